//! Makes the messages of `send` from its arguments.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use base::Timestamp;
use encode::{Draft, Encoder, Plane, bodies};
use mcdata_codec::{Message, Uuid};
use peer::{Letter, Originator, Outbox};
use records::Profile;
use serde_json::{Value, json};

use super::address::Scheme;
use super::args::Send;
use crate::cli::files;
use crate::cli::system::{now, random};

/// The most that IPv4 lets a UDP datagram carry, less the carrier's octet.
const LARGEST_OFF_NETWORK: usize = 65_506;

enum Template {
    /// The content of `--record`, and the file's name.
    File(Vec<u8>, String),
    Flags(Value),
}

struct Composer {
    template: Template,
    profile: Profile,
    plane: Plane,
    expected: Option<usize>,
    timeout: Duration,
}

fn flags(args: &Send) -> Value {
    let application = args.application.as_ref().map(|id| id.parse::<u8>().map_err(|_| id));
    // All that is said in one session is one conversation.
    let new = || uuid::Builder::from_random_bytes(random()).into_uuid();
    let conversation: Option<Uuid> = args.conversation.or(args.session.then(new));
    let (one, several) =
        if let [only] = &args.to[..] { (Some(only), None) } else { (None, Some(&args.to)) };
    json!({
        "sender": args.from, "recipient": one, "recipients": several, "group": args.group,
        "payloads": args.text, "conversation_id": conversation, "in_reply_to": args.reply_to,
        "application_id": application.and_then(Result::ok),
        "extended_application_id": application.and_then(Result::err),
        "disposition_request": args.request.map(|own| ["DELIVERY", "READ", "DELIVERY AND READ"][own as usize]),
    })
}

impl Composer {
    fn draft(&mut self, line: Option<&str>, time: Timestamp) -> Result<Draft> {
        let (json, name) = match &mut self.template {
            Template::File(content, name) => (content.clone(), name.as_str()),
            Template::Flags(record) => {
                line.into_iter().for_each(|line| record["payloads"] = json!([line]));
                (record.to_string().into(), "the message")
            }
        };
        let mut encoder = Encoder::new(self.profile.clone(), time, random);
        let mut drafts =
            encoder.drafts(&json, Some(self.plane)).with_context(|| name.to_owned())?;
        ensure!(drafts.len() == 1, "send takes one record, and there are {}", drafts.len());
        let draft = drafts.remove(0);

        let (size, length) = (bodies::payload_size(&draft.bodies), draft.bodies[0].len());
        let limit = self
            .profile
            .limits
            .applying_to(draft.group.is_some() || draft.recipients.len() > 1, false);
        if let Some((limit, key)) = limit.filter(|(limit, _)| size > *limit) {
            bail!(
                "the payload has {size} octets, and the profile's limit `{key}` is {limit}; nothing was sent"
            );
        }
        ensure!(
            self.plane == Plane::OnNetwork || length <= LARGEST_OFF_NETWORK,
            "the message has {} octets, and a datagram holds {}",
            length + 1,
            LARGEST_OFF_NETWORK + 1
        );
        Ok(draft)
    }

    fn letter(&self, draft: &Draft) -> Result<Letter> {
        let message = Message::lenient(&draft.bodies[0])?;
        let key = message.key_id().and_then(|id| self.profile.keys.get(&id));
        let opened = key.and_then(|key| mcdata_codec::protected::open(&message, &key.0).ok());
        let clear =
            opened.as_deref().and_then(|clear| Message::lenient(clear).ok()).unwrap_or(message);
        let expected =
            self.expected.or(draft.group.is_none().then_some(draft.recipients.len().max(1)));
        Ok(Letter {
            bodies: draft.bodies.clone(),
            originator: Originator::new(&clear, expected, self.timeout),
        })
    }
}

/// The outbox, and a message like those in it, which says whom they are from and for.
pub(super) fn outbox(args: &Send, profile: &Profile) -> Result<(Outbox, Draft)> {
    let mut composer = Composer {
        template: match &args.record {
            Some(path) => Template::File(files::read(path)?, files::name(path)),
            None => Template::Flags(flags(args)),
        },
        profile: profile.clone(),
        plane: if args.address.scheme == Scheme::OffNetwork {
            Plane::OffNetwork
        } else {
            Plane::OnNetwork
        },
        expected: args.expect.map(Into::into),
        timeout: args.client.common.timeout,
    };
    let is_typed = args.session && args.text.is_empty() && args.record.is_none();
    let draft = composer.draft(is_typed.then_some(""), now())?;
    let first = composer.letter(&draft)?;
    if args.count.is_none() && !is_typed {
        return Ok((Outbox::lone(first), draft));
    }
    let mut compose = move |line: Option<&str>, time| {
        let letter = composer.draft(line, time).and_then(|draft| composer.letter(&draft));
        letter.map_err(|error| format!("{error:#}"))
    };
    let Some(count) = args.count else { return Ok((Outbox::lines(Box::new(compose)), draft)) };
    ensure!(!is_typed, "--count needs --text or --record");
    let second = compose(None, now()).map_err(anyhow::Error::msg)?;
    ensure!(
        count.get() == 1 || second.originator.message_id != first.originator.message_id,
        "--count needs a new Message ID each time, so the record has to leave `message_id` out"
    );
    let interval = Duration::from_secs_f64(args.rate.recip());
    Ok((Outbox::run(Box::new(compose), count.get(), interval), draft))
}

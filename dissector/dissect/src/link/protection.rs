//! Learns keys from I_MESSAGEs, and opens messages and XML with the keys known so far.

use std::sync::Arc;

use base::recent::fingerprint;
use keys::{Closed, Delivery, KeyRing, Limits, Opened, mikey};
use mcdata_codec::protected::{CryptoError, Framing, Protected, SecuredPayload, payload_ies};
use mcdata_codec::{IeKind, Message, Severity};
use packets::Place;
use records::{Body, Decrypted, Finding, MessageRecord, Parties, Profile, rule};
use signalling::sip::{Head, Routing};

use super::held_back::{self, HeldBack};
use crate::options::Brief;
use crate::parse::{Found, Parsed, diagnose, has_ciphertext, rename, reveal};

/// When a missing key is explained.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Telling {
    /// With the first message that it holds back.
    AtOnce,
    /// When all has been read, and its messages can be counted.
    AtTheEnd,
}

pub(super) struct Protection {
    ring: KeyRing,
    telling: Telling,
    held_back: HeldBack,
    cap: usize,
    /// The keys that the record in hand lacks.
    lacking: Vec<u32>,
}

impl Protection {
    pub fn new(profile: &Profile, telling: Telling) -> Self {
        let limits = Limits { messages: profile.caps.i_messages, tries: profile.caps.keys_tried };
        Self {
            ring: KeyRing::new(&profile.keys, &profile.users, limits),
            telling,
            held_back: HeldBack::default(),
            cap: limits.messages,
            lacking: Vec::new(),
        }
    }

    /// Takes the keys that a message brings, and then opens its XML, which may be under them.
    /// Gives its I_MESSAGEs, or why one is not read.
    #[inline]
    pub fn learn(
        &mut self,
        parsed: &mut Parsed,
        brief: &Brief,
    ) -> Vec<Result<Arc<Delivery>, Finding>> {
        if self.ring.has_keys() {
            self.note_identities(parsed);
        }
        let is_ours =
            parsed.parts.has_mcdata() || parsed.parts.media.is_some() || brief.wants_every_fault;
        let cap = brief.profile.caps.i_message;
        let mut deliveries = Vec::new();
        for spelt in std::mem::take(&mut parsed.parts.i_messages)
            .into_iter()
            .chain(trailing(&parsed.parts.messages))
        {
            match spelt {
                // Other services have other kinds of MIKEY.
                Ok(octets) if !is_ours && !mikey::begins(&octets) => {}
                Ok(octets) if octets.len() > cap => {
                    deliveries.push(Err(Finding::limit(
                        "i_message",
                        cap,
                        "the I_MESSAGE is passed over",
                    )));
                }
                spelt => deliveries
                    .push(spelt.map(|octets| self.ring.receive(&octets, parsed.place.frame()))),
            }
        }
        if has_ciphertext(&parsed.parts) {
            self.open_identities(parsed, is_ours);
            rename(parsed, brief);
            self.note_identities(parsed);
        }
        deliveries
    }

    fn open_identities(&mut self, parsed: &mut Parsed, is_ours: bool) {
        let mut wrong = None;
        reveal(&mut parsed.parts, |sealed| {
            let opened = self.ring.open_xml(sealed);
            if let Err(Closed::WrongKey { is_given, error }) = opened {
                wrong = Some(wrong_key(sealed.key_id(), is_given, "an identity in the XML", error));
            }
            opened
        });
        // Under the same CSK, the user of another service has another ID.
        parsed.parts.findings.extend(wrong.filter(|_| is_ours));
    }

    /// Any URI in sight may be the one behind a UID, or the one that a key for XML is derived from.
    fn note_identities(&mut self, parsed: &Parsed) {
        let routing = parsed.sip.as_deref().and_then(Head::parse).map(|head| Routing::read(&head));
        for uri in routing
            .into_iter()
            .flat_map(|it| [it.from, it.to, it.asserted, it.request_uri])
            .flatten()
        {
            self.ring.note_identity(&uri);
            // A server's identity is a domain name.
            self.ring.note_identity(uri.rsplit(['@', ':']).next().unwrap_or_default());
        }
        let Parties { sender, recipient, recipients, .. } = parsed.parts.parties();
        for uri in [sender, recipient].into_iter().flatten().map(|(uri, _)| uri).chain(recipients) {
            self.ring.note_identity(&uri);
        }
        for found in &parsed.parts.messages {
            let sender = Message::lenient(&found.wire).ok().and_then(|message| message.sender());
            sender
                .and_then(|uri| uri.as_str())
                .into_iter()
                .for_each(|uri| self.ring.note_identity(uri));
        }
    }

    /// Decrypts one message if it can, and gathers what is to be said about it.
    pub fn open(&mut self, found: Found, findings: &mut Vec<Finding>) -> Body {
        let Found { wire, wrapping, findings: own, has_ciphertext } = found;
        findings.extend(wrapping.map(|finding| *finding));
        let first = findings.len();
        let mut body = Body { wire, decrypted: None };
        if has_ciphertext {
            body.decrypted = self.decrypt(&body.outer(), own, findings).map(Box::new);
        } else {
            findings.extend(own);
        }
        let has_error = findings[first..].iter().any(|finding| finding.severity == Severity::Error);
        if let Some(cause) = diagnose(body.octets(), has_error) {
            findings.insert(first, cause);
        }
        body
    }

    /// `own` are the findings about the message as it was sent.
    fn decrypt(
        &mut self,
        message: &Message<'_>,
        mut own: Vec<Finding>,
        findings: &mut Vec<Finding>,
    ) -> Option<Decrypted> {
        let mut closed = Vec::new();
        let decrypted = match message.protected() {
            Some(protected) => {
                self.try_readings(&[protected], "it", &mut closed).map(|(_, opened)| {
                    Decrypted::of_message(message.header(), opened.plaintext.into(), opened.source)
                })
            }
            None => self.decrypt_payloads(message, &mut closed),
        };
        let clear = decrypted
            .as_ref()
            .and_then(|decrypted| Message::lenient(decrypted.clear.as_ref()?).ok());
        if message.header().protected && decrypted.is_some() {
            // The specification numbers no algorithm, and the tag has shown which is meant.
            own.retain(|finding| !finding.text.starts_with(IeKind::Algorithm.name()));
        } else if clear.is_some() {
            own.clear();
        }
        // No source says whether Number of payloads counts a 7A, or the payloads inside it.
        let on_the_wire = message.payloads().count() + message.secured_payloads().len();
        let counts_ies = message.get(IeKind::PayloadCount).is_some_and(|count| {
            count == mcdata_codec::Ie::PayloadCount(on_the_wire.try_into().unwrap_or(0))
        });
        let of_clear = clear.into_iter().flat_map(|clear| clear.findings()).map(Finding::from);
        findings.extend(own.into_iter().chain(closed));
        findings
            .extend(of_clear.filter(|finding| !counts_ies || finding.rule != rule::PAYLOAD_COUNT));
        decrypted
    }

    fn decrypt_payloads(
        &mut self,
        message: &Message<'_>,
        closed: &mut Vec<Finding>,
    ) -> Option<Decrypted> {
        let (mut framing, mut plaintext, mut sources) = (None, Vec::new(), Vec::new());
        let clear = message.with_clear_payloads(|secured: &SecuredPayload<'_>| {
            if secured.readings.is_empty() {
                let text = "the lengths in this encrypted payload fit none of the known framings";
                closed.push(Finding::new(rule::PROTECTED, text).at(secured.range.start));
            }
            let (read, opened) = self.try_readings(&secured.readings, "its payload", closed)?;
            framing.get_or_insert(read);
            sources.extend(opened.source);
            plaintext.extend(&opened.plaintext);
            let ies = payload_ies(&opened.plaintext).map(Vec::from);
            if ies.is_none() {
                let text = "the payload was decrypted, but its plaintext is not Payload IEs";
                closed.push(Finding::new(rule::PROTECTED, text).at(secured.range.start));
            }
            ies
        });
        Some(Decrypted {
            plaintext: plaintext.into(),
            clear: clear.map(Into::into),
            framing: framing?,
            sources,
        })
    }

    /// The tag decides among the readings. If none opens, the likeliest is told of.
    fn try_readings(
        &mut self,
        readings: &[Protected<'_>],
        what: &str,
        findings: &mut Vec<Finding>,
    ) -> Option<(Framing, Opened)> {
        let mut first_failure = None;
        for reading in readings {
            match self.ring.open(reading) {
                Ok(opened) => return Some((reading.framing(), opened)),
                Err(closed) => _ = first_failure.get_or_insert((reading.key_id(), closed)),
            }
        }
        findings.push(match first_failure? {
            (key_id, Closed::NoKey) => self.lacks(key_id, "encrypted"),
            (key_id, Closed::WrongKey { is_given, error }) => {
                wrong_key(key_id, is_given, what, error)
            }
        });
        None
    }

    /// The note for something that stays closed.
    pub fn lacks(&mut self, key_id: u32, what: &str) -> Finding {
        let mut text = format!("{what} with {}", held_back::name(key_id));
        if !self.lacking.contains(&key_id) {
            self.lacking.push(key_id);
            if self.telling == Telling::AtOnce && self.held_back.is_new(key_id) {
                text += &format!(": {}", held_back::remedy(key_id, 0, &self.ring));
            }
        }
        Finding::new(rule::PROTECTED, text)
    }

    /// Closes the record whose bodies have just been opened.
    #[inline]
    pub fn count(&mut self, record: &MessageRecord, place: &Place) {
        for key_id in self.lacking.drain(..) {
            // A server protects the signalling anew for each hop, and passes the payload on.
            let same_on_each_hop = record.data.as_ref().filter(|_| record.body.is_sealed());
            let message =
                fingerprint(same_on_each_hop.map_or(record.body.octets(), |data| &data.wire));
            self.held_back.add(key_id, message, place, self.cap);
        }
    }

    pub fn finish(&mut self) -> Vec<(Place, Finding)> {
        std::mem::take(&mut self.held_back).findings(&self.ring)
    }
}

/// Off the network, an I_MESSAGE follows the ciphertext that it opens.
fn trailing(messages: &[Found]) -> Vec<Result<Vec<u8>, Finding>> {
    let messages = messages.iter().filter(|found| found.has_ciphertext);
    let readings =
        messages.filter_map(|found| Message::lenient(&found.wire).ok()).flat_map(|message| {
            let secured = message.secured_payloads().into_iter();
            secured
                .filter_map(|secured| secured.readings.first().copied())
                .chain(message.protected())
        });
    readings.filter_map(|reading| Some(Ok(reading.key_message()?.into()))).collect()
}

fn wrong_key(key_id: u32, is_given: bool, what: &str, error: CryptoError) -> Finding {
    let source = if is_given { "of the profile" } else { "from its I_MESSAGE" };
    Finding::new(
        rule::WRONG_KEY,
        format!("key {key_id:08x} {source} does not open {what}: {error}"),
    )
}

//! REGISTER (RFC 3261 10.3), and PUBLISH for service authorisation and affiliation (RFC 3903,
//! TS 24.282 7.3, 8.3).

use std::collections::BTreeSet;
use std::time::Duration;

use agent::{Agent, Incoming};
use base::Secret;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use signalling::sip::fields::{essence, identity, parameter, uri_of};
use signalling::sip::message::Message;

use super::admission::{check_service, known_sender};
use super::directory::{Account, Binding, Directory, Package, Publication};
use crate::machine::{Event, Turn};
use crate::sip::{Envelope, Refusal, requester};

const LONGEST_REGISTRATION: u64 = 3600;
/// MCData clients ask for 136 years, and count on a server not to shorten that.
const LONGEST_PUBLICATION: u64 = u32::MAX as u64;
const MOST_AFFILIATIONS: usize = 256;

fn seconds(asked: Option<&str>, longest: u64) -> Result<u64, Refusal> {
    let read = asked.map_or(Ok(longest), str::parse::<u64>);
    Ok(read.map_err(|_| Refusal::new(400, "its expiry is not a number"))?.min(longest))
}

/// The claim `mcdata_id`, if the token is a JWT. Its signature is not checked.
fn claimed_user(token: &Secret) -> Option<String> {
    let claims = BASE64_URL_SAFE_NO_PAD.decode(token.0.split(|&c| c == b'.').nth(1)?).ok()?;
    let claims: serde_json::Value = serde_json::from_slice(&claims).ok()?;
    claims["mcdata_id"].as_str().map(identity)
}

fn learn_user(account: &mut Account, envelope: &Envelope) {
    let named =
        envelope.access_token.as_ref().and_then(claimed_user).or(envelope.request_uri.clone());
    account.user = named.or(account.user.take());
}

pub(super) fn register(
    (incoming, envelope): (&Incoming, &Envelope),
    directory: &mut Directory,
    agent: &Agent,
    turn: &mut Turn,
) -> Result<Message, Refusal> {
    let (request, now) = (&incoming.message, turn.now);
    let public_id = identity(uri_of(request.header("To").unwrap_or_default()));
    let mut asked = Vec::new();
    for contact in request.list("Contact") {
        let expiry = parameter(contact, "expires").or(request.header("Expires"));
        asked.push((uri_of(contact), seconds(expiry, LONGEST_REGISTRATION)?));
    }
    if asked.iter().any(|&(uri, seconds)| uri == "*" && seconds > 0) {
        return Err(Refusal::new(400, "the Contact * needs an Expires of 0"));
    }
    let count =
        |directory: &Directory| directory.account(&public_id).map_or(0, |own| own.bindings.len());
    let before = count(directory);
    directory.change(&public_id, now, |account| {
        learn_user(account, envelope);
        for &(uri, seconds) in &asked {
            let was_authorised =
                account.bindings.iter().any(|own| own.contact == uri && own.is_authorised);
            account.bindings.retain(|binding| binding.contact != uri && uri != "*");
            let routes: Vec<String> = request.list("Path").map(String::from).collect();
            let is_direct = request.list("Via").count() == 1;
            account.bindings.push(Binding {
                contact: uri.into(),
                flow: if is_direct { incoming.flow.towards(uri) } else { incoming.flow },
                routes,
                is_authorised: was_authorised || envelope.access_token.is_some(),
                expires: now + Duration::from_secs(seconds),
            });
        }
    })?;
    if count(directory) != before {
        let change = if count(directory) > before { "registered" } else { "deregistered" };
        turn.tell(Event::News(format!("{public_id} {change} from {}", incoming.src)));
    }
    let bindings = directory.account(&public_id).into_iter().flat_map(|own| &own.bindings);
    let response = agent.response(incoming, 200).copying(request, "Path");
    Ok(bindings.fold(response, |response, Binding { contact, expires, .. }| {
        response.with("Contact", format!("<{contact}>;expires={}", expires.since(now).as_secs()))
    }))
}

pub(super) fn publish(
    (incoming, envelope): (&Incoming, &Envelope),
    directory: &mut Directory,
    agent: &mut Agent,
    turn: &mut Turn,
) -> Result<Message, Refusal> {
    let request = &incoming.message;
    let (public_id, matched) = (requester(request), request.header("SIP-If-Match"));
    let seconds = seconds(request.header("Expires"), LONGEST_PUBLICATION)?;
    let package = match request.header("Event").map(essence) {
        Some("poc-settings") => Package::Settings,
        Some("presence") => Package::Affiliation,
        _ => return Err(Refusal::new(489, "only poc-settings and presence are published here")),
    };
    check_service(request, &directory.policy)?;
    if envelope.is_encrypted {
        return Err(Refusal::coded(140, "the XML cannot be decrypted"));
    }
    let is_new = seconds > 0 && matched.is_none();
    let lacks_token = envelope.access_token.is_none() && !directory.is_authorised(&public_id);
    match package {
        Package::Settings if is_new && lacks_token => {
            return Err(Refusal::coded(
                101,
                "service authorisation failed: there is no access token",
            ));
        }
        Package::Affiliation if envelope.affiliations.len() > MOST_AFFILIATIONS => {
            return Err(Refusal::coded(102, "too many affiliations"));
        }
        Package::Affiliation if is_new => drop(known_sender(incoming, directory)?),
        _ => {}
    }

    let (tag, now) = (agent.token(), turn.now);
    let is_replaced = |own: &mut Publication| match matched {
        Some(tag) => own.tag == tag,
        None => {
            own.package == package
                && (own.client_id == envelope.client_id || envelope.client_id.is_none())
        }
    };
    let is_refresh = request.body.is_empty();
    let stands = directory.change(&public_id, now, |account| {
        let earlier = account.publications.extract_if(.., is_replaced).last();
        let (client_id, groups) = match earlier {
            None if matched.is_some() => return false,
            Some(earlier) if is_refresh => (earlier.client_id, earlier.groups),
            _ => (envelope.client_id.clone(), BTreeSet::from_iter(envelope.affiliations.clone())),
        };
        learn_user(account, envelope);
        let (tag, flow, expires) = (tag.clone(), incoming.flow, now + Duration::from_secs(seconds));
        account.publications.push(Publication { package, tag, client_id, groups, flow, expires });
        true
    })?;
    if !stands {
        return Err(Refusal::new(412, "its SIP-If-Match names no publication"));
    }
    if is_new {
        tell(package, &directory.user(&public_id), envelope, directory, turn);
    }
    Ok(agent.response(incoming, 200).with("SIP-ETag", tag).with("Expires", seconds.to_string()))
}

/// An affiliation that cannot hold is accepted, as the procedure has it, and refuses the SDS later.
fn tell(package: Package, user: &str, envelope: &Envelope, directory: &Directory, turn: &mut Turn) {
    if package == Package::Settings {
        turn.tell(Event::News(format!("{user} is authorised")));
    }
    for group in &envelope.affiliations {
        match directory.members(group).map(|members| members.contains(user)) {
            Some(true) => turn.tell(Event::News(format!("{user} is affiliated to {group}"))),
            Some(false) => {
                turn.trouble(format!("{user} is not a member of {group} in the profile"))
            }
            None => turn.trouble(format!("{user} asks for {group}, which is not in the profile")),
        }
    }
}

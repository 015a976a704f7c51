//! A SIP message's record, its parties, and its part in a session.

use std::sync::Arc;

use base::recent::fingerprint;
use base::text::short_text;
use bytes::Bytes;
use mcdata_codec::mime::MediaType;
use packets::Place;
use records::{Carrier, Content, Envelope, Exchange, Parties, PartySource, SipRecord};
use signalling::Verb;
use signalling::sip::{Head, Routing, address};

use super::identities::has_ciphertext;
use super::parsed::{Negotiation, Parsed};
use super::parts::Parts;
use crate::options::Brief;
use crate::whole::Flaw;

pub(super) fn read(octets: &[u8], brief: &Brief, parsed: &mut Parsed) {
    let head = &head(octets);
    super::body::read(head.content, body(head), &brief.profile.caps, &mut parsed.parts);
    describe(head, brief, parsed);
    if has_ciphertext(&parsed.parts) || !parsed.parts.i_messages.is_empty() {
        parsed.sip = Some(Bytes::copy_from_slice(octets));
    }
}

pub(super) fn head(octets: &[u8]) -> Head<'_> {
    Head::parse(octets).expect("a whole SIP message begins with its start line")
}

fn body<'a>(head: &Head<'a>) -> &'a [u8] {
    &head.octets[head.length.unwrap_or(head.octets.len())..]
}

/// All that follows from the headers and the parts.
pub(super) fn describe(head: &Head<'_>, brief: &Brief, parsed: &mut Parsed) {
    let Parsed { place, parts, .. } = parsed;
    (parsed.carrier, parsed.exchange) = (Some(Carrier::Sip), exchange(head, place));
    if brief.wants_carriers {
        parsed.exchange.envelope = envelope(head, parts);
        if !matches!(parsed.flaw, Flaw::Cut(_)) {
            parsed.own_record = Some(record(head, parsed.exchange.clone(), brief).into());
        }
    }
    let negotiates = matches!(head.cseq_parts().1, b"INVITE" | b"ACK" | b"UPDATE" | b"PRACK");
    if negotiates && (parts.media.is_some() || head.verb.is("INVITE") && body(head).is_empty()) {
        parsed.negotiation = Some(negotiation(head, parts, place).into());
    }
    if parts.has_mcdata() {
        parsed.parties = parties(head, parts);
    }
}

fn record(head: &Head<'_>, exchange: Exchange, brief: &Brief) -> Content {
    Content::Sip(SipRecord {
        verb: head.verb.to_owned(),
        exchange,
        from: head.from.map(address),
        to: head.to.map(address),
        warning: head.warning_code(),
        octets: brief.wants_octets.then(|| Bytes::copy_from_slice(head.octets)),
    })
}

fn negotiation(head: &Head<'_>, parts: &Parts, place: &Place) -> Negotiation {
    let hosts =
        place.flow.map(|flow| (flow.src.ip().min(flow.dst.ip()), flow.src.ip().max(flow.dst.ip())));
    Negotiation {
        dialog: fingerprint((head.call_id, hosts)),
        call_id: short_text(head.call_id.unwrap_or_default()),
        requester: fingerprint(MediaType::new(head.from.unwrap_or_default()).parameter("tag")),
        is_request: matches!(head.verb, Verb::Method(_)),
        parties: parties(head, parts),
        is_session_type: parts.info.request_type.ends_with("-session"),
        media: parts.media.clone(),
    }
}

fn exchange(head: &Head<'_>, place: &Place) -> Exchange {
    let requester = place.flow.map(|flow| {
        if matches!(head.verb, Verb::Method(_)) { flow.src.ip() } else { flow.dst.ip() }
    });
    Exchange {
        key: fingerprint((head.call_id, head.cseq_parts(), head.branch(), requester)),
        call_id: head.call_id.map(short_text),
        cseq: head.cseq_text(),
        msrp_message_id: None,
        envelope: None,
    }
}

/// For the requests that carry or set up MCData, and the messages that tell of a user's names.
fn envelope(head: &Head<'_>, parts: &Parts) -> Option<Arc<Envelope>> {
    let method = head.cseq_parts().1;
    let is_wanted = match head.verb {
        Verb::Method(_) => {
            parts.has_mcdata()
                || method == b"INVITE" && parts.media.is_some()
                || matches!(method, b"REGISTER" | b"PUBLISH")
        }
        Verb::Status(status, _) => status == 200 && method == b"REGISTER",
    };
    is_wanted.then(|| {
        Arc::new(Envelope {
            routing: Routing::read(head),
            parties: parts.parties(),
            request_type: parts.info.request_type.clone(),
            has_list: parts.has_list(),
            has_calling_group: parts.info.calling_group.is_some() || parts.info.encrypted[3],
            one_way: parts.media.as_ref().map(|media| media.one_way),
        })
    })
}

/// What the XML says, and where that is silent, the headers.
fn parties(head: &Head<'_>, parts: &Parts) -> Parties {
    let mut parties = parts.parties();
    let from_header = |value: &[u8]| (address(value), PartySource::SipHeader);
    // A hidden sender is someone else than the server that the headers name on its way out.
    if parties.sender.is_none() && !parties.hidden.sender {
        let from = head.from.map(from_header);
        let is_anonymous = from.as_ref().is_none_or(|(uri, _)| uri.ends_with("anonymous.invalid"));
        parties.sender = head.asserted.filter(|_| is_anonymous).map(from_header).or(from);
    }
    // On its way to a group a request is addressed to a server, which is no recipient.
    let is_on_its_way = parties.group.is_some() && parts.info.calling_group.is_none()
        || parties.hidden.group && !parties.hidden.recipient
        || parties.hidden.recipient && parts.has_list();
    if parties.recipient.is_none() && parties.recipients.is_empty() && !is_on_its_way {
        parties.recipient = head.to.map(from_header);
    }
    parties
}

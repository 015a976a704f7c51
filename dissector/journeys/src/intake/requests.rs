//! Turns the parts of a record into the log's terms.

use std::net::IpAddr;

use base::recent::fingerprint;
use base::text::ShortText;
use mcdata_codec::{Message, MessageType, Payload};
use packets::{Flow, Place};
use records::print::line;
use records::{Envelope, Exchange, Finding, MessageRecord, Parties, PartySource, Record, rule};

use crate::log::content::{Flaw, Request, Said, Version, What, payload_print};
use crate::log::exchanges::Answer;
use crate::log::sighting::{Listens, Means, NO_STORY, Naming, Path, Route, Sighting};
use crate::log::store::Tables;

/// The characters of each payload that a report keeps.
const EXCERPT: usize = 240;

/// A request of which nothing is known yet but its place and its envelope.
pub fn sighting(
    place: &Place,
    exchange: &Exchange,
    (means, listens): (Means, Listens),
    (naming, version): (Naming, Version),
    tables: &mut Tables,
) -> Option<Sighting> {
    let (trace, flow) = (place.trace.as_ref()?, place.flow?);
    let key = match means {
        Means::Message | Means::Invite => Some(exchange.key),
        Means::Msrp => Some(msrp_key(flow, false, exchange)),
        Means::OffNetwork => None,
    };
    let route = Route { src: flow.src, dst: flow.dst, means, listens };
    Some(Sighting {
        story: NO_STORY,
        what: What::Message,
        frame: trace.frame,
        time: trace.time,
        tap: trace.interface,
        layer: trace.tap ^ fingerprint(&trace.tunnels) as u32,
        ttl: trace.ttl,
        ip_id: trace.ip_id,
        part: 0,
        exchange: key.map(|key| tables.exchanges.number(key)),
        path: path(exchange, key.unwrap_or(0)),
        dialog: None,
        reversed: false,
        wants_answer: key.is_some(),
        route: tables.routes.insert_full(route).0 as u32,
        naming: tables.namings.insert_full(naming).0 as u32,
        version: tables.versions.insert_full(version).0 as u32,
        flaws: 0,
    })
}

/// Stands for an MSRP message on one hop. A REPORT goes `backwards`.
pub fn msrp_key(flow: Flow, backwards: bool, exchange: &Exchange) -> u64 {
    let ends = if backwards { (flow.dst, flow.src) } else { (flow.src, flow.dst) };
    fingerprint((ends, exchange.msrp_message_id.as_ref().ok_or(exchange.key)))
}

pub fn path(exchange: &Exchange, key: u64) -> Path {
    let vias = exchange.envelope.as_ref().map_or(&[][..], |envelope| &envelope.routing.vias);
    let Some(originator) = vias.last() else {
        return Path { origin: key, hop: key as u32, ..Path::default() };
    };
    let call = fingerprint((&exchange.call_id, &exchange.cseq));
    let transaction = |branch: u64| fingerprint((call, branch));
    Path {
        origin: transaction(originator.branch),
        hop: transaction(vias[0].branch) as u32,
        previous: vias.get(1).map_or(0, |via| transaction(via.branch) as u32),
        depth: vias.len() as u8,
    }
}

/// What a sender's own host and port say. Another address than its own is from behind a NAT.
pub fn listens(flow: Option<Flow>, host: &str, port: Option<u16>) -> Listens {
    let is_own =
        host.parse::<IpAddr>().ok().map(|host| flow.is_some_and(|flow| flow.src.ip() == host));
    match (is_own, port) {
        (Some(true) | None, Some(port)) => Listens::On(port),
        (Some(true), None) => Listens::ByDefault,
        _ => Listens::Unsaid,
    }
}

pub fn listens_by_via(place: &Place, exchange: &Exchange) -> Listens {
    let via = exchange.envelope.as_ref().and_then(|envelope| envelope.routing.vias.first());
    via.map_or(Listens::Unsaid, |via| listens(place.flow, &via.host, via.port))
}

pub fn naming_of_envelope(envelope: &Envelope, tables: &mut Tables) -> Naming {
    let (routing, xml) = (&envelope.routing, naming_of_parties(&envelope.parties, tables));
    let mut name = |text: &Option<ShortText>| text.as_ref().map(|text| tables.names.add(text));
    let is_anonymous = routing.from.as_ref().is_none_or(|uri| uri.ends_with("anonymous.invalid"));
    Naming {
        from: name(if is_anonymous { &routing.asserted } else { &routing.from }),
        asserted: name(&routing.asserted),
        to: name(&routing.to),
        request_uri: name(&routing.request_uri),
        cell: name(&routing.cell),
        has_list: envelope.has_list,
        has_calling_group: envelope.has_calling_group,
        for_group: xml.for_group || envelope.request_type.contains("group"),
        ..xml
    }
}

/// All that there is where no envelope was seen.
pub fn naming_of_parties(parties: &Parties, tables: &mut Tables) -> Naming {
    let mut name = |party: &Option<(ShortText, PartySource)>, wanted: PartySource| {
        party.as_ref().filter(|(_, source)| *source == wanted).map(|(uri, _)| tables.names.add(uri))
    };
    let naming = Naming {
        from: name(&parties.sender, PartySource::SipHeader),
        caller: name(&parties.sender, PartySource::Info),
        to: name(&parties.recipient, PartySource::SipHeader),
        called: name(&parties.recipient, PartySource::Info),
        entry: name(&parties.recipient, PartySource::ResourceList),
        group: name(&parties.group, PartySource::Info),
        hidden: parties.hidden,
        for_group: parties.group.is_some() || parties.hidden.group,
        ..Naming::default()
    };
    if parties.recipients.is_empty() {
        return Naming { has_list: naming.entry.is_some(), ..naming };
    }
    let list = parties.recipients.iter().map(|uri| tables.names.add(uri)).collect();
    Naming { entries: tables.lists.insert_full(list).0 as u32, has_list: true, ..naming }
}

/// The message's own IEs come before its envelope.
pub fn with_ies(naming: Naming, message: &Message<'_>, tables: &mut Tables) -> Naming {
    let [signer, called, group] = [message.sender(), message.recipient(), message.group()]
        .map(|text| text.map(|text| tables.names.add(&text.to_string_lossy())));
    Naming {
        signer,
        called: called.or(naming.called),
        group: group.or(naming.group),
        for_group: naming.for_group || group.is_some(),
        ..naming
    }
}

/// `None` where the IDs cannot be read.
pub fn version(
    record: &Record,
    sighting: &MessageRecord,
    message: &Message<'_>,
    tables: &mut Tables,
) -> Option<Version> {
    let is_cut = record.sighting().is_none();
    let payload_holder = match message.message_type() {
        MessageType::SdsSignalling => sighting.data.as_ref(),
        MessageType::FdSignalling | MessageType::SdsOffNetworkMessage => Some(&sighting.body),
        _ => None,
    };
    let is_truncated = |in_data: bool| {
        let mut findings = record.findings.iter();
        is_cut || findings.any(|one| one.rule == rule::TRUNCATED && one.in_data == in_data)
    };
    let extended_id = message.extended_application_id();
    Some(Version {
        message_type: message.message_type(),
        sent: message.date_time(),
        conversation: message.conversation_id()?,
        in_reply_to: message.in_reply_to(),
        application: (
            message.application_id(),
            extended_id.map(|id| tables.names.add(&id.text.to_string_lossy())),
        ),
        request: message.sds_request().map(Request::Sds).or(message.fd_request().map(Request::Fd)),
        data: payload_holder.filter(|_| !is_truncated(true)).and_then(payload_print),
        wire: fingerprint(sighting.body.octets()) as u32,
        partial: is_truncated(false),
    })
}

pub fn note_content(story: u32, record: &MessageRecord, tables: &mut Tables) {
    let Some((_, said)) = tables.stories.get_index_mut(story as usize) else { return };
    if said.size.is_none() {
        *said = Said { excerpt: line::content(record, EXCERPT).into(), ..Said::default() };
        for payload in record.payloads() {
            *said.size.get_or_insert(0) += payload.data().len() as u32;
            if let Payload::Location(location) = payload {
                said.location.get_or_insert(location);
            }
        }
    }
}

pub fn flaw(finding: &Finding, tables: &mut Tables) -> Flaw {
    let text = tables.names.add(&finding.text);
    Flaw { rule: finding.rule.name, severity: finding.severity, text, comparison: None }
}

pub fn body_missing(alone: MessageType, tables: &mut Tables) -> Flaw {
    let [signalling, data] = [MessageType::SdsSignalling, MessageType::DataPayload];
    let absent = if alone == signalling { data } else { signalling };
    let [text, expected, seen] = [
        format!("the {alone} came without its {absent}"),
        format!("{signalling} and {data}"),
        format!("{alone} alone"),
    ]
    .map(|text| tables.names.add(&text));
    let (rule, severity) = (rule::BODY_MISSING.name, rule::BODY_MISSING.severity);
    Flaw { rule, severity, text, comparison: Some([expected, seen]) }
}

pub fn answer(
    record: &Record,
    (status, reason): (u16, &str),
    warning: Option<&(u16, ShortText)>,
    tables: &mut Tables,
) -> Answer {
    Answer {
        frame: record.place.frame(),
        time: record.place.time(),
        tap: record.place.trace.as_ref().map_or(0, |trace| trace.interface),
        status,
        reason: (status >= 300 && !reason.is_empty()).then(|| tables.names.add(reason)),
        warning: warning.map(|(code, text)| (*code, tables.names.add(text))),
    }
}

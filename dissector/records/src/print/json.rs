//! A record as JSON. `docs/json.md` describes the keys.

use std::net::SocketAddr;

use mcdata_codec::IeKind;
use packets::Place;
use serde::ser::{Serialize, SerializeMap, Serializer};
use signalling::Verb;

use super::fields::{self, Shown};
pub use super::optional::optional;
use crate::finding::Finding;
use crate::message::{Carrier, Exchange, MessageRecord};
use crate::record::{Content, MsrpRecord, Record, SipRecord};

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("kind", self.kind())?;
        place(&mut map, &self.place)?;
        match &self.content {
            Content::Message(message) => {
                let ttl = self.place.trace.as_ref().and_then(|trace| trace.ttl);
                optional(&mut map, "ttl", ttl.filter(|_| message.carrier == Some(Carrier::Monp)))?;
                sighting(&mut map, message)?;
                optional(
                    &mut map,
                    "findings",
                    Some(&self.findings).filter(|findings| !findings.is_empty()),
                )?;
            }
            Content::Finding(readable) => {
                self.findings.iter().try_for_each(|found| finding(&mut map, found))?;
                optional(&mut map, "partial", readable.as_ref())?;
            }
            Content::Key(record) => {
                optional(&mut map, "carrier", record.carrier.map(Carrier::name))?;
                exchange(&mut map, &record.exchange)?;
                optional(&mut map, "repeats", record.repeats)?;
                super::key::json(&mut map, record)?;
                optional(&mut map, "findings", Some(&self.findings).filter(|all| !all.is_empty()))?;
            }
            Content::Sip(record) => sip(&mut map, record)?,
            Content::Msrp(record) => msrp(&mut map, record)?,
        }
        map.end()
    }
}

impl Serialize for MessageRecord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        sighting(&mut map, self)?;
        map.end()
    }
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        finding(&mut map, self)?;
        map.end()
    }
}

fn finding<M: SerializeMap>(map: &mut M, finding: &Finding) -> Result<(), M::Error> {
    map.serialize_entry("rule", finding.rule.name)?;
    map.serialize_entry("severity", finding.severity.name())?;
    map.serialize_entry("text", &finding.text)?;
    optional(map, "offset", finding.offset)?;
    optional(map, "in_data_payload", finding.in_data.then_some(true))
}

/// The standard library's formatting of IPv4 costs more than the rest of a record's place.
pub struct Endpoint(pub SocketAddr);

impl Serialize for Endpoint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let SocketAddr::V4(address) = self.0 else { return serializer.collect_str(&self.0) };
        let (mut text, mut start) =
            ([0; "255.255.255.255:65535 ".len()], "255.255.255.255:65535 ".len());
        let mut prepend = |octet: u8| {
            start -= 1;
            text[start] = octet;
        };
        let [a, b, c, d] = address.ip().octets().map(u16::from);
        for (mut number, after) in
            [(address.port(), b' '), (d, b':'), (c, b'.'), (b, b'.'), (a, b'.')]
        {
            prepend(after);
            while number >= 10 {
                prepend(b'0' + (number % 10) as u8);
                number /= 10;
            }
            prepend(b'0' + number as u8);
        }
        serializer.serialize_str(str::from_utf8(&text[start..text.len() - 1]).unwrap_or_default())
    }
}

fn place<M: SerializeMap>(map: &mut M, place: &Place) -> Result<(), M::Error> {
    if let Some(trace) = &place.trace {
        map.serialize_entry("frame", &trace.frame)?;
        map.serialize_entry("frames", &trace.frames[..])?;
        if let Some((name, frame)) = &trace.file {
            map.serialize_entry("capture_file", name)?;
            map.serialize_entry("capture_frame", frame)?;
        }
        optional(map, "time", trace.time.known())?;
        if !trace.tunnels.is_empty() {
            map.serialize_entry("tunnels", &trace.tunnels.iter().map(Shown).collect::<Vec<_>>())?;
            optional(map, "teid", trace.teid())?;
        }
    }
    if let Some(flow) = place.named_flow() {
        map.serialize_entry("src", &Endpoint(flow.src))?;
        map.serialize_entry("dst", &Endpoint(flow.dst))?;
        map.serialize_entry("transport", flow.transport_name())?;
    }
    Ok(())
}

fn exchange<M: SerializeMap>(map: &mut M, exchange: &Exchange) -> Result<(), M::Error> {
    optional(map, "call_id", exchange.call_id.as_ref())?;
    optional(map, "cseq", exchange.cseq.as_ref())?;
    optional(map, "msrp_message_id", exchange.msrp_message_id.as_ref())
}

fn sighting<M: SerializeMap>(map: &mut M, record: &MessageRecord) -> Result<(), M::Error> {
    optional(map, "carrier", record.carrier.map(Carrier::name))?;
    exchange(map, &record.exchange)?;
    optional(map, "repeats", record.repeats)?;
    let message = record.body.message();
    fields::message(map, &record.body, &message, record.data.as_ref())?;
    let parties = &record.parties;
    let sources = [
        (IeKind::Sender, "sender_from", &parties.sender),
        (IeKind::Recipient, "recipient_from", &parties.recipient),
        (IeKind::Group, "group_from", &parties.group),
    ];
    for ((kind, source_key, envelope), uri) in sources.into_iter().zip(record.who(&message)) {
        if let Some(uri) = uri.filter(|_| !fields::has_key(&message, kind)) {
            map.serialize_entry(kind.key(), &uri)?;
            let source = envelope
                .as_ref()
                .filter(|(named, _)| *named == *uri)
                .map_or("message", |(_, source)| source.name());
            map.serialize_entry(source_key, source)?;
        }
    }
    optional(map, "recipients", Some(&parties.recipients).filter(|listed| !listed.is_empty()))?;
    record.names.iter().try_for_each(|(key, name)| map.serialize_entry(key, name))
}

fn verb<M: SerializeMap>(map: &mut M, verb: &Verb<impl Serialize>) -> Result<(), M::Error> {
    match verb {
        Verb::Method(method) => map.serialize_entry("method", method),
        Verb::Status(status, reason) => map
            .serialize_entry("status", status)
            .and_then(|()| map.serialize_entry("reason", reason)),
    }
}

fn sip<M: SerializeMap>(map: &mut M, sip: &SipRecord) -> Result<(), M::Error> {
    verb(map, &sip.verb)?;
    exchange(map, &sip.exchange)?;
    optional(map, "from", sip.from.as_ref())?;
    optional(map, "to", sip.to.as_ref())?;
    optional(map, "warning_code", sip.warning.as_ref().map(|(code, _)| code))?;
    optional(map, "warning_text", sip.warning.as_ref().map(|(_, text)| text))
}

fn msrp<M: SerializeMap>(map: &mut M, msrp: &MsrpRecord) -> Result<(), M::Error> {
    verb(map, &msrp.verb)?;
    map.serialize_entry("transaction", &msrp.transaction)?;
    exchange(map, &msrp.exchange)?;
    map.serialize_entry("to_path", &msrp.to_path)?;
    map.serialize_entry("from_path", &msrp.from_path)?;
    optional(map, "byte_range", msrp.byte_range.map(Shown))?;
    map.serialize_entry("continuation", &(msrp.continuation as u8 as char))?;
    map.serialize_entry("length", &msrp.length)?;
    optional(map, "reported_status", msrp.reported)
}

//! `-w --messages-only`: writes the matching SIP and MSRP messages whole, as exported PDUs.
//!
//! An answer or an SDP is known to be needed only later, so one reading chooses the records by
//! their numbers, and a second writes them.

use std::io::{self, Write};

use base::recent::fingerprint;
use base::text::count;
use dissect::{Dissector, without_secrets};
use foldhash::{HashMap, HashSet};
use mcdata_codec::monp;
use packets::capture::writer::Writer;
use packets::exported;
use records::profile::Caps;
use records::{Carrier, Content, MsrpRecord, Record};
use signalling::Verb;

use super::extract::{Written, esp_spi};
use super::key_sources::KeySources;

/// What a record is part of. It is written if any of these is wanted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Whole {
    Exchange(u64),
    /// The SIP dialog that set up an MSRP session, by its Call-ID.
    Dialog(u64),
    /// The empty SENDs that bind a session, by its paths.
    Binding(u64),
    /// The REPORTs on an MSRP message, which go the other way: by its paths and its Message-ID.
    Reports(u64),
    /// An off-network datagram.
    Frame(u64),
}

#[derive(Default)]
pub(super) struct Export {
    records: u64,
    /// By the record's number.
    candidates: Vec<(u64, [Option<Whole>; 2])>,
    wanted: HashSet<Whole>,
    /// What each MSRP transaction that has not been answered is part of.
    transactions: HashMap<u64, [Option<Whole>; 2]>,
    /// What goes with each MSRP message, until it is whole.
    companions: HashMap<u64, [Whole; 2]>,
    keys: KeySources<(u64, Whole)>,
    damaged: u64,
}

impl Export {
    pub fn add(&mut self, record: &Record, is_wanted: bool) {
        self.records += 1;
        let dialog =
            |call_id: &Option<_>| call_id.as_ref().map(|id| Whole::Dialog(fingerprint(id)));
        let own = |carrier, exchange| match carrier {
            Some(Carrier::Sip | Carrier::Msrp) => Whole::Exchange(exchange),
            _ => Whole::Frame(record.place.frame()),
        };
        let wholes = match &record.content {
            Content::Sip(sip) => {
                [Some(Whole::Exchange(sip.exchange.key)), dialog(&sip.exchange.call_id)]
            }
            Content::Msrp(frame) => self.msrp(frame, record.place.connection()),
            Content::Key(key) => [Some(own(key.carrier, key.exchange.key)), None],
            Content::Message(message) => {
                let companions =
                    self.companions.remove(&message.exchange.key).into_iter().flatten();
                if is_wanted && message.carrier == Some(Carrier::Msrp) {
                    self.wanted
                        .extend(dialog(&message.exchange.call_id).into_iter().chain(companions));
                }
                [Some(own(message.carrier, message.exchange.key)), None]
            }
            Content::Finding(readable) => {
                return self.damaged += u64::from(is_wanted && readable.is_some());
            }
        };
        let [Some(whole), _] = wholes else { return };
        self.keys.add(record, is_wanted, || (self.records, whole));
        self.wanted.extend(is_wanted.then_some(whole));
        let is_alone = matches!(whole, Whole::Frame(_));
        let is_bare_key = matches!(&record.content, Content::Key(key) if key.carrier.is_none());
        if record.is_carrier() || is_alone && record.sighting().is_some() || is_bare_key {
            self.candidates.push((self.records, wholes));
        }
    }

    fn msrp(&mut self, frame: &MsrpRecord, connection: u64) -> [Option<Whole>; 2] {
        let transaction = fingerprint((connection, &frame.transaction));
        let exchange = Some(Whole::Exchange(frame.exchange.key));
        if matches!(frame.verb, Verb::Status(..)) {
            return self.transactions.remove(&transaction).unwrap_or([exchange, None]);
        }
        let ends = [&frame.from_path, &frame.to_path].map(fingerprint);
        let session = ends[0] ^ ends[1];
        let binding = Whole::Binding(session);
        let reports = Whole::Reports(fingerprint((session, &frame.exchange.msrp_message_id)));
        let wholes = match (frame.verb.is("SEND"), frame.length) {
            (true, 0) => [exchange, Some(binding)],
            (true, _) => {
                self.companions.insert(frame.exchange.key, [binding, reports]);
                [exchange, None]
            }
            (false, _) => [exchange, Some(reports)],
        };
        self.transactions.insert(transaction, wholes);
        wholes
    }

    /// `dissector` reads the same input as before, and keeps each message's octets.
    pub fn write(
        self,
        mut dissector: Dissector<'_>,
        caps: &Caps,
        out: &mut impl Write,
    ) -> io::Result<Written> {
        let is_wanted = |wholes: &[Option<Whole>; 2]| {
            wholes.iter().flatten().any(|it| self.wanted.contains(it))
        };
        let chosen = self.candidates.iter().filter(|(_, wholes)| is_wanted(wholes));
        let written: HashSet<Whole> = chosen.clone().filter_map(|(_, [whole, _])| *whole).collect();
        // An I_MESSAGE that came with someone else's message is written without it.
        let keys = self.keys.needed.iter().filter(|(_, whole)| !written.contains(whole));
        let chosen: HashSet<u64> = chosen.map(|it| it.0).chain(keys.map(|it| it.0)).collect();

        let mut writer = Writer::new("SIP and MSRP messages with MCData, out of their transports");
        let (mut number, mut messages, mut blanked, mut opened) = (0, 0, 0, 0);
        while let Some(batch) = dissector.next_batch() {
            for record in &batch {
                number += 1;
                let (Some(trace), Some(flow)) = (&record.place.trace, record.place.flow) else {
                    continue;
                };
                let Some((name, octets)) = chosen.contains(&number).then(|| pdu(record)).flatten()
                else {
                    continue;
                };
                let clean = record.is_carrier().then(|| without_secrets(&octets, caps)).flatten();
                blanked += u64::from(clean.is_some());
                opened += u64::from(flow.tls || esp_spi(trace).is_some());
                // What is not framed as a stream needs no length to be read back.
                let is_framed = record.is_carrier() && !flow.websocket;
                let transport = (is_framed || name == "data").then_some(flow.transport);
                let packet =
                    exported::pdu(name, flow.src, flow.dst, transport, &clean.unwrap_or(octets));
                let comment = format!("From frame {} of the capture", trace.frame);
                writer.packet(&exported::header(trace), &packet, &[comment]);
                messages += 1;
            }
            out.write_all(&std::mem::take(&mut writer.octets))?;
        }
        out.write_all(&writer.octets)?;
        out.flush()?;

        let told = |number: u64, text: fn(String) -> String| {
            (number > 0).then(|| text(count(number, "message")))
        };
        let notices = [
            told(opened, |it| format!("it holds decrypted text: {it} taken out of TLS or ESP")),
            told(blanked, |it| format!("ck, ik or an access token is blanked out in {it}")),
            told(self.damaged, |it| format!("it lacks {it} of which the capture has only a part")),
        ];
        Ok(Written {
            what: count(messages, "message"),
            notices: notices.into_iter().flatten().collect(),
        })
    }
}

/// The name of Wireshark's dissector for a record, and its octets.
fn pdu(record: &Record) -> Option<(&'static str, Vec<u8>)> {
    Some(match &record.content {
        Content::Sip(sip) => ("sip", sip.octets.as_ref()?.to_vec()),
        Content::Msrp(frame) => ("msrp", frame.octets.as_ref()?.to_vec()),
        Content::Key(key) => ("mikey", key.delivery.octets.clone()),
        Content::Message(message) => ("data", monp::wrap(&message.body.wire).to_vec()),
        Content::Finding(_) => return None,
    })
}

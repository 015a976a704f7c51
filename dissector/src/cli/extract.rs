//! `-w`: chooses the frames that the matching messages need, and copies them to a new file.

use std::io::{self, Write};

use base::recent::fingerprint;
use base::text;
use dissect::Support;
use dissect::without_secrets;
use foldhash::{HashMap, HashSet};
use packets::Capture;
use packets::capture::writer::Writer;
use packets::capture::{Event, Merge};
use packets::{Trace, Tunnel};
use records::print::line;
use records::print::style::Palette;
use records::profile::Caps;
use records::{Content, Record};
use records::{XmlKey, rule};
use signalling::Verb;
use smallvec::SmallVec;

use super::key_sources::KeySources;

/// A SIP message or MSRP frame, which is needed if its exchange is.
struct Carrier {
    exchange: u64,
    connection: u64,
    frames: SmallVec<[u64; 2]>,
    is_msrp: bool,
    spi: Option<u32>,
    has_secret: bool,
}

/// What went into the new file, in words for the user.
pub(super) struct Written {
    pub what: String,
    /// What to know before passing it on.
    pub notices: Vec<String>,
}

/// The SPI of the innermost ESP.
pub(super) fn esp_spi(trace: &Trace) -> Option<u32> {
    trace.tunnels.iter().rev().find_map(|tunnel| match tunnel {
        Tunnel::Esp { spi } => Some(*spi),
        _ => None,
    })
}

#[derive(Default)]
pub(super) struct Selection {
    caps: Caps,
    /// Without filters a connection is kept whole, so that the new file has no gaps.
    keeps_connections: bool,
    /// With their comments.
    frames: HashMap<u64, Vec<String>>,
    exchanges: HashSet<u64>,
    /// The MSRP messages that did not match.
    unwanted: HashSet<u64>,
    connections: HashSet<u64>,
    carriers: Vec<Carrier>,
    /// The exchange of each MSRP transaction that has not been answered.
    transactions: HashMap<u64, u64>,
    /// The frames with the SDP that gave each MSRP exchange its parties.
    sessions: HashMap<u64, Vec<u64>>,
    /// The exchange and the frames of each I_MESSAGE.
    keys: KeySources<(u64, SmallVec<[u64; 2]>)>,
    /// The ESP that the wanted records came in.
    spis: HashSet<u32>,
    /// Whether a comment shows what was encrypted by TLS or by MCData's own keys.
    comments_decrypt: bool,
}

impl Selection {
    pub fn new(keeps_connections: bool, caps: Caps) -> Self {
        Self { keeps_connections, caps, ..Self::default() }
    }

    pub fn add(&mut self, record: &Record, is_wanted: bool) {
        let (Some(trace), connection) = (&record.place.trace, record.place.connection()) else {
            return;
        };
        let exchange = match &record.content {
            Content::Sip(sip) => Some(sip.exchange.key),
            Content::Msrp(msrp) => {
                let transaction = fingerprint((connection, &msrp.transaction));
                if let Some(session) = &msrp.session {
                    self.sessions
                        .entry(msrp.exchange.key)
                        .or_insert_with(|| session.frames.clone());
                }
                match msrp.verb {
                    Verb::Method(_) => Some(
                        *self.transactions.entry(transaction).insert_entry(msrp.exchange.key).get(),
                    ),
                    Verb::Status(..) => {
                        self.transactions.remove(&transaction).or(Some(msrp.exchange.key))
                    }
                }
            }
            Content::Message(_) | Content::Key(_) | Content::Finding(_) => None,
        };
        self.carriers.extend(exchange.map(|exchange| Carrier {
            exchange,
            connection,
            frames: trace.frames.clone(),
            is_msrp: matches!(record.content, Content::Msrp(_)),
            spi: esp_spi(trace),
            has_secret:
                sip_octets(record).is_some_and(|it| without_secrets(it, &self.caps).is_some()),
        }));
        let of_key = match &record.content {
            Content::Key(key) => Some(key.exchange.key),
            _ => None,
        };
        self.keys.add(record, is_wanted, || (of_key.unwrap_or(0), trace.frames.clone()));
        let is_about_the_file = matches!(record.content, Content::Finding(None))
            && (record.findings[0].rule.concerns_capture()
                || record.findings[0].rule == rule::KEY_MISSING);
        if is_wanted && !is_about_the_file {
            self.exchanges.extend(record.readable().map(|message| message.exchange.key).or(of_key));
            self.spis.extend(esp_spi(trace));
            self.comments_decrypt |= is_decrypted(record);
            self.connections.insert(connection);
            self.keep(&trace.frames);
            let comment = line::with_findings(
                &Record::new(Default::default(), record.content.clone(), record.findings.clone()),
                Palette::Plain,
            );
            self.frames.entry(trace.frame).or_default().push(comment.trim_end().into());
        } else {
            let over_msrp =
                record.readable().filter(|message| message.carrier == Some(records::Carrier::Msrp));
            self.unwanted.extend(over_msrp.map(|message| message.exchange.key));
        }
    }

    fn keep(&mut self, frames: &[u64]) {
        frames.iter().for_each(|&frame| _ = self.frames.entry(frame).or_default());
    }

    fn complete(&mut self, support: &Support) {
        for (exchange, frames) in std::mem::take(&mut self.sessions) {
            self.keep(if self.exchanges.contains(&exchange) { &frames } else { &[] });
        }
        for (exchange, frames) in std::mem::take(&mut self.keys.needed) {
            self.exchanges.insert(exchange);
            self.keep(&frames);
        }
        let carriers = std::mem::take(&mut self.carriers);
        // A registration may itself lie in the ESP of an earlier one.
        let mut spis = HashSet::default();
        for carrier in carriers.iter().rev() {
            let is_kept = self.exchanges.contains(&carrier.exchange)
                || carrier.frames.iter().any(|frame| self.frames.contains_key(frame));
            if let Some(spi) = carrier.spi.filter(|&spi| is_kept && spis.insert(spi)) {
                self.keep(support.associations.get(&spi).map_or(&[], Vec::as_slice));
            }
        }
        self.connections.extend(
            carriers
                .iter()
                .filter(|carrier| {
                    carrier.frames.iter().all(|frame| self.frames.contains_key(frame))
                })
                .map(|carrier| carrier.connection),
        );
        self.connections.remove(&0);
        for carrier in &carriers {
            // The binding SEND is kept, so that a session of its own has no gap.
            let may_stay = self.keeps_connections
                || carrier.is_msrp && !self.unwanted.contains(&carrier.exchange);
            if self.exchanges.contains(&carrier.exchange)
                || may_stay && self.connections.contains(&carrier.connection)
            {
                self.keep(&carrier.frames);
            }
        }
        for connection in std::mem::take(&mut self.connections) {
            self.keep(support.connections.get(&connection).map_or(&[], Vec::as_slice));
        }
        self.carriers = carriers;
    }

    pub fn write(
        mut self,
        support: &Support,
        captures: Vec<Capture<'_>>,
        key_log: Option<&[u8]>,
        out: &mut impl Write,
    ) -> io::Result<Written> {
        self.complete(support);
        let mut writer = Writer::new("MCData messages, and the frames that they need");
        key_log.into_iter().for_each(|key_log| writer.secrets(&text::normalise(key_log)));
        let (mut merge, mut written) = (Merge::new(captures, self.caps.capture_record), 0_u64);
        let mut has_key_log = key_log.is_some();
        while let Some(event) = merge.next_event() {
            match event {
                Event::Frame(frame) => {
                    if let Some(comments) = self.frames.get(&frame.number) {
                        writer.packet(&frame.header, frame.data, comments);
                        written += 1;
                    }
                }
                Event::Secrets(key_log) => {
                    has_key_log = true;
                    writer.secrets(key_log);
                }
                Event::Empty => out.write_all(&std::mem::take(&mut writer.octets))?,
                Event::Damage(..) => {}
            }
        }
        out.write_all(&writer.octets)?;
        out.flush()?;

        let is_kept =
            |carrier: &&Carrier| carrier.frames.iter().any(|it| self.frames.contains_key(it));
        let opened_esp = self.spis.iter().any(|spi| support.associations.contains_key(spi));
        let notices = [
            (self.comments_decrypt || opened_esp, "its comments hold decrypted text"),
            (has_key_log, "it holds TLS secrets"),
            (
                self.carriers.iter().filter(is_kept).any(|carrier| carrier.has_secret),
                "it holds secrets (ck and ik, or an access token), which --messages-only leaves out",
            ),
        ];
        let notices = notices.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.into());
        Ok(Written { what: text::count(written, "frame"), notices: notices.collect() })
    }
}

fn sip_octets(record: &Record) -> Option<&[u8]> {
    match &record.content {
        Content::Sip(sip) => sip.octets.as_deref(),
        _ => None,
    }
}

fn is_decrypted(record: &Record) -> bool {
    let has_plaintext = match &record.content {
        Content::Key(key) => key.delivery.parameters.is_some(),
        _ => record.readable().is_some_and(|message| {
            matches!(message.parties.xml_key, Some(XmlKey::Used(_)))
                || message.bodies().any(|body| body.decrypted.is_some())
        }),
    };
    has_plaintext || record.place.flow.is_some_and(|flow| flow.tls)
}

//! `-w`: chooses the frames that the matching messages need, and copies them to a new file.

use std::io::{self, Write};

use base::recent::fingerprint;
use base::text;
use dissect::Support;
use foldhash::{HashMap, HashSet};
use packets::Capture;
use packets::capture::writer::Writer;
use packets::capture::{Event, Merge};
use records::print::line;
use records::print::style::Palette;
use records::{Content, Record};
use signalling::Verb;
use smallvec::SmallVec;

/// A SIP message or MSRP frame, which is needed if its exchange is.
struct Carrier {
    exchange: u64,
    connection: u64,
    frames: SmallVec<[u64; 2]>,
    is_msrp: bool,
}

pub(super) struct Selection {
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
}

impl Selection {
    pub fn new(keeps_connections: bool) -> Self {
        let (frames, exchanges, unwanted, connections, carriers, transactions, sessions) =
            Default::default();
        Self {
            keeps_connections,
            frames,
            exchanges,
            unwanted,
            connections,
            carriers,
            transactions,
            sessions,
        }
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
        }));
        let is_about_the_file = matches!(record.content, Content::Finding(None))
            && record.findings[0].rule.concerns_capture();
        if is_wanted && !is_about_the_file {
            self.exchanges.extend(record.readable().map(|message| message.exchange.key));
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
        let carriers = std::mem::take(&mut self.carriers);
        self.connections.extend(
            carriers
                .iter()
                .filter(|carrier| {
                    carrier.frames.iter().all(|frame| self.frames.contains_key(frame))
                })
                .map(|carrier| carrier.connection),
        );
        self.connections.remove(&0);
        for carrier in carriers {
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
    }

    /// Gives the number of frames written.
    pub fn write(
        mut self,
        support: &Support,
        captures: Vec<Capture<'_>>,
        record_cap: usize,
        key_log: Option<&[u8]>,
        out: &mut impl Write,
    ) -> io::Result<u64> {
        self.complete(support);
        let mut writer = Writer::new("MCData messages, and the frames that they need");
        key_log.into_iter().for_each(|key_log| writer.secrets(&text::normalise(key_log)));
        let (mut merge, mut written) = (Merge::new(captures, record_cap), 0);
        while let Some(event) = merge.next_event() {
            match event {
                Event::Frame(frame) => {
                    if let Some(comments) = self.frames.get(&frame.number) {
                        writer.packet(&frame.header, frame.data, comments);
                        written += 1;
                    }
                }
                Event::Secrets(key_log) => writer.secrets(key_log),
                Event::Empty => out.write_all(&std::mem::take(&mut writer.octets))?,
                Event::Damage(..) => {}
            }
        }
        out.write_all(&writer.octets)?;
        out.flush().map(|()| written)
    }
}

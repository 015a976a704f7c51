//! TLS 1.2 and 1.3 records, opened with logged secrets.
//!
//! No handshake state is followed beyond the hellos: a record's tag shows which keys are in use.
//! So a key change is found even where the record that announced it was lost.

mod hello;
mod keys;
mod suite;

use crate::backlog::Backlog;
use crate::key_log::{KeyLog, Label};
use crate::loss::{Cause, Loss};
use crate::place::{Flow, Place, Trace};
use crate::sink::{Onward, Sink, Stream};
use hello::Hellos;
use keys::Keys;
use suite::Suite;

const CHANGE_CIPHER_SPEC: u8 = 20;
pub(super) const HANDSHAKE: u8 = 22;
const APPLICATION_DATA: u8 = 23;
const HEADER: usize = 5;
const LONGEST_RECORD: usize = 16_384 + 2048;
/// How many records a gap may hide for decryption to resume after it.
const LOST_RECORDS: u64 = 256;
/// After this many records in a row that no key opens, only the keys in use are tried.
const MOST_FAILURES: u32 = 8;

fn record_length(octets: &[u8]) -> Option<usize> {
    let &[20..=23, 3, 0..=4, high, low, ..] = octets else { return None };
    Some(u16::from_be_bytes([high, low]).into()).filter(|&length| length <= LONGEST_RECORD)
}

pub(super) fn begins_record(octets: &[u8]) -> bool {
    record_length(octets).is_some_and(|length| length > 0)
}

pub(super) fn begins_hello(octets: &[u8]) -> bool {
    begins_record(octets) && matches!(octets, [HANDSHAKE, _, _, _, _, 1 | 2, 0, _, _, 3, ..])
}

pub(super) enum Opened<'a> {
    Data(&'a [u8]),
    Loss(Loss),
}

type Deliver<'d, S> = dyn FnMut(Opened<'_>, &Trace, &mut Onward<'_, S>) + 'd;

#[derive(Default)]
pub(super) struct Tls {
    backlogs: [Backlog; 2],
    session: Session,
}

#[derive(Default)]
struct Session {
    hellos: Hellos,
    sides: [Side; 2],
    has_opened: bool,
    has_complained: bool,
}

#[derive(Default)]
struct Side {
    /// The start of a hello that spans records.
    handshake: Vec<u8>,
    keys: Option<Keys>,
    /// Records have been lost, so the next one's number is unknown.
    after_gap: bool,
    /// The next octets need not begin a record.
    lost: bool,
    failures: u32,
}

impl Tls {
    pub fn data<S: Sink>(
        &mut self,
        side: usize,
        input: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
        deliver: &mut Deliver<'_, S>,
    ) {
        self.backlogs[side].feed(input, trace, |octets, frames| {
            let lost = &mut self.session.sides[side].lost;
            let is_sure = |at: usize| {
                !*lost || matches!(octets[at..], [APPLICATION_DATA | HANDSHAKE, 3, 3, ..])
            };
            match (0..octets.len())
                .find_map(|at| Some((at, record_length(&octets[at..]).filter(|_| is_sure(at))?)))
            {
                Some((0, length)) => {
                    let Some(record) = octets.get(..HEADER + length) else { return 0 };
                    *lost = false;
                    self.session.record(
                        side,
                        record,
                        &frames.of(record.len()),
                        flow,
                        next,
                        deliver,
                    );
                    record.len()
                }
                found => {
                    *lost |= octets.len() >= HEADER;
                    found.map_or(octets.len().saturating_sub(HEADER - 1), |(at, _)| at)
                }
            }
        });
    }

    pub fn gap(&mut self, side: usize) {
        self.backlogs[side].take();
        let side = &mut self.session.sides[side];
        (side.after_gap, side.lost, side.failures) = (true, true, 0);
    }

    /// The loss for a record that the stream ends within.
    pub fn close(&mut self, side: usize) -> Option<(Trace, Loss)> {
        let (octets, trace) =
            self.backlogs[side].take().filter(|(octets, _)| begins_record(octets))?;
        Some((
            trace,
            Loss::new(
                Cause::Unfinished,
                format!("the stream ends {} octets into a TLS record", octets.len()),
            ),
        ))
    }

    pub fn has_opened(&self) -> bool {
        self.session.has_opened
    }

    pub fn is_promising(&self, key_log: &KeyLog) -> bool {
        self.session.has_opened
            || (!self.session.has_complained
                || !key_log.is_empty()
                    && self.session.sides.iter().all(|side| side.failures < MOST_FAILURES))
    }

    pub fn held(&self) -> usize {
        self.backlogs.iter().map(Backlog::held).sum::<usize>()
            + self.session.sides.iter().map(|side| side.handshake.len()).sum::<usize>()
    }
}

impl Session {
    fn record<S: Sink>(
        &mut self,
        side: usize,
        record: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
        deliver: &mut Deliver<'_, S>,
    ) {
        if record[0] == CHANGE_CIPHER_SPEC && record.len() == HEADER + 1 {
            return;
        }
        if begins_hello(record) || record[0] == HANDSHAKE && !self.sides[side].handshake.is_empty()
        {
            return self.handshake(side, &record[HEADER..], S::Stream::NAMES);
        }
        match self.open(side, record, next.key_log) {
            Some((APPLICATION_DATA, content)) if !content.is_empty() => {
                self.has_opened = true;
                deliver(Opened::Data(&content), trace, next);
            }
            // A renegotiation's hellos come encrypted.
            Some((HANDSHAKE, content))
                if record[0] == HANDSHAKE && matches!(content[..], [1 | 2, ..]) =>
            {
                self.handshake(side, &content, S::Stream::NAMES)
            }
            Some(_) => {}
            None if record[0] != APPLICATION_DATA => {}
            None => {
                let own = &mut self.sides[side];
                own.failures = own.failures.saturating_add(1);
                let has_secret = self
                    .hellos
                    .client_random
                    .is_some_and(|random| !next.key_log.secrets(&random).is_empty());
                if own.keys.is_some() && own.failures == 1 && self.has_opened {
                    own.after_gap = true;
                    deliver(
                        Opened::Loss(Loss::new(
                            Cause::Encrypted,
                            "a TLS record does not open with its connection's keys",
                        )),
                        trace,
                        next,
                    );
                } else if !self.has_opened
                    && (!has_secret || own.failures > 5)
                    && !std::mem::replace(&mut self.has_complained, true)
                {
                    let loss = self.complaint(has_secret, flow, next);
                    next.sink.loss(Place::new(trace.clone(), flow), loss);
                }
            }
        }
    }

    fn handshake(&mut self, side: usize, fragment: &[u8], names: &[&str]) {
        const LONGEST_HELLO: usize = 1 << 16;
        let handshake = &mut self.sides[side].handshake;
        handshake.extend(fragment);
        if self.hellos.read(side, handshake, names).is_some() || handshake.len() > LONGEST_HELLO {
            *handshake = Vec::new();
        }
    }

    fn open(&mut self, side: usize, record: &[u8], key_log: &KeyLog) -> Option<(u8, Vec<u8>)> {
        let own = &mut self.sides[side];
        let may_search = own.failures < MOST_FAILURES;
        let window = if own.after_gap && may_search { LOST_RECORDS } else { 1 };
        let attempt = |keys: &mut Keys| {
            let (sequence, opened) = (keys.sequence..keys.sequence + window)
                .find_map(|sequence| Some((sequence, keys.open(record, sequence)?)))?;
            keys.sequence = sequence + 1;
            Some(opened)
        };
        let opened = own.keys.as_mut().and_then(attempt).or_else(|| {
            let updated = own.keys.as_ref().filter(|_| may_search).and_then(Keys::updated);
            let fresh =
                may_search.then(|| candidates(&self.hellos, side, key_log)).into_iter().flatten();
            updated
                .into_iter()
                .chain(fresh)
                .find_map(|mut keys| attempt(&mut keys).inspect(|_| own.keys = Some(keys)))
        })?;
        (own.after_gap, own.failures) = (false, 0);
        Some(opened)
    }

    fn complaint<S>(&self, has_secret: bool, flow: Flow, next: &Onward<'_, S>) -> Loss {
        let Hellos { client_random, suite, is_before_1_2, is_named, .. } = self.hellos;
        let advice = match (client_random, suite) {
            _ if is_before_1_2 => "versions before TLS 1.2 are not supported".into(),
            (_, Some(suite)) if Suite::numbered(suite).is_none() => format!("its cipher suite 0x{suite:04x} is not supported"),
            (None, _) => "its handshake is not in the capture, so no key can open it; capture from the connection's start and supply --keylog".into(),
            _ if has_secret => "the key log's secrets for it do not open it".into(),
            _ if next.key_log.is_empty() => "supply its secrets with --keylog FILE (the SSLKEYLOGFILE format)".into(),
            (Some(random), _) => format!("the key log has no secret for its client random {}", hex::encode(random)),
        };
        let loss =
            Loss::new(Cause::Encrypted, format!("the connection is encrypted with TLS: {advice}"));
        if is_named || flow.uses_port(&next.settings.ports.tls) { loss } else { loss.minor() }
    }
}

/// Every set of keys that `side` could begin to use.
fn candidates(hellos: &Hellos, side: usize, key_log: &KeyLog) -> impl Iterator<Item = Keys> {
    let from_client = hellos.client_side == Some(side);
    let secrets = hellos.client_random.as_ref().map_or(&[][..], |random| key_log.secrets(random));
    // Early data comes before the server has named the suite, and one direction may be missing.
    let suites = Suite::TLS_1_3
        .into_iter()
        .filter(|&suite| hellos.suite.is_none_or(|chosen| chosen == suite))
        .filter_map(Suite::numbered);
    let traffic = secrets.iter().filter(move |(label, _)| *label == Label::Traffic { from_client });
    let tls_1_3 = traffic.flat_map(move |(_, secret)| {
        suites.clone().filter_map(|suite| Keys::tls_1_3(suite, &secret.0))
    });

    let own_masters =
        secrets.iter().filter(|(label, _)| *label == Label::Master).map(|(_, secret)| secret);
    let masters = own_masters.chain(key_log.masters().filter(|_| secrets.is_empty()));
    let suite =
        hellos.suite.filter(|suite| !Suite::TLS_1_3.contains(suite)).and_then(Suite::numbered);
    let tls_1_2 = masters.filter_map(move |master| {
        Keys::tls_1_2(
            suite?,
            &master.0,
            &hellos.client_random?,
            &hellos.server_random?,
            from_client,
        )
    });
    tls_1_3.chain(tls_1_2)
}

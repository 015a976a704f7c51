//! Opens the records of one connection, and tells of those that stay closed.

use super::hello::Hellos;
use super::keys::Keys;
use super::record::{APPLICATION_DATA, CHANGE_CIPHER_SPEC, HANDSHAKE, HEADER, begins_hello};
use super::search::{self, Content, attempt};
use super::suite::Suite;
use crate::budget::Budget;
use crate::key_log::KeyLog;
use crate::loss::{Cause, Loss};
use crate::place::{Flow, Place, Trace};
use crate::sink::{Onward, Sink, Stream};

/// How many records a gap may hide for decryption to resume after it.
const LOST_RECORDS: u64 = 256;
/// After this many records in a row that no key opens, none is taken to have been lost. In TLS 1.3
/// so many may be a handshake whose secrets were not logged.
const MOST_FAILURES: u32 = 8;

pub enum Opened<'a> {
    Data(&'a [u8]),
    Loss(Loss),
}

pub type Deliver<'d, S> = dyn FnMut(Opened<'_>, &Trace, &mut Onward<'_, S>) + 'd;

#[derive(Default)]
pub(super) struct Session {
    hellos: Hellos,
    sides: [Side; 2],
    /// Application data has come out, on either side.
    has_opened: bool,
    has_complained: bool,
}

#[derive(Default)]
struct Side {
    /// The start of a hello that spans records.
    handshake: Vec<u8>,
    keys: Option<Keys>,
    has_opened: bool,
    /// Its ChangeCipherSpec has come, so its handshake records are sealed.
    is_sealed: bool,
    /// Records have been lost, so the next one's number is unknown.
    after_gap: bool,
    /// How many records in a row no key has opened.
    failures: u32,
    /// The first of them that may be application data, until it has been told of.
    untold: Option<Trace>,
    /// How often the secrets of other sessions have been tried.
    long_shots: u8,
}

impl Session {
    pub fn record<S: Sink>(
        &mut self,
        side: usize,
        record: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
        deliver: &mut Deliver<'_, S>,
    ) {
        let own = &mut self.sides[side];
        if record[0] == CHANGE_CIPHER_SPEC && record.len() == HEADER + 1 {
            return own.is_sealed = true;
        }
        if begins_hello(record) || record[0] == HANDSHAKE && !own.handshake.is_empty() {
            return self.handshake(side, &record[HEADER..], S::Stream::NAMES);
        }
        if record[0] == HANDSHAKE && !own.is_sealed && !own.after_gap && own.keys.is_none() {
            // A certificate or a key exchange, which a resumed session does without.
            return self.hellos.is_full |= matches!(record.get(HEADER), Some(11 | 12 | 14 | 16));
        }
        match self.open(side, record, next) {
            Some((APPLICATION_DATA, content)) if !content.is_empty() => {
                (self.has_opened, self.sides[side].has_opened) = (true, true);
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
            None => self.failure(side, trace, flow, next, deliver),
        }
    }

    fn failure<S: Sink>(
        &mut self,
        side: usize,
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
        deliver: &mut Deliver<'_, S>,
    ) {
        let own = &mut self.sides[side];
        own.failures = own.failures.saturating_add(1);
        if own.has_opened {
            own.after_gap = true;
            let text = match own.failures {
                1 => "a TLS record does not open with its connection's keys",
                MOST_FAILURES => "no more TLS records of this direction open with its keys",
                _ => return,
            };
            return deliver(Opened::Loss(Loss::new(Cause::Encrypted, text)), trace, next);
        }
        own.untold.get_or_insert_with(|| trace.clone());
        if own.failures >= MOST_FAILURES || !self.has_opened && !self.has_secret(next.key_log) {
            self.complain(side, flow, next);
        }
    }

    /// A side whose secret has opened nothing in a working connection has only sent its handshake.
    pub fn close<S: Sink>(&mut self, side: usize, flow: Flow, next: &mut Onward<'_, S>) {
        let own = &self.sides[side];
        let is_silent = own.untold.is_some()
            && self.has_opened
            && own.keys.is_none()
            && !search::own_keys(&self.hellos, side, next.key_log).is_empty();
        if !is_silent {
            self.complain(side, flow, next);
        }
    }

    /// Once for a connection, if this side has records that stayed closed.
    fn complain<S: Sink>(&mut self, side: usize, flow: Flow, next: &mut Onward<'_, S>) {
        if let Some(trace) = self.sides[side].untold.take()
            && !std::mem::replace(&mut self.has_complained, true)
        {
            next.sink.loss(Place::new(trace, flow), self.complaint(flow, next));
        }
    }

    pub fn gap(&mut self, side: usize) {
        let own = &mut self.sides[side];
        (own.after_gap, own.failures) = (true, 0);
        own.handshake = Vec::new();
    }

    pub fn has_opened(&self) -> bool {
        self.has_opened
    }

    /// Whether more records could still open.
    pub fn is_promising(&self, key_log: &KeyLog) -> bool {
        self.has_opened
            || !self.has_complained
            || self.has_secret(key_log)
            || !key_log.is_empty() && self.sides.iter().all(|side| side.failures < MOST_FAILURES)
    }

    pub fn held(&self) -> usize {
        self.sides.iter().map(|side| side.handshake.len()).sum()
    }

    fn has_secret(&self, key_log: &KeyLog) -> bool {
        self.hellos.client_random.is_some_and(|random| !key_log.secrets(&random).is_empty())
    }

    fn handshake(&mut self, side: usize, fragment: &[u8], names: &[&str]) {
        const LONGEST_HELLO: usize = 1 << 16;
        let handshake = &mut self.sides[side].handshake;
        handshake.extend(fragment);
        if self.hellos.read(side, handshake, names).is_some() || handshake.len() > LONGEST_HELLO {
            *handshake = Vec::new();
        }
    }

    fn open<S>(&mut self, side: usize, record: &[u8], next: &mut Onward<'_, S>) -> Option<Content> {
        let own = &mut self.sides[side];
        let content = match own.keys.as_ref().and_then(|keys| keys.open(record, keys.sequence)) {
            Some(content) => {
                own.keys.as_mut()?.sequence += 1;
                content
            }
            None => self.search(side, record, next)?,
        };
        let own = &mut self.sides[side];
        (own.after_gap, own.failures, own.untold) = (false, 0, None);
        Some(content)
    }

    /// For a record that is not simply the next under the keys in use.
    fn search<S>(
        &mut self,
        side: usize,
        record: &[u8],
        next: &mut Onward<'_, S>,
    ) -> Option<Content> {
        let has_secret = self.has_secret(next.key_log);
        let own = &mut self.sides[side];
        let window = if own.after_gap && own.failures < MOST_FAILURES { LOST_RECORDS } else { 1 };
        if let Some(content) =
            own.keys.as_mut().and_then(|keys| attempt(keys, record, 1..window, next.budget))
        {
            return Some(content);
        }
        let found = if has_secret {
            next.budget.spend(4 * Budget::DERIVATION).then_some(())?;
            let updated = own.keys.as_ref().and_then(Keys::updated);
            let mut candidates =
                updated.into_iter().chain(search::own_keys(&self.hellos, side, next.key_log));
            candidates.find_map(|mut keys| {
                attempt(&mut keys, record, 0..window, next.budget).map(|content| (keys, content))
            })
        } else if !self.hellos.is_full && own.keys.is_none() && own.long_shots < 2 {
            own.long_shots += if record[0] == HANDSHAKE && own.is_sealed { 2 } else { 1 };
            search::resumed(&self.hellos, side, record, next.key_log, next.budget)
        } else {
            None
        };
        let (keys, content) = found?;
        own.keys = Some(keys);
        Some(content)
    }

    fn complaint<S>(&self, flow: Flow, next: &Onward<'_, S>) -> Loss {
        let Hellos { client_random, suite, is_before_1_2, is_named, .. } = self.hellos;
        let advice = match (client_random, suite) {
            _ if is_before_1_2 => "versions before TLS 1.2 are not supported".into(),
            (_, Some(suite)) if Suite::numbered(suite).is_none() => format!("its cipher suite 0x{suite:04x} is not supported"),
            (None, _) => "its handshake is not in the capture, so no key can open it; capture from the connection's start and supply --keylog".into(),
            _ if self.has_opened => "the key log lacks the traffic secret of one direction".into(),
            _ if self.has_secret(next.key_log) => "the key log's secrets for it do not open it, or its traffic secrets are not among them".into(),
            _ if next.key_log.is_empty() => "supply its secrets with --keylog FILE (the SSLKEYLOGFILE format)".into(),
            (Some(random), _) => format!("the key log has no secret for its client random {}", hex::encode(random)),
        };
        let loss =
            Loss::new(Cause::Encrypted, format!("the connection is encrypted with TLS: {advice}"));
        if is_named || self.has_opened || flow.uses_port(&next.settings.ports.tls) {
            loss
        } else {
            loss.minor()
        }
    }
}

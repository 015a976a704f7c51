//! SIP transactions and MSRP messages on one hop, with their final answers.

use std::num::NonZeroU32;

use base::Timestamp;
use foldhash::HashMap;

use super::names::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExchangeId(NonZeroU32);

impl ExchangeId {
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// A final SIP or MSRP response. Its `time` is corrected as a sighting's is.
#[derive(Clone, Copy)]
pub struct Answer {
    pub frame: u64,
    pub time: Timestamp,
    pub tap: u32,
    pub status: u16,
    pub reason: Option<Name>,
    pub warning: Option<(u16, Name)>,
}

impl Answer {
    pub fn is_error(&self) -> bool {
        self.status >= 300
    }

    /// It asks for the request again, with credentials or at another address.
    pub fn is_step(&self) -> bool {
        matches!(self.status, 300..=399 | 401 | 407)
    }

    /// The Warning says that the server has queued or stored the request.
    pub fn tells_of_delay(&self) -> bool {
        matches!(self.warning, Some((215 | 232, _)))
    }
}

#[derive(Default)]
pub struct Exchanges {
    numbers: HashMap<u64, ExchangeId>,
    pub answers: Vec<Option<Answer>>,
    /// When other taps than the first saw an answer: by exchange and tap, the frame and time.
    pub echoes: HashMap<(ExchangeId, u32), (u64, Timestamp)>,
}

impl Exchanges {
    pub fn knows(&self, key: u64) -> bool {
        self.numbers.contains_key(&key)
    }

    pub fn number(&mut self, key: u64) -> ExchangeId {
        *self.numbers.entry(key).or_insert_with(|| {
            self.answers.push(None);
            ExchangeId(NonZeroU32::MIN.saturating_add(self.answers.len() as u32 - 1))
        })
    }

    /// No more exchanges will come.
    pub fn close(&mut self) {
        self.numbers = HashMap::default();
    }

    /// The first answer stands, until an error follows a success.
    pub fn answer(&mut self, exchange: ExchangeId, answer: Answer) {
        match &mut self.answers[exchange.index()] {
            Some(earlier) if earlier.is_error() || !answer.is_error() => {
                if earlier.tap != answer.tap && earlier.status == answer.status {
                    let seen = (answer.frame, answer.time);
                    self.echoes.entry((exchange, answer.tap)).or_insert(seen);
                }
            }
            slot => *slot = Some(answer),
        }
    }

    /// A chunk's 200 is not yet that of its whole message.
    pub fn await_answer(&mut self, exchange: ExchangeId) {
        self.answers[exchange.index()].take_if(|answer| !answer.is_error());
    }

    pub fn answer_of(&self, exchange: Option<ExchangeId>) -> Option<&Answer> {
        self.answers[exchange?.index()].as_ref()
    }

    /// When this tap saw the answer.
    pub fn answered_at(&self, exchange: Option<ExchangeId>, tap: u32) -> Option<Timestamp> {
        let answer = self.answer_of(exchange)?;
        let echo = || Some(self.echoes.get(&(exchange?, tap))?.1);
        if answer.tap == tap { Some(answer.time) } else { echo() }
    }
}

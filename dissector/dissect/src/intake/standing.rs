//! Whether a stream is signalling. Until that is known, what would be told of it is kept.

use packets::{Flow, Place, Trace, Understood};
use records::Finding;

use super::collector::Collector;
use super::unread::{LONGEST_SIGN, SIP_PORT, Sign};

const MSRP_PORT: u16 = 2855;
/// Once signs have been seen in this many pieces, no message is waited for before telling.
const PATIENCE: usize = 64;

/// It only moves down this list.
#[derive(Default)]
pub(super) enum Standing {
    #[default]
    Unknown,
    /// Octets have been missed or passed over.
    Doubtful(Box<Doubts>),
    Signalling,
}

#[derive(Default)]
pub(super) struct Doubts {
    first_loss: Option<(Trace, Finding)>,
    signs: Vec<(Sign, Trace)>,
    /// The last octets that were passed over.
    tail: Vec<u8>,
}

impl Standing {
    pub fn is_signalling(&self) -> bool {
        matches!(self, Self::Signalling)
    }

    fn doubts(&mut self) -> Option<&mut Doubts> {
        if let Self::Unknown = self {
            *self = Self::Doubtful(Box::default());
        }
        if let Self::Doubtful(doubts) = self { Some(doubts) } else { None }
    }

    /// A message has been found. The finding about what came before it covers any sign.
    pub fn recognise(&mut self, flow: Flow, out: &mut Collector) {
        if let Self::Doubtful(doubts) = std::mem::replace(self, Self::Signalling)
            && let Some((trace, loss)) = doubts.first_loss
        {
            out.finding(Place::new(trace, flow), loss);
        }
    }

    pub fn lose(&mut self, loss: Finding, trace: &Trace, flow: Flow, out: &mut Collector) {
        match self.doubts() {
            Some(doubts) => _ = doubts.first_loss.get_or_insert_with(|| (trace.clone(), loss)),
            None => out.finding(Place::new(trace.clone(), flow), loss),
        }
    }

    pub fn pass_over(
        &mut self,
        octets: &[u8],
        trace: impl FnOnce() -> Trace,
        flow: Flow,
        out: &mut Collector,
    ) {
        let Some(doubts) = self.doubts() else { return };
        let is_first = doubts.tail.len() <= 1;
        doubts.tail.extend(&octets[..octets.len().min(LONGEST_SIGN)]);
        let sigcomp = is_first
            .then(|| Sign::of_sigcomp(&doubts.tail, flow.whole && flow.uses_port(&[SIP_PORT])));
        let sign = Sign::find(octets).max(Sign::find(&doubts.tail)).max(sigcomp.flatten());
        if octets.len() > LONGEST_SIGN {
            doubts.tail.clear();
            doubts.tail.extend(&octets[octets.len() - LONGEST_SIGN..]);
        }
        doubts.tail.drain(..doubts.tail.len().saturating_sub(LONGEST_SIGN));
        doubts.signs.extend(sign.map(|sign| (sign, trace())));
        if doubts.signs.len() >= PATIENCE {
            doubts.tell_signs(flow, out);
        }
    }

    /// The stream has ended. A loss is told if its port or a sign suggests signalling.
    pub fn settle(&mut self, flow: Flow, out: &mut Collector) {
        let Self::Doubtful(doubts) = self else { return };
        let is_likely = !doubts.signs.is_empty() || flow.uses_port(&[SIP_PORT, MSRP_PORT]);
        if let Some((trace, loss)) = doubts.first_loss.take_if(|_| is_likely) {
            out.finding(Place::new(trace, flow), loss);
        }
        doubts.tell_signs(flow, out);
    }
}

impl Doubts {
    fn tell_signs(&mut self, flow: Flow, out: &mut Collector) {
        for (sign, trace) in self.signs.drain(..) {
            out.unread(sign, Understood::Transport, Place::new(trace, flow));
        }
    }
}

//! The HTTP head that switches a connection to WebSocket (RFC 6455 4).

use base::text::end_of_head;

use crate::backlog::Backlog;
use crate::place::Trace;

const BEGINNINGS: [&[u8]; 2] = [b"GET ", b"HTTP/1.1 101"];

/// Whether the octets agree with the beginning of such a head, as far as they go.
pub(super) fn may_begin(octets: &[u8]) -> bool {
    BEGINNINGS.iter().any(|word| word.iter().zip(octets).all(|(wanted, found)| wanted == found))
}

/// The beginning of a stream, held until it shows whether it is an upgrade.
#[derive(Default)]
pub(super) struct Head {
    backlog: Backlog,
    /// The empty line is not within this many octets.
    searched: usize,
}

pub(super) enum Verdict {
    /// The head has this many octets, and WebSocket frames follow.
    Upgrade(usize),
    Other,
}

impl Head {
    /// `None` while more is needed.
    pub fn feed(&mut self, input: &[u8], trace: &Trace, cap: usize) -> Option<Verdict> {
        let mut verdict = None;
        self.backlog.feed(input, trace, |octets, _| {
            let from = std::mem::replace(&mut self.searched, octets.len().saturating_sub(2));
            verdict = match end_of_head(&octets[from..]).map(|end| from + end) {
                _ if !may_begin(octets) => Some(Verdict::Other),
                Some(end) if upgrades(&octets[..end]) => Some(Verdict::Upgrade(end)),
                Some(_) => Some(Verdict::Other),
                None => (octets.len() > cap).then_some(Verdict::Other),
            };
            0
        });
        verdict
    }

    pub fn take(&mut self) -> Option<(Vec<u8>, Trace)> {
        self.backlog.take()
    }

    pub fn held(&self) -> usize {
        self.backlog.held()
    }
}

fn upgrades(head: &[u8]) -> bool {
    head.split(|&c| c == b'\n').any(|line| {
        let mut halves = line.splitn(2, |&c| c == b':').map(<[u8]>::trim_ascii);
        halves.next().is_some_and(|name| name.eq_ignore_ascii_case(b"Upgrade"))
            && halves.next().is_some_and(|value| value.eq_ignore_ascii_case(b"websocket"))
    })
}

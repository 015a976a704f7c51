//! Cuts both directions of a connection into records.

use super::record::{APPLICATION_DATA, HANDSHAKE, HEADER, begins_record, record_length};
use super::session::{Deliver, Opened, Session};
use crate::backlog::Backlog;
use crate::key_log::KeyLog;
use crate::loss::{Cause, Loss};
use crate::place::{Flow, Trace};
use crate::sink::{Onward, Sink};

#[derive(Default)]
pub struct Tls {
    backlogs: [Backlog; 2],
    /// The side's next octets need not begin a record.
    is_lost: [bool; 2],
    session: Session,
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
        next.budget.earn(input.len());
        self.backlogs[side].feed(input, trace, |octets, frames| {
            let is_lost = &mut self.is_lost[side];
            let is_sure = |at: usize| {
                !*is_lost && at == 0
                    || matches!(octets[at..], [APPLICATION_DATA | HANDSHAKE, 3, 3, ..])
            };
            match (0..octets.len())
                .find_map(|at| Some((at, record_length(&octets[at..]).filter(|_| is_sure(at))?)))
            {
                Some((0, length)) => {
                    let Some(record) = octets.get(..HEADER + length) else { return 0 };
                    *is_lost = false;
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
                    if octets.len() >= HEADER
                        && !std::mem::replace(is_lost, true)
                        && self.session.has_opened()
                    {
                        self.session.gap(side);
                        let text =
                            format!("expected a TLS record, found the octet 0x{:02x}", octets[0]);
                        deliver(Opened::Loss(Loss::new(Cause::Junk, text)), &frames.of(1), next);
                    }
                    found.map_or(octets.len().saturating_sub(HEADER - 1), |(at, _)| at)
                }
            }
        });
    }

    pub fn gap(&mut self, side: usize) {
        self.backlogs[side].take();
        self.is_lost[side] = true;
        self.session.gap(side);
    }

    /// Tells of what stayed closed, and gives the loss for a record that the stream ends within.
    pub fn close<S: Sink>(
        &mut self,
        side: usize,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) -> Option<(Trace, Loss)> {
        self.session.close(side, flow, next);
        let (octets, trace) =
            self.backlogs[side].take().filter(|(octets, _)| begins_record(octets))?;
        let text = format!("the stream ends {} octets into a TLS record", octets.len());
        Some((trace, Loss::new(Cause::Unfinished, text)))
    }

    pub fn has_opened(&self) -> bool {
        self.session.has_opened()
    }

    pub fn is_promising(&self, key_log: &KeyLog) -> bool {
        self.session.is_promising(key_log)
    }

    pub fn held(&self) -> usize {
        self.backlogs[0].held() + self.backlogs[1].held() + self.session.held()
    }
}

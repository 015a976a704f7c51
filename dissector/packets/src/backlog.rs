//! The part of a stream that has come but cannot be used yet.

use crate::place::Trace;

#[derive(Default)]
pub struct Backlog {
    octets: Vec<u8>,
    trace: Option<Box<Trace>>,
}

impl Backlog {
    /// Offers `step` the unused octets until it uses none. Only what is left is copied.
    #[inline]
    pub fn feed(
        &mut self,
        input: &[u8],
        trace: &Trace,
        mut step: impl FnMut(&[u8], &Trace) -> usize,
    ) {
        let mut rest = input;
        if let Some(joined) = &mut self.trace {
            joined.absorb(trace);
            self.octets.extend(input);
            let mut used = 0;
            while self.octets.len() - used > input.len() {
                match step(&self.octets[used..], joined) {
                    0 => return drop(self.octets.drain(..used)),
                    more => used += more,
                }
            }
            rest = &input[input.len() - (self.octets.len() - used)..];
            *self = Self::default();
        }
        while !rest.is_empty() {
            match step(rest, trace) {
                0 => {
                    return *self =
                        Self { octets: rest.to_vec(), trace: Some(trace.clone().into()) };
                }
                used => rest = &rest[used..],
            }
        }
    }

    pub fn take(&mut self) -> Option<(Vec<u8>, Trace)> {
        let Self { octets, trace } = std::mem::take(self);
        Some((octets, *trace?))
    }

    /// Forgets the frames so far, where the octets kept are unlikely to be needed.
    pub fn keep_last_frames(&mut self) {
        const KEPT: usize = 256;
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.frames.len() > 2 * KEPT) {
            trace.frames.drain(..KEPT);
        }
    }

    pub fn held(&self) -> usize {
        self.trace
            .as_ref()
            .map_or(0, |trace| self.octets.len() + trace.frames.len() * size_of::<u64>())
    }
}

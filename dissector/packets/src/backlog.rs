//! The part of a stream that has come but cannot be used yet.

use std::collections::VecDeque;

use crate::place::Trace;

/// It allocates nothing while it is empty.
#[derive(Default)]
pub struct Backlog(Option<Box<Held>>);

#[derive(Default)]
struct Held {
    /// Those before `used` are done with, and are dropped once they are the larger part.
    octets: Vec<u8>,
    used: usize,
    /// How many of the unused octets came in each piece, and where.
    pieces: VecDeque<(usize, Trace)>,
}

/// Where the octets that a step is offered came from.
#[derive(Clone, Copy)]
pub struct Frames<'a> {
    first: (usize, &'a Trace),
    held: Option<&'a Held>,
}

impl Frames<'_> {
    /// The frames of the first `length` octets, and of no others.
    pub fn of(self, length: usize) -> Trace {
        let (mut covered, mut trace) = (self.first.0, self.first.1.clone());
        for (size, piece) in self.held.into_iter().flat_map(|held| held.pieces.iter().skip(1)) {
            if covered >= length {
                break;
            }
            covered += size;
            trace.absorb(piece);
        }
        trace
    }
}

impl Held {
    fn push(&mut self, octets: &[u8], trace: &Trace) {
        if self.used > self.octets.len() / 2 {
            self.octets.drain(..std::mem::take(&mut self.used));
        }
        self.octets.extend_from_slice(octets);
        self.pieces.push_back((octets.len(), trace.clone()));
    }

    fn frames(&self) -> Option<Frames<'_>> {
        let (size, trace) = self.pieces.front()?;
        Some(Frames { first: (*size, trace), held: Some(self) })
    }

    fn consume(&mut self, mut length: usize) {
        self.used += length;
        while let Some((size, _)) = self.pieces.pop_front_if(|(size, _)| *size <= length) {
            length -= size;
        }
        self.pieces.front_mut().into_iter().for_each(|(size, _)| *size -= length);
    }
}

impl Backlog {
    /// Offers `step` the unused octets until it uses none. Only what is left is copied.
    #[inline]
    pub fn feed(
        &mut self,
        mut input: &[u8],
        trace: &Trace,
        mut step: impl FnMut(&[u8], Frames<'_>) -> usize,
    ) {
        if input.is_empty() {
            return;
        }
        if let Some(held) = &mut self.0 {
            held.push(input, trace);
            return self.offer(step);
        }
        while !input.is_empty() {
            match step(input, Frames { first: (input.len(), trace), held: None }) {
                0 => {
                    // More of the same message is to come.
                    let octets = Vec::with_capacity(input.len().saturating_mul(3).min(4096));
                    return self
                        .0
                        .insert(Box::new(Held { octets, ..Held::default() }))
                        .push(input, trace);
                }
                used => input = &input[used..],
            }
        }
    }

    /// The same, with nothing new.
    pub fn offer(&mut self, mut step: impl FnMut(&[u8], Frames<'_>) -> usize) {
        let Some(held) = &mut self.0 else { return };
        while let Some(frames) = held.frames() {
            match step(&held.octets[held.used..], frames) {
                0 => return,
                used => held.consume(used),
            }
        }
        self.0 = None;
    }

    pub fn take(&mut self) -> Option<(Vec<u8>, Trace)> {
        let mut held = self.0.take()?;
        let trace = held.frames()?.of(usize::MAX);
        Some((held.octets.split_off(held.used), trace))
    }

    /// The memory in use, near enough for a cap.
    #[inline]
    pub fn held(&self) -> usize {
        self.0.as_ref().map_or(0, |held| held.octets.len() + held.pieces.len() * size_of::<Trace>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_message_gets_its_own_frames_however_late_it_is_used() {
        let (mut backlog, mut found) = (Backlog::default(), Vec::new());
        for (piece, frame) in ["ab", "c;d", "e;", "f;g"].into_iter().zip(1..) {
            backlog.feed(piece.as_bytes(), &Trace::of_frame(frame, Default::default()), |_, _| 0);
        }
        backlog.offer(|octets, frames| {
            let length = octets.iter().position(|&c| c == b';').map_or(0, |at| at + 1);
            found.extend((length > 0).then(|| frames.of(length).frames.to_vec()));
            length
        });
        assert_eq!(found, [vec![1, 2], vec![2, 3], vec![4]]);
        assert_eq!(
            backlog.take().map(|(rest, trace)| (rest, trace.frame)),
            Some((b"g".to_vec(), 4))
        );
    }
}

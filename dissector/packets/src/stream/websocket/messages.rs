//! Joins the frames of one direction into messages.

use super::frame::{self, FrameHeader, begins_message, is_compressed_message};
use super::inflater::{Inflater, LEFT_OUT};
use crate::backlog::{Backlog, Frames};
use crate::loss::{Cause, Loss};
use crate::place::{Flow, Place, Trace};
use crate::sink::{ConnectionEvent, Onward, Sink};

/// The default is for a stream that is joined at some message after its upgrade.
#[derive(Default)]
pub struct WebSocket {
    backlog: Backlog,
    reader: Reader,
}

#[derive(Default)]
struct Reader {
    position: Position,
    /// The frames so far of a message that has not ended.
    message: Option<(Vec<u8>, Trace)>,
    /// Of that message, or else of the one before.
    is_compressed: bool,
    inflater: Option<Inflater>,
    /// The sink has known a message, so the stream's losses matter.
    is_recognised: bool,
    /// The first loss before that.
    untold: Option<(Place, Loss)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Position {
    /// At a frame, and none before it has been missed.
    Unbroken,
    #[default]
    AtFrame,
    /// Looking for a frame that begins a message, since `skipped` octets ago.
    Lost { skipped: usize },
}

impl WebSocket {
    /// For the octets right after the upgrade.
    pub fn upgraded() -> Self {
        Self {
            reader: Reader { position: Position::Unbroken, ..Reader::default() },
            ..Self::default()
        }
    }

    pub fn feed<S: Sink>(
        &mut self,
        input: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        self.backlog
            .feed(input, trace, |octets, frames| self.reader.step(octets, frames, flow, next));
    }

    pub fn gap<S: Sink>(
        &mut self,
        loss: Loss,
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        if !self.cut(&loss, flow, next) {
            self.reader.tell(loss, Place::new(trace.clone(), flow), next);
        }
    }

    pub fn close<S: Sink>(&mut self, flow: Flow, next: &mut Onward<'_, S>) {
        self.cut(
            &Loss::new(Cause::Unfinished, "the stream ends within a WebSocket message"),
            flow,
            next,
        );
        if let Some((place, loss)) =
            self.reader.untold.take().filter(|(_, loss)| loss.cause != Cause::Junk)
        {
            next.sink.loss(place, loss.minor());
        }
    }

    /// Shows what there is of a message, and says whether there was one.
    fn cut<S: Sink>(&mut self, loss: &Loss, flow: Flow, next: &mut Onward<'_, S>) -> bool {
        let reader = &mut self.reader;
        match (self.backlog.take(), reader.position) {
            (Some((octets, trace)), Position::Lost { skipped }) => {
                reader.tell_skipped(skipped + octets.len(), trace, flow, next)
            }
            (Some((octets, trace)), _) => {
                if let Some(header) = FrameHeader::parse(&octets).filter(FrameHeader::is_data) {
                    reader.append(&header, &octets[header.size..], trace);
                }
            }
            (None, _) => {}
        }
        let had_message = reader.message.is_some();
        reader.deliver(Some(loss), flow, next);
        reader.lose();
        had_message
    }

    pub fn is_recognised(&self) -> bool {
        self.reader.is_recognised
    }

    pub fn held(&self) -> usize {
        let Reader { message, inflater, .. } = &self.reader;
        self.backlog.held()
            + message.as_ref().map_or(0, |(octets, _)| octets.len())
            + inflater.as_ref().map_or(0, Inflater::held)
    }
}

impl Reader {
    fn step<S: Sink>(
        &mut self,
        octets: &[u8],
        frames: Frames<'_>,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) -> usize {
        if let Position::Lost { skipped } = self.position {
            let cap = next.settings.caps.inflated;
            // A compressed message may show nothing of itself but that it fills its segment.
            let found =
                (0..octets.len()).find(|&at| begins_message::<S::Stream>(&octets[at..])).or_else(
                    || (self.is_compressed && is_compressed_message(octets, cap)).then_some(0),
                );
            if found != Some(0) {
                let used = found.unwrap_or_else(|| frame::first_undecided(octets));
                self.position = Position::Lost { skipped: skipped.saturating_add(used) };
                return used;
            }
            self.tell_skipped(skipped, frames.of(1), flow, next);
            self.position = Position::AtFrame;
        }
        let Some(header) = FrameHeader::parse(octets) else { return 0 };
        let cap = next.settings.caps.message;
        let so_far = self.message.as_ref().map_or(0, |(octets, _)| octets.len());
        if !header.is_valid() || header.length.saturating_add(so_far as u64) > cap as u64 {
            let loss = match header.is_valid() {
                true => Loss::limit("message", cap, "a WebSocket message is passed over"),
                false => Loss::new(
                    self.blame(),
                    format!("expected a WebSocket frame, found the octet 0x{:02x}", octets[0]),
                ),
            };
            self.is_recognised |= begins_message::<S::Stream>(octets);
            self.tell(loss, Place::new(frames.of(1), flow), next);
            self.lose();
            return 1;
        }
        let Some(payload) = octets[header.size..].get(..header.length as usize) else { return 0 };
        let length = header.size + payload.len();
        if header.is_data() {
            if header.opcode != FrameHeader::CONTINUATION && self.message.is_some() {
                self.deliver(
                    Some(&Loss::new(
                        self.blame(),
                        "a WebSocket message begins before the last has ended",
                    )),
                    flow,
                    next,
                );
            }
            self.append(&header, payload, frames.of(length));
            if header.is_final {
                self.deliver(None, flow, next);
            }
        }
        length
    }

    fn append(&mut self, header: &FrameHeader, payload: &[u8], trace: Trace) {
        match &mut self.message {
            Some((octets, earlier)) => {
                earlier.absorb(&trace);
                octets.extend(header.unmask(payload));
            }
            None => {
                (self.message, self.is_compressed) =
                    (Some((header.unmask(payload).collect(), trace)), header.is_compressed)
            }
        }
    }

    fn deliver<S: Sink>(&mut self, cut: Option<&Loss>, flow: Flow, next: &mut Onward<'_, S>) {
        let Some((mut octets, trace)) = self.message.take() else { return };
        let mut fault = None;
        if self.is_compressed {
            // A later message may refer back to this one.
            next.sink.connection(flow.connection, ConnectionEvent::Needs, &trace);
            octets.extend(if cut.is_none() { LEFT_OUT } else { &[] });
            let new =
                if self.position == Position::Unbroken { Inflater::new } else { Inflater::blind };
            (octets, fault) =
                self.inflater.get_or_insert_with(new).inflate(&octets, next.settings.caps.inflated);
        }
        fault
            .iter_mut()
            .filter(|fault| fault.cause == Cause::Junk)
            .for_each(|fault| fault.cause = self.blame());
        let (place, loss) = (Place::new(trace, flow), cut.or(fault.as_ref()));
        if next.sink.datagram(&octets, &place, loss).is_ok() {
            self.is_recognised = true;
            self.untold.take().into_iter().for_each(|(place, loss)| next.sink.loss(place, loss));
        } else if let Some(loss) = loss {
            self.tell(loss.clone(), place, next);
        }
    }

    /// After a gap, what looked like a frame may have been none.
    fn blame(&self) -> Cause {
        if self.position == Position::Unbroken { Cause::Junk } else { Cause::StreamGap }
    }

    fn lose(&mut self) {
        (self.message, self.inflater, self.position) = (None, None, Position::Lost { skipped: 0 });
    }

    fn tell<S: Sink>(&mut self, loss: Loss, place: Place, next: &mut Onward<'_, S>) {
        if self.is_recognised {
            next.sink.loss(place, loss);
        } else {
            self.untold.get_or_insert((place, loss));
        }
    }

    /// A loss covers the rest of its own message. Compressed ones after that cannot all be found.
    fn tell_skipped<S: Sink>(
        &mut self,
        skipped: usize,
        trace: Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        const ONE_MESSAGE: usize = 2048;
        if self.is_compressed && skipped > ONE_MESSAGE {
            let text = format!(
                "{skipped} octets of compressed WebSocket messages after a gap cannot be read"
            );
            self.tell(Loss::new(Cause::StreamGap, text), Place::new(trace, flow), next);
        }
    }
}

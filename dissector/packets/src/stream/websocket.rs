//! WebSocket messages (RFC 6455), perhaps compressed (RFC 7692).

use flate2::{Decompress, FlushDecompress};

use crate::backlog::{Backlog, Frames};
use crate::loss::{Cause, Loss};
use crate::place::{Flow, Place, Trace};
use crate::sink::{ConnectionEvent, Onward, Sink, Stream};

struct FrameHeader {
    is_final: bool,
    is_compressed: bool,
    opcode: u8,
    mask: [u8; 4],
    length: u64,
    size: usize,
}

impl FrameHeader {
    const CONTINUATION: u8 = 0;
    const FIRST_CONTROL: u8 = 8;

    /// `None` until all of it has come.
    fn parse(octets: &[u8]) -> Option<Self> {
        let (&[first, second], rest) = octets.split_first_chunk()?;
        let (length, rest) = match second & 0x7F {
            126 => rest
                .split_first_chunk()
                .map(|(length, rest)| (u16::from_be_bytes(*length).into(), rest))?,
            127 => rest
                .split_first_chunk()
                .map(|(length, rest)| (u64::from_be_bytes(*length), rest))?,
            length => (length.into(), rest),
        };
        let (mask, rest) =
            if second & 0x80 == 0 { (&[0; 4], rest) } else { rest.split_first_chunk()? };
        let size = octets.len() - rest.len();
        Some(Self {
            is_final: first & 0x80 != 0,
            is_compressed: first & 0x40 != 0,
            opcode: first & 0x3F,
            mask: *mask,
            length,
            size,
        })
    }

    fn is_valid(&self) -> bool {
        matches!(self.opcode, 0..=2) || matches!(self.opcode, 8..=10) && self.length <= 125
    }

    fn unmask<'a>(&self, payload: &'a [u8]) -> impl Iterator<Item = u8> + use<'a> {
        payload.iter().zip(self.mask.into_iter().cycle()).map(|(octet, mask)| octet ^ mask)
    }
}

/// Whether a frame that starts one of the sink's messages begins here.
pub(super) fn begins_message<F: Stream>(octets: &[u8]) -> bool {
    FrameHeader::parse(octets)
        .filter(|header| matches!(header.opcode, 1 | 2) && header.length >= 12)
        .is_some_and(|header| {
            let start: smallvec::SmallVec<[u8; 12]> =
                header.unmask(&octets[header.size..]).take(12).collect();
            start.len() == 12 && F::may_begin(&start)
        })
}

#[derive(Default)]
pub(super) struct WebSocket {
    backlog: Backlog,
    message: Message,
}

#[derive(Default)]
struct Message {
    octets: Vec<u8>,
    trace: Option<Trace>,
    is_compressed: bool,
    /// Its window carries over from one message to the next.
    inflater: Option<Decompress>,
    /// Looking for a frame that begins a message.
    lost: bool,
    recognised: bool,
}

impl WebSocket {
    pub fn feed<S: Sink>(
        &mut self,
        input: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        self.backlog
            .feed(input, trace, |octets, frames| self.message.step(octets, frames, flow, next));
    }

    /// Shows what there is of a message; `always` reports `damage` even between messages.
    pub fn cut<S: Sink>(
        &mut self,
        damage: Loss,
        always: Option<&Trace>,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        let message = &mut self.message;
        if let Some((octets, trace)) = self.backlog.take().filter(|_| !message.lost)
            && let Some(header) = FrameHeader::parse(&octets)
                .filter(|header| header.opcode < FrameHeader::FIRST_CONTROL)
        {
            message.append(&header, &octets[header.size..], &trace);
        }
        let shown = message.deliver(Some(damage.clone()), flow, next);
        if let Some(trace) = always.filter(|_| !shown && message.recognised) {
            next.sink.loss(Place::new(trace.clone(), flow), damage);
        }
        message.lost = true;
    }

    pub fn is_recognised(&self) -> bool {
        self.message.recognised
    }

    pub fn held(&self) -> usize {
        const INFLATER: usize = 48 * 1024;
        self.backlog.held()
            + self.message.octets.len()
            + self.message.inflater.as_ref().map_or(0, |_| INFLATER)
    }
}

impl Message {
    fn step<S: Sink>(
        &mut self,
        octets: &[u8],
        frames: Frames<'_>,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) -> usize {
        const ENOUGH_TO_TELL: usize = 26;
        if self.lost {
            match (0..octets.len()).find(|&at| begins_message::<S::Stream>(&octets[at..])) {
                Some(0) => self.lost = false,
                found => return found.unwrap_or(octets.len().saturating_sub(ENOUGH_TO_TELL)),
            }
        }
        let Some(header) = FrameHeader::parse(octets) else { return 0 };
        let cap = next.settings.caps.message;
        let too_large = header.length.saturating_add(self.octets.len() as u64) > cap as u64;
        if too_large || !header.is_valid() {
            let loss = match header.is_valid() {
                true => Loss::limit("message", cap, "a WebSocket message is passed over"),
                false => Loss::new(
                    Cause::Junk,
                    format!("expected a WebSocket frame, found the octet 0x{:02x}", octets[0]),
                ),
            };
            if self.recognised || begins_message::<S::Stream>(octets) {
                next.sink.loss(Place::new(frames.of(1), flow), loss);
            }
            (self.octets, self.trace, self.lost) = (Vec::new(), None, true);
            return 1;
        }
        let Some(payload) = octets[header.size..].get(..header.length as usize) else { return 0 };
        if header.opcode < FrameHeader::FIRST_CONTROL {
            self.append(&header, payload, &frames.of(header.size + payload.len()));
            if header.is_final {
                self.deliver(None, flow, next);
            }
        }
        header.size + payload.len()
    }

    fn append(&mut self, header: &FrameHeader, payload: &[u8], trace: &Trace) {
        match &mut self.trace {
            Some(earlier) if header.opcode == FrameHeader::CONTINUATION => earlier.absorb(trace),
            _ => {
                (self.octets, self.trace, self.is_compressed) =
                    (Vec::new(), Some(trace.clone()), header.is_compressed)
            }
        }
        self.octets.extend(header.unmask(payload));
    }

    fn deliver<S: Sink>(
        &mut self,
        mut damage: Option<Loss>,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) -> bool {
        let Some(trace) = self.trace.take() else { return false };
        let mut octets = std::mem::take(&mut self.octets);
        if self.is_compressed {
            // A later message may refer back to this one.
            next.sink.connection(flow.connection, ConnectionEvent::Needs, &trace);
            let fault;
            (octets, fault) = self.inflate(octets, next.settings.caps.inflated);
            damage = damage.or(fault);
        }
        let place = Place::new(trace, flow);
        let shown = next.sink.datagram(&octets, &place, damage.as_ref()).is_ok();
        if let Some(fault) = damage.filter(|_| !shown && self.is_compressed && self.recognised) {
            next.sink.loss(place, fault);
            return true;
        }
        self.recognised |= shown;
        shown
    }

    fn inflate(&mut self, mut deflated: Vec<u8>, cap: usize) -> (Vec<u8>, Option<Loss>) {
        deflated.extend([0x00, 0x00, 0xFF, 0xFF]);
        let inflater = self.inflater.get_or_insert_with(|| Decompress::new(false));
        let (start, mut octets) = (inflater.total_in(), Vec::new());
        let fault = loop {
            octets.reserve(octets.len().max(4096));
            match inflater.decompress_vec(
                &deflated[(inflater.total_in() - start) as usize..],
                &mut octets,
                FlushDecompress::Sync,
            ) {
                _ if octets.len() > cap => {
                    break Some(Loss::limit("inflated", cap, "a WebSocket message is passed over"));
                }
                Ok(flate2::Status::StreamEnd) => break None,
                Ok(_) if octets.len() < octets.capacity() => return (octets, None),
                Ok(_) => {}
                Err(error) => {
                    break Some(Loss::new(
                        Cause::Junk,
                        format!("a WebSocket message cannot be inflated: {error}"),
                    ));
                }
            }
        };
        self.inflater = None;
        (octets, fault)
    }
}

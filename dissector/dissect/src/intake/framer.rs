//! Keeps one direction of a stream until its messages are whole, and tells of what it loses.

use packets::{Backlog, Ending, Flow, Frames, Place, Stream, StreamEvent, Trace};
use records::{Finding, rule};
use signalling::framing::{Caps, Cursor, Event, Lost, Sequel, Step};
use signalling::start;

use super::collector::Collector;
use super::standing::Standing;

/// The state of one direction of a byte stream.
#[derive(Default)]
pub struct Framer {
    /// The octets that the cursor has not used.
    backlog: Backlog,
    reading: Reading,
}

#[derive(Default)]
struct Reading {
    cursor: Cursor,
    standing: Standing,
    /// Where octets of a signalling stream were last passed over.
    last_skipped: Option<Box<Trace>>,
}

impl Stream for Framer {
    const NAMES: &[&str] = &["sip", "msrp", "mcdata", "mcx", "pcscf"];

    fn mid_way() -> Self {
        let reading = Reading { cursor: Cursor::lost(Lost::MidStream), ..Reading::default() };
        Self { reading, ..Self::default() }
    }

    fn begins(octets: &[u8]) -> bool {
        start::begins(octets)
    }

    fn may_begin(octets: &[u8]) -> bool {
        start::may_begin(octets)
    }

    fn is_recognised(&self) -> bool {
        self.reading.standing.is_signalling()
    }

    fn is_lost(&self) -> bool {
        self.reading.cursor.is_lost()
    }

    fn held(&self) -> usize {
        self.backlog.held()
    }
}

impl Framer {
    pub(crate) fn take(&mut self, event: StreamEvent<'_>, flow: Flow, out: &mut Collector) {
        match event {
            StreamEvent::Data(octets, trace) => self.feed(octets, trace, flow, out),
            StreamEvent::Gap(loss, trace) => self.gap(loss.into(), trace, flow, out),
            StreamEvent::End(ending) => self.close(ending, flow, out),
        }
    }

    fn feed(&mut self, input: &[u8], trace: &Trace, flow: Flow, out: &mut Collector) {
        self.backlog
            .feed(input, trace, |octets, frames| self.reading.step(octets, frames, flow, out));
    }

    fn gap(&mut self, loss: Finding, trace: &Trace, flow: Flow, out: &mut Collector) {
        let is_shown = self.flush(Sequel::Lost, flow, out).is_some_and(|(octets, mut cut)| {
            cut.absorb(trace);
            self.reading.show_cut(&octets, Place::new(cut, flow), &loss, out)
        });
        if !is_shown {
            self.reading.standing.lose(loss, trace, flow, out);
        }
        self.reading.cursor = Cursor::lost(Lost::Known);
    }

    fn close(&mut self, ending: Ending, flow: Flow, out: &mut Collector) {
        let sequel = match ending {
            Ending::Closed => Sequel::Nothing,
            Ending::Unseen => Sequel::Unknown,
        };
        if let Some((octets, trace)) = self.flush(sequel, flow, out) {
            self.reading.cursor = Cursor::lost(Lost::Known);
            let cause = unfinished(ending, octets.len());
            if !self.reading.show_cut(&octets, Place::new(trace.clone(), flow), &cause, out)
                && self.is_recognised()
            {
                out.finding(Place::new(trace, flow), cause.into_note());
            }
        }
        self.reading.standing.settle(flow, out);
    }

    /// Nothing will follow what is held. Gives what is left that may begin a message.
    fn flush(
        &mut self,
        sequel: Sequel,
        flow: Flow,
        out: &mut Collector,
    ) -> Option<(Vec<u8>, Trace)> {
        let reading = &mut self.reading;
        self.backlog.offer(|octets, frames| match reading.step(octets, frames, flow, out) {
            0 => reading
                .cursor
                .last_step(octets, sequel)
                .map_or(0, |step| reading.follow(step, octets, frames, flow, out)),
            used => used,
        });
        if let Some(event) = reading.cursor.end_hunt().filter(|_| reading.standing.is_signalling())
        {
            tell(event, Place::new(*reading.last_skipped.take().unwrap_or_default(), flow), out);
        }
        self.backlog.take()
    }
}

impl Reading {
    /// How many octets were used.
    fn step(
        &mut self,
        octets: &[u8],
        frames: Frames<'_>,
        flow: Flow,
        out: &mut Collector,
    ) -> usize {
        let caps = &out.brief.profile.caps;
        let caps = Caps { headers: caps.headers, message: caps.message };
        loop {
            let step = self.cursor.step(octets, caps);
            let is_idle = step.event.is_none();
            match self.follow(step, octets, frames, flow, out) {
                0 if !is_idle => {}
                used => return used,
            }
        }
    }

    fn follow(
        &mut self,
        step: Step<'_>,
        octets: &[u8],
        frames: Frames<'_>,
        flow: Flow,
        out: &mut Collector,
    ) -> usize {
        if self.cursor.is_in_message() || step.event.is_some() {
            self.standing.recognise(flow, out);
        }
        match step.event {
            Some(event) => tell(event, Place::new(frames.of(step.used), flow), out),
            None if step.used == 0 || !self.cursor.is_lost() => {}
            None if self.standing.is_signalling() => {
                self.last_skipped = Some(frames.of(step.used).into())
            }
            None => {
                self.standing.pass_over(&octets[..step.used], || frames.of(step.used), flow, out)
            }
        }
        step.used
    }

    /// Shows what there is of a message; `false` if it is none.
    fn show_cut(
        &mut self,
        octets: &[u8],
        place: Place,
        cause: &Finding,
        out: &mut Collector,
    ) -> bool {
        let is_shown = out.datagram(octets, &place, Some(cause));
        if let Some(flow) = place.flow.filter(|_| is_shown) {
            self.standing.recognise(flow, out);
        }
        is_shown
    }
}

fn tell(event: Event<'_>, place: Place, out: &mut Collector) {
    let caps = &out.brief.profile.caps;
    let finding = match event {
        Event::Message(framed) => return out.message(&framed, place, None),
        Event::Skipped(Lost::Known, _) => return,
        Event::Skipped(Lost::MidStream, length) => {
            let text = format!(
                "the capture begins within a message, whose last {length} octets are passed over"
            );
            Finding::new(rule::TCP_GAP, text).into_note()
        }
        Event::Skipped(Lost::Junk, length) => {
            let text = format!("{length} octets between messages are neither SIP nor MSRP");
            Finding::new(rule::STREAM_JUNK, text)
        }
        Event::HeadersTooLarge => {
            Finding::limit("headers", caps.headers, "a message is passed over")
        }
        Event::SipTooLarge(declared) => {
            let text = format!("a SIP message that declares {declared} octets is passed over");
            Finding::limit("message", caps.message, &text)
        }
        Event::MsrpTooLarge => {
            Finding::limit("message", caps.message, "an MSRP frame is passed over")
        }
    };
    out.finding(place, finding);
}

fn unfinished(ending: Ending, length: usize) -> Finding {
    match ending {
        Ending::Closed => {
            let text = format!("the connection was closed {length} octets into a message");
            Finding::new(rule::TRUNCATED, text)
        }
        Ending::Unseen => {
            let text = format!("the capture holds only the first {length} octets of a message");
            Finding::new(rule::PARTIAL_MESSAGE, text)
        }
    }
}

//! Keeps one direction of a stream until its messages are whole, and tells of what it loses.

use packets::{Backlog, Ending, Flow, Place, Stream, StreamEvent, Trace};
use records::{Finding, rule};
use signalling::framing::{Caps, Cursor, Event, Lost};
use signalling::start;

use super::collector::Collector;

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
}

/// It only moves down this list. A stream's losses are told once it is `Signalling`.
#[derive(Default)]
enum Standing {
    #[default]
    Unknown,
    /// With its first loss.
    UnknownAfterLoss(Box<(Trace, Finding)>),
    Signalling,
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
        matches!(self.reading.standing, Standing::Signalling)
    }

    fn held(&self) -> usize {
        self.backlog.held()
    }
}

impl Framer {
    /// Whether the latest octets were in no message.
    pub fn is_lost(&self) -> bool {
        self.reading.cursor.is_lost()
    }

    /// The octets that wait for the rest of their message.
    pub fn held(&self) -> usize {
        self.backlog.held()
    }

    pub(crate) fn take(&mut self, event: StreamEvent<'_>, flow: Flow, out: &mut Collector) {
        match event {
            StreamEvent::Data(octets, trace) => self.feed(octets, trace, flow, out),
            StreamEvent::Gap(loss, trace) => self.gap(loss.into(), trace, flow, out),
            StreamEvent::End(ending) => self.close(ending, flow, out),
        }
    }

    fn feed(&mut self, input: &[u8], trace: &Trace, flow: Flow, out: &mut Collector) {
        self.backlog
            .feed(input, trace, |octets, trace| self.reading.step(octets, trace, flow, out));
        if self.is_lost() {
            self.backlog.keep_last_frames();
        }
    }

    fn gap(&mut self, loss: Finding, trace: &Trace, flow: Flow, out: &mut Collector) {
        let pending = self.backlog.take().filter(|_| !self.is_lost());
        let is_shown = pending.is_some_and(|(octets, mut cut)| {
            cut.absorb(trace);
            self.reading.show_cut(&octets, Place::new(cut, flow), &loss, out)
        });
        match self.reading.standing {
            Standing::Signalling if !is_shown => out.finding(Place::new(trace.clone(), flow), loss),
            Standing::Unknown => {
                self.reading.standing = Standing::UnknownAfterLoss((trace.clone(), loss).into())
            }
            _ => {}
        }
        self.reading.cursor = Cursor::lost(Lost::Known);
    }

    fn close(&mut self, ending: Ending, flow: Flow, out: &mut Collector) {
        while let Some((octets, trace)) = self.backlog.take() {
            let Some(step) = self.reading.cursor.last_step(&octets) else {
                let place = Place::new(trace, flow);
                self.reading.show_cut(&octets, place, &unfinished(ending, octets.len()), out);
                return;
            };
            if let Some(event) = step.event.filter(|_| self.is_recognised()) {
                self.reading.tell(event, &trace, flow, out);
            }
            self.feed(&octets[step.used..], &trace, flow, out);
        }
    }
}

impl Reading {
    /// How many octets were used.
    fn step(&mut self, octets: &[u8], trace: &Trace, flow: Flow, out: &mut Collector) -> usize {
        let caps = &out.brief.profile.caps;
        let caps = Caps { headers: caps.headers, message: caps.message };
        loop {
            let step = self.cursor.step(octets, caps);
            if self.cursor.is_in_message() || step.event.is_some() {
                self.recognise(flow, out);
            }
            let Some(event) = step.event else { return step.used };
            self.tell(event, trace, flow, out);
            if step.used > 0 {
                return step.used;
            }
        }
    }

    fn recognise(&mut self, flow: Flow, out: &mut Collector) {
        if let Standing::UnknownAfterLoss(loss) =
            std::mem::replace(&mut self.standing, Standing::Signalling)
        {
            out.finding(Place::new(loss.0, flow), loss.1);
        }
    }

    fn tell(&self, event: Event<'_>, trace: &Trace, flow: Flow, out: &mut Collector) {
        let (place, caps) = (Place::new(trace.clone(), flow), &out.brief.profile.caps);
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
            self.recognise(flow, out);
        }
        is_shown
    }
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

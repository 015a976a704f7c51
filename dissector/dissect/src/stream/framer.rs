//! Cuts one direction of a stream into SIP messages and MSRP frames, and finds its place again
//! after a gap.

use mcdata_codec::mime::Headers;
use memchr::{memchr, memchr_iter};
use packets::{Flow, Place, Trace};
use records::{Finding, rule};
use signalling::msrp::{self, Frame};
use signalling::sip::Head;
use signalling::start::{self, LONGEST_LINE};

use super::backlog::Backlog;
use super::websocket::Upgrade;
use crate::messages::{Flaw, Signalling};
use crate::sip;

#[derive(Default)]
pub struct Framer {
    backlog: Backlog,
    cursor: Cursor,
}

#[derive(Default)]
struct Cursor {
    state: State,
    /// A message has been found, so this is signalling and its losses matter.
    recognised: bool,
    /// What will be reported if the stream turns out to be signalling.
    unreported: Option<Box<(Trace, Finding)>>,
    upgrade: Option<Upgrade>,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Between,
    /// The empty line is not within the first `searched` octets.
    Headers {
        searched: usize,
    },
    Body {
        total: usize,
    },
    EndLine {
        searched: usize,
    },
    Hunting {
        why: Lost,
        skipped: usize,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lost {
    MidStream,
    Junk,
    /// The cause has had its finding.
    Reported,
}

/// How a stream ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Its sender closed it.
    Closed,
    /// The capture ended, or it was silent for too long.
    Unseen,
}

impl Framer {
    pub fn mid_stream() -> Self {
        let state = State::Hunting { why: Lost::MidStream, skipped: 0 };
        Self { cursor: Cursor { state, ..Cursor::default() }, ..Self::default() }
    }

    /// After an HTTP upgrade, gives back how many octets of `input` belong to the new protocol.
    pub fn feed(
        &mut self,
        input: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) -> Option<(Upgrade, usize)> {
        let cursor = &mut self.cursor;
        self.backlog.feed(input, trace, |octets, trace| {
            if cursor.upgrade.is_some() { 0 } else { cursor.step(octets, trace, flow, next) }
        });
        if self.is_lost() {
            self.backlog.keep_last_frames();
        }
        let upgrade = self.cursor.upgrade.take()?;
        Some((upgrade, self.backlog.take().map_or(0, |(rest, _)| rest.len().min(input.len()))))
    }

    /// Octets are missing here; `damage` says why.
    pub fn gap(&mut self, damage: Finding, trace: &Trace, flow: Flow, next: &mut Signalling) {
        let was_lost = self.is_lost();
        let pending = self.backlog.take().filter(|_| !was_lost);
        let shown = pending.is_some_and(|(octets, mut cut)| {
            cut.absorb(trace);
            self.cursor.cut(&octets, Place::new(cut, flow), damage.clone(), next)
        });
        match (shown, self.cursor.recognised) {
            (true, _) => {}
            (false, true) => next.out.finding(Place::new(trace.clone(), flow), damage),
            (false, false) => {
                self.cursor.unreported.get_or_insert_with(|| (trace.clone(), damage).into());
            }
        }
        self.cursor.state = State::Hunting { why: Lost::Reported, skipped: 0 };
    }

    pub fn close(&mut self, ending: Ending, flow: Flow, next: &mut Signalling) {
        while let Some((octets, trace)) = self.backlog.take() {
            let used = self.cursor.last_step(&octets, &trace, ending, flow, next);
            self.cursor.state = State::Between;
            self.feed(&octets[used..], &trace, flow, next);
        }
    }

    pub fn is_recognised(&self) -> bool {
        self.cursor.recognised
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.cursor.state, State::Hunting { .. })
    }

    pub fn held(&self) -> usize {
        self.backlog.held()
    }
}

impl Cursor {
    /// How many octets were used.
    fn step(&mut self, octets: &[u8], trace: &Trace, flow: Flow, next: &mut Signalling) -> usize {
        match self.state {
            State::Hunting { why, skipped } => {
                match self.hunt(octets, why, skipped, trace, flow, next) {
                    Some(used) => return used,
                    None => self.state = State::Between,
                }
            }
            State::Body { total } if octets.len() < total => return 0,
            State::Headers { searched } if !has_empty_line(&octets[searched..]) => {
                return self.await_headers(octets, trace, flow, next);
            }
            State::Between if matches!(octets[0], b'\r' | b'\n') => {
                return octets.iter().take_while(|c| matches!(c, b'\r' | b'\n')).count();
            }
            _ => {}
        }
        if let Some(head) = Head::parse(octets) {
            return self.sip(&head, octets, trace, flow, next);
        }
        let line =
            memchr(b'\n', &octets[..octets.len().min(LONGEST_LINE)]).map(|end| &octets[..end]);
        if let Some((transaction, _)) = line.and_then(msrp::start_line) {
            return self.msrp(transaction, octets, trace, flow, next);
        }
        if line.is_some_and(Upgrade::may_begin) && !self.recognised {
            let mut headers = Headers::new(octets);
            self.upgrade = Upgrade::read(&mut headers);
            let Some(rest) = headers.body() else {
                self.upgrade = None;
                return self.await_headers(octets, trace, flow, next);
            };
            if self.upgrade.is_some() {
                next.out.supports(flow.connection, &trace.frames);
                return octets.len() - rest.len();
            }
        }
        let may_be_line = octets.len() < LONGEST_LINE
            && octets.iter().take(8).all(|&c| c.is_ascii_graphic() || c == b' ');
        if line.is_none() && may_be_line {
            return 0;
        }
        self.state = State::Hunting { why: Lost::Junk, skipped: 1 };
        1
    }

    /// `None` once the octets begin with a message.
    fn hunt(
        &mut self,
        octets: &[u8],
        why: Lost,
        skipped: usize,
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) -> Option<usize> {
        let used = match start::find(octets) {
            Some(0) => {
                self.report_skipped(why, skipped, trace, flow, next);
                return None;
            }
            Some(start) => start,
            None => {
                // A start line and the first header's name may be arriving: keep two lines.
                let tail = &octets[octets.len().saturating_sub(LONGEST_LINE + 64)..];
                let line = memchr_iter(b'\n', tail).nth_back(1).map_or(tail, |at| &tail[at + 1..]);
                octets.len() - line.len()
                    + (0..line.len())
                        .find(|&at| line[at].is_ascii_uppercase() && start::may_begin(&line[at..]))
                        .unwrap_or(line.len())
            }
        };
        // Keep-alives before the first message are no loss.
        let is_blank = skipped == 0 && octets[..used].iter().all(u8::is_ascii_whitespace);
        self.state = State::Hunting {
            why,
            skipped: if is_blank { 0 } else { skipped.saturating_add(used) },
        };
        Some(used)
    }

    fn report_skipped(
        &self,
        why: Lost,
        skipped: usize,
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) {
        let finding = match why {
            _ if skipped == 0 => return,
            Lost::Reported => return,
            Lost::MidStream => Finding::new(rule::TCP_GAP, format!("the capture begins within a message, whose last {skipped} octets are passed over")).into_note(),
            Lost::Junk => Finding::new(rule::STREAM_JUNK, format!("{skipped} octets between messages are neither SIP nor MSRP")),
        };
        next.out.finding(Place::new(trace.clone(), flow), finding);
    }

    fn recognise(&mut self, flow: Flow, next: &mut Signalling) {
        self.recognised = true;
        if let Some((trace, finding)) = self.unreported.take().map(|boxed| *boxed) {
            next.out.finding(Place::new(trace, flow), finding);
        }
    }

    fn await_headers(
        &mut self,
        octets: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) -> usize {
        let cap = next.out.profile.caps.headers;
        if octets.len() <= cap {
            self.state = State::Headers { searched: octets.len().saturating_sub(2) };
            return 0;
        }
        self.give_up(Finding::limit("headers", cap, "a message is passed over"), trace, flow, next)
    }

    fn give_up(
        &mut self,
        finding: Finding,
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) -> usize {
        next.out.finding(Place::new(trace.clone(), flow), finding);
        self.state = State::Hunting { why: Lost::Reported, skipped: 1 };
        1
    }

    fn sip(
        &mut self,
        head: &Head<'_>,
        octets: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) -> usize {
        self.recognise(flow, next);
        let caps = &next.out.profile.caps;
        let Some(head_length) = head.length.filter(|&length| length <= caps.headers) else {
            return self.await_headers(octets, trace, flow, next);
        };
        let (declared, rest) = (head.declared_length().unwrap_or(0), &octets[head_length..]);
        if declared > caps.message {
            let finding = Finding::limit(
                "message",
                caps.message,
                &format!("a SIP message that declares {declared} octets is passed over"),
            );
            return self.give_up(finding, trace, flow, next);
        }
        if rest.len() < declared {
            self.state = State::Body { total: head_length + declared };
            return 0;
        }
        let length = true_length(head, rest, declared);
        let flaw = if length == declared {
            Flaw::None
        } else {
            Flaw::Wrong(sip::length_mismatch(head.content_length.unwrap_or(b"missing"), length))
        };
        next.sip(head, &rest[..length], Place::new(trace.clone(), flow), flaw);
        self.state = State::Between;
        head_length + length
    }

    fn msrp(
        &mut self,
        transaction: &[u8],
        octets: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) -> usize {
        self.recognise(flow, next);
        let searched = if let State::EndLine { searched } = self.state { searched } else { 0 };
        let cap = next.out.profile.caps.message;
        match Frame::find_end(octets, transaction, searched, false) {
            Ok(end) => {
                if let Some(frame) = Frame::parse(octets, Some(end)) {
                    next.msrp(&frame, Place::new(trace.clone(), flow), None);
                }
                self.state = State::Between;
                end.after
            }
            Err(_) if octets.len() > cap => self.give_up(
                Finding::limit("message", cap, "an MSRP frame is passed over"),
                trace,
                flow,
                next,
            ),
            Err(searched) => {
                self.state = State::EndLine { searched };
                0
            }
        }
    }

    /// Shows what there is of a message; `false` if it is none.
    fn cut(&mut self, octets: &[u8], place: Place, damage: Finding, next: &mut Signalling) -> bool {
        let shown = next.datagram(octets, &place, Some(damage));
        self.recognised |= shown;
        shown
    }

    /// Deals with what is left when no more will come, and says how many octets that used.
    fn last_step(
        &mut self,
        octets: &[u8],
        trace: &Trace,
        ending: Ending,
        flow: Flow,
        next: &mut Signalling,
    ) -> usize {
        let place = Place::new(trace.clone(), flow);
        if let State::Hunting { why, skipped } = self.state {
            if self.recognised {
                self.report_skipped(why, skipped + octets.len(), trace, flow, next);
            }
            return octets.len();
        }
        // A Content-Length that is too large leaves a whole message waiting, and any after it.
        if let Some((head, head_length)) =
            Head::parse(octets).and_then(|head| head.length.map(|length| (head, length)))
        {
            let rest = &octets[head_length..];
            let is_closed = is_closed_multipart(&head, rest);
            if let Some(length) = start::find(rest).or(is_closed.then_some(rest.len())) {
                next.sip(
                    &head,
                    &rest[..length],
                    place,
                    Flaw::Wrong(sip::length_mismatch(
                        head.content_length.unwrap_or_default(),
                        length,
                    )),
                );
                return head_length + length;
            }
        }
        let damage = match ending {
            Ending::Closed => Finding::new(
                rule::TRUNCATED,
                format!("the connection was closed {} octets into a message", octets.len()),
            ),
            Ending::Unseen => Finding::new(
                rule::PARTIAL_MESSAGE,
                format!("the capture holds only the first {} octets of a message", octets.len()),
            ),
        };
        self.cut(octets, place, damage, next);
        octets.len()
    }
}

fn has_empty_line(octets: &[u8]) -> bool {
    memchr_iter(b'\n', octets)
        .any(|at| matches!(octets[at + 1..], [b'\n', ..] | [b'\r', b'\n', ..]))
}

fn is_closed_multipart(head: &Head<'_>, body: &[u8]) -> bool {
    let boundary = mcdata_codec::mime::MediaType::new(head.content.media_type.unwrap_or_default())
        .parameter("boundary");
    boundary.is_some_and(|boundary| {
        body.trim_ascii_end().strip_suffix(b"--").is_some_and(|body| body.ends_with(boundary))
    })
}

/// Content-Length is believed unless no message follows where it says, and one begins elsewhere.
fn true_length(head: &Head<'_>, rest: &[u8], declared: usize) -> usize {
    let after = rest[declared..].trim_ascii_start();
    if start::may_begin(after) || is_closed_multipart(head, &rest[..declared]) {
        return declared;
    }
    let next = start::find(rest).unwrap_or(rest.len());
    if next < declared || start::is_cut_short(head, &rest[..next], declared) {
        next
    } else {
        declared
    }
}

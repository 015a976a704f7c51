//! Where one direction of a byte stream stands among its messages.
//!
//! The caller keeps the octets. It offers all that are unused, and drops as many as a step used:
//!
//! - A step that uses none needs more, and is next offered the same octets and more.
//! - Offsets in [`State`] count from the first unused octet, so only a step that uses none sets one.
//!   They keep the work linear however small the pieces are.
//! - Every octet that is used is a keep-alive, is in a message, or is counted in `Hunting`.

use base::text::end_of_head;
use memchr::memchr;

use super::framed::{Extent, Framed};
use super::hunt::before_message;
use super::length::{Sequel, has_run_into_next, is_closed_multipart, true_length};
use crate::msrp::{self, Frame};
use crate::sip::Outline;
use crate::start;

/// The most octets that are waited for.
#[derive(Clone, Copy)]
pub struct Caps {
    pub headers: usize,
    pub message: usize,
}

/// The framing state of one direction. The default is before a message.
#[derive(Default)]
pub struct Cursor(State);

#[derive(Clone, Copy, Default)]
enum State {
    /// The next octet begins a message or a keep-alive.
    #[default]
    Between,
    /// In what may be a start line, which does not end within the first `searched` octets.
    Line { searched: usize },
    /// In a SIP head, whose empty line is not within the first `searched` octets.
    Headers { searched: usize },
    /// In a SIP message that declares `total` octets with its head.
    Body { total: usize },
    /// In an MSRP frame, whose end-line is not within the first `searched` octets.
    EndLine { searched: usize },
    /// Not at a message, since `skipped` octets ago.
    Hunting { why: Lost, skipped: usize },
}

/// Why a stream has lost its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lost {
    /// Reading began somewhere within it.
    MidStream,
    Junk,
    /// The caller knows: it told of a gap, or was told of a cap.
    Known,
}

/// How many octets the caller may drop, and what they were.
pub struct Step<'a> {
    pub used: usize,
    pub event: Option<Event<'a>>,
}

/// What a step found.
#[expect(clippy::large_enum_variant, reason = "nearly every event is the large one")]
pub enum Event<'a> {
    Message(Framed<'a>),
    /// So many octets were in no message.
    Skipped(Lost, usize),
    HeadersTooLarge,
    /// With the length that it declares.
    SipTooLarge(usize),
    MsrpTooLarge,
}

impl Step<'_> {
    const WAIT: Self = Self::skip(0);

    const fn skip(used: usize) -> Self {
        Self { used, event: None }
    }
}

impl Cursor {
    pub fn lost(why: Lost) -> Self {
        Self(State::Hunting { why, skipped: 0 })
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.0, State::Hunting { .. })
    }

    /// Whether a start line has come, and the rest of its message has not.
    pub fn is_in_message(&self) -> bool {
        matches!(self.0, State::Headers { .. } | State::Body { .. } | State::EndLine { .. })
    }

    /// `octets` are not empty. After an event, another step may do more with the same octets.
    pub fn step<'a>(&mut self, octets: &'a [u8], caps: Caps) -> Step<'a> {
        match self.0 {
            State::Hunting { why, skipped } => self.hunt(octets, why, skipped, caps),
            State::Line { searched }
                if memchr(b'\n', &octets[searched..]).is_none() && may_be_line(octets, caps) =>
            {
                self.0 = State::Line { searched: octets.len() };
                Step::WAIT
            }
            State::Body { total } if octets.len() < total => Step::WAIT,
            State::Headers { searched } if end_of_head(&octets[searched..]).is_none() => {
                self.await_headers(octets, caps)
            }
            State::Between if matches!(octets[0], b'\r' | b'\n') => {
                Step::skip(octets.iter().take_while(|c| matches!(c, b'\r' | b'\n')).count())
            }
            _ => self.message(octets, caps),
        }
    }

    /// For the octets that a step has not used, when no more will come. `None` if they are the
    /// beginning of something.
    pub fn last_step<'a>(&mut self, octets: &'a [u8], sequel: Sequel) -> Option<Step<'a>> {
        if let State::Hunting { skipped, .. } = &mut self.0 {
            // A message that is cut within its first two lines is better told as that.
            let is_cut = octets.len() >= 8 && start::begins(octets);
            *skipped += if is_cut { 0 } else { octets.len() };
            return (!is_cut).then_some(Step::skip(octets.len()));
        }
        // A wrong Content-Length or a damaged end-line leaves a message waiting, and any after it.
        let Some(head) = Outline::parse(octets) else { return self.unended_msrp(octets) };
        let head_length = head.length?;
        let rest = &octets[head_length..];
        let (length, extent) = match start::find(rest) {
            Some(next) => (next, Extent::WrongLength),
            None if !is_closed_multipart(&head, rest) => return None,
            None if sequel.may_complete(rest, head.declared_length().unwrap_or(0)) => {
                (rest.len(), Extent::Declared)
            }
            None => (rest.len(), Extent::WrongLength),
        };
        Some(self.found(Framed::sip(head, head_length + length, extent)))
    }

    /// Gives up looking for a message, and says what was passed over.
    pub fn end_hunt(&mut self) -> Option<Event<'static>> {
        let State::Hunting { why, skipped: skipped @ 1.. } = self.0 else { return None };
        self.0 = State::Hunting { why, skipped: 0 };
        Some(Event::Skipped(why, skipped))
    }

    /// The frame ends where the next message begins.
    fn unended_msrp<'a>(&mut self, octets: &'a [u8]) -> Option<Step<'a>> {
        let end = 1 + start::find(&octets[1..])?;
        Some(self.found(Framed::msrp(&octets[..end], None, Extent::NoEndLine)?))
    }

    fn hunt<'a>(&mut self, octets: &'a [u8], why: Lost, skipped: usize, caps: Caps) -> Step<'a> {
        let Some(used) = before_message(octets) else {
            self.0 = State::Between;
            return match skipped {
                0 => self.message(octets, caps),
                _ => Step { used: 0, event: Some(Event::Skipped(why, skipped)) },
            };
        };
        // Keep-alives before the first message are no loss.
        let is_blank = skipped == 0 && octets[..used].iter().all(u8::is_ascii_whitespace);
        let skipped = if is_blank { 0 } else { skipped.saturating_add(used) };
        self.0 = State::Hunting { why, skipped };
        Step::skip(used)
    }

    fn message<'a>(&mut self, octets: &'a [u8], caps: Caps) -> Step<'a> {
        if let Some(head) = Outline::parse(octets) {
            return self.sip(head, caps);
        }
        let line = memchr(b'\n', octets).map(|end| &octets[..end]);
        if let Some((transaction, _)) = line.and_then(msrp::start_line) {
            return self.msrp(transaction, octets, caps);
        }
        if line.is_none() && may_be_line(octets, caps) {
            self.0 = State::Line { searched: octets.len() };
            return Step::WAIT;
        }
        self.0 = State::Hunting { why: Lost::Junk, skipped: 1 };
        Step::skip(1)
    }

    fn sip<'a>(&mut self, head: Outline<'a>, caps: Caps) -> Step<'a> {
        let Some(head_length) = head.length.filter(|&length| length <= caps.headers) else {
            return self.await_headers(head.octets, caps);
        };
        let (declared, rest) = (head.declared_length().unwrap_or(0), &head.octets[head_length..]);
        if declared > caps.message {
            return self.give_up(Event::SipTooLarge(declared));
        }
        if rest.len() < declared {
            self.0 = State::Body { total: head_length + declared };
            return Step::WAIT;
        }
        let length = true_length(&head, rest, declared);
        let extent = if length == declared { Extent::Declared } else { Extent::WrongLength };
        self.found(Framed::sip(head, head_length + length, extent))
    }

    fn msrp<'a>(&mut self, transaction: &[u8], octets: &'a [u8], caps: Caps) -> Step<'a> {
        let searched = if let State::EndLine { searched } = self.0 { searched } else { 0 };
        let end = Frame::find_end(octets, transaction, searched, false);
        if let Some(framed) =
            end.ok().and_then(|end| Framed::msrp(octets, Some(end), Extent::Declared))
        {
            return self.found(framed);
        }
        let is_too_large = octets.len() > caps.message;
        if (is_too_large || has_run_into_next(octets, searched))
            && let Some(step) = self.unended_msrp(octets)
        {
            return step;
        }
        if is_too_large {
            return self.give_up(Event::MsrpTooLarge);
        }
        self.0 = State::EndLine { searched: end.err().unwrap_or(searched) };
        Step::WAIT
    }

    fn await_headers(&mut self, octets: &[u8], caps: Caps) -> Step<'static> {
        if octets.len() > caps.headers {
            return self.give_up(Event::HeadersTooLarge);
        }
        self.0 = State::Headers { searched: octets.len().saturating_sub(2) };
        Step::WAIT
    }

    fn found<'a>(&mut self, framed: Framed<'a>) -> Step<'a> {
        self.0 = State::Between;
        Step { used: framed.octets.len(), event: Some(Event::Message(framed)) }
    }

    fn give_up<'a>(&mut self, event: Event<'a>) -> Step<'a> {
        self.0 = State::Hunting { why: Lost::Known, skipped: 1 };
        Step { used: 1, event: Some(event) }
    }
}

/// Any token may be a method, but only a known one is waited for at length.
fn may_be_line(octets: &[u8], caps: Caps) -> bool {
    octets.len() < if start::may_begin(octets) { caps.headers } else { 2048 }
        && octets.iter().take(8).all(|&c| c.is_ascii_graphic() || c == b' ')
}

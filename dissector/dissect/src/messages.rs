//! The stage that takes whole SIP, MSRP and off-network messages, from any transport.

use std::sync::Arc;

use mcdata_codec::monp;
use packets::Place;
use records::{Carrier, Finding, Profile, rule};
use signalling::msrp::{self, Frame};
use signalling::sip::Head;
use signalling::start;

use crate::KeyLog;
use crate::body::{Bodies, Parts, Wrapping};
use crate::msrp::Chunks;
use crate::output::Output;
use crate::sip::{self, Sessions};

/// What the transport found wrong with a message.
#[derive(Default)]
pub enum Flaw {
    #[default]
    None,
    /// The message is whole, but its sender framed it wrongly.
    Wrong(Finding),
    /// Only its beginning is there.
    Cut(Finding),
}

pub struct Signalling {
    pub out: Output,
    pub bodies: Bodies,
    pub sessions: Sessions,
    pub chunks: Chunks,
    pub key_log: KeyLog,
}

impl Signalling {
    pub fn new(profile: Arc<Profile>) -> Self {
        Self {
            out: Output::new(profile),
            bodies: Bodies::default(),
            sessions: Sessions::default(),
            chunks: Chunks::default(),
            key_log: KeyLog::default(),
        }
    }

    /// Takes octets that the transport has framed: a datagram, a WebSocket message or pasted text.
    /// `damage` says why their end is missing. `false` if they are neither SIP nor MSRP.
    pub fn datagram(&mut self, octets: &[u8], place: &Place, damage: Option<Finding>) -> bool {
        let mut rest = octets.trim_ascii_start();
        let length = rest.len();
        while let Some(used) = self
            .sip_datagram(rest, place, &damage)
            .or_else(|| self.msrp_datagram(rest, place, &damage))
        {
            rest = rest[used..].trim_ascii_start();
        }
        let is_unread_text = place.trace.is_none() && !rest.is_empty() && rest.len() < length;
        if is_unread_text {
            let text = format!("the last {} octets are neither SIP nor MSRP", rest.len());
            self.out.finding(place.clone(), Finding::new(rule::STREAM_JUNK, text));
        }
        match damage {
            Some(damage) if rest.len() >= 8 && start::may_begin(rest) => {
                self.out.finding(place.clone(), damage)
            }
            _ => return rest.len() < length,
        }
        true
    }

    fn sip_datagram(
        &mut self,
        octets: &[u8],
        place: &Place,
        damage: &Option<Finding>,
    ) -> Option<usize> {
        let head = Head::parse(octets)?;
        let head_length = head.length.unwrap_or(octets.len());
        let rest = &octets[head_length..];
        let declared = head.declared_length().filter(|_| head.length.is_some());
        let is_last_word = |declared: usize| {
            rest.get(declared..)
                .is_some_and(|after| after.iter().all(|&c| c == 0 || c.is_ascii_whitespace()))
        };
        let (length, flaw) = match (declared, damage) {
            (Some(declared), _)
                if is_last_word(declared) && !start::is_cut_short(&head, rest, declared) =>
            {
                (declared, Flaw::None)
            }
            (Some(declared), _)
                if rest
                    .get(declared..)
                    .is_some_and(|after| start::begins(after.trim_ascii_start())) =>
            {
                (declared, Flaw::None)
            }
            (_, Some(damage)) => (rest.len(), Flaw::Cut(damage.clone())),
            _ => {
                let length =
                    start::find(rest).filter(|_| place.trace.is_none()).unwrap_or(rest.len());
                let is_pasted_with_lf =
                    place.trace.is_none() && !octets[..head_length].ends_with(b"\r\n");
                let is_innocent = is_pasted_with_lf
                    && declared.is_some_and(|declared| fits_with_crlf(&rest[..length], declared))
                    || place.trace.is_none()
                        && declared == Some(length + 2)
                        && rest[..length].ends_with(b"--");
                let wrong = head.content_length.filter(|_| !is_innocent);
                (
                    length,
                    wrong.map_or(Flaw::None, |declared| {
                        Flaw::Wrong(sip::length_mismatch(declared, length))
                    }),
                )
            }
        };
        self.sip(&head, &rest[..length], place.clone(), flaw);
        Some(if is_last_word(length) { octets.len() } else { head_length + length })
    }

    fn msrp_datagram(
        &mut self,
        octets: &[u8],
        place: &Place,
        damage: &Option<Finding>,
    ) -> Option<usize> {
        let (transaction, _) = msrp::start_line(&octets[..memchr::memchr(b'\n', octets)?])?;
        let end = Frame::find_end(octets, transaction, 0, true).ok();
        let frame = Frame::parse(octets, end)?;
        let no_end_line = || Finding::new(rule::TRUNCATED, "the MSRP frame has no end-line");
        self.msrp(
            &frame,
            place.clone(),
            end.is_none().then(|| damage.clone().unwrap_or_else(no_end_line)),
        );
        Some(end.map_or(octets.len(), |end| end.after))
    }

    /// `false` if the datagram is not an MCData carrier.
    pub fn off_network(&mut self, datagram: &[u8], place: Place, damage: Option<Finding>) -> bool {
        let Some(octets) = monp::unwrap(datagram) else { return false };
        let wrapping = Wrapping { carrier: Some(Carrier::Monp), place, ..Wrapping::default() };
        let mut parts = Parts::default();
        parts.message(octets, None);
        self.bodies.emit(parts, wrapping, damage.map_or(Flaw::None, Flaw::Cut), &mut self.out);
        true
    }
}

/// Whether turning some LFs back into CRLF, and the last line break restored, gives the length.
fn fits_with_crlf(body: &[u8], declared: usize) -> bool {
    let body = body.trim_ascii_end();
    (body.len()..=body.len() + memchr::memchr_iter(b'\n', body).count() + 4).contains(&declared)
}

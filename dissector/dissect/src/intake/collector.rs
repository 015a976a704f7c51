//! Gathers whole messages, from any transport.

use std::sync::Arc;

use base::Timestamp;
use base::text::{lossy, shorten};
use bytes::Bytes;
use mcdata_codec::monp;
use packets::{Place, Understood};
use records::{Finding, Summary, rule};
use signalling::framing::{Extent, Framed, Integrity, Syntax, first_in_datagram};
use signalling::sip::Outline;
use signalling::{Verb, start};

use super::chunks::Chunks;
use super::msrp;
use super::registrations::Registrations;
use super::unread::{Sign, Unread};
use crate::options::Brief;
use crate::whole::{Flaw, Kind, Whole, Wholes};

pub(crate) struct Collector {
    pub brief: Arc<Brief>,
    pub wholes: Vec<Whole>,
    pub summary: Summary,
    pub chunks: Chunks,
    unread: Unread,
    block: Vec<u8>,
    pub registrations: Registrations,
}

fn length_mismatch(head: &Outline<'_>, length: usize) -> Finding {
    let declared = lossy(head.content_length.unwrap_or(b"missing"));
    let (declared, found) = (shorten(&declared, 24), length - head.length.unwrap_or(length));
    let text = format!("Content-Length is {declared}, but the body has {found} octets");
    Finding::new(rule::CONTENT_LENGTH, text)
}

/// Leaves room for a little more than it takes.
fn renew<T>(items: &mut Vec<T>) -> Vec<T> {
    std::mem::replace(items, Vec::with_capacity(items.len() + items.len() / 4))
}

impl Collector {
    pub fn new(brief: Arc<Brief>) -> Self {
        Self {
            brief,
            wholes: Vec::new(),
            summary: Summary::default(),
            chunks: Chunks::default(),
            unread: Unread::default(),
            block: Vec::new(),
            registrations: Registrations::default(),
        }
    }

    /// All that has become whole since the last call.
    pub fn take(&mut self) -> Wholes {
        Wholes { list: renew(&mut self.wholes), block: renew(&mut self.block) }
    }

    pub fn finding(&mut self, place: Place, finding: Finding) {
        self.wholes.push(Whole { place, kind: Kind::Nothing, flaw: Flaw::cut(finding) });
    }

    pub(super) fn unread(&mut self, sign: Sign, after: Understood, place: Place) {
        if let Some((place, finding)) = self.unread.note(sign, after, place) {
            self.finding(place, finding);
        }
    }

    /// Takes octets that the transport has framed. `cut` says why their end is missing. `false` if
    /// they are neither SIP nor MSRP.
    pub fn datagram(&mut self, octets: &[u8], place: &Place, cut: Option<&Finding>) -> bool {
        let integrity = cut.map_or(Integrity::Whole, |_| Integrity::Cut);
        let (mut rest, mut last) = (octets.trim_ascii_start(), None);
        while let Some((framed, after)) = first_in_datagram(rest, integrity) {
            self.message(&framed, place.clone(), cut);
            (rest, last) = (after, Some(framed.extent));
        }
        let is_signalling =
            last.is_some() || cut.is_some() && rest.len() >= 8 && start::may_begin(rest);
        match cut {
            _ if !is_signalling || last == Some(Extent::Cut) => {}
            // What is missing may have been another message.
            Some(cut) => self.finding(place.clone(), cut.clone()),
            None => {
                if let Some(sign) = Sign::find(rest) {
                    self.unread(sign, Understood::Transport, place.clone());
                }
            }
        }
        is_signalling
    }

    /// `cut` is needed where the extent is `Cut`.
    pub fn message(&mut self, framed: &Framed<'_>, place: Place, cut: Option<&Finding>) {
        let flaw = match (framed.extent, &framed.syntax, cut) {
            (Extent::WrongLength, Syntax::Sip(head), _) => {
                Flaw::wrong(length_mismatch(head, framed.octets.len()))
            }
            (Extent::NoEndLine, ..) => {
                Flaw::cut(Finding::new(rule::TRUNCATED, "the MSRP frame has no end-line"))
            }
            (Extent::Cut, _, Some(cut)) => Flaw::cut(cut.clone()),
            _ => Flaw::None,
        };
        let is_whole = !matches!(flaw, Flaw::Cut(_));
        match &framed.syntax {
            Syntax::Sip(head) => {
                self.summary.sip += u64::from(is_whole);
                self.sip(head, framed.octets, place, flaw);
            }
            Syntax::Msrp(frame) if is_whole => {
                self.summary.msrp += 1;
                if matches!(frame.verb, Verb::Status(300.., _)) || frame.reported >= Some(300) {
                    self.chunks.excuse(place.connection(), place.time());
                }
                msrp::take(
                    frame,
                    framed.octets,
                    place,
                    &mut self.chunks,
                    &self.brief,
                    &mut self.wholes,
                );
            }
            Syntax::Msrp(frame) => self.wholes.push(msrp::damaged(frame, place, flaw)),
        }
    }

    fn sip(&mut self, head: &Outline<'_>, octets: &[u8], place: Place, flaw: Flaw) {
        if Registrations::concern(&head.verb) {
            self.registrations.learn(&head.head(), &place, self.brief.profile.caps.flows);
        }
        let has_body = head.length.is_some_and(|length| length < octets.len());
        // An INVITE without a body leaves the offer to the callee.
        let tells = has_body || head.verb.is("INVITE") || !matches!(flaw, Flaw::None);
        if tells || self.brief.wants_carriers {
            let kind = Kind::Sip(self.block.len()..self.block.len() + octets.len());
            self.block.extend_from_slice(octets);
            self.wholes.push(Whole { place, kind, flaw });
        }
    }

    /// `false` if the datagram is not an MCData carrier.
    pub fn off_network(&mut self, datagram: &[u8], place: &Place, cut: Option<&Finding>) -> bool {
        let Some(octets) = monp::unwrap(datagram) else { return false };
        self.wholes.push(Whole {
            place: place.clone(),
            kind: Kind::OffNetwork(Bytes::copy_from_slice(octets)),
            flaw: cut.cloned().map_or(Flaw::None, Flaw::cut),
        });
        true
    }

    /// An I_MESSAGE that stands alone.
    pub fn i_message(&mut self, octets: &[u8], place: &Place) {
        let kind = Kind::Bare(vec![octets.into()]);
        self.wholes.push(Whole { place: place.clone(), kind, flaw: Flaw::None });
    }

    /// Gives up on what has waited too long by `now`, or on all.
    pub fn expire(&mut self, now: Timestamp, all: bool) {
        let expired = || self.chunks.pop_expired(now, all, &self.brief.profile);
        self.wholes.extend(std::iter::from_fn(expired));
        while let Some((place, finding)) = self.unread.pop_expired(now, all) {
            self.finding(place, finding);
        }
    }

    /// Drops the oldest incomplete MSRP message.
    pub fn shed(&mut self, finding: Finding) {
        self.wholes.extend(self.chunks.pop_beyond(0, || finding));
    }
}

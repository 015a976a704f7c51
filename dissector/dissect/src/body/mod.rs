//! Bodies to message records.

mod check;
mod memo;
mod mistakes;
mod parts;
mod repeats;
mod xml;

use bytes::Bytes;
use mcdata_codec::{Header, MessageType};
use packets::Place;
use records::{Carrier, Content, Exchange, Finding, MessageRecord, Parties, Profile, rule};
use signalling::Description;

use crate::messages::Flaw;
use crate::output::Output;

pub use mistakes::text_for_binary;
pub use parts::Parts;

/// What came around a body.
#[derive(Clone, Default)]
pub struct Wrapping {
    pub carrier: Option<Carrier>,
    pub exchange: Exchange,
    pub parties: Parties,
    pub place: Place,
}

#[derive(Default)]
pub struct Bodies {
    repeats: repeats::Repeats,
    memos: parts::Memos,
}

impl Bodies {
    pub fn read(&mut self, description: Description<'_>, body: &[u8], profile: &Profile) -> Parts {
        let mut parts = Parts::default();
        if !body.is_empty() {
            parts.read(description, body, &profile.caps, &mut self.memos);
        }
        parts
    }

    pub fn emit(&mut self, parts: Parts, wrapping: Wrapping, flaw: Flaw, out: &mut Output) {
        let has_mcdata = parts.has_mcdata();
        let Parts { messages, unreadable, mut findings, .. } = parts;
        let data_first = messages
            .first()
            .is_some_and(|first| Header::from(first.0[0]).message_type == MessageType::DataPayload);
        let mut pairs = pair(messages).peekable();
        match flaw {
            Flaw::None => {}
            Flaw::Wrong(finding) => findings.insert(0, finding),
            Flaw::Cut(damage) => {
                // Whatever else is wrong with it follows from the cut.
                let place = wrapping.place.clone();
                let readable =
                    pairs.next().map(|pair| record(pair, wrapping, &out.profile, &mut Vec::new()));
                return out.damaged(place, damage, readable);
            }
        }
        if !has_mcdata {
            findings.retain(|finding| {
                finding.rule == rule::LIMIT_REACHED || wrapping.place.trace.is_none()
            });
        }
        let homeless =
            if pairs.peek().is_none() { std::mem::take(&mut findings) } else { Vec::new() };
        for finding in unreadable.into_iter().chain(homeless) {
            out.finding(wrapping.place.clone(), finding);
        }
        let mut wrapping = Some(wrapping);
        while let Some(pair) = pairs.next() {
            let Some(wrapping) =
                (if pairs.peek().is_some() { wrapping.clone() } else { wrapping.take() })
            else {
                return;
            };
            let place = wrapping.place.clone();
            // What is wrong with the body as a whole is said once, with its first message.
            let mut findings = std::mem::take(&mut findings);
            let mut record = record(pair, wrapping, &out.profile, &mut findings);
            record.data_first = data_first && record.data.is_some();
            if let Some(trace) = &place.trace {
                record.repeats = self.repeats.sight(&record, trace.frame);
            }
            out.push(place, Content::Message(record), findings);
        }
    }
}

type Found = (Bytes, Option<Box<Finding>>);

/// Gives the nth SDS SIGNALLING PAYLOAD the nth DATA PAYLOAD, in whatever order the parts came.
fn pair(messages: impl IntoIterator<Item = Found>) -> impl Iterator<Item = (Found, Option<Found>)> {
    type List = smallvec::SmallVec<[Found; 2]>;
    let is = |found: &Found, wanted| Header::from(found.0[0]).message_type == wanted;
    let (data, others): (List, List) =
        messages.into_iter().partition(|found| is(found, MessageType::DataPayload));
    let (mut data, mut others) = (data.into_iter(), others.into_iter());
    std::iter::from_fn(move || match others.next() {
        Some(signalling) if is(&signalling, MessageType::SdsSignalling) => {
            Some((signalling, data.next()))
        }
        Some(other) => Some((other, None)),
        None => Some((data.next()?, None)),
    })
}

fn record(
    (first, data): (Found, Option<Found>),
    wrapping: Wrapping,
    profile: &Profile,
    findings: &mut Vec<Finding>,
) -> MessageRecord {
    let mut open = |(octets, finding): Found, in_data: bool| {
        let start = findings.len();
        findings.extend(finding.map(|finding| *finding));
        let body = check::open(octets, profile, findings);
        findings[start..].iter_mut().for_each(|finding| finding.in_data = in_data);
        body
    };
    let (body, data) = (open(first, false), data.map(|data| open(data, true)));
    let Wrapping { carrier, exchange, parties, .. } = wrapping;
    MessageRecord {
        carrier,
        exchange,
        names: check::names(&body, profile),
        body,
        data,
        data_first: false,
        parties,
        repeats: None,
    }
}

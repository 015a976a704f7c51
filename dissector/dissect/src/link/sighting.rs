//! The messages of one body to their records.

use mcdata_codec::MessageType;
use records::{Body, Carrier, Exchange, Finding, MessageRecord, Parties, Profile, XmlKey};
use smallvec::SmallVec;

use super::protection::Protection;
use crate::parse::Found;

/// What came around a body.
#[derive(Clone)]
pub(super) struct Wrapping {
    pub carrier: Option<Carrier>,
    pub exchange: Exchange,
    pub parties: Parties,
    /// The body began with a DATA PAYLOAD.
    pub data_first: bool,
}

/// Gives the nth SDS SIGNALLING PAYLOAD the nth DATA PAYLOAD, in whatever order the parts came.
pub(super) fn pair(
    messages: impl IntoIterator<Item = Found>,
) -> impl Iterator<Item = (Found, Option<Found>)> {
    type List = SmallVec<[Found; 2]>;
    let (data, others): (List, List) =
        messages.into_iter().partition(|found| found.is(MessageType::DataPayload));
    let (mut data, mut others) = (data.into_iter(), others.into_iter());
    std::iter::from_fn(move || match others.next() {
        Some(signalling) if signalling.is(MessageType::SdsSignalling) => {
            Some((signalling, data.next()))
        }
        Some(other) => Some((other, None)),
        None => Some((data.next()?, None)),
    })
}

pub(super) fn record(
    (first, data): (Found, Option<Found>),
    wrapping: Wrapping,
    profile: &Profile,
    protection: &mut Protection,
    findings: &mut Vec<Finding>,
) -> MessageRecord {
    let mut open = |found: Found, in_data: bool| {
        let start = findings.len();
        let body = protection.open(found, findings);
        findings[start..].iter_mut().for_each(|finding| finding.in_data = in_data);
        body
    };
    let (body, data) = (open(first, false), data.map(|data| open(data, true)));
    let Wrapping { carrier, exchange, parties, data_first } = wrapping;
    if let Some(XmlKey::Missing(key_id)) = parties.xml_key {
        findings.push(protection.lacks(key_id, "identities in the XML are encrypted"));
    }
    MessageRecord {
        carrier,
        exchange,
        names: names(&body, profile),
        body,
        data_first: data_first && data.is_some(),
        data,
        parties,
        repeats: None,
    }
}

/// The profile's names for the application and for designated IDs, by JSON key.
fn names(body: &Body, profile: &Profile) -> Vec<(&'static str, String)> {
    if profile.applications.is_empty() && profile.interworking == Default::default() {
        return Vec::new();
    }
    let message = body.message();
    let designation = |id| Some(profile.interworking.designation(id?)?.to_string());
    [
        (
            "application",
            message.application_id().and_then(|id| profile.applications.get(&id).cloned()),
        ),
        ("conversation_name", designation(message.conversation_id())),
        ("in_reply_to_name", designation(message.in_reply_to())),
    ]
    .into_iter()
    .filter_map(|(key, name)| Some((key, name?)))
    .collect()
}

//! What one message says by itself.

use base::text::ShortText;
use bytes::Bytes;
use packets::Place;
use records::{Carrier, Content, Exchange, Parties};
use signalling::sdp::MsrpMedia;

use super::parts::Parts;
use crate::whole::Flaw;

#[derive(Default)]
pub(crate) struct Parsed {
    pub place: Place,
    pub flaw: Flaw,
    /// The SIP message or MSRP frame, where those get records.
    pub own_record: Option<Box<Content>>,
    pub negotiation: Option<Box<Negotiation>>,
    pub carrier: Option<Carrier>,
    pub exchange: Exchange,
    pub parties: Parties,
    /// From-Path and To-Path, by which an MSRP message's session is found.
    pub paths: Option<Box<(ShortText, ShortText)>>,
    pub parts: Parts,
    /// A SIP message's octets, where the next step has to read its headers again.
    pub sip: Option<Bytes>,
}

/// One SIP message's part in setting up a session.
pub(crate) struct Negotiation {
    /// The same for both directions of one hop.
    pub dialog: u64,
    pub call_id: ShortText,
    /// Stands for the tag of whoever sent the request.
    pub requester: u64,
    pub is_request: bool,
    pub parties: Parties,
    pub is_session_type: bool,
    pub media: Option<MsrpMedia>,
}

//! An MSRP session, as the SIP dialog that set it up describes it.

use base::text::ShortText;
use signalling::msrp::endpoint_key;
use signalling::sdp::{MsrpMedia, Setup};

use crate::message::Parties;

/// An MSRP session, as its INVITE and the answer set it up.
#[derive(Clone, Debug)]
pub struct Session {
    pub call_id: ShortText,
    /// As the INVITE names them: the caller is the sender.
    pub parties: Parties,
    pub caller: Option<MsrpMedia>,
    pub callee: Option<MsrpMedia>,
    /// The first SDP came from the callee, in answer to an INVITE without one.
    pub callee_offered: bool,
    /// One SDS, after which the session ends (TS 24.582 6.1).
    pub standalone: bool,
    /// The frames that hold the SDP.
    pub frames: Vec<u64>,
}

impl Session {
    /// Whether an MSRP request with these paths comes from the caller.
    pub fn is_from_caller(&self, from_path: &str, to_path: &str) -> bool {
        let is = |side: &Option<MsrpMedia>, path: &str| {
            side.as_ref().is_some_and(|media| endpoint_key(&media.path) == endpoint_key(path))
        };
        is(&self.caller, from_path) || !is(&self.callee, from_path) && is(&self.callee, to_path)
    }

    /// Who has to connect: the offerer, unless `a=setup` says otherwise (RFC 6135 4.2).
    pub fn caller_is_active(&self) -> Option<bool> {
        let (caller, callee) = (self.caller.as_ref()?.setup, self.callee.as_ref()?.setup);
        match (caller, callee) {
            (Some(caller), Some(callee)) if caller == callee => None,
            (Some(Setup::Active), _) | (_, Some(Setup::Passive)) => Some(true),
            (Some(Setup::Passive), _) | (_, Some(Setup::Active)) => Some(false),
            (None, None) => Some(!self.callee_offered),
        }
    }

    pub fn parties_of(&self, from_caller: bool) -> Parties {
        let parties = self.parties.clone();
        if from_caller {
            return parties;
        }
        let recipient = parties.sender.filter(|_| parties.group.is_none());
        Parties { sender: parties.recipient, recipient, group: parties.group, ..Parties::default() }
    }
}

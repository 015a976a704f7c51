//! One sighting of a MIKEY-SAKKE I_MESSAGE.

use std::sync::Arc;

use keys::mikey::KeyParameters;
use keys::{Delivery, Party};

use crate::message::{Carrier, Exchange};

/// One sighting of a MIKEY I_MESSAGE.
#[derive(Clone, Debug)]
pub struct KeyRecord {
    /// `None` for a pasted message on its own.
    pub carrier: Option<Carrier>,
    pub exchange: Exchange,
    pub delivery: Arc<Delivery>,
    /// The frame of the first sighting of the same octets.
    pub repeats: Option<u64>,
}

impl KeyRecord {
    /// The URIs of the initiator and the responder, where they are known.
    pub(crate) fn uris(&self) -> [Option<&str>; 2] {
        [&self.delivery.initiator, &self.delivery.responder]
            .map(|party| party.as_ref().and_then(Party::uri))
    }

    /// The groups that its key parameters name.
    pub(crate) fn groups(&self) -> Vec<String> {
        let parameters = self.delivery.parameters.as_deref().map(KeyParameters::parse);
        let groups = parameters.into_iter().flat_map(|parameters| parameters.groups);
        groups.map(|group| base::text::lossy(group).into()).collect()
    }
}

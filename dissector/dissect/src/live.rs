//! The three steps on one thread, for messages that come without packets around them.

use std::sync::Arc;

use base::Timestamp;
use packets::{Flow, Place, StreamEvent};
use records::{Finding, Profile, Record};

use crate::intake::{Collector, Framer};
use crate::link::{Linker, Telling};
use crate::options::Brief;
use crate::parse::parse;

/// Reads what a socket gives. SIP messages and MSRP frames get records, and SENDs keep their content.
pub struct Live {
    pub(crate) collector: Collector,
    linker: Linker,
}

impl Live {
    pub fn new(profile: Profile) -> Self {
        Self::briefed(Brief {
            profile,
            wants_carriers: true,
            wants_chunks: true,
            ..Brief::default()
        })
    }

    pub(crate) fn briefed(brief: Brief) -> Self {
        let brief = Arc::new(brief);
        Self {
            collector: Collector::new(brief.clone()),
            linker: Linker::new(brief, Telling::AtOnce),
        }
    }

    /// `false` if the datagram is neither SIP nor MSRP.
    pub fn datagram(&mut self, octets: &[u8], place: &Place) -> bool {
        self.collector.datagram(octets, place, None)
    }

    /// `false` if the datagram is not an MCData carrier.
    pub fn off_network(&mut self, octets: &[u8], place: &Place) -> bool {
        self.collector.off_network(octets, place, None)
    }

    pub fn stream(&mut self, framer: &mut Framer, event: StreamEvent<'_>, flow: Flow) {
        framer.take(event, flow, &mut self.collector);
        let cap = self.collector.brief.profile.caps.reassembly;
        while self.collector.chunks.held() > cap {
            let consequence = "the oldest incomplete message is dropped";
            self.collector.shed(Finding::limit("reassembly", cap, consequence));
        }
    }

    /// Gives up on the MSRP messages that have waited too long by `now`, or on all.
    pub fn expire(&mut self, now: Timestamp, all: bool) {
        self.collector.expire(now, all);
    }

    /// The records of all that has come since the last call.
    pub fn records(&mut self) -> Vec<Record> {
        let mut records = Vec::new();
        for parsed in parse(self.collector.take(), &self.collector.brief) {
            self.linker.link(parsed, &mut records);
        }
        records
    }
}

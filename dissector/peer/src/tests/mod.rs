//! The state machines on a simulated clock, with `report` as the judge of their traffic.

mod lab;
mod media_plane;
mod off_network;
mod over_sip;
mod refusals;
mod world;

use std::net::SocketAddr;
use std::time::Duration;

use base::Timestamp;
use bytes::Bytes;
use mcdata_codec::{Message, SdsDisposition};
use records::Outcome;
use testkit::Sds;
use testkit::mcdata::{DELIVERY, DELIVERY_AND_READ, READ_REQUEST, uri};

use super::*;
use world::{World, address, path};

const TIMEOUT: Duration = Duration::from_secs(10);
const HEALTHY: [&str; 0] = [];

fn letter(sds: &Sds, bodies: Vec<Vec<u8>>, expected: usize) -> Letter {
    let signalling = sds.signalling();
    let originator =
        Originator::new(&Message::lenient(&signalling).unwrap(), Some(expected), TIMEOUT);
    Letter { bodies: bodies.into_iter().map(Bytes::from).collect(), originator }
}

fn on_network(sds: &Sds, expected: usize) -> Letter {
    letter(sds, vec![sds.signalling(), sds.data()], expected)
}

fn recipient<To: Clone>(name: &str, reading_ms: Option<u64>) -> Recipient<To> {
    let mut recipient = Recipient::new(uri(name), Duration::from_millis(120));
    recipient.reading = reading_ms.map(Duration::from_millis);
    recipient
}

/// Replaces the first `old`, if there is one.
fn replaced(octets: &[u8], old: &[u8], new: &[u8]) -> Bytes {
    memchr::memmem::find(octets, old)
        .map_or(octets.to_vec(), |at| [&octets[..at], new, &octets[at + old.len()..]].concat())
        .into()
}

impl World {
    fn handlings(&self, host: usize) -> Vec<Handling> {
        let handling = |(teller, _, event): &(usize, u128, Event)| match event {
            Event::Message(_, handling) if *teller == host => Some(handling.clone()),
            _ => None,
        };
        self.events.iter().filter_map(handling).collect()
    }

    /// With the milliseconds since the start.
    fn notifications(&self) -> Vec<(SdsDisposition, u128)> {
        let heard = |(_, millis, event): &(usize, u128, Event)| match event {
            Event::Notified { disposition, .. } => Some((*disposition, *millis)),
            _ => None,
        };
        self.events.iter().filter_map(heard).collect()
    }
}

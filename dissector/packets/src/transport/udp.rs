//! UDP payloads to the sink, once each.

use std::collections::VecDeque;
use std::time::Duration;

use base::Timestamp;
use base::recent::fingerprint;

use crate::hep;
use crate::net::Envelope;
use crate::passed_over::{PassedOver, Understood};
use crate::place::{Place, Transport};
use crate::sink::{Onward, Sink};

/// A mirror port's copies of a packet come within this time, and no retransmission does.
const COPY: Duration = Duration::from_micros(500);
const REMEMBERED: usize = 32;
/// No voice frame is longer, and no message that a probe has wrapped is shorter.
const VOICE: usize = 200;

#[derive(Default)]
pub(super) struct Datagrams {
    /// The latest that were of use, each with its time.
    latest: VecDeque<(u64, Timestamp)>,
}

impl Datagrams {
    #[inline(always)]
    pub fn receive<S: Sink>(
        &mut self,
        ports: (u16, u16),
        octets: &[u8],
        envelope: &Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        let place = || Place::new(envelope.trace(), envelope.flow(ports, Transport::Udp));
        // Most of a trial's packets are voice, and end here.
        if let [0x80..=0xBF, ..] = octets {
            if octets.len() > VOICE {
                next.sink.unread(octets, Understood::Transport, place);
            }
            return Err(PassedOver::Rtp);
        }
        self.other(octets, &place(), envelope, next)
    }

    fn other<S: Sink>(
        &mut self,
        octets: &[u8],
        place: &Place,
        envelope: &Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Result<(), PassedOver> {
        let (now, identity) = (envelope.time(), identity(octets, place));
        let is_near = |time: Timestamp| now.since(time).max(time.since(now)) <= COPY;
        if self
            .latest
            .iter()
            .rev()
            .take_while(|(_, time)| is_near(*time))
            .any(|(known, _)| Some(*known) == identity)
        {
            return Err(PassedOver::Copy);
        }
        let cut = envelope.cut();
        match hep::Packet::parse::<S::Stream>(octets) {
            Some(packet) => {
                packet.deliver(place, cut.as_ref(), next).map_err(|_| PassedOver::OtherUdp)?
            }
            None => next.sink.datagram(octets, place, cut.as_ref())?,
        }
        if self.latest.len() == REMEMBERED {
            self.latest.pop_front();
        }
        self.latest.extend(identity.map(|identity| (identity, now)));
        Ok(())
    }
}

/// The same only for one IP packet at one point. `None` where there was no IP header.
fn identity(octets: &[u8], place: &Place) -> Option<u64> {
    let (trace, flow) = (place.trace.as_ref()?, place.flow?);
    Some(fingerprint((
        octets,
        flow.src,
        flow.dst,
        trace.ttl?,
        trace.ip_id,
        trace.tap,
        &trace.tunnels,
    )))
}

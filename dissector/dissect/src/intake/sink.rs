//! Takes the events of the packet layers.

use std::collections::HashMap;

use mcdata_codec::{MessageType, decode, monp};
use packets::{
    ConnectionEvent, Flow, Loss, PassedOver, Place, Sink, StreamEvent, Trace, Transport,
};
use records::Finding;

use super::collector::Collector;
use super::framer::Framer;

/// For each TCP connection, the frames without which its messages could not be read again.
pub type Support = HashMap<u64, Vec<u64>>;

const SIP_PORT: u16 = 5060;

pub(crate) struct Intake {
    pub out: Collector,
    /// Kept only while frames are being chosen for a new capture file.
    pub support: Option<Support>,
}

impl Sink for Intake {
    type Stream = Framer;

    fn datagram(
        &mut self,
        octets: &[u8],
        place: &Place,
        cut: Option<&Loss>,
    ) -> Result<(), PassedOver> {
        let cut = cut.cloned().map(Finding::from);
        let may_be_text =
            octets.first().is_some_and(|c| c.is_ascii_alphabetic() || c.is_ascii_whitespace());
        if may_be_text && self.out.datagram(octets, place, cut.as_ref()) {
            return Ok(());
        }
        let flow = place
            .flow
            .filter(|flow| flow.transport == Transport::Udp)
            .ok_or(PassedOver::OtherTcp)?;
        let on_monp_port = flow.uses_port(&self.out.brief.profile.ports.off_network);
        if (on_monp_port || is_off_network_sds(octets))
            && self.out.off_network(octets, place, cut.as_ref())
        {
            return Ok(());
        }
        let is_too_short_to_tell =
            octets.len() < 8 && flow.uses_port(&[SIP_PORT]) || on_monp_port && octets.is_empty();
        if let Some(cut) = cut.filter(|_| is_too_short_to_tell) {
            self.out.finding(place.clone(), cut);
        }
        Err(if on_monp_port { PassedOver::OtherService } else { PassedOver::OtherUdp })
    }

    fn stream(&mut self, framer: &mut Framer, event: StreamEvent<'_>, flow: Flow) {
        framer.take(event, flow, &mut self.out);
    }

    fn connection(&mut self, number: u64, event: ConnectionEvent, trace: &Trace) {
        match (event, &mut self.support) {
            (ConnectionEvent::Gap, _) => self.out.chunks.excuse(number, trace.time),
            (ConnectionEvent::Ended, _) => self.out.chunks.connection_ended(number, trace.time),
            (ConnectionEvent::Needs, Some(support)) => {
                support.entry(number).or_default().extend(&trace.frames)
            }
            (ConnectionEvent::Needs, None) => {}
        }
    }

    fn loss(&mut self, place: Place, loss: Loss) {
        self.out.finding(place, loss.into());
    }

    #[inline]
    fn pass_over(&mut self, reason: PassedOver, packets: u64) {
        self.out.summary.pass_over(reason, packets);
    }
}

/// Away from its port, only a faultless message counts.
fn is_off_network_sds(datagram: &[u8]) -> bool {
    let message = monp::unwrap(datagram).and_then(|octets| decode(octets).ok());
    message.is_some_and(|message| {
        !message.header().signed
            && matches!(
                message.message_type(),
                MessageType::SdsOffNetworkMessage | MessageType::SdsOffNetworkNotification
            )
    })
}

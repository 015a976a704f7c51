//! Takes the events of the packet layers.

use std::collections::HashMap;
use std::net::IpAddr;

use mcdata_codec::{MessageType, decode, monp};
use packets::{
    ConnectionEvent, EspKey, Flow, Loss, PassedOver, Place, Sink, StreamEvent, Trace, Transport,
    Tunnel, Understood,
};
use records::Finding;

use super::collector::Collector;
use super::framer::Framer;
use super::unread::{SIP_PORT, Sign};

/// The frames without which messages could not be read again.
#[derive(Default)]
pub struct Support {
    /// For each TCP connection.
    pub connections: HashMap<u64, Vec<u64>>,
    /// For each SPI of ESP: those of the registrations that gave its keys.
    pub associations: HashMap<u32, Vec<u64>>,
}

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
        if keys::mikey::begins(octets) && is_exported(place) {
            self.out.i_message(octets, place);
            return Ok(());
        }
        let udp = place.flow.filter(|flow| flow.transport == Transport::Udp);
        let on_monp_port =
            udp.is_some_and(|flow| flow.uses_port(&self.out.brief.profile.ports.off_network));
        if (on_monp_port || udp.is_some() && is_off_network_sds(octets))
            && self.out.off_network(octets, place, cut.as_ref())
        {
            return Ok(());
        }
        let on_sip_port = place.flow.is_some_and(|flow| flow.uses_port(&[SIP_PORT]));
        if let Some(cut) = cut.as_ref().filter(|_| on_sip_port && udp.is_none()) {
            self.out.finding(place.clone(), cut.clone());
            return Ok(());
        }
        let is_too_short_to_tell =
            udp.is_some() && (octets.len() < 8 && on_sip_port || on_monp_port && octets.is_empty());
        if let Some(cut) = cut.filter(|_| is_too_short_to_tell) {
            self.out.finding(place.clone(), cut);
        }
        // The IMS access has ports of its own inside ESP.
        let in_esp = place
            .trace
            .as_ref()
            .is_some_and(|trace| matches!(trace.tunnels.last(), Some(Tunnel::Esp { .. })));
        if let Some(sign) = Sign::find(octets).max(Sign::of_sigcomp(octets, on_sip_port || in_esp))
        {
            self.out.unread(sign, Understood::Transport, place.clone());
        }
        Err(if on_monp_port { PassedOver::OtherService } else { PassedOver::OtherUdp })
    }

    #[inline]
    fn unread(&mut self, octets: &[u8], after: Understood, place: impl FnOnce() -> Place) {
        if let Some(sign) = Sign::find(octets) {
            self.out.unread(sign, after, place());
        }
    }

    fn stream(&mut self, framer: &mut Framer, event: StreamEvent<'_>, flow: Flow) {
        framer.take(event, flow, &mut self.out);
    }

    fn connection(&mut self, number: u64, event: ConnectionEvent, trace: &Trace) {
        match (event, &mut self.support) {
            (ConnectionEvent::Gap, _) => self.out.chunks.excuse(number, trace.time),
            (ConnectionEvent::Ended, _) => self.out.chunks.connection_ended(number, trace.time),
            (ConnectionEvent::Needs, Some(support)) => {
                support.connections.entry(number).or_default().extend(&trace.frames)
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

    fn esp_keys(&self, dst: IpAddr, spi: u32) -> Vec<EspKey> {
        let given = self.out.brief.profile.esp.get(&spi).into_iter().flatten().cloned();
        given.chain(self.out.registrations.keys(dst, spi)).collect()
    }

    fn esp_guesses(&self) -> Vec<EspKey> {
        self.out.registrations.guesses()
    }

    fn esp_opened(&mut self, spi: u32, key: &EspKey) {
        if let Some(support) = &mut self.support {
            support.associations.entry(spi).or_default().extend(&key.learnt_from);
        }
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

/// Only `--messages-only` writes an I_MESSAGE without a carrier.
fn is_exported(place: &Place) -> bool {
    place.trace.as_ref().is_some_and(|trace| trace.tunnels[..] == [Tunnel::Plain("exported-pdu")])
}

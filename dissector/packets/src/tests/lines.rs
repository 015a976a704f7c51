//! A sink for messages that begin with `>` and end with a line feed.

use base::Timestamp;

use crate::capture::{Frame, PacketHeader};
use crate::settings::{Caps, Ports, Settings};
use crate::*;

/// What the sink is told of these IP packets, a millisecond apart.
pub fn told(packets: &[Vec<u8>]) -> Vec<String> {
    let caps = Caps {
        headers: 999,
        message: 999,
        inflated: 999,
        tunnel_depth: 2,
        open_fragments: 9,
        flows: 9,
        reordering: 999,
    };
    let ports = Ports { tls: vec![], vxlan: vec![4789], esp: vec![] };
    let mut layers = Layers::new(Settings { caps, ports }, KeyLog::default());
    let (mut sink, mut time) = (Lines(Vec::new()), Timestamp::default());
    for (data, number) in packets.iter().zip(1..) {
        time = time + std::time::Duration::from_millis(1);
        let header = PacketHeader { time, link_type: RAW, interface: 0, length: data.len() };
        layers.frame(&Frame { number, header, data, file: None }, &mut sink);
    }
    layers.expire(time, true, &mut sink);
    sink.0
}

struct Lines(Vec<String>);

impl Lines {
    fn tell(&mut self, line: &[u8], trace: &Trace, flow: Flow) {
        let (line, transport) = (line.trim_ascii().escape_ascii(), flow.transport_name());
        let tunnels: String = trace.tunnels.iter().map(|tunnel| format!(" in {tunnel}")).collect();
        self.0.push(format!("{line} {transport} {:?}{tunnels}", trace.frames));
    }
}

impl Sink for Lines {
    type Stream = Unended;

    fn datagram(
        &mut self,
        octets: &[u8],
        at: &Place,
        cut: Option<&Loss>,
    ) -> Result<(), PassedOver> {
        match cut {
            _ if !Unended::begins(octets) => return Err(PassedOver::OtherUdp),
            Some(loss) => self.loss(at.clone(), loss.clone()),
            None => self.tell(octets, at.trace.as_ref().unwrap(), at.flow.unwrap()),
        }
        Ok(())
    }

    fn stream(&mut self, Unended(line): &mut Unended, event: StreamEvent<'_>, flow: Flow) {
        match event {
            StreamEvent::Data(octets, trace) => {
                line.extend(octets);
                while let Some(end) = line.iter().position(|&octet| octet == b'\n') {
                    self.tell(line.drain(..=end).as_slice(), trace, flow);
                }
            }
            StreamEvent::Gap(loss, _) => {
                line.clear();
                self.loss(Place::default(), loss);
            }
            StreamEvent::End(_) => {}
        }
    }

    fn loss(&mut self, _: Place, loss: Loss) {
        self.0.push(format!("{:?}", loss.cause));
    }

    fn connection(&mut self, _: u64, _: ConnectionEvent, _: &Trace) {}
    fn unread(&mut self, _: &[u8], _: Understood, _: impl FnOnce() -> Place) {}
    fn pass_over(&mut self, _: PassedOver, _: u64) {}
}

#[derive(Default)]
struct Unended(Vec<u8>);

impl Stream for Unended {
    const NAMES: &[&str] = &[];

    fn mid_way() -> Self {
        Self::default()
    }
    fn begins(octets: &[u8]) -> bool {
        octets.starts_with(b">")
    }
    fn may_begin(octets: &[u8]) -> bool {
        octets.is_empty() || Self::begins(octets)
    }
    fn is_recognised(&self) -> bool {
        true
    }
    fn is_lost(&self) -> bool {
        false
    }
    fn held(&self) -> usize {
        self.0.len()
    }
}

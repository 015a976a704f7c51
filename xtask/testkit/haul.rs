//! Messages over a mix of carriers, as a capture that loses, reorders and repeats packets has them.

use std::ops::Range;

use crate::msrp::Send;
use crate::sip::Request;
use crate::tls::{self, Sealer};
use crate::{Scene, Sds, Tcp, hep, net, tunnel};

/// Gives a number below its argument.
pub type Choose<'a> = dyn FnMut(usize) -> usize + 'a;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    Udp,
    Fragments,
    HepOverUdp,
    Sctp,
    Tcp,
    Msrp,
    Tls,
    HepOverTcp,
    WebSocket,
    /// Each message on its own.
    Deflate,
    /// A message may refer back to those before it.
    DeflateWithContext,
}

const CARRIERS: [Carrier; 11] = {
    use Carrier::*;
    [
        Udp,
        Fragments,
        HepOverUdp,
        Sctp,
        Tcp,
        Msrp,
        Tls,
        HepOverTcp,
        WebSocket,
        Deflate,
        DeflateWithContext,
    ]
};

/// How much of a message the capture holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Captured {
    All,
    /// Enough to show that it was there.
    Some,
    Nothing,
}

#[derive(Debug)]
pub struct Sent {
    pub signalling: Vec<u8>,
    pub data: Vec<u8>,
    pub carrier: Carrier,
    /// Each sender has one flow.
    pub sender: String,
    pub port: u16,
    pub captured: Captured,
}

#[derive(Default)]
pub struct Haul {
    pub scene: Scene,
    pub key_log: String,
    pub sent: Vec<Sent>,
}

/// A packet that may come to harm, with the messages that it has a part of.
type Load = (Vec<u8>, Range<usize>);

/// A stream's opening and closing packets are always captured.
#[derive(Default)]
struct Flow {
    opening: Scene,
    loads: Vec<Load>,
    closing: Scene,
}

impl Haul {
    pub fn new(choose: &mut Choose<'_>) -> Self {
        let mut haul = Self::default();
        for number in 0..1 + choose(4) as u32 {
            haul.add_flow(number, choose);
        }
        haul
    }

    fn add_flow(&mut self, number: u32, choose: &mut Choose<'_>) {
        let (carrier, sender) =
            (CARRIERS[choose(CARRIERS.len())], format!("10.0.0.{}", number + 1));
        let new = |index: u64| {
            let number = u64::from(number) * 100 + index;
            Sds::new(number, &format!("{number} ").repeat(1 + index as usize * 20))
        };
        let messages: Vec<Sds> = (0..1 + choose(5) as u64).map(new).collect();
        let port = [5060, 7000][choose(2)];
        let ends = [format!("{sender}:40000"), format!("192.0.2.1:{port}")];
        let flow = match carrier {
            Carrier::Udp | Carrier::Fragments | Carrier::HepOverUdp | Carrier::Sctp => {
                datagrams(carrier, &ends, &messages, choose)
            }
            _ => self.stream(carrier, number, &ends, &messages, choose),
        };

        let (mut kept, mut lost) = (Vec::new(), Vec::new());
        let harm = [usize::MAX, 20, 5][choose(3)];
        let befalls = |choose: &mut Choose<'_>| harm != usize::MAX && choose(harm) == 1;
        for load in flow.loads {
            if befalls(choose) {
                lost.push(load.1);
                continue;
            }
            kept.extend(befalls(choose).then(|| load.clone()));
            let back = if befalls(choose) { choose(4).min(kept.len()) } else { 0 };
            kept.insert(kept.len() - back, load);
        }
        for (index, sds) in messages.iter().enumerate() {
            let is_shown = !flow.closing.packets.is_empty()
                || kept.iter().any(|(_, messages)| messages.contains(&index));
            let captured = match lost.iter().any(|messages| messages.contains(&index)) {
                false => Captured::All,
                true if is_shown => Captured::Some,
                true => Captured::Nothing,
            };
            self.sent.push(Sent {
                signalling: sds.signalling(),
                data: sds.data(),
                carrier,
                sender: sender.clone(),
                port,
                captured,
            });
        }

        let wrap = tunnel::ALL.get(choose(2 * tunnel::ALL.len())).map(|(wrap, _)| wrap);
        let packets = |scene: Scene| scene.packets.into_iter().map(|packet| packet.ip);
        self.scene.at(choose(20) as u64);
        for packet in packets(flow.opening)
            .chain(kept.into_iter().map(|load| load.0))
            .chain(packets(flow.closing))
        {
            self.scene.push(wrap.map(|wrap| wrap(&packet)).unwrap_or(packet));
        }
    }

    fn stream(
        &mut self,
        carrier: Carrier,
        number: u32,
        [src, dst]: &[String; 2],
        messages: &[Sds],
        choose: &mut Choose<'_>,
    ) -> Flow {
        let mut flow = Flow::default();
        let is_websocket =
            matches!(carrier, Carrier::WebSocket | Carrier::Deflate | Carrier::DeflateWithContext);
        let mut tcp = match is_websocket {
            true => flow.opening.upgrade(src, dst),
            false => flow.opening.open(Tcp::new(src, dst, [u32::MAX - choose(3000) as u32, 1])),
        };
        let mut sealer = Sealer::new(number, "CLIENT_TRAFFIC_SECRET_0");
        if carrier == Carrier::Tls {
            let [client, server] = tls::hellos(number, 0x1301);
            flow.opening.send(&mut tcp, 0, &client).send(&mut tcp, 1, &server);
            self.key_log += &sealer.key_log;
        }
        if carrier == Carrier::HepOverTcp {
            flow.opening.send(
                &mut tcp,
                0,
                &hep::packet(src, dst, hep::PAYLOAD, b"a line of the log"),
            );
        }
        let mut deflater = None;
        let mut wire = |sds: &Sds| {
            let sip = Request::sds(sds).octets();
            match carrier {
                Carrier::Msrp => Send::sds(src, dst, sds)
                    .chunks(100 + choose(400))
                    .iter()
                    .flat_map(Send::octets)
                    .collect(),
                Carrier::Tls => sealer.seal(tls::APPLICATION_DATA, &sip),
                Carrier::HepOverTcp => hep::packet(src, dst, hep::PAYLOAD, &sip),
                Carrier::WebSocket => net::websocket(0x82, &sip),
                Carrier::Deflate | Carrier::DeflateWithContext => {
                    deflater.take_if(|_| carrier == Carrier::Deflate);
                    let new = || flate2::Compress::new(flate2::Compression::fast(), false);
                    net::deflated_websocket(deflater.get_or_insert_with(new), &sip)
                }
                _ => sip,
            }
        };
        let owned = |(index, sds)| wire(sds).into_iter().map(move |octet| (octet, index));
        let (octets, owners): (Vec<u8>, Vec<usize>) =
            messages.iter().enumerate().flat_map(owned).unzip();
        let (largest, mut start) = ([1400, 300, 40][choose(3)], 0);
        while start < octets.len() {
            let end = octets.len().min(start + largest - choose(largest));
            flow.loads.push((
                tcp.segment(0, net::ACK, &octets[start..end]),
                owners[start]..owners[end - 1] + 1,
            ));
            // A reset that neither end takes.
            if choose(30) == 1 {
                let sequence = tcp.next[1].wrapping_add([0, 1 << 30][choose(2)]);
                flow.loads.push((net::tcp(dst, src, sequence, 0, net::RST, &[]), 0..0));
            }
            start = end;
        }
        match choose(3) {
            0 => flow.closing.close(&mut tcp),
            1 => {
                flow.closing.push(tcp.segment(1, net::ACK, &[])).push(tcp.segment(1, net::RST, &[]))
            }
            _ => flow.closing.push(tcp.segment(1, net::ACK, &[])),
        };
        flow
    }
}

fn datagrams(
    carrier: Carrier,
    [src, dst]: &[String; 2],
    messages: &[Sds],
    choose: &mut Choose<'_>,
) -> Flow {
    let (mut flow, mut tsn) = (Flow::default(), u32::MAX - 2);
    for (index, sds) in messages.iter().enumerate() {
        let (sip, size) = (Request::sds(sds).octets(), 8 * (100 - choose(90)));
        let packets = match carrier {
            Carrier::Fragments => net::fragments(&net::udp(src, dst, &sip), index as u16, size),
            Carrier::HepOverUdp => {
                vec![net::udp(src, "192.0.2.9:9060", &hep::packet(src, dst, hep::PAYLOAD, &sip))]
            }
            Carrier::Sctp => {
                let chunk = |(at, piece): (usize, &[u8])| {
                    let flags = u8::from(at == 0) << 1 | u8::from((at + 1) * size >= sip.len());
                    tsn = tsn.wrapping_add(1);
                    let mut packet = net::sctp(src, dst, &net::sctp_data(tsn, flags, piece));
                    // Each association has its own verification tag.
                    packet.copy_within(12..16, 24);
                    packet
                };
                sip.chunks(size).enumerate().map(chunk).collect()
            }
            _ => vec![net::udp(src, dst, &sip)],
        };
        flow.loads.extend(packets.into_iter().map(|packet| (packet, index..index + 1)));
    }
    flow
}

//! What tshark prints with `-T json`, `-T jsonraw` or `-T ek`, and Wireshark's JSON export.

use std::fmt;
use std::net::{IpAddr, SocketAddr};

use base::InputError;
use base::text::lossy;
use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::piece::{Content, Stamp, Transcript, unnamed_ends};
use crate::plain::mentions;
use crate::stamp::epoch_time;
use crate::traffic::Traffic;

/// Wireshark's numbers for encapsulations, and the `LINKTYPE_` of each.
const LINK_TYPES: [(u16, u16); 8] =
    [(1, 1), (7, 101), (15, 0), (25, 113), (129, 228), (130, 229), (155, 252), (210, 276)];
const SYN_FIN_RST: u8 = 0x07;

pub(super) fn read(text: &[u8]) -> Result<Option<Transcript>, InputError> {
    let has_layers = || memchr::memmem::find(text, b"\"layers\":").is_some();
    // tshark's warning about running as root may come first.
    let start =
        crate::plain::lines(text).take(2).take_while(|line| !is_json(line)).map(<[u8]>::len).sum();
    if !is_json(&text[start..]) || !has_layers() {
        return Ok(None);
    }
    let (json, mut packets) = (lossy(&text[start..]), Vec::new());
    let mut reader = serde_json::Deserializer::from_str(&json);
    let mut failure = None;
    while failure.is_none() && reader.end().is_err() {
        failure = Fields { key: "", packets: &mut packets }.deserialize(&mut reader).err();
    }
    let mut traffic = Traffic::default();
    packets.truncate(packets.len().saturating_sub(usize::from(failure.is_some())));
    packets.into_iter().for_each(|packet: Packet| packet.add_to(&mut traffic));
    if let Some(error) = failure {
        let text = "the JSON is cut or broken here, and the packets from here on are not read";
        traffic.push(Stamp::at_line(error.line()), Content::NotLogged(text.into()));
    }
    Ok(Some(traffic.finish("tshark's JSON")))
}

fn is_json(text: &[u8]) -> bool {
    matches!(text.trim_ascii_start(), [b'[' | b'{', ..])
}

/// The fields that matter. Where tunnels repeat one, the last is the innermost.
#[derive(Default)]
struct Packet {
    stamp: Stamp,
    frame: Option<Vec<u8>>,
    link_type: Option<u16>,
    /// On the wire, and as captured.
    lengths: [usize; 2],
    hosts: [Option<IpAddr>; 2],
    ports: [u16; 2],
    is_tcp: bool,
    /// As on the wire, and as counted from the connection's start.
    sequences: [Option<u32>; 2],
    flags: u8,
    payload: Option<Vec<u8>>,
    is_quoted: bool,
    names_mcdata: bool,
}

impl Packet {
    fn set(&mut self, key: &str, value: &str) {
        // `-T ek` writes `udp.payload` as `udp_udp_payload`.
        let key = key.replace('.', "_");
        let (protocol, field) = key.split_once('_').unwrap_or_default();
        let field =
            field.strip_prefix(protocol).and_then(|rest| rest.strip_prefix('_')).unwrap_or(field);
        let octets = || hex::decode(value.replace(':', "")).ok();
        match (protocol, field) {
            ("frame", "raw") => self.frame = self.frame.take().or_else(octets),
            ("frame", "number") => self.stamp.frame = value.parse().ok(),
            ("frame", "time_epoch") => self.stamp.time = epoch_time(value),
            ("frame", "len") => self.lengths[0] = value.parse().unwrap_or(0),
            ("frame", "cap_len") => self.lengths[1] = value.parse().unwrap_or(0),
            ("frame", "encap_type") => {
                let known = LINK_TYPES.iter().find(|(number, _)| value.parse() == Ok(*number));
                self.link_type = known.map(|(_, link_type)| *link_type);
            }
            // A payload that holds IP is a tunnel's.
            ("ip" | "ipv6", "src") => {
                self.hosts[0] = value.parse().ok();
                self.payload.take_if(|_| self.ports != [0, 0]);
            }
            ("ip" | "ipv6", "dst") => self.hosts[1] = value.parse().ok(),
            ("udp" | "tcp", "srcport") => {
                (self.ports[0], self.is_tcp) = (value.parse().unwrap_or(0), protocol == "tcp");
            }
            ("udp" | "tcp", "dstport") => self.ports[1] = value.parse().unwrap_or(0),
            ("udp" | "tcp", "payload") => {
                (self.payload, self.is_tcp) = (octets(), protocol == "tcp")
            }
            ("tcp", "seq_raw") => self.sequences[0] = value.parse().ok(),
            ("tcp", "seq") => self.sequences[1] = value.parse().ok(),
            ("tcp", "flags") => {
                let flags = u16::from_str_radix(value.trim_start_matches("0x"), 16);
                self.flags = flags.unwrap_or(0) as u8 & SYN_FIN_RST;
            }
            ("icmp" | "icmpv6", "type") => self.is_quoted = true,
            ("mime" | "sip" | "msrp", _) if mentions(field.as_bytes(), "type") => {
                self.names_mcdata |= ["mcdata-signalling", "mcdata-payload"]
                    .iter()
                    .any(|name| mentions(value.as_bytes(), name));
            }
            _ => {}
        }
    }

    fn add_to(self, traffic: &mut Traffic) {
        let Self { stamp, lengths: [length, captured], .. } = self;
        if let Some(octets) = self.frame {
            // `-T jsonraw` does not say the link type; IP begins with its version.
            let is_ip = matches!(octets[..], [0x45 | 0x60, ..]);
            let guess = (length == 0).then_some(if is_ip { 101 } else { 1 });
            if let Some(link_type) = self.link_type.or(guess) {
                let length = length.max(octets.len());
                return traffic.push(stamp, Content::Frame { link_type, octets, length });
            }
        }
        let ends = match self.hosts {
            [Some(src), Some(dst)] => {
                [SocketAddr::new(src, self.ports[0]), SocketAddr::new(dst, self.ports[1])]
            }
            _ => unnamed_ends(self.ports),
        };
        let lost = |how: &str| {
            let frame = stamp.frame.map_or("a packet".into(), |frame| format!("frame {frame}"));
            Content::NotLogged(format!("the JSON does not keep {frame}: {how}"))
        };
        let may_be_signalling = |octets: &[u8]| self.is_tcp || signalling::start::may_begin(octets);
        let content = match self.payload {
            _ if self.is_quoted => return,
            Some(octets) if captured < length && captured > 0 => match may_be_signalling(&octets) {
                true => lost("it was captured only in part"),
                false => return,
            },
            Some(octets) if !self.is_tcp => Content::Datagram { ends, octets },
            None if self.names_mcdata => lost("its payload is not there; export it with `-x`"),
            None if self.flags == 0 => return,
            payload => {
                let octets = payload.unwrap_or_default();
                let given = self.sequences[0].or(self.sequences[1]);
                let sequence = given.unwrap_or_else(|| traffic.skip(ends, octets.len()));
                Content::Segment { ends, sequence, flags: self.flags, octets }
            }
        };
        traffic.push(stamp, content);
    }
}

/// Visits every string with the key that it stands under. tshark repeats keys, so a map would
/// lose some.
struct Fields<'a> {
    key: &'a str,
    packets: &'a mut Vec<Packet>,
}

impl<'de> DeserializeSeed<'de> for Fields<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

/// Numbers, truth values and nulls say nothing that is needed.
macro_rules! pass_over {
    ($($visit:ident($($type:ty)?),)*) => {$(
        fn $visit<E>(self $(, _: $type)?) -> Result<(), E> {
            Ok(())
        }
    )*};
}

impl<'de> Visitor<'de> for Fields<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any JSON")
    }

    pass_over! { visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_unit(), }

    fn visit_str<E>(self, value: &str) -> Result<(), E> {
        if let Some(packet) = self.packets.last_mut() {
            packet.set(self.key, value);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(Fields { key: self.key, packets: self.packets })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        while let Some(key) = members.next_key::<String>()? {
            if key == "layers" {
                self.packets.push(Packet::default());
            }
            members.next_value_seed(Fields { key: &key, packets: self.packets })?;
        }
        Ok(())
    }
}

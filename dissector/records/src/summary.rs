//! What a capture held.

use std::fmt;

use base::Timestamp;
use base::text::count;
use packets::PassedOver;
use serde::ser::{Serialize, SerializeMap, Serializer};

/// Counts of packets and messages, and of the packets that were passed over, by reason.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    #[doc(hidden)]
    pub packets: u64,
    #[doc(hidden)]
    pub messages: u64,
    #[doc(hidden)]
    pub sip: u64,
    #[doc(hidden)]
    pub msrp: u64,
    /// The findings that stand for something which may have been MCData.
    #[doc(hidden)]
    pub unread: u64,
    /// The earliest and the latest packet time.
    #[doc(hidden)]
    pub span: Option<(Timestamp, Timestamp)>,
    /// The names of the capture files.
    #[doc(hidden)]
    pub files: Vec<std::sync::Arc<str>>,
    /// What is known of the times in each of them.
    #[doc(hidden)]
    pub clocks: Vec<packets::capture::Clock>,
    /// In the order of `interface`.
    #[doc(hidden)]
    pub interfaces: Vec<InterfaceSpan>,
    passed_over: [u64; REASONS.len()],
}

/// The earliest and the latest packet time of one interface of one file.
#[derive(Clone, Copy, Debug)]
pub struct InterfaceSpan {
    /// As in a record's trace.
    pub interface: u32,
    pub start: Timestamp,
    pub end: Timestamp,
}

const REASONS: [(PassedOver, &str); 15] = [
    (PassedOver::Rtp, "RTP or RTCP"),
    (PassedOver::OtherUdp, "other UDP"),
    (PassedOver::OtherTcp, "other TCP"),
    (PassedOver::OtherSctp, "other SCTP"),
    (PassedOver::OtherService, "off-network MCPTT or MCVideo"),
    (PassedOver::Tls, "TLS without a key"),
    (PassedOver::Esp, "encrypted ESP"),
    (PassedOver::ProtectedWifi, "encrypted Wi-Fi"),
    (PassedOver::Icmp, "ICMP"),
    (PassedOver::OtherIp, "other IP protocols"),
    (PassedOver::Fragments, "incomplete IP fragments"),
    (PassedOver::NotIp, "not IP"),
    (PassedOver::UnknownLink, "of an unknown link type"),
    (PassedOver::Malformed, "with cut or malformed headers"),
    (PassedOver::Copy, "copies from a mirror port"),
];

impl Summary {
    /// How many packets were read.
    pub fn packets(&self) -> u64 {
        self.packets
    }

    /// How many sightings of MCData messages there were.
    pub fn messages(&self) -> u64 {
        self.messages
    }

    #[inline]
    #[doc(hidden)]
    pub fn count_packet(&mut self, time: Timestamp, interface: u32) {
        self.packets += 1;
        match self.interfaces.binary_search_by_key(&interface, |span| span.interface) {
            Ok(at) => {
                let span = &mut self.interfaces[at];
                (span.start, span.end) = (time.min(span.start), time.max(span.end));
            }
            Err(at) => {
                self.interfaces.insert(at, InterfaceSpan { interface, start: time, end: time })
            }
        }
        let (first, last) = self.span.get_or_insert((time, time));
        (*first, *last) = (time.min(*first), time.max(*last));
    }

    #[inline]
    #[doc(hidden)]
    pub fn pass_over(&mut self, reason: PassedOver, packets: u64) {
        self.passed_over[reason as usize] += packets;
    }

    fn reasons(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let counted = |(reason, name)| (name, self.passed_over[reason as usize]);
        REASONS.into_iter().map(counted).filter(|&(_, packets)| packets > 0)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", count(self.packets, "packet"))?;
        match self.messages {
            0 if self.unread > 0 => f.write_str("no readable MCData")?,
            0 => f.write_str("no MCData")?,
            messages => f.write_str(&count(messages, "MCData sighting"))?,
        }
        for (number, noun) in [(self.sip, "SIP message"), (self.msrp, "MSRP frame")] {
            if number > 0 {
                write!(f, ", {}", count(number, noun))?;
            }
        }
        for (index, (reason, packets)) in self.reasons().enumerate() {
            write!(f, "{} {packets} {reason}", if index == 0 { "; passed over" } else { "," })?;
        }
        Ok(())
    }
}

impl Serialize for Summary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("packets", &self.packets)?;
        map.serialize_entry("sightings", &self.messages)?;
        map.serialize_entry("sip_messages", &self.sip)?;
        map.serialize_entry("msrp_frames", &self.msrp)?;
        if let Some((first, last)) = self.span {
            map.serialize_entry("start", &first)?;
            map.serialize_entry("end", &last)?;
        }
        map.serialize_entry(
            "passed_over",
            &self.reasons().collect::<std::collections::BTreeMap<_, _>>(),
        )?;
        map.end()
    }
}

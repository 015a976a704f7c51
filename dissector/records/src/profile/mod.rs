//! The profile: what differs from one deployment to the next. `docs/profile.md` describes it.

mod file;
mod secrets;
mod target;

use std::collections::BTreeMap;
use std::time::Duration;

use base::Secret;
use mcdata_codec::Severity;
use mcdata_codec::compose::Interworking;
use serde::{Deserialize, Deserializer};

use crate::rule::Rule;
pub use target::{Figure, Target};

/// Timers, limits, ports, names and keys. The default is the specification's values.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    #[doc(hidden)]
    pub timers: Timers,
    #[doc(hidden)]
    pub counters: Counters,
    #[doc(hidden)]
    pub tolerances: Tolerances,
    #[doc(hidden)]
    pub limits: SizeLimits,
    #[doc(hidden)]
    pub ports: Ports,
    #[doc(hidden)]
    pub caps: Caps,
    #[doc(hidden)]
    pub applications: BTreeMap<u8, String>,
    /// The names of nodes, by address, and by port where one is given.
    #[doc(hidden)]
    pub nodes: BTreeMap<(std::net::IpAddr, Option<u16>), String>,
    /// By how many milliseconds each capture file's clock is ahead.
    #[doc(hidden)]
    pub clocks: BTreeMap<String, f64>,
    /// The members of each group, for the test peer's server.
    #[doc(hidden)]
    pub groups: BTreeMap<String, Vec<String>>,
    /// The public identity in SIP of each MCData ID that differs from it, for the same.
    #[doc(hidden)]
    pub public_ids: BTreeMap<String, String>,
    /// In the order of the file.
    #[doc(hidden)]
    pub targets: Vec<Target>,
    /// `None` turns a rule off.
    #[doc(hidden)]
    pub severities: BTreeMap<&'static str, Option<Severity>>,
    #[doc(hidden)]
    pub interworking: Interworking,
    #[doc(hidden)]
    pub keys: BTreeMap<u32, Secret>,
    #[doc(hidden)]
    pub users: keys::Users,
    /// By SPI.
    #[doc(hidden)]
    pub esp: BTreeMap<u32, Vec<packets::EspKey>>,
}

impl Profile {
    /// `None` if the rule is off.
    #[doc(hidden)]
    pub fn severity(&self, rule: &Rule, usual: Severity) -> Option<Severity> {
        self.severities.get(rule.name).copied().unwrap_or(Some(usual))
    }
}

macro_rules! tables {
    ($($name:ident { $($(#[$meta:meta])* $field:ident: $type:ty = $default:expr,)* })*) => {$(
        #[derive(Clone, Debug, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            $($(#[$meta])* pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }
    )*};
}

const MIB: usize = 1 << 20;

tables! {
    Timers {
        #[serde(rename = "tfs1_ms", deserialize_with = "millis")]
        tfs1: Duration = Duration::from_millis(40),
        #[serde(rename = "tfs2_ms", deserialize_with = "millis")]
        tfs2: Duration = Duration::from_millis(40),
        #[serde(rename = "tfs3_ms", deserialize_with = "millis")]
        tfs3: Duration = Duration::from_millis(120),
        #[serde(rename = "tdu1_ms", deserialize_with = "millis")]
        tdu1: Duration = Duration::from_millis(120),
        #[serde(rename = "tdc1_ms", deserialize_with = "millis")]
        tdc1: Duration = Duration::from_secs(5),
        #[serde(rename = "tdp1_ms", deserialize_with = "millis")]
        tdp1: Duration = Duration::from_secs(60),
    }
    Counters {
        #[serde(deserialize_with = "positive")]
        cfs1: usize = 5,
        #[serde(deserialize_with = "positive")]
        cfs2: usize = 5,
    }
    Tolerances {
        #[serde(rename = "clock_skew_ms", deserialize_with = "millis")]
        clock_skew: Duration = Duration::from_secs(300),
        #[serde(rename = "notification_ms", deserialize_with = "millis")]
        notification: Duration = Duration::from_secs(30),
        #[serde(rename = "answer_ms", deserialize_with = "millis")]
        answer: Duration = Duration::from_secs(30),
        #[serde(rename = "late_ms", deserialize_with = "millis")]
        late: Duration = Duration::from_millis(200),
        interval_percent: u8 = 35,
    }
    SizeLimits {
        one_to_one: Option<usize> = None,
        group: Option<usize> = None,
        signalling_plane: Option<usize> = None,
    }
    Ports {
        off_network: Vec<u16> = vec![mcdata_codec::monp::PORT],
        tls: Vec<u16> = vec![5061, 2855, 2856],
        vxlan: Vec<u16> = vec![4789, 8472],
        esp: Vec<u16> = vec![4500],
    }
    Caps {
        capture_record: usize = 16 * MIB,
        headers: usize = 256 * 1024,
        message: usize = 32 * MIB,
        inflated: usize = 32 * MIB,
        tunnel_depth: u8 = 12,
        mime_depth: u8 = 8,
        xml_depth: u8 = 64,
        recipients: usize = 65_536,
        open_fragments: usize = 16_384,
        flows: usize = 100_000,
        reordering: usize = 16 * MIB,
        reassembly: usize = 256 * MIB,
        i_message: usize = 16 * 1024,
        i_messages: usize = 10_000,
        keys_tried: usize = 256,
    }
}

fn positive<'de, D: Deserializer<'de>>(deserializer: D) -> Result<usize, D::Error> {
    Ok(std::num::NonZeroU32::deserialize(deserializer)?.get() as usize)
}

fn millis<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    Ok(Duration::from_millis(positive(deserializer)? as u64))
}

impl SizeLimits {
    /// The tightest limit on a message's payloads, and its key in the profile.
    pub fn applying_to(&self, is_group: bool, over_sip: bool) -> Option<(usize, &'static str)> {
        let target = if is_group { (self.group, "group") } else { (self.one_to_one, "one_to_one") };
        let plane = (self.signalling_plane.filter(|_| over_sip), "signalling_plane");
        [target, plane].into_iter().filter_map(|(limit, key)| Some((limit?, key))).min()
    }
}

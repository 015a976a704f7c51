//! The servers' holding times, and the links between the nodes.

use std::cmp::Reverse;
use std::time::Duration;

use journeys::maps::IndexMap;
use serde::Serialize;

use super::case::{Case, Crossing, Host};
use super::latencies::Latencies;

/// A server stands out if it holds messages this many times as long as the others, and no less than [`NOTICEABLE`].
const SLOWER: u32 = 3;
const NOTICEABLE: Duration = Duration::from_millis(100);

#[derive(Serialize)]
pub struct Server {
    pub node: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub hold_ms: Latencies,
    pub stands_out: bool,
}

/// One direction between two servers, or between a server and any device.
#[derive(Serialize)]
pub struct Link {
    src: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    src_name: Option<String>,
    dst: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    dst_name: Option<String>,
    /// The messages that crossed it, each once, however many legs it had there.
    messages: usize,
    /// The branches that died on it.
    failures: usize,
    #[serde(skip_serializing_if = "Latencies::is_empty")]
    answer_ms: Latencies,
    #[serde(skip)]
    pub ends: Ends,
}

/// `None` is any device.
pub type Ends = [Option<usize>; 2];

pub fn ends(crossing: &Crossing, hosts: &[Host]) -> Ends {
    [crossing.src, crossing.dst].map(|node| Some(node).filter(|&node| !hosts[node].is_device))
}

#[derive(Default)]
struct Traffic {
    messages: usize,
    latest_case: usize,
    failures: usize,
    answers: Latencies,
}

#[derive(Default)]
pub(super) struct Network {
    cases: usize,
    holds: IndexMap<usize, Latencies>,
    links: IndexMap<Ends, Traffic>,
    devices: foldhash::HashSet<usize>,
}

impl Network {
    pub fn add(&mut self, case: &Case<'_>, hosts: &[Host]) {
        self.cases += 1;
        for crossing in &case.crossings {
            if crossing.held.is_some() && !hosts[crossing.src].is_device {
                self.holds.entry(crossing.src).or_default().add(crossing.held, None);
            }
            let nodes = [crossing.src, crossing.dst];
            self.devices.extend(nodes.into_iter().filter(|&node| hosts[node].is_device));
            let traffic = self.links.entry(ends(crossing, hosts)).or_default();
            if !crossing.is_notification && traffic.latest_case != self.cases {
                (traffic.messages, traffic.latest_case) = (traffic.messages + 1, self.cases);
            }
            traffic.failures += usize::from(crossing.is_fatal);
            traffic.answers.add(crossing.answered, None);
        }
    }

    pub fn devices(&self) -> usize {
        self.devices.len()
    }

    /// The slowest server first, and the link with the most failures.
    pub fn finish(self, hosts: &[Host]) -> (Vec<Server>, Vec<Link>) {
        let mut servers: Vec<Server> = (self.holds.into_iter())
            .map(|(node, mut hold_ms)| {
                hold_ms.sort();
                let Host { label, name, .. } = hosts[node].clone();
                Server { node: label, name, hold_ms, stands_out: false }
            })
            .collect();
        let slowness = |server: &Server| [95, 50].map(|rank| server.hold_ms.percentile(rank));
        servers.sort_by_key(|server| Reverse(slowness(server)));
        let usual = servers.get(servers.len() / 2).and_then(|median| slowness(median)[0]);
        let limit = usual.map(|usual| (usual * SLOWER).max(NOTICEABLE));
        servers.iter_mut().for_each(|server| server.stands_out = slowness(server)[0] > limit);

        let link = |(ends, Traffic { messages, failures, mut answers, .. }): (Ends, Traffic)| {
            answers.sort();
            let [(src, src_name), (dst, dst_name)] = ends.map(|node| match node {
                Some(node) => (hosts[node].label.clone(), hosts[node].name.clone()),
                None => ("devices".into(), None),
            });
            Link { src, src_name, dst, dst_name, messages, failures, answer_ms: answers, ends }
        };
        let mut links: Vec<Link> = self.links.into_iter().map(link).collect();
        links.sort_by_key(|link| Reverse((link.failures, link.messages)));
        (servers, links)
    }
}

//! Where messages died, and what else kept them from being confirmed.

use std::cmp::Reverse;

use base::Timestamp;
use base::text::count;
use journeys::maps::IndexMap;
use serde::Serialize;

use super::case::{Case, Fault, Host, Loss};

const MOST_NAMED: usize = 3;

/// What went wrong, wherever it did.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, serde::Deserialize)]
pub struct Kind {
    pub fault: Fault,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning_code: Option<u16>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub or_beyond: bool,
}

#[derive(Serialize)]
pub struct Failure {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(flatten)]
    pub kind: Kind,
    pub count: usize,
    pub text: String,
}

/// Failures of one kind at one server, or at any device. Apart, a hundred devices that are out of
/// coverage would be a hundred small causes.
#[derive(Serialize)]
pub struct Cause {
    #[serde(flatten)]
    pub failure: Failure,
    #[serde(skip_serializing_if = "is_zero")]
    pub devices: usize,
    pub died: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last: Option<Timestamp>,
    /// Those that it hit most.
    pub recipients: Vec<Recipient>,
    #[serde(skip_serializing_if = "is_zero")]
    pub other_recipients: usize,
    #[serde(skip)]
    key: Key,
}

#[derive(Serialize)]
pub struct Recipient {
    pub uri: String,
    pub count: usize,
}

fn is_zero(number: &usize) -> bool {
    *number == 0
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Server(usize),
    Devices,
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(Place, Kind);

impl Key {
    pub fn of(loss: &Loss<'_>, hosts: &[Host]) -> Self {
        let place = match loss.node {
            Some(node) if hosts[node].is_device => Place::Devices,
            Some(node) => Place::Server(node),
            None => Place::Unknown,
        };
        let status = loss.answer.map(|answer| answer.status);
        let warning_code = loss.answer.and_then(|answer| answer.warning).map(|(code, _)| code);
        Self(place, Kind { fault: loss.fault, status, warning_code, or_beyond: loss.or_beyond })
    }
}

impl Cause {
    pub fn key(&self) -> Key {
        self.key
    }

    /// `S-CSCF refused with 404 Not Found`.
    pub fn sentence(&self) -> String {
        let Failure { node, name, text, .. } = &self.failure;
        match (name.as_ref().or(node.as_ref()), self.devices) {
            (Some(node), 1) if name.is_none() => format!("device {node} {text}"),
            (Some(node), _) => format!("{node} {text}"),
            (None, 0) => text.clone(),
            (None, devices) => format!("{} {text}", count(devices, "device")),
        }
    }
}

struct Gathered<'a> {
    text: String,
    first: Option<Timestamp>,
    last: Option<Timestamp>,
    nodes: IndexMap<Option<usize>, usize>,
    recipients: IndexMap<&'a str, usize>,
}

#[derive(Default)]
pub(super) struct Causes<'a>(IndexMap<Key, Gathered<'a>>);

impl<'a> Causes<'a> {
    pub fn add(&mut self, case: &Case<'a>, hosts: &[Host]) {
        for loss in &case.losses {
            let gathered = self.0.entry(Key::of(loss, hosts)).or_insert_with(|| Gathered {
                text: loss.text(),
                first: case.time,
                last: case.time,
                nodes: IndexMap::default(),
                recipients: IndexMap::default(),
            });
            gathered.first = gathered.first.into_iter().chain(case.time).min();
            gathered.last = gathered.last.max(case.time);
            *gathered.nodes.entry(loss.node).or_default() += 1;
            for recipient in &loss.recipients {
                *gathered.recipients.entry(recipient).or_default() += 1;
            }
        }
    }

    /// The deaths at each node, and all causes with the devices folded; the most frequent first.
    pub fn finish(self, hosts: &[Host]) -> (Vec<Failure>, Vec<Cause>) {
        let (mut failures, mut causes) = (Vec::new(), Vec::new());
        for (key @ Key(place, kind), mut gathered) in self.0 {
            let failure = |node: Option<usize>, count: usize| Failure {
                node: node.map(|node| hosts[node].label.clone()),
                name: node.and_then(|node| hosts[node].name.clone()),
                kind,
                count,
                text: gathered.text.clone(),
            };
            let nodes = &gathered.nodes;
            if kind.fault.is_fatal() {
                let placed = nodes.iter().filter(|(node, _)| node.is_some());
                failures.extend(placed.map(|(&node, &count)| failure(node, count)));
            }
            let only = nodes.keys().next().copied().flatten().filter(|_| nodes.len() == 1);
            let failure = failure(only, nodes.values().sum());
            gathered.recipients.sort_by_key(|_, &count| Reverse(count));
            let named = gathered.recipients.iter().take(MOST_NAMED);
            causes.push(Cause {
                failure,
                devices: if place == Place::Devices { nodes.len() } else { 0 },
                died: kind.fault.is_fatal(),
                first: gathered.first,
                last: gathered.last,
                recipients: named
                    .map(|(&uri, &count)| Recipient { uri: uri.into(), count })
                    .collect(),
                other_recipients: gathered.recipients.len().saturating_sub(MOST_NAMED),
                key,
            });
        }
        failures.sort_by_key(|failure| Reverse(failure.count));
        causes.sort_by_key(|cause| Reverse((cause.failure.count, cause.died)));
        (failures, causes)
    }
}

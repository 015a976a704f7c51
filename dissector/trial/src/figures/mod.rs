//! The report's summary: did the trial pass, where did messages die, what took the time, and when
//! and where was it bad. It is made from [`Case`]s alone.

pub mod case;
pub mod causes;
pub mod intervals;
pub mod latencies;
pub mod network;
pub mod share;
pub mod tables;
pub mod tally;
pub mod targets;
pub mod worst;

use base::Timestamp;
use records::profile::Target;
use serde::Serialize;

use crate::verdict::Basis;
use case::{Case, Host};
use causes::{Cause, Causes, Failure};
use intervals::{Interval, Intervals};
use latencies::Latencies;
use network::{Link, Network, Server};
use tables::{Row, Tables};
use tally::Tally;
use targets::Judged;
use worst::Spot;

/// It serializes as the keys of the report's `summary`.
#[derive(Default, Serialize)]
pub struct Figures {
    #[serde(flatten)]
    pub overall: Tally,
    pub targets: Vec<Judged>,
    pub causes: Vec<Cause>,
    pub failures: Vec<Failure>,
    pub nodes: Vec<Server>,
    pub devices: usize,
    pub links: Vec<Link>,
    pub latency_bases: Vec<OfBasis>,
    pub worst: Vec<Spot>,
    pub intervals: Vec<Interval>,
    pub cells: Vec<Row>,
    pub senders: Vec<Row>,
    pub recipients: Vec<Row>,
    pub groups: Vec<Row>,
    /// The pairs of message and recipient whose reach the taps cannot tell.
    pub reach_unknown: usize,
}

#[derive(Serialize)]
pub struct OfBasis {
    pub basis: &'static str,
    pub delivered_ms: Latencies,
}

impl Figures {
    /// `times` are those of the cases, which decide the intervals' length.
    pub fn new<'a>(
        cases: impl Iterator<Item = Case<'a>>,
        times: impl Iterator<Item = Timestamp>,
        hosts: &[Host],
        targets: &[Target],
    ) -> Self {
        let (mut overall, mut reach_unknown) = (Tally::default(), 0);
        let (mut tables, mut intervals) = (Tables::default(), Intervals::new(times));
        let (mut causes, mut network) = (Causes::default(), Network::default());
        let mut bases = Basis::ALL.map(|_| Latencies::default());
        for case in cases {
            overall.add(case.fate, case.pairs());
            reach_unknown += case.pairs().filter(|pair| pair.reached.is_none()).count();
            tables.add(&case);
            intervals.add(&case);
            causes.add(&case, hosts);
            network.add(&case, hosts);
            if let Some(basis) = case.fate.basis {
                bases[basis as usize].add(case.fate.delivered, None);
            }
        }
        overall.finish();
        bases.iter_mut().for_each(Latencies::sort);
        let (tables, intervals, devices) = (tables.finish(), intervals.finish(), network.devices());
        let ((failures, causes), (nodes, links)) = (causes.finish(hosts), network.finish(hosts));
        let worst = worst::spots(&overall, &intervals, &tables);
        let [cells, senders, recipients, groups] = tables;
        Self {
            targets: targets.iter().map(|target| Judged::new(target, &overall)).collect(),
            latency_bases: (Basis::ALL.into_iter().zip(bases))
                .filter(|(_, latencies)| !latencies.is_empty())
                .map(|(basis, delivered_ms)| OfBasis { basis: basis.name(), delivered_ms })
                .collect(),
            overall,
            causes,
            failures,
            nodes,
            devices,
            links,
            worst,
            intervals,
            cells,
            senders,
            recipients,
            groups,
            reach_unknown,
        }
    }
}

//! The demo: an invented flood exercise at two sites, with every link captured.
//!
//! Five things go wrong. Site 2's participating function is down for two minutes, site 1's S-CSCF
//! is slow, one cell loses uplink messages, one member of a group is often out of coverage, and one
//! device never notifies. Made longer, it is the large trial that the HTML report is timed on.

use std::io::{self, Write};

use fastrand::Rng;
use testkit::file::pcap_header;
use testkit::mcdata::{DELIVERY_AND_READ, location};
use testkit::network::{Fault, Hop, Layout, Node, Outage, Plan, Run, Tap, Target};

pub const MESSAGES: u64 = 160;

const NAMES: [&str; 12] = [
    "control",
    "sector-east",
    "engine-1",
    "boat-1",
    "engine-2",
    "boat-2",
    "medic-4",
    "pump-3",
    "police-7",
    "shelter",
    "drone-1",
    "logistics",
];
const CONTROL: usize = 0;
const OUT_OF_COVERAGE: usize = 5;
const NEVER_NOTIFIES: usize = 9;
const BAD_CELL: &str = "0010100010000102";
const ORDERS: [&str; 5] = [
    "River at 4.2 m and rising, check the dyke at Mill Lane",
    "Bridge Street is closed, use the north ramp",
    "Evacuate Weir Close, numbers 1 to 20",
    "All crews report your strength",
    "Shelter at the school is open",
];
const REPORTS: [&str; 6] = [
    "On scene",
    "Two people on a roof, boat needed",
    "Pump running, level holding",
    "Need 200 more sandbags",
    "Street is clear, moving on",
    "One casualty, conscious",
];
const TARGETS: &str =
    "[targets]\ndelivery_rate = 0.99\ndelivered_p95_ms = 500\ndelivered_p99_ms = 1000\n";

fn gap_millis(messages: u64) -> u64 {
    (1_200_000 / messages.max(1)).max(100)
}

fn layout(messages: u64) -> Layout {
    let mut layout = Layout::new(NAMES.len().max(messages as usize / 200), 2);
    layout.users.iter_mut().zip(NAMES).for_each(|(user, name)| user.name = name.into());
    // A fault befalls a group's first member.
    layout.groups.push(("flood-east".into(), vec![OUT_OF_COVERAGE, CONTROL, 1, 2, 3, 7]));
    if layout.users.len() >= 100 {
        layout.groups.push(("all-crews".into(), (0..100).collect()));
    }
    layout.jitter_millis = 12;
    layout.slow.push((Node::Scscf(0), 220));
    let start = messages * gap_millis(messages) * 6 / 10;
    let outage =
        Outage { node: Node::Participating(1), millis: start..start + 120_000, status: Some(503) };
    layout.outages.push(outage);
    layout
}

pub fn profile() -> String {
    format!("{TARGETS}\n{}", layout(MESSAGES).profile())
}

fn plan(random: &mut Rng, layout: &Layout, number: u64, millis: u64) -> Plan {
    let (crew, luck) = (random.usize(1..layout.users.len()), random.u8(..100));
    let [order, report] = [&ORDERS[..], &REPORTS].map(|texts| texts[random.usize(..texts.len())]);
    let from_control = |to| Plan::new(millis, CONTROL, to).saying(order);
    let plan = match number % 16 {
        0 if number.is_multiple_of(2000) && layout.groups.len() > 1 => {
            from_control(Target::Group(1))
        }
        0 if luck < 60 => from_control(Target::Group(0)).failing(Fault::Refuses(Hop::Device, 480)),
        0 => from_control(Target::Group(0)),
        1 | 6 | 11 => {
            let place = location(51.50 + random.f64() * 0.02, 7.40 + random.f64() * 0.05);
            Plan {
                payloads: vec![place],
                request: None,
                ..Plan::new(millis, crew, Target::User(CONTROL))
            }
        }
        3 => Plan { request: Some(DELIVERY_AND_READ), ..from_control(Target::User(crew)) },
        8 if luck < 40 => Plan { media_plane: true, ..from_control(Target::User(crew)) },
        _ => {
            let other = (crew + random.usize(1..layout.users.len())) % layout.users.len();
            Plan::new(millis, crew, Target::User(other)).saying(report)
        }
    };
    match plan.to {
        _ if plan.fault.is_some() || plan.media_plane => plan,
        Target::User(NEVER_NOTIFIES) if luck < 25 => plan.failing(Fault::NeverNotifies),
        _ if layout.users[plan.from].cell == BAD_CELL && luck >= 85 => {
            plan.failing(Fault::Silent(Hop::FirstPcscf))
        }
        _ => plan,
    }
}

/// Writes it as a pcap file, without holding it whole.
pub fn write(messages: u64, out: &mut impl Write) -> io::Result<()> {
    let (mut run, mut random) = (Run::new(layout(messages)), Rng::with_seed(7));
    let (tap, gap) = (Tap::everywhere(), gap_millis(messages));
    out.write_all(&pcap_header(1))?;
    for number in 0..=messages {
        let until = if number < messages { number * gap } else { u64::MAX };
        tap.packets(&run.take_until(until))
            .iter()
            .try_for_each(|it| out.write_all(&it.pcap_record()))?;
        if number < messages {
            let millis = until + random.u64(..gap);
            run.send(&plan(&mut random, &run.layout, number, millis));
        }
    }
    out.write_all(&tap.tick(messages * gap + 60_000).pcap_record())
}

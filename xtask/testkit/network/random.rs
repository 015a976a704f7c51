//! Networks, messages and taps from a seed.

use fastrand::Rng;

use super::layout::{Identities, Layout, Node};
use super::plan::{Fault, Hop, Plan, Target};
use super::tap::Tap;
use crate::mcdata::{DELIVERY, DELIVERY_AND_READ, READ_REQUEST};

/// Of a hundred messages, how many are of each kind.
#[derive(Clone, Copy)]
pub struct Mix {
    pub groups: u8,
    pub media_plane: u8,
    /// Something goes wrong, though nobody breaks a rule.
    pub mishaps: u8,
    pub violations: u8,
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// It has a group of three to six members for every four users.
pub fn random_layout(random: &mut Rng, users: usize) -> Layout {
    let mut layout = Layout::new(users, random.usize(1..=2));
    layout.identities =
        pick(random, &[Identities::Same, Identities::Separate, Identities::Encrypted]);
    (layout.sender_ie, layout.nat, layout.passing_ports) =
        (random.bool(), random.u8(..4) == 0, random.u8(..4) == 0);
    (layout.radio_millis, layout.jitter_millis) = (random.u64(10..80), pick(random, &[0, 0, 3]));
    for number in 0..users.div_ceil(4) {
        let size = random.usize(3..=6);
        layout.groups.push((format!("team-{number}"), random.choose_multiple(0..users, size)));
    }
    layout
}

pub fn random_plan(random: &mut Rng, layout: &Layout, millis: u64, mix: Mix) -> Plan {
    let users = layout.users.len();
    let mut plan = if random.u8(..100) < mix.groups {
        let group = random.usize(..layout.groups.len());
        Plan::new(millis, pick(random, &layout.groups[group].1), Target::Group(group))
    } else {
        let from = random.usize(..users);
        let plan = Plan::new(millis, from, Target::User((from + random.usize(1..users)) % users));
        Plan { media_plane: random.u8(..100) < mix.media_plane, ..plan }
    };
    plan.request = pick(
        random,
        &[None, Some(DELIVERY), Some(DELIVERY), Some(READ_REQUEST), Some(DELIVERY_AND_READ)],
    );
    let (hop, function) = (pick(random, &Hop::ALL), pick(random, &Hop::FUNCTIONS));
    let (status, luck) = (pick(random, &[403, 404, 480, 503]), random.u8(..100));
    let faults: &[Fault] = if luck < mix.mishaps {
        &[
            Fault::Refuses(hop, status),
            Fault::Refuses(Hop::Device, 480),
            Fault::Silent(hop),
            Fault::Challenged,
            Fault::Redelivered,
            Fault::NotificationRefused(hop, status),
        ]
    } else if luck < mix.mishaps + mix.violations {
        &[
            Fault::Drops(function),
            Fault::AltersText(function),
            Fault::CutsAtNul(function),
            Fault::LosesPayload(function),
            Fault::DropsNotification(function),
            Fault::NeverNotifies,
            Fault::NotifiesLate,
        ]
    } else {
        return plan;
    };
    plan.failing(pick(random, faults))
}

/// One to four, on servers and on devices. Some begin late or end early, and some have wrong clocks.
pub fn random_taps(random: &mut Rng, layout: &Layout, busy_millis: u64) -> Vec<Tap> {
    let devices = (0..layout.users.len()).map(|user| Node::Device(user, 0));
    let places: Vec<Node> = layout.servers().into_iter().chain(devices).collect();
    let count = random.usize(1..=4);
    let places = random.choose_multiple(places, count);
    let tap = |node: Node| {
        let start = if random.u8(..5) == 0 { random.u64(..busy_millis) } else { 0 };
        let end =
            if random.u8(..5) == 0 { start + random.u64(..busy_millis + 40_000) } else { u64::MAX };
        Tap {
            millis: start..end,
            ahead: pick(random, &[0, 0, 30, 3000, 100_000]),
            ..Tap::at(&[node])
        }
    };
    places.into_iter().map(tap).collect()
}

//! Plays messages and their notifications, and keeps the packets until they are taken.

use super::journey::{Ending, Journey, Step};
use super::layout::{Layout, Node};
use super::media::Session;
use super::plan::{Fault, Hop, Plan, Share, Target, Truth};
use super::requests::Cargo;
use super::wire::{Air, Wire};
use crate::mcdata::{DELIVERED, DELIVERY, READ, READ_REQUEST, SIGNALLING, UNDELIVERED};
use crate::{START, Sds, octets};

const SECOND: u64 = 1_000_000;

pub struct Run {
    pub layout: Layout,
    air: Air,
    sent: u64,
}

impl Run {
    /// Equal layouts and plans give equal packets.
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            air: Air { wires: Vec::new(), random: fastrand::Rng::with_seed(1) },
            sent: 0,
        }
    }

    /// The packets that left before this time, in their order. No later plan may begin before it.
    pub fn take_until(&mut self, millis: u64) -> Vec<Wire> {
        self.air.wires.sort_by_key(|wire| wire.micros[0]);
        let end = self.air.wires.partition_point(|wire| wire.micros[0] / 1000 < millis);
        self.air.wires.drain(..end).collect()
    }

    pub fn finish(&mut self) -> Vec<Wire> {
        self.take_until(u64::MAX)
    }

    pub fn send(&mut self, plan: &Plan) -> Truth {
        self.sent += 1;
        let (layout, start) = (&self.layout, plan.millis * 1000);
        let mut sds = Sds {
            time: START + plan.millis / 1000,
            request: plan.request,
            ..Sds::new(self.sent, &format!("Message {}", self.sent))
        };
        if !plan.payloads.is_empty() {
            sds.payloads.clone_from(&plan.payloads);
        }
        if let Some((conversation, id)) = plan.answers {
            (sds.conversation, sds.reply_to) = (conversation, Some(id));
        }
        let (group, recipients) = match plan.to {
            Target::User(user) => (None, vec![user]),
            Target::Group(group) => (
                Some(group),
                layout.groups[group].1.iter().copied().filter(|&user| user != plan.from).collect(),
            ),
        };
        let cargo = Cargo {
            method: "MESSAGE",
            from: plan.from,
            to: recipients[0],
            group,
            is_notification: false,
            bodies: sds.parts(),
        };

        let (left, endings, mut culprit) = if plan.media_plane {
            let users = [plan.from, recipients[0]];
            let (left, endings) =
                Session { layout, air: &mut self.air, sds: &sds, users, fault: plan.fault }
                    .play(start);
            (left, endings, None)
        } else {
            let (mut journey, device) = (
                Journey::new(layout, &mut self.air, recipients.clone(), plan.fault),
                Node::Device(plan.from, 0),
            );
            let step = journey.begin(device, Hop::FirstPcscf, 0, cargo.clone());
            if let (407, time) = journey.send(start, &step) {
                let request =
                    step.request.again("MESSAGE", layout, device, &mut journey.air.random);
                journey.send(time + 4000, &Step { request, ..step });
            }
            (Some(start), journey.endings, journey.culprit)
        };

        let mut shares = Vec::new();
        for &user in &recipients {
            let own = endings.iter().filter(|ending| ending.user.is_none_or(|own| own == user));
            let arrival = own.clone().find_map(|ending| ending.result.ok());
            let failure = own
                .filter_map(|ending| ending.result.err())
                .next_back()
                .filter(|_| arrival.is_none());
            let mut share = Share { user, reached: arrival.is_some(), failure, ..Share::default() };
            if let Some((arrived, true)) = arrival {
                let fault = plan.fault.filter(|_| user == recipients[0]);
                let delivered = self.receive(
                    &sds,
                    &Cargo { to: user, ..cargo.clone() },
                    arrived,
                    fault,
                    &mut share,
                    &mut culprit,
                );
                share.delivered_micros =
                    delivered.zip(left).map(|(delivered, left)| delivered - left);
            }
            shares.push(share);
        }
        Truth {
            plan: plan.clone(),
            id: sds.id,
            conversation: sds.conversation,
            was_sent: left.is_some(),
            shares,
            culprit,
        }
    }

    /// What a recipient does with a message. Gives the time at which it sent DELIVERED.
    fn receive(
        &mut self,
        sds: &Sds,
        cargo: &Cargo,
        arrived: u64,
        fault: Option<Fault>,
        share: &mut Share,
        culprit: &mut Option<Node>,
    ) -> Option<u64> {
        let (mut time, device) = (arrived + 10_000, Node::Device(cargo.to, 0));
        let wants_delivery = sds.request.is_some_and(|request| request != READ_REQUEST);
        match fault {
            Some(Fault::NeverNotifies) if wants_delivery => {
                *culprit = Some(device);
                return None;
            }
            Some(Fault::NotifiesLate) if wants_delivery => {
                (time, *culprit) = (time + 45 * SECOND, Some(device))
            }
            Some(Fault::Redelivered) => {
                self.notify(sds, cargo, (UNDELIVERED, time), None, share, culprit);
                let mut journey = Journey::new(&self.layout, &mut self.air, vec![cargo.to], None);
                let function = Node::Participating(self.layout.users[cargo.to].site);
                let step = journey.begin(function, Hop::LastScscf, 0, cargo.clone());
                journey.send(time + 60 * SECOND, &step);
                time = journey.endings.first()?.result.ok()?.0 + 10_000;
            }
            _ => {}
        }
        if wants_delivery {
            self.notify(sds, cargo, (DELIVERED, time), fault, share, culprit);
        }
        if sds.request.is_some_and(|request| request != DELIVERY) {
            let read = time + self.air.random.u64(2 * SECOND..20 * SECOND);
            self.notify(sds, cargo, (READ, read), fault, share, culprit);
        }
        wants_delivery.then_some(time)
    }

    fn notify(
        &mut self,
        sds: &Sds,
        message: &Cargo,
        (disposition, time): (u8, u64),
        fault: Option<Fault>,
        share: &mut Share,
        culprit: &mut Option<Node>,
    ) {
        let (layout, stamped) = (&self.layout, Sds { time: START + time / SECOND, ..sds.clone() });
        let whole = stamped.notification(disposition, &layout.users[message.to].name);
        // The mandatory IEs end after 39 octets.
        let body = if layout.sender_ie { whole } else { octets![whole[..39]] };
        let cargo = Cargo {
            from: message.to,
            to: message.from,
            is_notification: true,
            bodies: vec![(SIGNALLING, body)],
            ..message.clone()
        };
        let fault = match fault {
            Some(Fault::DropsNotification(hop)) => Some(Fault::Drops(hop)),
            Some(Fault::NotificationRefused(hop, status)) => Some(Fault::Refuses(hop, status)),
            _ => None,
        };
        let mut journey = Journey::new(layout, &mut self.air, vec![cargo.to], fault);
        journey.last_hop = if disposition == UNDELIVERED { Hop::Originating } else { Hop::Device };
        let step = journey.begin(Node::Device(cargo.from, 0), Hop::FirstPcscf, 0, cargo);
        journey.send(time, &step);
        let has_arrived = |ending: &Ending| ending.user.is_some() && ending.result.is_ok();
        share.notified.push((disposition, journey.endings.iter().any(has_arrived)));
        *culprit = culprit.or(journey.culprit);
    }
}

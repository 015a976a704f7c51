//! Plays one request from hop to hop, with what befalls it.

use super::layout::{Layout, Node};
use super::plan::{Failure, Fault, Hop};
use super::requests::{Cargo, Request};
use super::wire::{Air, TIMEOUT, transit};
use crate::mcdata::{PAYLOAD, SIGNALLING};

/// How a branch ended for one device or, short of the controlling function, for all recipients.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub user: Option<usize>,
    /// When it arrived, and whether it could be read.
    pub result: Result<(u64, bool), Failure>,
}

pub(super) struct Journey<'a> {
    pub layout: &'a Layout,
    pub air: &'a mut Air,
    pub recipients: Vec<usize>,
    pub fault: Option<Fault>,
    /// Where the request is answered and goes no further. An INVITE is for one function.
    pub last_hop: Hop,
    /// The SDP in a 200.
    pub sdp: Option<String>,
    pub endings: Vec<Ending>,
    pub culprit: Option<Node>,
}

/// One leg, about to be sent.
#[derive(Clone)]
pub(super) struct Step {
    pub from: Node,
    pub hop: Hop,
    pub device: usize,
    pub cargo: Cargo,
    pub request: Request,
}

impl<'a> Journey<'a> {
    pub fn new(
        layout: &'a Layout,
        air: &'a mut Air,
        recipients: Vec<usize>,
        fault: Option<Fault>,
    ) -> Self {
        Self {
            layout,
            air,
            recipients,
            fault,
            last_hop: Hop::Device,
            sdp: None,
            endings: Vec::new(),
            culprit: None,
        }
    }

    pub fn begin(&mut self, from: Node, hop: Hop, device: usize, cargo: Cargo) -> Step {
        let request = Request::new(self.layout, &cargo, from, hop, &mut self.air.random);
        Step { from, hop, device, cargo, request }
    }

    /// Gives the status that the step's sender acts on, and when it has that.
    pub fn send(&mut self, leaves: u64, step: &Step) -> (u16, u64) {
        let (layout, octets) = (self.layout, step.request.octets());
        let node = layout.path(step.cargo.from, step.cargo.to, step.device)[step.hop as usize];
        let arrives = self.air.sip(layout, leaves, [step.from, node], &octets);
        let answer = self.handle(arrives, node, step).map(|(status, time)| {
            let response =
                step.request.response(status, self.sdp.as_deref().filter(|_| status == 200));
            (status, self.air.sip(layout, time, [node, step.from], &response))
        });
        self.air.repeat(layout, leaves, [step.from, node], &octets, answer.map(|(_, time)| time));
        answer.unwrap_or((408, leaves + TIMEOUT + transit(layout, [step.from, node])))
    }

    /// Gives the node's answer, and when it sends that.
    fn handle(&mut self, arrives: u64, node: Node, step: &Step) -> Option<(u16, u64)> {
        let (layout, hop) = (self.layout, step.hop);
        let (acts, is_branch) = (arrives + self.air.hold(layout, node), hop > Hop::Controlling);
        let user = Some(step.cargo.to).filter(|_| is_branch);
        let fault = self.fault.filter(|_| !is_branch || user == self.recipients.first().copied());
        let outage = layout
            .outages
            .iter()
            .find(|outage| outage.node == node && outage.millis.contains(&(arrives / 1000)));
        let ending = match fault {
            _ if outage.is_some() => outage.map(|outage| outage.status),
            Some(Fault::Refuses(at, status)) if at == hop => Some(Some(status)),
            Some(Fault::Silent(at)) if at == hop => Some(None),
            Some(Fault::Challenged) if hop == Hop::FirstPcscf && step.request.cseq == 1 => {
                return Some((407, acts));
            }
            Some(Fault::Drops(at)) if at == hop => {
                self.culprit = Some(node);
                Some(Some(if is_branch { 200 } else { 202 }))
            }
            _ => None,
        };
        if let Some(status) = ending {
            self.endings.push(Ending { user, result: Err(Failure { at: node, status }) });
            return Some((status?, acts));
        }
        if hop == self.last_hop {
            let is_readable = step
                .cargo
                .bodies
                .iter()
                .all(|(media_type, body)| *media_type != SIGNALLING || body.len() > 20);
            self.endings.push(Ending { user, result: Ok((acts, is_readable)) });
            return Some((200, acts));
        }

        let next = Hop::ALL[hop as usize + 1];
        if !Hop::FUNCTIONS.contains(&hop) {
            let request = step.request.via(layout, node, &mut self.air.random);
            let (status, time) =
                self.send(acts, &Step { from: node, hop: next, request, ..step.clone() });
            return Some((status, time + 4000));
        }
        let cargo = self.damaged(step, node, fault);
        if hop != Hop::Controlling {
            let onward = self.begin(node, next, step.device, cargo);
            let (status, time) = self.send(acts, &onward);
            return Some((status, time + 4000));
        }
        let devices =
            |user: usize| (0..layout.users[user].devices).map(move |device| (user, device));
        for ((to, device), turn) in self.recipients.clone().into_iter().flat_map(devices).zip(0..) {
            let onward = self.begin(node, next, device, Cargo { to, ..cargo.clone() });
            self.send(acts + 2000 * turn, &onward);
        }
        Some((202, acts))
    }

    fn damaged(&mut self, step: &Step, node: Node, fault: Option<Fault>) -> Cargo {
        let mut cargo = step.cargo.clone();
        match fault {
            Some(Fault::AltersText(at)) if at == step.hop => {
                *cargo.bodies[1].1.last_mut().expect("a payload") ^= 1
            }
            Some(Fault::LosesPayload(at)) if at == step.hop => {
                cargo.bodies.retain(|(media_type, _)| *media_type != PAYLOAD)
            }
            // The first octet of Date and time is zero until 2106.
            Some(Fault::CutsAtNul(at)) if at == step.hop => cargo.bodies[0].1.truncate(1),
            _ => return cargo,
        }
        self.culprit = Some(node);
        cargo
    }
}

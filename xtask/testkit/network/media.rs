//! A standalone SDS over the media plane (TS 24.282 9.2.3, TS 24.582 6.1).

use super::journey::{Ending, Journey, Step};
use super::layout::{Layout, Node};
use super::plan::{Fault, Hop};
use super::requests::Cargo;
use super::wire::Air;
use crate::msrp::Send;
use crate::net::{ACK, FIN, SYN};
use crate::sip::sdp;
use crate::{Sds, Tcp};

/// One dialog between a device and the function, and the SDS in it.
pub(super) struct Session<'a> {
    pub layout: &'a Layout,
    pub air: &'a mut Air,
    pub sds: &'a Sds,
    pub users: [usize; 2],
    pub fault: Option<Fault>,
}

impl Session<'_> {
    /// Gives when the SDS left its sender, if it did, and how it ended.
    pub fn play(mut self, start: u64) -> (Option<u64>, Vec<Ending>) {
        let (mut endings, sent) = (Vec::new(), self.dialog(start, true));
        let (left, arrived) = match sent {
            Ok(times) => times,
            Err(refused) => return (None, refused),
        };
        match self.dialog(arrived + 4000, false) {
            Ok((_, arrived)) => endings
                .push(Ending { user: Some(self.users[1]), result: Ok((arrived + 4000, true)) }),
            Err(refused) => endings = refused,
        }
        (Some(left), endings)
    }

    /// Gives when the SDS's last packet left, and when it arrived.
    fn dialog(&mut self, start: u64, is_uplink: bool) -> Result<(u64, u64), Vec<Ending>> {
        let (layout, [from, to]) = (self.layout, self.users);
        let (function, device) = (
            Node::Participating(layout.users[from].site),
            Node::Device(self.users[usize::from(!is_uplink)], 0),
        );
        let ends = [
            format!("{}:{}", layout.address(device), self.air.random.u16(20_000..)),
            format!("{}:2855", layout.address(function)),
        ];
        let session = self.air.random.u32(..);
        let paths = ends.clone().map(|end| format!("msrp://{end}/{session:x};tcp"));
        // The device is side 0, and always connects.
        let (caller, setups) =
            if is_uplink { (0, ["actpass", "passive"]) } else { (1, ["active", "actpass"]) };
        let (nodes, offer) = ([device, function], sdp(&paths[caller], setups[caller], "sendonly"));
        let cargo = Cargo {
            method: "INVITE",
            from,
            to,
            group: None,
            is_notification: false,
            bodies: vec![("application/sdp", offer.into())],
        };

        let mut journey = Journey::new(
            layout,
            self.air,
            vec![to],
            self.fault.filter(|fault| matches!(fault, Fault::Refuses(..))),
        );
        journey.last_hop = if is_uplink { Hop::Originating } else { Hop::Device };
        journey.sdp = Some(sdp(&paths[1 - caller], setups[1 - caller], "recvonly"));
        let invite = journey.begin(
            nodes[caller],
            if is_uplink { Hop::FirstPcscf } else { Hop::LastScscf },
            0,
            cargo,
        );
        let (status, mut now) = journey.send(start, &invite);
        if status != 200 {
            return Err(journey.endings);
        }
        let bye = Step {
            request: invite.request.again("BYE", layout, nodes[caller], &mut journey.air.random),
            ..invite
        };

        let mut tcp = Tcp::new(&ends[0], &ends[1], [session, !session]);
        let mut segment = |air: &mut Air, side: usize, flags: u8, data: &[u8]| {
            let left = now;
            now = air.packet(
                layout,
                left,
                [nodes[side], nodes[1 - side]],
                tcp.segment(side, flags, data),
            ) + 100;
            (left, now)
        };
        for (side, flags) in [(0, SYN), (1, SYN | ACK), (0, ACK)] {
            segment(journey.air, side, flags, &[]);
        }
        let mut times = (0, 0);
        for (side, send) in [
            (0, Send::binding(&ends[0], &ends[1])),
            (caller, Send::sds(&ends[0], &ends[1], self.sds)),
        ] {
            let send = Send { from: paths[side].clone(), to: paths[1 - side].clone(), ..send };
            times = segment(journey.air, side, ACK, &send.octets());
            segment(journey.air, 1 - side, ACK, &send.response("200 OK"));
        }
        let closed = [(0, FIN | ACK), (1, FIN | ACK), (0, ACK)]
            .map(|(side, flags)| segment(journey.air, side, flags, &[]));
        (journey.sdp, journey.fault) = (None, None);
        journey.send(closed[0].0, &bye);
        Ok(times)
    }
}

//! The demo: an invented exercise at a warehouse fire, with four planted faults and a rejection.

use testkit::mcdata::{
    DELIVERED, DELIVERED_AND_READ, DELIVERY, DELIVERY_AND_READ, READ, SIGNALLING, location,
};
use testkit::msrp::{self, Send};
use testkit::sip::{Request, sdp};
use testkit::{Scene, Sds, net, octets, tunnel};

const SERVER: &str = "192.0.2.10:5060";
const CREWS: [&str; 3] = ["engine-1", "engine-2", "medic-4"];
const OK: &str = "200 OK";

fn host(user: &str) -> String {
    format!(
        "203.0.113.{}",
        CREWS.iter().position(|crew| *crew == user).map_or(5, |index| 21 + index)
    )
}

fn at_port(user: &str, port: u16) -> String {
    format!("{}:{port}", host(user))
}

#[derive(Default)]
struct Trial {
    scene: Scene,
    count: u64,
}

impl Trial {
    fn write(&mut self, seconds: u64, from: &str, to: &str, text: &str) -> Sds {
        self.count += 1;
        self.scene.at(seconds * 1000 + self.count * 37 % 400);
        Sds { time: self.scene.unix_time(), ..Sds::new(self.count, text).between(from, to) }
    }

    fn up(&mut self, from: &str, request: &Request, status: &str) {
        self.scene.sip(&at_port(from, 5060), SERVER, request, status).wait(6);
    }

    fn down(&mut self, to: &str, request: &Request) {
        self.scene
            .udp(SERVER, &at_port(to, 5060), &request.octets())
            .wait(30 + self.count * 7 % 25)
            .udp(&at_port(to, 5060), SERVER, &request.response(OK));
    }

    fn relay(&mut self, from: &str, to: &str, request: &Request) {
        self.up(from, request, "202 Accepted");
        self.down(to, request);
    }

    fn notify(&mut self, after: u64, sds: &Sds, disposition: u8, by: &str, to: &str) {
        let body = Sds { time: self.scene.wait(after).unix_time(), ..sds.clone() }
            .notification(disposition, by);
        self.relay(by, to, &Request::notification(sds, by, body));
    }

    fn delivered(&mut self, sds: &Sds, from: &str, to: &str, after: u64) {
        self.relay(from, to, &Request::sds(sds));
        self.notify(after, sds, DELIVERED, to, from);
    }

    fn call_out(&mut self) {
        let call_out = self
            .write(0, "control", "", "Warehouse fire, Dock Road 14. Stage at north gate")
            .for_group("incident-7")
            .asking(DELIVERY_AND_READ);
        self.up("control", &Request::sds(&call_out), "202 Accepted");
        CREWS.iter().for_each(|crew| self.down(crew, &Request::to_member(&call_out, crew)));
        CREWS.iter().for_each(|crew| self.notify(25, &call_out, DELIVERED, crew, "control"));
        CREWS[..2].iter().for_each(|crew| self.notify(2900, &call_out, READ, crew, "control"));

        let reply = self
            .write(14, "engine-1", "control", "Engine 1 responding, ETA 4 min")
            .answering(&call_out)
            .asking(DELIVERY);
        self.delivered(&reply, "engine-1", "control", 60);
        let advice = self
            .write(31, "control", "engine-1", "Rail crossing is closed, come by Quay Street")
            .answering(&reply)
            .asking(DELIVERY);
        self.delivered(&advice, "control", "engine-1", 210);
    }

    fn positions(&mut self) {
        let mut first: Option<Sds> = None;
        for (step, (north, east)) in
            (0..).zip([(53.5412, 9.9561), (53.5398, 9.9642), (53.5361, 9.9688), (53.5329, 9.9671)])
        {
            let mut report = self.write(40 + 55 * step, "engine-1", "control", "").asking(DELIVERY);
            (report.payloads, report.application) = (vec![location(north, east)], Some(12));
            report.conversation = first.get_or_insert(report.clone()).conversation;
            self.delivered(&report, "engine-1", "control", [45, 70, 820, 95][step as usize]);
        }
        let mut arrival =
            self.write(262, "medic-4", "control", "Casualty point set up here").asking(DELIVERY);
        arrival.payloads.push(location(53.5335, 9.9602));
        self.delivered(&arrival, "medic-4", "control", 130);
    }

    /// Too large for a SIP MESSAGE, so it goes over MSRP.
    fn site_plan(&mut self) {
        let mut plan =
            self.write(120, "control", "engine-2", "Site plan with hydrants").asking(DELIVERY);
        plan.payloads.push((
            0x02,
            (0..5000u32).map(|index| (index.wrapping_mul(2_654_435_761) >> 13) as u8).collect(),
        ));
        let (near, far) = (at_port("control", 40_112), at_port("engine-2", 2855));
        let (caller, callee) = (at_port("control", 5060), at_port("engine-2", 5060));
        let invite = Request::invite(&plan, &sdp(&msrp::path(&near), "actpass", "sendonly"));
        self.scene.udp(&caller, &callee, &invite.octets()).wait(80).udp(
            &callee,
            &caller,
            &invite.answer(&sdp(&msrp::path(&far), "passive", "recvonly")),
        );
        let mut tcp = self
            .scene
            .udp(&caller, &callee, &invite.followed_by("ACK", 1).octets())
            .bind(&near, &far);
        for chunk in Send::sds(&near, &far, &plan).chunks(2048) {
            self.scene.wait(35).msrp(&mut tcp, 0, &chunk, OK);
        }
        self.scene.sip(&caller, &callee, &invite.followed_by("BYE", 2), OK).close(&mut tcp);
        self.notify(150, &plan, DELIVERED, "engine-2", "control");
    }

    /// In the basement the crews have no coverage, and talk directly.
    fn off_network(&mut self) {
        let [one, two] = ["engine-1", "engine-2"].map(|crew| at_port(crew, 8809));
        let question = self
            .write(300, "engine-1", "engine-2", "Stairwell B is clear. Pressure OK?")
            .asking(DELIVERY_AND_READ);
        self.scene.off_network(&one, &two, &question.off_network()).wait(95).off_network(
            &two,
            &one,
            &question.off_network_notification(DELIVERED_AND_READ, "engine-2"),
        );
        // Fault: TTL 64.
        let answer = self
            .write(311, "engine-2", "", "Pressure OK, moving in")
            .for_group("incident-7")
            .answering(&question);
        self.scene.copies(
            &two,
            "233.252.0.7:8809",
            &answer.off_network(),
            64,
            &[0, 40, 80, 120, 160],
        );
    }

    fn faults(&mut self) {
        let unanswered = self
            .write(340, "control", "medic-4", "Second ambulance is on its way")
            .asking(DELIVERY);
        self.relay("control", "medic-4", &Request::sds(&unanswered));

        let refused = self
            .write(355, "medic-4", "", "Need police at north gate")
            .for_group("police-west")
            .asking(DELIVERY);
        self.up(
            "medic-4",
            &Request::sds(&refused),
            "403 Forbidden\r\nWarning: 399 mc.example \"116 not a member\"",
        );

        let status = self.write(380, "engine-2", "control", "Fire under control");
        self.relay("engine-2", "control", &Request::sds(&status));
        let reused = Sds {
            id: status.id,
            conversation: status.conversation,
            ..self.write(410, "engine-2", "control", "Returning to station")
        };
        self.relay("engine-2", "control", &Request::sds(&reused));

        let miscounted = self.write(430, "engine-1", "control", "Damping down, 30 min");
        let mut parts = miscounted.parts();
        parts[1].1[1] = 2;
        self.relay("engine-1", "control", &Request::carrying(&miscounted, parts));
    }

    fn photograph(&mut self) {
        let offer = self.write(450, "engine-1", "control", "");
        let body = offer.file_offer(
            "https://files.mc.example/7f3a",
            "name:\"roof.jpg\" size:482113 type:image/jpeg",
        );
        self.relay("engine-1", "control", &Request::carrying(&offer, vec![(SIGNALLING, body)]));
        self.scene.wait(1400);
        self.relay(
            "control",
            "engine-1",
            &Request::notification(&offer, "control", offer.file_notification(3, "control")),
        );
    }
}

pub fn scene() -> Scene {
    let mut trial = Trial::default();
    for act in [
        Trial::call_out,
        Trial::positions,
        Trial::site_plan,
        Trial::off_network,
        Trial::faults,
        Trial::photograph,
    ] {
        act(&mut trial);
    }
    let mut scene = trial.scene;
    for number in 0..20u16 {
        let voice = octets![[0x80, 0x63], number.to_be_bytes(), [0; 8], [0x55; 33]];
        scene.at(490_000 + 20 * u64::from(number)).push(tunnel::gtp_u(&net::udp(
            &at_port("engine-1", 16_384),
            "192.0.2.10:16384",
            &voice,
        )));
    }
    scene
}

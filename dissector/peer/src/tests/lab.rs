//! Clients and a server for the simulated network. The server is host 0.

use std::net::SocketAddr;
use std::sync::Arc;

use agent::{Agent, Caps, Endpoint, Flow, Transport};
use base::Secret;
use encode::request::{self, Kind};
use records::Profile;
use signalling::sip::offer::Setup;

use super::*;

pub const SERVICE: &str = "sip:psi@mc.example";
const NAMES: [&str; 5] = ["", "alice", "bob", "carol", "dave"];

pub fn sip(host: usize) -> SocketAddr {
    (address(host).ip(), 5060).into()
}

#[derive(Clone)]
pub struct Lab {
    pub transport: Transport,
    pub setup: Setup,
    /// Added to the profile of each host that is made.
    pub profile: &'static str,
}

impl Default for Lab {
    fn default() -> Self {
        Self { transport: Transport::Udp, setup: Setup::Either, profile: "" }
    }
}

impl Lab {
    fn stack(&self, host: usize, setup: Setup) -> Stack {
        let members = NAMES[1..].iter().map(|name| uri(name)).collect::<Vec<_>>();
        let text = format!(
            "{}\n[groups]\n'{}' = {members:?}\n'sip:empty@x' = []",
            self.profile,
            uri("crew")
        );
        let profile = Arc::new(Profile::parse(text.as_bytes()).unwrap());
        let endpoint = Endpoint {
            listening: vec![(self.transport, sip(host))],
            advertised: None,
            route: Box::new(move |_| sip(host).ip()),
        };
        let random = |seed: usize| {
            let mut random = fastrand::Rng::with_seed(seed as u64);
            move || random.u128(..).to_be_bytes()
        };
        let caps = Caps { headers: 1 << 16, message: 1 << 20, reassembly: 1 << 24 };
        let media = Media {
            host: None,
            plain: Some(2855),
            secure: None,
            offers_tls: None,
            setup,
            is_focus: host == 0,
            chunk_size: 400,
            largest: 1 << 20,
        };
        let agent = Agent::new(endpoint, caps, None, 3 * TIMEOUT, random(host));
        Stack::new(agent, Legs::new(profile, None, 3 * TIMEOUT, random(100 + host)), media)
    }

    pub fn server(&self) -> Server {
        self.server_with(Policy::default())
    }

    pub fn server_with(&self, policy: Policy) -> Server {
        Server::new(
            self.stack(0, Setup::Passive),
            Policy { service: SERVICE.into(), checks_service: true, ..policy },
        )
    }

    /// Its public identity is not its MCData ID, and the server learns that from its affiliation.
    fn terminal(&self, host: usize, recipient: Receiving, sending: Option<Sending>) -> Terminal {
        let mut client = request::Client::new(&uri(NAMES[host]), SERVICE.into(), [host as u8; 16]);
        client.public_id = format!("sip:+1555010{host}@ims.example");
        let (flow, token) = (Some(Flow::new(self.transport, sip(0))), Secret(b"token".into()));
        let enrolment = Enrolment::new(client, flow, flow, Some(token), vec![uri("crew")]);
        Terminal::new(self.stack(host, self.setup), enrolment, recipient, sending)
    }

    pub fn listener(&self, host: usize, reading_ms: Option<u64>) -> Terminal {
        self.terminal(host, Receiving::new(recipient(NAMES[host], reading_ms), None), None)
    }

    /// Alice, on host 1. Without `users` she sends to the group.
    pub fn sender(&self, outbox: Outbox, users: &[&str], plane: Plane) -> Terminal {
        let (group, users) =
            (users.is_empty().then(|| uri("crew")), users.iter().map(|name| uri(name)));
        let sending = Sending::new(outbox, Kind::Sds, users.collect(), group, plane);
        self.terminal(1, Receiving::new(recipient("alice", None), None), Some(sending))
    }
}

impl World {
    /// Alice starts when the others have enrolled.
    pub fn lab(seed: u64) -> Self {
        let mut world = Self::new(seed);
        world.starts.insert(1, 40_000);
        world
    }

    /// The SIP that a host sent and that begins so, with the milliseconds since the start.
    pub fn sip(&self, host: usize, start: &str) -> Vec<(u128, String)> {
        let wanted = self
            .sent
            .iter()
            .filter(|(own, _, octets)| *own == host && octets.starts_with(start.as_bytes()));
        wanted
            .map(|(_, millis, octets)| (*millis, String::from_utf8_lossy(octets).into()))
            .collect()
    }

    pub fn troubles(&self) -> Vec<&str> {
        fn trouble((.., event): &(usize, u128, Event)) -> Option<&str> {
            if let Event::Trouble(text) = event { Some(text) } else { None }
        }
        self.events.iter().filter_map(trouble).collect()
    }
}

//! Devices and servers. A node is an address, with a port where several share the address.

use std::fmt;
use std::net::{IpAddr, SocketAddr};

use foldhash::{HashMap, HashSet};

use super::stance::{Stage, Stance};
use super::users::Users;
use crate::log::names::Name;
use crate::log::sighting::{Listens, Means, Route, Sighting};
use crate::log::store::{Log, Tables};
use crate::maps::IndexMap;

const SIP_PORT: u16 = 5060;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub u32);

/// Shown as `192.0.2.1`, or `192.0.2.1:5060` where the port tells nodes apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address {
    pub ip: IpAddr,
    pub port: Option<u16>,
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.port {
            Some(port) => SocketAddr::new(self.ip, port).fmt(f),
            None => self.ip.fmt(f),
        }
    }
}

#[derive(Default)]
pub struct Node {
    /// From the profile.
    pub name: Option<Box<str>>,
    /// It was seen to take a request in and hand it on.
    pub forwards: bool,
    /// It did so as a back-to-back user agent, which may answer before anything is delivered.
    pub relays: bool,
    /// It sends or takes requests that are not one user's own.
    pub serves: bool,
    /// A user's own SIP request was seen to leave it, and to come to it.
    pub originates: bool,
    pub faces_devices: bool,
    /// The user whose requests begin or end here.
    pub user: Option<Name>,
}

impl Node {
    pub fn is_device(&self) -> bool {
        !self.serves && !self.forwards
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sharing {
    /// Programs on one host, each of which may send from any port.
    Host,
    /// Devices behind a NAT, which have one port each.
    Nat,
}

pub struct Nodes {
    all: IndexMap<Address, Node>,
    /// The source and destination of each route.
    ends: Vec<[NodeId; 2]>,
}

impl Nodes {
    pub fn new(log: &Log, stances: &[Stance], users: &Users) -> Self {
        let (routes, profile) = (&log.tables.routes, &log.tables.profile);
        let mut shared: HashMap<IpAddr, Sharing> =
            nats(log, stances, users).map(|ip| (ip, Sharing::Nat)).collect();
        let talking_to_itself = routes
            .iter()
            .filter(|route| route.src.ip() == route.dst.ip())
            .map(|route| route.src.ip());
        let named_by_port =
            profile.nodes.keys().filter(|(_, port)| port.is_some()).map(|&(ip, _)| ip);
        for ip in named_by_port {
            shared.entry(ip).or_insert(Sharing::Host);
        }
        shared.extend(talking_to_itself.map(|ip| (ip, Sharing::Host)));

        let destinations: HashSet<SocketAddr> = routes
            .iter()
            .map(|route| route.dst)
            .filter(|dst| shared.contains_key(&dst.ip()))
            .collect();
        let listening = |route: &Route| match route.listens {
            Listens::On(port) => port,
            Listens::ByDefault if !destinations.contains(&route.src) => SIP_PORT,
            _ => route.src.port(),
        };
        // A request may come back over a connection that was opened from a passing port.
        let mut owners: HashMap<SocketAddr, u16> = HashMap::default();
        for route in
            routes.iter().filter(|route| shared.get(&route.src.ip()) == Some(&Sharing::Host))
        {
            let port = listening(route);
            owners.entry(route.src).or_insert(port);
            owners.insert(SocketAddr::new(route.src.ip(), port), port);
        }

        let mut all: IndexMap<Address, Node> = IndexMap::default();
        let mut node = |end: SocketAddr, own_port: u16| {
            let ip = end.ip();
            let port = shared
                .get(&ip)
                .map(|&sharing| if sharing == Sharing::Host { own_port } else { end.port() });
            let entry = all.entry(Address { ip, port });
            let id = NodeId(entry.index() as u32);
            entry.or_insert_with(|| {
                let name =
                    profile.nodes.get(&(ip, port)).or_else(|| profile.nodes.get(&(ip, None)));
                Node { name: name.map(|name| name.as_str().into()), ..Node::default() }
            });
            id
        };
        let ends = routes
            .iter()
            .map(|route| {
                let dst_port = owners.get(&route.dst).copied().unwrap_or(route.dst.port());
                [node(route.src, listening(route)), node(route.dst, dst_port)]
            })
            .collect();
        Self { all, ends }
    }

    pub fn of_route(&self, route: u32) -> [NodeId; 2] {
        self.ends[route as usize]
    }

    /// The source and destination. An MSRP end belongs to the user agent that offered it.
    pub fn of(&self, sighting: &Sighting, tables: &Tables) -> [NodeId; 2] {
        let own = self.of_route(sighting.route);
        let dialog = sighting.dialog.filter(|_| tables.route(sighting).means == Means::Msrp);
        let Some(dialog) = dialog.map(|dialog| &tables.dialogs[dialog as usize]) else {
            return own;
        };
        let mut agents = [self.of_route(dialog.first.1)[0], self.of_route(dialog.last.1)[1]];
        agents.rotate_left(usize::from(sighting.reversed));
        [0, 1].map(|end| {
            if self.address(agents[end]).ip == self.address(own[end]).ip {
                agents[end]
            } else {
                own[end]
            }
        })
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.all.len() as u32).map(NodeId)
    }

    pub fn address(&self, id: NodeId) -> Address {
        self.all.keys()[id.0 as usize]
    }

    pub fn get(&self, id: NodeId) -> &Node {
        &self.all[id.0 as usize]
    }

    pub fn get_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.all[id.0 as usize]
    }

    /// For a sentence: `S-CSCF (192.0.2.1)`, or the address alone.
    pub fn describe(&self, id: NodeId) -> String {
        match &self.get(id).name {
            Some(name) => format!("{name} ({})", self.address(id)),
            None => self.address(id).to_string(),
        }
    }
}

/// The addresses at which several users are at home, each on ports of its own.
fn nats(log: &Log, stances: &[Stance], users: &Users) -> impl Iterator<Item = IpAddr> {
    let (mut ports, mut servers) = (HashMap::<SocketAddr, Name>::default(), HashSet::default());
    for sighting in &log.sightings {
        let (route, stance) = (log.tables.route(sighting), &stances[sighting.naming as usize]);
        if !matches!(route.means, Means::Message | Means::Invite) {
            continue;
        }
        let from =
            stance.from.filter(|_| stance.stage == Stage::FromUser && sighting.path.depth <= 1);
        for (end, user) in [(route.src, from), (route.dst, stance.to)] {
            let user = user.map(|name| users.of(name));
            if user.is_none_or(|user| *ports.entry(end).or_insert(user) != user) {
                servers.insert(end.ip());
            }
        }
    }
    let mut residents: HashMap<IpAddr, (Name, bool)> = HashMap::default();
    for (end, user) in ports.into_iter().filter(|(end, _)| !servers.contains(&end.ip())) {
        let (first, has_several) = residents.entry(end.ip()).or_insert((user, false));
        *has_several |= *first != user;
    }
    residents.into_iter().filter(|(_, (_, has_several))| *has_several).map(|(ip, _)| ip)
}

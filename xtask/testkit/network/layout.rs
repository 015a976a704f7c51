//! Who and what there is in the network.

use std::ops::Range;

use crate::mcdata::uri;

/// The number in a server's is its site; a device has its user and its number among theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Device(usize, usize),
    Pcscf(usize),
    Scscf(usize),
    Participating(usize),
    Controlling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Identities {
    /// The IMS identity is the MCData ID.
    Same,
    /// The IMS identity is a telephone number, and only the XML has the MCData ID.
    Separate,
    /// Likewise, and the XML's identities are encrypted anew on each leg.
    Encrypted,
}

#[derive(Clone, Debug)]
pub struct User {
    pub name: String,
    pub site: usize,
    pub devices: usize,
    pub cell: String,
}

/// For this time a node answers every request with the status, or without one not at all.
#[derive(Clone, Debug)]
pub struct Outage {
    pub node: Node,
    pub millis: Range<u64>,
    pub status: Option<u16>,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub users: Vec<User>,
    /// Each with its name and its members.
    pub groups: Vec<(String, Vec<usize>)>,
    pub identities: Identities,
    /// Whether notifications have the optional Sender IE.
    pub sender_ie: bool,
    /// The devices of each site share one address.
    pub nat: bool,
    /// The functions send each request from a new port.
    pub passing_ports: bool,
    /// The milliseconds that a packet takes over the radio; between servers it takes 1.
    pub radio_millis: u64,
    /// Each request is held for up to this many milliseconds more.
    pub jitter_millis: u64,
    /// Nodes that hold each request for this many milliseconds more than the usual 4.
    pub slow: Vec<(Node, u64)>,
    pub outages: Vec<Outage>,
}

impl Layout {
    /// The users are `unit-0` and so on, dealt out to the sites in turn, with two cells to a site.
    pub fn new(users: usize, sites: usize) -> Self {
        let user = |number: usize| User {
            name: format!("unit-{number}"),
            site: number % sites,
            devices: 1,
            cell: format!("0010100010000{}0{}", number % sites + 1, number / sites % 2 + 1),
        };
        Self {
            users: (0..users).map(user).collect(),
            groups: Vec::new(),
            identities: Identities::Separate,
            sender_ie: true,
            nat: false,
            passing_ports: false,
            radio_millis: 40,
            jitter_millis: 0,
            slow: Vec::new(),
            outages: Vec::new(),
        }
    }

    pub fn id(&self, user: usize) -> String {
        uri(&self.users[user].name)
    }

    pub fn ims_identity(&self, user: usize) -> String {
        match self.identities {
            Identities::Same => self.id(user),
            _ => format!("sip:+1555{user:07}@ims.example"),
        }
    }

    pub fn sites(&self) -> usize {
        self.users.iter().map(|user| user.site + 1).max().unwrap_or(0)
    }

    pub fn servers(&self) -> Vec<Node> {
        let of_site = |site| [Node::Pcscf(site), Node::Scscf(site), Node::Participating(site)];
        (0..self.sites()).flat_map(of_site).chain([Node::Controlling]).collect()
    }

    /// As the node knows itself.
    pub fn own_address(&self, node: Node) -> String {
        match node {
            Node::Device(user, number) => {
                format!("10.{}.{}.{}", 45 + number, user / 200, user % 200 + 10)
            }
            Node::Pcscf(site) => format!("198.51.100.{}", 11 + site),
            Node::Scscf(site) => format!("198.51.100.{}", 21 + site),
            Node::Participating(site) => format!("198.51.100.{}", 31 + site),
            Node::Controlling => "198.51.100.41".into(),
        }
    }

    /// As the others see it.
    pub fn address(&self, node: Node) -> String {
        match node {
            Node::Device(user, _) if self.nat => format!("203.0.113.{}", self.users[user].site + 1),
            _ => self.own_address(node),
        }
    }

    pub fn sip_endpoint(&self, node: Node) -> String {
        let port = match node {
            Node::Device(user, number) if self.nat => 10_000 + 4 * user + number,
            _ => 5060,
        };
        format!("{}:{port}", self.address(node))
    }

    /// The `[nodes]` table of a profile.
    pub fn profile(&self) -> String {
        let line = |node: Node| {
            let name = match node {
                Node::Pcscf(site) => format!("P-CSCF {}", site + 1),
                Node::Scscf(site) => format!("S-CSCF {}", site + 1),
                Node::Participating(site) => format!("Participating {}", site + 1),
                _ => "Controlling".into(),
            };
            format!("\"{}\" = \"{name}\"\n", self.address(node))
        };
        format!("[nodes]\n{}", self.servers().into_iter().map(line).collect::<String>())
    }

    /// The nodes after the sender's device, one for each [`Hop`](super::Hop).
    pub(super) fn path(&self, from: usize, to: usize, device: usize) -> [Node; 8] {
        let [up, down] = [from, to].map(|user| self.users[user].site);
        [
            Node::Pcscf(up),
            Node::Scscf(up),
            Node::Participating(up),
            Node::Controlling,
            Node::Participating(down),
            Node::Scscf(down),
            Node::Pcscf(down),
            Node::Device(to, device),
        ]
    }
}

//! The log itself. Whatever many sightings have in common is stored once.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use base::Timestamp;
use foldhash::HashSet;
use mcdata_codec::Uuid;
use records::Profile;

use super::content::{Flaw, Said, Version};
use super::exchanges::{ExchangeId, Exchanges};
use super::losses::Loss;
use super::names::{Name, Names};
use super::sighting::{Naming, Route, Sighting};
use crate::findings::{Finding, Findings};
use crate::maps::{IndexMap, IndexSet};

pub struct Log {
    pub tables: Tables,
    pub sightings: Vec<Sighting>,
    /// The interface, source and destination of every record.
    pub directions: HashSet<(u32, IpAddr, IpAddr)>,
    pub losses: Vec<Loss>,
    pub claims: IndexSet<Claim>,
    /// Those that one record or one connection is enough for.
    pub findings: Findings,
    pub absences: Vec<Absence>,
}

/// What the model and the report go on using.
pub struct Tables {
    pub profile: Profile,
    pub names: Names,
    /// By Message ID; a sighting's `story` is an index here.
    pub stories: IndexMap<Uuid, Said>,
    pub routes: IndexSet<Route>,
    pub namings: IndexSet<Naming>,
    pub versions: IndexSet<Version>,
    /// The first of these two is empty.
    pub lists: IndexSet<Box<[Name]>>,
    pub flaws: IndexSet<Box<[Flaw]>>,
    pub exchanges: Exchanges,
    pub dialogs: IndexMap<u64, Dialog>,
    pub connections: Vec<Connection>,
    /// Sightings whose IDs are encrypted.
    pub sealed: u64,
    /// Their requests, each with the exchange of the first hop that was seen.
    pub unfollowed: IndexMap<u64, Option<ExchangeId>>,
}

/// A dialog for MSRP, from one user agent to the next.
#[derive(Clone, Copy)]
pub struct Dialog {
    /// It is for one SDS.
    pub standalone: bool,
    pub naming: u32,
    /// The routes of the INVITE nearest to the caller and to the callee, with their depths.
    pub first: (u8, u32),
    pub last: (u8, u32),
}

/// An MSRP connection, or one session's use of it. Its times are by the clock of `interface`.
#[derive(Clone, Copy)]
pub struct Connection {
    pub ends: [SocketAddr; 2],
    pub dialog: Option<u32>,
    pub interface: u32,
    pub first_used: Timestamp,
    pub last_used: Timestamp,
    pub ended: Option<Timestamp>,
}

/// What a REGISTER or a PUBLISH says of a user.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Claim {
    /// The user's request came by this route.
    Comes { user: Name, route: u32 },
    /// An IMS identity, and an MCData ID in the same request.
    Publishes { identity: Name, id: Name },
    /// Two identities of one registration.
    Associated(Name, Name),
}

/// Something did not come. That is a finding only if a tap could have seen it.
pub struct Absence {
    pub finding: Finding,
    /// The source and destination that it would have had.
    pub direction: (IpAddr, IpAddr),
    pub wait: Duration,
    /// A relay cannot hand on what it never got, so this is said only of the first hop.
    pub inheritable: bool,
}

impl Log {
    pub fn new(profile: Profile) -> Self {
        let tables = Tables {
            profile,
            names: Names::default(),
            stories: IndexMap::default(),
            routes: IndexSet::default(),
            namings: IndexSet::default(),
            versions: IndexSet::default(),
            lists: IndexSet::from_iter([Box::default()]),
            flaws: IndexSet::from_iter([Box::default()]),
            exchanges: Exchanges::default(),
            dialogs: IndexMap::default(),
            connections: Vec::new(),
            sealed: 0,
            unfollowed: IndexMap::default(),
        };
        let (sightings, directions, losses, claims, findings, absences) = Default::default();
        Self { tables, sightings, directions, losses, claims, findings, absences }
    }
}

impl Tables {
    pub fn route(&self, sighting: &Sighting) -> &Route {
        &self.routes[sighting.route as usize]
    }

    pub fn naming(&self, sighting: &Sighting) -> &Naming {
        &self.namings[sighting.naming as usize]
    }

    pub fn version(&self, sighting: &Sighting) -> &Version {
        &self.versions[sighting.version as usize]
    }

    pub fn flaws(&self, sighting: &Sighting) -> &[Flaw] {
        &self.flaws[sighting.flaws as usize]
    }

    /// `None` for a refused INVITE, and for a request too damaged to have one.
    pub fn message_id(&self, story: u32) -> Option<Uuid> {
        self.stories.get_index(story as usize).map(|(id, _)| *id)
    }
}

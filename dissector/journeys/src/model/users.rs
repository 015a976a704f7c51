//! One person has an MCData ID and one or more IMS identities. This joins their names.

use foldhash::HashMap;

use super::stance::{Roles, Stage, Stance};
use crate::log::names::Name;
use crate::log::store::{Claim, Log};

/// Where a name, or any name of a user, has stood.
#[derive(Clone, Copy, Default)]
struct Places {
    sender_ie: bool,
    xml: bool,
    header: bool,
    /// One of the names is in no SIP header, so it is an MCData ID for certain.
    has_id: bool,
}

impl Places {
    /// The higher, the better a name is to show.
    fn rank(self) -> (bool, bool, bool) {
        (self.has_id, self.sender_ie, self.xml)
    }
}

pub struct Users {
    /// For each name, a better one of the same user; the best stands for itself.
    better: Vec<Name>,
    places: Vec<Places>,
}

impl Users {
    /// Joins the names that one request holds for one party.
    pub fn new(log: &Log, roles: &Roles, stances: &[Stance]) -> Self {
        let (tables, names) = (&log.tables, &log.tables.names);
        let mut places = vec![Places::default(); names.all().len()];
        for (naming, stance) in tables.namings.iter().zip(stances) {
            naming.signer.iter().for_each(|name| places[name.index()].sender_ie = true);
            for name in [naming.signer, naming.caller, naming.called, naming.entry].iter().flatten()
            {
                places[name.index()].xml = true;
            }
            [stance.from, stance.to]
                .iter()
                .flatten()
                .for_each(|name| places[name.index()].header = true);
        }
        let published = log.claims.iter().filter_map(|claim| match *claim {
            Claim::Publishes { identity, id } => Some((identity, id)),
            _ => None,
        });
        for name in
            tables.lists.iter().flatten().copied().chain(published.clone().map(|(_, id)| id))
        {
            places[name.index()].xml = true;
        }
        published.clone().for_each(|(identity, _)| places[identity.index()].header = true);
        places.iter_mut().for_each(|place| place.has_id = place.xml && !place.header);
        let mut users = Self { better: names.all().collect(), places };

        // Only the user part of a SIP URI is case-sensitive (RFC 3261 19.1.4).
        let mut spellings: HashMap<(&str, String), Name> = HashMap::default();
        for name in names.all() {
            let Places { xml, header, .. } = users.places[name.index()];
            let parts =
                names.text(name).split_once(':').and_then(|(_, rest)| rest.rsplit_once('@'));
            if let Some((user, host)) = parts.filter(|_| xml || header) {
                users.join(
                    *spellings.entry((user, host.to_ascii_lowercase())).or_insert(name),
                    name,
                );
            }
        }
        for (naming, stance) in tables.namings.iter().zip(stances) {
            let personal = |name: Option<Name>| name.filter(|&name| roles.is_personal(name));
            let is_own = stance.stage == Stage::FromUser;
            let asserted = naming.asserted.filter(|_| is_own);
            for pair in [
                (personal(stance.from), stance.author),
                (personal(stance.from), asserted),
                (personal(stance.to), stance.addressee),
            ] {
                if let (Some(a), Some(b)) = pair {
                    users.join_unless_distinct(a, b);
                }
            }
        }
        for claim in &log.claims {
            if let Claim::Associated(a, b) = *claim {
                users.join_unless_distinct(a, b);
            }
        }
        // A dispatcher may publish for others, and then its identity stands beside several IDs.
        let mut sole: crate::maps::IndexMap<Name, Option<Name>> = Default::default();
        published.for_each(|(identity, id)| {
            _ = sole.entry(identity).or_insert(Some(id)).take_if(|other| *other != id)
        });
        sole.into_iter().for_each(|(identity, id)| users.learn(Some(identity), id));
        users
    }

    /// The name by which the report shows this user.
    pub fn of(&self, mut name: Name) -> Name {
        while self.better[name.index()] != name {
            name = self.better[name.index()];
        }
        name
    }

    fn places(&self, name: Name) -> Places {
        self.places[self.of(name).index()]
    }

    fn join(&mut self, a: Name, b: Name) {
        let mut both = [self.of(a), self.of(b)];
        both.sort_by_key(|name| (std::cmp::Reverse(self.places[name.index()].rank()), *name));
        let [best, other] = both;
        let [kept, added] = both.map(|name| self.places[name.index()]);
        [other, a, b].iter().for_each(|name| self.better[name.index()] = best);
        self.places[best.index()] = Places {
            sender_ie: kept.sender_ie || added.sender_ie,
            xml: kept.xml || added.xml,
            header: kept.header || added.header,
            has_id: kept.has_id || added.has_id,
        };
    }

    fn join_unless_distinct(&mut self, a: Name, b: Name) {
        let (one, other) = (self.places(a), self.places(b));
        if !(one.has_id && other.has_id || one.sender_ie && other.sender_ie) {
            self.join(a, b);
        }
    }

    /// Two legs give these names to one party. That is believed of an MCData ID and an identity
    /// that has never stood in the XML.
    pub fn learn(&mut self, a: Option<Name>, b: Option<Name>) {
        let fits = |id: Name, identity: Name| self.places(id).has_id && !self.places(identity).xml;
        if let Some((a, b)) = a.zip(b).filter(|&(a, b)| fits(a, b) || fits(b, a)) {
            self.join_unless_distinct(a, b);
        }
    }

    /// Whether nothing shows them to be two people.
    pub fn may_be_one(&self, a: Option<Name>, b: Option<Name>) -> bool {
        self.may_be(a, b, |identity| !identity.xml)
    }

    /// Likewise for the two sides of a server, which may write a user's IMS identity into the XML.
    pub fn may_be_renamed(&self, a: Option<Name>, b: Option<Name>) -> bool {
        self.may_be(a, b, |identity| !identity.has_id)
    }

    fn may_be(&self, a: Option<Name>, b: Option<Name>, lacks_id: fn(Places) -> bool) -> bool {
        let Some((a, b)) = a.zip(b) else { return true };
        let lack_each_other =
            |id: Places, identity: Places| id.has_id && !id.header && lacks_id(identity);
        let (one, other) = (self.places(a), self.places(b));
        self.of(a) == self.of(b) || lack_each_other(one, other) || lack_each_other(other, one)
    }

    /// Every name that stands for a user, with the name that is shown for it.
    pub fn aliases(&self) -> impl Iterator<Item = (Name, Name)> {
        let names = Name::first(self.better.len());
        names.map(|name| (name, self.of(name))).filter(|(name, shown)| name != shown)
    }
}

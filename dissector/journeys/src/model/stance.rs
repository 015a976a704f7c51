//! Tells users from services, and with that how far on its way a request is.

use crate::log::content::What;
use crate::log::names::Name;
use crate::log::sighting::{Means, NO_STORY, Naming, Sighting};
use crate::log::store::{Claim, Log};

/// A journey only ever goes forward through these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stage {
    /// As its author sent it, through proxies or not.
    FromUser,
    /// Between servers, before one has picked the recipients.
    Unaddressed,
    /// Between servers, for one recipient.
    Addressed,
    /// Addressed to the recipient's own identity.
    ToUser,
}

/// What a request's names mean.
#[derive(Clone, Copy)]
pub struct Stance {
    pub stage: Stage,
    /// No server has put its own name on it.
    pub from_user: bool,
    pub to_user: bool,
    /// The users in its SIP headers.
    pub from: Option<Name>,
    pub to: Option<Name>,
    /// The users by their best names.
    pub author: Option<Name>,
    pub addressee: Option<Name>,
}

/// What the capture says of one name.
#[derive(Clone, Copy, Default)]
struct Evidence {
    /// It stands where only a user can.
    is_user: bool,
    is_group: bool,
    /// How often it began a request that asks a server to find the recipients, and was asked.
    asks: u32,
    is_asked: u32,
    /// It acts as only a server does.
    serves: bool,
    /// The MCData ID that it stood beside, and whether there were others.
    partner: Option<Name>,
    has_partners: bool,
    /// The latest story in which it sent the message, and in which it got it.
    sent: Option<u32>,
    got: Option<u32>,
}

impl Evidence {
    fn is_known_user(&self) -> bool {
        self.is_user || self.asks > self.is_asked
    }

    fn is_service(&self) -> bool {
        !self.is_known_user() && (self.is_asked > 0 || self.serves || self.has_partners)
    }
}

pub struct Roles(Vec<Evidence>);

impl Roles {
    /// The log is sorted by story and frame.
    pub fn new(log: &Log) -> Self {
        let tables = &log.tables;
        let mut roles = Self(vec![Evidence::default(); tables.names.all().len()]);
        for naming in &tables.namings {
            roles.read(naming);
        }
        tables
            .lists
            .iter()
            .flatten()
            .for_each(|&name| roles.mark(Some(name), |one| one.is_user = true));
        for claim in &log.claims {
            if let Claim::Comes { user, .. } = *claim {
                roles.mark(Some(user), |one| one.asks += 1);
            }
        }
        for story in log.sightings.chunk_by(|a, b| a.story == b.story) {
            let mut begun: Vec<What> = Vec::new();
            for sighting in story {
                let naming = tables.naming(sighting);
                let is_invite = tables.route(sighting).means == Means::Invite;
                if is_invite || !begun.contains(&sighting.what) {
                    begun.extend((!is_invite).then_some(sighting.what));
                    roles.read_first(naming);
                }
                roles.read_leg(sighting, naming);
            }
        }
        tables.dialogs.values().filter(|dialog| !dialog.standalone).for_each(|dialog| {
            roles.read_first(&tables.namings[dialog.naming as usize]);
        });
        roles
    }

    fn mark(&mut self, name: Option<Name>, change: impl FnOnce(&mut Evidence)) {
        if let Some(name) = name {
            change(&mut self.0[name.index()]);
        }
    }

    fn read(&mut self, naming: &Naming) {
        for name in [naming.signer, naming.caller, naming.called] {
            self.mark(name, |one| one.is_user = true);
        }
        self.mark(naming.group, |one| one.is_group = true);
        for (header, id) in
            [(naming.from, naming.signer.or(naming.caller)), (naming.to, naming.called)]
        {
            if let Some(id) = id.filter(|_| id != header) {
                self.mark(header, |one| one.has_partners |= *one.partner.get_or_insert(id) != id);
            }
        }
        // Only a server names both ends, or hands a user's ID to another identity.
        let names_both =
            naming.has_caller() || naming.has_calling_group || naming.to != naming.called;
        if naming.is_addressed() && names_both {
            self.mark(naming.from, |one| one.serves = true);
        }
    }

    /// A later leg may keep the client's XML under other headers, so only the first is asked.
    fn read_first(&mut self, naming: &Naming) {
        if !naming.is_asking() {
            return;
        }
        if naming.to != naming.entry && naming.to != naming.group {
            self.mark(naming.to, |one| one.is_asked += 1);
            self.mark(naming.request_uri.filter(|&uri| Some(uri) != naming.to), |one| {
                one.is_asked += 1
            });
        }
        if !naming.has_caller() {
            self.mark(naming.from, |one| one.asks += 1);
        }
    }

    fn read_leg(&mut self, sighting: &Sighting, naming: &Naming) {
        if sighting.what != What::Message {
            return;
        }
        self.mark(naming.entry, |one| one.is_user = true);
        let story = Some(sighting.story).filter(|&story| story != NO_STORY);
        self.mark(naming.from, |one| one.sent = story);
        self.mark(naming.to, |one| one.got = story);
        // Whoever both gets a message and sends it is handing it on.
        for name in [naming.from, naming.to] {
            self.mark(name, |one| one.serves |= story.is_some() && one.sent == one.got);
        }
    }

    fn is_service(&self, name: Option<Name>) -> bool {
        name.is_some_and(|name| self.0[name.index()].is_service())
    }

    /// Whether a header's name has stood beside one MCData ID at most.
    pub fn is_personal(&self, name: Name) -> bool {
        !self.0[name.index()].has_partners
    }

    pub fn stance(&self, naming: &Naming) -> Stance {
        let user = |name: Option<Name>| {
            name.filter(|name| !self.0[name.index()].is_service() && !self.0[name.index()].is_group)
        };
        let by_uri = naming
            .request_uri
            .filter(|uri| naming.is_addressed() && self.0[uri.index()].is_known_user());
        let to = user(naming.to).filter(|_| !self.is_service(naming.request_uri)).or(by_uri);
        let is_fanned_out = naming.has_calling_group && naming.is_addressed();
        let from_user =
            !self.is_service(naming.from) && !self.is_service(naming.asserted) && !is_fanned_out;
        let stage = match (naming.is_addressed(), to.is_some()) {
            (true, true) => Stage::ToUser,
            _ if from_user => Stage::FromUser,
            (false, true) => Stage::ToUser,
            (true, false) => Stage::Addressed,
            (false, false) => Stage::Unaddressed,
        };
        let from = user(naming.from);
        // A group's session is named for whoever began it, and carries everyone's messages.
        let names_author = !(naming.of_session && naming.for_group) || stage == Stage::FromUser;
        Stance {
            stage,
            from_user,
            to_user: to.is_some(),
            from,
            to,
            author: naming.signer.or(naming.caller.or(from).filter(|_| names_author)),
            addressee: naming.called.or(user(naming.entry)).or(to),
        }
    }
}

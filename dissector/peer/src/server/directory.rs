//! Who the users are, where they can be reached, and which groups they are affiliated to.

use std::collections::{BTreeMap, BTreeSet};

use agent::{Flow, Timers};
use base::Timestamp;
use records::Profile;
use signalling::sip::fields::identity;

use crate::sip::Refusal;

const MOST_USERS: usize = 10_000;
/// For each user, of devices and of publications. The oldest gives way.
const MOST_EACH: usize = 16;

/// What the server is told when it starts.
#[derive(Clone, Debug, Default)]
pub struct Policy {
    /// Its service identity.
    pub service: String,
    /// Whether a request for any other identity is refused.
    pub checks_service: bool,
    /// Whether a registration is not enough for sending.
    pub needs_authorisation: bool,
    /// Whether each member counts as affiliated without a PUBLISH.
    pub affiliates_implicitly: bool,
    /// The way to users who have not come here themselves.
    pub proxy: Option<Flow>,
}

/// One device of a user.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Destination {
    pub user: String,
    pub public_id: String,
    pub flow: Flow,
    pub routes: Vec<String>,
}

pub(super) struct Binding {
    pub contact: String,
    pub flow: Flow,
    /// From its Path (RFC 3327).
    pub routes: Vec<String>,
    /// Its REGISTER had an access token.
    pub is_authorised: bool,
    pub expires: Timestamp,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Package {
    Settings,
    Affiliation,
}

pub(super) struct Publication {
    pub package: Package,
    pub tag: String,
    pub client_id: Option<String>,
    pub groups: BTreeSet<String>,
    pub flow: Flow,
    pub expires: Timestamp,
}

#[derive(Default)]
pub(super) struct Account {
    /// The MCData ID, where a request has given it.
    pub user: Option<String>,
    pub bindings: Vec<Binding>,
    pub publications: Vec<Publication>,
}

/// An account is kept for as long as it has a binding or a publication.
pub(super) struct Directory {
    pub policy: Policy,
    groups: BTreeMap<String, BTreeSet<String>>,
    /// The profile's public identities by MCData ID, and the reverse.
    configured: [BTreeMap<String, String>; 2],
    /// By public identity.
    accounts: BTreeMap<String, Account>,
    /// The public identity for each MCData ID that an account has.
    learnt: BTreeMap<String, String>,
    timers: Timers<String>,
}

impl Directory {
    pub fn new(policy: Policy, profile: &Profile) -> Self {
        let group = |(id, members): (&String, &Vec<String>)| {
            (identity(id), members.iter().map(|member| identity(member)).collect())
        };
        let users =
            || profile.public_ids.iter().map(|(user, public)| (identity(user), identity(public)));
        Self {
            policy,
            groups: profile.groups.iter().map(group).collect(),
            configured: [users().collect(), users().map(|(user, public)| (public, user)).collect()],
            accounts: BTreeMap::new(),
            learnt: BTreeMap::new(),
            timers: Timers::default(),
        }
    }

    /// The MCData ID of a public identity.
    pub fn user(&self, public_id: &str) -> String {
        let learnt = self.accounts.get(public_id).and_then(|account| account.user.as_ref());
        self.configured[1].get(public_id).or(learnt).map_or(public_id, String::as_str).into()
    }

    fn public_id<'a>(&'a self, user: &'a str) -> &'a str {
        self.configured[0].get(user).or(self.learnt.get(user)).map_or(user, String::as_str)
    }

    pub fn account(&self, public_id: &str) -> Option<&Account> {
        self.accounts.get(public_id)
    }

    pub fn members(&self, group: &str) -> Option<&BTreeSet<String>> {
        self.groups.get(group)
    }

    pub fn is_authorised(&self, public_id: &str) -> bool {
        self.accounts.get(public_id).is_some_and(|account| {
            account.bindings.iter().any(|binding| binding.is_authorised)
                || account.publications.iter().any(|own| own.package == Package::Settings)
        })
    }

    /// Whether a member has asked for the group's messages.
    pub fn is_affiliated(&self, user: &str, group: &str) -> bool {
        let publications = self.accounts.get(self.public_id(user)).map(|own| &own.publications);
        self.policy.affiliates_implicitly
            || publications.into_iter().flatten().any(|own| own.groups.contains(group))
    }

    /// The devices that registered here; else wherever the user last published from; else the
    /// proxy, which is the one of the policy or the one that `via` a request came.
    pub fn destinations(&self, user: &str, via: Option<Flow>) -> Vec<Destination> {
        let public_id = self.public_id(user);
        let account = self.accounts.get(public_id);
        let mut ways: Vec<(Flow, Vec<String>)> = (account.iter().flat_map(|own| &own.bindings))
            .map(|binding| (binding.flow, binding.routes.clone()))
            .collect();
        if ways.is_empty() {
            let published = account.and_then(|own| own.publications.last()).map(|own| own.flow);
            ways.extend(published.or(self.policy.proxy).or(via).map(|flow| (flow, Vec::new())));
        }
        let destination = |(flow, routes)| Destination {
            user: user.into(),
            public_id: public_id.into(),
            flow,
            routes,
        };
        ways.into_iter().map(destination).collect()
    }

    /// Changes an account, which is made if need be, and drops what has expired in it.
    pub fn change<T>(
        &mut self,
        public_id: &str,
        now: Timestamp,
        change: impl FnOnce(&mut Account) -> T,
    ) -> Result<T, Refusal> {
        if self.accounts.len() >= MOST_USERS && !self.accounts.contains_key(public_id) {
            return Err(Refusal::new(503, format!("{MOST_USERS} users are registered")));
        }
        let mut account = self.accounts.remove(public_id).unwrap_or_default();
        if let Some(user) = account.user.as_ref().filter(|user| self.public_id(user) == public_id) {
            self.learnt.remove(user);
        }
        let was_registered = !account.bindings.is_empty();
        let result = change(&mut account);
        let Account { bindings, publications, .. } = &mut account;
        bindings.retain(|binding| binding.expires > now);
        // What a user published ends with their last registration.
        publications.retain(|own| own.expires > now && !(was_registered && bindings.is_empty()));
        bindings.drain(..bindings.len().saturating_sub(MOST_EACH));
        publications.drain(..publications.len().saturating_sub(MOST_EACH));

        let expiries = bindings
            .iter()
            .map(|own| own.expires)
            .chain(publications.iter().map(|own| own.expires));
        match expiries.min() {
            Some(expiry) => {
                self.timers.set(public_id.into(), expiry);
                self.learnt.extend(account.user.clone().map(|user| (user, public_id.into())));
                self.accounts.insert(public_id.into(), account);
            }
            None => self.timers.stop(&public_id.into()),
        }
        Ok(result)
    }

    pub fn tick(&mut self, now: Timestamp) {
        while let Some(public_id) = self.timers.pop_expired(now) {
            // The account exists, so the cap cannot refuse it.
            let _ = self.change(&public_id, now, |_| ());
        }
    }

    pub fn deadline(&self) -> Option<Timestamp> {
        self.timers.deadline()
    }
}

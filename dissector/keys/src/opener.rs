//! Finds the user whose key opens an I_MESSAGE. Each try is a pairing, so tries are rationed.

use std::collections::HashMap;
use std::sync::Arc;

use base::Secret;

use crate::delivery::{Opening, Party};
use crate::mikey::{Fault, IMessage, Role, Sakke};
use crate::sakke::Encapsulated;
use crate::users::{User, Users};

/// The caps on work.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The distinct I_MESSAGEs that are opened and remembered.
    pub messages: usize,
    /// The tries that may fail in all, of keys that an I_MESSAGE does not name. As many again may
    /// fail of a named user's keys for other periods.
    pub tries: usize,
}

/// A key, and whose receiver secret key gave it.
pub(crate) struct Unsealed {
    pub key: Secret,
    pub user: Arc<User>,
    pub role: Role,
}

pub(crate) struct Opener {
    pub users: Users,
    guesses_left: usize,
    other_periods_left: usize,
    /// For a responder that is no user's name, by day: the user that it turned out to be, if any.
    guessed: HashMap<(Vec<u8>, u64), Option<Arc<User>>>,
}

impl Opener {
    pub fn new(users: Users, tries: usize) -> Self {
        Self { users, guesses_left: tries, other_periods_left: tries, guessed: HashMap::new() }
    }

    pub fn open(
        &mut self,
        message: &IMessage<'_>,
        faults: &mut Vec<Fault>,
    ) -> Result<Unsealed, Opening> {
        let [for_responder, for_initiator] = [message.sakke, message.to_self]
            .map(|payload| encapsulated(payload?).map_err(|fault| faults.push(fault)).ok());
        let mut failure = Opening::Unusable;
        for (role, sealed) in [(Role::Initiator, &for_initiator), (Role::Responder, &for_responder)]
        {
            match sealed.as_ref().map(|sealed| self.by_name(message, role, sealed)) {
                Some(Ok(unsealed)) => return Ok(unsealed),
                Some(Err(opening)) if role == Role::Responder => failure = opening,
                _ => {}
            }
        }
        match (for_responder, &failure) {
            (Some(sealed), Opening::NoKey(None)) => self.by_guess(message, &sealed),
            _ => Err(failure),
        }
    }

    fn by_name(
        &mut self,
        message: &IMessage<'_>,
        role: Role,
        sealed: &Encapsulated<'_>,
    ) -> Result<Unsealed, Opening> {
        let Some(party) = message.identity(role).map(Party::read) else {
            return Err(Opening::NoKey(None));
        };
        let stamped = |user: &User| Some(user.domain.period_at(message.time?, user.period_number));
        let is_named = |user: &&Arc<User>| match &party {
            Party::Uri(uri) => *uri == user.uri,
            Party::Uid(uid) => *uid == user.uid,
        };
        let mut named: Vec<_> = self.users.all.iter().filter(is_named).collect();
        named.sort_by_key(|user| stamped(user).map(|number| number.abs_diff(user.period_number)));
        for (index, &user) in named.iter().enumerate() {
            if index > 0 && self.other_periods_left == 0 {
                break;
            }
            match user.receiver.open(sealed) {
                Some(key) => return Ok(Unsealed { key, user: user.clone(), role }),
                None => self.other_periods_left -= usize::from(index > 0),
            }
        }
        let is_same_kms =
            |user: &User| message.kms(role).is_none_or(|kms| kms == user.domain.kms_uri.as_bytes());
        Err(match (&party, named.iter().find(|user| is_same_kms(user))) {
            (Party::Uid(_), _) if !named.is_empty() => Opening::WrongKey(named[0].uri.clone()),
            (Party::Uid(uid), _) => Opening::NoKey(self.users.all.iter().find_map(|user| {
                stamped(user).filter(|&number| user.domain.uid(&user.uri, number) == *uid)
            })),
            (_, Some(user)) if stamped(user) == Some(user.period_number) => {
                Opening::WrongKey(user.uri.clone())
            }
            (_, user) => Opening::NoKey(user.and_then(|user| stamped(user))),
        })
    }

    /// Some senders name the responder otherwise than its KMS does, or not at all.
    fn by_guess(
        &mut self,
        message: &IMessage<'_>,
        sealed: &Encapsulated<'_>,
    ) -> Result<Unsealed, Opening> {
        const DAY: u64 = 86_400;
        let name = message.identity(Role::Responder);
        let memo = name.map(|name| (name.to_vec(), message.time.unwrap_or(0) / DAY));
        let candidates = match memo.as_ref().and_then(|memo| self.guessed.get(memo)) {
            Some(user) => user.iter().cloned().collect(),
            None => self.likeliest_first(name.unwrap_or_default()),
        };
        let is_recalled = memo.as_ref().is_some_and(|memo| self.guessed.contains_key(memo));
        for user in candidates {
            if self.guesses_left == 0 && !is_recalled {
                return Err(name.map_or(Opening::OutOfTries, |_| Opening::NoKey(None)));
            }
            if let Some(key) = user.receiver.open(sealed) {
                self.guessed.extend(memo.map(|memo| (memo, Some(user.clone()))));
                return Ok(Unsealed { key, user, role: Role::Responder });
            }
            self.guesses_left = self.guesses_left.saturating_sub(1);
        }
        self.guessed.extend(memo.filter(|_| !is_recalled).map(|memo| (memo, None)));
        Err(Opening::NoKey(None))
    }

    fn likeliest_first(&self, name: &[u8]) -> Vec<Arc<User>> {
        let name = base::text::lossy(name).to_lowercase();
        let mut users = self.users.all.clone();
        users.sort_by_cached_key(|user| {
            let uri = user.uri.to_lowercase();
            !(uri.contains(&name) || name.contains(&uri))
        });
        users
    }
}

fn encapsulated(payload: Sakke<'_>) -> Result<Encapsulated<'_>, Fault> {
    let Sakke { parameter_set, data, offset } = payload;
    let parsed = match parameter_set {
        1 => Encapsulated::parse(data),
        other => Err(format!("expected parameter set 1, found {other}")),
    };
    parsed.map_err(|cause| Fault { offset, field: "SAKKE", cause })
}

//! The keys that are known so far, by their IDs.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use base::Secret;
use mcdata_codec::protected::{CryptoError, Protected};
use sha2::{Digest, Sha256};

use crate::delivery::{Delivery, KeyKind, Opening, Party, Signature};
use crate::key::{Key, Opened};
use crate::mikey::{IMessage, Role};
use crate::opener::{Limits, Opener, Unsealed};
use crate::users::Users;
use crate::xml::Sealed;
use crate::{kdf, signature};

/// The keys that are tried on one ciphertext. Test clients often use one ID for many keys.
const MOST_CANDIDATES: usize = 256;
/// The URIs that are kept as guesses at who is behind a UID, or owns a CSK.
const MOST_IDENTITIES: usize = 4096;

/// Why a ciphertext stays closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closed {
    /// Its key is not known; [`KeyRing::missing`] says more.
    NoKey,
    /// A key with its ID is known, and the tag does not match.
    WrongKey {
        /// Whether the key was given, and not carried by an I_MESSAGE.
        is_given: bool,
        /// What that may mean.
        error: CryptoError,
    },
}

/// What is known of a key that has left something closed.
#[derive(Clone, Debug)]
pub enum Missing {
    /// This I_MESSAGE carries it, and could not be opened.
    Unopened(Arc<Delivery>),
    /// No I_MESSAGE is known to carry it. For a GMK, any of these unopened ones may.
    Unseen(Vec<Arc<Delivery>>),
    /// This I_MESSAGE brought it afterwards.
    Late(Arc<Delivery>),
    /// It is known, but XML also needs the identity of its owner, and no URI seen fits.
    Owner,
}

/// Learns keys from I_MESSAGEs, and opens what they protect. The order of the calls matters.
pub struct KeyRing {
    opener: Opener,
    limits: Limits,
    /// The newest of each ID is last.
    keys: HashMap<u32, Vec<Key>>,
    /// By the SHA-256 of their octets.
    deliveries: HashMap<[u8; 32], Arc<Delivery>>,
    unopened: BTreeMap<u32, Arc<Delivery>>,
    /// Every distinct GMK, for a message that names one by another member's GUK-ID.
    group_keys: Vec<Key>,
    /// For such an ID, how many of those have been tried.
    group_keys_tried: HashMap<u32, usize>,
    identities: Vec<Arc<str>>,
    known_identities: HashSet<Arc<str>>,
}

impl KeyRing {
    /// `given` are GMKs, PCKs, CSKs and SPKs by their IDs.
    pub fn new(given: &BTreeMap<u32, Secret>, users: &Users, limits: Limits) -> Self {
        let mut ring = Self {
            opener: Opener::new(users.clone(), limits.tries),
            limits,
            keys: given.iter().map(|(&id, key)| (id, vec![Key::new(key.clone(), None)])).collect(),
            deliveries: HashMap::new(),
            unopened: BTreeMap::new(),
            group_keys: Vec::new(),
            group_keys_tried: HashMap::new(),
            identities: Vec::new(),
            known_identities: HashSet::new(),
        };
        users.all.iter().for_each(|user| ring.note_identity(&user.uri));
        ring
    }

    /// Whether it was given any key material. Without that it opens nothing.
    #[inline]
    pub fn has_keys(&self) -> bool {
        !self.keys.is_empty() || !self.opener.users.is_empty()
    }

    /// Takes a URI that was seen, as a guess at a hidden identity.
    pub fn note_identity(&mut self, uri: &str) {
        let has_room = self.identities.len() < MOST_IDENTITIES + self.opener.users.len();
        if has_room && uri.len() <= 256 && !self.known_identities.contains(uri) {
            let uri = Arc::<str>::from(uri);
            self.known_identities.insert(uri.clone());
            self.identities.push(uri);
        }
    }

    /// Opens an I_MESSAGE, unless it has been seen before, and keeps its key.
    pub fn receive(&mut self, octets: &[u8], origin: u64) -> Arc<Delivery> {
        let digest = Sha256::digest(octets).into();
        if let Some(known) = self.deliveries.get(&digest) {
            return known.clone();
        }
        let has_room = self.deliveries.len() < self.limits.messages;
        let (delivery, key) = self.examine(octets, origin, has_room);
        let delivery = Arc::new(delivery);
        if has_room {
            self.deliveries.insert(digest, delivery.clone());
            self.file(&delivery, key);
        }
        delivery
    }

    fn examine(
        &mut self,
        octets: &[u8],
        origin: u64,
        has_room: bool,
    ) -> (Delivery, Option<Secret>) {
        let message = IMessage::parse(octets);
        let mut faults = Vec::from_iter(message.fault.clone());
        let unsealed = match has_room || self.opener.users.is_empty() {
            true => self.opener.open(&message, &mut faults),
            false => Err(Opening::TooMany),
        };
        let [initiator, responder] =
            [Role::Initiator, Role::Responder].map(|role| match &unsealed {
                Ok(unsealed) if unsealed.role == role => {
                    Some(Party::Uri(unsealed.user.uri.clone()))
                }
                _ if has_room => {
                    message.identity(role).map(|name| self.recognise(name, message.time))
                }
                _ => message.identity(role).map(Party::read),
            });
        let (opening, key, user) = match unsealed {
            Ok(Unsealed { key, user, .. }) => {
                (Opening::Opened(user.uri.clone()), Some(key), Some(user))
            }
            Err(opening) => (opening, None, None),
        };
        let member = responder.as_ref().and_then(Party::uri);
        let key_id = message.csb_id.and_then(|id| match (KeyKind::of(id), &key, member) {
            (KeyKind::Gmk, Some(gmk), Some(member)) => Some(kdf::gmk_id(&gmk.0, id, member)),
            (KeyKind::Gmk, ..) => Some(u32::from_be_bytes(
                message.spi.strip_suffix(&id.to_be_bytes())?.try_into().ok()?,
            )),
            _ => Some(id),
        });
        let parameters = (message.key_parameters.zip(key.as_ref()))
            .and_then(|(sealed, key)| Protected::parse(sealed)?.open(&key.0).ok());
        let signature = match has_room {
            true => signature::judge(&message, &self.opener.users, user.as_deref()),
            false => Signature::Unchecked,
        };
        let delivery = Delivery {
            serial: self.deliveries.len() as u32 + 1,
            origin,
            octets: octets.into(),
            csb_id: message.csb_id,
            key_id,
            initiator,
            responder,
            opening,
            signature,
            parameters,
            faults,
        };
        (delivery, key)
    }

    /// Puts a known URI in the place of its UID.
    fn recognise(&self, identity: &[u8], time: Option<u64>) -> Party {
        let party = Party::read(identity);
        let Party::Uid(uid) = &party else { return party };
        let users = &self.opener.users.all;
        if let Some(user) = users.iter().find(|user| user.uid == *uid) {
            return Party::Uri(user.uri.clone());
        }
        let mut periods = Vec::new();
        for user in users {
            let stamped = time.map(|time| user.domain.period_at(time, user.period_number));
            for number in stamped.into_iter().chain([user.period_number]) {
                if periods.len() < 4 && !periods.contains(&(&user.domain, number)) {
                    periods.push((&user.domain, number));
                }
            }
        }
        let fits = |uri: &&Arc<str>| periods.iter().any(|(domain, n)| domain.uid(uri, *n) == *uid);
        self.identities.iter().find(fits).map_or(party.clone(), |uri| Party::Uri(uri.to_string()))
    }

    fn file(&mut self, delivery: &Arc<Delivery>, secret: Option<Secret>) {
        for uri in
            [&delivery.initiator, &delivery.responder].into_iter().flatten().filter_map(Party::uri)
        {
            self.note_identity(uri);
        }
        let ids = [delivery.csb_id, delivery.key_id].into_iter().flatten();
        let Some(secret) = secret else {
            return self.unopened.extend(ids.map(|id| (id, delivery.clone())));
        };
        let key = || Key::new(secret.clone(), Some(delivery.clone()));
        for id in ids {
            let keys = self.keys.entry(id).or_default();
            match keys.iter().position(|key| key.secret == secret) {
                // The I_MESSAGE may name the owner of a given key.
                Some(known) => _ = keys[known].source.get_or_insert_with(|| delivery.clone()),
                None => keys.push(key()),
            }
        }
        if delivery.kind() == KeyKind::Gmk && self.group_keys.iter().all(|key| key.secret != secret)
        {
            self.group_keys.push(key());
        }
    }

    /// Decrypts a protected payload.
    pub fn open(&mut self, protected: &Protected<'_>) -> Result<Opened, Closed> {
        let (id, mut error) = (protected.key_id(), CryptoError::WrongKey);
        for key in self.keys.get(&id).into_iter().flatten().rev().take(MOST_CANDIDATES) {
            match protected.open(&key.secret.0) {
                Ok(plaintext) => return Ok(key.opened(plaintext)),
                Err(cause) => error = cause,
            }
        }
        self.open_as_member(protected).ok_or_else(|| self.failure(id, error))
    }

    fn open_as_member(&mut self, protected: &Protected<'_>) -> Option<Opened> {
        let id = protected.key_id();
        if KeyKind::of(id) != KeyKind::Gmk || self.keys.contains_key(&id) {
            return None;
        }
        let tried = self.group_keys_tried.get(&id).copied().unwrap_or(0);
        for key in self.group_keys[tried..].iter().rev().take(MOST_CANDIDATES) {
            if let Ok(plaintext) = protected.open(&key.secret.0) {
                self.keys.insert(id, vec![Key::new(key.secret.clone(), key.source.clone())]);
                return Some(key.opened(plaintext));
            }
        }
        if self.group_keys.len() > tried && self.group_keys_tried.len() < self.limits.messages {
            self.group_keys_tried.insert(id, self.group_keys.len());
        }
        None
    }

    /// Decrypts an XML element's content or a URI.
    pub fn open_xml(&mut self, sealed: &Sealed) -> Result<Opened, Closed> {
        let id = sealed.key_id();
        let keys = self.keys.get_mut(&id).ok_or(Closed::NoKey)?;
        let mut candidates = keys.iter_mut().rev().take(MOST_CANDIDATES);
        if let Some(opened) = candidates.find_map(|key| key.open_xml(sealed, &self.identities)) {
            return Ok(opened);
        }
        // An SPK has an owner for each direction, and the other may be unknown.
        let is_certain = KeyKind::of(id) != KeyKind::Spk && keys.iter().all(Key::knows_owner);
        Err(if is_certain { self.failure(id, CryptoError::WrongKey) } else { Closed::NoKey })
    }

    /// A key is blamed only if no other key with its ID can be meant.
    fn failure(&self, id: u32, error: CryptoError) -> Closed {
        let Some(keys) = self.keys.get(&id) else { return Closed::NoKey };
        let is_given = keys.iter().all(|key| key.source.is_none());
        let may_be_another =
            self.unopened.get(&id).is_some_and(|_| KeyKind::of(id) != KeyKind::Gmk);
        match !is_given && may_be_another || keys.len() > MOST_CANDIDATES {
            true => Closed::NoKey,
            false => Closed::WrongKey { is_given, error },
        }
    }

    /// Why a key was not at hand for a ciphertext that was seen at `origin`.
    pub fn missing(&self, key_id: u32, origin: u64) -> Missing {
        let keys = self.keys.get(&key_id).map_or(&[][..], Vec::as_slice);
        let late = keys.first().and_then(|key| key.source.as_ref()).filter(|it| it.origin > origin);
        match (late, self.unopened.get(&key_id)) {
            (Some(delivery), _) => Missing::Late(delivery.clone()),
            (_, Some(delivery)) if keys.iter().all(|key| key.source.is_some()) => {
                Missing::Unopened(delivery.clone())
            }
            _ if !keys.is_empty() => Missing::Owner,
            _ if KeyKind::of(key_id) != KeyKind::Gmk => Missing::Unseen(Vec::new()),
            _ => {
                let of_groups = self.unopened.range(..1 << 28).map(|(_, delivery)| delivery);
                Missing::Unseen(
                    of_groups.filter(|it| it.key_id.is_none()).take(3).cloned().collect(),
                )
            }
        }
    }
}

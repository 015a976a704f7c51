//! Counts what each missing key holds back, and says whose key would open it.

use std::collections::BTreeMap;

use base::text::count;
use foldhash::HashSet;
use keys::{Delivery, KeyKind, KeyRing, Missing, Opening};
use packets::{Place, Trace};
use records::{Finding, rule};

/// Beyond this many in all, messages are no longer told apart from their copies.
const MOST_DISTINCT: usize = 1 << 20;

#[derive(Default)]
struct Tally {
    first: Option<Trace>,
    messages: u64,
    sightings: u64,
}

#[derive(Default)]
pub(super) struct HeldBack {
    by_key: BTreeMap<u32, Tally>,
    /// For the keys beyond the cap.
    others: Tally,
    seen: HashSet<(u32, u64)>,
}

impl HeldBack {
    pub fn is_new(&self, key_id: u32) -> bool {
        !self.by_key.contains_key(&key_id)
    }

    /// `message` is the same for each sighting of one message.
    pub fn add(&mut self, key_id: u32, message: u64, place: &Place, cap: usize) {
        let tally = match self.by_key.len() < cap || !self.is_new(key_id) {
            true => self.by_key.entry(key_id).or_default(),
            false => &mut self.others,
        };
        if tally.sightings == 0 {
            tally.first.clone_from(&place.trace);
        }
        let is_new = match self.seen.len() < MOST_DISTINCT {
            true => self.seen.insert((key_id, message)),
            false => !self.seen.contains(&(key_id, message)),
        };
        tally.messages += u64::from(is_new);
        tally.sightings += 1;
    }

    /// One for each key, in the order of their first frames.
    pub fn findings(self, ring: &KeyRing) -> Vec<(Place, Finding)> {
        let frame = |tally: &Tally| tally.first.as_ref().map_or(0, |trace| trace.frame);
        let mut tallies: Vec<_> = self.by_key.into_iter().collect();
        tallies.sort_by_key(|(_, tally)| frame(tally));
        let told = tallies.into_iter().map(|(id, tally)| {
            let text =
                format!("{} holds back {tally}: {}", name(id), remedy(id, frame(&tally), ring));
            (tally, text)
        });
        let text = format!("further keys, beyond the cap `i_messages`, hold back {}", self.others);
        let others = (self.others.sightings > 0).then_some((self.others, text));
        let finding = |(tally, text): (Tally, String)| {
            (Place { trace: tally.first, flow: None }, Finding::new(rule::KEY_MISSING, text))
        };
        told.chain(others).map(finding).collect()
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&count(self.messages, "message"))?;
        if self.sightings > self.messages {
            write!(f, " ({})", count(self.sightings, "sighting"))?;
        }
        Ok(())
    }
}

/// `PCK 10a0b0c0`.
pub(super) fn name(key_id: u32) -> String {
    format!("{} {key_id:08x}", KeyKind::of(key_id).name())
}

/// What would open the ciphertext that was first seen in `frame`.
pub(super) fn remedy(key_id: u32, frame: u64, ring: &KeyRing) -> String {
    const GIVE: &str = "with --keys or under [[users]] in the profile";
    const ITSELF: &str = "or give the key itself under [keys] in the profile";
    let carrier = |delivery: &Delivery| match delivery.origin {
        0 => "its I_MESSAGE".into(),
        frame => format!("its I_MESSAGE in frame {frame}"),
    };
    let responder = |delivery: &Delivery| {
        delivery
            .responder
            .as_ref()
            .map_or("a user whom it does not name".into(), ToString::to_string)
    };
    match ring.missing(key_id, frame) {
        Missing::Late(delivery) => {
            format!(
                "{} came only afterwards; also give an earlier capture that has it",
                carrier(&delivery)
            )
        }
        Missing::Owner => {
            "XML also needs the MCData ID of the key's client, or the identity of its \
             sending server, and no URI seen in clear is that; give that user's key, or a capture \
             that names the user"
                .into()
        }
        Missing::Unopened(delivery) => {
            let (carrier, responder) = (carrier(&delivery), responder(&delivery));
            match delivery.opening {
                Opening::NoKey(Some(period)) => format!(
                    "{carrier} is for {responder}, whose key is given for another period; give the \
                     one for period {period} {GIVE}"
                ),
                Opening::NoKey(None) | Opening::OutOfTries => {
                    format!("{carrier} is for {responder}; give that user's key {GIVE}")
                }
                _ => format!(
                    "{carrier}, for {responder}, could not be opened; see the finding there"
                ),
            }
        }
        Missing::Unseen(unopened) if !unopened.is_empty() => {
            let members: Vec<_> = unopened.iter().map(|delivery| responder(delivery)).collect();
            format!(
                "the key of any member of the group would open it; GMKs were sent to {}, so give \
                 such a user's key {GIVE}",
                members.join(", ")
            )
        }
        Missing::Unseen(_) => {
            let (holder, place) = match KeyKind::of(key_id) {
                KeyKind::Gmk => {
                    ("any member of the group", "that member's NOTIFY from the group server")
                }
                KeyKind::Pck => ("the first message's recipient", "that first message"),
                KeyKind::Csk => ("the server", "the client's REGISTER or PUBLISH"),
                _ => {
                    return "no I_MESSAGE carries such a key; give it under [keys] in the profile"
                        .into();
                }
            };
            format!(
                "its I_MESSAGE was not seen; give the key of {holder} and a capture that has {place}, \
                 {ITSELF}"
            )
        }
    }
}

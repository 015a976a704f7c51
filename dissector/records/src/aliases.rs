//! Learns the other names of a filter's users, as far as a listing has got.

use base::text::ShortText;
use foldhash::{HashMap, HashSet};
use mcdata_codec::Uuid;

use crate::message::{MessageRecord, PartySource};

/// At this many, the requests that wait for a server to name their sender are forgotten.
const MOST_WAITING: usize = 50_000;

#[derive(Default)]
pub(crate) struct Aliases {
    /// The identities that clients send to, or that a server signs another's message with.
    services: HashSet<ShortText>,
    /// By Message ID, the IMS identity under which it left its sender.
    waiting: HashMap<Uuid, ShortText>,
    learnt: HashSet<ShortText>,
}

impl Aliases {
    pub fn has(&self, uri: &str) -> bool {
        self.learnt.contains(uri) && !self.services.contains(uri)
    }

    /// `id` is the Message ID, unless the sighting is a notification.
    pub fn learn(
        &mut self,
        sighting: &MessageRecord,
        id: Option<Uuid>,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Option<()> {
        let envelope = sighting.exchange.envelope.as_deref()?;
        let (from, to, xml) =
            (envelope.routing.from.as_ref()?, envelope.routing.to.as_ref()?, &envelope.parties);
        let caller = xml.sender.as_ref().map(|(uri, _)| uri);
        let pair = match &xml.recipient {
            Some((called, PartySource::Info)) => {
                self.services.extend(
                    Some(from).filter(|from| caller.is_some_and(|caller| caller != *from)).cloned(),
                );
                (to.clone(), called)
            }
            listed => {
                self.services.extend(
                    Some(to)
                        .filter(|to| listed.as_ref().is_none_or(|(uri, _)| uri != *to))
                        .cloned(),
                );
                if self.waiting.len() == MOST_WAITING {
                    self.waiting.clear();
                }
                let identity = self.waiting.entry(id?).or_insert_with(|| from.clone());
                (identity.clone(), caller?)
            }
        };
        if !self.services.contains(&pair.0)
            && [&pair.0, pair.1].iter().any(|uri| is_wanted(uri) || self.has(uri))
        {
            self.learnt.extend([pair.0, pair.1.clone()]);
        }
        Some(())
    }
}

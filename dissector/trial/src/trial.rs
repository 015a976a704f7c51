//! All that is kept of a capture for the analysis. Names and addresses are stored once.

use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroU32;

use base::text::ShortText;
use foldhash::HashMap;
use mcdata_codec::{Location, Payload, Uuid};
use packets::Flow;
use records::print::line;
use records::{Carrier, MessageRecord, Profile};

use super::coverage::Coverage;
use super::findings::{Blame, Findings};
use super::sighting::{Answer, Sighting, What};

type IndexSet<T> = indexmap::IndexSet<T, foldhash::fast::RandomState>;
pub(super) type IndexMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;

/// The characters of each payload that a report keeps.
const EXCERPT: usize = 240;

/// Stands for a URI or other text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Name(NonZeroU32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Route {
    pub src: SocketAddr,
    pub dst: SocketAddr,
    pub carrier: Carrier,
}

/// A device or server: its address, and its port too where both ends share an address.
pub(super) type Node = (IpAddr, Option<u16>);

impl Route {
    pub fn nodes(&self) -> [Node; 2] {
        [self.src, self.dst]
            .map(|end| (end.ip(), (self.src.ip() == self.dst.ip()).then_some(end.port())))
    }
}

/// What a message said, from its first sighting that shows it.
#[derive(Default)]
pub(super) struct Said {
    pub excerpt: Box<str>,
    pub location: Option<Location>,
    /// The octets of its payloads, where they could be counted.
    pub size: Option<u32>,
    /// The entries of a resource list that has several.
    pub listed: Box<[Name]>,
}

pub(super) struct Trial {
    pub profile: Profile,
    /// By Message ID; a sighting's `story` is an index here.
    pub stories: IndexMap<Uuid, Said>,
    pub sightings: Vec<Sighting>,
    pub findings: Findings,
    pub coverage: Coverage,
    /// Sightings that cannot be followed, because their IDs are encrypted.
    pub sealed: u64,
    names: IndexSet<ShortText>,
    routes: IndexSet<Route>,
    exchanges: HashMap<u64, u32>,
    answers: Vec<Option<Answer>>,
}

impl Trial {
    pub fn new(profile: Profile) -> Self {
        let (stories, sightings, findings, coverage, names, routes, exchanges, answers) =
            Default::default();
        Self {
            profile,
            stories,
            sightings,
            findings,
            coverage,
            sealed: 0,
            names,
            routes,
            exchanges,
            answers,
        }
    }

    pub fn name(&mut self, text: &str) -> Name {
        let index =
            self.names.get_index_of(text).unwrap_or_else(|| self.names.insert_full(text.into()).0);
        Name(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub fn text(&self, name: Name) -> &str {
        &self.names[name.0.get() as usize - 1]
    }

    pub fn route_number(&mut self, flow: Flow, carrier: Carrier) -> u32 {
        self.routes.insert_full(Route { src: flow.src, dst: flow.dst, carrier }).0 as u32
    }

    pub fn route(&self, sighting: &Sighting) -> &Route {
        &self.routes[sighting.route as usize]
    }

    pub fn story(&mut self, id: Uuid) -> u32 {
        let entry = self.stories.entry(id);
        let index = entry.index();
        entry.or_default();
        index as u32
    }

    pub fn message_id(&self, sighting: &Sighting) -> Uuid {
        self.stories.keys()[sighting.story as usize]
    }

    pub fn knows_exchange(&self, key: u64) -> bool {
        self.exchanges.contains_key(&key)
    }

    /// The number of a SIP transaction or an MSRP message.
    pub fn exchange(&mut self, key: u64) -> u32 {
        *self.exchanges.entry(key).or_insert_with(|| {
            self.answers.push(None);
            self.answers.len() as u32 - 1
        })
    }

    /// The first answer stands, until an error follows a success.
    pub fn answer(&mut self, exchange: u32, answer: Answer) {
        let slot = &mut self.answers[exchange as usize];
        if slot.is_none_or(|earlier| !earlier.is_error() && answer.is_error()) {
            *slot = Some(answer);
        }
    }

    /// A chunk's 200 is not yet that of its whole message.
    pub fn await_answer(&mut self, exchange: u32) {
        self.answers[exchange as usize].take_if(|answer| !answer.is_error());
    }

    pub fn answer_of(&self, exchange: u32) -> Option<&Answer> {
        self.answers[exchange as usize].as_ref()
    }

    pub fn answer_to(&self, sighting: &Sighting) -> Option<&Answer> {
        self.answer_of(sighting.exchange?)
    }

    /// Gives the sighting's index.
    pub fn push(&mut self, sighting: Sighting, record: &MessageRecord) -> usize {
        self.sightings.push(sighting);
        let index = self.sightings.len() - 1;
        if sighting.what == What::Message {
            self.note_content(index, record);
        }
        index
    }

    pub fn note_content(&mut self, index: usize, record: &MessageRecord) {
        let story = self.sightings[index].story as usize;
        if self.stories[story].size.is_none() {
            let mut said =
                Said { excerpt: line::content(record, EXCERPT).into(), ..Said::default() };
            said.listed = record.parties.recipients.iter().map(|uri| self.name(uri)).collect();
            for payload in record.payloads() {
                *said.size.get_or_insert(0) += payload.data().len() as u32;
                if let Payload::Location(location) = payload {
                    said.location.get_or_insert(location);
                }
            }
            self.stories[story] = said;
        }
    }

    /// Blames whoever wrote the message or notification.
    pub fn blame_author(&self, sighting: &Sighting) -> Blame {
        let party = sighting.sender.map_or_else(
            || self.route(sighting).src.ip().to_string(),
            |name| self.text(name).into(),
        );
        self.blame(sighting, party)
    }

    pub fn blame(&self, sighting: &Sighting, party: String) -> Blame {
        Blame {
            frames: vec![sighting.frame],
            time: Some(sighting.time),
            party: Some(party),
            message_id: Some(self.message_id(sighting)),
        }
    }
}

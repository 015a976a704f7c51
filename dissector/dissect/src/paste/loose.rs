//! Bodies and messages that come without SIP, MSRP or packets around them.

use packets::Place;
use records::{Finding, Record, rule};
use transcript::Meaning;

use crate::live::Live;
use crate::options::{Brief, Options};
use crate::whole::{ContentHeaders, Entity, Flaw, Kind, Whole};

/// None for traffic and files, which a dissector reads.
pub fn loose_records(meaning: Meaning, options: &Options) -> Vec<Record> {
    let profile = options.profile.clone();
    let mut live = Live::briefed(Brief { profile, wants_every_fault: true, ..Brief::default() });
    let out = &mut live.collector;
    let whole = |kind| Whole { place: Place::default(), kind, flaw: Flaw::None };
    match meaning {
        Meaning::Traffic(_) | Meaning::File(_) => {}
        Meaning::Bodies(bodies) => {
            for body in bodies {
                let (description, content) = body.parts();
                let headers = ContentHeaders::new(description);
                let entity = Entity { headers, content: content.into(), hop: None };
                match body.loss() {
                    None => out.wholes.push(whole(Kind::Entity(entity.into()))),
                    Some(loss) => {
                        out.finding(Place::default(), Finding::new(rule::NOT_LOGGED, loss))
                    }
                }
            }
        }
        Meaning::Messages(mut messages) => {
            messages.retain(|octets| !out.off_network(octets, &Place::default(), None));
            out.wholes.push(whole(Kind::Bare(messages)));
        }
    }
    live.records()
}

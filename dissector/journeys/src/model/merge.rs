//! Makes one leg of a request's copies: retransmissions, mirrors, and views from several taps.

use std::net::SocketAddr;

use foldhash::HashMap;

use super::leg::{End, Leg, Tie};
use super::nodes::{NodeId, Nodes};
use super::stance::{Stage, Stance};
use super::users::Users;
use crate::log::content::What;
use crate::log::exchanges::ExchangeId;
use crate::log::names::Name;
use crate::log::sighting::{Means, Sighting};
use crate::log::store::Tables;
use crate::maps::reuse;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sameness {
    Exchange(ExchangeId, NodeId),
    /// A NAT changes the source, and with it the exchange.
    Arrival(u32, SocketAddr),
    Radio(NodeId, SocketAddr, Option<Name>),
}

#[derive(Default)]
pub struct Merger(HashMap<(Sameness, What, u16), usize>);

pub struct Parts<'a> {
    pub tables: &'a Tables,
    pub stances: &'a [Stance],
    pub users: &'a Users,
    pub nodes: &'a Nodes,
}

impl Merger {
    /// Adds the legs of one story, whose sightings are in the order of time.
    pub fn merge(&mut self, sightings: &[Sighting], parts: &Parts<'_>, legs: &mut Vec<Leg>) {
        let tables = parts.tables;
        if let [only] = sightings {
            return legs.push(new_leg(only, parts));
        }
        for sighting in sightings {
            let (route, [src, _]) = (tables.route(sighting), parts.nodes.of(sighting, tables));
            let keys = match sighting.exchange {
                Some(exchange) => [
                    Some(Sameness::Exchange(exchange, src)),
                    (sighting.path.depth > 0)
                        .then_some(Sameness::Arrival(sighting.path.hop, route.dst)),
                ],
                None => {
                    [Some(Sameness::Radio(src, route.dst, tables.naming(sighting).signer)), None]
                }
            };
            let keys = keys.into_iter().flatten().map(|key| (key, sighting.what, sighting.part));
            let version = tables.version(sighting);
            let is_copy = |&&index: &&usize| {
                let known = &legs[index].seen;
                known.version == sighting.version
                    || route.means == Means::OffNetwork
                    || version.partial
                    || tables.version(known).partial
            };
            let Some(&index) = keys.clone().find_map(|key| self.0.get(&key).filter(is_copy)) else {
                self.0.extend(keys.map(|key| (key, legs.len())));
                legs.push(new_leg(sighting, parts));
                continue;
            };
            let leg = &mut legs[index];
            (leg.copies, leg.last_copy) = (leg.copies + 1, sighting.time);
            if tables.version(&leg.seen).partial && !version.partial {
                let Sighting { frame, time, tap, .. } = leg.seen;
                let whole = new_leg(&Sighting { frame, time, tap, ..*sighting }, parts);
                *leg = Leg { copies: leg.copies, last_copy: leg.last_copy, ..whole };
            }
            if leg.seen.flaws == 0 {
                leg.seen.flaws = sighting.flaws;
            }
            if tables.exchanges.answer_of(leg.seen.exchange).is_none() {
                leg.seen.exchange = sighting.exchange;
            }
        }
        reuse(&mut self.0);
    }
}

fn new_leg(sighting: &Sighting, parts: &Parts<'_>) -> Leg {
    let Parts { tables, stances, users, nodes } = parts;
    let (stance, means) = (stances[sighting.naming as usize], tables.route(sighting).means);
    let ([src, dst], on_radio) = (nodes.of(sighting, tables), means == Means::OffNetwork);
    Leg {
        seen: *sighting,
        last_copy: sighting.time,
        copies: 1,
        means,
        src,
        dst,
        stage: if on_radio { Stage::FromUser } else { stance.stage },
        from_user: on_radio || stance.from_user,
        to_user: stance.to_user,
        author: stance.author.map(|name| users.of(name)),
        addressee: stance.addressee.map(|name| users.of(name)),
        parent: None,
        tie: Tie::default(),
        root: 0,
        has_children: false,
        is_relayed: false,
        is_retry: false,
        is_superseded: false,
        opens: false,
        end: End::Open,
    }
}

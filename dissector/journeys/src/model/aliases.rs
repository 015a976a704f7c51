//! Learns users' names from the legs of one message, and gives every leg its users.

use super::leg::Leg;
use super::users::Users;
use crate::log::content::What;
use crate::log::store::Tables;

pub fn learn(legs: &[Leg], tables: &Tables, users: &mut Users) {
    let of_message = || legs.iter().filter(|leg| leg.seen.what == What::Message);
    let is_one_to_one = of_message()
        .map(|leg| tables.naming(&leg.seen))
        .all(|naming| !naming.for_group && naming.entries == 0);
    // Where a Message ID was used twice, a notification could be for either.
    let first = of_message()
        .next()
        .filter(|first| of_message().all(|leg| leg.seen.version == first.seen.version));
    let recipient = first
        .and_then(|_| of_message().rev().find_map(|leg| leg.addressee))
        .filter(|_| is_one_to_one);
    for leg in legs {
        let parent = leg.parent.map(|parent| &legs[parent as usize]);
        let is_message = leg.seen.what == What::Message;
        if let Some(parent) = parent.filter(|_| !leg.tie.is_guess) {
            users.learn(parent.author, leg.author);
            if is_one_to_one || parent.is_branch() {
                users.learn(parent.addressee, leg.addressee);
            }
        }
        if !is_message && leg.seen.what.proves_reach() {
            users.learn(recipient, leg.author);
            users.learn(first.and_then(|first| first.author), leg.addressee);
        }
    }
}

/// A tree has one author, whichever of its legs names them. The first leg knows best.
pub fn apply(legs: &mut [Leg], users: &Users) {
    for index in 0..legs.len() {
        let leg = &mut legs[index];
        [leg.author, leg.addressee] =
            [leg.author, leg.addressee].map(|name| name.map(|name| users.of(name)));
        let (root, author) = (leg.root as usize, leg.author);
        legs[root].author = legs[root].author.or(author);
    }
    for index in 0..legs.len() {
        legs[index].author = legs[legs[index].root as usize].author;
    }
}

//! Finds the keys and the number that open a record.

use std::ops::Range;

use super::hello::Hellos;
use super::keys::Keys;
use super::suite::Suite;
use crate::budget::Budget;
use crate::key_log::{KeyLog, Label};

/// What one try costs beside its record.
const TRY: usize = 256;

/// The content type and the content.
pub(super) type Content = (u8, Vec<u8>);

/// Tries the numbers that lie `ahead` of the keys' next, and counts on from the one that fits.
pub(super) fn attempt(
    keys: &mut Keys,
    record: &[u8],
    ahead: Range<u64>,
    budget: &mut Budget,
) -> Option<Content> {
    let (sequence, content) = ahead
        .map(|ahead| keys.sequence + ahead)
        .take_while(|_| budget.spend(record.len() + TRY))
        .find_map(|sequence| Some((sequence, keys.open(record, sequence)?)))?;
    keys.sequence = sequence + 1;
    Some(content)
}

/// Every set of keys that the connection's own secrets give `side`.
pub(super) fn own_keys(hellos: &Hellos, side: usize, key_log: &KeyLog) -> Vec<Keys> {
    let from_client = hellos.client_side == Some(side);
    let secrets = hellos.client_random.as_ref().map_or(&[][..], |random| key_log.secrets(random));
    // Early data comes before the server has named the suite, and one direction may be missing.
    let suites = Suite::TLS_1_3
        .into_iter()
        .filter(|&suite| hellos.suite.is_none_or(|chosen| chosen == suite))
        .filter_map(Suite::numbered);
    let mut keys = Vec::new();
    for (label, secret) in secrets {
        if *label == Label::Master {
            keys.extend(from_master(hellos, side, &secret.0));
        } else if *label == (Label::Traffic { from_client }) {
            keys.extend(suites.clone().filter_map(|suite| Keys::tls_1_3(suite, &secret.0)));
        }
    }
    keys
}

/// Some libraries do not log a resumed TLS 1.2 session again, so it has another's master secret.
pub(super) fn resumed(
    hellos: &Hellos,
    side: usize,
    record: &[u8],
    key_log: &KeyLog,
    budget: &mut Budget,
) -> Option<(Keys, Content)> {
    for master in key_log.masters() {
        if !budget.gamble(Budget::DERIVATION) {
            break;
        }
        let mut keys = from_master(hellos, side, &master.0)?;
        // The Finished message, or the first after it.
        if let Some(content) = attempt(&mut keys, record, 0..2, budget) {
            return Some((keys, content));
        }
    }
    None
}

fn from_master(hellos: &Hellos, side: usize, master: &[u8]) -> Option<Keys> {
    let suite =
        hellos.suite.filter(|suite| !Suite::TLS_1_3.contains(suite)).and_then(Suite::numbered)?;
    let from_client = hellos.client_side == Some(side);
    Keys::tls_1_2(suite, master, &hellos.client_random?, &hellos.server_random?, from_client)
}

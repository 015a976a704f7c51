//! The second step: one whole message to all that it says by itself. Nothing is shared here.

mod body;
mod encoding;
mod identities;
mod key_messages;
mod memo;
mod mistakes;
mod parsed;
mod parts;
mod sip;
mod xml;

use records::{Carrier, Content};

use crate::options::Brief;
use crate::whole::{Entity, Kind, Whole, Wholes};
pub(crate) use encoding::inflated;
pub(crate) use identities::{has_ciphertext, reveal};
pub(crate) use mistakes::diagnose;
pub(crate) use parsed::{Negotiation, Parsed};
pub(crate) use parts::{Found, Parts};

pub(crate) fn parse(Wholes { list, block }: Wholes, brief: &Brief) -> impl Iterator<Item = Parsed> {
    list.into_iter().map(move |whole| one(whole, &block, brief))
}

fn one(Whole { place, kind, flaw }: Whole, block: &[u8], brief: &Brief) -> Parsed {
    let mut parsed = Parsed { place, flaw, ..Parsed::default() };
    match kind {
        Kind::Sip(range) => sip::read(&block[range], brief, &mut parsed),
        Kind::MsrpFrame(record) => parsed.own_record = Some(Content::Msrp(*record).into()),
        Kind::Entity(entity) => {
            let Entity { headers, content, hop } = *entity;
            body::read(headers.description(), &content, &brief.profile.caps, &mut parsed.parts);
            parsed.parties = parsed.parts.parties();
            if let Some(hop) = hop {
                (parsed.carrier, parsed.exchange) = (Some(Carrier::Msrp), hop.exchange);
                parsed.paths = Some((hop.from_path, hop.to_path).into());
            }
        }
        Kind::OffNetwork(octets) => {
            parsed.carrier = Some(Carrier::Monp);
            parsed.parts.message(&octets, None);
        }
        Kind::Bare(messages) => {
            messages.iter().for_each(|octets| parsed.parts.message(octets, None))
        }
        Kind::Nothing => {}
    }
    parsed
}

/// Names the parties again, once the XML's identities have been decrypted.
pub(crate) fn rename(parsed: &mut Parsed, brief: &Brief) {
    match parsed.sip.clone() {
        Some(octets) => sip::describe(&sip::head(&octets), brief, parsed),
        None => parsed.parties = parsed.parts.parties(),
    }
}

//! Learns the IPsec keys of the IMS access from registrations (TS 33.203 7 and annex I).
//!
//! The REGISTER names the client's SPIs, the 401 to the client the server's, and only the core's
//! 401 has the keys. Taps may give these in any order, so they are joined when a key is asked for.

use std::net::IpAddr;
use std::sync::Arc;

use base::Timestamp;
use base::recent::{Recent, fingerprint};
use base::text::number;
use keys::ims::AkaKeys;
use mcdata_codec::mime::{Headers, MediaType};
use packets::{EspCipher, EspKey, Place};
use signalling::Verb;
use signalling::sip::Head;

/// The challenges and the mechanisms that are kept for one SPI or one message.
const FEW: usize = 8;

/// The keys of a 401.
struct Challenge {
    keys: AkaKeys,
    frames: Vec<u64>,
}

/// A message that names an SPI, and what joins it to a challenge.
#[derive(Clone)]
struct Mention {
    /// Its Call-ID with its CSeq, and its nonce.
    joins: [Option<u64>; 2],
    frames: Vec<u64>,
}

/// The SPIs in a REGISTER.
#[derive(Clone)]
struct Offer {
    client: Option<IpAddr>,
    spis: Vec<u32>,
    frames: Vec<u64>,
}

#[derive(Default)]
pub(crate) struct Registrations {
    challenges: Recent<u64, Arc<Challenge>>,
    /// The newest is last.
    latest: Vec<Arc<Challenge>>,
    /// By receiver and SPI, since clients may choose the same; and by SPI alone, for a NAT.
    mentions: Recent<(Option<IpAddr>, u32), Vec<Mention>>,
    /// By transaction, until its 401 tells the nonce.
    offers: Recent<u64, Offer>,
}

impl Registrations {
    /// Whether the message may tell anything. Every SIP message is asked, so it is quick.
    #[inline]
    pub fn concern(verb: &Verb<&[u8]>) -> bool {
        matches!(verb, Verb::Status(401 | 494, _)) || verb.is("REGISTER")
    }

    pub fn learn(&mut self, head: &Head<'_>, place: &Place, cap: usize) {
        let lines = head.octets.splitn(2, |&c| c == b'\n').nth(1).unwrap_or_default();
        let (mut nonce, mut keys, mut own, mut peers) = (None, None, Vec::new(), Vec::new());
        for (name, value) in Headers::new(lines) {
            let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
            if is("WWW-Authenticate") || is("Authorization") {
                let digest = |name| digest_parameter(value, name);
                let own_keys =
                    digest("ck").zip(digest("ik")).and_then(|(ck, ik)| AkaKeys::parse(ck, ik));
                if keys.is_none() {
                    nonce = digest("nonce")
                        .filter(|nonce| !nonce.is_empty())
                        .map(fingerprint)
                        .or(nonce);
                    keys = own_keys;
                }
            } else if is("Security-Client") || is("Security-Server") {
                own.extend(spis(value));
            } else if is("Security-Verify") {
                peers.extend(spis(value));
            }
        }
        let (now, transaction) = (place.time(), fingerprint((head.call_id, head.cseq_parts())));
        let [src, dst] =
            place.flow.map_or([None; 2], |flow| [flow.src, flow.dst].map(|end| Some(end.ip())));
        let frames = place.trace.iter().flat_map(|trace| trace.frames.iter().copied()).collect();
        let mut mention = Mention { joins: [Some(transaction), nonce], frames };
        if let Some(keys) = keys {
            let challenge = Arc::new(Challenge { keys, frames: mention.frames.clone() });
            for join in mention.joins.into_iter().flatten() {
                self.challenges.remember(join, now, challenge.clone(), cap);
            }
            self.latest.retain(|known| known.keys != challenge.keys);
            keep_few(&mut self.latest, challenge);
        }
        self.mention(src, &own, &mention, now, cap);
        self.mention(dst, &peers, &mention, now, cap);
        if matches!(head.verb, Verb::Method(_)) && !own.is_empty() {
            self.offers.remember(
                transaction,
                now,
                Offer { client: src, spis: own, frames: mention.frames },
                cap,
            );
        } else if let Some(Offer { client, spis, frames }) =
            self.offers.get(&transaction).filter(|_| nonce.is_some()).cloned()
        {
            mention.frames.extend(frames);
            self.mention(client, &spis, &mention, now, cap);
        }
    }

    fn mention(
        &mut self,
        receiver: Option<IpAddr>,
        spis: &[u32],
        mention: &Mention,
        now: Timestamp,
        cap: usize,
    ) {
        for key in spis.iter().take(4 * FEW).flat_map(|&spi| [(receiver, spi), (None, spi)]) {
            let mentions = self.mentions.touch(key, now, Vec::new);
            if mentions.iter().all(|known| known.joins != mention.joins) {
                keep_few(mentions, mention.clone());
            }
            self.mentions.pop_beyond(cap.saturating_mul(8));
        }
    }

    /// The keys that the registrations which name this SPI may have led to, the likeliest first.
    pub fn keys(&self, dst: IpAddr, spi: u32) -> Vec<EspKey> {
        let mentions = [Some(dst), None].into_iter().filter_map(|to| self.mentions.get(&(to, spi)));
        let (mut keys, mut used) = (Vec::new(), Vec::new());
        for mention in mentions.flat_map(|mentions| mentions.iter().rev()) {
            for challenge in
                mention.joins.iter().filter_map(|join| self.challenges.get(join.as_ref()?))
            {
                if !used.contains(&&challenge.keys) {
                    used.push(&challenge.keys);
                    keys.extend(derive(challenge, &mention.frames));
                }
            }
        }
        keys
    }

    /// The keys of the last few challenges, for a capture that lacks the messages with the SPIs.
    pub fn guesses(&self) -> Vec<EspKey> {
        self.latest.iter().rev().flat_map(|challenge| derive(challenge, &[])).collect()
    }
}

/// Every algorithm, since trying them needs no rule for which one the two sides chose.
fn derive(challenge: &Challenge, frames: &[u64]) -> impl Iterator<Item = EspKey> + use<> {
    let (keys, learnt_from) = (&challenge.keys, [&challenge.frames, frames].concat());
    let blocks =
        [(EspCipher::AesCbc, keys.aes_cbc()), (EspCipher::TripleDesCbc, keys.triple_des())];
    let blocks =
        blocks.into_iter().flat_map(|(cipher, key)| [(cipher, key.clone(), 12), (cipher, key, 16)]);
    let salted = [0, 1, 2, 3].map(|variant| (EspCipher::AesGcm, keys.aes_gcm(variant), 16));
    blocks.chain(salted).map(move |(cipher, key, icv)| EspKey {
        cipher,
        key,
        icv,
        learnt_from: learnt_from.clone(),
    })
}

fn keep_few<T>(list: &mut Vec<T>, newest: T) {
    if list.len() == FEW {
        list.remove(0);
    }
    list.push(newest);
}

/// The SPIs on which the sender of a Security-Client or Security-Server receives.
fn spis(header: &[u8]) -> impl Iterator<Item = u32> {
    header.split(|&c| c == b',').map(MediaType::new).flat_map(|mechanism| {
        ["spi-c", "spi-s"].into_iter().filter_map(move |name| number(mechanism.parameter(name)?))
    })
}

/// A parameter of a challenge or of credentials, without its quotes.
pub(crate) fn digest_parameter<'a>(header: &'a [u8], wanted: &str) -> Option<&'a [u8]> {
    header.split(|&c| c == b',').find_map(|parameter| {
        let (name, value) = parameter.split_at(memchr::memchr(b'=', parameter)?);
        // The first one follows the scheme.
        let name = name.trim_ascii().rsplit(u8::is_ascii_whitespace).next()?;
        let value = value[1..].trim_ascii();
        let value = value.strip_prefix(b"\"").unwrap_or(value);
        name.eq_ignore_ascii_case(wanted.as_bytes())
            .then(|| value.strip_suffix(b"\"").unwrap_or(value))
    })
}

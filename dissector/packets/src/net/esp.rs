//! ESP (RFC 4303): with a key that the sink knows, or with null encryption, which nothing in the
//! packet announces (RFC 5879).

use std::borrow::Cow;

use base::recent::{Recent, fingerprint};

use super::envelope::Envelope;
use super::layer::{Layer, SCTP, TCP, UDP, be16, be32, from};
use crate::esp_key::EspKey;
use crate::loss::{Cause, Loss};
use crate::passed_over::PassedOver;
use crate::place::Tunnel;
use crate::sink::{Onward, Sink};

/// The lengths of the IV and the ICV around a payload in clear. GMAC has an IV (RFC 4543).
const NULL_LAYOUTS: [(usize, usize); 5] = [(0, 12), (0, 16), (0, 24), (0, 32), (8, 16)];
/// On how many packets of an association keys are tried that nothing ties to its SPI.
const GUESSED_PACKETS: u8 = 8;

/// What is known of one destination and SPI.
#[derive(Default)]
struct Association {
    /// The protocol last seen in clear.
    null: Option<u8>,
    /// The key that last opened a packet.
    key: Option<EspKey>,
    /// The packets that could not be opened, up to 255.
    closed: u8,
    /// Whether a key that should have opened one has been told of.
    has_blamed_key: bool,
}

#[derive(Default)]
pub(super) struct Associations {
    seen: Recent<u64, Association>,
}

type Opened<'a> = (u8, Cow<'a, [u8]>);

impl Associations {
    pub fn open<'a, S: Sink>(
        &mut self,
        packet: &'a [u8],
        envelope: &mut Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Result<(Layer, Cow<'a, [u8]>), PassedOver> {
        let (spi, body) = (be32(packet, 0)?, from(packet, 8)?);
        let name = fingerprint((envelope.addresses.get(), spi));
        self.seen.pop_beyond(next.settings.caps.flows);
        let association = self.seen.touch(name, envelope.time(), Association::default);
        let opened = match envelope.missing {
            0 => association.whole(packet, spi, envelope, next.sink),
            _ => association.cut(body, spi, envelope, next.sink),
        };
        let (protocol, inner) = opened.ok_or(PassedOver::Esp)?;
        envelope.tunnels.push(Tunnel::Esp { spi });
        Ok((Layer::Protocol(protocol), inner))
    }
}

impl Association {
    fn whole<'a>(
        &mut self,
        packet: &'a [u8],
        spi: u32,
        envelope: &Envelope<'_>,
        sink: &mut impl Sink,
    ) -> Option<Opened<'a>> {
        if let Some(opened) = self.key.as_ref().and_then(|key| decrypt(key, packet, is_plausible)) {
            return Some(opened);
        }
        let in_clear = NULL_LAYOUTS.into_iter().find_map(|(iv, icv)| {
            let padded = packet.get(8 + iv..packet.len().checked_sub(icv)?)?;
            strip_trailer(padded).filter(|&(protocol, inner)| is_plausible(protocol, inner))
        });
        if let Some((protocol, inner)) = in_clear {
            self.null = Some(protocol);
            return Some((protocol, inner.into()));
        }
        let (_, dst) = envelope.addresses.get();
        let named = sink.esp_keys(dst, spi);
        let guesses = if self.closed < GUESSED_PACKETS { sink.esp_guesses() } else { Vec::new() };
        for key in named.iter().chain(&guesses) {
            if let Some(opened) = decrypt(key, packet, is_plausible) {
                sink.esp_opened(spi, key);
                self.key = Some(key.clone());
                return Some(opened);
            }
        }
        // Under a key that has proved right, valid padding is enough.
        let unusual = self.key.as_ref().and_then(|key| decrypt(key, packet, |_, _| true));
        if unusual.is_none() && self.null.is_none() {
            self.tell_closed(spi, named.first(), envelope, sink);
        }
        unusual
    }

    /// The trailer is lost, so this can only lead to a loss about what was cut.
    fn cut<'a>(
        &self,
        body: &'a [u8],
        spi: u32,
        envelope: &Envelope<'_>,
        sink: &mut impl Sink,
    ) -> Option<Opened<'a>> {
        let (_, dst) = envelope.addresses.get();
        if self.null.is_none() && (self.key.is_some() || !sink.esp_keys(dst, spi).is_empty()) {
            sink.loss(envelope.trace().into(), envelope.damage());
            return None;
        }
        let by_content = match body {
            [0x45, ..] => 4,
            _ if is_tcp_header(body) => TCP,
            _ => UDP,
        };
        Some((self.null.or((self.closed == 0).then_some(by_content))?, body.into()))
    }

    /// `named` is a key that is meant for this SPI.
    fn tell_closed(
        &mut self,
        spi: u32,
        named: Option<&EspKey>,
        envelope: &Envelope<'_>,
        sink: &mut impl Sink,
    ) {
        let is_first = self.closed == 0;
        self.closed = self.closed.saturating_add(1);
        let blamed = self.key.as_ref().or(named);
        // Where a key has worked, each packet that it fails on is a loss of its own.
        let blames =
            blamed.is_some() && (!self.has_blamed_key || self.key.is_some() && self.closed <= 10);
        if !is_first && !blames {
            return;
        }
        self.has_blamed_key |= blames;
        let (src, dst) = envelope.addresses.get();
        let esp = format!("ESP from {src} to {dst} (SPI 0x{spi:08x})");
        let mut tell = |loss| sink.loss(envelope.trace().into(), loss);
        let Some(key) = blamed else {
            let text = format!(
                "{esp} is encrypted; to see any signalling in it, give its key under [[esp]] in the \
                 profile, or also capture the registration on the core's side of the P-CSCF"
            );
            return tell(Loss::new(Cause::Encrypted, text).minor());
        };
        let source = match key.learnt_from.first() {
            Some(frame) => format!("from the 401 in frame {frame}"),
            None => "under [[esp]] in the profile".into(),
        };
        let text = match self.key {
            Some(_) => format!(
                "a packet of {esp} does not open with the key {source}, which opened others; it is \
                 damaged, or the key has changed"
            ),
            None => format!("{esp} does not open with the key {source}"),
        };
        if key.learnt_from.is_empty() {
            tell(Loss::new(Cause::WrongKey, text));
            tell(Loss::new(Cause::Encrypted, format!("what {esp} carries here is unread")).minor());
        } else {
            tell(Loss::new(Cause::Encrypted, text));
        }
    }
}

/// With CBC nothing but the padding and `is_likely` tells a wrong key.
fn decrypt(
    key: &EspKey,
    packet: &[u8],
    is_likely: fn(u8, &[u8]) -> bool,
) -> Option<Opened<'static>> {
    let mut clear = key.decrypt(packet)?;
    let (protocol, inner) = match key.authenticates() {
        true => split_trailer(&clear).map(|(protocol, inner, _)| (protocol, inner))?,
        false => strip_trailer(&clear).filter(|&(protocol, inner)| is_likely(protocol, inner))?,
    };
    clear.truncate(inner.len());
    Some((protocol, clear.into()))
}

/// The next header, the payload and the padding.
fn split_trailer(padded: &[u8]) -> Option<(u8, &[u8], &[u8])> {
    let (rest, &[pad_length, protocol]) = padded.split_last_chunk()?;
    let (inner, padding) = rest.split_at(rest.len().checked_sub(pad_length.into())?);
    Some((protocol, inner, padding))
}

/// The next header and the payload, if the padding counts up from 1 (RFC 4303 2.4) or is zeros.
fn strip_trailer(padded: &[u8]) -> Option<(u8, &[u8])> {
    let (protocol, inner, padding) = split_trailer(padded)?;
    let counts_up = padding.iter().zip(1..=u8::MAX).all(|(&octet, expected)| octet == expected);
    (counts_up || padding.iter().all(|&octet| octet == 0)).then_some((protocol, inner))
}

/// With the trailer, ciphertext passes this about once in 2^30 packets, and is then no signalling.
fn is_plausible(protocol: u8, inner: &[u8]) -> bool {
    let length_is = |at: usize, excluded: usize| {
        be16(inner, at).is_ok_and(|length| usize::from(length) + excluded == inner.len())
    };
    match (protocol, inner) {
        (4, [0x45..=0x4F, ..]) => length_is(2, 0),
        (41, [0x60..=0x6F, ..]) => length_is(4, 40),
        (UDP, _) => length_is(4, 0),
        (TCP, _) => is_tcp_header(inner),
        (SCTP, [_, _, _, _, _, _, _, _, _, _, _, _, 0..=14, 0..=15, ..]) => {
            be16(inner, 14).is_ok_and(|length| usize::from(length) + 12 <= inner.len())
        }
        (47, [flags, 0, ..]) => {
            flags & 0x4F == 0 && matches!(be16(inner, 2), Ok(0x0800 | 0x86DD | 0x6558))
        }
        (1, [0 | 3 | 8 | 11, 0..=15, ..]) | (58, [1..=4 | 128..=137, 0..=7, ..]) => true,
        _ => false,
    }
}

/// Reserved bits clear, a header length that fits, and no urgent pointer.
fn is_tcp_header(octets: &[u8]) -> bool {
    be16(octets, 18) == Ok(0)
        && octets[12] & 0x0E == 0
        && (20..=octets.len()).contains(&(usize::from(octets[12] >> 4) * 4))
}

//! ESP with null encryption, which nothing in the packet announces (RFC 5879).

use base::recent::{Recent, fingerprint};

use super::envelope::Envelope;
use super::layer::{Layer, Peeled, SCTP, TCP, UDP, be16, be32, from};
use crate::loss::{Cause, Loss};
use crate::passed_over::PassedOver;
use crate::place::Tunnel;
use crate::sink::{Onward, Sink};

const ICV_LENGTHS: [usize; 4] = [12, 16, 24, 32];

#[derive(Default)]
pub(super) struct Associations {
    /// For each destination and SPI: the protocol last seen in clear, or `None` if encrypted.
    seen: Recent<u64, Option<u8>>,
}

impl Associations {
    pub fn open<'a, S: Sink>(
        &mut self,
        octets: &'a [u8],
        envelope: &mut Envelope<'_>,
        next: &mut Onward<'_, S>,
    ) -> Peeled<'a> {
        let (spi, body) = (be32(octets, 0)?, from(octets, 8)?);
        let key = fingerprint((envelope.addresses, spi));
        let known = self.seen.get(&key).copied();
        let opened = if envelope.missing == 0 {
            ICV_LENGTHS.into_iter().find_map(|icv| {
                strip_trailer(body, icv).filter(|&(protocol, inner)| is_plausible(protocol, inner))
            })
        } else {
            // The trailer is lost, so this can only lead to a loss about what was cut.
            let by_content = match body {
                [0x45, ..] => 4,
                _ if is_tcp_header(body) => TCP,
                _ => UDP,
            };
            envelope.tunnels.push(Tunnel::Esp { spi });
            return known
                .unwrap_or(Some(by_content))
                .map(|protocol| (Layer::Protocol(protocol), body))
                .ok_or(PassedOver::Esp);
        };
        if let Some((protocol, inner)) = opened {
            self.seen.remember(
                key,
                envelope.trace().time,
                Some(protocol),
                next.settings.caps.flows,
            );
            envelope.tunnels.push(Tunnel::Esp { spi });
            return Ok((Layer::Protocol(protocol), inner));
        }
        if known.is_none() {
            let trace = envelope.trace();
            self.seen.remember(key, trace.time, None, next.settings.caps.flows);
            let (src, dst) = envelope.addresses.get();
            let text = format!(
                "ESP from {src} to {dst} (SPI 0x{spi:08x}) is encrypted; to see any signalling in it, capture with null encryption or outside the tunnel"
            );
            next.sink.loss(trace.into(), Loss::new(Cause::Encrypted, text).minor());
        }
        Err(PassedOver::Esp)
    }
}

/// The next header and the payload, if the padding counts up from 1 (RFC 4303 2.4) or is zeros.
fn strip_trailer(body: &[u8], icv: usize) -> Option<(u8, &[u8])> {
    let (padded, &[pad_length, protocol]) =
        body[..body.len().checked_sub(icv)?].split_last_chunk()?;
    let (inner, padding) = padded.split_at(padded.len().checked_sub(pad_length.into())?);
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

//! Puts bodies in SIP, in MSRP, and in a capture file.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use base::InputError;
use bytes::Bytes;
use mcdata_codec::{MessageType, monp};
use signalling::msrp::write::{self, Paths};

use super::author::Author;
use super::bodies;
use super::draft::Draft;
use super::recorder::Recorder;
use super::request::{Client, Delivery, Kind, Scope, default_service};

/// From the ranges for documentation (RFC 5737, RFC 6676).
const SRC: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
const DST: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 2);
const GROUP: Ipv4Addr = Ipv4Addr::new(233, 252, 0, 1);
const SIP_PORT: u16 = 5060;
const MSRP_PORT: u16 = 2855;
const LARGEST_SIP_OVER_UDP: usize = 60_000;

fn endpoints(draft: &Draft, port: u16) -> (SocketAddr, SocketAddr) {
    let is_multicast = port == monp::PORT && draft.group.is_some() && draft.recipients.is_empty();
    (
        draft.src.unwrap_or((SRC, port).into()),
        draft.dst.unwrap_or((if is_multicast { GROUP } else { DST }, port).into()),
    )
}

pub(crate) struct Wrapper<'a> {
    pub author: &'a mut Author,
    pub chunk_size: usize,
    pub service: Option<&'a str>,
}

impl Wrapper<'_> {
    /// For tags, branches and transaction IDs.
    fn token(&mut self) -> String {
        hex::encode(&(self.author.random)()[8..])
    }

    /// The request, and the answer that accepts it.
    pub(super) fn sip(&mut self, draft: &Draft, transport: &str) -> (Bytes, Bytes) {
        let ((src, dst), token) = (endpoints(draft, SIP_PORT), self.token());
        let service = self.service.map_or_else(|| default_service(dst), String::from);
        let (kind, sender, group) = (draft.kind(), draft.sender.as_deref(), draft.group.as_deref());
        let (request, status) = match (&draft.recipients[..], kind) {
            // Only a server names both a group and the one member that this copy is for.
            ([user], Kind::Sds | Kind::Fd) if group.is_some() => {
                let (service, scope) = (&service, Scope::Group);
                (
                    Delivery { service, public_id: user, user, sender, group, scope }.request(kind),
                    200,
                )
            }
            (users, _) => {
                let user = sender.unwrap_or("sip:anonymous@anonymous.invalid");
                let client = Client::new(user, service, (self.author.random)());
                (client.request(kind, users, group), 202)
            }
        };
        let mut message = request.message(&bodies::parts(&draft.bodies), &token);
        message.prepend("Via", &format!("SIP/2.0/{transport} {src};branch=z9hG4bK{token}"));
        (message.to_bytes(), message.response(status, &token[8..]).to_bytes())
    }

    /// Each SEND, and a 200 for it.
    pub(super) fn msrp(&mut self, draft: &Draft) -> Vec<(Bytes, Bytes)> {
        let chunks = bodies::chunks(&self.token(), &draft.bodies, self.chunk_size);
        chunks.iter().map(|chunk| self.msrp_send(draft, chunk)).collect()
    }

    fn msrp_send(&mut self, draft: &Draft, chunk: &signalling::msrp::Chunk) -> (Bytes, Bytes) {
        let (src, dst) = endpoints(draft, MSRP_PORT);
        let (paths, transaction) = (
            Paths { from: format!("msrp://{src}/sds;tcp"), to: format!("msrp://{dst}/sds;tcp") },
            self.token(),
        );
        (
            write::send(&transaction, &paths, chunk),
            write::response(&transaction, &Paths { from: paths.to, to: paths.from }, 200),
        )
    }

    pub(super) fn capture(&mut self, drafts: &[Draft]) -> Result<Bytes, InputError> {
        let mut recorder = Recorder::new("Constructed by sdsdump encode");
        let mut time = self.author.now;
        for (draft, number) in drafts.iter().zip(1..) {
            time = draft.time.unwrap_or(time + Duration::from_millis(1));
            self.record(draft, time, &mut recorder)
                .map_err(|cause| InputError::new(format!("message record {number}: {cause}")))?;
        }
        Ok(recorder.take().into())
    }

    fn record(
        &mut self,
        draft: &Draft,
        time: base::Timestamp,
        recorder: &mut Recorder,
    ) -> Result<(), &'static str> {
        let is_off_network = matches!(
            draft.message_type(),
            MessageType::SdsOffNetworkMessage | MessageType::SdsOffNetworkNotification
        );
        let carrier =
            draft.carrier.as_deref().unwrap_or(if is_off_network { "monp" } else { "sip" });
        let (src, dst) = endpoints(
            draft,
            match carrier {
                "monp" => monp::PORT,
                "msrp" => MSRP_PORT,
                _ => SIP_PORT,
            },
        );
        let exchanges = match carrier {
            "monp" => {
                return draft.bodies.iter().try_for_each(|body| {
                    recorder.udp(time, src, dst, monp::TTL, &monp::wrap(body))
                });
            }
            "msrp" if recorder.is_connected(src, dst) => self.msrp(draft),
            "msrp" => {
                let binding = signalling::msrp::Chunk::binding(&self.token());
                [self.msrp_send(draft, &binding)].into_iter().chain(self.msrp(draft)).collect()
            }
            _ => match self.sip(draft, "UDP") {
                (request, _) if request.len() > LARGEST_SIP_OVER_UDP => {
                    vec![self.sip(draft, "TCP")]
                }
                (request, answer) => {
                    return recorder
                        .udp(time, src, dst, 64, &request)
                        .and_then(|()| recorder.udp(time, dst, src, 64, &answer));
                }
            },
        };
        if !recorder.is_connected(src, dst) {
            recorder.connect(time, src, dst)?;
        }
        exchanges.iter().try_for_each(|(request, answer)| {
            recorder
                .tcp(time, src, dst, request)
                .and_then(|()| recorder.tcp(time, dst, src, answer))
        })
    }
}

//! Puts bodies in SIP, in MSRP, and in a capture file.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use base::InputError;
use bytes::Bytes;
use mcdata_codec::{MessageType, mime, monp};
use quick_xml::escape::escape;
use signalling::msrp::write::{self, Paths};

use super::recorder::Recorder;
use super::{Draft, Encoder};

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

/// A URI from a record must not be able to end its header.
fn in_header(uri: &str) -> String {
    uri.bytes()
        .map(|c| {
            if c.is_ascii_graphic() && !b"<>\"".contains(&c) {
                char::from(c).into()
            } else {
                format!("%{c:02X}")
            }
        })
        .collect()
}

/// TS 24.282 D.1.
fn info(draft: &Draft) -> String {
    let element = |name: &str, uri: Option<&String>| {
        uri.map(|uri| {
            format!("<{name} type=\"Normal\"><mcdataURI>{}</mcdataURI></{name}>", escape(uri))
        })
        .unwrap_or_default()
    };
    let request_type =
        match (draft.message_type(), if draft.group.is_some() { "group" } else { "one-to-one" }) {
            (MessageType::SdsSignalling, scope) => {
                format!("<request-type>{scope}-sds</request-type>")
            }
            (MessageType::FdSignalling, scope) => {
                format!("<request-type>{scope}-fd</request-type>")
            }
            _ => String::new(),
        };
    // On its way to the server a group is the target; from there on it is where the message is from.
    let (target, calling_group) = match &draft.recipients[..] {
        [] if !request_type.is_empty() => (draft.group.as_ref(), None),
        _ => (None, draft.group.as_ref()),
    };
    let parameters = [
        request_type,
        element("mcdata-request-uri", target),
        element("mcdata-calling-user-id", draft.sender.as_ref()),
        element("mcdata-calling-group-id", calling_group),
    ];
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params>{}</mcdata-Params></mcdatainfo>",
        parameters.concat()
    )
}

fn resource_list(draft: &Draft) -> String {
    let entries: String =
        draft.recipients.iter().map(|uri| format!("<entry uri=\"{}\"/>", escape(uri))).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list>{entries}</list></resource-lists>"
    )
}

impl Encoder {
    /// The request, and a 200 for it.
    pub(super) fn sip(&mut self, draft: &Draft, transport: &str) -> (Bytes, Bytes) {
        let (info, list) = (info(draft), resource_list(draft));
        let xml = [(mime::INFO, info.as_bytes()), (mime::RESOURCE_LISTS, list.as_bytes())];
        let body = draft.multipart(&xml[..if draft.recipients.is_empty() { 1 } else { 2 }]);
        let from = in_header(draft.sender.as_deref().unwrap_or("sip:anonymous@anonymous.invalid"));
        let to = in_header(
            draft
                .recipients
                .first()
                .or(draft.group.as_ref())
                .map_or("sip:unknown@unknown.invalid", String::as_str),
        );
        let service = if draft.message_type().name().is_some_and(|name| name.starts_with("FD ")) {
            "fd"
        } else {
            "sds"
        };
        let (src, token) = (endpoints(draft, SIP_PORT).0, self.token());
        let shared = format!(
            "Via: SIP/2.0/{transport} {src};branch=z9hG4bK{token}\r\nFrom: <{from}>;tag={}\r\nCall-ID: {token}\r\nCSeq: 1 MESSAGE\r\nTo: <{to}>",
            &token[..8]
        );
        let head = format!(
            "MESSAGE {to} SIP/2.0\r\n{shared}\r\nMax-Forwards: 70\r\nP-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.{service}\r\nContent-Type: {}\r\nContent-Length: {}\r\n\r\n",
            body.content_type,
            body.content.len()
        );
        (
            [head.as_bytes(), &body.content].concat().into(),
            format!("SIP/2.0 200 OK\r\n{shared};tag={}\r\nContent-Length: 0\r\n\r\n", &token[8..])
                .into(),
        )
    }

    /// Each SEND, and a 200 for it.
    pub(super) fn msrp(&mut self, draft: &Draft) -> Vec<(Bytes, Bytes)> {
        let (content_type, content) = draft.msrp_content();
        let chunks = write::cut(&self.token(), &content_type, content, self.chunk_size);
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
        let mut time = self.now;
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

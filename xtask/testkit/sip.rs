//! SIP requests and responses.

use crate::mcdata::{MULTIPART, Part, SIGNALLING, Sds, multipart, uri};
use crate::octets;

#[derive(Clone)]
pub struct Request {
    pub method: &'static str,
    pub from: String,
    pub to: String,
    pub call_id: String,
    pub cseq: u32,
    pub parts: Vec<Part>,
}

fn info(elements: &[(&str, &str)], request_type: &str) -> Part {
    let elements: String = elements
        .iter()
        .map(|(name, uri)| {
            format!("<mcdata-{name} type=\"Normal\"><mcdataURI>{uri}</mcdataURI></mcdata-{name}>")
        })
        .collect();
    let request_type = if request_type.is_empty() {
        String::new()
    } else {
        format!("<request-type>{request_type}</request-type>")
    };
    let xml = format!(
        "<?xml version=\"1.0\"?><mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params>{request_type}{elements}</mcdata-Params></mcdatainfo>"
    );
    ("application/vnd.3gpp.mcdata-info+xml", xml.into())
}

fn resource_list(uri: &str) -> Part {
    let xml = format!(
        "<?xml version=\"1.0\"?><resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list><entry uri=\"{uri}\"/></list></resource-lists>"
    );
    ("application/resource-lists+xml", xml.into())
}

/// The XML that a client sends with an SDS.
fn addressing(sds: &Sds) -> Vec<Part> {
    match sds.is_group {
        true => {
            vec![info(&[("request-uri", &sds.to), ("calling-user-id", &sds.from)], "group-sds")]
        }
        false => {
            vec![info(&[("calling-user-id", &sds.from)], "one-to-one-sds"), resource_list(&sds.to)]
        }
    }
}

impl Request {
    /// Equal contents give an equal Call-ID, as a retransmission has.
    pub fn new(method: &'static str, from: &str, to: &str, parts: Vec<Part>) -> Self {
        let content = parts.iter().flat_map(|(_, content)| content).chain(to.as_bytes());
        let hash = content.fold(0xCBF2_9CE4_8422_2325, |hash: u64, &octet| {
            (hash ^ u64::from(octet)).wrapping_mul(0x100_0000_01B3)
        });
        Self {
            method,
            from: from.into(),
            to: to.into(),
            call_id: format!("{hash:016x}"),
            cseq: 1,
            parts,
        }
    }

    /// An SDS's envelope around any bodies.
    pub fn carrying(sds: &Sds, bodies: Vec<Part>) -> Self {
        Self::new("MESSAGE", &sds.from, &sds.to, [addressing(sds), bodies].concat())
    }

    pub fn sds(sds: &Sds) -> Self {
        Self::carrying(sds, sds.parts())
    }

    /// A group's SDS as the server hands it to one member.
    pub fn to_member(sds: &Sds, member: &str) -> Self {
        let info = info(
            &[
                ("request-uri", &uri(member)),
                ("calling-user-id", &sds.from),
                ("calling-group-id", &sds.to),
            ],
            "group-sds",
        );
        Self::new("MESSAGE", &sds.from, &uri(member), [vec![info], sds.parts()].concat())
    }

    pub fn notification(sds: &Sds, by: &str, body: Vec<u8>) -> Self {
        Self::new(
            "MESSAGE",
            &uri(by),
            &sds.from,
            vec![resource_list(&sds.from), (SIGNALLING, body)],
        )
    }

    pub fn invite(sds: &Sds, sdp: &str) -> Self {
        Self::new(
            "INVITE",
            &sds.from,
            &sds.to,
            [vec![("application/sdp", sdp.into())], addressing(sds)].concat(),
        )
    }

    pub fn followed_by(&self, method: &'static str, cseq: u32) -> Self {
        Self { method, cseq, parts: Vec::new(), ..self.clone() }
    }

    fn write(&self, start_line: &str, extra: &str, parts: &[Part]) -> Vec<u8> {
        let Self { method, from, to, call_id, cseq, .. } = self;
        let (content_type, body) = match parts {
            [] => (String::new(), Vec::new()),
            [(media_type, content)] => (format!("Content-Type: {media_type}\r\n"), content.clone()),
            _ => (format!("Content-Type: {MULTIPART}\r\n"), multipart(parts)),
        };
        let head = format!(
            "{start_line}\r\nVia: SIP/2.0/UDP ue.mc.example;branch=z9hG4bK{call_id}.{cseq}\r\nFrom: <{from}>;tag=1\r\nTo: <{to}>\r\n\
             Call-ID: {call_id}\r\nCSeq: {cseq} {method}\r\n{extra}{content_type}Content-Length: {}\r\n\r\n",
            body.len()
        );
        octets![head, body]
    }

    pub fn octets(&self) -> Vec<u8> {
        self.write(
            &format!("{} {} SIP/2.0", self.method, self.to),
            "Max-Forwards: 70\r\n",
            &self.parts,
        )
    }

    /// `status` has its reason, and may go on with further header lines.
    pub fn response(&self, status: &str) -> Vec<u8> {
        self.write(&format!("SIP/2.0 {status}"), "", &[])
    }

    pub fn answer(&self, sdp: &str) -> Vec<u8> {
        self.write("SIP/2.0 200 OK", "", &[("application/sdp", sdp.into())])
    }
}

pub fn sdp(path: &str, setup: &str, direction: &str) -> String {
    format!(
        "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=message 2855 TCP/MSRP *\r\na=path:{path}\r\na=setup:{setup}\r\na={direction}\r\n"
    )
}

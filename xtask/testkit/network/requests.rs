//! The SIP request on each leg, as a client or a function writes it and a proxy passes it on.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::layout::{Identities, Layout, Node};
use super::plan::Hop;
use crate::mcdata::{MULTIPART, Part, multipart, uri};
use crate::octets;

const PARTICIPATING: &str = "sip:participating@ims.example";
const CONTROLLING: &str = "sip:controlling@ims.example";

/// What is on its way, and between whom.
#[derive(Clone)]
pub(super) struct Cargo {
    pub method: &'static str,
    pub from: usize,
    /// Until the controlling function has picked a member, any of them.
    pub to: usize,
    pub group: Option<usize>,
    pub is_notification: bool,
    pub bodies: Vec<Part>,
}

#[derive(Clone)]
pub(super) struct Request {
    pub method: &'static str,
    pub cseq: u32,
    from: String,
    to: String,
    call_id: u64,
    vias: String,
    headers: String,
    parts: Vec<Part>,
}

struct Xml<'a> {
    is_encrypted: bool,
    random: &'a mut fastrand::Rng,
}

impl Xml<'_> {
    fn noise(&mut self, length: usize) -> String {
        BASE64_STANDARD.encode((0..length).map(|_| self.random.u8(..)).collect::<Vec<_>>())
    }

    fn element(&mut self, name: &str, uri: &str) -> String {
        if !self.is_encrypted {
            return format!(
                "<mcdata-{name} type=\"Normal\"><mcdataURI>{uri}</mcdataURI></mcdata-{name}>"
            );
        }
        format!(
            "<mcdata-{name} type=\"Encrypted\"><EncryptedData xmlns=\"http://www.w3.org/2001/04/xmlenc#\"><CipherData>\
             <CipherValue>{}</CipherValue></CipherData></EncryptedData></mcdata-{name}>",
            self.noise(36)
        )
    }

    fn list(&mut self, mut uri: String) -> Part {
        if self.is_encrypted {
            let (text, iv) = (self.noise(36), self.noise(12));
            uri = format!(
                "sip:{text};iv={iv};key-id=IAAAAQ==;alg=128-aes-gcm@mc1-encryption.3gppnetwork.org"
            );
        }
        let xml = format!(
            "<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list><entry uri=\"{uri}\"/></list></resource-lists>"
        );
        ("application/resource-lists+xml", xml.into())
    }
}

impl Request {
    /// A new transaction from `node`, on its way to `next`.
    pub fn new(
        layout: &Layout,
        cargo: &Cargo,
        node: Node,
        next: Hop,
        random: &mut fastrand::Rng,
    ) -> Self {
        let (sender, recipient) = (layout.id(cargo.from), layout.id(cargo.to));
        let (group, is_addressed) =
            (cargo.group.map(|group| uri(&layout.groups[group].0)), next > Hop::Controlling);
        let is_for_group = group.is_some() && !cargo.is_notification;
        let mut xml = Xml { is_encrypted: layout.identities == Identities::Encrypted, random };
        let mut params = match (cargo.is_notification, is_for_group) {
            (true, _) => String::new(),
            (_, true) => "<request-type>group-sds</request-type>".into(),
            _ => "<request-type>one-to-one-sds</request-type>".into(),
        };
        let request_uri =
            if is_addressed { Some(&recipient) } else { group.as_ref().filter(|_| is_for_group) };
        let calling_group = group.as_ref().filter(|_| is_addressed || cargo.is_notification);
        let calling_user = Some(&sender).filter(|_| next > Hop::Originating);
        for (name, uri) in [
            ("request-uri", request_uri),
            ("calling-user-id", calling_user),
            ("calling-group-id", calling_group),
        ] {
            params += &uri.map(|uri| xml.element(name, uri)).unwrap_or_default();
        }
        let info = format!(
            "<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\"><mcdata-Params>{params}</mcdata-Params></mcdatainfo>"
        );
        let mut parts = vec![("application/vnd.3gpp.mcdata-info+xml", info.into())];
        parts.extend((!is_addressed && !is_for_group).then(|| xml.list(recipient)));
        parts.extend(cargo.bodies.iter().cloned());

        let (from, to) = match next {
            Hop::Controlling => (PARTICIPATING.into(), CONTROLLING.into()),
            Hop::Terminating => (CONTROLLING.into(), PARTICIPATING.into()),
            _ if is_addressed => (PARTICIPATING.into(), layout.ims_identity(cargo.to)),
            _ => (layout.ims_identity(cargo.from), PARTICIPATING.into()),
        };
        let mut headers = format!(
            "P-Asserted-Identity: <{from}>\r\nAccept-Contact: *;+g.3gpp.mcdata.sds;require;explicit\r\n"
        );
        if let Node::Device(user, _) = node {
            headers += &format!(
                "P-Access-Network-Info: 3GPP-E-UTRAN-FDD;utran-cell-id-3gpp={}\r\n",
                layout.users[user].cell
            );
        }
        let call_id = random.u64(..);
        Self {
            method: cargo.method,
            cseq: 1,
            from,
            to,
            call_id,
            vias: String::new(),
            headers,
            parts,
        }
        .via(layout, node, random)
    }

    /// As a proxy passes it on.
    pub fn via(&self, layout: &Layout, node: Node, random: &mut fastrand::Rng) -> Self {
        let via = format!(
            "Via: SIP/2.0/UDP {};branch=z9hG4bK{:x}\r\n",
            layout.own_address(node),
            random.u64(..)
        );
        Self { vias: via + &self.vias, ..self.clone() }
    }

    /// A later request of the same call. Only a MESSAGE has its bodies again.
    pub fn again(
        &self,
        method: &'static str,
        layout: &Layout,
        node: Node,
        random: &mut fastrand::Rng,
    ) -> Self {
        let parts = if method == "MESSAGE" { self.parts.clone() } else { Vec::new() };
        let cseq = self.cseq + u32::from(method != "ACK");
        Self { method, cseq, parts, vias: String::new(), ..self.clone() }.via(layout, node, random)
    }

    fn write(&self, start_line: &str, headers: &str, body: Option<(&str, &[u8])>) -> Vec<u8> {
        let Self { method, cseq, from, to, call_id, vias, .. } = self;
        let content_type = body
            .map(|(media_type, _)| format!("Content-Type: {media_type}\r\n"))
            .unwrap_or_default();
        let body = body.map_or(&[][..], |(_, body)| body);
        let head = format!(
            "{start_line}\r\n{vias}From: <{from}>;tag=1\r\nTo: <{to}>\r\nCall-ID: {call_id:016x}\r\nCSeq: {cseq} {method}\r\n\
             {headers}{content_type}Content-Length: {}\r\n\r\n",
            body.len()
        );
        octets![head, body]
    }

    pub fn octets(&self) -> Vec<u8> {
        let body = (!self.parts.is_empty()).then(|| multipart(&self.parts));
        let start_line = format!("{} {} SIP/2.0", self.method, self.to);
        self.write(&start_line, &self.headers, body.as_deref().map(|body| (MULTIPART, body)))
    }

    pub fn response(&self, status: u16, sdp: Option<&str>) -> Vec<u8> {
        let (reason, warning) = match status {
            200 => ("OK", ""),
            202 => ("Accepted", ""),
            403 => ("Forbidden", "200 user not authorised to transmit data"),
            404 => ("Not Found", "141 user unknown to the participating function"),
            407 => ("Proxy Authentication Required", ""),
            408 => ("Request Timeout", ""),
            480 => ("Temporarily Unavailable", ""),
            503 => ("Service Unavailable", ""),
            _ => ("Failure", ""),
        };
        let warning = if warning.is_empty() {
            String::new()
        } else {
            format!("Warning: 399 mc.example \"{warning}\"\r\n")
        };
        self.write(
            &format!("SIP/2.0 {status} {reason}"),
            &warning,
            sdp.map(|sdp| ("application/sdp", sdp.as_bytes())),
        )
    }
}

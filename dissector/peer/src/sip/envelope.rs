//! What the bodies of a SIP request say, for an endpoint to act on.
//!
//! Elements are known by their local names. Whether a namespace is right is for the dissector
//! to say.

use base::Secret;
use bytes::Bytes;
use encode::request::{Kind, REQUEST_TYPES, Scope};
use mcdata_codec::mime::{self, Defect, MediaType, Part};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use records::profile::Caps;
use signalling::sip::fields::{identity, uri_of};
use signalling::sip::message::Message;
use signalling::sip::offer::SDP;

use super::refusal::Refusal;

/// The parts that a server passes on as they are.
const BINARY: [&str; 3] = [mime::SIGNALLING, mime::PAYLOAD, "application/mikey"];

#[derive(Debug, Default)]
pub(crate) struct Envelope {
    pub has_info: bool,
    /// Some of its XML is, which leaves the values below unknown.
    pub is_encrypted: bool,
    pub request_type: Option<String>,
    pub request_uri: Option<String>,
    pub calling_user: Option<String>,
    pub calling_group: Option<String>,
    pub client_id: Option<String>,
    pub access_token: Option<Secret>,
    /// Of the resource list.
    pub entries: Vec<String>,
    /// The groups of an affiliation.
    pub affiliations: Vec<String>,
    pub sdp: Option<Bytes>,
    pub parts: Vec<(&'static str, Bytes)>,
}

/// The public identity of whoever sent a request.
pub(crate) fn requester(request: &Message) -> String {
    let names = ["P-Asserted-Identity", "P-Preferred-Identity", "From"];
    identity(uri_of(names.iter().find_map(|name| request.list(name).next()).unwrap_or_default()))
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let attribute = element.try_get_attribute(name).ok()??;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.trim().into())
}

impl Envelope {
    pub fn read(message: &Message, caps: &Caps) -> Result<Self, Refusal> {
        let (mut envelope, mut fault) = (Self::default(), None);
        let header = |name| message.header(name).map(str::as_bytes);
        if !message.body.is_empty() {
            check_encoding(header("Content-Encoding"))?;
            let media_type = MediaType::new(header("Content-Type").unwrap_or_default());
            let (encoding, depth) = (header("Content-Transfer-Encoding"), caps.mime_depth.into());
            mime::walk_part(media_type, encoding, &message.body, depth, &mut |part| {
                let read = match part {
                    Ok(part) => envelope.part(&part, caps),
                    // The delimiters were followed, so nothing is lost.
                    Err(Defect::PartLength { .. }) => Ok(()),
                    Err(defect) => Err(Refusal::new(400, defect.to_string())),
                };
                fault = fault.take().or(read.err());
            });
        }
        fault.map_or(Ok(envelope), Err)
    }

    /// What `request-type` says, if it is one of SDS or FD.
    pub fn purpose(&self) -> Option<(Kind, Scope)> {
        let row = REQUEST_TYPES.iter().find(|row| Some(row.2) == self.request_type.as_deref())?;
        Some((row.0, row.1))
    }

    /// The group, on the way to the server or from it.
    pub fn group(&self) -> Option<&String> {
        let is_for_group = matches!(self.purpose(), Some((_, Scope::Group)));
        self.calling_group.as_ref().or(self.request_uri.as_ref().filter(|_| is_for_group))
    }

    pub fn has(&self, media_type: &str) -> bool {
        self.parts.iter().any(|(own, _)| *own == media_type)
    }

    fn part(&mut self, part: &Part<'_>, caps: &Caps) -> Result<(), Refusal> {
        check_encoding(part.content_encoding)?;
        let is = |name: &str| part.media_type.is(name);
        self.has_info |= is(mime::INFO);
        if let Some(media_type) = BINARY.into_iter().find(|name| is(name)) {
            self.parts.push((media_type, Bytes::copy_from_slice(part.content)));
        } else if is(SDP) {
            self.sdp = Some(Bytes::copy_from_slice(part.content));
        } else if let Some(name) =
            [mime::INFO, mime::RESOURCE_LISTS, encode::PIDF].into_iter().find(|name| is(name))
        {
            let refuse = |cause| Refusal::new(400, format!("its {name} body {cause}"));
            self.document(part.content, caps.xml_depth.into()).map_err(refuse)?;
        }
        Ok(())
    }

    /// The error quotes nothing of the document, which may hold an access token.
    fn document(&mut self, document: &[u8], deepest: usize) -> Result<(), &'static str> {
        const ILL_FORMED: &str = "is not well-formed XML";
        let document = String::from_utf8_lossy(document);
        let mut reader = Reader::from_str(&document);
        // Each open element's name, and the text that is directly in it or in its value element.
        let mut open: Vec<(String, String)> = Vec::new();
        loop {
            let event = reader.read_event().map_err(|_| ILL_FORMED)?;
            let mut add = |text: &str| open.last_mut().into_iter().for_each(|own| own.1 += text);
            match &event {
                Event::Start(element) => {
                    self.attributes(element);
                    open.push((element.local_name().into_inner().into(), String::new()));
                    if open.len() > deepest {
                        return Err("is nested more deeply than the cap `xml_depth`");
                    }
                }
                Event::Empty(element) => self.attributes(element),
                Event::Text(text) => add(text),
                Event::CData(text) => add(text),
                Event::GeneralRef(name) => match name.resolve_char_ref() {
                    Ok(Some(c)) => add(&c.to_string()),
                    _ => add(quick_xml::escape::resolve_xml_entity(name).ok_or(ILL_FORMED)?),
                },
                Event::End(_) => match (open.pop().ok_or(ILL_FORMED)?, open.last_mut()) {
                    ((name, text), Some(parent))
                        if matches!(&*name, "mcdataURI" | "mcdataString") =>
                    {
                        parent.1 += &text;
                    }
                    ((name, text), _) => self.value(&name, text.trim()),
                },
                Event::Eof => return if open.is_empty() { Ok(()) } else { Err(ILL_FORMED) },
                _ => {}
            }
        }
    }

    fn attributes(&mut self, element: &BytesStart<'_>) {
        let uri = |name| attribute(element, name).map(|uri| identity(&uri));
        self.is_encrypted |= attribute(element, "type").as_deref() == Some("Encrypted");
        match element.local_name().into_inner() {
            "entry" => self.entries.extend(uri("uri")),
            "affiliation" => self.affiliations.extend(uri("group")),
            "tuple" if self.client_id.is_none() => self.client_id = attribute(element, "id"),
            "EncryptedData" => self.is_encrypted = true,
            _ => {}
        }
    }

    fn value(&mut self, name: &str, text: &str) {
        match name {
            _ if text.is_empty() => {}
            "request-type" => self.request_type = Some(text.into()),
            "mcdata-request-uri" => self.request_uri = Some(identity(text)),
            "mcdata-calling-user-id" => self.calling_user = Some(identity(text)),
            "mcdata-calling-group-id" => self.calling_group = Some(identity(text)),
            "mcdata-client-id" => self.client_id = Some(text.into()),
            "mcdata-access-token" => self.access_token = Some(Secret(text.into())),
            _ => {}
        }
    }
}

fn check_encoding(encoding: Option<&[u8]>) -> Result<(), Refusal> {
    match encoding.filter(|name| !name.eq_ignore_ascii_case(b"identity")) {
        Some(_) => Err(Refusal::new(415, "a body with a Content-Encoding is not taken here")),
        None => Ok(()),
    }
}

//! Sorts the parts of a SIP or MSRP body by what they are for.

use std::io::Read;

use base::text::ShortText;
use bytes::Bytes;
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use mcdata_codec::mime::{self, Defect, MediaType, Part};
use mcdata_codec::{Header, Message, MessageType};
use records::profile::Caps;
use records::{Finding, Parties, PartySource, rule};
use signalling::Description;
use signalling::sdp::MsrpMedia;
use smallvec::SmallVec;

use super::mistakes;
use super::xml::{self, Entries, Info};

/// One encoded message, as it was sent.
pub(crate) struct Found {
    pub wire: Bytes,
    /// What is wrong with its wrapping.
    pub wrapping: Option<Box<Finding>>,
    pub findings: Vec<Finding>,
    pub key_id: Option<u32>,
}

impl Found {
    fn new(wire: Bytes, wrapping: Option<Finding>) -> Self {
        let mut findings = Vec::new();
        let message = Message::inspect(&wire, |finding| findings.push(finding.into()));
        let key_id = message.ok().and_then(|message| message.key_id());
        Self { wire, wrapping: wrapping.map(Box::new), findings, key_id }
    }

    pub fn is(&self, message_type: MessageType) -> bool {
        Header::from(self.wire[0]).message_type == message_type
    }
}

#[derive(Default)]
pub(crate) struct Parts {
    pub messages: SmallVec<[Found; 2]>,
    /// For the parts that have an MCData media type and no message.
    pub unreadable: Vec<Finding>,
    pub findings: Vec<Finding>,
    pub info: Info,
    listed: Entries,
    pub media: Option<MsrpMedia>,
    inflated: usize,
}

impl Parts {
    pub fn has_mcdata(&self) -> bool {
        !self.messages.is_empty() || !self.unreadable.is_empty()
    }

    pub fn parties(&self) -> Parties {
        let Info { request_type, request_uri, calling_user, called_party, calling_group, .. } =
            &self.info;
        let [hides_uri, hides_user, hides_called, hides_group] = self.info.encrypted;
        let is_for_group = !hides_group
            && calling_group.is_none()
            && (request_type.starts_with("group") || request_type.starts_with("ad-hoc-group"));
        let hides_list = self.listed.iter().any(|uri| super::xml::is_ciphertext(uri));
        let hidden = records::Hidden {
            sender: hides_user,
            recipient: hides_list || hides_called || hides_uri && !is_for_group,
            group: hides_group || hides_uri && is_for_group,
        };
        let from_info = |uri: Option<&ShortText>| uri.map(|uri| (uri.clone(), PartySource::Info));
        let (group, addressee) = match calling_group {
            None if is_for_group => (request_uri, &None),
            _ if request_uri == calling_group => (calling_group, &None),
            _ => (calling_group, request_uri),
        };
        let (listed, recipients) = match &self.listed[..] {
            _ if hides_list => (None, Vec::new()),
            [only] => (Some((only.clone(), PartySource::ResourceList)), Vec::new()),
            several => (None, several.to_vec()),
        };
        Parties {
            sender: from_info(calling_user.as_ref()),
            recipient: from_info(addressee.as_ref().or(called_party.as_ref())).or(listed),
            group: from_info(group.as_ref()),
            recipients,
            hidden,
        }
    }

    pub fn has_list(&self) -> bool {
        !self.listed.is_empty()
    }

    pub fn read(description: Description<'_>, body: &[u8], caps: &Caps) -> Self {
        let mut parts = Self::default();
        if !body.is_empty() {
            parts.entity(description, body, caps);
        }
        parts
    }

    fn entity(&mut self, description: Description<'_>, body: &[u8], caps: &Caps) {
        let inflated = description.encoding.and_then(|encoding| self.inflate(encoding, body, caps));
        let body = inflated.as_deref().unwrap_or(body);
        let media_type = MediaType::new(description.media_type.unwrap_or_default());
        let found_before = self.messages.len();
        let mut defects = Vec::new();
        mime::walk_part(
            media_type,
            description.transfer_encoding,
            body,
            caps.mime_depth.into(),
            &mut |part| match part {
                Ok(part) => self.part(&part, caps),
                Err(Defect::TooDeep) => self.findings.push(Finding::limit(
                    "mime_depth",
                    caps.mime_depth.into(),
                    "the inner parts are passed over",
                )),
                Err(defect) => defects.push(defect),
            },
        );
        for defect in defects {
            let rule = if matches!(defect, Defect::PartLength { .. }) {
                rule::CONTENT_LENGTH
            } else {
                rule::BAD_MIME
            };
            let finding = Finding::new(rule, defect.to_string());
            // A defect that hides MCData must not pass in silence; in other traffic it is not ours.
            let hides_mcdata = self.messages.len() == found_before
                && names_mcdata(description.media_type.unwrap_or_default(), body);
            (if hides_mcdata { &mut self.unreadable } else { &mut self.findings }).push(finding);
        }
    }

    fn part(&mut self, part: &Part<'_>, caps: &Caps) {
        let inflated =
            part.content_encoding.and_then(|encoding| self.inflate(encoding, part.content, caps));
        let content = inflated.as_deref().unwrap_or(part.content);
        let is = |name| part.media_type.is(name);
        if is(mime::SIGNALLING) {
            self.message(content, Some(false));
        } else if is(mime::PAYLOAD) {
            self.message(content, Some(true));
        } else if is(mime::INFO) {
            self.findings.extend(self.info.read(content, caps.xml_depth).err());
        } else if is(mime::RESOURCE_LISTS) {
            self.findings.extend(xml::read_list(content, caps.xml_depth, &mut self.listed).err());
        } else if is("application/sdp") {
            self.media = MsrpMedia::parse(content);
        }
    }

    /// `labelled_data` tells which of the two media types it came under, if any.
    pub fn message(&mut self, content: &[u8], labelled_data: Option<bool>) {
        if content.is_empty() {
            return self.unreadable.push(
                Finding::new(rule::TRUNCATED, "expected an MCData message, found an empty body")
                    .at(0),
            );
        }
        if let Some(finding) = mistakes::text_for_binary(content) {
            return self.unreadable.push(finding);
        }
        if let Some((octets, finding)) = mistakes::undeclared_base64(content) {
            return self.messages.push(Found::new(octets.into(), Some(finding)));
        }
        let message_type = Header::from(content[0]).message_type;
        let is_data = message_type == MessageType::DataPayload;
        let mislabelled =
            (labelled_data == Some(!is_data) && message_type.name().is_some()).then(|| {
                let (expected, found) = if is_data {
                    (mime::PAYLOAD, mime::SIGNALLING)
                } else {
                    (mime::SIGNALLING, mime::PAYLOAD)
                };
                Finding::new(
                    rule::MEDIA_TYPE,
                    format!("expected {message_type} under {expected}, found it under {found}"),
                )
            });
        self.messages.push(Found::new(Bytes::copy_from_slice(content), mislabelled));
    }

    /// `None` where there is nothing to undo. After a fault, what came before it.
    #[cold]
    fn inflate(&mut self, encoding: &[u8], content: &[u8], caps: &Caps) -> Option<Vec<u8>> {
        let (name, first) = (base::text::lossy(encoding).to_ascii_lowercase(), content.first()?);
        let decoder: Box<dyn Read> = match name.as_str() {
            "identity" | "" => return None,
            "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(content)),
            "deflate" if first & 0x0F == 8 => Box::new(ZlibDecoder::new(content)),
            "deflate" => Box::new(DeflateDecoder::new(content)),
            _ => {
                let text = format!(
                    "Content-Encoding {} is not supported; the body is read as it stands",
                    base::text::shorten(&name, 24)
                );
                self.findings.push(Finding::new(rule::BAD_MIME, text).into_note());
                return None;
            }
        };
        let mut octets = Vec::new();
        let room = caps.inflated.saturating_sub(self.inflated);
        let result = decoder.take((room as u64).saturating_add(1)).read_to_end(&mut octets);
        self.inflated += octets.len();
        if octets.len() > room {
            self.findings.push(Finding::limit(
                "inflated",
                caps.inflated,
                "the body is passed over",
            ));
            return Some(Vec::new());
        }
        if let Err(error) = result {
            self.unreadable.push(Finding::new(
                rule::BAD_MIME,
                format!("the body cannot be inflated as {name}: {error}"),
            ));
        }
        (!octets.is_empty()).then_some(octets)
    }
}

fn names_mcdata(media_type: &[u8], body: &[u8]) -> bool {
    let names = |text: &[u8]| {
        let text = text.to_ascii_lowercase();
        [mime::SIGNALLING, mime::PAYLOAD]
            .iter()
            .any(|name| memchr::memmem::find(&text, name.as_bytes()).is_some())
    };
    names(media_type) || names(body)
}

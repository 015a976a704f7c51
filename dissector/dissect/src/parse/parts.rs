//! The parts of a SIP or MSRP body, by what they are for.

use base::text::ShortText;
use bytes::Bytes;
use mcdata_codec::mime;
use mcdata_codec::{Header, Message, MessageType};
use records::{Finding, Parties, PartySource, rule};
use signalling::sdp::MsrpMedia;
use smallvec::SmallVec;

use super::mistakes;
use super::xml::{Entries, Info};

/// One encoded message, as it was sent.
pub(crate) struct Found {
    pub wire: Bytes,
    /// What is wrong with its wrapping.
    pub wrapping: Option<Box<Finding>>,
    pub findings: Vec<Finding>,
    pub has_ciphertext: bool,
}

impl Found {
    fn new(wire: Bytes, wrapping: Option<Finding>) -> Self {
        let mut findings = Vec::new();
        let message = Message::inspect(&wire, |finding| findings.push(finding.into()));
        let has_ciphertext = message.is_ok_and(|message| {
            message.header().protected || !message.secured_payloads().is_empty()
        });
        Self { wire, wrapping: wrapping.map(Box::new), findings, has_ciphertext }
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
    pub(super) listed: Entries,
    pub i_messages: Vec<super::key_messages::Spelt>,
    pub media: Option<MsrpMedia>,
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
        let hides_list = self.listed.iter().any(|uri| keys::xml::Sealed::is_uri(uri));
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
            xml_key: self.info.key,
        }
    }

    pub fn has_list(&self) -> bool {
        !self.listed.is_empty()
    }

    /// `labelled_data` tells which of the two media types it came under, if any.
    pub fn message(&mut self, content: &[u8], labelled_data: Option<bool>) {
        if content.is_empty() {
            return self.unreadable.push(
                Finding::new(rule::TRUNCATED, "expected an MCData message, found an empty body")
                    .at(0),
            );
        }
        if labelled_data.is_none() && keys::mikey::begins(content) {
            return self.i_messages.push(Ok(content.into()));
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
}

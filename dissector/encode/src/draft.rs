//! A JSON record to its bodies, and to what their envelope should say.

use std::net::SocketAddr;

use base::{InputError, Timestamp};
use bytes::Bytes;
use mcdata_codec::{Header, IeKind, MessageType};
use records::print::fields::rows;

use super::author::Author;
use super::keys::{self, Keys};
use super::message::body;
use super::request::Kind;
use super::value;

/// The keys that describe a sighting and are no part of the message.
const OBSERVATIONS: [&str; 17] = [
    "handling",
    "frame",
    "frames",
    "capture_file",
    "capture_frame",
    "tunnels",
    "teid",
    "transport",
    "ttl",
    "call_id",
    "cseq",
    "msrp_message_id",
    "repeats",
    "findings",
    "application",
    "conversation_name",
    "in_reply_to_name",
];

/// Whether a message goes through servers, or straight from device to device.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Plane {
    OnNetwork,
    OffNetwork,
}

/// A record's encoded bodies, and what their envelope should say.
pub struct Draft {
    /// One, or signalling and then its DATA PAYLOAD.
    pub bodies: Vec<Bytes>,
    pub sender: Option<String>,
    pub recipients: Vec<String>,
    pub group: Option<String>,
    pub(super) carrier: Option<String>,
    pub(super) time: Option<Timestamp>,
    pub(super) src: Option<SocketAddr>,
    pub(super) dst: Option<SocketAddr>,
}

impl Draft {
    pub fn message_type(&self) -> MessageType {
        Header::from(self.bodies[0][0]).message_type
    }

    /// What a SIP request says that it carries.
    pub fn kind(&self) -> Kind {
        match self.message_type() {
            MessageType::SdsSignalling => Kind::Sds,
            MessageType::FdSignalling => Kind::Fd,
            other if other.name().is_some_and(|name| name.starts_with("FD ")) => {
                Kind::FdNotification
            }
            _ => Kind::SdsNotification,
        }
    }
}

/// With a `plane`, an SDS or its notification takes the form that it has there.
pub(crate) fn drafts(
    author: &mut Author,
    json: &[u8],
    plane: Option<Plane>,
) -> Result<Vec<Draft>, InputError> {
    let source = base::text_file::decode(json)?;
    let mut drafts = Vec::new();
    for record in keys::records(&source)? {
        let mut keys = record.keys()?;
        let known = |kind: &str| {
            ["message", "finding", "key", "sip", "msrp"].contains(&kind).then(|| kind == "message")
        };
        if keys.take("kind").map_or(Ok(true), |kind| kind.parse("\"message\"", known))? {
            drafts.push(draft(author, keys, plane)?);
        }
    }
    if drafts.is_empty() {
        Err(InputError::new("there is no message record to encode"))
    } else {
        Ok(drafts)
    }
}

fn draft(
    author: &mut Author,
    mut keys: Keys<'_>,
    plane: Option<Plane>,
) -> Result<Draft, InputError> {
    OBSERVATIONS.iter().for_each(|key| drop(keys.take(key)));
    let carrier = keys
        .take("carrier")
        .map(|name| {
            name.parse("sip, msrp or monp", |name| {
                ["sip", "msrp", "monp"].contains(&name).then(|| name.to_owned())
            })
        })
        .transpose()?;
    let message_type = message_type(&mut keys, plane, carrier.as_deref() == Some("monp"))?;
    let mut party = |kind: IeKind| {
        let uri = keys.peek(kind.key()).map(|uri| uri.text()).transpose()?;
        let header = Header::from(message_type);
        // Off the network there is no envelope, so the parties go into the message.
        let has_envelope = plane != Some(Plane::OffNetwork) || keys.has("protected");
        let is_from_envelope = keys.take(&format!("{}_from", kind.key())).is_some() && has_envelope;
        if is_from_envelope || rows(header).all(|row| row != kind) {
            keys.take(kind.key());
        }
        // An empty URI can stand in the message, but names nobody in an envelope.
        Ok::<_, InputError>(uri.filter(|uri| !uri.is_empty()))
    };
    let (sender, recipient, group) =
        (party(IeKind::Sender)?, party(IeKind::Recipient)?, party(IeKind::Group)?);
    let listed: Vec<String> =
        keys.take("recipients").map_or(Ok(Vec::new()), |listed| listed.get("an array of URIs"))?;
    let mut endpoint = |key: &str| {
        keys.take(key)
            .map(|value| value.parse("an address and port", |text| text.parse().ok()))
            .transpose()
    };
    let (src, dst) = (endpoint("src")?, endpoint("dst")?);
    let time = keys
        .take("time")
        .map(|time| time.parse("a time like \"2026-09-21T14:13:32.5Z\"", Timestamp::parse))
        .transpose()?;

    let given = keys
        .take("text")
        .into_iter()
        .chain(keys.take("payloads").map_or(Ok(Vec::new()), |payloads| payloads.elements())?);
    let payloads = given.map(|payload| value::payload(&payload)).collect::<Result<Vec<_>, _>>()?;
    let bodies = if message_type == MessageType::SdsSignalling
        && (!payloads.is_empty() || keys.has("data_payload"))
    {
        let mut data_keys =
            keys.take("data_payload").map_or(Ok(keys.none()), |data| data.keys())?;
        let bodies = vec![
            body(author, message_type, &mut keys, Vec::new())?,
            body(author, MessageType::DataPayload, &mut data_keys, payloads)?,
        ];
        data_keys.finish(MessageType::DataPayload)?;
        bodies
    } else {
        vec![body(author, message_type, &mut keys, payloads)?]
    };
    keys.finish(message_type)?;
    Ok(Draft {
        bodies,
        sender,
        recipients: recipient.into_iter().chain(listed).filter(|uri| !uri.is_empty()).collect(),
        group,
        carrier,
        time,
        src,
        dst,
    })
}

fn message_type(
    keys: &mut Keys<'_>,
    plane: Option<Plane>,
    is_monp: bool,
) -> Result<MessageType, InputError> {
    use MessageType::{
        SdsNotification, SdsOffNetworkMessage, SdsOffNetworkNotification, SdsSignalling,
    };
    let (given, plane) = match keys.take("type") {
        Some(name) => (value::enumeration(&name, MessageType::NAMES)?.into(), plane),
        None if keys.has("disposition") => {
            (SdsNotification, plane.or(is_monp.then_some(Plane::OffNetwork)))
        }
        None if keys.has("text") || keys.has("payloads") => {
            (SdsSignalling, plane.or(is_monp.then_some(Plane::OffNetwork)))
        }
        None => {
            return Err(keys
                .whole
                .wrong("a record needs `type`, `text`, `payloads` or `disposition`"));
        }
    };
    Ok(
        match (
            given,
            plane.filter(|_| {
                !keys.has("ie_order") && !keys.has("protected") && !keys.has("secured")
            }),
        ) {
            (SdsSignalling, Some(Plane::OffNetwork)) => SdsOffNetworkMessage,
            (SdsNotification, Some(Plane::OffNetwork)) => SdsOffNetworkNotification,
            (SdsOffNetworkMessage, Some(Plane::OnNetwork)) => SdsSignalling,
            (SdsOffNetworkNotification, Some(Plane::OnNetwork)) => SdsNotification,
            _ => given,
        },
    )
}

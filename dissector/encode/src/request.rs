//! The SIP requests of MCData (TS 24.282 7.2, 8.2, 9.2, 12.2). `encode` and the test peer both
//! write theirs here. Via and Contact are left to whoever sends them.

use mcdata_codec::mime;
use signalling::sip::fields::{HostPort, escape_uri};
use signalling::sip::message::Message;
use signalling::sip::offer::SDP;

use crate::documents::{self, Info};

/// The IMS communication service identifier of MCData, to which `.sds` or `.fd` is added.
pub const ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcdata";
/// For a publication that lasts until it is withdrawn.
const FOR_EVER: &str = "4294967295";

/// What a request carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One SDS, on either plane.
    Sds,
    /// An SDS session.
    SdsSession,
    /// A notification, or anything else of SDS that has no `request-type`.
    SdsNotification,
    /// A file distribution.
    Fd,
    /// Anything of file distribution that has no `request-type`.
    FdNotification,
}

/// Whom an SDS is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// One user.
    OneToOne,
    /// A group that the server knows.
    Group,
    /// Several users whom the sender lists.
    AdHoc,
}

/// The values of `request-type`. No source names one for an ad hoc file distribution.
pub const REQUEST_TYPES: [(Kind, Scope, &str); 8] = [
    (Kind::Sds, Scope::OneToOne, "one-to-one-sds"),
    (Kind::Sds, Scope::Group, "group-sds"),
    (Kind::Sds, Scope::AdHoc, "ad-hoc-group-sds"),
    (Kind::SdsSession, Scope::OneToOne, "one-to-one-sds-session"),
    (Kind::SdsSession, Scope::Group, "group-sds-session"),
    (Kind::SdsSession, Scope::AdHoc, "adhoc-group-sds-session"),
    (Kind::Fd, Scope::OneToOne, "one-to-one-fd"),
    (Kind::Fd, Scope::Group, "group-fd"),
];

impl Kind {
    fn service(self) -> &'static str {
        if matches!(self, Self::Fd | Self::FdNotification) { "fd" } else { "sds" }
    }

    fn request_type(self, scope: Scope) -> Option<&'static str> {
        let row = REQUEST_TYPES.iter().find(|row| (row.0, row.1) == (self, scope));
        row.map(|(.., name)| *name)
    }

    /// The feature tag, and the tag that holds the ICSI.
    fn feature_tags(self) -> [String; 2] {
        let (service, icsi) = (self.service(), ICSI.replace(':', "%3A"));
        [format!(";+g.3gpp.mcdata.{service}"), format!(";+g.3gpp.icsi-ref=\"{icsi}.{service}\"")]
    }
}

/// The parameters of the Contact of an SDS client or server.
pub fn contact_tags() -> String {
    Kind::Sds.feature_tags().concat()
}

/// The service identity that stands in for one that was not given.
pub fn default_service(host_and_port: impl std::fmt::Display) -> String {
    format!("sip:mcdata@{host_and_port}")
}

/// `token` makes the Call-ID and the tag, and has to be new.
fn begin(method: &str, uri: &str, from: &str, to: &str, token: &str) -> Message {
    Message::request(method, &escape_uri(uri))
        .with("Max-Forwards", "70")
        .with("From", format!("<{}>;tag={}", escape_uri(from), &token[..token.len() / 2]))
        .with("To", format!("<{}>", escape_uri(to)))
        .with("Call-ID", token)
        .with("CSeq", format!("1 {method}"))
}

/// A lone body is not wrapped (TS 24.282 6.4).
fn with_parts(message: Message, parts: &[(&str, &[u8])]) -> Message {
    if let [(content_type, content)] = parts {
        return message.with_body(content_type, content.to_vec());
    }
    let entity = mime::write_multipart(parts);
    message.with_body(&entity.content_type, entity.content)
}

/// An MCData client, as its requests name it.
#[derive(Clone, Debug)]
pub struct Client {
    /// The user's MCData ID.
    pub user: String,
    /// The user's public identity in SIP, which need not be the same.
    pub public_id: String,
    /// The MCData client ID, a `urn:uuid:`.
    pub client_id: String,
    /// The service identity of the participating function.
    pub service: String,
}

impl Client {
    /// A user with one name for both purposes, on a client with a new ID.
    pub fn new(user: &str, service: String, random: [u8; 16]) -> Self {
        let client_id = uuid::Builder::from_random_bytes(random).into_uuid().urn().to_string();
        Self { user: user.into(), public_id: user.into(), client_id, service }
    }

    /// To the server, for `users` or for `group`. The Request-URI is never one of them.
    pub fn request(&self, kind: Kind, users: &[String], group: Option<&str>) -> Request {
        let scope = match (users.len(), group) {
            (2.., _) => Scope::AdHoc,
            (_, Some(_)) => Scope::Group,
            _ => Scope::OneToOne,
        };
        let info = match kind {
            Kind::SdsNotification | Kind::FdNotification => {
                Info { calling_group: group, ..Info::default() }
            }
            _ => Info {
                request_type: kind.request_type(scope),
                request_uri: group,
                client_id: (scope != Scope::OneToOne).then_some(&self.client_id),
                ..Info::default()
            },
        };
        Request {
            kind,
            from: self.public_id.clone(),
            to: self.service.clone(),
            claim: "Preferred",
            info: info.write(),
            list: (!users.is_empty()).then(|| documents::resource_list(users)),
        }
    }

    /// A REGISTER for `seconds`; none ends the registration.
    pub fn register(&self, seconds: u32, token: &str) -> Message {
        let domain = HostPort::of_uri(&self.public_id).or(HostPort::of_uri(&self.service));
        let uri = format!("sip:{}", domain.map_or("unknown.invalid", |domain| domain.host));
        begin("REGISTER", &uri, &self.public_id, &self.public_id, token)
            .with("Supported", "path")
            .with("Expires", seconds.to_string())
    }

    fn publish(&self, event: &str, expires: &str, token: &str) -> Message {
        begin("PUBLISH", &self.service, &self.public_id, &self.public_id, token)
            .with("P-Preferred-Identity", format!("<{}>", escape_uri(&self.public_id)))
            .with("P-Preferred-Service", ICSI)
            .with("Event", event)
            .with("Expires", expires)
    }

    /// The PUBLISH for service authorisation.
    pub fn authorise(&self, access_token: &str, token: &str) -> Message {
        let client_id = Some(self.client_id.as_str());
        let info = Info { access_token: Some(access_token), client_id, ..Info::default() }.write();
        let settings = documents::settings(&self.client_id);
        with_parts(
            self.publish("poc-settings", FOR_EVER, token),
            &[(mime::INFO, info.as_bytes()), (documents::SETTINGS, settings.as_bytes())],
        )
    }

    fn naming_itself(&self) -> String {
        let (request_uri, client_id) = (Some(self.user.as_str()), Some(self.client_id.as_str()));
        Info { request_uri, client_id, ..Info::default() }.write()
    }

    /// The PUBLISH that affiliates the client to exactly these groups.
    pub fn affiliate(&self, groups: &[String], token: &str) -> Message {
        let presence = documents::affiliations(&self.user, &self.client_id, groups, token);
        with_parts(
            self.publish("presence", FOR_EVER, token),
            &[
                (mime::INFO, self.naming_itself().as_bytes()),
                (documents::PIDF, presence.as_bytes()),
            ],
        )
    }

    /// The PUBLISH that ends what was published for `event`.
    pub fn withdraw(&self, event: &str, token: &str) -> Message {
        self.publish(event, "0", token).with_body(mime::INFO, self.naming_itself())
    }
}

/// What a server says to one recipient.
#[derive(Clone, Copy, Debug)]
pub struct Delivery<'a> {
    /// The server's own identity.
    pub service: &'a str,
    /// The recipient's public identity in SIP.
    pub public_id: &'a str,
    /// The recipient's MCData ID.
    pub user: &'a str,
    /// The sender's MCData ID, which an aggregated notification lacks.
    pub sender: Option<&'a str>,
    /// The group's ID.
    pub group: Option<&'a str>,
    /// Whom the sender addressed.
    pub scope: Scope,
}

impl Delivery<'_> {
    /// To the recipient.
    pub fn request(&self, kind: Kind) -> Request {
        let info = Info {
            request_type: kind.request_type(self.scope),
            request_uri: Some(self.user),
            calling_user: self.sender,
            calling_group: self.group,
            ..Info::default()
        };
        let (from, to) = (self.service.into(), self.public_id.into());
        Request { kind, from, to, claim: "Asserted", info: info.write(), list: None }
    }
}

/// The headers and the XML that a MESSAGE and an INVITE have in common.
#[derive(Clone, Debug)]
pub struct Request {
    kind: Kind,
    from: String,
    to: String,
    /// A client prefers an identity and a service, and a server asserts them.
    claim: &'static str,
    info: String,
    list: Option<String>,
}

impl Request {
    fn head(&self, method: &str, token: &str) -> Message {
        let [feature, icsi] = self.kind.feature_tags();
        begin(method, &self.to, &self.from, &self.to, token)
            .with("Accept-Contact", format!("*{feature};require;explicit"))
            .with("Accept-Contact", format!("*{icsi};require;explicit"))
            .with(&format!("P-{}-Identity", self.claim), format!("<{}>", escape_uri(&self.from)))
            .with(&format!("P-{}-Service", self.claim), format!("{ICSI}.{}", self.kind.service()))
    }

    fn documents(&self) -> impl Iterator<Item = (&str, &[u8])> {
        let list = self.list.as_ref().map(|list| (mime::RESOURCE_LISTS, list.as_bytes()));
        [(mime::INFO, self.info.as_bytes())].into_iter().chain(list)
    }

    /// The MESSAGE with these binary parts, each with its media type.
    pub fn message(&self, parts: &[(&str, &[u8])], token: &str) -> Message {
        let parts: Vec<_> = self.documents().chain(parts.iter().copied()).collect();
        with_parts(self.head("MESSAGE", token), &parts)
    }

    /// The INVITE with this offer, which has to be the first part.
    pub fn invite(&self, sdp: &str, token: &str) -> Message {
        let parts: Vec<_> = [(SDP, sdp.as_bytes())].into_iter().chain(self.documents()).collect();
        with_parts(self.head("INVITE", token).with("Supported", "timer"), &parts)
    }
}

//! The XML bodies of MCData requests.

/// The media type of a client's service settings (RFC 4354).
pub(crate) const SETTINGS: &str = "application/poc-settings+xml";
/// The media type of its affiliations (RFC 3863).
pub const PIDF: &str = "application/pidf+xml";

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n";

/// XML 1.0 cannot hold most control characters even as references, so they are percent-encoded,
/// as they would be in a URI.
fn escape(text: &str) -> String {
    let encode = |c: char| match c {
        c if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => {
            c.to_string().bytes().map(|octet| format!("%{octet:02X}")).collect()
        }
        c => c.to_string(),
    };
    quick_xml::escape::escape(text.chars().map(encode).collect::<String>()).into_owned()
}

/// mcdata-info (TS 24.282 D.1).
#[derive(Default)]
pub(crate) struct Info<'a> {
    pub access_token: Option<&'a str>,
    pub request_type: Option<&'a str>,
    pub request_uri: Option<&'a str>,
    pub calling_user: Option<&'a str>,
    pub calling_group: Option<&'a str>,
    pub client_id: Option<&'a str>,
}

impl Info<'_> {
    pub fn write(&self) -> String {
        let element = |name: &str, form: &str, value: Option<&str>| {
            let value = escape(value?);
            Some(format!(
                "<mcdata-{name} type=\"Normal\"><mcdata{form}>{value}</mcdata{form}></mcdata-{name}>"
            ))
        };
        // In the order of the schema.
        let parameters = [
            element("access-token", "String", self.access_token),
            self.request_type.map(|name| format!("<request-type>{name}</request-type>")),
            element("request-uri", "URI", self.request_uri),
            element("calling-user-id", "URI", self.calling_user),
            element("calling-group-id", "URI", self.calling_group),
            element("client-id", "String", self.client_id),
        ];
        format!(
            "{DECLARATION}<mcdatainfo xmlns=\"urn:3gpp:ns:mcdataInfo:1.0\">\
             <mcdata-Params>{}</mcdata-Params></mcdatainfo>",
            parameters.into_iter().flatten().collect::<String>()
        )
    }
}

/// RFC 4826.
pub(crate) fn resource_list(users: &[String]) -> String {
    let entries: String =
        users.iter().map(|uri| format!("<entry uri=\"{}\"/>", escape(uri))).collect();
    format!(
        "{DECLARATION}<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\">\
         <list>{entries}</list></resource-lists>"
    )
}

/// Selects the user's first profile.
pub(crate) fn settings(client_id: &str) -> String {
    format!(
        "{DECLARATION}<poc-settings xmlns=\"urn:oma:params:xml:ns:poc:poc-settings\" \
         xmlns:mcs=\"urn:3gpp:mcsSettings:1.0\"><entity id=\"{}\">\
         <mcs:selected-user-profile-index><mcs:user-profile-index>0</mcs:user-profile-index>\
         </mcs:selected-user-profile-index></entity></poc-settings>",
        escape(client_id)
    )
}

/// `id` tells this publication from the client's others.
pub(crate) fn affiliations(user: &str, client_id: &str, groups: &[String], id: &str) -> String {
    let affiliation = |group: &String| format!("<mcdata:affiliation group=\"{}\"/>", escape(group));
    format!(
        "{DECLARATION}<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" \
         xmlns:mcdata=\"urn:3gpp:ns:mcdataPresInfo:1.0\" entity=\"{}\"><tuple id=\"{}\">\
         <status>{}</status></tuple><mcdata:p-id>{id}</mcdata:p-id></presence>",
        escape(user),
        escape(client_id),
        groups.iter().map(affiliation).collect::<String>()
    )
}

//! The headers that say how a request came here, and for whom (RFC 3261 20, RFC 3325, RFC 7315).

use base::recent::fingerprint;
use base::text::{ShortText, number, short_text};
use mcdata_codec::mime::{Headers, MediaType};
use memchr::memchr;

use super::head::{Head, address};

/// One value of a Via header.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Via {
    /// Without the brackets of an IPv6 address.
    pub host: ShortText,
    pub port: Option<u16>,
    /// Stands for the branch parameter.
    pub branch: u64,
}

/// What the headers say of who sent a request, to whom, and by which way.
#[derive(Clone, Debug, Default)]
pub struct Routing {
    pub request_uri: Option<ShortText>,
    pub from: Option<ShortText>,
    pub to: Option<ShortText>,
    /// A To tag puts a request within a dialog.
    pub in_dialog: bool,
    pub asserted: Option<ShortText>,
    /// The sender's own first, and the originator's last.
    pub vias: Vec<Via>,
    /// The identities that a registration covers, from P-Associated-URI.
    pub associated: Vec<ShortText>,
    /// From P-Access-Network-Info (TS 24.229 7.2A.4).
    pub cell: Option<ShortText>,
    /// Whether a feature tag or service header names the short data service.
    pub asks_for_sds: bool,
}

/// Max-Forwards begins at 70, so a longer list is no real path.
const MOST_VALUES: usize = 128;

impl Routing {
    /// Goes over the headers again, since only the report needs these.
    pub fn read(head: &Head<'_>) -> Self {
        let line_end = memchr(b'\n', head.octets).unwrap_or(0);
        let (line, headers) = head.octets.split_at(line_end);
        let mut routing = Self {
            request_uri: line
                .split(|&c| c == b' ')
                .nth(1)
                .filter(|uri| uri.contains(&b':'))
                .map(address),
            from: head.from.map(address),
            to: head.to.map(address),
            in_dialog: head.to.is_some_and(has_tag),
            asserted: head.asserted.and_then(|value| values(value).next()).map(address),
            ..Self::default()
        };
        for (name, value) in Headers::new(headers.get(1..).unwrap_or_default()) {
            let is = |wanted: &str| name.eq_ignore_ascii_case(wanted.as_bytes());
            if is("Via") || is("v") {
                routing.vias.extend(values(value).map(via).take(MOST_VALUES - routing.vias.len()));
            } else if is("P-Access-Network-Info") {
                routing.cell = routing.cell.take().or_else(|| values(value).find_map(cell));
            } else if is("P-Associated-URI") {
                let room = MOST_VALUES - routing.associated.len();
                routing.associated.extend(values(value).map(address).take(room));
            } else if ["Accept-Contact", "a", "P-Preferred-Service", "P-Asserted-Service"]
                .into_iter()
                .any(is)
            {
                routing.asks_for_sds |= value.windows(10).any(|word| word == b"mcdata.sds");
            }
        }
        routing
    }
}

/// Splits at the commas outside quotes and angle brackets.
fn values(header: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (mut quoted, mut bracketed) = (false, false);
    let separates = move |&c: &u8| {
        match c {
            b'"' => quoted = !quoted,
            b'<' | b'>' if !quoted => bracketed = c == b'<',
            _ => {}
        }
        c == b',' && !quoted && !bracketed
    };
    // Most headers have one value, and need no closer look.
    let most = if memchr(b',', header).is_some() { usize::MAX } else { 1 };
    header.splitn(most, separates).map(<[u8]>::trim_ascii).filter(|value| !value.is_empty())
}

fn has_tag(value: &[u8]) -> bool {
    let after_uri = memchr::memrchr(b'>', value).map_or(value, |close| &value[close..]);
    MediaType::new(after_uri).parameter("tag").is_some()
}

fn via(value: &[u8]) -> Via {
    let before_parameters = &value[..memchr(b';', value).unwrap_or(value.len())];
    let transport = memchr::memrchr(b'/', before_parameters).map_or(0, |slash| slash + 1);
    let rest = before_parameters[transport..].trim_ascii();
    let sent_by = &rest[rest.iter().position(u8::is_ascii_whitespace).unwrap_or(0)..];
    let (host, port) = match memchr::memrchr(b':', sent_by) {
        Some(colon) if !sent_by.ends_with(b"]") => {
            (&sent_by[..colon], number(sent_by[colon + 1..].trim_ascii()))
        }
        _ => (sent_by, None),
    };
    let host = host.trim_ascii();
    let unbracketed = host.strip_prefix(b"[").and_then(|host| host.strip_suffix(b"]"));
    Via {
        host: short_text(unbracketed.unwrap_or(host)),
        port,
        branch: fingerprint(MediaType::new(value).parameter("branch")),
    }
}

fn cell(value: &[u8]) -> Option<ShortText> {
    let access = MediaType::new(value);
    ["utran-cell-id-3gpp", "cgi-3gpp", "utran-sai-3gpp", "i-wlan-node-id"]
        .into_iter()
        .find_map(|name| access.parameter(name))
        .map(short_text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn routing(headers: &str) -> Routing {
        let text = format!("MESSAGE sip:pf@x;lr SIP/2.0\r\n{headers}\r\n\r\n");
        Routing::read(&Head::parse(text.as_bytes()).unwrap())
    }

    #[test]
    fn reads_every_via_in_each_form() {
        let vias = routing(
            "v: SIP/2.0/UDP [2001:db8::1]:6060;branch=a , SIP / 2.0 / TCP p.example;x=\"1,2\";branch=b\r\n\
             Via: SIP/2.0/UDP [::2];BRANCH=a",
        )
        .vias;
        let sent_by: Vec<_> = vias.iter().map(|via| (via.host.as_str(), via.port)).collect();
        assert_eq!(sent_by, [("2001:db8::1", Some(6060)), ("p.example", None), ("::2", None)]);
        assert!(vias[0].branch == vias[2].branch && vias[0].branch != vias[1].branch);
    }

    #[test]
    fn reads_the_cell_the_identities_and_the_dialog() {
        let read = routing(
            "To: <sip:b@x;tag=no>\r\nP-Asserted-Identity: \"A, B\" <sip:a@x>, <tel:+1>\r\n\
             P-Access-Network-Info: 3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=\"00101A\"",
        );
        let texts = [read.request_uri, read.asserted, read.cell].map(Option::unwrap);
        assert_eq!(texts, ["sip:pf@x", "sip:a@x", "00101A"]);
        assert!(!read.in_dialog && routing("To: sip:b@x;tag=7").in_dialog);
    }
}

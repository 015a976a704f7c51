//! Finds the MIKEY-SAKKE I_MESSAGEs in the parts of a body.

use keys::{mikey, written};
use mcdata_codec::mime::{self, MediaType};
use records::profile::Caps;
use records::{Finding, rule};
use signalling::sip::Head;

use super::encoding::inflated;
use super::xml::{Node, walk};

const GROUP_KEYS: &str = "urn:3gpp:ns:mcpttGKTP:1.0";

/// The octets, or why the text gives none.
pub(crate) type Spelt = Result<Vec<u8>, Finding>;

/// `room` is how many more octets may be inflated.
pub(super) fn in_part(
    media_type: MediaType<'_>,
    content: &[u8],
    caps: &Caps,
    room: &mut usize,
) -> Vec<Spelt> {
    if media_type.is("application/mikey") {
        vec![Ok(mikey::from_part(content).into())]
    } else if media_type.is("application/xcap-diff+xml") {
        in_xcap_diff(content, caps.xml_depth)
    } else if media_type.is("message/sip") {
        in_copied_request(content, caps, room)
    } else {
        Vec::new()
    }
}

/// A third-party REGISTER has a copy of the client's own, with its CSK.
fn in_copied_request(message: &[u8], caps: &Caps, room: &mut usize) -> Vec<Spelt> {
    let (message, mut found) = (message.trim_ascii_start(), Vec::new());
    let Some(Head { content, length: Some(length), .. }) = Head::parse(message) else {
        return found;
    };
    let (media_type, depth) =
        (MediaType::new(content.media_type.unwrap_or_default()), caps.mime_depth.into());
    let body = inflated(content.encoding, &message[length..], room);
    mime::walk_part(media_type, content.transfer_encoding, &body, depth, &mut |part| {
        let part = part.ok().filter(|part| part.media_type.is("application/mikey"));
        found.extend(part.map(|part| Ok(mikey::from_part(part.content).into())));
    });
    found
}

/// `a=key-mgmt:mikey` (RFC 4567), for the session or for an MSRP stream. A call's keys are no
/// concern of MCData.
pub(super) fn in_sdp(sdp: &[u8]) -> Vec<Spelt> {
    const ATTRIBUTE: &[u8] = b"a=key-mgmt:";
    let (mut found, mut applies, mut has_msrp) = (Vec::new(), true, false);
    for line in sdp.split(|&c| c == b'\n').map(<[u8]>::trim_ascii) {
        if let Some(media) = line.strip_prefix(b"m=") {
            applies = media.starts_with(b"message ");
            has_msrp |= applies;
        } else if let Some(value) = line.strip_prefix(ATTRIBUTE).filter(|_| applies)
            && let Some((protocol, data)) = value.trim_ascii_start().split_at_checked(5)
            && protocol.eq_ignore_ascii_case(b"mikey")
        {
            found.push(written::from_base64(data).ok_or_else(|| misspelt("a=key-mgmt", "base64")));
        }
    }
    if has_msrp { found } else { Vec::new() }
}

/// The `GKTP` elements of a group server's NOTIFY (TS 24.481 7.7).
fn in_xcap_diff(document: &[u8], depth_cap: u8) -> Vec<Spelt> {
    let (mut found, mut open) = (Vec::new(), None::<String>);
    if memchr::memmem::find(document, b"GKTP").is_none() {
        return found;
    }
    let result = walk(document, "xcap-diff", GROUP_KEYS, depth_cap, |node| match node {
        Node::Open { element, .. } => {
            open = (element.local_name().into_inner() == "GKTP").then(String::new);
        }
        Node::Text(text) => open.iter_mut().for_each(|digits| digits.push_str(text)),
        Node::Close { .. } => {
            let digits = open.take().filter(|digits| !digits.trim().is_empty());
            found.extend(digits.map(|digits| {
                let in_base64 = || written::from_base64(digits.as_bytes());
                let in_base64 = || in_base64().filter(|octets| mikey::begins(octets));
                written::from_hex(&digits).or_else(in_base64).ok_or_else(|| misspelt("GKTP", "hex"))
            }));
        }
    });
    found.extend(result.err().map(Err));
    found
}

fn misspelt(place: &str, notation: &str) -> Finding {
    Finding::new(rule::BAD_I_MESSAGE, format!("the I_MESSAGE in {place} is not valid {notation}"))
}

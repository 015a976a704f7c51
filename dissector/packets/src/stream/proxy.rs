//! The PROXY protocol header that a load balancer sends first. It is sent in one piece.

const LONGEST_LINE: usize = 107;
/// Version 2's signature, after its two empty lines.
const SIGNATURE: &[u8] = b"\0\r\nQUIT\n";

/// What follows the header, if one begins here.
pub(super) fn strip(octets: &[u8]) -> Option<&[u8]> {
    if let Some(rest) = octets.strip_prefix(b"PROXY ") {
        let end = rest.iter().take(LONGEST_LINE).position(|&c| c == b'\n')?;
        return (rest.starts_with(b"TCP") || rest.starts_with(b"UNKNOWN"))
            .then(|| &rest[end + 1..]);
    }
    let signed = octets.strip_prefix(b"\r\n\r\n").unwrap_or(octets).strip_prefix(SIGNATURE)?;
    let (&[_, _, high, low], rest) = signed.split_first_chunk()?;
    rest.get(u16::from_be_bytes([high, low]).into()..)
}

//! Whether an MSRP connection is the one that the SDP described (RFC 6135).

use records::{MsrpRecord, Record, Session, rule};
use signalling::msrp::endpoint_key;

use crate::findings::{Blame, Finding};

/// Behind an MSRP relay each side connects to its own relay, so only direct paths are judged.
pub fn fault(
    record: &Record,
    frame: &MsrpRecord,
    session: &Session,
    src_opened: Option<bool>,
) -> Option<Finding> {
    let (caller, callee) = (session.caller.as_ref()?, session.callee.as_ref()?);
    if [&caller.path, &callee.path, &frame.to_path, &frame.from_path]
        .iter()
        .any(|path| path.contains(' '))
    {
        return None;
    }
    let (src, dst) = record.endpoints()?;
    let blame = |party: std::net::SocketAddr| {
        Blame::of(record, Some(party.to_string()), None).and_frames(session.frames.iter().copied())
    };
    let from_caller = session.is_from_caller(&frame.from_path, &frame.to_path);
    let peer = if from_caller { callee } else { caller };
    if endpoint_key(&frame.to_path) != endpoint_key(&peer.path) {
        let text = format!("To-Path is {}, but the SDP gave {}", frame.to_path, peer.path);
        return Some(
            blame(src).finding(rule::MSRP_ROLE, text).expected(&peer.path, &frame.to_path),
        );
    }
    let (should_be_caller, src_opened) = (session.caller_is_active()?, src_opened?);
    let [expected, seen] = [should_be_caller, src_opened == from_caller]
        .map(|is_caller| if is_caller { "the caller" } else { "the callee" });
    (expected != seen).then(|| {
        let text = format!("{seen} opened the connection, but a=setup gave that to {expected}");
        blame(if src_opened { src } else { dst })
            .finding(rule::MSRP_ROLE, text)
            .expected(expected, seen)
    })
}

//! To-Path and From-Path.

use base::recent::fingerprint;

/// Stands for the last URI of a path: its host and port in any letter case, and its session ID.
pub fn endpoint_key(path: &str) -> u64 {
    let uri = path.split_ascii_whitespace().next_back().unwrap_or_default();
    let uri = uri.split_once("://").map_or(uri, |(_, rest)| rest);
    let (authority, rest) = uri.split_once('/').unwrap_or((uri, ""));
    fingerprint((authority.to_ascii_lowercase(), rest.split(';').next()))
}

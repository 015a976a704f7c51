//! Reads a profile from TOML.

use std::collections::BTreeMap;
use std::net::{AddrParseError, IpAddr, SocketAddr};

use base::{InputError, text, without_keys};
use mcdata_codec::Severity;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use uuid::Uuid;

use super::secrets::Secrets;
use super::{Caps, Counters, Ports, Profile, SizeLimits, Target, Timers, Tolerances};
use crate::rule::Rule;

/// An error quotes no longer run of hex digits.
const LONGEST_HEX: usize = 23;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    timers: Timers,
    counters: Counters,
    tolerances: Tolerances,
    limits: SizeLimits,
    ports: Ports,
    caps: Caps,
    applications: BTreeMap<Spanned<String>, String>,
    /// Without its quotes, a key with dots is a table, and serde would say no more than that.
    nodes: BTreeMap<Spanned<String>, toml::Value>,
    clocks: BTreeMap<Spanned<String>, toml::Value>,
    groups: BTreeMap<Spanned<String>, Vec<Spanned<String>>>,
    public_ids: BTreeMap<Spanned<String>, Spanned<String>>,
    /// Any value is taken, so that `"99%"` gets the advice that 99 gets.
    targets: BTreeMap<Spanned<String>, toml::Value>,
    rules: BTreeMap<Spanned<String>, Level>,
    interworking: DesignatedIds,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Off,
    Note,
    Warning,
    Error,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct DesignatedIds {
    unknown_conversation: Option<Uuid>,
    unknown_message: Option<Uuid>,
    partial_prefix: Option<Spanned<String>>,
}

impl Profile {
    /// Reads a TOML file's content, in UTF-8 or UTF-16. An unknown key is an error. Names and
    /// severities may be in any letter case.
    pub fn parse(content: &[u8]) -> Result<Self, InputError> {
        let source = base::text_file::decode(content)?;
        let at = |offset: usize, cause: &str| {
            InputError::at_line(
                text::line_at(source.as_bytes(), offset),
                without_keys(cause, LONGEST_HEX),
            )
        };
        let wrong = |place: &Spanned<String>, cause: &str| at(place.span().start, cause);
        // The error's own `Display` quotes the line, which may hold a key.
        let (secrets, file) = DeTable::parse(&source)
            .and_then(|mut document| {
                fold_case(document.get_mut());
                let secrets = Secrets::take_from(document.get_mut());
                Ok((secrets, File::deserialize(toml::Deserializer::from(document))?))
            })
            .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message()))?;

        let File { timers, counters, tolerances, limits, ports, caps, .. } = file;
        let mut profile =
            Self { timers, counters, tolerances, limits, ports, caps, ..Self::default() };
        for (id, name) in file.applications {
            let number = id
                .as_ref()
                .parse()
                .map_err(|_| wrong(&id, "an application ID is a number from 0 to 255"))?;
            profile.applications.insert(number, name);
        }
        for (node, name) in file.nodes {
            let address = node_address(node.as_ref()).ok_or_else(|| {
                wrong(&node, "a node is an address in quotes, such as \"192.0.2.1\" or \"[2001:db8::1]:5060\"")
            })?;
            let name =
                name.as_str().ok_or_else(|| wrong(&node, "a node's name is text in quotes"))?;
            profile.nodes.insert(address, name.into());
        }
        for (name, offset) in file.clocks {
            let offset = offset.as_float().or(offset.as_integer().map(|millis| millis as f64)).ok_or_else(|| wrong(&name, "a clock is a file name in quotes and milliseconds, such as \"a.pcap\" = 3000"))?;
            // A device without a clock begins in 1970; beyond a century, times would overflow.
            if !(-3.2e12..=3.2e12).contains(&offset) {
                return Err(wrong(
                    &name,
                    "a clock's offset is in milliseconds, and under 100 years",
                ));
            }
            profile.clocks.insert(name.into_inner(), offset);
        }
        let uri = |text: Spanned<String>| match text.as_ref().trim() {
            uri if uri.contains(':') && !uri.contains([' ', ',']) => Ok(uri.to_owned()),
            _ => Err(wrong(&text, "expected one URI in quotes, like \"sip:name@example.org\"")),
        };
        for (group, members) in file.groups {
            let (group, members) = (uri(group)?, members.into_iter().map(uri));
            profile.groups.insert(group, members.collect::<Result<_, _>>()?);
        }
        for (user, public_id) in file.public_ids {
            profile.public_ids.insert(uri(user)?, uri(public_id)?);
        }
        let mut targets: Vec<_> = file.targets.into_iter().collect();
        targets.sort_by_key(|(name, _)| name.span().start);
        for (name, limit) in targets {
            let limit = limit.as_float().or(limit.as_integer().map(|whole| whole as f64));
            let target = Target::new(name.as_ref(), limit.unwrap_or(f64::NAN));
            profile.targets.push(target.map_err(|cause| wrong(&name, &cause))?);
        }
        for (name, level) in file.rules {
            let rule = Rule::named(name.as_ref())
                .ok_or_else(|| wrong(&name, &format!("unknown rule `{name}`")))?;
            let severity = match level {
                Level::Off => None,
                Level::Note => Some(Severity::Note),
                Level::Warning => Some(Severity::Warning),
                Level::Error => Some(Severity::Error),
            };
            profile.severities.insert(rule.name, severity);
        }
        secrets.add_to(&mut profile).map_err(|(offset, cause)| at(offset, &cause))?;
        profile.interworking.unknown_conversation = file.interworking.unknown_conversation;
        profile.interworking.unknown_message = file.interworking.unknown_message;
        if let Some(prefix) = file.interworking.partial_prefix {
            let octets = fixed_hex(prefix.as_ref())
                .ok_or_else(|| wrong(&prefix, "partial_prefix is 30 hex digits"))?;
            profile.interworking.partial_prefix = Some(octets);
        }
        Ok(profile)
    }

    /// Adds users' keys from the KMS's own XML responses (TS 33.180 annex D), each with a name for
    /// errors. A key set needs its KMS's certificate, which may be in any of the files.
    pub fn add_kms_responses(&mut self, files: &[(&str, &[u8])]) -> Result<(), InputError> {
        let mut users = self.users.clone();
        keys::read_kms_responses(files, &mut users).map(|()| self.users = users)
    }
}

/// Writes our own names in lower case. What a user names, such as a file, keeps its case.
fn fold_case(document: &mut DeTable<'_>) {
    const WITH_OUR_KEYS: [&str; 9] = [
        "timers",
        "counters",
        "tolerances",
        "limits",
        "ports",
        "caps",
        "rules",
        "interworking",
        "targets",
    ];
    fold_keys(document);
    for (name, table) in document.iter_mut() {
        let DeValue::Table(table) = table.get_mut() else { continue };
        if WITH_OUR_KEYS.contains(&&**name.get_ref()) {
            fold_keys(table);
        }
        for (_, level) in table.iter_mut().filter(|_| name.get_ref() == "rules") {
            if let DeValue::String(level) = level.get_mut() {
                *level = level.to_ascii_lowercase().into();
            }
        }
    }
}

/// A key that is there twice keeps its case, and is then refused as unknown.
fn fold_keys(table: &mut DeTable<'_>) {
    for key in table.keys().cloned().collect::<Vec<_>>() {
        let lower = Spanned::new(key.span(), key.get_ref().to_ascii_lowercase().into());
        if !table.contains_key(&lower)
            && let Some(value) = table.remove(&key)
        {
            table.insert(lower, value);
        }
    }
}

fn node_address(text: &str) -> Option<(IpAddr, Option<u16>)> {
    let text = text.trim();
    let with_port = text.parse().map(|end: SocketAddr| (end.ip(), Some(end.port())));
    with_port
        .or_else(|_| Ok::<_, AddrParseError>((text.trim_matches(['[', ']']).parse()?, None)))
        .ok()
}

fn fixed_hex<const N: usize>(text: &str) -> Option<[u8; N]> {
    keys::written::from_hex(text)?.try_into().ok()
}

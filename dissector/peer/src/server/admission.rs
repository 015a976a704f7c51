//! The checks of the participating and the controlling function, in their order, and whom a
//! request that passes them is for (TS 24.282 9.2, 12.2).

use std::collections::BTreeSet;

use agent::{Flow, Incoming};
use encode::request::{Kind, Scope};
use records::profile::SizeLimits;
use signalling::sip::fields::identity;
use signalling::sip::message::Message;

use super::directory::{Destination, Directory, Policy};
use crate::sip::{Envelope, Refusal, requester};

const MOST_AD_HOC_USERS: usize = 256;

/// Who sends to whom.
#[derive(Clone)]
pub(super) struct Audience {
    /// The device that sent it.
    pub origin: Destination,
    pub scope: Scope,
    pub group: Option<String>,
    /// Never empty.
    pub targets: Vec<Destination>,
}

/// The way back, if a proxy brought the request.
pub(super) fn proxy(incoming: &Incoming) -> Option<Flow> {
    (incoming.message.list("Via").count() > 1).then_some(incoming.flow)
}

pub(super) fn check_service(request: &Message, policy: &Policy) -> Result<(), Refusal> {
    if policy.checks_service && identity(request.uri()) != identity(&policy.service) {
        return Err(Refusal::coded(
            142,
            format_args!("the service identity is {}", policy.service),
        ));
    }
    Ok(())
}

/// A proxy vouches for its users' registrations.
pub(super) fn known_sender(
    incoming: &Incoming,
    directory: &Directory,
) -> Result<Destination, Refusal> {
    let public_id = requester(&incoming.message);
    let unknown =
        |lack| Refusal::coded(141, format_args!("user unknown: {public_id} has not {lack}"));
    if public_id == identity(&directory.policy.service) {
        return Err(Refusal::new(482, "a request of this server has come back to it"));
    } else if directory.account(&public_id).is_none() && proxy(incoming).is_none() {
        return Err(unknown("registered"));
    } else if directory.policy.needs_authorisation && !directory.is_authorised(&public_id) {
        return Err(unknown("sent an access token"));
    }
    // A device may send from one port and listen on another.
    let user = directory.user(&public_id);
    let devices = directory.destinations(&user, None);
    let is_same = |own: &&Destination| own.flow.remote == incoming.flow.remote;
    let is_near = |own: &&Destination| own.flow.remote.ip() == incoming.src.ip();
    let device = devices.iter().find(is_same).or(devices.iter().rfind(is_near)).cloned();
    Ok(device.unwrap_or(Destination { user, public_id, flow: incoming.flow, routes: Vec::new() }))
}

/// What every MESSAGE and INVITE has to pass. Gives the device that sent it.
pub(super) fn sender(
    incoming: &Incoming,
    envelope: &Envelope,
    directory: &Directory,
) -> Result<Destination, Refusal> {
    let request = &incoming.message;
    let origin = known_sender(incoming, directory)?;
    check_service(request, &directory.policy)?;
    let names_sds = |value: &str| value.to_ascii_lowercase().contains("ims.icsi.mcdata.sds");
    if !request.lines("Accept-Contact").any(names_sds) {
        return Err(Refusal::new(
            403,
            "no Accept-Contact has the ICSI of SDS, the only service here",
        ));
    } else if envelope.is_encrypted {
        return Err(Refusal::coded(140, "the XML cannot be decrypted"));
    }
    Ok(origin)
}

fn check_member(user: &str, group: &str, directory: &Directory) -> Result<(), Refusal> {
    match directory.members(group) {
        None => Err(Refusal::coded(163, format_args!("there is no group {group}"))),
        Some(members) if !members.contains(user) => {
            Err(Refusal::coded(116, format_args!("{user} is not a member of {group}")))
        }
        Some(_) => Ok(()),
    }
}

/// For an SDS or a session of one of these `kinds`.
pub(super) fn audience(
    (incoming, envelope): (&Incoming, &Envelope),
    origin: Destination,
    kinds: &[Kind],
    directory: &Directory,
) -> Result<Audience, Refusal> {
    if !envelope.has_info {
        return Err(Refusal::coded(199, "the mcdata-info body is missing"));
    }
    let (_, scope) =
        envelope.purpose().filter(|(kind, _)| kinds.contains(kind)).ok_or_else(|| {
            let name = envelope.request_type.as_deref().unwrap_or("none");
            Refusal::new(403, format!("its request-type ({name}) is not one of SDS in this method"))
        })?;
    let (sender, group) = (&origin.user, envelope.group().filter(|_| scope == Scope::Group));
    let users: BTreeSet<&String> = match (scope, envelope.entries.len(), group) {
        (Scope::OneToOne, 1, _) | (Scope::AdHoc, 1..=MOST_AD_HOC_USERS, _) => {
            envelope.entries.iter().collect()
        }
        (Scope::OneToOne, ..) => {
            return Err(Refusal::coded(204, "the resource list does not have exactly one entry"));
        }
        (Scope::AdHoc, 0, _) => return Err(Refusal::coded(240, "no participants are listed")),
        (Scope::AdHoc, ..) => return Err(Refusal::coded(242, "too many participants are listed")),
        (Scope::Group, _, None) => {
            return Err(Refusal::coded(163, "mcdata-request-uri names no group"));
        }
        (Scope::Group, _, Some(group)) => {
            check_member(sender, group, directory)?;
            if !directory.is_affiliated(sender, group) {
                return Err(Refusal::coded(
                    120,
                    format_args!("{sender} is not affiliated to {group}"),
                ));
            }
            let members = directory.members(group).into_iter().flatten();
            members.filter(|own| *own != sender && directory.is_affiliated(own, group)).collect()
        }
    };
    let reach = |user: &&String| directory.destinations(user, proxy(incoming));
    let targets: Vec<Destination> = users.iter().flat_map(reach).collect();
    match (targets.is_empty(), group, users.first()) {
        (true, None, Some(user)) => {
            Err(Refusal::coded(141, format_args!("user unknown: {user} has not registered")))
        }
        (true, ..) => Err(Refusal::coded(198, "nobody else is affiliated to the group")),
        _ => Ok(Audience { group: group.cloned(), origin, scope, targets }),
    }
}

/// The devices of the user whom a notification is for.
pub(super) fn notified(
    (incoming, envelope): (&Incoming, &Envelope),
    origin: &Destination,
    directory: &Directory,
) -> Result<Vec<Destination>, Refusal> {
    let [user] = &envelope.entries[..] else {
        return Err(Refusal::coded(145, "the resource list does not name one user to notify"));
    };
    if let Some(group) = &envelope.calling_group {
        check_member(&origin.user, group, directory)?;
    }
    Ok(directory.destinations(user, proxy(incoming)))
}

impl Audience {
    /// The profile's limit on the payloads, on either plane.
    pub fn limit(&self, limits: &SizeLimits) -> Option<usize> {
        if self.scope == Scope::OneToOne { limits.one_to_one } else { limits.group }
    }

    /// For a MESSAGE whose payloads have `size` octets.
    pub fn check_size(&self, size: usize, limits: &SizeLimits) -> Result<(), Refusal> {
        let code = if self.scope == Scope::OneToOne { 218 } else { 217 };
        let planes = [
            (203, limits.signalling_plane, " for the signalling plane"),
            (code, self.limit(limits), ""),
        ];
        for (code, limit, plane) in planes {
            if let Some(limit) = limit.filter(|limit| size > *limit) {
                return Err(Refusal::coded(
                    code,
                    format_args!("too large{plane}: {size} octets, and the limit is {limit}"),
                ));
            }
        }
        Ok(())
    }
}

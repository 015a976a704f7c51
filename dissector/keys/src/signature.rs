//! Judges an I_MESSAGE's signature, for which the signer's identifier has to be worked out.

use crate::delivery::{Party, Signature};
use crate::identity::{Form, Uid};
use crate::mikey::{IMessage, Role};
use crate::users::{Signer, User, Users};

/// `receiver` is the user whose key opened the message.
pub(crate) fn judge(message: &IMessage<'_>, users: &Users, receiver: Option<&User>) -> Signature {
    let (Some((signed, signature)), Some(identity)) =
        (message.signed, message.identity(Role::Initiator))
    else {
        return Signature::Unchecked;
    };
    let (party, named_kms) = (Party::read(identity), message.kms(Role::Initiator));
    let mut verdict = Signature::Unchecked;
    for signer in &users.signers {
        if named_kms.is_some_and(|kms| kms != signer.domain.kms_uri.as_bytes()) {
            continue;
        }
        let local = |user: &&User| user.domain == signer.domain;
        let known: Vec<&User> = users.all.iter().map(|user| &**user).filter(local).collect();
        let (uids, is_certain) = match &party {
            Party::Uid(uid) => (vec![*uid], true),
            Party::Uri(uri) => uids(uri, message.time, signer, &known, receiver.filter(local)),
        };
        let forms = known.first().map_or(Form::Octets, |user| user.form).and_others();
        let mut identifiers = forms.flat_map(|form| uids.iter().map(move |uid| form.of(uid)));
        if identifiers.any(|identifier| signer.authority.verifies(&identifier, signed, signature)) {
            return Signature::Verified;
        }
        if is_certain && named_kms.is_some() {
            verdict = Signature::Invalid;
        }
    }
    verdict
}

/// The UIDs that a URI may have signed under, and whether one of them has to be it. The message
/// does not state the key period, and some senders use another than that of their timestamp.
fn uids(
    uri: &str,
    time: Option<u64>,
    signer: &Signer,
    known: &[&User],
    receiver: Option<&User>,
) -> (Vec<Uid>, bool) {
    let example = known.first().map_or(u64::MAX, |user| user.period_number);
    let stamped = time.map(|time| signer.domain.period_at(time, example));
    let own = known.iter().filter(|user| user.uri == uri).map(|user| user.period_number);
    let mut periods: Vec<u64> = receiver
        .map(|user| user.period_number)
        .into_iter()
        .chain(stamped)
        .chain(own.take(4))
        .collect();
    periods.dedup();
    let is_certain =
        receiver.is_some() || known.iter().any(|user| Some(user.period_number) == stamped);
    (periods.into_iter().map(|number| signer.domain.uid(uri, number)).collect(), is_certain)
}

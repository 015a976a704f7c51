//! Sends the server's requests to clients, and remembers what each one carries.

use std::collections::BTreeMap;

use agent::{Contact, Ticket};
use bytes::Bytes;
use encode::bodies;
use encode::request::{Delivery, Kind, Request, Scope, contact_tags};
use mcdata_codec::Uuid;
use signalling::sip::fields::{escape_uri, user_of};

use super::admission::Audience;
use super::directory::Destination;
use super::ledger::{Batch, Parts};
use crate::machine::Turn;
use crate::sip::{CallId, Stack};

/// Whom something is for, and the Message ID if it is an SDS in the clear.
pub(super) type Errand = (String, Option<Uuid>);

pub(super) struct Courier {
    service: String,
    messages: BTreeMap<Ticket, Errand>,
    /// MSRP messages, by the number that their call was given.
    parcels: BTreeMap<u64, Errand>,
    numbered: u64,
}

impl Courier {
    pub fn new(service: String) -> Self {
        Self { service, messages: BTreeMap::new(), parcels: BTreeMap::new(), numbered: 0 }
    }

    pub fn contact(&self) -> Contact {
        let user = escape_uri(user_of(&self.service).unwrap_or("mcdata"));
        Contact { user, parameters: contact_tags() + ";isfocus" }
    }

    fn request(&self, kind: Kind, audience: &Audience, to: &Destination) -> Request {
        let (sender, group) = (Some(&*audience.origin.user), audience.group.as_deref());
        let (service, Destination { user, public_id, .. }) = (&self.service, to);
        Delivery { service, public_id, user, sender, group, scope: audience.scope }.request(kind)
    }

    fn post(
        &mut self,
        request: &Request,
        to: &Destination,
        parts: &[(&str, &[u8])],
        id: Option<Uuid>,
        stack: &mut Stack,
    ) {
        let message = request.message(parts, &stack.agent().token()).routed(&to.routes);
        self.messages.insert(stack.agent().request(message, to.flow, None), (to.user.clone(), id));
    }

    /// An SDS, by MESSAGE.
    pub fn deliver(
        &mut self,
        audience: &Audience,
        to: &Destination,
        parts: &Parts,
        id: Option<Uuid>,
        stack: &mut Stack,
    ) {
        let parts: Vec<_> = parts.iter().map(|(name, part)| (*name, &part[..])).collect();
        self.post(&self.request(Kind::Sds, audience, to), to, &parts, id, stack);
    }

    /// Invites each recipient.
    pub fn call(
        &self,
        audience: &Audience,
        is_session: bool,
        stack: &mut Stack,
        turn: &mut Turn,
    ) -> BTreeMap<CallId, Destination> {
        let kind = if is_session { Kind::SdsSession } else { Kind::Sds };
        let mut parties = BTreeMap::new();
        for to in &audience.targets {
            let request = self.request(kind, audience, to);
            match stack.calls.invite(&request, (to.flow, &to.routes), self.contact(), is_session) {
                Ok(id) => drop(parties.insert(id, to.clone())),
                Err(refusal) => {
                    turn.trouble(format!("{} was not called: {}", to.user, refusal.text))
                }
            }
        }
        parties
    }

    pub fn send_in(
        &mut self,
        call: CallId,
        errand: Errand,
        bodies: &[Bytes],
        stack: &mut Stack,
        turn: &mut Turn,
    ) {
        self.numbered += 1;
        self.parcels.insert(self.numbered, errand);
        stack.calls.send(call, self.numbered, bodies, turn);
    }

    /// Within their session while that lasts, and else in one MESSAGE.
    pub fn notify(&mut self, batch: Batch, stack: &mut Stack, turn: &mut Turn) {
        let Batch { to, session, group, notifications } = batch;
        let (notifiers, octets): (Vec<String>, Vec<Bytes>) = notifications.into_iter().unzip();
        if let Some(call) = session.filter(|&call| stack.calls.can_send(call)) {
            for notification in octets {
                self.send_in(call, (to.user.clone(), None), &[notification], stack, turn);
            }
            return;
        }
        let delivery = Delivery {
            service: &self.service,
            public_id: &to.public_id,
            user: &to.user,
            sender: notifiers.first().filter(|_| notifiers.len() == 1).map(String::as_str),
            group: group.as_deref(),
            scope: Scope::OneToOne,
        };
        self.post(
            &delivery.request(Kind::SdsNotification),
            &to,
            &bodies::parts(&octets),
            None,
            stack,
        );
    }

    pub fn take_message(&mut self, ticket: Ticket) -> Option<Errand> {
        self.messages.remove(&ticket)
    }

    pub fn take_parcel(&mut self, number: u64) -> Option<Errand> {
        self.parcels.remove(&number)
    }
}

//! Takes each kind of record.

use base::recent::fingerprint;
use foldhash::HashMap;
use mcdata_codec::{Message, MessageType};
use packets::Place;
use records::{Carrier, Content, Exchange, MessageRecord, Profile, Record, SipRecord, rule};
use signalling::Verb;

use super::halves::Halves;
use super::msrp::Watch;
use super::{requests, setups};
use crate::findings::Blame;
use crate::log::content::{Flaw, Version, What};
use crate::log::losses::{Extent, Loss};
use crate::log::sighting::{Listens, Means, Sighting};
use crate::log::store::Log;

pub struct Intake {
    log: Log,
    msrp: Watch,
    halves: Halves,
    /// The dialog of each INVITE for MSRP, by its frame.
    invites: HashMap<u64, u32>,
    request: Option<SipRequest>,
}

/// The latest SIP request with MCData. The records of its parts follow its own.
struct SipRequest {
    place: Place,
    exchange: Exchange,
    /// What is wrong with parts that gave no message.
    flaws: Vec<Flaw>,
    /// How many messages it has given.
    parts: u16,
    /// It was broken, or held more than an SDS, so a body that it lacks is no fault of its own.
    is_unusual: bool,
}

impl SipRequest {
    fn holds(&self, record: &Record) -> bool {
        self.place.frame() == record.place.frame()
            && record.readable().is_none_or(|message| message.exchange.key == self.exchange.key)
    }
}

impl Intake {
    pub fn new(profile: Profile) -> Self {
        let (msrp, halves, invites, request) = Default::default();
        Self { log: Log::new(profile), msrp, halves, invites, request }
    }

    pub fn add(&mut self, record: &Record) {
        if let (Some(trace), Some(flow)) = (&record.place.trace, record.place.flow) {
            let (src, dst) = (flow.src.ip(), flow.dst.ip());
            self.log.directions.insert((trace.interface, src, dst));
            self.log.directions.extend(flow.two_way.then_some((trace.interface, dst, src)));
        }
        self.log.losses.extend(Loss::of(record));
        if record.is_carrier() || self.request.as_ref().is_some_and(|sip| !sip.holds(record)) {
            self.close_request();
        }
        match &record.content {
            Content::Message(message) | Content::Finding(Some(message)) => {
                self.message(record, message)
            }
            Content::Sip(sip) => self.sip(record, sip),
            Content::Msrp(frame) => {
                let frames = frame.session.iter().flat_map(|session| &session.frames);
                let dialog = frames.take(16).find_map(|frame| self.invites.get(frame)).copied();
                self.msrp.frame(record, frame, dialog, &mut self.log)
            }
            _ => self.findings_alone(record),
        }
    }

    pub fn finish(mut self) -> Log {
        self.close_request();
        self.msrp.finish(&mut self.log);
        self.halves.finish(&mut self.log);
        self.log.tables.exchanges.close();
        self.log
    }

    fn sip(&mut self, record: &Record, sip: &SipRecord) {
        let (tables, exchange) = (&mut self.log.tables, &sip.exchange);
        // An answer may be read before its request, where TCP had to wait for a segment.
        if let Verb::Status(status @ 200.., reason) = &sip.verb
            && (tables.exchanges.knows(exchange.key)
                || exchange.cseq.as_ref().is_some_and(|cseq| cseq.ends_with("MESSAGE")))
        {
            let answer = requests::answer(record, (*status, reason), sip.warning.as_ref(), tables);
            let exchange = tables.exchanges.number(exchange.key);
            tables.exchanges.answer(exchange, answer);
        }
        match (&sip.verb, exchange.envelope.as_deref()) {
            (verb, _) if verb.is("BYE") => _ = self.msrp.bye(record, sip),
            (_, None) => {}
            (verb, Some(envelope)) if verb.is("INVITE") && envelope.one_way.is_some() => {
                let dialog = setups::invite(record, exchange, envelope, &mut self.log);
                self.invites.extend(dialog.map(|dialog| (record.place.frame(), dialog)));
            }
            (verb, Some(envelope))
                if verb.is("REGISTER")
                    || verb.is("PUBLISH")
                    || matches!(verb, Verb::Status(..)) =>
            {
                setups::registration(record, verb.is("PUBLISH"), envelope, &mut self.log);
            }
            _ => self.open_request(record, exchange),
        }
    }

    fn open_request(&mut self, record: &Record, exchange: &Exchange) {
        let (place, exchange) = (record.place.clone(), exchange.clone());
        self.request =
            Some(SipRequest { place, exchange, flaws: Vec::new(), parts: 0, is_unusual: false });
    }

    /// A request none of whose parts could be read is still a leg of somebody's message.
    fn close_request(&mut self) {
        let Some(SipRequest { place, exchange, flaws, .. }) = self.request.take() else { return };
        let Some(envelope) = exchange.envelope.as_deref().filter(|_| !flaws.is_empty()) else {
            return;
        };
        let tables = &mut self.log.tables;
        let way = (Means::Message, requests::listens_by_via(&place, &exchange));
        let said = (
            requests::naming_of_envelope(envelope, tables),
            Version { message_type: 0.into(), ..Version::UNKNOWN },
        );
        let flaws = tables.flaws.insert_full(flaws.into()).0 as u32;
        let sighting = requests::sighting(&place, &exchange, way, said, tables);
        self.log.sightings.extend(sighting.map(|sighting| Sighting { flaws, ..sighting }));
    }

    /// A record without a message.
    fn findings_alone(&mut self, record: &Record) {
        let flaws = self.flaws(record);
        match &mut self.request {
            Some(request) if matches!(record.content, Content::Finding(_)) => {
                request.is_unusual = true;
                request.flaws.extend(flaws);
            }
            _ => self.blame_source(record, None, &flaws),
        }
    }

    /// What a party did wrong. What the capture lost is said at once.
    fn flaws(&mut self, record: &Record) -> Vec<Flaw> {
        let mut flaws = Vec::new();
        for finding in &record.findings {
            if finding.rule.concerns_capture() {
                let id = record.readable().and_then(|message| message.body.message().message_id());
                let mut found = Blame::of(record, None, id).finding(finding.rule, &finding.text);
                found.severity = finding.severity;
                self.log.findings.push(found);
            } else {
                flaws.push(requests::flaw(finding, &mut self.log.tables));
            }
        }
        flaws
    }

    /// For what is no leg of a journey, so that only its own sender can be meant.
    fn blame_source(&mut self, record: &Record, message: Option<&MessageRecord>, flaws: &[Flaw]) {
        if flaws.is_empty() || message.is_some_and(|message| message.repeats.is_some()) {
            return;
        }
        let on_radio = message.filter(|message| message.carrier == Some(Carrier::Monp));
        let sender = on_radio
            .and_then(|message| message.who(&message.body.message())[0].take().map(String::from));
        let party = sender.or(record.endpoints().map(|(src, _)| src.ip().to_string()));
        let blame = Blame::of(
            record,
            party,
            message.and_then(|message| message.body.message().message_id()),
        );
        let subject = if message.is_some() { "a message" } else { "the signalling" };
        for flaw in flaws {
            self.log.findings.once(flaw.finding(
                blame.clone(),
                subject,
                "",
                &self.log.tables.names,
            ));
        }
    }

    fn message(&mut self, record: &Record, sighting: &MessageRecord) {
        let (message, mut flaws) = (sighting.body.message(), self.flaws(record));
        let (is_whole, is_msrp) =
            (record.sighting().is_some(), sighting.carrier == Some(Carrier::Msrp));
        let is_half = is_whole
            && sighting.data.is_none()
            && matches!(
                message.message_type(),
                MessageType::SdsSignalling | MessageType::DataPayload
            )
            && !record.findings.iter().any(|finding| {
                finding.rule == rule::BAD_MIME || finding.rule == rule::LIMIT_REACHED
            });
        let mut part = 0;
        if sighting.carrier == Some(Carrier::Sip) && self.request.is_none() {
            self.open_request(record, &sighting.exchange);
        }
        if let Some(request) = &mut self.request {
            flaws.append(&mut request.flaws);
            if is_half && !request.is_unusual {
                flaws.push(requests::body_missing(message.message_type(), &mut self.log.tables));
            }
            request.is_unusual |= !is_half && sighting.data.is_none();
            part = request.parts;
            request.parts = part.saturating_add(1);
        }
        if sighting.body.is_sealed() {
            self.sealed(record, sighting);
        }
        let index = self.follow(record, sighting, &message, &flaws, part);
        if index.is_none() {
            self.blame_source(record, Some(sighting), &flaws);
        }
        if is_msrp && is_whole {
            self.msrp.message(record, sighting, &message, &mut self.log);
            if is_half {
                self.halves.add(record, sighting, index, &mut self.log);
            }
        }
    }

    fn sealed(&mut self, record: &Record, sighting: &MessageRecord) -> Option<()> {
        let (tables, exchange) = (&mut self.log.tables, &sighting.exchange);
        tables.sealed += 1;
        self.log.losses.push(Loss::at(record, Extent::Then));
        let key = match sighting.carrier? {
            _ if sighting.body.header().message_type == MessageType::DataPayload => return None,
            Carrier::Sip => Some(exchange.key),
            Carrier::Msrp => Some(requests::msrp_key(record.place.flow?, false, exchange)),
            Carrier::Monp => None,
        };
        let attempt = key
            .map_or(fingerprint(&sighting.body.wire), |key| requests::path(exchange, key).origin);
        let exchange = key.map(|key| tables.exchanges.number(key));
        tables.unfollowed.entry(attempt).or_insert(exchange);
        Some(())
    }

    /// Logs the sighting and gives its index, if it has a Message ID or is damaged.
    fn follow(
        &mut self,
        record: &Record,
        sighting: &MessageRecord,
        message: &Message<'_>,
        flaws: &[Flaw],
        part: u16,
    ) -> Option<usize> {
        let (tables, means, what) =
            (&mut self.log.tables, Means::from(sighting.carrier?), What::of(message));
        let version = requests::version(record, sighting, message, tables);
        let id = message.message_id().filter(|_| what.is_some() && version.is_some());
        let is_stray = !flaws.is_empty()
            && !sighting.body.is_sealed()
            && (means == Means::Message || means == Means::Msrp && what.is_some());
        if id.is_none() && !is_stray {
            return None;
        }
        let sending =
            record.place.flow.filter(|_| means == Means::Msrp).map(|flow| self.msrp.sending(flow));
        let (dialog, reversed) =
            sending.map_or((None, false), |sending| (sending.dialog, sending.reversed));
        let naming = match (sighting.exchange.envelope.as_deref(), dialog) {
            (Some(envelope), _) => requests::naming_of_envelope(envelope, tables),
            (_, Some(dialog)) => {
                let naming = tables.namings[tables.dialogs[dialog as usize].naming as usize];
                if reversed { naming.reversed() } else { naming }
            }
            _ => requests::naming_of_parties(&sighting.parties, tables),
        };
        let listens: Listens = sending.map_or_else(
            || requests::listens_by_via(&record.place, &sighting.exchange),
            |sending| sending.listens,
        );
        let unknown = Version { message_type: message.message_type(), ..Version::UNKNOWN };
        let said = (requests::with_ies(naming, message, tables), version.unwrap_or(unknown));
        let mut new =
            requests::sighting(&record.place, &sighting.exchange, (means, listens), said, tables)?;
        (new.what, new.part, new.dialog, new.reversed) =
            (what.unwrap_or(What::Message), part, dialog, reversed);
        new.wants_answer &= sending.is_none_or(|sending| sending.wants_answer);
        if !flaws.is_empty() {
            new.flaws = tables.flaws.insert_full(flaws.into()).0 as u32;
        }
        if let Some(id) = id {
            let entry = tables.stories.entry(id);
            new.story = entry.index() as u32;
            entry.or_default();
            if new.what == What::Message {
                requests::note_content(new.story, sighting, tables);
            }
        }
        self.log.sightings.push(new);
        Some(self.log.sightings.len() - 1)
    }
}

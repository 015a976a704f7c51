//! What comes before any SDS: registration, service authorisation and affiliation
//! (RFC 3261 10, RFC 3903, TS 24.282 7.2, 8.2).

use std::time::Duration;

use agent::{Accepted, Agent, ConnectionId, Contact, Failure, Flow, Ticket};
use base::{Secret, Timestamp};
use encode::request::{Client, contact_tags};
use signalling::sip::fields::{escape_uri, parameter, uri_of, user_of};
use signalling::sip::message::Message;

use crate::machine::{Event, Turn};

const REGISTRATION_SECONDS: u32 = 3600;
/// Before a refresh that failed, or a lost connection, is tried again.
const PAUSE: Duration = Duration::from_secs(5);

enum Step {
    Register(Flow),
    Authorise(Secret),
    Affiliate(Vec<String>),
}

enum State {
    Unstarted,
    /// The step of this index waits for its answer.
    Asking(usize, Ticket),
    /// Until the next round.
    Resting(Option<Timestamp>),
    /// The steps are undone from the last to the first.
    Withdrawing(usize, Ticket),
    Over,
}

pub struct Enrolment {
    pub(super) client: Client,
    /// Where requests go, apart from REGISTER. A listener without a registrar has no server.
    pub(super) server: Option<Flow>,
    /// From the registrar's Service-Route (RFC 3608).
    pub(super) routes: Vec<String>,
    /// Each with its entity tag, if it is a publication and stands.
    steps: Vec<(Step, Option<String>)>,
    state: State,
    /// How many of the steps have ever been done.
    done: usize,
    /// The shortest that was granted in this round.
    lifetime: Duration,
    seconds: u32,
    /// The Call-ID and the last CSeq of our REGISTERs.
    registration: (String, u32),
    connection: Option<ConnectionId>,
}

/// For how long a REGISTER or a PUBLISH was granted.
fn granted(Accepted { request, response, .. }: &Accepted) -> Option<Duration> {
    let own = request.header("Contact").map(uri_of);
    let binding = response.list("Contact").find(|contact| Some(uri_of(contact)) == own);
    let seconds = binding.and_then(|contact| parameter(contact, "expires"));
    seconds.or(response.header("Expires"))?.parse().ok().map(Duration::from_secs)
}

impl Enrolment {
    /// Each step is left out if what it needs is not given.
    pub fn new(
        client: Client,
        server: Option<Flow>,
        registrar: Option<Flow>,
        token: Option<Secret>,
        groups: Vec<String>,
    ) -> Self {
        let mut steps: Vec<Step> = registrar.map(Step::Register).into_iter().collect();
        steps.extend(token.filter(|_| server.is_some()).map(Step::Authorise));
        if !steps.is_empty() && !groups.is_empty() {
            steps.push(Step::Affiliate(groups));
        }
        Self {
            client,
            server,
            routes: Vec::new(),
            steps: steps.into_iter().map(|step| (step, None)).collect(),
            state: State::Unstarted,
            done: 0,
            lifetime: Duration::MAX,
            seconds: REGISTRATION_SECONDS,
            registration: Default::default(),
            connection: None,
        }
    }

    pub(super) fn contact(&self) -> Contact {
        let user = escape_uri(user_of(&self.client.public_id).unwrap_or("mcdata"));
        Contact { user, parameters: contact_tags() }
    }

    /// Whether each step has been done once.
    pub(super) fn is_ready(&self) -> bool {
        self.done == self.steps.len()
    }

    pub(super) fn is_over(&self) -> bool {
        matches!(self.state, State::Over)
    }

    pub(super) fn deadline(&self) -> Option<Timestamp> {
        if let State::Resting(until) = self.state { until } else { None }
    }

    pub(super) fn tick(&mut self, agent: &mut Agent, now: Timestamp) {
        if matches!(self.state, State::Unstarted) {
            self.registration.0 = agent.token();
        } else if self.deadline().is_none_or(|due| now < due) {
            return;
        }
        self.lifetime = Duration::from_secs(self.seconds.into());
        self.ask(0, agent, now);
    }

    fn ask(&mut self, index: usize, agent: &mut Agent, now: Timestamp) {
        let refresh = now + (self.lifetime / 2).max(Duration::from_secs(1));
        self.state = match self.send(index, false, agent) {
            Some(ticket) => State::Asking(index, ticket),
            None => State::Resting((index > 0).then_some(refresh)),
        };
    }

    /// `None` if there is no such step.
    fn send(&mut self, index: usize, is_undoing: bool, agent: &mut Agent) -> Option<Ticket> {
        let ((step, tag), client, token) = (self.steps.get(index)?, &self.client, agent.token());
        let publish = match step {
            &Step::Register(flow) => {
                let (call_id, sequence) = &mut self.registration;
                let mut register =
                    client.register(if is_undoing { 0 } else { self.seconds }, call_id);
                // With room for the retries after challenges, should it fail in the end.
                register.set("CSeq", &format!("{} REGISTER", *sequence + 1));
                *sequence += 8;
                return Some(agent.request(register, flow, Some(self.contact())));
            }
            Step::Authorise(_) if is_undoing => client.withdraw("poc-settings", &token),
            Step::Affiliate(_) if is_undoing => client.withdraw("presence", &token),
            Step::Authorise(secret) => {
                client.authorise(&String::from_utf8_lossy(&secret.0), &token)
            }
            Step::Affiliate(groups) => client.affiliate(groups, &token),
        };
        let publish = tag.iter().fold(publish, |publish, tag| publish.with("SIP-If-Match", tag));
        Some(agent.request(publish.routed(&self.routes), self.server?, None))
    }

    pub(super) fn owns(&self, ticket: Ticket) -> bool {
        matches!(self.state, State::Asking(_, own) | State::Withdrawing(_, own) if own == ticket)
    }

    /// Takes the end of the request that it [owns](Self::owns). The error says why the client
    /// cannot begin; once it has begun, a failure is only told, and tried again.
    pub(super) fn ended(
        &mut self,
        result: Result<Box<Accepted>, Box<Failure>>,
        agent: &mut Agent,
        turn: &mut Turn,
    ) -> Result<(), String> {
        match (&self.state, result) {
            (&State::Asking(index, _), Ok(accepted)) => {
                self.accepted(index, &accepted, turn);
                self.ask(index + 1, agent, turn.now);
            }
            (&State::Asking(index, _), Err(failure)) => {
                self.failed(index, &failure, agent, turn)?
            }
            (&State::Withdrawing(index, _), _) => self.undo(index, agent),
            _ => {}
        }
        Ok(())
    }

    fn failed(
        &mut self,
        index: usize,
        failure: &Failure,
        agent: &mut Agent,
        turn: &mut Turn,
    ) -> Result<(), String> {
        let least =
            failure.response.as_ref().and_then(|own| own.header("Min-Expires")?.parse().ok());
        let (step, tag) = &mut self.steps[index];
        let name = match step {
            Step::Register(_) => "registration",
            Step::Authorise(_) => "service authorisation",
            Step::Affiliate(_) => "affiliation",
        };
        let cause = format!("the {name} failed: {}", failure.cause);
        match (failure.status(), least) {
            (Some(423), Some(least)) if least > self.seconds => {
                self.seconds = least;
                self.ask(index, agent, turn.now);
            }
            (Some(412), _) if tag.take().is_some() => self.ask(index, agent, turn.now),
            // The server may have affiliated the user by itself.
            _ if matches!(step, Step::Affiliate(_)) => {
                turn.trouble(cause);
                self.done = self.steps.len();
                self.ask(index + 1, agent, turn.now);
            }
            _ if !self.is_ready() => {
                self.state = State::Resting(None);
                return Err(cause);
            }
            _ => {
                turn.trouble(cause);
                self.state = State::Resting(Some(turn.now + PAUSE));
            }
        }
        Ok(())
    }

    fn accepted(&mut self, index: usize, accepted: &Accepted, turn: &mut Turn) {
        self.lifetime = self.lifetime.min(granted(accepted).unwrap_or(Duration::MAX));
        let (step, tag) = &mut self.steps[index];
        *tag = accepted.response.header("SIP-ETag").map(String::from);
        let news = match step {
            Step::Register(_) => {
                self.routes = service_routes(&accepted.response, accepted.flow);
                self.connection = accepted.flow.connection;
                self.registration.1 = accepted.request.cseq().map_or(0, |(number, _)| number);
                format!("registered as {}", self.client.public_id)
            }
            Step::Authorise(_) => format!("authorised as {}", self.client.user),
            Step::Affiliate(groups) => format!("affiliated to {}", groups.join(", ")),
        };
        if index == self.done {
            self.done += 1;
            turn.tell(Event::News(news));
        }
    }

    /// The registrar may not be able to reach us now, so we register again.
    pub(super) fn disconnected(&mut self, id: ConnectionId, turn: &mut Turn) {
        if self.connection.take_if(|own| *own == id).is_some() && self.deadline().is_some() {
            turn.trouble("the connection to the registrar has ended; registering again");
            self.state = State::Resting(Some(turn.now + PAUSE));
        }
    }

    pub(super) fn withdraw(&mut self, agent: &mut Agent) {
        self.undo(self.done, agent);
    }

    /// Undoes the last step before `end` that stands.
    fn undo(&mut self, end: usize, agent: &mut Agent) {
        let stands = |(step, tag): &(Step, Option<String>)| {
            tag.is_some() || matches!(step, Step::Register(_))
        };
        let index = self.steps[..end].iter().rposition(stands);
        let asked =
            index.and_then(|index| Some(State::Withdrawing(index, self.send(index, true, agent)?)));
        self.state = asked.unwrap_or(State::Over);
    }
}

/// The route that an IMS core wants on each request: its first proxy, and then what it names.
fn service_routes(response: &Message, flow: Flow) -> Vec<String> {
    let named: Vec<String> = response.list("Service-Route").map(String::from).collect();
    let first = format!("<sip:{};transport={};lr>", flow.remote, flow.transport.name());
    (!named.is_empty()).then_some(first).into_iter().chain(named).collect()
}

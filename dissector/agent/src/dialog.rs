//! Dialogs (RFC 3261 12).

use signalling::sip::fields::uri_of;
use signalling::sip::message::Message;

use crate::flow::Flow;

/// The Call-ID, our tag and the other side's.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DialogId([String; 3]);

impl DialogId {
    fn new(message: &Message, ours: &str, theirs: &str) -> Self {
        let tag = |name| message.tag(name).unwrap_or_default();
        Self([message.call_id(), tag(ours), tag(theirs)].map(String::from))
    }

    /// Of a request that came to us, or of our response to it.
    pub fn as_answerer(message: &Message) -> Self {
        Self::new(message, "To", "From")
    }
}

/// What is needed to send further requests within a dialog.
#[derive(Clone, Debug)]
pub struct Dialog {
    id: DialogId,
    /// Our From and To, with their tags.
    from: String,
    to: String,
    target: String,
    routes: Vec<String>,
    sequence: u32,
    flow: Flow,
}

fn contact(message: &Message) -> Option<String> {
    message.list("Contact").next().map(|contact| uri_of(contact).into())
}

fn value(message: &Message, name: &str) -> String {
    message.header(name).unwrap_or_default().into()
}

impl Dialog {
    /// From our INVITE and its 2xx. An INVITE within a dialog leaves the route set as it was.
    pub fn as_caller(request: &Message, response: &Message, flow: Flow) -> Self {
        let mut routes: Vec<String> = response.list("Record-Route").map(String::from).collect();
        routes.reverse();
        if request.tag("To").is_some() {
            routes = request.list("Route").map(String::from).collect();
        }
        Self {
            id: DialogId::new(response, "From", "To"),
            from: value(request, "From"),
            to: value(response, "To"),
            target: contact(response).unwrap_or_else(|| request.uri().into()),
            routes,
            sequence: request.cseq().map_or(0, |(number, _)| number),
            flow,
        }
    }

    /// From an INVITE that came on `flow`, and our 2xx.
    pub fn as_callee(request: &Message, response: &Message, flow: Flow) -> Self {
        let to = value(request, "From");
        Self {
            id: DialogId::as_answerer(response),
            from: value(response, "To"),
            target: contact(request).unwrap_or_else(|| uri_of(&to).into()),
            to,
            routes: request.list("Record-Route").map(String::from).collect(),
            sequence: 0,
            flow,
        }
    }

    /// What tells it from other dialogs.
    pub fn id(&self) -> &DialogId {
        &self.id
    }

    /// The way to the next hop.
    pub fn flow(&self) -> Flow {
        self.flow.towards(self.routes.first().map_or(&self.target, |route| uri_of(route)))
    }

    /// The next request. An ACK has the number of the INVITE before it.
    pub fn request(&mut self, method: &str) -> Message {
        self.sequence += u32::from(method != "ACK");
        Message::request(method, &self.target)
            .with("Max-Forwards", "70")
            .routed(&self.routes)
            .with("From", &self.from)
            .with("To", &self.to)
            .with("Call-ID", &self.id.0[0])
            .with("CSeq", format!("{} {method}", self.sequence))
    }

    /// Takes in the number that a request had in the end, which each challenge raises.
    pub fn sent(&mut self, request: &Message) {
        self.sequence = self.sequence.max(request.cseq().map_or(0, |(number, _)| number));
    }
}

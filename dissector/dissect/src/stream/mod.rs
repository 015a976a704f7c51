//! Byte streams to whole messages, through TLS and WebSocket where they are found.

mod backlog;
mod framer;
mod tls;
mod websocket;

pub use framer::{Ending, Framer};
pub use tls::KeyLog;

use packets::{Flow, Trace};
use records::summary::PassedOver;
use records::{Finding, rule};
use signalling::start;

use crate::messages::Signalling;
use tls::{Opened, Tls};
use websocket::WebSocket;

/// Whether something that this stage can read begins here.
pub fn begins_anything(octets: &[u8]) -> bool {
    start::begins(octets.trim_ascii_start())
        || websocket::begins_message(octets)
        || tls::begins_hello(octets)
}

/// Both directions of a connection; `side` is 0 or 1.
#[derive(Default)]
pub struct Reader {
    tls: Option<Box<Tls>>,
    sides: [Clear; 2],
}

/// One direction, after any TLS.
#[derive(Default)]
struct Clear {
    started: bool,
    framer: Framer,
    websocket: Option<Box<WebSocket>>,
}

impl Reader {
    pub fn data(
        &mut self,
        side: usize,
        octets: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Signalling,
    ) {
        if self.tls.is_none() && !self.is_recognised() && !self.has_websocket() {
            let opens_handshake =
                flow.whole && !self.sides[side].started && octets[0] == tls::HANDSHAKE;
            if opens_handshake || tls::begins_record(octets) {
                *self = Self { tls: Some(Box::default()), ..Self::default() };
            }
        }
        let clear = &mut self.sides[side];
        let Some(tls) = &mut self.tls else { return clear.data(octets, trace, flow, next) };
        let flow = Flow { tls: true, ..flow };
        next.out.supports(flow.connection, &trace.frames);
        tls.data(side, octets, trace, flow, next, &mut |opened, trace, next| match opened {
            Opened::Data(octets) => clear.data(octets, trace, flow, next),
            Opened::Loss(damage) => clear.gap(damage, trace, flow, next),
        });
    }

    pub fn gap(
        &mut self,
        side: usize,
        damage: Finding,
        trace: &Trace,
        mut flow: Flow,
        next: &mut Signalling,
    ) {
        if let Some(tls) = &mut self.tls {
            tls.gap(side);
            flow.tls = true;
        }
        self.sides[side].gap(damage, trace, flow, next);
    }

    pub fn close(&mut self, side: usize, ending: Ending, flow: Flow, next: &mut Signalling) {
        let flow = Flow { tls: self.tls.is_some(), ..flow };
        let clear = &mut self.sides[side];
        if let Some((trace, finding)) = self.tls.as_mut().and_then(|tls| tls.close(side)) {
            clear.gap(finding, &trace, flow, next);
        }
        clear.framer.close(ending, flow, next);
        if let Some(websocket) = &mut clear.websocket {
            let damage =
                Finding::new(rule::PARTIAL_MESSAGE, "the stream ends within a WebSocket message");
            websocket.cut(damage, None, Flow { websocket: true, ..flow }, next);
        }
    }

    pub fn is_recognised(&self) -> bool {
        self.sides.iter().any(|side| {
            side.framer.is_recognised()
                || side.websocket.as_ref().is_some_and(|websocket| websocket.is_recognised())
        })
    }

    fn has_websocket(&self) -> bool {
        self.sides.iter().any(|side| side.websocket.is_some())
    }

    /// Whether more of the stream could still show it to be signalling.
    pub fn is_promising(&self, next: &Signalling) -> bool {
        self.has_websocket() || self.tls.as_ref().is_some_and(|tls| tls.is_promising(&next.key_log))
    }

    /// Why the connection's packets were of no use, if they were not.
    pub fn passed_over(&self) -> Option<PassedOver> {
        let is_sealed = self.tls.as_ref().is_some_and(|tls| !tls.has_opened());
        (!self.is_recognised()).then_some(if is_sealed {
            PassedOver::Tls
        } else {
            PassedOver::OtherTcp
        })
    }

    pub fn held(&self) -> usize {
        let clear = |side: &Clear| {
            side.framer.held() + side.websocket.as_ref().map_or(0, |websocket| websocket.held())
        };
        clear(&self.sides[0])
            + clear(&self.sides[1])
            + self.tls.as_ref().map_or(0, |tls| tls.held())
    }
}

impl Clear {
    fn data(&mut self, mut octets: &[u8], trace: &Trace, flow: Flow, next: &mut Signalling) {
        if !std::mem::replace(&mut self.started, true)
            && !flow.whole
            && !octets.starts_with(b"GET ")
            && !octets.starts_with(b"HTTP/")
        {
            self.framer = Framer::mid_stream();
        }
        if self.websocket.is_none()
            && !self.framer.is_recognised()
            && websocket::begins_message(octets)
        {
            (self.framer, self.websocket) = (Framer::default(), Some(Box::default()));
        }
        if self.websocket.is_none() {
            let Some((_, rest)) = self.framer.feed(octets, trace, flow, next) else { return };
            octets = &octets[octets.len() - rest..];
        }
        self.websocket.get_or_insert_default().feed(
            octets,
            trace,
            Flow { websocket: true, ..flow },
            next,
        );
    }

    fn gap(&mut self, damage: Finding, trace: &Trace, flow: Flow, next: &mut Signalling) {
        self.started = true;
        match &mut self.websocket {
            Some(websocket) => {
                websocket.cut(damage, Some(trace), Flow { websocket: true, ..flow }, next)
            }
            None => self.framer.gap(damage, trace, flow, next),
        }
    }
}

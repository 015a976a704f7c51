//! Both directions of a connection, through TLS where it is found.

use super::clear::Clear;
use super::tls::{self, Opened, Tls};
use super::{feed, proxy, websocket};
use crate::key_log::KeyLog;
use crate::loss::Loss;
use crate::passed_over::PassedOver;
use crate::place::{Flow, Trace};
use crate::sink::{ConnectionEvent, Ending, Onward, Sink, Stream};

/// Whether something that can be read begins here.
pub(crate) fn begins_anything<F: Stream>(octets: &[u8]) -> bool {
    F::begins(octets.trim_ascii_start())
        || websocket::begins_message::<F>(octets)
        || tls::begins_hello(octets)
        || feed::begins_packet(octets)
        || proxy::strip(octets).is_some()
}

/// `side` is 0 or 1.
#[derive(Default)]
pub(crate) struct Reader<F> {
    tls: Option<Box<Tls>>,
    sides: [Clear<F>; 2],
}

impl<F: Stream> Reader<F> {
    pub fn data<S: Sink<Stream = F>>(
        &mut self,
        side: usize,
        octets: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        let is_unstarted = self.tls.is_none() && matches!(self.sides[side], Clear::Unstarted);
        let octets = is_unstarted.then(|| proxy::strip(octets)).flatten().unwrap_or(octets);
        if octets.is_empty() {
            return;
        }
        let opens_handshake = is_unstarted && flow.whole && octets[0] == tls::HANDSHAKE;
        let is_undecided = self.tls.is_none() && !self.is_recognised() && !self.has_websocket();
        if is_undecided && (opens_handshake || tls::begins_record(octets)) {
            *self = Self { tls: Some(Box::default()), ..Self::default() };
        }
        let clear = &mut self.sides[side];
        let Some(tls) = &mut self.tls else { return clear.data(octets, trace, flow, next) };
        let flow = Flow { tls: true, ..flow };
        next.sink.connection(flow.connection, ConnectionEvent::Needs, trace);
        tls.data(side, octets, trace, flow, next, &mut |opened, trace, next| match opened {
            Opened::Data(octets) => clear.data(octets, trace, flow, next),
            Opened::Loss(loss) => clear.gap(loss, trace, flow, next),
        });
    }

    pub fn gap<S: Sink<Stream = F>>(
        &mut self,
        side: usize,
        loss: Loss,
        trace: &Trace,
        mut flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        if let Some(tls) = &mut self.tls {
            tls.gap(side);
            flow.tls = true;
        }
        self.sides[side].gap(loss, trace, flow, next);
    }

    pub fn close<S: Sink<Stream = F>>(
        &mut self,
        side: usize,
        ending: Ending,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        let flow = Flow { tls: self.tls.is_some(), ..flow };
        let clear = &mut self.sides[side];
        if let Some((trace, loss)) = self.tls.as_mut().and_then(|tls| tls.close(side, flow, next)) {
            clear.gap(loss, &trace, flow, next);
        }
        clear.close(ending, flow, next);
    }

    pub fn is_recognised(&self) -> bool {
        self.sides.iter().any(Clear::is_recognised)
    }

    fn has_websocket(&self) -> bool {
        self.sides.iter().any(|side| matches!(side, Clear::WebSocket(_)))
    }

    /// Whether more of the stream could still show it to hold messages.
    pub fn is_promising(&self, key_log: &KeyLog) -> bool {
        let is_lost = |side: &Clear<F>| matches!(side, Clear::Plain(stream) if stream.is_lost() && stream.held() == 0);
        match &self.tls {
            Some(tls) => tls.is_promising(key_log),
            None => self.has_websocket() || !self.sides.iter().any(is_lost),
        }
    }

    /// Why the connection's packets were of no use, if they were not.
    pub fn passed_over(&self) -> Option<PassedOver> {
        let is_sealed = self.tls.as_ref().is_some_and(|tls| !tls.has_opened());
        let reason = if is_sealed { PassedOver::Tls } else { PassedOver::OtherTcp };
        (!self.is_recognised()).then_some(reason)
    }

    pub fn held(&self) -> usize {
        self.sides[0].held() + self.sides[1].held() + self.tls.as_ref().map_or(0, |tls| tls.held())
    }
}

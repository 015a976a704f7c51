//! One direction of a connection, after any TLS.

use super::feed::{self, Feed};
use super::upgrade::{self, Head, Verdict};
use super::websocket::{self, WebSocket};
use crate::hep;
use crate::loss::{Cause, Loss};
use crate::place::{Flow, Trace};
use crate::sink::{ConnectionEvent, Ending, Onward, Sink, Stream, StreamEvent};

/// `Plain` gives way to a later one only while it has found no message, or if it began mid-way.
#[derive(Default)]
pub(super) enum Clear<F> {
    #[default]
    Unstarted,
    Http(Box<Head>),
    Plain(F),
    WebSocket(Box<WebSocket>),
    Feed(Box<Feed>),
}

impl<F: Stream> Clear<F> {
    pub fn data<S: Sink<Stream = F>>(
        &mut self,
        octets: &[u8],
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        match self {
            Self::Unstarted | Self::Plain(_)
                if !self.is_recognised() && websocket::begins_message::<F>(octets) =>
            {
                *self = Self::WebSocket(Box::default())
            }
            Self::Unstarted | Self::Plain(_) if self.is_feed(octets, flow) => {
                self.close(Ending::Unseen, flow, next);
                *self = Self::Feed(Box::default())
            }
            Self::Unstarted if upgrade::may_begin(octets) && (flow.whole || octets.len() > 4) => {
                *self = Self::Http(Box::default())
            }
            Self::Unstarted if flow.whole => *self = Self::Plain(F::default()),
            Self::Unstarted => *self = Self::Plain(F::mid_way()),
            _ => {}
        }
        match self {
            Self::Unstarted => {}
            Self::Http(head) => {
                if let Some(verdict) = head.feed(octets, trace, next.settings.caps.headers) {
                    self.leave_http(verdict, flow, next);
                }
            }
            Self::Feed(feed) => feed.data(octets, trace, flow, next),
            Self::Plain(stream) => next.sink.stream(stream, StreamEvent::Data(octets, trace), flow),
            Self::WebSocket(websocket) => {
                websocket.feed(octets, trace, Flow { websocket: true, ..flow }, next)
            }
        }
    }

    /// A feed that is joined within a packet looks like its messages alone, which would then be
    /// given the feed's endpoints.
    fn is_feed(&self, octets: &[u8], flow: Flow) -> bool {
        if self.is_recognised() {
            return !flow.whole && feed::begins_packet(octets);
        }
        feed::has_packet(octets) || !flow.whole && hep::has_payload::<F>(octets)
    }

    /// Passes on what an HTTP head has held back.
    fn leave_http<S: Sink<Stream = F>>(
        &mut self,
        verdict: Verdict,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        let held = match self {
            Self::Http(head) => head.take(),
            Self::Unstarted => None,
            _ => return,
        };
        *self = Self::Plain(F::default());
        let Some((octets, trace)) = held else { return };
        let mut rest = &octets[..];
        if let Verdict::Upgrade(length) = verdict {
            next.sink.connection(flow.connection, ConnectionEvent::Needs, &trace);
            (*self, rest) = (Self::WebSocket(WebSocket::upgraded().into()), &rest[length..]);
        }
        self.data(rest, &trace, flow, next);
    }

    pub fn gap<S: Sink<Stream = F>>(
        &mut self,
        loss: Loss,
        trace: &Trace,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        self.leave_http(Verdict::Other, flow, next);
        match self {
            Self::Unstarted | Self::Http(_) => {}
            Self::Feed(feed) => feed.cut(loss, Some(trace), flow, next),
            Self::Plain(stream) => next.sink.stream(stream, StreamEvent::Gap(loss, trace), flow),
            Self::WebSocket(websocket) => {
                websocket.gap(loss, trace, Flow { websocket: true, ..flow }, next)
            }
        }
    }

    pub fn close<S: Sink<Stream = F>>(
        &mut self,
        ending: Ending,
        flow: Flow,
        next: &mut Onward<'_, S>,
    ) {
        match self {
            Self::Unstarted => {}
            Self::Http(_) => {
                self.leave_http(Verdict::Other, flow, next);
                self.close(ending, flow, next);
            }
            Self::Feed(feed) => feed.cut(
                Loss::new(Cause::Unfinished, "the stream ends within a HEP packet"),
                None,
                flow,
                next,
            ),
            Self::Plain(stream) => next.sink.stream(stream, StreamEvent::End(ending), flow),
            Self::WebSocket(websocket) => {
                websocket.close(Flow { websocket: true, ..flow }, next);
            }
        }
    }

    pub fn is_recognised(&self) -> bool {
        match self {
            Self::Unstarted | Self::Http(_) => false,
            Self::Feed(_) => true,
            Self::Plain(stream) => stream.is_recognised(),
            Self::WebSocket(websocket) => websocket.is_recognised(),
        }
    }

    pub fn held(&self) -> usize {
        match self {
            Self::Unstarted => 0,
            Self::Http(head) => head.held(),
            Self::Feed(feed) => feed.held(),
            Self::Plain(stream) => stream.held(),
            Self::WebSocket(websocket) => websocket.held(),
        }
    }
}

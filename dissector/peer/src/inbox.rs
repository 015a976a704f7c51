//! Turns what a peer receives into records, with the dissector's own stages and caps.

use std::net::SocketAddr;
use std::sync::Arc;

use agent::Incoming;
use dissect::{Framer, Live};
use packets::{Ending, Flow, Place, Stream as _, StreamEvent, Trace, Transport};
use records::print::line;
use records::print::style::Palette;
use records::{Content, Profile, Record};

use crate::machine::Turn;

/// What has come on one connection, and is no whole frame yet.
pub(crate) struct Stream {
    flow: Flow,
    framer: Framer,
}

impl Stream {
    pub fn remote(&self) -> SocketAddr {
        self.flow.src
    }

    pub fn held(&self) -> usize {
        self.framer.held()
    }

    /// Whether octets came that begin no frame.
    pub fn is_lost(&self) -> bool {
        self.framer.is_lost()
    }
}

pub(crate) struct Inbox {
    live: Live,
    arrivals: u64,
    connections: u64,
}

impl Inbox {
    pub fn new(profile: Arc<Profile>) -> Self {
        Self { live: Live::new(Profile::clone(&profile)), arrivals: 0, connections: 0 }
    }

    fn trace(&mut self, turn: &Turn) -> Trace {
        self.arrivals += 1;
        Trace::of_frame(self.arrivals, turn.now)
    }

    pub fn datagram(
        &mut self,
        src: SocketAddr,
        dst: SocketAddr,
        octets: &[u8],
        turn: &mut Turn,
    ) -> Vec<Record> {
        let place = Place::new(self.trace(turn), Flow::new(src, dst, Transport::Udp));
        if !self.live.off_network(octets, &place) {
            turn.trouble(format!(
                "{src}: a datagram of {} is no MCData carrier",
                base::text::count(octets.len(), "octet")
            ));
        }
        self.records(turn)
    }

    /// The records of one whole SIP request.
    pub fn sip(&mut self, incoming: &Incoming, turn: &mut Turn) -> Vec<Record> {
        let transport = match incoming.flow.transport {
            agent::Transport::Udp => Transport::Udp,
            _ => Transport::Tcp,
        };
        let flow = Flow::new(incoming.src, incoming.dst, transport);
        let flow = Flow { tls: incoming.flow.transport == agent::Transport::Tls, ..flow };
        let place = Place::new(self.trace(turn), flow);
        self.live.datagram(&incoming.octets, &place);
        self.records(turn)
    }

    pub fn open(&mut self, remote: SocketAddr, local: SocketAddr) -> Stream {
        self.connections += 1;
        let flow = Flow::new(remote, local, Transport::Tcp);
        Stream {
            flow: Flow { connection: self.connections, whole: true, ..flow },
            framer: Framer::default(),
        }
    }

    pub fn stream(&mut self, stream: &mut Stream, octets: &[u8], turn: &mut Turn) -> Vec<Record> {
        let trace = self.trace(turn);
        self.live.stream(&mut stream.framer, StreamEvent::Data(octets, &trace), stream.flow);
        self.live.expire(turn.now, false);
        self.records(turn)
    }

    pub fn close(&mut self, mut stream: Stream, turn: &mut Turn) {
        self.live.stream(&mut stream.framer, StreamEvent::End(Ending::Closed), stream.flow);
        self.records(turn);
    }

    /// Findings that belong to no message are told as trouble.
    fn records(&mut self, turn: &mut Turn) -> Vec<Record> {
        let (findings, records): (Vec<Record>, _) = self
            .live
            .records()
            .into_iter()
            // The dissector keeps what an I_MESSAGE gives, and opens later messages with it.
            .filter(|record| !matches!(record.content, Content::Key(_)))
            .partition(|record| matches!(record.content, Content::Finding(_)));
        for record in findings {
            let src = record.endpoints().map(|(src, _)| format!("{src}: ")).unwrap_or_default();
            turn.trouble(src + &line::finding(&record.findings[0], Palette::Plain));
        }
        records
    }
}

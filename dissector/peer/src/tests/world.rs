//! Hosts on a simulated network and clock. What they send is recorded as a capture.

use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::time::Duration;

use agent::ConnectionId;
use base::Timestamp;
use base::time::NANOS_PER_SECOND;
use bytes::Bytes;
use dissect::{Dissector, Options};
use encode::recorder::Recorder;
use packets::Capture;
use trial::Analysis;

use crate::{Event, Far, Input, Link, Machine, Output, Turn};

pub const START: Timestamp = Timestamp::from_unix_nanos(testkit::START as i64 * NANOS_PER_SECOND);

enum Arrival {
    Timer,
    Datagram(SocketAddr, SocketAddr, Bytes),
    Connected(Link, SocketAddr, SocketAddr),
    Data(Link, Bytes),
    Closed(Link),
    Line(Option<String>),
}

/// One end of a connection.
#[derive(Clone, Copy)]
struct End {
    peer: (usize, Link),
    local: SocketAddr,
    remote: SocketAddr,
    /// A stream keeps its order, however its segments are delayed.
    last_arrival: Timestamp,
}

/// Given the sending host and the octets, gives what is really sent.
type Deviation = Box<dyn FnMut(usize, Bytes) -> Vec<Bytes>>;

pub struct World {
    pub loss: f64,
    pub longest_delay_ms: u64,
    pub ttl: u8,
    pub deviation: Deviation,
    /// What is typed, and how long each line takes.
    pub lines: VecDeque<&'static str>,
    pub typing: Duration,
    /// When hosts start, in milliseconds, if not at once.
    pub starts: BTreeMap<usize, u64>,
    pub duration: Duration,
    /// With the host and the milliseconds since the start.
    pub events: Vec<(usize, u128, Event)>,
    pub sent: Vec<(usize, u128, Bytes)>,
    random: fastrand::Rng,
    now: Timestamp,
    queue: BTreeMap<(Timestamp, usize), (usize, Arrival)>,
    scheduled: usize,
    ends: BTreeMap<(usize, Link), End>,
    recorder: Recorder,
}

pub fn address(host: usize) -> SocketAddr {
    ([192, 0, 2, host as u8 + 1], 8809).into()
}

pub fn path(host: usize) -> String {
    format!("msrp://{}/s;tcp", address(host))
}

impl World {
    pub fn new(seed: u64) -> Self {
        let (events, sent, queue, ends) = Default::default();
        let (random, deviation, recorder) =
            (fastrand::Rng::with_seed(seed), Box::new(|_, octets| vec![octets]), Recorder::new(""));
        Self {
            loss: 0.0,
            longest_delay_ms: 1,
            ttl: 255,
            deviation,
            starts: BTreeMap::new(),
            duration: Duration::from_secs(120),
            lines: VecDeque::new(),
            typing: Duration::from_millis(50),
            events,
            sent,
            random,
            now: START,
            queue,
            scheduled: 0,
            ends,
            recorder,
        }
    }

    fn schedule(&mut self, time: Timestamp, host: usize, arrival: Arrival) {
        self.scheduled += 1;
        self.queue.insert((time, self.scheduled), (host, arrival));
    }

    fn delayed(&mut self) -> Timestamp {
        self.now + Duration::from_millis(self.random.u64(1..=self.longest_delay_ms))
    }

    /// A host that is done closes its connections, as its process would.
    pub fn run(&mut self, hosts: &mut [&mut dyn Machine]) {
        let end = START + self.duration;
        for host in 0..hosts.len() {
            let delay = Duration::from_millis(self.starts.get(&host).copied().unwrap_or(0));
            self.schedule(START + delay, host, Arrival::Timer);
        }
        let mut is_gone = vec![false; hosts.len()];
        while let Some(((now, _), (host, arrival))) =
            self.queue.pop_first().filter(|((time, _), _)| *time < end)
        {
            if is_gone[host] {
                continue;
            }
            self.now = now;
            let input = match &arrival {
                Arrival::Timer => Input::Timer,
                &Arrival::Datagram(src, dst, ref octets) => Input::Datagram { src, dst, octets },
                &Arrival::Connected(link, local, remote) => {
                    Input::Connected { link, local, remote }
                }
                &Arrival::Data(link, ref octets) => Input::Data { link, octets },
                Arrival::Line(line) => Input::Line(line.clone().map(Ok)),
                &Arrival::Closed(link) => Input::Closed { link, cause: "closed".into() },
            };
            let (mut turn, earlier) = (Turn { now, outputs: Vec::new() }, hosts[host].deadline());
            hosts[host].handle(input, &mut turn);
            is_gone[host] = hosts[host].is_done();
            turn.outputs.extend(
                self.ends
                    .keys()
                    .filter(|(owner, _)| *owner == host && is_gone[host])
                    .map(|&(_, link)| Output::Close { link }),
            );
            turn.outputs.into_iter().for_each(|output| self.carry_out(host, output, hosts.len()));
            if let Some(deadline) =
                hosts[host].deadline().filter(|&deadline| Some(deadline) != earlier)
            {
                self.schedule(deadline, host, Arrival::Timer);
            }
        }
        self.recorder.udp(end, address(99), address(98), 64, b"the capture went on").unwrap();
    }

    fn carry_out(&mut self, host: usize, output: Output, hosts: usize) {
        let (now, elapsed) = (self.now, self.now.since(START).as_millis());
        match output {
            Output::Event(event) => self.events.push((host, elapsed, event)),
            Output::ReadLine => {
                let line = self.lines.pop_front().map(String::from);
                self.schedule(now + self.typing, host, Arrival::Line(line));
            }
            Output::Datagram { dst, octets } => {
                let src = SocketAddr::new(address(host).ip(), dst.port());
                for octets in (self.deviation)(host, octets) {
                    self.sent.push((host, elapsed, octets.clone()));
                    self.recorder.udp(now, src, dst, self.ttl, &octets).unwrap();
                    for other in (0..hosts).filter(|&other| {
                        other != host
                            && (dst.ip().is_multicast() || address(other).ip() == dst.ip())
                    }) {
                        let time = self.delayed();
                        if self.random.f64() >= self.loss {
                            self.schedule(time, other, Arrival::Datagram(src, dst, octets.clone()));
                        }
                    }
                }
            }
            Output::Connect { link, to } => {
                let (number, time) = (self.scheduled as u16, self.delayed());
                let (accepted, remote): (_, SocketAddr) = match to {
                    Far::Msrp(uri) => (
                        Link::Accepted(number.into()),
                        uri.split('/').nth(2).unwrap().parse().unwrap(),
                    ),
                    Far::Sip(flow) => {
                        (Link::Sip(ConnectionId::Accepted(number.into())), flow.remote)
                    }
                };
                let server = (0..hosts).find(|&other| address(other).ip() == remote.ip()).unwrap();
                let local = (address(host).ip(), 40_000 + number).into();
                self.recorder.connect(now, local, remote).unwrap();
                for (own, peer, local, remote) in [
                    ((host, link), (server, accepted), local, remote),
                    ((server, accepted), (host, link), remote, local),
                ] {
                    self.ends.insert(own, End { peer, local, remote, last_arrival: time });
                    self.schedule(time, own.0, Arrival::Connected(own.1, local, remote));
                }
            }
            Output::Write { link, octets } => {
                let Some(&End { local, remote, .. }) = self.ends.get(&(host, link)) else { return };
                for octets in (self.deviation)(host, octets) {
                    self.sent.push((host, elapsed, octets.clone()));
                    self.recorder.tcp(now, local, remote, &octets).unwrap();
                    let cut = self.random.usize(1..octets.len());
                    self.pass(host, link, |link| Arrival::Data(link, octets.slice(..cut)));
                    self.pass(host, link, |link| Arrival::Data(link, octets.slice(cut..)));
                }
            }
            Output::Close { link } => {
                self.pass(host, link, Arrival::Closed);
                self.ends.remove(&(host, link));
            }
        }
    }

    fn pass(&mut self, host: usize, link: Link, arrival: impl FnOnce(Link) -> Arrival) {
        let time = self.delayed();
        let Some(end) = self.ends.get_mut(&(host, link)) else { return };
        end.last_arrival = end.last_arrival.max(time);
        let End { peer, last_arrival, .. } = *end;
        self.schedule(last_arrival, peer.0, arrival(peer.1));
    }

    /// The rules that the report on the recording raises, above a note.
    pub fn warnings(&mut self) -> Vec<String> {
        let (file, options) = (self.recorder.take(), Options::new(Default::default(), true));
        let mut analysis = Analysis::new(options.profile.clone());
        let mut dissector =
            Dissector::new(vec![Capture::open("simulation", &file[..]).unwrap()], options);
        dissector.by_ref().for_each(|record| analysis.add(&record));
        let report = serde_json::to_value(analysis.finish(dissector.summary())).unwrap();
        let findings = report["findings"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|finding| finding["severity"] != "note");
        let mut rules: Vec<String> =
            findings.map(|finding| finding["rule"].as_str().unwrap().into()).collect();
        rules.dedup();
        rules
    }
}

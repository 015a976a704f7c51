//! From frames to records.

use std::sync::Arc;
use std::time::Duration;

use base::Timestamp;
use packets::capture::Frame;
use packets::settings::{Caps, Ports, Settings};
use packets::{Layers, Loss, Sink, Trace};
use records::{Content, Profile, Record, Summary};

use crate::intake::{Collector, Framer, Intake, Support};
use crate::link::{Linker, Telling};
use crate::options::{Brief, Options};
use crate::parse::parse;

/// How often, in capture time, waiting state is looked over.
const TICK: Duration = Duration::from_millis(250);

/// The packet layers, and the three steps behind them.
pub struct Pipeline {
    layers: Layers<Framer>,
    intake: Intake,
    linker: Linker,
    ticked: Timestamp,
    now: Timestamp,
    is_finished: bool,
}

impl Pipeline {
    pub fn new(Options { profile, key_log, all, octets }: Options) -> Self {
        let layers = Layers::new(settings(&profile), key_log);
        let brief = Arc::new(Brief {
            profile,
            wants_carriers: all,
            wants_octets: octets,
            ..Brief::default()
        });
        Self {
            layers,
            intake: Intake { out: Collector::new(brief.clone()), support: None },
            linker: Linker::new(brief, Telling::AtTheEnd),
            ticked: Timestamp::default(),
            now: Timestamp::default(),
            is_finished: false,
        }
    }

    #[inline(always)]
    pub fn frame(&mut self, frame: &Frame<'_>) {
        self.now = frame.header.time;
        if self.now > self.ticked + TICK || self.now + TICK < self.ticked {
            self.ticked = self.now;
            self.expire(false);
        }
        self.intake.out.summary.count_packet(frame.header.time, frame.header.interface);
        self.layers.frame(frame, &mut self.intake);
        if self.held() > self.intake.out.brief.profile.caps.reassembly {
            self.shed();
        }
    }

    pub(crate) fn secrets(&mut self, key_log: &[u8]) {
        self.layers.add_secrets(key_log);
    }

    pub(crate) fn damage(&mut self, loss: Loss, trace: Trace) {
        self.intake.loss(trace.into(), loss);
    }

    /// No more frames will come.
    pub fn finish(&mut self) {
        self.expire(true);
        self.is_finished = true;
    }

    /// The records of all that has become whole since the last call.
    pub fn records(&mut self) -> Vec<Record> {
        let out = &mut self.intake.out;
        let mut records = Vec::with_capacity(out.wholes.len());
        for whole in out.wholes.drain(..) {
            self.linker.link(parse(whole, &out.brief), &mut records);
        }
        if self.is_finished {
            self.linker.finish(&mut records);
        }
        out.summary.messages += records.iter().filter_map(Record::sighting).count() as u64;
        out.summary.unread +=
            records.iter().filter(|record| matches!(record.content, Content::Finding(_))).count()
                as u64;
        records
    }

    pub fn summary(&self) -> &Summary {
        &self.intake.out.summary
    }

    pub(crate) fn summary_mut(&mut self) -> &mut Summary {
        &mut self.intake.out.summary
    }

    pub(crate) fn support(&mut self) -> &mut Option<Support> {
        &mut self.intake.support
    }

    fn expire(&mut self, all: bool) {
        self.layers.expire(self.now, all, &mut self.intake);
        self.intake.out.expire(self.now, all);
    }

    #[inline]
    fn held(&self) -> usize {
        self.layers.held() + self.intake.out.chunks.held()
    }

    #[cold]
    fn shed(&mut self) {
        let cap = self.intake.out.brief.profile.caps.reassembly;
        let loss = Loss::limit("reassembly", cap, "the oldest incomplete data is dropped");
        // Going well below the cap keeps the next packet from reaching it again.
        while self.held() > cap - cap / 8 {
            if self.intake.out.chunks.held() > self.layers.held() {
                self.intake.out.shed(loss.clone().into());
            } else {
                self.layers.shed(loss.clone(), &mut self.intake);
            }
        }
    }
}

fn settings(Profile { caps, ports, .. }: &Profile) -> Settings {
    Settings {
        caps: Caps {
            headers: caps.headers,
            message: caps.message,
            inflated: caps.inflated,
            tunnel_depth: caps.tunnel_depth,
            open_fragments: caps.open_fragments,
            flows: caps.flows,
            reordering: caps.reordering,
        },
        ports: Ports { tls: ports.tls.clone(), vxlan: ports.vxlan.clone(), esp: ports.esp.clone() },
    }
}

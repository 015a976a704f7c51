//! The part of the work that has to go packet by packet: from frames to whole messages.

use std::sync::Arc;
use std::time::Duration;

use base::Timestamp;
use packets::capture::Frame;
use packets::settings::{Caps, Ports, Settings};
use packets::{KeyLog, Layers, Loss, Sink, Trace};
use records::{Profile, Summary};

use crate::batch::Batch;
use crate::intake::{Collector, Framer, Intake, Support};
use crate::options::Brief;

/// How often, in capture time, waiting state is looked over.
const TICK: Duration = Duration::from_millis(250);

/// The packet layers, and the first step behind them.
pub(crate) struct Front {
    layers: Layers<Framer>,
    intake: Intake,
    ticked: Timestamp,
    now: Timestamp,
    is_finished: bool,
}

impl Front {
    pub fn new(brief: Arc<Brief>, key_log: KeyLog) -> Self {
        let layers = Layers::new(settings(&brief.profile), key_log);
        Self {
            layers,
            intake: Intake { out: Collector::new(brief), support: None },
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

    pub fn secrets(&mut self, key_log: &[u8]) {
        self.layers.add_secrets(key_log);
    }

    pub fn damage(&mut self, loss: Loss, trace: Trace) {
        self.intake.loss(trace.into(), loss);
    }

    /// No more frames will come.
    pub fn finish(&mut self) {
        self.expire(true);
        self.is_finished = true;
    }

    /// All that has become whole since the last call.
    pub fn batch(&mut self) -> Batch {
        let out = &mut self.intake.out;
        Batch { brief: out.brief.clone(), wholes: out.take(), is_last: self.is_finished }
    }

    pub fn summary(&self) -> &Summary {
        &self.intake.out.summary
    }

    pub fn summary_mut(&mut self) -> &mut Summary {
        &mut self.intake.out.summary
    }

    pub fn support(&mut self) -> &mut Option<Support> {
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

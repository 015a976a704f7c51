//! Packets that come from no capture file, but are given one by one.

use std::collections::VecDeque;

use base::Timestamp;

use super::frame::PacketHeader;
use super::item::Item;
use crate::loss::Loss;

/// What is known of the times in an input, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Clock {
    /// They are UTC.
    #[default]
    Absolute,
    /// Their zone or date is not known, so only their differences mean anything.
    Relative,
    /// There are none, and every packet has [`Timestamp::UNKNOWN`].
    Absent,
}

/// The packets and losses of a capture that is put together in memory.
#[derive(Default)]
pub struct Listed {
    pub(super) octets: Vec<u8>,
    pub(super) items: VecDeque<Item>,
    frames: u64,
}

impl Listed {
    /// Gives the next packet or loss this frame number, if it is higher than those so far.
    pub fn number(&mut self, frame: u64) {
        // Far beyond any capture, and small enough for sums not to overflow.
        let passed = frame.min(u32::MAX.into()).saturating_sub(self.frames + 1);
        self.frames += passed;
        self.items.push_back(Item::Numbered(passed));
    }

    pub fn packet(&mut self, header: PacketHeader, data: &[u8]) {
        let start = self.octets.len();
        self.octets.extend(data);
        self.frames += 1;
        self.items.push_back(Item::Packet(header, start..self.octets.len()));
    }

    /// A minor loss is about the next packet. Any other stands in place of one.
    pub fn loss(&mut self, loss: Loss, time: Timestamp) {
        self.frames += u64::from(!loss.is_minor);
        self.items.push_back(Item::Missing(Box::new((loss, time))));
    }
}

//! The second and the third step, for the messages of one read.

use std::sync::Arc;

use records::{Content, Record, Summary};

use crate::link::{Linker, Telling};
use crate::options::Brief;
use crate::parse::{Parsed, parse};
use crate::whole::Wholes;

/// The whole messages of one read.
pub struct Batch {
    pub(crate) brief: Arc<Brief>,
    pub(crate) wholes: Wholes,
    pub(crate) is_last: bool,
}

pub struct ParsedBatch {
    messages: Vec<Parsed>,
    is_last: bool,
}

impl Batch {
    /// Whether there is nothing to be had from it.
    pub fn is_empty(&self) -> bool {
        self.wholes.list.is_empty() && !self.is_last
    }

    /// Batches may be parsed in any order, on any thread.
    pub fn parse(self) -> ParsedBatch {
        let messages = parse(self.wholes, &self.brief).collect();
        ParsedBatch { messages, is_last: self.is_last }
    }
}

/// Takes the parsed batches in their order.
pub struct Back {
    linker: Linker,
    /// Records that go before all others.
    pub(crate) first: Vec<Record>,
    messages: u64,
    unread: u64,
}

impl Back {
    pub(crate) fn new(brief: Arc<Brief>) -> Self {
        Self {
            linker: Linker::new(brief, Telling::AtTheEnd),
            first: Vec::new(),
            messages: 0,
            unread: 0,
        }
    }

    pub fn records(&mut self, batch: ParsedBatch) -> Vec<Record> {
        let mut records = std::mem::take(&mut self.first);
        records.reserve(batch.messages.len());
        for parsed in batch.messages {
            self.linker.link(parsed, &mut records);
        }
        if batch.is_last {
            self.linker.finish(&mut records);
        }
        for record in &records {
            self.messages += u64::from(matches!(record.content, Content::Message(_)));
            self.unread += u64::from(matches!(record.content, Content::Finding(_)));
        }
        records
    }

    /// Adds what only the records tell.
    pub(crate) fn complete(&self, summary: &mut Summary) {
        (summary.messages, summary.unread) = (self.messages, self.unread);
    }
}

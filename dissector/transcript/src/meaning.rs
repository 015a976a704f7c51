//! Works out what octets are: messages, a body, SIP, MSRP, whole packets or a file of them.

use mcdata_codec::{Message, Severity, decode, monp};

use crate::body::{self, Body};
use crate::link::link_type;
use crate::notation::Block;
use crate::piece::{Content, Stamp, Transcript};
use crate::plain::mentions;
use crate::read_log::read_log;
use crate::streams::Conversation;
use crate::traffic::{MASKED, Showing, Traffic, is_masked};

/// What an input stands for.
#[derive(Debug)]
pub enum Meaning {
    /// Packets, SIP messages or MSRP frames.
    Traffic(Transcript),
    /// A capture file, a compressed file or an archive.
    File(Vec<u8>),
    Bodies(Vec<Body>),
    /// MCData messages or off-network datagrams, or what was meant to be one.
    Messages(Vec<Vec<u8>>),
}

impl Meaning {
    pub(crate) fn of(blocks: Vec<Block>) -> Self {
        let is_message = |block: &Block| {
            decode(bare(&block.octets))
                .is_ok_and(|message| !message.header().signed && !message.header().protected)
        };
        if blocks.iter().all(is_message) {
            return Self::messages(blocks);
        } else if let Some(link_type) = blocks.iter().find_map(|block| link_type(&block.octets)) {
            return Self::packets(blocks, link_type);
        }
        let joined: Vec<u8> = blocks.iter().flat_map(|block| &block.octets).copied().collect();
        let has_sides = blocks.len() > 1 && blocks.iter().all(|block| block.side.is_some());
        if is_file(&joined) {
            Self::File(joined)
        } else if has_sides
            && ["sip/2.0", "msrp ", "http/1.1"].iter().any(|word| mentions(&joined, word))
        {
            let mut traffic = Traffic::default();
            Conversation::default().add(blocks, Showing::Exact, &mut traffic);
            Self::Traffic(traffic.finish("a stream"))
        } else {
            Self::framed(&joined).unwrap_or_else(|| Self::messages(blocks))
        }
    }

    /// SIP, MSRP or MIME.
    pub(crate) fn framed(octets: &[u8]) -> Option<Self> {
        let mut transcript = read_log(octets);
        if is_masked(octets) {
            let mut traffic = Traffic::default();
            traffic.push(Stamp::default(), Content::NotLogged(MASKED.into()));
            let lost = traffic.finish("a stream");
            match &mut transcript {
                Some(transcript) => transcript.pieces.extend(lost.pieces),
                None => transcript = Some(lost),
            }
        }
        // A body that stands alone is all that a log without messages has lost.
        let is_stray = |transcript: &Transcript| {
            !transcript.has_whole_and_lost().0
                && !mentions(octets, "sip/2.0")
                && !mentions(octets, "to-path:")
        };
        let bodies =
            if transcript.as_ref().is_none_or(is_stray) { body::read(octets) } else { Vec::new() };
        if bodies.is_empty() { transcript.map(Self::Traffic) } else { Some(Self::Bodies(bodies)) }
    }

    fn messages(blocks: Vec<Block>) -> Self {
        Self::Messages(blocks.into_iter().map(|block| block.octets).collect())
    }

    fn packets(blocks: Vec<Block>, link_type: u16) -> Self {
        let mut traffic = Traffic::default();
        let form = if blocks.len() == 1 { "a whole packet" } else { "whole packets" };
        for Block { stamp, octets, .. } in blocks {
            traffic.push(stamp, Content::Frame { link_type, length: octets.len(), octets });
        }
        Self::Traffic(traffic.finish(form))
    }

    /// Off-network datagrams are traffic too. Other messages stay as they are.
    pub fn with_datagrams_as_traffic(self) -> Self {
        match self {
            Self::Messages(all) if all.iter().all(|octets| monp::unwrap(octets).is_some()) => {
                let (mut traffic, blocks) = (Traffic::default(), all.into_iter().map(Block::from));
                let conversation = Conversation { ends: None, is_stream: Some(false) };
                conversation.add(blocks.collect(), Showing::Exact, &mut traffic);
                Self::Traffic(traffic.finish("off-network datagrams"))
            }
            other => other,
        }
    }

    /// In words for people.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Traffic(transcript) => transcript.form,
            Self::File(octets) if unpack::is_archive(octets) => "an archive",
            Self::File(octets) if unpack::is_compressed(octets) => "a compressed file",
            Self::File(_) => "a capture file",
            Self::Bodies(bodies) if bodies.len() == 1 => "a MIME body",
            Self::Bodies(_) => "MIME bodies",
            Self::Messages(all) => match &all[..] {
                [only] if monp::unwrap(only).is_some() => "an off-network datagram",
                [_] => "a message",
                _ => "several messages",
            },
        }
    }

    /// Whether it is more than random octets would give.
    pub fn is_sensible(&self) -> bool {
        let Self::Messages(all) = self else { return true };
        let is_known = |message: Message<'_>| {
            message.elements().next().is_some_and(|element| element.ie.kind().is_some())
                && (message.message_type().name().is_some() && message.octets().len() > 5
                    || decode(message.octets()).is_ok())
        };
        all.iter().take(2).any(|octets| Message::lenient(bare(octets)).is_ok_and(is_known))
    }

    pub(crate) fn is_faultless(&self) -> bool {
        let has_no_fault = |octets: &Vec<u8>| {
            decode(bare(octets)).is_ok_and(|message| {
                message.findings().iter().all(|finding| finding.severity == Severity::Note)
            })
        };
        match self {
            Self::Traffic(transcript) => !transcript.has_whole_and_lost().1,
            Self::File(_) | Self::Bodies(_) => true,
            Self::Messages(all) => self.is_sensible() && all.iter().all(has_no_fault),
        }
    }
}

pub(crate) fn is_file(octets: &[u8]) -> bool {
    packets::capture::is_capture(octets) || unpack::is_archive(octets)
}

fn bare(octets: &[u8]) -> &[u8] {
    monp::unwrap(octets).unwrap_or(octets)
}

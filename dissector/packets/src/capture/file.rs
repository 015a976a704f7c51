//! Streams one capture file, and gets past its damage.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::Arc;

use base::InputError;
use unpack::{HEAD, decompress, is_compressed};

use super::item::{Item, Parsed, Unparsed, read_u32};
use super::listed::{Clock, Listed};
use super::pcap::{self, Pcap};
use super::pcapng::{self, PcapNg};
use crate::loss::{Cause, Loss};

/// Small enough to stay in the processor's cache between the read and the dissection.
const READ_SIZE: usize = 128 * 1024;
/// The octets needed to tell whether a record begins somewhere.
const LOOKAHEAD: usize = 24;

/// A pcap or pcapng stream, perhaps compressed with gzip, zstd, xz, bzip2 or lz4.
pub struct Capture<'a> {
    #[doc(hidden)]
    pub name: Arc<str>,
    #[doc(hidden)]
    pub clock: Clock,
    input: Box<dyn Read + 'a>,
    format: Format,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The offset of the buffer's start in the uncompressed file.
    buffer_offset: u64,
    ended: bool,
    /// Why reading ended, if it was not the end of the file.
    failure: Option<String>,
    /// Looking for the next record after a corrupt one.
    lost: bool,
    last_words: Option<Loss>,
}

enum Format {
    Pcap(Pcap),
    PcapNg(PcapNg),
    /// The buffer holds all octets.
    Listed(VecDeque<Item>),
}

impl Format {
    /// That of the file which `start` begins, and where its first record is.
    fn of_file(start: &[u8]) -> Option<(Self, usize)> {
        match Pcap::new(start) {
            Some(pcap) => Some((Self::Pcap(pcap), pcap::FILE_HEADER)),
            None => is_pcapng(start).then(|| (Self::PcapNg(PcapNg::default()), 0)),
        }
    }
}

pub(super) enum Step {
    Item(Item),
    /// Nothing more can be had without [`Capture::fill`], which may block.
    Empty,
    End,
}

fn is_pcapng(start: &[u8]) -> bool {
    let has_magic = |big_endian| read_u32(start, 8, big_endian) == Some(pcapng::BYTE_ORDER_MAGIC);
    read_u32(start, 0, true) == Some(pcapng::SECTION_HEADER)
        && (has_magic(true) || has_magic(false))
}

/// Whether a file that begins so is pcap or pcapng, or is compressed and so may be.
pub fn is_capture(start: &[u8]) -> bool {
    is_pcapng(start) || Pcap::new(start).is_some() || is_compressed(start)
}

impl<'a> Capture<'a> {
    /// Reads the file header. `name` is what findings and records call the file.
    pub fn open(name: &str, input: impl Read + 'a) -> Result<Self, InputError> {
        let unusable = |cause: &dyn std::fmt::Display| InputError::new(format!("{name}: {cause}"));
        let mut input = decompress(Box::new(input)).map_err(|error| unusable(&error))?;
        let mut buffer = Vec::new();
        input
            .by_ref()
            .take(pcap::FILE_HEADER as u64)
            .read_to_end(&mut buffer)
            .map_err(|error| unusable(&error))?;
        let (format, start) =
            Format::of_file(&buffer).ok_or_else(|| unusable(&why_no_capture(&buffer)))?;
        Ok(Self { unread: start..buffer.len(), ..Self::new(name, input, format, buffer) })
    }

    #[doc(hidden)]
    pub fn listed(name: &str, listed: Listed, clock: Clock) -> Self {
        let (input, format) = (Box::new(io::empty()), Format::Listed(listed.items));
        Self { clock, ..Self::new(name, input, format, listed.octets) }
    }

    /// Holds nothing but a sentence about what a damaged archive has lost.
    #[doc(hidden)]
    pub fn damage(name: &str, text: String) -> Self {
        let items = [Item::Damage(Loss::new(Cause::FileTruncated, text))].into();
        Self::new(name, Box::new(io::empty()), Format::Listed(items), Vec::new())
    }

    fn new(name: &str, input: Box<dyn Read + 'a>, format: Format, buffer: Vec<u8>) -> Self {
        Self {
            name: name.into(),
            clock: Clock::Absolute,
            input,
            format,
            buffer,
            unread: 0..0,
            buffer_offset: 0,
            ended: false,
            failure: None,
            lost: false,
            last_words: None,
        }
    }

    /// Lets go of the file and the buffer, once all is read.
    pub(super) fn close(&mut self) {
        (self.input, self.buffer, self.unread) = (Box::new(io::empty()), Vec::new(), 0..0);
    }

    pub(super) fn octets(&self, range: Range<usize>) -> &[u8] {
        &self.buffer[range]
    }

    /// Ranges in the item are valid until the next `fill`.
    #[inline(always)]
    pub(super) fn step(&mut self, record_cap: usize) -> Step {
        loop {
            if self.lost && !self.find_record() && !self.ended {
                return Step::Empty;
            }
            let start = self.unread.start;
            let input = &self.buffer[self.unread.clone()];
            let parsed = match &mut self.format {
                Format::Pcap(format) => format.parse(input),
                Format::PcapNg(format) => format.parse(input),
                Format::Listed(items) => return items.pop_front().map_or(Step::End, Step::Item),
            };
            let absolute = |range: Range<usize>| start + range.start..start + range.end;
            return Step::Item(match parsed {
                Err(_) if self.begin_joined_file() => continue,
                Ok((_, size)) | Err(Unparsed::Short(size)) if size > record_cap.max(LOOKAHEAD) => {
                    self.skip_record(|place| {
                        Loss::limit(
                            "capture_record",
                            record_cap,
                            &format!("a record of {size} octets {place} is passed over"),
                        )
                    })
                }
                Ok((parsed, size)) => {
                    self.unread.start += size;
                    match parsed {
                        Parsed::Packet(header, range) => Item::Packet(header, absolute(range)),
                        Parsed::Secrets(range) => Item::Secrets(absolute(range)),
                        Parsed::Numbered => Item::Numbered(1),
                        Parsed::Other => continue,
                    }
                }
                // It may be the header of a joined file.
                Err(_) if self.unread.len() < LOOKAHEAD && !self.ended => return Step::Empty,
                Err(Unparsed::Corrupt(cause)) => self.skip_corrupt(&cause),
                Err(Unparsed::Short(size)) if self.ended => return self.end(size),
                Err(Unparsed::Short(_)) => return Step::Empty,
            });
        }
    }

    /// Reads once, so that what a slow pipe has sent is dealt with before waiting for more.
    pub(super) fn fill(&mut self) {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.buffer_offset += self.unread.start as u64;
            self.unread = 0..self.unread.len();
        }
        // Most files of a ring buffer wait a long time with their first packet.
        let is_at_start = self.buffer_offset + (self.unread.end as u64) < HEAD as u64 / 2;
        let size = if is_at_start { HEAD } else { READ_SIZE };
        if self.buffer.len() < self.unread.end + size / 2 {
            self.buffer.resize(self.unread.end + size, 0);
        }
        match self.input.read(&mut self.buffer[self.unread.end..]) {
            Ok(0) => self.ended = true,
            Ok(length) => self.unread.end += length,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => (self.ended, self.failure) = (true, Some(error.to_string())),
        }
    }

    /// Whole files may follow each other, as `cat` leaves them. pcapng provides for that itself.
    #[cold]
    fn begin_joined_file(&mut self) -> bool {
        match (Format::of_file(&self.buffer[self.unread.clone()]), &self.format) {
            (None, _) | (Some((Format::PcapNg(_), _)), Format::PcapNg(_)) => false,
            (Some((format, header)), _) => {
                (self.format, self.unread.start) = (format, self.unread.start + header);
                true
            }
        }
    }

    #[cold]
    fn skip_corrupt(&mut self, cause: &str) -> Item {
        self.skip_record(|place| {
            Loss::new(
                Cause::FileCorrupt,
                format!("{cause}, {place}; reading resumes at the next record, if any"),
            )
        })
    }

    #[cold]
    fn skip_record(&mut self, describe: impl FnOnce(String) -> Loss) -> Item {
        let place =
            format!("at offset {} of {}", self.buffer_offset + self.unread.start as u64, self.name);
        self.unread.start += 1;
        self.lost = true;
        Item::Damage(describe(place))
    }

    fn next_record(&self, from: usize) -> Option<usize> {
        (from..self.unread.end).find(|&at| {
            let input = &self.buffer[at..self.unread.end];
            let begins_record = match &self.format {
                Format::Pcap(format) => format.begins_record(input),
                Format::PcapNg(format) => format.begins_record(input),
                Format::Listed(_) => false,
            };
            begins_record || pcap::begins_file(input) && Format::of_file(input).is_some()
        })
    }

    #[cold]
    fn find_record(&mut self) -> bool {
        let found = self.next_record(self.unread.start);
        let kept = if self.ended { 0 } else { LOOKAHEAD };
        self.unread.start =
            found.unwrap_or(self.unread.end.saturating_sub(kept).max(self.unread.start));
        self.lost = found.is_none() && !self.ended;
        found.is_some()
    }

    /// The input has ended within a record of `size` octets, or between records.
    #[cold]
    fn end(&mut self, size: usize) -> Step {
        let Range { start, end } = self.unread;
        if start == end {
            let failure = self.failure.take().map(|cause| {
                Loss::new(
                    Cause::FileTruncated,
                    format!("{} cannot be read to its end: {cause}", self.name),
                )
            });
            return self
                .last_words
                .take()
                .or(failure)
                .map_or(Step::End, |loss| Step::Item(Item::Damage(loss)));
        }
        if self.next_record(start + LOOKAHEAD).is_some() {
            return Step::Item(
                self.skip_corrupt(&format!(
                    "a record claims {size} octets, more than the file has"
                )),
            );
        }
        let cause = self.failure.take().map(|cause| format!(" ({cause})")).unwrap_or_default();
        let text =
            format!("{} ends {} octets into a record of {size}{cause}", self.name, end - start);
        self.last_words = Some(Loss::new(Cause::FileTruncated, text));
        self.unread.start = end;
        let cut = match &self.format {
            Format::Pcap(format) => format.cut_packet(&self.buffer[start..end]),
            Format::PcapNg(format) => format.cut_packet(&self.buffer[start..end]),
            Format::Listed(_) => None,
        };
        match cut {
            Some((header, data)) => Step::Item(Item::Packet(header, start + data..end)),
            None => self.end(size),
        }
    }
}

fn why_no_capture(start: &[u8]) -> &'static str {
    match start {
        [] => "it is empty, not a pcap or pcapng capture",
        [0xD4, 0xC3, ..] | [0xA1, 0xB2, ..] | [0x4D, 0x3C, ..] | [0x0A, 0x0D, ..]
            if start.len() < pcap::FILE_HEADER =>
        {
            "it ends within the header of a capture"
        }
        [b'P', b'K', 3, 4, ..] | [b'7', b'z', 0xBC, ..] | [b'R', b'a', b'r', b'!', ..] => {
            "not a pcap or pcapng capture; unpack it first"
        }
        _ => "not a pcap or pcapng capture; for a broken message, use `sdsdump decode`",
    }
}

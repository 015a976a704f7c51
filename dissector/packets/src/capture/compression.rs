//! gzip and zstd around a capture, known by content.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

pub(super) fn is_compressed(start: &[u8]) -> bool {
    matches!(
        start,
        [0x1F, 0x8B, 8, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..]
    )
}

pub(super) fn decompress<'a>(mut input: Box<dyn Read + 'a>) -> io::Result<Box<dyn Read + 'a>> {
    let mut magic = Vec::new();
    input.by_ref().take(4).read_to_end(&mut magic)?;
    let (compressed, gzip) = (is_compressed(&magic), magic.first() == Some(&0x1F));
    let whole = Cursor::new(magic).chain(input);
    Ok(match (compressed, gzip) {
        (false, _) => Box::new(whole),
        (true, true) => Box::new(MultiGzDecoder::new(whole)),
        (true, false) => Box::new(Zstd {
            input: BufReader::new(whole),
            frame: FrameDecoder::new(),
            in_frame: false,
            failure: None,
        }),
    })
}

/// ruzstd's own reader stops after one frame, and drops what it holds when the input is cut.
struct Zstd<R> {
    input: BufReader<R>,
    frame: FrameDecoder,
    in_frame: bool,
    failure: Option<String>,
}

impl<R: Read> Zstd<R> {
    /// `false` at the end of the input.
    fn begin_frame(&mut self) -> io::Result<bool> {
        while !self.input.fill_buf()?.is_empty() {
            match self.frame.reset(&mut self.input) {
                Ok(()) => return Ok(true),
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => {
                    io::copy(&mut self.input.by_ref().take(length.into()), &mut io::sink())?;
                }
                Err(error) => return Err(io::Error::other(format!("zstd: {error}"))),
            }
        }
        Ok(false)
    }
}

impl<R: Read> Read for Zstd<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.in_frame && self.frame.can_collect() > 0 {
                return self.frame.read(out);
            }
            if let Some(failure) = &self.failure {
                return Err(io::Error::other(failure.clone()));
            }
            if !self.in_frame || self.frame.is_finished() {
                self.in_frame = self.begin_frame()?;
                if !self.in_frame {
                    return Ok(0);
                }
            }
            if let Err(error) =
                self.frame.decode_blocks(&mut self.input, BlockDecodingStrategy::UptoBlocks(1))
            {
                self.failure = Some(format!("zstd: {error}"));
                // An empty last block and a checksum end the frame, which releases the window.
                let _ = self
                    .frame
                    .decode_blocks(&[1, 0, 0, 0, 0, 0, 0][..], BlockDecodingStrategy::All);
            }
        }
    }
}

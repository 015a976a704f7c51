//! zstd (RFC 8878), frame after frame.

use std::io::{self, BufRead, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// ruzstd's own reader stops after one frame, and drops what it holds when the input is cut.
pub(crate) struct Zstd<R> {
    input: R,
    frame: FrameDecoder,
    in_frame: bool,
    failure: Option<String>,
    is_damaged: bool,
}

impl<R: BufRead> Zstd<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            frame: FrameDecoder::new(),
            in_frame: false,
            failure: None,
            is_damaged: false,
        }
    }

    /// Damage in one frame does not touch the next, so it is told at the end.
    fn check_frame(&mut self) {
        let stated = self.frame.get_checksum_from_data();
        self.is_damaged |= stated.is_some() && stated != self.frame.get_calculated_checksum();
    }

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

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.in_frame && self.frame.can_collect() > 0 {
                return self.frame.read(out);
            }
            if let Some(failure) = &self.failure {
                return Err(io::Error::other(failure.clone()));
            }
            if !self.in_frame || self.frame.is_finished() {
                if self.in_frame {
                    self.check_frame();
                }
                self.in_frame = self.begin_frame()?;
                if !self.in_frame {
                    let damage = "zstd: the checksum is wrong, so some of what was read is damaged";
                    return if self.is_damaged { Err(io::Error::other(damage)) } else { Ok(0) };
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

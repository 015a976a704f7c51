//! The lz4 frame format, frame after frame.

use std::io::{self, BufRead, Read};

use lz4_flex::frame::FrameDecoder;

/// lz4_flex's own reader ends after each frame, and takes a cut between blocks for an end.
pub(crate) struct Lz4<R: BufRead>(Option<FrameDecoder<Unending<R>>>);

/// For a reader that asks only for what has to be there.
struct Unending<R>(R);

impl<R: Read> Read for Unending<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(out)? {
            0 if !out.is_empty() => Err(io::Error::other("lz4: it ends within a frame")),
            length => Ok(length),
        }
    }
}

impl<R: BufRead> Lz4<R> {
    pub fn new(input: R) -> Self {
        Self(Some(FrameDecoder::new(Unending(input))))
    }
}

impl<R: BufRead> Read for Lz4<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(frame) = self.0.as_mut().filter(|_| !out.is_empty()) {
            match frame.read(out)? {
                0 if frame.get_mut().0.fill_buf()?.is_empty() => self.0 = None,
                0 => self.0 = self.0.take().map(|frame| FrameDecoder::new(frame.into_inner())),
                length => return Ok(length),
            }
        }
        Ok(0)
    }
}

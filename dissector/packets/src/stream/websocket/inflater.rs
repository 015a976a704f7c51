//! Inflates messages whose window may carry over from one to the next.

use flate2::{Decompress, FlushDecompress, Status};

use crate::loss::{Cause, Loss};

const WINDOW: usize = 32 * 1024;
/// The sender leaves out how each message ends (RFC 7692 7.2.1).
pub(super) const LEFT_OUT: &[u8] = &[0x00, 0x00, 0xFF, 0xFF];

/// The first octets that `deflated` stands for.
pub(super) fn beginning<const N: usize>(deflated: &[u8]) -> Option<[u8; N]> {
    let (mut inflater, mut start) = (Decompress::new(false), [0; N]);
    // A fault further on does not matter here.
    let _ = inflater.decompress(deflated, &mut start, FlushDecompress::None);
    (inflater.total_out() == N as u64).then_some(start)
}

/// Whether `deflated` ends where a message does, as octets from within one hardly ever will.
pub(super) fn is_whole(deflated: &[u8], cap: usize) -> bool {
    const LAST_BLOCK: &[u8] = &[0x01, 0x00, 0x00, 0xFF, 0xFF];
    let mut inflater = primed(0);
    let start = inflater.total_in();
    match run(&mut inflater, &[deflated, LEFT_OUT, LAST_BLOCK].concat(), cap).1 {
        // A sender's own final block is followed by one octet (RFC 7692 7.2.3.4).
        End::Final => inflater.total_in() - start + 1 >= deflated.len() as u64,
        End::TooLarge => true,
        End::Open | End::Corrupt(_) => false,
    }
}

/// After a stored block that fills the window (RFC 1951 3.2.4).
fn primed(filler: u8) -> Decompress {
    let block = [&[0, 0x00, 0x80, 0xFF, 0x7F][..], &[filler; WINDOW]].concat();
    let mut inflater = Decompress::new(false);
    run(&mut inflater, &block, usize::MAX);
    inflater
}

pub(super) struct Inflater {
    own: Decompress,
    /// While the window is not known, a twin whose unknown octets all differ from `own`'s. A message
    /// is right if both give it. It counts the octets since they last disagreed.
    twin: Option<(Decompress, usize)>,
}

impl Inflater {
    /// For a stream's first message.
    pub fn new() -> Self {
        Self { own: Decompress::new(false), twin: None }
    }

    /// For one that may refer back to messages that were missed.
    pub fn blind() -> Self {
        Self { own: primed(0x00), twin: Some((primed(0xFF), 0)) }
    }

    /// As much of the message as is certain, and why that is not all.
    pub fn inflate(&mut self, deflated: &[u8], cap: usize) -> (Vec<u8>, Option<Loss>) {
        let (mut octets, end) = run(&mut self.own, deflated, cap);
        let mut loss = None;
        if let Some((twin, agreed)) = &mut self.twin {
            let other = run(twin, deflated, cap).0;
            let certain =
                octets.iter().zip(other).take_while(|&(&own, other)| own == other).count();
            *agreed = if certain < octets.len() { 0 } else { *agreed + certain };
            if certain < octets.len() {
                octets.truncate(certain);
                loss = Some(Loss::new(
                    Cause::StreamGap,
                    "a compressed WebSocket message refers back to octets that are not in the capture",
                ));
            }
        }
        self.twin.take_if(|(_, agreed)| *agreed >= WINDOW);
        let fault = match end {
            End::Open => return (octets, loss),
            End::Final => None,
            End::TooLarge => {
                Some(Loss::limit("inflated", cap, "a WebSocket message is passed over"))
            }
            End::Corrupt(error) => Some(Loss::new(
                Cause::Junk,
                format!("a WebSocket message cannot be inflated: {error}"),
            )),
        };
        // The sender may keep its window even after a final block.
        *self = Self::blind();
        (octets, loss.or(fault))
    }

    /// The memory in use, near enough for a cap.
    pub fn held(&self) -> usize {
        48 * 1024 * (1 + usize::from(self.twin.is_some()))
    }
}

enum End {
    Open,
    Final,
    TooLarge,
    Corrupt(flate2::DecompressError),
}

fn run(inflater: &mut Decompress, deflated: &[u8], cap: usize) -> (Vec<u8>, End) {
    let (start, mut octets) = (inflater.total_in(), Vec::new());
    let end = loop {
        octets.reserve(octets.len().max(4096));
        let rest = &deflated[(inflater.total_in() - start) as usize..];
        match inflater.decompress_vec(rest, &mut octets, FlushDecompress::Sync) {
            _ if octets.len() > cap => break End::TooLarge,
            Ok(Status::StreamEnd) => break End::Final,
            Ok(_) if octets.len() < octets.capacity() => break End::Open,
            Ok(_) => {}
            Err(error) => break End::Corrupt(error),
        }
    };
    (octets, end)
}

#[cfg(test)]
mod tests {
    use super::is_whole;

    #[test]
    fn a_message_is_whole_in_each_form_of_rfc_7692_and_not_when_cut() {
        let hello = [0xF2, 0x48, 0xCD, 0xC9, 0xC9, 0x07, 0x00];
        let refers_back = [0xF2, 0x00, 0x11, 0x00, 0x00];
        let with_final_block = [0xF3, 0x48, 0xCD, 0xC9, 0xC9, 0x07, 0x00, 0x00];
        for message in [&hello[..], &refers_back, &with_final_block] {
            assert!(is_whole(message, 100), "{message:x?}");
        }
        assert!(!is_whole(&hello[..4], 100));
        assert!(!is_whole(&[&with_final_block[..], b"noise"].concat(), 100));
    }
}

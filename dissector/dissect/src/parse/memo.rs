//! What XML documents said. A device sends the same ones with each message, and parsing them is a
//! third of all work. Each thread has its own memos, and they change no result.

use base::recent::fingerprint;
use records::Finding;

const SLOTS: usize = 4096;
const LONGEST: usize = 1024;

/// A document is kept once it comes a second time, so that one which never repeats costs only its
/// fingerprint.
pub(super) struct Memo<T>(Vec<(u64, Option<Box<Kept<T>>>)>);

struct Kept<T> {
    document: Box<[u8]>,
    said: T,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(std::iter::repeat_with(|| (0, None)).take(SLOTS).collect())
    }
}

impl<T: Clone + Default + PartialEq> Memo<T> {
    /// Has the effect of `parse(said)`, which depends on the document and `depth_cap` alone.
    pub fn read(
        &mut self,
        document: &[u8],
        depth_cap: u8,
        said: &mut T,
        parse: impl FnOnce(&mut T) -> Result<(), Finding>,
    ) -> Result<(), Finding> {
        // A second document in one body adds to what the first said.
        if document.len() > LONGEST || *said != T::default() {
            return parse(said);
        }
        let print = fingerprint((document, depth_cap));
        let (seen, kept) = &mut self.0[print as usize % SLOTS];
        if std::mem::replace(seen, print) != print {
            *kept = None;
            return parse(said);
        }
        match kept.as_ref().filter(|kept| *kept.document == *document) {
            Some(kept) => said.clone_from(&kept.said),
            None => {
                parse(said)?;
                *kept = Some(Kept { document: document.into(), said: said.clone() }.into());
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_document_is_parsed_twice_for_each_cap_and_then_remembered() {
        let (mut memo, mut parses) = (Memo::<u8>::default(), 0);
        for cap in [7, 7, 7, 7, 9] {
            let mut said = 0;
            let parse = |said: &mut u8| {
                (*said, parses) = (cap, parses + 1);
                Ok(())
            };
            assert_eq!((memo.read(b"<a/>", cap, &mut said, parse), said), (Ok(()), cap));
        }
        assert_eq!(parses, 3);
    }
}

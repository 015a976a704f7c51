//! Remembers what XML documents said. A client sends the same ones with every message, and
//! parsing them costs as much as all the rest.

use foldhash::HashMap;
use records::Finding;

/// The octets kept, near enough. Beyond this, all is forgotten.
const BUDGET: usize = 2 << 20;

#[derive(Default)]
pub(super) struct Memo<T> {
    documents: HashMap<Box<[u8]>, T>,
    held: usize,
}

impl<T: Clone + Default + PartialEq> Memo<T> {
    /// Has the effect of `parse(said)`.
    pub fn read(
        &mut self,
        document: &[u8],
        said: &mut T,
        parse: impl FnOnce(&mut T) -> Result<(), Finding>,
    ) -> Result<(), Finding> {
        // A second document in one body adds to what the first said.
        if *said != T::default() || document.len() > BUDGET / 256 {
            return parse(said);
        }
        if let Some(known) = self.documents.get(document) {
            said.clone_from(known);
            return Ok(());
        }
        parse(said)?;
        if self.held > BUDGET {
            self.documents.clear();
            self.held = 0;
        }
        self.held += document.len() + size_of::<T>();
        self.documents.insert(document.into(), said.clone());
        Ok(())
    }
}

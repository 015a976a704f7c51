//! Finds the I_MESSAGEs without which a message could not be opened again.

use foldhash::HashMap;
use records::{Content, Record, XmlKey};

/// `T` is what the caller keeps of each I_MESSAGE's first sighting.
pub(super) struct KeySources<T> {
    unneeded: HashMap<u32, T>,
    /// For each key ID, the serial of its newest I_MESSAGE, for a message that stayed closed here.
    by_key_id: HashMap<u32, u32>,
    pub needed: Vec<T>,
}

impl<T> Default for KeySources<T> {
    fn default() -> Self {
        Self { unneeded: HashMap::default(), by_key_id: HashMap::default(), needed: Vec::new() }
    }
}

impl<T> KeySources<T> {
    pub fn add(&mut self, record: &Record, is_wanted: bool, keep: impl FnOnce() -> T) {
        if let Content::Key(key) = &record.content {
            let delivery = &key.delivery;
            let ids = [delivery.key_id, delivery.csb_id].into_iter().flatten();
            self.by_key_id.extend(ids.map(|id| (id, delivery.serial)));
            if key.repeats.is_none() {
                self.unneeded.entry(delivery.serial).or_insert_with(keep);
            }
        }
        let Some(message) = record.readable().filter(|_| is_wanted) else { return };
        let (mut serials, mut closed) = (Vec::new(), Vec::new());
        match message.parties.xml_key {
            Some(XmlKey::Used(serial)) => serials.extend(serial),
            Some(XmlKey::Missing(key_id)) => closed.push(key_id),
            None => {}
        }
        for body in message.bodies() {
            serials.extend(body.decrypted.iter().flat_map(|decrypted| &decrypted.sources));
            let clearest = body.message();
            let readings = clearest.secured_payloads().into_iter().flat_map(|it| it.readings);
            closed.extend(readings.map(|reading| reading.key_id()).chain(clearest.key_id()));
        }
        serials.extend(closed.iter().filter_map(|key_id| self.by_key_id.get(key_id)));
        self.needed.extend(serials.iter().filter_map(|serial| self.unneeded.remove(serial)));
    }
}

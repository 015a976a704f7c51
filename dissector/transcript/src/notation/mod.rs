//! Text that spells octets out.

mod array;
pub(crate) mod dump;
mod literal;
mod numbers;
mod reading;

use base::InputError;

pub(crate) use reading::{Block, Reading, unknown_form};

/// The readings, the likeliest first, and the error to give if none will do.
pub(crate) fn readings(text: &str) -> (Vec<Reading>, InputError) {
    let dump = match dump::read(text, 1) {
        Ok(None) => dump::without_prefixes(text).map_or(Ok(None), |text| dump::read(&text, 1)),
        read => read,
    };
    match dump {
        Ok(Some(blocks)) => {
            let reading = Reading { notation: "a hex dump", blocks, is_guess: false };
            (vec![reading], InputError::new("the dump holds no octets"))
        }
        Ok(None) => literal::readings(text),
        Err(error) => (Vec::new(), error),
    }
}

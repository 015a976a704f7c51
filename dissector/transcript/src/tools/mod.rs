//! The output of tools that set packets apart, and say where each went.

mod follow;
mod follow_yaml;
mod ngrep;
mod tshark_json;

use base::InputError;

use crate::piece::Transcript;

/// `None` if the text is from none of them.
pub(crate) fn read(text: &[u8]) -> Result<Option<Transcript>, InputError> {
    [tshark_json::read, follow::read, follow_yaml::read, ngrep::read]
        .iter()
        .find_map(|read| read(text).transpose())
        .transpose()
}

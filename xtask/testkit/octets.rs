//! The macro that the rest is written with.

/// Joins anything that can be seen as octets.
#[macro_export]
macro_rules! octets {
    ($($part:expr),* $(,)?) => { [$(AsRef::<[u8]>::as_ref(&$part)),*].concat() };
}

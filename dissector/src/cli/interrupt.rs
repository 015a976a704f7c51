//! Lets the first Ctrl-C ask for an orderly end. A second one ends the process.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// A flag that any of these signals raises.
#[cfg(not(windows))]
pub(super) fn flag(signals: &[c_int]) -> io::Result<Arc<AtomicBool>> {
    let is_raised = Arc::default();
    for &signal in signals {
        signal_hook::flag::register_conditional_default(signal, Arc::clone(&is_raised))?;
        signal_hook::flag::register(signal, Arc::clone(&is_raised))?;
    }
    Ok(is_raised)
}

/// Windows has the console's events, of which its C runtime's signals are only an imitation.
#[cfg(windows)]
pub(super) fn flag(_: &[c_int]) -> io::Result<Arc<AtomicBool>> {
    const INTERRUPTED: i32 = 130;
    let is_raised = Arc::new(AtomicBool::new(false));
    let own = is_raised.clone();
    let raise = move || {
        if own.swap(true, std::sync::atomic::Ordering::Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    };
    ctrlc::set_handler(raise).map_err(io::Error::other)?;
    Ok(is_raised)
}

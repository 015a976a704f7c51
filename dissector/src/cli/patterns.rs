//! Expands `*` and `?` in the names of inputs, which the shells of Windows leave to the program.
//!
//! It is done here and not for all arguments, so that it also works within quotes, and so that a
//! message's text is never taken for a pattern.

use std::path::{Path, PathBuf};

use glob::MatchOptions;

/// The matching paths by name. What is no pattern, or matches nothing, stays as it is.
pub(super) fn expand(path: &Path) -> Vec<PathBuf> {
    let options = MatchOptions { case_sensitive: !cfg!(windows), ..MatchOptions::new() };
    let matches = Some(path).filter(|path| is_pattern(path) && !path.exists()).and_then(|path| {
        // On Windows a bracket is an ordinary character.
        let pattern = path.to_str()?.replace('[', "[[]");
        Some(glob::glob_with(&pattern, options).ok()?.flatten().collect::<Vec<_>>())
    });
    matches.filter(|matches| !matches.is_empty()).unwrap_or_else(|| vec![path.into()])
}

/// The `?` of `\\?\C:\` makes none.
pub(super) fn is_pattern(path: &Path) -> bool {
    path.to_string_lossy().trim_start_matches(r"\\?\").contains(['*', '?'])
}

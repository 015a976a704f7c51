//! The exit status.

/// How a command that could do its work came out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Done = 0,
    Faulted = 1,
    Unusable = 2,
}

impl Status {
    pub fn faulted_if(condition: bool) -> Self {
        if condition { Self::Faulted } else { Self::Done }
    }
}

//! A request between two nodes, with its copies and its answer.

use base::Timestamp;

use super::nodes::NodeId;
use super::stance::Stage;
use super::taps::Moment;
use crate::log::content::What;
use crate::log::names::Name;
use crate::log::sighting::{Means, Sighting};

/// The legs of one story stand in this order: the message's, its INVITEs, its notifications'.
/// Each stands after its parent. Indices count within the story.
#[derive(Clone, Copy)]
pub struct Leg {
    /// Its first copy.
    pub seen: Sighting,
    pub last_copy: Timestamp,
    pub copies: u32,
    pub means: Means,
    pub src: NodeId,
    pub dst: NodeId,
    pub stage: Stage,
    pub from_user: bool,
    pub to_user: bool,
    /// Who wrote the message or notification, and for whom this leg is.
    pub author: Option<Name>,
    pub addressee: Option<Name>,
    /// The leg that caused it.
    pub parent: Option<u32>,
    pub tie: Tie,
    /// The first leg of its tree.
    pub root: u32,
    pub has_children: bool,
    /// One of them is a new request, and not this one passed on by a proxy.
    pub is_relayed: bool,
    /// It tries again what an earlier leg failed at.
    pub is_retry: bool,
    /// It, or a leg above it, failed and was tried again.
    pub is_superseded: bool,
    /// An INVITE whose session did carry the message, so that its own answer decides nothing.
    pub opens: bool,
    pub end: End,
}

/// How a leg is known to follow from its parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tie {
    /// It leaves the node that the parent went to. Otherwise hops between them were not captured.
    pub is_next: bool,
    /// The Vias show it to be the same transaction.
    pub by_via: bool,
    /// Other legs would fit as well, and this one was next in turn.
    pub is_guess: bool,
}

/// What is seen to happen at a leg's far end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The journey goes on in other legs.
    Passed,
    /// The user has it.
    Reached,
    /// `at` is the last leg that is known to have failed, and `by` the one that got the error.
    Refused {
        at: u32,
        by: u32,
    },
    Unanswered,
    /// A relay accepted it and sent nothing on.
    Kept,
    /// The taps cannot tell.
    Open,
}

impl Leg {
    pub fn moment(&self) -> Moment {
        Moment { tap: self.seen.tap, time: self.seen.time }
    }

    /// Whether it holds the message itself.
    pub fn carries_message(&self) -> bool {
        self.seen.what == What::Message && self.means != Means::Invite
    }

    /// Whether it is on its author's own link.
    pub fn is_origin(&self) -> bool {
        self.parent.is_none() && self.from_user && self.seen.path.depth <= 1
    }

    /// Whether a server has picked the one recipient that it is for.
    pub fn is_branch(&self) -> bool {
        self.stage >= Stage::Addressed
    }
}

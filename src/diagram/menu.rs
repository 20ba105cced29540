//! Some choices of a system, with what has been worked out about them.

use std::cell::OnceCell;

use super::relation::{Family, Relation};
use super::set::Set;
use super::term::Term;
use crate::base::{Buffer, Lists};

/// A relation with at most one choice in each state, and where it has one.
pub(super) type Event = (Term, Relation);

/// Some choices, one by one.
pub(super) struct Events {
    pub(super) singles: Buffer<Relation>,
    /// Per synchronisation that is not among those, the events of each participant.
    pub(super) products: Buffer<Lists<Event>>,
}

/// A [`Forest`](super::Forest) makes it, and answers questions about it.
pub(crate) struct Menu {
    /// To the successors of all its choices.
    pub(crate) all: Relation,
    /// To those of the choices that never branch, so that each transition is a choice.
    pub(crate) certain: Relation,
    /// Its commands and synchronisations.
    pub(super) certain_families: Buffer<Family>,
    pub(super) branching_families: Buffer<Family>,
    /// Once they are needed, the events of the latter in the states of `within`.
    pub(super) events: OnceCell<Events>,
    pub(super) within: Set,
    /// Once a fixpoint needs it, one relation for all choices but those of the products.
    pub(super) grouped: OnceCell<Relation>,
}

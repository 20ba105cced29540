//! What is known of a quantified until in the states found so far.

use std::rc::Rc;

use crate::base::Bits;
use crate::model::StateId;
use crate::space::explicit::Partial;

/// For one who sets out to show that the term has some truth.
#[derive(Clone)]
pub(super) struct Verdicts {
    /// The watched conditions under which a path has ended well, and badly.
    pub(super) target: usize,
    pub(super) failure: usize,
    /// The states that were solved as such.
    pub(super) won: Rc<Bits>,
    pub(super) lost: Rc<Bits>,
}

impl Verdicts {
    pub(super) fn is_target(&self, graph: &Partial, state: StateId) -> bool {
        graph.watched[self.target].1.contains(state.index())
    }

    pub(super) fn is_won(&self, graph: &Partial, state: StateId) -> bool {
        self.is_target(graph, state) || self.won.contains(state.index())
    }

    pub(super) fn is_lost(&self, graph: &Partial, state: StateId) -> bool {
        graph.watched[self.failure].1.contains(state.index()) || self.lost.contains(state.index())
    }
}

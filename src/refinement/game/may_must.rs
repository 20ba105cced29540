//! Models in which a choice may reach all its successors, but must reach only the first few.
//!
//! The may sets are the paper's simulation abstraction, and the must sets its
//! alternating-simulation abstraction.

use std::rc::Rc;
use std::sync::Arc;

use super::Labelling;
use crate::base::{Account, Buffer, Lists, Result};
use crate::model::{ActionId, ChoiceId, Graph, StateId};

/// Per state its ready set: the actions that it surely offers. A state that can move whatever the
/// other components do has none. See [`Partition`](crate::Partition) for the definition.
#[derive(Debug, PartialEq)]
pub(crate) struct ReadySets(Lists<ActionId>);

impl ReadySets {
    /// Nobody can refuse the unnamed action, so it stands for "no ready set".
    const UNBLOCKABLE: &[ActionId] = &[ActionId::UNNAMED];

    pub(crate) fn new(account: &Account) -> Result<Self> {
        Ok(Self(Lists::new(account)?))
    }

    /// The ready set of the next state, sorted.
    pub(crate) fn push(&mut self, ready: Option<&[ActionId]>) -> Result<()> {
        self.0.push(ready.unwrap_or(Self::UNBLOCKABLE))
    }

    #[inline]
    pub(crate) fn of(&self, state: StateId) -> Option<&[ActionId]> {
        let ready = (state.index() < self.0.len()).then(|| self.0.get(state.index()));
        ready.filter(|&ready| ready != Self::UNBLOCKABLE)
    }
}

/// The choices of a [`MayMust`] while they are found.
pub(crate) struct Choices {
    pub(crate) graph: Graph,
    /// Per choice, the size of its must set. Choices beyond the end have may equal to must.
    must_counts: Buffer<u32>,
    /// Per transition; empty unless the relation compares them.
    pub(crate) probabilities: Buffer<f64>,
}

impl Choices {
    pub(crate) fn new(account: &Account) -> Result<Self> {
        Ok(Self {
            graph: Graph::new(account)?,
            must_counts: Buffer::new(account),
            probabilities: Buffer::new(account),
        })
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, action: ActionId, may: &[StateId], must: usize) -> Result<()> {
        if must < may.len() {
            let choice = self.graph.choice_count();
            *self.must_counts.cover(choice, u32::MAX)? = must as u32;
        }
        self.graph.push_choice(action, may)
    }

    #[inline]
    pub(crate) fn sets(&self, choice: ChoiceId) -> (&[StateId], &[StateId]) {
        sets(&self.graph, &self.must_counts, choice)
    }

    #[inline]
    pub(crate) fn is_exact(&self) -> bool {
        self.must_counts.is_empty()
    }

    #[inline]
    pub(crate) fn truncate(&mut self, choices: usize) {
        self.graph.actions.truncate(choices);
        self.graph.targets.truncate(choices);
        self.must_counts.truncate(choices);
        self.probabilities.truncate(self.graph.transition_count());
    }

    pub(crate) fn finish(
        self,
        initial: Buffer<StateId>,
        labelling: Labelling,
        ready_sets: ReadySets,
    ) -> MayMust {
        MayMust {
            graph: Arc::new(self.graph),
            must_counts: self.must_counts,
            probabilities: self.probabilities,
            labelling: Rc::new(labelling),
            ready_sets,
            initial,
        }
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct MayMust {
    pub(crate) graph: Arc<Graph>,
    /// As in [`Choices`].
    must_counts: Buffer<u32>,
    /// As in [`Choices`].
    probabilities: Buffer<f64>,
    pub(crate) labelling: Rc<Labelling>,
    /// Empty unless deadlocks loop.
    pub(crate) ready_sets: ReadySets,
    pub(crate) initial: Buffer<StateId>,
}

impl MayMust {
    /// A model in which may equals must, without probabilities.
    pub(crate) fn exact(
        graph: Arc<Graph>,
        initial: Buffer<StateId>,
        labelling: Rc<Labelling>,
        ready_sets: ReadySets,
    ) -> Self {
        Self {
            graph,
            must_counts: Buffer::new(initial.account()),
            probabilities: Buffer::new(initial.account()),
            labelling,
            ready_sets,
            initial,
        }
    }

    /// Per transition; empty if the relation does not compare them, or all are 1.
    pub(crate) fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The may set and the must set.
    #[inline]
    pub(crate) fn sets(&self, choice: ChoiceId) -> (&[StateId], &[StateId]) {
        sets(&self.graph, &self.must_counts, choice)
    }

    /// Whether may equals must in all choices.
    #[inline]
    pub(crate) fn is_exact(&self) -> bool {
        self.must_counts.is_empty()
    }
}

#[inline]
fn sets<'a>(
    graph: &'a Graph,
    must_counts: &[u32],
    choice: ChoiceId,
) -> (&'a [StateId], &'a [StateId]) {
    let (may, count) = (graph.successors(choice), must_counts.get(choice.index()));
    let must = count.and_then(|&count| may.get(..count as usize));
    (may, must.unwrap_or(may))
}

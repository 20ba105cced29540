//! The system's side of the game: what a search may ask of it.

use std::ops::Range;
use std::slice;

use super::{Key, Label, Labelling};
use crate::base::{Buffer, NONE, Result};
use crate::model::{Graph, Mover, StateId};

/// The index of the loop that a deadlock gets.
pub(crate) const IDLE: u32 = NONE - 1;

/// A choice of the system in `state`, which the specification has to answer.
#[derive(Clone, Copy)]
pub(crate) struct Challenge<'a> {
    pub(crate) state: StateId,
    pub(crate) key: Key,
    pub(crate) may: &'a [StateId],
    pub(crate) must: &'a [StateId],
    /// Per successor in `may`; meaningless unless the relation compares them.
    pub(crate) probabilities: &'a [f64],
}

impl Challenge<'_> {
    pub(crate) fn is_silent(&self) -> bool {
        self.key == Key::SILENT
    }
}

pub(crate) trait SystemSide {
    fn initial(&self) -> &[StateId];

    /// Of all states found so far.
    fn labelling(&self) -> &Labelling;

    #[inline]
    fn label(&self, state: StateId) -> Label {
        self.labelling().of(state)
    }

    /// The indices of a state's choices, without the loop of a deadlock; and whether it has that.
    fn expand(&mut self, state: StateId) -> Result<(Range<u32>, bool)>;

    /// Whether an index from `expand` stays valid after the next call.
    fn keep_choices(&mut self, _keep: bool) {}

    /// Hints that these states are expanded next.
    fn warm(&self, _states: impl Iterator<Item = StateId> + Clone) {}

    /// If may equals must in all choices, their graph, and the key of each of its actions.
    fn exact(&self) -> Option<(&Graph, &[Key])>;

    fn key(&self, choice: u32) -> Key;

    /// The may set and the must set of a choice other than [`IDLE`].
    fn sets(&self, choice: u32) -> (&[StateId], &[StateId]);

    /// Those of a choice other than [`IDLE`]; none unless the relation compares them.
    fn probabilities(&self, choice: u32) -> &[f64];

    /// Appends the state of each side of the composition.
    fn describe(&self, state: StateId, out: &mut Buffer<u32>) -> Result<()>;

    /// Appends the sides that take part in the choice at `position` among those of `state`.
    fn movers(&mut self, state: StateId, position: u32, out: &mut Buffer<Mover>) -> Result<()>;

    /// All choices of a state, [`IDLE`] included.
    #[inline]
    fn choices(&mut self, state: StateId) -> Result<impl Iterator<Item = u32> + Clone + use<Self>> {
        let (range, idle) = self.expand(state)?;
        Ok(range.chain(idle.then_some(IDLE)))
    }

    /// The may set and the must set of any choice of `state`.
    #[inline]
    fn outcomes<'s>(&'s self, state: &'s StateId, choice: u32) -> (&'s [StateId], &'s [StateId]) {
        match choice {
            IDLE => (slice::from_ref(state), slice::from_ref(state)),
            _ => self.sets(choice),
        }
    }

    /// Any choice of `state`.
    #[inline]
    fn challenge<'s>(&'s self, state: &'s StateId, choice: u32) -> Challenge<'s> {
        let (may, must) = self.outcomes(state, choice);
        Challenge {
            state: *state,
            key: self.key(choice),
            may,
            must,
            probabilities: match choice {
                IDLE => &[1.0],
                _ => self.probabilities(choice),
            },
        }
    }
}

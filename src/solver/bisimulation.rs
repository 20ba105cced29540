//! The coarsest qualitative bisimulation.

use super::refiner::{Signatures, choice_word, coarsest_partition};
use crate::base::{Buffer, ListInterner, Meter, NONE, Result};
use crate::model::{Graph, StateId};

/// Per state its block, and the number of blocks. States in a block have the same `colour` and
/// the same set of choices, where a choice counts as its action and the blocks it reaches.
pub(crate) fn bisimulation(
    graph: &Graph,
    colour: impl Fn(StateId) -> usize,
    meter: &Meter,
) -> Result<(Buffer<u32>, usize)> {
    let supports = Supports {
        graph,
        meter,
        known: ListInterner::new(meter.account())?,
        support: meter.buffer(),
    };
    coarsest_partition(&graph.predecessors(meter)?, colour, supports, meter)
}

struct Supports<'a> {
    graph: &'a Graph,
    meter: &'a Meter,
    /// Sets of several blocks, each followed by an action.
    known: ListInterner<u32>,
    support: Buffer<u32>,
}

impl Signatures for Supports<'_> {
    fn clear(&mut self) {
        self.known.clear();
    }

    #[inline]
    fn sign(&mut self, state: StateId, block_of: &[u32], words: &mut Buffer<u64>) -> Result<()> {
        let block = |t: &StateId| block_of[t.index()];
        if let Some((actions, targets)) = self.graph.plain_choices(self.graph.choice_range(state)) {
            self.meter.tick(2 * actions.len())?;
            let steps = actions.iter().zip(targets);
            return words.extend(steps.map(|(action, t)| choice_word(action.0, block(t))));
        }
        for choice in self.graph.choices(state) {
            let (action, successors) = (self.graph.action(choice), self.graph.successors(choice));
            self.meter.tick(2 * successors.len())?;
            let first = block(&successors[0]);
            words.push(if successors[1..].iter().all(|t| block(t) == first) {
                choice_word(action.0, first)
            } else {
                self.support.clear();
                self.support.extend(successors.iter().map(block))?;
                self.support.make_set();
                self.support.push(action.0)?;
                choice_word(NONE, self.known.intern(&self.support, self.meter)?.0)
            })?;
        }
        Ok(())
    }

    #[inline]
    fn fits_cache(&self) -> bool {
        self.graph.fits_cache()
    }

    #[inline]
    fn warm(&self, states: &[StateId], block_of: &[u32]) {
        self.graph.warm(states.iter().copied());
        let mut sum = 0;
        for &state in states {
            let first = self.graph.all_successors(state).iter().take(8);
            sum ^= first.fold(0, |sum, successor| sum ^ block_of[successor.index()]);
        }
        std::hint::black_box(sum);
    }
}

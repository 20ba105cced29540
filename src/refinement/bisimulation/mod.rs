//! The coarsest bisimulation, with or without probabilities.

mod refiner;

use crate::base::{Budget, Buffer, ListInterner, Meter, NONE, Phase, Result};
use crate::model::{Graph, Model, Signature, StateId, quotient_within};
use crate::question::{Options, Question};
use crate::refinement::game::Game;
use refiner::{Signatures, choice_word, coarsest_partition};

/// The smallest model that is qualitatively bisimilar to `model`.
///
/// States are merged if they agree on the propositions that `options` observes and have the same
/// choices up to merging, with the same actions. So the result can replace `model` as a component
/// or a specification in any check that observes no other proposition.
///
/// It has the probabilities of `model`, summed per block, unless merged states disagree on them.
/// Then it has none.
pub fn reduce(model: &Model, options: &Options, budget: &Budget) -> Result<Model> {
    let meter = &budget.start(Phase::Exploring);
    // The question only says what is observed. The result carries the doubts on.
    let question = Question::of_models(std::slice::from_ref(model), model, options, meter)?;
    let game = Game::new(&question, meter)?;
    let label = |state| game.labelling(0).of(state).index();
    let (blocks, count) = bisimulation(model.graph(), label, meter)?;
    let mut probabilities = model.probabilities();
    if probabilities.is_some() {
        let block = |state: StateId| blocks[state.index()] as usize;
        let (_, finer) = probabilistic_bisimulation(model.graph(), probabilities, block, meter)?;
        probabilities = probabilities.filter(|_| finer == count);
    }
    quotient_within(model, &blocks, probabilities, meter)
}

/// Per state its block, and the number of blocks. States in a block have the same `colour` and
/// the same set of choices, where a choice counts as its action and the blocks it reaches.
pub(crate) fn bisimulation(
    graph: &Graph,
    colour: impl Fn(StateId) -> usize,
    meter: &Meter,
) -> Result<(Buffer<u32>, usize)> {
    probabilistic_bisimulation(graph, None, colour, meter)
}

/// The same, where the sums of `probabilities` per block count too, if there are any.
pub(crate) fn probabilistic_bisimulation(
    graph: &Graph,
    probabilities: Option<&[f64]>,
    colour: impl Fn(StateId) -> usize,
    meter: &Meter,
) -> Result<(Buffer<u32>, usize)> {
    let supports = Supports {
        graph,
        meter,
        known: ListInterner::new(meter.account())?,
        signature: Signature::new(graph, probabilities, meter),
    };
    coarsest_partition(&graph.predecessors(meter)?, colour, supports, meter)
}

struct Supports<'a> {
    graph: &'a Graph,
    meter: &'a Meter,
    /// The signatures with several blocks.
    known: ListInterner<u32>,
    signature: Signature<'a>,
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
            self.meter.tick(2 * self.graph.successors(choice).len())?;
            let action = self.graph.action(choice);
            words.push(match self.signature.sole_block(choice, block_of) {
                Some(block) => choice_word(action.0, block),
                None => {
                    let signature = self.signature.of(choice, action, block_of)?;
                    choice_word(NONE, self.known.intern(signature, self.meter)?.0)
                }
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

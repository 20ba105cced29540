//! The coarsest bisimulation, with or without probabilities.

mod refiner;

use crate::base::{Budget, Buffer, Meter, Phase, Result};
use crate::model::{Graph, Model, StateId, quotient_within};
use crate::question::{Options, Question};
use crate::refinement::game::Game;
pub(crate) use refiner::probabilistic_bisimulation;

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

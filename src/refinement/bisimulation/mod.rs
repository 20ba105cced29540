//! Reducing models by bisimulation, also modulo silent steps.

mod inertia;
mod refiner;

use crate::base::policy::check::FEW_SPEC_STATES;
use crate::base::{Budget, Buffer, Doubt, Error, Meter, NONE, Phase, Result};
use crate::model::{Model, StateId, quotient_within};
use crate::question::{Deadlock, Options, Question, Role, Steps};
use crate::refinement::game::Game;
use inertia::Inertia;
pub(crate) use refiner::{Classes, bisimulation};

/// A model whose states are blocks of another's.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reduction {
    /// The smaller model.
    pub model: Model,
    /// Per state of the other model, its block.
    pub blocks: Vec<u32>,
}

/// The smallest model that is qualitatively bisimilar to `model`.
///
/// States are merged if they agree on the propositions that `options` observes and have the same
/// choices up to merging, with the same actions. So the result can replace `model` as a component
/// or a specification in any check that observes no other proposition.
///
/// It has the probabilities of `model`, summed per block, unless merged states disagree on them.
/// Then it has none.
///
/// With [`Options::preserve`], states are also merged if they differ only by silent steps, and the
/// silent steps that are left become unnamed. The result is equivalent to `model` under that
/// option, and has no probabilities.
pub fn reduce(model: &Model, options: &Options, budget: &Budget) -> Result<Model> {
    Ok(reduction(model, options, budget)?.model)
}

/// What [`reduce`] gives, and the map from states to blocks.
pub fn reduction(model: &Model, options: &Options, budget: &Budget) -> Result<Reduction> {
    let meter = &budget.start(Phase::Exploring);
    // The question only says what is observed and silent. The result carries the other doubts on.
    let mut options = options.clone();
    let is_harmless =
        |doubt: &&Doubt| **doubt != Doubt::UnknownAction || options.preserve.is_none();
    options
        .allow
        .extend(Vec::from_iter(Doubt::ALL.iter().filter(is_harmless)));
    options.strict = false;
    let side = &model.clone().into();
    let question = Question::within(side, side, &options, meter)?;
    let (model, blocks) = match options.preserve {
        Some(_) if model.has_owners() => {
            let cause = "a stochastic game is reduced only step for step: leave out --preserve";
            return Err(Error::Unsupported(cause.into()));
        }
        Some(_) => modulo_silent_steps(model, question, meter)?,
        None => step_for_step(model, &question, meter)?,
    };
    let blocks = blocks.into_vec();
    Ok(Reduction { model, blocks })
}

fn step_for_step(
    model: &Model,
    question: &Question,
    meter: &Meter,
) -> Result<(Model, Buffer<u32>)> {
    let game = Game::new(question, meter)?;
    let players = model.player_names().len().max(1);
    let label = |state| game.labelling(0).of(state).index() * players + model.owner(state).index();
    let classes = bisimulation(model.graph(), None, label, meter)?;
    let mut probabilities = model.probabilities();
    if probabilities.is_some() {
        let block = |state: StateId| classes.block_of[state.index()] as usize;
        let finer = bisimulation(model.graph(), probabilities, block, meter)?;
        probabilities = probabilities.filter(|_| finer.count() == classes.count());
    }
    let reduced = quotient_within(model, &classes.block_of, probabilities, meter)?;
    Ok((reduced, classes.block_of))
}

fn modulo_silent_steps(
    model: &Model,
    question: Question,
    meter: &Meter,
) -> Result<(Model, Buffer<u32>)> {
    // Beside other components, actions keep their meaning and a deadlock is no loop.
    let mut settings = question.settings;
    settings.observe_actions = true;
    settings.hidden.clear();
    settings.deadlock = Deadlock::Stop;
    let steps = Steps::new(model, &settings, meter)?;
    let classes = classes(&steps, meter)?;
    let sparse = steps.quotient(&representatives(&classes, meter)?)?;
    let reduced = quotient_within(&sparse, &classes.block_of, None, meter)?;
    Ok((reduced, classes.block_of))
}

/// The coarsest blocks whose quotient can stand for a side.
fn classes(steps: &Steps<'_>, meter: &Meter) -> Result<Classes> {
    let graph = &steps.graph;
    if steps.preserve.is_none() {
        let colour = |state: StateId| steps.colours[state.index()] as usize;
        return bisimulation(graph, steps.probabilities.as_deref(), colour, meter);
    }
    let mut divergent = steps.divergent(&steps.colours)?;
    let mut blocks = meter.copy(&steps.colours)?;
    loop {
        let colour =
            |s: StateId| 2 * blocks[s.index()] as usize + usize::from(divergent[s.index()]);
        let classes = refiner::refine(
            graph,
            None,
            Some(Inertia::new(graph, meter)?),
            colour,
            meter,
        )?;
        // In its smaller block, a state may no longer be able to stay for ever.
        divergent = steps.divergent(&classes.block_of)?;
        let first = representatives(&classes, meter)?;
        if (first.iter().zip(divergent.iter()))
            .all(|(&first, &own)| divergent[first as usize] == own)
        {
            return Ok(classes);
        }
        blocks = classes.block_of;
    }
}

/// Per state, the first of its block.
fn representatives(classes: &Classes, meter: &Meter) -> Result<Buffer<u32>> {
    let mut firsts = meter.filled(classes.count(), NONE)?;
    meter.collect(classes.block_of.iter().zip(0..).map(|(&block, state)| {
        let first = &mut firsts[block as usize];
        *first = state.min(*first);
        *first
    }))
}

/// A composed question with the quotients of both its sides.
pub(crate) fn merge_both(question: &Question, meter: &Meter) -> Result<Question> {
    let mut merged = question.clone();
    for role in [Role::System, Role::Spec] {
        let steps = Steps::new(question.side(role), question.settings(), meter)?;
        let representatives = representatives(&classes(&steps, meter)?, meter)?;
        merged = merged.merged(role, &steps, representatives)?;
    }
    Ok(merged)
}

/// The question with the quotient of the side that answers, if that has the same verdict and at most
/// half the states. A small side stays as it is, for accounts that show each of its steps.
pub(crate) fn merge_if_worthwhile(
    question: &Question,
    role: Role,
    meter: &Meter,
) -> Result<Option<Question>> {
    let states = question.side(role).state_count();
    let is_weak = question.settings().preserve.is_some();
    if !is_weak || states <= FEW_SPEC_STATES || !question.is_exact_on_quotients() {
        return Ok(None);
    }
    let steps = Steps::new(question.side(role), question.settings(), meter)?;
    let classes = classes(&steps, meter)?;
    let merge = || question.merged(role, &steps, representatives(&classes, meter)?);
    (2 * classes.count() <= states).then(merge).transpose()
}

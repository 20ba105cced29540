//! The abstraction of a level by its partition (paper, section 6.1).

use super::abstract_choices::AbstractChoices;
use super::concrete::Concrete;
use super::partition::Partition;
use crate::base::{Buffer, Meter, Result};
use crate::model::graph::Descent;
use crate::model::{ActionId, ChoiceId, QuotientGraph, Signature, StateId};
use crate::refinement::game::{Choices, Game, Labelling, MayMust, ReadySets};

/// Which choices a block gets from its members.
pub(super) enum Quotient {
    /// One per class, with its may set and its must set.
    MayMust(AbstractChoices),
    /// All but the inert ones that cannot go on for ever.
    Stuttering(Descent),
    /// All, with the probabilities of each block summed. Per choice, the one that it has become.
    Summed(Buffer<ChoiceId>),
}

impl Quotient {
    /// A choice is inert if it is silent, cannot be refused and stays inside its block.
    pub(super) fn stuttering(model: &Concrete, partition: &Partition, game: &Game) -> Result<Self> {
        let silent = game.hide(ActionId::UNNAMED);
        let is_inert = |state, choice| {
            model.action(choice) == silent
                && partition.stays_in_block(state, model.graph.successors(choice))
        };
        Descent::new(&model.graph, is_inert, game.meter).map(Self::Stuttering)
    }

    pub(super) fn of(
        &mut self,
        model: &Concrete,
        partition: &Partition,
        game: &Game<'_>,
    ) -> Result<MayMust> {
        let meter = game.meter;
        let choices = match self {
            Self::MayMust(abstract_choices) => abstract_choices.classes(model, partition, meter)?,
            Self::Stuttering(descent) => {
                let exit = |choice| descent.is_exit(choice).then(|| model.action(choice));
                exact_choices(model, partition, game, exit, |_, _| {})?
            }
            Self::Summed(images) => {
                images.resize(model.graph.choice_count(), ChoiceId(0))?;
                let note = |choice: ChoiceId, image| images[choice.index()] = image;
                exact_choices(model, partition, game, |c| Some(model.action(c)), note)?
            }
        };
        let mut abstraction = over_blocks(choices, model, partition, meter)?;
        if game.idle_key().is_some() {
            push_ready_sets(&mut abstraction.ready_sets, model, partition, meter)?;
        }
        Ok(abstraction)
    }
}

/// Those of the plain quotient, in which may equals must. See [`QuotientGraph::noting`].
pub(super) fn exact_choices(
    model: &Concrete,
    partition: &Partition,
    game: &Game<'_>,
    action: impl Fn(ChoiceId) -> Option<ActionId>,
    note: impl FnMut(ChoiceId, ChoiceId),
) -> Result<Choices> {
    let signature = Signature::new(&model.graph, model.compared_probabilities(game), game.meter);
    let blocks = partition.members(game.meter)?;
    let exact = QuotientGraph::noting(signature, blocks.iter(), &partition.block_of, action, note)?;
    let mut choices = Choices::new(game.meter.account())?;
    choices.graph = exact.graph;
    choices.probabilities = exact.probabilities;
    Ok(choices)
}

/// Gives the blocks the labels of their members, and makes those of the initial states initial.
pub(super) fn over_blocks(
    choices: Choices,
    model: &Concrete,
    partition: &Partition,
    meter: &Meter,
) -> Result<MayMust> {
    let block = |state: &StateId| StateId(partition.block(*state));
    let mut labelling = Labelling(meter.buffer());
    for (&label, state) in model.labelling.0.iter().zip(model.graph.states()) {
        meter.tick(1)?;
        labelling.set(block(&state), label)?;
    }
    let initial = meter.set(model.initial.iter().map(block))?;
    Ok(choices.finish(initial, labelling, ReadySets::new(meter.account())?))
}

/// A block surely offers what all its members that can be blocked offer.
fn push_ready_sets(
    of_blocks: &mut ReadySets,
    model: &Concrete,
    partition: &Partition,
    meter: &Meter,
) -> Result<()> {
    let mut common: Buffer<ActionId> = meter.buffer();
    for members in partition.members(meter)?.iter() {
        meter.tick(members.len())?;
        let mut sets = members.iter().filter_map(|&s| model.ready_sets.of(s));
        let first = sets.next();
        common.clear();
        common.extend_from_slice(first.unwrap_or_default())?;
        for ready in sets {
            meter.tick(1 + common.len())?;
            common.retain(|action| ready.binary_search(action).is_ok());
        }
        of_blocks.push(first.map(|_| &*common))?;
    }
    Ok(())
}

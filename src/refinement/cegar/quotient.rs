//! The abstraction of a level by its partition (paper, section 6.1).

use super::abstract_choices::AbstractChoices;
use super::concrete::Concrete;
use super::partition::{Classes, Partition};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::model::graph::Descent;
use crate::model::{ActionId, ChoiceId, QuotientGraph, Signature, StateId, may_and_must};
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
    pub(super) fn stuttering(
        concrete: &Concrete,
        partition: &Partition,
        game: &Game<'_>,
    ) -> Result<Self> {
        let silent = game.hide(ActionId::UNNAMED);
        let is_inert = |state, choice| {
            concrete.action(choice) == silent
                && partition.stays_in_block(state, concrete.graph.successors(choice))
        };
        Descent::new(&concrete.graph, is_inert, game.meter).map(Self::Stuttering)
    }

    pub(super) fn of(
        &mut self,
        concrete: &Concrete,
        probabilities: Option<&[f64]>,
        partition: &Partition,
        game: &Game<'_>,
    ) -> Result<MayMust> {
        let meter = game.meter;
        let needs_members = game.idle_key().is_some() || !matches!(self, Self::MayMust(_));
        let members = match needs_members {
            true => partition.members(meter)?,
            false => Lists::new(meter.account())?,
        };
        let blocks = (0..members.len()).map(|block| members.get(block));
        let mut choices = Choices::new(meter.account())?;
        match self {
            Self::MayMust(abstract_choices) => {
                abstract_choices.count(concrete, partition, meter)?;
                push_classes(abstract_choices, partition, &mut choices, meter)?;
            }
            Self::Stuttering(descent) => {
                let signature = Signature::new(&concrete.graph, None, meter);
                let exit = |choice| descent.is_exit(choice).then(|| concrete.action(choice));
                choices.graph =
                    QuotientGraph::new(signature, blocks, &partition.block_of, exit)?.graph;
            }
            Self::Summed(images) => {
                images.resize(concrete.graph.choice_count(), ChoiceId(0))?;
                let quotient = QuotientGraph::noting(
                    Signature::new(&concrete.graph, probabilities, meter),
                    blocks,
                    &partition.block_of,
                    |choice| Some(concrete.action(choice)),
                    |choice, image| images[choice.index()] = image,
                )?;
                choices.graph = quotient.graph;
                choices.probabilities = quotient.probabilities;
            }
        }
        let ready_sets = match game.idle_key() {
            Some(_) => ready_sets(concrete, &members, meter)?,
            None => ReadySets::new(meter.account())?,
        };
        over_blocks(choices, ready_sets, concrete, partition, meter)
    }
}

/// Gives the blocks the labels of their members, and makes those of the initial states initial.
pub(super) fn over_blocks(
    choices: Choices,
    ready_sets: ReadySets,
    concrete: &Concrete,
    partition: &Partition,
    meter: &Meter,
) -> Result<MayMust> {
    let block = |state: &StateId| StateId(partition.block(*state));
    let mut labelling = Labelling(meter.buffer());
    for (&label, state) in concrete.labelling.0.iter().zip(concrete.graph.states()) {
        meter.tick(1)?;
        labelling.set(block(&state), label)?;
    }
    let mut initial = meter.collect(concrete.initial.iter().map(block))?;
    initial.make_set();
    Ok(choices.finish(initial, labelling, ready_sets))
}

/// Equal partitions of equal behaviour give equal results, whatever the order of the states.
fn push_classes(
    abstract_choices: &AbstractChoices,
    partition: &Partition,
    choices: &mut Choices,
    meter: &Meter,
) -> Result<()> {
    let of_block = abstract_choices.by_block(partition.sizes.len(), meter)?;
    for block in 0..of_block.len() {
        for class in of_block.get(block).chunk_by(|a, b| a.action == b.action) {
            meter.tick(class.len())?;
            let action = class[0].action;
            let mut sets = class.iter().map(|choice| abstract_choices.outcomes(choice));
            let is_exact = match &partition.classes {
                _ if class.len() == 1 => true,
                Classes::Merged => false,
                Classes::Exact => true,
                Classes::ExactFor(exact) => exact.find(&[block as u32, action.0]).is_some(),
            };
            if is_exact {
                sets.try_for_each(|(may, must)| choices.push(action, may, must))?;
                continue;
            }
            let (mut may, mut must) = may_and_must(sets, meter)?;
            if let Classes::Merged = partition.classes {
                may.sort_unstable();
                must = may.len();
            }
            choices.push(action, &may, must)?;
        }
        choices.graph.close_state()?;
    }
    Ok(())
}

/// A block surely offers what all its members that can be blocked offer.
fn ready_sets(concrete: &Concrete, members: &Lists<StateId>, meter: &Meter) -> Result<ReadySets> {
    let mut of_blocks = ReadySets::new(meter.account())?;
    let mut common: Buffer<ActionId> = meter.buffer();
    for members in (0..members.len()).map(|block| members.get(block)) {
        meter.tick(members.len())?;
        let mut sets = members.iter().filter_map(|&s| concrete.ready_sets.of(s));
        let first = sets.next();
        common.clear();
        common.extend_from_slice(first.unwrap_or_default())?;
        for ready in sets {
            meter.tick(1 + common.len())?;
            common.retain(|action| ready.binary_search(action).is_ok());
        }
        of_blocks.push(first.map(|_| &*common))?;
    }
    Ok(of_blocks)
}

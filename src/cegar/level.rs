//! One level of the chain: a concrete model, its partition and the abstraction that gives.

use std::rc::Rc;

use super::abstract_choices::AbstractChoices;
use super::abstraction::abstraction;
use super::concrete::{Concrete, Operand};
use super::layout::Group;
use super::partition::{Classes, Partition};
use crate::base::{Error, Result, RowInterner};
use crate::model::StateId;
use crate::question::Abstraction;
use crate::solver::{Condition, Game, MayMust, bisimulation};

pub(super) struct Level {
    pub(super) group: Rc<Group>,
    pub(super) concrete: Concrete,
    pub(super) partition: Partition,
    pub(super) abstraction: Rc<MayMust>,
    /// Under the partition that the abstraction was made for.
    abstract_choices: AbstractChoices,
    /// Whether the concrete model was composed with the present abstraction below.
    pub(super) is_composed: bool,
    /// Whether the concrete model or the partition have changed since the abstraction was made.
    pub(super) is_outdated: bool,
}

impl Level {
    pub(super) fn new(
        group: Rc<Group>,
        concrete: Concrete,
        kind: Abstraction,
        game: &Game<'_>,
    ) -> Result<Self> {
        let meter = game.meter;
        let classes = match (game.condition, kind) {
            (Condition::Forth, _) => Classes::Merged,
            (_, Abstraction::Quotient) => Classes::Exact,
            (_, Abstraction::MayMust) => Classes::ExactFor(RowInterner::new(2, meter.account())),
        };
        let partition = Partition::by_label(&concrete, classes, meter)?;
        let mut abstract_choices = AbstractChoices::new(meter)?;
        abstract_choices.count(&concrete, &partition, meter)?;
        let abstraction = Rc::new(abstraction(&concrete, &partition, &abstract_choices, game)?);
        Ok(Self {
            group,
            concrete,
            partition,
            abstraction,
            abstract_choices,
            is_composed: true,
            is_outdated: false,
        })
    }

    pub(super) fn operand(&self) -> Operand<'_> {
        (&self.abstraction, &self.group.alphabet)
    }

    /// Brings the abstraction of a composed level up to date, and returns whether it has changed.
    pub(super) fn update_abstraction(&mut self, game: &Game<'_>) -> Result<bool> {
        if !std::mem::take(&mut self.is_outdated) {
            return Ok(false);
        }
        let (concrete, partition) = (&self.concrete, &self.partition);
        self.abstract_choices
            .count(concrete, partition, game.meter)?;
        let new = Rc::new(abstraction(
            concrete,
            partition,
            &self.abstract_choices,
            game,
        )?);
        Ok(std::mem::replace(&mut self.abstraction, new) != self.abstraction)
    }

    /// Takes a model that was composed anew, and carries the partition over: a state goes where the
    /// state with the lower block's ancestor was. That one was reachable, because the coarser
    /// abstraction had all moves of the finer one.
    pub(super) fn replace(
        &mut self,
        new: Concrete,
        lower: &mut Level,
        game: &Game<'_>,
    ) -> Result<()> {
        let (meter, own) = (game.meter, self.group.components.len());
        let ancestors = &mut lower.partition.ancestors;
        let (mut block_of, mut scratch) = (meter.buffer(), meter.buffer());
        block_of.reserve(new.graph.state_count())?;
        for state in new.graph.states() {
            meter.tick(2 + own)?;
            let ancestor = StateId(ancestors[new.side(state, own).index()]);
            let sides = (0..own).map(|side| new.side(state, side)).chain([ancestor]);
            let before = self.concrete.find(sides, &mut scratch)?;
            let before = before.ok_or_else(|| Error::internal("refinement added a state"))?;
            block_of.push(self.partition.block(before))?;
        }
        (ancestors.iter_mut().zip(0..)).for_each(|(ancestor, block)| *ancestor = block);
        self.partition.assign(block_of, meter)?;
        self.abstract_choices.forget();
        (self.concrete, self.is_composed, self.is_outdated) = (new, true, true);
        Ok(())
    }

    /// Refines the only level of a chain to a bisimulation, if its blocks are so many that they
    /// save little. An abstraction can then be worse than none, as it lets the context go where it
    /// never really does. Without a context, bisimulation costs less than many more iterations.
    pub(super) fn give_up_if_fine(&mut self, has_context: bool, game: &Game<'_>) -> Result<()> {
        let partition = &mut self.partition;
        let blocks = partition.sizes.len();
        if blocks > 16 && 16 * blocks > partition.block_of.len() || blocks > 256 && !has_context {
            let colour = |state| partition.block(state) as usize;
            let (block_of, _) = bisimulation(&self.concrete.graph, colour, game.meter)?;
            partition.assign(block_of, game.meter)?;
            if let Classes::ExactFor(_) = partition.classes {
                partition.classes = Classes::Exact;
            }
            self.is_outdated = true;
        }
        Ok(())
    }
}

//! One level of the chain: a concrete model, its partition and the abstraction that gives.

use std::rc::Rc;

use super::abstract_choices::AbstractChoices;
use super::concrete::{Concrete, Operand};
use super::layout::Group;
use super::partition::{Classes, Partition};
use super::quotient::Quotient;
use crate::base::{Buffer, Error, Meter, NONE, Result, RowInterner};
use crate::model::StateId;
use crate::question::Abstraction;
use crate::refinement::game::{Choices, Condition, Game, Labelling, MayMust, ReadySets};

pub(super) struct Level {
    pub(super) group: Rc<Group>,
    pub(super) concrete: Concrete,
    pub(super) partition: Partition,
    pub(super) quotient: Quotient,
    pub(super) abstraction: Rc<MayMust>,
    /// Per first block, that of the earlier proof which it lies in.
    pub(super) in_seed: Buffer<u32>,
    /// Whether the concrete model was composed with the present abstraction below.
    pub(super) is_composed: bool,
    /// Whether the concrete model or the partition have changed since the abstraction was made.
    pub(super) is_outdated: bool,
}

impl Level {
    /// With no abstraction yet, and the coarsest partition that keeps any `earlier` blocks of the
    /// states apart.
    pub(super) fn new(
        group: Rc<Group>,
        concrete: Concrete,
        classes: Abstraction,
        earlier: &[u32],
        game: &Game<'_>,
    ) -> Result<Self> {
        let meter = game.meter;
        let classes = match (game.condition, classes) {
            (Condition::Forth, _) => Classes::Merged,
            (_, Abstraction::Quotient | Abstraction::Program) => Classes::Exact,
            (_, Abstraction::MayMust) => Classes::ExactFor(RowInterner::new(2, meter.account())),
        };
        let mut partition = Partition::by_label(&concrete, classes, meter)?;
        let mut in_seed = meter.buffer();
        if !earlier.is_empty() {
            partition.split_by_marks(earlier.iter().copied(), meter)?;
        }
        for (&block, &earlier) in partition.block_of.iter().zip(earlier) {
            *in_seed.cover(block as usize, NONE)? = earlier;
        }
        let quotient = match game.question.settings().is_progress() {
            true => Quotient::stuttering(&concrete, &partition, game)?,
            false => Quotient::MayMust(AbstractChoices::new(meter)?),
        };
        let nothing = Choices::new(meter.account())?.finish(
            meter.buffer(),
            Labelling(meter.buffer()),
            ReadySets::new(meter.account())?,
        );
        Ok(Self {
            group,
            concrete,
            partition,
            quotient,
            abstraction: Rc::new(nothing),
            in_seed,
            is_composed: true,
            is_outdated: true,
        })
    }

    pub(super) fn operand(&self) -> Operand<'_> {
        (&self.abstraction, &self.group.alphabet)
    }

    /// Brings the abstraction up to date, and returns whether it has changed.
    pub(super) fn update_abstraction(&mut self, game: &Game<'_>) -> Result<bool> {
        debug_assert!(self.is_composed);
        if !std::mem::take(&mut self.is_outdated) {
            return Ok(false);
        }
        debug_assert!(self.partition.is_partition_of(&self.concrete));
        let probabilities = self.concrete.probabilities_of(&self.group.components, game);
        let new = (self.quotient).of(&self.concrete, probabilities, &self.partition, game)?;
        Ok(std::mem::replace(&mut self.abstraction, Rc::new(new)) != self.abstraction)
    }

    /// Takes a model that was composed anew, and carries the partition over: a state goes where the
    /// state with the lower block's ancestor was. That one was reachable, because the coarser
    /// abstraction had all moves of the finer one.
    pub(super) fn replace(
        &mut self,
        new: Concrete,
        lower: Option<&mut Level>,
        game: &Game<'_>,
    ) -> Result<()> {
        let meter = game.meter;
        let width = self.group.components.len();
        let ancestors = lower.as_ref().map(|lower| &lower.partition.ancestors);
        let added = || Error::internal("refinement added a state");
        let old = self.concrete.tuples.as_ref().ok_or_else(added)?;
        let mut block_of = meter.buffer();
        let mut scratch = meter.buffer();
        block_of.reserve(new.graph.state_count())?;
        for state in new.graph.states() {
            meter.tick(2 + width)?;
            let ancestor = ancestors.map(|all| StateId(all[new.side(state, width).index()]));
            let sides = (0..width).map(|side| new.side(state, side)).chain(ancestor);
            let before = old.number(sides, &mut scratch)?.ok_or_else(added)?;
            block_of.push(self.partition.block(before))?;
        }
        if let Some(lower) = lower {
            lower.partition.forget_ancestors();
        }
        self.partition.assign(block_of, meter)?;
        if let Quotient::MayMust(abstract_choices) = &mut self.quotient {
            abstract_choices.forget();
        }
        self.concrete = new;
        self.is_composed = true;
        self.is_outdated = true;
        Ok(())
    }

    /// From now on, the quotient sums probabilities. A composition must be made again to have them.
    pub(super) fn sum_probabilities(&mut self, meter: &Meter) {
        self.quotient = Quotient::Summed(meter.buffer());
        self.partition.classes = Classes::Exact;
        self.is_composed &= self.concrete.tuples.is_none();
        self.is_outdated = true;
    }

    /// All states. Under progress, their order shows the checker which inert choices descend.
    pub(super) fn states_for_proof(&self) -> impl Iterator<Item = StateId> {
        self.concrete
            .graph
            .states()
            .map(|position| match &self.quotient {
                Quotient::Stuttering(descent) => descent.order[position.index()],
                _ => position,
            })
    }
}

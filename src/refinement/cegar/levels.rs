//! The levels of a chain, each made of the one below and kept up to date with it.

use std::rc::Rc;

use super::abstract_choices::AbstractChoices;
use super::chain::Check;
use super::concrete::{Concrete, Exploration, Lower};
use super::layout::{Group, arrange};
use super::modified_game::{modified_game, opponent};
use super::partition::{Classes, Partition};
use super::quotient::Quotient;
use crate::base::{Buffer, Error, Meter, Result, RowInterner};
use crate::model::StateId;
use crate::question::evidence::{self, Evidence, Operand};
use crate::question::{Abstraction, Options};
use crate::refinement::engine::{Counts, Found, Prospect};
use crate::refinement::game::{Composition, Condition, Game, MayMust, Spec};
use crate::refinement::search::search_composition;

/// A concrete model, its partition, and the abstraction that gives.
pub(super) struct Level {
    pub(super) concrete: Concrete,
    pub(super) partition: Partition,
    pub(super) quotient: Quotient,
    abstraction: Option<Rc<MayMust>>,
    /// Per first block, that of an earlier proof which it lies in.
    in_seed: Buffer<u32>,
    /// Whether the concrete model was composed with the present abstraction below.
    is_composed: bool,
    /// Whether the concrete model or the partition have changed since the abstraction was made.
    pub(super) is_outdated: bool,
}

impl Level {
    /// Its abstraction, for the level above.
    pub(super) fn as_lower(&self) -> Lower<'_> {
        let abstraction = (self.abstraction.as_ref()).expect("levels are abstracted from below");
        (abstraction, &self.concrete.group.alphabet)
    }

    /// Takes a model that was composed anew with `lower`, and carries the partition over: a state
    /// goes where the state with the lower block's ancestor was. That one was reachable, because the
    /// coarser abstraction had all moves of the finer one.
    fn replace(&mut self, new: Concrete, lower: Option<&mut Self>, meter: &Meter) -> Result<()> {
        let width = new.group.components.len();
        let ancestors = lower.as_ref().map(|lower| &lower.partition.ancestors);
        let added = || Error::internal("refinement added a state");
        let old = self.concrete.tuples.as_ref().ok_or_else(added)?;
        let mut scratch = meter.buffer();
        let block_of = meter.try_collect(new.graph.states().map(|state| {
            meter.tick(1 + width)?;
            let ancestor = ancestors.map(|all| StateId(all[new.side(state, width).index()]));
            let sides = (0..width).map(|side| new.side(state, side)).chain(ancestor);
            let before = old.number(sides, &mut scratch)?.ok_or_else(added)?;
            Ok(self.partition.block(before))
        }))?;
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
}

pub(super) struct Levels<'a> {
    /// It is never fair, since a block's way out need not be every member's.
    pub(super) game: Game<'a>,
    options: &'a Options,
    /// `None` once the quotients are summed or bisimilar to the components. The monolithic method
    /// then checks them, since it can reduce both sides together.
    pub(super) opponent: Option<Rc<Spec>>,
    /// The components that are not abstracted: the paper's G1.
    pub(super) top: Buffer<u32>,
    /// The lowest first; at least one.
    groups: Buffer<Rc<Group>>,
    /// Per group, once the first iteration has come to it.
    pub(super) built: Buffer<Level>,
    /// How many levels, from the lowest, are up to date.
    current: usize,
    /// The level that is being composed.
    exploration: Option<Exploration<'a>>,
    pub(super) refinements: u64,
    /// The prospect of the chain is good until it has taken so many steps.
    pub(super) lead: u64,
}

impl<'a> Levels<'a> {
    pub(super) fn new(asked: &Game<'a>, options: &'a Options, lead: u64) -> Result<Self> {
        let game = asked.without_numbers().without_fairness();
        let (top, levels) = arrange(&game, options)?;
        Ok(Self {
            options,
            top,
            groups: Group::all_of(&levels, &game)?,
            opponent: Some(opponent(&game)?),
            built: game.meter.buffer(),
            current: 0,
            exploration: None,
            refinements: 0,
            lead,
            game,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.groups.len()
    }

    /// Works on the check of the top components composed with the last abstraction.
    pub(super) fn check(&mut self, until: u64) -> Result<Option<Check<'a>>> {
        if !self.prepare(self.len(), until)? {
            return Ok(None);
        }
        let last = self.built.last().map(Level::as_lower);
        let system = Composition::new(&self.game, &self.top, last, None)?;
        Ok(Some(match &self.opponent {
            Some(opponent) => modified_game(system, opponent, &self.game)?,
            None => search_composition(&self.game, system)?,
        }))
    }

    /// Works on the abstractions below `index`, and on the concrete model of the level there, if
    /// there is one. Returns whether they are all up to date.
    pub(super) fn prepare(&mut self, index: usize, until: u64) -> Result<bool> {
        while self.current < index {
            if !self.compose(self.current, until)? {
                return Ok(false);
            }
            self.update_abstraction(self.current)?;
            self.current += 1;
            if self.game.meter.work() > until {
                return Ok(false);
            }
        }
        Ok(index == self.len() || self.compose(index, until)?)
    }

    /// The level at `index`, to be refined. Those above it are no longer up to date.
    pub(super) fn reopen(&mut self, index: usize) -> &mut Level {
        self.current = self.current.min(index);
        &mut self.built[index]
    }

    /// Forgets all partitions.
    pub(super) fn clear(&mut self) {
        self.built.clear();
        self.current = 0;
    }

    /// From now on, the quotients sum the probabilities of `game`.
    pub(super) fn sum_probabilities(&mut self, game: Game<'a>) {
        for level in self.built.iter_mut() {
            level.quotient = Quotient::Summed(game.meter.buffer());
            level.partition.classes = Classes::Exact;
            // A composition must be made again to have them.
            level.is_composed &= level.concrete.tuples.is_none();
            level.is_outdated = true;
        }
        self.game = game;
        self.opponent = None;
        self.current = 0;
    }

    /// Returns whether the abstraction has changed. Only then is the level above composed anew.
    pub(super) fn update_abstraction(&mut self, index: usize) -> Result<bool> {
        let level = &mut self.built[index];
        debug_assert!(level.is_composed);
        if !std::mem::take(&mut level.is_outdated) {
            return Ok(false);
        }
        debug_assert!(level.partition.is_partition_of(&level.concrete));
        let new = (level.quotient).of(&level.concrete, &level.partition, &self.game)?;
        let has_changed = level.abstraction.replace(Rc::new(new)) != level.abstraction;
        if let Some(above) = self.built.get_mut(index + 1) {
            above.is_composed &= !has_changed;
        }
        Ok(has_changed)
    }

    /// Works on the concrete model of a level, and returns whether it is up to date.
    fn compose(&mut self, index: usize, until: u64) -> Result<bool> {
        debug_assert!(index <= self.current, "the abstraction below is up to date");
        if self.built.get(index).is_some_and(|level| level.is_composed) {
            return Ok(true);
        }
        let group = &self.groups[index];
        let concrete = if index == 0 && group.components.len() == 1 {
            Concrete::lone(group, &self.game)?
        } else {
            let lower = self.built[..index].last().map(Level::as_lower);
            let start = || Exploration::new(group, lower, &self.game);
            let mut exploration = self.exploration.take().map_or_else(start, Ok)?;
            if !exploration.run(until)? {
                self.exploration = Some(exploration);
                return Ok(false);
            }
            exploration.finish()?
        };
        match self.built.split_at_mut(index) {
            (below, [level, ..]) => level.replace(concrete, below.last_mut(), self.game.meter)?,
            _ => self.add_level(concrete)?,
        }
        Ok(true)
    }

    /// With the coarsest partition, or with that of an earlier proof which has such a level. Any
    /// partition gives a sound abstraction, so it need not fit the components any more.
    fn add_level(&mut self, concrete: Concrete) -> Result<()> {
        let (index, meter) = (self.built.len(), self.game.meter);
        let classes = match (self.game.condition, self.options.abstraction) {
            (Condition::Forth, _) => Classes::Merged,
            (_, Abstraction::Quotient | Abstraction::Program) => Classes::Exact,
            (_, Abstraction::MayMust) => Classes::ExactFor(RowInterner::new(2, meter.account())),
        };
        let mut partition = Partition::by_label(&concrete, classes, meter)?;
        let mut in_seed = meter.buffer();
        if let Some(proof) = (self.options.start.as_ref()).and_then(|s| s.earlier().proof())
            && let Some(seed) = proof.partitions().get(index)
            && seed.operands() == operands(&concrete.group.components, index)
        {
            let lower = self.built.last().map(|lower| &*lower.in_seed);
            let earlier = concrete.blocks_in(seed, lower, meter)?;
            partition.split_by_marks(earlier.iter().copied(), meter)?;
            in_seed = partition.per_block(&earlier, meter)?;
        }
        let quotient = match self.game.question.settings().is_progress() {
            true => Quotient::stuttering(&concrete, &partition, &self.game)?,
            false => Quotient::MayMust(AbstractChoices::new(meter)?),
        };
        self.built.push(Level {
            concrete,
            partition,
            quotient,
            abstraction: None,
            in_seed,
            is_composed: true,
            is_outdated: true,
        })
    }

    /// Puts the partitions below a proof about the factors of the abstract system.
    pub(super) fn complete(&self, mut found: Found) -> Result<Found> {
        let meter = self.game.meter;
        let Evidence::Proof(proof) = &mut found.evidence else {
            return Err(Error::internal("an abstract check has no proof"));
        };
        let mut partitions = Vec::new();
        let mut lower_numbers = meter.buffer();
        for (index, level) in self.built.iter().enumerate() {
            let components = &level.concrete.group.components;
            let width = components.len();
            let numbers = level.partition.numbers_without_gaps(meter)?;
            let mut rows = meter.buffer();
            for mut state in level.concrete.graph.states() {
                meter.tick(2 + width)?;
                // This order shows the checker which inert choices descend.
                if let Quotient::Stuttering(descent) = &level.quotient {
                    state = descent.order[state.index()];
                }
                let side = |side| level.concrete.side(state, side);
                rows.extend((0..width).map(|component| side(component).0))?;
                rows.extend((index > 0).then(|| lower_numbers[side(width).index()]))?;
                rows.push(numbers[level.partition.block(state) as usize])?;
            }
            let operands = operands(components, index);
            partitions.push(evidence::Partition { operands, rows });
            lower_numbers = numbers;
        }
        // The check may have reduced the abstract system by one more partition.
        let (factors, rows) = match proof.partitions.first_mut() {
            Some(reduction) => {
                proof.operands = vec![Operand::Quotient(self.len() as u32)];
                (&mut reduction.operands, &mut reduction.rows)
            }
            None => (&mut proof.operands, &mut proof.rows),
        };
        *factors = operands(&self.top, self.len());
        for row in rows.chunks_exact_mut(factors.len() + 1) {
            meter.tick(1)?;
            row[self.top.len()] = lower_numbers[row[self.top.len()] as usize];
        }
        proof.partitions.splice(..0, partitions);
        Ok(found)
    }

    pub(super) fn counts(&self) -> Counts {
        let blocks = self.built.iter().map(|level| level.partition.block_count());
        Counts {
            iterations: self.refinements + 1,
            blocks: blocks.sum::<usize>() as u64,
            pairs: 0,
        }
    }

    pub(super) fn prospect(&self, spent: u64) -> Prospect {
        match self.game.question.system().len() {
            // Without a context, the abstraction of a component costs as much as its search.
            1 => Prospect::Reserve,
            _ if spent < self.lead => Prospect::Good,
            _ => Prospect::Fair,
        }
    }
}

fn operands(components: &[u32], levels_below: usize) -> Vec<Operand> {
    let lower = (levels_below as u32).checked_sub(1).map(Operand::Quotient);
    Vec::from_iter((components.iter().copied().map(Operand::Component)).chain(lower))
}

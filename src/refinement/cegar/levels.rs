//! The levels of a chain, each made of the one below and kept up to date with it.

use std::rc::Rc;

use super::chain::{Check, proof_of};
use super::concrete::{Concrete, Exploration};
use super::layout::{Group, arrange};
use super::level::Level;
use crate::base::{Buffer, Result};
use crate::question::evidence::{Evidence, Operand, Partition};
use crate::question::{Abstraction, Options, Start};
use crate::refinement::engine::{Counts, Found};
use crate::refinement::game::{Composition, Game};

pub(super) struct Levels<'a> {
    pub(super) game: Game<'a>,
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
    classes: Abstraction,
    /// An earlier proof, whose partitions are the first ones. Any partition gives a sound
    /// abstraction, so they need not fit the components any more.
    start: Option<Start>,
    pub(super) refinements: u64,
}

impl<'a> Levels<'a> {
    pub(super) fn new(game: Game<'a>, options: &Options) -> Result<Self> {
        let (top, levels) = arrange(&game, options)?;
        Ok(Self {
            top,
            groups: Group::all_of(&levels, &game)?,
            built: game.meter.buffer(),
            current: 0,
            exploration: None,
            classes: options.abstraction,
            start: options.start.clone(),
            refinements: 0,
            game,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.groups.len()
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
        (self.built.iter_mut()).for_each(|level| level.sum_probabilities(game.meter));
        self.game = game;
        self.current = 0;
    }

    /// Returns whether the abstraction has changed. Only then is the level above composed anew.
    pub(super) fn update_abstraction(&mut self, index: usize) -> Result<bool> {
        let has_changed = self.built[index].update_abstraction(&self.game)?;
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
        let game = &self.game;
        let group = &self.groups[index];
        let concrete = match (&*group.components, self.built[..index].last()) {
            (&[only], None) => Concrete::lone(only as usize, &group.shared, game)?,
            (components, lower) => {
                let start = || Exploration::new(components, lower.map(Level::operand), game);
                let mut exploration = self.exploration.take().map_or_else(start, Ok)?;
                if !exploration.run(&group.shared, game, until)? {
                    self.exploration = Some(exploration);
                    return Ok(false);
                }
                exploration.finish(&group.shared, game)?
            }
        };
        match self.built.split_at_mut(index) {
            (below, [level, ..]) => level.replace(concrete, below.last_mut(), game)?,
            _ => {
                let earlier = self.earlier_blocks(index, &concrete)?;
                let level = Level::new(group.clone(), concrete, self.classes, &earlier, game)?;
                self.built.push(level)?;
            }
        }
        Ok(true)
    }

    /// Per state of a new level, its block in the earlier proof; nothing if that has no such level.
    fn earlier_blocks(&self, index: usize, concrete: &Concrete) -> Result<Buffer<u32>> {
        let proof = self
            .start
            .as_ref()
            .and_then(|start| start.earlier().proof());
        let operands = operands(&self.groups[index].components, index);
        let lower = self.built.last().map(|lower| &*lower.in_seed);
        match proof.and_then(|proof| proof.partitions().get(index)) {
            Some(seed) if seed.operands() == operands => {
                concrete.blocks_in(seed, lower, self.game.meter)
            }
            _ => Ok(self.game.meter.buffer()),
        }
    }

    /// Works on the top components composed with the last abstraction.
    pub(super) fn abstract_system(&mut self, until: u64) -> Result<Option<Composition<'a>>> {
        let is_ready = self.prepare(self.len(), until)?;
        let last = self.built.last().map(Level::operand);
        (is_ready.then(|| Composition::new(&self.game, &self.top, last, None))).transpose()
    }

    /// Puts the partitions below a proof about the factors of the abstract system.
    pub(super) fn complete(&self, won: Check<'_>) -> Result<Found> {
        let meter = self.game.meter;
        let mut proof = proof_of(won)?;
        let mut partitions = Vec::new();
        let mut lower_numbers = meter.buffer();
        for (index, level) in self.built.iter().enumerate() {
            let width = level.group.components.len();
            let numbers = level.partition.numbers_without_gaps(meter)?;
            let mut rows = meter.buffer();
            for state in level.states_for_proof() {
                meter.tick(2 + width)?;
                let side = |side| level.concrete.side(state, side);
                rows.extend((0..width).map(|component| side(component).0))?;
                rows.extend((index > 0).then(|| lower_numbers[side(width).index()]))?;
                rows.push(numbers[level.partition.block(state) as usize])?;
            }
            let operands = operands(&level.group.components, index);
            partitions.push(Partition { operands, rows });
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
        Ok(Evidence::Proof(proof).into())
    }

    pub(super) fn counts(&self) -> Counts {
        let blocks = self.built.iter().map(|level| level.partition.block_count());
        Counts {
            iterations: self.refinements + 1,
            blocks: blocks.sum::<usize>() as u64,
            pairs: 0,
        }
    }
}

fn operands(components: &[u32], levels_below: usize) -> Vec<Operand> {
    let lower = (levels_below as u32).checked_sub(1).map(Operand::Quotient);
    Vec::from_iter((components.iter().copied().map(Operand::Component)).chain(lower))
}

//! The abstraction for the relation that keeps progress.
//!
//! A quotient that kept every silent step inside a block as a loop could stand for ever, and one
//! that dropped them all would hide the loops that progress is about. So a block gets a silent loop
//! just if a scheduler can keep its members inside it. Counterexamples are not analysed. Blocks are
//! split, twice as often in each iteration, by the ways out that their members can reach: that
//! approaches branching bisimulation with divergence. The last abstraction is the system itself.

use super::chain::{Abstraction, Analysis, Check};
use super::levels::{Level, Levels};
use super::quotient::Quotient;
use crate::base::{Buffer, Error, ListInterner, Meter, Result};
use crate::model::Signature;
use crate::model::graph::Descent;
use crate::refinement::engine::{Counts, Found, Prospect};
use crate::refinement::game::{Composition, Game};
use crate::refinement::search::search_composition;

pub(super) struct Stuttering<'a> {
    levels: Levels<'a>,
    /// The one that was asked, which may be fair.
    game: Game<'a>,
    /// How often the blocks of each level are split in this iteration.
    depth: u64,
    /// The level that is being split, and how often it has been.
    level: usize,
    splits: u64,
    precision: Precision,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Precision {
    /// Some level of this iteration could be split further.
    Coarse,
    /// None so far could.
    Finest,
    /// Nothing is abstracted any more.
    Exact,
}

impl<'a> Stuttering<'a> {
    pub(super) fn new(levels: Levels<'a>, game: Game<'a>) -> Self {
        Self {
            levels,
            game,
            depth: 0,
            level: 0,
            splits: 0,
            precision: Precision::Finest,
        }
    }
}

impl<'a> Abstraction<'a> for Stuttering<'a> {
    type Cex = ();
    type Refinement = ();

    fn check(&mut self, until: u64) -> Result<Option<Check<'a>>> {
        let game = &self.game;
        if self.is_exact() {
            let all = (game.meter).collect(0..game.question.system().len() as u32)?;
            return search_composition(game, Composition::new(game, &all, None, None)?).map(Some);
        }
        if self.level == self.levels.len() {
            return self.levels.check(until);
        }
        if !self.levels.prepare(self.level, until)? {
            return Ok(None);
        }
        if self.splits == self.depth {
            self.precision = Precision::Coarse;
        } else if split(self.levels.reopen(self.level), game)? {
            self.splits += 1;
            return Ok(None);
        }
        self.level += 1;
        self.splits = 0;
        Ok(None)
    }

    fn is_exact(&self) -> bool {
        self.precision == Precision::Exact
    }

    fn abstract_counterexample(&mut self, _: Check<'a>) -> Result<()> {
        Ok(())
    }

    fn concretize(&mut self, (): &mut (), _: u64) -> Result<Analysis<()>> {
        Ok(Analysis::Spurious(()))
    }

    fn refine(&mut self, (): (), (): ()) -> Result<Option<()>> {
        self.levels.clear();
        self.levels.refinements += 1;
        self.level = 0;
        self.depth = (2 * self.depth).max(1);
        self.precision = match self.precision {
            Precision::Coarse => Precision::Finest,
            _ => Precision::Exact,
        };
        Ok(None)
    }

    fn real_counterexample(&mut self, (): ()) -> Result<Option<Found>> {
        Ok(None)
    }

    fn real_proof(&mut self, found: Found) -> Result<Found> {
        self.levels.complete(found)
    }

    fn counts(&self) -> Counts {
        self.levels.counts()
    }

    fn prospect(&self, spent: u64) -> Prospect {
        match self.precision {
            Precision::Exact => Prospect::Reserve,
            _ => self.levels.prospect(spent),
        }
    }
}

/// Parts the members of each block by the exits that inert choices can take them to. Returns
/// whether any block was split.
fn split(level: &mut Level, game: &Game<'_>) -> Result<bool> {
    let Quotient::Stuttering(descent) = &level.quotient else {
        return Err(Error::internal("a level does not keep progress"));
    };
    let exits = reachable_exits(level, descent, game.meter)?;
    let partition = &mut level.partition;
    let before = partition.block_count();
    partition.split_by_marks(exits.iter().copied(), game.meter)?;
    if partition.block_count() == before {
        return Ok(false);
    }
    level.quotient = Quotient::stuttering(&level.concrete, partition, game)?;
    Ok(true)
}

/// Per state, a number for the set of exits that it can reach by inert choices.
fn reachable_exits(level: &Level, descent: &Descent, meter: &Meter) -> Result<Buffer<u32>> {
    let graph = &*level.concrete.graph;
    let mut signature = Signature::new(graph, None, meter);
    let mut exits = ListInterner::new(meter.account())?;
    let mut sets = ListInterner::new(meter.account())?;
    let mut reachable = meter.buffer();
    let mut set = meter.buffer();
    for state in graph.states() {
        meter.tick(4 + 6 * graph.choices(state).len())?;
        set.clear();
        for choice in graph.choices(state).filter(|&c| descent.is_exit(c)) {
            let action = level.concrete.action(choice);
            let exit = signature.of(choice, action, &level.partition.block_of)?;
            set.push(exits.intern(exit, meter)?.0)?;
        }
        set.make_set();
        reachable.push(sets.intern(&set, meter)?.0)?;
    }
    let mut pending = meter.copy(&descent.order)?;
    let mut done = 0;
    while let Some(&state) = pending.get(done) {
        for step in descent.steps_into.get(state.index()) {
            meter.tick(1)?;
            let known = reachable[step.source.index()];
            if known == reachable[state.index()] {
                continue;
            }
            set.clear();
            set.extend_from_slice(sets.get(known))?;
            set.extend_from_slice(sets.get(reachable[state.index()]))?;
            meter.tick(2 * set.len())?;
            set.make_set();
            if set.len() > sets.get(known).len() {
                reachable[step.source.index()] = sets.intern(&set, meter)?.0;
                pending.push(step.source)?;
            }
        }
        done += 1;
    }
    Ok(reachable)
}

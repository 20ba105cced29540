//! The paper's abstraction, for simulation, alternating and combined simulation.

use super::chain::{Abstraction, Analysis, Check};
use super::levels::Levels;
use super::modified_game::Opponent;
use super::partition::Splits;
use super::refine;
use super::trail::Trail;
use crate::base::{Error, Result};
use crate::question::Earlier;
use crate::question::evidence::Evidence;
use crate::refinement::engine::{Counts, Found};
use crate::refinement::game::Composition;

/// A component with more states than this is split backward too, wherever it is in the chain.
/// Forward splits alone might take its states one by one.
const LARGE_COMPONENT: usize = 256;
/// A single level is cut into layers once this many counterexamples were each larger than all
/// before, as they are while a counter is taken apart value by value.
const PATIENCE: u32 = 3;

pub(super) struct Qualitative<'a> {
    pub(super) levels: Levels<'a>,
    opponent: Opponent,
    /// The most nodes of an abstract counterexample so far.
    largest_cex: usize,
    /// How often that has grown.
    growths: u32,
}

pub(super) struct Refinement {
    forward: Splits,
    backward: Option<Splits>,
}

impl<'a> Qualitative<'a> {
    pub(super) fn new(levels: Levels<'a>) -> Result<Self> {
        Ok(Self {
            opponent: Opponent::new(&levels.game)?,
            levels,
            largest_cex: 0,
            growths: 0,
        })
    }
}

impl<'a> Abstraction<'a> for Qualitative<'a> {
    type System = Composition<'a>;
    type Cex = Trail;
    type Refinement = Refinement;

    fn seed(&mut self, earlier: &Earlier) -> Result<()> {
        self.levels.seed(earlier)
    }

    fn abstract_system(&mut self, until: u64) -> Result<Option<Composition<'a>>> {
        self.levels.abstract_system(until)
    }

    fn check(&mut self, system: Composition<'a>) -> Result<Check<'a>> {
        self.opponent.check(system, &self.levels.game)
    }

    fn abstract_counterexample(&mut self, lost: Check<'a>) -> Result<Trail> {
        let trail = Trail::new(lost, &self.levels)?;
        if trail.size() > self.largest_cex {
            self.largest_cex = trail.size();
            self.growths += 1;
        }
        Ok(trail)
    }

    fn concretize(&mut self, trail: &mut Trail, until: u64) -> Result<Analysis<Refinement>> {
        let is_lowest = trail.level(&self.levels) == 0;
        // In a longer chain, needless blocks would multiply from level to level.
        let wants_layers = self.levels.len() == 1 && self.growths > PATIENCE;
        let spec = Some(&*self.opponent.spec);
        trail.descend(&mut self.levels, spec, until, |conc, reached, level| {
            let test = conc.test;
            let dead_ends = refine::dead_ends(&conc, reached)?;
            let forward = refine::forward(&conc, reached, &dead_ends)?;
            drop(conc);
            let is_large = |&component: &u32| {
                test.game.factor(component as usize).graph.state_count() > LARGE_COMPONENT
            };
            let mut backward = None;
            if is_lowest || level.group.components.iter().any(is_large) {
                let members = level.partition.members(test.game.meter)?;
                let splits = backward.insert(refine::backward(test, &members)?);
                for &node in dead_ends.iter().filter(|_| wants_layers) {
                    refine::add_layers(test, node, &members, splits)?;
                }
            }
            Ok(Refinement { forward, backward })
        })
    }

    /// Levels further up are left alone until a counterexample comes back to them.
    fn refine(&mut self, trail: Trail, refinement: Refinement) -> Result<Option<Trail>> {
        let meter = self.levels.game.meter;
        let index = trail.level(&self.levels);
        let is_alone = self.levels.len() == 1;
        let has_context = !self.levels.top.is_empty();
        self.levels.reopen(index);
        // Refinement below may already have taken from the abstraction what the attack used.
        if self.levels.update_abstraction(index)? {
            return Ok(trail.retreat());
        }
        let level = &mut self.levels.built[index];
        if let Some(splits) = &refinement.backward {
            level.is_outdated = level.partition.split(splits, meter)?;
        }
        if !level.is_outdated || index > 0 {
            level.is_outdated |= level.partition.split(&refinement.forward, meter)?;
        }
        if !level.is_outdated {
            return Err(Error::internal("refinement made no progress"));
        }
        if is_alone {
            refine::give_up_if_fine(level, has_context, meter)?;
        }
        self.levels.refinements += 1;
        Ok(trail.retreat())
    }

    fn real_counterexample(&mut self, trail: Trail) -> Result<Option<Found>> {
        let found = trail.into_counterexample(&mut self.levels)?;
        let found = self.opponent.unfold(found, &self.levels.game)?;
        Ok(Some(Evidence::Counterexample(found).into()))
    }

    fn real_proof(&mut self, won: Check<'a>) -> Result<Option<Found>> {
        self.levels.complete(won).map(Some)
    }

    fn counts(&self) -> Counts {
        self.levels.counts()
    }
}

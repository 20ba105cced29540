//! The paper's abstraction: quotients of listed components.
//!
//! For strong simulation (the paper's AGSS), combined simulation is checked first. If it fails, so
//! does strong simulation. If it holds, the loop goes on from its partitions, since no coarser ones
//! can do, with quotients that sum the probabilities.

use super::chain::{Abstraction, Analysis, Check};
use super::levels::Levels;
use super::modified_game::Opponent;
use super::partition::Splits;
use super::refine;
use super::trail::Trail;
use crate::base::policy::chain::STRONG_LEAD;
use crate::base::{Error, Result};
use crate::question::evidence::Evidence;
use crate::refinement::engine::{Counts, Found, Prospect};
use crate::refinement::game::{Game, Variant};
use crate::refinement::search::search_composition;

/// A component with more states than this is split backward too, wherever it is in the chain.
/// Forward splits alone might take its states one by one.
const LARGE_COMPONENT: usize = 256;
/// A partition with more blocks than this, and with fewer states per block, saves little.
const FINE: usize = 16;
/// So many counterexamples that are each larger than all before take a counter apart value by
/// value.
const PATIENCE: u32 = 48;
/// Without a context, bisimulation costs less than the iterations beyond so many blocks.
const MANY_BLOCKS: usize = 64;

pub(super) struct Quotients<'a> {
    levels: Levels<'a>,
    /// `None` once the quotients are summed or bisimilar to the components. The monolithic method
    /// then checks them, since it can reduce both sides together.
    opponent: Option<Opponent>,
    /// The game of strong simulation, while combined simulation is checked.
    with_numbers: Option<Game<'a>>,
    /// Its prospect is good until it has taken so many steps.
    lead: u64,
    /// The most nodes of an abstract counterexample so far.
    largest_cex: usize,
    /// How often that has grown.
    growths: u32,
}

pub(super) struct Refinement {
    forward: Splits,
    backward: Option<Splits>,
}

impl<'a> Quotients<'a> {
    /// The game of `levels` is `game` without its numbers.
    pub(super) fn new(levels: Levels<'a>, game: &Game<'a>) -> Result<Self> {
        Ok(Self {
            opponent: Some(Opponent::new(&levels.game)?),
            levels,
            with_numbers: (game.variant == Variant::Strong).then(|| game.clone()),
            lead: 0,
            largest_cex: 0,
            growths: 0,
        })
    }

    fn is_summed(&self) -> bool {
        self.levels.game.variant == Variant::Strong
    }

    /// Whether the only level is better off as a bisimulation. An abstraction that saves little can
    /// be worse than none, as it lets the context go where it never really does.
    fn is_in_vain(&self) -> bool {
        let partition = &self.levels.built[0].partition;
        let blocks = partition.sizes.len();
        self.growths > PATIENCE
            || blocks > MANY_BLOCKS && self.levels.top.is_empty()
            || blocks > FINE && FINE * blocks > partition.block_of.len()
    }
}

impl<'a> Abstraction<'a> for Quotients<'a> {
    type Cex = Trail;
    type Refinement = Refinement;

    fn check(&mut self, until: u64) -> Result<Option<Check<'a>>> {
        let system = self.levels.abstract_system(until)?;
        let check = |system| match &self.opponent {
            Some(opponent) => opponent.check(system, &self.levels.game),
            None => search_composition(&self.levels.game, system),
        };
        system.map(check).transpose()
    }

    fn raise_demands(&mut self, spent: u64) -> bool {
        let Some(game) = self.with_numbers.take() else {
            return false;
        };
        self.levels.sum_probabilities(game);
        self.opponent = None;
        self.lead = STRONG_LEAD * spent;
        true
    }

    fn abstract_counterexample(&mut self, lost: Check<'a>) -> Result<Trail> {
        let trail = Trail::new(lost, &self.levels)?;
        self.growths += u32::from(trail.size() > self.largest_cex);
        self.largest_cex = self.largest_cex.max(trail.size());
        Ok(trail)
    }

    fn concretize(&mut self, trail: &mut Trail, until: u64) -> Result<Analysis<Refinement>> {
        let is_lowest = trail.level(&self.levels) == 0;
        let is_summed = self.is_summed();
        let spec = self.opponent.as_ref().map(|opponent| &*opponent.spec);
        trail.descend(&mut self.levels, spec, until, |conc, reached, level| {
            let test = conc.test;
            let forward = match is_summed {
                true => refine::by_lacking_choices(&conc, reached)?,
                false => refine::forward(&conc, reached)?,
            };
            drop(conc);
            let is_large = |&component: &u32| {
                test.game.factor(component as usize).graph.state_count() > LARGE_COMPONENT
            };
            let pays = !is_summed && (is_lowest || level.group.components.iter().any(is_large));
            let backward = pays.then(|| refine::backward(test)).transpose()?;
            Ok(Refinement { forward, backward })
        })
    }

    /// Levels further up are left alone until a counterexample comes back to them.
    fn refine(&mut self, trail: Trail, refinement: Refinement) -> Result<Option<Trail>> {
        let meter = self.levels.game.meter;
        let index = trail.level(&self.levels);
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
        self.levels.refinements += 1;
        // The trail names choices of summed quotients, which a split numbers anew.
        if self.is_summed() {
            return Ok(None);
        }
        if self.levels.len() == 1 && self.is_in_vain() {
            refine::to_bisimulation(&mut self.levels.built[0], meter)?;
            self.opponent = None;
        }
        Ok(trail.retreat())
    }

    fn real_counterexample(&mut self, trail: Trail) -> Result<Option<Found>> {
        let mut found = trail.into_counterexample(&mut self.levels)?;
        if let Some(opponent) = &self.opponent {
            found = opponent.unfold(found, &self.levels.game)?;
        }
        Ok(Some(Evidence::Counterexample(found).into()))
    }

    fn real_proof(&mut self, won: Check<'a>) -> Result<Option<Found>> {
        self.levels.complete(won).map(Some)
    }

    fn counts(&self) -> Counts {
        self.levels.counts()
    }

    fn prospect(&self, of_check: Prospect, spent: u64) -> Prospect {
        match spent < self.lead {
            true => Prospect::Good,
            false => of_check,
        }
    }
}

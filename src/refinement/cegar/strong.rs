//! The abstraction for strong simulation: quotients with summed probabilities (the paper's AGSS).
//!
//! Combined simulation is checked first. If it fails, so does strong simulation. If it holds, its
//! partitions are where the second loop starts, since strong simulation needs no coarser ones.

use super::chain::{Abstraction, Analysis, Chain, Check};
use super::levels::Levels;
use super::partition::Splits;
use super::qualitative::Qualitative;
use super::refine;
use super::trail::Trail;
use crate::base::policy::chain::STRONG_LEAD;
use crate::base::{Error, Result};
use crate::question::evidence::{Counterexample, Proof};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::Game;
use crate::refinement::search::search_composition;

struct Summed<'a> {
    levels: Levels<'a>,
}

impl<'a> Abstraction<'a> for Summed<'a> {
    type Cex = Trail;
    type Refinement = Splits;

    fn abstract_system(&mut self, until: u64) -> Result<Option<Check<'a>>> {
        let system = self.levels.abstract_system(until)?;
        (system.map(|system| search_composition(&self.levels.game, system))).transpose()
    }

    fn abstract_counterexample(&mut self, lost: Check<'a>) -> Result<Trail> {
        Trail::new(lost, &self.levels)
    }

    fn concretize(&mut self, trail: &mut Trail, until: u64) -> Result<Analysis<Splits>> {
        trail.descend(&mut self.levels, None, until, |conc, reached, _| {
            match refine::by_lacking_choices(conc.test, reached)? {
                Some(splits) => Ok(splits),
                None => refine::forward(&conc, reached, &refine::dead_ends(&conc, reached)?),
            }
        })
    }

    /// The trail names choices of the quotients, which a split numbers anew. So it ends here.
    fn refine(&mut self, trail: Trail, splits: Splits) -> Result<Option<Trail>> {
        let meter = self.levels.game.meter;
        let level = self.levels.reopen(trail.level(&self.levels));
        if !level.partition.split(&splits, meter)? {
            return Err(Error::internal("refinement made no progress"));
        }
        level.is_outdated = true;
        self.levels.refinements += 1;
        Ok(None)
    }

    fn real_counterexample(&mut self, trail: Trail) -> Result<Counterexample> {
        trail.into_counterexample(&mut self.levels)
    }

    fn real_proof(&self, proof: Proof) -> Result<Proof> {
        self.levels.complete(proof)
    }

    fn counts(&self) -> Counts {
        self.levels.counts()
    }
}

enum Stage<'a> {
    Supports(Box<Chain<'a, Qualitative<'a>>>),
    Numbers(Box<Chain<'a, Summed<'a>>>),
}

/// The two loops, one after the other.
pub(super) struct Strong<'a> {
    game: Game<'a>,
    stage: Stage<'a>,
    /// Those of the first stage, once it is over.
    earlier_pairs: u64,
    /// Its steps so far.
    work: u64,
    /// Up to so many steps its prospect is good.
    lead: u64,
}

impl<'a> Strong<'a> {
    /// The game of `levels` is `game` without its numbers.
    pub(super) fn new(levels: Levels<'a>, game: &Game<'a>) -> Result<Self> {
        Ok(Self {
            game: game.clone(),
            stage: Stage::Supports(Box::new(Chain::new(Qualitative::new(levels)?, game.meter))),
            earlier_pairs: 0,
            work: 0,
            lead: 0,
        })
    }

    fn chain(&self) -> &dyn Engine {
        match &self.stage {
            Stage::Supports(chain) => &**chain,
            Stage::Numbers(chain) => &**chain,
        }
    }

    fn chain_mut(&mut self) -> &mut dyn Engine {
        match &mut self.stage {
            Stage::Supports(chain) => &mut **chain,
            Stage::Numbers(chain) => &mut **chain,
        }
    }
}

impl Engine for Strong<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let meter = self.game.meter;
        let before = meter.work();
        let verdict = self.chain_mut().run(until)?;
        self.work += meter.work() - before;
        let (Stage::Supports(chain), Some(true)) = (&mut self.stage, verdict) else {
            return Ok(verdict);
        };
        self.earlier_pairs = chain.counts().pairs;
        self.lead = STRONG_LEAD.saturating_mul(self.work);
        let levels = chain.abstraction.levels.take_for_sums(self.game.clone());
        self.stage = Stage::Numbers(Box::new(Chain::new(Summed { levels }, meter)));
        Ok(None)
    }

    fn counts(&self) -> Counts {
        let mut counts = self.chain().counts();
        counts.pairs += self.earlier_pairs;
        counts
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        self.chain_mut().evidence(holds)
    }

    fn prospect(&self) -> Prospect {
        match self.work < self.lead {
            true => Prospect::Good,
            false => self.chain().prospect(),
        }
    }
}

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
use crate::question::evidence::Evidence;
use crate::question::{Earlier, Start};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::{Composition, Game};
use crate::refinement::search::search_composition;

struct Summed<'a> {
    levels: Levels<'a>,
}

impl<'a> Abstraction<'a> for Summed<'a> {
    type System = Composition<'a>;
    type Cex = Trail;
    type Refinement = Splits;

    fn seed(&mut self, earlier: &Earlier) -> Result<()> {
        self.levels.seed(earlier)
    }

    fn abstract_system(&mut self, until: u64) -> Result<Option<Composition<'a>>> {
        self.levels.abstract_system(until)
    }

    fn check(&mut self, system: Composition<'a>) -> Result<Check<'a>> {
        search_composition(&self.levels.game, system)
    }

    fn abstract_counterexample(&mut self, lost: Check<'a>) -> Result<Trail> {
        Trail::new(lost, &self.levels)
    }

    fn concretize(&mut self, trail: &mut Trail, until: u64) -> Result<Analysis<Splits>> {
        trail.descend(&mut self.levels, None, until, |conc, reached, level| {
            if let Some(splits) = refine::by_lacking_choices(conc.test, reached)? {
                return Ok(splits);
            }
            let dead_ends = refine::dead_ends(&conc, reached)?;
            let mut splits = refine::forward(&conc, reached, &dead_ends)?;
            let members = level.partition.members(conc.test.game.meter)?;
            refine::add_ready_sets(conc.test, &dead_ends, &members, &mut splits)?;
            Ok(splits)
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

    fn real_counterexample(&mut self, trail: Trail) -> Result<Option<Found>> {
        let found = trail.into_counterexample(&mut self.levels)?;
        Ok(Some(Evidence::Counterexample(found).into()))
    }

    fn real_proof(&mut self, won: Check<'a>) -> Result<Option<Found>> {
        self.levels.complete(won).map(Some)
    }

    fn counts(&self) -> Counts {
        self.levels.counts()
    }
}

/// The two loops, one after the other.
pub(super) struct Strong<'a> {
    game: Game<'a>,
    supports: Chain<'a, Qualitative<'a>>,
    /// Once the first has held.
    numbers: Option<Chain<'a, Summed<'a>>>,
    /// For so many more steps the prospect of the second is good.
    lead: u64,
}

impl<'a> Strong<'a> {
    /// The game of `levels` is `game` without its numbers.
    pub(super) fn new(levels: Levels<'a>, game: &Game<'a>, seed: Option<&Start>) -> Result<Self> {
        Ok(Self {
            game: game.clone(),
            supports: Chain::new(Qualitative::new(levels)?, game.meter).seed(seed)?,
            numbers: None,
            lead: 0,
        })
    }
}

impl Engine for Strong<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let meter = self.game.meter;
        let before = meter.work();
        if let Some(numbers) = &mut self.numbers {
            let verdict = numbers.run(until);
            self.lead = self.lead.saturating_sub(meter.work() - before);
            return verdict;
        }
        let verdict = self.supports.run(until)?;
        self.lead += (STRONG_LEAD - 1) * (meter.work() - before);
        if verdict != Some(true) {
            return Ok(verdict);
        }
        let levels = (self.supports.abstraction.levels).take_for_sums(self.game.clone());
        self.numbers = Some(self.supports.followed_by(Summed { levels }));
        Ok(None)
    }

    fn counts(&self) -> Counts {
        (self.numbers.as_ref()).map_or_else(|| self.supports.counts(), Engine::counts)
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        match &mut self.numbers {
            Some(numbers) => numbers.evidence(holds),
            None => self.supports.evidence(holds),
        }
    }

    fn prospect(&self) -> Prospect {
        match &self.numbers {
            Some(_) if self.lead > 0 => Prospect::Good,
            Some(numbers) => numbers.prospect(),
            None => self.supports.prospect(),
        }
    }
}

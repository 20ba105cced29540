//! One search for a verdict, which can be paused.

use super::deterministic::DeterministicSearch;
use super::hints::Hints;
use super::local::LocalSearch;
use super::pairs::Pair;
use super::progress::ProgressSearch;
use super::{Game, Spec, SpecClasses, System};
use crate::base::{Buffer, Result};

use crate::evidence::Counterexample;
use crate::model::StateId;

enum Algorithm<'a> {
    Deterministic(DeterministicSearch),
    Local(LocalSearch),
    Progress(Box<ProgressSearch<'a>>),
}

/// All calls must pass the same system and specification.
pub(crate) struct Search<'a>(Algorithm<'a>);

impl<'a> Search<'a> {
    pub(crate) fn new(spec: &Spec, game: &Game<'a>) -> Result<Self> {
        let settings = game.question.settings();
        if settings.is_progress() {
            return Self::for_progress(game, settings.fair);
        }
        Self::with_hints(spec, Hints::none(game.meter), game)
    }

    pub(crate) fn for_progress(game: &Game<'a>, is_fair: bool) -> Result<Self> {
        Ok(Self(Algorithm::Progress(Box::new(ProgressSearch::new(
            game, is_fair,
        )?))))
    }

    /// Once a check of progress fails, its counterexample. The other relations have `find_attacks`.
    pub(super) fn refutation(
        &mut self,
        system: &mut impl System,
    ) -> Option<Result<Counterexample>> {
        match &mut self.0 {
            Algorithm::Progress(search) => Some(search.counterexample(system)),
            _ => None,
        }
    }

    pub(super) fn with_hints(spec: &Spec, hints: Hints, game: &Game<'_>) -> Result<Self> {
        Ok(Self(match &spec.replies {
            Some(replies) => Algorithm::Deterministic(DeterministicSearch::new(
                spec,
                replies.clone(),
                game.meter,
            )),
            None => Algorithm::Local(LocalSearch::new(hints, game)?),
        }))
    }

    /// Whether the check holds, or `None` if the meter reached `until` steps first.
    pub(crate) fn run<S: System>(
        &mut self,
        system: &mut S,
        spec: &Spec,
        game: &Game<'_>,
        until: u64,
    ) -> Result<Option<bool>> {
        match &mut self.0 {
            Algorithm::Deterministic(search) => search.run(system, spec, game, until),
            Algorithm::Local(search) => search.run(system, spec, game, until),
            Algorithm::Progress(search) => search.run(system, until),
        }
    }

    pub(crate) fn pair_count(&self) -> usize {
        match &self.0 {
            Algorithm::Deterministic(search) => search.pair_count(),
            Algorithm::Local(search) => search.pair_count(),
            Algorithm::Progress(search) => search.pair_count(),
        }
    }

    /// Whether system states keep being tried against further specification states.
    pub(super) fn is_spreading(&self) -> bool {
        matches!(&self.0, Algorithm::Local(search) if search.pair_count() > 2 * search.system_states())
    }

    /// For a lost pair, a number from 1 that is above those of the pairs it was lost to.
    pub(crate) fn rank(&self, system: StateId, spec: StateId) -> Option<u32> {
        let pair = Pair::new(system, spec);
        match &self.0 {
            Algorithm::Deterministic(search) => search.rank(pair),
            Algorithm::Local(search) => search.rank(pair),
            Algorithm::Progress(_) => None,
        }
    }

    /// Once the check holds: the relation, as the rows of a [`Proof`](crate::Proof).
    pub(crate) fn relation<S: System>(
        &self,
        system: &S,
        classes: Option<&SpecClasses>,
        game: &Game<'_>,
    ) -> Result<Buffer<u32>> {
        let mut rows = game.meter.buffer();
        let write = |pair: Pair| {
            let before = rows.len();
            system.describe(pair.system, &mut rows)?;
            let spec = classes.map_or(pair.spec, |c| c.representatives[pair.spec.index()]);
            rows.push(spec.0)?;
            game.meter.tick(rows.len() - before)
        };
        match &self.0 {
            Algorithm::Deterministic(search) => search.pairs().try_for_each(write)?,
            Algorithm::Local(search) => search.related().try_for_each(write)?,
            Algorithm::Progress(search) => search.related().try_for_each(write)?,
        }
        Ok(rows)
    }
}

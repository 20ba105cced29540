//! One search for a verdict, which can be paused.

use super::likeness::Hints;
use super::pairs::Pair;
use super::walk::Walk;
use super::watch::Watch;
use super::{Game, Spec, SpecClasses, System};
use crate::base::{Buffer, Result};

use crate::model::StateId;

enum Algorithm {
    Walk(Walk),
    Watch(Watch),
}

/// All calls must pass the same system and specification.
pub(crate) struct Search(Algorithm);

impl Search {
    pub(crate) fn new(spec: &Spec, game: &Game<'_>) -> Result<Self> {
        Self::with_hints(spec, Hints::none(game.meter), game)
    }

    pub(super) fn with_hints(spec: &Spec, hints: Hints, game: &Game<'_>) -> Result<Self> {
        Ok(Self(match &spec.replies {
            Some(replies) => Algorithm::Walk(Walk::new(spec, replies.clone(), game.meter)),
            None => Algorithm::Watch(Watch::new(hints, game)?),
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
            Algorithm::Walk(walk) => walk.run(system, spec, game, until),
            Algorithm::Watch(watch) => watch.run(system, spec, game, until),
        }
    }

    pub(crate) fn pair_count(&self) -> usize {
        match &self.0 {
            Algorithm::Walk(walk) => walk.pair_count(),
            Algorithm::Watch(watch) => watch.pair_count(),
        }
    }

    /// Whether system states keep being tried against further specification states.
    pub(super) fn is_spreading(&self) -> bool {
        matches!(&self.0, Algorithm::Watch(watch) if watch.pair_count() > 2 * watch.system_states())
    }

    /// For a lost pair, a number from 1 that is above those of the pairs it was lost to.
    pub(crate) fn rank(&self, system: StateId, spec: StateId) -> Option<u32> {
        let pair = Pair { system, spec };
        match &self.0 {
            Algorithm::Walk(walk) => walk.rank(pair),
            Algorithm::Watch(watch) => watch.rank(pair),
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
            rows.push(
                classes
                    .map_or(pair.spec, |c| c.representatives[pair.spec.index()])
                    .0,
            )?;
            game.meter.tick(rows.len() - before)
        };
        match &self.0 {
            Algorithm::Walk(walk) => walk.pairs().try_for_each(write)?,
            Algorithm::Watch(watch) => watch.related().try_for_each(write)?,
        }
        Ok(rows)
    }
}

//! The entry points that [`Solver`](super::Solver) replaces.

use super::driver::start;
use super::hints::Hints;
use super::{SpecClasses, interface};
use crate::base::{Buffer, Result};
use crate::model::StateId;
use crate::solver::game::{Game, OnTheFly, Pair, Spec, SystemSide};

pub(crate) struct Search<'a>(Box<dyn interface::Search<OnTheFly<'a>> + 'a>);

impl<'a> Search<'a> {
    pub(crate) fn new(spec: &Spec, game: &Game<'a>) -> Result<Self> {
        start(spec, Hints::none(game.meter), game).map(Self)
    }

    pub(crate) fn for_progress(game: &Game<'a>, _: bool) -> Result<Self> {
        Self::new(&Spec::new(game)?, &game.without_fairness())
    }

    pub(crate) fn run(
        &mut self,
        system: &mut OnTheFly<'a>,
        spec: &Spec,
        game: &Game<'_>,
        until: u64,
    ) -> Result<Option<bool>> {
        self.0.run(system, spec, game, until)
    }

    pub(crate) fn pair_count(&self) -> usize {
        self.0.pair_count()
    }

    pub(crate) fn rank(&self, system: StateId, spec: StateId) -> Option<u32> {
        self.0.rank(Pair::new(system, spec))
    }

    pub(crate) fn relation(
        &self,
        system: &OnTheFly<'a>,
        classes: Option<&SpecClasses>,
        game: &Game<'_>,
    ) -> Result<Buffer<u32>> {
        let mut rows = game.meter.buffer();
        for Pair {
            system: state,
            spec,
        } in self.0.related()
        {
            system.describe(state, &mut rows)?;
            rows.push(classes.map_or(spec, |c| c.representatives[spec.index()]).0)?;
            game.meter.tick(2)?;
        }
        Ok(rows)
    }
}

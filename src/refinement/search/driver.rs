//! The one driver of the searches: it picks the search that a game needs.

use std::rc::Rc;

use super::deterministic::DeterministicSearch;
use super::extraction::{no_attack, refute};
use super::hints::Hints;
use super::interface::{Ranking, Search};
use super::local::LocalSearch;
use super::progress::ProgressSearch;
use crate::base::Result;
use crate::model::StateId;
use crate::question::evidence::{Counterexample, Operand, Proof};
use crate::refinement::game::{Game, Pair, Spec, SystemSide, Variant};

/// Decides whether one system refines a specification.
pub(crate) struct Solver<'a, S> {
    pub(super) game: Game<'a>,
    pub(super) system: S,
    pub(super) spec: Rc<Spec>,
    pub(super) search: Box<dyn Search<S> + 'a>,
}

impl<'a, S: SystemSide> Solver<'a, S> {
    pub(crate) fn new(system: S, spec: Rc<Spec>, game: &Game<'a>) -> Result<Self> {
        Ok(Self {
            game: game.clone(),
            system,
            search: start(&spec, Hints::none(game.meter), game)?,
            spec,
        })
    }

    /// Forgets all pairs, and goes on against a table of the specification.
    pub(super) fn restart(&mut self, spec: Rc<Spec>, hints: Hints) -> Result<()> {
        self.search = start(&spec, hints, &self.game)?;
        self.spec = spec;
        Ok(())
    }

    /// Whether the check holds, or `None` if the meter reached `until` steps first.
    pub(crate) fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.search.run(&mut self.system, &self.spec, until)
    }

    pub(crate) fn pair_count(&self) -> usize {
        self.search.pair_count()
    }

    /// Once the check fails: the adversary's strategy, over the sides of the system.
    pub(crate) fn counterexample(&mut self) -> Result<Counterexample> {
        find_attacks(&mut self.system, &self.spec, &self.game, &*self.search)
    }

    /// Once the check holds.
    pub(crate) fn proof(&self, operands: Vec<Operand>) -> Result<Proof> {
        let (meter, classes) = (self.game.meter, self.spec.classes.as_ref());
        let real =
            |class: &StateId| classes.map_or(*class, |all| all.representatives[class.index()]);
        let mut rows = meter.buffer();
        for Pair { system, spec } in self.search.related() {
            meter.tick(1 + operands.len())?;
            self.system.describe(system, &mut rows)?;
            rows.push(real(&spec).0)?;
        }
        let representatives = classes.map(|all| meter.collect(all.class_of.iter().map(real)));
        let mut proof = Proof::new(Vec::new(), operands, rows);
        proof.spec_representatives = representatives.transpose()?;
        Ok(proof)
    }
}

fn start<'a, S: SystemSide>(
    spec: &Spec,
    hints: Hints,
    game: &Game<'a>,
) -> Result<Box<dyn Search<S> + 'a>> {
    Ok(match (game.variant, &spec.replies) {
        (Variant::Progress { .. }, _) => Box::new(ProgressSearch::new(game)?),
        (_, Some(replies)) => Box::new(DeterministicSearch::new(spec, replies.clone(), game)),
        (_, None) => Box::new(LocalSearch::new(hints, game)?),
    })
}

/// The counterexample of a check that fails, for losses that may have been found elsewhere.
pub(crate) fn find_attacks(
    system: &mut impl SystemSide,
    spec: &Spec,
    game: &Game,
    ranking: &dyn Ranking,
) -> Result<Counterexample> {
    let found = refute(system, spec, game, ranking)?;
    Ok(found.ok_or_else(no_attack)?.0)
}

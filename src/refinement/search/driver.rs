//! The one driver of the searches: it picks the search and the attacker that a game needs.

use std::rc::Rc;

use super::deterministic::DeterministicSearch;
use super::extraction::{Attacker, Refutation, extract, no_attack};
use super::hints::Hints;
use super::interface::{Ranking, Search};
use super::local::LocalSearch;
use super::progress::{ProgressSearch, SilentClosure};
use super::reduction::SpecClasses;
use super::strong::Matcher;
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

    /// Forgets all pairs, and goes on against another table of the specification.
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
        let found = refute(&mut self.system, &self.spec, &self.game, &*self.search)?;
        Ok(found.ok_or_else(no_attack)?.counterexample)
    }

    /// Once the check holds, against the specification's `classes` if there are any.
    pub(crate) fn proof(
        &self,
        operands: Vec<Operand>,
        classes: Option<&SpecClasses>,
    ) -> Result<Proof> {
        let meter = self.game.meter;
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
        (Variant::Progress { .. }, _) => Box::new(ProgressSearch::new(spec, game)?),
        (_, Some(replies)) => Box::new(DeterministicSearch::new(spec, replies.clone(), game)),
        (_, None) => Box::new(LocalSearch::new(hints, game)?),
    })
}

/// A counterexample, if an initial state has lost.
pub(super) fn refute(
    system: &mut impl SystemSide,
    spec: &Spec,
    game: &Game<'_>,
    ranking: &dyn Ranking,
) -> Result<Option<Refutation>> {
    let attacker: &mut dyn Attacker = match game.variant {
        Variant::Qualitative => &mut game.condition.clone(),
        Variant::Progress { .. } => &mut SilentClosure::new(spec, game.meter)?,
        Variant::Strong => &mut Matcher::for_attacks(game.meter),
    };
    extract(system, spec, game, ranking, attacker)
}

/// The counterexample for losses that were found elsewhere, none in an end component. `rank` is as
/// in [`Ranking::rank`].
pub(crate) fn find_attacks(
    system: &mut impl SystemSide,
    spec: &Spec,
    game: &Game<'_>,
    rank: impl Fn(StateId, StateId) -> Option<u32>,
) -> Result<Counterexample> {
    let ranking = &|pair: Pair| rank(pair.system, pair.spec);
    let found = refute(system, spec, game, ranking)?;
    Ok(found.ok_or_else(no_attack)?.counterexample)
}

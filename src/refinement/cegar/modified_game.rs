//! The paper's modified game (section 6.2): the top components with the last abstraction, against
//! the specification. Forth is played on may sets, and back on must sets.

use std::rc::Rc;

use super::chain::Check;
use crate::base::Result;
use crate::question::evidence::{Evidence, Operand};
use crate::refinement::engine::{Counts, Engine, Found};
use crate::refinement::game::{Composition, Game, OnTheFly, Spec};
use crate::refinement::search::{Solver, reduce_spec};

/// The specification, which is prepared once since every iteration meets it again.
pub(super) fn opponent(game: &Game) -> Result<Rc<Spec>> {
    match Spec::new(game)? {
        spec if spec.is_worth_reducing() => reduce_spec(game).map(Rc::new),
        spec => Ok(Rc::new(spec)),
    }
}

/// Its evidence is about the factors of `system`, and its counterexample is against `spec`.
pub(super) fn modified_game<'a>(
    system: Composition<'a>,
    spec: &Rc<Spec>,
    game: &Game<'a>,
) -> Result<Check<'a>> {
    Ok(Box::new(ModifiedGame {
        factors: system.factor_count(),
        solver: Solver::new(OnTheFly::new(game, system)?, spec.clone(), game)?,
    }))
}

struct ModifiedGame<'a> {
    solver: Solver<'a, OnTheFly<'a>>,
    factors: usize,
}

impl Engine for ModifiedGame<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.solver.run(until)
    }

    fn counts(&self) -> Counts {
        Counts::of_search(self.solver.pair_count())
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let operands = Operand::components(self.factors);
        let evidence = match holds {
            true => Evidence::Proof(self.solver.proof(operands)?),
            false => Evidence::Counterexample(self.solver.counterexample()?),
        };
        Ok(Some(evidence.into()))
    }
}

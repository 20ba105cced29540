//! The paper's modified game (section 6.2): the top components with the last abstraction, against
//! the specification. Forth is played on may sets, and back on must sets.

use std::rc::Rc;

use super::chain::Check;
use crate::base::Result;
use crate::question::evidence::{Counterexample, Evidence, Operand};
use crate::refinement::engine::{Counts, Engine, Found};
use crate::refinement::game::{Composition, Game, OnTheFly, Spec};
use crate::refinement::search::{Solver, SpecClasses, reduce_spec, unfold};

/// The specification, which is prepared once since every iteration meets it again.
pub(super) struct Opponent {
    pub(super) spec: Rc<Spec>,
    /// If it is reduced.
    classes: Option<Rc<SpecClasses>>,
}

impl Opponent {
    pub(super) fn new(game: &Game<'_>) -> Result<Self> {
        let mut spec = Spec::new(game)?;
        let mut classes = None;
        if spec.is_worth_reducing() {
            let (reduced, of_states) = reduce_spec(game)?;
            spec = reduced;
            classes = Some(Rc::new(of_states));
        }
        let spec = Rc::new(spec);
        Ok(Self { spec, classes })
    }

    /// Its evidence is about the factors of `system`, and its counterexample is against `spec`.
    pub(super) fn check<'a>(&self, system: Composition<'a>, game: &Game<'a>) -> Result<Check<'a>> {
        Ok(Box::new(ModifiedGame {
            factors: system.factor_count(),
            solver: Solver::new(OnTheFly::new(game, system)?, self.spec.clone(), game)?,
            classes: self.classes.clone(),
        }))
    }

    /// A counterexample against `spec`, as one against the specification that was given.
    pub(super) fn unfold(&self, found: Counterexample, game: &Game<'_>) -> Result<Counterexample> {
        match &self.classes {
            Some(classes) => unfold(&found, &self.spec, classes, game),
            None => Ok(found),
        }
    }
}

struct ModifiedGame<'a> {
    solver: Solver<'a, OnTheFly<'a>>,
    factors: usize,
    classes: Option<Rc<SpecClasses>>,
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
            true => Evidence::Proof(self.solver.proof(operands, self.classes.as_deref())?),
            false => Evidence::Counterexample(self.solver.counterexample()?),
        };
        Ok(Some(evidence.into()))
    }
}

//! Proving a check of two small quotients from their largest relation.
//!
//! Where a state has many partners, rows of bits settle them all far sooner than a search tries
//! them. A search that knows the result then only picks the pairs of a proof.

use std::rc::Rc;

use super::driver::Solver;
use super::hints::Hints;
use super::largest::{LargestRelation, largest};
use super::monolithic::monolithic;
use crate::base::{Meter, Result};
use crate::question::evidence::{Evidence, Operand, Proof};
use crate::question::{Options, Question, Role};
use crate::refinement::engine::{Counts, Engine, Found};
use crate::refinement::game::{Game, Pair, Spec};

/// So many pairs of blocks take about a tenth of a second.
const MOST_PAIRS: u64 = 1 << 24;

/// For a question with the quotients of both sides. It has no counterexamples.
pub(crate) fn informed<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    if question.pair_count() > MOST_PAIRS || question.settings().is_progress() {
        return monolithic(question, options, meter);
    }
    let game = Game::new(question, meter)?;
    let relation = Rc::new(largest(&game)?);
    Ok(Box::new(Informed { game, relation }))
}

struct Informed<'a> {
    game: Game<'a>,
    relation: Rc<LargestRelation>,
}

impl Engine for Informed<'_> {
    fn run(&mut self, _until: u64) -> Result<Option<bool>> {
        let [system, spec] =
            [Role::System, Role::Spec].map(|role| self.game.question.side(role).initial_states());
        self.game.meter.tick(system.len() * spec.len())?;
        Ok(Some(system.iter().all(|&s| {
            spec.iter().any(|&q| self.relation.contains(s, q))
        })))
    }

    fn counts(&self) -> Counts {
        Counts::of_search(self.relation.class_pair_count())
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let game = &self.game;
        let spec = Rc::new(Spec::new(game)?);
        let mut solver = Solver::new(game.alone(0)?, spec.clone(), game)?;
        let mut hints = Hints::none(game.meter);
        let relation = self.relation.clone();
        hints.related = Some(Box::new(move |pair: Pair| {
            relation.contains(pair.system, pair.spec)
        }));
        solver.restart(spec, hints)?;
        let verdict = solver.run(u64::MAX)?;
        debug_assert!(holds && verdict == Some(true));
        let proof = Proof::new(Vec::new(), Operand::components(1), solver.relation(None)?);
        Ok(Some(Evidence::Proof(proof).into()))
    }
}

//! The monolithic method: one search of the composition itself, for any relation.

use std::rc::Rc;

use super::driver::{Solver, find_attacks};
use super::extraction::{no_attack, refute};
use super::hints::Hints;
use super::largest::largest;
use super::reduction::{Quotients, reduce_both, reduce_spec};
use super::unfold::unfold_with_keys;
use crate::base::{Meter, NONE, Result};
use crate::language::program::explore::MAX_BRANCHING;
use crate::model::{MAX_COMBINATIONS, StateId};
use crate::question::evidence::{Counterexample, Evidence, Operand, Partition, Proof};
use crate::question::{Method, Options, Question, Relation};
use crate::refinement::engine::{Boxed, Counts, Engine, Found};
use crate::refinement::game::{
    Composition, Game, OnTheFly, Pair, ProgramStates, Spec, SystemSide, Variant,
};
use crate::refinement::on_demand;

/// The system is reduced too if it has at most this many times the specification's transitions.
const COMPARABLE: usize = 32;
/// The largest relation of so many pairs takes about a tenth of a second.
const FEW_PAIRS: u64 = 1 << 24;
const PAIRS_PER_STEP: u64 = 4;

pub(crate) fn monolithic<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    // Probabilities are taken from stored states, as the checker of certificates takes them.
    let on_supports = question.settings().relation != Relation::Strong;
    let Some(program) = question.lone_program().filter(|_| on_supports) else {
        return on_demand::explicit(search_models, question, options, meter);
    };
    let game = &Game::new(question, meter)?;
    // The limit is on one component, and their product may pass it. `auto` has better ways.
    let most = match options.method == Method::Monolithic && question.parts().len() > 1 {
        true => MAX_COMBINATIONS,
        false => MAX_BRANCHING,
    };
    let system = OnTheFly::new(game, ProgramStates::new(program, most, game)?)?;
    let mut engine = Monolithic::new(system, question.system().len(), game)?;
    engine.project = |system, evidence| system.successors.project(evidence);
    Ok(engine)
}

/// For a question with the quotients of both sides. It has no counterexamples.
///
/// Where a state has many partners, rows of bits settle them all far sooner than a search tries
/// them. A search that knows the result then only picks the pairs of a proof.
pub(crate) fn informed<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    if question.pair_count() > FEW_PAIRS || question.settings().is_progress() {
        return monolithic(question, options, meter);
    }
    let game = &Game::new(question, meter)?;
    let mut engine = Monolithic::new(game.alone(0)?, 1, game)?;
    engine.is_informed = true;
    Ok(engine)
}

/// For a question whose states are all stored.
fn search_models<'a>(question: &'a Question, _: &Options, meter: &'a Meter) -> Result<Boxed<'a>> {
    let game = &Game::of_any_relation(question, meter)?;
    let count = question.system().len() as u32;
    if count == 1 {
        return Ok(Monolithic::new(game.alone(0)?, 1, game)?);
    }
    let all = meter.collect(0..count)?;
    search_composition(game, Composition::new(game, &all, None, None)?)
}

/// The components of its evidence are the factors of `composition`.
pub(crate) fn search_composition<'a>(
    game: &Game<'a>,
    composition: Composition<'a>,
) -> Result<Boxed<'a>> {
    let factors = composition.factor_count();
    let system = OnTheFly::new(game, composition)?;
    Ok(Monolithic::new(system, factors, game)?)
}

struct Monolithic<'a, S> {
    /// Of the real system. It rests once that is reduced.
    real: Solver<'a, S>,
    factors: usize,
    /// Puts evidence in terms of the system's parts.
    project: fn(&S, Evidence) -> Result<Found>,
    reduced: Option<Quotients<'a>>,
    earlier_pairs: usize,
    /// Whether the search may ask for the largest relation. It is then short, and does not pause.
    is_informed: bool,
}

impl<'a, S: SystemSide + 'a> Monolithic<'a, S> {
    fn new(system: S, factors: usize, game: &Game<'a>) -> Result<Box<Self>> {
        Ok(Box::new(Self {
            real: Solver::new(system, Rc::new(Spec::new(game)?), game)?,
            factors,
            project: |_, evidence| Ok(evidence.into()),
            reduced: None,
            earlier_pairs: 0,
            is_informed: false,
        }))
    }

    /// Searches for about as long as the largest relation takes at least, and then with that.
    fn run_informed(&mut self) -> Result<Option<bool>> {
        let (meter, real) = (self.real.game.meter, &mut self.real);
        let until = meter.work() + real.game.question.pair_count() / PAIRS_PER_STEP;
        if let Some(holds) = real.run(until)? {
            return Ok(Some(holds));
        }
        let (all, mut hints) = (largest(&real.game)?, Hints::none(meter));
        hints.related = Some(Box::new(move |pair| all.contains(pair.system, pair.spec)));
        real.restart(real.spec.clone(), hints)?;
        meter.in_one_piece(|| real.run(u64::MAX))
    }

    /// Starts again on quotients. Many specification states that only look alike are what makes
    /// pairs multiply; bisimulation tells them apart in nearly linear time.
    fn reduce(&mut self) -> Result<()> {
        let real = &mut self.real;
        self.earlier_pairs = real.pair_count();
        real.restart(real.spec.clone(), Hints::none(real.game.meter))?;
        let limit = COMPARABLE * real.spec.outcome_count();
        self.reduced = reduce_both(&mut real.system, limit, &real.game)?;
        let spec = match &self.reduced {
            Some(reduced) => reduced.solver.spec.clone(),
            None => Rc::new(reduce_spec(&real.game)?),
        };
        real.restart(spec, Hints::none(real.game.meter))
    }

    /// Over the real states. Bisimilar ones lose alike, so the ranks of the classes guide them.
    fn counterexample(&mut self) -> Result<Counterexample> {
        let Some(classes) = &self.real.spec.classes else {
            return self.real.counterexample();
        };
        let (game, system) = (&self.real.game, &mut self.real.system);
        let rank = |pair: Pair| match &self.reduced {
            Some(Quotients { solver, class_of }) => {
                (solver.search).rank(Pair::new(class_of[pair.system.index()], pair.spec))
            }
            None => self.real.search.rank(pair),
        };
        // Unfolding spares the attacker wide answers, but it matches answers by their supports.
        if game.variant == Variant::Strong {
            let rank = |p: Pair| rank(Pair::new(p.system, classes.class_of[p.spec.index()]));
            return find_attacks(system, &Spec::new(game)?, game, &rank);
        }
        let (folded, keys) = refute(system, &self.real.spec, game, &rank)?.ok_or_else(no_attack)?;
        unfold_with_keys(folded, &keys, &self.real.spec, game)
    }

    fn proof(&self) -> Result<Proof> {
        let (meter, operands) = (self.real.game.meter, Operand::components(self.factors));
        let Some(Quotients { solver, class_of }) = &self.reduced else {
            return self.real.proof(operands);
        };
        let mut rows = meter.buffer();
        for (state, class) in (0..).zip(&**class_of).filter(|(_, class)| class.0 != NONE) {
            meter.tick(operands.len())?;
            self.real.system.describe(StateId(state), &mut rows)?;
            rows.push(class.0)?;
        }
        let mut proof = solver.proof(vec![Operand::Quotient(0)])?;
        proof.partitions.push(Partition { operands, rows });
        Ok(proof)
    }
}

impl<'a, S: SystemSide + 'a> Engine for Monolithic<'a, S> {
    fn run(&mut self, mut until: u64) -> Result<Option<bool>> {
        let meter = self.real.game.meter;
        if self.is_informed {
            return self.run_informed();
        }
        while self.real.spec.is_worth_reducing() {
            let before = meter.work();
            if self.real.search.wants_reduction(&self.real.spec) {
                self.reduce()?;
                // The search that is left is mostly short, and should not wait until the other
                // engines have had as much as the reduction.
                until = until.max(2 * meter.work() - before);
            } else if before > until {
                return Ok(None);
            } else {
                // Reduction costs many steps per outcome, so it is considered only now and then.
                let pause = before + self.real.spec.outcome_count() as u64;
                if let Some(holds) = self.real.run(until.min(pause))? {
                    return Ok(Some(holds));
                }
            }
        }
        match &mut self.reduced {
            Some(reduced) => reduced.solver.run(until),
            None => self.real.run(until),
        }
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let evidence = match holds {
            true => Evidence::Proof(self.proof()?),
            false => Evidence::Counterexample(self.counterexample()?),
        };
        (self.project)(&self.real.system, evidence).map(Some)
    }

    fn counts(&self) -> Counts {
        let reduced = (self.reduced.as_ref()).map_or(0, |reduced| reduced.solver.pair_count());
        Counts::of_search(self.earlier_pairs + self.real.pair_count() + reduced)
    }
}

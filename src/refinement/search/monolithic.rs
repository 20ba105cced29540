//! The monolithic method: one search of the composition itself, for any relation.

use std::rc::Rc;

use super::driver::{Solver, find_attacks, refute};
use super::extraction::no_attack;
use super::hints::Hints;
use super::largest::largest;
use super::reduction::{SpecClasses, reduce_both, reduce_spec};
use super::unfold::unfold_with_keys;
use crate::base::{Buffer, Meter, NONE, Result};
use crate::language::program::explore::MAX_BRANCHING;
use crate::model::{MAX_COMBINATIONS, StateId};
use crate::question::evidence::{Counterexample, Evidence, Operand, Partition, Proof};
use crate::question::{Method, Options, Part, Question, Relation};
use crate::refinement::engine::{Counts, Engine, Found};
use crate::refinement::game::{
    Composition, Game, OnTheFly, Pair, ProgramStates, Spec, StoredSide, SystemSide, Variant,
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
    engine.project = |system, evidence| system.successors.project(evidence).map(Some);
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
fn search_models<'a>(
    question: &'a Question,
    _: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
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
) -> Result<Box<dyn Engine + 'a>> {
    let factors = composition.factor_count();
    Ok(Monolithic::new(
        OnTheFly::new(game, composition)?,
        factors,
        game,
    )?)
}

struct Monolithic<'a, S> {
    /// Of the real system. It rests once that is reduced.
    real: Solver<'a, S>,
    factors: usize,
    /// Puts evidence in terms of parts, and returns these unless they are the question's.
    project: fn(&mut S, &mut Evidence) -> Result<Option<Vec<Part>>>,
    /// Once the specification is reduced, either search is against its classes.
    spec_classes: Option<SpecClasses>,
    reduced: Option<ReducedSystem<'a>>,
    earlier_pairs: usize,
    /// Whether the search may ask for the largest relation. It is then short, and does not pause.
    is_informed: bool,
}

struct ReducedSystem<'a> {
    solver: Solver<'a, StoredSide>,
    /// Per real state; [`NONE`] if it is unreachable.
    class_of: Buffer<StateId>,
}

impl<'a, S: SystemSide + 'a> Monolithic<'a, S> {
    fn new(system: S, factors: usize, game: &Game<'a>) -> Result<Box<Self>> {
        Ok(Box::new(Self {
            real: Solver::new(system, Rc::new(Spec::new(game)?), game)?,
            factors,
            project: |_, _| Ok(None),
            spec_classes: None,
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
        let (spec, classes) = match reduce_both(&mut real.system, limit, &real.game)? {
            Some(joint) => {
                let spec = Rc::new(joint.spec);
                let mut solver = Solver::new(joint.system, spec.clone(), &real.game)?;
                solver.restart(spec.clone(), joint.hints)?;
                let class_of = joint.class_of;
                self.reduced = Some(ReducedSystem { solver, class_of });
                (spec, joint.spec_classes)
            }
            None => reduce_spec(&real.game).map(|(spec, classes)| (Rc::new(spec), classes))?,
        };
        self.spec_classes = Some(classes);
        real.restart(spec, Hints::none(real.game.meter))
    }

    /// Over the real states. Bisimilar ones lose alike, so the ranks of the classes guide them.
    fn counterexample(&mut self) -> Result<Counterexample> {
        let Some(classes) = &self.spec_classes else {
            return self.real.counterexample();
        };
        let (game, system) = (&self.real.game, &mut self.real.system);
        let rank = |pair: Pair| match &self.reduced {
            Some(ReducedSystem { solver, class_of }) => {
                (solver.search).rank(Pair::new(class_of[pair.system.index()], pair.spec))
            }
            None => self.real.search.rank(pair),
        };
        // Unfolding spares the attacker wide answers, but it matches answers by their supports.
        if game.variant == Variant::Strong {
            let rank = |s, q: StateId| rank(Pair::new(s, classes.class_of[q.index()]));
            return find_attacks(system, &Spec::new(game)?, game, rank);
        }
        let spec = &self.real.spec;
        let folded = refute(system, spec, game, &rank)?.ok_or_else(no_attack)?;
        unfold_with_keys(&folded.counterexample, &folded.keys, spec, classes, game)
    }

    fn proof(&self) -> Result<Proof> {
        let (meter, spec_classes) = (self.real.game.meter, self.spec_classes.as_ref());
        let operands = Operand::components(self.factors);
        let Some(ReducedSystem { solver, class_of }) = &self.reduced else {
            return self.real.proof(operands, spec_classes);
        };
        let mut rows = meter.buffer();
        for (class, state) in class_of
            .iter()
            .zip(0..)
            .filter(|(class, _)| class.0 != NONE)
        {
            meter.tick(operands.len())?;
            self.real.system.describe(StateId(state), &mut rows)?;
            rows.push(class.0)?;
        }
        let mut proof = solver.proof(vec![Operand::Quotient(0)], spec_classes)?;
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
        while self.spec_classes.is_none() && self.real.spec.is_worth_reducing() {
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
        let mut evidence = match holds {
            true => Evidence::Proof(self.proof()?),
            false => Evidence::Counterexample(self.counterexample()?),
        };
        let parts = (self.project)(&mut self.real.system, &mut evidence)?;
        Ok(Some(Found::new(evidence, parts)))
    }

    fn counts(&self) -> Counts {
        let reduced = self.reduced.as_ref();
        let reduced = reduced.map_or(0, |reduced| reduced.solver.pair_count());
        Counts::of_search(self.earlier_pairs + self.real.pair_count() + reduced)
    }
}

//! The monolithic method: one search of the composition itself.

use super::hints::Hints;
use super::program::ProgramStates;
use super::reduction::{SystemClasses, reduce_both};
use super::system::Explicit;
use super::{
    Composition, Game, OnTheFly, Search, Spec, SpecClasses, System, find_attacks, reduce_spec,
    unfold,
};
use crate::base::{Meter, NONE, Result};
use crate::engine::{Counts, Engine, Found};
use crate::evidence::{Evidence, Operand, Partition, Proof};
use crate::model::{MAX_COMBINATIONS, StateId};
use crate::on_demand;
use crate::program::explore::MAX_BRANCHING;
use crate::question::{Method, Options, Part, Question};

/// Reduction hardly ever takes more steps per outcome than this.
const REDUCTION_COST: u64 = 256;
/// The system is reduced too if it has at most this many times the specification's transitions.
const COMPARABLE: usize = 32;

pub(crate) fn monolithic<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let Some(program) = question.lone_program() else {
        return on_demand::explicit(of_models, question, options, meter);
    };
    let game = &Game::new(question, meter)?;
    // The limit is on one component, and their product may pass it. `auto` has better ways.
    let most = match options.method == Method::Monolithic && question.parts().len() > 1 {
        true => MAX_COMBINATIONS,
        false => MAX_BRANCHING,
    };
    let system = OnTheFly::new(game, ProgramStates::new(program, most, game)?)?;
    Ok(Box::new(Monolithic::new(system, game)?))
}

fn of_models<'a>(
    question: &'a Question,
    _: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let game = &Game::new(question, meter)?;
    let components = game.question.system().len() as u32;
    if components == 1 {
        return Ok(Box::new(Monolithic::new(game.alone(0)?, game)?));
    }
    let all = game.meter.collect(0..components)?;
    let system = OnTheFly::new(game, Composition::new(game, &all, None, None)?)?;
    Ok(Box::new(Monolithic::new(system, game)?))
}

/// What is searched. Only the states of a program are not those of the question's parts.
trait Searched: System {
    /// Puts evidence in terms of parts, and returns these unless they are the question's.
    fn project(&mut self, _: &mut Evidence) -> Result<Option<Vec<Part>>> {
        Ok(None)
    }

    fn warning(&self) -> Option<String> {
        None
    }
}

impl Searched for Explicit {}

impl Searched for OnTheFly<'_> {}

impl Searched for OnTheFly<'_, ProgramStates<'_>> {
    fn project(&mut self, evidence: &mut Evidence) -> Result<Option<Vec<Part>>> {
        self.successors.project(evidence).map(Some)
    }

    fn warning(&self) -> Option<String> {
        self.successors.generator.warning()
    }
}

struct Monolithic<'a, S> {
    game: Game<'a>,
    system: S,
    spec: Spec,
    search: Search<'a>,
    /// Once they are reduced, the search is over the classes.
    spec_classes: Option<SpecClasses>,
    system_classes: Option<SystemClasses>,
    earlier_pairs: usize,
}

impl<'a, S: Searched> Monolithic<'a, S> {
    fn new(system: S, game: &Game<'a>) -> Result<Self> {
        let spec = Spec::new(game)?;
        let search = Search::new(&spec, game)?;
        Ok(Self {
            game: game.clone(),
            system,
            spec,
            search,
            spec_classes: None,
            system_classes: None,
            earlier_pairs: 0,
        })
    }

    fn search(&mut self, until: u64) -> Result<Option<bool>> {
        match &mut self.system_classes {
            Some(classes) => self
                .search
                .run(&mut classes.quotient, &self.spec, &self.game, until),
            None => self
                .search
                .run(&mut self.system, &self.spec, &self.game, until),
        }
    }

    /// Starts again on quotients. Many specification states that only look alike are what makes
    /// pairs multiply; bisimulation tells them apart in nearly linear time.
    ///
    /// Returns the end of the turn, moved by what that has cost: the search that is left is mostly
    /// short, and should not wait until the other engines have had as much.
    fn reduce(&mut self, until: u64) -> Result<u64> {
        let (game, before) = (&self.game, self.game.meter.work());
        self.earlier_pairs = self.search.pair_count();
        self.search = Search::new(&self.spec, game)?;
        let mut hints = Hints::none(game.meter);
        let (spec, classes) = match reduce_both(
            &mut self.system,
            COMPARABLE * self.spec.outcome_count(),
            game,
        )? {
            Some(joint) => {
                self.system_classes = Some(joint.system);
                hints = joint.hints;
                (joint.spec, joint.spec_classes)
            }
            None => reduce_spec(game)?,
        };
        self.search = Search::with_hints(&spec, hints, game)?;
        (self.spec, self.spec_classes) = (spec, Some(classes));
        Ok(until.max(2 * game.meter.work() - before))
    }

    /// A counterexample is against the reduced specification, if there is one.
    fn folded_evidence(&mut self, holds: bool) -> Result<Evidence> {
        if holds {
            return self.proof().map(Evidence::Proof);
        }
        if let Some(found) = self.search.refutation(&mut self.system) {
            return found.map(Evidence::Counterexample);
        }
        // Bisimilar states lose alike, so the ranks of the classes guide the real system.
        let rank = |state: StateId, spec: StateId| match &self.system_classes {
            Some(classes) => self.search.rank(classes.class_of[state.index()], spec),
            None => self.search.rank(state, spec),
        };
        find_attacks(&mut self.system, &self.spec, &self.game, rank).map(Evidence::Counterexample)
    }

    fn proof(&self) -> Result<Proof> {
        let (game, spec_classes) = (&self.game, self.spec_classes.as_ref());
        let components = Operand::components(game.question.system().len());
        let mut proof = match &self.system_classes {
            None => Proof::new(
                Vec::new(),
                components,
                self.search.relation(&self.system, spec_classes, game)?,
            ),
            Some(classes) => {
                let (operands, mut rows) = (components, game.meter.buffer());
                for (class, state) in classes
                    .class_of
                    .iter()
                    .zip(0..)
                    .filter(|own| own.0.0 != NONE)
                {
                    game.meter.tick(operands.len())?;
                    self.system.describe(StateId(state), &mut rows)?;
                    rows.push(class.0)?;
                }
                let pairs = self
                    .search
                    .relation(&classes.quotient, spec_classes, game)?;
                Proof::new(
                    vec![Partition { operands, rows }],
                    vec![Operand::Quotient(0)],
                    pairs,
                )
            }
        };
        let representatives = spec_classes.map(|classes| classes.representative_map(game.meter));
        proof.spec_representatives = representatives.transpose()?;
        Ok(proof)
    }
}

impl<S: Searched> Engine for Monolithic<'_, S> {
    fn run(&mut self, mut until: u64) -> Result<Option<bool>> {
        let meter = self.game.meter;
        // The reduction does not tell a silent choice from others where actions are not observed.
        if self.game.question.settings().is_progress() {
            return self.search(until);
        }
        if self.search.pair_count() == 0
            && self.spec_classes.is_none()
            && !self.spec.is_deterministic()
        {
            // One such answer against a choice as wide would cost more than the reduction.
            let widest = self.spec.widest_answer() as u64;
            if widest * widest > REDUCTION_COST * self.spec.outcome_count() as u64 {
                until = self.reduce(until)?;
            }
        }
        while self.spec_classes.is_none() && self.spec.is_worth_reducing() {
            // Reduction costs many steps per outcome, so it is considered only now and then.
            let pause = meter.work() + self.spec.outcome_count() as u64;
            let verdict = self.search(until.min(pause))?;
            if verdict.is_some() {
                return Ok(verdict);
            }
            if self.search.is_spreading() && self.search.pair_count() > self.spec.state_count() / 2
            {
                until = self.reduce(until)?;
            } else if meter.work() > until {
                return Ok(None);
            }
        }
        self.search(until)
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let mut evidence = self.folded_evidence(holds)?;
        let parts = self.system.project(&mut evidence)?;
        if let (Evidence::Counterexample(found), Some(classes)) =
            (&mut evidence, &self.spec_classes)
        {
            let question = parts
                .as_ref()
                .map(|parts| self.game.question.over(parts.clone()));
            let game = question
                .as_ref()
                .map(|own| Game::new(own, self.game.meter))
                .transpose()?;
            *found = unfold(
                found,
                &self.spec,
                classes,
                game.as_ref().unwrap_or(&self.game),
            )?;
        }
        Ok(Some(Found { evidence, parts }))
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.system.warning())
    }

    fn counts(&self) -> Counts {
        Counts {
            iterations: 1,
            blocks: 0,
            pairs: (self.earlier_pairs + self.search.pair_count()) as u64,
        }
    }
}

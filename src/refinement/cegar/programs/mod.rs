//! Assume-guarantee on the text of programs.
//!
//! Smaller programs are the abstraction of the loop. A counterexample of theirs becomes a `path` of
//! steps between blocks, which `conc` follows with sets of real states, and `refine` makes visible
//! what it blames.
//!
//! **Exactness.** A check that holds of the abstraction holds of the system. One fails only if the
//! symbolic method finds that it does within the states that were really reached.
//!
//! **Termination.** Each iteration adds a variable or, once per variable, predicates. The last
//! abstraction is the system itself.

mod conc;
mod path;
mod refine;

use crate::base::policy::Prospect;
use crate::base::policy::programs::{LEAST_SHARE, MOST_VISIBLE};
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::abstraction::{Abstract, Attempt, abstract_question};
use crate::question::evidence::{Abstracted, Evidence, View};
use crate::question::{Method, Options, Question};
use crate::refinement::cegar::chain::{Abstraction, Analysis, Chain, Check};
use crate::refinement::engine::{Counts, Found, Start, subproblem};
use crate::refinement::game::Game;
use crate::refinement::symbolic::{Refutation, suits_in_step};
use crate::space::symbolic::{Space, is_fault};
use conc::{Conc, Finding};
use path::{Path, Step};
use refine::{Refiner, Variable};

/// The work on a chain of components grows with the square of its length.
const LONG_CHAIN: usize = 128;

/// `checker` decides the abstract questions.
pub(crate) fn on_programs<'a>(
    question: &'a Question,
    options: &'a Options,
    checker: Start,
    meter: &'a Meter,
) -> Result<Check<'a>> {
    let earlier = (options.start.as_ref()).and_then(|start| start.earlier().view.as_ref());
    let programs = Programs {
        question,
        options,
        checker,
        refiner: Refiner::new(question.source(), earlier, meter)?,
        stage: Stage::Context,
        current: None,
        space: None,
        refutation: None,
        iterations: 1,
        meter,
    };
    Ok(Chain::start(programs, meter))
}

/// Each gives way to the next when it can do no more.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The modules that the specification has too are abstracted on both sides. That only proves.
    Context,
    System,
    /// Nothing is abstracted any more.
    Exact,
}

struct Programs<'a> {
    question: &'a Question,
    options: &'a Options,
    checker: Start,
    refiner: Refiner<'a>,
    stage: Stage,
    /// The abstraction by the present view.
    current: Option<Box<Abstract>>,
    /// Of the real system, from the first counterexample on.
    space: Option<Box<Space<'a>>>,
    /// Once the check is known to fail within the states of that space.
    refutation: Option<Box<Refutation>>,
    iterations: u64,
    meter: &'a Meter,
}

enum Refinement {
    /// The cheapest of these variables, or if there is none, of all on which a step depends.
    Show(Buffer<Variable>),
    NextStage,
}

impl<'a> Programs<'a> {
    /// Whether no other method is there to check the system itself.
    fn is_asked_for(&self) -> bool {
        self.options.method == Method::AssumeGuarantee && !self.options.keep_order
    }

    fn next_stage(&mut self) -> Result<()> {
        if self.stage == Stage::Context && self.question.is_spec_listed() {
            self.stage = Stage::System;
            return self.refiner.show_observed();
        }
        self.stage = Stage::Exact;
        self.space = None;
        self.refiner.show_all();
        Ok(())
    }

    /// The question about the present abstraction, unless the view or the stage has to change first.
    fn abstract_question(&mut self) -> Result<Option<Question>> {
        if self.stage == Stage::System && self.refiner.hides_nothing() {
            self.next_stage()?;
        }
        self.refiner.settle(self.stage == Stage::Context);
        if self.is_exact() {
            return Ok((!self.has_withdrawn()).then(|| self.question.clone()));
        }
        let is_decidable = |smaller: &Question| smaller.is_spec_listed() || suits_in_step(smaller);
        match abstract_question(self.question, &self.refiner.view, self.meter) {
            Ok(Attempt::Made(made)) if is_decidable(&made.question) => {
                return Ok(Some(self.current.insert(made).question.clone()));
            }
            Ok(Attempt::Needs(variables)) => self.refiner.view.variables.extend(variables),
            Ok(_) => self.next_stage()?,
            Err(error) => self.recover(error)?,
        }
        Ok(None)
    }

    fn analyse(&mut self, path: &Path) -> Result<Analysis<Refinement>> {
        let meanings = (self.current.as_ref()).map_or(&[][..], |current| &current.meanings);
        let space = match &mut self.space {
            Some(space) => space,
            none => none.insert(Space::unexplored(self.question.source(), self.meter)?),
        };
        let mut blamed = match Conc::follow(path, meanings, &self.refiner, space)? {
            Finding::Blamed(variables) => variables,
            Finding::Followed(_) if self.stage == Stage::Context => {
                return Ok(Analysis::Spurious(Refinement::NextStage));
            }
            Finding::Followed(states) => {
                let game = &Game::new(self.question, self.meter)?;
                if space.restrict_to(states)?
                    && let Some(found) = Refutation::within(game, space)?
                {
                    self.refutation = Some(Box::new(found));
                    return Ok(Analysis::Feasible);
                }
                self.meter.buffer()
            }
        };
        if blamed.is_empty() {
            // Each step can be taken, but not with these outcomes, or not for ever.
            let actions = self.meter.set(path.steps.iter().map(Step::action))?;
            for &action in actions.iter() {
                blamed.extend_from_slice(&self.refiner.suspects(action)?)?;
            }
        }
        Ok(Analysis::Spurious(Refinement::Show(blamed)))
    }
}

impl<'a> Abstraction<'a> for Programs<'a> {
    /// `None` if the check has given none.
    type Cex = Option<Path>;
    type Refinement = Refinement;

    fn check(&mut self, _: u64) -> Result<Option<Check<'a>>> {
        self.current = None;
        let question = self.abstract_question()?;
        let options = Options {
            method: Method::Auto,
            in_step: false,
            order: Vec::new(),
            ..self.options.clone()
        };
        let start = |question| subproblem(self.checker, question, options, self.meter);
        question.map(start).transpose()
    }

    fn is_exact(&self) -> bool {
        self.stage == Stage::Exact
    }

    /// The abstraction may reach a limit or a fault that the system does not.
    fn recover(&mut self, error: Error) -> Result<()> {
        let is_own = is_fault(&error) || matches!(error, Error::TooLarge(_));
        match is_own && !self.is_exact() {
            true => self.next_stage(),
            false => Err(error),
        }
    }

    fn abstract_counterexample(&mut self, mut lost: Check<'a>) -> Result<Option<Path>> {
        let found = lost.evidence(false)?.zip(self.current.as_ref());
        match found.map(|(found, current)| found.about(&current.question)) {
            Some((Evidence::Counterexample(nodes), about)) => {
                let has_context = self.stage == Stage::Context;
                Path::new(&nodes, about.parts(), has_context, self.meter).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn concretize(&mut self, path: &mut Option<Path>, _: u64) -> Result<Analysis<Refinement>> {
        match path.as_ref().map(|path| self.analyse(path)) {
            None => Ok(Analysis::Spurious(Refinement::Show(self.meter.buffer()))),
            Some(Err(Error::TooLarge(_))) => Ok(Analysis::Spurious(Refinement::NextStage)),
            Some(analysis) => analysis,
        }
    }

    fn refine(&mut self, _: Self::Cex, refinement: Refinement) -> Result<Option<Self::Cex>> {
        self.iterations += 1;
        match refinement {
            Refinement::Show(blamed) if self.refiner.show(&blamed, self.iterations)? => {}
            _ => self.next_stage()?,
        }
        Ok(None)
    }

    fn real_counterexample(&mut self, _: Self::Cex) -> Result<Option<Found>> {
        let game = &Game::new(self.question, self.meter)?;
        let refuted = self.refutation.take().zip(self.space.as_mut());
        refuted.map_or(Ok(None), |(found, space)| found.evidence(game, space))
    }

    fn real_proof(&mut self, found: Found) -> Result<Found> {
        let about = (self.current.take()).map(|current| found.about(&current.question));
        let Some((Evidence::Proof(mut proof), question)) = about else {
            return Err(Error::internal("an abstract check has no proof"));
        };
        let view = self.refiner.view.clone();
        proof.abstracted = Some(Box::new(Abstracted { view, question }));
        Ok(Evidence::Proof(proof).into())
    }

    fn counts(&self) -> Counts {
        Counts {
            iterations: self.iterations,
            blocks: self.refiner.visible_bits.exp2().round() as u64,
            pairs: 0,
        }
    }

    /// It starts again once the specification is listed.
    fn has_withdrawn(&self) -> bool {
        let can_go_on = || self.is_asked_for() && suits_in_step(self.question);
        self.is_exact() && !self.question.is_spec_listed() && !can_go_on()
    }

    fn view(&self) -> Option<&View> {
        Some(&self.refiner.view)
    }

    fn prospect(&self, spent: u64) -> Prospect {
        let saves_little =
            self.is_exact() || self.refiner.visible_bits > MOST_VISIBLE * self.refiner.all_bits;
        // The chain would list a product of modules or a large specification, or take long to set up.
        let has_no_rival = self.is_asked_for()
            && (self.question.parts().len() > LONG_CHAIN
                || self.question.has_tied_modules()
                || !self.question.is_spec_listed());
        match self.stage {
            _ if has_no_rival && saves_little => Prospect::Fair,
            Stage::Exact if !self.is_asked_for() => Prospect::Reserve,
            _ if saves_little => Prospect::Poor,
            // Progress mostly needs every module.
            Stage::System if self.question.settings().is_progress() => Prospect::Fair,
            _ if spent * LEAST_SHARE < self.meter.work() => Prospect::Good,
            _ => Prospect::Fair,
        }
    }
}

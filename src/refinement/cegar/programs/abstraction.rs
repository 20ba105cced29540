//! Smaller programs as the abstraction of the CEGAR loop.

use std::ops::ControlFlow;

use super::conc::{Conc, Finding};
use super::path::{Path, Step};
use super::refine::{Refiner, Variable};
use crate::base::policy::Prospect;
use crate::base::policy::programs::{LEAST_SHARE, MOST_VISIBLE};
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::abstraction::{Abstract, Attempt, abstract_question};
use crate::question::evidence::{Abstracted, Evidence, View};
use crate::question::{Method, Options, Question};
use crate::refinement::cegar::chain::{Abstraction, Analysis, Chain, Check};
use crate::refinement::engine::{Counts, Found};
use crate::refinement::game::Game;
use crate::refinement::symbolic::{Refutation, suits_in_step};
use crate::space::symbolic::{Space, is_fault};

/// The work on a chain of components grows with the square of its length.
const LONG_CHAIN: usize = 128;

/// Starts the check of an abstract question.
pub(crate) type Checker = for<'a> fn(Question, &Options, &'a Meter) -> Check<'a>;

pub(crate) fn on_programs<'a>(
    question: &'a Question,
    options: &'a Options,
    checker: Checker,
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
        derived: None,
        space: None,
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
    checker: Checker,
    refiner: Refiner<'a>,
    stage: Stage,
    /// The abstraction by the present view.
    current: Option<Box<Abstract>>,
    /// The simpler question that evidence of the last stage is about, if any.
    derived: Option<Question>,
    /// Of the real system, from the first counterexample on.
    space: Option<Box<Space<'a>>>,
    iterations: u64,
    meter: &'a Meter,
}

enum Cex<'a> {
    /// `None` if the check has given none.
    Abstract(Option<Path>),
    /// It fails within the states of the space.
    Real(Box<Refutation>),
    /// The check of the system itself.
    Exact(Check<'a>),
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
        if self.stage == Stage::Exact {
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

    /// What is wrong with a path, or else the refutation that it leads to.
    fn analyse(&mut self, path: &Path) -> Result<ControlFlow<Refutation, Refinement>> {
        let meanings = (self.current.as_ref()).map_or(&[][..], |current| &current.meanings);
        let space = match &mut self.space {
            Some(space) => space,
            none => none.insert(Space::unexplored(self.question.source(), self.meter)?),
        };
        let mut blamed = match Conc::follow(path, meanings, &self.refiner, space)? {
            Finding::Blamed(variables) => variables,
            Finding::Followed(_) if self.stage == Stage::Context => {
                return Ok(ControlFlow::Continue(Refinement::NextStage));
            }
            Finding::Followed(states) => {
                let game = &Game::new(self.question, self.meter)?;
                if space.restrict_to(states)?
                    && let Some(found) = Refutation::within(game, space)?
                {
                    return Ok(ControlFlow::Break(found));
                }
                self.meter.buffer()
            }
        };
        if blamed.is_empty() {
            // Each step can be taken, but not with these outcomes, or not for ever.
            let mut actions = (self.meter).collect(path.steps.iter().map(Step::action))?;
            actions.make_set();
            for &action in actions.iter() {
                blamed.extend_from_slice(&self.refiner.suspects(action)?)?;
            }
        }
        Ok(ControlFlow::Continue(Refinement::Show(blamed)))
    }
}

impl<'a> Abstraction<'a> for Programs<'a> {
    type Cex = Cex<'a>;
    type Refinement = Refinement;

    fn check(&mut self, _: u64) -> Result<Option<Check<'a>>> {
        self.current = None;
        let question = self.abstract_question()?;
        Ok(question.map(|question| (self.checker)(question, self.options, self.meter)))
    }

    /// The abstraction may reach a limit or a fault that the system does not.
    fn recover(&mut self, error: Error) -> Result<()> {
        let is_own = is_fault(&error) || matches!(error, Error::TooLarge(_));
        match is_own && self.stage != Stage::Exact {
            true => self.next_stage(),
            false => Err(error),
        }
    }

    fn abstract_counterexample(&mut self, mut lost: Check<'a>) -> Result<Cex<'a>> {
        let Some(current) = &self.current else {
            return Ok(Cex::Exact(lost));
        };
        let mut path = None;
        if let Some(found) = lost.evidence(false)?
            && let Evidence::Counterexample(nodes) = &found.evidence
        {
            let about = (current.question).with_evidence(lost.derived_question(), found.parts);
            let has_context = self.stage == Stage::Context;
            path = Some(Path::new(nodes, about.parts(), has_context, self.meter)?);
        }
        Ok(Cex::Abstract(path))
    }

    fn concretize(&mut self, cex: &mut Cex<'a>, _: u64) -> Result<Analysis<Refinement>> {
        Ok(Analysis::Spurious(match cex {
            Cex::Real(_) | Cex::Exact(_) => return Ok(Analysis::Feasible),
            Cex::Abstract(None) => Refinement::Show(self.meter.buffer()),
            Cex::Abstract(Some(path)) => match self.analyse(path) {
                Ok(ControlFlow::Continue(refinement)) => refinement,
                Ok(ControlFlow::Break(found)) => {
                    *cex = Cex::Real(Box::new(found));
                    return Ok(Analysis::Feasible);
                }
                Err(Error::TooLarge(_)) => Refinement::NextStage,
                Err(error) => return Err(error),
            },
        }))
    }

    fn refine(&mut self, _: Cex<'a>, refinement: Refinement) -> Result<Option<Cex<'a>>> {
        self.iterations += 1;
        match refinement {
            Refinement::Show(blamed) if self.refiner.show(&blamed, self.iterations)? => {}
            _ => self.next_stage()?,
        }
        Ok(None)
    }

    fn real_counterexample(&mut self, cex: Cex<'a>) -> Result<Option<Found>> {
        match (cex, &mut self.space) {
            (Cex::Exact(mut lost), _) => {
                let found = lost.evidence(false);
                self.derived = lost.derived_question();
                found
            }
            (Cex::Real(found), Some(space)) => {
                found.evidence(&Game::new(self.question, self.meter)?, space)
            }
            _ => Ok(None),
        }
    }

    fn real_proof(&mut self, mut won: Check<'a>) -> Result<Option<Found>> {
        let found = won.evidence(true)?;
        self.derived = won.derived_question();
        let Some(current) = self.current.take() else {
            return Ok(found);
        };
        Ok(found.map(|mut found| {
            if let Evidence::Proof(proof) = &mut found.evidence {
                let view = self.refiner.view.clone();
                let question =
                    (current.question).with_evidence(self.derived.take(), found.parts.take());
                proof.abstracted = Some(Box::new(Abstracted { view, question }));
            }
            found
        }))
    }

    fn counts(&self) -> Counts {
        Counts {
            iterations: self.iterations,
            blocks: self.refiner.visible_bits.exp2().round() as u64,
            pairs: 0,
        }
    }

    fn derived_question(&mut self) -> Option<Question> {
        self.derived.take()
    }

    /// It starts again once the specification is listed.
    fn has_withdrawn(&self) -> bool {
        let can_go_on = || self.is_asked_for() && suits_in_step(self.question);
        self.stage == Stage::Exact && !self.question.is_spec_listed() && !can_go_on()
    }

    fn view(&self) -> Option<&View> {
        Some(&self.refiner.view)
    }

    fn prospect(&self, _: Prospect, spent: u64) -> Prospect {
        let saves_little = self.stage == Stage::Exact
            || self.refiner.visible_bits > MOST_VISIBLE * self.refiner.all_bits;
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

//! Smaller programs as the abstraction of the CEGAR loop.

use super::conc::{Conc, Finding, Hidden};
use super::path::Path;
use super::refine::Refiner;
use crate::base::policy::Prospect;
use crate::base::policy::programs::{LEAST_SHARE, MOST_VISIBLE};
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::abstraction::{Abstract, Attempt, abstract_question};
use crate::question::evidence::{Abstracted, Evidence, View};
use crate::question::{Earlier, Method, Options, Question};
use crate::refinement::cegar::chain::{Abstraction, Analysis, Chain, Check};
use crate::refinement::engine::{Counts, Found};
use crate::refinement::game::Game;
use crate::refinement::symbolic::{Refutation, suits_in_step};
use crate::space::symbolic::{Space, is_fault};

/// Starts the check of an abstract question.
pub(crate) type Checker = for<'a> fn(Question, &Options, &'a Meter) -> Check<'a>;

pub(crate) fn on_programs<'a>(
    question: &'a Question,
    options: &'a Options,
    checker: Checker,
    meter: &'a Meter,
) -> Result<Check<'a>> {
    let programs = Programs {
        question,
        options,
        checker,
        refiner: Refiner::new(question.source(), meter)?,
        stage: Stage::Context,
        current: None,
        derived: None,
        space: None,
        iterations: 1,
        meter,
    };
    Ok(Box::new(
        Chain::new(programs, meter).seed(options.start.as_ref())?,
    ))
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
    /// The cheapest of these variables.
    Show(Buffer<Hidden>),
    NextStage,
}

impl<'a> Programs<'a> {
    fn next_stage(&mut self) -> Result<()> {
        self.stage = match self.stage {
            Stage::Context if self.question.is_spec_listed() => Stage::System,
            _ => Stage::Exact,
        };
        match self.stage {
            Stage::System => self.refiner.show_observed(),
            _ => {
                self.space = None;
                self.refiner.show_all();
                Ok(())
            }
        }
    }

    /// Whether its only rival is the chain of components, which would list a product of modules.
    fn is_best_at_whole(&self) -> bool {
        let mut groups = self
            .question
            .parts()
            .iter()
            .filter_map(|part| part.program());
        self.options.method == Method::AssumeGuarantee
            && !self.options.keep_order
            && groups.any(|group| group.modules().len() > 1)
    }

    fn analyse(&mut self, cex: &mut Cex<'a>) -> Result<Analysis<Refinement>> {
        let path = match cex {
            Cex::Real(_) | Cex::Exact(_) => return Ok(Analysis::Feasible),
            Cex::Abstract(path) => path,
        };
        let mut blamed = self.meter.buffer();
        if let (Some(path), Some(current)) = (path, &self.current) {
            let space = match &mut self.space {
                Some(space) => space,
                none => none.insert(Space::unexplored(self.question.source(), self.meter)?),
            };
            let suspects = |action: Option<&str>| self.refiner.suspects(action);
            match Conc::follow(path, &current.meanings, &suspects, space)? {
                Finding::Blamed(variables) => blamed = variables,
                Finding::Followed(_) if self.stage == Stage::Context => {
                    return Ok(Analysis::Spurious(Refinement::NextStage));
                }
                Finding::Followed(states) => {
                    if space.restrict_to(states)?
                        && let Some(found) =
                            Refutation::within(&Game::new(self.question, self.meter)?, space)?
                    {
                        *cex = Cex::Real(Box::new(found));
                        return Ok(Analysis::Feasible);
                    }
                }
            }
            // Each step can be taken, but not with these outcomes, or not for ever.
            let steps = path.steps.iter().filter(|_| blamed.is_empty());
            let mut actions = self
                .meter
                .collect(steps.map(|step| step.action.as_deref()))?;
            actions.make_set();
            for &action in actions.iter() {
                blamed.extend_from_slice(&suspects(action)?)?;
            }
        }
        if blamed.is_empty() {
            blamed = self.refiner.suspects(None)?;
        }
        Ok(Analysis::Spurious(match blamed.is_empty() {
            true => Refinement::NextStage,
            false => Refinement::Show(blamed),
        }))
    }
}

impl<'a> Abstraction<'a> for Programs<'a> {
    type System = Question;
    type Cex = Cex<'a>;
    type Refinement = Refinement;

    fn seed(&mut self, earlier: &Earlier) -> Result<()> {
        earlier
            .view
            .iter()
            .for_each(|view| self.refiner.adopt(view));
        Ok(())
    }

    fn abstract_system(&mut self, _: u64) -> Result<Option<Question>> {
        self.current = None;
        if self.stage == Stage::System && self.refiner.hidden()?.is_empty() {
            self.next_stage()?;
        }
        self.refiner.prune();
        self.refiner.view.has_context = self.stage == Stage::Context;
        if self.stage == Stage::Exact {
            return Ok((!self.has_withdrawn()).then(|| self.question.clone()));
        }
        match abstract_question(self.question, &self.refiner.view, self.meter) {
            Ok(Attempt::Made(made))
                if made.question.is_spec_listed() || suits_in_step(&made.question) =>
            {
                return Ok(Some(self.current.insert(made).question.clone()));
            }
            Ok(Attempt::Needs(variables)) => self.refiner.view.variables.extend(variables),
            Ok(_) => self.next_stage()?,
            Err(error) => self.recover(error)?,
        }
        Ok(None)
    }

    fn check(&mut self, question: Question) -> Result<Check<'a>> {
        Ok((self.checker)(question, self.options, self.meter))
    }

    /// The abstraction may reach a limit or a fault that the system does not.
    fn recover(&mut self, error: Error) -> Result<()> {
        match self.stage != Stage::Exact
            && (is_fault(&error) || matches!(error, Error::TooLarge(_)))
        {
            true => self.next_stage(),
            false => Err(error),
        }
    }

    fn abstract_counterexample(&mut self, mut lost: Check<'a>) -> Result<Cex<'a>> {
        let Some(current) = &self.current else {
            return Ok(Cex::Exact(lost));
        };
        let Some(Found {
            evidence: Evidence::Counterexample(found),
            parts,
        }) = lost.evidence(false)?
        else {
            return Ok(Cex::Abstract(None));
        };
        let derived = lost.derived_question();
        let parts = parts
            .as_deref()
            .unwrap_or(derived.as_ref().unwrap_or(&current.question).parts());
        let path = Path::new(&found, parts, self.stage == Stage::Context, self.meter)?;
        Ok(Cex::Abstract(Some(path)))
    }

    fn concretize(&mut self, cex: &mut Cex<'a>, _: u64) -> Result<Analysis<Refinement>> {
        match self.analyse(cex) {
            Err(Error::TooLarge(_)) => Ok(Analysis::Spurious(Refinement::NextStage)),
            analysis => analysis,
        }
    }

    fn refine(&mut self, _: Cex<'a>, refinement: Refinement) -> Result<Option<Cex<'a>>> {
        self.iterations += 1;
        match refinement {
            Refinement::Show(blamed) => self.refiner.show(&blamed)?,
            Refinement::NextStage => self.next_stage()?,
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
        let Some(Found {
            evidence: Evidence::Proof(mut proof),
            parts,
        }) = found
        else {
            return Ok(None);
        };
        let mut question = current.question;
        if let Some(derived) = self.derived.take() {
            question.adopt(derived);
        }
        if let Some(parts) = parts {
            question = question.over(parts);
        }
        let view = self.refiner.view.clone();
        proof.abstracted = Some(Box::new(Abstracted { view, question }));
        Ok(Some(Evidence::Proof(proof).into()))
    }

    fn counts(&self) -> Counts {
        Counts {
            iterations: self.iterations,
            blocks: self.refiner.bits()[0].exp2().round() as u64,
            pairs: 0,
        }
    }

    fn derived_question(&mut self) -> Option<Question> {
        self.derived.take()
    }

    /// It starts again once the specification is listed.
    fn has_withdrawn(&self) -> bool {
        self.stage == Stage::Exact && !self.question.is_spec_listed()
    }

    fn view(&self) -> Option<&View> {
        Some(&self.refiner.view)
    }

    fn prospect(&self, _: Prospect, spent: u64) -> Prospect {
        let [visible, all] = self.refiner.bits();
        match self.stage {
            Stage::Exact if self.is_best_at_whole() => Prospect::Fair,
            Stage::Exact => Prospect::Reserve,
            _ if visible > MOST_VISIBLE * all => Prospect::Poor,
            _ if spent * LEAST_SHARE < self.meter.work() => Prospect::Good,
            _ => Prospect::Fair,
        }
    }
}

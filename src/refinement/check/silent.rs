//! Where both sides take silent steps: engines at work on simpler questions.
//!
//! A state of the specification can follow many of the system's by its silent steps, so pairs
//! multiply. They do not if steps are matched one by one, or once inert steps are merged away.

use crate::base::policy::check::FEW_SPEC_STATES;
use crate::base::{Meter, Result};
use crate::question::{Options, Question, Role};
use crate::refinement::bisimulation::{composed, merge_both, merge_if_worthwhile};
use crate::refinement::engine::{Counts, Engine, Found, Prospect, Start};
use crate::refinement::on_demand::{Subproblem, subproblem_of};

/// What an engine is asked in place of the question.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Approach {
    /// The question itself.
    Direct,
    /// That, or against a quotient of the specification if that has the same verdict.
    Exact,
    /// Step for step, which can only prove it.
    Stepwise,
    /// Both sides' quotients, step for step first. That too serves only to prove it, since a
    /// counterexample must have the system's own steps.
    Quotients,
    /// With every action silent, which can only refute it.
    AllSilent,
}

impl Approach {
    /// Those that may settle a question sooner than the exact one.
    pub(super) fn shortcuts(question: &Question) -> &'static [Self] {
        match question.settings().preserve {
            None => &[],
            _ if question.settings().equivalent => &[],
            _ if question.spec().state_count() <= FEW_SPEC_STATES => &[],
            _ if question.is_exact_on_quotients() => &[Self::Stepwise, Self::Quotients],
            _ => &[Self::Stepwise, Self::Quotients, Self::AllSilent],
        }
    }

    pub(super) fn start<'a>(
        self,
        start: Start,
        asked: &'a Question,
        options: &'a Options,
        meter: &'a Meter,
    ) -> Result<Box<dyn Engine + 'a>> {
        // The last is tried first.
        let (questions, verdict) = match self {
            Self::Direct => return start(asked, options, meter),
            Self::Exact => match merge_if_worthwhile(asked, Role::Spec, meter)? {
                Some(merged) => (vec![merged], None),
                None => return start(asked, options, meter),
            },
            Self::Stepwise => (vec![asked.stepwise()], Some(true)),
            Self::Quotients => {
                let merged = merge_both(&composed(asked, meter)?, meter)?;
                (vec![merged.clone(), merged.stepwise()], Some(true))
            }
            Self::AllSilent => {
                let mut questions = Vec::new();
                if let Some(silent) = asked.with_all_silent()? {
                    questions.extend(merge_if_worthwhile(&silent, Role::Spec, meter)?);
                }
                (questions, Some(false))
            }
        };
        let mut attempts = Box::new(Attempts {
            start,
            options,
            meter,
            questions,
            verdict,
            engine: None,
        });
        attempts.begin()?;
        Ok(attempts)
    }
}

struct Attempts<'a> {
    start: Start,
    options: &'a Options,
    meter: &'a Meter,
    questions: Vec<Question>,
    /// The one that carries over, unless both do.
    verdict: Option<bool>,
    /// At work on the last question.
    engine: Option<Subproblem<'a>>,
}

impl Attempts<'_> {
    fn begin(&mut self) -> Result<()> {
        self.engine = None;
        if let Some(question) = self.questions.last().cloned() {
            self.engine = Some(subproblem_of(
                self.start,
                question,
                self.options,
                self.meter,
            )?);
        }
        Ok(())
    }
}

impl Engine for Attempts<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        while let Some(engine) = &mut self.engine {
            let found = engine.run(until)?;
            if found.is_none() || self.verdict.is_none() || found == self.verdict {
                return Ok(found);
            }
            self.questions.pop();
            self.begin()?;
        }
        Ok(None)
    }

    fn counts(&self) -> Counts {
        self.engine.as_ref().map(Engine::counts).unwrap_or_default()
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        (self.engine.as_mut()).map_or(Ok(None), |engine| engine.evidence(holds))
    }

    fn derived_question(&mut self) -> Option<Question> {
        self.questions.pop()
    }

    fn has_seen_all_states(&self) -> bool {
        self.engine
            .as_ref()
            .is_some_and(Engine::has_seen_all_states)
    }

    fn has_withdrawn(&self) -> bool {
        self.engine.is_none()
    }

    fn prospect(&self) -> Prospect {
        self.engine
            .as_ref()
            .map_or(Prospect::Fair, Engine::prospect)
    }
}

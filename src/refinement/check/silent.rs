//! Where both sides take silent steps: engines at work on simpler questions.
//!
//! A state of the specification can follow many of the system's by its silent steps, so pairs
//! multiply. They do not if steps are matched one by one, or once inert steps are merged away.

use super::lister::{Lister, lister};
use crate::base::policy::check::FEW_SPEC_STATES;
use crate::base::{Meter, Result, Turn};
use crate::model::Model;
use crate::question::{Options, Question, Role};
use crate::refinement::bisimulation::{merge_both, merge_if_worthwhile};
use crate::refinement::engine::{Boxed, Counts, Engine, Found, Prospect, Start, subproblem};
use crate::refinement::search::informed;

/// A reduction that takes more steps per transition is given up.
const REDUCTION_COST: u64 = 1 << 12;
/// Quotients with so many times fewer pairs of states get most of the work.
const MUCH_FEWER: u64 = 4;
/// With more pairs per state of the specification, the two sides are not in step.
const MANY_PARTNERS: u64 = 4;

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
    ) -> Result<Boxed<'a>> {
        let mut attempts = Box::new(Attempts {
            approach: self,
            start,
            asked,
            options,
            meter,
            lister: None,
            questions: Vec::new(),
            engine: None,
            prospect: None,
        });
        match self {
            Self::Direct => return start(asked, options, meter),
            Self::Exact => match merge_if_worthwhile(asked, Role::Spec, meter)? {
                Some(merged) => attempts.questions.push(merged),
                None => return start(asked, options, meter),
            },
            Self::Stepwise => attempts.questions.push(asked.stepwise()),
            Self::Quotients => {
                attempts.start = informed;
                attempts.lister = Some(lister(asked.source(), asked.settings().kind, meter));
            }
            Self::AllSilent => {
                if let Some(silent) = asked.with_all_silent()? {
                    (attempts.questions).extend(merge_if_worthwhile(&silent, Role::Spec, meter)?);
                }
            }
        }
        Ok(attempts)
    }

    /// Whether this verdict on its question is that of the one that was asked.
    fn settles(self, holds: bool) -> bool {
        match self {
            Self::Direct | Self::Exact => true,
            Self::Stepwise | Self::Quotients => holds,
            Self::AllSilent => !holds,
        }
    }
}

struct Attempts<'a> {
    approach: Approach,
    start: Start,
    asked: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    /// While the system's states are being built.
    lister: Option<Lister<'a>>,
    /// The last is tried first.
    questions: Vec<Question>,
    /// At work on that one.
    engine: Option<Boxed<'a>>,
    /// In place of the engine's.
    prospect: Option<Prospect>,
}

impl Attempts<'_> {
    fn reduce(&mut self, system: Model) -> Result<()> {
        let meter = self.meter;
        let size = (system.transition_count() + self.asked.spec().transition_count()) as u64;
        let whole = &self.asked.composed(system);
        // To be broken off would lose the states too.
        let reduce = || meter.at_most(REDUCTION_COST * size, || merge_both(whole, meter));
        if let Some(merged) = meter.in_one_piece(reduce)? {
            let is_small = merged.pair_count() <= whole.pair_count() / MUCH_FEWER;
            self.prospect = is_small.then_some(Prospect::Good);
            self.questions = vec![merged.clone(), merged.stepwise()];
        }
        Ok(())
    }
}

impl Engine for Attempts<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        if let Some(lister) = &mut self.lister {
            match lister(until)? {
                Turn::Done(system) => {
                    self.lister = None;
                    self.reduce(system)?;
                }
                Turn::Paused(prospect) => self.prospect = Some(prospect),
                Turn::Withdrawn => self.lister = None,
            }
            return Ok(None);
        }
        while let Some(question) = self.questions.last() {
            let start = || {
                subproblem(
                    self.start,
                    question.clone(),
                    self.options.clone(),
                    self.meter,
                )
            };
            let engine = self.engine.take().map_or_else(start, Ok)?;
            let verdict = self.engine.insert(engine).run(until)?;
            let most = MANY_PARTNERS * question.spec().state_count() as u64;
            if self.approach == Approach::Stepwise && self.counts().pairs > most {
                self.prospect = Some(Prospect::Poor);
            }
            if verdict.is_none_or(|holds| self.approach.settles(holds)) {
                return Ok(verdict);
            }
            self.engine = None;
            self.questions.pop();
        }
        Ok(None)
    }

    fn counts(&self) -> Counts {
        (self.engine.as_deref()).map_or_else(Counts::default, Engine::counts)
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let found = (self.engine.as_mut()).map_or(Ok(None), |engine| engine.evidence(holds))?;
        let derived = self.questions.pop().map(Box::new);
        Ok(found.map(|found| Found { derived, ..found }))
    }

    fn has_seen_all_states(&self) -> bool {
        (self.engine.as_deref()).is_some_and(Engine::has_seen_all_states)
    }

    fn has_withdrawn(&self) -> bool {
        self.lister.is_none() && self.questions.is_empty()
    }

    fn prospect(&self) -> Prospect {
        let own = self.engine.as_deref().map(Engine::prospect);
        // No other engine does the work of a shortcut.
        let own = own.filter(|&own| own != Prospect::Reserve || self.approach == Approach::Exact);
        self.prospect.or(own).unwrap_or(Prospect::Fair)
    }
}

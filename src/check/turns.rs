//! One engine's turns, and what comes of them.

use super::engines::Entry;
use crate::base::{Error, Meter, Phase, Result};
use crate::engine::{Counts, Engine, Found, Prospect};
use crate::question::{Method, Options, Question};

/// An engine may overrun a turn by so many steps, by so many per stored transition of the question,
/// and by all that it has done so far. More than that is no single pass over what is there.
const GRACE: u64 = 1 << 19;
const GRACE_PER_TRANSITION: u64 = 256;

/// What is known so far, which outlives a stop.
pub(super) struct Findings {
    /// Of the engine that has won or has worked last.
    pub(super) method: Method,
    pub(super) counts: Counts,
    pub(super) holds: Option<bool>,
    pub(super) found: Option<Found>,
    pub(super) warnings: Vec<String>,
}

impl Findings {
    pub(super) fn new(method: Method) -> Self {
        Self {
            method,
            counts: Counts::default(),
            holds: None,
            found: None,
            warnings: Vec::new(),
        }
    }
}

/// An engine that is in the running.
pub(super) struct Entrant<'a> {
    pub(super) entry: Entry,
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
    /// `None` before its first turn, and after one that was broken off.
    engine: Option<Box<dyn Engine + 'a>>,
    /// By how many steps it may overrun a turn.
    grace: u64,
}

impl<'a> Entrant<'a> {
    pub(super) fn new(
        entry: Entry,
        question: &'a Question,
        options: &'a Options,
        meter: &'a Meter,
    ) -> Self {
        let models = question.system().iter().chain([question.spec()]);
        let size: usize = models
            .map(|model| model.state_count() + model.transition_count())
            .sum();
        let grace = GRACE + GRACE_PER_TRANSITION * size as u64;
        Self {
            entry,
            question,
            options,
            meter,
            engine: None,
            grace,
        }
    }

    /// Gives it about `steps`, and returns whether it has the verdict.
    pub(super) fn turn(&mut self, steps: u64, findings: &mut Findings) -> Result<bool> {
        let mut engine = match self.engine.take() {
            Some(engine) => engine,
            None => (self.entry.start)(self.question, self.options, self.meter)?,
        };
        let verdict = engine.run(self.meter.work().saturating_add(steps));
        if !matches!(verdict, Err(Error::Unsupported(_))) {
            (findings.method, findings.counts) = (self.entry.method, engine.counts());
        }
        findings.holds = verdict?;
        self.engine = Some(engine);
        Ok(findings.holds.is_some())
    }

    /// The same while others wait. If it cannot pause in time, as when one choice has a billion
    /// successors, its work is thrown away; the next attempt may overrun further.
    pub(super) fn bounded_turn(&mut self, steps: u64, findings: &mut Findings) -> Result<bool> {
        let (meter, before) = (self.meter, self.meter.work());
        let is_decided = meter.at_most(steps.saturating_add(self.grace), || {
            self.turn(steps, findings)
        })?;
        let factor = if is_decided.is_some() { 1 } else { 3 };
        self.grace = self.grace.saturating_add(factor * (meter.work() - before));
        Ok(is_decided == Some(true))
    }

    pub(super) fn prospect(&self) -> Prospect {
        (self.engine.as_ref()).map_or(Prospect::Fair, |engine| engine.prospect())
    }

    /// After the verdict, gathers the evidence that is wanted.
    pub(super) fn conclude(self, findings: &mut Findings) -> Result<()> {
        let Some((mut engine, holds)) = self.engine.zip(findings.holds) else {
            return Err(Error::internal("the check ended without a verdict"));
        };
        findings.warnings = engine.warnings();
        if self.options.evidence || self.options.counterexample && !holds {
            self.meter.enter(Phase::Explaining);
            findings.found = engine.evidence(holds)?;
        }
        Ok(())
    }
}

/// An engine that has dropped out, and why.
pub(super) type Dropout = (Entry, Error);

/// What a unit of an engine's work counts for when the next turn is given.
pub(super) fn weight(prospect: Prospect) -> u64 {
    Prospect::Good as u64 / prospect as u64
}

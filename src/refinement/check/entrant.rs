//! One engine's turns, and what comes of them.

use std::cell::Cell;

use super::engines::Entry;
use crate::base::{Error, Meter, Phase, Result, Turn};
use crate::question::{Method, Options, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};

/// What every engine is given.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub(super) question: &'a Question,
    pub(super) options: &'a Options,
    pub(super) meter: &'a Meter,
}

/// The work of the engine that has won, or has worked last. It outlives a stop.
#[derive(Clone, Copy)]
pub(super) struct Work {
    pub(super) method: Method,
    pub(super) counts: Counts,
}

impl Work {
    pub(super) fn none(method: Method) -> Cell<Self> {
        let counts = Counts::default();
        Cell::new(Self { method, counts })
    }
}

/// An engine with its verdict.
pub(super) struct Winner<'a> {
    engine: Box<dyn Engine + 'a>,
    holds: bool,
}

/// What the winner has found.
pub(super) struct Decision {
    pub(super) holds: bool,
    pub(super) has_seen_all_states: bool,
    /// The evidence, if it is wanted and the budget has sufficed.
    pub(super) found: Option<Found>,
}

impl<'a> Task<'a> {
    /// The turns of an engine, which is made at its first, and anew after an error.
    pub(super) fn entrant(
        self,
        entry: Entry,
        work: &'a Cell<Work>,
    ) -> impl FnMut(u64) -> Result<Turn<Winner<'a>>> + 'a {
        let mut paused: Option<Box<dyn Engine + 'a>> = None;
        move |until| {
            let mut engine = match paused.take() {
                Some(engine) => engine,
                None => match (entry.start)(self.question, self.options, self.meter)? {
                    engine if engine.prospect() == Prospect::Reserve => {
                        paused = Some(engine);
                        return Ok(Turn::Paused(Prospect::Reserve));
                    }
                    engine => engine,
                },
            };
            let verdict = engine.run(until);
            work.set(Work {
                method: entry.method,
                counts: engine.counts(),
            });
            if let Some(holds) = verdict? {
                return Ok(Turn::Done(Winner { engine, holds }));
            }
            Ok(Turn::Paused(paused.insert(engine).prospect()))
        }
    }

    /// Gathers the evidence that is wanted. A stop leaves the verdict standing.
    pub(super) fn conclude(self, Winner { mut engine, holds }: Winner<'_>) -> Result<Decision> {
        let mut decision = Decision {
            holds,
            has_seen_all_states: engine.has_seen_all_states(),
            found: None,
        };
        if self.options.evidence || self.options.counterexample && !holds {
            self.meter.enter(Phase::Explaining);
            match engine.evidence(holds) {
                Err(Error::Stopped(_)) => {}
                found => decision.found = found?,
            }
        }
        Ok(decision)
    }
}

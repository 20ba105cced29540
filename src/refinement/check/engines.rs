//! The engine of each method, with its share of the work and its turns.

use std::cell::Cell;

use self_cell::self_cell;

use super::silent::Approach;
use crate::base::policy::Share;
use crate::base::policy::check::{GRACE, GRACE_PER_TRANSITION, STEPWISE_LEAD, SYMBOLIC, TURN};
use crate::base::policy::in_step::BESIDE_LISTED;
use crate::base::{Error, Meter, Phase, Portfolio, Result, Turn};
use crate::diagram::abstraction::is_abstractable;
use crate::question::evidence::View;
use crate::question::{Abstraction, Method, Options, Question};
use crate::refinement::cegar::{assume_guarantee, on_programs};
use crate::refinement::engine::{Counts, Engine, Found, Prospect, Start};
use crate::refinement::search::{equivalence, monolithic};
use crate::refinement::symbolic::{in_step, suits_in_step, symbolic};

/// The fewest explicit models whose composition has enough structure for diagrams.
const FEWEST_FOR_DIAGRAMS: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) method: Method,
    start: Start,
    approach: Approach,
    pub(super) share: Share,
    /// Whether it needs the specification listed.
    needs_listing: bool,
}

/// What every engine is given.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub(super) question: &'a Question,
    pub(super) options: &'a Options,
    pub(super) meter: &'a Meter,
    pub(super) work: &'a Cell<Work>,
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
    /// The question that was asked, if its specification had to be listed.
    pub(super) listed: Option<Question>,
    /// The simpler question that it is about, if any.
    pub(super) derived: Option<Question>,
    pub(super) view: Option<View>,
}

impl<'a> Task<'a> {
    /// That of the method that was asked for, or under `auto` those that suit the question.
    pub(super) fn engines(self) -> Vec<Entry> {
        let models = self.question.system().iter().chain([self.question.spec()]);
        let sizes = models.map(|model| (model.state_count() + model.transition_count()) as u64);
        let size = sizes.sum::<u64>();
        let grace = Some(GRACE + GRACE_PER_TRANSITION * size);
        let shortcuts = Approach::shortcuts(self.question);
        let entry = |method, start: Start, approach, share: Share| {
            let waits = !shortcuts.is_empty() && approach != Approach::Stepwise;
            let delay = share.delay + u64::from(waits) * STEPWISE_LEAD * size;
            let share = Share {
                grace,
                delay,
                ..share
            };
            Entry {
                method,
                start,
                approach,
                share,
                needs_listing: true,
            }
        };
        let shortcut = |&approach| entry(Method::Monolithic, monolithic, approach, Share::EQUAL);
        let mut engines = Vec::from_iter(shortcuts.iter().map(shortcut));
        match self.question.settings().equivalent {
            true => engines.push(entry(
                Method::Monolithic,
                equivalence,
                Approach::Direct,
                Share::EQUAL,
            )),
            false => engines.extend([
                entry(
                    Method::Monolithic,
                    monolithic,
                    Approach::Exact,
                    Share::EQUAL,
                ),
                entry(
                    Method::AssumeGuarantee,
                    assume_guarantee,
                    Approach::Exact,
                    Share::EQUAL,
                ),
                entry(Method::Symbolic, symbolic, Approach::Exact, SYMBOLIC),
            ]),
        }
        if self.abstracts_programs() {
            let is_alone = self.options.abstraction == Abstraction::Program;
            engines.retain(|entry| !is_alone || entry.method != Method::AssumeGuarantee);
            let start: Start =
                |question, options, meter| on_programs(question, options, other_methods, meter);
            engines.push(Entry {
                needs_listing: false,
                ..entry(Method::AssumeGuarantee, start, Approach::Direct, SYMBOLIC)
            });
        }
        if suits_in_step(self.question) {
            let share = match self.question.is_spec_listed() {
                true => BESIDE_LISTED,
                false => Share::EQUAL,
            };
            engines.retain(|_| !self.is_only_in_step());
            engines.push(Entry {
                needs_listing: false,
                ..entry(Method::Symbolic, in_step, Approach::Direct, share)
            });
        }
        engines.retain(|entry| self.question.is_spec_listed() || !entry.needs_listing);
        engines.retain(|entry| match self.options.method {
            Method::Auto => entry.method != Method::Symbolic || self.suits_diagrams(),
            // Two programs in step can leave equivalence open.
            _ if self.question.settings().equivalent && entry.method == Method::Monolithic => true,
            asked => entry.method == asked,
        });
        engines
    }

    pub(super) fn is_only_in_step(self) -> bool {
        self.options.in_step && suits_in_step(self.question)
    }

    /// Unless the options are for the chain of components.
    fn abstracts_programs(self) -> bool {
        let options = self.options;
        let wants_chain = options.split.is_some()
            || options.keep_order && self.question.last_tied_modules().is_none();
        is_abstractable(self.question)
            && match options.abstraction {
                Abstraction::Quotient => !wants_chain,
                Abstraction::MayMust => false,
                Abstraction::Program => true,
            }
    }

    fn suits_diagrams(self) -> bool {
        let has_structure = !self.question.is_explicit()
            || self.question.system().len() >= FEWEST_FOR_DIAGRAMS
            || !self.options.order.is_empty();
        has_structure && !self.question.compares_numbers()
    }

    /// The turns of an engine, which is made at its first, and anew after an error.
    pub(super) fn entrant(self, entry: Entry) -> impl FnMut(u64) -> Result<Turn<Winner<'a>>> + 'a {
        let mut paused: Option<Box<dyn Engine + 'a>> = None;
        move |until| {
            let is_new = paused.is_none();
            let start =
                || (entry.approach).start(entry.start, self.question, self.options, self.meter);
            let mut engine = paused.take().map_or_else(start, Ok)?;
            if !is_new || engine.prospect() != Prospect::Reserve {
                let verdict = engine.run(until);
                self.work.set(Work {
                    method: entry.method,
                    counts: engine.counts(),
                });
                if let Some(holds) = verdict? {
                    return Ok(Turn::Done(Winner { engine, holds }));
                } else if engine.has_withdrawn() {
                    return Ok(Turn::Withdrawn);
                }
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
            listed: None,
            derived: None,
            view: engine.view().cloned(),
        };
        if self.options.wants_evidence(holds) {
            self.meter.enter(Phase::Explaining);
            match engine.evidence(holds) {
                Err(Error::Stopped(_)) => {}
                found => decision.found = found?,
            }
            decision.derived = engine
                .derived_question()
                .filter(|_| decision.found.is_some());
        }
        Ok(decision)
    }
}

struct Asked<'a> {
    question: Question,
    options: Options,
    meter: &'a Meter,
    work: Cell<Work>,
}

enum State<'a> {
    Running(Portfolio<'a, Winner<'a>>),
    Won(Winner<'a>),
}

self_cell!(
    struct Race<'a> {
        owner: Asked<'a>,
        #[not_covariant]
        dependent: State,
    }
);

/// All methods but assume-guarantee as one engine, for the abstract questions of that.
fn other_methods<'a>(
    question: Question,
    options: &Options,
    meter: &'a Meter,
) -> Box<dyn Engine + 'a> {
    let asked = Asked {
        options: Options {
            method: Method::Auto,
            in_step: !question.is_spec_listed(),
            order: Vec::new(),
            ..options.clone()
        },
        question,
        meter,
        work: Work::none(Method::Monolithic),
    };
    Box::new(Race::new(asked, |asked| {
        let task = Task {
            question: &asked.question,
            options: &asked.options,
            meter: asked.meter,
            work: &asked.work,
        };
        let mut portfolio = Portfolio::new(TURN, asked.meter);
        for entry in task
            .engines()
            .into_iter()
            .filter(|e| e.method != Method::AssumeGuarantee)
        {
            portfolio.enter(entry.share, task.entrant(entry));
        }
        State::Running(portfolio)
    }))
}

impl Race<'_> {
    fn with_winner<T>(&mut self, call: impl FnOnce(&mut dyn Engine) -> T) -> Option<T> {
        self.with_dependent_mut(|_, state| match state {
            State::Won(winner) => Some(call(&mut *winner.engine)),
            State::Running(_) => None,
        })
    }
}

impl Engine for Race<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.with_dependent_mut(|_, state| {
            if let State::Running(portfolio) = state
                && let Some(winner) = portfolio.run(until)?
            {
                *state = State::Won(winner);
            }
            Ok(match state {
                State::Won(winner) => Some(winner.holds),
                State::Running(_) => None,
            })
        })
    }

    fn counts(&self) -> Counts {
        self.borrow_owner().work.get().counts
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        (self.with_winner(|engine| engine.evidence(holds))).unwrap_or(Ok(None))
    }

    fn derived_question(&mut self) -> Option<Question> {
        self.with_winner(|engine| engine.derived_question())?
    }
}

//! The engine of each method, with its share of the work and its turns.

use std::cell::Cell;

use self_cell::self_cell;

use super::silent::Approach;
use crate::base::policy::Share;
use crate::base::policy::check::{
    FEW_SPEC_STATES, GRACE, GRACE_PER_TRANSITION, STEPWISE_LEAD, SYMBOLIC, TURN,
};
use crate::base::policy::in_step::BESIDE_LISTED;
use crate::base::policy::walks::SHARE as WALKS;
use crate::base::{Error, Meter, Phase, Portfolio, Result, Turn};
use crate::diagram::abstraction::is_abstractable;
use crate::question::evidence::View;
use crate::question::{Abstraction, Method, Options, Question};
use crate::refinement::cegar::{assume_guarantee, on_programs};
use crate::refinement::engine::{Counts, Engine, Found, Prospect, Start};
use crate::refinement::search::{equivalence, monolithic, walks};
use crate::refinement::symbolic::{in_step, suits_in_step, symbolic};

/// The fewest explicit models whose composition has enough structure for diagrams.
const FEWEST_FOR_DIAGRAMS: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) method: Method,
    start: Start,
    approach: Approach,
    pub(super) share: Share,
    /// Whether it is the engine for two programs in step, which has no use for a listed specification.
    pub(super) is_in_step: bool,
}

impl Entry {
    fn new(method: Method, start: Start, approach: Approach, share: Share) -> Self {
        Self {
            method,
            start,
            approach,
            share,
            is_in_step: false,
        }
    }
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

impl Method {
    /// The one to name where `auto` leaves that open.
    fn or_monolithic(self) -> Self {
        match self {
            Self::Auto => Self::Monolithic,
            asked => asked,
        }
    }
}

impl Work {
    pub(super) fn none(asked: Method) -> Cell<Self> {
        let method = asked.or_monolithic();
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
#[derive(Default)]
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
    /// Those of the method that was asked for, or under `auto` all that suit the question.
    pub(super) fn engines(self) -> Vec<Entry> {
        let asked = self.options.method;
        let engines = match asked {
            Method::Auto if self.options.in_step => self.symbolic(),
            Method::Auto => [self.monolithic(), self.assume_guarantee(), self.symbolic()].concat(),
            Method::Monolithic => self.monolithic(),
            Method::AssumeGuarantee => self.assume_guarantee(),
            // Two programs in step can leave equivalence open.
            Method::Symbolic if self.question.settings().equivalent && !self.options.in_step => {
                [self.monolithic(), self.symbolic()].concat()
            }
            Method::Symbolic => self.symbolic(),
        };
        self.with_shares(engines)
    }

    fn with_shares(self, mut engines: Vec<Entry>) -> Vec<Entry> {
        let models = self.question.system().iter().chain([self.question.spec()]);
        let sizes = models.map(|model| (model.state_count() + model.transition_count()) as u64);
        let size = sizes.sum::<u64>();
        let has_shortcuts = !Approach::shortcuts(self.question).is_empty();
        for Entry {
            approach, share, ..
        } in &mut engines
        {
            share.grace = Some(GRACE + GRACE_PER_TRANSITION * size);
            if has_shortcuts && *approach != Approach::Stepwise {
                share.delay += STEPWISE_LEAD * size;
            }
        }
        engines
    }

    fn monolithic(self) -> Vec<Entry> {
        let entry = |start, approach| Entry::new(Method::Monolithic, start, approach, Share::EQUAL);
        if !self.question.is_spec_listed() {
            return Vec::new();
        } else if self.question.settings().equivalent {
            return vec![entry(equivalence, Approach::Direct)];
        }
        let approaches = Approach::shortcuts(self.question).iter();
        Vec::from_iter((approaches.chain([&Approach::Exact])).map(|&way| entry(monolithic, way)))
    }

    /// The chain of components, the abstraction of programs, and walks for what that cannot refute.
    fn assume_guarantee(self) -> Vec<Entry> {
        let Self {
            question, options, ..
        } = self;
        let settings = question.settings();
        let entry = |start, way, share| Entry::new(Method::AssumeGuarantee, start, way, share);
        let is_for_chain = options.keep_order || options.abstraction == Abstraction::MayMust;
        let only_text = options.abstraction == Abstraction::Program;
        let on_text = is_abstractable(question)
            && options.split.is_none()
            && (only_text || !is_for_chain || question.has_tied_modules());
        let mut engines = Vec::new();
        if question.is_spec_listed() && !settings.equivalent && !(on_text && only_text) {
            // Under `auto`, the monolithic method tries that.
            if options.method == Method::AssumeGuarantee
                && !is_for_chain
                && Approach::shortcuts(question).contains(&Approach::Stepwise)
            {
                engines.push(entry(assume_guarantee, Approach::Stepwise, Share::EQUAL));
            }
            engines.push(entry(assume_guarantee, Approach::Exact, Share::EQUAL));
        }
        if on_text {
            let start: Start = |asked, options, meter| on_programs(asked, options, others, meter);
            engines.push(entry(start, Approach::Direct, SYMBOLIC));
        }
        let has_small_spec =
            question.is_spec_listed() && question.spec().state_count() <= FEW_SPEC_STATES;
        if on_text && has_small_spec && question.lone_program().is_some() && !settings.is_progress()
        {
            let method = options.method.or_monolithic();
            engines.push(Entry::new(method, walks, Approach::Direct, WALKS));
        }
        engines
    }

    /// With a set of states per state of the specification, and with two programs in step.
    fn symbolic(self) -> Vec<Entry> {
        let Self {
            question, options, ..
        } = self;
        let entry = |start, way, share| Entry::new(Method::Symbolic, start, way, share);
        let has_structure = !question.is_explicit()
            || question.system().len() >= FEWEST_FOR_DIAGRAMS
            || !options.order.is_empty();
        let mut engines = Vec::new();
        if options.method == Method::Auto && (!has_structure || question.compares_numbers()) {
            return engines;
        }
        if question.is_spec_listed() && !question.settings().equivalent && !options.in_step {
            engines.push(entry(symbolic, Approach::Exact, SYMBOLIC));
        }
        if suits_in_step(question) {
            let share = match question.is_spec_listed() {
                true => BESIDE_LISTED,
                false => Share::EQUAL,
            };
            engines.push(Entry {
                is_in_step: true,
                ..entry(in_step, Approach::Direct, share)
            });
        }
        engines
    }

    pub(super) fn portfolio(self, engines: &[Entry]) -> Portfolio<'a, Winner<'a>> {
        let mut portfolio = Portfolio::new(TURN, self.meter);
        (engines.iter()).for_each(|&entry| portfolio.enter(entry.share, self.entrant(entry)));
        portfolio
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
            view: engine.view().cloned(),
            ..Decision::default()
        };
        if self.options.wants_evidence(holds) {
            self.meter.enter(Phase::Explaining);
            match engine.evidence(holds) {
                Err(Error::Stopped(_)) => {}
                found => decision.found = found?,
            }
            decision.derived = (engine.derived_question()).filter(|_| decision.found.is_some());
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

struct Standing<'a> {
    portfolio: Portfolio<'a, Winner<'a>>,
    winner: Option<Winner<'a>>,
}

self_cell!(
    struct Others<'a> {
        owner: Asked<'a>,
        #[not_covariant]
        dependent: Standing,
    }
);

/// The other methods as one engine, for the abstract questions of assume-guarantee.
fn others<'a>(question: Question, options: &Options, meter: &'a Meter) -> Box<dyn Engine + 'a> {
    let asked = Asked {
        options: Options {
            method: Method::Auto,
            in_step: false,
            order: Vec::new(),
            ..options.clone()
        },
        question,
        meter,
        work: Work::none(Method::Auto),
    };
    Box::new(Others::new(asked, |asked| {
        let task = Task {
            question: &asked.question,
            options: &asked.options,
            meter: asked.meter,
            work: &asked.work,
        };
        let engines = task.with_shares([task.monolithic(), task.symbolic()].concat());
        Standing {
            portfolio: task.portfolio(&engines),
            winner: None,
        }
    }))
}

impl Engine for Others<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.with_dependent_mut(|asked, Standing { portfolio, winner }| {
            *winner = portfolio.run(until)?;
            if winner.is_some() {
                // The evidence may need the memory of the others.
                *portfolio = Portfolio::new(TURN, asked.meter);
            }
            Ok(winner.as_ref().map(|winner| winner.holds))
        })
    }

    fn counts(&self) -> Counts {
        self.borrow_owner().work.get().counts
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        self.with_dependent_mut(|_, Standing { winner, .. }| {
            (winner.as_mut()).map_or(Ok(None), |winner| winner.engine.evidence(holds))
        })
    }

    fn derived_question(&mut self) -> Option<Question> {
        self.with_dependent_mut(|_, standing| standing.winner.as_mut()?.engine.derived_question())
    }
}

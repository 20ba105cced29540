//! The engine of each method, with its share of the work and its turns.

use std::cell::Cell;
use std::rc::Rc;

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
use crate::refinement::cegar::{chain_share, on_components, on_programs};
use crate::refinement::engine::{Boxed, Counts, Engine, Found, Prospect, Start};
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
}

impl Entry {
    /// Whether it is the engine for two programs in step, which has no use for a listed specification.
    pub(super) fn is_in_step(&self) -> bool {
        self.method == Method::Symbolic && self.approach == Approach::Direct
    }
}

/// What every engine is given.
#[derive(Clone)]
pub(super) struct Task<'a> {
    pub(super) question: &'a Question,
    pub(super) options: &'a Options,
    pub(super) meter: &'a Meter,
    pub(super) work: Rc<Cell<Work>>,
}

/// The work of the engine that has won, or has worked last. It outlives a stop.
#[derive(Clone, Copy)]
pub(super) struct Work {
    pub(super) method: Method,
    pub(super) counts: Counts,
}

impl Work {
    pub(super) fn none(asked: Method) -> Rc<Cell<Self>> {
        let (method, counts) = (asked.or_monolithic(), Counts::default());
        Rc::new(Cell::new(Self { method, counts }))
    }
}

impl Method {
    /// The one to name where `auto` leaves that open.
    fn or_monolithic(self) -> Self {
        match self {
            Self::Auto => Self::Monolithic,
            asked => asked,
        }
    }

    /// An entry of this method.
    fn entry(self, start: Start, approach: Approach, share: Share) -> Entry {
        Entry {
            method: self,
            start,
            approach,
            share,
        }
    }
}

/// The turns of an engine.
pub(super) type Entrant<'a> = Box<dyn FnMut(u64) -> Result<Turn<Winner<'a>>> + 'a>;

/// An engine with its verdict.
pub(super) struct Winner<'a> {
    engine: Boxed<'a>,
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
    pub(super) view: Option<View>,
}

impl<'a> Task<'a> {
    pub(super) fn new(question: &'a Question, options: &'a Options, meter: &'a Meter) -> Self {
        Self {
            question,
            options,
            meter,
            work: Work::none(options.method),
        }
    }

    /// Those of the method that was asked for, or under `auto` all that suit the question.
    pub(super) fn engines(&self) -> Vec<Entry> {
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

    fn with_shares(&self, mut engines: Vec<Entry>) -> Vec<Entry> {
        let models = self.question.system().iter().chain([self.question.spec()]);
        let sizes = models.map(|model| (model.state_count() + model.transition_count()) as u64);
        let size = sizes.sum::<u64>();
        let has_shortcuts = !Approach::shortcuts(self.question).is_empty();
        for entry in &mut engines {
            let is_on_text =
                entry.method == Method::AssumeGuarantee && entry.approach == Approach::Direct;
            let passes = if is_on_text {
                0
            } else {
                GRACE_PER_TRANSITION * size
            };
            entry.share.grace = Some(GRACE + passes);
            if has_shortcuts && entry.approach != Approach::Stepwise {
                entry.share.delay += STEPWISE_LEAD * size;
            }
        }
        engines
    }

    fn monolithic(&self) -> Vec<Entry> {
        let entry = |start, approach| Method::Monolithic.entry(start, approach, Share::EQUAL);
        if !self.question.is_spec_listed() {
            return Vec::new();
        } else if self.question.settings().equivalent {
            return vec![entry(equivalence, Approach::Direct)];
        }
        let approaches = Approach::shortcuts(self.question).iter();
        Vec::from_iter((approaches.chain([&Approach::Exact])).map(|&way| entry(monolithic, way)))
    }

    /// The chain of components, the abstraction of programs, and walks for what that cannot refute.
    fn assume_guarantee(&self) -> Vec<Entry> {
        let (question, options) = (self.question, self.options);
        let settings = question.settings();
        let entry = |start, way, share| Method::AssumeGuarantee.entry(start, way, share);
        let is_for_chain = options.keep_order || options.abstraction == Abstraction::MayMust;
        let only_text = options.abstraction == Abstraction::Program;
        let on_text = is_abstractable(question)
            && options.split.is_none()
            && (only_text || !is_for_chain || question.has_tied_modules());
        let mut engines = Vec::new();
        if question.is_spec_listed() && !settings.equivalent && !(on_text && only_text) {
            let share = chain_share(question, options);
            // Under `auto`, the monolithic method tries that.
            if options.method == Method::AssumeGuarantee
                && !is_for_chain
                && Approach::shortcuts(question).contains(&Approach::Stepwise)
            {
                let share = Share::after(share.delay, Prospect::Fair);
                engines.push(entry(on_components, Approach::Stepwise, share));
            }
            engines.push(entry(on_components, Approach::Exact, share));
        }
        if on_text {
            let start: Start = |asked, options, meter| on_programs(asked, options, others, meter);
            engines.push(entry(start, Approach::Direct, SYMBOLIC));
        }
        let has_small_spec =
            question.is_spec_listed() && question.spec().state_count() <= FEW_SPEC_STATES;
        if on_text && has_small_spec && question.lone_program().is_some() && !settings.is_progress()
        {
            engines.push((options.method.or_monolithic()).entry(walks, Approach::Direct, WALKS));
        }
        engines
    }

    /// With a set of states per state of the specification, and with two programs in step.
    fn symbolic(&self) -> Vec<Entry> {
        let (question, options) = (self.question, self.options);
        let entry = |start, way, share| Method::Symbolic.entry(start, way, share);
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
            engines.push(entry(in_step, Approach::Direct, share));
        }
        engines
    }

    /// `in_step` is that engine, if it has begun already.
    pub(super) fn portfolio(
        &self,
        engines: &[Entry],
        mut in_step: Option<Entrant<'a>>,
    ) -> Portfolio<'a, Winner<'a>> {
        let mut portfolio = Portfolio::new(TURN, self.meter);
        for &entry in engines {
            let begun = in_step.take_if(|_| entry.is_in_step());
            portfolio.enter(entry.share, begun.unwrap_or_else(|| self.entrant(entry)));
        }
        portfolio
    }

    /// The engine is made at its first turn, and anew after an error.
    pub(super) fn entrant(&self, entry: Entry) -> Entrant<'a> {
        let task = self.clone();
        let mut paused: Option<Boxed<'a>> = None;
        Box::new(move |until| {
            let is_new = paused.is_none();
            let start =
                || (entry.approach).start(entry.start, task.question, task.options, task.meter);
            let mut engine = paused.take().map_or_else(start, Ok)?;
            if !is_new || engine.prospect() != Prospect::Reserve {
                let verdict = engine.run(until);
                task.work.set(Work {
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
        })
    }

    /// Gathers the evidence that is wanted. A stop leaves the verdict standing.
    pub(super) fn conclude(&self, Winner { mut engine, holds }: Winner<'_>) -> Result<Decision> {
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
        }
        Ok(decision)
    }
}

/// The other methods as one engine, for the abstract questions of assume-guarantee.
fn others<'a>(question: &'a Question, options: &'a Options, meter: &'a Meter) -> Result<Boxed<'a>> {
    let task = Task::new(question, options, meter);
    let engines = task.with_shares([task.monolithic(), task.symbolic()].concat());
    let contest = Contest::Open(task.portfolio(&engines, None));
    Ok(Box::new(Others { task, contest }))
}

struct Others<'a> {
    task: Task<'a>,
    contest: Contest<'a>,
}

enum Contest<'a> {
    Open(Portfolio<'a, Winner<'a>>),
    /// The losers are dropped, since the evidence may need their memory.
    Won(Winner<'a>),
}

impl Engine for Others<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        if let Contest::Open(portfolio) = &mut self.contest
            && let Some(winner @ Winner { holds, .. }) = portfolio.run(until)?
        {
            self.contest = Contest::Won(winner);
            return Ok(Some(holds));
        }
        Ok(None)
    }

    fn counts(&self) -> Counts {
        self.task.work.get().counts
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        match &mut self.contest {
            Contest::Open(_) => Ok(None),
            Contest::Won(winner) => winner.engine.evidence(holds),
        }
    }
}

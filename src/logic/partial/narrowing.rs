//! Leaving as little as possible to the methods that find all states.

use std::cell::{Cell, RefCell};

use super::literal::{Literal, literals};
use super::solver::{Conditions, Solver};
use crate::base::policy::partial::{HEAD_START, MOST_STATES, PRICE_FOR_TRUTHS};
use crate::base::{Buffer, Error, Interruption, Meter, Result, Rival};
use crate::language::program::{INIT, Program};
use crate::language::system::{Component, System};
use crate::logic::query::Query;
use crate::logic::translate::Outcome;
use crate::logic::{Answer, Report, Term, Witnesses};
use crate::model::Kind;
use crate::question::Method;
use crate::space::symbolic::{FaultSearch, same_fault, search_faults};

const OVERTAKEN: Error = Error::Interrupted(Interruption::Overtaken);

/// What is left for a method that finds all states.
pub(in crate::logic) struct Rest<'a> {
    pub(in crate::logic) system: &'a System,
    /// The properties, by their position in the query.
    pub(in crate::logic) properties: &'a [usize],
    pub(in crate::logic) rival: Rival<'a>,
}

/// The report of a query, of which `decide` gets the rest.
pub(in crate::logic) fn narrow(
    query: &Query,
    decide: impl Fn(Rest) -> Result<Report>,
    meter: &Meter,
) -> Result<Report> {
    let (options, results) = (query.options, &query.translation.results);
    let is_asked = |&index: &usize| !matches!(results[index].outcome, Outcome::Skipped(_));
    let properties = meter.collect((0..results.len()).filter(is_asked))?;
    let whole = |rival| {
        decide(Rest {
            system: &query.system,
            properties: &properties,
            rival,
        })
    };
    let needs_all = options.method != Method::Auto
        || !options.order.is_empty()
        || options.list_states
        || options.witnesses == Witnesses::Whole
        || !query.translation.homonyms.is_empty()
        || (properties.iter()).all(|&index| query.counts_states(results[index].outcome));
    let ([Component::Program(program)], false) = (query.system.components(), needs_all) else {
        return whole(None);
    };
    if program.is_generator() || program.code.initial_condition.is_some() {
        return whole(None);
    }
    // A small system is stored in the first turn.
    match whole(Some(&|| Err(OVERTAKEN))) {
        Err(OVERTAKEN) => {}
        small => return small,
    }
    let literals = literals(&query.translation.terms, program, meter)?;
    let conditions = Conditions::new(query, &literals, program, meter)?;
    let has_players = query.reading.kind == Kind::Game || query.reading.has_owners;
    let mut solver = None;
    if !has_players && !conditions.properties.is_empty() {
        let cone = program.cone_of_influence(meter)?;
        let cone = cone.as_ref().unwrap_or(program);
        solver = unless_futile(Solver::new(query, &literals, cone, &conditions, meter))?;
    }
    let narrowing = Narrowing {
        query,
        literals: &literals,
        program,
        meter,
        solver: RefCell::new(solver),
        answers: RefCell::new(meter.collect(results.iter().map(|_| None))?),
        began: meter.work(),
        due: Cell::new(0),
        spent: Cell::new(0),
    };
    narrowing.finish(properties, decide)
}

/// The solver leaves a fault to those who report the same one whatever the method, and a limit to
/// those who may stay within it.
fn unless_futile<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Syntax(..) | Error::Unsupported(_)) => Ok(None),
        Err(error) if error.is_exhaustion() => Ok(None),
        result => result.map(Some),
    }
}

struct Narrowing<'a> {
    query: &'a Query<'a>,
    literals: &'a [Literal],
    program: &'a Program,
    meter: &'a Meter,
    solver: RefCell<Option<Solver<'a>>>,
    /// Per property, the solver's.
    answers: RefCell<Buffer<Option<Answer>>>,
    /// The meter's work at the solver's start, and at its next round.
    began: u64,
    due: Cell<u64>,
    /// The steps of its rounds.
    spent: Cell<u64>,
}

impl Narrowing<'_> {
    fn finish(
        self,
        mut properties: Buffer<usize>,
        decide: impl Fn(Rest) -> Result<Report>,
    ) -> Result<Report> {
        let (query, meter) = (self.query, self.meter);
        let rival = || match meter.work() >= self.due.get() && self.catch_up()? {
            true => Err(OVERTAKEN),
            false => Ok(()),
        };
        let (mut report, has_seen_all) = loop {
            self.catch_up()?;
            properties.retain(|&index| self.answers.borrow()[index].is_none());
            if properties.is_empty() {
                let mut report = query.blank_report(meter)?;
                (report.initial_count, report.method) = (Some(1.into()), Some(Method::Monolithic));
                break (report, false);
            }
            let cone = self.cone(&properties)?;
            let rest = Rest {
                system: cone.as_ref().unwrap_or(&query.system),
                properties: &properties,
                rival: Some(&rival),
            };
            match decide(rest) {
                Err(OVERTAKEN) => {}
                // The solver goes on alone, and then frees its memory.
                Err(error) if error.is_exhaustion() && self.solver.borrow().is_some() => {
                    while self.solver.borrow().is_some() {
                        self.round()?;
                    }
                }
                // The message of a fault names all variables.
                Err(error) if cone.is_some() => {
                    return Err(same_fault(error, &query.system, query.options.kind, meter));
                }
                report => break (report?, cone.is_none()),
            }
        };
        drop(self.solver);
        let mut answers = self.answers.into_inner();
        for (answer, found) in report.answers.iter_mut().zip(answers.iter_mut()) {
            if let Some(found) = found.take() {
                *answer = found;
            }
        }
        if !has_seen_all {
            report.state_count = None;
            if search_faults(&query.system, query.reading.kind, meter)? == FaultSearch::GivenUp {
                report.warnings.push(FaultSearch::WARNING.into());
            }
        }
        Ok(report)
    }

    /// Gives the solver the rounds that its share allows, and tells whether it has new answers.
    fn catch_up(&self) -> Result<bool> {
        let mut has_answered = false;
        while self.meter.work() >= self.due.get() {
            has_answered |= self.meter.in_one_piece(|| self.round())?;
        }
        Ok(has_answered)
    }

    fn round(&self) -> Result<bool> {
        self.due.set(u64::MAX);
        let Some(mut solver) = self.solver.take() else {
            return Ok(false);
        };
        let (before, mut has_answered) = (self.meter.work(), false);
        let round = solver.round(|index, answer| {
            (self.answers.borrow_mut()[index], has_answered) = (Some(answer), true);
            Ok(())
        });
        let spent = self.spent.get() + self.meter.work() - before;
        self.spent.set(spent);
        let goes_on = !solver.open.is_empty() && solver.state_count() < MOST_STATES;
        if unless_futile(round)?.is_some() && goes_on {
            // What is asked to be true mostly is, and a guarantee needs all states.
            let results = &self.query.translation.results;
            let is_truth = |&at: &usize| !matches!(results[at].outcome, Outcome::Probability(_));
            let price = match solver.open.iter().all(is_truth) {
                true => PRICE_FOR_TRUTHS,
                false => 1,
            };
            let others = (price * spent).saturating_sub(HEAD_START);
            self.due.set(self.began + spent + others);
            self.solver.replace(Some(solver));
        }
        Ok(has_answered)
    }

    /// The system without the variables that cannot influence some properties, if it has any.
    fn cone(&self, properties: &[usize]) -> Result<Option<System>> {
        let (query, meter) = (self.query, self.meter);
        let outcomes = (properties.iter()).map(|&index| query.translation.results[index].outcome);
        if outcomes.clone().any(|outcome| query.counts_states(outcome)) {
            return Ok(None);
        }
        let (terms, mut labels) = (&query.translation.terms, meter.buffer());
        let roots = outcomes.flat_map(Outcome::roots);
        let roots = meter.collect(roots.map(|root| self.literals[root.index()].term))?;
        for &id in terms.used(&roots, meter)?.iter() {
            match terms.get(id) {
                Term::Label(name) if terms.text(name) != INIT => labels.push(terms.text(name))?,
                Term::Constant(_) | Term::Not(_) | Term::And(_) | Term::Or(_) => {}
                Term::Actions(_) | Term::Step { .. } | Term::Next(..) => {}
                Term::Until(..) | Term::Path(..) | Term::Somewhere(_) | Term::AtLeast(1, _) => {}
                // It tells bisimilar states apart.
                _ => return Ok(None),
            }
        }
        labels.make_set();
        let keeps = |name: &str| labels.binary_search(&name).is_ok();
        let cone = self.program.keeping_labels(keeps, meter)?;
        Ok(cone.cone_of_influence(meter)?.map(System::from))
    }
}

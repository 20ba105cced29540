//! Leaving as little as possible to the methods that find all states.

use std::cell::RefCell;

use super::bounds::Bounds;
use super::solver::Solver;
use crate::base::policy::partial::HEAD_START;
use crate::base::{Buffer, Error, Interruption, Meter, Result};
use crate::language::program::Program;
use crate::language::system::{Component, System};
use crate::logic::query::Query;
use crate::logic::translate::Outcome;
use crate::logic::{Answer, Report, Witnesses};
use crate::question::Method;
use crate::space::explicit::Watch;
use crate::space::symbolic::{FaultSearch, same_fault, search_faults};

const OVERTAKEN: Error = Error::Interrupted(Interruption::Overtaken);

/// Answers the properties that are not skipped.
pub(in crate::logic) fn narrow(query: &mut Query) -> Result<Report> {
    let (options, meter) = (query.options, query.meter);
    let is_asked = |&index: &usize| !query.outcome(index).is_skipped();
    let asked = meter.collect((0..query.translation.results.len()).filter(is_asked))?;
    // The states of a black box may have no end, so their number is not worth waiting for.
    let is_black_box = query.system.is_black_box(meter)?;
    let mut open = meter.copy(&asked)?;
    open.retain(|&index| is_black_box || !query.counts_states(query.outcome(index)));
    let needs_all = options.method != Method::Auto
        || !options.order.is_empty()
        || options.list_states
        || options.witnesses == Witnesses::Whole
        || !query.translation.homonyms.is_empty()
        || open.is_empty();
    // A small system is stored in the first turn.
    let give_up: &dyn Fn() -> Result<()> = &|| Err(OVERTAKEN);
    let rival = (!needs_all).then_some(give_up);
    match query.decide(&asked, &query.system, rival) {
        Err(OVERTAKEN) => {}
        whole => return whole,
    }
    let bounds = &Bounds::new(query)?;
    open.retain(|&index| bounds.is_blind(query.outcome(index)));
    let searched = searched_program(query)?.filter(|_| !open.is_empty());
    let (mut watch, mut solver) = (None, None);
    if let Some(program) = searched {
        let watch = watch.insert(Watch::new(program, meter)?);
        solver = unless_futile(Solver::new(query, bounds, open, watch))?;
    }
    let turns = Turns {
        meter,
        solver,
        is_black_box,
        answers: meter.collect(query.outcomes().map(|_| None))?,
        began: meter.work(),
        due: 0,
        spent: 0,
    };
    take_turns(query, bounds, asked, turns)
}

/// Answers the `open` properties by the solver, or else on all states.
fn take_turns(
    query: &Query,
    bounds: &Bounds,
    mut open: Buffer<usize>,
    turns: Turns,
) -> Result<Report> {
    let (meter, solver) = (turns.meter, turns.solver.as_ref());
    let initial_count = solver.map(|it| (it.graph.initial().len() as u64).into());
    let turns = RefCell::new(turns);
    let rival = || match turns.borrow_mut().catch_up()? {
        true => Err(OVERTAKEN),
        false => Ok(()),
    };
    let (mut report, has_seen_all) = loop {
        turns.borrow_mut().catch_up()?;
        open.retain(|&index| turns.borrow().answers[index].is_none());
        if open.is_empty() {
            let mut report = query.blank_report()?;
            (report.method, report.initial_count) = (Some(Method::Monolithic), initial_count);
            break (report, false);
        }
        let cone = cone_of_properties(query, bounds, &open)?;
        let system = cone.as_ref().unwrap_or(&query.system);
        match query.decide(&open, system, Some(&rival)) {
            Err(OVERTAKEN) => {}
            // The solver goes on alone, and then frees its memory.
            Err(error) if error.is_exhaustion() && turns.borrow().solver.is_some() => {
                while turns.borrow().solver.is_some() {
                    turns.borrow_mut().round()?;
                }
            }
            // The message of a fault names all variables.
            Err(error) if cone.is_some() => {
                return Err(same_fault(error, &query.system, query.options.kind, meter));
            }
            report => break (report?, cone.is_none()),
        }
    };
    let found = turns.into_inner().answers.into_vec();
    for (answer, found) in report.answers.iter_mut().zip(found) {
        if let Some(found) = found {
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

fn lone_program(system: &System) -> Option<&Program> {
    match system.components() {
        [Component::Program(program)] => Some(program),
        _ => None,
    }
}

/// The system as one program, unless it has players or cannot be one.
fn searched_program(query: &Query) -> Result<Option<Program>> {
    let meter = query.meter;
    let merge = || query.system.as_one_program(meter);
    let merged = unless_futile(meter.at_most(HEAD_START + meter.work(), merge))?.flatten();
    let program = merged.as_ref().and_then(lone_program);
    let Some(program) = program.filter(|program| !program.code.model_type.has_turns()) else {
        return Ok(None);
    };
    // With all their variables, a witness can tell the components apart.
    let cone = lone_program(&query.system).map(|lone| cone(lone, meter));
    Ok(cone.transpose()?.flatten().or(Some(program.clone())))
}

/// The system without the variables that cannot influence some properties, if it has any.
fn cone_of_properties(query: &Query, bounds: &Bounds, asked: &[usize]) -> Result<Option<System>> {
    let (outcomes, meter) = (asked.iter().map(|&at| query.outcome(at)), query.meter);
    let is_narrow = |outcome| !query.counts_states(outcome) && bounds.is_blind(outcome);
    let Some(program) = lone_program(&query.system).filter(|_| outcomes.clone().all(is_narrow))
    else {
        return Ok(None);
    };
    let roots = meter.collect(outcomes.flat_map(Outcome::roots))?;
    let labels = meter.set(query.translation.terms.labels(&roots, meter)?.into_vec())?;
    let is_used = |name: &str| labels.binary_search_by(|label| (**label).cmp(name)).is_ok();
    Ok(cone(&program.keeping_labels(is_used, meter)?, meter)?.map(System::from))
}

/// A program without the variables that cannot influence its labels, if it has any and keeps its
/// initial states.
fn cone(program: &Program, meter: &Meter) -> Result<Option<Program>> {
    match program.is_generator() || program.code.initial_condition.is_some() {
        true => Ok(None),
        false => program.cone_of_influence(meter),
    }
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

/// The solver while it goes on, and its share of the work.
struct Turns<'a> {
    meter: &'a Meter,
    solver: Option<Solver<'a>>,
    is_black_box: bool,
    /// Its answers, by the position of their property.
    answers: Buffer<Option<Answer>>,
    /// The meter's work at its start, and at its next round.
    began: u64,
    due: u64,
    /// The steps of its rounds.
    spent: u64,
}

impl Turns<'_> {
    /// Gives the solver the rounds that its share allows, and tells whether it has new answers.
    fn catch_up(&mut self) -> Result<bool> {
        let mut has_answered = false;
        while self.solver.is_some() && self.meter.work() >= self.due {
            has_answered |= self.meter.in_one_piece(|| self.round())?;
        }
        Ok(has_answered)
    }

    fn round(&mut self) -> Result<bool> {
        let mut solver = self.solver.take().expect("it goes on");
        let (before, open) = (self.meter.work(), solver.open.len());
        let round = unless_futile(solver.round(&mut self.answers))?;
        self.spent += self.meter.work() - before;
        let has_answered = solver.open.len() < open;
        if let Some(price) = round.and(solver.price(self.is_black_box)) {
            self.due = self.began + self.spent + (price * self.spent).saturating_sub(HEAD_START);
            self.solver = Some(solver);
        }
        Ok(has_answered)
    }
}

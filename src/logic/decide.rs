//! The answers to a query, from the states that satisfy its terms.

use super::evaluator::Evaluator;
use super::explicit::{ModelSpace, decide_initial_states};
use super::query::Query;
use super::space::{Arena, StateSpace};
use super::symbolic::SymbolicSpace;
use super::translate::{Outcome, Truth};
use super::witness::{Explainer, Ground};
use super::{Answer, Report, TermId, Value, Witness, Witnesses};
use crate::base::{Bits, Doubt, Error, Phase, Remark, Result, Rival, Stop};
use crate::language::system::System;
use crate::model::Model;
use crate::question::Method;
use crate::space::symbolic::Plan;

/// The summary of a witness on diagrams may always take so many steps.
const LEAST_WITNESS_STEPS: u64 = 1 << 28;
/// After so many, it is tried on stored states, with at most so many steps for each.
const FIRST_WITNESS_STEPS: u64 = 1 << 20;
const STORED_WITNESS_STEPS: f64 = 4096.0;
const INITIAL_STATES_DIFFER: &str =
    "the initial states differ: ask filter(min, ..., \"init\") or filter(max, ..., \"init\")";

/// Finds a set whose initial states are those that satisfy a term.
type DecideInitial<'s, S> = fn(&mut Evaluator<'s, S>, TermId) -> Result<<S as Arena>::Set>;

/// A value if it is known, and what could explain it.
type Decided = Option<(Value, Vec<Ground>)>;

impl Query<'_> {
    /// Answers the properties at these positions on all states of a system, which is the query's
    /// or stands for it.
    pub(super) fn decide(&self, asked: &[usize], system: &System, rival: Rival) -> Result<Report> {
        let (options, meter) = (self.options, self.meter);
        let plan = Plan {
            system: &system.as_one_game(meter)?,
            kind: options.kind,
            method: match options.list_states {
                true => Method::Monolithic,
                false => options.method,
            },
            order: &options.order,
            rival,
            meter,
        };
        let on_model = |model: &Model, properties: &[usize]| {
            let space = ModelSpace::new(model, meter);
            Decider::new(self, system, &space, decide_initial_states)?.report(properties)
        };
        let stored = |model: &Model| {
            let mut report = on_model(model, asked)?;
            report.model = options.list_states.then(|| model.clone());
            Ok(report)
        };
        let explain_stored = |index| {
            let model = plan.system.explore_within(options.kind, meter)?;
            Ok(on_model(&model, &[index])?.answers[index].witness.take())
        };
        let symbolic = |space| {
            let space = SymbolicSpace::new(space)?;
            let mut decider = Decider::new(self, system, &space, Evaluator::solve)?;
            decider.explain_stored =
                (options.method == Method::Symbolic).then_some(&explain_stored);
            decider.report(asked)
        };
        let (report, method) = plan.apply(stored, symbolic)?;
        let method = Some(method);
        Ok(Report { method, ..report })
    }
}

pub(super) struct Decider<'s, S: StateSpace> {
    query: &'s Query<'s>,
    /// What the states are of.
    system: &'s System,
    space: &'s S,
    pub(super) evaluator: Evaluator<'s, S>,
    initial: S::Set,
    /// If only the initial states are decided.
    on_demand: Option<DecideInitial<'s, S>>,
    /// Finds the witness of the property at a position on stored states, if no one else would.
    explain_stored: Option<&'s dyn Fn(usize) -> Result<Option<Witness>>>,
    warnings: Vec<String>,
}

impl<'s, S: StateSpace> Decider<'s, S> {
    pub(super) fn new(
        query: &'s Query,
        system: &'s System,
        space: &'s S,
        decide_initial: DecideInitial<'s, S>,
    ) -> Result<Self> {
        let on_demand = query.options.initial_only
            && query.has_steps
            && query.options.witnesses != Witnesses::Whole
            && !query.reading.has_owners;
        Ok(Self {
            query,
            system,
            space,
            evaluator: Evaluator::new(space, &query.translation.terms, query.reading)?,
            initial: space.initial()?,
            on_demand: on_demand.then_some(decide_initial),
            explain_stored: None,
            warnings: Vec::new(),
        })
    }

    fn report(mut self, properties: &[usize]) -> Result<Report> {
        let (query, space) = (self.query, self.space);
        space.meter().enter(Phase::Evaluating);
        self.heed_homonyms()?;
        let mut report = query.blank_report()?;
        let has_others = query.properties.count() > 1;
        // One property may have an automaton that is not deterministic, or is too large. What is too
        // large for diagrams may yet be done on stored states.
        let is_odd = |error: &Error| match error {
            Error::TooLarge(_) => space.numbers_states(),
            _ => matches!(error, Error::Unsupported(_)),
        };
        for &index in properties {
            let answer = &mut report.answers[index];
            match self.answer(index, query.outcome(index), answer) {
                Err(error) if has_others && answer.value == Value::Skipped && is_odd(&error) => {
                    (answer.reason, answer.is_boolean) = (Some(error.headline()), true);
                }
                other => other?,
            }
        }
        report.state_count = Some(space.count(&space.everything()?)?);
        report.initial_count = Some(space.count(&self.initial)?);
        report.warnings = self.warnings;
        Ok(report)
    }

    /// A word with two meanings is doubtful only if they differ in some state.
    fn heed_homonyms(&mut self) -> Result<()> {
        let file = &self.query.properties.file;
        for homonym in self.query.translation.homonyms.iter() {
            let difference = self.evaluator.solve(homonym.difference)?;
            if !self.space.is_empty(&difference) {
                let word = file.text(homonym.word);
                let cause = format!(
                    "`{word}` is read as the label, and the model's Boolean of that name differs \
                     from it: write \"{word}\" for the label, or {word}=true"
                );
                let text = file.source().remark(homonym.at, &cause);
                let remark = Remark::doubt(Doubt::AmbiguousName, text);
                self.warnings.extend(self.query.caution().heed([&remark])?);
                break;
            }
        }
        Ok(())
    }

    /// Leaves the answer skipped if its value stays unknown.
    pub(super) fn answer(
        &mut self,
        index: usize,
        outcome: Outcome,
        answer: &mut Answer,
    ) -> Result<()> {
        let began = self.space.meter().work();
        let explains = self.query.options.witnesses != Witnesses::None && self.on_demand.is_none();
        let prepare = || Explainer::prepare(&mut self.evaluator, outcome);
        let explainer = explains.then(prepare).transpose()?;
        let Some((value, grounds)) = self.value(outcome, answer)? else {
            return Ok(());
        };
        (answer.value, answer.reason) = (value, None);
        let Some(explainer) = explainer else {
            return Ok(());
        };
        let explain = || explainer.explain(&self.evaluator, &grounds, self.query, self.system);
        let found = match self.query.options.witnesses {
            Witnesses::Whole => Ok(Some(explain()?)),
            _ if self.space.numbers_states() => explain().map(Some),
            _ => self.on_diagrams(&explain, self.space.meter().work() - began, index),
        };
        match found {
            Ok(None) | Err(Error::Stopped(Stop::MemoryLimit) | Error::TooLarge(_)) => {
                let number = answer.number;
                let warning = format!("the witness of property {number} is too large to find");
                self.warnings.push(warning);
            }
            witness => answer.witness = witness?.flatten(),
        }
        Ok(())
    }

    fn value(&mut self, outcome: Outcome, answer: &mut Answer) -> Result<Decided> {
        let (holds, fails) = (|of: Truth| (of.must, true), |of: Truth| (of.may, false));
        Ok(Some(match outcome {
            Outcome::Truth(truth) => match self.truth(truth, answer)? {
                Some(true) => (Value::Truth(true), vec![holds(truth)]),
                Some(false) => (Value::Truth(false), vec![fails(truth)]),
                None => return Ok(None),
            },
            Outcome::Probability(of) => match self.initially(of.positive, answer)? {
                Some(false) => (Value::Zero, vec![fails(of.positive)]),
                is_positive => match (is_positive, self.initially(of.almost, answer)?) {
                    (_, Some(true)) => (Value::One, vec![holds(of.almost)]),
                    (None, _) | (_, None) => return Ok(None),
                    _ => (Value::Between, vec![fails(of.almost), holds(of.positive)]),
                },
            },
            Outcome::Expectation(infinite) => match self.initially(infinite, answer)? {
                Some(true) => (Value::Infinite, vec![holds(infinite)]),
                Some(false) => (Value::Finite, vec![fails(infinite)]),
                None => return Ok(None),
            },
            Outcome::Count(truth) => {
                let sides = [
                    self.evaluator.solve(truth.must)?,
                    self.evaluator.solve(truth.may)?,
                ];
                match self.decided_among(&sides, &self.space.reachable()?)? {
                    Some(states) => (Value::Count(self.space.count(&states)?), Vec::new()),
                    None => return Ok(None),
                }
            }
            Outcome::Numeric(..) | Outcome::Mistake(_) => return Ok(None),
        }))
    }

    /// Where a formula surely holds, and where it may.
    fn states(&mut self, truth: Truth) -> Result<[S::Set; 2]> {
        let solve = self.on_demand.unwrap_or(Evaluator::solve);
        let must = solve(&mut self.evaluator, truth.must)?;
        let may = match truth.may == truth.must {
            true => must.clone(),
            false => solve(&mut self.evaluator, truth.may)?,
        };
        Ok([must, may])
    }

    fn has_all_initial(&self, set: &S::Set) -> Result<bool> {
        Ok((self.space).is_empty(&self.space.difference(&self.initial, set)?))
    }

    /// The part of some states that satisfies a formula, if that is known of each.
    fn decided_among(&self, [must, may]: &[S::Set; 2], among: &S::Set) -> Result<Option<S::Set>> {
        let states = self.space.intersection(must, among)?;
        Ok((states == self.space.intersection(may, among)?).then_some(states))
    }

    /// That of a property. The answer gets its states, if they are asked for and known.
    fn truth(&mut self, truth: Truth, answer: &mut Answer) -> Result<Option<bool>> {
        let (space, options, sides) = (self.space, self.query.options, self.states(truth)?);
        let asked = || match options.initial_only {
            true => Ok(self.initial.clone()),
            false => space.everything(),
        };
        if (!options.values_only || options.list_states)
            && let Some(states) = self.decided_among(&sides, &asked()?)?
        {
            answer.count = Some(space.count(&states)?);
            if options.list_states {
                let members = space.members(&states, usize::MAX)?;
                let indices = members.iter().map(|state| state.index());
                answer.states = Some(Bits::of(indices, space.meter())?);
            }
        }
        let suffices = |set| match self.query.properties.file.tables.directives.some_initial {
            true => space.meets(&self.initial, set),
            false => self.has_all_initial(set),
        };
        let holds = suffices(&sides[0])?;
        Ok((holds || !suffices(&sides[1])?).then_some(holds))
    }

    /// The truth of a formula in all initial states. If they differ, the answer gets that as its
    /// reason to stay skipped.
    fn initially(&mut self, truth: Truth, answer: &mut Answer) -> Result<Option<bool>> {
        let [must, may] = self.states(truth)?;
        if self.has_all_initial(&must)? {
            return Ok(Some(true));
        } else if !self.space.meets(&self.initial, &may)? {
            return Ok(Some(false));
        } else if self.space.meets(&self.initial, &must)? && !self.has_all_initial(&may)? {
            answer.reason = Some(INITIAL_STATES_DIFFER.into());
        }
        Ok(None)
    }

    /// There, single steps can cost far more than the fixpoint that they explain. So a summary is
    /// given up in the end, and is soon tried on stored states if those are few. `effort` is the
    /// work that the value of the property at this position took.
    fn on_diagrams(
        &self,
        explain: &dyn Fn() -> Result<Option<Witness>>,
        effort: u64,
        index: usize,
    ) -> Result<Option<Option<Witness>>> {
        let (space, meter) = (self.space, self.space.meter());
        if let Some(explain_stored) = self.explain_stored
            && let states = space.count(&space.everything()?)?.to_f64()
            && let storing = (STORED_WITNESS_STEPS * states) as u64
            && storing < LEAST_WITNESS_STEPS
        {
            let stored = || explain_stored(index);
            let allowed = storing + FIRST_WITNESS_STEPS + meter.work();
            for (attempt, steps) in [(explain, FIRST_WITNESS_STEPS), (&stored, allowed)] {
                if let Some(witness) = meter.at_most(steps, attempt)? {
                    return Ok(Some(witness));
                }
            }
        }
        meter.at_most(effort.max(LEAST_WITNESS_STEPS), explain)
    }
}

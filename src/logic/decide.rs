//! The answers to a query, from the states that satisfy its terms.

use super::evaluator::Evaluator;
use super::explicit::{ModelSpace, decide_initial_states};
use super::query::Query;
use super::space::{Arena, StateSpace};
use super::symbolic::SymbolicSpace;
use super::translate::{Outcome, Probability, Truth};
use super::witness::Explainer;
use super::{Answer, Report, TermId, Value, Witness, Witnesses};
use crate::base::{Bits, Doubt, Error, Meter, Phase, Remark, Result, Rival, Stop};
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

/// The terms that could explain a value, each with its truth in the initial states.
type Grounds = Vec<(TermId, bool)>;

impl Query<'_> {
    /// Answers the `properties` at these positions on all states of a system, which is the query's
    /// or stands for it.
    pub(super) fn decide(
        &self,
        properties: &[usize],
        system: &System,
        rival: Rival,
        meter: &Meter,
    ) -> Result<Report> {
        let options = self.options;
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
        let stored = |model: &Model| {
            let space = ModelSpace::new(model, meter)?;
            let report =
                Decider::new(self, system, &space, decide_initial_states)?.report(properties)?;
            let model = options.list_states.then(|| model.clone());
            Ok(Report { model, ..report })
        };
        let explain_stored = |index| {
            let model = plan.system.explore_within(options.kind, meter)?;
            let space = ModelSpace::new(&model, meter)?;
            let decider = Decider::new(self, system, &space, decide_initial_states)?;
            Ok(decider.report(&[index])?.answers[index].witness.take())
        };
        let symbolic = |space| {
            let space = SymbolicSpace::new(space)?;
            let mut decider = Decider::new(self, system, &space, Evaluator::solve)?;
            decider.explain_stored =
                (options.method == Method::Symbolic).then_some(&explain_stored);
            decider.report(properties)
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
    players: Vec<String>,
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
            players: system.players().unwrap_or_default().names,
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
        let mut report = query.blank_report(space.meter())?;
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
        let roots = Vec::from_iter(outcome.roots());
        let explainer = explains
            .then(|| Explainer::prepare(&mut self.evaluator, &roots))
            .transpose()?;
        let decided = match outcome {
            Outcome::Truth(truth) => self.truth(truth, answer)?,
            Outcome::Probability(probability) => self.probability(probability, answer)?,
            Outcome::Expectation(infinite) => match self.initially(infinite, answer)? {
                Some(true) => Some((Value::Infinite, vec![(infinite.must, true)])),
                Some(false) => Some((Value::Finite, vec![(infinite.may, false)])),
                None => None,
            },
            Outcome::Count(truth) => self.count(truth)?,
            Outcome::Skipped(_) => None,
        };
        let Some((value, grounds)) = decided else {
            return Ok(());
        };
        answer.value = value;
        answer.reason = None;
        if let Some(explainer) = explainer {
            let effort = self.space.meter().work() - began;
            answer.witness = self.witness(&explainer, &grounds, effort, index)?;
            (answer.witness.iter_mut())
                .for_each(|witness| witness.system = Some(self.system.clone()));
        }
        Ok(())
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

    fn truth(&mut self, truth: Truth, answer: &mut Answer) -> Result<Option<(Value, Grounds)>> {
        let [must, may] = self.states(truth)?;
        if !self.query.options.values_only || self.query.options.list_states {
            self.keep_states(&must, &may, answer)?;
        }
        let suffices = |set| match self.query.properties.file.tables.directives.some_initial {
            true => self.space.meets(&self.initial, set),
            false => self.has_all_initial(set),
        };
        Ok(if suffices(&must)? {
            Some((Value::Truth(true), vec![(truth.must, true)]))
        } else if !suffices(&may)? {
            Some((Value::Truth(false), vec![(truth.may, false)]))
        } else {
            None
        })
    }

    /// Notes the states of a property, if it is decided in all that are asked about.
    fn keep_states(&self, must: &S::Set, may: &S::Set, answer: &mut Answer) -> Result<()> {
        let space = self.space;
        let asked = match self.query.options.initial_only {
            true => self.initial.clone(),
            false => space.everything()?,
        };
        let states = space.intersection(must, &asked)?;
        if space.equal(&states, &space.intersection(may, &asked)?) {
            answer.count = Some(space.count(&states)?);
            if self.query.options.list_states {
                let list = answer.states.insert(Bits::new(space.meter().account()));
                for state in space.members(&states, usize::MAX)?.iter() {
                    list.insert(state.index())?;
                }
            }
        }
        Ok(())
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

    fn probability(
        &mut self,
        of: Probability,
        answer: &mut Answer,
    ) -> Result<Option<(Value, Grounds)>> {
        let is_positive = self.initially(of.positive, answer)?;
        if is_positive == Some(false) {
            return Ok(Some((Value::Zero, vec![(of.positive.may, false)])));
        }
        Ok(match (is_positive, self.initially(of.almost, answer)?) {
            (_, Some(true)) => Some((Value::One, vec![(of.almost.must, true)])),
            (Some(true), Some(false)) => Some((
                Value::Between,
                vec![(of.almost.may, false), (of.positive.must, true)],
            )),
            _ => None,
        })
    }

    fn count(&mut self, truth: Truth) -> Result<Option<(Value, Grounds)>> {
        let space = self.space;
        let reachable = space.reachable()?;
        let must = space.intersection(&self.evaluator.solve(truth.must)?, &reachable)?;
        let may = space.intersection(&self.evaluator.solve(truth.may)?, &reachable)?;
        if !space.equal(&must, &may) {
            return Ok(None);
        }
        Ok(Some((Value::Count(space.count(&must)?), Grounds::new())))
    }

    /// `effort` is the work that the value of the property at this position took.
    fn witness(
        &mut self,
        explainer: &Explainer,
        grounds: &Grounds,
        effort: u64,
        index: usize,
    ) -> Result<Option<Witness>> {
        let (space, meter, extent) = (self.space, self.space.meter(), self.query.options.witnesses);
        let path_text = |id| self.query.path_text(id, meter);
        let explain =
            || explainer.explain(&self.evaluator, grounds, extent, &path_text, &self.players);
        if extent == Witnesses::Whole {
            return explain();
        }
        let search = || match space.numbers_states() {
            true => explain().map(Some),
            false => self.on_diagrams(&explain, effort, index),
        };
        match search() {
            Ok(None) | Err(Error::Stopped(Stop::MemoryLimit) | Error::TooLarge(_)) => {
                let number = self.query.number(index);
                self.warnings.push(format!(
                    "the witness of property {number} is too large to find"
                ));
                Ok(None)
            }
            witness => Ok(witness?.flatten()),
        }
    }

    /// There, single steps can cost far more than the fixpoint that they explain. So a summary is
    /// given up in the end, and is soon tried on stored states if those are few.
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

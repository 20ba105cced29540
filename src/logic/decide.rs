//! The answers to a query, from the states that satisfy its terms.

use super::evaluator::Evaluator;
use super::query::Query;
use super::space::{Arena, StateSpace};
use super::translate::{Outcome, Probability, Truth};
use super::witness::Explainer;
use super::{Answer, Report, TermId, Value, Witness, Witnesses};
use crate::base::{Bits, Doubt, Error, Phase, Remark, Result, Stop};

/// The summary of a witness on diagrams may always take so many steps.
const LEAST_WITNESS_STEPS: u64 = 1 << 28;
const INITIAL_STATES_DIFFER: &str =
    "the initial states differ: ask filter(min, ..., \"init\") or filter(max, ..., \"init\")";

/// Finds a set whose initial states are those that satisfy a term.
type DecideInitial<'s, S> = fn(&mut Evaluator<'s, S>, TermId) -> Result<<S as Arena>::Set>;

/// The terms that could explain a value, each with its truth in the initial states.
type Grounds = Vec<(TermId, bool)>;

struct Decider<'s, S: StateSpace> {
    query: &'s Query<'s>,
    space: &'s S,
    evaluator: Evaluator<'s, S>,
    initial: S::Set,
    /// If only the initial states are decided.
    on_demand: Option<DecideInitial<'s, S>>,
    warnings: Vec<String>,
}

impl Query<'_> {
    /// Answers the `properties` at these positions.
    pub(super) fn decide<'s, S: StateSpace>(
        &'s self,
        properties: &[usize],
        space: &'s S,
        decide_initial: DecideInitial<'s, S>,
    ) -> Result<Report> {
        let options = self.options;
        space.meter().enter(Phase::Evaluating);
        let on_demand = options.initial_only
            && self.has_steps
            && options.witnesses != Witnesses::Whole
            && !self.reading.has_owners;
        let mut decider = Decider {
            query: self,
            space,
            evaluator: Evaluator::new(space, &self.translation.terms, self.reading)?,
            initial: space.initial()?,
            on_demand: on_demand.then_some(decide_initial),
            warnings: Vec::new(),
        };
        decider.heed_homonyms()?;
        let mut report = self.blank_report(space.meter())?;
        let has_others = self.properties.count() > 1;
        for &index in properties {
            let answer = &mut report.answers[index];
            match decider.answer(self.translation.results[index].outcome, answer) {
                Err(error)
                    if has_others && answer.value == Value::Skipped && is_odd(&error, space) =>
                {
                    answer.reason = Some(error.headline());
                    answer.is_boolean = true;
                }
                other => other?,
            }
        }
        report.state_count = Some(space.count(&space.everything()?)?);
        report.initial_count = Some(space.count(&decider.initial)?);
        report.warnings = decider.warnings;
        Ok(report)
    }
}

/// Whether an error is that of one property, such as an automaton that is not deterministic or is
/// too large. What is too large for diagrams may yet be done on stored states.
fn is_odd(error: &Error, space: &impl StateSpace) -> bool {
    match error {
        Error::Unsupported(_) => true,
        Error::TooLarge(_) => space.numbers_states(),
        _ => false,
    }
}

impl<S: StateSpace> Decider<'_, S> {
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
    fn answer(&mut self, outcome: Outcome, answer: &mut Answer) -> Result<()> {
        let began = self.space.meter().work();
        let explains = self.query.options.witnesses != Witnesses::None && self.on_demand.is_none();
        let roots = Vec::from_iter(outcome.roots());
        let explainer = explains
            .then(|| Explainer::prepare(&mut self.evaluator, &roots))
            .transpose()?;
        let decided = match outcome {
            Outcome::Truth(truth) => self.truth(truth, answer)?,
            Outcome::Probability(probability) => self.probability(probability, answer)?,
            Outcome::Expectation(infinite) => self.expectation(infinite, answer)?,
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
            answer.witness = self.witness(&explainer, &grounds, effort, answer.number)?;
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

    fn probability(
        &mut self,
        Probability { positive, almost }: Probability,
        answer: &mut Answer,
    ) -> Result<Option<(Value, Grounds)>> {
        let [surely_positive, maybe_positive] = self.states(positive)?;
        if !self.space.meets(&self.initial, &maybe_positive)? {
            return Ok(Some((Value::Zero, vec![(positive.may, false)])));
        }
        let [surely_one, maybe_one] = self.states(almost)?;
        if self.has_all_initial(&surely_one)? {
            return Ok(Some((Value::One, vec![(almost.must, true)])));
        }
        let is_below_one = !self.space.meets(&self.initial, &maybe_one)?;
        if is_below_one && self.has_all_initial(&surely_positive)? {
            let grounds = vec![(almost.may, false), (positive.must, true)];
            return Ok(Some((Value::Between, grounds)));
        }
        for (must, may) in [(surely_positive, maybe_positive), (surely_one, maybe_one)] {
            if self.space.meets(&self.initial, &must)? && !self.has_all_initial(&may)? {
                answer.reason = Some(INITIAL_STATES_DIFFER.into());
            }
        }
        Ok(None)
    }

    fn expectation(
        &mut self,
        infinite: Truth,
        answer: &mut Answer,
    ) -> Result<Option<(Value, Grounds)>> {
        let [must, may] = self.states(infinite)?;
        if self.has_all_initial(&must)? {
            return Ok(Some((Value::Infinite, vec![(infinite.must, true)])));
        } else if !self.space.meets(&self.initial, &may)? {
            return Ok(Some((Value::Finite, vec![(infinite.may, false)])));
        } else if self.space.meets(&self.initial, &must)? && !self.has_all_initial(&may)? {
            answer.reason = Some(INITIAL_STATES_DIFFER.into());
        }
        Ok(None)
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

    /// `effort` is the work that the value of the property with this `number` took.
    fn witness(
        &mut self,
        explainer: &Explainer,
        grounds: &Grounds,
        effort: u64,
        number: usize,
    ) -> Result<Option<Witness>> {
        let meter = self.space.meter();
        let extent = self.query.options.witnesses;
        let path_text = |id| self.query.path_text(id, meter);
        // On diagrams, single steps can cost far more than the fixpoint that they explain.
        let steps = match extent == Witnesses::Summary && !self.space.numbers_states() {
            true => effort.max(LEAST_WITNESS_STEPS),
            false => u64::MAX,
        };
        let players = self.query.system.players().unwrap_or_default().names;
        let explain = || explainer.explain(&self.evaluator, grounds, extent, &path_text, &players);
        match meter.at_most(steps, explain) {
            Ok(None) | Err(Error::Stopped(Stop::MemoryLimit) | Error::TooLarge(_))
                if extent == Witnesses::Summary =>
            {
                let warning = format!("the witness of property {number} is too large to find");
                self.warnings.push(warning);
                Ok(None)
            }
            witness => Ok(witness?.flatten()),
        }
    }
}

//! Properties that are bound to a system, and their answers on its states.

use super::evaluator::Evaluator;
use super::reading::Reading;
use super::solve::Aim;
use super::space::StateSpace;
use super::translate::{Doubt, Outcome, Probability, Setting, Translation, Truth, translate};
use super::vocabulary::Vocabulary;
use super::witness::Explainer;
use super::{Answer, Options, Properties, Report, Term, TermId, Value, Witnesses};
use crate::base::{Bits, Buffer, Error, Meter, Phase, Result, Stop, nearest};
use crate::question::Deadlock;
use crate::system::System;

pub(super) struct Query<'a> {
    properties: &'a Properties,
    pub(super) options: &'a Options,
    /// With a label for each expression in the properties, and no label that they do not use.
    system: System,
    reading: Reading,
    /// The number and the entry of each property that is asked.
    chosen: Buffer<(usize, u32)>,
    translation: Translation,
    /// Whether some term in use looks one step ahead.
    has_steps: bool,
}

impl<'a> Query<'a> {
    pub(super) fn new(
        properties: &'a Properties,
        original: &System,
        options: &'a Options,
        meter: &Meter,
    ) -> Result<Self> {
        let file = &properties.file;
        if original.components.is_empty() {
            return Err(Error::invalid("the system has no component"));
        }
        if let Some((name, _)) = (options.constants.iter())
            .find(|given| file.open_constants().all(|open| open != given.0))
        {
            let hint = nearest(name, file.open_constants());
            return Err(file
                .source()
                .invalid(&format!("no constant `{name}` is left open{hint}")));
        }
        let vocabulary = Vocabulary::of(original);
        let deadlock = (file.tables.loops).map(|loops| {
            if loops {
                Deadlock::Loop
            } else {
                Deadlock::Stop
            }
        });
        let reading = Reading::new(vocabulary.kind(), deadlock, options)?;
        let chosen = properties.select(&options.only, meter)?;
        let entries = meter.collect(chosen.iter().map(|chosen| chosen.1))?;
        let setting = Setting {
            vocabulary: Some(&vocabulary),
            loops: reading.loops,
            ..properties.setting()
        };
        let (mut system, mut translation) =
            (original.clone(), translate(setting, &entries, meter)?);
        if !translation.requests.is_empty() {
            let program = system.define(
                &file.excerpt(&translation.requests, &options.constants, meter)?,
                meter,
            )?;
            translation = translate(
                Setting {
                    numbers: Some(&program),
                    ..setting
                },
                &entries,
                meter,
            )?;
        }

        let terms = &translation.terms;
        let roots = meter.collect(
            translation
                .results
                .iter()
                .flat_map(|result| roots(result.outcome)),
        )?;
        let uses = terms.uses(&roots, meter)?;
        Vocabulary::of(&system).check(terms, &uses, translation.has_coalition, reading, meter)?;
        let (mut labels, mut has_steps, mut ignores_fairness) = (meter.buffer(), false, false);
        for term in (0..)
            .zip(uses.iter())
            .filter(|used| *used.1 > 0)
            .map(|used| terms.get(TermId(used.0)))
        {
            meter.tick(1)?;
            has_steps |= matches!(term, Term::Step { .. } | Term::Next(..));
            match term {
                Term::Label(name) => labels.push(terms.text(name))?,
                Term::Until { quantifier, .. } | Term::Path { quantifier, .. } => {
                    ignores_fairness |= !matches!(
                        reading.aim(quantifier).0,
                        Aim::Positive { .. } | Aim::Almost { .. }
                    );
                }
                _ => {}
            }
        }
        labels.make_set();
        system.change_programs(|program| {
            program.keeping_labels(|name| labels.binary_search(&name).is_ok(), meter)
        })?;
        drop(labels);
        if options.fair && ignores_fairness {
            let warning = "as in PRISM, fairness applies to P only: E, A and coalitions speak of unfair paths too";
            translation.warnings.push(warning.into());
        }
        if let Some(at) = file.tables.far_reaching {
            let remark = "this operator lies within the X, F or G before it, which reaches as far to the right as it can; \
                          parentheses say what is meant";
            translation.warnings.push(file.source().remark(at, remark));
        }
        Ok(Self {
            properties,
            options,
            system,
            reading,
            chosen,
            translation,
            has_steps,
        })
    }

    /// `None` if all properties are skipped, so that no state is needed.
    pub(super) fn system(&self) -> Option<&System> {
        let mut results = self.translation.results.iter();
        results
            .any(|result| !matches!(result.outcome, Outcome::Numeric(..)))
            .then_some(&self.system)
    }

    /// The report before any state is looked at.
    pub(super) fn skip_all(&self, meter: &Meter) -> Result<Report> {
        let (file, mut answers) = (&self.properties.file, meter.buffer());
        for (&(number, entry), result) in self.chosen.iter().zip(self.translation.results.iter()) {
            let entry = file.tables.entries[entry as usize];
            answers.push(Answer {
                number,
                name: entry.name.map(|name| file.text(name).into()),
                text: file.line(entry.text, meter)?,
                value: Value::Skipped,
                is_boolean: matches!(
                    result.outcome,
                    Outcome::Truth(_) | Outcome::Numeric(_, true)
                ),
                reason: Some(match result.outcome {
                    Outcome::Numeric(what, _) => format!("numbers are needed for {what}"),
                    _ => doubts(result.doubts),
                }),
                count: None,
                states: None,
                witness: None,
            })?;
        }
        Ok(Report {
            answers,
            sizes: None,
            warnings: self.translation.warnings.clone(),
            model: None,
            method: None,
        })
    }

    /// `decide_initial` finds the initial states that satisfy a term. It may be [`Evaluator::solve`].
    pub(super) fn run<'s, S: StateSpace>(
        &'s self,
        space: &'s S,
        decide_initial: impl Fn(&mut Evaluator<'s, S>, TermId) -> Result<S::Set>,
    ) -> Result<Report> {
        let (meter, options) = (space.meter(), self.options);
        meter.enter(Phase::Evaluating);
        let mut report = self.skip_all(meter)?;
        let initial = space.initial()?;
        report.sizes = Some((space.count(&space.everything()?)?, space.count(&initial)?));
        let mut evaluator = Evaluator::new(space, &self.translation.terms, self.reading)?;
        let on_demand =
            options.initial_only && self.has_steps && options.witnesses != Witnesses::Whole;
        let explains = options.witnesses != Witnesses::None && !on_demand;
        for (answer, result) in report
            .answers
            .iter_mut()
            .zip(self.translation.results.iter())
        {
            let (roots, began) = (Vec::from_iter(roots(result.outcome)), meter.work());
            let explainer = explains
                .then(|| Explainer::prepare(&mut evaluator, &roots))
                .transpose()?;
            let mut states = |id| match on_demand && !matches!(result.outcome, Outcome::Count(_)) {
                true => decide_initial(&mut evaluator, id),
                false => evaluator.solve(id),
            };
            let mut both = |truth: Truth| -> Result<_> {
                let must = states(truth.must)?;
                Ok([
                    must.clone(),
                    if truth.may == truth.must {
                        must
                    } else {
                        states(truth.may)?
                    },
                ])
            };
            let all = |set: &S::Set| {
                space
                    .difference(&initial, set)
                    .map(|rest| space.is_empty(&rest))
            };
            let none = |set: &S::Set| {
                space
                    .intersection(&initial, set)
                    .map(|common| space.is_empty(&common))
            };
            // The value, and the truths that could explain it.
            let (value, grounds) = match result.outcome {
                Outcome::Numeric(..) => continue,
                Outcome::Truth(truth) => {
                    let [must, may] = both(truth)?;
                    self.keep_states(space, [&must, &may], answer)?;
                    let (holds, fails) = match self.properties.file.tables.some_initial {
                        true => (!none(&must)?, none(&may)?),
                        false => (all(&must)?, !all(&may)?),
                    };
                    match (holds, fails) {
                        (true, _) => (Value::Truth(true), vec![(truth.must, true)]),
                        (_, true) => (Value::Truth(false), vec![(truth.may, false)]),
                        _ => continue,
                    }
                }
                Outcome::Probability(Probability { positive, almost }) => {
                    let [surely_positive, maybe_positive] = both(positive)?;
                    if none(&maybe_positive)? {
                        (Value::Zero, vec![(positive.may, false)])
                    } else {
                        let [surely_one, maybe_one] = both(almost)?;
                        if all(&surely_one)? {
                            (Value::One, vec![(almost.must, true)])
                        } else if all(&surely_positive)? && none(&maybe_one)? {
                            (
                                Value::Between,
                                vec![(almost.may, false), (positive.must, true)],
                            )
                        } else {
                            let splits = |must, may| Ok::<_, Error>(!none(must)? && !all(may)?);
                            if splits(&surely_positive, &maybe_positive)?
                                || splits(&surely_one, &maybe_one)?
                            {
                                answer.reason = Some(INITIAL_STATES_DIFFER.into());
                            }
                            continue;
                        }
                    }
                }
                Outcome::Count(truth) => {
                    let (reachable, [must, may]) = (space.reachable()?, both(truth)?);
                    let counted = space.intersection(&must, &reachable)?;
                    if !space.equal(&counted, &space.intersection(&may, &reachable)?) {
                        continue;
                    }
                    (Value::Count(space.count(&counted)?), Vec::new())
                }
            };
            (answer.value, answer.reason) = (value, None);
            let Some(explainer) = explainer else { continue };
            let path_text = |id| {
                let found = self
                    .translation
                    .paths
                    .iter()
                    .find(|path| path.0 == id && path.1.start < path.1.end);
                found.map_or(Ok("the path formula".into()), |path| {
                    self.properties.file.line(path.1, meter)
                })
            };
            // On diagrams, single steps can cost far more than the fixpoint that they explain.
            let steps = match options.witnesses == Witnesses::Summary && !space.numbers_states() {
                true => LEAST_WITNESS_STEPS.max(meter.work() - began),
                false => u64::MAX,
            };
            let explain = || explainer.explain(&evaluator, &grounds, options.witnesses, &path_text);
            match meter.at_most(steps, explain) {
                Ok(None) | Err(Error::Stopped(Stop::MemoryLimit) | Error::TooLarge(_))
                    if options.witnesses == Witnesses::Summary =>
                {
                    report.warnings.push(format!(
                        "the witness of property {} is too large to find",
                        answer.number
                    ));
                }
                witness => answer.witness = witness?.flatten(),
            }
        }
        Ok(report)
    }

    /// Notes the states of a property, if it is decided in all that are asked about.
    fn keep_states<S: StateSpace>(
        &self,
        space: &S,
        [must, may]: [&S::Set; 2],
        answer: &mut Answer,
    ) -> Result<()> {
        let asked = if self.options.initial_only {
            space.initial()?
        } else {
            space.everything()?
        };
        let states = space.intersection(must, &asked)?;
        if space.equal(&states, &space.intersection(may, &asked)?) {
            answer.count = Some(space.count(&states)?);
            if self.options.list_states {
                let list = answer.states.insert(Bits::new(space.meter().account()));
                for state in space.members(&states, usize::MAX)?.iter() {
                    list.insert(state.index())?;
                }
            }
        }
        Ok(())
    }
}

const LEAST_WITNESS_STEPS: u64 = 1 << 28;
const INITIAL_STATES_DIFFER: &str =
    "the initial states differ: ask filter(min, ..., \"init\") or filter(max, ..., \"init\")";

fn roots(outcome: Outcome) -> impl Iterator<Item = TermId> {
    let truths = match outcome {
        Outcome::Truth(truth) | Outcome::Count(truth) => [Some(truth), None],
        Outcome::Probability(probability) => [Some(probability.positive), Some(probability.almost)],
        Outcome::Numeric(..) => [None; 2],
    };
    truths
        .into_iter()
        .flatten()
        .flat_map(|truth| [truth.must, truth.may])
}

/// The ways in which a value can have stayed unknown.
fn doubts(bits: u8) -> String {
    let all = [
        (
            Doubt::Bound,
            "a probability lies between 0 and 1, and numbers are needed to compare it with its bound",
        ),
        (
            Doubt::Schedulers,
            "the probability depends on the scheduler: ask Pmin=? or Pmax=?",
        ),
        (
            Doubt::Range,
            "the ends of the range differ: ask for its min and its max",
        ),
        (
            Doubt::Extreme,
            "numbers are needed to find the extreme states",
        ),
        (
            Doubt::SeveralStates,
            "several states satisfy a filter that needs one",
        ),
        (Doubt::EmptyFilter, "no state satisfies a filter"),
    ];
    let possible = all
        .iter()
        .filter(|doubt| bits >> doubt.0 as u8 & 1 == 1)
        .map(|doubt| doubt.1);
    Vec::from_iter(possible).join("; or ")
}

//! The check: picks a method, runs it within the budget, and reports.

mod assumption;
mod engines;
mod outcome;
mod schedule;
mod threads;
mod turns;

pub use assumption::Assumption;
pub use outcome::{Outcome, Statistics, Verdict};

use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::engine::Counts;
use crate::evidence::Evidence;
use crate::model::Model;
use crate::question::{Method, Options, Question};
use crate::system::{Component, System};
use turns::Findings;

/// Decides whether the composition of `system` refines `spec`.
///
/// A budget that runs out gives [`Verdict::Unknown`], not an error. If it runs out only while
/// evidence is being built, the verdict stands and comes without evidence.
///
/// ```
/// use qualsim::{Budget, Builder, Kind, Options, Verdict, check};
///
/// let repeat = |actions: &[&str]| {
///     let mut builder = Builder::new(Kind::Mdp)?;
///     let state = builder.add_state()?;
///     builder.add_initial_state(state)?;
///     for name in actions {
///         let action = builder.action(name)?;
///         builder.add_choice(state, action, &[state])?;
///     }
///     builder.finish()
/// };
/// let system = [repeat(&["send"])?, repeat(&["log"])?];
/// let spec = repeat(&["send"])?;
///
/// let mut options = Options::default();
/// assert_eq!(check(&system, &spec, &options, &Budget::unlimited())?.verdict(), Verdict::Fails);
/// options.silent.push("log".into());
/// assert_eq!(check(&system, &spec, &options, &Budget::unlimited())?.verdict(), Verdict::Holds);
/// # Ok::<(), qualsim::Error>(())
/// ```
pub fn check(
    system: &[Model],
    spec: &Model,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome> {
    check_system(
        &System::of_models(system)?,
        &spec.clone().into(),
        options,
        budget,
    )
}

/// [`check`] for systems that may have programs, whose states are built only as they are needed.
///
/// A fault in a program, such as a value out of range, is an error if the check reaches it.
///
/// ```
/// use qualsim::{Budget, Options, Program, ProgramOptions, Verdict, check_system};
///
/// let budget = Budget::unlimited();
/// let read = |text| Program::parse("", text, &ProgramOptions::default(), &budget);
/// let system = read("module counter x : int; [] true -> (x'=x+1); endmodule")?;
/// let spec = read(r#"module never [] true -> true; endmodule label "big" = false;"#)?;
///
/// let mut options = Options::default();
/// options.labels.push(("big".into(), "x>99".into()));
/// let outcome = check_system(&system.into(), &spec.into(), &options, &budget)?;
/// assert_eq!(outcome.verdict(), Verdict::Fails);
/// # Ok::<(), qualsim::Error>(())
/// ```
pub fn check_system(
    system: &System,
    spec: &System,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome> {
    let (meter, unstoppable) = (budget.start(Phase::Exploring), Meter::unlimited());
    // A stopped check has an outcome, which needs the question.
    let asking = match is_ready(system, spec, options) {
        true => &unstoppable,
        false => &meter,
    };
    decide(
        Question::within(system, spec, options, asking)?,
        options,
        &meter,
    )
}

/// Whether the question can be put without looking at any state.
fn is_ready(system: &System, spec: &System, options: &Options) -> bool {
    let [spec @ Component::Model(_)] = spec.components() else {
        return false;
    };
    system.components().iter().all(|c| c.as_program().is_none())
        && options.labels.is_empty()
        && options.spec_labels.is_empty()
        && !options
            .observe
            .iter()
            .flatten()
            .any(|name| spec.variables().contains(name))
}

impl Question {
    /// Decides the question. Of the options, only `strict`, `allow` and those on method and evidence count.
    pub fn check(self, options: &Options, budget: &Budget) -> Result<Outcome> {
        decide(self, options, &budget.start(Phase::Checking))
    }
}

pub(crate) fn decide(mut question: Question, options: &Options, meter: &Meter) -> Result<Outcome> {
    meter.enter(Phase::Checking);
    let components = question.parts().len();
    if let Some(split) = options.split.filter(|&split| split >= components) {
        return Err(Error::invalid(format!(
            "the split at {split} leaves G2 empty: there are {components} components"
        )));
    }
    let is_auto = options.method == Method::Auto;
    let mut findings = Findings::new(if is_auto {
        Method::Monolithic
    } else {
        options.method
    });
    let simpler = question.without_numbers();
    let posed = simpler.as_ref().unwrap_or(&question);
    let decided = (meter.poll()).and_then(|()| schedule::run(posed, options, meter, &mut findings));
    let (mut evidence, parts) = findings.found.map(|own| (own.evidence, own.parts)).unzip();
    if let Some(Evidence::Proof(proof)) = &mut evidence
        && let Some(decoupled) = &mut proof.decoupled
    {
        decoupled.settings.relation = question.settings.relation;
    }
    if let Some(Evidence::Counterexample(found)) = &mut evidence
        && !found.strategy.end_components.is_empty()
        && !question.settings().fair
    {
        found.strategy.holds_if_fair = holds_if_fair(&question, options, meter);
    }
    let verdict = match (findings.holds, decided) {
        (Some(holds), Ok(()) | Err(Error::Stopped(_))) => {
            if holds {
                Verdict::Holds
            } else {
                Verdict::Fails
            }
        }
        (None, Err(Error::Stopped(reason))) => Verdict::Unknown(reason),
        (_, Err(error)) => return Err(error),
        (None, Ok(())) => return Err(Error::internal("the check ended without a verdict")),
    };
    let Counts {
        iterations,
        blocks,
        pairs,
    } = findings.counts;
    let method = findings.method;
    let statistics = Statistics {
        method,
        iterations,
        blocks,
        pairs,
        elapsed: meter.elapsed(),
    };
    if let Some(parts) = parts.flatten() {
        question = question.over(parts);
    }
    question.notes.extend(findings.warnings);
    question.heed(&[], options)?;
    Ok(Outcome {
        question,
        verdict,
        statistics,
        evidence,
    })
}

/// Whether a check of progress holds under fairness, if that is found out with little more work
/// than has been done.
fn holds_if_fair(question: &Question, options: &Options, meter: &Meter) -> Option<bool> {
    /// Some tenths of a second.
    const LEAST_ALLOWANCE: u64 = 1 << 25;
    let (mut fair, mut findings) = (question.clone(), Findings::new(options.method));
    fair.settings.fair = true;
    let mut options = options.clone();
    (options.threads, options.evidence, options.counterexample) = (1, false, false);
    let decide = || schedule::run(&fair, &options, meter, &mut findings);
    // The verdict and its evidence stand, whatever stops this.
    _ = meter.at_most(LEAST_ALLOWANCE.max(meter.work()), decide);
    findings.holds
}

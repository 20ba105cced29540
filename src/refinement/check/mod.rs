//! The check: picks a method, runs it within the budget, and reports.

mod assumption;
mod engines;
mod lister;
mod listing;
mod outcome;
mod recall;
mod schedule;
mod silent;
mod threads;

pub use assumption::ProgramAssumption;
pub use outcome::{Outcome, Statistics, Verdict};

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::base::policy::check::{FAINT_HINT, FAINT_HINT_SHARE, HINT};
use crate::base::{Budget, Caution, Error, Meter, Phase, Remark, Result};
use crate::language::system::{Component, System};
use crate::model::{CHANCE_ACTION, Model};
use crate::question::evidence::{Counterexample, Ending, Evidence};
use crate::question::{Method, Options, Part, Question, Relation};
use crate::refinement::symbolic::suits_in_step;
use crate::space::symbolic::{FaultSearch, merged_actions, same_fault, search_faults};
use engines::{Decision, Task, Work};

/// So many actions are tried as silent ones, for a hint.
const MOST_SUSPECTS: usize = 3;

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
    let system = System::of_models(system)?;
    check_system(&system, &spec.clone().into(), options, budget)
}

/// [`check`] for systems that may have programs, whose states are built only as they are needed.
///
/// A fault in a program, such as a value out of range, is an error if the system reaches it,
/// whatever the verdict would be.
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
    let meter = budget.start(Phase::Exploring);
    // A stopped check has an outcome, which needs the question.
    let asking = match is_ready(system, spec, options) {
        true => &Meter::unlimited(),
        false => &meter,
    };
    let question = Question::within(system, spec, options, asking)?;
    decide(question, options, &meter)
}

/// Whether the question can be put without looking at any state.
fn is_ready(system: &System, spec: &System, options: &Options) -> bool {
    let [spec @ Component::Model(_)] = spec.components() else {
        return false;
    };
    let mut observed = options.observe.iter().flatten();
    system.components().iter().all(|c| c.as_program().is_none())
        && options.modules.is_empty()
        && !(system.has_owners() || spec.has_owners())
        && options.labels.is_empty()
        && options.spec_labels.is_empty()
        && !observed.any(|name| spec.variables().contains(name))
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
    let is_in_step = options.method == Method::Symbolic && suits_in_step(&question);
    if question.settings().equivalent
        && !is_in_step
        && ![Method::Auto, Method::Monolithic].contains(&options.method)
    {
        return Err(Error::Unsupported(format!(
            "the {} method does not decide equivalence: leave out --method",
            options.method
        )));
    }
    if options.in_step && ![Method::Auto, Method::Symbolic].contains(&options.method) {
        return Err(Error::Invalid(format!(
            "the {} method does not run programs in step: leave out --method or --in-step",
            options.method
        )));
    }
    let work = Work::none(match options.method {
        Method::Auto => Method::Monolithic,
        method => method,
    });
    let mut settled = settle(&mut question, options, meter, &work);
    let view = settled
        .as_mut()
        .ok()
        .and_then(|decision| decision.view.take());
    let (verdict, found, derived) = match settled {
        Ok(decision) if decision.holds => (Verdict::Holds, decision.found, decision.derived),
        Ok(decision) => (Verdict::Fails, decision.found, decision.derived),
        Err(Error::Stopped(reason)) => (Verdict::Unknown(reason), None, None),
        Err(error) => return Err(error),
    };
    let (mut evidence, parts) = found.map(|found| (found.evidence, found.parts)).unzip();
    match &mut evidence {
        // Whether an action is silent has shaped a lowered game.
        Some(Evidence::Counterexample(_)) if question.settings().has_lowered_steps() => {}
        Some(Evidence::Counterexample(found)) => {
            let parts = parts.as_ref().and_then(Option::as_deref);
            let parts = parts.unwrap_or(derived.as_ref().unwrap_or(&question).parts());
            add_hints(found, last_action(found, parts), &question, options, meter);
        }
        Some(Evidence::Proof(_)) | None => {}
    }
    let Work { method, counts } = work.get();
    let statistics = Statistics {
        method,
        iterations: counts.iterations,
        blocks: counts.blocks,
        pairs: counts.pairs,
        elapsed: meter.elapsed(),
    };
    if let Some(derived) = derived {
        question.adopt(derived);
    }
    if let Some(parts) = parts.flatten() {
        question = question.over(parts);
    }
    if let Some(Evidence::Counterexample(found)) = &evidence
        && let Some(sample) = &found.strategy.sample
    {
        if let Some(system) = &sample.system {
            question = question.composed(system.clone());
        }
        question = question.with_spec_fragment(sample.spec.clone());
    }
    question.heed(&[], options)?;
    Ok(Outcome {
        question,
        verdict,
        statistics,
        evidence: evidence.map(Arc::new),
        view,
    })
}

/// Runs the engines, and settles what must not depend on the one that wins.
fn settle(
    question: &mut Question,
    options: &Options,
    meter: &Meter,
    work: &Cell<Work>,
) -> Result<Decision> {
    meter.poll()?;
    heed_merged_actions(question, options, meter)?;
    let simpler = question.without_numbers();
    let task = Task {
        question: simpler.as_ref().unwrap_or(question),
        options,
        meter,
        work,
    };
    let kind = question.settings().kind;
    let recalled = options
        .start
        .as_ref()
        .map(|start| recall::recall(task, start));
    let decided = match recalled.transpose()? {
        None => schedule::decide(task),
        Some(ControlFlow::Break(decision)) => Ok(decision),
        Some(ControlFlow::Continue(options)) => schedule::decide(Task {
            options: &options,
            ..task
        }),
    };
    let written = question.games.first().unwrap_or(question.source());
    let mut decision = decided.map_err(|error| same_fault(error, written, Some(kind), meter))?;
    if let Some(listed) = decision.listed.take() {
        *question = listed;
    }
    if !question.settings().player1.is_empty() {
        for game in question.games.clone() {
            heed_faults(game, question, options, meter)?;
        }
        return Ok(decision);
    }
    // Listing the specification, or finding its states on diagrams, has met all its faults.
    if !question.is_spec_listed() && work.get().method != Method::Symbolic {
        heed_faults(question.spec_source().clone(), question, options, meter)?;
    }
    // Every relation but this follows all successors, and a faulty step never has an answer.
    let covers_all_states = decision.holds && question.settings().relation != Relation::Alternating;
    if !covers_all_states && !decision.has_seen_all_states {
        heed_faults(question.source().clone(), question, options, meter)?;
    }
    Ok(decision)
}

/// Fails if one side of a question reaches a fault.
fn heed_faults(
    side: System,
    question: &mut Question,
    options: &Options,
    meter: &Meter,
) -> Result<()> {
    match search_faults(&side, question.settings().kind, meter) {
        Ok(FaultSearch::Complete) => Ok(()),
        Err(error) if !matches!(error, Error::Stopped(_)) => Err(error),
        _ => question.heed(&[Remark::warning(FaultSearch::WARNING)], options),
    }
}

fn heed_merged_actions(question: &mut Question, options: &Options, meter: &Meter) -> Result<()> {
    if !question.is_spec_listed() && question.settings().observe_actions {
        let kind = Some(question.settings().kind);
        let merged = merged_actions(question.spec_source(), kind, |_| true, meter)?;
        question.heed(merged.as_slice(), options)?;
    }
    let settings = question.settings();
    let differs_from_unnamed = |action: &str| match settings.is_silent(action) {
        true => !settings.is_silent(""),
        false => {
            settings.is_silent("")
                || settings.observe_actions && !settings.visible(action).is_empty()
        }
    };
    let kind = Some(settings.kind);
    let merged = merged_actions(question.source(), kind, differs_from_unnamed, meter)?;
    let caution = Caution {
        allowed: &[&question.allowed[..], &options.allow].concat(),
        strict: false,
        reads_actions: true,
    };
    caution.heed(&merged)?;
    question.heed(merged.as_slice(), options)
}

/// That of the attack with which some play ends.
fn last_action<'p>(found: &Counterexample, parts: &'p [Part]) -> Option<&'p str> {
    let mut attacks = found.nodes().filter(|node| !node.is_reversed());
    let (mover, choice) = attacks.find_map(|node| node.moves().next())?;
    Some(parts.get(mover)?.model()?.choice(choice)?.action_name())
}

/// Notes the options under which the check holds, if that is found out with little more work.
fn add_hints(
    found: &mut Counterexample,
    last_action: Option<&str>,
    question: &Question,
    options: &Options,
    meter: &Meter,
) {
    let options = &Options {
        threads: 1,
        evidence: false,
        counterexample: false,
        ..options.clone()
    };
    let (work, steps) = (meter.work(), HINT.max(meter.work()));
    // The verdict and its evidence stand, whatever stops this.
    let holds_within = |question: &Question, steps| {
        let task = Task {
            question,
            options,
            meter,
            work: &Work::none(options.method),
        };
        Some(meter.at_most(steps, || schedule::decide(task)).ok()??.holds)
    };
    let (holds, settings) = (
        |question: &Question| holds_within(question, steps),
        question.settings(),
    );
    let ending = found.strategy.sample.as_ref().map(|sample| sample.ending);
    let is_endless =
        matches!(ending, Some(Ending::Stays | Ending::Repeats)) && settings.is_progress();
    if (is_endless || !found.strategy.end_components.is_empty()) && !settings.fair {
        let mut fair = question.clone();
        fair.settings.fair = true;
        found.strategy.holds_if_fair = holds(&fair);
    }
    if let Ok(Some(silent)) = question.with_all_silent() {
        found.strategy.holds_if_silent = holds(&silent) == Some(true);
    }
    let has =
        |models: &[Model], action: &str| models.iter().any(|m| m.find_action(action).is_some());
    let sides = [question.system(), std::slice::from_ref(question.spec())];
    let is_one_sided = |&action: &&str| !sides.iter().all(|models| has(models, action));
    let named = sides
        .iter()
        .flat_map(|models| models.iter().flat_map(Model::alphabet));
    let suspects = last_action.into_iter().chain(named.filter(is_one_sided));
    let suspects =
        suspects.filter(|&action| !settings.is_silent(action) && action != CHANCE_ACTION);
    for action in suspects.take(MOST_SUSPECTS) {
        let steps = match is_one_sided(&action) && Some(action) == last_action {
            true => steps,
            false => FAINT_HINT.max(work / FAINT_HINT_SHARE),
        };
        let is_open = !found.strategy.holds_if_silent && found.strategy.silent_cure.is_none();
        let silent = question.with_silent(action).ok().filter(|_| is_open);
        if silent.is_some_and(|silent| holds_within(&silent, steps) == Some(true)) {
            found.strategy.silent_cure = Some(action.into());
        }
    }
}

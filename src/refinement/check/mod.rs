//! The check: picks a method, runs it within the budget, and reports.

mod assumption;
mod engines;
mod hints;
mod lister;
mod outcome;
mod recall;
mod schedule;
mod silent;
mod threads;

pub use assumption::ProgramAssumption;
pub use outcome::{Outcome, Statistics, Verdict};

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use crate::base::{Budget, Caution, Error, Meter, Phase, Remark, Result};
use crate::diagram::abstraction::is_abstractable;
use crate::language::system::{Component, System};
use crate::model::Model;
use crate::question::evidence::Evidence;
use crate::question::{Abstraction, Method, Options, Question, Relation};
use crate::refinement::symbolic::suits_in_step;
use crate::space::symbolic::{FaultSearch, merged_actions, same_fault, search_faults};
use engines::{Decision, Task, Work};
use hints::add_hints;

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

/// Fails unless the method, and the options for it, suit the question.
fn require_suited(question: &Question, options: &Options) -> Result<()> {
    let (method, components) = (options.method, question.parts().len());
    if let Some(split) = options.split.filter(|&split| split >= components) {
        return Err(Error::invalid(format!(
            "the split at {split} leaves G2 empty: there are {components} components"
        )));
    }
    let is_on_text = options.abstraction == Abstraction::Program && is_abstractable(question);
    if is_on_text && options.split.is_some() {
        return Err(Error::invalid(
            "programs are abstracted as a whole: leave out --split, and name the modules of an assumption by --assumption-for",
        ));
    }
    let is_in_step = method == Method::Symbolic && suits_in_step(question);
    let can_equate = is_in_step || [Method::Auto, Method::Monolithic].contains(&method);
    if question.settings().equivalent && !can_equate {
        return Err(Error::Unsupported(format!(
            "the {method} method does not decide equivalence: leave out --method"
        )));
    }
    if options.in_step && ![Method::Auto, Method::Symbolic].contains(&method) {
        return Err(Error::Invalid(format!(
            "the {method} method does not run programs in step: leave out --method or --in-step"
        )));
    }
    if options.in_step && !suits_in_step(question) {
        return Err(Error::Unsupported(
            "only two programs with variables run in step, and not under strong simulation or as stochastic games with silent actions: leave out --in-step".into(),
        ));
    }
    Ok(())
}

pub(crate) fn decide(mut question: Question, options: &Options, meter: &Meter) -> Result<Outcome> {
    meter.enter(Phase::Checking);
    require_suited(&question, options)?;
    let work = Work::none(options.method);
    let (verdict, decision) = match settle(&mut question, options, meter, &work) {
        Ok(decision) if decision.holds => (Verdict::Holds, decision),
        Ok(decision) => (Verdict::Fails, decision),
        Err(Error::Stopped(reason)) => (Verdict::Unknown(reason), Decision::default()),
        Err(error) => return Err(error),
    };
    let (mut evidence, about) = decision.found.map(|found| found.about(&question)).unzip();
    let mut about = about.unwrap_or_else(|| question.clone());
    if let Some(Evidence::Counterexample(found)) = &mut evidence {
        // Whether an action is silent has shaped a lowered game.
        if !question.settings().has_lowered_steps() {
            add_hints(found, about.parts(), &question, options, meter);
        }
        if let Some(sample) = &found.strategy.sample {
            if let Some(system) = &sample.system {
                about = about.composed(system.clone());
            }
            about = about.with_spec_fragment(sample.spec.clone());
        }
    }
    about.heed(&[], options)?;
    let Work { method, counts } = work.get();
    Ok(Outcome {
        question: about,
        verdict,
        statistics: Statistics {
            method,
            iterations: counts.iterations,
            blocks: counts.blocks,
            pairs: counts.pairs,
            elapsed: meter.elapsed(),
        },
        evidence: evidence.map(Arc::new),
        view: decision.view,
    })
}

/// Runs the engines, and settles what must not depend on the one that wins.
fn settle(
    question: &mut Question,
    options: &Options,
    meter: &Meter,
    work: &Rc<Cell<Work>>,
) -> Result<Decision> {
    meter.poll()?;
    heed_merged_actions(question, options, meter)?;
    let simpler = question.without_numbers();
    let task = &Task {
        work: work.clone(),
        ..Task::new(simpler.as_ref().unwrap_or(question), options, meter)
    };
    let kind = question.settings().kind;
    let decided = match &options.start {
        Some(start) => recall::decide_from(start, task),
        None => schedule::decide(task),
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

//! `qualsim check`.

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::time::Instant;

use qualsim::{Budget, Error, Method, Question, Result, Start, Statistics, Verdict};

use crate::console::{Console, Exit, counted, printable, stop_reason};
use crate::evidence::Wanted;
use crate::flags::Flags;
use crate::inputs::Sides;
use crate::outputs::prepare;
use crate::question::{observed, settings_json, warn_about};
use crate::text;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sides: Sides,
    #[command(flatten)]
    flags: Flags<true>,
    /// Start from the certificate of an earlier check; a stale or wrong one costs time, never the verdict
    #[arg(long, value_name = "FILE", help_heading = "Method")]
    start: Option<PathBuf>,
    #[command(flatten)]
    wanted: Wanted,
}

pub fn run(arguments: &Arguments, console: &mut Console, budget: &Budget) -> Result<Exit> {
    let mut options = arguments.flags.0.clone();
    arguments.wanted.adjust(&mut options)?;
    options.allow.clone_from(&console.allowed);
    prepare(arguments.sides.files(), arguments.wanted.files(), console)?;
    let started = Instant::now();
    if let Some(path) = &arguments.start {
        options.start = Some(Start::read(
            &path.to_string_lossy(),
            &mut text::open(path)?,
            budget,
        )?);
    }
    let mut decide = || {
        let (system, spec) = (arguments.sides).open(observed(&options), console, budget)?;
        let question = Question::of(&system, &spec, &options, budget)?;
        let load_seconds = started.elapsed().as_secs_f64();
        // The parts would count against the memory limit.
        drop(ManuallyDrop::into_inner(spec));
        warn_about(&question, console)?;
        let outcome = question.check(&options, budget)?;
        // Building states can give more.
        warn_about(outcome.question(), console)?;
        Ok((ManuallyDrop::new(outcome), load_seconds))
    };
    let (outcome, load_seconds) = decide().inspect_err(|error| {
        if stop_reason(error).is_some() {
            report_no_work(options.method, started, console);
        }
    })?;

    let (verdict, statistics) = (outcome.verdict(), outcome.statistics());
    console.field("verdict", verdict.to_string());
    console.field("method", statistics.method.to_string());
    console.field("iterations", statistics.iterations);
    console.field("blocks", statistics.blocks);
    console.field("pairs", statistics.pairs);
    console.field("seconds", statistics.elapsed.as_secs_f64());
    console.field("load_seconds", load_seconds);
    let names = outcome.question().component_names();
    console.field("components", names.clone());
    console.field("settings", settings_json(outcome.question().settings()));
    let work = describe_work(statistics, names.len());
    if let Verdict::Unknown(stop) = verdict {
        let exit = console.report(&Error::Stopped(stop));
        console.say(work);
        return Ok(exit);
    }
    console.say(verdict);
    console.say(work);
    if let Some(visible) = outcome.visible() {
        let names = if visible.is_empty() {
            "nothing".into()
        } else {
            printable(&visible.join(", "))
        };
        console.say(format_args!("visible: {names}"));
        console.field("visible", visible);
    }
    let exit = (arguments.wanted).deliver(&outcome, &names, console, budget)?;
    if let Some(guarantee) = outcome.guarantee() {
        console.say(&guarantee);
        console.field("guarantee", guarantee);
    }
    Ok(exit)
}

/// Gives scripts the usual keys when there is no outcome to take them from.
fn report_no_work(method: Method, started: Instant, console: &mut Console) {
    console.field("verdict", "unknown");
    console.field("method", method.to_string());
    for key in ["iterations", "blocks", "pairs"] {
        console.field(key, 0);
    }
    console.field("seconds", 0.0);
    console.field("load_seconds", started.elapsed().as_secs_f64());
}

fn describe_work(statistics: &Statistics, components: usize) -> String {
    let mut parts = vec![counted(components, "component")];
    if statistics.method == Method::AssumeGuarantee {
        parts.push(counted(statistics.iterations, "iteration"));
        parts.push(counted(statistics.blocks, "block"));
    }
    parts.push(match statistics.pairs {
        u64::MAX => "over 10^19 pairs".into(),
        pairs => counted(pairs, "pair"),
    });
    parts.push(format!("{:.3} s", statistics.elapsed.as_secs_f64()));
    format!("{}: {}", statistics.method, parts.join(", "))
}

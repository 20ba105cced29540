//! `qualsim check`.

use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::time::Instant;

use qualsim::{Error, Method, Result, Start, Statistics, Verdict};

use crate::evidence::Wanted;
use crate::flags::{Flags, settings_json};
use crate::inputs::{Sides, open};
use crate::job::{Exit, Job, counted, printable, stop_reason};
use crate::outputs::prepare;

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

pub fn run(arguments: &Arguments, job: &mut Job) -> Result<Exit> {
    let mut options = arguments.flags.options(job);
    let outputs = arguments.wanted.adjust(&mut options)?;
    prepare(arguments.sides.files(), outputs, job)?;
    let started = Instant::now();
    if let Some(path) = &arguments.start {
        let name = path.to_string_lossy();
        options.start = Some(Start::read(&name, &mut open(path)?, &job.budget)?);
    }
    let mut decide = || {
        let question = arguments.sides.question(&options, job)?;
        let load_seconds = started.elapsed().as_secs_f64();
        job.heed(question.warnings())?;
        let outcome = question.check(&options, &job.budget)?;
        // Building states can give more.
        job.heed(outcome.question().warnings())?;
        Ok((ManuallyDrop::new(outcome), load_seconds))
    };
    let (outcome, load_seconds) = decide().inspect_err(|error| {
        if stop_reason(error).is_some() {
            report_no_work(options.method, started, job);
        }
    })?;

    let (verdict, statistics) = (outcome.verdict(), outcome.statistics());
    job.field("verdict", verdict.to_string());
    job.field("method", statistics.method.to_string());
    job.field("iterations", statistics.iterations);
    job.field("blocks", statistics.blocks);
    job.field("pairs", statistics.pairs);
    job.field("seconds", statistics.elapsed.as_secs_f64());
    job.field("load_seconds", load_seconds);
    let names = outcome.question().component_names();
    job.field("components", &names);
    job.field("settings", settings_json(outcome.question().settings()));
    let work = describe_work(statistics, names.len());
    if let Verdict::Unknown(stop) = verdict {
        let exit = job.report(&Error::Stopped(stop));
        job.say(work);
        return Ok(exit);
    }
    job.say(verdict);
    job.say(work);
    if let Some(visible) = outcome.visible() {
        let names = match visible.is_empty() {
            true => "nothing".into(),
            false => printable(&visible.join(", ")),
        };
        job.say(format_args!("visible: {names}"));
        job.field("visible", visible);
    }
    let exit = arguments.wanted.deliver(&outcome, job)?;
    if let Some(guarantee) = outcome.guarantee() {
        job.say(&guarantee);
        job.field("guarantee", guarantee);
    }
    Ok(exit)
}

/// Gives scripts the usual keys when there is no outcome to take them from.
fn report_no_work(method: Method, started: Instant, job: &mut Job) {
    job.field("verdict", "unknown");
    job.field("method", method.to_string());
    for key in ["iterations", "blocks", "pairs"] {
        job.field(key, 0);
    }
    job.field("seconds", 0.0);
    job.field("load_seconds", started.elapsed().as_secs_f64());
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

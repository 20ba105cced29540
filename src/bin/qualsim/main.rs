//! The `qualsim` command. `docs/command.md` is its manual.

mod check;
mod convert;
mod eval;
mod evidence;
mod flags;
mod info;
mod inputs;
mod job;
mod limits;
mod lists;
mod outputs;
mod progress;
mod relation;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use qualsim::Doubt;

use job::{Exit, Job};

/// Decides whether a system of MDPs or games refines a specification for all qualitative properties
#[derive(Parser)]
#[command(name = "qualsim", version, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object, also for an error
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    /// Make every warning an error
    #[arg(long, global = true, help_heading = "Output")]
    strict: bool,
    /// Answer although the question is doubtful for this cause, or for `all`, and only warn
    #[arg(long, global = true, value_name = "NAME", value_delimiter = ',', value_parser = Doubt::named, help_heading = "Output")]
    allow: Vec<&'static [Doubt]>,
    #[command(flatten)]
    limits: limits::Limits,
}

const AFTER_HELP: &str = "\
Models are PRISM-language, JANI, DRN, .tra, .pexp, UMB or .aut files, plain or packed with gzip or xz.

Exit codes: 0 holds, valid or done; 1 fails or invalid; 2 error; 3 unknown (stopped).";

#[derive(Subcommand)]
enum Command {
    /// Decide whether the composition of some components refines a specification
    Check(check::Arguments),
    /// Show the size of a model, and its split into components
    Info(info::Arguments),
    /// Re-check a certificate against the models
    Verify(verify::Arguments),
    /// Evaluate an ATL or QCTL formula on a model
    Eval(eval::Arguments),
    /// Compose, reduce or abstract models, and write the result in any format
    Convert(convert::Arguments),
    /// Find the largest relation between a system and a specification
    Relation(relation::Arguments),
}

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => return refuse(&error),
    };
    let mut job = Job::new(arguments.json, arguments.strict);
    job.allowed = arguments.allow.concat();
    job.budget = job.progress.attach(arguments.limits.budget());
    let result = match &arguments.command {
        Command::Check(arguments) => check::run(arguments, &mut job),
        Command::Info(arguments) => info::run(arguments, &mut job),
        Command::Verify(arguments) => verify::run(arguments, &mut job),
        Command::Eval(arguments) => eval::run(arguments, &mut job),
        Command::Convert(arguments) => convert::run(arguments, &mut job),
        Command::Relation(arguments) => relation::run(arguments, &mut job),
    };
    job.finish(result)
}

/// Answers a command line that asks for help or is wrong.
fn refuse(error: &clap::Error) -> ExitCode {
    // A closed pipe must not change the exit code.
    let _ = error.print();
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    let mut flags = std::env::args_os().take_while(|word| word != "--");
    let mut job = Job::new(flags.any(|word| word == "--json"), false);
    let message = error.render().to_string();
    let cause = message.split("\n\n").next().unwrap_or_default();
    job.field("error", cause.trim_start_matches("error: "));
    job.finish(Ok(Exit::Error))
}

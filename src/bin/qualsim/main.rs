//! The `qualsim` command. `docs/command.md` is its manual.

mod amendments;
mod check;
mod console;
mod convert;
mod eval;
mod evidence;
mod flags;
mod info;
mod inputs;
mod limits;
mod lists;
mod method;
mod outputs;
mod progress;
mod question;
mod relation;
mod text;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use qualsim::Doubt;

use console::{Console, Exit};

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
    let mut console = Console::new(arguments.json, arguments.strict);
    console.allowed = arguments.allow.concat();
    let budget = arguments.limits.budget(console.progress());
    let result = match &arguments.command {
        Command::Check(arguments) => check::run(arguments, &mut console, &budget),
        Command::Info(arguments) => info::run(arguments, &mut console, &budget),
        Command::Verify(arguments) => verify::run(arguments, &mut console, &budget),
        Command::Eval(arguments) => eval::run(arguments, &mut console, &budget),
        Command::Convert(arguments) => convert::run(arguments, &mut console, &budget),
        Command::Relation(arguments) => relation::run(arguments, &mut console, &budget),
    };
    console.finish(result).into()
}

/// Answers a command line that asks for help or is wrong.
fn refuse(error: &clap::Error) -> ExitCode {
    // A closed pipe must not change the exit code.
    let _ = error.print();
    if !error.use_stderr() {
        return ExitCode::SUCCESS;
    }
    let mut flags = std::env::args_os().take_while(|word| word != "--");
    let mut console = Console::new(flags.any(|word| word == "--json"), false);
    let message = error.render().to_string();
    let cause = message.split("\n\n").next().unwrap_or_default();
    console.field("error", cause.trim_start_matches("error: "));
    console.finish(Ok(Exit::Error)).into()
}

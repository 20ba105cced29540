//! `qualsim check`.

use std::mem::ManuallyDrop;
use std::time::Instant;

use qualsim::{Abstraction, Budget, Error, Method, Options, Question, Result, Statistics, Verdict};

use crate::console::{Console, Exit, counted, stop_reason};
use crate::evidence::Wanted;
use crate::inputs::Sides;
use crate::lists::one_of;
use crate::outputs::prepare;
use crate::question::{Asking, observed, settings_json, warn_about};

const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("monolithic", Method::Monolithic),
    ("assume-guarantee", Method::AssumeGuarantee),
    ("symbolic", Method::Symbolic),
];
const ABSTRACTIONS: &[(&str, Abstraction)] = &[
    ("quotient", Abstraction::Quotient),
    ("may-must", Abstraction::MayMust),
];

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sides: Sides,
    #[command(flatten)]
    asking: Asking,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    wanted: Wanted,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
struct Solving {
    /// How to decide; the verdict does not depend on it
    #[arg(long, value_parser = one_of(METHODS), default_value = "auto")]
    method: Method,
    /// How many engines may work at once; 0 for one per core. With 1, every run gives the same output
    #[arg(long, value_name = "N", default_value_t = 0)]
    threads: usize,
    /// Assume-guarantee: keep the first N components exact, and abstract the rest as one
    #[arg(long, value_name = "N")]
    split: Option<usize>,
    /// Assume-guarantee: chain the components in the order given
    #[arg(long)]
    keep_order: bool,
    /// Assume-guarantee: how the choices of a block are abstracted
    #[arg(long, value_parser = one_of(ABSTRACTIONS), default_value = "quotient")]
    abstraction: Abstraction,
    /// Symbolic: variables or modules that go on top of the diagrams [default: automatic]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    order: Vec<String>,
}

impl Arguments {
    fn options(&self) -> Result<Options> {
        let mut options = self.asking.options();
        options.method = self.solving.method;
        options.threads = self.solving.threads;
        options.split = self.solving.split;
        options.keep_order = self.solving.keep_order;
        options.abstraction = self.solving.abstraction;
        options.order.clone_from(&self.solving.order);
        self.wanted.adjust(&mut options)?;
        Ok(options)
    }
}

pub fn run(arguments: &Arguments, console: &mut Console, budget: &Budget) -> Result<Exit> {
    let mut options = arguments.options()?;
    options.allow.clone_from(&console.allowed);
    prepare(arguments.sides.files(), arguments.wanted.files(), console)?;
    let started = Instant::now();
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

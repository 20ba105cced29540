//! `qualsim info`.

use std::path::PathBuf;

use qualsim::summary::{Options, Part, Size, Summary, parts, summarize};
use qualsim::{Component, Count, Result, System};

use crate::flags::Building;
use crate::inputs::Loading;
use crate::job::{Exit, Job, printable};
use crate::lists;
use crate::outputs::size_in_words;

/// How many names of one sort the text spells out. JSON has them all.
const NAMES_SHOWN: usize = 24;

#[derive(clap::Args)]
pub struct Arguments {
    /// The files; several are composed
    #[arg(required = true, value_name = "MODEL")]
    models: Vec<PathBuf>,
    /// Show the split for a check that observes these propositions [default: all]
    #[arg(long, value_name = "P,Q")]
    observe: Option<Vec<String>>,
    /// Show the components only, and do not build their composition
    #[arg(long)]
    no_compose: bool,
    /// Take only these modules, in a context that can do anything
    #[arg(long, value_name = "A,B")]
    modules: Vec<String>,
    #[command(flatten)]
    building: Building,
    #[command(flatten)]
    loading: Loading,
}

pub fn run(arguments: &Arguments, job: &mut Job) -> Result<Exit> {
    let observed = arguments.observe.as_deref().map(lists::names);
    let loading = arguments.loading.options(observed)?;
    let files = &arguments.models;
    let (system, spec) =
        (arguments.loading).open(files, &arguments.modules, loading.clone(), job)?;
    let budget = &job.budget.clone();
    let mut options = Options::default();
    options.allow.clone_from(&job.allowed);
    options.method = arguments.building.method;
    options.order.clone_from(&arguments.building.order);
    let mut parts = parts(&system, loading.observe.as_deref(), &options, budget)?;
    let mut summary = None;
    if let [whole @ Part { size: None, .. }] = &mut *parts {
        let summary = summary.insert(summarize(&system, &options, budget)?);
        whole.size = Some(summary.size.clone());
    }
    // First, since the composition may never be finished.
    report_components(&parts, arguments.no_compose, job);
    if let Some(spec) = spec {
        let size = summarize(&spec.into(), &Options::default(), budget)?.size;
        job.say(format_args!("spec module:  {}", in_words(&size)));
    }
    if summary.is_none() && !arguments.no_compose {
        summary = Some(summarize(&system, &options, budget)?);
    }
    let warnings = summary.iter().flat_map(|summary| &summary.warnings);
    warnings.for_each(|warning| job.warn(warning));
    if let Some(summary) = summary.filter(|_| !arguments.no_compose) {
        report_whole(summary, &system, job);
    }
    Ok(Exit::Yes)
}

/// A component in JSON.
#[derive(serde::Serialize)]
struct Entry<'a> {
    choices: Option<&'a Count>,
    name: &'a str,
    states: Option<&'a Count>,
    ties: &'a [String],
    transitions: Option<&'a Count>,
}

fn report_components(parts: &[Part], even_one: bool, job: &mut Job) {
    let entries = Vec::from_iter(parts.iter().map(|part| Entry {
        choices: part.size.as_ref().map(|size| &size.choices),
        name: &part.name,
        states: part.size.as_ref().map(|size| &size.states),
        ties: &part.ties,
        transitions: part.size.as_ref().map(|size| &size.transitions),
    }));
    job.field("components", entries);
    if even_one || parts.len() > 1 {
        job.say(format_args!("components:   {}", parts.len()));
        for part in parts {
            let size = (part.size.as_ref()).map_or("too large to count alone".into(), in_words);
            job.say(format_args!("  {}: {size}", printable(&part.name)));
            if !part.ties.is_empty() {
                job.say(format_args!("    tied by {}", listed(&part.ties)));
            }
        }
    }
}

fn report_whole(mut summary: Summary, system: &System, job: &mut Job) {
    // As PRISM does, count a loop for each deadlock of a program.
    let mut components = system.components().iter();
    if components.any(|component| matches!(component, Component::Program(_))) {
        summary.size.choices += &summary.deadlocks;
        summary.size.transitions += &summary.deadlocks;
    }
    job.field("kind", summary.kind.to_string());
    if summary.players.is_empty() {
        job.say(format_args!("kind:         {}", summary.kind));
    } else {
        job.say("kind:         stochastic game");
        job.say(format_args!("players:      {}", listed(&summary.players)));
        job.field("players", summary.players);
    }
    if summary.has_continuous_time {
        job.field("time", "continuous");
        job.say("time:         continuous");
    }
    for (key, count) in [
        ("states", summary.size.states),
        ("choices", summary.size.choices),
        ("transitions", summary.size.transitions),
        ("initial", summary.initial),
        ("deadlocks", summary.deadlocks),
    ] {
        job.say(format_args!("{:14}{count}", format!("{key}:")));
        job.field(key, count);
    }
    for (key, names) in [
        ("propositions", summary.propositions),
        ("actions", summary.actions),
    ] {
        job.say(format_args!("{:14}{}", format!("{key}:"), listed(&names)));
        job.field(key, names);
    }
    job.field("method", summary.method.to_string());
}

fn in_words(size: &Size) -> String {
    size_in_words([&size.states, &size.choices, &size.transitions])
}

fn listed(names: &[String]) -> String {
    match names.split_at(names.len().min(NAMES_SHOWN)) {
        ([], _) => "none".into(),
        (shown, []) => printable(&shown.join(", ")),
        (shown, rest) => format!("{} and {} more", printable(&shown.join(", ")), rest.len()),
    }
}

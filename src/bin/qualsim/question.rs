//! The flags that say what is asked.

use clap::builder::TypedValueParser;
use qualsim::{Deadlock, Error, Kind, Options, Preserve, Question, Relation, Settings};
use serde_json::{Value, json};

use crate::console::Console;
use crate::lists::{self, one_of};

const RELATIONS: &[(&str, Relation)] = &[
    ("combined", Relation::Combined),
    ("simulation", Relation::Simulation),
    ("alternating", Relation::Alternating),
    ("strong", Relation::Strong),
];

#[derive(clap::Args)]
#[command(next_help_heading = "Question")]
pub struct Asking {
    /// Read all models as this kind [default: their own]
    #[arg(long, value_parser = kind())]
    kind: Option<Kind>,
    /// The relation to decide
    #[arg(long, value_parser = one_of(RELATIONS), default_value = "combined")]
    relation: Relation,
    /// Let both sides take silent steps, and keep this much; unless --silent names some, all actions outside the specification are silent
    #[arg(long, value_parser = one_of(&[("safety", Preserve::Safety), ("progress", Preserve::Progress)]))]
    preserve: Option<Preserve>,
    /// With --preserve progress: only the system's fair schedulers count
    #[arg(long)]
    fair: bool,
    #[command(flatten)]
    labels: Labels,
    /// The observed propositions, and variables to match by value; '' for none [default: those of --label and --spec-label, else all but init and deadlock]
    #[arg(long, value_name = "P,Q")]
    observe: Option<Vec<String>>,
    /// Observe actions [default: if no proposition is observed, or the specification has none]
    #[arg(long, overrides_with = "no_actions")]
    actions: bool,
    /// Do not observe actions
    #[arg(long)]
    no_actions: bool,
    /// Actions that the specification may answer by standing still; '' is the unnamed one, and '*' every one
    #[arg(long, value_name = "A,B")]
    silent: Vec<String>,
    /// Hide actions on both sides, whatever their arguments and also within multi-actions
    #[arg(long, value_name = "A,B")]
    hide: Vec<String>,
    /// Make the unnamed action and all outside the specification's alphabet silent
    #[arg(long)]
    silent_outside_spec: bool,
    /// What a state without a choice does [default: loop, but stop for plain simulation with observed actions]
    #[arg(long, value_parser = deadlock())]
    deadlock: Option<Deadlock>,
}

/// Propositions that the files do not define.
#[derive(clap::Args)]
pub struct Labels {
    /// Define a proposition of the system by a Boolean expression, such as 'clash=p1>9 & p2>9'
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition)]
    pub label: Vec<(String, String)>,
    /// The same for the specification
    #[arg(long, value_name = "NAME=EXPR", value_parser = definition)]
    pub spec_label: Vec<(String, String)>,
}

/// `NAME=EXPR`. The name may be in double quotes, as in a model.
pub fn definition(text: &str) -> Result<(String, String), String> {
    let is_name =
        |name: &&str| !name.is_empty() && !name.contains(['<', '>', '!', '&', '|', '(', '"']);
    let parts = match text
        .trim_start()
        .strip_prefix('"')
        .and_then(|rest| rest.split_once('"'))
    {
        Some((name, rest)) => rest
            .trim_start()
            .strip_prefix('=')
            .map(|expression| (name, expression)),
        None => text
            .split_once('=')
            .and_then(|(name, expression)| Some(name.trim()).filter(is_name).zip(Some(expression))),
    };
    let (name, expression) =
        parts.ok_or("it must begin with the label's name and =, as in 'big=x>9'")?;
    Ok((name.into(), expression.trim().into()))
}

/// The labels that will be observed, unless all are.
pub fn observed(options: &Options) -> Option<Vec<String>> {
    let defined: Vec<_> = options
        .labels
        .iter()
        .chain(&options.spec_labels)
        .map(|label| label.0.clone())
        .collect();
    options
        .observe
        .clone()
        .or((!defined.is_empty()).then_some(defined))
}

impl Asking {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.labels = self.labels.label.clone();
        options.spec_labels = self.labels.spec_label.clone();
        options.kind = self.kind;
        options.relation = self.relation;
        (options.preserve, options.fair) = (self.preserve, self.fair);
        options.observe = self.observe.as_deref().map(lists::names);
        options.observe_actions = (self.actions || self.no_actions).then_some(self.actions);
        options.silent = lists::items(&self.silent);
        options.hide = lists::names(&self.hide);
        options.silent_outside_spec = self.silent_outside_spec;
        options.deadlock = self.deadlock;
        options
    }
}

/// Tells what is probably not meant, before any work on the question.
pub fn warn_about(question: &Question, console: &mut Console) -> Result<(), Error> {
    question
        .warnings()
        .into_iter()
        .for_each(|warning| console.warn(warning));
    console.heed_warnings()
}

pub fn kind() -> impl TypedValueParser<Value = Kind> {
    one_of(&[("game", Kind::Game), ("mdp", Kind::Mdp)])
}

pub fn deadlock() -> impl TypedValueParser<Value = Deadlock> {
    one_of(&[("loop", Deadlock::Loop), ("stop", Deadlock::Stop)])
}

/// The settings under the names of their flags.
pub fn settings_json(settings: &Settings) -> Value {
    let mut json = json!({
        "kind": settings.kind.to_string(),
        "relation": settings.relation.to_string(),
        "observe": settings.observed,
        "actions": settings.observe_actions,
        "silent": settings.silent,
        "deadlock": settings.deadlock.to_string(),
    });
    if let Some(preserve) = settings.preserve {
        (json["preserve"], json["fair"]) = (preserve.to_string().into(), settings.fair.into());
    }
    if !settings.hidden.is_empty() {
        json["hide"] = settings.hidden.clone().into();
    }
    for (key, labels) in [
        ("labels", &settings.labels),
        ("spec_labels", &settings.spec_labels),
    ] {
        if !labels.is_empty() {
            json[key] = labels.iter().cloned().collect();
        }
    }
    json
}

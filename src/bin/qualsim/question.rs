//! What the subcommands that ask a question share.

use clap::builder::TypedValueParser;
use qualsim::table::Word;
use qualsim::{Deadlock, Error, Kind, Options, Question, Settings};
use serde_json::{Value, json};

use crate::console::Console;
use crate::lists::one_of;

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

/// Tells what is probably not meant, before any work on the question.
pub fn warn_about(question: &Question, console: &mut Console) -> Result<(), Error> {
    question
        .warnings()
        .into_iter()
        .for_each(|warning| console.warn(warning));
    console.heed_warnings()
}

pub fn kind() -> impl TypedValueParser<Value = Kind> {
    one_of(Kind::WORDS)
}

pub fn deadlock() -> impl TypedValueParser<Value = Deadlock> {
    one_of(Deadlock::WORDS)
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
    if settings.equivalent {
        json["equivalent"] = true.into();
    }
    if !settings.player1.is_empty() {
        json["player1"] = settings.player1.clone().into();
    }
    if !settings.modules.is_empty() {
        json["modules"] = settings.modules.clone().into();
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

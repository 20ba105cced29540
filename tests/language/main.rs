//! The PRISM language, through the loading call.
#![cfg(feature = "formats")]

#[path = "../support/mod.rs"]
mod support;

mod abstracting;
mod checking;
mod components;
mod edits;
mod errors;
mod handshakes;
mod jani;
mod limits;
mod meaning;
mod naive;
mod observing;
mod partial;
mod random_edits;
mod random_expressions;
mod random_programs;
mod rates;
mod scheduling;
mod several;
mod symbolic;
mod system;
mod trusted;

use qualsim::formats::{LoadOptions, Loaded, load_bytes};
use qualsim::{Budget, Model, Result, State};

/// The project's sample models, none of which leaves a constant open.
const SAMPLES: [&str; 4] = [
    include_str!("models/arbiter.nm"),
    include_str!("models/walkers.pm"),
    include_str!("models/nim.prism"),
    include_str!("models/relay.nm"),
];

fn load_with(text: &str, set: impl FnOnce(&mut LoadOptions)) -> Result<Loaded> {
    let mut options = LoadOptions::default();
    set(&mut options);
    // Some of the systems must never be multiplied out.
    let budget = Budget::unlimited().memory_limit(1 << 30);
    load_bytes("m.nm", text.as_bytes(), &options, &budget)
}

fn load(text: &str) -> Result<Loaded> {
    load_with(text, |_| {})
}

fn composed(loaded: &Loaded) -> Model {
    loaded.compose(&Budget::unlimited()).unwrap()
}

#[track_caller]
fn model(text: &str) -> Model {
    composed(&load(text).unwrap())
}

fn strings<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(String::from).to_vec()
}

/// A state's valuation, the same however the modules were grouped: `b=true x=1`.
fn valuation(state: State<'_>) -> String {
    let name = state.name().unwrap_or_default();
    let pieces = name.split(['(', ')', ',', ' ']);
    let mut pairs: Vec<&str> = pieces.filter(|piece| piece.contains('=')).collect();
    pairs.sort_unstable();
    pairs.join(" ")
}

/// One line for a state, in which no order matters.
fn line(
    name: &str,
    initial: bool,
    mut labels: Vec<&str>,
    choices: Vec<(&str, Vec<(String, f64)>)>,
) -> String {
    let choice = |(action, mut branches): (&str, Vec<(String, f64)>)| {
        branches.sort_by(|a, b| a.0.cmp(&b.0));
        let branches = branches
            .iter()
            .map(|(to, p)| format!("{}:({to})", *p as f32));
        format!(" [{action}] {}", branches.collect::<Vec<_>>().join(" + "))
    };
    let mut choices: Vec<String> = choices.into_iter().map(choice).collect();
    choices.sort();
    labels.sort_unstable();
    let labels: String = labels.iter().flat_map(|label| [" #", label]).collect();
    let arrow = if initial { ">" } else { "" };
    format!("{arrow}({name}){labels}{}", choices.concat())
}

/// The whole model, one [`line`] per state, in the order of their numbers.
fn listing(model: &Model) -> Vec<String> {
    let names: Vec<String> = model.states().map(valuation).collect();
    let describe = |state: State<'_>| {
        let labels = state
            .propositions()
            .filter_map(|p| model.proposition_name(p));
        let choices = state.choices().map(|choice| {
            let branches = choice.successors().iter().enumerate();
            let branch = |(i, to): (usize, &qualsim::StateId)| {
                (
                    names[to.index()].clone(),
                    choice.probability(i).unwrap_or(1.0),
                )
            };
            (choice.action_name(), branches.map(branch).collect())
        });
        let initial = model.initial_states().contains(&state.id());
        line(
            &names[state.id().index()],
            initial,
            labels.collect(),
            choices.collect(),
        )
    };
    model.states().map(describe).collect()
}

fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

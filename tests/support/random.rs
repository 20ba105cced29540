//! Seeded random questions. The specification is a quotient of the system with a few edits, so
//! that about half of them hold and the verdict hangs on details.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use qualsim::{Deadlock, Kind, Model, Options, Relation};

use super::oracle;
use super::plain::{Names, Plain, States};

const ACTIONS: [&str; 7] = ["a", "b", "c", "d", "e", "f", "g"];
const PROPOSITIONS: [&str; 3] = ["p", "q", "deadlock"];
/// The oracle is slow.
const MAX_PRODUCT: usize = 150;

#[derive(Debug, Clone)]
pub struct Question {
    pub components: Vec<Plain>,
    pub spec: Plain,
    pub kind: Kind,
    pub options: Options,
}

impl Question {
    /// A question with 1 to `max_components` components.
    pub fn random(seed: u64, max_components: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.usize(1..=max_components);
        let (components, product) = loop {
            let states = [0, 24, 8, 5, 4, 3, 3][count.min(6)];
            let components: Vec<_> = (0..count)
                .map(|_| model(rng, states, 2 + count.min(5)))
                .collect();
            let product = oracle::compose(&components);
            if product.len() <= MAX_PRODUCT && (product.len() > 3 || rng.u8(..10) == 0) {
                break (components, product);
            }
        };
        Self::about(rng, components, &product)
    }

    /// A question about these components, whose composition is `product`.
    pub fn about(rng: &mut Rng, components: Vec<Plain>, product: &Plain) -> Self {
        let options = options(rng, product);
        let mut spec = quotient(rng, product, &options);
        for _ in 0..rng.usize(1..=6 + spec.len() / 2) {
            edit(rng, &mut spec);
        }
        let kind = if rng.bool() { Kind::Mdp } else { Kind::Game };
        Self {
            components,
            spec,
            kind,
            options,
        }
    }

    pub fn models(&self) -> (Vec<Model>, Model) {
        let system = self
            .components
            .iter()
            .map(|component| component.build(self.kind));
        (system.collect(), self.spec.build(self.kind))
    }

    /// The oracle's verdict.
    pub fn holds(&self) -> bool {
        oracle::holds(&self.components, &self.spec, self.kind, &self.options)
    }
}

fn subset(rng: &mut Rng, names: impl IntoIterator<Item = impl ToString>, percent: u8) -> Names {
    names
        .into_iter()
        .filter(|_| rng.u8(..100) < percent)
        .map(|name| name.to_string())
        .collect()
}

fn some_states(rng: &mut Rng, states: usize) -> States {
    let count = [1, 1, 1, 2, 2, 3][rng.usize(..6)];
    (0..count).map(|_| rng.usize(..states)).collect()
}

fn some_action(rng: &mut Rng, alphabet: &Names) -> String {
    rng.choice(alphabet)
        .filter(|_| rng.u8(..6) > 0)
        .cloned()
        .unwrap_or_default()
}

/// A model with up to `max_states` states, over some of the first `actions` actions.
pub fn model(rng: &mut Rng, max_states: usize, actions: usize) -> Plain {
    let states = rng.usize(1..=max_states).max(rng.usize(1..=max_states));
    let (alphabet, propositions) = (
        subset(rng, &ACTIONS[..actions], 50),
        subset(rng, PROPOSITIONS, 40),
    );
    let choices = |rng: &mut Rng| {
        let count = [0, 1, 1, 2, 2, 2, 3, 4][rng.usize(..8)];
        (0..count)
            .map(|_| (some_action(rng, &alphabet), some_states(rng, states)))
            .collect()
    };
    Plain {
        initial: if rng.u8(..6) == 0 {
            some_states(rng, states)
        } else {
            States::from([0])
        },
        labels: (0..states)
            .map(|_| subset(rng, &propositions, 30))
            .collect(),
        choices: (0..states).map(|_| choices(rng)).collect(),
        alphabet,
        propositions,
    }
}

fn options(rng: &mut Rng, system: &Plain) -> Options {
    let mut options = super::any_question();
    options.relation = [
        Relation::Combined,
        Relation::Combined,
        Relation::Simulation,
        Relation::Alternating,
    ][rng.usize(..4)];
    options.observe =
        (rng.u8(..3) == 0).then(|| subset(rng, &system.propositions, 50).into_iter().collect());
    options.observe_actions = [None, Some(true), Some(false)][rng.usize(..3)];
    options.deadlock = [None, Some(Deadlock::Loop), Some(Deadlock::Stop)][rng.usize(..3)];
    options.silent_outside_spec = rng.u8(..5) == 0;
    if rng.u8(..3) == 0 {
        options.silent.extend(subset(
            rng,
            system.alphabet.iter().map(String::as_str).chain([""]),
            50,
        ));
    }
    options
}

/// Merges states that look alike for a few steps, and mostly drops what the options hide.
fn quotient(rng: &mut Rng, system: &Plain, options: &Options) -> Plain {
    fn number<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<usize> {
        let mut numbers = BTreeMap::new();
        keys.map(|key| {
            let next = numbers.len();
            *numbers.entry(key).or_insert(next)
        })
        .collect()
    }
    let spread = rng.usize(1..=2);
    let mut blocks = number(
        system
            .labels
            .iter()
            .map(|label| (label, rng.usize(..spread))),
    );
    let images = |blocks: &[usize], state: usize| -> BTreeSet<(String, States)> {
        let image = |(action, ts): &(String, States)| {
            (action.clone(), ts.iter().map(|&t| blocks[t]).collect())
        };
        system.choices[state].iter().map(image).collect()
    };
    for _ in 0..[0, 0, 1, 1, 2, 4][rng.usize(..6)] {
        blocks = number((0..system.len()).map(|state| (blocks[state], images(&blocks, state))));
    }
    let mut spec = system.clone();
    let count = blocks.iter().max().unwrap() + 1;
    let mut choices = vec![BTreeSet::new(); count];
    spec.labels.truncate(count);
    for (state, &block) in blocks.iter().enumerate() {
        spec.labels[block] = system.labels[state].clone();
        choices[block].extend(images(&blocks, state));
    }
    spec.initial = system.initial.iter().map(|&state| blocks[state]).collect();
    spec.choices = choices.into_iter().map(Vec::from_iter).collect();
    let dropped = subset(
        rng,
        &system.alphabet,
        if options.silent_outside_spec { 40 } else { 0 },
    );
    spec.alphabet.retain(|action| !dropped.contains(action));
    let drops_stutter = rng.bool();
    for (state, choices) in spec.choices.iter_mut().enumerate() {
        choices
            .iter_mut()
            .filter(|(action, _)| dropped.contains(action))
            .for_each(|(action, _)| action.clear());
        let silent = |action: &String| {
            options.silent.contains(action) || options.silent_outside_spec && action.is_empty()
        };
        choices.retain(|(action, ts)| !(drops_stutter && silent(action) && ts.iter().eq([&state])));
        rng.shuffle(choices);
    }
    spec
}

/// One small random change.
pub fn edit(rng: &mut Rng, model: &mut Plain) {
    let (states, state) = (model.len(), rng.usize(..model.len()));
    let choices = &mut model.choices[state];
    let position = (!choices.is_empty()).then(|| rng.usize(..choices.len()));
    match (rng.u8(..12), position) {
        (0..=2 | 9.., Some(position)) => _ = choices.remove(position),
        (3 | 4, Some(position)) => _ = choices[position].1.insert(rng.usize(..states)),
        (5, Some(position)) if choices[position].1.len() > 1 => _ = choices[position].1.pop_last(),
        (6, Some(position)) => choices[position].1 = some_states(rng, states),
        (7, _) if rng.u8(..4) == 0 => model.labels[state] = subset(rng, &model.propositions, 50),
        (7, _) => _ = model.initial.insert(state),
        _ => choices.push((some_action(rng, &model.alphabet), some_states(rng, states))),
    }
}

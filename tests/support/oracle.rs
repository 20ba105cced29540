//! The definitions, written down as they stand. Nothing here calls the library.

use std::collections::BTreeMap;

use qualsim::{Deadlock, Kind, Options, Relation};

use super::plain::{Names, Plain, States};

/// Every way to pick one item from each list.
fn picks<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![vec![]], |prefixes, list| {
        let extend = |prefix: &Vec<T>, item: &T| [prefix.clone(), vec![item.clone()]].concat();
        prefixes
            .iter()
            .flat_map(|prefix| list.iter().map(|item| extend(prefix, item)))
            .collect()
    })
}

pub fn compose(components: &[Plain]) -> Plain {
    let mut product = Plain::default();
    for component in components {
        product.alphabet.extend(component.alphabet.iter().cloned());
        product
            .propositions
            .extend(component.propositions.iter().cloned());
    }
    let initial: Vec<Vec<usize>> = components
        .iter()
        .map(|c| c.initial.iter().copied().collect())
        .collect();
    let mut tuples = picks(&initial);
    let mut numbers: BTreeMap<_, _> = tuples.iter().cloned().zip(0..).collect();
    product.initial = (0..tuples.len()).collect();
    while product.len() < tuples.len() {
        let tuple = tuples[product.len()].clone();
        let own = |i: usize, action: &str, takes_part: bool| -> Vec<Vec<usize>> {
            if !takes_part {
                return vec![vec![tuple[i]]];
            }
            let with_action = components[i].choices[tuple[i]]
                .iter()
                .filter(|(name, _)| name == action);
            with_action
                .map(|(_, successors)| successors.iter().copied().collect())
                .collect()
        };
        let sides = 0..components.len();
        let named = product.alphabet.iter().map(|a| {
            (
                a.as_str(),
                sides
                    .clone()
                    .map(|i| own(i, a, components[i].alphabet.contains(a)))
                    .collect::<Vec<_>>(),
            )
        });
        let unnamed = sides
            .clone()
            .map(|alone| ("", sides.clone().map(|i| own(i, "", i == alone)).collect()));
        let mut choices = Vec::new();
        for (action, options) in named.chain(unnamed) {
            for choice in picks(&options) {
                let number = |successor: Vec<usize>| {
                    *numbers.entry(successor.clone()).or_insert_with(|| {
                        tuples.push(successor);
                        tuples.len() - 1
                    })
                };
                choices.push((
                    action.to_owned(),
                    picks(&choice).into_iter().map(number).collect(),
                ));
            }
        }
        product.choices.push(choices);
        product.labels.push(
            sides
                .flat_map(|i| components[i].labels[tuple[i]].iter().cloned())
                .collect(),
        );
    }
    product
}

pub fn observed(system: &Plain, spec: &Plain, options: &Options) -> Names {
    match &options.observe {
        Some(names) => names.iter().cloned().collect(),
        None => (&system.propositions | &spec.propositions)
            .into_iter()
            .filter(|p| p != "init" && p != "deadlock")
            .collect(),
    }
}

pub fn observes_actions(observed: &Names, spec: &Plain, options: &Options) -> bool {
    let is_unlabelled = (spec.propositions.iter()).all(|p| p == "init" || p == "deadlock");
    let has_only_actions = is_unlabelled && !spec.alphabet.is_empty();
    (options.observe_actions).unwrap_or(observed.is_empty() || has_only_actions)
}

/// `relation[s][q]` for all states of a finished system and a specification.
pub fn largest(system: &Plain, spec: &Plain, kind: Kind, options: &Options) -> Vec<Vec<bool>> {
    largest_within(system, spec, kind, options, &|_, _| true)
}

/// The largest relation that has only `allowed` pairs.
pub fn largest_within(
    system: &Plain,
    spec: &Plain,
    kind: Kind,
    options: &Options,
    allowed: &dyn Fn(usize, usize) -> bool,
) -> Vec<Vec<bool>> {
    let observed = observed(system, spec, options);
    let actions = observes_actions(&observed, spec, options);
    let stops = actions && options.relation == Relation::Simulation;
    let loops = options
        .deadlock
        .map_or(!stops, |deadlock| deadlock == Deadlock::Loop);
    let silent = |action: &String| {
        options.silent.contains(action)
            || options.silent_outside_spec && !spec.alphabet.contains(action)
    };
    let finish = |model: &Plain| {
        let mut all = model.choices.clone();
        for (state, choices) in all.iter_mut().enumerate() {
            if loops && choices.is_empty() {
                choices.push((String::new(), States::from([state])));
            }
        }
        all
    };
    let (system_choices, spec_choices) = (finish(system), finish(spec));
    let still: Vec<States> = (0..spec.len()).map(|q| States::from([q])).collect();
    let answers = |q: usize, action: &String| -> Vec<&States> {
        let fits = |other: &String| {
            !actions
                || if silent(action) {
                    silent(other)
                } else {
                    other == action
                }
        };
        let own = spec_choices[q]
            .iter()
            .filter(|(other, _)| fits(other))
            .map(|(_, successors)| successors);
        own.chain(silent(action).then_some(&still[q])).collect()
    };
    let shown = |model: &Plain| -> Vec<Names> {
        model.labels.iter().map(|label| label & &observed).collect()
    };
    let spec_labels = shown(spec);
    let mut related: Vec<Vec<bool>> = shown(system)
        .iter()
        .map(|own| spec_labels.iter().map(|other| own == other).collect())
        .collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (s, q) in (0..system.len()).flat_map(|s| (0..spec.len()).map(move |q| (s, q))) {
            let forth =
                |ts: &States, us: &States| ts.iter().all(|&t| us.iter().any(|&u| related[t][u]));
            let back =
                |ts: &States, us: &States| us.iter().all(|&u| ts.iter().any(|&t| related[t][u]));
            let answered = |(action, ts): &(String, States)| {
                let answers = answers(q, action);
                let simulation =
                    || forth(ts, &answers.iter().copied().flatten().copied().collect());
                let alternating = || answers.iter().any(|us| back(ts, us));
                match (options.relation, options.kind.unwrap_or(kind)) {
                    (Relation::Simulation, _) => simulation(),
                    (Relation::Alternating, _) => alternating(),
                    (_, Kind::Game) => simulation() && alternating(),
                    (_, Kind::Mdp) => answers.iter().any(|us| forth(ts, us) && back(ts, us)),
                }
            };
            if related[s][q] && !(allowed(s, q) && system_choices[s].iter().all(answered)) {
                related[s][q] = false;
                changed = true;
            }
        }
    }
    related
}

/// Whether the composition of `components` refines `spec`.
pub fn holds(components: &[Plain], spec: &Plain, kind: Kind, options: &Options) -> bool {
    let system = compose(components);
    let related = largest(&system, spec, kind, options);
    system
        .initial
        .iter()
        .all(|&s| spec.initial.iter().any(|&q| related[s][q]))
}

//! Equivalence, written down naively, and models that are likely to have it.

use fastrand::Rng;
use qualsim::{Kind, Options};

use super::plain::{Plain, States};
use super::weak::Pairs;
use super::{oracle, weak};

/// The same question with no default that depends on which side is the specification.
fn settled(system: &Plain, spec: &Plain, options: &Options) -> Options {
    let mut settled = options.clone();
    let observed = oracle::observed(system, spec, options);
    settled.observe_actions = Some(oracle::observes_actions(&observed, spec, options));
    settled.observe = Some(observed.into_iter().collect());
    let is_weak = options.preserve.is_some();
    if options.silent_outside_spec || is_weak && options.silent.is_empty() {
        settled.silent.extend(&system.alphabet - &spec.alphabet);
    }
    settled
        .silent
        .extend((options.silent_outside_spec || is_weak).then(String::new));
    settled.silent_outside_spec = false;
    settled
}

/// Whether one relation keeps the rule in both directions, and matches all initial states.
pub fn holds(system: &Plain, spec: &Plain, kind: Kind, options: &Options) -> bool {
    let options = &settled(system, spec, options);
    let all = |left: &Plain, right: &Plain| -> Pairs {
        (0..left.len())
            .flat_map(|s| (0..right.len()).map(move |q| (s, q)))
            .collect()
    };
    // The inverse of the largest relation within `pairs`.
    let shrink = |left: &Plain, right: &Plain, pairs: &Pairs| -> Pairs {
        let allowed = &|s, q| pairs.contains(&(s, q));
        let kept = match options.preserve {
            Some(_) => weak::largest_within(left, right, options, allowed),
            None => {
                let related = oracle::largest_within(left, right, kind, options, allowed);
                all(left, right)
                    .into_iter()
                    .filter(|&(s, q)| related[s][q])
                    .collect()
            }
        };
        kept.into_iter().map(|(s, q)| (q, s)).collect()
    };
    let mut related = all(system, spec);
    loop {
        let kept = shrink(spec, system, &shrink(system, spec, &related));
        if kept == related {
            let (left, right) = (&system.initial, &spec.initial);
            return left
                .iter()
                .all(|&s| right.iter().any(|&q| related.contains(&(s, q))))
                && right
                    .iter()
                    .all(|&q| left.iter().any(|&s| related.contains(&(s, q))));
        }
        related = kept;
    }
}

/// Adds a state with the propositions and the choices of another, and leads some steps to it.
pub fn unfold(rng: &mut Rng, model: &mut Plain) {
    let (state, copy) = (rng.usize(..model.len()), model.len());
    model.labels.push(model.labels[state].clone());
    model.choices.push(model.choices[state].clone());
    for (_, successors) in model.choices.iter_mut().flatten() {
        if successors.contains(&state) && rng.bool() {
            successors.insert(copy);
            successors.retain(|&other| other != state || rng.bool());
        }
    }
}

/// Puts an unnamed step, which may have to be repeated, before some or all choices of a state.
pub fn delay(rng: &mut Rng, model: &mut Plain) {
    let (state, later) = (rng.usize(..model.len()), model.len());
    model.labels.push(model.labels[state].clone());
    model.choices.push(model.choices[state].clone());
    model.choices[state].retain(|_| rng.u8(..4) == 0);
    let outcomes = States::from_iter([later].into_iter().chain(rng.bool().then_some(state)));
    model.choices[state].push((String::new(), outcomes));
}

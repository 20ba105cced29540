//! Questions that are large in their alphabet, or in the choices of one state.

use qualsim::{Builder, Kind, Model, Options, StateId};

use crate::families::shuffle::shuffled;

/// A model with one choice per entry: a state, the number of its action, and its successor.
fn model(states: u32, choices: impl Iterator<Item = (u32, Option<u32>, u32)>) -> Model {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    builder.add_states(states as usize).unwrap();
    builder.add_initial_state(StateId(0)).unwrap();
    for (state, action, successor) in choices {
        let name = action.map_or(String::new(), |number| format!("a{number}"));
        let action = builder.action(&name).unwrap();
        builder
            .add_choice(StateId(state), action, &[StateId(successor)])
            .unwrap();
    }
    builder.finish().unwrap()
}

/// A cycle through all actions, beside a state that offers them all. That is the specification too.
pub fn actions(count: u32) -> (Vec<Model>, Model, Options) {
    let cycle = model(
        count,
        (0..count).map(|own| (own, Some(own), (own + 1) % count)),
    );
    let all = model(1, (0..count).map(|own| (0, Some(own), 0)));
    (vec![all.clone(), cycle], all, Options::default())
}

/// A state with unnamed choices to states that all differ, against a shuffled copy.
pub fn choices(count: u32) -> (Vec<Model>, Model, Options) {
    let there_and_back = |own| [(0, None, own), (own, Some(own), 0)];
    let star = model(count + 1, (1..=count).flat_map(there_and_back));
    (vec![star.clone()], shuffled(&star, 1), Options::default())
}

use fastrand::Rng;
use qualsim::{
    ActionId, Arrays, Builder, CHANCE_ACTION, Kind, Model, PropositionId, StateId, TURN_PROPOSITION,
};

use crate::support::plain::Plain;
use crate::support::{random, seeds};
use crate::{assert_refused, ids};

const UNNAMED: ActionId = ActionId::UNNAMED;

/// Per state and choice, the successors with their probabilities.
fn outcomes(model: &Model) -> Vec<Vec<Vec<(u32, f64)>>> {
    let of = |choice: qualsim::Choice<'_>| {
        (choice.successors().iter().enumerate())
            .map(|(i, t)| (t.0, choice.probability(i).unwrap()))
            .collect()
    };
    model
        .states()
        .map(|state| state.choices().map(of).collect())
        .collect()
}

fn two_states(kind: Kind) -> Builder {
    let mut builder = Builder::new(kind).unwrap();
    builder.add_states(2).unwrap();
    builder.add_initial_state(StateId(0)).unwrap();
    builder
        .add_choice(StateId(1), UNNAMED, &ids([0, 1]))
        .unwrap();
    builder
}

#[test]
fn choices_may_come_in_any_order() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let plain = random::model(rng, 10, 4);
        let mut builder = Builder::from_model(
            &Plain {
                choices: vec![],
                ..plain.clone()
            }
            .build(Kind::Mdp),
        )
        .unwrap();
        let mut turns: Vec<_> = (0..plain.len())
            .flat_map(|s| vec![s; plain.choices[s].len()])
            .collect();
        rng.shuffle(&mut turns);
        let mut expected = vec![vec![]; plain.len()];
        for state in turns {
            let (name, successors) = &plain.choices[state][expected[state].len()];
            let action = builder.action(name).unwrap();
            let successors: Vec<_> = successors.iter().map(|&t| StateId(t as u32)).collect();
            let mut weights = vec![1.0 / successors.len() as f64; successors.len()];
            if successors.len() == 2 && rng.bool() {
                weights = vec![0.25, 0.75];
                builder
                    .add_distribution(StateId(state as u32), action, &successors, &weights)
                    .unwrap();
            } else {
                builder
                    .add_choice(StateId(state as u32), action, &successors)
                    .unwrap();
            }
            expected[state].push(
                successors
                    .iter()
                    .map(|t| t.0)
                    .zip(weights)
                    .collect::<Vec<_>>(),
            );
        }
        let model = builder.finish().unwrap();
        assert_eq!(
            (Plain::of(&model), outcomes(&model)),
            (plain, expected),
            "QUALSIM_SEED={seed}"
        );
    }
}

#[test]
fn repeats_merge_and_only_exact_zeros_go() {
    let mut builder = two_states(Kind::Mdp);
    builder
        .add_distribution(StateId(0), UNNAMED, &ids([1, 0, 1]), &[0.25, 0.0, 0.75])
        .unwrap();
    builder
        .add_distribution(StateId(0), UNNAMED, &ids([1, 0]), &[1.0, 1e-300])
        .unwrap();
    assert_eq!(
        outcomes(&builder.finish().unwrap())[0],
        [vec![(1, 1.0)], vec![(1, 1.0), (0, 1e-300)]]
    );
}

#[test]
fn bad_input_names_the_culprit_and_changes_nothing() {
    let mut builder = two_states(Kind::Mdp);
    let (zero, both) = (StateId(0), ids([0, 1]));
    assert_refused(
        builder.add_choice(StateId(2), UNNAMED, &both),
        "unknown state 2",
    );
    assert_refused(
        builder.add_choice(zero, UNNAMED, &ids([u32::MAX])),
        "state 0: unknown successor 4294967295",
    );
    assert_refused(
        builder.add_choice(zero, ActionId(3), &both),
        "unknown action 3",
    );
    assert_refused(
        builder.add_choice(zero, UNNAMED, &[]),
        "at least one successor",
    );
    assert_refused(
        builder.add_distribution(zero, UNNAMED, &both, &[1.5, -0.5]),
        "successor 1 has probability -0.5",
    );
    assert_refused(
        builder.add_distribution(zero, UNNAMED, &both, &[f64::NAN, 1.0]),
        "NaN",
    );
    assert_refused(
        builder.add_distribution(zero, UNNAMED, &both, &[0.5, 0.4]),
        "sum to 0.9",
    );
    assert_refused(
        builder.add_distribution(zero, UNNAMED, &both, &[1.0]),
        "1 probabilities for 2",
    );
    assert_refused(
        builder.add_chance_choice(zero, &[], None),
        "at least one successor",
    );
    assert_refused(builder.add_named_state("a\0b"), "NUL");
    assert_refused(builder.add_states(u32::MAX as usize), "32 bits");
    assert_refused(builder.add_initial_state(StateId(2)), "unknown state 2");
    assert_refused(
        builder.label(zero, PropositionId(0)),
        "unknown proposition 0",
    );
    assert_refused(
        builder.label_all(&[0b100], PropositionId(0)),
        "unknown state 2",
    );
    assert_refused(builder.proposition(""), "needs a name");
    let (model, untouched) = (
        builder.finish().unwrap(),
        two_states(Kind::Mdp).finish().unwrap(),
    );
    assert_eq!(
        (Plain::of(&model), model.has_probabilities()),
        (Plain::of(&untouched), false)
    );
    assert_refused(
        two_states(Kind::Game).add_distribution(zero, UNNAMED, &both, &[0.5, 0.5]),
        "mixed kinds",
    );
    builder.add_state().unwrap();
    assert_refused(builder.finish(), "no initial state");
    assert_eq!(builder.state_count(), 1);
}

const GOOD: Arrays<'static, i32> = Arrays {
    state_offsets: &[0, 2, 2, 3],
    choice_offsets: &[0, 2, 3, 4],
    targets: &[2, 1, 0, 0],
    probabilities: Some(&[0.25, 0.75, 1.0, 1.0]),
    actions: None,
};

#[test]
fn arrays_are_appended_whole_or_choice_by_choice() {
    let with_repeat = Arrays {
        choice_offsets: &[0, 3, 4, 5],
        targets: &[2, 1, 1, 0, 0],
        probabilities: Some(&[0.25, 0.5, 0.25, 1.0, 1.0]),
        ..GOOD
    };
    for arrays in [GOOD, with_repeat] {
        let mut builder = two_states(Kind::Mdp);
        assert_eq!(builder.add_arrays(&arrays).unwrap(), StateId(2));
        builder.add_choice(StateId(3), UNNAMED, &ids([0])).unwrap();
        let expected = [
            vec![],
            vec![vec![(0, 0.5), (1, 0.5)]],
            vec![vec![(4, 0.25), (3, 0.75)], vec![(2, 1.0)]],
            vec![vec![(0, 1.0)]],
            vec![vec![(2, 1.0)]],
        ];
        assert_eq!(outcomes(&builder.finish().unwrap()), expected);
    }
}

#[test]
fn bad_arrays_change_nothing() {
    let cases = [
        (
            Arrays {
                state_offsets: &[],
                ..GOOD
            },
            "state_offsets is empty",
        ),
        (
            Arrays {
                state_offsets: &[1, 2, 2, 3],
                ..GOOD
            },
            "state_offsets[0] is 1",
        ),
        (
            Arrays {
                state_offsets: &[0, 2, 1, 3],
                ..GOOD
            },
            "state_offsets[1] is 2",
        ),
        (
            Arrays {
                choice_offsets: &[0, 2, 3, 5],
                ..GOOD
            },
            "ends with 5, but there are 4",
        ),
        (
            Arrays {
                choice_offsets: &[0, 2, 2, 4],
                ..GOOD
            },
            "choice 1 of the arrays",
        ),
        (
            Arrays {
                targets: &[2, 1, -1, 0],
                ..GOOD
            },
            "targets[2] is -1",
        ),
        (
            Arrays {
                probabilities: Some(&[0.25, 0.75, 1.0, 0.5]),
                ..GOOD
            },
            "choice 2 of the arrays: state 4",
        ),
        (
            Arrays {
                actions: Some(&[UNNAMED]),
                ..GOOD
            },
            "1 actions for 3 choices",
        ),
        (
            Arrays {
                actions: Some(&[UNNAMED, UNNAMED, ActionId(1)]),
                ..GOOD
            },
            "unknown action 1",
        ),
    ];
    for (arrays, message) in cases {
        let mut builder = two_states(Kind::Mdp);
        assert_refused(builder.add_arrays(&arrays), message);
        let model = builder.finish().unwrap();
        assert_eq!(
            outcomes(&model),
            [vec![], vec![vec![(0, 0.5), (1, 0.5)]]],
            "{message}"
        );
        assert!(!model.has_probabilities());
    }
}

#[test]
fn the_papers_form_has_turn_and_a_reserved_action() {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    let (player, chance) = (
        builder.add_player_state().unwrap(),
        builder.add_named_state("coin").unwrap(),
    );
    assert_refused(
        builder.add_chance_choice(player, &[chance], None),
        "belongs to Player 1",
    );
    builder
        .add_chance_choice(chance, &[player], Some(&[1.0]))
        .unwrap();
    builder.add_initial_state(player).unwrap();
    let model = Builder::from_model(&builder.finish().unwrap())
        .unwrap()
        .finish()
        .unwrap();
    let turn = model.find_proposition(TURN_PROPOSITION).unwrap();
    let seen: Vec<_> = model
        .states()
        .map(|state| (state.has(turn), state.name()))
        .collect();
    assert_eq!(seen, [(true, None), (false, Some("coin".into()))]);
    assert_eq!(
        model
            .state(chance)
            .unwrap()
            .choices()
            .next()
            .unwrap()
            .action_name(),
        CHANCE_ACTION
    );
}

#[test]
fn a_search_can_send_one_layer_at_a_time() {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    let first = builder.add_state().unwrap();
    builder.add_initial_state(first).unwrap();
    builder.add_choice(first, UNNAMED, &ids([1, 2])).unwrap();
    assert_refused(builder.finish(), "unknown successor 2: there are 1 states");
    builder.set_absolute_targets(true);
    // The second layer repeats a successor, and so is copied choice by choice.
    let layers: [[&[u32]; 3]; 2] = [
        [&[0, 1, 2], &[0, 1, 2], &[3, 0]],
        [&[0, 1], &[0, 2], &[1, 1]],
    ];
    for [state_offsets, choice_offsets, targets] in layers {
        let layer = Arrays {
            state_offsets,
            choice_offsets,
            targets,
            probabilities: None,
            actions: None,
        };
        builder.add_arrays(&layer).unwrap();
    }
    let model = builder.finish().unwrap();
    let successors =
        |state: qualsim::State<'_>| state.choices().next().unwrap().successors().to_vec();
    assert_eq!(
        Vec::from_iter(model.states().map(successors)),
        [&ids([1, 2])[..], &ids([3]), &ids([0]), &ids([1])]
    );
}

use qualsim::{
    Budget, Builder, Error, Kind, Model, Options, StateId, alternating_abstraction, check, compose,
    quotient, simulation_abstraction,
};

use crate::support::plain::{Plain, States};
use crate::support::random::Question;
use crate::support::{oracle, seeds};
use crate::{assert_refused, ids};

fn unlimited() -> Budget {
    Budget::unlimited()
}

/// State 0 tosses a coin under `action`; state 1 has `heads`.
fn coin(action: &str, heads: f64) -> Model {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    builder.add_named_state("tails").unwrap();
    let (up, action, proposition) = (
        builder.add_state().unwrap(),
        builder.action(action).unwrap(),
        builder.proposition("heads").unwrap(),
    );
    builder
        .add_distribution(StateId(0), action, &ids([0, 1]), &[1.0 - heads, heads])
        .unwrap();
    builder.label(up, proposition).unwrap();
    builder.add_initial_state(StateId(0)).unwrap();
    builder.finish().unwrap()
}

#[test]
fn composition_is_the_oracles() {
    let mut options = Options::default();
    options.observe_actions = Some(true);
    for seed in seeds(300) {
        let question = Question::random(seed, 5);
        let expected = oracle::compose(&question.components);
        let found = oracle::compose(&[Plain::of(
            &compose(&question.models().0, &unlimited()).unwrap(),
        )]);
        let counts = |model: &Plain| {
            (
                model.len(),
                model.choices.concat().len(),
                model.initial.len(),
                model.alphabet.clone(),
            )
        };
        assert_eq!(counts(&found), counts(&expected), "QUALSIM_SEED={seed}");
        for (left, right) in [(&found, &expected), (&expected, &found)] {
            assert!(
                oracle::holds(std::slice::from_ref(left), right, Kind::Mdp, &options),
                "QUALSIM_SEED={seed}"
            );
        }
    }
}

/// Large components are looked up by other means than small ones, which change as states are found.
#[test]
fn composition_of_large_components_is_the_oracles() {
    let mut largest = 0;
    for seed in seeds(6) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut component = |states: usize, own: &str| {
            let mut choices = |state: usize| {
                let mut choices = vec![("tick".to_owned(), States::from([(state + 1) % states]))];
                choices.extend(
                    (rng.usize(..states) < 2)
                        .then(|| (own.to_owned(), States::from([state, rng.usize(..states)]))),
                );
                choices
            };
            Plain {
                initial: States::from([0]),
                alphabet: ["tick", own].map(str::to_owned).into(),
                labels: vec![Default::default(); states],
                choices: (0..states).map(&mut choices).collect(),
                ..Plain::default()
            }
        };
        let mut components = [
            component(300, "a"),
            component(100 + 25 * (seed % 3) as usize, "b"),
        ];
        components.rotate_left(seed as usize % 2);
        let expected = oracle::compose(&components);
        let found = compose(&components.map(|c| c.build(Kind::Mdp)), &unlimited()).unwrap();
        assert_eq!(
            (found.state_count(), found.choice_count()),
            (expected.len(), expected.choices.concat().len()),
            "QUALSIM_SEED={seed}"
        );
        largest = largest.max(expected.len());
    }
    assert!(largest > 1 << 14 || seeds(6).count() == 1);
}

/// Certificates name the states of a composed specification by these numbers.
#[test]
fn probabilities_multiply_and_states_keep_their_numbers() {
    let product = compose(
        &[coin("toss", 0.25), coin("toss", 0.5), coin("alone", 0.5)],
        &unlimited(),
    )
    .unwrap();
    let names: Vec<_> = product
        .states()
        .take(5)
        .map(|state| state.name().unwrap())
        .collect();
    assert_eq!(
        names,
        [
            "(tails, tails, tails)",
            "(tails, tails, 1)",
            "(1, tails, tails)",
            "(tails, 1, tails)",
            "(1, 1, tails)"
        ]
    );
    let toss = product.states().next().unwrap().choices().nth(1).unwrap();
    assert_eq!(toss.successors(), ids([0, 2, 3, 4]));
    assert_eq!(toss.probabilities().unwrap(), [0.375, 0.125, 0.375, 0.125]);
}

#[test]
fn a_tiny_probability_stays_positive() {
    let product = compose(&[coin("toss", 1e-200), coin("toss", 1e-200)], &unlimited()).unwrap();
    let toss = product.states().next().unwrap().choices().next().unwrap();
    assert!(toss.probabilities().unwrap()[3] > 0.0);
}

#[test]
fn impossible_compositions_are_refused() {
    let coins = vec![coin("toss", 0.5); 70];
    assert!(matches!(
        compose(&coins, &unlimited()),
        Err(Error::TooLarge(_))
    ));
    assert_refused(compose(&[], &unlimited()), "no model");
    let mixed = [coins[0].clone(), coins[0].as_game()];
    assert_refused(compose(&mixed, &unlimited()), "component 1 has kind game");
    assert_refused(
        check(&mixed, &mixed[0], &Options::default(), &unlimited()),
        "component 1 has kind game",
    );
}

#[test]
fn deeply_nested_compositions_fit_a_small_stack() {
    let nest = || {
        let idle = quotient(&coin("toss", 0.5), &[0, 0], &unlimited()).unwrap();
        let nested = (0..5000).fold(coin("toss", 0.5), |model, _| {
            compose(&[model, idle.clone()], &unlimited()).unwrap()
        });
        nested.states().next().unwrap().name().unwrap()
    };
    let name = std::thread::Builder::new()
        .stack_size(128 << 10)
        .spawn(nest)
        .unwrap()
        .join()
        .unwrap();
    assert!(name.starts_with("((((") && name.contains("(tails, 0), 0)"));
}

#[test]
fn renaming_is_simultaneous_and_may_merge() {
    let two = compose(
        &[
            coin("a", 0.5),
            coin("b", 0.5)
                .rename_propositions(&[("heads", "up")])
                .unwrap(),
        ],
        &unlimited(),
    )
    .unwrap();
    let actions = |model: &Model| {
        Plain::of(model).choices[0]
            .iter()
            .map(|choice| choice.0.clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        actions(&two.rename_actions(&[("a", "b"), ("b", "a")]).unwrap()),
        ["b", "a"]
    );
    assert_eq!(
        actions(&two.rename_actions(&[("a", "b")]).unwrap()),
        ["b", "b"]
    );
    assert_eq!(
        actions(&two.rename_actions(&[("a", "")]).unwrap()),
        ["", "b"]
    );
    let merged = Plain::of(&two.rename_propositions(&[("up", "heads")]).unwrap());
    assert_eq!(
        merged
            .labels
            .iter()
            .map(|label| label.len())
            .collect::<Vec<_>>(),
        [0, 1, 1, 1]
    );
    assert_refused(two.rename_actions(&[("c", "d")]), "no action \"c\"");
    assert_refused(
        two.rename_actions(&[("a", "c"), ("a", "d")]),
        "two new names",
    );
}

#[test]
fn the_two_abstractions_unite_and_intersect() {
    let choice = |successors: &[usize]| {
        (
            "a".to_owned(),
            States::from_iter(successors.iter().copied()),
        )
    };
    let plain = Plain {
        initial: States::from([1]),
        alphabet: ["a".to_owned()].into(),
        labels: vec![Default::default(); 4],
        choices: vec![
            vec![choice(&[2])],
            vec![choice(&[2, 3])],
            vec![],
            vec![choice(&[0])],
        ],
        ..Plain::default()
    };
    let (model, blocks) = (plain.build(Kind::Mdp), [0, 0, 1, 2]);
    let first = |result: qualsim::Result<Model>| Plain::of(&result.unwrap()).choices.remove(0);
    assert_eq!(
        first(quotient(&model, &blocks, &unlimited())),
        [choice(&[1]), choice(&[1, 2])]
    );
    assert_eq!(
        first(simulation_abstraction(&model, &blocks, &unlimited())),
        [choice(&[1, 2])]
    );
    assert_eq!(
        first(alternating_abstraction(&model, &blocks, &unlimited())),
        [choice(&[1])]
    );
    assert_refused(
        alternating_abstraction(&model, &[0, 0, 1, 0], &unlimited()),
        "in block 0",
    );
    assert_refused(
        quotient(&model, &[0, 0, 2, 2], &unlimited()),
        "block 1 is empty",
    );
    assert_refused(
        quotient(&model, &[0, 0, 1, u32::MAX], &unlimited()),
        "state 3 is in block",
    );
    assert_refused(
        quotient(&model, &[0], &unlimited()),
        "1 entries for 4 states",
    );
}

#[test]
fn a_system_of_one_component_takes_the_kind_that_is_asked_for() {
    let mut builder = qualsim::Builder::new(Kind::Mdp).unwrap();
    let state = builder.add_state().unwrap();
    builder.add_initial_state(state).unwrap();
    let system = qualsim::System::from(builder.finish().unwrap());
    let kind = |asked| system.explore(asked, &Budget::unlimited()).unwrap().kind();
    assert_eq!(
        [kind(Some(Kind::Game)), kind(None)],
        [Kind::Game, Kind::Mdp]
    );
}

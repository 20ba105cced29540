//! Questions shaped to reach the paths that small random ones seldom take.

use std::collections::BTreeSet;

use fastrand::Rng;
use qualsim::{Budget, Kind, Method, Options, Relation, largest_relation, reduce};

use crate::support::plain::{Plain, States};
use crate::support::random::{self, Question};
use crate::support::{all_methods, oracle, seeds};
use crate::{assert_share, check_verified};

/// A bisimilar model with `copies` of each state, whose successors are copies picked at random.
fn inflate(rng: &mut Rng, model: &Plain, copies: usize) -> Plain {
    let mut copy = |state: &usize| state + model.len() * rng.usize(..copies);
    let mut large = Plain {
        initial: model.initial.iter().map(&mut copy).collect(),
        labels: vec![],
        choices: vec![],
        ..model.clone()
    };
    for state in (0..model.len()).cycle().take(copies * model.len()) {
        large.labels.push(model.labels[state].clone());
        let choices = model.choices[state].iter().rev();
        large.choices.push(
            choices
                .map(|(action, ts)| (action.clone(), ts.iter().map(&mut copy).collect()))
                .collect(),
        );
    }
    large
}

/// Half of the questions get a few edits, which mostly make them fail.
fn perhaps_edit(rng: &mut Rng, spec: &mut Plain) {
    for _ in 0..usize::from(rng.bool()) * (1 + spec.len() / 6) {
        random::edit(rng, spec);
    }
}

#[test]
fn reduction_by_bisimulation_keeps_verdicts_and_evidence() {
    let (mut both_reduced, mut spec_reduced, mut failing) = (0, 0, 0);
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let mut question = Question::random(seed, 2);
        let product = oracle::compose(&question.components);
        question.spec = inflate(rng, &product, (60 / product.len()).max(1));
        question.options.observe_actions = Some(rng.u8(..4) == 0);
        perhaps_edit(rng, &mut question.spec);
        let ((system, spec), holds) = (question.models(), question.holds());
        failing += usize::from(!holds);
        for options in all_methods(&question.options, system.len()) {
            let outcome = check_verified(
                &system,
                &spec,
                &options,
                holds,
                &format!("QUALSIM_SEED={seed}"),
            );
            let reduced = outcome
                .proof()
                .is_some_and(|proof| proof.spec_representatives().is_some());
            both_reduced += usize::from(reduced && options.method == Method::Monolithic);
            spec_reduced += usize::from(reduced && options.method == Method::AssumeGuarantee);
        }
    }
    assert_share(
        both_reduced,
        seeds(400),
        10..100,
        "are reduced on both sides",
    );
    assert_share(
        spec_reduced / 4,
        seeds(400),
        16..100,
        "have the specification reduced",
    );
    assert_share(failing, seeds(400), 10..60, "fail");
}

#[test]
fn answers_are_found_among_too_many_actions_for_an_index() {
    let mut failing = 0;
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let mut question = Question::random(seed, 2);
        let product = oracle::compose(&question.components);
        question.spec = inflate(rng, &product, (20 / product.len()).max(1));
        question.options.observe_actions = Some(true);
        perhaps_edit(rng, &mut question.spec);
        let unused = (0..20_000 / question.spec.len()).map(|number| format!("unused{number}"));
        question.spec.alphabet.extend(unused);
        let ((system, spec), holds) = (question.models(), question.holds());
        failing += usize::from(!holds);
        for options in all_methods(&question.options, system.len()) {
            check_verified(
                &system,
                &spec,
                &options,
                holds,
                &format!("QUALSIM_SEED={seed}"),
            );
        }
    }
    assert_share(failing, seeds(60), 10..60, "fail");
}

/// A model in which an action and a label leave at most one successor.
fn deterministic(rng: &mut Rng, states: usize) -> Plain {
    let names = |all: &[&str]| {
        all.iter()
            .map(|name| name.to_string())
            .collect::<BTreeSet<_>>()
    };
    let labels = [names(&[]), names(&["p"]), names(&["q"])];
    let mut model = Plain {
        initial: States::from([0]),
        alphabet: names(&["a", "b"]),
        propositions: names(&["p", "q"]),
        ..Plain::default()
    };
    for state in 0..states {
        model.labels.push(labels[state % 3].clone());
        let mut choices = Vec::new();
        for action in &model.alphabet {
            let replies: Vec<_> = (0..3)
                .map(|label| 3 * rng.usize(..states / 3) + label)
                .collect();
            for _ in 0..rng.usize(1..=3) {
                let successors = (0..rng.usize(1..=3)).map(|_| replies[rng.usize(..3)]);
                choices.push((action.clone(), successors.collect()));
            }
        }
        model.choices.push(choices);
    }
    model
}

#[test]
fn deterministic_specifications_small_and_large() {
    let mut holding = 0;
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let spec = deterministic(rng, if seed % 8 == 0 { 135 } else { 9 });
        let mut system = inflate(rng, &spec, 1 + usize::from(spec.len() < 100));
        perhaps_edit(rng, &mut system);
        let mut options = Options::default();
        options.observe_actions = Some(true);
        options.relation = if rng.u8(..4) == 0 {
            Relation::Simulation
        } else {
            Relation::Combined
        };
        let kind = if rng.bool() { Kind::Mdp } else { Kind::Game };
        let question = Question {
            components: vec![system],
            spec,
            kind,
            options,
        };
        let ((system, spec), holds) = (question.models(), question.holds());
        holding += usize::from(holds);
        for options in all_methods(&question.options, 1) {
            check_verified(
                &system,
                &spec,
                &options,
                holds,
                &format!("QUALSIM_SEED={seed}"),
            );
        }
    }
    assert_share(holding, seeds(120), 33..84, "hold");
}

/// Counts `tick`s, and offers `ring` from the `first` on until the `last`.
fn timer(first: usize, last: usize) -> Plain {
    let step = |action: &str, to: usize| (action.to_owned(), States::from([to]));
    let choices = |time: usize| {
        [
            (time < last).then(|| step("tick", time + 1)),
            (time >= first).then(|| step("ring", 0)),
        ]
    };
    Plain {
        initial: States::from([0]),
        alphabet: ["tick", "ring"].map(str::to_owned).into(),
        labels: vec![BTreeSet::new(); last + 1],
        choices: (0..=last)
            .map(|time| choices(time).into_iter().flatten().collect())
            .collect(),
        ..Plain::default()
    }
}

#[test]
fn a_long_timer_does_not_take_an_iteration_per_tick() {
    let mut options = Options::default();
    options.method = Method::AssumeGuarantee;
    let system = [timer(0, 600), timer(500, 600)].map(|model| model.build(Kind::Mdp));
    for (first, holds) in [(500, true), (501, false)] {
        let outcome = check_verified(
            &system,
            &timer(first, 600).build(Kind::Mdp),
            &options,
            holds,
            "timer",
        );
        assert!(
            outcome.statistics().iterations < 100,
            "{:?}",
            outcome.statistics()
        );
    }
}

#[test]
fn a_lone_component_is_reduced_once_its_checks_are_costly() {
    const LAST: usize = 2000;
    // Each state goes on, or falls back at random.
    let rng = &mut Rng::with_seed(1);
    let step = |state: usize| States::from([LAST.min(state + 1), rng.usize(..=state)]);
    let steps = (0..=LAST).map(step).map(|all| vec![(String::new(), all)]);
    let mut ladder = Plain {
        initial: States::from([0]),
        propositions: ["top".to_owned()].into(),
        labels: vec![BTreeSet::new(); LAST + 1],
        choices: steps.collect(),
        ..Plain::default()
    };
    ladder.labels[LAST] = ladder.propositions.clone();
    let mut broken = ladder.clone();
    broken.choices[LAST - 1] = vec![(String::new(), States::from([0]))];
    let mut options = Options::default();
    options.method = Method::AssumeGuarantee;
    let system = [ladder.build(Kind::Mdp)];
    for (spec, holds) in [(&ladder, true), (&broken, false)] {
        let outcome = check_verified(&system, &spec.build(Kind::Mdp), &options, holds, "ladder");
        let statistics = outcome.statistics();
        assert!(statistics.pairs < 10 * LAST as u64, "{statistics:?}");
    }
}

#[test]
fn a_reduced_model_is_bisimilar_and_minimal() {
    let budget = Budget::unlimited();
    let mut options = Options::default();
    options.observe_actions = Some(true);
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let small = random::model(rng, 12, 3);
        let large = inflate(rng, &small, 3);
        let reduced = Plain::of(&reduce(&large.build(Kind::Mdp), &options, &budget).unwrap());
        assert_eq!(
            reduced.len(),
            naive_block_count(&large),
            "QUALSIM_SEED={seed}"
        );
        for (left, right) in [(&large, &reduced), (&reduced, &large)] {
            assert!(
                oracle::holds(std::slice::from_ref(left), right, Kind::Mdp, &options),
                "QUALSIM_SEED={seed}"
            );
        }
    }
}

fn naive_block_count(model: &Plain) -> usize {
    let mut blocks = vec![0; model.len()];
    for _ in 0..model.len() {
        let signature = |state: usize| {
            let image = |(action, ts): &(String, States)| {
                (
                    action.clone(),
                    ts.iter().map(|&t| blocks[t]).collect::<States>(),
                )
            };
            let label: Vec<_> = model.labels[state]
                .iter()
                .filter(|name| *name != "deadlock")
                .collect();
            (
                label,
                model.choices[state]
                    .iter()
                    .map(image)
                    .collect::<BTreeSet<_>>(),
            )
        };
        let all: Vec<_> = (0..model.len()).map(signature).collect();
        blocks = all
            .iter()
            .map(|own| all.iter().position(|other| other == own).unwrap())
            .collect();
    }
    States::from_iter(blocks).len()
}

#[test]
fn the_largest_relation_spans_many_words() {
    for seed in seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let (left, right) = (random::model(rng, 150, 2), random::model(rng, 200, 2));
        let mut options = Question::random(seed, 1).options;
        options.observe = None;
        let expected = oracle::largest(&left, &right, Kind::Mdp, &options);
        let relation = largest_relation(
            &left.build(Kind::Mdp),
            &right.build(Kind::Mdp),
            &options,
            &Budget::unlimited(),
        )
        .unwrap();
        for (s, q) in (0..left.len()).flat_map(|s| (0..right.len()).map(move |q| (s, q))) {
            let ids = [s, q].map(|state| qualsim::StateId(state as u32));
            assert_eq!(
                relation.contains(ids[0], ids[1]),
                expected[s][q],
                "QUALSIM_SEED={seed}"
            );
        }
    }
}

/// Wide and with few labels, so that many states look alike for several steps.
fn maze(rng: &mut Rng, states: usize) -> Plain {
    let step = |rng: &mut Rng, state: usize| (state + rng.usize(1..4)) % states;
    let mut model = Plain {
        initial: States::from([0]),
        alphabet: ["a", "b", "c"].map(str::to_owned).into(),
        propositions: ["p".to_owned()].into(),
        ..Plain::default()
    };
    for state in 0..states {
        model.labels.push(
            model
                .propositions
                .iter()
                .filter(|_| rng.u8(..20) == 0)
                .cloned()
                .collect(),
        );
        let choices = (0..rng.usize(2..5)).map(|_| {
            let action = ["a", "b", "c"]
                .get(rng.usize(..40))
                .unwrap_or(&"a")
                .to_string();
            (
                action,
                (0..rng.usize(1..3)).map(|_| step(rng, state)).collect(),
            )
        });
        model.choices.push(choices.collect());
    }
    model
}

#[test]
fn distances_to_landmarks_refute_only_what_is_lost() {
    let (mut reduced, mut failing) = (0, 0);
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let system = maze(rng, 40);
        let mut spec = inflate(rng, &system, 2);
        for _ in 0..10 {
            let state = rng.usize(..spec.len());
            spec.choices[state].push(("a".into(), States::from([state])));
        }
        perhaps_edit(rng, &mut spec);
        let mut options = Question::random(seed, 1).options;
        (options.observe, options.method) = (None, Method::Monolithic);
        let kind = if rng.bool() { Kind::Mdp } else { Kind::Game };
        let question = Question {
            components: vec![system],
            spec,
            kind,
            options,
        };
        let ((system, spec), holds) = (question.models(), question.holds());
        let outcome = check_verified(
            &system,
            &spec,
            &question.options,
            holds,
            &format!("QUALSIM_SEED={seed}"),
        );
        reduced += usize::from(
            outcome
                .proof()
                .is_some_and(|proof| !proof.partitions().is_empty()),
        );
        failing += usize::from(!holds);
    }
    assert_share(reduced, seeds(100), 20..100, "are reduced");
    assert_share(failing, seeds(100), 15..60, "fail");
}

/// Rare actions and labels make refinement part a few states at a time from large blocks.
#[test]
fn small_splits_of_a_large_component() {
    let (mut refined, mut holding) = (0, 0);
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let mut context = random::model(rng, 2, 3);
        context.choices[0].push(("a".into(), States::from([0])));
        context.alphabet.insert("a".into());
        let components = vec![context, maze(rng, 120)];
        let product = oracle::compose(&components);
        let question = Question::about(rng, components, &product);
        let ((system, spec), holds) = (question.models(), question.holds());
        holding += usize::from(holds);
        let iterations = all_methods(&question.options, 2)
            .into_iter()
            .map(|options| {
                let case = format!("QUALSIM_SEED={seed}");
                check_verified(&system, &spec, &options, holds, &case)
                    .statistics()
                    .iterations
            });
        refined += usize::from(iterations.max() > Some(4));
    }
    assert_share(holding, seeds(100), 25..75, "hold");
    assert_share(refined, seeds(100), 20..100, "are refined several times");
}

/// Such a level is split backward as well as forward, on states that hold a block of the level below.
#[test]
fn a_large_component_on_an_upper_level() {
    let (mut refined, mut holding) = (0, 0);
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        // The oracle works on a small component, to which the large one is bisimilar.
        let mut question = (0..)
            .map(|_| Question::random(rng.u64(..), 3))
            .find(|question| question.components.len() == 3 && question.components[1].len() > 3)
            .unwrap();
        let holds = question.holds();
        let middle = &question.components[1];
        question.components[1] = inflate(rng, middle, 1 + 300 / middle.len());
        let (system, spec) = question.models();
        holding += usize::from(holds);
        for mut options in all_methods(&question.options, 3) {
            options.keep_order = true;
            let case = format!("QUALSIM_SEED={seed}");
            let outcome = check_verified(&system, &spec, &options, holds, &case);
            refined += usize::from(options.split.is_none() && outcome.statistics().iterations > 2);
        }
    }
    assert_share(holding, seeds(40), 25..75, "hold");
    assert_share(refined / 2, seeds(40), 20..100, "are refined several times");
}

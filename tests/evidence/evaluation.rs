//! The meaning of formulas.

use fastrand::Rng;
use qualsim::logic::{self, Formula};
use qualsim::{Budget, Deadlock, Error, Kind, Model};

use crate::helpers::{evaluate, mdp};
use crate::naive::{Grammar, QUANTIFIERS, Tree};
use crate::support::plain::{Plain, States};
use crate::support::{random, seeds};

pub fn everything() -> Grammar {
    let steps = [
        &["a"][..],
        &["", "b"],
        &["*"],
        &["a", "stay"],
        &["stay"],
        &["*", "stay"],
    ];
    Grammar {
        labels: vec!["p".into(), "q".into()],
        quantifiers: QUANTIFIERS.to_vec(),
        negation: true,
        next: true,
        weak: true,
        steps: steps
            .map(|step| step.iter().map(|a| a.to_string()).collect())
            .to_vec(),
        conditions: vec![vec![true], vec![false], vec![false, true, false, true]],
    }
}

fn states(model: &Model, formula: &str) -> Vec<u32> {
    evaluate(model, formula).states().map(|s| s.0).collect()
}

fn assert_naive(plain: &Plain, model: &Model, tree: &Tree, loops: bool, seed: u64) {
    let text = format!("{}{tree}", if loops { "" } else { "deadlock stop; " });
    let evaluation = evaluate(model, &text);
    let expected = tree.states(plain, loops);
    let found = States::from_iter(evaluation.states().map(|state| state.index()));
    assert_eq!(found, expected, "QUALSIM_SEED={seed}: {text}");
    assert_eq!(evaluation.count(), expected.len());
    assert_eq!(evaluation.holds(), plain.initial.is_subset(&expected));
    assert_eq!(
        evaluation.holds_in_some(),
        !plain.initial.is_disjoint(&expected)
    );
}

#[test]
fn evaluation_agrees_with_the_textbook_fixpoints() {
    let grammar = everything();
    for seed in seeds(1200) {
        let rng = &mut Rng::with_seed(seed);
        let mut plain = random::model(rng, if seed % 10 == 0 { 80 } else { 9 }, 3);
        plain
            .initial
            .extend((0..plain.len()).filter(|_| seed % 2 == 0));
        let model = plain.build(Kind::Mdp);
        for _ in 0..6 {
            assert_naive(&plain, &model, &grammar.random(rng, 4), rng.bool(), seed);
        }
    }
}

/// Nearly linear models make states drop out in many rounds, and chains of steps change little.
#[test]
fn long_models_agree_too() {
    let label = |name: &str| Tree::Label(name.into());
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let size = rng.usize(20..70);
        let mut plain = Plain::default();
        plain.initial.insert(0);
        plain.propositions.extend(["p".into(), "q".into()]);
        for state in 0..size {
            let names = plain.propositions.iter().filter(|_| rng.u8(..16) == 0);
            plain.labels.push(names.cloned().collect());
            let near = |rng: &mut Rng| (state + size + rng.usize(..5) - 2) % size;
            let choice = |rng: &mut Rng| (String::new(), States::from([near(rng), near(rng)]));
            plain
                .choices
                .push((0..rng.usize(1..4)).map(|_| choice(rng)).collect());
        }
        let model = plain.build(Kind::Mdp);
        let quantifier = *rng.choice(&QUANTIFIERS).unwrap();
        let safe = Tree::Not(label("q").into());
        let almost = Tree::Until(
            crate::naive::ALMOST,
            false,
            [safe.clone(), label("p")].into(),
        );
        let chain = (0..12).fold(
            if rng.bool() { safe } else { label("p") },
            |below, _| match seed % 2 {
                0 => Tree::Next(quantifier, below.into()),
                _ => Tree::Step(vec!["".into(), "stay".into()], vec![(seed % 4 == 1, below)]),
            },
        );
        assert_naive(&plain, &model, &almost, true, seed);
        assert_naive(&plain, &model, &chain, true, seed);
    }
}

#[test]
fn prisms_bounds_speak_of_every_scheduler() {
    // State 0 may win or lose, 1 may win or gamble, 2 gambles, 3 has won and 4 has lost.
    let model = mdp(": >3 >4 | : >3 >3,4 | : >3,4 | p: | :");
    for (bound, expected) in [
        ("P>=1", &[3][..]),
        ("P>0", &[1, 2, 3]),
        ("P<1", &[2, 4]),
        ("P<=0", &[4]),
        ("Pmin>=1", &[3]),
        ("Pmin>0", &[1, 2, 3]),
        ("Pmin<1", &[0, 1, 2, 4]),
        ("Pmin<=0", &[0, 4]),
        ("Pmax>=1.0", &[0, 1, 3]),
        ("Pmax>0", &[0, 1, 2, 3]),
        ("Pmax<1", &[2, 4]),
        ("Pmax<=0.0", &[4]),
        ("E", &[0, 1, 2, 3]),
        ("A", &[3]),
        ("<<1>> P>0", &[0, 1, 2, 3]),
        ("<<1>> P<=0", &[0, 4]),
        ("<<>> P<1", &[2, 4]),
    ] {
        assert_eq!(
            states(&model, &format!("{bound} [F \"p\"]")),
            expected,
            "{bound}"
        );
    }
    let game = model.as_game();
    assert_eq!(states(&game, "<<1>> P>0 [F p]"), [0, 1, 3]);
    assert_eq!(states(&game, "<<2>> P>=1 [F p]"), [1, 2, 3]);
    assert_eq!(states(&game, "<<2>> P<=0 [F p]"), [2, 4]);
}

#[test]
fn init_and_deadlock_are_built_in_unless_declared_or_optional() {
    let model = mdp(": >1 | : | *: >2");
    assert_eq!(states(&model, "\"init\""), [0, 2]);
    assert_eq!(states(&model, "\"deadlock\""), [1]);
    assert!(states(&model, "\"deadlock\"?").is_empty());
    assert_eq!(states(&mdp("deadlock: >0 | :"), "deadlock"), [0]);
    assert!(!evaluate(&model, "E [F deadlock]").holds());
    assert!(evaluate(&model, "initial some; E [F deadlock]").holds());
}

#[test]
fn options_apply_where_the_formula_is_silent() {
    let (game, budget) = (mdp(":").as_game(), Budget::unlimited());
    let holds = |text: &str, options: &logic::Options| {
        let formula: Formula = text.parse().unwrap();
        logic::evaluate(&game, &formula, options, &budget).map(|result| result.holds())
    };
    let mut options = logic::Options::default();
    assert_eq!(holds("E [X true]", &options), Ok(true));
    assert!(matches!(
        holds("P>0 [X true]", &options),
        Err(Error::Invalid(_))
    ));
    options.kind = Some(Kind::Mdp);
    options.deadlock = Some(Deadlock::Stop);
    assert_eq!(holds("P>0 [X true]", &options), Ok(false));
    assert_eq!(holds("deadlock loop; P>0 [X true]", &options), Ok(true));
}

#[test]
fn a_misspelt_name_is_an_error() {
    let model = mdp("error: go>0");
    let message = |text: &str| {
        let (options, budget) = (logic::Options::default(), Budget::unlimited());
        let result = logic::evaluate(&model, &text.parse().unwrap(), &options, &budget);
        result.unwrap_err().to_string()
    };
    assert_eq!(
        message("true | A [G !\"eror\"]"),
        "formula:1:14: the model has no label \"eror\"; the only one is error"
    );
    assert!(message("<og> true").contains("no action \"og\"; the only one is go"));
}

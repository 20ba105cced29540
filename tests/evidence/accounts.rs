//! What the account says.

use qualsim::explain::Explanation;
use qualsim::{Budget, Builder, Deadlock, Model, Options, Relation, StateId, Verdict};

use crate::helpers::{checked, explanation, mdp};
use crate::support::random::Question;
use crate::support::seeds;

fn account(system: &[Model], spec: &Model, options: &Options) -> String {
    let names = ["models/left", "models/right"].map(String::from);
    let outcome = checked(system, spec, options);
    let explanation = explanation(&outcome).component_names(&names);
    explanation.account(&Budget::unlimited()).unwrap()
}

fn assert_says(system: &str, spec: &str, expected: &str) {
    let account = account(&[mdp(system)], &mdp(spec), &Options::default());
    assert!(account.contains(expected), "{account}");
}

fn named(model: &Model, names: &[&str]) -> Model {
    let mut builder = Builder::from_model(model).unwrap();
    for (state, name) in (0..).map(StateId).zip(names) {
        builder.set_state_name(state, name).unwrap();
    }
    builder.finish().unwrap()
}

#[test]
fn a_deadlock_is_told_in_the_users_names() {
    let left = named(&mdp("on: go>1 | on: a>1 b>"), &["x=0,y=5", "x=1,y=5"]);
    let right = named(&mdp(": go>1 | : b>1 a>"), &["idle", "busy"]);
    let spec = mdp("on: >1 | on: >2 | : >2");
    assert_eq!(
        account(&[left, right], &spec, &Options::default()),
        r#"The initial states are
    left: x=0,y=5
    right: idle
    specification: 0
    both have "on"
The specification can follow the system for 1 step:
    1. go  left: x=0->1; right: idle -> busy; specification: 0 -> 1
That leads to
    left: x=1,y=5
    right: busy
    specification: 1
    both have "on"
There the system deadlocks, so it stays where it is for ever.
    left waits for "a"
    right waits for "b"
The specification cannot match that:
    if it goes 1 -> 2, only the system has "on"
Hint: if the system may deadlock, pass --deadlock stop.
"#
    );
}

#[test]
fn each_sort_of_failure_has_its_words() {
    assert_says(
        "p: | q:",
        "q: | p:",
        "differ: only the system has \"p\", and only the specification has \"q\".",
    );
    assert_says(
        ": a>0",
        ": b>0 c>0 a>",
        "no answer: it offers only \"b\", \"c\".",
    );
    assert_says(": a>0", ":", "no answer: it is deadlocked.");
    assert_says(
        ": >0,1 | p:",
        ": >0 | p:",
        "one of its 2 outcomes is\n    system: 0 -> 1",
    );
    assert_says(
        ": >1 | p:",
        ": >0,1 | p:",
        "has an outcome that the system lacks (specification stays)",
    );
    assert_says(
        ": >0,1 | p:",
        ": >0 >1 | p:",
        "choice 1 misses an outcome of the system (system stays)",
    );
    assert_says("p:", ": | *:", "no better from its 1 other initial state");
    let (late, early) = (": a>1 | : b>1 c>1", ": a>1 a>2 | : b>1 | : c>2");
    assert_says(late, early, "\" has no answer)");
}

#[test]
fn long_plays_are_shortened() {
    let chain = |actions: [&str; 2]| {
        let steps = (0..100).map(|i| format!(": {}>{} |", actions[i % 2], i + 1));
        String::from_iter(steps) + ": c>0"
    };
    assert_says(
        &chain(["a", "a"]),
        ": a>0",
        "    1-100. a  system: 0 -> 100\n",
    );
    assert_says(
        &chain(["a", "b"]),
        ": a>0 b>0",
        "5 -> 6\n    ... 80 more steps ...\n     87. a",
    );
}

#[test]
fn a_hinted_option_cures_the_question_that_it_is_meant_for() {
    type Change = fn(&mut Options);
    let none: Change = |_| {};
    let cases: [(&str, &str, Change, &str, Change); 9] = [
        (": t>1 | : a>0", ": a>0", none, "--silent t ", |o| {
            o.silent = vec!["t".into()]
        }),
        (": >1 | : a>0", ": a>0", none, "--silent ''", |o| {
            o.silent = vec!["".into()]
        }),
        (
            ": t>1 | : a>2 | p:",
            ": a>1 | p:",
            none,
            "--silent t ",
            |o| o.silent = vec!["t".into()],
        ),
        (
            ": t>1 | : u>2 | : a>3 | p:",
            ": a>1 | p:",
            none,
            "--silent-outside-spec",
            |o| o.silent_outside_spec = true,
        ),
        ("p: >1 | p x:", "p:", none, "--observe p.", |o| {
            o.observe = Some(vec!["p".into()])
        }),
        (
            "p: a>0 b>0",
            "p: >0",
            |o| o.observe_actions = Some(true),
            "--no-actions",
            |o| o.observe_actions = Some(false),
        ),
        (": | p:", ": >1 | p:", none, "--deadlock stop", |o| {
            o.deadlock = Some(Deadlock::Stop)
        }),
        (
            "p: >0",
            "p:",
            |o| o.deadlock = Some(Deadlock::Stop),
            "--deadlock loop",
            |o| o.deadlock = Some(Deadlock::Loop),
        ),
        (
            ": >1 | p:",
            ": >0,1 | p:",
            none,
            "--relation simulation",
            |o| o.relation = Relation::Simulation,
        ),
    ];
    for (system, spec, prepare, hint, cure) in cases {
        let (system, spec, mut options) =
            ([mdp(system)], mdp(spec), crate::support::any_question());
        prepare(&mut options);
        let account = account(&system, &spec, &options);
        assert!(account.contains(hint), "{hint}: {account}");
        cure(&mut options);
        assert_eq!(
            checked(&system, &spec, &options).verdict(),
            Verdict::Holds,
            "{hint}"
        );
    }
    let plain = account(
        &[mdp(": t>1 | : t>2 | p:")],
        &mdp(": >0 | p:"),
        &crate::support::any_question(),
    );
    assert!(!plain.contains("Hint"), "{plain}");
    let (biased, fair) = (mdp(": t>1 | : t>0"), mdp(": >1,2 | : >0 | : >3 | p:"));
    let missing_outcome = account(&[biased], &fair, &crate::support::any_question());
    assert!(!missing_outcome.contains("--silent"), "{missing_outcome}");
}

#[test]
fn names_cannot_steer_a_terminal() {
    let system = [named(&mdp("p:"), &["\u{1b}[2J\nholds"])];
    assert!(account(&system, &mdp(":"), &Options::default()).contains("\\u{1b}[2J\\nholds"));
}

#[test]
fn every_account_is_short_and_another_question_is_no_cause_for_panic() {
    let budget = Budget::unlimited();
    let (system, spec) = ([mdp("p: a>0")], mdp(":"));
    let other = checked(&system, &spec, &Options::default());
    for seed in seeds(400) {
        let question = Question::random(seed, 3);
        let outcome = checked(
            &question.models().0,
            &question.spec.build(question.kind),
            &question.options,
        );
        let Some(counterexample) = outcome.counterexample() else {
            continue;
        };
        let account = explanation(&outcome).account(&budget).unwrap();
        assert!(
            account.contains("\nThere the ") && account.lines().count() < 80,
            "{account}"
        );
        let misfit = Explanation::new(other.question(), counterexample);
        assert!(misfit.account(&budget).is_err() || counterexample.node_count() == 1);
    }
}

//! Hiding in a question, against composing first and renaming afterwards.

use qualsim::{Budget, Verdict, compose};

use crate::helpers::{certificate_of, checked, evaluate, explanation, verify};
use crate::support::plain::Plain;
use crate::support::random::Question;
use crate::support::{all_methods, oracle, seeds};

/// Each action, the name that it gets, and what hiding `log` leaves of that.
const NAMES: [[&str; 3]; 4] = [
    ["a", "a|log(1)", "a"],
    ["b", "a|log(2)", "a"],
    ["c", "log(3)", ""],
    ["d", "logout", "logout"],
];

fn renamed(model: &Plain, column: usize) -> Plain {
    let rename = |name: &String| match NAMES.iter().find(|row| row[0] == name) {
        Some(row) => row[column].to_owned(),
        None => name.clone(),
    };
    let mut model = model.clone();
    model.alphabet = model.alphabet.iter().map(rename).collect();
    model.alphabet.remove("");
    for choice in model.choices.iter_mut().flatten() {
        choice.0 = rename(&choice.0);
    }
    model
}

#[test]
fn hiding_agrees_with_the_oracle_and_has_valid_evidence() {
    let (budget, mut changed) = (Budget::unlimited(), 0);
    for seed in seeds(400) {
        let mut question = Question::random(seed, 3);
        question.options.observe_actions = Some(true);
        (question.options.silent).retain(|name| NAMES.iter().all(|row| row[0] != name));
        let expected = Question {
            components: vec![renamed(&oracle::compose(&question.components), 2)],
            spec: renamed(&question.spec, 2),
            ..question.clone()
        }
        .holds();
        changed += usize::from(expected != question.holds());

        for model in question.components.iter_mut().chain([&mut question.spec]) {
            *model = renamed(model, 1);
        }
        question.options.hide = vec!["log".into()];
        let (system, spec) = question.models();
        for options in all_methods(&question.options, system.len()) {
            let outcome = checked(&system, &spec, &options);
            let context = format!("QUALSIM_SEED={seed} {options:?}");
            assert_eq!(outcome.verdict() == Verdict::Holds, expected, "{context}");
            let verification = verify(certificate_of(&outcome), &system, &spec).unwrap();
            assert!(verification.is_valid(), "{context}: {verification}");
            if !expected {
                let text = explanation(&outcome).formula(&budget).unwrap().to_string();
                let whole = compose(&system, &budget).unwrap();
                assert!(evaluate(&whole, &text).holds(), "{context}: {text}");
                assert!(!evaluate(&spec, &text).holds_in_some(), "{context}: {text}");
            }
        }
    }
    assert!(changed > 10 || seeds(2).count() < 2, "{changed}");
}

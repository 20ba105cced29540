//! Refinement that keeps safety or progress across silent steps.

use fastrand::Rng;
use qualsim::{
    Budget, Deadlock, Kind, Method, Model, Options, Preserve, Relation, StateId, Verdict,
    largest_relation, logic,
};

use crate::helpers::{certificate_of, checked, explanation, mdp, verify};
use crate::support::plain::{Plain, States};
use crate::support::random::{self, Question};
use crate::support::{all_methods, oracle, seeds, weak};

pub fn preserving(preserve: Preserve, fair: bool) -> Options {
    let mut options = Options::default();
    (options.preserve, options.fair) = (Some(preserve), fair);
    options
}

/// A random question whose specification is often slower or faster than its system.
pub fn question(seed: u64) -> (Question, Plain) {
    let (mut question, rng) = (Question::random(seed, 3), &mut Rng::with_seed(!seed));
    let product = oracle::compose(&question.components);
    let spec = &mut question.spec;
    for _ in 0..rng.usize(..4) {
        let state = rng.usize(..spec.len());
        if rng.bool() {
            spec.choices[state].retain(|(_, successors)| *successors != States::from([state]));
        } else {
            // A silent step before the state's choices.
            let mut outcomes = States::from([spec.len()]);
            outcomes.extend(rng.bool().then_some(state));
            let later =
                std::mem::replace(&mut spec.choices[state], vec![(String::new(), outcomes)]);
            spec.choices.push(later);
            spec.labels.push(spec.labels[state].clone());
        }
    }
    let options = &mut question.options;
    options.relation = Relation::Combined;
    if rng.u8(..4) == 0 {
        options.preserve = Some(Preserve::Safety);
    } else {
        (options.preserve, options.fair, options.deadlock) =
            (Some(Preserve::Progress), rng.bool(), None);
        question.kind = Kind::Mdp;
    }
    (question, product)
}

#[test]
fn every_method_agrees_with_the_definitions_and_is_certified() {
    let (mut verdicts, mut diverging, mut abstracted) = ([0; 2], 0, 0);
    for seed in seeds(1200) {
        let (question, product) = question(seed);
        let (holds, (system, spec)) = (
            weak::holds(&product, &question.spec, &question.options),
            question.models(),
        );
        verdicts[usize::from(holds)] += 1;
        for options in all_methods(&question.options, system.len()) {
            let outcome = checked(&system, &spec, &options);
            assert_eq!(
                outcome.verdict() == Verdict::Holds,
                holds,
                "seed {seed}: {options:?}"
            );
            let verification = verify(certificate_of(&outcome), &system, &spec).unwrap();
            assert!(
                verification.is_valid(),
                "seed {seed}: {verification}, {options:?}"
            );
            if let Some(found) = outcome.counterexample() {
                diverging += usize::from(found.nodes().any(|node| node.end_component().is_some()));
                explanation(&outcome).account(&Budget::unlimited()).unwrap();
            }
            abstracted += usize::from(
                outcome
                    .proof()
                    .is_some_and(|proof| !proof.partitions().is_empty()),
            );
        }
    }
    assert!(
        verdicts.iter().all(|&count| count > 200) && diverging > 100 && abstracted > 200,
        "{verdicts:?}, {diverging}, {abstracted}"
    );
}

#[test]
fn no_certificate_proves_a_false_claim_about_other_models() {
    let mut refused = 0;
    for seed in seeds(600) {
        let ((question, _), rng) = (question(seed), &mut Rng::with_seed(seed));
        let (system, spec) = question.models();
        for options in all_methods(&question.options, system.len()) {
            let text = certificate_of(&checked(&system, &spec, &options));
            let mut other = question.clone();
            random::edit(rng, &mut other.spec);
            random::edit(rng, &mut other.components[0]);
            let is_fair = question.options.fair;
            let text = match is_fair && rng.bool() {
                true => text.replace("fair\n", ""),
                false => text,
            };
            let (system, spec) = other.models();
            let verification = verify(&text, &system, &spec).unwrap();
            other.options = verification.settings().options();
            (other.options.preserve, other.options.relation) =
                (question.options.preserve, Relation::Combined);
            let holds = weak::holds(
                &oracle::compose(&other.components),
                &other.spec,
                &other.options,
            );
            assert!(
                !verification.is_valid() || verification.claims_holds() == holds,
                "seed {seed}:\n{text}"
            );
            refused += usize::from(verification.claims_holds() != holds);
        }
    }
    assert!(refused > 100, "{refused}");
}

/// A path formula without X.
fn property(rng: &mut Rng, names: &[String], depth: u32) -> String {
    if depth == 0 {
        return format!(
            "{}{:?}?",
            ["", "!"][rng.usize(..2)],
            names[rng.usize(..names.len())]
        );
    }
    let [left, right] = [(); 2].map(|()| {
        let depth = rng.u32(..depth);
        property(rng, names, depth)
    });
    match rng.u8(..3) {
        0 => format!("F ({left})"),
        1 => format!("G ({left})"),
        _ => format!("({left}) U ({right})"),
    }
}

fn guarantees(model: &Model, formula: &str) -> bool {
    let options = logic::Options::default();
    logic::evaluate(
        model,
        &formula.parse().unwrap(),
        &options,
        &Budget::unlimited(),
    )
    .unwrap()
    .holds()
}

#[test]
fn what_the_specification_guarantees_the_system_does() {
    let mut carried = 0;
    for seed in seeds(800) {
        let ((question, product), rng) = (question(seed), &mut Rng::with_seed(seed));
        let (system, spec) = question.models();
        let outcome = checked(&system, &spec, &question.options);
        let settings = outcome.question().settings();
        let is_about_progress = settings.preserve == Some(Preserve::Progress) && !settings.fair;
        if !is_about_progress
            || outcome.verdict() != Verdict::Holds
            || settings.propositions.is_empty()
        {
            continue;
        }
        let product = product.build(Kind::Mdp);
        for _ in 0..20 {
            let formula = format!(
                "{} [{}]",
                ["P>=1", "P>0"][rng.usize(..2)],
                property(rng, &settings.propositions, 1)
            );
            if guarantees(&spec, &formula) {
                assert!(guarantees(&product, &formula), "seed {seed}: {formula}");
                carried += 1;
            }
        }
    }
    assert!(carried > 300, "{carried}");
}

#[test]
fn the_account_shows_the_way_in_the_loop_and_what_fairness_changes() {
    let spec = mdp(": >1 | goal: >1");
    for (system, fair, words) in [
        (
            ": >1 | : a>2 >3 | : b>1 | goal: >3",
            false,
            "With --fair the check holds",
        ),
        (
            ": >1 | : a>2 | : b>1 | goal: >3",
            false,
            "fails with --fair too",
        ),
        (
            ": >1 | : a>2 | : b>1 | goal: >3",
            true,
            "whatever the scheduler chooses",
        ),
    ] {
        let outcome = checked(&[mdp(system)], &spec, &preserving(Preserve::Progress, fair));
        let account = explanation(&outcome).account(&Budget::unlimited()).unwrap();
        for words in [
            words,
            "for 1 step",
            "for ever, in 2 states",
            "a  system: 1 -> 2 (to B)",
            "b  system: 2 -> 1 (to A)",
        ] {
            assert!(account.contains(words), "{account}");
        }
        assert!(explanation(&outcome).formula(&Budget::unlimited()).is_err());
        assert_eq!(
            checked(&[mdp(system)], &spec, &preserving(Preserve::Safety, false)).verdict(),
            Verdict::Holds
        );
    }
}

#[test]
fn assume_guarantee_drops_the_silent_steps_that_must_end() {
    // Twelve workers of ten silent steps each, which then meet: 10^12 states.
    let steps: Vec<_> = (1..10).map(|next| format!(": >{next}")).collect();
    let worker = mdp(&format!("{} | : done>10 | : >10", steps.join(" | ")));
    let mut options = preserving(Preserve::Progress, false);
    options.method = Method::AssumeGuarantee;
    let (system, spec) = (vec![worker; 12], mdp(": done>1 | : >1"));
    let outcome = checked(&system, &spec, &options);
    assert_eq!(outcome.verdict(), Verdict::Holds);
    assert!(outcome.statistics().pairs < 1000);
    assert!(
        verify(certificate_of(&outcome), &system, &spec)
            .unwrap()
            .is_valid()
    );
}

#[test]
fn what_has_no_meaning_is_refused() {
    let model = mdp(": >0");
    let refusal = |preserve, change: fn(&mut Options)| {
        let mut options = preserving(preserve, false);
        change(&mut options);
        qualsim::check(
            std::slice::from_ref(&model),
            &model,
            &options,
            &Budget::unlimited(),
        )
        .unwrap_err()
        .to_string()
    };
    assert!(
        refusal(Preserve::Progress, |o| o.kind = Some(Kind::Game))
            .contains("these models are games")
    );
    assert!(
        refusal(Preserve::Progress, |o| o.deadlock = Some(Deadlock::Stop))
            .contains("--deadlock stop")
    );
    assert!(
        refusal(Preserve::Progress, |o| o.relation = Relation::Simulation)
            .contains("--relation simulation")
    );
    assert!(
        refusal(Preserve::Safety, |o| o.relation = Relation::Alternating)
            .contains("--relation alternating")
    );
    assert!(refusal(Preserve::Safety, |o| o.fair = true).contains("--preserve progress"));
}

#[test]
fn the_largest_relation_has_the_pairs_from_which_the_check_holds() {
    let mut verdicts = [0; 2];
    for seed in seeds(150) {
        let (question, mut system) = question(seed);
        let mut spec = question.spec.clone();
        let [left, right] = [&system, &spec].map(|model| model.build(question.kind));
        let relation =
            largest_relation(&left, &right, &question.options, &Budget::unlimited()).unwrap();
        let rng = &mut Rng::with_seed(seed);
        for _ in 0..12 {
            let (s, q) = (rng.usize(..system.len()), rng.usize(..spec.len()));
            (system.initial, spec.initial) = ([s].into(), [q].into());
            let holds = weak::holds(&system, &spec, &question.options);
            let found = relation.contains(StateId(s as u32), StateId(q as u32));
            assert_eq!(found, holds, "seed {seed}: states {s} and {q}");
            verdicts[usize::from(holds)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}

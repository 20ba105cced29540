//! Equivalence: one relation that holds in both directions.

use fastrand::Rng;
use qualsim::{
    Budget, Error, Kind, Method, Model, Node, Options, Preserve, Relation, Verdict,
    largest_relation, logic,
};

use crate::helpers::{certificate_of, checked, explanation, garble, mdp, verify, written};
use crate::preserving;
use crate::support::plain::{Plain, States};
use crate::support::random::{self, Question};
use crate::support::{any_question, equivalence, oracle, seeds};

/// Asserts that each count is at least one per `rarity` of the seeds, unless these are few.
#[track_caller]
pub fn assert_often(counts: &[usize], default_seeds: u64, rarity: usize) {
    let least = seeds(default_seeds).count() / rarity;
    assert!(counts.iter().all(|&count| count >= least), "{counts:?}");
}

fn equivalent(mut options: Options) -> Options {
    options.equivalent = true;
    options
}

/// A random question whose specification is its system after a few changes, most of them harmless.
fn question(seed: u64) -> (Question, Plain) {
    let rng = &mut Rng::with_seed(seed ^ 0xe9);
    let mut question = match rng.bool() {
        true => preserving::question(seed).0,
        false => Question::random(seed, 2),
    };
    question.components.truncate(2);
    let product = oracle::compose(&question.components);
    let spec = &mut question.spec;
    *spec = product.clone();
    question.options.observe = None;
    for _ in 0..rng.usize(1..8) {
        let state = rng.usize(..spec.len());
        match (rng.u8(..10), rng.choice(spec.choices[state].clone())) {
            (0 | 1, _) => random::edit(rng, spec),
            (2, _) => spec.choices[state].push((String::new(), States::from([state]))),
            // Simulation overlooks a further choice with fewer outcomes, and alternation one with more.
            (3 | 4, Some((action, mut outcomes))) => {
                match rng.bool() && outcomes.len() > 1 {
                    true => _ = outcomes.pop_last(),
                    false => _ = outcomes.insert(rng.usize(..spec.len())),
                }
                spec.choices[state].push((action, outcomes));
            }
            (5 | 6, _) if question.options.preserve.is_some() => equivalence::delay(rng, spec),
            _ => equivalence::unfold(rng, spec),
        }
    }
    question.options.equivalent = true;
    (question, product)
}

#[test]
fn verdicts_agree_with_the_definition_and_are_certified_and_told() {
    let (mut verdicts, mut turning) = ([0; 2], 0);
    for seed in seeds(600) {
        let (question, product) = question(seed);
        let holds = equivalence::holds(&product, &question.spec, question.kind, &question.options);
        let (system, spec) = question.models();
        let outcome = checked(&system, &spec, &question.options);
        assert_eq!(outcome.verdict() == Verdict::Holds, holds, "seed {seed}");
        let text = certificate_of(&outcome);
        let verification = verify(&text, &system, &spec).unwrap();
        assert!(verification.is_valid(), "seed {seed}: {verification}");
        assert!(verification.claim().contains("equivalent to"));
        verdicts[usize::from(holds)] += 1;
        if let Some(found) = outcome.counterexample() {
            let reversed = found.nodes().filter(|node| node.is_reversed()).count();
            let attacks = found
                .nodes()
                .filter(|node| node.attack() != qualsim::Attack::Propositions);
            turning += usize::from(0 < reversed && reversed < attacks.count());
            let told = explanation(&outcome);
            told.account(&Budget::unlimited()).unwrap();
            written(|out, budget| told.write_dot(out, budget));
            let json = written(|out, budget| told.write_json(out, budget));
            assert_eq!(json.matches(r#""reversed":true"#).count(), reversed);
        }
    }
    assert_often(&verdicts, 600, 6);
    assert_often(&[turning], 600, 20);
}

#[test]
fn no_certificate_proves_a_false_claim() {
    let mut refused = 0;
    for seed in seeds(600) {
        let ((mut question, _), rng) = (question(seed), &mut Rng::with_seed(seed));
        let (system, spec) = question.models();
        let mut text = certificate_of(&checked(&system, &spec, &question.options)).into_bytes();
        if rng.u8(..4) == 0 {
            let pieces = [
                "0",
                "1",
                "2",
                "\n",
                " reversed",
                "#0",
                "inverse\n",
                "step-for-step\n",
            ];
            let body = text
                .windows(8)
                .position(|word| word == b"composed")
                .unwrap();
            let garbled = garble(rng, str::from_utf8(&text[body..]).unwrap(), &pieces);
            text.splice(body.., garbled);
        }
        random::edit(rng, &mut question.spec);
        random::edit(rng, &mut question.components[0]);
        let (system, spec) = question.models();
        let Ok(verification) = verify(&text, &system, &spec) else {
            continue;
        };
        let product = oracle::compose(&question.components);
        let options = verification.settings().options();
        let holds = equivalence::holds(&product, &question.spec, question.kind, &options);
        assert!(
            !verification.is_valid() || verification.claims_holds() == holds,
            "seed {seed}"
        );
        refused += usize::from(verification.claims_holds() != holds);
    }
    assert_often(&[refused], 600, 25);
}

#[test]
fn it_is_more_than_refinement_in_both_directions() {
    let hasty = mdp(": a>1 a>2 | : b>3 | : b>3 c>3 | :");
    let patient = mdp(": a>1 | : b>2 c>2 | :");
    for preserve in [None, Some(Preserve::Safety), Some(Preserve::Progress)] {
        let mut options = Options::default();
        options.preserve = preserve;
        for (system, spec) in [(&hasty, &patient), (&patient, &hasty)] {
            let system = std::slice::from_ref(system);
            let refinement = checked(system, spec, &options);
            assert_eq!(refinement.verdict(), Verdict::Holds);
            // Its proof does not pass for one of equivalence.
            let text = certificate_of(&refinement)
                .replace("components", "equivalent\ncomposed\ncomponents");
            assert!(!verify(text, system, spec).is_ok_and(|found| found.is_valid()));
            let outcome = checked(system, spec, &equivalent(options.clone()));
            assert_eq!(outcome.verdict(), Verdict::Fails);
            // Nor does its counterexample refute the refinement.
            let text = certificate_of(&outcome).replace("equivalent\n", "");
            assert!(!verify(text, system, spec).unwrap().is_valid());
        }
        let outcome = checked(std::slice::from_ref(&hasty), &patient, &equivalent(options));
        let account = explanation(&outcome).account(&Budget::unlimited()).unwrap();
        for words in [
            "The specification can follow the system for 1 step",
            "system: 0 -> 1; specification: 0 -> 1",
            "There the specification can take \"c\"",
            "The system has no answer: it offers only \"b\"",
        ] {
            assert!(account.contains(words), "{account}");
        }
    }
}

#[test]
fn it_tells_a_model_that_is_stuck_from_one_that_can_go_on() {
    let (stuck, lively) = (
        [mdp(": >0 | goal: >1")],
        mdp(": >0 >1 | : >1 >2 | goal: >2"),
    );
    let options = preserving::preserving(Preserve::Progress, true);
    assert_eq!(checked(&stuck, &lively, &options).verdict(), Verdict::Holds);
    let outcome = checked(&stuck, &lively, &equivalent(options));
    assert!(
        outcome
            .counterexample()
            .unwrap()
            .nodes()
            .any(Node::is_reversed)
    );
    let account = explanation(&outcome).account(&Budget::unlimited()).unwrap();
    assert!(
        account.contains("only the specification has \"goal\""),
        "{account}"
    );
}

#[test]
fn large_sides_that_refine_each_other_are_told_apart_by_their_quotients() {
    let slowed = |text: &str, seed| {
        let mut model = crate::helpers::plain(text);
        let rng = &mut Rng::with_seed(seed);
        (0..150).for_each(|_| equivalence::delay(rng, &mut model));
        model.build(Kind::Mdp)
    };
    let system = [slowed(": a>1 a>2 | : b>3 | : b>3 c>3 | :", 1)];
    let spec = slowed(": a>1 | : b>2 c>2 | :", 2);
    for (preserve, fair) in [
        (Preserve::Safety, false),
        (Preserve::Progress, false),
        (Preserve::Progress, true),
    ] {
        let outcome = checked(
            &system,
            &spec,
            &equivalent(preserving::preserving(preserve, fair)),
        );
        assert_eq!(outcome.verdict(), Verdict::Fails);
        assert!(
            verify(certificate_of(&outcome), &system, &spec)
                .unwrap()
                .is_valid()
        );
        let account = explanation(&outcome).account(&Budget::unlimited()).unwrap();
        for words in [
            "A state of the system stands for",
            "A state of the specification stands for",
            "can take \"c\"",
        ] {
            assert!(account.contains(words), "{account}");
        }
    }
}

#[test]
fn each_direction_has_ranks_of_its_own() {
    // They are not bisimilar, and each stands while the other takes steps that it lacks.
    let system = [mdp(": >0 >1 | : >1 a>2 | : >3 | : b>4 | :")];
    let spec = mdp(": a>1 | : >1 >2 | : >3 | : b>4 | :");
    let mut options = equivalent(preserving::preserving(Preserve::Progress, true));
    let outcome = checked(&system, &spec, &options);
    assert_eq!(outcome.verdict(), Verdict::Holds);
    let text = certificate_of(&outcome);
    assert!(verify(&text, &system, &spec).unwrap().is_valid());
    let twice = text.replace("inverse\n", "inverse\n0\n");
    assert!(!verify(twice, &system, &spec).unwrap().is_valid());
    options.fair = false;
    assert_eq!(checked(&system, &spec, &options).verdict(), Verdict::Fails);
}

#[test]
fn every_initial_state_of_either_side_needs_a_partner() {
    let (one, two) = (mdp("p: >0"), mdp("p: >0 | *: >1"));
    let options = equivalent(Options::default());
    for (system, spec) in [(&one, &two), (&two, &one)] {
        let system = std::slice::from_ref(system);
        let outcome = checked(system, spec, &options);
        assert_eq!(outcome.verdict(), Verdict::Fails);
        assert!(
            verify(certificate_of(&outcome), system, spec)
                .unwrap()
                .is_valid()
        );
    }
}

fn fairly(model: &Model, formula: &str) -> bool {
    let mut options = logic::Options::default();
    options.fair = true;
    let evaluation = logic::evaluate(
        model,
        &formula.parse().unwrap(),
        &options,
        &Budget::unlimited(),
    );
    evaluation.unwrap().holds()
}

#[test]
fn eventually_and_response_have_one_value_under_fairness() {
    let mut values = [0; 2];
    for seed in seeds(600) {
        let (question, product) = question(seed);
        if question.kind == Kind::Game || question.options.relation == Relation::Alternating {
            continue;
        }
        let (system, spec) = question.models();
        let outcome = checked(&system, &spec, &question.options);
        let names = &outcome.question().settings().propositions;
        let atoms = Vec::from_iter(
            names
                .iter()
                .flat_map(|p| [format!("{p:?}?"), format!("!{p:?}?")]),
        );
        let product = product.build(Kind::Mdp);
        for goal in atoms.iter().filter(|_| outcome.verdict() == Verdict::Holds) {
            let responses = atoms
                .iter()
                .map(|request| format!("P>=1 [G ({request} => (F {goal}))]"));
            for formula in
                responses.chain(["P>=1", "P>0"].map(|bound| format!("{bound} [F {goal}]")))
            {
                let value = fairly(&product, &formula);
                assert_eq!(value, fairly(&spec, &formula), "seed {seed}: {formula}");
                values[usize::from(value)] += 1;
            }
        }
    }
    assert_often(&values, 600, 10);
}

#[test]
fn alternating_equivalence_does_not_keep_what_can_be_reached() {
    let (system, spec) = (mdp(": >0 | goal: >1"), mdp(": >0 >0,1 | goal: >1"));
    let mut options = equivalent(Options::default());
    options.relation = Relation::Alternating;
    assert_eq!(
        checked(std::slice::from_ref(&system), &spec, &options).verdict(),
        Verdict::Holds
    );
    assert!(fairly(&spec, r#"P>=1 [F "goal"]"#) && !fairly(&system, r#"P>0 [F "goal"]"#));
}

#[test]
fn what_goes_one_way_only_is_refused() {
    let (model, other) = (mdp("p: >0"), mdp("p: >1 | : >1"));
    let mut options = equivalent(any_question());
    let budget = &Budget::unlimited();
    let outcome = checked(std::slice::from_ref(&model), &other, &options);
    let mut errors = vec![
        explanation(&outcome).formula(budget).unwrap_err(),
        largest_relation(&model, &other, &options, budget).unwrap_err(),
    ];
    options.method = Method::AssumeGuarantee;
    errors.push(qualsim::check(&[model], &other, &options, budget).unwrap_err());
    for error in errors {
        assert!(
            matches!(&error, Error::Unsupported(cause) if cause.contains("equivalen")),
            "{error}"
        );
    }
}

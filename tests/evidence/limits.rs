//! Deep and wide input, and budgets.

use std::io;

use qualsim::logic::{self, Formula};
use qualsim::{
    Budget, Builder, CancelToken, Error, Kind, Method, Model, Options, Relation, Result, StateId,
    Stop, certificate, explain,
};

use crate::helpers::{certificate_of, checked, evaluate, explanation, mdp, verify, written};

fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}

/// Takes `a` to its last state, and there `b`.
fn chain(states: u32) -> Model {
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    builder.add_states(states as usize).unwrap();
    builder.add_initial_state(StateId(0)).unwrap();
    let (a, b) = (builder.action("a").unwrap(), builder.action("b").unwrap());
    for state in 1..states {
        builder
            .add_choice(StateId(state - 1), a, &[StateId(state)])
            .unwrap();
    }
    builder
        .add_choice(StateId(states - 1), b, &[StateId(0)])
        .unwrap();
    builder.finish().unwrap()
}

/// State 0 leads to each spoke, by a choice of its own or by one for all. A spoke shows its number
/// by the action that leads back.
fn star(spokes: &[usize], is_one_choice: bool) -> Model {
    let targets = Vec::from_iter((1..=spokes.len()).map(|state| state.to_string()));
    let hub = targets.join(if is_one_choice { "," } else { " go>" });
    let back = Vec::from_iter(spokes.iter().map(|spoke| format!(": back{spoke}>0")));
    mdp(&format!(": go>{hub} | {}", back.join(" | ")))
}

#[test]
fn wide_states_and_choices_are_matched_in_any_order() {
    let all = Vec::from_iter(0..100);
    let mut shuffled = all.clone();
    fastrand::Rng::with_seed(1).shuffle(&mut shuffled);
    let (simulation, alternating) = (Relation::Simulation, Relation::Alternating);
    let progress = (Relation::Combined, Some(qualsim::Preserve::Progress));
    let stepwise = [simulation, alternating, Relation::Combined].map(|relation| (relation, None));
    for (relation, preserve) in stepwise.into_iter().chain([progress]) {
        let mut options = crate::support::any_question();
        (options.relation, options.method) = (relation, Method::Monolithic);
        options.preserve = preserve;
        for is_one_choice in [false, true] {
            let has_back = is_one_choice && relation != simulation;
            let has_forth = !is_one_choice || relation != alternating;
            for (system, spec, holds) in [
                (&all[..], &shuffled[..], true),
                (&all[1..], &shuffled[..], !has_back),
                (&all[..], &shuffled[1..], !has_forth),
            ] {
                let (system, spec) = ([star(system, is_one_choice)], star(spec, is_one_choice));
                let outcome = checked(&system, &spec, &options);
                let verified = verify(certificate_of(&outcome), &system, &spec).unwrap();
                assert!(verified.is_valid(), "{verified}");
                assert_eq!(verified.claims_holds(), holds, "{verified}");
            }
        }
    }
}

#[test]
fn a_million_steps_are_explained_exported_and_verified_on_a_small_stack() {
    on_a_small_stack(|| {
        let (system, spec, budget) = ([chain(1_000_000)], mdp(": a>0"), Budget::unlimited());
        let outcome = checked(&system, &spec, &Options::default());
        let explanation = explanation(&outcome);
        let account = explanation.account(&budget).unwrap();
        assert!(account.contains("999999 steps") && account.lines().count() < 40);
        explanation.write_json(&mut io::sink(), &budget).unwrap();
        explanation.write_dot(&mut io::sink(), &budget).unwrap();
        assert!(
            verify(certificate_of(&outcome), &system, &spec)
                .unwrap()
                .is_valid()
        );

        let formula = explanation.formula(&budget).unwrap();
        let formula: Formula = written(|out, budget| formula.write(out, budget))
            .parse()
            .unwrap();
        let mut options = logic::Options::default();
        assert!(
            !logic::evaluate(&spec, &formula, &options, &budget)
                .unwrap()
                .holds()
        );
        options.initial_only = true;
        assert!(
            logic::evaluate(&system[0], &formula, &options, &budget)
                .unwrap()
                .holds()
        );
    });
}

#[test]
fn a_million_pairs_are_verified_on_a_small_stack() {
    on_a_small_stack(|| {
        let (system, spec) = ([chain(1_000_000)], mdp(": a>0 b>0"));
        let outcome = checked(&system, &spec, &Options::default());
        assert!(
            verify(certificate_of(&outcome), &system, &spec)
                .unwrap()
                .is_valid()
        );
        assert_eq!(
            evaluate(&system[0], "Pmax>=1 [F <b> true]").count(),
            1_000_000
        );
    });
}

#[test]
fn nesting_needs_no_stack() {
    on_a_small_stack(|| {
        let model = mdp("p: a>0");
        for (open, close) in [
            ("(", ")"),
            ("!!", ""),
            ("A [p U ", "]"),
            ("<a> [all p & ", "]"),
            ("p => ", ""),
            ("filter(forall, ", ")"),
        ] {
            let text = format!("{}p{}", open.repeat(20_000), close.repeat(20_000));
            let again = text.parse::<Formula>().unwrap().to_string();
            assert!(evaluate(&model, &again).holds(), "{open}");
        }
        for (open, depth) in [("X (", 2000), ("G F (", 2000), ("G (p & X ", 100)] {
            let text = format!("Pmax>=1 [{}p{}]", open.repeat(depth), ")".repeat(depth));
            assert!(evaluate(&model, &text).holds(), "{open}");
        }
    });
}

#[test]
fn a_counterexample_is_verified_without_listing_the_outcomes_of_a_wide_choice() {
    // The attack has 2^100 outcomes, and its state 2^100 choices.
    let system = vec![mdp(": a>0,1 a>0 | p:"); 100];
    let moves = String::from_iter((0..100).map(|component| format!(" {component}:0")));
    let text = |part: &str| {
        format!(
            "qualsim certificate 1\nverdict fails\nkind mdp\nrelation combined\ndeadlock loop\n\
             actions ignored\nobserve \"p\"\ncomponents 100\nnodes\n1 {}0 propositions\n\
             0 =99 0 choice{moves} {part} #0\nroots #1\nend\n",
            "0 ".repeat(99)
        )
    };
    assert!(
        verify(text("forth any"), &system, &mdp(":"))
            .unwrap()
            .is_valid()
    );
    assert!(
        !verify(text("back stay"), &system, &mdp(":"))
            .unwrap()
            .is_valid()
    );
}

#[test]
fn a_proof_for_forty_components_does_not_build_their_product() {
    let station = |i: usize| mdp(&format!(": go{i}>0,1 | : back{i}>0"));
    let (system, spec) = (Vec::from_iter((0..40).map(station)), mdp(": >0"));
    let mut options = crate::support::any_question();
    (options.method, options.observe_actions) = (Method::AssumeGuarantee, Some(false));
    let text = certificate_of(&checked(&system, &spec, &options));
    assert!(text.len() < 10_000);
    assert!(verify(text, &system, &spec).unwrap().is_valid());
}

#[test]
fn oversized_input_is_refused() {
    let name = format!("\"{}\"", "x".repeat(1 << 21));
    assert!(
        name.parse::<Formula>()
            .unwrap_err()
            .to_string()
            .contains("longer than")
    );
    let (system, budget) = ([mdp(":")], Budget::unlimited());
    let endless = certificate::verify("zeros", &mut io::repeat(0), &system, &system[0], &budget);
    assert!(matches!(endless, Err(Error::Syntax(..))));
    let picture = explain::write_model_dot(&chain(10_001), &mut io::sink(), &budget);
    assert!(matches!(picture, Err(Error::TooLarge(_))));
}

#[test]
fn every_call_keeps_to_its_budget() {
    let (system, spec) = ([chain(5000)], mdp(": a>0"));
    let outcome = checked(&system, &spec, &Options::default());
    let (explanation, text) = (explanation(&outcome), certificate_of(&outcome));
    let formula = explanation.formula(&Budget::unlimited()).unwrap();
    let (printed, options) = (formula.to_string(), logic::Options::default());
    type Call<'a> = &'a dyn Fn(&Budget) -> Result<()>;
    let growing: [Call; 5] = [
        &|budget| explanation.account(budget).map(drop),
        &|budget| explanation.formula(budget).map(drop),
        &|budget| Formula::parse(&printed, budget).map(drop),
        &|budget| logic::evaluate(&system[0], &formula, &options, budget).map(drop),
        &|budget| certificate::verify("", &mut text.as_bytes(), &system, &spec, budget).map(drop),
    ];
    let evidence = outcome.evidence().unwrap();
    let streaming: [Call; 5] = [
        &|budget| explanation.write_json(&mut io::sink(), budget),
        &|budget| explanation.write_dot(&mut io::sink(), budget),
        &|budget| explain::write_model_dot(&system[0], &mut io::sink(), budget),
        &|budget| formula.write(&mut io::sink(), budget),
        &|budget| certificate::write(outcome.question(), evidence, &mut io::sink(), budget),
    ];
    let token = CancelToken::new();
    token.cancel();
    let cancelled = Budget::unlimited().cancel_token(token);
    for call in growing.iter().chain(&streaming) {
        assert_eq!(call(&cancelled), Err(Error::Stopped(Stop::Cancelled)));
        assert_eq!(call(&Budget::unlimited()), Ok(()));
    }
    for call in growing {
        let small = Budget::unlimited().memory_limit(10_000);
        assert_eq!(call(&small), Err(Error::Stopped(Stop::MemoryLimit)));
    }
}

/// The checker looks up only those choices of a wide state that the other components allow.
#[test]
fn no_choice_of_a_wide_component_is_overlooked() {
    let offers = |extra: &str| {
        let shared = String::from_iter((0..50).map(|action| format!("a{action}>0 ")));
        mdp(&format!(": {shared}{extra} | : bad>1"))
    };
    let steps = Vec::from_iter((0..50).map(|action| format!(": a{action}>{}", (action + 1) % 50)));
    let ring = mdp(&steps.join(" | "));
    let mut options = crate::support::any_question();
    (options.method, options.observe_actions) = (Method::Monolithic, Some(true));
    for wide in [0, 1] {
        let system = |extra| {
            let mut system = [offers(extra), ring.clone()];
            system.rotate_left(wide);
            system
        };
        let proof = certificate_of(&checked(&system(""), &ring, &options));
        let is_valid = |extra| {
            verify(proof.clone(), &system(extra), &ring)
                .unwrap()
                .is_valid()
        };
        assert!(is_valid("") && is_valid("a7>0"));
        assert!(!is_valid("a0>1") && !is_valid("a49>1") && !is_valid("own>0") && !is_valid(">1"));
    }
}

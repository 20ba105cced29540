//! An assumption stands for its components in any context, and proves the check that it came from.

use std::fmt::Write;

use fastrand::Rng;
use qualsim::certificate::verify_system;
use qualsim::{
    Assumption, Budget, Builder, Deadlock, Doubt, Kind, Method, Model, Options, Outcome, Preserve,
    Program, ProgramOptions, Relation, StateId, System, Verdict, check, check_system, compose,
    quotient, reduce,
};

use crate::assert_share;
use crate::support::plain::Plain;
use crate::support::random::{self, Question};
use crate::support::{all_methods, certificate_of, oracle, seeds, weak};

/// Makes some of the questions about safety or progress.
fn preserve_sometimes(rng: &mut Rng, question: &mut Question) {
    let options = &mut question.options;
    (options.evidence, options.allow) = (true, Doubt::ALL.into());
    options.preserve = [None, Some(Preserve::Safety), Some(Preserve::Progress)][rng.usize(..3)];
    if options.preserve.is_some() {
        options.relation = Relation::Combined;
    }
    if options.preserve == Some(Preserve::Progress) {
        (options.deadlock, question.kind) = (None, Kind::Mdp);
    }
}

/// The oracle's verdict on `system`, under the settings of the outcome.
fn refines(system: &Plain, question: &Question, outcome: &Outcome) -> bool {
    let options = outcome.question().settings().options();
    match options.preserve {
        Some(_) => weak::holds(system, &question.spec, &options),
        None => oracle::holds(
            std::slice::from_ref(system),
            &question.spec,
            question.kind,
            &options,
        ),
    }
}

/// Both claims, by the oracle. The assumption's components are those of `question`.
fn assert_true(assumption: &Assumption, question: &Question, outcome: &Outcome, case: &str) {
    let settings = outcome.question().settings();
    let side = |inside: bool| -> Vec<Plain> {
        let all = question.components.iter().enumerate();
        let chosen = all.filter(|(index, _)| assumption.components.contains(index) == inside);
        chosen.map(|(_, component)| component.clone()).collect()
    };
    let model = Plain::of(&assumption.model);
    let real = oracle::compose(&side(true));
    assert_eq!(model.alphabet, real.alphabet, "{case}");
    let observed = settings.propositions.iter().cloned().collect();
    assert_eq!(model.propositions, &real.propositions & &observed, "{case}");

    let replaced = oracle::compose(&[side(false), vec![model.clone()]].concat());
    let proves = refines(&replaced, question, outcome);
    assert!(proves, "it does not prove the check: {case}");

    // Step for step and with the same deadlocks, which carries over every other relation.
    let mut options = Options::default();
    options.observe = Some(settings.propositions.clone());
    options.observe_actions = Some(true);
    options.deadlock = Some(Deadlock::Stop);
    let matches = |system: &[Plain], spec: &Plain, options: &Options| {
        oracle::holds(system, spec, Kind::Mdp, options)
    };
    assert!(matches(&side(true), &model, &options), "{case}");
    options.deadlock = Some(Deadlock::Loop);
    let rng = &mut Rng::with_seed(real.len() as u64);
    for _ in 0..4 {
        let context = random::model(rng, 2, 7);
        let with_assumption = oracle::compose(&[context.clone(), model.clone()]);
        assert!(
            matches(&[context, real.clone()], &with_assumption, &options),
            "it hides a deadlock: {case}"
        );
    }
}

#[test]
fn that_of_models_is_true() {
    let (budget, mut learned) = (Budget::unlimited(), 0);
    for seed in seeds(400) {
        let mut question = Question::random(seed, 4);
        preserve_sometimes(&mut Rng::with_seed(seed), &mut question);
        let (system, spec) = question.models();
        let mut has_one = false;
        for options in all_methods(&question.options, system.len()) {
            let case = format!("QUALSIM_SEED={seed}, {options:?}");
            let outcome = check(&system, &spec, &options, &budget).expect(&case);
            let assumption = outcome.assumption(&budget).expect(&case);
            let is_abstracted = outcome.statistics().method == Method::AssumeGuarantee
                && outcome.proof().is_some_and(|p| !p.partitions().is_empty());
            assert_eq!(assumption.is_some(), is_abstracted, "{case}");
            if let Some(assumption) = assumption {
                assert_true(&assumption, &question, &outcome, &case);
                has_one = true;
            }
        }
        learned += usize::from(has_one);
    }
    assert_share(learned, seeds(400), 30..90, "have an assumption");
}

/// Two modules that read each other, with labels on both that may be constant.
fn coupled_modules(rng: &mut Rng) -> Program {
    let condition = |rng: &mut Rng| {
        let all = ["x=y", "x+y>1", "x<2", "y=0", "x+y<=3", "x+y>3", "x=1 | y=1"];
        all[rng.usize(..all.len())]
    };
    let mut text = String::from("mdp\n");
    for (name, other, size) in [("x", "y", 3), ("y", "x", 2)] {
        _ = writeln!(text, "module of_{name} {name} : [0..{}];", size - 1);
        _ = writeln!(text, "[] {other}=1 & {name}=1 -> ({name}'=0);");
        for _ in 0..rng.usize(1..4) {
            let action = ["", "a", "b", "c"][rng.usize(..4)];
            let [one, two] = [(); 2].map(|()| format!("({name}'={})", rng.u8(..size)));
            let guard = condition(rng);
            _ = writeln!(text, "[{action}] {guard} -> 0.5 : {one} + 0.5 : {two};");
        }
        text += "endmodule\n";
    }
    for label in ["r", "s"].iter().take(rng.usize(1..=2)) {
        _ = writeln!(text, "label \"{label}\" = {};", condition(rng));
    }
    Program::parse("", &text, &ProgramOptions::default(), &Budget::unlimited()).unwrap()
}

#[test]
fn that_of_modules_with_shared_variables_is_true() {
    let (budget, mut learned) = (Budget::unlimited(), 0);
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let program = coupled_modules(rng);
        let mut components = vec![Plain::of(&program.explore(&budget).unwrap())];
        let position = rng.usize(..2);
        let mut other = random::model(rng, 3, 2);
        // A program would get a label of this name, too.
        other.propositions.remove("deadlock");
        components.insert(1 - position, other);
        let mut question = Question::about(rng, components.clone(), &oracle::compose(&components));
        preserve_sometimes(rng, &mut question);
        let mut system = System::new();
        for (index, component) in components.iter().enumerate() {
            match index == position {
                true => system.push("", program.clone()),
                false => system.push("", component.build(Kind::Mdp)),
            }
        }
        let mut options = question.options.clone();
        (options.method, options.kind) = (Method::AssumeGuarantee, Some(question.kind));
        options.keep_order = rng.u8(..4) > 0;
        options.fair = options.preserve == Some(Preserve::Progress) && rng.u8(..4) == 0;
        let spec = question.spec.build(question.kind).into();
        let case = format!("QUALSIM_SEED={seed}");
        let outcome = check_system(&system, &spec, &options, &budget).expect(&case);
        let whole = oracle::compose(&components);
        let holds = refines(&whole, &question, &outcome);
        assert_eq!(outcome.verdict() == Verdict::Holds, holds, "{case}");
        let text = certificate_of(&outcome);
        let verified = verify_system("", &mut text.as_bytes(), &system, &spec, &budget);
        assert_eq!(verified.expect(&case).broken_obligation(), None, "{case}");
        if options.fair {
            assert!(
                !matches!(outcome.assumption(&budget), Ok(Some(_))),
                "{case}"
            );
        } else if let Some(assumption) = outcome.assumption(&budget).expect(&case) {
            assert_true(&assumption, &question, &outcome, &case);
            learned += 1;
        }
    }
    assert_share(learned, seeds(400), 30..90, "have an assumption");
}

/// The model with random probabilities.
fn weighed(rng: &mut Rng, shape: &Plain) -> Model {
    let mut bare = shape.clone();
    bare.choices.clear();
    let mut builder = Builder::from_model(&bare.build(Kind::Mdp)).unwrap();
    for (choices, state) in shape.choices.iter().zip(0..) {
        for (name, successors) in choices {
            let action = builder.action(name).unwrap();
            let successors = Vec::from_iter(successors.iter().map(|&s| StateId(s as u32)));
            let weights = Vec::from_iter(successors.iter().map(|_| f64::from(rng.u8(1..=2))));
            let total: f64 = weights.iter().sum();
            let shares = Vec::from_iter(weights.iter().map(|weight| weight / total));
            (builder.add_distribution(StateId(state), action, &successors, &shares)).unwrap();
        }
    }
    builder.finish().unwrap()
}

fn strong(observed: &[String]) -> Options {
    let mut options = Options::default();
    (options.relation, options.method) = (Relation::Strong, Method::Monolithic);
    (options.observe, options.allow) = (Some(observed.into()), Doubt::ALL.into());
    (options.observe_actions, options.deadlock) = (Some(true), Some(Deadlock::Loop));
    options
}

fn holds(system: &[Model], spec: &Model, options: &Options) -> bool {
    let outcome = check(system, spec, options, &Budget::unlimited()).unwrap();
    outcome.verdict() == Verdict::Holds
}

#[test]
fn that_of_strong_simulation_has_the_true_numbers() {
    let budget = Budget::unlimited();
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let shapes = Question::random(seed, 3).components;
        let system = Vec::from_iter(shapes.iter().map(|shape| weighed(rng, shape)));
        let spec = compose(&system, &budget).unwrap();
        let observed = Vec::from_iter(spec.propositions().take(rng.usize(..3)).map(String::from));
        let mut options = strong(&observed);
        (options.observe_actions, options.evidence) = (Some(rng.bool()), true);
        let mut learning = options.clone();
        (learning.method, learning.keep_order) = (Method::AssumeGuarantee, true);
        let outcome = check(&system, &spec, &learning, &budget).unwrap();
        let Assumption {
            model, components, ..
        } = outcome.assumption(&budget).unwrap().unwrap();
        let (rest, replaced) = system.split_at(components[0]);
        assert_eq!(rest.len(), usize::from(system.len() > 1), "{seed}");
        let case = format!("QUALSIM_SEED={seed}");
        let with_assumption = [rest, std::slice::from_ref(&model)].concat();
        assert!(holds(&with_assumption, &spec, &options), "{case}");

        let shape = random::model(rng, 2, 5);
        let context = [weighed(rng, &shape)];
        let observed = Vec::from_iter(model.propositions().map(String::from));
        let spec = compose(&[context[0].clone(), model], &budget).unwrap();
        let system = [&context, replaced].concat();
        assert!(holds(&system, &spec, &strong(&observed)), "{case}");
    }
}

#[test]
fn a_reduced_model_has_the_true_numbers_or_none() {
    let (budget, mut numbered) = (Budget::unlimited(), 0);
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        // With a copy of each state, there is something to merge.
        let mut shape = random::model(rng, 3, 2);
        let count = shape.len();
        shape.labels.extend_from_within(..);
        shape.choices.extend_from_within(..);
        shape.initial.insert(count);
        for (_, successors) in shape.choices.iter_mut().flatten() {
            *successors = (successors.iter().map(|s| s + count * rng.usize(..2))).collect();
        }
        let model = weighed(rng, &shape);
        let reduced = reduce(&model, &Options::default(), &budget).unwrap();
        assert!(reduced.state_count() <= count, "QUALSIM_SEED={seed}");
        if reduced.has_probabilities() {
            numbered += 1;
            let observed = shape.propositions.iter().filter(|&name| name != "deadlock");
            let options = strong(&Vec::from_iter(observed.cloned()));
            for (system, spec) in [(&model, &reduced), (&reduced, &model)] {
                let system = std::slice::from_ref(system);
                assert!(holds(system, spec, &options), "QUALSIM_SEED={seed}");
            }
        }
        let each_alone = Vec::from_iter(0..model.state_count() as u32);
        assert!(!(quotient(&model, &each_alone, &budget).unwrap()).has_probabilities());
    }
    assert_share(numbered, seeds(400), 20..95, "keep their numbers");
}

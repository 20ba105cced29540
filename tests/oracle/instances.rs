//! Labels that span several components, against the same labels on the explicit product.

use std::collections::BTreeSet;

use qualsim::logic::{self, Properties};
use qualsim::{
    Budget, Builder, Component, Kind, Method, Model, Options, Program, ProgramOptions, System,
    Verdict, certificate, check_system,
};

use crate::support::plain::Plain;
use crate::support::random::Question;
use crate::support::{certificate_of, oracle, seeds};

const NEVER: &str = r#"module never [] true -> true; endmodule label "clash" = false;"#;

fn program(text: &str) -> Program {
    Program::parse(
        "text",
        text,
        &ProgramOptions::default(),
        &Budget::unlimited(),
    )
    .unwrap()
}

fn system_of(components: impl IntoIterator<Item = impl Into<Component>>) -> System {
    let mut system = System::new();
    (components.into_iter()).for_each(|component| system.push("", component));
    system
}

fn holds(system: &System, formula: &str) -> qualsim::Result<bool> {
    let budget = &Budget::unlimited();
    let formula = Properties::parse_formula("formula", formula, budget)?;
    Ok(formula
        .evaluate(system, &logic::Options::default(), budget)?
        .holds()
        .unwrap())
}

/// With the variable `s`, and the label "odd".
fn numbered(plain: &Plain, kind: Kind) -> Model {
    let mut builder = Builder::from_model(&plain.build(kind)).unwrap();
    let odd = builder.proposition("odd").unwrap();
    for state in (0..plain.len() as u32).map(qualsim::StateId) {
        builder
            .set_state_name(state, &format!("s={state}"))
            .unwrap();
        if state.0 % 2 == 1 {
            builder.label(state, odd).unwrap();
        }
    }
    builder.finish().unwrap()
}

#[test]
fn instances_of_models_keep_their_behaviour_and_their_own_names() {
    let (budget, mut merged) = (&Budget::unlimited(), 0);
    for seed in seeds(300) {
        let Question {
            mut components,
            kind,
            ..
        } = Question::random(seed, 3);
        let last = components.len() - 1;
        let system = system_of(components.iter().map(|plain| numbered(plain, kind)));
        // The second label finds the components where the first has left them.
        let labelled = (system.with_label("first", &format!("\"odd@0\" & s@{last}=0"), budget))
            .and_then(|system| system.with_label("second", &format!("s@{}>s@0", last / 2), budget));
        let labelled = match labelled {
            Err(_)
                if components.iter().any(|plain| {
                    ["init", "deadlock"]
                        .iter()
                        .any(|&name| plain.propositions.contains(name))
                }) =>
            {
                continue;
            }
            other => other.unwrap(),
        };
        merged += usize::from(matches!(labelled.components()[0], Component::Program(_)));
        // In the oracle, a label of its own tells each component's state.
        for (index, plain) in components.iter_mut().enumerate() {
            for (state, labels) in plain.labels.iter_mut().enumerate() {
                labels.insert(format!("at {index} {state}"));
            }
        }
        let expected = oracle::compose(&components);
        let at = |state: usize, index: usize| {
            let is_there =
                |own: &usize| expected.labels[state].contains(&format!("at {index} {own}"));
            (0..).find(is_there).unwrap()
        };
        let facts = |state: usize| {
            [
                ("first", at(state, 0) % 2 == 1 && at(state, last) == 0),
                ("second", at(state, last / 2) > at(state, 0)),
            ]
        };
        let found = Plain::of(&labelled.explore(None, budget).unwrap());
        let profile = |plain: &Plain, state: usize, facts: [(&'static str, bool); 2]| {
            let choices = plain.choices[state]
                .iter()
                .map(|choice| (choice.0.clone(), choice.1.len()));
            (
                facts,
                plain.initial.contains(&state),
                BTreeSet::from_iter(choices),
            )
        };
        let own = |state: usize| {
            ["first", "second"].map(|name| (name, found.labels[state].contains(name)))
        };
        let mut ours =
            Vec::from_iter((0..found.len()).map(|state| profile(&found, state, own(state))));
        let mut theirs = Vec::from_iter(
            (0..expected.len()).map(|state| profile(&expected, state, facts(state))),
        );
        ours.sort();
        theirs.sort();
        assert!(last == 0 || ours == theirs, "seed {seed}");
        assert_eq!(found.alphabet, expected.alphabet, "seed {seed}");
    }
    assert!(merged > 0 || seeds(300).count() < 10);
}

#[test]
fn many_clients_are_checked_without_their_product() {
    let budget = &Budget::unlimited().memory_limit(1 << 27);
    let count = 12;
    let client = |i| {
        program(&format!(
            "module client s : [0..9]; [] s<7 -> (s'=s+1); [lock{i}] s=7 -> (s'=8); [free{i}] s=8 -> (s'=0); endmodule
            label \"critical\" = s=8;"
        ))
    };
    let steps = (0..count)
        .map(|i| format!("[lock{i}] !held -> (held'=true); [free{i}] held -> (held'=false);"));
    let lock = program(&format!(
        "module lock held : bool; {} endmodule",
        String::from_iter(steps)
    ));
    let programs = Vec::from_iter((0..count).map(client).chain([lock]));
    let models = programs
        .iter()
        .map(|program| program.explore(budget).unwrap());
    let several = Vec::from_iter((0..count).map(|i| format!("(\"critical@{i}\"?1:0)"))).join("+");
    let mut options = Options::default();
    options
        .labels
        .push(("clash".into(), format!("{several}>1")));
    (options.evidence, options.method) = (true, Method::Symbolic);
    let spec = System::from(program(NEVER));
    for system in [system_of(models), system_of(programs.clone())] {
        let outcome = check_system(&system, &spec, &options, budget).unwrap();
        assert_eq!(outcome.verdict(), Verdict::Holds);
        let text = certificate_of(&outcome);
        let found =
            certificate::verify_system("proof", &mut text.as_bytes(), &system, &spec, budget);
        assert!(found.unwrap().is_valid());
        assert!(
            holds(
                &system,
                "A [G !(\"critical@0\" & \"critical@5\")] & E [F s@0=8 & s@5=7]"
            )
            .unwrap()
        );
        let error = holds(&system, "E [F s=8]").unwrap_err().to_string();
        assert!(error.contains("`s@0`"), "{error}");
    }
    let careless = system_of(programs[..count].to_vec());
    let outcome = check_system(&careless, &spec, &options, budget).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Fails);
}

#[test]
fn a_program_that_is_endless_alone_is_not_explored_alone() {
    let sender = program(
        "const K=3; module sender todo : [0..K] init K; [send] todo>0 -> (todo'=todo-1); endmodule",
    );
    let counter = program("module counter got : int; [send] true -> (got'=got+1); endmodule");
    let system = system_of([sender, counter]);
    assert!(
        holds(
            &system,
            "A [G got+todo=K] & E [F got=K] & E [F \"deadlock\" & got=3]"
        )
        .unwrap()
    );
    let labelled = system
        .with_label("end", "\"deadlock\" & got=K", &Budget::unlimited())
        .unwrap();
    assert_eq!(
        labelled
            .explore(None, &Budget::unlimited())
            .unwrap()
            .state_count(),
        4
    );
    assert!(holds(&labelled, "A [F \"end\"]").unwrap());

    let budget = &Budget::unlimited();
    let formula = Properties::parse_formula("formula", "A [G got<todo]", budget).unwrap();
    let report = formula
        .evaluate(&system, &logic::Options::default(), budget)
        .unwrap();
    let witness = report.answers()[0].witness().unwrap();
    let second =
        qualsim::Values::of_position(witness, witness.path().nth(1).unwrap(), budget).unwrap();
    assert_eq!(second.values, [2, 1]);
    let causes = second
        .moves
        .iter()
        .map(|cause| (cause.module.as_str(), cause.line));
    assert_eq!(
        Vec::from_iter(causes),
        [("sender", Some(1)), ("counter", Some(1))]
    );
}

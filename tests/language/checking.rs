//! Checking programs on demand, against the oracle on their explicit models.

use fastrand::Rng;
use qualsim::certificate::{self, Verification};
use qualsim::explain::Explanation;
use qualsim::{
    Budget, Doubt, Error, Method, Model, Options, Outcome, Program, ProgramOptions, Result, System,
    Verdict, check_system,
};

use crate::random_programs::random_program;
use crate::support::plain::Plain;
use crate::support::{all_methods, certificate_of, oracle, random, seeds};
use crate::{load, model};

pub const NEVER: &str = r#"module never [] true -> true; endmodule label "bad" = false;"#;

pub fn program(text: &str) -> Program {
    Program::parse(
        "m.nm",
        text,
        &ProgramOptions::default(),
        &Budget::unlimited(),
    )
    .unwrap()
}

pub fn system(text: &str) -> System {
    program(text).into()
}

pub fn verify(text: &str, system: &System, spec: &System) -> Result<Verification> {
    certificate::verify_system(
        "c",
        &mut text.as_bytes(),
        system,
        spec,
        &Budget::unlimited(),
    )
}

pub fn account(outcome: &Outcome) -> String {
    let (question, names) = (outcome.question(), outcome.question().component_names());
    let explanation = Explanation::new(question, outcome.counterexample().unwrap());
    explanation
        .component_names(&names)
        .account(&Budget::unlimited())
        .unwrap()
}

/// Checks with evidence, which must verify.
#[track_caller]
pub fn decide(system: &System, spec: &System, options: &Options) -> Result<Outcome> {
    let mut options = options.clone();
    options.evidence = true;
    let outcome = check_system(
        system,
        spec,
        &options,
        &Budget::unlimited().memory_limit(1 << 28),
    )?;
    let text = certificate_of(&outcome);
    let verification = verify(&text, system, spec).unwrap();
    assert!(verification.is_valid(), "{verification}\n{text}");
    assert_eq!(
        verification.claims_holds(),
        outcome.verdict() == Verdict::Holds
    );
    Ok(outcome)
}

/// Asks a random question about a program, at times beside another component, and returns the
/// outcome by each method. All must have the oracle's verdict on `whole`, the program's model.
#[track_caller]
pub fn ask_every_method(
    rng: &mut Rng,
    mut system: System,
    whole: &Model,
    case: &str,
) -> Vec<Outcome> {
    let mut components = vec![Plain::of(whole)];
    if rng.u8(..3) == 0 {
        components.push(random::model(rng, 3, 3));
        system.push("other", components[1].build(whole.kind()));
    }
    let mut question =
        random::Question::about(rng, components.clone(), &oracle::compose(&components));
    // A program has this label once it is observed.
    let Plain {
        labels, choices, ..
    } = &mut question.components[0];
    for (own, _) in labels
        .iter_mut()
        .zip(choices)
        .filter(|state| state.1.is_empty())
    {
        own.insert("deadlock".into());
    }
    let (holds, spec) = (question.holds(), question.spec.build(question.kind).into());
    let ask = |mut options: Options| {
        options.kind = Some(question.kind);
        let outcome = decide(&system, &spec, &options).expect(case);
        assert_eq!(
            outcome.verdict() == Verdict::Holds,
            holds,
            "{options:?}\n{case}"
        );
        assert!(holds || account(&outcome).starts_with("The initial states"));
        outcome
    };
    all_methods(&question.options, 1)
        .into_iter()
        .map(ask)
        .collect()
}

#[test]
fn every_method_agrees_with_the_oracle_on_random_programs() {
    let mut verdicts = [0; 2];
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let (text, is_faulty) = random_program(rng);
        let Some(whole) = (!is_faulty)
            .then(|| model(&text))
            .filter(|m| m.state_count() <= 100)
        else {
            continue;
        };
        let outcomes =
            ask_every_method(rng, system(&text), &whole, &format!("seed {seed}\n{text}"));
        verdicts[usize::from(outcomes[0].verdict() == Verdict::Holds)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

#[test]
fn no_check_holds_of_a_program_that_reaches_a_fault() {
    let anything = system(
        r#"module any p : bool; q : bool; [] true -> 0.25 : (p'=true) & (q'=true) + 0.25 : (p'=true) & (q'=false)
           + 0.25 : (p'=false) & (q'=true) + 0.25 : (p'=false) & (q'=false); endmodule
           init true endinit label "p" = p; label "q" = q;"#,
    );
    let mut options = Options::default();
    options.relation = qualsim::Relation::Simulation;
    for seed in seeds(300) {
        let (text, is_faulty) = random_program(&mut Rng::with_seed(seed));
        for options in all_methods(&options, 1) {
            match decide(&system(&text), &anything, &options).map(|outcome| outcome.verdict()) {
                Ok(Verdict::Holds) if !is_faulty => {}
                Err(Error::Syntax(..)) if is_faulty => {}
                other => panic!("seed {seed}: {other:?} by {options:?}\n{text}"),
            }
        }
    }
}

/// The verdict or the error, and the warnings.
fn answer(system: &System, spec: &System, options: &Options) -> Result<(Verdict, Vec<String>)> {
    let outcome = check_system(system, spec, options, &Budget::unlimited())?;
    Ok((outcome.verdict(), outcome.question().warnings()))
}

#[test]
fn all_methods_give_the_same_verdict_error_and_warnings() {
    let (mut faults, mut merges, mut verdicts) = (0, 0, 0);
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let mut text = random_program(rng).0;
        if rng.u8(..4) == 0 {
            text = text.replacen("mdp", "dtmc", 1);
        }
        let other = random::model(rng, 3, 3);
        let question = random::Question::about(rng, vec![other.clone()], &other);
        let (mut system, is_alone) = (system(&text), rng.u8(..3) > 0);
        if !is_alone {
            system.push("other", other.build(qualsim::Kind::Mdp));
        }
        let spec = question.spec.build(question.kind).into();
        let mut options = question.options.clone();
        options.kind = Some(question.kind);
        options.counterexample = rng.bool();
        if rng.bool() {
            options.allow.retain(|&doubt| doubt != Doubt::MergedActions);
        }
        let methods = all_methods(&options, 1);
        let first = answer(&system, &spec, &methods[0]);
        for options in &methods[1..] {
            let answer = answer(&system, &spec, options);
            assert_eq!(answer, first, "seed {seed}: {options:?}\n{text}");
        }
        // A label that is not observed may have a fault.
        let observed = qualsim::Question::of(&system, &spec, &options, &Budget::unlimited());
        let is_sound = observed.unwrap().explore(&Budget::unlimited()).is_ok();
        match first {
            Err(Error::Syntax(..)) if !is_sound => faults += 1,
            Err(Error::Doubtful(Doubt::MergedActions, _)) => merges += 1,
            Ok(_) if is_sound || !is_alone => verdicts += 1,
            other => panic!("seed {seed}: {other:?}\n{text}"),
        }
    }
    assert!(
        faults > 30 && merges > 5 && verdicts > 100,
        "{faults}, {merges}, {verdicts}"
    );
}

/// The states as stored are the reference for the search that finds merged actions without them.
#[test]
fn merged_actions_are_found_as_in_the_stored_model() {
    let spec = system("module s [a] true -> true; [b] true -> true; [c] true -> true; endmodule");
    let mut options = Options::default();
    options.observe_actions = Some(true);
    options.observe = Some(Vec::new());
    options.allow = Doubt::ALL.to_vec();
    options.allow.retain(|&doubt| doubt != Doubt::MergedActions);
    let mut merged = [0; 2];
    for seed in seeds(300) {
        let (text, is_faulty) = random_program(&mut Rng::with_seed(seed));
        let chain = program(&text.replacen("mdp", "dtmc", 1));
        if !is_faulty {
            let stored = chain.explore(&Budget::unlimited()).unwrap();
            let is_refused = |system| answer(&system, &spec, &options).is_err();
            let expected = is_refused(stored.into());
            assert_eq!(is_refused(chain.into()), expected, "seed {seed}\n{text}");
            merged[usize::from(expected)] += 1;
        }
    }
    assert!(merged.iter().all(|&count| count > 20), "{merged:?}");
}

#[test]
fn a_fault_near_the_start_needs_few_states() {
    let meter = r#"module meter a : int; b : int;
        [] true -> (a'=a+1);
        [] true -> (b'=b+1);
    endmodule label "bad" = a=2 & b=1;"#;
    for options in all_methods(&Options::default(), 1) {
        let outcome = decide(&system(meter), &system(NEVER), &options).unwrap();
        let account = account(&outcome);
        for step in [
            "meter, line 2: a=0->1",
            "meter, line 2: a=1->2",
            "meter, line 3: b=0->1",
        ] {
            assert!(account.contains(step), "{account}");
        }
        assert!(outcome.question().system()[0].state_count() < 20);
    }
}

#[test]
fn a_hidden_step_is_told_with_the_line_of_its_own_command() {
    let fork = r#"module m x : [0..2];
        [a] x=0 -> (x'=1);
        [a] x=0 -> (x'=2);
        [] x>0 -> true;
    endmodule system m / {a} endsystem label "bad" = x=2;"#;
    let account = account(&decide(&system(fork), &system(NEVER), &Options::default()).unwrap());
    assert!(account.contains("m, line 3: x=0->2"), "{account}");
}

/// Alone, `counter` counts for ever.
const HELD: &str = r#"
    module source left : [0..5000] init 5000; [item] left>0 -> (left'=left-1); endmodule
    module counter seen : int; on : bool; [item] true -> (seen'=seen+1) & (on'=!on); endmodule
    label "bad" = seen>5000;"#;

#[test]
fn fragments_grow_as_far_as_the_system_goes() {
    let mut options = Options::default();
    options.method = Method::Monolithic;
    for (last, verdict) in [("seen>5000", Verdict::Holds), ("seen>4999", Verdict::Fails)] {
        let mut system = system(&HELD.replace("seen>5000", last));
        system.push("idle", model("module idle [] true -> true; endmodule"));
        assert_eq!(
            decide(&system, &self::system(NEVER), &options)
                .unwrap()
                .verdict(),
            verdict
        );
    }
}

#[test]
fn a_proof_names_states_by_values_and_is_about_the_program() {
    let (text, never) = (HELD.replace("5000", "3"), system(NEVER));
    let mut options = Options::default();
    options.method = Method::Monolithic;
    let proof = certificate_of(&decide(&system(&text), &never, &options).unwrap());
    assert!(
        proof.starts_with("qualsim certificate 3")
            && proof.contains("variables \"seen\" \"on\"\nstate 0 false\nstate 1 true\n"),
        "{proof}"
    );

    let is_valid =
        |proof: &str, text: &str| verify(proof, &system(text), &never).unwrap().is_valid();
    assert!(is_valid(
        &proof,
        &text.replace(
            "seen : int; on : bool;",
            "on : bool; seen : [-1..9] init 0;"
        )
    ));
    for (old, new) in [
        ("seen>3", "seen>2"),
        ("left>0", "left>=0"),
        ("seen : int", "seen : [0..2]"),
        ("init 3", "init 2"),
        ("seen+1", "seen+left"),
    ] {
        assert!(!is_valid(&proof, &text.replace(old, new)), "{new}");
    }
    for (old, new) in [
        ("state 3 true\n", ""),
        ("state 3 true", "state 2 false"),
        ("state 3 true", "state 3 7"),
        ("\"counter\"", "\"source\""),
        ("\"on\"", "\"seen\""),
    ] {
        assert!(!is_valid(&proof.replace(old, new), &text), "{new}");
    }
}

/// A walk on a ring of 40 places, of which every fourth is marked.
fn ring(variables: &str, commands: [&str; 2]) -> System {
    named_ring("ring", variables, commands)
}

fn named_ring(name: &str, variables: &str, commands: [&str; 2]) -> System {
    let commands = commands.concat();
    system(&format!(
        r#"module {name} {variables} {commands} endmodule label "mark" = mod(x, 4)=0;"#
    ))
}

#[test]
fn evidence_names_the_states_of_a_specification_by_values() {
    let (up, down) = (
        "[] true -> (x'=mod(x+1, 40));",
        "[] true -> (x'=mod(x+39, 40)) & (back'=true);",
    );
    let spec = ring("x : [0..39]; back : bool;", [up, down]);
    let reordered = ring("back : bool; x : [0..50];", [down, up]);
    let mut has_representatives = false;
    for options in all_methods(&Options::default(), 1) {
        // A module that both sides have would need no states at all.
        let walk = named_ring("walk", "x : [0..39]; back : bool;", [down, up]);
        let proof = certificate_of(&decide(&walk, &spec, &options).unwrap());
        assert!(
            proof.contains(
                "specification\nvariables \"x\" \"back\"\nstate 0 false\nstate 1 false\n"
            )
        );
        has_representatives |= proof.contains("representatives");
        let is_valid = |proof: &str, spec| verify(proof, &walk, spec).unwrap().is_valid();
        assert!(is_valid(&proof, &reordered), "{proof}");
        let others = [
            ring("x : [0..39]; back : bool;", [up, ""]),
            ring("x : [0..39] init 1; back : bool;", [up, down]),
            ring("x : [0..39]; back : bool; more : bool;", [up, down]),
        ];
        assert!(others.iter().all(|other| !is_valid(&proof, other)));
        // Whatever number the state has now, the message gives the values of its row.
        let broken = verify(&proof, &walk, &others[0]).unwrap().to_string();
        let by_values = broken.contains("(x=") || broken.contains("for row");
        assert!(by_values, "{broken}");
        for new in [
            "state 0 false\nstate 0 false\n",
            "state 1 false\nstate 0 false\n",
            "state 40 false\nstate 1 false\n",
        ] {
            let forged = proof.replacen("state 0 false\nstate 1 false\n", new, 1);
            assert!(!is_valid(&forged, &spec), "{new}");
        }

        let leap = ring(
            "x : [0..39];",
            [
                "[] x<2 -> (x'=x+1);",
                "[] x=2 -> 0.5 : (x'=3) + 0.5 : (x'=4);",
            ],
        );
        let outcome = decide(&leap, &spec, &options).unwrap();
        assert_eq!(outcome.verdict(), Verdict::Fails);
        let swapped = ring("back : bool; x : [0..39];", [up, down]);
        assert!(
            verify(&certificate_of(&outcome), &leap, &swapped)
                .unwrap()
                .is_valid()
        );
    }
    assert!(has_representatives);
}

#[test]
fn certificates_verify_against_random_specifications_that_are_programs() {
    let mut verdicts = [0; 2];
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let [(own, is_faulty), other] = [(); 2].map(|()| random_program(rng));
        let (spec, is_too) = if rng.bool() {
            other
        } else {
            (own.clone(), false)
        };
        if is_faulty
            || is_too
            || [&own, &spec]
                .iter()
                .any(|text| model(text).state_count() > 100)
        {
            continue;
        }
        let mut options = Options::default();
        options.kind = Some(model(&own).kind());
        let expected = qualsim::check(
            &[model(&own)],
            &model(&spec),
            &options,
            &Budget::unlimited(),
        );
        let expected = expected.unwrap().verdict();
        for options in all_methods(&options, 1) {
            let outcome = decide(&system(&own), &system(&spec), &options).unwrap();
            assert_eq!(outcome.verdict(), expected, "seed {seed}");
        }
        verdicts[usize::from(expected == Verdict::Holds)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 10), "{verdicts:?}");
}

#[test]
fn a_counterexample_cannot_rest_on_an_unlisted_state_or_a_fault() {
    let text = r#"module m x : [0..1]; [go] true -> (x'=x+1); endmodule label "bad" = false;"#;
    let head = "qualsim certificate 2\nverdict fails\nkind mdp\nrelation combined\ndeadlock stop\nactions observed\n\
                observe \"bad\"\ncomponents 1\nprogram 0 0 \"m\"\nvariables \"x\"\n";
    let once = system(r#"module s y : bool; [go] !y -> (y'=true); endmodule"#);
    for body in [
        "state 0\nnodes\n1 1 propositions\n0 0 choice 0:0 forth any #0\nroots #1\nend\n",
        "state 0\nstate 1\nnodes\n1 1 choice 0:1\n0 0 choice 0:0 forth any #0\nroots #1\nend\n",
    ] {
        let verification = verify(&format!("{head}{body}"), &system(text), &once).unwrap();
        assert!(
            verification
                .to_string()
                .contains("is not listed, or has a fault"),
            "{verification}"
        );
    }
}

#[test]
fn a_proof_about_loaded_components_verifies_against_the_program() {
    let (text, never) = (HELD.replace("5000", "3"), model(NEVER));
    let mut options = Options::default();
    options.evidence = true;
    let outcome = qualsim::check(
        &load(&text).unwrap().components,
        &never,
        &options,
        &Budget::unlimited(),
    );
    let proof = certificate_of(&outcome.unwrap());
    assert!(proof.starts_with("qualsim certificate 3"));
    assert!(
        verify(&proof, &system(&text), &never.into())
            .unwrap()
            .is_valid()
    );
}

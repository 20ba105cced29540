//! Assume-guarantee on the text of programs, against the oracle on their explicit models.

use std::fmt::Write;

use fastrand::Rng;
use qualsim::{
    Abstraction, Budget, Deadlock, Error, Kind, Method, Options, Outcome, Preserve, Relation,
    Start, System, Verdict, check_system,
};

use crate::checking::{NEVER, account, decide, program, system, verify};
use crate::handshakes::entangled;
use crate::random_programs::random_program;
use crate::support::plain::Plain;
use crate::support::{any_question, certificate_of, oracle, random, seeds, weak};
use crate::{model, strings};

fn on_text(mut options: Options) -> Options {
    options.method = Method::AssumeGuarantee;
    options.abstraction = Abstraction::Program;
    options
}

fn holds(outcome: &Outcome) -> bool {
    outcome.verdict() == Verdict::Holds
}

fn start(text: &str) -> Option<Start> {
    Some(Start::read("c", &mut text.as_bytes(), &Budget::unlimited()).unwrap())
}

/// Two modules with clocks, which have too many values to be made visible at once.
fn clocked(rng: &mut Rng) -> String {
    let mut text = String::from("mdp\n");
    for (phase, clock, other) in [("x", "c", "y"), ("y", "d", "x")] {
        _ = writeln!(
            text,
            "module of_{phase} {phase} : [0..2]; {clock} : [0..18];"
        );
        for _ in 0..rng.usize(2..5) {
            let bound = [1, 9, 17][rng.usize(..3)];
            let guard = match rng.u8(..6) {
                0 => format!("{clock}>={bound}"),
                1 => format!("{bound}>{clock}"),
                2 => format!("{clock}={bound} | {other}=1"),
                3 => format!("{phase}<{clock}"),
                _ => format!("{phase}!={}", rng.u8(..3)),
            };
            let [one, two] = [(); 2].map(|()| match rng.u8(..6) {
                0 => format!("({clock}'=min({clock}+9, 18))"),
                1 => format!("({clock}'={bound})"),
                2 => format!("({phase}'=mod({clock}, 3)) & ({clock}'=0)"),
                _ => format!("({phase}'={})", rng.u8(..3)),
            });
            let action = ["", "", "a", "b"][rng.usize(..4)];
            _ = match rng.u8(..4) {
                0 => writeln!(text, "[{action}] {guard} -> 0.5 : {one} + 0.5 : {two};"),
                _ => writeln!(text, "[{action}] {guard} -> {one};"),
            };
        }
        text += "endmodule\n";
    }
    let p = ["x=2", "c>8", "x=1 & c!=17", "c<d"][rng.usize(..4)];
    text + &format!("label \"p\" = {p}; label \"q\" = y=2;")
}

/// The text of a program, and its model unless it reaches a fault.
fn any_program(rng: &mut Rng) -> (String, Option<Plain>) {
    let (text, is_faulty) = match rng.u8(..3) {
        0 => (entangled(rng), false),
        1 => (clocked(rng), false),
        _ => random_program(rng),
    };
    let whole = (!is_faulty).then(|| Plain::of(&model(&text)));
    (text, whole)
}

/// Any relation, observing few things, so that small abstractions are often enough.
fn any_options(rng: &mut Rng) -> Options {
    let mut options = any_question();
    options.observe = Some(strings(["p", "q"])[..rng.usize(..3)].to_vec());
    options.observe_actions = Some(rng.u8(..3) == 0);
    match rng.u8(..8) {
        0 => options.relation = Relation::Simulation,
        1 => options.relation = Relation::Alternating,
        2 => options.preserve = Some(Preserve::Safety),
        3 | 4 => (options.preserve, options.fair) = (Some(Preserve::Progress), rng.u8(..3) == 0),
        5 => options.deadlock = Some(Deadlock::Stop),
        _ => {}
    }
    if options.preserve.is_some() || rng.u8(..4) == 0 {
        options.silent = strings(["", "a"])[..rng.usize(1..3)].to_vec();
    }
    let is_game = options.preserve != Some(Preserve::Progress) && rng.u8(..4) == 0;
    options.kind = Some(if is_game { Kind::Game } else { Kind::Mdp });
    options
}

fn expected(components: &[Plain], spec: &Plain, options: &Options) -> bool {
    match options.preserve {
        Some(_) => weak::holds(&oracle::compose(components), spec, options),
        None => oracle::holds(components, spec, options.kind.unwrap(), options),
    }
}

/// The quotient of a model by its observed labels, less a few choices.
fn coarse_spec(rng: &mut Rng, whole: &Plain, options: &Options) -> Plain {
    let observed = options.observe.as_ref().unwrap();
    let seen =
        |state: usize| Vec::from_iter(observed.iter().map(|p| whole.labels[state].contains(p)));
    let mut kinds = Vec::from_iter((0..whole.len()).map(seen));
    kinds.sort();
    kinds.dedup();
    let block = |&state: &usize| kinds.binary_search(&seen(state)).unwrap();
    let mut spec = whole.clone();
    spec.initial = whole.initial.iter().map(block).collect();
    spec.labels.truncate(kinds.len());
    spec.choices = vec![Vec::new(); kinds.len()];
    for state in 0..whole.len() {
        spec.labels[block(&state)].clone_from(&whole.labels[state]);
        let choices = &mut spec.choices[block(&state)];
        for (action, successors) in &whole.choices[state] {
            choices.push((action.clone(), successors.iter().map(block).collect()));
        }
        if whole.choices[state].is_empty() && rng.bool() {
            choices.push((String::new(), [block(&state)].into()));
        }
        choices.sort();
        choices.dedup();
    }
    (spec.choices.iter_mut()).for_each(|choices| choices.retain(|_| rng.u8(..20) > 0));
    spec
}

/// The head of a certificate that names any variables and predicates.
fn any_view(rng: &mut Rng, text: &str) -> String {
    let mut head = String::from(
        "qualsim certificate 3\nverdict holds\nkind mdp\nrelation combined\ndeadlock loop\n\
         actions ignored\nabstraction system\n",
    );
    let names = Vec::from_iter(program(text).variables().map(String::from));
    for name in names.iter().filter(|_| rng.u8(..4) == 0) {
        _ = writeln!(head, "visible \"{name}\"");
    }
    for _ in 0..rng.usize(..4) {
        let [left, other] = [(); 2].map(|()| rng.choice(&names).unwrap());
        let right = if rng.bool() {
            other.clone()
        } else {
            rng.u8(..3).to_string()
        };
        _ = writeln!(
            head,
            "predicate \"{left}\" {} \"{right}\"",
            ["=", "<"][rng.usize(..2)]
        );
    }
    head
}

#[test]
fn abstract_programs_agree_with_the_oracle() {
    let (mut abstracted, mut with_predicates, mut refuted, mut faults) = (0, 0, 0, 0);
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let (text, whole) = any_program(rng);
        let mut options = on_text(any_options(rng));
        options.start = rng.bool().then(|| start(&any_view(rng, &text))).flatten();
        let case = format!("QUALSIM_SEED={seed}\n{text}\n{options:?}");
        let mut sides = system(&text);
        let Some(whole) = whole else {
            // A label has faults only if it is observed.
            options.observe = Some(strings(["p", "q"]));
            let spec = random::model(rng, 2, 2).build(Kind::Mdp).into();
            let outcome = decide(&sides, &spec, &options).map(|outcome| outcome.verdict());
            assert!(
                matches!(outcome, Err(Error::Syntax(..))),
                "{outcome:?}\n{case}"
            );
            faults += 1;
            continue;
        };
        let mut components = vec![whole];
        if rng.u8(..4) == 0 {
            components.push(random::model(rng, 3, 3));
            sides.push("other", components[1].build(Kind::Mdp));
        }
        let product = oracle::compose(&components);
        if product.len() > 300 {
            continue;
        }
        let spec = coarse_spec(rng, &product, &options);
        let outcome = decide(&sides, &spec.build(Kind::Mdp).into(), &options).expect(&case);
        assert_eq!(
            holds(&outcome),
            expected(&components, &spec, &options),
            "{case}"
        );
        let visible = outcome.visible().unwrap();
        let is_shown = |name: &str| visible.iter().any(|shown| shown == name);
        if !program(&text).variables().all(is_shown) {
            *(if holds(&outcome) {
                &mut abstracted
            } else {
                &mut refuted
            }) += 1;
            with_predicates += usize::from(visible.iter().any(|name| name.contains(['=', '<'])));
        }
    }
    let counts = [abstracted, with_predicates, refuted, faults];
    assert!(
        seeds(600).count() < 600 || counts.iter().all(|&count| count > 30),
        "{counts:?}"
    );
}

/// Leaves out, repeats or exchanges commands of one module, or gives it a counter.
fn edited(rng: &mut Rng, text: &str, other: &str) -> String {
    let commands = |text: &str, module: &str| {
        let body = text
            .split(module)
            .nth(1)
            .unwrap()
            .split("endmodule")
            .next()
            .unwrap();
        Vec::from_iter(body.lines().skip(1).map(String::from))
    };
    let module = ["module of_x", "module of_y"][rng.usize(..2)];
    let own = rng.choice(commands(text, module)).unwrap();
    let foreign = rng.choice(commands(other, module)).unwrap();
    let new = match rng.u8(..6) {
        0 => foreign,
        1 => format!("{own}\n{foreign}"),
        2 => own.replacen("] ", &format!("] {}!=1 & ", ["x", "y"][rng.usize(..2)]), 1),
        3 => own.replace(';', " & (n'=min(n+1, 2));"),
        4 => own.replacen("0.5", "0.25", 1).replacen("0.5", "0.75", 1),
        _ => format!(
            "{}\n[] n=0 -> (n'=1);",
            own.replacen("] ", "] n=1 & ", 1).replace(';', " & (n'=0);")
        ),
    };
    let (before, after) = text.split_once(module).unwrap();
    format!(
        "{before}{module} n : [0..2];{}",
        after.replacen(&own, &new, 1)
    )
}

#[test]
fn a_context_proves_only_edits_that_hold() {
    let (mut by_context, mut failing) = (0, 0);
    for seed in seeds(700) {
        let rng = &mut Rng::with_seed(seed);
        let generate = [entangled, clocked][rng.usize(..2)];
        let [original, other] = [(); 2].map(|()| generate(rng));
        let mut texts = [edited(rng, &original, &other), original];
        rng.shuffle(&mut texts);
        let options = on_text(any_options(rng));
        let case = format!(
            "QUALSIM_SEED={seed}\n{}\n{}\n{options:?}",
            texts[0], texts[1]
        );
        let [whole, spec] = [0, 1].map(|side| Plain::of(&model(&texts[side])));
        if whole.len() * spec.len() > 3000 {
            continue;
        }
        let outcome = decide(&system(&texts[0]), &system(&texts[1]), &options).expect(&case);
        assert_eq!(
            holds(&outcome),
            expected(&[whole], &spec, &options),
            "{case}"
        );
        by_context += usize::from(certificate_of(&outcome).contains("abstraction context"));
        failing += usize::from(!holds(&outcome));
    }
    assert!(
        seeds(700).count() < 700 || by_context > 120 && failing > 40,
        "{by_context}, {failing}"
    );
}

fn refines(whole: &System, modules: &[String], assumption: &str) -> qualsim::Result<bool> {
    let mut options = any_question();
    options.modules = modules.to_vec();
    decide(whole, &system(assumption), &options).map(|outcome| holds(&outcome))
}

#[test]
fn a_saved_assumption_is_refined_by_its_modules_and_takes_their_place() {
    let budget = Budget::unlimited();
    let (mut saved, mut smaller) = (0, 0);
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let (text, Some(whole)) = any_program(rng) else {
            continue;
        };
        let mut options = on_text(any_options(rng));
        options.fair = false;
        let spec = coarse_spec(rng, &whole, &options).build(Kind::Mdp).into();
        let sides = system(&text);
        let outcome = decide(&sides, &spec, &options).unwrap();
        let mut modules = Vec::from_iter(program(&text).modules().map(String::from));
        rng.shuffle(&mut modules);
        modules.truncate(rng.usize(1..=modules.len()));
        let case = format!("QUALSIM_SEED={seed}\n{text}\n{modules:?}");
        let assumption = match outcome.program_assumption(&modules, &budget) {
            Ok(assumption) => assumption,
            Err(Error::Unsupported(cause)) if cause.contains("may reach a fault") => continue,
            Err(Error::Invalid(_))
                if !holds(&outcome) || text.contains("dtmc") || text.contains("endinit") =>
            {
                continue;
            }
            Err(error) => panic!("{error}\n{case}"),
        };
        let case = format!("{case}\n{}", assumption.text);
        match refines(&sides, &modules, &assumption.text) {
            Err(Error::Invalid(cause)) if cause.contains("endinit") => continue,
            found => assert!(found.expect(&case), "{case}"),
        }
        let replaced = sides
            .with_assumption(&[], &program(&assumption.text), &budget)
            .expect(&case);
        assert!(
            holds(&decide(&replaced, &spec, &options).expect(&case)),
            "{case}"
        );
        saved += 1;
        let own = sides.with_only(&modules, &budget).unwrap();
        smaller += usize::from(assumption.variables.len() < own.components()[0].variables().len());
    }
    assert!(
        seeds(400).count() < 400 || saved > 100 && smaller > 30,
        "{saved}, {smaller}"
    );
}

#[test]
fn what_a_module_refines_can_stand_for_it_in_the_whole() {
    let budget = Budget::unlimited();
    let mut verdicts = [0; 2];
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let [original, other] = [(); 2].map(|()| entangled(rng));
        let changed = edited(rng, &original, &other);
        let (before, after) = changed.split_once(" n : ").unwrap();
        let name = before.rsplit(' ').next().unwrap();
        let mut text = format!(
            "module {name} n : {}endmodule",
            after.split("endmodule").next().unwrap()
        );
        for (variable, top) in [("x", 2), ("y", 1), ("z", 1), ("g", 1), ("h", 1)] {
            if !name.ends_with(variable) {
                _ = write!(text, "\nglobal {variable} : [0..{top}];");
            }
        }
        let case = format!("QUALSIM_SEED={seed}\n{original}\n{text}");
        let sides = system(&original);
        let is_refined = match refines(&sides, &strings([name]), &text) {
            Err(Error::Invalid(cause)) if cause.contains("the action") => continue,
            found => found.expect(&case),
        };
        verdicts[usize::from(is_refined)] += 1;
        let replaced = sides
            .with_assumption(&[], &program(&text), &budget)
            .expect(&case);
        let replaced = Plain::of(&replaced.explore(None, &budget).unwrap());
        assert_eq!(replaced.len(), model(&changed).state_count(), "{case}");
        let mut options = any_question();
        options.observe_actions = Some(true);
        let whole = [Plain::of(&model(&original))];
        assert!(
            !is_refined || oracle::holds(&whole, &replaced, Kind::Mdp, &options),
            "{case}"
        );
    }
    assert!(
        seeds(400).count() < 400 || verdicts.iter().all(|&count| count > 60),
        "{verdicts:?}"
    );
}

#[test]
fn no_start_changes_a_verdict() {
    let budget = Budget::unlimited();
    let mut spared = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let generate = [entangled, clocked][rng.usize(..2)];
        let [original, other] = [(); 2].map(|()| generate(rng));
        let original = edited(rng, &original, &other);
        let changed = match rng.u8(..3) {
            0 => original
                .replace("0.5 : (", "0.5  : (")
                .replace("+ 0.5  :", "+ 0.75 :")
                .replace("0.5  :", "0.25 :"),
            _ => edited(
                rng,
                &original
                    .replace(" n : [0..2];", "")
                    .replace("n=", "x=")
                    .replace("(n'=", "(m'="),
                &other,
            ),
        };
        let changed = changed
            .replacen("mdp", "mdp global m : [0..2];", 1)
            .replace("min(n+1, 2))", "1)");
        let Ok(whole) = crate::load(&changed).map(|loaded| Plain::of(&crate::composed(&loaded)))
        else {
            continue;
        };
        let original = original
            .replacen("mdp", "mdp global m : [0..2];", 1)
            .replace("min(n+1, 2))", "1)");
        let mut options = any_options(rng);
        let spec = coarse_spec(rng, &Plain::of(&model(&original)), &options);
        let truth = expected(&[whole], &spec, &options);
        let spec = spec.build(Kind::Mdp).into();
        let mut first = options.clone();
        first.method = [Method::Monolithic, Method::Symbolic][rng.usize(..2)];
        let first = if rng.bool() { on_text(first) } else { first };
        let earlier = decide(&system(&original), &spec, &first).unwrap();
        let text = certificate_of(&earlier);
        let forged = text.replace("verdict fails", "verdict holds");
        let cut = &text[..text.len() - text.len() / 4];
        let cut = Start::read("c", &mut cut.as_bytes(), &budget).ok();
        for from in [Some(earlier.start()), start(&text), start(&forged), cut] {
            options.start = from;
            let case = format!("QUALSIM_SEED={seed}\n{original}\n{changed}\n{options:?}");
            let bare = check_system(&system(&changed), &spec, &options, &budget).expect(&case);
            let outcome = decide(&system(&changed), &spec, &options).expect(&case);
            assert_eq!([holds(&bare), holds(&outcome)], [truth; 2], "{case}");
            spared += usize::from(bare.statistics().pairs == 0);
        }
    }
    assert!(seeds(300).count() < 300 || spared > 250, "{spared}");
}

/// Stations that share a lock, each with a clock and a counter that nothing depends on.
fn stations(count: usize) -> String {
    let mut text = String::from("mdp module lock taken : bool;\n");
    for i in 0..count {
        _ = writeln!(
            text,
            "[take{i}] !taken -> (taken'=true); [leave{i}] true -> (taken'=false);"
        );
    }
    text += "endmodule\n";
    for i in 0..count {
        _ = writeln!(
            text,
            "module station{i} s{i} : [0..2]; t{i} : [0..500]; used{i} : [0..1000];
            [] s{i}=0 -> 0.5 : (s{i}'=1) & (t{i}'=0) + 0.5 : (s{i}'=1) & (t{i}'=7);
            [tick] s{i}!=1 | t{i}<500 -> (t{i}'=min(t{i}+1, 500));
            [take{i}] s{i}=1 & t{i}>=400 -> (s{i}'=2) & (used{i}'=min(used{i}+1, 1000));
            [leave{i}] s{i}=2 -> (s{i}'=0); endmodule"
        );
    }
    text
}

/// Decides by the default method, in less memory than the system's diagrams need.
fn quickly(text: &str, spec: &str, set: impl FnOnce(&mut Options)) -> Outcome {
    let mut options = Options::default();
    set(&mut options);
    decide(&system(text), &system(spec), &options).unwrap()
}

fn never(text: &str, bad: &str, start: Option<Start>) -> Outcome {
    quickly(text, NEVER, |options| {
        options.labels.push(("bad".into(), bad.into()));
        options.start = start;
    })
}

#[test]
fn a_local_property_needs_no_clock() {
    let text = stations(6);
    let outcome = never(&text, "s0=2 & !taken", None);
    assert!(holds(&outcome));
    assert_eq!(outcome.statistics().method, Method::AssumeGuarantee);
    assert_eq!(
        outcome.visible().unwrap(),
        strings(["s0", "s1", "s2", "s3", "s4", "s5", "taken"])
    );

    let proof = certificate_of(&outcome);
    let is_valid = |proof: &str, text: &str| {
        verify(proof, &system(text), &system(NEVER))
            .unwrap()
            .is_valid()
    };
    assert!(is_valid(&proof, &text.replace("500", "900")));
    assert!(!is_valid(
        &proof,
        &text.replace("[leave3] s3=2", "[leave3] t3=2")
    ));
    assert!(!is_valid(
        &proof,
        &text.replace("min(used2+1, 1000)", "used2+1")
    ));
    assert!(!is_valid(&proof.replace("visible \"taken\"\n", ""), &text));

    for from in [Some(outcome.start()), start(&proof)] {
        let again = never(&text.replace("t4>=400", "t4>=300"), "s0=2 & !taken", from);
        assert_eq!(
            (again.verdict(), again.statistics().iterations),
            (Verdict::Holds, 1)
        );
    }
}

#[test]
fn a_predicate_stands_for_a_counter_without_bounds() {
    let text = "module m x : int; armed : bool;
        [] x<1000000 -> (x'=x+1); [] x>=1000000 -> (armed'=true); endmodule";
    let outcome = never(text, "armed & x<1000000", None);
    assert_eq!(outcome.visible().unwrap(), strings(["armed", "x<1000000"]));
    let assumption = outcome.program_assumption(&[], &Budget::unlimited());
    assert!(assumption.unwrap().text.contains("armed : bool"));
}

#[test]
fn an_abstraction_refutes_with_real_states() {
    let text = stations(6).replace("s0=1 & t0>=400", "s0=1 & t0>=7");
    let mut options = on_text(Options::default());
    options.labels.push(("bad".into(), "s0=2".into()));
    let outcome = decide(&system(&text), &system(NEVER), &options).unwrap();
    assert_eq!(outcome.visible().unwrap(), strings(["s0"]));
    assert!(
        account(&outcome).contains("t0=0->7"),
        "{}",
        account(&outcome)
    );
}

#[test]
fn an_edit_does_not_look_into_the_other_modules() {
    let original = stations(6);
    let counting = original.replace("taken : bool;", "taken : bool; grants : [0..99999];");
    let counting = counting.replace(
        "(taken'=true)",
        "(taken'=true) & (grants'=min(grants+1, 99999))",
    );
    let recoded = original
        .replace("!taken", "free")
        .replace("(taken'=true)", "(free'=false)");
    let recoded = recoded
        .replace("taken'=false", "free'=true")
        .replace("taken : bool", "free : bool init true");
    for edit in [
        counting,
        recoded,
        original.replacen(
            "0.5 : (s2'=1) & (t2'=0) + 0.5",
            "0.1 : (s2'=1) & (t2'=0) + 0.9",
            1,
        ),
    ] {
        let outcome = quickly(&edit, &original, |options| {
            options.observe_actions = Some(true)
        });
        assert!(holds(&outcome));
        assert!(
            outcome
                .visible()
                .unwrap()
                .iter()
                .all(|name| ["free", "taken"].contains(&&**name))
        );
    }
}

#[test]
fn an_assumption_must_fit_the_rest_of_the_system() {
    let whole = system(
        "module a x : [0..1]; [go] x=0 -> (x'=1); [] x=1 -> (x'=0); endmodule
         module b y : [0..1]; [go] x=0 -> (y'=1-y); [halt] true -> true; endmodule",
    );
    let refusal = |text: &str| {
        let replaced = whole.with_assumption(&strings(["a"]), &program(text), &Budget::unlimited());
        replaced.map(drop).unwrap_err().to_string()
    };
    for (text, cause) in [
        ("module m [go] true -> true; endmodule", "must declare `x`"),
        (
            "module m x : [0..1]; [] true -> true; endmodule",
            "must have the action `go`",
        ),
        (
            "module m x : [0..1]; [go] true -> true; [halt] true -> true; endmodule",
            "would block",
        ),
        (
            "module m x : bool; [go] true -> true; endmodule",
            "another type",
        ),
        (
            "global y : [0..1]; module m x : [0..1]; [go] true -> (y'=0); endmodule",
            "cannot change `y`",
        ),
        (
            "dtmc module m x : [0..1]; [go] true -> true; endmodule",
            "only an mdp or an lts",
        ),
    ] {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
    // It can always go on, where the module waits for a step of its own.
    let eager = "module m x : [0..1]; [go] true -> (x'=1); [] true -> (x'=0); endmodule";
    assert!(refines(&whole, &strings(["a"]), eager).is_ok_and(|holds| !holds));
    let patient = eager.replace("endmodule", "[] true -> true; endmodule");
    assert!(refines(&whole, &strings(["a"]), &patient).unwrap());
}

#[test]
fn a_fair_proof_of_the_whole_says_nothing_of_its_abstraction() {
    let text = |hidden: &str, guard: &str| {
        system(&format!(
            "mdp module m x : bool; {hidden} [] true -> true; [] !x {guard} -> (x'=true); endmodule
            label \"goal\" = x;"
        ))
    };
    let spec = system(
        "mdp module q goal : bool; [] true -> (goal'=true); endmodule label \"goal\" = goal;",
    );
    let mut options = on_text(Options::default());
    (options.preserve, options.fair) = (Some(qualsim::Preserve::Progress), true);
    let budget = Budget::unlimited();
    let first = check_system(&text("", ""), &spec, &options, &budget).unwrap();
    assert!(holds(&first));
    options.start = Some(first.start());
    let locked = text("open : bool;", "& open");
    assert!(!holds(
        &check_system(&locked, &spec, &options, &budget).unwrap()
    ));
}

#[test]
fn a_failure_behind_every_variable_is_found_by_walking() {
    // The stations finish one after the other, each when the sums that they exchange allow it.
    let mut text = String::from("mdp global done0 : [0..3] init 3;\n");
    for (i, before) in (1..=10).zip(0..) {
        let (other, first) = ((7 * before + 5) % 10 + 1, before % 5);
        _ = writeln!(
            text,
            "module station{i} x{i} : [0..6] init {first}; done{i} : [0..3];
            [] true -> 0.5 : (x{i}'=mod(x{i}+x{other}+1, 7)) + 0.5 : (x{i}'=mod(3*x{other}, 7));
            [] x{i}>3 & done{i}<3 & done{before}=3 -> (done{i}'=done{i}+1) & (x{i}'=0); endmodule"
        );
    }
    let mut options = on_text(Options::default());
    options.labels.push(("bad".into(), "done10=3".into()));
    let outcome = decide(&system(&text), &system(NEVER), &options).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Fails);
    assert_eq!(outcome.visible(), None, "the abstraction was not needed");
}

#[test]
fn options_for_another_way_are_refused() {
    let (whole, never) = (system(&stations(2)), system(NEVER));
    let mut options = on_text(Options::default());
    options.labels.push(("bad".into(), "s0=2 & !taken".into()));
    let mut in_step = options.clone();
    (in_step.method, in_step.in_step) = (Method::Auto, true);
    options.split = Some(1);
    for (options, flag) in [(options, "--split"), (in_step, "--in-step")] {
        let error = check_system(&whole, &never, &options, &Budget::unlimited()).unwrap_err();
        assert!(error.to_string().contains(flag), "{error}");
    }
}

#[test]
fn a_split_outlasts_a_label_that_ties_its_components() {
    // Only the first disjunct has a value at the start, so all must be evaluated together.
    let whole = r#"mdp
        module a x : [0..1]; [] x=0 -> (x'=1); endmodule
        module b y : [0..1]; [] y=0 -> (y'=1); endmodule
        module c z : [0..1]; [] z=0 -> (z'=1); endmodule
        label "fine" = x<2 | mod(1, y)=0 | mod(1, z)=0;"#;
    for (split, fine) in [(1, true), (2, true), (1, false), (2, false)] {
        let spec = format!(r#"mdp module s [] true -> true; endmodule label "fine" = {fine};"#);
        let mut options = Options::default();
        (options.method, options.split) = (Method::AssumeGuarantee, Some(split));
        let outcome = decide(&system(whole), &system(&spec), &options).unwrap();
        assert_eq!(holds(&outcome), fine);
    }
}

#[test]
fn a_long_chain_of_causes_does_not_take_an_iteration_each() {
    let mut text = String::from("mdp module m0 x0 : bool; [] true -> true; endmodule\n");
    for (i, cause) in (1..60).zip(0..) {
        _ = writeln!(
            text,
            "module m{i} x{i} : bool; [] x{cause} -> (x{i}'=true); endmodule"
        );
    }
    let mut options = on_text(Options::default());
    options.labels.push(("bad".into(), "x59".into()));
    let outcome = decide(&system(&text), &system(NEVER), &options).unwrap();
    assert!(holds(&outcome));
    assert!(outcome.statistics().iterations < 40);
}

#[test]
fn an_assumption_for_several_components_lists_none() {
    let outcome = quickly(&stations(6), NEVER, |options| {
        (options.method, options.keep_order) = (Method::AssumeGuarantee, true);
        options.labels.push(("bad".into(), "s0=2 & !taken".into()));
    });
    let assumption = outcome.assumption(&Budget::unlimited()).unwrap().unwrap();
    assert_eq!(assumption.components, [1, 2, 3, 4, 5]);
    assert!(assumption.model.state_count() <= 3_usize.pow(5));
}

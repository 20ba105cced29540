//! Answers from some states of a program, against those from all.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use qualsim::logic::{Options, Properties, Report, Value, Witness};
use qualsim::{Budget, Doubt, Method, Program, ProgramOptions, Result, System, Values};

use crate::support::seeds;

fn evaluate(text: &str, properties: &str, set: impl FnOnce(&mut Options)) -> Result<Report> {
    let budget = Budget::unlimited().memory_limit(1 << 28);
    let program = Program::parse("m.nm", text, &ProgramOptions::default(), &budget)?;
    let mut options = Options::default();
    (options.values_only, options.allow) = (true, vec![Doubt::MergedActions]);
    set(&mut options);
    Properties::parse("p", properties, &budget)?.evaluate(&System::from(program), &options, &budget)
}

fn values(report: &Report) -> Vec<String> {
    Vec::from_iter(report.answers().iter().map(|a| a.value().to_string()))
}

const VARIABLES: usize = 7;

fn atom(rng: &mut Rng) -> String {
    let operator = ["=", "=", "!=", "<="][rng.usize(..4)];
    format!("v{}{operator}{}", rng.usize(..VARIABLES), rng.u8(..3))
}

/// Each command uses few variables, as in planning. `@` stands where one more can be assigned.
fn random_program(rng: &mut Rng) -> String {
    let mut text = String::from(["mdp\n", "mdp\n", "mdp\n", "dtmc\n"][rng.usize(..4)]);
    for (module, own) in [(0, 0..4), (1, 4..VARIABLES)] {
        text += &format!("module m{module}\n");
        text.extend(own.clone().map(|v| format!("v{v} : [0..2];\n")));
        text += ["#\n", ""][module];
        for _ in 0..rng.usize(3..12) {
            let guard = Vec::from_iter((0..rng.usize(1..3)).map(|_| atom(rng))).join(" & ");
            let count = rng.usize(1..4);
            let updates = Vec::from_iter((0..count).map(|_| {
                let written = BTreeSet::from([0, 1].map(|_| rng.usize(own.clone())));
                let assignments = written.iter().map(|v| match rng.u8(..8) {
                    0 => format!("(v{v}'=v{})", rng.usize(..VARIABLES)),
                    _ => format!("(v{v}'={})", rng.u8(..3)),
                });
                let assignments = Vec::from_iter(assignments).join(" & ");
                format!("1/{count} : {assignments}{}", ["@", ""][module])
            }));
            let action = ["", "", "", "a"][rng.usize(..4)];
            text += &format!("[{action}] {guard} -> {};\n", updates.join(" + "));
        }
        text += "endmodule\n";
    }
    // Each variable matters.
    let sum = Vec::from_iter((0..VARIABLES).map(|v| format!("v{v}"))).join("+");
    text + &format!("module idle [] {sum}=99 -> true; endmodule")
}

/// With a hash of its history, which nothing reads, it has too many states to store at once.
fn with_history(text: &str) -> String {
    let pieces = text.split('@').enumerate();
    let hashed = pieces.map(|(at, piece)| match at {
        0 => piece.replace('#', "h : [0..9972];"),
        _ => format!(" & (h'=mod(31*h+{at},9973)){piece}"),
    });
    hashed.collect()
}

fn random_properties(rng: &mut Rng) -> String {
    let mut text = String::new();
    for _ in 0..4 {
        let goal = Vec::from_iter((0..rng.usize(1..4)).map(|_| atom(rng))).join(" & ");
        let hold = format!("{} | {}", atom(rng), atom(rng));
        let path = match rng.u8(..9) {
            5 => format!("({hold}) U<=4 ({goal})"),
            6 => format!("(G F {goal}) & (X ({hold}))"),
            7 => format!("F (!({hold}) & Pmin<1 [F {goal}])"),
            8 => format!("F (\"deadlock\" | <a?> ({goal}))"),
            0 => format!("G !({goal})"),
            1 => format!("({hold}) U ({goal})"),
            2 => format!("({hold}) W ({goal})"),
            _ => format!("F {goal}"),
        };
        let others = [
            "P=?", "P>=1", "!P>0", "P<0.5", "Pmax>=1", "Pmin<=0", "!Pmax>0",
        ];
        for head in ["Pmax=?", "Pmin=?", others[rng.usize(..others.len())]] {
            text += &format!("{head} [{path}];\n");
        }
        let (filter, of) = [("forall", "P>0"), ("exists", "A"), ("max", "Pmin=?")][rng.usize(..3)];
        let states = ["true", "\"init\"", &hold][rng.usize(..3)];
        text += &format!("filter({filter}, {of} [{path}], {states});\n");
    }
    text
}

/// Each move must be a choice of the whole model, and lead where that does.
fn replay(witness: &Witness, model: &qualsim::Model, is_filter: bool) {
    let states = BTreeMap::from_iter(model.states().map(|state| (state.name().unwrap(), state)));
    let first = witness.path().next().unwrap().name().unwrap();
    // What a filter finds in all of its states is shown from any of them.
    let starts_anywhere = is_filter && witness.lead_in() == 0;
    assert!(states[first].id() == model.initial_states()[0] || starts_anywhere);
    for position in witness.positions() {
        let state = states[position.name().unwrap()];
        for taken in position.moves() {
            let listed = taken.successors().map(|to| states[to.name().unwrap()].id());
            let listed = BTreeSet::from_iter(listed);
            let all = match taken.choice() {
                Some(at) => state.choices().nth(at).unwrap().successors().to_vec(),
                None => vec![state.id()],
            };
            let is_led_in = position.index() < witness.lead_in();
            match witness.claim().ends_with("with probability 1") && !is_led_in {
                true => assert_eq!(listed, BTreeSet::from_iter(all)),
                false => assert!(listed.is_subset(&BTreeSet::from_iter(all))),
            }
        }
    }
}

#[test]
fn random_programs_have_the_values_that_all_states_give() {
    let mut met = BTreeSet::new();
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let (text, properties) = (random_program(rng), random_properties(rng));
        let fair = rng.u8(..4) == 0;
        let properties = ["", "deadlock stop;"][rng.usize(..2)].to_owned() + &properties;
        let whole = evaluate(&text.replace(['@', '#'], ""), &properties, |options| {
            (options.fair, options.list_states) = (fair, true);
        });
        let narrow = evaluate(&with_history(&text), &properties, |o| o.fair = fair);
        let (whole, narrow) = (whole.unwrap(), narrow.unwrap());
        assert_eq!(
            values(&narrow),
            values(&whole),
            "seed {seed}\n{text}\n{properties}"
        );
        if narrow.state_count().is_some() {
            continue;
        }
        met.extend(values(&narrow));
        for (found, expected) in narrow.answers().iter().zip(whole.answers()) {
            let claims = [found, expected].map(|answer| answer.witness().map(Witness::claim));
            // Where a path leads in, the state at its end decides what is claimed.
            let is_filter = found.text().starts_with("filter");
            let is_nested = found.text().matches(['[', '<']).count() > 2 || is_filter;
            assert!(
                claims[0] == claims[1] || is_nested,
                "seed {seed}: {claims:?}"
            );
            (found.witness()).inspect(|witness| replay(witness, whole.model().unwrap(), is_filter));
        }
    }
    assert!(seeds(60).end < 60 || met.len() == 6, "only {met:?}");
}

/// A road with 60 stops, at each of which a coin may set a flag that is read later. `last` is one more
/// command.
fn road(last: &str) -> String {
    let flags = (0..60).map(|at| format!("f{at} : bool;\n"));
    let steps = (0..60).map(|at| {
        let mirror = 59 - at;
        format!(
            "[] x={at} & !f{at} -> 0.5:(x'=x+1) & (f{at}'=true) + 0.5:(x'=x+1);\n\
             [] x={at} & f{mirror} -> 0.5:(x'=x+1) & (f{mirror}'=false) + 0.5:(x'=61);\n"
        )
    });
    let body = String::from_iter(flags.chain(steps));
    format!("mdp module m x : [0..61]; y : [0..1];\n{body}{last} endmodule")
}

#[test]
fn one_strategy_stands_for_more_states_than_could_be_listed() {
    let report = evaluate(&road(""), "Pmax=? [F x=60]", |_| {}).unwrap();
    assert_eq!(report.answers()[0].value(), &Value::One);
    assert_eq!(report.state_count(), None);
    assert_eq!(report.answers()[0].witness().unwrap().path().len(), 61);
}

#[test]
fn a_fault_is_an_error_although_the_answer_does_not_need_its_state() {
    let text = road("[] x=40 -> (y'=y+1);");
    for properties in ["Pmax=? [F x=3]", "filter(exists, x=3)"] {
        let error = evaluate(&text, properties, |_| {}).unwrap_err().to_string();
        assert!(error.contains("gives `y` the value 2"), "{error}");
    }
}

#[test]
fn states_are_counted_in_the_whole_program() {
    let text = "mdp module m x : [0..1]; h : [0..99999];
        [] true -> 0.5:(x'=1) + 0.5:(h'=min(h+1,99999)); endmodule";
    let count = |properties, values_only| {
        let report = evaluate(text, properties, |o| o.values_only = values_only).unwrap();
        let satisfying = report.answers()[0].satisfying().map(ToString::to_string);
        (values(&report).concat(), satisfying)
    };
    let all = Some("200000".into());
    assert_eq!(count("P>=1 [F x=1]", false), ("true".into(), all));
    assert_eq!(count("P>=1 [F x=1]", true), ("true".into(), None));
    assert_eq!(count("filter(count, x=1)", true).0, "100000");
    assert_eq!(count("filter(count, x=1) > 2", true).0, "true");
    assert_eq!(count(r#"Pmax>=1 [X !"init"]"#, true).0, "true");
}

/// Answers that no search of all states has given.
fn narrowed(system: &System, properties: &str) -> Report {
    let (budget, mut options) = (&Budget::unlimited(), Options::default());
    options.values_only = true;
    let properties = Properties::parse("p", properties, budget).unwrap();
    let report = properties.evaluate(system, &options, budget).unwrap();
    assert_eq!((report.state_count(), report.warnings()), (None, &[][..]));
    report
}

fn system(texts: &[&str]) -> System {
    let mut system = System::new();
    for text in texts {
        let program = Program::parse(
            "m.nm",
            text,
            &ProgramOptions::default(),
            &Budget::unlimited(),
        );
        system.push("m.nm", program.unwrap());
    }
    system
}

#[test]
fn several_files_several_initial_states_and_any_formula_need_few_states_too() {
    let properties = "Pmax=? [F x=60]; Pmax=? [F<=3 x=3]; A [G (x=2 => X f2)];
        filter(forall, x=2 => Pmin>=1 [X f2]); Pmin=? [F x=1 & !f0]";
    let expected = ["1", "1", "false", "false", "between"];
    let lamp = "mdp module lamp on : bool; [] !on -> (on'=true); endmodule";
    let report = narrowed(&system(&[lamp, &road("")]), properties);
    assert_eq!(values(&report), expected);
    let witness = report.answers()[0].witness().unwrap();
    let first = Values::of_position(
        witness,
        witness.path().next().unwrap(),
        &Budget::unlimited(),
    );
    assert_eq!(first.unwrap().moves[0].component, 1);

    let clear = String::from_iter((0..60).map(|at| format!(" & !f{at}")));
    let report = narrowed(
        &system(&[&format!("{} init x=0{clear} endinit", road(""))]),
        properties,
    );
    assert_eq!(values(&report), expected);
    assert_eq!(report.initial_count(), Some(&2.into()));
}

#[test]
fn a_witness_without_some_variables_still_has_values() {
    let report = narrowed(&system(&[&road("")]), "Pmax=? [F x=60]");
    let witness = report.answers()[0].witness().unwrap();
    let last = Values::of_position(
        witness,
        witness.path().last().unwrap(),
        &Budget::unlimited(),
    );
    let last = last.unwrap();
    assert_eq!((&*last.names[0], last.values[0]), ("x", 60));
    assert!(!last.names.contains(&"y".into()));
}

#[test]
fn what_two_variables_can_be_together_rules_out_a_fault() {
    let stages = |again| {
        let stages = format!(
            "mdp module s at : [0..2]; tries : [0..1];
            [] at=0 -> (at'=1) & (tries'=0); [] at=1 -> (at'=2) & (tries'=tries+1);
            [] at=2 -> (at'={again}); endmodule"
        );
        // Its states are too many for any search.
        let hash = "module hash h : [0..999999936]; [] true -> 0.5:(h'=mod(2*h+1,999999937)) + 0.5:(h'=mod(2*h,999999937)); endmodule";
        format!("{stages} {hash}")
    };
    let report = narrowed(&system(&[&stages(0)]), "Pmax=? [F tries=1 & h<9]");
    assert_eq!(values(&report), ["1"]);
    let error = evaluate(&stages(1), "Pmax=? [F h=1]", |_| {}).unwrap_err();
    assert!(
        error.to_string().contains("gives `tries` the value 2"),
        "{error}"
    );
}

#[test]
fn a_deep_witness_is_found_although_diagrams_give_the_value() {
    let text = "mdp module m x : [0..3000]; [] x<3000 -> (x'=x+1); [] true -> (x'=0); endmodule";
    let report = evaluate(text, "Pmax>=1 [F x=3000]", |o| o.method = Method::Symbolic).unwrap();
    assert_eq!(report.method(), Some(Method::Symbolic));
    assert_eq!(report.answers()[0].witness().unwrap().path().len(), 3001);
}

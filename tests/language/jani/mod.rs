//! JANI, through the loading call.

mod naive;

use qualsim::formats::{Format, open_bytes};
use qualsim::logic::Properties;
use qualsim::{Component, Error};
use serde_json::{Value, json};

use super::*;

fn op(name: &str, left: impl Into<Value>, right: impl Into<Value>) -> Value {
    json!({"op": name, "left": left.into(), "right": right.into()})
}

fn range(high: i32) -> Value {
    json!({"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": high})
}

fn bounded(name: &str, high: i32) -> Value {
    json!({"name": name, "type": range(high), "initial-value": 0})
}

/// One automaton that gives the integer `x` a value, once.
fn computing(value: Value) -> Value {
    json!({
        "jani-version": 1, "name": "m", "type": "mdp",
        "variables": [{"name": "x", "type": "int", "initial-value": 0}],
        "automata": [{
            "name": "A",
            "locations": [{"name": "before"}, {"name": "after"}],
            "initial-locations": ["before"],
            "edges": [{"location": "before", "destinations": [{"location": "after", "assignments": [{"ref": "x", "value": value}]}]}],
        }],
        "system": {"elements": [{"automaton": "A"}]},
    })
}

fn computed(network: &Value) -> Result<String> {
    let model = composed(&load(&network.to_string())?);
    Ok(valuation(model.states().last().unwrap()).replace("A_location=1 x=", ""))
}

#[track_caller]
fn assert_refused(network: &Value, cause: &str) -> Error {
    let error = load(&network.to_string()).unwrap_err();
    assert!(
        error.to_string().contains(cause) && error.to_string().starts_with("m.nm:1:"),
        "{error}"
    );
    error
}

const CHANNEL: &str = include_str!("../models/channel.jani");

#[test]
fn a_value_passes_through_a_transient_variable() {
    let loaded = load_with(CHANNEL, |options| {
        options.constants = vec![("N".into(), "1".into())]
    })
    .unwrap();
    assert_eq!(
        (loaded.format, &loaded.constants, &loaded.warnings),
        (Format::Jani, &strings(["N"]), &vec![])
    );
    assert_eq!(
        listing(&composed(&loaded)),
        [
            ">(got=0 next=0 sender_location=0) [send] 0.1:(got=0 next=0 sender_location=0) + 0.9:(got=1 next=1 sender_location=0)",
            "(got=1 next=1 sender_location=0) [] 1:(got=1 next=1 sender_location=1)",
            "(got=1 next=1 sender_location=1) #done",
        ]
    );
}

#[test]
fn constants_are_needed_only_if_the_model_uses_them() {
    let error = |constants: &[(&str, &str)]| {
        let constants = constants
            .iter()
            .map(|&(name, value)| (name.into(), value.into()))
            .collect();
        load_with(CHANNEL, |options| options.constants = constants)
            .unwrap_err()
            .to_string()
    };
    assert!(error(&[]).contains("no value for N: "));
    assert!(
        error(&[("N", "0")]).contains("`N` has the value 0, outside its range [1..2147483647]")
    );
    assert!(error(&[("N", "0.5")]).contains("cannot be set to \"0.5\""));
    assert!(error(&[("M", "1")]).contains("leaves these open: N, K"));
    assert!(error(&[("loss", "0.5")]).contains("has its value in the file"));
}

#[test]
fn operators_have_the_values_of_the_specification() {
    let unary = |name: &str, operand: Value| json!({"op": name, "exp": operand});
    let squares = json!({"op": "ac", "var": "i", "length": 5, "exp": op("*", "i", "i")});
    let table = json!({"op": "av", "elements": [{"op": "av", "elements": [1, 2]}, {"op": "av", "elements": [3, 4]}]});
    let at = |array: &Value, index: Value| json!({"op": "aa", "exp": array, "index": index});
    let truth = |condition: Value| json!({"op": "ite", "if": condition, "then": 1, "else": 0});
    for (expression, expected) in [
        (unary("floor", op("/", -7, 2)), -4),
        (unary("ceil", op("/", -7, 2)), -3),
        (unary("trc", op("/", -7, 2)), -3),
        (unary("trc", json!({"constant": "π"})), 3),
        (unary("abs", op("-", "x", 3)), 3),
        (unary("sgn", json!(-0.5)), -1),
        (unary("sgn", json!("x")), 0),
        (unary("sgn", json!(9)), 1),
        (unary("floor", op("*", op("pow", 2, -2), 12)), 3),
        (unary("floor", op("log", 9, 2)), 3),
        (op("pow", 2, op("+", "x", 5)), 32),
        (op("%", -1, 3), 2),
        (op("min", 2.0, 3), 2),
        (truth(op("⇒", false, op("<", op("%", 1, "x"), 0))), 1),
        (truth(op("=", squares.clone(), squares.clone())), 1),
        (
            truth(op("≠", at(&table, 0.into()), at(&table, "x".into()))),
            0,
        ),
        (at(&squares, op("+", "x", 4)), 16),
        (at(&squares, op("+", "x", 3)), 9),
        (at(&at(&table, op("+", "x", 1)), "x".into()), 3),
    ] {
        assert_eq!(
            computed(&computing(expression.clone())).unwrap(),
            expected.to_string(),
            "{expression}"
        );
    }
    let lone = json!({"op": "av", "elements": [1]});
    for (array, index) in [(&squares, 5), (&squares, -1), (&lone, 1)] {
        let cause = format!("the index {index} is outside the array, in state (x=0, A_location=0)");
        assert_refused(&computing(at(array, op("+", "x", index))), &cause);
    }
}

#[test]
fn functions_are_shared_and_may_recurse_on_constants() {
    let call =
        |name: &str, argument: Value| json!({"op": "call", "function": name, "args": [argument]});
    let with = |argument: Value| {
        let mut network = computing(call("f", argument));
        let twice = op("max", call("f", op("-", "n", 1)), call("g", "n".into()));
        let body = json!({"op": "ite", "if": op("≤", "n", 0), "then": "x", "else": twice});
        let parameters = json!([{"name": "n", "type": "int"}]);
        network["functions"] = json!([
            {"name": "f", "type": "int", "parameters": parameters, "body": body},
            {"name": "g", "type": "int", "parameters": parameters, "body": op("+", call("f", op("-", "n", 1)), 1)},
        ]);
        network
    };
    assert_eq!(computed(&with(100.into())).unwrap(), "100");
    assert_refused(&with("x".into()), "the recursion of `f`");
}

#[test]
fn initial_states_come_from_locations_values_and_restrictions() {
    let mut network = computing(0.into());
    network["variables"] = json!([{"name": "x", "type": range(9)}, bounded("y", 9)]);
    network["restrict-initial"] = json!({"exp": op("<", "x", 2)});
    network["automata"][0]["initial-locations"] = json!(["after", "before"]);
    let lines = listing(&model(&network.to_string()));
    assert_eq!(lines.len(), 4);
    assert!(
        lines
            .iter()
            .all(|line| line.starts_with('>') && line.contains("y=0)"))
    );
}

#[test]
fn automata_that_share_nothing_are_components() {
    let mut network = computing(1.into());
    network["automata"][0]["variables"] = network["variables"].take();
    network["system"]["elements"] = json!([{"automaton": "A"}, {"automaton": "A"}]);
    network["variables"] =
        json!([{"name": "some", "type": "bool", "transient": true, "initial-value": false}]);
    network["automata"][0]["locations"][1]["transient-values"] =
        json!([{"ref": "some", "value": true}]);
    let loaded = load(&network.to_string()).unwrap();
    assert_eq!(loaded.names, ["A_1", "A_2"]);
    assert_eq!(
        listing(&loaded.components[1])[1],
        "(A_2_location=1 A_2_x=1) #some"
    );
}

#[test]
fn what_has_no_meaning_here_is_refused_by_name() {
    for (place, value, cause) in [
        ("/type", json!("ctmdp"), "CTMDP"),
        ("/type", json!("sha"), "SHA"),
        ("/type", json!("smg"), "the type \"smg\""),
        ("/jani-version", json!(2), "version"),
        (
            "/features",
            json!(["arrays", "datatypes"]),
            "the feature \"datatypes\"",
        ),
        ("/variables/0/type", json!("clock"), "the type \"clock\""),
        ("/variables/0/type", json!("real"), "the real variable `x`"),
        (
            "/automata/0/edges/0/rate",
            json!({"exp": 2}),
            "outside a ctmc or an ma",
        ),
        (
            "/automata/0/edges/0/guard",
            json!({"exp": {"op": "sin", "exp": 1}}),
            "the operator \"sin\"",
        ),
        (
            "/automata/0/edges/0/guard",
            json!({"exp": {"distribution": "Uniform"}}),
            "sampling",
        ),
    ] {
        let error = assert_refused(&changed(place, value), cause);
        assert!(matches!(error, Error::Unsupported(_)), "{error}");
    }
}

fn changed(place: &str, value: Value) -> Value {
    let (mut network, (parent, key)) = (computing(1.into()), place.rsplit_once('/').unwrap());
    network.pointer_mut(parent).unwrap()[key] = value;
    network
}

#[test]
fn mistakes_are_named() {
    for (place, value, cause) in [
        (
            "/automata/0/edges/0/location",
            json!("befor"),
            "`befor` is not a location of this automaton; the nearest are before",
        ),
        (
            "/automata/0/edges/0/action",
            json!("go"),
            "`go` is not a declared action",
        ),
        (
            "/automata/0/edges/0/guard",
            json!({"exp": "x"}),
            "must have type bool, not int",
        ),
        (
            "/automata/0/edges/0/destinations",
            json!([]),
            "at least one",
        ),
        (
            "/automata/0/edges/0/destinations/0/probability",
            json!({"exp": 0.5}),
            "sum to 0.5",
        ),
        (
            "/automata/0/locations/1/name",
            json!("before"),
            "declared twice",
        ),
        ("/variables/0/type", range(0), "outside its range [0..0]"),
        (
            "/variables/0/initial-value",
            json!("y"),
            "`y` is not a variable or constant",
        ),
        (
            "/system/syncs",
            json!([{"synchronise": [null, null]}]),
            "one entry for each",
        ),
    ] {
        assert_refused(&changed(place, value), cause);
    }
    for (text, cause) in [
        (
            "{\"a\": 1,\n \"a\": 2}",
            "m.nm:2:2: this member is given twice",
        ),
        (
            "{\"a\": [1, ]}",
            "m.nm:1:11: this is not JSON: trailing comma",
        ),
        (
            r#"{"jani-version": 1, "type": "mdp", "constants": [{"name": "p", "type": "real", "value": 1e-400}],
            "automata": [{"name": "a"}], "system": {"elements": [{"automaton": "a"}]}}"#,
            "does not fit in a double",
        ),
        ("{\"a\": 1", "EOF while parsing"),
        ("{} {}", "trailing characters"),
        ("{}", "no JANI model"),
    ] {
        let error = load(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn what_is_passed_over_gets_a_warning() {
    let warnings = |network: Value| load(&network.to_string()).unwrap().warnings.concat();
    assert!(
        warnings(changed("/automata/0/edges/0/gaurd", json!({"exp": false})))
            .contains("\"gaurd\" would be ignored")
    );
    let mut network = changed("/automata/0/edges/0/action", json!("go"));
    network["actions"] = json!([{"name": "go"}]);
    assert!(listing(&model(&network.to_string()))[0].contains("[go]"));
    network["system"]["syncs"] = json!([]);
    assert!(warnings(network).contains("the action `go` of `A`, so its edges are never taken"));
}

#[test]
fn names_in_another_script_stay_short_and_distinct() {
    let mut network = computing(1.into());
    let names = ('一'..).take(500).map(|letter| letter.to_string());
    let variables = network["variables"].as_array_mut().unwrap();
    variables.extend(names.map(|name| bounded(&name, 1)));
    let state = valuation(model(&network.to_string()).states().next().unwrap());
    let names = std::collections::BTreeSet::from_iter(state.split(' '));
    assert_eq!(names.len(), 502);
    assert!(names.contains("_=0") && names.contains("__=0"));
    assert!(names.iter().all(|name| name.len() < 20), "{state}");
}

#[test]
fn deep_expressions_need_no_stack() {
    let deep = format!(
        "{}0{}",
        r#"{"op":"+","left":1,"right":"#.repeat(50_000),
        "}".repeat(50_000)
    );
    let text = computing("deep".into())
        .to_string()
        .replace("\"deep\"", &deep);
    assert!(listing(&model(&text))[1].contains("x=50000"));
}

/// Per property of the file, its text and its value.
fn answers(network: &Value, constants: &[(&str, &str)]) -> Vec<String> {
    let (budget, mut options) = (Budget::unlimited(), LoadOptions::default());
    options.constants = constants
        .iter()
        .map(|&(name, value)| (name.into(), value.into()))
        .collect();
    let opened = open_bytes("m.jani", network.to_string().as_bytes(), &options, &budget).unwrap();
    let Component::Program(program) = opened.system else {
        panic!("no program");
    };
    let properties = Properties::parse("m.jani", program.properties().unwrap(), &budget).unwrap();
    let report = properties
        .evaluate(&program.into(), &Default::default(), &budget)
        .unwrap();
    (report.answers().iter())
        .map(|answer| format!("{}: {}", answer.text(), answer.value()))
        .collect()
}

#[test]
fn the_properties_of_the_file_are_evaluated() {
    let mut network: Value = serde_json::from_str(CHANNEL).unwrap();
    assert_eq!(
        answers(&network, &[("N", "1"), ("K", "1")]),
        [
            r#"filter(forall, Pmin>=1 [ F (done & got=N) ], "init"): true"#,
            r#"filter(max, Pmax=? [ true U<=(K) done ], "init"): 0"#,
        ]
    );

    let unary = |name: &str, operand: Value| json!({"op": name, "exp": operand});
    let within = |bounds: Value| {
        unary(
            "Pmax",
            json!({"op": "F", "exp": "done", "step-bounds": bounds}),
        )
    };
    let rewards = json!([{"exp": 1, "accumulate": ["steps"], "bounds": {"upper": 2}}]);
    let cases = [
        (
            op("=", within(json!({"upper": 2, "upper-exclusive": true})), 0),
            "true",
        ),
        (
            op(
                "≠",
                0,
                within(
                    json!({"lower": 1, "lower-exclusive": true, "upper": 3, "upper-exclusive": true}),
                ),
            ),
            "true",
        ),
        (op(">", 1, within(json!({"lower": 7}))), "false"),
        (within(json!({"upper": 2})), "between"),
        (unary("∃", unary("G", unary("¬", "done".into()))), "true"),
        (
            unary(
                "∀",
                op(
                    "W",
                    op("=", op("%", "got", 2), 0),
                    op("=", op("-", 2, op("-", "got", -1)), 0),
                ),
            ),
            "true",
        ),
        (unary("∃", unary("F", json!({"op": "deadlock"}))), "true"),
        (
            op("=", unary("¬", "done".into()), op("<", "got", 1)),
            "true",
        ),
        (
            op("=", op("-", op("max", "got", 3), op("min", 1, "got")), 3),
            "true",
        ),
        (
            op(
                "∧",
                json!({"op": "ite", "if": unary("¬", "done".into()), "then": true, "else": true}),
                false,
            ),
            "false",
        ),
        (json!({"op": "Emin", "exp": 1, "reach": "done"}), "skipped"),
        (
            unary(
                "Pmax",
                json!({"op": "F", "exp": "done", "reward-bounds": rewards}),
            ),
            "skipped",
        ),
        (json!("misspelt"), "skipped"),
    ];
    let property = |(index, (values, _)): (usize, &(Value, _))| {
        let expression =
            json!({"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": values});
        json!({"name": format!("p \"{index}\""), "expression": expression})
    };
    network["properties"] = cases.iter().enumerate().map(property).collect();
    let found = answers(&network, &[("N", "1")]);
    assert_eq!(found.len(), cases.len());
    for (answer, (_, value)) in found.iter().zip(cases) {
        assert!(answer.ends_with(&format!(": {value}")), "{found:#?}");
    }
}

#[test]
fn two_instances_of_an_automaton_share_an_array() {
    let text = include_str!("../models/queue.jani");
    let lines = listing(&model(text));
    assert_eq!((lines.len(), load(text).unwrap().warnings), (6, vec![]));
    assert!(lines[0].ends_with("[put] 1:(cursor_1_at=1 cursor_2_at=0 slots_0=true slots_1=false)"));
    let expected = "filter(forall, E [ F can_fill_part1 ], true): true";
    assert_eq!(
        answers(&serde_json::from_str(text).unwrap(), &[]),
        [expected]
    );
}

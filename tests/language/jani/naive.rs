//! Random networks, and JANI's semantics written down naively.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Value, json};

use super::*;
use crate::checking::{ask_every_method, decide, system};
use crate::handshakes::has_abstract_programs;
use crate::support::{all_methods, seeds};

/// The stored variables under the names that states give them, and the transient ones.
type State = BTreeMap<String, i64>;

const GLOBALS: [&str; 4] = ["g", "h", "t", "v"];

fn number(rng: &mut Rng, depth: usize, names: &[&str]) -> Value {
    match rng.usize(..if depth == 0 { 2 } else { 7 }) {
        0 => rng.i64(0..2).into(),
        1 => names[rng.usize(..names.len())].into(),
        2 => op("-", 1, number(rng, depth - 1, names)),
        3 => op(
            "%",
            op(
                "+",
                number(rng, depth - 1, names),
                number(rng, depth - 1, names),
            ),
            2,
        ),
        4 => json!({"op": "aa", "exp": "a", "index": number(rng, depth - 1, names)}),
        5 => json!({"op": "call", "function": "f", "args": [number(rng, depth - 1, names)]}),
        _ => {
            let [a, b, then, otherwise] = [(); 4].map(|()| number(rng, depth - 1, names));
            json!({"op": "ite", "if": op("≤", a, b), "then": then, "else": otherwise})
        }
    }
}

/// With a `depth` of 0, little ties the automata for good.
fn edge(rng: &mut Rng, depth: usize) -> Value {
    let location = |rng: &mut Rng| ["l", "m"][rng.usize(..2)];
    let shares: &[f64] = if rng.bool() { &[1.0] } else { &[0.25, 0.75] };
    let mut destinations = Vec::new();
    for share in shares {
        let mut assignments = Vec::new();
        for _ in 0..rng.usize(..2 + depth) {
            let target = match rng.usize(..5) {
                4 => json!({"op": "aa", "exp": "a", "index": number(rng, depth, &GLOBALS)}),
                variable => GLOBALS[variable].into(),
            };
            assignments.push(json!({"ref": target, "value": number(rng, 2 * depth, &GLOBALS), "index": rng.i64(-1..3)}));
        }
        destinations.push(json!({"location": location(rng), "probability": {"exp": share}, "assignments": assignments}));
    }
    let guard = op("≤", number(rng, 1, &GLOBALS), number(rng, 1, &GLOBALS));
    let action = [None, Some("a"), Some("b")][rng.usize(..3)];
    json!({"location": location(rng), "action": action, "guard": {"exp": guard}, "destinations": destinations})
}

fn random(rng: &mut Rng) -> Value {
    let (count, depth) = (rng.usize(2..4), rng.usize(..2));
    let mut automata = Vec::new();
    for index in 0..count {
        let values = json!([{"ref": "t", "value": number(rng, 1, &["g", "h", "v"])}]);
        let edges: Vec<_> = (0..rng.usize(2..6)).map(|_| edge(rng, depth)).collect();
        let label =
            json!([{"ref": if index == 0 { "p" } else { "q" }, "value": op("≤", "g", "v")}]);
        automata.push(json!({
            "name": format!("A{index}"),
            "variables": [bounded("v", 1)],
            "locations": [{"name": "l", "transient-values": (index < 2).then_some(label)}, {"name": "m", "transient-values": (rng.usize(..3) == 0).then_some(values)}],
            "initial-locations": ["l"],
            "edges": edges,
        }));
    }
    let action = |rng: &mut Rng| [None, Some("a"), Some("b")][rng.usize(..3)];
    let mut vectors = Vec::new();
    for _ in 0..rng.usize(1..5) {
        let entries: Vec<_> = (0..count).map(|_| action(rng)).collect();
        if entries.iter().any(Option::is_some) {
            vectors.push(json!({"synchronise": entries, "result": action(rng)}));
        }
    }
    let element = |index| json!({"automaton": format!("A{index}"), "input-enable": (rng.usize(..4) == 0).then_some(["a"])});
    let elements: Vec<_> = (0..count).map(element).collect();
    json!({
        "jani-version": 1, "name": "random", "type": "mdp",
        "actions": [{"name": "a"}, {"name": "b"}],
        "functions": [{"name": "f", "type": "int", "parameters": [{"name": "x", "type": "int"}], "body": op("max", "x", "g")}],
        "variables": [
            bounded("g", 1),
            bounded("h", 1),
            {"name": "t", "type": "int", "transient": true, "initial-value": 0},
            {"name": "p", "type": "bool", "transient": true, "initial-value": false},
            {"name": "q", "type": "bool", "transient": true, "initial-value": false},
            {"name": "a", "type": {"kind": "array", "base": range(1)}, "initial-value": {"op": "av", "elements": [0, 1]}},
        ],
        "automata": automata,
        "system": {"elements": elements, "syncs": vectors},
    })
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The key of a variable or a cell.
fn place(reference: &Value, element: usize, state: &State) -> String {
    match reference.as_str() {
        Some("v") => format!("A{element}_v"),
        Some(name) => name.into(),
        None => format!("a_{}", value(&reference["index"], element, state)),
    }
}

fn value(expression: &Value, element: usize, state: &State) -> i64 {
    let of = |key: &str| value(&expression[key], element, state);
    match expression["op"].as_str() {
        None if expression.is_number() => expression.as_i64().unwrap(),
        None | Some("aa") => state[&place(expression, element, state)],
        Some("call") => value(&expression["args"][0], element, state).max(state["g"]),
        Some("ite") => of(if of("if") != 0 { "then" } else { "else" }),
        Some("+") => of("left") + of("right"),
        Some("-") => of("left") - of("right"),
        Some("%") => of("left") % of("right"),
        Some(_) => (of("left") <= of("right")).into(),
    }
}

/// `None` if two of the assignments disagree.
fn assign(assignments: &[(usize, &Value)], state: &State) -> Option<State> {
    let mut written = State::new();
    for &(element, assignment) in assignments {
        let new = value(&assignment["value"], element, state);
        if written
            .insert(place(&assignment["ref"], element, state), new)
            .is_some_and(|old| old != new)
        {
            return None;
        }
    }
    Some(state.clone().into_iter().chain(written).collect())
}

fn combinations<T: Clone>(lists: Vec<Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |heads, list| {
        let longer = |head: &Vec<T>| {
            list.iter()
                .map(|item| [head.clone(), vec![item.clone()]].concat())
                .collect::<Vec<_>>()
        };
        heads.iter().flat_map(longer).collect()
    })
}

fn name(state: &State) -> String {
    let stored = state.iter().filter(|entry| entry.0 != "t");
    stored
        .map(|(name, value)| format!("{name}={value}"))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Per choice its action and its distribution; `None` if assignments disagree.
fn choices<'a>(model: &'a Value, state: &State) -> Option<Vec<(&'a str, BTreeMap<State, f64>)>> {
    let automata = list(&model["automata"]);
    let location = |element: usize| {
        &automata[element]["locations"][state[&format!("A{element}_location")] as usize]
    };
    let values = (0..automata.len()).flat_map(|element| {
        list(&location(element)["transient-values"])
            .iter()
            .map(move |v| (element, v))
    });
    let seen = assign(&values.collect::<Vec<_>>(), state)?;
    let enabled = |element: usize, action: &Value| {
        let is_enabled = |edge: &&Value| {
            edge["action"] == *action
                && edge["location"] == location(element)["name"]
                && value(&edge["guard"]["exp"], element, &seen) != 0
        };
        let mut edges: Vec<_> = list(&automata[element]["edges"])
            .iter()
            .filter(is_enabled)
            .cloned()
            .collect();
        if edges.is_empty()
            && list(&model["system"]["elements"][element]["input-enable"]).contains(action)
        {
            edges.push(json!({"destinations": [{"location": location(element)["name"], "probability": {"exp": 1}}]}));
        }
        edges
            .into_iter()
            .map(|edge| (element, edge))
            .collect::<Vec<_>>()
    };
    let silent = (0..automata.len()).flat_map(|element| enabled(element, &Value::Null));
    let mut steps: Vec<_> = silent.map(|edge| ("", vec![edge])).collect();
    for vector in list(&model["system"]["syncs"]) {
        let entries = list(&vector["synchronise"])
            .iter()
            .enumerate()
            .filter(|entry| !entry.1.is_null());
        let all = combinations(
            entries
                .map(|(element, action)| enabled(element, action))
                .collect(),
        );
        steps.extend(
            all.into_iter()
                .map(|edges| (vector["result"].as_str().unwrap_or(""), edges)),
        );
    }

    let mut choices = Vec::new();
    for (action, edges) in steps {
        let mut distribution = BTreeMap::new();
        let lists = edges.iter().map(|(element, edge)| {
            list(&edge["destinations"])
                .iter()
                .map(|d| (*element, d))
                .collect()
        });
        for destinations in combinations(lists.collect()) {
            let (mut next, mut probability) = (state.clone(), 1.0);
            for index in -1..3 {
                let all = destinations.iter().flat_map(|&(element, d)| {
                    list(&d["assignments"]).iter().map(move |a| (element, a))
                });
                next = assign(
                    &all.filter(|(_, a)| a["index"] == index).collect::<Vec<_>>(),
                    &next,
                )?;
            }
            for (element, destination) in destinations {
                next.insert(
                    format!("A{element}_location"),
                    (destination["location"] == "m").into(),
                );
                probability *= destination["probability"]["exp"].as_f64().unwrap();
            }
            next.insert("t".into(), 0);
            *distribution.entry(next).or_insert(0.0) += probability;
        }
        choices.push((action, distribution));
    }
    Some(choices)
}

fn naive_listing(model: &Value) -> Option<Vec<String>> {
    let locals = (0..list(&model["automata"]).len())
        .flat_map(|e| [format!("A{e}_location"), format!("A{e}_v")]);
    let mut initial: State = locals
        .chain(["g", "h", "t", "a_0"].map(String::from))
        .map(|name| (name, 0))
        .collect();
    initial.insert("a_1".into(), 1);
    let (mut states, mut lines) = (vec![initial], Vec::new());
    while let Some(state) = states.get(lines.len()).cloned() {
        let mut described = Vec::new();
        for (action, distribution) in choices(model, &state)? {
            described.push((
                action,
                distribution
                    .iter()
                    .map(|(next, p)| (name(next), *p))
                    .collect(),
            ));
            for next in distribution.into_keys() {
                if !states.contains(&next) {
                    states.push(next);
                }
            }
        }
        let holds = |element: &usize| {
            state[&format!("A{element}_location")] == 0
                && state["g"] <= state[&format!("A{element}_v")]
        };
        let labels = (0..2)
            .filter(holds)
            .map(|element| ["p", "q"][element])
            .collect();
        lines.push(line(&name(&state), lines.is_empty(), labels, described));
    }
    lines.sort();
    Some(lines)
}

#[test]
fn random_networks_agree_with_the_naive_semantics_by_every_method() {
    let (mut compared, mut abstracted, mut refused) = (0, 0, 0);
    let anything = system("module any [] true -> true; endmodule");
    let mut blind = qualsim::Options::default();
    blind.allow = qualsim::Doubt::ALL.to_vec();
    (blind.observe, blind.observe_actions) = (Some(Vec::new()), Some(false));
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let network = random(rng);
        let text = network.to_string();
        let case = format!("seed {seed}: {text}");
        let opened = open_bytes(
            "m.nm",
            text.as_bytes(),
            &LoadOptions::default(),
            &Budget::unlimited(),
        );
        let program = qualsim::System::from(opened.unwrap().system);
        match (naive_listing(&network), load(&text)) {
            (Some(expected), loaded) => {
                let whole = composed(&loaded.unwrap());
                assert_eq!(sorted(listing(&whole)), expected, "{case}");
                if expected.len() <= 100 {
                    let outcomes = ask_every_method(rng, program, &whole, &case);
                    abstracted += usize::from(has_abstract_programs(&outcomes));
                }
                compared += usize::from(expected.len() > 4);
            }
            (None, Err(error)) => {
                let others = all_methods(&blind, 1)
                    .into_iter()
                    .map(|options| decide(&program, &anything, &options).expect_err(&case));
                for error in others.chain([error]) {
                    assert!(
                        error.to_string().contains("different values at once"),
                        "{error}\n{case}"
                    );
                }
                refused += 1;
            }
            // A disputed value that nothing reads is no fault.
            (None, Ok(_)) => {}
        }
    }
    assert!(
        compared > 80 && abstracted > 20 && refused > 10,
        "{compared} {abstracted} {refused}"
    );
}

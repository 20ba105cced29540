//! Formulas and property files get their right values.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::run::Folder;

/// The door opens with probability 1, and then jams.
const DOOR: &str = "mdp const int TRIES = 2; const double TENTH = 0.1;
    module door pos : [0..2]; [push] pos<2 -> 0.5:(pos'=pos+1) + 0.5:true; endmodule
    label \"open\" = pos=2;";

fn door() -> Folder {
    let folder = Folder::examples();
    folder.write("door.nm", DOOR);
    folder
}

#[track_caller]
fn values(folder: &Folder, arguments: &str, code: i32) -> Value {
    let json = folder.json(&format!("eval {arguments}"), code);
    let results = json["results"].as_array().unwrap();
    results.iter().map(|one| one["value"].clone()).collect()
}

/// The door in JANI, with these properties.
fn jani(probability: Value, properties: &[(&str, Value)]) -> String {
    let up = json!([{"ref": "pos", "value": {"op": "+", "left": "pos", "right": 1}}]);
    let range = json!({"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 2});
    let properties =
        (properties.iter()).map(|(name, body)| json!({"name": name, "expression": body}));
    let edge = json!({
        "location": "l",
        "guard": {"exp": {"op": "<", "left": "pos", "right": 2}},
        "destinations": [
            {"location": "l", "probability": {"exp": probability}, "assignments": up},
            {"location": "l", "probability": {"exp": 0.5}},
        ],
    });
    let door = json!({"name": "door", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [edge]});
    json!({
        "jani-version": 1, "name": "door", "type": "mdp",
        "variables": [{"name": "pos", "type": range, "initial-value": 0}],
        "automata": [door],
        "system": {"elements": [{"automaton": "door"}]},
        "properties": Vec::from_iter(properties),
    })
    .to_string()
}

fn filter(function: &str, values: Value, states: Value) -> Value {
    json!({"op": "filter", "fun": function, "values": values, "states": states})
}

fn at(position: i32) -> Value {
    json!({"op": "=", "left": "pos", "right": position})
}

#[test]
fn no_name_of_a_property_captures_a_label_or_an_operator() {
    let folder = door();
    folder.write(
        "p.props",
        r#""open": Pmin=? [F "open"]; "init": false; "stays": P>=1 [G "open"]; "init" & !"stays""#,
    );
    let all = values(&folder, "door.nm --properties p.props", 1);
    assert_eq!(all, json!(["1", false, false, true]));
    let properties = [
        ("deadlock", json!(false)),
        ("init", json!(true)),
        ("jams", filter("∃", json!({"op": "deadlock"}), json!(true))),
        ("begins", filter("∀", at(0), json!({"op": "initial"}))),
    ];
    folder.write("door.jani", jani(json!(0.5), &properties));
    assert_eq!(
        values(&folder, "door.jani", 1),
        json!([false, true, true, true])
    );
}

#[test]
fn an_odd_property_is_answered_or_skipped_and_the_next_is_answered() {
    let folder = door();
    let forked = "HOA: v1 Start: 0 Acceptance: 0 t --BODY-- State: 0 [t] 0 [t] 1 State: 1 --END--";
    folder.write("forked.hoa", forked);
    for (odd, value, code) in [
        ("filter(max, pos)", Value::Null, 0),
        ("filter(values, Pmin=? [F pos=2])", json!("1"), 0),
        ("Pmin=? [F pos=2] >= pos", Value::Null, 3),
        ("P>=TRIES=2 ? 1 : 0 [F pos=2]", json!(true), 0),
        ("Pmax=? [F<=TRIES>1 ? 2 : 0 pos=2]", json!("between"), 0),
        ("Pmax=? [F<0 true]", json!("0"), 0),
        ("Pmin=? [G<0 false]", json!("1"), 0),
        ("Pmax=? [Fsteps<=1 pos=2]", json!("0"), 0),
        ("Pmax=? [true Usteps[2,3] (pos=2)]", json!("between"), 0),
        ("Pmax=? [F steps<TRIES-1 pos=1]", json!("0"), 0),
        ("Pmax=? [Frew{\"r\"}<=1,steps<=2 pos=2]", Value::Null, 0),
        ("Pmax=? [F pos=2 || F pos=1]", Value::Null, 0),
        ("R[exp]{\"r\"}max=? [F pos=2]", Value::Null, 0),
        ("quantile(n, Pmax>=1 [F{\"r\"}<=n pos=2])", Value::Null, 0),
        ("E [F pos & true]", Value::Null, 3),
        ("E [F mod(2, pos)=1]", Value::Null, 3),
        ("P>=1.5 [F pos=2]", Value::Null, 3),
        ("P>1e-400 [F pos=2]", Value::Null, 3),
        ("P>0 [F<=3000000000 pos=2]", Value::Null, 3),
        ("E [F pos<1e400]", Value::Null, 3),
        ("const double p = 1e-400; P>p [F pos=2]", Value::Null, 3),
        ("P>0 [F[2,1] pos=2]", Value::Null, 3),
        ("P>0 [G F pos=1 => G F pos=2]", Value::Null, 3),
        ("P>0 [HOA: {\"forked.hoa\"}]", Value::Null, 3),
    ] {
        folder.write("p.props", format!("{odd};\nP>=1 [F pos=2];"));
        for method in ["monolithic", "symbolic"] {
            let arguments = format!("door.nm --properties p.props --method {method}");
            assert_eq!(
                values(&folder, &arguments, code),
                json!([value, true]),
                "{odd}"
            );
        }
    }
    folder.write("p.props", "E [F pso=2];\nP>=1 [F pos=2];");
    folder.refuses("eval door.nm --properties p.props", "p.props:1:6: `pso`");
    folder.write(
        "clock.nm",
        "mdp module m time : [0..1]; [] true -> true; endmodule",
    );
    folder.run(
        "eval clock.nm --formula 'A [G time<=0 & time<1] & A [F time=0 U time<1]'",
        0,
    );
}

#[test]
fn a_faulty_declaration_costs_only_the_properties_that_use_it() {
    let folder = door();
    let automaton =
        "HOA: v1 Start: 0 AP: 1 \"odd\" Acceptance: 0 t --BODY-- State: 0 [0] 0 --END--";
    folder.write("odd.hoa", automaton);
    let properties = r#"E [F "odd"]; P>=1 [F pos=2]; E [F "odd" & pos=1]; E [HOA: {"odd.hoa"}]"#;
    for declarations in [
        r#"label "odd" = mod(2, pos)=1;"#,
        r#"label "odd" = pos+1;"#,
        r#"formula f = g; formula g = mod(2, pos); label "a" = f=1; label "odd" = "a";"#,
        r#"formula f = pos & true; label "odd" = f;"#,
        r#"formula f = g; formula g = f; label "odd" = f;"#,
        r#"const int k = 0.5; label "odd" = pos=k;"#,
        r#"const int k = mod(1, 0); label "odd" = pos=k;"#,
    ] {
        folder.write("p.props", format!("{declarations}\n{properties}"));
        for method in ["monolithic", "symbolic"] {
            let arguments = format!("door.nm --properties p.props --method {method}");
            let all = values(&folder, &arguments, 3);
            assert_eq!(all, json!([null, true, null, null]), "{declarations}");
        }
    }
    // A property that keeps away from the fault has its value, whatever stands beside it.
    let guarded = r#"label "odd" = mod(2, pos)=0; E [F "odd"]; E [F pos=1 & "odd"]"#;
    folder.write("p.props", guarded);
    let all = values(&folder, "door.nm --properties p.props", 3);
    assert_eq!(all, json!([null, true]));
    folder.write("p.props", format!("label \"odd\" = pso=1;\n{properties}"));
    folder.refuses("eval door.nm --properties p.props", "`pso`");
    // A fault that the model reaches by itself is due to no property.
    let broken = "mdp formula f = mod(2, x); module m x : [0..1]; [] f=0 -> true; endmodule";
    folder.write("broken.nm", broken);
    folder.refuses("eval broken.nm --formula 'f=1; x=0'", "broken.nm:1:");
}

#[test]
fn a_probability_in_a_game_costs_only_its_property() {
    let folder = door();
    let game = "door.nm --kind game --formula";
    let both = format!("{game} 'P>=1 [F pos=2]; <<2>> P>=1 [F pos=2]'");
    assert_eq!(values(&folder, &both, 3), json!([null, true]));
    folder.refuses(&format!("eval {game} 'Pmax=? [F pos=2]'"), "needs an MDP");
}

#[test]
fn a_deep_formula_takes_no_pass_over_the_model_per_step() {
    let folder = door();
    let chain = "mdp module m x : [0..40000];
        [a] x<40000 & mod(x, 2)=0 -> (x'=x+1); [b] mod(x, 2)=1 -> (x'=x+1); endmodule";
    folder.write("chain.nm", chain);
    folder.write("deep.txt", "<a> <b> ".repeat(10_000) + "true");
    let eval = "eval chain.nm --formula-file deep.txt --method monolithic --timeout 30";
    assert_eq!(folder.json(eval, 0)["states"], 10_001);
}

#[test]
fn an_odd_property_of_a_jani_file_costs_only_itself() {
    let folder = door();
    let initial = || json!({"op": "initial"});
    let reaches = |bounds: Value| {
        let mut path = json!({"op": "F", "exp": at(2)});
        if !bounds.is_null() {
            path["step-bounds"] = bounds;
        }
        filter("values", json!({"op": "Pmin", "exp": path}), initial())
    };
    let mistyped = json!({"op": "∨", "left": false, "right": "pos"});
    let remainder = json!({"op": "%", "left": 2, "right": "pos"});
    let element = json!({"op": "aa", "exp": {"op": "av", "elements": [0, 1]}, "index": "pos"});
    let is_ever_one = |number: Value| {
        filter(
            "∃",
            json!({"op": "=", "left": number, "right": 1}),
            json!(true),
        )
    };
    for (name, odd, value, code) in [
        (
            "odd",
            filter("min", json!("pos"), json!(true)),
            Value::Null,
            0,
        ),
        ("odd", filter("∃", mistyped, initial()), Value::Null, 3),
        ("odd", filter("∀", json!(false), at(9)), json!(true), 0),
        ("odd", is_ever_one(remainder), Value::Null, 3),
        ("odd", is_ever_one(element), Value::Null, 3),
        (
            "odd",
            reaches(json!({"upper": 0, "upper-exclusive": true})),
            json!("0"),
            0,
        ),
        ("opens", reaches(json!({"upper": 2.0})), json!("between"), 0),
    ] {
        let properties = [(name, odd), ("opens", reaches(Value::Null))];
        folder.write("door.jani", jani(json!(0.5), &properties));
        assert_eq!(values(&folder, "door.jani", code), json!([value, "1"]));
    }
    for factor in [json!(300000.0), json!(300000)] {
        let square = json!({"op": "*", "left": factor, "right": factor});
        let half = json!({"op": "/", "left": square, "right": 1.8e11});
        folder.write("door.jani", jani(half, &[("opens", reaches(Value::Null))]));
        assert_eq!(values(&folder, "door.jani", 0), json!(["1"]));
    }
}

#[test]
fn bounds_are_compared_exactly() {
    let folder = door();
    for (bound, code) in [
        (">=1.00000000000000000001", 2),
        (">1.00000000000000009", 2),
        (">0.99999999999999999999", 0),
        (">1-1e-20", 0),
        (">=10e-1", 0),
        (">0.7+0.2+TENTH", 1),
        (">0.500000000000000000001+0", 0),
    ] {
        folder.run(
            &format!("eval door.nm --formula 'P{bound} [F pos=2]'"),
            code,
        );
    }
    folder.run("eval door.nm --formula 'P>=1-0.7-0.3 [F false]'", 0);
    folder.run(
        "eval door.nm --formula 'const double p; P<=p [F true]' --const p=0.99999999999999999999",
        1,
    );
}

#[test]
fn automata_are_read_as_their_format_says() {
    let folder = door();
    let body = "Acceptance: 1 Inf(0) --BODY-- State: 0 [@o] 0 {0} [!@o] 0 --END--";
    let eval = "eval door.nm --formula 'P>=1 [HOA: {\"a.hoa\", \"o\" -> pos=2}]'";
    folder.write(
        "a.hoa",
        format!("HOA: v1 Alias: @o 0 Start: 0 AP: 1 \"o\" {body}"),
    );
    folder.run(eval, 0);
    folder.refuses(&format!("{eval} --list a.hoa"), "cannot write a.hoa");
    folder.write("a.hoa", format!("HOA: v1 Alias: @o 0 AP: 1 \"o\" {body}"));
    folder.run(eval, 1);
    for (header, cause) in [
        ("Alias: @o 1 Start: 0", "`AP:` does not declare"),
        (
            "Alias: @o 0 States: 1 Start: 3",
            "below the number after `States:`",
        ),
        ("Alias: @o 0 Start: 3", "no `State: 3`"),
    ] {
        folder.write("a.hoa", format!("HOA: v1 {header} AP: 1 \"o\" {body}"));
        folder.refuses(eval, cause);
    }
}

#[test]
fn a_doubtful_formula_is_refused_unless_that_is_allowed() {
    let folder = door();
    let lamp = "mdp module m on : bool; [] true -> (on'=!on); endmodule";
    folder.write("same.nm", format!("{lamp} label \"on\" = on;"));
    folder.write("other.nm", format!("{lamp} label \"on\" = false;"));
    folder.write(
        "spread.aut",
        "des (0 1/3 1,2,2)\n(0,\"a\",0)\n(1,\"b\",1)\n",
    );
    folder.write(
        "mixed.pm",
        "dtmc module m s : bool; [a] !s -> true; [b] !s -> (s'=true); endmodule",
    );
    for (question, doubt, code) in [
        ("door.nm --formula 'A [G pos<3 & F pos=9]'", "precedence", 1),
        (
            "door.nm --formula 'E [pos=0 U pos=1 & true U pos=2]'",
            "precedence",
            0,
        ),
        (
            "door.nm --formula 'A [F pos=2]' --fair",
            "unfair-quantifier",
            1,
        ),
        ("other.nm --formula 'E [F on]'", "ambiguous-name", 1),
        (
            "spread.aut --formula 'E [F <b> true]'",
            "initial-distribution",
            1,
        ),
        ("mixed.pm --formula 'E [F <b> true]'", "merged-actions", 1),
    ] {
        folder.refuses(&format!("eval {question}"), &format!("--allow {doubt}"));
        let ran = folder.run(&format!("eval {question} --allow {doubt}"), code);
        assert!(ran.stderr.contains("warning"), "{question}");
    }
    for sound in [
        "same.nm --formula 'E [F on]'",
        "other.nm --formula 'E [F on=true] & A [G !\"on\"]'",
        "door.nm --formula 'A [G pos<3] & E [F<=2 pos=2] & P>=1 [G (pos=1 => F pos=2)]' --fair",
        "mixed.pm --formula 'P>=1 [F s]'",
    ] {
        folder.run(&format!("eval {sound}"), 0);
    }
}

#[test]
fn an_assumption_is_refused_under_fairness() {
    let folder = door();
    folder.run(
        &format!("check {} --assumption a.drn", crate::run::PROTOCOL),
        0,
    );
    let eval = "eval a.drn --formula 'P>=1 [G true]'";
    folder.run(eval, 0);
    folder.refuses(&format!("{eval} --fair"), "--allow fair-assumption");
}

#[test]
fn a_run_that_answers_nothing_is_unknown() {
    let json = door().json("eval door.nm --formula 'Rmax=? [F pos=2]'", 3);
    assert_eq!(json["verdict"], "unknown");
}

#[test]
fn a_property_file_may_be_in_utf_16() {
    let folder = door();
    let text = "\u{feff}// Tür\r\nP>=1 [F \"open\"]\r\n";
    folder.write(
        "p.props",
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
    );
    assert_eq!(
        values(&folder, "door.nm --properties p.props", 0),
        json!([true])
    );
}

/// A module over `x` and a further variable, with deadlocks and perhaps several initial states.
fn random_program(rng: &mut Rng, other: &str, label: &str) -> String {
    let mut text = format!("mdp module m x : [0..2]; {other} : bool;\n");
    for action in ["", "a", "a", "b", "c"] {
        let [from, first, second] = [(); 3].map(|()| rng.u8(..3));
        let relation = ["=", "!="][rng.usize(..2)];
        text += &format!(
            "[{action}] x{relation}{from} -> 0.5:(x'={first}) + 0.5:(x'={second})&({other}'=!{other});\n"
        );
    }
    let initial = ["", "init x<2 endinit", "init x=0 endinit"][rng.usize(..3)];
    format!("{text}endmodule {initial} {label}")
}

#[test]
fn a_distinguishing_formula_needs_no_further_flag() {
    let folder = door();
    let mut distinguished = 0;
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let (observed, label) = [
            ("--observe x", ""),
            ("--label 'p=x=1 & y'", "label \"p\" = x=1;"),
            ("--label p=y --spec-label 'p=z | x=2'", ""),
            ("--label p=x=1 --spec-label 'p=z'", ""),
            ("--label p=x>0 --spec-label p=x>0 --actions --hide a", ""),
            (
                "--label p=false --actions --silent b",
                "label \"p\" = z & x=2;",
            ),
            ("--actions", ""),
        ][seed as usize % 7];
        folder.write("system.nm", random_program(rng, "y", ""));
        folder.write("spec.nm", random_program(rng, "z", label));
        let deadlock = ["", "--deadlock stop", "--deadlock loop"][rng.usize(..3)];
        let method = ["auto", "monolithic", "symbolic"][rng.usize(..3)];
        let file = format!("--formula-file why{seed}.txt");
        let check = format!(
            "check --spec spec.nm system.nm {observed} {deadlock} --method {method} {file}"
        );
        let output = folder.command(&check).output().unwrap();
        if output.status.success() {
            continue;
        }
        crate::run::Ran::expecting(&check, output, 1);
        folder.run(&format!("eval system.nm {file}"), 0);
        folder.run(&format!("eval spec.nm {file}"), 1);
        distinguished += 1;
    }
    assert!(distinguished > 60, "{distinguished}");
}

#[test]
fn no_formula_is_written_that_the_specification_satisfies() {
    let folder = door();
    let labels = "--label p=pos=0 --spec-label p=pos=1";
    let ran = folder.run(
        &format!("check --spec door.nm door.nm {labels} --formula-file why.txt"),
        2,
    );
    assert!(ran.stderr.contains("no formula") && !folder.path("why.txt").exists());
}

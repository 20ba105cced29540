//! CTMCs and Markov automata in every format, and the operators that have a qualitative side.

use serde_json::{Value, json};

use crate::run::Folder;

/// In state 0 the action `go` comes before the rate that leads to `"late"`.
const HURRY: &str = "ma module m x : [0..2]; [go] x=0 -> (x'=1); <> x=0 -> 3:(x'=2);
    <> x=1 -> 0.5:(x'=0); endmodule label \"late\" = x=2;";
const HURRY_DRN: &str = "@type: Markov Automaton\n@nr_states\n3\n@nr_choices\n4\n@model
state 0 !3 init\n action __NOLABEL__\n  2 : 1\n action go\n  1 : 1
state 1 !0.5\n  0 : 1
state 2 !1 late deadlock\n action __NOLABEL__\n  2 : 1\n";
const HURRY_TRA: &str = "ma\n0 !\n* 2 3\n0 go\n* 1 1\n1 !\n* 0 0.5\n2 !\n* 2 1\n";
const HURRY_JANI: &str = r#"{"jani-version": 1, "type": "ma", "actions": [{"name": "go"}],
    "variables": [{"name": "late", "type": "bool", "transient": true, "initial-value": false}],
    "automata": [{"name": "m", "initial-locations": ["a"], "locations": [{"name": "a"}, {"name": "b"},
        {"name": "c", "transient-values": [{"ref": "late", "value": true}]}], "edges": [
        {"location": "a", "action": "go", "destinations": [{"location": "b"}]},
        {"location": "a", "rate": {"exp": 3}, "destinations": [{"location": "c"}]},
        {"location": "b", "rate": {"exp": 0.5}, "destinations": [{"location": "a"}]}]}],
    "system": {"elements": [{"automaton": "m"}]}, "properties": [
        {"name": "time", "expression": {"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": "late"}},
        {"name": "none", "expression": {"op": "Emax", "exp": 1, "accumulate": ["steps"], "reach": true}},
        {"name": "share", "expression": {"op": "Smin", "exp": {"op": "¬", "exp": "late"}}},
        {"name": "mean", "expression": {"op": "Smin", "exp": 2}},
        {"name": "soon", "expression": {"op": "Pmin", "exp":
            {"op": "G", "exp": {"op": "¬", "exp": "late"}, "time-bounds": {"upper": 0.5}}}},
        {"name": "costly", "expression": {"op": ">", "right": 7, "left":
            {"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": "late"}}}]}"#;
const WEAR: &str = "ctmc module part w : [0..2]; [] w<2 -> 2.5:(w'=w+1) + 40:(w'=0); endmodule
    label \"worn\" = w=2; rewards \"hours\" true : 1; endrewards";
const WEAR_TRA: &str = "3 4\n0 0 40\n0 1 2.5\n1 0 40\n1 2 2.5\n";
const NEVER: &str = "mdp module s [] true -> true; endmodule label \"late\" = false;";
const METHODS: [&str; 4] = ["auto", "monolithic", "assume-guarantee", "symbolic"];

fn folder() -> Folder {
    let folder = Folder::examples();
    for (name, text) in [
        ("hurry.ma", HURRY),
        ("hurry.drn", HURRY_DRN),
        ("hurry.tra", HURRY_TRA),
        (
            "hurry.lab",
            "#DECLARATION\ninit late\n#END\n0 init\n2 late\n",
        ),
        ("hurry.jani", HURRY_JANI),
        ("wear.sm", WEAR),
        ("never.nm", NEVER),
        ("block.aut", "des (0,1,2)\n(1,go,1)\n"),
    ] {
        folder.write(name, text);
    }
    folder
}

#[track_caller]
fn values(folder: &Folder, line: &str, code: i32) -> Value {
    let json = folder.json(&format!("eval {line}"), code);
    let results = json["results"].as_array().unwrap();
    results
        .iter()
        .map(|answer| answer["value"].clone())
        .collect()
}

#[test]
fn maximal_progress_comes_after_composition_in_every_format() {
    let folder = folder();
    for file in ["hurry.ma", "hurry.drn", "hurry.tra", "hurry.jani"] {
        assert_eq!(
            folder.json(&format!("info {file}"), 0)["time"],
            "continuous"
        );
        for (others, value, code) in [("", "0", 0), ("block.aut", "1", 1)] {
            let line = format!("{file} {others} --formula 'Pmax=? [F \"late\"]'");
            assert_eq!(values(&folder, &line, 0), json!([value]), "{line}");
            for method in METHODS {
                let question = format!("--spec never.nm {file} {others}");
                folder.run(
                    &format!("check {question} --method {method} --certificate cert"),
                    code,
                );
                folder.run(&format!("verify cert {question}"), 0);
            }
        }
    }
}

#[test]
fn a_ctmc_is_its_jump_chain_in_every_format() {
    let folder = folder();
    let rows = "state 0 !42.5 init\n action 0\n  0 : 40\n  1 : 2.5\nstate 1\n action 0\n  0 : 40\n  2 : 2.5
        state 2 !1 worn deadlock\n action 0\n  2 : 1\n";
    folder.write(
        "wear.drn",
        format!("@type: CTMC\n@nr_states\n3\n@model\n{rows}"),
    );
    folder.write("wear.tra", format!("# Transitions (CTMC)\n{WEAR_TRA}"));
    folder.write("bare.tra", WEAR_TRA);
    for name in ["wear.lab", "bare.lab"] {
        folder.write(name, "0=\"init\" 1=\"worn\"\n0: 0\n2: 1\n");
    }
    folder.refuses("info bare.tra", "guessed-rates");
    let mut files = [
        "wear.sm",
        "wear.drn",
        "wear.tra",
        "bare.tra --allow guessed-rates",
    ]
    .map(String::from)
    .to_vec();
    for format in ["drn", "umb", "tra", "pexp"] {
        folder.run(&format!("convert wear.sm -o out.{format}"), 0);
        files.push(format!("out.{format}"));
    }
    let written = folder.read("out.drn");
    assert!(
        written.contains("qualsim_no_probabilities") && !written.contains("2.5"),
        "{written}"
    );
    let properties = r#"P=? [F "worn"]; P=? [F<=0.1 "worn"]; P=? [F<=0 "worn"]; P=? [Fsteps<=1 "worn"];
        P>0.5 [F<=9 "worn"]; P=? [G[2,3] !"worn"]; P=? [F>=7 "worn"]; S=? ["worn"]; R=? [F "worn"]"#;
    let expected = json!([
        "1", "between", "0", "0", null, "between", "1", "1", "finite"
    ]);
    for file in files {
        let line = format!("{file} --formula '{properties}'");
        assert_eq!(values(&folder, &line, 3), expected, "{file}");
        let line = format!("check --spec wear.sm {file}");
        folder.run(&line, 0);
        folder.refuses(&format!("{line} --relation strong"), "continuous time");
    }
}

#[test]
fn what_has_lost_its_rates_is_not_guessed_at() {
    let folder = folder();
    folder.run("convert hurry.ma -o flat.drn", 0);
    folder.refuses("info flat.drn block.aut", "lost the rates");
    let properties = "--formula 'LRAmax=? [x=0]; Pmin=? [F<=1 x>0]'";
    assert_eq!(
        values(&folder, &format!("flat.drn {properties}"), 3),
        json!([null, null])
    );
    let line = format!("hurry.ma {properties}");
    assert_eq!(values(&folder, &line, 0), json!(["0", "1"]));
}

#[test]
fn a_rate_of_0_is_no_edge_and_a_negative_one_is_a_fault() {
    let folder = folder();
    let model = |rate: &str| {
        format!(
            "ctmc module m x : [0..1]; [a] true -> {rate}:(x'=1); endmodule
            module n y : [0..0]; [a] true -> 2:(y'=y+x); endmodule"
        )
    };
    for method in ["monolithic", "symbolic"] {
        let line = format!("info m.sm --method {method}");
        for (rate, states) in [
            ("1-0.7-0.3", 1),
            ("x", 1),
            ("1-x", 2),
            ("(1-x)*1e-200*1e-200", 2),
        ] {
            folder.write("m.sm", model(rate));
            let json = folder.json(&line, 0);
            assert_eq!([&json["states"], &json["deadlocks"]], [states, 1], "{rate}");
        }
        folder.write("m.sm", model("x-1"));
        folder.refuses(&line, "the rate -1");
    }
}

#[test]
fn racing_actions_are_merged_only_with_a_doubt() {
    let folder = folder();
    let chain = |name| format!("ctmc module {name} [{name}] true -> 2:true; endmodule");
    folder.write("a.sm", chain("a"));
    folder.write("b.sm", chain("b"));
    folder.write("ab.sm", chain("a") + &chain("b")[4..]);
    folder.run("eval a.sm --formula '<a> true'", 0);
    for files in ["a.sm b.sm", "ab.sm"] {
        folder.refuses(
            &format!("eval {files} --formula '<a> true'"),
            "merged-actions",
        );
        folder.refuses(&format!("check --spec a.sm {files}"), "merged-actions");
    }
    folder.write("two.aut", "des (0,2,2)\n(0,a,0)\n(0,a,1)\n");
    folder.refuses("info a.sm two.aut", "no scheduler can pick");
}

#[test]
fn jani_has_expectations_and_long_run_values() {
    let expected = json!(["infinite", "finite", "1", null, "1", true]);
    assert_eq!(values(&folder(), "hurry.jani", 0), expected);
}

#[test]
fn rewards_are_decided_as_far_as_the_graph_settles_them() {
    let folder = folder();
    let model = "mdp module m s : [0..2]; [] s=0 -> true; [] s=0 -> 0.5:(s'=1) + 0.5:true;
        [] s=1 -> (s'=2); endmodule rewards \"cost\" true : 1; endrewards";
    folder.write("m.nm", model);
    for (property, value) in [
        ("Rmax=? [F s=2]", json!("infinite")),
        ("R{\"cost\"}min=? [F s=2]", json!("finite")),
        ("R[exp]{\"cost\"}min=? [F s>2]", json!("infinite")),
        ("Tmin=? [F s=2]", json!("finite")),
        ("R=? [F s=2]", json!(null)),
        ("R<=1000 [F s=2]", json!(false)),
        ("R>=open [F s>2]", json!(true)),
        ("R>=1 [F s=2]", json!(null)),
        ("Rmin<1/0 [F s=2]", json!(true)),
        ("Rmax=? [F s=2] > 5", json!(true)),
        ("filter(min, Rmax=? [F s=2])", json!("finite")),
        ("filter(avg, Rmax=? [F s=2])", json!("infinite")),
        ("R{\"typo\"}max=? [F s=2]", json!(null)),
        ("Rmax=? [F<=3 s=2]", json!(null)),
        ("Rmax=? [C]", json!(null)),
        ("multi(P>=sure [F s=1], P>=1 [F s=2])", json!(true)),
        ("multi(P>=1 [G s=0], P>=1 [F s=2])", json!(false)),
        ("multi(P>=0.5 [G s=0], P>=0.5 [F s=2])", json!(null)),
        ("multi(Pmax=? [F s=1], P>=sure [F s=2])", json!(null)),
    ] {
        let text =
            format!("const double open; const sure = 1; !(P>=sure [F s=2]) & false; {property}");
        folder.write("p", text);
        assert_eq!(
            values(&folder, "m.nm --properties p", 1)[1],
            value,
            "{property}"
        );
    }
}

#[test]
fn jani_lets_the_scheduler_pick_a_number() {
    let folder = folder();
    let at_most = |left: Value, right: Value| json!({"op": "≤", "left": left, "right": right});
    let range = json!({"op": "∧", "left": at_most(json!(1), json!("i")), "right": at_most(json!("i"), json!(3))});
    let value = json!({"op": "trc", "exp": {"op": "nondet", "var": "i", "exp": range}});
    let mut model: Value = serde_json::from_str(HURRY_JANI).unwrap();
    model["automata"][0]["variables"] = json!([{"name": "n", "type": "int", "initial-value": 0}]);
    let edge = &mut model["automata"][0]["edges"][0];
    edge["destinations"][0]["assignments"] = json!([{"ref": "n", "value": value}]);
    folder.write("m.jani", model.to_string());
    folder.refuses("info m.jani", "nondet beside an action");
    model["automata"][0]["edges"][0]["action"] = Value::Null;
    folder.write("m.jani", model.to_string());
    let line =
        "m.jani --formula 'Pmax=? [X n=1]; Pmin=? [F n=3]; Pmax=? [X n=3]; Pmin=? [X n>0 & n<4]'";
    assert_eq!(values(&folder, line, 0), json!(["1", "0", "1", "1"]));
}

#[test]
fn an_automaton_of_a_fault_tree_may_have_actions_that_no_vector_uses() {
    let folder = folder();
    let mut model: Value = serde_json::from_str(HURRY_JANI).unwrap();
    model["actions"] = json!([{"name": "go"}, {"name": "back"}]);
    let edge = json!({"location": "c", "action": "back", "destinations": [{"location": "a"}]});
    model["automata"][0]["edges"]
        .as_array_mut()
        .unwrap()
        .push(edge);
    model["system"]["syncs"] = json!([]);
    folder.write("m.jani", model.to_string());
    folder.refuses("info m.jani", "unsynchronised-action");
    model["system"]["syncs"] = json!([{"synchronise": ["back"]}]);
    folder.write("m.jani", model.to_string());
    let ran = folder.run("eval m.jani --formula 'P>=1 [F late]'", 0);
    assert!(ran.stderr.contains("`go`"), "{}", ran.stderr);
}

#[test]
fn a_coalition_has_expectations_long_run_values_and_several_objectives() {
    let folder = folder();
    let game = "smg player a [go], [wait] endplayer player b [back], [quit] endplayer
        module m s : [0..2]; [wait] s=0 -> true; [go] s=0 -> 0.5:(s'=1) + 0.5:true;
        [back] s=1 -> (s'=0); [quit] s=1 -> (s'=2); endmodule rewards true : 1; endrewards";
    folder.write("g.prism", game);
    let properties = "<<a>> Rmin=? [F s=1]; <<a>> Rmin=? [F s=2]; <<b>> Rmax=? [F s=1];
        <<a>> S>=1 [s=0]; <<b>> S>0 [s=1]; <<a,b>> S>0 [s=1];
        <<a>> (P>=1 [F s=1] & P>=1 [G s<2]); <<a,b>> (P>=1 [F s=1] & P>=1 [G s<2])";
    let expected = json!([
        "finite", "infinite", "finite", true, false, true, false, true
    ]);
    for method in ["monolithic", "symbolic"] {
        let line = format!("g.prism --method {method} --formula '{properties}'");
        assert_eq!(values(&folder, &line, 1), expected);
    }
}

#[test]
fn the_witness_of_a_long_run_value_names_its_path_formula() {
    let ran = folder().run("eval wear.sm --formula 'S<1 [w=2]'", 1);
    assert!(
        ran.stdout.contains("F G (w=2) hold with probability 1"),
        "{}",
        ran.stdout
    );
}

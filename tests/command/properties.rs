//! Property files and witnesses.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::pages::run_page;
use crate::run::{Folder, Ran};

const FILE: &str = "eval election.nm --properties election.pctl";
/// A scheduler may wait for ever, and needs memory to visit both ends.
const FORK: &str = "mdp module m x : [0..2]; b : bool;
    [left] x=0 -> 0.5 : (x'=1) + 0.5 : (b'=!b); [right] x=0 -> (x'=2); [wait] x=0 -> true;
    [back] x>0 -> (x'=0); [] x=2 & b -> true;
    endmodule";

fn values(json: &Value) -> Value {
    json["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| result["value"].clone())
        .collect()
}

#[test]
fn the_manuals_page_runs() {
    let command = Path::new(env!("CARGO_BIN_EXE_qualsim"));
    run_page(
        &include_str!("../../docs/logics.md").replace("cd examples\n", ""),
        &Folder::examples().path(""),
        &[command.parent().unwrap()],
        &[],
    );
}

#[test]
fn results_and_exit_codes() {
    let folder = Folder::examples();
    let json = folder.json(&format!("{FILE} --const bias=0.5,k=2"), 0);
    assert_eq!(values(&json), json!([true, true, "between", "1", null]));
    assert_eq!(json["results"][0]["text"], "P>=1 [ F \"elected\" ]");
    let json = folder.json(
        &format!("{FILE} --const bias=1 --property elects --property 5"),
        1,
    );
    assert_eq!(values(&json), json!([false, null]));
    assert_eq!(json["results"][0]["witness"]["component_size"], 2);
    let eval = "eval election.nm --const bias=0.5 --formula";
    assert_eq!(
        values(&folder.json(&format!("{eval} 'true; P>0.3 [F l=LEADER]'"), 3)),
        json!([true, null])
    );
    assert_eq!(
        values(&folder.json(
            &format!("{eval} 'filter(count, \"tie\")' --label 'tie=l=r'"),
            0
        )),
        json!([3])
    );
    folder.refuses(
        &format!("{FILE} --const bias=0.5"),
        "election.pctl:5:11: no value for k",
    );
    folder.refuses(
        &format!("{FILE} --const bias=1 --property elect"),
        "the only one is elects",
    );
    folder.refuses(
        &format!("{FILE} --const bias=1 --list states"),
        "--property",
    );
    folder.refuses(
        &format!("{eval} 'E [F \"elcted\"]'"),
        "the only one is elected",
    );
    folder.refuses(&format!("{FILE} --witness election.pctl"), "cannot write");
}

#[test]
fn a_witness_is_written_as_its_name_says() {
    let folder = Folder::examples();
    folder.write("fork.nm", FORK);
    let eval = "eval fork.nm --formula 'P>=1 [F x=2]'";
    for name in ["w.json", "w.dot", "w.txt"] {
        folder.run(&format!("{eval} --witness {name}"), 1);
    }
    let json: Value = serde_json::from_str(&folder.read("w.json")).unwrap();
    assert_eq!(json["positions"][0]["moves"][0]["action"], "wait");
    assert!(folder.read("w.dot").starts_with("digraph"));
    assert_eq!(folder.read("w.txt"), "(0,false)=wait\n");
    let ran = folder.run(
        "eval fork.nm --formula 'P>=1 [F x=2]' --fair --witness none.txt",
        0,
    );
    assert!(ran.stderr.contains("none.txt is not written") && !folder.path("none.txt").exists());
    folder.refuses(
        "eval fork.nm --kind game --formula '<<1>> [F x=1]' --witness w.txt",
        "JSON or Graphviz",
    );
}

#[test]
#[ignore = "needs QUALSIM_PRISM"]
fn prism_agrees_on_path_formulas_with_and_without_fairness() {
    let folder = Folder::examples();
    let paths = [
        "G F x=1",
        "F G x=0",
        "(G F x=1) & (G F x=2)",
        "G (x=1 => (X X x=1))",
        "F G (b | x=0)",
        "(G F b) => (F G x!=1)",
        "x<2 U[2,4] b",
        "x=0 W<=2 x=1",
        "b R<=3 x<2",
        "G x<2",
        "X (x=0 U b)",
    ];
    let bounds = ["P>=1", "P>0", "P<1", "P<=0"];
    let properties = bounds
        .iter()
        .flat_map(|bound| paths.map(|path| format!("filter(count, {bound} [ {path} ])\n")));
    folder.write("fork.nm", FORK);
    folder.write("fork.pctl", String::from_iter(properties));
    for fair in ["", "-fair"] {
        let prism =
            Path::new(&std::env::var_os("QUALSIM_PRISM").expect("QUALSIM_PRISM is not set"))
                .join("bin/prism");
        let mut prism = Command::new(prism);
        prism
            .args(format!("fork.nm fork.pctl -mtbdd {fair}").split_whitespace())
            .current_dir(folder.path(""));
        let told = Ran::expecting("prism", prism.output().unwrap(), 0).stdout;
        let counts = told.lines().filter_map(|line| {
            line.strip_prefix("Result: ")?
                .split(' ')
                .next()?
                .parse::<u64>()
                .ok()
        });
        let own = folder.json(
            &format!(
                "eval fork.nm --properties fork.pctl {}",
                fair.replace('-', "--")
            ),
            0,
        );
        assert_eq!(values(&own), counts.collect::<Value>(), "{fair}");
    }
}

#[test]
fn a_fault_in_a_label_of_the_model_costs_only_the_properties_that_use_it() {
    let folder = Folder::examples();
    let model = "mdp module m x : [0..2]; [] x<2 -> (x'=x+1); endmodule
        label \"odd\" = mod(3, x)=1; label \"end\" = x=2;";
    folder.write("m.nm", model);
    let properties = r#"label "both" = "odd" & x>0; E [F "odd"]; A [F "end"]; E [F "both"];
        E [F "given"]; E [F x=1];"#;
    folder.write("m.pctl", properties);
    for method in ["monolithic", "symbolic"] {
        let label = "--label 'given=mod(5, x)=1'";
        let line = format!("eval m.nm --properties m.pctl {label} --method {method}");
        let expected = json!([null, true, null, null, true]);
        assert_eq!(values(&folder.json(&line, 3)), expected);
    }
    folder.refuses("eval m.nm --formula 'E [F odd]'", "m.nm:2");
}

#[test]
fn a_number_that_no_double_holds_costs_only_its_jani_property() {
    let folder = Folder::examples();
    let reach = r#"{"op": "Pmax", "exp": {"op": "F", "exp": true}}"#;
    let model = format!(
        r#"{{"jani-version": 1, "type": "mdp", "metadata": {{"size": 1e400}},
        "automata": [{{"name": "a", "locations": [{{"name": "l"}}], "initial-locations": ["l"], "edges": []}}],
        "system": {{"elements": [{{"automaton": "a"}}]}}, "properties": [
        {{"name": "tiny", "expression": {{"op": ">", "left": {reach}, "right": 1e-400}}}},
        {{"name": "good", "expression": {reach}}}]}}"#
    );
    folder.write("m.jani", model);
    assert_eq!(values(&folder.json("eval m.jani", 3)), json!([null, "1"]));
}

//! `info`, `eval`, `convert` and `relation`.

use serde_json::{Value, json};

use crate::run::Folder;

const ELECTION: &str = "election.nm --const bias=0.5";

fn size(result: &Value) -> [u64; 3] {
    ["states", "choices", "transitions"].map(|key| result[key].as_u64().unwrap())
}

#[test]
fn info_counts_the_composition_and_shows_the_split() {
    let folder = Folder::examples();
    assert_eq!(
        size(&folder.json("info drn/sender.drn drn/link.drn", 0)),
        [3, 3, 4]
    );
    // The start, four results of the toss, and two deadlocks, each with PRISM's loop.
    let election = folder.json(&format!("info {ELECTION}"), 0);
    assert_eq!(size(&election), [7, 7, 10]);
    assert_eq!(election["deadlocks"], 2);
    assert_eq!(size(&election["components"][1]), [5, 5, 6]);
    assert_eq!(
        size(&folder.json(&format!("info {ELECTION} --whole"), 0)),
        [7, 7, 10]
    );

    let split = folder
        .run(&format!("info {ELECTION} --no-compose"), 0)
        .stdout;
    assert!(split.contains("  right: 5 states") && !split.contains("states:"));
}

#[test]
fn info_sizes_a_stochastic_game_and_names_its_players() {
    let folder = Folder::examples();
    folder.write(
        "game.prism",
        "smg player one [a] endplayer player two [b] endplayer
         module m x : [0..1]; [a] x=0 -> 0.5:(x'=1) + 0.5:true; [b] x=1 -> (x'=0); endmodule",
    );
    let ran = folder.run("info game.prism --json", 0);
    assert_eq!(size(&ran.json()), [2, 2, 3]);
    assert_eq!(ran.json()["players"], json!(["one", "two"]));
}

#[test]
fn eval_counts_and_lists_states() {
    let folder = Folder::examples();
    let eval =
        |formula: &str, code| folder.json(&format!("eval {ELECTION} --formula '{formula}'"), code);
    let result = eval(r#"P>=1 [F "elected"]"#, 0);
    assert_eq!(
        (&result["holds"], &result["states"]),
        (&json!(true), &json!(7))
    );
    let result = eval(r#"P>0 [X "elected"]"#, 1);
    assert_eq!(
        (&result["holds"], &result["states"]),
        (&json!(false), &json!(4))
    );
    assert_eq!(eval(r#""deadlock" & !"init""#, 1)["states"], 2);
    assert_eq!(eval("P>1.5 [F true]", 2)["place"]["line"], 1);

    folder.run(
        &format!(r#"eval {ELECTION} --formula '"init"' --list states"#),
        0,
    );
    assert_eq!(folder.read("states"), "0\tl=0, r=0\n");
    folder.run(
        &format!(r#"eval {ELECTION} --kind game --formula '<<1>> F "elected"'"#),
        1,
    );
}

#[test]
fn a_formula_file_may_be_utf16() {
    let folder = Folder::examples();
    let units = "\u{feff}P>=1 [F \"done\"]\r\n".encode_utf16();
    folder.write("f", units.flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.run("eval drn/spec.drn --formula-file f", 0);
    folder.write("f", "P>=1 [F");
    assert_eq!(
        folder.json("eval drn/spec.drn --formula-file f", 2)["place"]["file"],
        "f"
    );
}

#[test]
fn converted_models_refine_their_source_both_ways() {
    let folder = Folder::examples();
    for name in ["p.drn", "p.tra", "p.pexp", "p.umb", "p.drn.gz", "p.aut.xz"] {
        folder.run(&format!("convert protocol.nm -o {name}"), 0);
        folder.run(&format!("check --spec {name} protocol.nm"), 0);
        folder.run(&format!("check --spec protocol.nm {name}"), 0);
    }
    assert_eq!(
        folder.run("convert protocol.nm -o -", 0).stdout,
        folder.read("p.drn")
    );
    folder.refuses("convert protocol.nm -o p.txt", "--format");
}

#[test]
fn convert_reports_the_size_of_what_it_wrote() {
    let folder = Folder::examples();
    folder.write("stuck.aut", "des (0,1,2)\n(0,a,1)\n");
    for (name, choices) in [("m.drn", 2), ("m.tra", 2), ("m.umb", 2), ("m.aut", 1)] {
        let told = folder.json(&format!("convert stuck.aut -o {name}"), 0);
        let counts = ["states", "choices", "transitions"].map(|key| told[key].clone());
        assert_eq!(counts, [2, choices, choices], "{name}");
    }
    assert!(folder.read("m.tra").starts_with("2 2 2\n"));
}

#[test]
fn a_refused_conversion_leaves_the_old_file() {
    let folder = Folder::examples();
    folder.write("old.aut", "kept");
    let before = folder.file_count();
    folder.refuses("convert drn/spec.drn -o old.aut", "done");
    assert_eq!(
        (folder.read("old.aut"), folder.file_count()),
        ("kept".into(), before)
    );
}

#[test]
fn convert_reduces_modulo_silent_steps_and_tells_the_blocks() {
    let folder = Folder::examples();
    folder.write(
        "m.nm",
        "mdp module m x : [0..4];
         [] x=0 -> 0.5:(x'=1) + 0.5:true; [log] x=1 -> (x'=2); [] x=2 -> true;
         [go] x=2 -> (x'=3); [] x=3 -> (x'=4); endmodule",
    );
    for (flags, states) in [
        ("", 5),
        ("--preserve progress", 3),
        ("--preserve progress --silent log", 2),
        ("--preserve safety --hide log", 2),
    ] {
        let line = format!("convert m.nm --reduce {flags} -o r.drn --blocks map");
        assert_eq!(folder.json(&line, 0)["states"], states, "{flags}");
        let report = folder.json(&format!("check --equivalent --spec m.nm r.drn {flags}"), 0);
        assert_eq!(report["settings"]["equivalent"], true);
    }
    let map = folder.read("map");
    let (blocks, names): (Vec<_>, Vec<_>) = map.lines().filter_map(|l| l.split_once(" # ")).unzip();
    assert_eq!(names, ["x=0", "x=1", "x=2", "x=3", "x=4"]);
    assert!(blocks[0] == blocks[2] && blocks[2] != blocks[3] && blocks[3] == blocks[4]);
    assert_eq!(
        folder.json("convert m.nm --partition map -o p.drn", 0)["states"],
        2
    );
    folder.refuses(
        "convert m.nm --reduce --preserve safety --silent lag -o r.drn",
        "lag",
    );
    folder.refuses("convert m.nm --reduce -o r.drn --blocks m.nm", "m.nm");
}

#[test]
fn convert_reduces_abstracts_and_renames() {
    let folder = Folder::examples();
    // Only the two final states merge; the others differ in their actions.
    assert_eq!(
        folder.json(&format!("convert {ELECTION} --reduce -o r.drn"), 0)["states"],
        6
    );

    folder.write("blocks", "0, 1 # each on its own\n");
    for (abstraction, expected) in [
        ("quotient", [2, 3, 4]),
        ("simulation", [2, 2, 3]),
        ("alternating", [2, 2, 2]),
    ] {
        let line = format!(
            "convert drn/unfair_link.drn --partition blocks --abstraction {abstraction} -o a.drn"
        );
        assert_eq!(size(&folder.json(&line, 0)), expected, "{abstraction}");
    }
    folder.write("blocks", "0\nx\n");
    folder.refuses(
        "convert drn/link.drn --partition blocks -o a.drn",
        "blocks:2",
    );

    folder.run("convert drn/sender.drn --rename-actions send=post,rest= --rename-propositions done=sent -o s.drn", 0);
    let renamed = folder.json("info s.drn", 0);
    assert_eq!(renamed["actions"], json!(["post", "confirm"]));
    assert!(
        renamed["propositions"]
            .as_array()
            .unwrap()
            .contains(&json!("sent"))
    );
}

#[test]
fn relation_lists_the_related_pairs() {
    let folder = Folder::examples();
    let result = folder.json(
        "relation --spec drn/spec.drn drn/sender.drn drn/link.drn --list pairs",
        0,
    );
    assert_eq!(result["pairs"], 3);
    let pairs = folder.read("pairs");
    let numbers: Vec<&str> = pairs.lines().map(|line| &line[..3]).collect();
    assert_eq!(numbers, ["0\t0", "1\t1", "2\t2"]);
}

#[test]
fn a_jani_model_brings_its_properties() {
    let folder = Folder::examples();
    folder.write("c.jani", include_str!("../language/models/channel.jani"));
    for source in ["", "--properties c.jani"] {
        let told = folder.json(&format!("eval c.jani {source} --const N=1,K=1"), 0);
        assert_eq!(told["results"][0]["name"], "delivered");
        assert_eq!(told["results"][1]["name"], "in_time");
    }
    folder.run("eval c.jani --const N=1 --property delivered", 0);
    assert!(
        folder
            .run("eval c.jani --const N=1", 2)
            .stderr
            .contains("no value for K")
    );
    assert!(folder.run("eval buffer.nm", 2).stderr.contains("--formula"));
}

#[test]
fn a_partition_hides_no_deadlock() {
    let folder = Folder::examples();
    folder.write("spec.aut", "des (0,2,1)\n(0,a,0)\n(0,b,0)\n");
    folder.write("jams.aut", "des (0,1,2)\n(0,a,1)\n");
    folder.write("turns.aut", "des (0,2,2)\n(0,a,1)\n(1,b,0)\n");
    folder.write("only_a.aut", "des (0,2,2)\n(0,a,0)\n(1,b,1)\n");
    folder.write("blocks", "0 0");
    for (model, context) in [("jams.aut", ""), ("turns.aut", "only_a.aut")] {
        folder.run(&format!("check --spec spec.aut {model} {context}"), 1);
        for (flag, code) in [("", 1), ("--deadlock stop", 0)] {
            folder.run(
                &format!("convert {model} --partition blocks {flag} -o q.drn"),
                0,
            );
            assert!(folder.read("q.drn").contains("qualsim_abstraction"));
            folder.run(&format!("check --spec spec.aut q.drn {context}"), code);
        }
    }
}

#[test]
fn merged_actions_that_change_a_composition_are_refused() {
    let folder = Folder::examples();
    folder.write(
        "chain.pm",
        "dtmc module m x : bool; [a] !x -> (x'=true); [b] !x -> true; endmodule",
    );
    folder.write("shares.aut", "des (0,1,2)\n(0,a,1)\n");
    folder.write("apart.aut", "des (0,1,2)\n(0,c,1)\n");
    for command in ["info", "convert -o both.drn"] {
        folder.refuses(&format!("{command} chain.pm shares.aut"), "merged-actions");
        folder.run(
            &format!("{command} chain.pm shares.aut --allow merged-actions"),
            0,
        );
        folder.run(&format!("{command} chain.pm apart.aut"), 0);
    }
}

#[test]
fn added_actions_leave_a_program_its_valuations() {
    let folder = Folder::examples();
    folder.write(
        "m.nm",
        "module m x : [0..1]; [a] true -> (x'=1-x); endmodule",
    );
    folder.run("convert m.nm --alphabet stop -o m.umb", 0);
    folder.run("convert m.umb -o m.drn", 0);
    let written = folder.read("m.drn");
    assert!(
        written.contains("//[x=1]") && written.contains("\"stop\""),
        "{written}"
    );
}

#[test]
fn convert_refuses_only_a_fault_that_the_composition_reaches() {
    let folder = Folder::examples();
    folder.write(
        "n.nm",
        "module n x : [0..2]; [up] true -> (x'=x+1); endmodule",
    );
    folder.write("twice.aut", "des (0,2,3)\n(0,up,1)\n(1,up,2)\n");
    folder.write("ever.aut", "des (0,1,1)\n(0,up,0)\n");
    assert_eq!(
        folder.json("convert n.nm twice.aut -o m.drn", 0)["states"],
        3
    );
    folder.refuses("convert n.nm ever.aut -o m.drn", "outside its range");
    let relation = "relation --spec ever.aut n.nm";
    let related = folder.json(&format!("{relation} twice.aut"), 0);
    assert_eq!(related["system_states"], 3);
    folder.refuses(&format!("{relation} ever.aut"), "outside its range");
}

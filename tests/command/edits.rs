//! A large model against an edited copy.

use serde_json::json;

use crate::run::Folder;

const LISTENING: &str = "s1=2 & !busy ->";

/// The examples, with `edit.nm` as the original with one replacement.
fn edited(old: &str, new: &str) -> Folder {
    let folder = Folder::examples();
    let text = folder.read("stations.nm");
    assert!(text.contains(old));
    folder.write("edit.nm", text.replace(old, new));
    folder
}

/// Checks with a certificate, which must verify, and gives what is printed.
fn certified(folder: &Folder, sides: &str, flags: &str, code: i32) -> String {
    let ran = folder.run(&format!("check {sides} {flags} --certificate proof"), code);
    folder.run(&format!("verify proof {sides}"), 0);
    ran.stdout
}

#[test]
fn a_proof_in_step_serves_only_where_it_is_true() {
    let folder = edited(LISTENING, "s1=2 ->");
    for flags in ["", "--equivalent", "--preserve progress --fair"] {
        certified(&folder, "--spec stations.nm stations_edited.nm", flags, 0);
    }
    certified(&folder, "--spec stations.nm stations.nm", "", 0);
    assert!(folder.read("proof").contains("\nin-step\n"));
    let ran = folder.run("verify proof --spec stations.nm edit.nm", 1);
    assert!(ran.stdout.contains("without an answer"), "{}", ran.stdout);
}

#[test]
fn a_failure_names_the_edited_command_and_has_a_formula() {
    let folder = edited(LISTENING, "s1=2 ->");
    let flags = "--formula-file why --counterexample play.json";
    let told = certified(&folder, "--spec stations.nm edit.nm", flags, 1);
    let shown = include_str!("../../README.md").split("```text\n").nth(2);
    let (ending, _) = shown.unwrap().split_once("```").unwrap();
    assert!(told.ends_with(ending), "{told}");
    assert!(folder.read("play.json").contains(r#""one_play":true"#));
    folder.run("eval edit.nm --formula-file why --no-witness", 0);
    folder.run("eval stations.nm --formula-file why --no-witness", 1);
    // The system must have the witness, and the specification must not match it.
    folder.run("verify proof --spec stations.nm stations.nm", 1);
    folder.run("verify proof --spec edit.nm edit.nm", 1);
}

#[test]
fn a_further_step_is_caught_up_on_either_side() {
    let folder = edited(
        "[] s1=1 & wait1=0 -> (s1'=2);",
        "[] s1=1 & wait1=0 -> (s1'=4);\n[] s1=4 -> (s1'=2);",
    );
    folder.write(
        "edit.nm",
        folder.read("edit.nm").replace("[0..3]", "[0..4]"),
    );
    for sides in ["--spec stations.nm edit.nm", "--spec edit.nm stations.nm"] {
        certified(&folder, sides, "--preserve progress", 0);
        certified(&folder, sides, "--preserve safety", 0);
    }
}

#[test]
fn an_edit_that_can_wait_for_ever_loses_progress() {
    let folder = edited("[] s1=2 & busy ->", "[] s1=2 -> true;\n[] s1=2 & busy ->");
    let told = certified(
        &folder,
        "--spec stations.nm edit.nm",
        "--preserve progress",
        1,
    );
    assert!(told.contains("for ever"), "{told}");
}

#[test]
fn equivalence_fails_where_the_original_does_more() {
    let folder = edited(LISTENING, "s1=2 ->");
    folder.run("check --spec edit.nm stations.nm", 0);
    let told = certified(&folder, "--spec edit.nm stations.nm", "--equivalent", 1);
    assert!(
        told.contains("the specification does not even refine the system"),
        "{told}"
    );
}

#[test]
fn an_account_says_when_the_specification_chooses_too_early() {
    let folder = Folder::examples();
    let program = |commands| format!("mdp module m s : [0..3]; {commands} endmodule");
    folder.write(
        "late.nm",
        program("[pay] s=0 -> (s'=1); [tea] s=1 -> (s'=0); [soup] s=1 -> (s'=0);"),
    );
    folder.write(
        "early.nm",
        program(
            "[pay] s=0 -> (s'=1); [pay] s=0 -> (s'=2); [tea] s=1 -> (s'=0); [soup] s=2 -> (s'=0);",
        ),
    );
    folder.write(
        "tea.nm",
        program(
            "[pay] s=0 -> (s'=1); [pay] s=0 -> (s'=2); [tea] s>0 -> (s'=0); [soup] s=3 -> (s'=0);",
        ),
    );
    for flags in ["", "--in-step"] {
        let told = |spec| certified(&folder, &format!("--spec {spec} late.nm"), flags, 1);
        assert!(
            told("early.nm").contains("too early"),
            "{}",
            told("early.nm")
        );
        assert!(!told("tea.nm").contains("too early"), "{}", told("tea.nm"));
    }
}

#[test]
fn an_account_says_when_a_silent_action_is_the_cure() {
    let folder = edited("[] s1=3 ->", "[log] s1=3 -> true;\n[] s1=3 ->");
    let renamed = folder.read("edit.nm").replace("[s1=", "[log=unused, s1=");
    folder.write("edit.nm", renamed);
    let sides = "--spec stations.nm edit.nm --actions --observe sending --silent unused";
    let told = folder.run(&format!("check {sides}"), 1).stdout;
    assert!(told.contains(r#"making "log" silent cures it"#), "{told}");
    folder.run(&format!("check {sides},log"), 0);
}

#[test]
fn wide_variables_that_read_each_other_have_certificates() {
    let folder = Folder::examples();
    let text = "mdp module m x : [0..9000]; y : [0..9000] init 7;
        [] x<40 -> 0.5 : (x'=y) & (y'=x+1) + 0.5 : true; endmodule label \"far\" = x>=40;";
    folder.write("swap.nm", text);
    folder.write("fast.nm", text.replace("x+1", "x+2"));
    certified(&folder, "--spec swap.nm swap.nm", "--in-step", 0);
    certified(&folder, "--spec swap.nm fast.nm", "--in-step", 1);
}

#[test]
fn either_program_may_be_in_jani() {
    let folder = Folder::examples();
    folder.write(
        "walk.nm",
        "mdp module walker x : [0..9]; tired : bool;
            [] !tired & x<9 -> 0.5 : (x'=x+1) + 0.5 : (tired'=true);
            [rest] tired -> (tired'=false);
        endmodule",
    );
    let jani = |stride: u8| {
        let further =
            json!({"op": "min", "left": 9, "right": {"op": "+", "left": "x", "right": stride}});
        let walk = json!({
            "location": "fit",
            "guard": {"exp": {"op": "<", "left": "x", "right": 9}},
            "destinations": [
                {"location": "fit", "probability": {"exp": 0.9}, "assignments": [{"ref": "x", "value": further}]},
                {"location": "tired", "probability": {"exp": 0.1}},
            ],
        });
        let rest =
            json!({"location": "tired", "action": "rest", "destinations": [{"location": "fit"}]});
        let range = json!({"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 9});
        json!({
            "jani-version": 1, "name": "walk", "type": "mdp", "actions": [{"name": "rest"}],
            "variables": [{"name": "x", "type": range, "initial-value": 0}],
            "automata": [{
                "name": "hiker", "locations": [{"name": "fit"}, {"name": "tired"}],
                "initial-locations": ["fit"], "edges": [walk, rest],
            }],
            "system": {"elements": [{"automaton": "hiker"}], "syncs": [{"synchronise": ["rest"], "result": "rest"}]},
        })
    };
    for (stride, code, section) in [(1, 0, "\nin-step\n"), (2, 1, "\nwitness\n")] {
        folder.write("walk.jani", jani(stride).to_string());
        for sides in ["--spec walk.nm walk.jani", "--spec walk.jani walk.nm"] {
            for flags in ["--actions", "--preserve progress"] {
                certified(
                    &folder,
                    sides,
                    &format!("--in-step --observe x {flags}"),
                    code,
                );
                assert!(folder.read("proof").contains(section), "{sides} {flags}");
            }
        }
    }
}

#[test]
fn a_mapping_needs_no_listing() {
    let folder = Folder::examples();
    let flags = "--observe 'busy=senders>0,s1,wait1=2-slots1'";
    certified(&folder, "--spec stations.nm stations_edited.nm", flags, 0);
}

#[test]
fn a_fault_of_a_large_specification_is_an_error() {
    let folder = edited("wait1>0 ->", "wait1>=0 ->");
    folder.refuses("check --spec edit.nm stations.nm", "wait");
    folder.refuses(
        "check --spec stations.nm stations.nm --in-step --method monolithic",
        "in step",
    );
}

//! Ordinary mistakes must not get a clean "holds", and the remedies must work.

use crate::run::{Folder, PROTOCOL};

const PAY_FIRST: &str = "mdp module spec paid : bool;
    [pay] !paid -> (paid'=true); [ship] paid -> (paid'=false); endmodule";
pub const METHODS: [&str; 4] = ["auto", "monolithic", "assume-guarantee", "symbolic"];

/// A transition system, from words such as `0,a,1`.
fn aut(states: usize, transitions: &[(u32, &str, u32)]) -> String {
    let lines = transitions
        .iter()
        .map(|(from, label, to)| format!("({from},\"{label}\",{to})\n"));
    format!(
        "des (0,{},{states})\n{}",
        transitions.len(),
        lines.collect::<String>()
    )
}

pub fn shop() -> Folder {
    let folder = Folder::examples();
    folder.write("spec.nm", PAY_FIRST);
    folder
}

/// The check is refused for this doubt, with all `words`. Allowed, it holds with a warning, which
/// `--strict` makes an error again.
#[track_caller]
pub fn assert_doubted(folder: &Folder, line: &str, doubt: &str, words: &[&str]) {
    let ran = folder.run(&format!("check {line}"), 2);
    assert!(
        ran.stdout.is_empty() && !ran.stderr.contains("warning"),
        "{}",
        ran.stderr
    );
    let refusal = folder.json(&format!("check {line}"), 2);
    let error = refusal["error"].as_str().unwrap();
    assert_eq!(refusal["doubt"], doubt, "{error}");
    assert!(error.ends_with(&format!("--allow {doubt}")), "{error}");
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
    for name in [doubt, "all"] {
        let allowed = folder.json(&format!("check {line} --allow {name}"), 0);
        let [warning] = &allowed["warnings"].as_array().unwrap()[..] else {
            panic!("{allowed}");
        };
        assert!(error.starts_with(warning.as_str().unwrap()), "{warning}");
    }
    folder.refuses(&format!("check {line} --allow all --strict"), words[0]);
}

#[test]
fn a_sound_question_gets_no_warning() {
    let folder = shop();
    folder.run(&format!("check {PROTOCOL} --strict"), 0);
    // The specification may allow more than the system does.
    folder.write("less.aut", aut(2, &[(0, "pay", 1)]));
    folder.run(
        "check --spec spec.nm less.aut --silent-outside-spec --strict",
        0,
    );
}

#[test]
fn actions_that_the_system_spells_otherwise_are_doubted() {
    let folder = shop();
    let line = "--spec spec.nm shop --silent-outside-spec";
    for other in ["Ship", "dispatch"] {
        folder.write(
            "shop",
            format!("mdp module shop [pay] false -> true; [{other}] true -> true; endmodule"),
        );
        assert_doubted(
            &folder,
            line,
            "missing-action",
            &["no action \"ship\"", other, "--rename-actions"],
        );
        folder.run(&format!("check {line} --silent {other} --strict"), 0);
    }
    folder.write(
        "shop",
        "@type: MDP\n@nr_states\n1\n@model\nstate 0 init\naction 0\n0 : 1\n",
    );
    assert_doubted(
        &folder,
        line,
        "nameless-actions",
        &["no named action", "choice labels"],
    );
}

#[test]
fn a_silent_variant_of_a_specified_action_is_doubted() {
    let folder = shop();
    let line = "--spec spec.nm shop --silent-outside-spec";
    for (variant, remedy) in [
        ("ship(2)", "--rename-actions"),
        ("SHIP !2", "--rename-actions"),
        ("log(1)|ship", "--hide log"),
    ] {
        folder.write(
            "shop",
            aut(2, &[(0, "pay", 1), (1, "ship", 0), (0, variant, 0)]),
        );
        assert_doubted(
            &folder,
            line,
            "similar-action",
            &[variant, "\"ship\"", remedy],
        );
    }
    folder.run(&format!("check {line} --hide log --strict"), 1);
}

#[test]
fn a_label_that_the_system_lacks_is_doubted() {
    let folder = shop();
    folder.write(
        "lift.nm",
        "mdp module lift x : bool; [] true -> (x'=!x); endmodule label \"danger\" = x;",
    );
    folder.write(
        "never.nm",
        "mdp module never [] true -> true; endmodule label \"unsafe\" = false;",
    );
    let line = "--spec never.nm lift.nm --observe unsafe";
    assert_doubted(
        &folder,
        line,
        "missing-label",
        &["no label \"unsafe\"", "--label", "danger"],
    );
    folder.run(&format!("check {line} --label unsafe=x --strict"), 1);
}

#[test]
fn a_specification_of_actions_is_compared_by_them_whatever_labels_the_system_has() {
    let folder = shop();
    folder.write(
        "shop.nm",
        "mdp module shop [ship] true -> true; endmodule label \"broke\" = false;",
    );
    folder.run("check --spec spec.nm shop.nm --strict", 1);
    folder.run("check --spec spec.nm shop.nm --no-actions", 0);
}

#[test]
fn strict_refuses_a_warning_about_a_file_and_writes_nothing() {
    let folder = shop();
    folder.write("bare.tra", "1 1 1\n0 0 0 1 a\n");
    folder.refuses("convert bare.tra -o m.drn --strict", "bare.lab");
    assert!(!folder.path("m.drn").exists());
    assert_eq!(folder.run("info bare.tra --strict", 2).stdout, "");
}

#[test]
fn hidden_actions_still_synchronise_and_their_evidence_is_right() {
    let folder = shop();
    let step = "module a x : [0..2]; [pay] x=0 -> (x'=1); [log] x=1 -> (x'=2); [ship] x=2 -> (x'=0); endmodule";
    folder.write(
        "shop.nm",
        format!("mdp {step} module b [log] true -> true; endmodule"),
    );
    folder.write(
        "jammed.nm",
        format!("mdp {step} module b [log] false -> true; endmodule"),
    );
    folder.write(
        "steps.aut",
        aut(3, &[(0, "pay", 1), (1, "tau", 2), (2, "ship", 0)]),
    );
    folder.write("paid.aut", aut(2, &[(0, "pay", 1)]));
    folder.write(
        "joint.aut",
        aut(
            3,
            &[
                (0, "pay|log(1)", 1),
                (1, "log(2)", 2),
                (2, "log(3)|ship", 0),
            ],
        ),
    );
    for (spec, system, code) in [
        ("steps.aut", "shop.nm", 0),
        ("shop.nm", "steps.aut", 0),
        ("joint.aut", "shop.nm", 0),
        ("shop.nm", "joint.aut", 0),
        ("paid.aut", "jammed.nm", 0),
        ("paid.aut", "shop.nm", 1),
        ("jammed.nm", "joint.aut", 1),
        ("spec.nm", "joint.aut", 1),
    ] {
        for method in METHODS {
            let sides = format!("--spec {spec} {system}");
            let line = format!(
                "check {sides} --hide log --method {method} --certificate cert --formula-file f"
            );
            assert_eq!(folder.json(&line, code)["settings"]["hide"][0], "log");
            folder.run(&format!("verify cert {sides}"), 0);
            if code == 1 {
                folder.run(&format!("eval {system} --formula-file f"), 0);
                folder.run(&format!("eval {spec} --formula-file f"), 1);
            }
        }
    }
    folder.run("check --spec spec.nm joint.aut --hide log --silent tau", 0);
    assert_doubted(
        &folder,
        "--spec steps.aut steps.aut --hide pai",
        "unknown-action",
        &["hidden action \"pai\"", "pay"],
    );
}

#[test]
fn a_name_works_as_the_file_spells_it() {
    let folder = shop();
    folder.write(
        "multi.aut",
        "des (0,3,2)\n(0,\"b|a\",1)\n(1,c,0)\n(1,d(1, 2),1)\n",
    );
    folder.write("c.aut", aut(1, &[(0, "c", 0)]));
    for flags in ["--silent 'b|a,d(1, 2)'", "--hide 'b | a,d' --silent tau"] {
        folder.run(&format!("check --spec c.aut multi.aut {flags} --strict"), 0);
    }
    folder.run(
        "convert multi.aut --rename-actions 'b|a=c,d(1, 2)=c' -o m.aut",
        0,
    );
    folder.run("check --spec c.aut m.aut", 0);
    folder.run("eval multi.aut --formula '<\"b|a\"> true'", 0);
}

#[test]
fn the_advice_about_cadps_hidden_action_works() {
    let folder = shop();
    folder.write("i.aut", aut(2, &[(0, "i", 1), (1, "c", 0)]));
    folder.write("tau.aut", aut(2, &[(0, "tau", 1), (1, "c", 0)]));
    assert!(
        folder
            .run("check --spec tau.aut i.aut", 1)
            .stderr
            .contains("--hide i")
    );
    for flags in ["--hide i", "--silent i", "--silent-outside-spec"] {
        let spec = if flags == "--hide i" {
            "tau.aut"
        } else {
            "c.aut"
        };
        folder.write("c.aut", aut(1, &[(0, "c", 0)]));
        folder.run(&format!("check --spec {spec} i.aut {flags} --strict"), 0);
    }
    let shared = "--spec tau.aut i.aut i.aut --hide i";
    assert_doubted(&folder, shared, "internal-action", &["together"]);
    for flags in ["--hide i --strict", "--rename-actions i=tau"] {
        folder.run(&format!("convert i.aut {flags} -o m.aut"), 0);
        folder.run("check --spec tau.aut m.aut --strict", 0);
    }
}

#[test]
fn an_action_that_is_added_to_an_alphabet_blocks() {
    let folder = shop();
    folder.write("idle.aut", aut(1, &[]));
    folder.write("idle.nm", "mdp module idle y : bool; endmodule");
    folder.write("early.aut", aut(1, &[(0, "ship", 0)]));
    for idle in ["idle.aut", "idle.nm"] {
        let line = format!("check --spec spec.nm early.aut {idle} --deadlock stop");
        folder.run(&line, 1);
        folder.run(
            &format!("{line} --alphabet {idle}=ship,stop --certificate cert"),
            0,
        );
        folder.run(
            &format!("verify cert --spec spec.nm early.aut {idle} --alphabet {idle}=ship,stop"),
            0,
        );
        folder.run(&format!("{line} --alphabet early.aut=ship"), 1);
    }
    folder.refuses("info idle.aut --alphabet other.aut=a", "other.aut");
}

#[test]
fn a_lab_file_may_have_any_name() {
    let folder = shop();
    folder.write("m.tra", "2 2 2\n0 0 1 1\n1 0 1 1\n");
    folder.write("marks", "0=\"init\" 1=\"up\"\n1: 0 1\n");
    folder.write("values", "(x)\n0:(4)\n1:(5)\n");
    let line = "eval m.tra --lab marks --sta m.tra=values --formula '\"up\"' --list - --strict";
    assert_eq!(folder.run(line, 0).stdout, "1\tx=5\n");
    folder.refuses("info m.tra --lab values", "m.tra (.lab):1");
    folder.refuses("info spec.nm --lab marks", "no .tra file");
}

#[test]
fn storms_joined_names_are_told_apart_by_the_other_files() {
    let folder = shop();
    folder.write(
        "chain.pm",
        "dtmc module m x : [0..2]; [a] x=0 -> (x'=1); [b] x=0 -> (x'=2); [] x>0 -> true; endmodule",
    );
    let states = "state 0 init\naction ab\n1 : 0.5\n2 : 0.5\nstate 1\naction __NOLABEL__\n1 : 1\nstate 2\naction __NOLABEL__\n2 : 1\n";
    folder.write(
        "m.drn",
        format!("// Exported by storm\n@type: DTMC\n@nr_states\n3\n@model\n{states}"),
    );
    for sides in ["m.drn chain.pm", "chain.pm m.drn"] {
        let line = format!("check --spec {sides} --allow merged-actions");
        folder.refuses(&line, "--allow joined-actions");
        let ran = folder.run(&format!("{line} --allow joined-actions"), 0);
        assert!(ran.stderr.contains("\"ab\""));
    }
}

#[test]
fn a_large_drawing_gets_a_warning() {
    let folder = shop();
    folder.write(
        "long.nm",
        "mdp module m x : [0..2000]; [a] x<2000 -> (x'=x+1); [b] x=2000 -> true; endmodule",
    );
    folder.write("a.aut", aut(1, &[(0, "a", 0)]));
    assert!(
        folder
            .run("convert long.nm -o m.dot", 0)
            .stderr
            .contains("2001 nodes")
    );
    let ran = folder.run("check --spec a.aut long.nm --counterexample c.dot", 1);
    assert!(ran.stderr.contains("2001 nodes"));
    assert!(folder.read("m.dot").contains("Legend") && folder.read("c.dot").contains("Legend"));
    folder.run("convert spec.nm -o m.dot --strict", 0);
}

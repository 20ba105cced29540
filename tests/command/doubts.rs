//! Doubtful questions are refused, and sound ones are not.

use qualsim::Doubt;

use crate::mistakes::{METHODS, assert_doubted, shop};
use crate::run::Folder;

const NEVER: &str = "--spec patterns/never.nm";
const ELECTION: &str = "election.nm --const bias=1";

/// Every method gives this verdict, with a certificate that verifies.
#[track_caller]
fn assert_verdict(folder: &Folder, sides: &str, flags: &str, code: i32) {
    for method in METHODS {
        let line = format!("check {sides} {flags} --method {method} --certificate proof --strict");
        folder.run(&line, code);
        folder.run(&format!("verify proof {sides}"), 0);
    }
}

#[test]
fn the_manual_lists_every_doubt_and_a_misspelt_one_is_an_error() {
    let manual = include_str!("../../docs/semantics.md");
    for doubt in Doubt::ALL {
        assert!(manual.contains(&format!("| `{doubt}` |")), "{doubt}");
    }
    shop().refuses("info spec.nm --allow missing-lable", "missing-label");
}

#[test]
fn observing_nothing_is_doubted_and_still_verifies() {
    let folder = shop();
    folder.write(
        "mute.nm",
        "mdp module m b : bool; [] !b -> (b'=true); endmodule",
    );
    let sides = "--spec mute.nm mute.nm";
    assert_doubted(&folder, sides, "nothing-observed", &["nothing is observed"]);
    folder.refuses(&format!("relation {sides}"), "--allow nothing-observed");
    folder.run(&format!("relation {sides} --allow nothing-observed"), 0);
    folder.refuses(&format!("check {sides} --allow missing-label"), "nothing");
    folder.run(&format!("check {sides} --allow all --certificate proof"), 0);
    folder.run(&format!("verify proof {sides}"), 0);
}

#[test]
fn a_label_that_is_meant_to_be_false_is_said_so() {
    let folder = shop();
    let line = format!("{NEVER} lock.nm");
    assert_doubted(&folder, &line, "missing-label", &["\"bad\"", "false"]);
    folder.run(&format!("check {line} --label bad=false --strict"), 0);
}

#[test]
fn a_label_with_one_value_in_range_gets_a_warning() {
    let folder = shop();
    for (label, warning) in [
        ("u1=7", "is false for every value"),
        ("u1=0 & u2>0 & u1+u2=0", "is false for every value"),
        ("u1<2 | u1>1", "is true for every value"),
    ] {
        let line = format!("check {NEVER} lock.nm --label 'bad={label}'");
        let ran = folder.run(&line, warning.contains("true").into());
        assert!(ran.stderr.contains(warning), "{label}: {}", ran.stderr);
    }
    folder.run(
        &format!("check {NEVER} lock.nm --label 'bad=u1+u2=4' --strict"),
        0,
    );
}

#[test]
fn a_specification_of_which_nothing_is_observed_is_doubted() {
    let folder = shop();
    let line = format!("--spec patterns/eventually.nm {ELECTION} --preserve progress");
    let misspelt = format!("{line} --label 'Goal=\"elected\"'");
    assert_doubted(&folder, &misspelt, "unobserved-spec", &["\"goal\""]);
    let other = format!("{NEVER} lock.nm patterns/monitor.nm --label 'clash=u1+u2=4'");
    assert_doubted(&folder, &other, "unobserved-spec", &["\"bad\""]);
    let two = format!("{other} --spec clash.nm");
    folder.write(
        "clash.nm",
        "mdp module m [] true -> true; endmodule label \"clash\" = false;",
    );
    assert_doubted(&folder, &two, "unobserved-spec", &["never.nm"]);
    folder.write(
        "both.nm",
        folder.read("clash.nm") + "label \"bad\" = false;",
    );
    folder.run(
        "check --spec both.nm lock.nm --label 'clash=u1+u2=4' --strict",
        0,
    );
}

#[test]
fn a_specification_that_lets_another_wait_is_doubted() {
    let folder = shop();
    let labels = "--label 'goal=\"elected\"' --label bad=false";
    let line = format!("--spec patterns/eventually.nm {NEVER} {ELECTION} {labels}");
    for flags in ["--preserve progress", ""] {
        let words = ["never.nm takes silent steps", "eventually.nm may wait"];
        assert_doubted(&folder, &format!("{line} {flags}"), "waiting-spec", &words);
    }
    folder.run(&format!("check {line} --preserve safety --strict"), 0);
}

#[test]
fn a_system_that_jams_fails_unless_deadlocks_stop() {
    let folder = shop();
    folder.write(
        "jam.nm",
        "mdp module m b : bool; [pay] !b -> (b'=true); [ship] false -> true; endmodule",
    );
    let sides = "--spec spec.nm jam.nm";
    assert_verdict(&folder, sides, "", 1);
    assert_verdict(&folder, sides, "--relation alternating", 1);
    assert_verdict(&folder, sides, "--deadlock stop", 0);
    assert_verdict(&folder, sides, "--relation simulation", 0);
}

#[test]
fn one_global_variable_in_two_files_is_doubted() {
    let folder = shop();
    folder.write(
        "writer.nm",
        "mdp global flag : bool; module w [] true -> (flag'=true); endmodule",
    );
    folder.write("reader.nm", "mdp global flag : bool; module r y : bool; [] flag -> (y'=true); endmodule label \"bad\" = y;");
    let line = format!("{NEVER} writer.nm reader.nm");
    assert_doubted(&folder, &line, "shared-variable", &["`flag`", "one file"]);
    folder.run("check --spec reader.nm reader.nm --strict", 0);
}

fn game(first: &str, second: &str, commands: &str) -> String {
    format!(
        "smg player {first} endplayer player {second} endplayer module m x : [0..2]; {commands} endmodule"
    )
}

#[test]
fn players_are_matched_by_name() {
    let folder = shop();
    let moves = "[l] x=0 -> (x'=1); [r] x=0 -> (x'=2); [back] x=2 -> (x'=0);";
    let write = |name, first, second| {
        folder.write(name, game(first, second, moves) + " label \"won\" = x=1;");
        folder.run(&format!("convert {name} -o {name}.umb --allow all"), 0);
    };
    write("system", "robot [l],[r]", "wind [back]");
    write("reordered", "wind [back]", "robot [l],[r]");
    write("exchanged", "wind [l],[r]", "robot [back]");
    write("renamed", "ann [l],[r]", "bob [back]");
    for (spec, code) in [("reordered", 0), ("exchanged", 1)] {
        for sides in [
            format!("--spec {spec} system"),
            format!("--spec system {spec}"),
        ] {
            assert_verdict(&folder, &sides, "", code);
        }
        folder.run(&format!("check --spec {spec}.umb system"), code);
    }
    assert_verdict(&folder, "--spec reordered system", "--actions", 0);
    assert_doubted(
        &folder,
        "--spec renamed system",
        "player-names",
        &["ann", "robot"],
    );
}

#[test]
fn the_actions_of_games_are_compared() {
    let folder = shop();
    let write = |name, first: &str, second: &str| {
        let moves = format!("[{first}] x=0 -> (x'=1); [{second}] x=1 -> (x'=0);");
        folder.write(
            name,
            game(&format!("p [{first}]"), &format!("q [{second}]"), &moves),
        );
    };
    write("spec", "ask", "grant");
    write("first", "steal", "grant");
    write("second", "ask", "deny");
    assert_verdict(&folder, "--spec spec spec", "", 0);
    assert_verdict(&folder, "--spec spec first", "", 1);
    assert_verdict(&folder, "--spec spec second", "", 1);
}

#[test]
fn the_patterns_may_hold_from_the_start() {
    let folder = shop();
    let line = "election.nm --const bias=0.5 --preserve progress --strict";
    folder.run(
        &format!("check --spec patterns/response.nm {line} --label 'pending=!\"elected\"'"),
        0,
    );
    folder.run(
        &format!("check --spec patterns/eventually.nm {line} --label goal=true"),
        0,
    );
}

#[test]
fn the_account_says_when_silent_actions_are_the_cure() {
    let folder = shop();
    let clock = "mdp const int N; module m t : [0..N]; [beat] t<N -> (t'=t+1); endmodule label \"over\" = t=N;";
    folder.write("clock.nm", clock);
    for preserve in ["safety", "progress"] {
        let line = format!(
            "check --spec clock.nm clock.nm --const N=5 --spec-const N=3 --preserve {preserve}"
        );
        assert!(
            folder
                .run(&line, 1)
                .stdout
                .contains("With --silent beat the check holds")
        );
        folder.run(&format!("{line} --silent beat --strict"), 0);
        folder.run(&format!("{line} --silent * --strict"), 0);
    }
}

#[test]
fn a_holds_ends_with_what_was_compared_and_what_carries_over() {
    let folder = shop();
    let buffer = "check --spec buffer.nm protocol.nm";
    let election = "check --spec election_spec.nm election.nm --const bias=0.5";
    for (line, flags, words) in [
        (
            buffer,
            "--preserve progress",
            ["not silent, and no label", "without X"],
        ),
        (
            buffer,
            "--preserve progress --fair",
            ["probability 1", "fair schedulers"],
        ),
        (
            buffer,
            "--silent-outside-spec",
            ["never happens", "add --preserve progress"],
        ),
        (
            election,
            "",
            ["\"elected\", and no action", "probability 1"],
        ),
        (
            election,
            "--deadlock stop",
            ["probability 1", "unless the system deadlocks"],
        ),
        (
            election,
            "--relation simulation",
            ["never happens", "Progress was not checked"],
        ),
    ] {
        let line = format!("{line} {flags}");
        let text = folder.run(&line, 0).stdout;
        let last = text.lines().last().unwrap();
        assert!(
            words.iter().all(|word| last.contains(word)),
            "{line}: {last}"
        );
        assert_eq!(folder.json(&line, 0)["guarantee"], last);
    }
    let failure = folder.json(
        "check --spec buffer.nm protocol_faulty.nm --preserve safety",
        1,
    );
    assert!(failure.get("guarantee").is_none());
}

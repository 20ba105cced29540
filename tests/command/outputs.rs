//! What is written is true, and replaces nothing that was not meant.

use std::fs;

use crate::run::Folder;

const NEVER: &str = "mdp module s [] true -> true; endmodule label \"bad\" = false;";
const CHAIN: &str = "2 2 2\n0 0 1 1\n1 0 1 1\n";
const CHAIN_LABELS: &str = "0=\"init\" 1=\"bad\"\n0: 0\n";

fn die(weights: [&str; 2]) -> String {
    let [win, lose] = weights;
    format!(
        "mdp module d x : [0..2]; [roll] x=0 -> {win}:(x'=1) + {lose}:(x'=2); [cash] x=1 -> true; endmodule"
    )
}

fn drn(body: &str) -> String {
    format!("@type: MDP\n@nr_states\n2\n@model\n{body}")
}

fn folder() -> Folder {
    let folder = Folder::examples();
    folder.write("never.nm", NEVER);
    folder.write("chain.tra", CHAIN);
    folder.write("chain.lab", CHAIN_LABELS);
    folder
}

#[track_caller]
fn keeps(folder: &Folder, file: &str, line: &str, cause: &str) {
    let before = fs::read(folder.path(file)).unwrap();
    let count = folder.file_count();
    folder.refuses(line, cause);
    assert_eq!(fs::read(folder.path(file)).unwrap(), before);
    assert_eq!(folder.file_count(), count);
}

#[test]
fn unknown_probabilities_stay_unknown_in_every_format() {
    let folder = folder();
    folder.write("fair.nm", die(["0.5", "0.5"]));
    folder.write("vague.nm", die(["[0.2,0.8]", "[0.2,0.8]"]));
    folder.write("loaded.nm", die(["0.9", "0.1"]));
    folder.write("blocks", "0 1 2");
    folder.write("clock.aut", "des (0,1,2)\n(0,tick,0 1/3 1)\n");
    for source in [
        "vague.nm",
        "loaded.nm --partition blocks",
        "vague.nm clock.aut",
    ] {
        let size = folder.json(&format!("convert {source} -o 0.drn"), 0)["states"].clone();
        let mut previous = "0.drn";
        for name in [
            "1.aut", "2.umb", "3.tra", "4.pexp", "5.aut", "6.aut", "7.drn",
        ] {
            folder.run(&format!("convert {previous} -o {name}"), 0);
            let strong = format!("check --spec fair.nm {name} --actions --relation strong");
            folder.refuses(&strong, "probabilities");
            let info = folder.json(&format!("info {name}"), 0);
            assert_eq!(info["states"], size, "{name}");
            assert!(!info.to_string().contains("qualsim_"), "{info}");
            previous = name;
        }
        folder.run("check --spec 0.drn 7.drn", 0);
    }
    folder.run("convert vague.nm -o vague.dot", 0);
    assert!(!folder.read("vague.dot").contains("0.5"));
}

#[test]
fn known_probabilities_are_written_unmarked() {
    let folder = folder();
    folder.write("fair.nm", die(["0.5", "0.5"]));
    folder.write("loaded.nm", die(["0.9", "0.1"]));
    for name in ["m.drn", "m.aut", "m.umb", "m.tra", "m.pexp"] {
        folder.run(&format!("convert loaded.nm -o {name}"), 0);
        folder.run(
            &format!("check --spec loaded.nm {name} --relation strong"),
            0,
        );
        folder.run(&format!("check --spec fair.nm {name} --relation strong"), 1);
    }
}

#[test]
fn a_users_label_deadlock_is_kept_or_refused() {
    let folder = folder();
    let spin = "state 0 init\naction go\n1 : 1\nstate 1 deadlock\naction spin\n1 : 1\n";
    folder.write("spin.drn", drn(spin));
    for name in ["o.drn", "o.umb", "o.tra", "o.pexp"] {
        folder.run(&format!("convert spin.drn -o {name}"), 0);
        folder.run(&format!("eval {name} --formula 'A [X \"deadlock\"]'"), 0);
    }
    folder.refuses("convert spin.drn -o o.aut", "\"deadlock\"");
    folder.refuses(
        "convert spin.drn --hide spin -o p.drn",
        "--rename-propositions",
    );
    folder.refuses(
        "convert spin.drn --rename-propositions deadlock=init -o p.drn",
        "initial states",
    );
}

#[test]
fn converting_launders_no_doubt() {
    let folder = folder();
    folder.write("bare.tra", CHAIN);
    folder.write("start.aut", "des (0 1/3 1,2,2)\n(0,a,0)\n(1,b,1)\n");
    for (file, doubt) in [
        ("bare.tra", "guessed-initial"),
        ("start.aut", "initial-distribution"),
    ] {
        folder.refuses(&format!("convert {file} -o o.drn"), doubt);
        folder.refuses(&format!("convert {file} -o o.dot"), doubt);
        // The size does not depend on it.
        assert!(
            folder
                .run(&format!("info {file}"), 0)
                .stderr
                .contains("initial")
        );
        folder.run(&format!("convert {file} -o o.aut --allow {doubt}"), 0);
        folder.run("convert o.aut -o o.drn --strict", 0);
    }
    folder.refuses("info bare.tra chain.tra", "guessed-initial");

    // One that matters only to some questions goes into the file.
    folder.write(
        "mixed.pexp",
        "2 3\n0 0 0.5 a\n0 1 0.5 b\n1 1 1 a\n# Labels\n0=\"init\"\n0: 0\n",
    );
    let chain = "dtmc module m x : bool; [a] true -> true; [b] true -> (x'=!x); endmodule";
    folder.write("mixed.pm", chain);
    folder.write("cadp.aut", "des (0,1,1)\n(0,i,0)\n");
    for (file, doubt) in [
        ("mixed.pexp", "merged-actions"),
        ("mixed.pm", "merged-actions"),
        ("cadp.aut", "internal-action"),
    ] {
        for name in ["c.drn", "c.umb", "c.aut", "c.tra"] {
            folder.run(&format!("convert {file} -o {name}"), 0);
            folder.refuses(&format!("convert {name} {name} -o both.drn"), doubt);
        }
    }
}

#[test]
fn no_output_replaces_an_input() {
    let folder = folder();
    folder.write("blocks", "0 1");
    folder.write("p.pctl", "P>=1 [G true]");
    folder.write("side", CHAIN_LABELS);
    folder.write("other.tra", CHAIN);
    folder.write("other.lab", CHAIN_LABELS);
    fs::hard_link(folder.path("chain.tra"), folder.path("hard.tra")).unwrap();
    for (file, line) in [
        ("chain.tra", "convert chain.tra -o drn/../chain.tra"),
        ("hard.tra", "convert chain.tra -o hard.tra"),
        (
            "chain.lab",
            "eval chain.tra --formula true --list chain.lab",
        ),
        ("chain.lab", "convert chain.tra --format tra -o chain.txt"),
        (
            "other.lab",
            "convert chain.tra --lab other.lab -o other.tra",
        ),
        (
            "side",
            "check --spec never.nm chain.tra --lab side --certificate side",
        ),
        (
            "blocks",
            "convert chain.tra --partition blocks --format drn -o blocks",
        ),
        (
            "p.pctl",
            "eval chain.tra --properties p.pctl --witness p.pctl",
        ),
    ] {
        keeps(&folder, file, line, "one of the models");
    }
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("chain.lab", folder.path("link")).unwrap();
        let line = "relation --spec never.nm chain.tra --list link";
        keeps(&folder, "chain.lab", line, "one of the models");
    }
}

#[test]
fn no_output_replaces_a_model_that_was_named_by_mistake() {
    let folder = folder();
    folder.write("faulty", "module m x : [0..N] endmodule");
    folder.write("table", CHAIN);
    folder.write("labels", CHAIN_LABELS);
    folder.write("automaton", "HOA: v1\n");
    folder.write("json", include_str!("../language/models/channel.jani"));
    folder.run("convert chain.tra --format umb -o archive", 0);
    for file in [
        "buffer.nm",
        "faulty",
        "table",
        "labels",
        "automaton",
        "json",
        "archive",
    ] {
        let line = format!("check --spec never.nm chain.tra --certificate {file}");
        keeps(&folder, file, &line, "holds a model");
    }
    let line = "convert chain.tra --format drn -o buffer.nm";
    keeps(&folder, "buffer.nm", line, "holds a model");
    folder.write("asked", "P>=1 [ F \"goal\" ]\n");
    folder.write("slip.props", "P>=1 [ F \"goal\"\n");
    for file in ["asked", "slip.props", "election.pctl"] {
        for flag in ["--formula-file", "--certificate"] {
            let line = format!("check --spec never.nm chain.tra {flag} {file}");
            keeps(&folder, file, &line, "holds properties");
        }
    }
    folder.write("packed.lab", CHAIN_LABELS);
    keeps(
        &folder,
        "packed.lab",
        "convert never.nm -o packed.tra",
        "another .tra",
    );
}

#[test]
fn two_outputs_need_two_files_and_a_fitting_extension() {
    let folder = folder();
    let check = "check --spec never.nm chain.tra";
    folder.refuses(
        &format!("{check} --certificate cert --counterexample ./cert"),
        "another output",
    );
    for name in ["c.nm", "c.png", "c.json.gz"] {
        folder.refuses(&format!("{check} --counterexample {name}"), "extension");
    }
}

#[test]
fn a_command_runs_again_over_its_own_output() {
    let folder = folder();
    folder.write("bad.tra", CHAIN);
    folder.write("bad.lab", format!("{CHAIN_LABELS}1: 1\n"));
    for (line, code) in [
        (
            "check --spec never.nm bad.tra --certificate cert --counterexample j --counterexample c.dot --formula-file f",
            1,
        ),
        (
            "eval bad.tra --formula 'P>=1 [G !bad]' --list states --witness w",
            1,
        ),
        (
            "eval bad.tra --formula 'E [F bad]' --list states --witness w",
            0,
        ),
        ("relation --spec chain.tra chain.tra --list pairs", 0),
        ("convert never.nm -o never.tra", 0),
        ("convert election.nm --const bias=0.3 -o e.tra", 0),
        ("convert election.nm --const bias=0.3 -o e.umb", 0),
        ("convert election.nm --const bias=0.3 -o e.drn.xz", 0),
        ("convert election.nm --const bias=0.3 -o e.pexp", 0),
        ("convert chain.tra -o chain.tra.gz", 0),
        (
            "convert chain.tra --format aut --rename-propositions bad=init -o plain",
            0,
        ),
    ] {
        folder.run(line, code);
        folder.run(line, code);
    }
}

#[test]
fn a_converted_game_keeps_its_players_and_the_names_of_their_moves() {
    let folder = folder();
    let game = |players: [&str; 2]| {
        let [first, second] = players.map(|name| format!("player {name} [{name}s] endplayer"));
        format!(
            "smg {first} {second} module m x : [0..2]; [cats] x=0 -> (x'=1); [cats] x=0 -> (x'=2); \
             [dogs] x>0 -> true; endmodule label \"fed\" = x=1;"
        )
    };
    folder.write("cat.prism", game(["cat", "dog"]));
    folder.write("dog.prism", game(["dog", "cat"]));
    for name in ["dog.drn", "dog.umb", "dog.tra", "dog.pexp"] {
        folder.run(&format!("convert dog.prism -o {name}"), 0);
        folder.run(&format!("check --spec {name} cat.prism"), 0);
        folder.run(&format!("convert {name} -o again.pexp"), 0);
        assert!(folder.read("again.pexp").contains(" cats\n"));
    }
}

#[test]
fn a_slip_in_jani_is_refused_and_no_variable_is_lost_to_a_built_in_label() {
    let folder = folder();
    let jani = |variable: &str, edge: &str| {
        format!(
            r#"{{"jani-version": 1, "type": "mdp", "actions": [{{"name": "go"}}], "variables": [{variable}],
            "automata": [{{"name": "a", "locations": [{{"name": "l"}}], "initial-locations": ["l"],
            "edges": [{{"location": "l", {edge} "destinations": [{{"location": "l"}}]}}]}}],
            "system": {{"elements": [{{"automaton": "a"}}, {{"automaton": "a"}}]}}}}"#
        )
    };
    let bounded = r#"{"name": "n", "initial-value": 0,
        "type": {"kind": "bounded", "base": "int", "lower-bound": 0, "uper-bound": 1}}"#;
    for (text, doubt) in [
        (jani("", r#""gaurd": {"exp": false},"#), "unknown-member"),
        (jani(bounded, ""), "unknown-member"),
        (jani("", r#""action": "go","#), "unsynchronised-action"),
    ] {
        folder.write("m.jani", text);
        for line in [
            "info m.jani",
            "convert m.jani -o m.drn",
            "eval m.jani --formula true",
        ] {
            folder.refuses(line, doubt);
            folder.run(&format!("{line} --allow {doubt}"), 0);
        }
    }
    let flag = r#"{"name": "deadlock", "type": "bool", "transient": true, "initial-value": true}"#;
    folder.write("m.jani", jani(flag, ""));
    folder.run(r#"eval m.jani --formula '"deadlock_" & !"deadlock"'"#, 0);
}

#[test]
fn an_assumption_replaces_only_an_assumption() {
    let folder = folder();
    let check = "check --spec drn/spec.drn drn/sender.drn drn/link.drn --assumption";
    for name in ["a.drn", "a.drn", "a.tra", "a.tra", "a.umb", "a.umb"] {
        folder.run(&format!("{check} {name}"), 0);
    }
    folder.run("convert never.nm -o converted.drn", 0);
    for name in ["drn/unfair_link.drn", "converted.drn", "chain.tra"] {
        keeps(&folder, name, &format!("{check} {name}"), "holds a model");
    }
}

//! `check`, its evidence, and `verify`.

use std::fs::File;

use serde_json::{Value, json};

use crate::run::{FAULTY, Folder, PROTOCOL, Ran};

/// Two counters that a label spans, and a specification as a third module.
const SPANNED: &str = r#"mdp
module a x : [0..1]; [go] true -> (x'=1-x); endmodule
module b y : [0..1]; [go] true -> (y'=1-y); endmodule
module spec z : [0..1]; [go] true -> (z'=1-z); endmodule
label "apart" = x != y;
"#;

#[test]
fn json_has_the_keys_that_scripts_rely_on() {
    let folder = Folder::examples();
    for method in ["monolithic", "assume-guarantee"] {
        let result = folder.json(&format!("check {PROTOCOL} --method {method}"), 0);
        assert_eq!(result["verdict"], "holds");
        assert_eq!(result["method"], method);
        assert!(result["iterations"].as_u64() >= Some(1));
        assert_eq!(result["blocks"] == 0, method == "monolithic");
        assert!(result["pairs"].as_u64() >= Some(1));
        assert!(result["seconds"].is_f64());
        assert_eq!(
            result["components"],
            json!(["sender", "channel", "receiver", "back_channel"])
        );
    }
}

#[test]
fn flags_reach_the_settings() {
    let folder = Folder::examples();
    let models = "--spec drn/spec.drn drn/sender.drn drn/link.drn";
    let flags = "--kind game --relation simulation --observe done,init --actions --no-actions \
                 --silent 'send(1, 2),,a\\,b' --silent rest --deadlock stop --allow unknown-action";
    let result = folder.json(&format!("check {models} {flags}"), 1);
    let expected = json!({
        "kind": "game", "relation": "simulation", "observe": ["done", "init"], "actions": false,
        "silent": ["", "a,b", "rest", "send(1, 2)"], "deadlock": "stop",
    });
    assert_eq!(result["settings"], expected);
}

#[test]
fn several_specifications_are_composed() {
    let folder = Folder::examples();
    let system = "drn/sender.drn drn/unfair_link.drn --actions";
    folder.run(
        &format!("check --spec drn/sender.drn --spec drn/unfair_link.drn {system}"),
        0,
    );
    folder.run(
        &format!("check --spec drn/sender.drn --spec drn/link.drn {system}"),
        1,
    );
}

#[test]
fn each_side_has_its_own_constants() {
    let folder = Folder::examples();
    let models = "check --spec election.nm election.nm";
    folder.run(
        &format!("{models} --const bias=0.1 --spec-const bias=0.9"),
        0,
    );
    folder.run(&format!("{models} --const bias=0.1 --spec-const bias=1"), 1);
    folder.refuses(&format!("{models} --const bias=0.1"), "--spec-const");
    folder.run("info election.nm buffer.nm --const bias=0.5", 0);
    folder.refuses("info election.nm buffer.nm --const bias=0.5,K=2", "\"K\"");
    folder.refuses("info election.nm --const bias", "NAME=VALUE");
}

#[test]
fn a_failure_is_explained_in_the_users_names() {
    let folder = Folder::examples();
    let told = folder.run(&format!("check {FAULTY}"), 1).stdout;
    assert!(told.contains("\"deliver\"") && told.contains("receiver") && told.contains("last=1"));
    let account = folder.json(&format!("check {FAULTY}"), 1)["explanation"].clone();
    assert!(told.ends_with(account.as_str().unwrap()));
    let brief = folder.run(&format!("check {FAULTY} --no-explanation"), 1);
    assert_eq!(brief.stdout.lines().count(), 2);
}

#[test]
fn a_counterexample_is_written_in_every_form() {
    let folder = Folder::examples();
    let files = "--counterexample c.json --counterexample c.dot --formula-file f";
    let before = folder.file_count();
    folder.run(&format!("check {PROTOCOL} {files}"), 0);
    assert_eq!(folder.file_count(), before);
    folder.run(&format!("check {FAULTY} {files}"), 1);
    let graph: Value = serde_json::from_str(&folder.read("c.json")).unwrap();
    assert!(graph["nodes"].as_array().unwrap().len() > 5);
    assert!(folder.read("c.dot").starts_with("digraph"));
    folder.run("eval protocol_faulty.nm --formula-file f", 0);
    folder.run("eval buffer.nm --formula-file f --initial-only", 1);
}

#[test]
fn the_assumption_can_replace_its_components() {
    let folder = Folder::examples();
    let line = "check --spec drn/spec.drn drn/sender.drn drn/link.drn --assumption a.drn";
    assert_eq!(folder.json(line, 0)["assumption"]["components"], json!([1]));
    folder.run("check --spec drn/spec.drn drn/sender.drn a.drn", 0);
    folder.refuses(&format!("{line} --method monolithic"), "no assumption");

    let split = folder.json(&format!("check {PROTOCOL} --split 2 --assumption a.drn"), 0);
    assert_eq!(split["assumption"]["components"], json!([2, 3]));
}

#[test]
fn verify_splits_the_modules_as_the_check_did() {
    let folder = Folder::examples();
    folder.write("m.nm", SPANNED);
    for (observe, components) in [("", 1), ("--observe ''", 2)] {
        let checked = folder.json(
            &format!("check m.nm --spec-module spec {observe} --certificate proof"),
            0,
        );
        assert_eq!(checked["components"].as_array().unwrap().len(), components);
        let verified = folder.json("verify proof m.nm --spec-module spec", 0);
        assert_eq!(verified["settings"], checked["settings"]);
    }
    assert_eq!(
        folder.json("info m.nm --spec-module spec", 0)["components"][0]["name"],
        "a+b"
    );
    folder.run(r#"eval m.nm --spec-module spec --formula '!"apart"'"#, 0);
    let spec = folder.run(
        "convert m.nm --spec-module spec --spec-only -o - --format dot",
        0,
    );
    assert!(spec.stdout.contains("z=1") && !spec.stdout.contains("x=1"));
}

#[test]
fn verify_tells_valid_from_invalid_from_malformed() {
    let folder = Folder::examples();
    let checked = folder.run(&format!("check {PROTOCOL} --certificate -"), 0);
    assert!(checked.stderr.starts_with("holds"));
    folder.write("proof", checked.stdout);
    let mut piped = folder.command("verify - --spec buffer.nm protocol.nm");
    let output = piped
        .stdin(File::open(folder.path("proof")).unwrap())
        .output()
        .unwrap();
    assert!(
        Ran::expecting("verify -", output, 0)
            .stdout
            .starts_with("valid: the system refines")
    );

    let other = folder.json("verify proof --spec buffer.nm protocol_faulty.nm", 1);
    assert_eq!(other["valid"], false);
    assert!(other["obligation"].is_string());
    folder.refuses(
        "verify buffer.nm --spec buffer.nm protocol.nm",
        "not a certificate",
    );
    folder.refuses(
        "verify missing --spec buffer.nm protocol.nm",
        "cannot read missing",
    );
}

#[test]
fn errors_name_their_cause() {
    let folder = Folder::examples();
    folder.refuses("check protocol.nm", "--spec");
    folder.refuses(&format!("check {PROTOCOL} --method quick"), "quick");
    folder.refuses(&format!("check {PROTOCOL} --timeout nan"), "not negative");
    folder.refuses(&format!("check {PROTOCOL} --observe typo"), "typo");
    folder.refuses(
        &format!("check {PROTOCOL} --certificate no/c"),
        "cannot write no/c",
    );
    folder.refuses(&format!("check {PROTOCOL} --certificate -"), "--json");
    folder.refuses("check --spec missing protocol.nm", "cannot read missing");

    folder.write("bad.nm", "mdp\nmodule m\n  x : [0..1] ?\nendmodule\n");
    let place = &folder.json("info bad.nm", 2)["place"];
    assert_eq!(
        (&place["file"], &place["line"]),
        (&json!("bad.nm"), &json!(3))
    );
}

#[test]
fn evidence_never_replaces_a_model() {
    let folder = Folder::examples();
    let before = folder.read("buffer.nm");
    folder.refuses(
        &format!("check {PROTOCOL} --certificate ./buffer.nm"),
        "one of the models",
    );
    assert_eq!(folder.read("buffer.nm"), before);
}

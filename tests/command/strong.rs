//! `--relation strong`.

use crate::run::Folder;

const ASK: &str = "--spec spec.nm --relation strong";

/// The manual's example, and a link that loses no more than the specification does.
fn links() -> Folder {
    let folder = Folder::examples();
    let link = |outcomes: &str| {
        format!(
            "mdp module link s : [0..3]; [send] s=0 -> {outcomes}; endmodule label \"lost\" = s>=2;"
        )
    };
    folder.write("spec.nm", link("0.9 : (s'=1) + 0.1 : (s'=2)"));
    folder.write(
        "good.nm",
        link("0.9 : (s'=1) + 0.07 : (s'=2) + 0.03 : (s'=3)"),
    );
    folder.write(
        "bad.nm",
        link("0.85 : (s'=1) + 0.1 : (s'=2) + 0.05 : (s'=3)"),
    );
    folder
}

#[test]
fn both_verdicts_come_with_evidence() {
    let folder = links();
    folder.run("check bad.nm --spec spec.nm", 0);
    for (system, code) in [("good.nm", 0), ("bad.nm", 1)] {
        let evidence = "--certificate proof --counterexample c.json";
        let json = folder.json(&format!("check {system} {ASK} {evidence}"), code);
        assert_eq!(json["settings"]["relation"], "strong");
        let ran = folder.run(&format!("verify proof {system} --spec spec.nm"), 0);
        assert!(ran.stdout.contains("under strong simulation"));
    }
    let json: serde_json::Value = serde_json::from_str(&folder.read("c.json")).unwrap();
    let part = &json["nodes"][2]["parts"][0];
    assert_eq!(part["set"].as_array().unwrap().len(), 2);
    assert!((part["probability"].as_f64().unwrap() - 0.15).abs() < 1e-12);
    assert_eq!(part["matched"], 0.1);

    // That there is no formula costs no other file.
    folder.run(
        &format!("check bad.nm {ASK} --formula-file f --certificate kept"),
        2,
    );
    assert!(folder.path("kept").exists() && !folder.path("f").exists());
}

#[test]
fn what_works_on_supports_is_refused() {
    let folder = links();
    folder.refuses(&format!("check good.nm {ASK} --kind game"), "games");
    folder.refuses(
        &format!("check good.nm {ASK} --method symbolic"),
        "monolithic",
    );
    folder.refuses(
        &format!("check good.nm {ASK} --preserve safety"),
        "--preserve",
    );
    folder.refuses(&format!("relation good.nm {ASK}"), "only by a check");
    folder.write(
        "wide.tra",
        "2 1 2\n0 0 0 [0.4,0.6] send\n0 0 1 [0.4,0.6] send\n",
    );
    folder.write(
        "wide.nm",
        "module link s : bool; [send] true -> [0.4,0.6] : (s'=true) + [0.4,0.6] : true; endmodule",
    );
    for wide in ["wide.tra", "wide.nm"] {
        folder.refuses(&format!("check {wide} {ASK}"), "intervals");
        let reverse = format!("check good.nm --spec {wide} --relation strong");
        folder.refuses(&reverse, "the specification has intervals");
    }
}

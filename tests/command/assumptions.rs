//! Saved assumptions stand for their components.

use crate::run::Folder;

const SAFE: &str = r#"module safe [] true -> true; endmodule label "full" = false;"#;
const PRODUCER: &str = "const int N;
    module producer left : [0..N] init N; [put] left>0 -> (left'=left-1); endmodule";

fn folder_with(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::examples();
    for (name, text) in files {
        folder.write(name, format!("mdp {text}"));
    }
    folder
}

#[test]
fn it_covers_the_states_that_the_check_did_not_need() {
    let store = r#"module store n : [0..9000]; [put] n<9000 -> (n'=n+1); endmodule
        label "full" = n>=7000;"#;
    let folder = folder_with(&[("safe.nm", SAFE), ("p.nm", PRODUCER), ("s.nm", store)]);
    let check = "check --spec safe.nm p.nm";
    let json = folder.json(&format!("{check} s.nm --const N=2 --assumption a.drn"), 0);
    assert!(json["assumption"]["states"].as_u64().unwrap() < 20);
    folder.run(&format!("{check} a.drn --const N=2"), 0);
    folder.run(&format!("{check} a.drn --const N=7000"), 1);
    folder.run("check --spec a.drn s.nm --actions", 0);
}

#[test]
fn there_is_none_of_what_can_fault_or_has_no_end() {
    for (range, cause) in [
        ("[0..5]", "store can reach a fault"),
        ("int", "store has over"),
    ] {
        let store = format!(
            r#"module store n : {range}; [put] true -> (n'=n+1); endmodule label "full" = n=4;"#
        );
        let folder = folder_with(&[("safe.nm", SAFE), ("p.nm", PRODUCER), ("s.nm", &store)]);
        let check = "check --spec safe.nm p.nm s.nm --const N=2 --certificate proof";
        folder.refuses(&format!("{check} --assumption a.drn"), cause);
        assert!(!folder.path("a.drn").exists() && folder.path("proof").exists());
    }
}

#[test]
fn it_keeps_a_label_that_spans_modules_and_always_holds() {
    let folder = folder_with(&[
        (
            "spec.nm",
            r#"module s [] true -> true; endmodule label "sane" = true;"#,
        ),
        (
            "clock.nm",
            "module clock t : bool; [] true -> (t'=!t); endmodule",
        ),
        (
            "pair.nm",
            r#"module a u : [0..2]; [] u<2 -> (u'=u+1); endmodule
            module b v : [0..2]; [] v<u -> (v'=v+1); endmodule label "sane" = u+v<5;"#,
        ),
    ]);
    folder.run(
        "check --spec spec.nm clock.nm pair.nm --assumption a.drn",
        0,
    );
    folder.run("check --spec spec.nm clock.nm a.drn", 0);
}

#[test]
fn it_has_no_part_in_a_check_of_a_label_that_it_has_lost() {
    let never = |label| format!(r#"module s [] true -> true; endmodule label "{label}" = false;"#);
    let fan = r#"module fan f : bool; [] true -> (f'=!f); endmodule
        label "full" = f & !f; label "hot" = f & !f; label "loud" = f & !f;"#;
    let oven = r#"module oven o : bool; [] true -> (o'=!o); endmodule label "hot" = o;"#;
    let both = r#"module fan f : bool; [] true -> (f'=!f); endmodule
        module oven o : bool; [] true -> (o'=!o); endmodule
        label "full" = f & !f; label "hot" = o; label "loud" = f & !f;"#;
    let folder = folder_with(&[
        ("safe.nm", SAFE),
        ("cool.nm", &never("hot")),
        ("quiet.nm", &never("loud")),
        ("fan.nm", fan),
        ("oven.nm", oven),
        ("both.nm", both),
    ]);
    let safe = "check --spec safe.nm --observe full";
    let cool = "check --spec cool.nm --observe hot";
    let quiet = "check --spec quiet.nm --observe loud";
    folder.run(&format!("{cool} fan.nm oven.nm"), 1);
    folder.run("convert oven.nm -o oven.drn", 0);
    for (system, saved) in [
        ("fan.nm oven.nm", "a.drn"),
        ("fan.nm oven.drn", "a.umb"),
        ("fan.nm oven.nm", "a.aut"),
        ("both.nm", "a.drn"),
    ] {
        folder.run(&format!("{safe} {system} --assumption {saved}"), 0);
        folder.run(&format!("{safe} fan.nm {saved}"), 0);
        folder.run(&format!("{quiet} fan.nm {saved}"), 0);
        folder.refuses(&format!("{cool} fan.nm {saved}"), "not kept");
    }
}

#[test]
fn it_adds_no_silent_loop_under_progress() {
    let folder = Folder::examples();
    let progress = "--preserve progress";
    let check = format!("check --spec buffer.nm protocol.nm {progress} --assumption a.drn");
    assert_eq!(folder.json(&check, 0)["assumption"]["components"][0], 1);
    let protocol = folder.read("protocol.nm");
    let (sender, _) = protocol.split_once("endmodule").unwrap();
    folder.write("sender.nm", format!("{sender}endmodule"));
    folder.run(
        &format!("check --spec buffer.nm sender.nm a.drn {progress}"),
        0,
    );
}

#[test]
fn it_has_no_part_in_a_fair_check() {
    let folder = Folder::examples();
    let check = "check --spec buffer.nm protocol.nm --preserve progress --assumption a.drn";
    folder.refuses(&format!("{check} --fair"), "under fairness");
    assert!(!folder.path("a.drn").exists());
    folder.run(check, 0);
    let reuse = "check --spec buffer.nm a.drn --preserve progress --fair";
    folder.refuses(reuse, "fair-assumption");
}

#[test]
fn it_hides_no_deadlock_from_another_context() {
    let folder = folder_with(&[
        (
            "spec.nm",
            "module s [ask] true -> true; [pay] true -> true; endmodule",
        ),
        (
            "both.nm",
            "module c [ask] true -> true; [pay] true -> true; endmodule",
        ),
        (
            "miser.nm",
            "module c [ask] true -> true; [pay] false -> true; endmodule",
        ),
        (
            "shop.nm",
            "module shop d : bool; [ask] !d -> (d'=true); [pay] d -> (d'=false); endmodule",
        ),
    ]);
    for (deadlock, extension) in [("stop", "drn"), ("loop", "umb")] {
        let assumption = format!("a.{extension}");
        let check = "check --spec spec.nm both.nm shop.nm";
        folder.run(
            &format!("{check} --deadlock {deadlock} --assumption {assumption}"),
            0,
        );
        for (context, code) in [("both.nm", 0), ("miser.nm", 1)] {
            for shop in ["shop.nm", &assumption] {
                folder.run(
                    &format!("check --spec spec.nm {context} {shop} --deadlock loop"),
                    code,
                );
            }
        }
    }
}

#[test]
fn evidence_is_not_written_under_the_extension_of_another_format() {
    let folder = Folder::examples();
    let check = "check --spec drn/spec.drn drn/sender.drn drn/link.drn";
    folder.refuses(&format!("{check} --assumption a.nm"), "a.nm");
    folder.refuses(&format!("{check} --assumption a.dot"), "a.dot");
    folder.refuses(&format!("{check} --counterexample why.svg"), "why.svg");
    folder.refuses(
        &format!("{check} --assumption a --method symbolic"),
        "no assumption",
    );
    folder.run(&format!("{check} --assumption a"), 0);
    assert!(folder.read("a").contains("@model"));
}

#[test]
fn a_reduced_model_keeps_its_probabilities() {
    let coin = |heads: f64| {
        format!(
            r#"module coin c : [0..3]; [] c=0 -> {0} : (c'=1) + {0} : (c'=2) + 1-{heads} : (c'=3);
            endmodule label "heads" = c=1 | c=2;"#,
            heads / 2.0
        )
    };
    let folder = folder_with(&[("loaded.nm", &coin(0.8)), ("even.nm", &coin(0.5))]);
    assert_eq!(
        folder.json("convert loaded.nm --reduce -o r.drn", 0)["states"],
        3
    );
    folder.run("check --spec even.nm r.drn --relation strong", 1);
    folder.run("check --spec loaded.nm r.drn --relation strong", 0);
}

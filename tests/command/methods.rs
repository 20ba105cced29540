//! All methods give the same verdict, error and warnings.

use crate::run::Folder;

const METHODS: [&str; 4] = ["auto", "monolithic", "assume-guarantee", "symbolic"];

fn folder(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::examples();
    folder.write(
        "safe.nm",
        r#"module s [] true -> true; endmodule label "bad" = false;"#,
    );
    files
        .iter()
        .for_each(|(name, text)| folder.write(name, text));
    folder
}

/// What every method that can do it writes to stderr. Each must exit with `code`.
#[track_caller]
fn by_all_methods(folder: &Folder, line: &str, code: i32) -> String {
    let applies = |method: &&str| line.starts_with("check") || *method != "assume-guarantee";
    let run = |method| {
        folder
            .run(&format!("{line} --method {method}"), code)
            .stderr
    };
    let told = Vec::from_iter(METHODS.into_iter().filter(applies).map(run));
    assert!(
        told.iter().all(|stderr| *stderr == told[0]),
        "{line}: {told:#?}"
    );
    told[0].clone()
}

#[test]
fn a_reachable_fault_is_the_error_whatever_the_verdict_would_be() {
    let folder = folder(&[(
        "m.nm",
        "module m x : [0..4]; y : [0..1];
            [] x=0 -> 0.5 : true + 0.5 : (x'=1); [] x>0 -> (x'=x+1); [] x=3 -> (y'=y-1);
        endmodule",
    )]);
    for question in [
        "check --spec safe.nm m.nm --label bad=false --relation alternating",
        "check --spec safe.nm m.nm --label bad=x=0",
        "check --spec safe.nm m.nm --label bad=x=1",
        "check --spec safe.nm m.nm --label bad=x>9-y",
        "eval m.nm --formula x=0 --initial-only",
        "info m.nm",
    ] {
        let told = by_all_methods(&folder, question, 2);
        assert!(told.contains("gives `y` the value -1"), "{told}");
    }
}

#[test]
fn a_fault_that_another_file_prevents_is_none() {
    let folder = folder(&[
        (
            "a.nm",
            "module a x : [0..2]; [go] true -> (x'=x+1); endmodule",
        ),
        (
            "b.nm",
            "const n; module b y : [0..3]; [go] y<n -> (y'=y+1); endmodule",
        ),
    ]);
    for (question, code) in [
        ("check --spec safe.nm --label bad=x=1", 1),
        ("eval --formula 'A [F x=2]'", 0),
    ] {
        let line = |steps| format!("{question} a.nm b.nm --const n={steps}");
        assert_eq!(by_all_methods(&folder, &line(2), code), "");
        assert!(by_all_methods(&folder, &line(3), 2).contains("gives `x` the value 3"));
    }
}

#[test]
fn a_part_of_a_label_needs_no_value_where_an_earlier_one_holds() {
    let program = "module a x : [0..2]; [] y<2 -> (x'=mod(x+1, 3)); endmodule
        module b y : [0..2]; [] x=2 -> (y'=min(y+1, 2)); endmodule";
    let folder = folder(&[
        ("m.nm", program),
        (
            "ok.nm",
            r#"module s [] true -> true; endmodule label "ok" = true;"#,
        ),
    ]);
    let line = |shield| format!("check --spec ok.nm m.nm --label 'ok={shield} | mod(4, x)=0'");
    by_all_methods(&folder, &line("x<=y"), 0);
    assert!(by_all_methods(&folder, &line("x<y"), 2).contains("positive divisor"));
}

#[test]
fn an_endless_program_gets_its_counterexample_or_its_fault() {
    let counter = "module m n : int; b : [0..1]; [] n<2147483647 -> (n'=n+1); @ endmodule";
    let question = "check --spec safe.nm m.nm --label bad=n=2";
    for (command, code, words) in [
        ("[] b=0 -> (b'=b+1);", 1, None),
        ("[] n>40 -> (b'=b+1);", 2, Some("gives `b` the value 2")),
        ("[] n<0 -> (b'=b+1);", 1, Some("too many others to search")),
        ("[] true -> (n'=n+1);", 1, Some("too many others to search")),
    ] {
        let folder = folder(&[("m.nm", &counter.replace('@', command))]);
        let told = by_all_methods(&folder, question, code);
        assert!(
            words.map_or(told.is_empty(), |words| told.contains(words)),
            "{told}"
        );
    }
}

#[test]
fn a_variable_without_bounds_is_screened_over_all_its_values() {
    for (start, command, words) in [
        (0, "true -> (n'=n+1000000000)", "3000000000"),
        (2147483640, "true -> (n'=n+1)", "2147483648"),
        (-2000000000, "n<-1500000000 -> (b'=b+1)", "the value 2"),
    ] {
        let text = format!("module m n : int init {start}; b : [0..1]; [] {command}; endmodule");
        let folder = folder(&[("m.nm", &text)]);
        let told = by_all_methods(&folder, "check --spec safe.nm m.nm --label bad=b=0", 2);
        assert!(told.contains(words), "{told}");
    }
}

#[test]
fn merged_actions_are_a_doubt_only_where_their_names_count() {
    let chain = "dtmc const first; module m x : [0..2];
        [open] x=0 -> (x'=first); [open] x=1 -> (x'=0); [shut] x=1 -> true; [shut] x=2 -> true;
    endmodule label \"bad\" = false;";
    let folder = folder(&[
        ("m.pm", chain),
        (
            "any.nm",
            "module s [open] true -> true; [shut] true -> true; endmodule",
        ),
        ("latch.nm", "module latch [shut] false -> true; endmodule"),
    ]);
    let merging = "m.pm --const first=1";
    let line = format!("check --spec safe.nm {merging} --strict");
    assert_eq!(by_all_methods(&folder, &line, 0), "");
    let unreached = "check --spec any.nm m.pm --const first=2 --actions --observe '' --strict";
    assert_eq!(by_all_methods(&folder, unreached, 0), "");
    for (question, code) in [
        ("--spec any.nm --actions --observe ''", 1),
        ("--spec safe.nm --silent shut", 0),
        ("--spec safe.nm latch.nm", 0),
    ] {
        let line = format!("check {question} {merging}");
        assert!(by_all_methods(&folder, &line, 2).contains("--allow merged-actions"));
        let allowed = format!("{line} --allow merged-actions");
        assert!(by_all_methods(&folder, &allowed, code).contains("one choice"));
    }
}

#[test]
fn a_branch_exists_just_if_its_exact_probability_is_positive() {
    let folder = folder(&[]);
    for (probability, exists) in [
        ("1-(1-pow(0.31,50))", true),
        ("1-(1-pow(0.31,50+x))", true),
        ("1-(1-pow(0.31,50.5))", true),
        ("pow(0.5,100000)", true),
        ("1e-200*1e-200", true),
        ("1-pow(1-1e-30,0.5)", true),
        ("1-pow(1-1e-30,1000)", true),
        ("-log(1-1e-30,2)", true),
        ("1-0.7-0.3+pow(0.31,50)-pow(0.31,50)", false),
        ("x*pow(0.5,100000)", false),
        ("1-min(1,1/x)", false),
        ("1-0.10000000000000001-0.90000000000000002", false),
    ] {
        let command = format!("[] x=0 -> ({probability}) : (x'=1) + 1-({probability}) : (x'=2);");
        folder.write("m.nm", format!("module m x : [0..2]; {command} endmodule"));
        for question in [
            "check --spec safe.nm m.nm --label bad=x=1",
            "eval m.nm --formula 'P>=1 [F x=2]'",
        ] {
            println!("{probability}");
            assert_eq!(by_all_methods(&folder, question, exists.into()), "");
        }
    }
    let unknown = "pow(0.5,100000)-pow(0.5,200000) : (x'=1) + 1 : true";
    folder.write(
        "m.nm",
        format!("module m x : [0..1]; [] true -> {unknown}; endmodule"),
    );
    assert!(by_all_methods(&folder, "info m.nm", 2).contains("whether this probability is 0"));
}

#[test]
fn a_decimal_counts_with_the_digits_that_a_double_lacks() {
    let command = "[] x=0 -> p : (x'=1) + 1-p : (x'=2);";
    let nines = "0.999999999999999999";
    let program =
        |value| format!("const double p {value}; module m x : [0..2]; {command} endmodule");
    let folder = folder(&[
        ("open.nm", &program(String::new())),
        ("set.nm", &program(format!("= {nines}"))),
    ]);
    let to =
        |value| format!(r#""location": "l", "assignments": [{{"ref": "x", "value": {value}}}]"#);
    let jani = format!(
        r#"{{"jani-version": 1, "name": "m", "type": "dtmc", "system": {{"elements": [{{"automaton": "a"}}]}},
        "variables": [{{"name": "x", "initial-value": 0,
            "type": {{"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 2}}}}],
        "automata": [{{"name": "a", "locations": [{{"name": "l"}}], "initial-locations": ["l"],
            "edges": [{{"location": "l", "destinations": [{{{}, "probability": {{"exp": {nines}}}}},
                {{{}, "probability": {{"exp": {{"op": "-", "left": 1, "right": {nines}}}}}}}]}}]}}]}}"#,
        to(1),
        to(2)
    );
    folder.write("m.jani", jani);
    for (model, code) in [
        ("set.nm", 1),
        ("m.jani", 1),
        (&format!("open.nm --const p={nines}"), 1),
        ("open.nm --const p=1.000000000000000000", 0),
    ] {
        by_all_methods(
            &folder,
            &format!("eval {model} --formula 'A [G x<2]'"),
            code,
        );
    }
}

#[test]
fn a_spurious_deadlock_is_refined_away_at_once() {
    let folder = Folder::examples();
    let coin = "module coin c : bool; [a] true -> 0.5:(c'=true) + 0.5:(c'=false); [b] true -> true; endmodule";
    let ring = "module ring x : [0..500]; [a] x<500 -> (x'=x+1); [b] x=500 -> (x'=0); endmodule";
    folder.write("coin.nm", format!("mdp {coin}"));
    folder.write("ring.nm", format!("mdp {ring}"));
    for relation in ["combined", "strong"] {
        let line = "check --spec coin.nm coin.nm ring.nm --method assume-guarantee --split 1";
        let found = folder.json(&format!("{line} --relation {relation}"), 0);
        assert_eq!(found["blocks"], 2, "{relation}");
    }
}

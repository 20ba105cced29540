//! Reading DRN.

use qualsim::formats::Format;
use qualsim::{Budget, compose};

use crate::support::*;

/// A file whose body begins at line 5.
fn drn(states: usize, body: &str) -> String {
    format!("@type: MDP\n@nr_states\n{states}\n@model\n{body}")
}

/// A file whose first choice, at line 6, has these transitions.
fn choice(transitions: &str) -> String {
    drn(
        2,
        &format!("state 0 init\naction a\n{transitions}\nstate 1\naction a\n1 : 1\n"),
    )
}

#[test]
fn reads_labels_actions_probabilities_and_valuations() {
    let loaded = open(path("channel.drn"));
    assert_eq!((loaded.format, loaded.warnings.len()), (Format::Drn, 0));
    let model = &loaded.components[0];
    assert_eq!(sketch(model), CHANNEL);
    assert_eq!(probabilities(model), [1.0, 1.0, 0.25, 0.5, 0.25, 1.0]);
    assert_eq!(
        state_names(model)[2..],
        ["step=2, lost=false", "step=1, lost=true"]
    );
}

#[test]
fn positions_are_not_action_names() {
    let body = "state 0 init\naction 0\n0 : 1\naction 1\n1 : 1\nstate 1\naction 0\n0 : 1\n";
    let model = read(drn(2, body));
    assert_eq!(sketch(&model), ">0 :0 :1 | 1 :0");
    assert_eq!(model.alphabet().count(), 0);
}

#[test]
fn numerals_among_names_are_names_with_a_warning() {
    let body = "state 0 init\naction 0\n0 : 1\naction 1\n1 : 1\nstate 1\naction 0\n0 : 1\naction go\n1 : 1\n";
    let loaded = try_read(drn(2, body)).unwrap();
    assert_eq!(sketch(&loaded.components[0]), ">0 0:0 1:1 | 1 0:0 go:1");
    assert_mentions(&loaded.warnings[0], "numerals");
}

#[test]
fn only_an_exporters_deadlock_loop_is_removed() {
    let body = "state 0 init deadlock\naction __NOLABEL__\n0 : 1\n\
                state 1 deadlock\naction named\n1 : 1\n\
                state 2\naction __NOLABEL__\n2 : 1\n\
                state 3 deadlock\naction __NOLABEL__\n3 : 1\n\
                state 4 deadlock\naction __NOLABEL__\n0 : 0.75\n4 : 0.25\n";
    let model = read(drn(5, body));
    assert_eq!(sketch(&model), ">0 | 1 named:1 | 2 :2 | 3 | 4 :0,4");
    assert_eq!(probabilities(&model), [1.0, 1.0, 0.75, 0.25]);
}

#[test]
fn a_deadlock_loop_does_not_let_a_composition_move() {
    let stuck = read(drn(1, "state 0 init deadlock\naction 0\n0 : 1\n"));
    let both = compose(&[stuck.clone(), stuck], &Budget::unlimited()).unwrap();
    assert_eq!(sketch(&both), ">0");
}

#[test]
fn the_support_is_decided_from_the_digits() {
    let tiny_fraction = format!("1/1{}", "0".repeat(500));
    for positive in [
        "1e-13",
        "1e-400",
        "0.0001E-99999999999",
        "[1e-400, 0.1]",
        &tiny_fraction,
    ] {
        let model = read(choice(&format!("0 : 1\n1 : {positive}")));
        assert_eq!(sketch(&model), ">0 a:0,1 | 1 a:1", "{positive}");
    }
    for zero in ["0", "0.0", "-0", "0e-400", "0/7", "[0, 0]"] {
        let model = read(choice(&format!("0 : 1\n1 : {zero}")));
        assert_eq!(sketch(&model), ">0 a:0 | 1 a:1", "{zero}");
    }
}

#[test]
fn bad_probabilities_are_errors() {
    for bad in [
        "-0.5", "-1e-400", "nan", "inf", "1e400", "1/0", "0.5x", "p", "", "$unknown",
    ] {
        assert_malformed(choice(&format!("0 : {bad}")), 7, "probability");
    }
    assert_malformed(choice("0 : 0,5\n1 : 0,5"), 7, "end of the line");
    assert_malformed(choice("0 : 0.5\n1 : 0.4"), 6, "sum to 0.9");
    assert_malformed(choice("0 : [0.1, 0.2]\n1 : [0.1, 0.2]"), 6, "but not 1");
    assert_malformed(choice("0 : [0.9, 0.2]"), 7, "upper bound");
}

#[test]
fn intervals_without_zero_give_their_support() {
    let loaded = try_read(choice("0 : [0.25, 0.75]\n1 : [1/4, 3/4]")).unwrap();
    assert_eq!(probabilities(&loaded.components[0]), [0.5, 0.5, 1.0]);
    assert_mentions(&loaded.warnings[0], "intervals");
    assert_refused(try_read(choice("0 : [0, 0.5]\n1 : [0.5, 1]")), "includes 0");
}

#[test]
fn placeholders_quoted_labels_and_late_rewards() {
    let model = read(
        "@type: DTMC\n@placeholders\n$third : 1/3\n$cost : -2\n@nr_states\n2\n@model\n\
         state 0 init \"x > 1\" [[1, 2], $cost]\naction 0\n0 : $third\n1 : 0.6666666667\n\
         state 1 init\naction 0\n1 : 1",
    );
    assert_eq!(sketch(&model), ">0[x > 1] :0,1 | >1 :1");
    assert_eq!(probabilities(&model)[0], 1.0 / 3.0);
}

#[test]
fn other_model_types_are_refused_by_name() {
    for (name, reason) in [
        ("CTMDP", "picks its rates"),
        ("POMDP", "partial observability"),
        ("SMG", "which of the players"),
    ] {
        let file = text("channel.drn").replace("MDP", name);
        assert_refused(try_read(&file), name);
        assert_refused(try_read(&file), reason);
    }
    let parametric = text("channel.drn").replace("@parameters\n", "@parameters\np q");
    assert_refused(try_read(parametric), "parametric");
    assert_refused(try_read("@type: MDP\n// @qualsim version 2\n"), "version 2");
}

#[test]
fn errors_name_the_line_and_the_cause() {
    assert_malformed(choice("2 : 1"), 7, "state 2 is out of range");
    assert_malformed(choice("0 1"), 7, "expected `:`");
    assert_malformed(choice(""), 6, "at least one successor");
    assert_malformed(drn(2, "state 1\n"), 5, "expected state 0");
    assert_malformed(drn(1, "state 0\n0 : 1\n"), 6, "must follow");
    assert_malformed(drn(1, "state 0 \"open\n"), 5, "closing quote");
    assert_malformed(drn(1, "state 0\naction two words\n"), 6, "end of the line");
    assert_malformed("@type: MDP\n@colour\n", 2, "header entry");
    let no_start = try_read(drn(1, "state 0\naction a\n0 : 1\n"));
    assert_mentions(no_start.unwrap_err(), "m: the model has no initial state");
}

#[test]
fn prisms_further_types_are_read() {
    for (name, weight) in [("LTS", "1"), ("IMDP", "[1,1]"), ("IDTMC", "[0.5,1]")] {
        let file = choice(&format!("1 : {weight}")).replace("MDP", name);
        assert_eq!(sketch(&read(file)), ">0 a:1 | 1 a:1", "{name}");
    }
}

#[test]
fn a_label_with_blanks_and_no_quotes_is_not_split_silently() {
    let file = |labels| drn(1, &format!("state 0 init {labels}\naction a\n0 : 1\n"));
    let whole = try_read(file("((x = 1) & y) !(z < 2) p")).unwrap();
    assert_eq!(
        sketch(&whole.components[0]),
        ">0[!(z < 2),((x = 1) & y),p] a:0"
    );
    assert!(whole.warnings.is_empty());
    for labels in ["x = 1", "x >1", "(a) & (b)"] {
        assert_mentions(
            &try_read(file(labels)).unwrap().warnings[0],
            "double quotes",
        );
    }
    assert_malformed(file("(x = 1"), 5, "closing `)` is missing");
}

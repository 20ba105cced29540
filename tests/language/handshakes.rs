//! Assume-guarantee across shared variables.

use std::fmt::Write;

use fastrand::Rng;
use qualsim::{Abstraction, Budget, Method, Options, Outcome, System, Verdict, check_system};

use crate::checking::{NEVER, account, decide, system, verify};
use crate::model;
use crate::support::plain::Plain;
use crate::support::{certificate_of, oracle, random, seeds};

/// Lehmann and Rabin's protocol, where each philosopher reads the neighbours' states. The `greedy`
/// one takes the second fork without looking.
fn philosophers(seats: usize, greedy: Option<usize>, bad: &str) -> String {
    let mut text = format!("label \"bad\" = {bad};\n");
    for own in 0..seats {
        let (p, left, right) = (
            format!("p{own}"),
            (own + seats - 1) % seats,
            (own + 1) % seats,
        );
        // 2 and 3 want the left and the right fork, 4 and 5 hold it, and 6 eats.
        let (left, right) = (format!("p{left}<5"), format!("(p{right}<4 | p{right}=5)"));
        let second = if greedy == Some(own) { "true" } else { &right };
        _ = writeln!(
            text,
            "module seat{own} {p} : [0..6];
            [] {p}=0 -> ({p}'=1);
            [] {p}=1 -> 0.5 : ({p}'=2) + 0.5 : ({p}'=3);
            [] {p}=2 & {left} -> ({p}'=4);
            [] {p}=3 & {right} -> ({p}'=5);
            [] {p}=4 & {second} | {p}=5 & {left} -> ({p}'=6);
            [] {p}=4 & !{right} | {p}=5 & !({left}) -> ({p}'=1);
            [] {p}=6 -> ({p}'=0);
            endmodule"
        );
    }
    text
}

fn any_neighbours(seats: usize) -> String {
    let pair = |own| format!("p{own}=6 & p{}=6", (own + 1) % seats);
    Vec::from_iter((0..seats).map(pair)).join(" | ")
}

fn by_assume_guarantee() -> Options {
    let mut options = Options::default();
    options.method = Method::AssumeGuarantee;
    options
}

/// Whether one of the proofs is about an abstraction of the program's text.
pub fn has_abstract_programs(outcomes: &[Outcome]) -> bool {
    outcomes
        .iter()
        .filter_map(Outcome::proof)
        .any(|proof| proof.component_names().is_some())
}

#[test]
fn philosophers_who_read_each_other_need_no_product() {
    for (seats, bad) in [(40, "p0=6 & p1=6".into()), (14, any_neighbours(14))] {
        let correct = system(&philosophers(seats, None, &bad));
        let outcome = decide(&correct, &system(NEVER), &by_assume_guarantee()).unwrap();
        assert_eq!(outcome.verdict(), Verdict::Holds);
        let visible = outcome.visible().unwrap().len();
        assert_eq!(visible, if seats == 40 { 2 } else { seats });
        assert!(outcome.question().system()[0].alphabet().next().is_none());

        let faulty = system(&philosophers(seats, Some(0), &bad));
        let outcome = decide(&faulty, &system(NEVER), &by_assume_guarantee()).unwrap();
        let account = account(&outcome);
        assert!(
            account.contains("p0=4->6") && !account.contains('@'),
            "{account}"
        );
    }
}

#[test]
fn a_proof_is_about_the_program() {
    let text = philosophers(12, None, "p0=6 & p1=6");
    let outcome = decide(&system(&text), &system(NEVER), &by_assume_guarantee()).unwrap();
    let proof = certificate_of(&outcome);
    let is_valid = |proof: &str, text: &str| {
        verify(proof, &system(text), &system(NEVER))
            .unwrap()
            .is_valid()
    };
    assert!(is_valid(&proof, &text));
    assert!(!is_valid(&proof.replace("visible \"p1\"\n", ""), &text));
    for other in [
        philosophers(12, Some(0), "p0=6 & p1=6"),
        philosophers(12, None, "p0=6 & p2=6"),
        philosophers(12, None, "p0=6 & p1>=5"),
    ] {
        assert!(!is_valid(&proof, &other), "{other}");
    }
}

#[test]
fn a_global_counter_and_a_count_over_all_modules_need_nothing_else() {
    let users = 0..16;
    let count = Vec::from_iter(users.clone().map(|own| format!("(in{own}?1:0)"))).join("+");
    let mut text = format!("global free : [0..2] init 2; label \"bad\" = {count} > MOST;\n");
    for own in users {
        _ = writeln!(
            text,
            "module user{own} in{own} : bool; idle{own} : bool;
            [] true -> (idle{own}'=!idle{own});
            [] !in{own} & free>0 -> (in{own}'=true) & (free'=free-1);
            [] in{own} -> (in{own}'=false) & (free'=min(free+1, 2)); endmodule"
        );
    }
    let decide = |most| {
        decide(
            &system(&text.replace("MOST", most)),
            &system(NEVER),
            &by_assume_guarantee(),
        )
        .unwrap()
    };
    let names = decide("2").visible().unwrap();
    assert_eq!((names.len(), &*names[0]), (17, "free"));
    assert_eq!(decide("1").verdict(), Verdict::Fails);
}

#[test]
fn the_assumption_can_replace_what_it_stands_for() {
    let (budget, never) = (Budget::unlimited(), system(NEVER));
    let table = system(&philosophers(12, None, "p0=6 & p1=6"));
    let mut behind_a_clock = system("module clock [tick] true -> true; endmodule");
    behind_a_clock.push("", table.components()[0].clone());
    let mut options = by_assume_guarantee();
    options.keep_order = true;
    for (whole, components) in [(table, [0]), (behind_a_clock, [1])] {
        let outcome = decide(&whole, &never, &options).unwrap();
        let assumption = outcome.assumption(&budget).unwrap().unwrap();
        assert_eq!(assumption.components, components);
        assert!(assumption.model.alphabet().next().is_none());
        assert!(assumption.model.propositions().eq(["bad"]));
        let outcome = check_system(
            &assumption.model.into(),
            &never,
            &Options::default(),
            &budget,
        );
        assert_eq!(outcome.unwrap().verdict(), Verdict::Holds);
    }
}

/// Few states, and modules that read and write across each other in every way that there is.
pub fn entangled(rng: &mut Rng) -> String {
    let names = ["x", "y", "z", "g", "h"];
    let any = |rng: &mut Rng| names[rng.usize(..5)];
    let atom = |rng: &mut Rng| match rng.u8(..8) {
        0 => format!("{}={}", any(rng), any(rng)),
        1 => format!("{}+1+{}+{}>{}", any(rng), any(rng), any(rng), rng.u8(1..4)),
        2 => format!(
            "max({},{})<({}>0?{}:2)",
            any(rng),
            any(rng),
            any(rng),
            any(rng)
        ),
        _ => format!(
            "{}{}{}",
            any(rng),
            ["=", "!=", "<="][rng.usize(..3)],
            rng.u8(..2)
        ),
    };
    let condition = |rng: &mut Rng| match rng.u8(..6) {
        0 => format!("({}) & ({})", atom(rng), atom(rng)),
        1 => format!("!(({}) & (({}) | ({})))", atom(rng), atom(rng), atom(rng)),
        2 | 3 => format!("({}) | ({})", atom(rng), atom(rng)),
        _ => atom(rng),
    };
    let value = |rng: &mut Rng, name: &str| match rng.u8(..5) {
        0 => format!("({name}'=min({}, 1))", any(rng)),
        1 => format!("({name}'=mod({}+{}+1, 2))", any(rng), any(rng)),
        _ => format!("({name}'={})", rng.u8(..if name == "x" { 3 } else { 2 })),
    };
    let mut text = String::from("mdp global g : [0..1]; global h : [0..1];\n");
    for (own, top) in [("x", 2), ("y", 1), ("z", 1)] {
        _ = writeln!(text, "module of_{own} {own} : [0..{top}];");
        for _ in 0..rng.usize(2..5) {
            let action = ["", "", "", "a", "b"][rng.usize(..5)];
            let global = action.is_empty().then(|| names[rng.usize(3..5)]);
            let (one, other) = (value(rng, own), value(rng, own));
            let update = match (
                rng.u8(..12),
                global.map(|name| [value(rng, name), value(rng, name)]),
            ) {
                (0..3, Some([g, _])) => format!("{one} & {g}"),
                (3, Some([g, _])) => format!("0.5 : {one} & {g} + 0.5 : {other} & {g}"),
                (4, Some([g, h])) => format!("0.5 : {one} & {g} + 0.5 : {one} & {h}"),
                (5, Some([g, _])) if rng.bool() => format!("0.5 : {one} + 0.5 : {g}"),
                (6..8, _) => format!("0.5 : {one} + 0.5 : {other}"),
                _ => one,
            };
            _ = writeln!(text, "[{action}] {} -> {update};", condition(rng));
        }
        text += "endmodule\n";
    }
    text + &format!(
        "label \"p\" = {}; label \"q\" = {};",
        condition(rng),
        condition(rng)
    )
}

#[test]
fn assume_guarantee_agrees_with_the_oracle_on_entangled_programs() {
    let (mut failing, mut replaced) = (0, 0);
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let text = entangled(rng);
        let whole = model(&text);
        let (mut components, mut system) = (vec![Plain::of(&whole)], system(&text));
        if rng.u8(..4) == 0 {
            components.push(random::model(rng, 3, 2));
            system.push("other", components[1].build(whole.kind()));
        }
        let question =
            random::Question::about(rng, components.clone(), &oracle::compose(&components));
        let (holds, spec) = (
            question.holds(),
            System::from(question.spec.build(question.kind)),
        );
        let mut options = question.options.clone();
        (options.method, options.kind) = (Method::AssumeGuarantee, Some(question.kind));
        options.keep_order = rng.bool();
        if rng.bool() {
            options.abstraction = Abstraction::Program;
        }
        let case = format!("QUALSIM_SEED={seed}\n{text}");
        let outcome = decide(&system, &spec, &options).expect(&case);
        assert_eq!(outcome.verdict() == Verdict::Holds, holds, "{case}");
        failing += usize::from(!holds);
        if holds
            && let Some(assumption) = outcome.assumption(&Budget::unlimited()).expect(&case)
            && assumption.components == [0]
            && components.len() == 1
        {
            replaced += 1;
            let again = decide(&assumption.model.into(), &spec, &options).expect(&case);
            assert_eq!(again.verdict(), Verdict::Holds, "{case}");
        }
    }
    assert!(
        seeds(400).count() < 400 || failing > 80 && replaced > 60,
        "{failing}, {replaced}"
    );
}

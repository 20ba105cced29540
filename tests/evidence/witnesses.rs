//! Every witness is applied to its model, and the formula is evaluated on what remains.

use fastrand::Rng;
use qualsim::logic::{
    Options, Position, Properties, Report, Value, Witness, WitnessFormat, Witnesses,
};
use qualsim::{Budget, Kind, Method, Model, Program, System};

use crate::helpers::{mdp, written};
use crate::paths::{LABELS, Ltl, labelled, states};
use crate::support::plain::{Plain, States};
use crate::support::seeds;

fn report(model: &Model, text: &str, fair: bool, witnesses: Witnesses) -> Report {
    let (mut options, budget) = (Options::default(), Budget::unlimited());
    (options.fair, options.witnesses, options.list_states) = (fair, witnesses, true);
    options.allow.push(qualsim::Doubt::UnfairQuantifier);
    let properties = Properties::parse_formula("formula", text, &budget).unwrap();
    (properties.evaluate(&System::from(model.clone()), &options, &budget)).expect(text)
}

/// Diagrams have a product of their own, and find end components by fixpoints.
fn agree_on_diagrams(model: &Model, text: &str, fair: bool, stored: &Report, context: &str) {
    let (mut options, budget) = (Options::default(), Budget::unlimited());
    (options.fair, options.witnesses) = (fair, Witnesses::Whole);
    options.allow.push(qualsim::Doubt::UnfairQuantifier);
    let properties = Properties::parse_formula(
        "formula",
        &format!("{text}; filter(count, {text})"),
        &budget,
    )
    .unwrap();
    let [symbolic, explicit] = [Method::Symbolic, Method::Monolithic].map(|method| {
        options.method = method;
        properties
            .evaluate(&System::from(model.clone()), &options, &budget)
            .expect(context)
    });
    assert_eq!(symbolic.method(), Some(Method::Symbolic));
    assert_eq!(
        symbolic.answers()[1].value(),
        explicit.answers()[1].value(),
        "{context}"
    );
    let [own, other] = [&symbolic, stored].map(|report| &report.answers()[0]);
    assert_eq!(
        (own.value(), own.witness().map(Witness::claim)),
        (other.value(), other.witness().map(Witness::claim)),
        "{context}"
    );
}

fn state(position: Position) -> usize {
    position.state().unwrap().index()
}

/// The positions, and after them a copy of the model for where the strategy is free. With
/// `picks`, the successors that a move does not list are cut off.
fn apply(plain: &Plain, witness: &Witness, picks: bool, at_random: bool) -> Plain {
    let offset = witness.positions().len();
    let free = |state: usize| {
        let mut choices = plain.choices[state].clone();
        choices.extend(choices.is_empty().then(|| (String::new(), [state].into())));
        choices
            .iter_mut()
            .for_each(|choice| choice.1 = choice.1.iter().map(|s| s + offset).collect());
        choices
    };
    let mut remains = Plain {
        labels: Vec::new(),
        choices: Vec::new(),
        ..plain.clone()
    };
    for position in witness.positions() {
        let all = free(state(position));
        let mut taken = Vec::from_iter(position.moves().map(|taken| {
            let (action, mut next) = all[taken.choice().unwrap_or(0)].clone();
            assert_eq!(action, taken.action());
            assert!(
                taken
                    .successors()
                    .all(|to| next.remove(&(state(to) + offset)))
            );
            next.retain(|_| !picks);
            next.extend(taken.successors().map(Position::index));
            (action, next)
        }));
        if at_random && taken.len() > 1 {
            taken = vec![(
                String::new(),
                taken.into_iter().flat_map(|choice| choice.1).collect(),
            )];
        }
        remains.labels.push(plain.labels[state(position)].clone());
        remains
            .choices
            .push(if taken.is_empty() { all } else { taken });
    }
    remains.labels.extend(plain.labels.iter().cloned());
    remains.choices.extend((0..plain.len()).map(free));
    remains
}

/// Whether `quantifier [path]` has a witness, which must then do what it claims.
pub fn confirm(plain: &Plain, quantifier: &str, path: &str, fair: bool, seed: u64) -> bool {
    let (model, text) = (plain.build(Kind::Mdp), format!("{quantifier} [{path}]"));
    let context = format!("QUALSIM_SEED={seed}: {text}");
    let whole = report(&model, &text, fair, Witnesses::Whole);
    let holds = whole.answers()[0].value() == &Value::Truth(true);
    if seed.is_multiple_of(3) {
        agree_on_diagrams(&model, &text, fair, &whole, &context);
    }
    // What must hold of the remains, whether successors are picked, and whether all choices are answered.
    let (check, picks, answers_all) = match (quantifier, holds) {
        ("E", true) | ("A", false) => ("A", true, false),
        ("<<1>>", true) | ("<<2>>", false) => ("A", false, false),
        ("<<2>>", true) | ("<<1>>", false) => ("A", true, true),
        ("Pmax>0", true) | ("P>=1", false) => ("P>0", false, false),
        ("Pmax>=1", true) | ("P>0", false) => ("P>=1", false, false),
        _ => {
            assert!(whole.answers()[0].witness().is_none(), "{context}");
            return false;
        }
    };
    let witness = whole.answers()[0].witness().expect(&context);
    assert!(
        witness.is_whole()
            && witness
                .starts()
                .all(|start| plain.initial.contains(&state(start)))
    );
    let fair = fair && check != "A";
    let choices = |position| plain.choices[state(position)].len().max(1);
    for position in witness
        .positions()
        .filter(|position| position.moves().len() > 0)
    {
        let count = position.moves().len();
        assert!(
            if answers_all {
                count == choices(position)
            } else {
                count == 1 || fair
            },
            "{context}"
        );
    }
    if fair {
        assert!(
            witness
                .component()
                .all(|position| position.moves().len() == choices(position)),
            "{context}"
        );
    }
    let remains = apply(plain, witness, picks, fair).build(Kind::Mdp);
    let good = states(
        &remains,
        &format!("{check} [{}{path}]", if holds { "" } else { "!" }),
        false,
    );
    assert!(
        witness.starts().all(|start| good.contains(&start.index())),
        "{context}\n{witness}"
    );

    let summary = report(&model, &text, fair, Witnesses::Summary);
    let summary = summary.answers()[0].witness().expect(&context);
    let inside = States::from_iter(summary.component().map(Position::index));
    let mut moves = summary.component().flat_map(Position::moves);
    assert!(
        !summary.is_whole()
            || moves.all(|taken| taken.successors().all(|to| inside.contains(&to.index()))),
        "{context}"
    );
    assert!(summary.to_string().starts_with(summary.claim()));
    true
}

#[test]
fn every_witness_does_what_it_claims() {
    let mut confirmed = 0;
    for seed in seeds(700) {
        let rng = &mut Rng::with_seed(seed);
        let (plain, fair) = (labelled(rng, 9), rng.u8(..3) == 0);
        let path = Ltl::random(rng, 1 + seed as usize % 4, true).over(&LABELS);
        if path.contains(['F', 'G', 'U', 'W', 'R', 'X']) {
            for quantifier in [
                "E", "A", "<<1>>", "<<2>>", "Pmax>0", "P>=1", "Pmax>=1", "P>0",
            ] {
                confirmed += usize::from(confirm(&plain, quantifier, &path, fair, seed));
            }
        }
    }
    assert!(confirmed > 2000 || seeds(700).count() < 700, "{confirmed}");
}

fn text(model: &str, formula: &str, format: WitnessFormat) -> String {
    let report = report(&mdp(model), formula, false, Witnesses::Whole);
    let witness = report.answers()[0].witness().expect(formula);
    written(|out, budget| witness.write(out, format, budget))
}

#[test]
fn a_filter_leads_to_its_nearest_state_and_the_scheduler_goes_on_from_there() {
    let model = ": far>1 near>2 | : on>2 | req: wait>3 serve>4 | : back>2,3 | ack: >0";
    let expected = "  from state 0\n    [near] state 2\n  at state 2\n\
                    a scheduler makes F ack fail with probability above 0:\n  \
                    and stays for ever among 2 states\n    1: state 2  [wait] -> 2\n    2: state 3  [back] -> 2, 1\n";
    for formula in [
        "filter(forall, req => P>=1 [F ack])",
        "A [G !req | P>=1 [F ack]]",
    ] {
        assert_eq!(text(model, formula, WitnessFormat::Text), expected);
    }
    assert_eq!(
        text(
            model,
            "filter(forall, req => P>=1 [F ack])",
            WitnessFormat::Actions
        ),
        "0=near\n2=wait\n3=back\n"
    );
    assert!(
        text(model, "filter(forall, !ack)", WitnessFormat::Text)
            .ends_with("at state 4\nthis state decides the filter\n")
    );
}

#[test]
fn a_filter_starts_from_the_initial_state_that_is_nearest() {
    let budget = Budget::unlimited();
    let text =
        "module m x : [0..9]; [] x<9 -> (x'=x+1); endmodule init x=0 | x=2 | x=4 | x=8 endinit";
    let program = Program::parse("", text, &Default::default(), &budget).unwrap();
    let properties = Properties::parse_formula("", "filter(forall, x!=6)", &budget).unwrap();
    for method in [Method::Monolithic, Method::Symbolic] {
        let mut options = Options::default();
        (options.method, options.witnesses) = (method, Witnesses::Whole);
        let report = properties
            .evaluate(&program.clone().into(), &options, &budget)
            .unwrap();
        let witness = report.answers()[0].witness().unwrap();
        let told = written(|out, budget| witness.write(out, WitnessFormat::Text, budget));
        assert!(told.starts_with("  from x=4\n"), "{told}");
    }
}

#[test]
fn visiting_two_places_takes_memory() {
    let (model, formula) = (
        ": left>1 right>2 | p: >0 | q: >0",
        "Pmax>=1 [(G F p) & (G F q)]",
    );
    let actions = text(model, formula, WitnessFormat::Actions);
    assert!(
        actions.contains("=left\n") && actions.contains("=right\n") && actions.starts_with("0,0="),
        "{actions}"
    );
    let json: serde_json::Value =
        serde_json::from_str(&text(model, formula, WitnessFormat::Json)).unwrap();
    assert_eq!(
        (&json["memory"], json["component"].as_array().unwrap().len()),
        (&true.into(), 4)
    );
    assert_eq!(
        text(model, formula, WitnessFormat::Dot)
            .matches("lightgrey")
            .count(),
        4
    );
}

#[test]
fn a_summary_of_a_long_path_is_short_and_reaches_its_end() {
    let chain = String::from_iter((0..3000).map(|state| format!(": >{},0 | ", state + 1)));
    let report = report(
        &mdp(&format!("{chain} p:")),
        "Pmax>=1 [F p]",
        false,
        Witnesses::Summary,
    );
    let account = report.answers()[0].witness().unwrap().to_string();
    assert!(
        account.lines().count() < 30 && account.ends_with("to state 3000"),
        "{account}"
    );
}

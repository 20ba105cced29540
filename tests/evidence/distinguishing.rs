//! Failing checks have a formula that tells the models apart, and holding ones have none.

use fastrand::Rng;
use qualsim::{Budget, Deadlock, Kind, Options, Relation, Settings, compose};

use crate::helpers::{checked, evaluate, explanation, mdp};
use crate::naive::{ALMOST, Grammar, POSITIVE, POSSIBLY, SURELY};
use crate::support::random::Question;
use crate::support::{all_methods, seeds};

#[test]
fn every_distinguishing_formula_distinguishes_when_printed_and_parsed() {
    let budget = Budget::unlimited();
    for seed in seeds(1000) {
        let mut question = Question::random(seed, 4);
        if seed % 8 == 0 {
            question.options.kind = Some([Kind::Mdp, Kind::Game][seed as usize / 8 % 2]);
        }
        if seed % 5 == 0 && question.spec.propositions.remove("q") {
            question.options.observe = None;
        }
        let (system, spec) = question.models();
        let whole = compose(&system, &budget).unwrap();
        for options in all_methods(&question.options, system.len()) {
            let outcome = checked(&system, &spec, &options);
            if outcome.proof().is_some() {
                break;
            }
            let text = explanation(&outcome).formula(&budget).unwrap().to_string();
            let context = format!("QUALSIM_SEED={seed} {options:?}: {text}");
            assert!(evaluate(&whole, &text).holds(), "{context}");
            assert!(!evaluate(&spec, &text).holds_in_some(), "{context}");
        }
    }
}

/// The logic that docs/logics.md says is preserved.
fn preserved(settings: &Settings) -> Grammar {
    let (quantifiers, conditions) = match (settings.relation, settings.kind) {
        (Relation::Simulation, _) => (vec![POSSIBLY], vec![vec![false]]),
        (Relation::Alternating, _) => (vec![SURELY], vec![vec![true]]),
        (_, Kind::Game) => (vec![POSSIBLY, SURELY], vec![vec![false], vec![true]]),
        (_, Kind::Mdp) => (
            vec![POSSIBLY, SURELY, POSITIVE, ALMOST],
            vec![vec![false], vec![true, false, false]],
        ),
    };
    let mut steps = vec![vec!["*".into(), "stay".into()]];
    if settings.observe_actions {
        steps.push([&settings.silent[..], &["stay".into()]].concat());
        let loud = ["", "a", "b", "c"]
            .into_iter()
            .filter(|a| !settings.is_silent(a));
        steps.extend(loud.map(|action| vec![action.into()]));
    }
    Grammar {
        labels: settings.propositions.clone(),
        quantifiers,
        negation: false,
        next: settings.silent.is_empty(),
        weak: settings.silent.is_empty() && settings.deadlock == Deadlock::Loop,
        steps,
        conditions,
    }
}

#[test]
fn formulas_of_the_preserved_logic_carry_over() {
    let mut carried = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let question = Question::random(seed, 3);
        let (system, spec) = question.models();
        let outcome = checked(&system, &spec, &question.options);
        let (settings, whole) = (
            outcome.question().settings(),
            compose(&system, &Budget::unlimited()).unwrap(),
        );
        let grammar = preserved(settings);
        for _ in (0..20).filter(|_| outcome.proof().is_some()) {
            let text = format!("deadlock {}; {}", settings.deadlock, grammar.random(rng, 4));
            if evaluate(&whole, &text).holds_in_some() {
                let on_spec = evaluate(&spec, &text);
                assert!(
                    on_spec.holds_in_some(),
                    "QUALSIM_SEED={seed} {settings:?}: {text}"
                );
                carried += usize::from(on_spec.count() < spec.state_count());
            }
        }
    }
    assert!(carried > 500 || seeds(600).count() < 600, "{carried}");
}

/// The paper's theorem: C-ATL* for games, and QCTL* for MDPs.
#[test]
fn formulas_of_the_full_logic_carry_over() {
    let mut carried = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let mut question = Question::random(seed, 2);
        question.options.deadlock = Some(qualsim::Deadlock::Loop);
        let (system, spec) = question.models();
        let outcome = checked(&system, &spec, &question.options);
        let grammar = preserved(outcome.question().settings());
        if outcome.proof().is_none() || !grammar.next || !grammar.weak {
            continue;
        }
        let whole = compose(&system, &Budget::unlimited()).unwrap();
        for _ in 0..20 {
            let atom = |rng: &mut Rng| grammar.random(rng, rng.clone().usize(..2)).to_string();
            let atoms = [atom(rng), atom(rng), atom(rng)];
            let path = crate::paths::Ltl::random(rng, 3, false).over(&atoms);
            let text = format!("{} [{path}]", rng.choice(&grammar.quantifiers).unwrap().0);
            if evaluate(&whole, &text).holds_in_some() {
                let on_spec = evaluate(&spec, &text);
                assert!(on_spec.holds_in_some(), "QUALSIM_SEED={seed}: {text}");
                carried += usize::from(on_spec.count() < spec.state_count());
            }
        }
    }
    assert!(carried > 200 || seeds(600).count() < 600, "{carried}");
}

fn formula(system: &str, spec: &str, options: &Options) -> String {
    let outcome = checked(&[mdp(system)], &mdp(spec), options);
    let formula = explanation(&outcome).formula(&Budget::unlimited());
    formula.unwrap().to_string()
}

#[test]
fn formulas_use_the_plainest_operator_and_only_the_directives_they_need() {
    let mut options = Options::default();
    options.allow = qualsim::Doubt::ALL.to_vec();
    assert_eq!(
        formula(": >1 | p:", ": >0,1 | p:", &options),
        "Pmax>=1 [X \"p\"]"
    );
    assert_eq!(formula("p: | *:", ":", &options), "initial some; \"p\"?");
    assert_eq!(
        formula(": a>1 | : b>1", ": a>0", &options),
        "<\"a\"> <\"b\"?> true"
    );
    let mut stopping = options.clone();
    stopping.deadlock = Some(Deadlock::Stop);
    assert_eq!(
        formula(": >0", ":", &stopping),
        "deadlock stop; <\"\"> true"
    );
    options.kind = Some(Kind::Game);
    assert_eq!(
        formula(": >1 | p:", ": >0,1 | p:", &options),
        "<<1>> [X \"p\"]"
    );
}

#[test]
fn a_formula_is_linear_where_the_tree_is_exponential() {
    // Every level has two states, and each of them can move to both of the next level.
    let ladder = |levels: usize, end: &str| {
        let level = |i: usize| format!("p: >{0},{1} | q: >{0},{1} |", 2 * i + 2, 2 * i + 3);
        format!(
            "{} {end}: | {end}:",
            String::from_iter((0..levels).map(level))
        )
    };
    let mut options = Options::default();
    options.relation = Relation::Alternating;
    let length = |levels| formula(&ladder(levels, "p"), &ladder(levels, "q"), &options).len();
    assert!(length(400) < 5 * length(100));
}

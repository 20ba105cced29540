//! Automata in the HOA format, and the acceptance of any condition against its definition.

use fastrand::Rng;
use qualsim::logic::Formula;
use qualsim::{Error, Kind};

use crate::helpers::{garble, mdp};
use crate::paths::{labelled, states};
use crate::support::plain::{Plain, States};
use crate::support::seeds;
use crate::witnesses::confirm;

/// A formula's path that names a file with this text, and the folder that must outlive it.
fn file(text: impl AsRef<[u8]>, names: &str) -> (String, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.hoa");
    std::fs::write(&path, text).unwrap();
    (
        format!("HOA: {{{:?}{names}}}", path.to_str().unwrap()),
        folder,
    )
}

/// A random condition on three sets: its text, and its truth for each subset of them.
fn condition(rng: &mut Rng, depth: usize) -> (String, [bool; 8]) {
    if depth == 0 {
        let (set, often) = (rng.usize(..3), rng.bool());
        let text = format!("{}({set})", if often { "Inf" } else { "Fin" });
        return (
            text,
            std::array::from_fn(|seen| (seen >> set & 1 == 1) == often),
        );
    }
    let less = rng.usize(..depth);
    let (a, b, or) = (condition(rng, depth - 1), condition(rng, less), rng.bool());
    let truths = std::array::from_fn(|seen| {
        if or {
            a.1[seen] || b.1[seen]
        } else {
            a.1[seen] && b.1[seen]
        }
    });
    (
        format!("({} {} {})", a.0, if or { '|' } else { '&' }, b.0),
        truths,
    )
}

/// The states of a product from which each aim can be met, by trying every set to stay in.
fn naive(
    choices: &[Vec<States>],
    accepted: impl Fn(&States) -> bool,
    aim: &str,
    fair: bool,
) -> States {
    let all = || 0..choices.len();
    let reaching = |goal: &States, usable: &dyn Fn(usize, &States) -> bool| {
        all().fold(goal.clone(), |won, _| {
            let steps = |&s: &usize| {
                choices[s]
                    .iter()
                    .any(|next| usable(s, next) && !next.is_disjoint(&won))
            };
            all().filter(steps).chain(won.clone()).collect()
        })
    };
    let mut good = States::new();
    for set in (1..1u32 << choices.len())
        .map(|mask| States::from_iter(all().filter(|s| mask >> s & 1 == 1)))
    {
        let usable = |s: usize, next: &States| {
            set.contains(&s)
                && if aim == "E" {
                    !next.is_disjoint(&set)
                } else {
                    next.is_subset(&set)
                }
        };
        let stays = |&s: &usize| {
            let count = choices[s].iter().filter(|next| usable(s, next)).count();
            count > 0 && (!fair || aim == "E" || count == choices[s].len())
        };
        if accepted(&set)
            && set.iter().all(stays)
            && set.iter().all(|&s| reaching(&[s].into(), &usable) == set)
        {
            good.extend(set);
        }
    }
    match aim {
        "Pmax>=1" => all().fold(all().collect(), |safe: States, _| {
            reaching(&good, &|_, next| next.is_subset(&safe))
        }),
        _ => reaching(&good, &|_, _| true),
    }
}

#[test]
fn any_acceptance_condition_agrees_with_trying_every_end_component() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let (plain, (acceptance, truths)): (Plain, _) = (labelled(rng, 4), condition(rng, 3));
        // Per state of the automaton and letter over p and q: the next state, and the sets.
        let edges: [[_; 4]; 2] = std::array::from_fn(|_| {
            std::array::from_fn(|_| (rng.usize(..2), rng.usize(..8) & rng.usize(..8)))
        });
        let mut text = format!(
            "HOA: v1 States: 2 Start: 0 AP: 2 \"p\" \"q\" Acceptance: 3 {acceptance} --BODY--"
        );
        for (state, edges) in edges.iter().enumerate() {
            text += &format!("\nState: {state}");
            for (letter, (next, sets)) in edges.iter().enumerate() {
                let label = [
                    ["[!0 & !1]", "[0&!1]", "[!(0 | !1)]", "[f | 0 & 1]"][letter],
                    "",
                ][state];
                let sets = String::from_iter(
                    (0..3)
                        .filter(|set| sets >> set & 1 == 1)
                        .map(|set| format!(" {set}")),
                );
                text += &format!(" {label} {next} {{{sets}}}");
            }
        }
        let (path, _folder) = file(text + " --END--", "");
        let edge = |pair: usize| {
            let has = |label: &str| usize::from(plain.labels[pair / 2].contains(label));
            edges[pair % 2][has("p") + 2 * has("q")]
        };
        let product = Vec::from_iter((0..2 * plain.len()).map(|pair| {
            let own = plain.choices[pair / 2]
                .iter()
                .map(|choice| choice.1.clone());
            let idle = plain.choices[pair / 2]
                .is_empty()
                .then(|| States::from([pair / 2]));
            own.chain(idle)
                .map(|next| next.iter().map(|s| 2 * s + edge(pair).0).collect())
                .collect()
        }));
        let accepted = |set: &States| truths[set.iter().fold(0, |seen, &pair| seen | edge(pair).1)];
        let (model, fair) = (plain.build(Kind::Mdp), rng.bool());
        for aim in ["E", "Pmax>0", "Pmax>=1"] {
            let won = naive(&product, accepted, aim, fair);
            let expected = States::from_iter(
                won.iter()
                    .filter(|&pair| pair % 2 == 0)
                    .map(|pair| pair / 2),
            );
            assert_eq!(
                states(&model, &format!("{aim} [{path}]"), fair),
                expected,
                "QUALSIM_SEED={seed}: {aim}"
            );
        }
        // One player or the other has a winning strategy, so checking that checks the verdict.
        assert!(confirm(&plain, "<<1>>", &path, false, seed));
    }
}

const RESPONSE: &str = r#"HOA: v1 /* G (a -> F b), /* as */ Spot writes it */
name: "G(a -> \"Fb\")"
States: 2
Start: 0
AP: 2 "a" "b"
Alias: @open 0 & !1
acc-name: Buchi
Acceptance: 1 Inf(0)
properties: trans-labels explicit-labels state-acc deterministic
--BODY--
State: 0 "idle" {0}
[!@open] 0
[@open] 1
State: 1
[1] 0
[!1] 1
--END--"#;

#[test]
fn an_automaton_means_what_its_formula_does() {
    let (path, _folder) = file(RESPONSE, r#", "a" <- p & !r, "b" <- E [X q]"#);
    for seed in seeds(40) {
        let model = labelled(&mut Rng::with_seed(seed), 10).build(Kind::Mdp);
        for quantifier in ["P>=1", "Pmax>=1", "P>0", "<<2>>"] {
            for sign in ["", "!"] {
                let [given, own] = [path.as_str(), "(G (p & !r => F E [X q]))"]
                    .map(|path| format!("{quantifier} [{sign}{path}]"));
                assert_eq!(
                    states(&model, &given, false),
                    states(&model, &own, false),
                    "{own}"
                );
            }
        }
    }
}

#[test]
fn a_missing_edge_rejects_and_a_set_may_be_complemented() {
    let text =
        "HOA: v1 Start: 7 AP: 1 \"p\" Acceptance: 1 Fin(!0) --BODY-- State: [0] 7 7 {0} --END--";
    let (path, _folder) = file(text, "");
    let model = mdp("p: >0 | p: >2 | :");
    assert_eq!(states(&model, &format!("A [{path}]"), false), [0].into());
    assert_eq!(
        states(&model, &format!("A [!{path}]"), false),
        [1, 2].into()
    );
}

#[test]
fn a_faulty_automaton_is_refused_with_its_place() {
    for (old, new, expected) in [
        (
            "Start: 0",
            "Start: 0\nStart: 1",
            ":5:1: a deterministic automaton has one initial state",
        ),
        ("Start: 0", "Start: 11", ":4:8: expected a state below"),
        ("[1] 0", "[1] 0&1", ":15:6: the automaton is alternating"),
        ("[1] 0", "[2] 0", "expected a declared proposition"),
        ("[1] 0", "0", "one for each letter"),
        ("{0}", "{1}", "declared acceptance sets"),
        ("State: 1", "State: 0", "listed already"),
        ("--END--", "", "found the end of the file"),
    ] {
        let (path, _folder) = file(RESPONSE.replace(old, new), "");
        let error = format!("E [{path}]")
            .parse::<Formula>()
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("a.hoa:") && error.contains(expected),
            "{error}"
        );
    }
    let evaluate = |text: &[u8]| {
        let (path, _folder) = file(text, "");
        let formula: Formula = format!("Pmax>=1 [{path}]").parse()?;
        qualsim::logic::evaluate(
            &mdp("a: >0,1 | b: >0"),
            &formula,
            &Default::default(),
            &Default::default(),
        )
    };
    let error = evaluate(RESPONSE.replace("[!1] 1", "[t] 1").as_bytes()).unwrap_err();
    assert!(
        error.to_string().contains("not deterministic: state 1"),
        "{error}"
    );
    for seed in seeds(1500) {
        let pieces = [
            "[",
            "]",
            "(",
            "!",
            "&",
            "|",
            "{",
            "@open",
            "\"",
            "/*",
            " 99 ",
            "State:",
            "AP: 1 \"c\" ",
            "Fin",
        ];
        let result = evaluate(&garble(&mut Rng::with_seed(seed), RESPONSE, &pieces));
        assert!(
            !matches!(result, Err(Error::Internal(_))),
            "QUALSIM_SEED={seed}"
        );
    }
}

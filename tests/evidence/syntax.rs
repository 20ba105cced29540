//! Parsing and printing formulas.

use fastrand::Rng;
use qualsim::logic::{self, Formula};
use qualsim::{Budget, Builder, Error, Kind, Model, StateId};

use crate::evaluation::everything;
use crate::helpers::{evaluate, garble, mdp};
use crate::support::{random, seeds};

fn printed(text: &str) -> String {
    let formula = text.parse::<Formula>();
    formula
        .unwrap_or_else(|error| panic!("{error}"))
        .to_string()
}

#[test]
fn spellings_and_precedence() {
    // Its labels are dealt at random, so that only formulas which mean the same agree everywhere.
    let model = labelled_at_random(&mut Rng::with_seed(1));
    for (text, expected) in [
        ("a | !b & c & d", r#""a" | (!"b" & "c" & "d")"#),
        ("a => b => c", r#"!"a" | (!"b" | "c")"#),
        ("a <=> b", r#"(!"a" | "b") & (!"b" | "a")"#),
        (r#"P>=1 [ F "a"&"b" ]"#, r#"Pmin>=1 [F ("a" & "b")]"#),
        ("P<=0[a|b U c]", r#"!Pmax>0 [("a" | "b") U "c"]"#),
        ("P > 0 [ ((a W b)) ]", r#"Pmin>0 ["a" W "b"]"#),
        ("A [a R b]", r#"<<>> ["b" W ("a" & "b")]"#),
        (
            "<<1>> (X (p & <<2,1>> (X q)))",
            r#"<<1>> [X ("p" & <<1,2>> [X "q"])]"#,
        ),
        ("<<2>> G a & <<∅>> F b", r#"<<2>> [G "a"] & <<>> [F "b"]"#),
        (
            "<Almost> (F a) | Positive X b;",
            r#"Pmax>=1 [F "a"] | Pmax>0 [X "b"]"#,
        ),
        ("<<1>> P>=1 [F a]", r#"<<1>> P>=1 [F "a"]"#),
        ("<<1>> P<1 [F a]", r#"!<<2>> P>=1 [F "a"]"#),
        ("<a><*,stay>b&c", r#"<"a"> <*, stay> "b" & "c""#),
        (
            "<a?>[some b, all c, all d]",
            r#"<"a"?> [all ("c" & "d"), some "b"]"#,
        ),
        (
            "let x = E [X a];\nx & !x | x & b",
            r#"<<1,2>> [X "a"] & "b""#,
        ),
        (
            "let s = {a, b, c, d}; <s> <s> true",
            r#"let f1 = {"a", "b", "c", "d"}; <f1> <f1> true"#,
        ),
        (
            "initial some; deadlock stop; deadlock",
            r#"deadlock stop; initial some; "deadlock""#,
        ),
        ("P>=1. [F // soon\n a]", r#"Pmin>=1 [F "a"]"#),
        ("(a & b) & init", r#"("a" & "b") & "init""#),
        ("E F <a> b", r#"<<1,2>> [F <"a"> "b"]"#),
    ] {
        let [found, meant] = [text, expected].map(|text| evaluate(&model, text));
        assert!(found.states().eq(meant.states()), "{text}");
        assert_eq!(printed(expected), expected);
    }
    let escaped = r#""\"\\\né" & "X""#;
    assert_eq!(printed(escaped), escaped);
    assert_eq!(printed("P>=1  [G F\n x>1] // why"), "P>=1 [G F x>1]");
    // With three players, no coalition of two is the same as `E`, or as all but one.
    for text in ["E [F a]", "[[1]] [F a]", "<<1>> P<1 [F a]"] {
        assert_eq!(printed(text), text);
    }
}

fn labelled_at_random(rng: &mut Rng) -> Model {
    const STATES: u32 = 2000;
    let mut builder = Builder::new(Kind::Mdp).unwrap();
    builder.add_states(STATES as usize).unwrap();
    builder.add_initial_state(StateId(0)).unwrap();
    for state in (0..STATES).map(StateId) {
        for _ in 0..rng.u8(..3) {
            let action = builder
                .action(["a", "b", "c", "d"][rng.usize(..4)])
                .unwrap();
            let successors = [0, 1].map(|_| StateId((state.0 + rng.u32(..3)) % STATES));
            builder.add_choice(state, action, &successors).unwrap();
        }
        for name in ["a", "b", "c", "d", "p", "q"] {
            let label = builder.proposition(name).unwrap();
            if rng.bool() {
                builder.label(state, label).unwrap();
            }
        }
    }
    builder.finish().unwrap()
}

#[test]
fn errors_point_at_the_column() {
    for (text, column, expected) in [
        ("", 1, "expected a formula, but the formula ends"),
        ("\"é\" & & b", 7, "expected a formula, found `&`"),
        ("(a", 3, "expected `)`"),
        ("a b", 3, "expected an operator or the end"),
        ("a & \"b", 5, "quotation mark is not closed"),
        ("\"\\q\"", 1, "JSON string"),
        ("P>1.5 [F a]", 3, "cannot be bounded by 1.5"),
        ("F a", 1, "needs a quantifier"),
        ("a & (G b)", 3, "needs a quantifier"),
        ("P>=1 [F[3,2] a]", 9, "no step lies within"),
        ("Pmax=? [F a] & b", 1, "compare it with a bound"),
        ("<<1>> P=? [F a]", 1, "Pmin=? or Pmax=?"),
        ("fiter(forall, a)", 1, "meant to be `filter`"),
        ("Pmn=? [F a]", 5, "meant to be `Pmin`"),
        ("filter(foral, a)", 8, "nearest are forall"),
        ("a; b", 4, "one property"),
        ("<a> [b]", 6, "`all` or `some`"),
        ("let x = a; let x = b; x", 16, "already defined"),
        ("let x = {a}; x", 14, "set of actions"),
    ] {
        let Err(Error::Syntax(place, cause)) = text.parse::<Formula>() else {
            panic!("{text} gives no syntax error");
        };
        assert!(cause.contains(expected), "{text}: {cause}");
        assert_eq!(place.column, Some(column), "{text}");
    }
    let error = "a &\n  ]".parse::<Formula>().unwrap_err().to_string();
    assert_eq!(
        error,
        "formula:2:3: expected a formula, found `]`\n      ]\n      ^"
    );
}

#[test]
fn printing_keeps_the_meaning_and_is_stable() {
    let grammar = everything();
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let model = random::model(rng, 12, 3).build(Kind::Mdp);
        let text = grammar.random(rng, 7).to_string();
        let once = printed(&text);
        assert_eq!(printed(&once), once, "QUALSIM_SEED={seed}");
        assert!((evaluate(&model, &once).states()).eq(evaluate(&model, &text).states()));
    }
}

#[test]
fn garbled_formulas_give_a_formula_or_an_error_with_its_column() {
    let pieces = [
        "(", ")", "[", "]", "<", ">", "<<", ">>", ",", ";", "\"", "\\", " U ", " R ", " X ", " F ",
        "é", "let ", "f1", "=>", "<=>", "{", "P<1", " all ", "?", "!", "<=2 ", "=?", "filter(",
        "+", "0.5", "}", ":",
    ];
    let (grammar, model) = (everything(), mdp("p: a>0,1 | q: b>0"));
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let text = printed(&grammar.random(rng, 3).to_string());
        for _ in 0..30 {
            match String::from_utf8_lossy(&garble(rng, &text, &pieces)).parse::<Formula>() {
                Ok(formula) => {
                    assert_eq!(printed(&formula.to_string()), formula.to_string());
                    let options = logic::Options::default();
                    let result = logic::evaluate(&model, &formula, &options, &Budget::unlimited());
                    let expected = matches!(
                        result,
                        Ok(_) | Err(Error::Invalid(_) | Error::Syntax(..) | Error::Unsupported(_))
                    );
                    assert!(expected, "{formula}: {result:?}");
                }
                Err(error) => {
                    assert!(error.to_string().starts_with("formula:"));
                    assert!(matches!(error, Error::Syntax(place, _) if place.column.is_some()));
                }
            }
        }
    }
}

#[test]
fn a_formula_lists_its_labels() {
    let formula: Formula = "let unused = x; p & <a> E [q? U p]".parse().unwrap();
    assert_eq!(Vec::from_iter(formula.propositions()), ["p", "q"]);
}

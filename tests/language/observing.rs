//! Labels that are given as expressions, and variables that are matched by value.

use crate::support::certificate_of;
use qualsim::formats::{self, Format, LoadOptions};
use qualsim::{Budget, Model, Options, Result, System, Verdict};

use crate::checking::{account, decide, program, system, verify};
use crate::support::all_methods;
use crate::{model, strings};

const NEVER: &str = "module never [] true -> true; endmodule";
const LEFT: &str = r#"const N = 3; formula half = x/2;
    module left x : [0..N]; up : bool; [go] x<N -> (x'=x+1) & (up'=true); endmodule label "top" = x=N;"#;
const RIGHT: &str = "const N = 3; module right y : [0..2*N]; [go] y<2*N -> (y'=y+2); endmodule";

fn labelled(expression: &str) -> Options {
    let mut options = Options::default();
    options.labels.push(("it".into(), expression.into()));
    options.spec_labels.push(("it".into(), "false".into()));
    options
}

/// Whether the expression holds in some reachable state, by every method.
#[track_caller]
fn is_reached(system: &System, expression: &str) -> Result<bool> {
    let mut verdicts = Vec::new();
    for options in all_methods(&labelled(expression), 1) {
        verdicts.push(decide(system, &self::system(NEVER), &options)?.verdict());
    }
    assert!(verdicts.iter().all(|&verdict| verdict == verdicts[0]));
    Ok(verdicts[0] == Verdict::Fails)
}

fn through(format: Format, model: &Model) -> System {
    let (mut bytes, budget) = (Vec::new(), Budget::unlimited());
    formats::write(model, &mut bytes, format, &budget).unwrap();
    formats::open_bytes("file", &bytes, &LoadOptions::default(), &budget)
        .unwrap()
        .system
        .into()
}

#[test]
fn labels_range_over_variables_constants_formulas_and_labels() {
    for (expression, reached) in [
        ("x=N & up", true),
        ("x>N", false),
        ("half=1.5", true),
        ("half=2", false),
        (r#""top" & x<3"#, false),
        (r#""init" & up"#, false),
        (r#""init" & x=0"#, true),
        (r#""deadlock" & !"top""#, false),
        (r#""deadlock""#, true),
        ("min(x)=3", true),
    ] {
        assert_eq!(
            is_reached(&system(LEFT), expression),
            Ok(reached),
            "{expression}"
        );
    }
}

#[test]
fn explicit_files_with_valuations_have_variables() {
    for format in [Format::Umb, Format::Pexp, Format::Drn] {
        let file = through(format, &model(LEFT));
        assert_eq!(
            is_reached(&file, r#"x=3 & up & "top""#),
            Ok(true),
            "{format:?}"
        );
        assert_eq!(
            is_reached(&file, r#"(x=2 & !up) | ("init" & x>0)"#),
            Ok(false),
            "{format:?}"
        );
    }
    let error = is_reached(&through(Format::Aut, &model(RIGHT)), "y=1").unwrap_err();
    assert!(error.to_string().contains("no valuations"), "{error}");
}

#[test]
fn a_label_may_span_programs_and_models() {
    for right in [
        program(RIGHT).into(),
        qualsim::Component::from(model(RIGHT)),
    ] {
        let mut both = system(LEFT);
        both.push("right", right);
        assert_eq!(is_reached(&both, "y != 4*half"), Ok(false));
        assert_eq!(is_reached(&both, r#""top" & y=2*N & "deadlock""#), Ok(true));
        assert_eq!(is_reached(&both, "y>2*N"), Ok(false));
    }
    let mut twice = system(LEFT);
    twice.push("again", program(LEFT));
    assert!(
        is_reached(&twice, "x=1")
            .unwrap_err()
            .to_string()
            .contains("`x` is ambiguous")
    );
}

#[test]
fn a_wrong_name_gets_the_nearest_ones() {
    for (expression, words) in [
        (
            "x=1 & Up",
            "label \"it\":1:7: `Up` is not a variable, constant or formula; the nearest are up, ",
        ),
        (r#""tpo""#, "`tpo` is not a label; the only one is top"),
        ("top", "it is written \"top\""),
        ("x+1", "must have type bool"),
        ("x=1 x", "expected an operator"),
        ("", "expected an expression"),
        (
            "mod(1, 3-x)=5",
            "mod needs a positive divisor, not 0, in state (x=3, up=true)",
        ),
    ] {
        let error = is_reached(&system(LEFT), expression)
            .unwrap_err()
            .to_string();
        assert!(error.contains(words), "{error}");
    }
    let mut options = Options::default();
    for (name, words) in [
        ("tops", "the nearest are top, "),
        ("x", "the specification has no variable `x`"),
    ] {
        options.observe = Some(strings([name]));
        let error = decide(&system(LEFT), &system(NEVER), &options)
            .unwrap_err()
            .to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn an_observed_variable_is_matched_by_value() {
    let counter = |top: i32, step: &str| {
        format!(
            "module m x : [-200..200] init -3; b : bool; [] x<{top} -> (x'={step}) & (b'=!b); endmodule"
        )
    };
    let mut options = Options::default();
    options.observe = Some(strings(["x", "b"]));
    // Few values are told apart one by one, and many by their bits.
    for top in [2, 60] {
        let spec = system(&counter(top, "x+1"));
        for (text, verdict) in [
            (counter(top, "1+x"), Verdict::Holds),
            (counter(top + 1, "x+1"), Verdict::Fails),
            (counter(top, "x=0 ? 65 : x+1"), Verdict::Fails),
            (counter(top, "x+1").replace("!b", "b"), Verdict::Fails),
        ] {
            for system in [system(&text), through(Format::Umb, &model(&text))] {
                let outcome = decide(&system, &spec, &options).unwrap();
                assert_eq!(outcome.verdict(), verdict, "{text}");
                assert_eq!(outcome.question().settings().observed, ["b", "x"]);
            }
        }
    }
    let outcome = decide(
        &system(&counter(2, "x+2")),
        &system(&counter(2, "x+1")),
        &options,
    )
    .unwrap();
    assert!(account(&outcome).contains("only the system has \"x=-1\""));
}

#[test]
fn a_mapping_matches_a_variable_with_an_expression() {
    let stock = |top: i32| {
        system(&format!(
            "module stock n : [0..{top}]; any : bool;
             [] n<{top} -> (n'=n+1) & (any'=true); [] n>0 -> (n'=n-1) & (any'=n>1); endmodule"
        ))
    };
    let ledger = |top: i32| {
        format!(
            "const K = {top}+1; formula held = mod(bought-sold, K);
             module ledger bought : [0..K-1]; sold : [0..K-1]; n : [7..7];
             [] held<K-1 -> (bought'=mod(bought+1, K)); [] held>0 -> (sold'=mod(sold+1, K)); endmodule"
        )
    };
    let ask = |system: &System, top, mappings: &[&str]| {
        let mut options = Options::default();
        options.observe = Some(mappings.iter().map(|&text| text.into()).collect());
        let outcomes = all_methods(&options, 1).into_iter();
        let verdicts = outcomes.map(|options| Ok(decide(system, &stock(top), &options)?.verdict()));
        verdicts.collect::<Result<Vec<_>>>()
    };
    // Few values are told apart one by one, and many by their bits.
    for top in [3, 33] {
        for (mappings, verdict) in [
            (&["n=held", "any = bought!=sold"][..], Verdict::Holds),
            (&["n=(2*held)/2"], Verdict::Holds),
            (&["n=held+0.5"], Verdict::Fails),
            (&["n=bought"], Verdict::Fails),
            (&["n"], Verdict::Fails),
            (&["n=held", "any=held>1"], Verdict::Fails),
        ] {
            let verdicts = ask(&system(&ledger(top)), top, mappings).unwrap();
            assert!(verdicts.iter().all(|&v| v == verdict), "{mappings:?}");
        }
    }
    let stored = through(Format::Umb, &model(&ledger(3)));
    let verdicts = ask(&stored, 3, &["n=mod(bought-sold, 4)"]).unwrap();
    assert!(verdicts.iter().all(|&verdict| verdict == Verdict::Holds));
    for (mappings, words) in [
        (&["any"][..], "--observe 'any=EXPR'"),
        (&["m=held"], "no variable `m` to match with an expression"),
        (&["n=hold"], "`hold` is not a variable, constant or formula"),
        (&["n=held>0"], "observed variable `n`"),
        (&["n=held) + (1"], "mapping of `n`:1:5"),
        (&["n="], "expected an expression"),
        (&["n=held", "n=sold"], "`n` is observed twice"),
    ] {
        let error = ask(&system(&ledger(3)), 3, mappings).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_certificate_records_its_labels_unless_the_caller_defines_them() {
    let (left, never) = (system(LEFT), system(NEVER));
    let proof = certificate_of(&decide(&left, &never, &labelled("x>N")).unwrap());
    let verification = verify(&proof, &left, &never).unwrap();
    assert!(
        verification
            .claim()
            .contains(r#"in the system "it" is "x>N""#)
    );
    let other = left.with_label("it", "x=N", &Budget::unlimited()).unwrap();
    assert!(!verify(&proof, &other, &never).unwrap().is_valid());
    assert!(
        other
            .with_label("it", "true", &Budget::unlimited())
            .is_err()
    );
}

/// So many are defined at once.
#[test]
fn each_of_many_variables_and_labels_is_observed() {
    let flags = |first: usize, raised: usize| {
        let all =
            (first..first + 40).map(|i| format!("f{i} : [0..1] init {};", u8::from(i == raised)));
        format!(
            "module m{first} {} [] true -> true; endmodule",
            String::from_iter(all)
        )
    };
    let both = |raised| {
        let mut both = System::new();
        for first in [0, 40] {
            both.push("", program(&flags(first, raised)));
        }
        both
    };
    let mut by_value = Options::default();
    by_value.observe = Some(Vec::from_iter((0..80).map(|i| format!("f{i}"))));
    let mut by_label = Options::default();
    by_label.labels =
        Vec::from_iter((0..40).map(|i| (format!("l{i}"), format!("f{i}=1 // raised"))));
    by_label.spec_labels = by_label.labels.clone();
    for (raised, expected) in [
        (0, Verdict::Fails),
        (39, Verdict::Fails),
        (79, Verdict::Fails),
        (80, Verdict::Holds),
    ] {
        let outcome = decide(&both(raised), &both(80), &by_value).unwrap();
        assert_eq!(outcome.verdict(), expected);
        assert_eq!(outcome.question().system().len(), 2);
        let (own, lowered) = (system(&flags(0, raised)), system(&flags(0, 80)));
        let outcome = decide(&own, &lowered, &by_label).unwrap();
        assert_eq!(outcome.verdict() == Verdict::Fails, raised < 40);
    }
    by_label.labels[7].1 = "g=1".into();
    let own = system(&flags(0, 0));
    let error = decide(&own, &own, &by_label).unwrap_err().to_string();
    assert!(error.contains("label \"l7\""), "{error}");
}

//! Property files. The values were confirmed with PRISM wherever it has the syntax.

use qualsim::logic::{self, Options, Properties, Report};
use qualsim::{Budget, Doubt, Error, Program, ProgramOptions, Result, System};

/// From x=0 a scheduler may idle, toss a coin between 1 and 2, or go to 1. State 2 is a deadlock.
const TOSS: &str = r#"mdp
const int N = 2;
formula over = x=N;
module m
  x : [0..N];
  b : bool;
  [idle] x=0 -> true;
  [toss] x=0 -> 0.5:(x'=1) + 0.5:(x'=2)&(b'=true);
  [go] x=0 -> (x'=1);
  [] x=1 -> true;
endmodule
label "one" = x=1;
label "b" = x=0;"#;

const DUEL: &str = "smg
player cat [a], [b] endplayer
player mouse [c], [d] endplayer
module m
  x : [0..3];
  [a] x=0 -> (x'=1); [b] x=0 -> (x'=0);
  [c] x=1 -> (x'=2); [d] x=1 -> (x'=3);
endmodule";

fn system(text: &str, merge_players: bool) -> System {
    let mut options = ProgramOptions::default();
    options.merge_players = merge_players;
    Program::parse("model", text, &options, &Budget::unlimited())
        .unwrap()
        .into()
}

fn report(system: &System, text: &str, change: impl Fn(&mut Options)) -> Result<Report> {
    let (mut options, budget) = (Options::default(), Budget::unlimited());
    change(&mut options);
    Properties::parse("p.props", text, &budget)?.evaluate(system, &options, &budget)
}

fn values(report: Result<Report>) -> String {
    let report = report.unwrap_or_else(|error| panic!("{error}"));
    Vec::from_iter(
        report
            .answers()
            .iter()
            .map(|answer| answer.value().to_string()),
    )
    .join(" ")
}

#[test]
fn each_construct_has_prisms_meaning() {
    let explicit = system(TOSS, false)
        .explore(None, &Budget::unlimited())
        .unwrap()
        .into();
    let both = [system(TOSS, false), explicit];
    for (text, expected) in [
        (
            "Pmin=? [F x=1]\nPmax=? [F x=1]\nPmax=? [F x=2] P max=? [F x>2]",
            "0 1 between 0",
        ),
        (
            "Pminmax=? [F x=1]; Pmaxmin=? [F x=1]; P maxmax=? [F x=2]; Rminmax=? [C]",
            "0 1 between skipped",
        ),
        ("P=? [F x>2]; P=? [F x=2]; P=? [G x<3]", "0 skipped 1"),
        (
            "P>0.5 [F x=1]; P<=0.5 [F x>2]; P<0.7 [F x=2]; P>=0 [F false]; P>1 [F true]",
            "false true skipped true false",
        ),
        (
            "Pmax>=0.99999999999999999999 [F x=2]; x=0 | P<0.7 [F x=2]",
            "skipped true",
        ),
        (
            "Pmax=? [F<=0 x=1]; Pmax=? [F<2 x=1]; Pmin=? [G<=5 x<2]; Pmax=? [x=0 U[2,3] x=1]",
            "0 1 between 1",
        ),
        (
            "E [F \"deadlock\"]; A [G x<2]; A [F x>0]; E [X b]; \"b\" & !b",
            "true false false true true",
        ),
        (
            "filter(count, x>0); filter(count, true, \"init\"); filter(count, x>0) = 2; 2 < filter(count, x>0)",
            "2 1 true false",
        ),
        (
            "filter(exists, b); filter(forall, b, x=2); filter(forall, b, x>5); filter(exists, b, x>5)",
            "true true skipped false",
        ),
        (
            "filter(min, Pmax=? [F x=2]); filter(max, Pmax=? [F x=2]); filter(max, Pmax=? [F x=2], x<2)",
            "0 1 between",
        ),
        (
            "filter(state, Pmax=? [F b], x=2); filter(state, b, x>0); filter(first, b, x>0); filter(first, x=1, x>0)",
            "1 skipped false true",
        ),
        (
            "filter(avg, Pmin=? [F b]); filter(range, Pmin=? [F b]); filter(range, Pmin=? [F b], x<2); filter(sum, Pmin=? [F b])",
            "between skipped 0 skipped",
        ),
        (
            "filter(count, filter(argmax, Pmax=? [F b])); filter(print, x=0)",
            "1 true",
        ),
        (
            "Pmax=? [F b {x>0}{min}]; Pmax=? [F b {x>0}{max}]; Pmax=? [F b {x=1}]; P>=1 [F x>0 {x>0}]",
            "0 1 0 true",
        ),
        (
            "\"all\": \"p\" >= 1 & \"q\"\n\"p\": Pmax=? [F \"one\"]\n\"q\": !\"one\"\n\"one\": E [F \"one\"]",
            "true 1 true true",
        ),
        (
            "const k = 1; const double p = k/1; formula y = x+k; label \"two\" = y=3;\nPmax>=p [F<=k (y=2)] E [F \"two\"]",
            "true true",
        ),
        (
            "R{\"t\"}max=? [I=k]\nRmin<=3 [C<=2]\nR=? [S]\nmulti(Pmax=? [F b], P>=1 [G true])\nx+1\n1-Pmax=? [F b]\nx=0",
            "skipped skipped skipped skipped skipped skipped true",
        ),
        (
            r#"Pmax=? [F^{rew{"t"}<=k, steps<3} b]; P>0 [b U{"t"}<=2,{"u"}[1,2] (b | x=1)]; x=0
            Tmin=? [F b]; T=? [F b]; LRAmax>0.5 [b]; const T = 2; T>x"#,
            "skipped skipped true infinite infinite skipped true",
        ),
        (
            "A [G x!=0 & mod(2, x)=0 | x=0]; (\"one\" ? 1 : 0) + x = 0; \"one\" = E [X b]; \"one\" ? false : E [X b]",
            "true true false true",
        ),
    ] {
        for system in &both {
            assert_eq!(values(report(system, text, |_| {})), expected, "{text}");
        }
    }
    assert_eq!(
        values(report(
            &both[0],
            "E [F over]; Pmax=? [F<=N-1 x=N]; N",
            |_| {}
        )),
        "true between skipped"
    );
}

#[test]
fn a_report_says_what_was_skipped_and_why() {
    let (system, text) = (
        system(TOSS, false),
        "const int k;\n\"r\": R<=k [F b] // cost\n\"p\": P=? [F\n  b]\nx=0",
    );
    let all = report(&system, text, |_| {}).unwrap();
    let [reward, probability, _] = all.answers() else {
        panic!()
    };
    assert_eq!(
        (reward.name(), reward.text(), reward.reason()),
        (
            Some("r"),
            "R<=k [F b]",
            Some("numbers are needed for rewards, and the model declares no such rewards")
        )
    );
    assert_eq!((probability.number(), probability.text()), (2, "P=? [F b]"));
    assert!(probability.reason().unwrap().contains("Pmin=? or Pmax=?"));
    assert_eq!(all.holds(), None);
    let some = report(&system, text, |options| {
        options.only = vec!["3".into(), "p".into()]
    })
    .unwrap();
    assert_eq!(
        (
            some.holds(),
            some.answers().len(),
            some.answers()[1].number()
        ),
        (Some(true), 2, 3)
    );
    let none = report(&system, text, |options| options.only = vec!["r".into()]).unwrap();
    assert_eq!(none.state_count(), None);
}

#[test]
fn mistakes_are_named_with_their_place() {
    let system = system(TOSS, false);
    for (text, expected) in [
        ("const int k;\nP>0 [F<=k b]", "p.props:1:11: no value for k"),
        (
            "x=0\nE [F y=1]",
            "p.props:2:6: `y` is not a variable, constant or formula; the nearest are",
        ),
        (
            "E [F \"on\"]",
            "p.props:1:6: the model has no label \"on\"; the nearest are one",
        ),
        ("E [F x]", "p.props:1:6:"),
        ("E [F<=x b]", "p.props:1:7:"),
        ("E [F<=N-3 b]", "a step bound cannot be -1"),
        ("cont int k;", "is `cont` meant to be `const`?"),
        ("lable \"a\" = b;", "is `lable` meant to be `label`?"),
        ("\"a\": \"c\"\n\"c\": \"a\"", "in a circle"),
        (
            "\"a\": b\n\"a\": b",
            "p.props:2:1: another property has this name",
        ),
        ("// nothing\n", "there is no property"),
        ("R=? [C", "a closing bracket"),
        ("R=? [F b", "expected `]`"),
        ("<<cat>> P>=1 [F b]", "no player \"cat\""),
    ] {
        let error = report(&system, text, |_| {}).expect_err(text).to_string();
        assert!(
            error.contains(expected) && !error.contains("atom") && !error.contains("bound 1"),
            "{text}: {error}"
        );
    }
    let error = report(&system, "const kk; b", |options| {
        options.constants.push(("k".into(), "1".into()))
    });
    assert!(
        error
            .unwrap_err()
            .to_string()
            .contains("the only one is kk")
    );
}

#[test]
fn a_skipped_property_tells_what_needs_numbers() {
    for (text, what) in [
        (r#"P>0 [F^{rew{"t"}<=2} b]"#, "reward bounds"),
        (r#"P>0 [unsupported("reward-bounds")]"#, "reward bounds"),
        (r#"unsupported("Emin" =?)"#, "expected values"),
        ("Tmax=? [C]", "expected times"),
    ] {
        let all = report(&system(TOSS, false), text, |_| {}).unwrap();
        let reason = format!("numbers are needed for {what}");
        assert_eq!(all.answers()[0].reason(), Some(&*reason));
    }
}

#[test]
fn players_go_by_name_until_they_are_merged() {
    let text = "<<cat>> Pmax=? [F x=2]\n<<mouse>> Pmin=? [F x=2]\n<<cat,mouse>> P>=1 [F x=2]\n<<cat>> P>=1 [G F x=0]\n[[mouse]] P>=1 [F x>1]";
    assert_eq!(
        values(report(&system(DUEL, false), text, |_| {})),
        "0 0 true true true"
    );
    let merged = system(DUEL, true);
    let model = merged.explore(None, &Budget::unlimited()).unwrap();
    for text in [
        "<<1>> P>=1 [F x=2]",
        "<<cat>> P>=1 [F x=2]",
        "<<1>> [G true]",
    ] {
        assert!(
            report(&merged, text, |_| {})
                .unwrap_err()
                .to_string()
                .contains("merged")
        );
        let result = logic::evaluate(
            &model,
            &text.parse().unwrap(),
            &Options::default(),
            &Budget::unlimited(),
        );
        assert!(result.unwrap_err().to_string().contains("merged"));
    }
    assert_eq!(values(report(&merged, "Pmax=? [F x=2]", |_| {})), "1");
    assert!(
        report(&system(DUEL, false), "E [F x=2]", |options| options.fair =
            true)
        .is_err()
    );
}

#[test]
fn what_may_be_misread_is_refused_or_gets_a_warning() {
    let (system, budget) = (system(TOSS, false), Budget::unlimited());
    for (text, doubt, cause) in [
        ("b", Doubt::AmbiguousName, "read as the label"),
        (
            "P>0 [G F x=0 => G F x=1]",
            Doubt::Precedence,
            "formula:1:17: this operator lies within",
        ),
        (
            "A [F x>0]",
            Doubt::UnfairQuantifier,
            "fairness applies to P only",
        ),
    ] {
        let mut options = Options::default();
        options.fair = true;
        let properties = Properties::parse_formula("formula", text, &budget).unwrap();
        let refusal = properties.evaluate(&system, &options, &budget).unwrap_err();
        assert!(matches!(refusal, Error::Doubtful(named, _) if named == doubt));
        options.allow.push(doubt);
        let report = properties.evaluate(&system, &options, &budget).unwrap();
        assert!(report.warnings().concat().contains(cause), "{text}");
        assert_eq!(report.holds(), Some(doubt != Doubt::UnfairQuantifier));
    }
}

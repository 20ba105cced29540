//! One program against an edited copy, by every method, against the oracle on their models.

use fastrand::Rng;
use qualsim::{
    Budget, Deadlock, Error, Kind, Method, Options, Preserve, Question, Relation, Verdict,
    check_system,
};

use crate::checking::{account, decide, system, verify};
use crate::random_programs::Program;
use crate::support::plain::Plain;
use crate::support::{all_methods, any_question, certificate_of, equivalence, oracle, seeds, weak};
use crate::symbolic::random_game;

/// The oracle is slow, and the smallest programs say little.
const SIZES: std::ops::RangeInclusive<usize> = 4..=40;

#[derive(Clone)]
struct Side {
    text: String,
    model: Plain,
}

impl Side {
    /// Gives `None` for a program with a fault, or of another size.
    fn of(text: String) -> Option<Self> {
        let model = system(&text).explore(None, &Budget::unlimited()).ok()?;
        let model = Plain::of(&model);
        SIZES.contains(&model.len()).then_some(Self { text, model })
    }
}

/// An original, and two copies with a few edits each.
fn programs(rng: &mut Rng) -> Option<[Side; 3]> {
    let mut program = Program::random(rng);
    let original = Side::of(program.text())?;
    let mut edited = || {
        (0..rng.usize(1..3)).for_each(|_| program.edit(rng));
        Side::of(program.text())
    };
    Some([original, edited()?, edited()?])
}

/// A game, and two copies that each lack one more command.
fn games(rng: &mut Rng) -> Option<[Side; 3]> {
    let mut text = random_game(rng);
    let original = Side::of(text.clone())?;
    let mut edited = || {
        let commands = Vec::from_iter(text.lines().filter(|line| line.contains("turn_of'")));
        text = text.replacen(rng.choice(commands)?, "", 1);
        Side::of(text.clone())
    };
    Some([original, edited()?, edited()?])
}

fn options(rng: &mut Rng, kind: Kind, preserve: Option<Preserve>) -> Options {
    let mut options = any_question();
    (options.kind, options.preserve) = (Some(kind), preserve);
    options.observe_actions = Some(rng.bool());
    options.observe = Some(Vec::from_iter(
        ["p", "q"]
            .iter()
            .filter(|_| rng.u8(..4) > 0)
            .map(|&p| p.into()),
    ));
    options.silent.extend((rng.u8(..5) == 0).then(String::new));
    match preserve {
        Some(Preserve::Progress) => options.fair = rng.u8(..3) == 0,
        _ => options.deadlock = [None, None, Some(Deadlock::Stop)][rng.usize(..3)],
    }
    if preserve.is_none() && rng.bool() {
        options.relation = [Relation::Simulation, Relation::Alternating][rng.usize(..2)];
    }
    options
}

fn holds([own, spec]: &[Side; 2], options: &Options) -> bool {
    let (own, spec, kind) = (&own.model, &spec.model, options.kind.unwrap());
    match options.preserve {
        _ if options.equivalent => equivalence::holds(own, spec, kind, options),
        Some(_) => weak::holds(own, spec, options),
        None => oracle::holds(std::slice::from_ref(own), spec, kind, options),
    }
}

/// A system and a specification, and the same with one of them edited further.
struct Case {
    pair: [Side; 2],
    further: [Side; 2],
    options: Options,
}

fn draw(rng: &mut Rng, preserve: Option<Preserve>, is_game: bool) -> Option<Case> {
    let [original, edit, further] = if is_game { games(rng)? } else { programs(rng)? };
    let (mut pair, mut further) = ([edit, original.clone()], [further, original]);
    if rng.bool() {
        pair.reverse();
        further.reverse();
    }
    let as_game = is_game || preserve != Some(Preserve::Progress) && rng.u8(..4) == 0;
    let options = options(rng, if as_game { Kind::Game } else { Kind::Mdp }, preserve);
    Some(Case {
        pair,
        further,
        options,
    })
}

fn in_step(options: &Options) -> Options {
    let mut options = options.clone();
    (options.in_step, options.evidence) = (true, true);
    options
}

/// Every method has the oracle's verdict, with a certificate that does not serve for a further
/// edit which has the other verdict.
fn agree(preserve: Option<Preserve>) {
    let mut refused = 0;
    for seed in seeds(160) {
        let rng = &mut Rng::with_seed(seed);
        let is_game = preserve != Some(Preserve::Progress) && seed % 16 < 2;
        let expected = seed % 2 == 0;
        let Case {
            pair,
            further,
            options,
        } = std::iter::repeat_with(|| draw(rng, preserve, is_game))
            .flatten()
            .find(|case| holds(&case.pair, &case.options) == expected)
            .unwrap();
        let differs = holds(&further, &options) != expected;
        let case = format!("seed {seed}\n{}\n\n{}", pair[0].text, pair[1].text);
        let [pair, further] = [pair, further].map(|sides| sides.map(|side| system(&side.text)));
        let second =
            Question::of(&further[0], &further[1], &options, &Budget::unlimited()).unwrap();
        // With silent actions, a stochastic game is lowered state by state.
        let is_listed = is_game && preserve.is_none() && !options.silent.is_empty();
        let in_step = (!is_listed).then(|| in_step(&options));
        for options in all_methods(&options, 1).into_iter().chain(in_step) {
            let outcome = decide(&pair[0], &pair[1], &options).expect(&case);
            let found = outcome.verdict() == Verdict::Holds;
            assert_eq!(found, expected, "{options:?}\n{case}");
            assert!(found || !account(&outcome).is_empty(), "{case}");
            if differs && second.settings() == outcome.question().settings() {
                let verification = verify(&certificate_of(&outcome), &further[0], &further[1]);
                assert!(!verification.unwrap().is_valid(), "{options:?}\n{case}");
                refused += 1;
            }
        }
    }
    assert!(refused > 20, "{refused}");
}

#[test]
fn edits_have_the_verdicts_of_the_oracle_step_for_step() {
    agree(None);
}

#[test]
fn edits_preserve_safety_where_the_oracle_says() {
    agree(Some(Preserve::Safety));
}

#[test]
fn edits_preserve_progress_where_the_oracle_says() {
    agree(Some(Preserve::Progress));
}

/// Labels each state with the value of a term over its first two variables.
fn label_with(side: &mut Side, term: fn(i32, i32) -> i32) -> [String; 2] {
    let model = system(&side.text)
        .explore(None, &Budget::unlimited())
        .unwrap();
    let mut variables = [const { String::new() }; 2];
    for (state, label) in model.states().zip(&mut side.model.labels) {
        let name = state.name().unwrap();
        let mut equations = name
            .split(", ")
            .map(|part| part.split_once('=').unwrap())
            .cycle();
        let [a, b] = [(); 2].map(|()| equations.next().unwrap());
        label.insert(format!(
            "value {}",
            term(a.1.parse().unwrap(), b.1.parse().unwrap())
        ));
        variables = [a.0.into(), b.0.into()];
    }
    variables
}

#[test]
fn mappings_and_equivalence_have_the_verdicts_of_the_oracle() {
    type Meaning = fn(i32, i32) -> i32;
    let terms: [(&str, Meaning); 3] = [
        ("A", |a, _| a),
        ("min(A, B+1)", |a, b| a.min(b + 1)),
        ("B=2 ? 2-A : A", |a, b| if b == 2 { 2 - a } else { a }),
    ];
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let preserve = [None, Some(Preserve::Safety), Some(Preserve::Progress)][seed as usize % 3];
        let expected = seed % 2 == 0;
        let attempt = || {
            let Case {
                mut pair,
                mut options,
                ..
            } = draw(rng, preserve, false)?;
            options.equivalent = seed % 8 < 6;
            let mut labelled = options.clone();
            if seed % 8 >= 4 {
                let (text, term) = terms[rng.usize(..terms.len())];
                let [a, b] = label_with(&mut pair[0], term);
                let [variable, _] = label_with(&mut pair[1], |a, _| a);
                let mapping = format!("{variable}={}", text.replace('A', &a).replace('B', &b));
                options.observe.as_mut()?.push(mapping);
                labelled
                    .observe
                    .as_mut()?
                    .extend((0..=2).map(|value| format!("value {value}")));
            }
            (holds(&pair, &labelled) == expected).then_some((pair, options))
        };
        let (pair, options) = std::iter::repeat_with(attempt).flatten().next().unwrap();
        let case = format!("seed {seed}\n{}\n\n{}", pair[0].text, pair[1].text);
        let [own, spec] = pair.map(|side| system(&side.text));
        for options in all_methods(&options, 1) {
            let outcome = match decide(&own, &spec, &options) {
                Err(Error::Unsupported(_))
                    if options.equivalent && options.method != Method::Auto =>
                {
                    continue;
                }
                outcome => outcome.expect(&case),
            };
            assert_eq!(
                outcome.verdict() == Verdict::Holds,
                expected,
                "{options:?}\n{case}"
            );
            assert!(expected || !account(&outcome).is_empty(), "{case}");
        }
    }
}

/// Every other case is of two programs that have nothing in common, so that no guess helps.
#[test]
fn programs_in_step_have_the_verdicts_of_the_oracle() {
    let mut seen = [[0; 2]; 2];
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let preserve = [None, Some(Preserve::Safety), Some(Preserve::Progress)][seed as usize % 3];
        let mut draw = || {
            std::iter::repeat_with(|| draw(rng, preserve, false))
                .flatten()
                .next()
                .unwrap()
        };
        let (mut case, other) = (draw(), draw());
        if seed % 2 == 0 {
            case.pair[1] = other.pair[1].clone();
        }
        let mut options = in_step(&case.options);
        options.equivalent = seed % 5 < 2;
        let expected = holds(&case.pair, &options);
        let name = format!(
            "seed {seed} {options:?}\n{}\n\n{}",
            case.pair[0].text, case.pair[1].text
        );
        let [own, spec] = case.pair.each_ref().map(|side| system(&side.text));
        let outcome = check_system(&own, &spec, &options, &Budget::unlimited()).expect(&name);
        assert_eq!(outcome.verdict() == Verdict::Holds, expected, "{name}");
        seen[usize::from(options.equivalent)][usize::from(expected)] += 1;
        // An equivalence may fail though each side refines the other.
        if options.equivalent && !expected && outcome.evidence().is_none() {
            continue;
        }
        let verification = verify(&certificate_of(&outcome), &own, &spec).expect(&name);
        assert!(verification.is_valid(), "{verification}\n{name}");
        assert!(expected || !account(&outcome).is_empty(), "{name}");
    }
    assert!(
        seen.as_flattened().iter().all(|&count| count > 0),
        "{seen:?}"
    );
}

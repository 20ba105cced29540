//! One program against an edited copy, by every method, against the oracle on their models.

use fastrand::Rng;
use qualsim::{Budget, Deadlock, Kind, Options, Preserve, Question, Relation, Verdict};

use crate::checking::{account, decide, system, verify};
use crate::random_programs::Program;
use crate::support::plain::Plain;
use crate::support::{all_methods, any_question, certificate_of, oracle, seeds, weak};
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
        for options in all_methods(&options, 1) {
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

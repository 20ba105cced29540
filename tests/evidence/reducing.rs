//! Reduction modulo silent steps, on its own and in checks.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use qualsim::{Budget, Kind, Method, Preserve, Verdict, reduction};

use crate::equivalence::assert_often;
use crate::helpers::{certificate_of, checked, explanation, mdp, verify};
use crate::preserving::{self, preserving};
use crate::support::plain::{Plain, States};
use crate::support::random::{self, Question};
use crate::support::{all_methods, any_question, equivalence, oracle, seeds, weak};

/// Numbers keys in the order in which they first come.
fn numbered<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut numbers = BTreeMap::new();
    let number = |key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    };
    keys.map(number).collect()
}

/// States stay together while unnamed steps inside their block lead them to the same other steps,
/// and under progress all or none of them can go on so for ever.
fn naive_blocks(model: &Plain, preserve: Preserve) -> Vec<usize> {
    let mut choices = model.choices.clone();
    for own in choices.iter_mut().filter(|_| preserve == Preserve::Safety) {
        let steps = |(action, all): &(String, States)| {
            Vec::from_iter(all.iter().map(|&t| (action.clone(), [t].into())))
        };
        *own = own.iter().flat_map(steps).collect();
    }
    let mut blocks = numbered(
        model
            .labels
            .iter()
            .map(|own| (own.contains("p"), own.contains("q"))),
    );
    loop {
        let image = |all: &States| States::from_iter(all.iter().map(|&t| blocks[t]));
        let is_inert = |s: usize, (action, all): &(String, States)| {
            action.is_empty() && image(all) == [blocks[s]].into()
        };
        let mut staying =
            States::from_iter((0..model.len()).filter(|_| preserve == Preserve::Progress));
        for _ in 0..model.len() {
            let stays = |&s: &usize| {
                choices[s]
                    .iter()
                    .any(|c| is_inert(s, c) && c.1.is_subset(&staying))
            };
            staying = staying.iter().copied().filter(stays).collect();
        }
        let signature = |start: usize| {
            let (mut open, mut seen, mut exits) = (vec![start], States::new(), BTreeSet::new());
            while let Some(s) = open.pop() {
                for choice in &choices[s] {
                    match is_inert(s, choice) {
                        true => open.extend(choice.1.iter().filter(|&&t| seen.insert(t))),
                        false => _ = exits.insert((&choice.0, image(&choice.1))),
                    }
                }
            }
            (blocks[start], exits, staying.contains(&start))
        };
        let finer = numbered((0..model.len()).map(signature));
        if finer == blocks {
            return blocks;
        }
        blocks = finer;
    }
}

#[test]
fn the_blocks_are_the_coarsest_and_the_result_is_equivalent() {
    let mut merging = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let mut model = random::model(rng, 16, 2);
        for _ in 0..rng.usize(..12) {
            [
                equivalence::delay,
                equivalence::unfold,
                equivalence::delay,
                random::edit,
            ][rng.usize(..4)](rng, &mut model);
        }
        let preserve = [Preserve::Safety, Preserve::Progress][rng.usize(..2)];
        let mut options = preserving(preserve, false);
        let reduced = reduction(&model.build(Kind::Mdp), &options, &Budget::unlimited()).unwrap();
        assert_eq!(
            numbered(reduced.blocks.iter()),
            naive_blocks(&model, preserve),
            "seed {seed}"
        );
        let small = Plain::of(&reduced.model);
        assert!(
            small.initial
                == model
                    .initial
                    .iter()
                    .map(|&s| reduced.blocks[s] as usize)
                    .collect()
        );
        merging += usize::from(2 * small.len() <= model.len());
        if seed % 8 == 0 {
            options.observe_actions = Some(true);
            options.fair = preserve == Preserve::Progress && rng.bool();
            assert!(
                equivalence::holds(&model, &small, Kind::Mdp, &options),
                "seed {seed}"
            );
        }
    }
    assert_often(&[merging], 600, 10);
}

/// A random question whose specification is slowed down until it is worth reducing.
fn slow_question(seed: u64) -> (Question, Plain) {
    let rng = &mut Rng::with_seed(seed);
    let (mut question, product) = (0..)
        .map(|attempt| preserving::question(seed + (attempt << 32)))
        .find(|(_, product)| product.len() <= 12)
        .unwrap();
    if rng.bool() {
        question.spec = product.clone();
        question.options.observe = None;
        random::edit(rng, &mut question.spec);
    }
    while question.spec.len() <= 64 {
        [equivalence::delay, equivalence::unfold, equivalence::unfold][rng.usize(..3)](
            rng,
            &mut question.spec,
        );
    }
    (question, product)
}

const READINGS: [&str; 3] = ["step-for-step", "blocks system", "blocks specification"];

#[test]
fn simpler_questions_give_the_verdict_of_the_definitions() {
    let mut used = [0; READINGS.len()];
    for seed in seeds(100) {
        let (mut question, product) = slow_question(seed);
        let (system, spec) = question.models();
        let mut ways = all_methods(&question.options, system.len());
        let mut holds = weak::holds(&product, &question.spec, &question.options);
        if seed % 4 == 0 {
            question.options.equivalent = true;
            holds = equivalence::holds(&product, &question.spec, question.kind, &question.options);
            ways = vec![question.options];
        }
        for options in ways {
            let outcome = checked(&system, &spec, &options);
            assert_eq!(
                outcome.verdict() == Verdict::Holds,
                holds,
                "seed {seed}: {options:?}"
            );
            let text = certificate_of(&outcome);
            let verification = verify(&text, &system, &spec).unwrap();
            assert!(
                verification.is_valid(),
                "seed {seed}: {verification}, {options:?}"
            );
            assert_eq!(verification.settings(), outcome.question().settings());
            for (count, line) in used.iter_mut().zip(READINGS) {
                *count += usize::from(text.contains(line));
            }
            if !holds {
                explanation(&outcome).account(&Budget::unlimited()).unwrap();
            }
        }
    }
    assert_often(&used, 100, 25);
}

#[test]
fn no_simpler_question_proves_a_false_claim() {
    let mut refused = 0;
    for seed in seeds(100) {
        let ((mut question, _), rng) = (slow_question(seed), &mut Rng::with_seed(!seed));
        let (system, spec) = question.models();
        let text = certificate_of(&checked(&system, &spec, &question.options));
        for _ in 0..3 {
            random::edit(rng, &mut question.spec);
        }
        random::edit(rng, &mut question.components[0]);
        let (system, spec) = question.models();
        let verification = verify(&text, &system, &spec).unwrap();
        let options = verification.settings().options();
        let holds = weak::holds(
            &oracle::compose(&question.components),
            &question.spec,
            &options,
        );
        assert!(
            !verification.is_valid() || verification.claims_holds() == holds,
            "seed {seed}"
        );
        refused += usize::from(verification.claims_holds() != holds);
    }
    assert_often(&[refused], 100, 25);
}

#[test]
fn each_obligation_of_a_simpler_question_is_checked() {
    let head = |verdict: &str| {
        format!(
            "qualsim certificate 3\nverdict {verdict}\nkind mdp\nrelation combined\ndeadlock loop\nactions ignored\npreserve progress\nobserve \"p\"\nsilent \"\"\n"
        )
    };
    let obligation = |verdict, lines: &str, spec: &str| {
        let text = format!("{}{}\n", head(verdict), lines.replace(';', "\n"));
        let verification = verify(text, &[mdp(": >1 | p: >1")], &mdp(spec)).unwrap();
        verification
            .broken_obligation()
            .unwrap_or("none")
            .to_owned()
    };
    let blocks = "blocks specification;0;0;2;components 1;pairs c0;1 2;0 0;end";
    for (verdict, lines, spec, words) in [
        ("holds", blocks, ": >1 | : >2 | p: >2", "none"),
        (
            "holds",
            blocks,
            ": >1 >2 | : >1 | p: >2",
            "state 1 cannot do all",
        ),
        (
            "holds",
            blocks,
            ": >1 | p: >2 | p: >2",
            "in observed propositions",
        ),
        ("holds", blocks, ": >0 >1 | : >2 | p: >2", "silent for ever"),
        (
            "holds",
            blocks,
            ": >1 | : >2 | p: >2 | :",
            "3 representatives for 4",
        ),
        (
            "holds",
            "blocks specification;1;0",
            ": >1 | p: >1",
            "does not represent itself",
        ),
        (
            "holds",
            "blocks system;0;1",
            ": >1 | p: >1",
            "only a composed system",
        ),
        ("holds", "all-silent", ": >1 | p: >1", "can only refute"),
        ("fails", "step-for-step", ": >1 | p: >1", "can only prove"),
        (
            "fails",
            "blocks specification;0;1",
            ": a>1 | p: >1",
            "a silent step may answer another",
        ),
    ] {
        let found = obligation(verdict, lines, spec);
        assert!(found.contains(words), "{lines}: {found}");
    }
}

/// Where any choice answers any other, a silent step can stand for one that is not.
#[test]
fn pace_counts_where_actions_are_neither_observed_nor_silent() {
    let quick = mdp(": a>1 | goal: >1");
    let mut options = preserving(Preserve::Safety, false);
    options.silent.push(String::new());
    let chain = |action: &str, steps: usize| {
        let steps = Vec::from_iter((1..=steps).map(|next| format!(": {action}>{next}")));
        mdp(&format!("{} | goal: >{}", steps.join(" | "), steps.len()))
    };
    for (steps, verdict) in [(100, Verdict::Holds), (101, Verdict::Fails)] {
        assert_eq!(
            checked(&[chain("a", steps)], &chain("", 100), &options).verdict(),
            verdict
        );
    }
    assert_eq!(
        checked(&[chain("a", 2)], &quick, &options).verdict(),
        Verdict::Fails
    );
}

#[test]
fn the_work_grows_with_the_states_and_not_with_their_pairs() {
    const STATES: usize = 3000;
    let ring = |step: &dyn Fn(usize, usize) -> String| {
        let states = (0..STATES).map(|s| {
            format!(
                "{}: {}",
                if s == 0 { "z" } else { "" },
                step(s, (s + 1) % STATES)
            )
        });
        Vec::from_iter(states).join(" | ")
    };
    let spec = ring(&|_, next| format!("t>{next}"));
    let slow = format!(
        "{} | {}",
        ring(&|s, _| format!(">{s},{}", STATES + s)),
        spec
    );
    let silent = ring(&|_, next| format!(">{next}"));
    let stuck = silent.replace(">0", ">1");
    // With "t" not silent, only a failure that does not rest on that shows on a quotient.
    let (system, slowed) = ([mdp(&stuck)], mdp(&slow));
    let outcome = checked(&system, &slowed, &preserving(Preserve::Progress, false));
    let account = explanation(&outcome).account(&Budget::unlimited()).unwrap();
    assert!(
        account.contains("even if every action is silent"),
        "{account}"
    );
    assert!(
        verify(certificate_of(&outcome), &system, &slowed)
            .unwrap()
            .is_valid()
    );
    for (system, spec, verdict) in [
        (&slow, &spec, Verdict::Holds),
        (&silent, &silent, Verdict::Holds),
        (&silent, &stuck, Verdict::Fails),
    ] {
        for (preserve, equivalent) in [
            (Preserve::Safety, false),
            (Preserve::Progress, false),
            (Preserve::Progress, true),
        ] {
            let mut options = any_question();
            (options.preserve, options.equivalent, options.method) =
                (Some(preserve), equivalent, Method::Monolithic);
            let (system, spec) = ([mdp(system)], mdp(spec));
            let outcome = checked(&system, &spec, &options);
            assert_eq!(outcome.verdict(), verdict);
            assert!(
                outcome.statistics().pairs < 4 * STATES as u64,
                "{:?}",
                outcome.statistics()
            );
            assert!(
                verify(certificate_of(&outcome), &system, &spec)
                    .unwrap()
                    .is_valid()
            );
        }
    }
}

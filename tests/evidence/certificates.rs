//! Certificates of random questions: all verify, and no false claim does.

use fastrand::Rng;
use qualsim::certificate::{Verification, read_settings};
use qualsim::{Budget, Error, Method, Options};

use crate::helpers::{certificate_of, checked, garble, mdp, verify};
use crate::support::random::{self, Question};
use crate::support::{all_methods, oracle, seeds};

/// What the oracle says of the certificate's claim.
fn is_true(verification: &Verification, question: &Question) -> bool {
    let settings = verification.settings();
    let mut options = Options::default();
    options.relation = settings.relation;
    options.observe = Some(settings.propositions.clone());
    options.observe_actions = Some(settings.observe_actions);
    options.silent = settings.silent.clone();
    options.deadlock = Some(settings.deadlock);
    oracle::holds(
        &question.components,
        &question.spec,
        settings.kind,
        &options,
    ) == verification.claims_holds()
}

/// The certificate by one of the methods.
fn some_certificate(rng: &mut Rng, question: &Question) -> String {
    let (system, spec) = question.models();
    let options = rng.choice(all_methods(&question.options, system.len()));
    certificate_of(&checked(&system, &spec, &options.unwrap()))
}

#[test]
fn every_certificate_verifies_by_every_method() {
    let mut features = [
        "partition",
        " deadlock",
        " back ",
        " forth any",
        " stay",
        "\n=3",
    ]
    .map(|f| (f, 0));
    for seed in seeds(1000) {
        let question = Question::random(seed, 5);
        let (system, spec) = question.models();
        for options in all_methods(&question.options, system.len()) {
            let outcome = checked(&system, &spec, &options);
            let text = certificate_of(&outcome);
            let verification = verify(&text, &system, &spec).unwrap();
            assert!(
                verification.is_valid(),
                "QUALSIM_SEED={seed} {options:?}\n{verification}\n{text}"
            );
            assert_eq!(verification.settings(), outcome.question().settings());
            assert_eq!(verification.claims_holds(), outcome.proof().is_some());
            for (feature, count) in &mut features {
                *count += usize::from(text.contains(*feature));
            }
        }
    }
    assert!(
        seeds(1000).count() < 1000 || features.iter().all(|f| f.1 > 20),
        "{features:?}"
    );
}

const WORDS: [&[&str]; 9] = [
    &["mdp", "game"],
    &["combined", "simulation", "alternating"],
    &["loop", "stop"],
    &["observed", "ignored"],
    &["forth", "back"],
    &["any", "stay", "0", "1"],
    &["propositions", "deadlock"],
    &["\"\"", "\"a\"", "\"b\"", "\"c\""],
    &["\"p\"", "\"q\""],
];

/// A change that mostly leaves the text well formed.
fn mutate(rng: &mut Rng, text: &str) -> String {
    let words = |line: &str| line.split(' ').map(str::to_owned).collect();
    let mut lines: Vec<Vec<String>> = text.lines().map(words).collect();
    let line = rng.usize(2..lines.len() - 1);
    let position = rng.usize(..lines[line].len());
    let word = lines[line][position].clone();
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    match (rng.u8(..8), word[stem.len()..].parse::<u32>()) {
        (0, _) => _ = lines.remove(line),
        (1, _) => _ = lines[line].remove(position),
        (2, _) => lines.insert(line, lines[line].clone()),
        (_, Ok(number)) => lines[line][position] = format!("{stem}{}", rng.u32(..number + 3)),
        _ => {
            let last = lines[line].last_mut().unwrap();
            if let Some(others) = WORDS.iter().find(|words| words.contains(&last.as_str())) {
                *last = rng.choice(*others).unwrap().to_string();
            } else if let Some(others) = WORDS.iter().find(|words| words.contains(&stem)) {
                lines[line][position] = rng.choice(*others).unwrap().to_string();
            }
        }
    }
    lines.retain(|line| !line.is_empty());
    lines.iter().map(|line| line.join(" ") + "\n").collect()
}

/// Changes the models, the certificate or both. Returns how many false claims were refused.
fn refuse_false_claims(count: u64, model_edits: usize, text_edits: usize) -> usize {
    let mut refused = 0;
    for seed in seeds(count) {
        let rng = &mut Rng::with_seed(seed);
        let original = Question::random(seed, 2 + seed as usize % 2);
        let original_text = some_certificate(rng, &original);
        for round in 0..8 {
            let (mut question, mut text) = (original.clone(), original_text.clone());
            for _ in 0..rng.usize(model_edits.min(1)..=model_edits) {
                let models = question.components.iter_mut().chain([&mut question.spec]);
                let model = rng.choice(Vec::from_iter(models)).unwrap();
                random::edit(rng, model);
            }
            for _ in 0..rng.usize(text_edits.min(1)..=text_edits) {
                text = mutate(rng, &text);
            }
            let (system, spec) = question.models();
            match verify(&text, &system, &spec) {
                // The oracle is slow, and only a valid certificate can be a fault.
                Ok(verification) if !verification.is_valid() && round > 0 => {}
                Ok(verification) if !is_true(&verification, &question) => {
                    assert!(!verification.is_valid(), "QUALSIM_SEED={seed}\n{text}");
                    refused += 1;
                }
                Ok(_) | Err(Error::Syntax(..)) => {}
                Err(error) => panic!("QUALSIM_SEED={seed}: {error}"),
            }
        }
    }
    refused
}

fn assert_enough(refused: usize) {
    println!("{refused} false claims refused");
    assert!(refused > 3 || seeds(100).count() < 100, "{refused}");
}

#[test]
fn a_certificate_is_refused_for_changed_models_of_which_its_claim_is_false() {
    assert_enough(refuse_false_claims(300, 3, 0));
}

#[test]
fn a_changed_certificate_is_refused_if_its_claim_is_false() {
    assert_enough(refuse_false_claims(400, 0, 2));
}

#[test]
fn changing_both_proves_no_false_claim() {
    assert_enough(refuse_false_claims(300, 2, 2));
}

#[test]
fn garbled_text_gives_a_result_or_an_error_with_its_line() {
    let pieces = [
        "\n",
        " ",
        "=1",
        "=4294967295",
        "4294967295",
        "99999999999",
        "#",
        ":",
        "\"",
        "q0",
        "end\n",
        "\r\n",
    ];
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let question = Question::random(seed, 4);
        let (system, spec) = question.models();
        let text = some_certificate(rng, &question);
        for _ in 0..30 {
            match verify(garble(rng, &text, &pieces), &system, &spec) {
                Ok(result) => assert!(!result.is_valid() || is_true(&result, &question)),
                Err(Error::Syntax(place, _)) => assert!(place.line.is_some()),
                Err(error) => assert!(matches!(error, Error::Unsupported(_)), "{error}"),
            }
        }
    }
}

#[test]
fn a_cut_off_certificate_is_never_valid() {
    let (system, mut options) = ([mdp(": a>1 | p: b>0"), mdp(": a>0")], Options::default());
    options.method = Method::AssumeGuarantee;
    for spec in [mdp(": >1 | p: >0"), mdp(": >1 | p: >1")] {
        let text = certificate_of(&checked(&system, &spec, &options));
        for length in 0..text.len() - 1 {
            assert!(!verify(&text[..length], &system, &spec).is_ok_and(|v| v.is_valid()));
        }
    }
}

#[test]
fn every_line_end_is_read_and_counts_once() {
    let system = [mdp(": >1 | p: >0")];
    let text = certificate_of(&checked(&system, &system[0], &Options::default()));
    for end in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', end);
        assert!(verify(&text, &system, &system[0]).unwrap().is_valid());
        let broken = verify(text.replace("relation", "nation"), &system, &system[0]);
        assert!(matches!(broken, Err(Error::Syntax(place, _)) if place.line == Some(4)));
    }
}

#[test]
fn odd_names_are_recorded_as_they_are() {
    let mut model = crate::helpers::plain(": >0");
    let names = ["end\npairs c0", "\"\\", " é\t"].map(String::from);
    model.propositions.extend(names.clone());
    let (system, mut options) = ([model.build(qualsim::Kind::Mdp)], Options::default());
    options.silent = names.to_vec();
    options.allow = vec![qualsim::Doubt::UnknownAction];
    let outcome = checked(&system, &system[0], &options);
    let verification = verify(certificate_of(&outcome), &system, &system[0]).unwrap();
    assert!(verification.is_valid());
    assert_eq!(verification.settings(), outcome.question().settings());
    let text = certificate_of(&outcome);
    let settings = read_settings("", &mut text.as_bytes(), &Budget::unlimited());
    assert_eq!(&settings.unwrap(), verification.settings());
}

#[test]
fn the_claim_is_told_with_its_settings() {
    let (system, spec) = ([mdp("p: a>0 t>0")], mdp("p: a>0"));
    let mut options = Options::default();
    options.observe_actions = Some(true);
    options.silent = vec!["t".into()];
    let text = certificate_of(&checked(&system, &spec, &options));
    assert_eq!(
        verify(text, &system, &spec).unwrap().to_string(),
        "valid: the system refines the specification under combined simulation of MDPs, \
         observing \"p\" and actions, with \"t\" silent, where deadlocks loop"
    );
}

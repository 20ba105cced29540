use qualsim::explain::Explanation;
use qualsim::logic::{self, Evaluation};
use qualsim::{Budget, Kind, Model, Options, Outcome, Result, certificate};

pub use crate::support::certificate_of;
use crate::support::plain::{Names, Plain};

/// An MDP from text such as `p q: a>1,2 >0 | : b>1`. States are separated by `|`. Each has its
/// propositions and then its choices; `a>` only declares an action. State 0 is initial, and so is
/// each that has the proposition `*`.
pub fn mdp(text: &str) -> Model {
    plain(text).build(Kind::Mdp)
}

pub fn plain(text: &str) -> Plain {
    let mut model = Plain::default();
    model.initial.insert(0);
    for (state, line) in text.split('|').enumerate() {
        let (label, choices) = line.split_once(':').unwrap();
        let mut label: Names = label.split_whitespace().map(str::to_owned).collect();
        if label.remove("*") {
            model.initial.insert(state);
        }
        model.propositions.extend(label.iter().cloned());
        model.labels.push(label);
        model.choices.push(Vec::new());
        for choice in choices.split_whitespace() {
            let (action, successors) = choice.split_once('>').unwrap();
            if !action.is_empty() {
                model.alphabet.insert(action.into());
            }
            if !successors.is_empty() {
                let successors = successors.split(',').map(|s| s.parse().unwrap());
                model.choices[state].push((action.into(), successors.collect()));
            }
        }
    }
    model
}

pub fn checked(system: &[Model], spec: &Model, options: &Options) -> Outcome {
    let mut options = options.clone();
    options.evidence = true;
    qualsim::check(system, spec, &options, &Budget::unlimited()).unwrap()
}

pub fn explanation(outcome: &Outcome) -> Explanation<'_> {
    Explanation::new(outcome.question(), outcome.counterexample().unwrap())
}

pub fn written(write: impl FnOnce(&mut Vec<u8>, &Budget) -> Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes, &Budget::unlimited()).unwrap();
    String::from_utf8(bytes).unwrap()
}

pub fn verify(
    text: impl AsRef<[u8]>,
    system: &[Model],
    spec: &Model,
) -> Result<certificate::Verification> {
    let budget = Budget::unlimited();
    certificate::verify("text", &mut text.as_ref(), system, spec, &budget)
}

/// Also sees that evaluation on demand agrees on the initial states.
pub fn evaluate(model: &Model, formula: &str) -> Evaluation {
    let parsed = (formula.parse()).unwrap_or_else(|error| panic!("{error}"));
    let (mut options, budget) = (logic::Options::default(), Budget::unlimited());
    let everywhere = logic::evaluate(model, &parsed, &options, &budget).expect(formula);
    options.initial_only = true;
    let on_demand = logic::evaluate(model, &parsed, &options, &budget).expect(formula);
    let initial = model.initial_states().iter().copied();
    assert!(
        (on_demand.states()).eq(initial.filter(|&state| everywhere.contains(state))),
        "{formula}"
    );
    everywhere
}

/// A few random changes to the bytes, which may be anything afterwards.
pub fn garble(rng: &mut fastrand::Rng, text: &str, pieces: &[&str]) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..rng.usize(1..=3) {
        let start = rng.usize(..=bytes.len());
        let end = (start + rng.usize(..6)).min(bytes.len());
        let replacement = match rng.u8(..5) {
            0 => vec![],
            1 => vec![rng.u8(..)],
            2 => bytes[start..end].repeat(2),
            _ => rng.choice(pieces).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}

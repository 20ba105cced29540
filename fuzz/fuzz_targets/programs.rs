//! What the targets for the languages of programs share.

use std::time::Duration;

use qualsim::formats::{LoadOptions, load_bytes};
use qualsim::{Budget, Error, Result};

pub fn setting(whole: bool) -> (LoadOptions, Budget) {
    let mut options = LoadOptions::default();
    options.whole = whole;
    options.constants = ["N", "K"].map(|name| (name.into(), "2".into())).into();
    options.allow_unknown_constants = true;
    let budget = Budget::unlimited().memory_limit(4 << 20);
    (options, budget.time_limit(Duration::from_millis(50)))
}

fn sizes(text: &[u8], whole: bool) -> Result<[usize; 4]> {
    let (options, budget) = setting(whole);
    let model = load_bytes("input", text, &options, &budget)?.compose(&budget)?;
    let initial = model.initial_states().len();
    Ok([
        model.state_count(),
        initial,
        model.choice_count(),
        model.transition_count(),
    ])
}

/// The text gives a model or an error, and its components compose to the model built whole.
pub fn compare_whole_and_composed(text: &[u8]) {
    match (sizes(text, true), sizes(text, false)) {
        (Ok(whole), Ok(composed)) => assert_eq!(whole, composed),
        (Err(Error::Stopped(_) | Error::TooLarge(_)), _) => {}
        (_, Err(Error::Stopped(_) | Error::TooLarge(_))) => {}
        (Err(whole), Err(_)) => {
            assert!(!whole.to_string().is_empty());
            assert!(!matches!(whole, Error::Internal(_)), "{whole}");
        }
        (whole, composed) => panic!("whole: {whole:?}, composed: {composed:?}"),
    }
}

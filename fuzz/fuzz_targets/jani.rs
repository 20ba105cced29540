//! Any JSON gives a model or an error, and its automata compose to the model built whole.
#![no_main]

use std::time::Duration;

use libfuzzer_sys::fuzzer_mutate;
use qualsim::formats::{LoadOptions, load_bytes, open_bytes};
use qualsim::logic::Properties;
use qualsim::{Budget, Component, Error, Result};

fn setting(whole: bool) -> (LoadOptions, Budget) {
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

fn evaluate(text: &[u8]) -> Result<()> {
    let (options, budget) = setting(true);
    if let Component::Program(program) = open_bytes("input", text, &options, &budget)?.system
        && let Some(text) = program.properties()
    {
        Properties::parse("input", text, &budget)?.evaluate(
            &program.into(),
            &Default::default(),
            &budget,
        )?;
    }
    Ok(())
}

/// The extent of each value that follows a `:`, a `[` or a `,`.
fn values(text: &[u8]) -> Vec<std::ops::Range<usize>> {
    let (mut found, mut starts) = (Vec::new(), Vec::new());
    for (position, byte) in text.iter().enumerate() {
        if b",]}".contains(byte) {
            found.extend(starts.pop().map(|start| start..position));
        }
        if *byte == b':' {
            starts.pop();
        }
        if b"[{,:".contains(byte) {
            starts.push(position + 1);
        }
    }
    found
}

// Most changes of bytes only break the JSON, so every other change puts one value in the place of another.
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let values = values(&data[..size]);
    if seed % 2 == 0 || values.is_empty() {
        return fuzzer_mutate(data, size, most);
    }
    let [old, new] =
        [seed >> 1, seed >> 16].map(|part| values[part as usize % values.len()].clone());
    let changed = [&data[..old.start], &data[new], &data[old.end..size]].concat();
    let size = changed.len().min(most);
    data[..size].copy_from_slice(&changed[..size]);
    size
});

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    if !text.starts_with(b"{") {
        return;
    }
    match (sizes(text, true), sizes(text, false)) {
        (Ok(whole), Ok(composed)) => assert_eq!(whole, composed),
        (Err(Error::Stopped(_) | Error::TooLarge(_)), _) => {}
        (_, Err(Error::Stopped(_) | Error::TooLarge(_))) => {}
        (Err(whole), Err(_)) => assert!(!matches!(whole, Error::Internal(_)), "{whole}"),
        (whole, composed) => panic!("whole: {whole:?}, composed: {composed:?}"),
    }
    if let Err(error) = evaluate(text) {
        assert!(!matches!(error, Error::Internal(_)), "{error}");
    }
});

//! Any JSON gives a model or an error, and its automata compose to the model built whole.
#![no_main]

mod programs;

use libfuzzer_sys::fuzzer_mutate;
use qualsim::formats::open_bytes;
use qualsim::logic::Properties;
use qualsim::{Component, Error, Result};

fn evaluate(text: &[u8]) -> Result<()> {
    let (options, budget) = programs::setting(true);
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
    programs::compare_whole_and_composed(text);
    if let Err(error) = evaluate(text) {
        assert!(!matches!(error, Error::Internal(_)), "{error}");
    }
});

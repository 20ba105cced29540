//! Building, composing and transforming models.

#[path = "../support/mod.rs"]
mod support;

mod building;
mod composing;
mod counting;

use qualsim::{Result, StateId};

fn ids<const N: usize>(states: [u32; N]) -> [StateId; N] {
    states.map(StateId)
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, part: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(part), "{message:?} lacks {part:?}");
}

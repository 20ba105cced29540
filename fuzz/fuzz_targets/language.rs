//! Any program gives a model or an error, and its modules compose to the model built whole.
#![no_main]

mod programs;

libfuzzer_sys::fuzz_target!(|text: &[u8]| programs::compare_whole_and_composed(text));

//! Seeded sequences of calls, with misuse and stops mixed in. Each handle has a plain twin, which
//! says what the call must give. `QUALSIM_SEED` replays one sequence.

mod arguments;
mod building;
mod checking;
mod configuring;
mod generating;

use fastrand::Rng;
use qualsim::ffi::*;
use qualsim::{Kind, Options};

use crate::host::{Model, Owned};
use crate::support::plain::Plain;
use crate::support::seeds;

#[derive(Clone)]
struct Twin {
    plain: Plain,
    kind: Kind,
}

/// A result, and the question that it answers.
struct Checked {
    result: Owned<qs_result>,
    system: Vec<Twin>,
    spec: Twin,
    options: Options,
}

#[derive(Debug, Default)]
struct Tally {
    holds: usize,
    fails: usize,
    stops: usize,
    refusals: usize,
    verified: usize,
    generated: usize,
}

#[derive(Default)]
struct Tester {
    rng: Rng,
    builders: Vec<(Owned<qs_builder>, Twin)>,
    models: Vec<(Model, Twin)>,
    options: Vec<(Owned<qs_options>, Options)>,
    results: Vec<Checked>,
    /// What the next call is given.
    arguments: arguments::Arguments,
    tally: Tally,
}

impl Tester {
    fn step(&mut self) {
        match self.rng.u8(..33) {
            0 => self.new_builder(),
            1..10 => self.edit_builder(),
            10 => self.finish_builder(),
            11..13 => self.derive_model(),
            13 => self.save_and_load(),
            14..17 => self.set_option(),
            17..19 => self.ask_a_fresh_question(),
            19..22 => self.ask_about_any_models(),
            22 => self.relate_all_states(),
            23..27 => self.use_result(),
            27 => self.ask_about_a_generator(),
            _ => self.free_something(),
        };
    }

    fn free_something(&mut self) -> Option<()> {
        fn remove<T>(rng: &mut Rng, pool: &mut Vec<T>) {
            if !pool.is_empty() {
                pool.swap_remove(rng.usize(..pool.len()));
            }
        }
        match self.rng.u8(..16) {
            0 => remove(&mut self.rng, &mut self.builders),
            1..3 => remove(&mut self.rng, &mut self.options),
            3..6 => remove(&mut self.rng, &mut self.results),
            _ => remove(&mut self.rng, &mut self.models),
        }
        Some(())
    }
}

#[test]
fn random_call_sequences_agree_with_the_oracle() {
    /// Names the seed under the message of a failed assertion.
    struct Seed(u64);
    impl Drop for Seed {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("QUALSIM_SEED={}", self.0);
            }
        }
    }
    let mut tally = Tally::default();
    for seed in seeds(150).map(Seed) {
        let rng = Rng::with_seed(seed.0);
        let mut tester = Tester {
            rng,
            tally,
            ..Tester::default()
        };
        for _ in 0..200 {
            tester.step();
        }
        tally = tester.tally;
    }
    println!("{tally:?}");
    let Tally {
        holds,
        fails,
        stops,
        refusals,
        verified,
        generated,
    } = tally;
    let least = [holds, fails, stops, refusals, verified, generated]
        .into_iter()
        .min();
    assert!(seeds(150).count() < 150 || least > Some(100), "{tally:?}");
}

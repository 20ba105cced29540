//! Time and memory against the number of components, by each method.
//!
//! `cargo bench --bench many [-- FAMILY...]` prints them.

mod families;
#[path = "../measure/mod.rs"]
mod measure;

use std::time::Duration;

use families::{FAMILIES, Generator, Instance};
use measure::markdown::{self, Table};
use measure::{Clock, Cost};
use qualsim::{Budget, Method, Outcome, Relation, Verdict, certificate, check};

const SIZES: [usize; 7] = [3, 5, 8, 10, 20, 30, 100];
/// The size at which every variant is run, and its targets.
const TARGET_SIZE: usize = 30;
const TARGET_SECONDS: f64 = 10.0;
const TARGET_BYTES: usize = 500_000_000;

fn run(instance: &Instance, method: Method, seconds: u64) -> (Outcome, Cost) {
    let mut options = instance.options.clone();
    options.method = method;
    let budget = Budget::unlimited().time_limit(Duration::from_secs(seconds));
    Clock::Cpu.best(|| check(&instance.system, &instance.spec, &options, &budget).unwrap())
}

fn growth(name: &str, generate: Generator, table: &mut Table) {
    let mut monolithic_finishes = true;
    for size in SIZES {
        let instance = generate(size, false);
        let cell = |(outcome, cost): &(Outcome, Cost)| match outcome.verdict() {
            Verdict::Holds => cost.to_string(),
            Verdict::Fails => panic!("{name} {size} fails"),
            Verdict::Unknown(_) => format!("over {:.0} s", cost.seconds),
        };
        let monolithic = monolithic_finishes.then(|| run(&instance, Method::Monolithic, 10));
        monolithic_finishes = monolithic
            .as_ref()
            .is_some_and(|run| run.0.verdict() == Verdict::Holds);
        let chain = run(&instance, Method::AssumeGuarantee, 10);
        let statistics = chain.0.statistics();
        let monolithic = monolithic.as_ref().map_or(String::new(), cell);
        table.push(&[
            &name,
            &size,
            &instance.system.len(),
            &monolithic,
            &cell(&run(&instance, Method::Symbolic, 10)),
            &cell(&run(&instance, Method::Auto, 60)),
            &cell(&chain),
            &statistics.iterations,
            &statistics.blocks,
        ]);
    }
}

fn variants(name: &str, generate: Generator, table: &mut Table) {
    for (variant, faulty) in [
        ("as given", false),
        ("shuffled", false),
        ("faulty", true),
        ("faulty, simulation", true),
    ] {
        let mut instance = generate(TARGET_SIZE, faulty);
        match variant {
            "shuffled" => fastrand::Rng::with_seed(1).shuffle(&mut instance.system),
            "faulty, simulation" if name == "lossy-ring" => {
                instance.options.relation = Relation::Simulation
            }
            "faulty, simulation" => continue,
            _ => {}
        }
        let holds = !faulty || instance.options.relation == Relation::Simulation;
        instance.options.evidence = true;
        let (outcome, cost) = run(&instance, Method::Auto, 120);
        assert_eq!(
            outcome.verdict(),
            if holds {
                Verdict::Holds
            } else {
                Verdict::Fails
            },
            "{name}, {variant}"
        );
        let (mut text, budget) = (Vec::new(), Budget::unlimited());
        certificate::write(
            outcome.question(),
            outcome.evidence().unwrap(),
            &mut text,
            &budget,
        )
        .unwrap();
        let (verification, verifying) = Clock::Cpu.best(|| {
            certificate::verify(
                name,
                &mut &text[..],
                &instance.system,
                &instance.spec,
                &budget,
            )
            .unwrap()
        });
        assert_eq!(verification.broken_obligation(), None, "{name}, {variant}");
        let met = cost.seconds <= TARGET_SECONDS && cost.bytes <= TARGET_BYTES;
        table.push(&[
            &name,
            &variant,
            &outcome.verdict(),
            &markdown::judged(cost, met),
            &markdown::memory(text.len()),
            &markdown::time(verifying.seconds),
        ]);
    }
}

fn main() {
    let chosen: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let mut by_size = Table::new(&[
        "family",
        "n",
        "components",
        "monolithic",
        "symbolic",
        "auto",
        "assume-guarantee",
        "iterations",
        "blocks",
    ]);
    let mut by_variant = Table::new(&[
        "family",
        "variant",
        "verdict",
        "auto",
        "certificate",
        "verify",
    ]);
    for (name, generate) in FAMILIES {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            growth(name, generate, &mut by_size);
            variants(name, generate, &mut by_variant);
        }
    }
    by_size.print("Time against the number of components", "Time / peak heap. The monolithic method is not run again after it has passed its time limit.");
    by_variant.print(
        "Thirty stations, clients or seats",
        "The default method, evidence included. Target: 10 s and 500 MB.",
    );
}

//! The published models that the paper's families go back to, unchanged.
//!
//! They come without specifications, so those are written here.

use std::path::Path;

use qualsim::formats::{LoadOptions, load};
use qualsim::{Budget, Kind::Mdp, Method, Model, Options, Relation, Verdict};

use crate::families::explore::explore;
use crate::families::product;
use crate::measure::markdown::{Table, count, time};
use crate::{Config, run};

struct Original {
    file: &'static str,
    constants: &'static [(&'static str, &'static str)],
    /// Whether a module, or a group of them, belongs to G1.
    is_on_top: fn(&str) -> bool,
    spec: fn() -> Model,
}

const ORIGINALS: [Original; 4] = [
    Original {
        file: "cs_nfail3.prism",
        constants: &[],
        is_on_top: |name| name != "server",
        spec: || {
            let grants = ["client1_grant", "client2_grant", "client3_grant"];
            let cancels = ["client1_cancel", "client2_cancel", "client3_cancel"];
            exclusion(&grants, &cancels)
        },
    },
    Original {
        file: "mer2_2_full.nm",
        constants: &[("n", "100"), ("x", "0.5")],
        is_on_top: |name| name == "arbiter",
        spec: || {
            let grants = ["u1_grant_comm", "u2_grant_comm"];
            exclusion(&grants, &["u1_cancel_comm", "u2_cancel_comm"])
        },
    },
    Original {
        file: "sensors.prism",
        constants: &[("K", "10")],
        is_on_top: |name| name != "proc",
        spec: shutdown,
    },
    Original {
        file: "virus.prism",
        constants: &[],
        is_on_top: |name| name == "n11",
        spec: infection,
    },
];

/// Nobody gets a grant until the last to get one has cancelled.
fn exclusion(grants: &[&'static str], cancels: &[&'static str]) -> Model {
    explore(Mdp, None, |holder, moves| {
        for (user, (&grant, &cancel)) in grants.iter().zip(cancels).enumerate() {
            if holder.is_none() {
                moves.step(grant, Some(user));
            }
            moves.step(cancel, holder.filter(|&holder| holder != user));
        }
    })
}

/// A stop is final, and crashes the processor with probability 0.05 or not at all.
fn shutdown() -> Model {
    explore(Mdp, "running", |mode, moves| {
        if mode != "running" {
            return moves.step(mode, mode);
        }
        moves.step("work", mode);
        moves.step("stop", "done");
        moves.toss("stop", [("done", 0.95), ("crash", 0.05)]);
    })
}

/// The far corner attacks nobody before it has been attacked.
fn infection() -> Model {
    explore(Mdp, false, |attacked, moves| {
        for (inwards, outwards) in [
            ("attack11_21", "attack21_11"),
            ("attack11_12", "attack12_11"),
        ] {
            moves.step(inwards, true);
            if attacked {
                moves.step(outwards, true);
            }
        }
    })
}

impl Original {
    fn sides(&self, folder: &Path) -> [Model; 2] {
        let mut options = LoadOptions::default();
        let owned = |&(name, value): &(&str, &str)| (name.to_owned(), value.to_owned());
        options.constants = self.constants.iter().map(owned).collect();
        options.observe = Some(Vec::new());
        let loaded = load(folder.join(self.file), &options, &Budget::unlimited());
        let loaded = loaded.unwrap_or_else(|error| panic!("{error}"));
        [true, false].map(|on_top| {
            let named = loaded.components.iter().zip(&loaded.names);
            let own = named.filter(|(_, name)| (self.is_on_top)(name) == on_top);
            product(&own.map(|(model, _)| model.clone()).collect::<Vec<_>>())
        })
    }
}

pub fn print(config: &Config) {
    let Some(corpus) = std::env::var_os("QUALSIM_CORPUS") else {
        return println!("Skipped the original models: QUALSIM_CORPUS is not set.\n");
    };
    let mut table = Table::new(&[
        "model",
        "G1, G2, G'",
        "iterations",
        "combined",
        "strong",
        "baseline",
        "speed-up",
    ]);
    for original in ORIGINALS.iter().filter(|own| config.starts(own.file)) {
        let system = original.sides(&Path::new(&corpus).join("assume-guarantee"));
        let (spec, mut options) = ((original.spec)(), Options::default());
        (options.observe, options.silent_outside_spec) = (Some(Vec::new()), true);
        options.split = Some(1);
        let check = |method, relation| {
            let mut options = options.clone();
            (options.method, options.relation) = (method, relation);
            run::library(config, &system, &spec, &options, Verdict::Holds)
        };
        let combined = check(Method::Auto, Relation::Combined).0;
        let baseline = run::better(run::baseline(config, &system, &spec, &options));
        let sizes = [&system[0], &system[1], &spec].map(|model| count(model.state_count()));
        table.push(&[
            &original.file,
            &sizes.join(", "),
            &check(Method::AssumeGuarantee, Relation::Combined)
                .1
                .iterations,
            &time(combined.cost.seconds),
            &time(check(Method::Auto, Relation::Strong).0.cost.seconds),
            &time(baseline.cost.seconds),
            &baseline.against(combined),
        ]);
    }
    table.print(
        "The original models",
        "The default method under both relations, the iterations of assume-guarantee, and the baseline's better method for combined simulation. Every check holds.",
    );
}

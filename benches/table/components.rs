//! Systems of many components, by the default method.

#[path = "../many/families.rs"]
mod families;

use qualsim::Verdict;

use crate::measure::markdown::Table;
use crate::{Config, run};

pub fn print(config: &Config) {
    let mut table = Table::new(&["family", "n = 10", "n = 30", "n = 30, faulty"]);
    for (name, generate) in families::FAMILIES {
        if config.starts(name) {
            let cell = |size, expected| {
                let own = generate(size, expected == Verdict::Fails);
                run::library(config, &own.system, &own.spec, &own.options, expected).0
            };
            table.push(&[
                &name,
                &cell(10, Verdict::Holds),
                &cell(30, Verdict::Holds),
                &cell(30, Verdict::Fails),
            ]);
        }
    }
    table.print("Many components", "The default method.");
}

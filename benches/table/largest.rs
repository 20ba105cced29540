//! The whole largest relation.

use qualsim::{Budget, largest_relation};

use crate::Config;
use crate::families::lts::{Lts, simulation};
use crate::families::shuffle::shuffled;
use crate::measure::markdown::Table;

pub fn print(config: &Config) {
    let mut table = Table::new(&["question", "related pairs", "relation"]);
    let lts = Lts::Peterson(4);
    let (system, large) = (lts.system(), lts.large());
    for (name, spec) in [("large", &large), ("large shuffled", &shuffled(&large, 1))] {
        let name = format!("{lts}, {name}");
        if !config.starts(&name) {
            continue;
        }
        let compute = || largest_relation(&system, spec, &simulation(), &Budget::unlimited());
        let (relation, cost) = config.clock().best(|| compute().unwrap());
        assert!(relation.contains(system.initial_states()[0], spec.initial_states()[0]));
        table.push(&[&name, &relation.pair_count(), &cost]);
    }
    table.print(
        "The largest relation",
        "All simulation pairs between system and specification, with the models in memory.",
    );
}

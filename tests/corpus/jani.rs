//! JANI models: the sizes that Storm finds, and the properties in the files.

use qualsim::logic::{Options, Properties};
use qualsim::summary::{self, summarize};
use qualsim::{Budget, Component};

use crate::support::*;

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn jani_models_have_the_sizes_of_storm() {
    let (rows, mut failures) = (rows("jani/counts.csv"), Vec::new());
    for row in &rows {
        let path = corpus("jani").join(&row["model"]);
        let expected =
            ["states", "choices", "transitions"].map(|key| row[key].parse::<u64>().unwrap());
        for (method, whole) in ENGINES
            .into_iter()
            .flat_map(|method| [(method, true), (method, false)])
        {
            let (mut loading, mut options) = (
                with_constants(&row["constants"]),
                summary::Options::default(),
            );
            (loading.whole, options.method) = (whole, method);
            let found =
                summarize(&system(&path, &loading), &options, &Budget::unlimited()).unwrap();
            let [states, choices, transitions, loops] = [
                found.size.states,
                found.size.choices,
                found.size.transitions,
                found.deadlocks,
            ]
            .map(|count| count.to_string().parse::<u64>().unwrap());
            let sizes = [states, choices + loops, transitions + loops];
            if sizes != expected {
                failures.push(format!(
                    "{} by {method}: {sizes:?}, in Storm {expected:?}",
                    row["model"]
                ));
            }
        }
    }
    assert!(!rows.is_empty());
    assert_none(&failures);
}

#[test]
#[ignore = "needs QUALSIM_CORPUS"]
fn the_engines_agree_on_the_properties_of_jani_models() {
    for row in rows("jani/counts.csv") {
        let system = system(
            &corpus("jani").join(&row["model"]),
            &with_constants(&row["constants"]),
        );
        let [Component::Program(program)] = system.components() else {
            panic!("{} is no program", row["model"]);
        };
        let text = program.properties().unwrap();
        let properties = Properties::parse(&row["model"], text, &Budget::unlimited()).unwrap();
        let found = values(&properties, &system, &Options::default());
        let skipped = found.iter().filter(|value| *value == "skipped").count();
        assert_eq!(skipped, text.matches("unsupported(").count(), "{text}");
    }
}

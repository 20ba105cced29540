//! Reading a file all the way to explicit models.

use std::path::Path;

use super::assembly::{Assembled, assemble};
use crate::base::{Budget, Meter, Phase, Result, listed};
use crate::files::{LoadOptions, Loaded, Opened, read, read_file};
use crate::language::system::Component;
use crate::model::{Origin, allow};

/// Reads a model file of any [`Format`](crate::files::Format), plain or compressed, and builds
/// its states. The `.lab` and `.sta` files of a `.tra` file are found beside it.
pub fn load(path: impl AsRef<Path>, options: &LoadOptions, budget: &Budget) -> Result<Loaded> {
    let meter = budget.start(Phase::Loading);
    build(read_file(path.as_ref(), options, &meter)?, options, &meter)
}

/// Reads a model file from memory, and touches no other. `name` stands for it in messages.
pub fn load_bytes(
    name: &str,
    bytes: &[u8],
    options: &LoadOptions,
    budget: &Budget,
) -> Result<Loaded> {
    let meter = budget.start(Phase::Loading);
    build(read(name, bytes, None, options, &meter)?, options, &meter)
}

fn build(opened: Opened, options: &LoadOptions, meter: &Meter) -> Result<Loaded> {
    let assembled = match opened.system {
        Component::Model(model) => Assembled::of_one(opened.name.clone(), model),
        Component::Program(program) => {
            meter.enter(Phase::Exploring);
            assemble(&program, |label| options.observes(label), meter)?
        }
    };
    let spec = opened.spec.map(|spec| spec.explore_whole(meter));
    let mut loaded = Loaded {
        components: assembled.components,
        names: assembled.names,
        spec: spec.transpose()?,
        format: opened.format,
        constants: opened.constants,
        warnings: opened.warnings,
    };
    loaded.warnings.extend(assembled.warning);
    // Exploring may have found further doubts.
    let models = loaded.components.iter().chain(&loaded.spec);
    for remark in models.flat_map(|model| &model.origin.remarks) {
        if !loaded.warnings.contains(&remark.text) {
            loaded.warnings.push(remark.text.clone());
        }
    }
    if !assembled.inexact.is_empty() {
        let names = listed(assembled.inexact.iter().map(|&index| &*loaded.names[index]));
        let text = format!(
            "{}: {names} was built only as far as the file's other modules let it run; compose all components that were loaded together",
            opened.name
        );
        Origin::tie_siblings(&mut loaded.components, &assembled.inexact, &text);
    }
    for model in loaded.components.iter_mut().chain(&mut loaded.spec) {
        allow(&mut model.origin.remarks, &options.allow);
    }
    Ok(loaded)
}

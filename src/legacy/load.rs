//! Reading a file all the way to explicit models.

use std::path::Path;

use super::assembly::assemble;
use crate::base::{Budget, Meter, Phase, Result};
use crate::files::{LoadOptions, Loaded, Opened, read_bytes, read_file};
use crate::language::system::Component;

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
    build(read_bytes(name, bytes, options, &meter)?, options, &meter)
}

fn build(opened: Opened, options: &LoadOptions, meter: &Meter) -> Result<Loaded> {
    let mut warnings = opened.warnings;
    let components = match opened.system {
        Component::Model(model) => vec![(opened.name, model)],
        Component::Program(program) => {
            meter.enter(Phase::Exploring);
            let assembled = assemble(&program, |label| options.observes(label), meter)?;
            warnings.extend(assembled.warning);
            assembled.components
        }
    };
    let mut loaded = Loaded::new(opened.format, components);
    if let Some(spec) = opened.spec {
        loaded.spec = Some(spec.explore_whole(meter)?.0);
    }
    // Exploring may have found further doubts.
    for model in loaded.components.iter_mut().chain(&mut loaded.spec) {
        *model = model.allow(&options.allow);
        for remark in &model.origin.remarks {
            if !warnings.contains(&remark.text) {
                warnings.push(remark.text.clone());
            }
        }
    }
    loaded.warnings = warnings;
    loaded.constants = opened.constants;
    Ok(loaded)
}

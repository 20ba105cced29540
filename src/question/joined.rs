//! In DRN, Storm gives the one choice of a DTMC's state the names of all the commands in it, sorted
//! and with nothing between them. Every other source leaves such a choice unnamed.

use crate::base::{Buffer, Meter, Result};
use crate::model::{Model, Names};

/// Trying all cuts of a longer name would take too long.
const MAX_NAME: usize = 1 << 9;

/// The actions of such files that are several of the models' actions in a row, and that no other
/// model has.
pub(super) fn joined_actions<'a>(
    models: impl Iterator<Item = &'a Model> + Clone,
    meter: &Meter,
) -> Result<Buffer<&'a str>> {
    let suspects = models.clone().filter(|model| model.origin.joins_actions);
    let mut joined = meter.buffer();
    if suspects.clone().next().is_none() {
        return Ok(joined);
    }
    let mut names = Names::new(meter.account())?;
    for name in models.clone().flat_map(Model::alphabet) {
        meter.tick(1 + name.len())?;
        names.intern(name, meter)?;
    }
    for name in suspects.flat_map(Model::alphabet) {
        let owners = models
            .clone()
            .filter(|model| model.find_action(name).is_some());
        if name.len() <= MAX_NAME && owners.count() == 1 && is_joined(name, &names, meter)? {
            joined.push(name)?;
        }
    }
    Ok(joined)
}

/// Whether `name` is two or more of `names`, ascending.
fn is_joined(name: &str, names: &Names, meter: &Meter) -> Result<bool> {
    // Per prefix that is such a row, the least name that it can end in.
    let mut last = meter.filled(name.len() + 1, None)?;
    last[0] = Some("");
    for start in 0..name.len() {
        let Some(before) = last[start] else { continue };
        for end in start + 1..=name.len() - usize::from(start == 0) {
            meter.tick(end - start)?;
            if let Some(part) = name.get(start..end)
                && part > before
                && names.find(part).is_some()
            {
                last[end] = Some(last[end].map_or(part, |other| part.min(other)));
            }
        }
    }
    Ok(last[name.len()].is_some())
}

//! Storm gives the one choice of a DTMC's state the names of all the commands in it, sorted: in
//! UMB with commas between them, and in DRN with nothing. Here such a choice is unnamed.

use crate::base::{Meter, Result};
use crate::model::{Model, Names};

/// Trying all cuts of a longer name would take too long.
const MAX_NAME: usize = 1 << 9;

/// Makes unnamed each action that is several of the `known` names in a row, and tells so.
pub(super) fn separate<'a>(
    source: &str,
    model: &mut Model,
    known: impl Iterator<Item = &'a str>,
    meter: &Meter,
) -> Result<Option<String>> {
    let mut names = Names::new(meter.account())?;
    for name in known {
        meter.tick(1 + name.len())?;
        names.intern(name, meter)?;
    }
    let mut joined = meter.buffer();
    for name in model.alphabet() {
        if name.len() <= MAX_NAME && is_joined(name, &names, meter)? {
            joined.push((name, ""))?;
        }
    }
    let Some((example, _)) = joined.first() else {
        return Ok(None);
    };
    let warning = format!(
        "{source}: Storm joins the names of actions that a DTMC enables together, so {example:?} is read as an unnamed choice; if it is an action of its own, export UMB instead"
    );
    *model = model.rename_actions(&joined)?;
    Ok(Some(warning))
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

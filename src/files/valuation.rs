//! State names of the form `x=1, b=true`, taken apart for the formats that store valuations.

use crate::base::{Buffer, Meter, Result};
use crate::model::{Model, Names, StateId, integer_value, valuation};

/// More variables than this are not written.
const MAX_VARIABLES: usize = 1 << 14;
/// The bits of a Boolean. A number has more, for its sign.
pub(super) const BOOLEAN: u32 = 1;

/// The variables that all states of a model give a value.
pub(super) struct Variables {
    pub(super) names: Names,
    /// Per variable, the bits of its widest value.
    pub(super) bits: Buffer<u32>,
}

impl Variables {
    /// `None` unless every state's name is a valuation of the same variables.
    pub(super) fn of(model: &Model, meter: &Meter) -> Result<Option<Self>> {
        let mut variables = Self {
            names: Names::new(meter.account())?,
            bits: meter.buffer(),
        };
        for state in model.states() {
            let name = state.name().unwrap_or_default();
            meter.tick(1 + name.len())?;
            let mut count = 0;
            for part in parts(&name) {
                let Some((variable, bits, _)) = part.filter(|_| count < MAX_VARIABLES) else {
                    return Ok(None);
                };
                if state.id() == StateId(0) {
                    variables.names.intern(variable, meter)?;
                    variables.bits.push(bits)?;
                }
                if variables.names.get(count as u32) != Some(variable)
                    || (variables.bits[count] == BOOLEAN) != (bits == BOOLEAN)
                {
                    return Ok(None);
                }
                variables.bits[count] = variables.bits[count].max(bits);
                count += 1;
            }
            if count != variables.bits.len() {
                return Ok(None);
            }
        }
        Ok(Some(variables))
    }
}

/// The values in a name that [`Variables::of`] has accepted.
pub(super) fn values(name: &str) -> impl Iterator<Item = i64> {
    parts(name).flatten().map(|(_, _, value)| value)
}

/// Each variable, the bits of its value, and that.
fn parts(name: &str) -> impl Iterator<Item = Option<(&str, u32, i64)>> {
    valuation(name).map(|part| {
        let (variable, value) = part?;
        let is_boolean = value.parse::<bool>().is_ok();
        let value = i64::from(integer_value::<i32>(value)?);
        let signed = value.max(!value).max(1).ilog2() + 2;
        let bits = if is_boolean { BOOLEAN } else { signed };
        is_identifier(variable).then_some((variable, bits, value))
    })
}

/// Whether PRISM could have this name.
pub(super) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

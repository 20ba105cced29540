//! State names of the form `x=1, b=true`, taken apart for the formats that store valuations.

use crate::base::{Buffer, Meter, Result};
use crate::model::{Model, Names, StateId, integer_value, valuation};

/// More variables than this are not written.
const MAX_VARIABLES: usize = 1 << 14;

/// The values that one variable takes. A Boolean's are 0 and 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Domain {
    pub(super) is_boolean: bool,
    pub(super) lowest: i64,
    pub(super) highest: i64,
}

/// The variables that all states of a model give a value.
pub(super) struct Variables {
    pub(super) names: Names,
    pub(super) domains: Buffer<Domain>,
}

impl Variables {
    /// `None` unless every state's name is a valuation of the same variables.
    pub(super) fn of(model: &Model, meter: &Meter) -> Result<Option<Self>> {
        let mut variables = Self {
            names: Names::new(meter.account())?,
            domains: meter.buffer(),
        };
        for state in model.states() {
            let name = state.name().unwrap_or_default();
            meter.tick(1 + name.len())?;
            let mut count = 0;
            for part in parts(&name) {
                let Some((variable, is_boolean, value)) = part.filter(|_| count < MAX_VARIABLES)
                else {
                    return Ok(None);
                };
                if state.id() == StateId(0) {
                    variables.names.intern(variable, meter)?;
                    let lowest = value;
                    let highest = value;
                    variables.domains.push(Domain {
                        is_boolean,
                        lowest,
                        highest,
                    })?;
                }
                if variables.names.get(count as u32) != Some(variable)
                    || variables.domains[count].is_boolean != is_boolean
                {
                    return Ok(None);
                }
                let domain = &mut variables.domains[count];
                (domain.lowest, domain.highest) =
                    (domain.lowest.min(value), domain.highest.max(value));
                count += 1;
            }
            if count != variables.domains.len() {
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

/// Each variable, whether it is a Boolean, and its value.
fn parts(name: &str) -> impl Iterator<Item = Option<(&str, bool, i64)>> {
    valuation(name).map(|part| {
        let (variable, value) = part?;
        let is_boolean = value.parse::<bool>().is_ok();
        let value = integer_value::<i32>(value)?.into();
        is_identifier(variable).then_some((variable, is_boolean, value))
    })
}

/// Whether PRISM could have this name.
pub(super) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

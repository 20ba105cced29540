//! Bit-packed valuations, which stay packed until a state's name is asked for.

use super::index::{Description, Field, Type};
use crate::base::Buffer;
use crate::model::{StateId, StateNames};

pub(super) struct Packed {
    variables: Vec<Variable>,
    /// The bytes per state.
    width: usize,
    data: Buffer<u8>,
}

struct Variable {
    name: String,
    value_type: Type,
    /// Whether a bit before the value says if there is one.
    is_optional: bool,
    first_bit: usize,
    offset: i64,
}

impl Packed {
    /// `None` unless all states have the same variables, each a Boolean or a number.
    pub(super) fn new(description: Description, data: Buffer<u8>, states: usize) -> Option<Self> {
        let [class] = <[_; 1]>::try_from(description.classes).ok()?;
        let mut variables = Vec::new();
        let mut used = 0usize;
        for field in class.variables {
            if let Some(padding) = field.padding {
                used = used.checked_add(padding as usize)?;
            } else {
                let variable = Variable::new(field, used)?;
                used = (variable.first_bit).checked_add(variable.value_type.bits() as usize)?;
                variables.push(variable);
            }
        }
        let width = used.div_ceil(8);
        (width.checked_mul(states)? == data.len()).then_some(Self {
            variables,
            width,
            data,
        })
    }
}

impl Variable {
    fn new(field: Field, position: usize) -> Option<Self> {
        let value_type = field.value_type?;
        match (value_type.name.as_str(), value_type.bits()) {
            ("bool" | "uint", 0..=64) | ("int", 1..=64) => {}
            ("double", 64) | ("rational", 2..=128) => {}
            _ => return None,
        }
        let is_optional = field.is_optional == Some(true);
        Some(Self {
            name: field.name.filter(|name| !name.contains('\0'))?,
            value_type,
            is_optional,
            first_bit: position.checked_add(is_optional.into())?,
            offset: field.offset.unwrap_or(0),
        })
    }

    fn describe(&self, row: &[u8]) -> Option<String> {
        if self.is_optional && unsigned(row, self.first_bit - 1, 1) == 0 {
            return None;
        }
        let name = &self.name;
        let at = self.first_bit;
        let bits = self.value_type.bits();
        let offset = i128::from(self.offset);
        Some(match self.value_type.name.as_str() {
            "bool" => format!("{name}={}", unsigned(row, at, bits) != 0),
            "int" => format!("{name}={}", i128::from(signed(row, at, bits)) + offset),
            "uint" => format!("{name}={}", i128::from(unsigned(row, at, bits)) + offset),
            "double" => format!("{name}={}", f64::from_bits(unsigned(row, at, bits))),
            _ => {
                let half = bits / 2;
                let denominator = unsigned(row, at + half as usize, half);
                format!("{name}={}/{denominator}", signed(row, at, half))
            }
        })
    }
}

fn unsigned(row: &[u8], first: usize, bits: u32) -> u64 {
    let positions = (first..first + bits as usize).rev();
    positions.fold(0, |value, at| {
        value << 1 | u64::from(row[at / 8] >> (at % 8) & 1)
    })
}

fn signed(row: &[u8], first: usize, bits: u32) -> i64 {
    (unsigned(row, first, bits) << (64 - bits)) as i64 >> (64 - bits)
}

impl StateNames for Packed {
    fn name(&self, state: StateId) -> Option<String> {
        let start = state.index() * self.width;
        let row = self.data.get(start..start + self.width)?;
        let parts = Vec::from_iter(self.variables.iter().filter_map(|v| v.describe(row)));
        (!parts.is_empty()).then(|| parts.join(", "))
    }
}

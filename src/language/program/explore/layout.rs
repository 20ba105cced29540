//! Valuations packed into words, and the names of states.

use std::fmt::Write;
use std::sync::Arc;

use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::Program;
use crate::language::program::expression::Machine;
use crate::model::{StateId, StateNames};

/// Where a variable lies in a packed state. It is stored as its distance from `low`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field {
    pub(super) variable: u32,
    pub(super) low: i32,
    pub(super) high: i32,
    word: u32,
    shift: u32,
    mask: u32,
    is_bool: bool,
}

impl Field {
    #[inline]
    pub(super) fn distance(&self, words: &[u64]) -> u32 {
        (words[self.word as usize] >> self.shift) as u32 & self.mask
    }

    #[inline]
    pub(super) fn get(&self, words: &[u64]) -> i32 {
        self.low.wrapping_add_unsigned(self.distance(words))
    }

    /// Its word, and its bits in that.
    pub(super) fn place(&self) -> (usize, u64) {
        (self.word as usize, u64::from(self.mask) << self.shift)
    }

    /// Flips in `change` the bits by which `value` differs from the value in `words`.
    #[inline]
    pub(super) fn change(&self, words: &[u64], value: i32, change: &mut [u64]) {
        let difference = value.abs_diff(self.low) ^ self.distance(words);
        change[self.word as usize] ^= u64::from(difference) << self.shift;
    }
}

#[derive(Debug)]
pub(crate) struct Layout {
    /// By ascending variable.
    pub(super) fields: Buffer<Field>,
    /// Words per state.
    pub(super) width: usize,
    names: Lists<u8>,
}

impl Layout {
    pub(crate) fn new(program: &Program, meter: &Meter) -> Result<Self> {
        let mut fields = meter.buffer();
        let mut names = Lists::new(meter.account())?;
        let (mut word, mut used) = (0, 0);
        for (&index, variable) in program.scope.variables.iter().zip(program.declarations()) {
            meter.tick(4)?;
            let bits = u32::BITS - variable.spread().leading_zeros();
            if used + bits.max(1) > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            fields.push(Field {
                variable: index,
                low: variable.low,
                high: variable.high,
                word,
                shift: used,
                mask: ((1u64 << bits) - 1) as u32,
                is_bool: variable.is_bool,
            })?;
            used += bits;
            names.push(program.code.text(variable.name).as_bytes())?;
        }
        Ok(Self {
            fields,
            width: word as usize + 1,
            names,
        })
    }

    /// The position among the fields of one of the layout's variables.
    pub(super) fn position(&self, variable: u32) -> usize {
        (self.fields).partition_point(|field| field.variable < variable)
    }

    /// Packs one value per variable, each within its range.
    pub(super) fn pack(&self, values: impl Iterator<Item = i32>, words: &mut [u64]) {
        words.fill(0);
        for (field, value) in self.fields.iter().zip(values) {
            debug_assert!((field.low..=field.high).contains(&value));
            words[field.word as usize] |= u64::from(value.abs_diff(field.low)) << field.shift;
        }
    }

    /// Turns the words of one valuation into those of another, or gives the position of the first
    /// value that is out of range.
    #[inline]
    pub(super) fn change(&self, old: &[i32], new: &[i32], words: &mut [u64]) -> Result<(), usize> {
        for (position, (&old, &new)) in old.iter().zip(new).enumerate() {
            if old != new {
                let field = &self.fields[position];
                if new < field.low || new > field.high {
                    return Err(position);
                }
                let difference = old.abs_diff(field.low) ^ new.abs_diff(field.low);
                words[field.word as usize] ^= u64::from(difference) << field.shift;
            }
        }
        Ok(())
    }

    pub(super) fn unpack(&self, words: &[u64]) -> impl ExactSizeIterator<Item = i32> {
        self.fields.iter().map(|field| field.get(words))
    }

    /// Puts the machine in this state.
    #[inline]
    pub(super) fn load(&self, words: &[u64], machine: &mut Machine<'_>) {
        for field in self.fields.iter() {
            machine.set(field.variable, field.get(words));
        }
    }

    /// Such as `x=1, ready=true`.
    pub(super) fn describe(&self, words: &[u64]) -> String {
        let mut text = String::new();
        for (position, field) in self.fields.iter().enumerate() {
            let separator = if position == 0 { "" } else { ", " };
            let name = String::from_utf8_lossy(self.names.get(position));
            // Writing to a string cannot fail.
            _ = match field.get(words) {
                value if field.is_bool => write!(text, "{separator}{name}={}", value != 0),
                value => write!(text, "{separator}{name}={value}"),
            };
        }
        text
    }
}

/// The packed states of a finished model.
#[derive(Debug)]
pub(crate) struct Valuations {
    pub(super) layout: Arc<Layout>,
    pub(super) words: Buffer<u64>,
}

impl Valuations {
    fn words(&self, state: StateId) -> Option<&[u64]> {
        self.words.chunks(self.layout.width).nth(state.index())
    }

    /// The value of each of the program's variables, if the state has a valuation.
    pub(crate) fn values(&self, state: StateId) -> Option<impl ExactSizeIterator<Item = i32>> {
        Some(self.layout.unpack(self.words(state)?))
    }
}

impl StateNames for Valuations {
    fn name(&self, state: StateId) -> Option<String> {
        Some(self.layout.describe(self.words(state)?)).filter(|name| !name.is_empty())
    }
}

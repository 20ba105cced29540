//! The table of states that a certificate has for a program: one row of values per state.

use super::lines::Lines;
use crate::base::{Buffer, Meter, Result};
use crate::model::integer_value;

pub(super) struct Valuations {
    variables: Vec<String>,
    pub(super) states: usize,
    /// State by state.
    values: Buffer<i32>,
}

impl Valuations {
    pub(super) fn read(lines: &mut Lines) -> Result<Self> {
        lines.expect("variables")?;
        let (variables, mut states, mut values) = (lines.strings()?, 0, lines.meter.buffer());
        while lines.eat("state") {
            for _ in &variables {
                let value = str::from_utf8(lines.word()?).ok().and_then(integer_value);
                let missing = || lines.expected("one integer or Boolean per variable");
                values.push(value.ok_or_else(missing)?)?;
            }
            states += 1;
            lines.next_line()?;
        }
        Ok(Self {
            variables,
            states,
            values,
        })
    }

    /// Per name its column, if the table has just these. Equal names keep their order.
    pub(super) fn columns<'n>(
        &self,
        names: impl Iterator<Item = &'n str>,
        meter: &Meter,
    ) -> Result<Option<Buffer<usize>>> {
        let mut listed = meter.collect(self.variables.iter().map(String::as_str).zip(0..))?;
        let mut wanted = meter.collect(names.zip(0usize..))?;
        listed.sort_unstable();
        wanted.sort_unstable();
        if !(listed.iter().map(|entry| entry.0)).eq(wanted.iter().map(|entry| entry.0)) {
            return Ok(None);
        }
        let mut columns = meter.zeroed(listed.len())?;
        for (&(_, column), &(_, position)) in listed.iter().zip(wanted.iter()) {
            columns[position] = column;
        }
        Ok(Some(columns))
    }

    pub(super) fn values(
        &self,
        state: usize,
        columns: &[usize],
    ) -> impl Iterator<Item = i32> + Clone {
        let row = &self.values[state * self.variables.len()..];
        columns.iter().map(|&column| row[column])
    }
}

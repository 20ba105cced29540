//! Finding the enabled commands without evaluating most guards.
//!
//! Nearly all conjuncts of guards read one small variable. For each value of such a variable, a
//! table has the set of commands that the value allows, and a state intersects these sets.

use super::layout::{Field, Layout};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::code::{Code, Command};
use crate::language::program::expression::{Condition, Machine, Reads};
use crate::language::program::fault::{Step, catch};

/// Conjuncts on a variable with more values are evaluated in each state.
pub(crate) const MAX_TABULATED: u32 = 256;

#[derive(Debug, Clone, Copy)]
struct Table {
    field: Field,
    /// The rows cover only the words of commands that test the variable.
    first_word: usize,
    words: usize,
    /// Where its rows begin.
    offset: usize,
}

pub(super) struct Guards {
    tables: Buffer<Table>,
    rows: Buffer<u64>,
    /// Per command, the conjuncts that no table covers.
    rest: Lists<Condition>,
    /// The commands whose guard is not plainly false.
    possible: Buffer<u64>,
    allowed: Buffer<u64>,
}

impl Guards {
    pub(super) fn new(
        code: &Code,
        layout: &Layout,
        commands: &[Command],
        machine: &mut Machine<'_>,
        meter: &Meter,
    ) -> Result<Self> {
        let words = commands.len().div_ceil(64);
        let mut guards = Self {
            tables: meter.buffer(),
            rows: meter.buffer(),
            rest: Lists::new(meter.account())?,
            possible: meter.zeroed(words)?,
            allowed: meter.zeroed(words)?,
        };
        // A field's position, a command, and the values that one of its conjuncts allows.
        let mut tests = meter.buffer();
        for (index, command) in commands.iter().enumerate() {
            let mut possible = true;
            for &conjunct in code.guard(command) {
                meter.tick(1)?;
                let node = &code.nodes[conjunct.node];
                if let Some(value) = node.constant {
                    possible &= (value != 0.0) == conjunct.expected;
                } else if let Reads::Only(variable) = node.reads
                    && let position = layout.position(variable)
                    && let Some(values) =
                        tabulate(&layout.fields[position], conjunct, machine, meter)?
                {
                    tests.push((position, (index, values)))?;
                } else {
                    guards.rest.items.push(conjunct)?;
                }
            }
            guards.rest.close()?;
            guards.possible[index / 64] |= u64::from(possible) << (index % 64);
        }
        let tests = Lists::grouped(layout.fields.len(), || tests.iter().copied(), meter)?;
        for (position, field) in layout.fields.iter().enumerate() {
            guards.add_table(*field, tests.get(position), meter)?;
        }
        Ok(guards)
    }

    fn add_table(&mut self, field: Field, tests: &[(usize, Values)], meter: &Meter) -> Result<()> {
        let (Some((first, _)), Some((last, _))) = (tests.first(), tests.last()) else {
            return Ok(());
        };
        let table = Table {
            field,
            first_word: first / 64,
            words: last / 64 - first / 64 + 1,
            offset: self.rows.len(),
        };
        for value in 0..=field.high.abs_diff(field.low) as usize {
            meter.tick(tests.len() + table.words)?;
            let row = self.rows.len();
            self.rows.resize(row + table.words, !0)?;
            for (command, values) in tests {
                if values[value / 64] >> (value % 64) & 1 == 0 {
                    self.rows[row + command / 64 - table.first_word] &= !(1 << (command % 64));
                }
            }
        }
        self.tables.push(table)
    }

    /// Lists, ascending, the commands enabled in `state`, which the machine must be in.
    #[inline]
    pub(super) fn enabled(
        &mut self,
        state: &[u64],
        machine: &mut Machine<'_>,
        meter: &Meter,
        enabled: &mut Buffer<u32>,
    ) -> Step<()> {
        enabled.clear();
        self.allowed.copy_from_slice(&self.possible);
        let mut work = self.allowed.len();
        for table in self.tables.iter() {
            let start = table.offset + table.field.distance(state) as usize * table.words;
            let row = &self.rows[start..start + table.words];
            for (allowed, word) in self.allowed[table.first_word..].iter_mut().zip(row) {
                *allowed &= word;
            }
            work += table.words;
        }
        meter.tick(work)?;
        for (position, &word) in self.allowed.iter().enumerate() {
            let mut word = word;
            while word != 0 {
                let command = position * 64 + word.trailing_zeros() as usize;
                word &= word - 1;
                if machine.all_hold(self.rest.get(command))? {
                    enabled.push(command as u32)?;
                }
            }
        }
        Ok(())
    }
}

/// A set of distances from a variable's lower bound.
type Values = [u64; MAX_TABULATED as usize / 64];

/// The values for which the conjunct holds, if they are few and it is defined for all.
fn tabulate(
    field: &Field,
    conjunct: Condition,
    machine: &mut Machine<'_>,
    meter: &Meter,
) -> Result<Option<Values>> {
    if field.high.abs_diff(field.low) >= MAX_TABULATED {
        return Ok(None);
    }
    let mut values = Values::default();
    for (distance, value) in (field.low..=field.high).enumerate() {
        meter.tick(1)?;
        machine.set(field.variable, value);
        let Ok(holds) = catch(machine.holds(conjunct))? else {
            return Ok(None);
        };
        values[distance / 64] |= u64::from(holds) << (distance % 64);
    }
    Ok(Some(values))
}

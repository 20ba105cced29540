//! Finding the enabled commands without evaluating most guards.
//!
//! Nearly all conjuncts of guards read one small variable. For each value of such a variable, a
//! table has the set of commands that the value allows, and a state intersects these sets.
//! A command that asks a wide variable for one of some values is looked up by those instead.

use super::layout::{Field, Layout};
use crate::base::{Bits, Buffer, Lists, Meter, Result, ones};
use crate::language::program::expression::{Condition, Function, Machine, Operation, Reads};
use crate::language::program::{Code, Step, catch};
use crate::model::in_a_row;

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
    /// Per bit of the sets, its command. None has a guard that is plainly false.
    members: Buffer<u32>,
    /// Per wide variable that has any, the other commands by the value that they ask for.
    keyed: Buffer<(Field, Buffer<(i32, u32)>)>,
    everyone: Bits,
    allowed: Buffer<u64>,
}

impl Guards {
    /// Each of the conjunctions stands for a command.
    pub(super) fn new(
        code: &Code,
        layout: &Layout,
        conjunctions: &[&[Condition]],
        machine: &mut Machine<'_>,
        meter: &Meter,
    ) -> Result<Self> {
        let (mut rest, mut members) = (Lists::new(meter.account())?, meter.buffer());
        // A field's position, a member, and the values that one of its conjuncts allows.
        let mut tests = meter.buffer();
        // Commands may share a long disjunction, which must not be listed for each.
        let (mut keys, mut room) = (meter.buffer(), 2 * code.nodes.all().len());
        let truths = tabulate(code, layout, conjunctions, machine, meter)?;
        let ranges = in_a_row(conjunctions.iter().map(|conjuncts| conjuncts.len()));
        for ((&conjuncts, range), command) in conjunctions.iter().zip(ranges).zip(0..) {
            meter.tick(1 + conjuncts.len())?;
            let constant = |c: &Condition| code.nodes[c.node].constant.map(|value| value != 0.0);
            if conjuncts.iter().any(|c| constant(c) == Some(!c.expected)) {
                rest.close()?;
                continue;
            }
            let truths = &truths[range];
            let varying = (conjuncts.iter().zip(truths)).filter(|(c, _)| constant(c).is_none());
            let tabulated = varying.clone().filter_map(|(&c, truth)| truth.and(Some(c)));
            let others = varying.filter_map(|(&c, truth)| truth.is_none().then_some(c));
            // Only the first may be the key, since one before it could have a fault.
            let asked =
                (others.clone().next()).map(|key| asked_values(key, code, &mut room, meter));
            if let Some((variable, values)) = asked.transpose()?.flatten() {
                let position = layout.position(variable);
                keys.extend(values.iter().map(|&value| (position, (value, command))))?;
                rest.items.extend(tabulated.chain(others.skip(1)))?;
            } else {
                let member = members.len();
                tests.extend(
                    (truths.iter().flatten()).map(|&(at, values)| (at, (member, values))),
                )?;
                members.push(command)?;
                rest.items.extend(others)?;
            }
            rest.close()?;
        }
        keys.make_set();
        let keyed = keys.chunk_by(|a, b| a.0 == b.0).map(|same| {
            let commands = meter.collect(same.iter().map(|key| key.1))?;
            Ok((layout.fields[same[0].0], commands))
        });
        let mut guards = Self {
            tables: meter.buffer(),
            rows: meter.buffer(),
            keyed: meter.try_collect(keyed)?,
            everyone: Bits::of(0..members.len(), meter)?,
            allowed: meter.zeroed(members.len().div_ceil(64))?,
            rest,
            members,
        };
        let tests = Lists::grouped(layout.fields.len(), || tests.iter().copied(), meter)?;
        for (&field, tests) in layout.fields.iter().zip(tests.iter()) {
            guards.add_table(field, tests, meter)?;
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
        self.allowed.copy_from_slice(self.everyone.words());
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
        for command in ones(&self.allowed).map(|member| self.members[member]) {
            if machine.all_hold(self.rest.get(command as usize))? {
                enabled.push(command)?;
            }
        }
        let in_order = enabled.len();
        for (field, commands) in self.keyed.iter() {
            meter.tick(8)?;
            let value = field.get(state);
            let from = &commands[commands.partition_point(|entry| entry.0 < value)..];
            for &(_, command) in from.iter().take_while(|entry| entry.0 == value) {
                if machine.all_hold(self.rest.get(command as usize))? {
                    enabled.push(command)?;
                }
            }
        }
        if enabled.len() > in_order {
            enabled.sort_unstable();
        }
        Ok(())
    }
}

/// For `x=5 | x=7`, the variable and its values. Each disjunction takes from the `room`.
fn asked_values(
    conjunct: Condition,
    code: &Code,
    room: &mut usize,
    meter: &Meter,
) -> Result<Option<(u32, Buffer<i32>)>> {
    let (Reads::Only(variable), true) = (code.nodes[conjunct.node].reads, conjunct.expected) else {
        return Ok(None);
    };
    let (mut pending, mut values) = (meter.collect([conjunct.node])?, meter.buffer());
    while let Some(node) = pending.pop().map(|id| &code.nodes[id]) {
        meter.tick(2)?;
        match (node.operation, node.operands()) {
            (Operation::Or, operands) if *room > 0 => {
                *room -= 1;
                pending.extend_from_slice(operands)?;
            }
            (Operation::Apply(Function::Equal), &[a, b]) if a.min(b).0 == variable => {
                let Some(value) = code.nodes[a.max(b)].constant else {
                    return Ok(None);
                };
                values.extend(Some(value as i32).filter(|&whole| f64::from(whole) == value))?;
            }
            _ => return Ok(None),
        }
    }
    Ok(Some((variable, values)))
}

/// A set of distances from a variable's lower bound.
type Values = [u64; MAX_TABULATED as usize / 64];

/// Per conjunct that reads one variable with few values and is defined for all, the position of
/// that and the values for which it holds. Value by value, they share what they have in common.
fn tabulate(
    code: &Code,
    layout: &Layout,
    conjunctions: &[&[Condition]],
    machine: &mut Machine<'_>,
    meter: &Meter,
) -> Result<Buffer<Option<(usize, Values)>>> {
    let conjuncts = meter.collect(conjunctions.iter().copied().flatten())?;
    let mut truths = meter.collect(conjuncts.iter().map(|c| match code.nodes[c.node].reads {
        Reads::Only(read) if code.variables[read as usize].spread() < MAX_TABULATED => {
            Some((layout.position(read), Values::default()))
        }
        _ => None,
    }))?;
    let readers = || (truths.iter().enumerate()).filter_map(|(at, t)| Some((t.as_ref()?.0, at)));
    let readers = Lists::grouped(layout.fields.len(), readers, meter)?;
    for (field, readers) in layout.fields.iter().zip(readers.iter()) {
        let values = (field.low..=field.high).take_while(|_| !readers.is_empty());
        for (distance, value) in values.enumerate() {
            meter.tick(readers.len())?;
            machine.set(field.variable, value);
            for &at in readers {
                if let Some((_, values)) = &mut truths[at] {
                    match catch(machine.holds(*conjuncts[at]))? {
                        Ok(holds) => values[distance / 64] |= u64::from(holds) << (distance % 64),
                        Err(_) => truths[at] = None,
                    }
                }
            }
        }
    }
    Ok(truths)
}

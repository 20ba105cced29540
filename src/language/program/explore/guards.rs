//! Finding the enabled commands without evaluating most guards.
//!
//! Nearly all conjuncts of guards read one small variable. For each value of such a variable, a
//! table has the set of commands that the value allows, and a state intersects these sets.
//! A command that asks for few of many values is looked up in an [`Index`] instead, and those that
//! can be taken only together with such commands *follow* them.

use super::conjuncts::{Conjuncts, Guard, Values};
use super::index::Index;
use super::layout::{Field, Layout};
use crate::base::{Bits, Buffer, Lists, Meter, Result, ones};
use crate::language::program::Step;
use crate::language::program::expression::{Condition, Machine};
use crate::model::in_a_row;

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
    /// Per command, the conjuncts that are left to evaluate.
    rest: Lists<Condition>,
    /// Per bit of the sets, its command. None has a guard that is plainly false.
    members: Buffer<u32>,
    index: Index,
    /// Per command its vector, and per vector its followers.
    vectors: Buffer<u32>,
    followers: Lists<u32>,
    everyone: Bits,
    allowed: Buffer<u64>,
    /// The commands that are enabled in the last state and may matter there, ascending.
    pub(super) enabled: Buffer<u32>,
}

impl Guards {
    pub(super) fn new(all: &[Guard], layout: &Layout, machine: &mut Machine) -> Result<Self> {
        let (meter, mut conjuncts) = (machine.meter, Conjuncts::new(all, layout, machine)?);
        let index = Index::new(&mut conjuncts, &layout.fields, meter)?;
        let is_indexed = |command: usize| conjuncts.all.get(command).iter().any(|c| c.is_key);
        let parties = all.chunk_by(|a, b| (a.vector, a.module) == (b.vector, b.module));
        let leading =
            in_a_row(parties.map(<[_]>::len)).filter(|party| party.clone().all(is_indexed));
        let mut led = Bits::of(leading.map(|party| all[party.start].vector as usize), meter)?;
        led.remove(0);

        let (mut rest, mut members) = (Lists::new(meter.account())?, meter.buffer());
        // A field's position, a member, and the values that one of its conjuncts allows.
        let (mut tests, mut followers) = (meter.buffer(), meter.buffer());
        for (command, (guard, own)) in all.iter().zip(conjuncts.all.iter()).enumerate() {
            meter.tick(1 + guard.conjuncts.len())?;
            let truth = |c: &Condition| machine.nodes[c.node].constant.map(|value| value != 0.0);
            if let Some(&never) = guard
                .conjuncts
                .iter()
                .find(|c| truth(c) == Some(!c.expected))
            {
                rest.items.push(never)?;
            } else if is_indexed(command) {
                (rest.items).extend(own.iter().filter(|c| !c.is_key).map(|c| c.condition))?;
            } else if led.contains(guard.vector as usize) && own.iter().all(|c| c.is_total()) {
                followers.push((guard.vector as usize, command as u32))?;
                rest.items.extend(own.iter().map(|c| c.condition))?;
            } else {
                tests.extend(
                    own.iter()
                        .filter_map(|c| Some((c.position?, (members.len(), c.values?)))),
                )?;
                members.push(command as u32)?;
                (rest.items).extend(
                    own.iter()
                        .filter(|c| c.values.is_none())
                        .map(|c| c.condition),
                )?;
            }
            rest.close()?;
        }
        let vectors = meter.collect(all.iter().map(|guard| guard.vector))?;
        let count = vectors.iter().max().map_or(0, |&last| last as usize + 1);
        let mut guards = Self {
            tables: meter.buffer(),
            rows: meter.buffer(),
            index,
            vectors,
            followers: Lists::grouped(count, || followers.iter().copied(), meter)?,
            everyone: Bits::of(0..members.len(), meter)?,
            allowed: meter.zeroed(members.len().div_ceil(64))?,
            enabled: meter.buffer(),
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

    /// Fills `enabled` for a state, which the machine must be in.
    #[inline]
    pub(super) fn find(&mut self, state: &[u64], machine: &mut Machine) -> Step<()> {
        let (enabled, meter) = (&mut self.enabled, machine.meter);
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
        self.index.search(state, meter, |command| {
            if machine.all_hold(self.rest.get(command as usize))? {
                enabled.push(command)?;
                for &follower in self.followers.get(self.vectors[command as usize] as usize) {
                    meter.tick(2)?;
                    let holds = machine.all_hold(self.rest.get(follower as usize))?;
                    enabled.extend(holds.then_some(follower))?;
                }
            }
            Ok(())
        })?;
        if enabled.len() > in_order {
            enabled.make_set();
        }
        Ok(())
    }
}

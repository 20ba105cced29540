//! What the callbacks of a generator have answered, for each valuation of the slots that they read.

use super::{Host, Inquiry};
use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::language::program::decisions::Decisions;
use crate::language::program::expression::{NodeId, Operation};
use crate::language::program::offers::Offers;
use crate::language::program::table::Table;
use crate::language::program::{Program, Span};

const UNDECLARED_READ: &str = "it answers otherwise than in a state with the same values in its \
    reads and writes, so it reads a further slot or contradicts itself";

/// The answers of one callback.
struct Answers {
    callback: usize,
    table: Table,
    /// Per row, when it was added.
    dates: Buffer<u64>,
}

/// A successor, by where it starts among the stored ones, that is new to a table.
#[derive(Clone, Copy)]
struct Lead {
    start: usize,
    table: u32,
}

/// The tables of all groups, and of the labels that are in use.
pub(crate) struct Knowledge {
    program: Program,
    inquiry: Inquiry,
    tables: Buffer<Answers>,
    /// Per slot, the tables that read it.
    readers: Lists<u32>,
    key: Buffer<i32>,
    successors: Buffer<i32>,
    leads: Buffer<Lead>,
}

impl Program {
    /// Whether it is a generator with a callback in use that reads all slots, so that diagrams
    /// cannot do with less than asking about every state.
    pub(crate) fn is_black_box(&self, meter: &Meter) -> Result<bool> {
        let Some(host) = &self.code.nodes.host else {
            return Ok(false);
        };
        let reads_all = |&callback: &usize| {
            let reads = host.callbacks[callback].reads.as_ref();
            reads.is_none_or(|slots| slots.len() == host.slots.len())
        };
        Ok(self.callbacks_in_use(host, meter)?.iter().any(reads_all))
    }

    fn callbacks_in_use(&self, host: &Host, meter: &Meter) -> Result<Buffer<usize>> {
        let (code, nodes) = (&self.code, &self.code.nodes);
        let guards = self.each_command().flat_map(|command| code.guard(command));
        let labels = self.scope.labels.iter().map(|part| &part.1);
        let below = nodes.below(guards.chain(labels).map(|part| part.node), meter)?;
        let asked = |&id: &NodeId| match nodes[id].operation {
            Operation::Host(question) => Some(host.questions[question as usize].callback),
            _ => None,
        };
        meter.set(below.iter().filter_map(asked))
    }
}

impl Knowledge {
    /// `None` unless the program is a generator.
    pub(crate) fn new(program: &Program, meter: &Meter) -> Result<Option<Self>> {
        let Some(host) = &program.code.nodes.host else {
            return Ok(None);
        };
        let mut tables = meter.buffer();
        for &callback in program.callbacks_in_use(host, meter)?.iter() {
            let reads = host.callbacks[callback].reads.as_deref();

            tables.push(Answers {
                callback,
                table: Table::new(reads.unwrap_or(&program.scope.variables), meter)?,
                dates: meter.buffer(),
            })?;
        }
        let readings = || {
            (tables.iter().zip(0..)).flat_map(|(answers, index): (&Answers, u32)| {
                (answers.table.variables.iter()).map(move |&slot| (slot as usize, index))
            })
        };
        Ok(Some(Self {
            program: program.clone(),
            inquiry: Inquiry::new(host, meter)?,
            readers: Lists::grouped(host.slots.len(), readings, meter)?,
            tables,
            key: meter.buffer(),
            successors: meter.buffer(),
            leads: meter.buffer(),
        }))
    }

    pub(crate) fn table_count(&self) -> usize {
        self.tables.len()
    }

    pub(crate) fn slots_of(&self, table: usize) -> &[u32] {
        &self.tables[table].table.variables
    }

    /// Gives a table the row for a state, unless it has it. Returns the meter's work at the time
    /// that the row was added.
    pub(crate) fn learn(
        &mut self,
        table: usize,
        state: impl Iterator<Item = i32>,
        meter: &Meter,
    ) -> Result<u64> {
        self.inquiry.enter(state);
        if let Some(row) = self.row(table, meter)? {
            return Ok(self.tables[table].dates[row as usize]);
        }
        self.add_row(table, meter)?;
        Ok(meter.work())
    }

    /// Goes on from the successors of the new rows for as long as they are new to some table, or
    /// until `most` further rows. That spares most rounds on diagrams, such as one per value of a
    /// counter.
    pub(crate) fn follow_leads(&mut self, most: usize, meter: &Meter) -> Result<()> {
        let (mut next, mut added) = (0, 0);
        while let Some(&Lead { start, table }) = self.leads.get(next).filter(|_| added < most) {
            self.inquiry.enter(self.successors[start..].iter().copied());
            if self.row(table as usize, meter)?.is_none() {
                self.add_row(table as usize, meter)?;
                added += 1;
            }
            next += 1;
        }
        self.leads.clear();
        self.successors.clear();
        Ok(())
    }

    /// Fails if the answer for a state is not that of its row.
    pub(crate) fn confirm(
        &mut self,
        table: usize,
        state: impl Iterator<Item = i32>,
        meter: &Meter,
    ) -> Result<()> {
        self.inquiry.enter(state);
        let Some(row) = self.row(table, meter)? else {
            return Ok(());
        };
        let (callback, table) = (self.tables[table].callback, &self.tables[table].table);
        let mut given = Offers::new(table.variables.len(), meter.account())?;
        self.inquiry.ask(callback, meter)?;
        project(self.inquiry.offers(), &table.variables, &mut given)?;
        if !given.iter().eq(table.choices(row)) {
            let Inquiry { host, state, .. } = &self.inquiry;
            let cause = host.about(callback, state, UNDECLARED_READ);
            return Err(Error::Invalid(cause));
        }
        Ok(())
    }

    /// The generator with ordinary commands, which agree with it wherever the tables have rows, and
    /// give no choice elsewhere. Only diagrams may use it, since its labels are still opaque.
    pub(crate) fn learned(&self, meter: &Meter) -> Result<Program> {
        let (host, blank) = (&self.inquiry.host, &*self.program.code);
        let mut draft = self.program.draft(meter)?;
        draft.code.commands.clear();
        draft.code.updates.clear();
        draft.code.joins.truncate(0);
        draft.code.modules[0].commands = Span::default();
        let mut stand_ins = meter.filled(host.questions.len(), None)?;
        let mut decisions = Decisions::new(&mut draft);
        // Each command of a generator joins one vector.
        let mut variants = (blank.commands.iter().copied()).zip(blank.joins.items.iter().copied());
        for known in self.tables.iter() {
            let answers = match host.variants(known.callback) {
                0 => meter.collect([known.table.has_choice(&mut decisions)?])?,
                count => {
                    (known.table).add_commands(variants.by_ref().take(count), &mut decisions)?
                }
            };
            let first = (host.questions).partition_point(|q| q.callback < known.callback);
            for (stand_in, &answer) in stand_ins[first..].iter_mut().zip(&*answers) {
                *stand_in = Some(answer);
            }
        }
        draft.code.nodes.stand_ins = stand_ins;
        Ok(draft.finish())
    }

    /// The row for the inquiry's state, whose key it leaves.
    fn row(&mut self, table: usize, meter: &Meter) -> Result<Option<u32>> {
        let state = &self.inquiry.state;
        meter.tick(8 + state.len() / 4)?;
        row_for(state, &self.tables[table].table, &mut self.key)
    }

    /// Adds the row with that key, and notes the leads among its successors.
    fn add_row(&mut self, table: usize, meter: &Meter) -> Result<()> {
        let known = &mut self.tables[table];
        self.inquiry.ask(known.callback, meter)?;
        let (offers, slots) = (self.inquiry.offers(), meter.copy(&known.table.variables)?);
        known.dates.reserve(1)?;
        (known.table).add(&self.key, |to| project(offers, &slots, to), meter)?;
        known.dates.push(meter.work())?;

        let Inquiry { host, state, .. } = &self.inquiry;
        for next in (offers.successors()).filter(|next| host.out_of_range(next).is_none()) {
            let slots = slots.iter().map(|&slot| slot as usize);
            let changed = slots.filter(|&slot| state[slot] != next[slot]);
            let readers = meter.set(changed.flat_map(|s| self.readers.get(s)).copied())?;
            let (start, known) = (self.successors.len(), self.leads.len());
            self.successors.extend_from_slice(next)?;
            for &table in readers.iter() {
                let rows = &self.tables[table as usize].table;
                meter.tick(8 + rows.variables.len())?;
                if row_for(next, rows, &mut self.key)?.is_none() {
                    self.leads.push(Lead { start, table })?;
                }
            }
            if self.leads.len() == known {
                self.successors.truncate(start);
            }
        }
        Ok(())
    }
}

/// The row of a table for a state, whose key it leaves.
fn row_for(state: &[i32], table: &Table, key: &mut Buffer<i32>) -> Result<Option<u32>> {
    key.clear();
    key.extend(table.variables.iter().map(|&slot| state[slot as usize]))?;
    Ok(table.keys.find(key))
}

/// Appends the choices with only some slots.
fn project(from: &Offers, slots: &[u32], to: &mut Offers) -> Result<()> {
    for offer in from.iter() {
        for (probability, next) in offer.outcomes() {
            to.push(probability, slots.iter().map(|&slot| next[slot as usize]))?;
        }
        to.close(offer.variant)?;
    }
    Ok(())
}

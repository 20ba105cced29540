//! What the callbacks of a generator have answered, for each valuation of the slots that they read.

use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::decisions::Decisions;
use crate::language::program::expression::{NodeId, Operation};
use crate::language::program::host::{Host, Inquiry};
use crate::language::program::offers::Offers;
use crate::language::program::source::Span;
use crate::language::program::table::Table;
use crate::language::program::value::Program;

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
        let mut callbacks =
            meter.collect(below.iter().filter_map(|&id| match nodes[id].operation {
                Operation::Host(question) => Some(host.questions[question as usize].callback),
                _ => None,
            }))?;
        callbacks.make_set();
        Ok(callbacks)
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
            let slots = meter.copy(reads.unwrap_or(&program.scope.variables))?;
            tables.push(Answers {
                callback,
                table: Table::new(slots, meter),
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
            return Ok(self.tables[table].dates[row]);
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
        let Answers {
            callback,
            ref table,
            ..
        } = self.tables[table];
        let mut given = Offers::new(table.variables.len(), meter.account());
        let offers = self.inquiry.ask(callback, meter)?;
        project(offers, &table.variables, &mut given, &mut self.key)?;
        if listed(&given, 0..given.len(), meter)?
            != listed(&table.offers, table.choices(row), meter)?
        {
            let Inquiry { host, state, .. } = &self.inquiry;
            return Err(host.mistake(callback, state, UNDECLARED_READ));
        }
        Ok(())
    }

    /// The generator with ordinary commands, which agree with it wherever the tables have rows, and
    /// give no choice elsewhere. Only diagrams may use it, since its labels are still opaque.
    pub(crate) fn learned(&self, meter: &Meter) -> Result<Program> {
        let (host, mut decisions) = (&self.inquiry.host, Decisions::new(meter));
        let mut code = self.program.code.copy(meter)?;
        let mut blanks = &*self.program.code.commands;
        code.commands.clear();
        code.nodes.stand_ins = meter.filled(host.questions.len(), None::<NodeId>)?;
        for Answers {
            callback, table, ..
        } in self.tables.iter()
        {
            let own;
            (own, blanks) = blanks.split_at(host.variants(*callback));
            let answers = match own {
                [] => meter.collect([table.has_choice(&mut decisions, &mut code, meter)?])?,
                _ => table.add_commands(own, &mut decisions, &mut code, meter)?,
            };
            let first = host.questions.partition_point(|q| q.callback < *callback);
            for (stand_in, &answer) in code.nodes.stand_ins[first..].iter_mut().zip(&*answers) {
                *stand_in = Some(answer);
            }
        }
        code.modules[0].commands = Span::since(0, &code.commands);
        code.vectors.truncate(1);
        code.joins.truncate(0);
        code.synchronise_by_action(meter)?;
        Ok(Program::new(code, self.program.scope.copy(meter)?))
    }

    /// The row for the inquiry's state, whose key it leaves.
    fn row(&mut self, table: usize, meter: &Meter) -> Result<Option<usize>> {
        let table = &self.tables[table].table;
        meter.tick(8 + self.inquiry.state.len() / 4)?;
        gather(&self.inquiry.state, &table.variables, &mut self.key)?;
        Ok(table.row(&self.key))
    }

    fn add_row(&mut self, table: usize, meter: &Meter) -> Result<()> {
        let Answers {
            callback,
            table: rows,
            dates,
        } = &mut self.tables[table];
        let offers = self.inquiry.ask(*callback, meter)?;
        let (slots, mut values) = (meter.copy(&rows.variables)?, meter.buffer());
        dates.reserve(1)?;
        rows.add(
            &self.key,
            |to| project(offers, &slots, to, &mut values),
            meter,
        )?;
        dates.push(meter.work())?;

        let Inquiry { host, state, sink } = &self.inquiry;
        let mut readers = meter.buffer();
        for successor in (sink.offers.successors()).filter(|next| host.out_of_range(next).is_none())
        {
            readers.clear();
            for &slot in slots
                .iter()
                .filter(|&&s| state[s as usize] != successor[s as usize])
            {
                readers.extend_from_slice(self.readers.get(slot as usize))?;
            }
            readers.make_set();
            let (start, known) = (self.successors.len(), self.leads.len());
            self.successors.extend_from_slice(successor)?;
            for &table in readers.iter() {
                let rows = &self.tables[table as usize].table;
                meter.tick(8 + rows.variables.len())?;
                gather(successor, &rows.variables, &mut values)?;
                self.leads
                    .extend(rows.row(&values).is_none().then_some(Lead { start, table }))?;
            }
            if self.leads.len() == known {
                self.successors.truncate(start);
            }
        }
        Ok(())
    }
}

fn gather(state: &[i32], slots: &[u32], values: &mut Buffer<i32>) -> Result<()> {
    values.clear();
    values.extend(slots.iter().map(|&slot| state[slot as usize]))
}

/// Appends the choices with only some slots. `values` is working space.
fn project(from: &Offers, slots: &[u32], to: &mut Offers, values: &mut Buffer<i32>) -> Result<()> {
    for choice in 0..from.len() {
        for outcome in from.outcomes(choice) {
            gather(from.successor(outcome), slots, values)?;
            to.push(from.probability(outcome), values)?;
        }
        to.close(from.variant(choice))?;
    }
    Ok(())
}

/// The position and the variant of a choice, and the probability and the state of an outcome.
type Outcome<'a> = (usize, u32, f64, &'a [i32]);

/// Each outcome of some choices.
fn listed<'a>(
    offers: &'a Offers,
    choices: std::ops::Range<usize>,
    meter: &Meter,
) -> Result<Buffer<Outcome<'a>>> {
    meter.collect(choices.enumerate().flat_map(|(position, choice)| {
        let variant = offers.variant(choice);
        (offers.outcomes(choice)).map(move |outcome| {
            (
                position,
                variant,
                offers.probability(outcome),
                offers.successor(outcome),
            )
        })
    }))
}

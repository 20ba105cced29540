//! The choices for some valuations of some variables, and the commands that have just those.

use std::ops::Range;

use super::code::{Assignment, Code, Command, Update};
use super::decisions::Decisions;
use super::expression::{Function, NodeId};
use super::offers::Offers;
use super::source::{Offset, Span};
use crate::base::{Buffer, Meter, Result, RowInterner};

pub(crate) struct Table {
    /// All that the choices read or write.
    pub(crate) variables: Buffer<u32>,
    /// Per row, its valuation and the end of its choices.
    keys: RowInterner<i32>,
    ends: Buffer<usize>,
    pub(crate) offers: Offers,
}

/// A choice of a row. The first choices of all rows of a variant make one command, the second
/// another, and so on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry<'a> {
    variant: u32,
    layer: u32,
    key: &'a [i32],
    choice: usize,
}

impl Table {
    pub(crate) fn new(variables: Buffer<u32>, meter: &Meter) -> Self {
        Self {
            keys: RowInterner::new(variables.len(), meter.account()),
            ends: meter.buffer(),
            offers: Offers::new(variables.len(), meter.account()),
            variables,
        }
    }

    pub(crate) fn row(&self, key: &[i32]) -> Option<usize> {
        self.keys.find(key).map(|row| row as usize)
    }

    pub(crate) fn choices(&self, row: usize) -> Range<usize> {
        row.checked_sub(1).map_or(0, |last| self.ends[last])..self.ends[row]
    }

    /// Adds a row for a new valuation, with the choices that `fill` adds. A failure adds nothing.
    pub(crate) fn add(
        &mut self,
        key: &[i32],
        fill: impl FnOnce(&mut Offers) -> Result<()>,
        meter: &Meter,
    ) -> Result<()> {
        debug_assert!(self.row(key).is_none());
        self.offers.truncate(self.ends.last().copied().unwrap_or(0));
        fill(&mut self.offers)?;
        self.ends.reserve(1)?;
        self.keys.intern(key, meter)?;
        self.ends.push(self.offers.len())
    }

    /// Whether the state is that of a row with a choice.
    pub(crate) fn has_choice(
        &self,
        decisions: &mut Decisions<'_>,
        code: &mut Code,
        meter: &Meter,
    ) -> Result<NodeId> {
        let rows = (0..self.ends.len()).filter(|&row| !self.choices(row).is_empty());
        let mut keys = meter.collect(rows.map(|row| self.keys.get(row as u32)))?;
        meter.tick(16 * keys.len())?;
        keys.sort_unstable();
        let rows = keys.iter().map(|&key| (key, 1.0));
        decisions.lookup(&self.variables, rows, Some(0.0), code)
    }

    /// Adds commands that have the choices of the rows, and none in other states. Per variant they
    /// take all else from one of the `blanks`, and there is at least one. Returns, per variant,
    /// where it has a choice.
    pub(crate) fn add_commands(
        &self,
        blanks: &[Command],
        decisions: &mut Decisions<'_>,
        code: &mut Code,
        meter: &Meter,
    ) -> Result<Buffer<NodeId>> {
        let (entries, mut enabled) = (self.entries(meter)?, meter.buffer());
        let mut layers =
            (entries.chunk_by(|a, b| (a.variant, a.layer) == (b.variant, b.layer))).peekable();
        for (blank, variant) in blanks.iter().zip(0..) {
            let mut next = || layers.next_if(|layer| layer[0].variant == variant);
            let first = next().unwrap_or_default();
            for layer in [first].into_iter().chain(std::iter::from_fn(next)) {
                let rows = layer.iter().map(|entry| (entry.key, 1.0));
                let guard = decisions.lookup(&self.variables, rows, Some(0.0), code)?;
                enabled.cover(variant as usize, guard)?;
                let (conditions, updates) = (code.conditions.len(), code.updates.len());
                code.conditions.push(guard.into())?;
                self.add_updates(meter.copy(layer)?, blank.at, decisions, code)?;
                code.commands.push(Command {
                    guard: Span::since(conditions, &code.conditions),
                    updates: Span::since(updates, &code.updates),
                    ..*blank
                })?;
            }
        }
        Ok(enabled)
    }

    fn entries(&self, meter: &Meter) -> Result<Buffer<Entry<'_>>> {
        let mut entries = meter.buffer();
        for row in 0..self.ends.len() {
            let first = entries.len();
            entries.extend(self.choices(row).map(|choice| Entry {
                variant: self.offers.variant(choice),
                layer: 0,
                key: self.keys.get(row as u32),
                choice,
            }))?;
            meter.tick(32 * (1 + entries.len() - first))?;
            entries[first..].sort_unstable();
            for same in entries[first..].chunk_by_mut(|a, b| a.variant == b.variant) {
                (same.iter_mut().zip(0..)).for_each(|(entry, layer)| entry.layer = layer);
            }
        }
        entries.sort_unstable();
        Ok(entries)
    }

    /// One for the first outcomes of the choices, one for the second, and so on.
    fn add_updates(
        &self,
        mut layer: Buffer<Entry<'_>>,
        at: Offset,
        decisions: &mut Decisions<'_>,
        code: &mut Code,
    ) -> Result<()> {
        let (offers, all) = (&self.offers, layer.len());
        for position in 0.. {
            layer.retain(|entry| offers.outcomes(entry.choice).len() > position);
            if layer.is_empty() {
                break;
            }
            let outcome = |entry: &Entry<'_>| offers.outcomes(entry.choice).start + position;
            let rows = (layer.iter()).map(|entry| (entry.key, offers.probability(outcome(entry))));
            let otherwise = (layer.len() < all).then_some(0.0);
            let probability = decisions.lookup(&self.variables, rows, otherwise, code)?;
            let first = code.assignments.len();
            for (column, &variable) in self.variables.iter().enumerate() {
                let rows = (layer.iter())
                    .map(|entry| (entry.key, offers.successor(outcome(entry))[column]));
                if let Some(value) = self.next_value(column, rows, decisions, code)? {
                    code.assignments.push(Assignment {
                        at,
                        variable,
                        value,
                    })?;
                }
            }
            code.updates.push(Update {
                at,
                probability: [probability; 2],
                assignments: Span::since(first, &code.assignments),
            })?;
        }
        Ok(())
    }

    /// The values themselves or else their increments, whichever vary less; `None` if all stay.
    fn next_value<'k>(
        &self,
        column: usize,
        rows: impl Iterator<Item = (&'k [i32], i32)> + Clone,
        decisions: &mut Decisions<'_>,
        code: &mut Code,
    ) -> Result<Option<NodeId>> {
        let values = rows.clone().map(|(key, next)| (key, f64::from(next)));
        let steps = (values.clone()).map(|(key, next)| (key, next - f64::from(key[column])));
        if steps.clone().all(|(_, step)| step == 0.0) {
            return Ok(None);
        }
        let fits = steps.clone().all(|(_, step)| step.abs() <= i32::MAX.into());
        if !fits || variation(values.clone()) <= variation(steps.clone()) {
            return decisions
                .lookup(&self.variables, values, None, code)
                .map(Some);
        }
        let step = decisions.lookup(&self.variables, steps, None, code)?;
        let operands = [NodeId(self.variables[column]), step];
        code.nodes.apply(Function::IntAdd, &operands, 0).map(Some)
    }
}

/// How often the value changes from one row to the next.
fn variation<'k>(rows: impl Iterator<Item = (&'k [i32], f64)> + Clone) -> usize {
    let neighbours = rows.clone().zip(rows.skip(1));
    neighbours.filter(|(a, b)| a.1 != b.1).count()
}

//! Unfolding relations into diagrams.
//!
//! The *row* of a relation for a value of its top level lists the values that this level can take
//! next, each with the relation that remains for the levels below. Rows are worked out when first
//! needed, so no range is enumerated.

use std::ops::Range;

use super::domain::Domain;
use super::relation::{Entry, Kind, MAX_GUESSES, Relation, Relations};
use super::term::Term;
use crate::base::{Buffer, NONE, Result, index32};

/// The rows of a relation with a wider span are found by hashing.
const MAX_DENSE: u32 = 256;
/// A union gets an index if it has more operands than this, and a wider span.
const MAX_SCANNED: u32 = 16;

impl Relations<'_> {
    #[inline]
    pub(super) fn entries(&self, row: Range<usize>) -> &[Entry] {
        &self.rows.entries[row]
    }

    #[inline]
    pub(super) fn entry(&self, position: usize) -> Entry {
        self.rows.entries[position]
    }

    /// The row for a value of the relation's top level, as positions of entries that ascend.
    #[inline]
    pub(super) fn row(&mut self, relation: Relation, value: i32) -> Result<Range<usize>> {
        match self.known_row(relation, value) {
            Some(row) => Ok(row),
            None => self.unfold(relation, value),
        }
    }

    #[inline]
    fn known_row(&self, relation: Relation, value: i32) -> Option<Range<usize>> {
        let record = &self.records[relation.index()];
        let (start, end) = if !record.span.contains(value) {
            (0, 0)
        } else if record.rows == NONE {
            self.rows.sparse.get((relation, value))?
        } else {
            self.rows.dense[record.rows as usize + value.abs_diff(record.span.low) as usize]
        };
        (start != NONE).then_some(start as usize..end as usize)
    }

    /// Works out a row, after those of the operands.
    #[cold]
    fn unfold(&mut self, relation: Relation, value: i32) -> Result<Range<usize>> {
        let level = self.top(relation);
        let mut row = self.rows.spare.take();
        self.rows.pending.clear();
        self.rows.pending.push(relation)?;
        let mut result = 0..0;
        while let Some(&next) = self.rows.pending.last() {
            if let Some(known) = self.known_row(next, value) {
                result = known;
                self.rows.pending.pop();
                continue;
            }
            let waiting = self.rows.pending.len();
            if !matches!(self.kind(next), Kind::Test | Kind::Assign | Kind::Table) {
                self.list_live(next, value)?;
                for operand in self.rows.live.iter().copied().map(Relation) {
                    if self.top(operand) == level && self.known_row(operand, value).is_none() {
                        self.rows.pending.push(operand)?;
                    }
                }
            }
            if self.rows.pending.len() == waiting {
                row.clear();
                self.derive(next, value, &mut row)?;
                row.retain(|entry| entry.below != Relation::EMPTY);
                row.sort_unstable_by_key(|entry| entry.to);
                self.keep_row(next, value, &row)?;
            }
        }
        self.rows.spare = row;
        Ok(result)
    }

    /// Lists the live operands. With a command per value, looking at all would be quadratic.
    fn list_live(&mut self, relation: Relation, value: i32) -> Result<()> {
        let operands = &self.keys.get(relation.0)[1..];
        let spread = self.records[relation.index()].span.spread();
        self.rows.live.clear();
        if spread.min(operands.len() as u32) <= MAX_SCANNED {
            return self.rows.live.extend_from_slice(operands);
        }
        let next = self.rows.indices.len();
        if self.rows.indexed.get(relation).is_none() {
            self.rows.indices.push(&self.index(relation)?)?;
        }
        let number = self.rows.indexed.insert(relation, next, self.meter)?;
        let mut rest = self.rows.indices.get(number);
        while let Some(&(bits, ..)) = rest.first() {
            let alike;
            (alike, rest) = rest.split_at(rest.partition_point(|entry| entry.0 == bits));
            // A span that begins sooner has ended before the value.
            let is_past = |low: i32| i64::from(low) + (1 << bits) <= i64::from(value);
            let from = alike[alike.partition_point(|entry| is_past(entry.1))..].iter();
            let near = from.take_while(|entry| entry.1 <= value);
            self.rows.live.extend(near.map(|entry| entry.2))?;
        }
        Ok(())
    }

    fn index(&self, union: Relation) -> Result<Buffer<(u32, i32, u32)>> {
        let (level, mut index) = (self.top(union), self.meter.buffer());
        for &operand in self.operands(union) {
            let mut first = Relation(operand);
            while matches!(self.kind(first), Kind::Both | Kind::Choice) {
                first = Relation(self.operands(first)[0]);
            }
            // A table may have few values, far apart.
            if self.kind(first) == Kind::Table && self.top(first) == level {
                let pairs = self.tables.get(self.operands(first)[1] as usize);
                let sources = pairs.chunk_by(|a, b| a.0 == b.0);
                index.extend(sources.map(|same| (0, same[0].0, operand)))?;
            } else {
                let span @ Domain { low, .. } = self.span_at(level, Relation(operand));
                index.push((u32::BITS - span.spread().leading_zeros(), low, operand))?;
            }
        }
        self.meter.tick(8 * index.len())?;
        index.sort_unstable();
        Ok(index)
    }

    fn keep_row(&mut self, relation: Relation, value: i32, row: &[Entry]) -> Result<()> {
        self.meter.tick(8 + row.len())?;
        let end = index32(self.rows.entries.len() + row.len(), "edges of relations")?;
        let place = (self.rows.entries.len() as u32, end);
        self.rows.entries.extend_from_slice(row)?;
        let record = &mut self.records[relation.index()];
        if record.span.spread() >= MAX_DENSE {
            let sparse = &mut self.rows.sparse;
            return (sparse.insert((relation, value), place, self.meter)).map(drop);
        }
        if record.rows == NONE {
            let first = index32(self.rows.dense.len(), "rows of relations")?;
            let end = first as usize + record.span.spread() as usize + 1;
            self.rows.dense.resize(end, (NONE, NONE))?;
            record.rows = first;
        }
        self.rows.dense[record.rows as usize + value.abs_diff(record.span.low) as usize] = place;
        Ok(())
    }

    /// Appends the row of an operand, which is known unless it is for a lower level.
    fn append(&self, operand: u32, level: u32, to: i32, row: &mut Buffer<Entry>) -> Result<()> {
        let below = Relation(operand);
        if self.top(below) < level {
            return row.push(Entry { to, below });
        }
        let known = self.known_row(below, to).expect("operands come first");
        row.extend_from_slice(self.entries(known))
    }

    /// The row of a relation, from those of its live operands.
    fn derive(&mut self, relation: Relation, value: i32, row: &mut Buffer<Entry>) -> Result<()> {
        let (level, operands) = (self.top(relation), self.operands(relation));
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let stay = |below| Entry { to: value, below };
        match self.kind(relation) {
            Kind::Test => {
                let rest = self.terms.given(Term(first), level, value)?;
                row.push(stay(self.test(rest)?))
            }
            Kind::Unless => {
                self.append(first, level, value, row)?;
                let rest = self.flat_union(row.iter().map(|entry| entry.below))?;
                row.clear();
                row.push(stay(self.unless(rest)?))
            }
            Kind::Assign => match self.terms.given(Term(last), level, value)? {
                rest if first < level => row.push(stay(self.assign(first, rest)?)),
                rest => self.derive_assignment(level, rest, row),
            },
            Kind::Table => {
                let pairs = self.tables.get(last as usize);
                let pairs = &pairs[pairs.partition_point(|pair| pair.0 < value)..];
                let below = Relation::IDENTITY;
                let from_value = pairs.iter().take_while(|pair| pair.0 == value);
                row.extend(from_value.map(|&(_, to)| Entry { to, below }))
            }
            Kind::Both => {
                self.append(first, level, value, row)?;
                let middle = row.len();
                self.append(last, level, value, row)?;
                let end = row.len();
                for (a, b) in (0..middle).flat_map(|a| (middle..end).map(move |b| (a, b))) {
                    let (a, b) = (row[a], row[b]);
                    let to = if a.to == value { b.to } else { a.to };
                    let below = self.both(a.below, b.below)?;
                    row.push(Entry { to, below })?;
                }
                row.copy_within(end.., 0);
                row.truncate(row.len() - end);
                Ok(())
            }
            Kind::Union => {
                (self.rows.live.iter()).try_for_each(|&o| self.append(o, level, value, row))?;
                self.merge(row)
            }
            Kind::Deferred | Kind::Sum => {
                (self.rows.live.iter()).try_for_each(|&o| self.append(o, level, value, row))
            }
            Kind::Choice => {
                self.append(first, level, value, row)?;
                let below = match **row {
                    [] => Relation::EMPTY,
                    [Entry { to, below }] if to == value => self.choice(below)?,
                    [Entry { below, .. }] if !self.records[below.index()].branches => return Ok(()),
                    _ => self.store(Kind::Branching, &[first])?,
                };
                row.clear();
                row.push(stay(below))
            }
            Kind::Empty | Kind::Identity | Kind::Branching => unreachable!("these have no rows"),
        }
    }

    /// If the next value depends on lower levels, each possible one is tried and tested there.
    fn derive_assignment(&mut self, level: u32, next: Term, row: &mut Buffer<Entry>) -> Result<()> {
        let (low, high) = self.window(level, next);
        let below = Relation::EMPTY;
        let guess = |to| Entry { to, below };
        if next == Term::UNDEFINED || low > high {
            return Ok(());
        } else if high - low < MAX_GUESSES {
            row.extend((low as i32..=high as i32).map(guess))?;
        } else {
            row.extend(self.guesses(level).iter().map(|&(_, to)| guess(to)))?;
        }
        for entry in row.iter_mut() {
            let is_right = self.terms.equals(next, entry.to)?;
            entry.below = self.test(is_right)?;
        }
        Ok(())
    }

    /// Unites the plain entries with one next value.
    fn merge(&mut self, row: &mut Buffer<Entry>) -> Result<()> {
        let key = |relations: &Self, e: &Entry| (e.to, relations.branching(e.below));
        row.sort_unstable_by_key(|entry| key(self, entry));
        let (mut start, mut kept) = (0, 0);
        while let Some(&first) = row.get(start) {
            let same = |entry: &&Entry| key(self, entry) == key(self, &first);
            let end = start + row[start..].iter().take_while(same).count();
            row[kept] = match end - start {
                1 => first,
                _ => Entry {
                    to: first.to,
                    below: self.flat_union(row[start..end].iter().map(|entry| entry.below))?,
                },
            };
            (start, kept) = (end, kept + 1);
        }
        row.truncate(kept);
        Ok(())
    }
}

//! Transition relations, unfolded into diagrams as far as the sets of states ask for them.
//!
//! A relation is an expression. Its *row* for a value of its top level lists the values that
//! this level can take next, each with the relation that remains for the levels below. Rows are
//! worked out when first needed, so no range is enumerated. Levels that a relation does not
//! mention keep their values.

use std::ops::Range;

use super::term::{Term, Terms};
use crate::base::{Buffer, Error, ListInterner, Lists, Meter, NONE, Result, RowInterner};
use crate::base::{index32, typed_index};
use crate::language::program::{Program, expression::Bounds};
use crate::language::system::Component;

/// The rows of a level with more values are found by hashing.
const MAX_DENSE: u32 = 256;
/// On such a level, a union with more operands gets an index.
const MAX_SCANNED: usize = 16;
/// The most values that are tried for a variable whose next value depends on lower levels.
const MAX_GUESSES: f64 = 512.0;
/// The cache keeps three bits for the operation.
const MAX_RELATIONS: usize = 1 << 29;

typed_index! {
    /// A set of transitions.
    pub(crate) Relation
}

impl Relation {
    pub(crate) const EMPTY: Self = Self(0);
    pub(crate) const IDENTITY: Self = Self(1);
}

typed_index! {
    /// Some choices.
    pub(crate) Family
}

impl Family {
    /// The choice to stay, in every state.
    pub(crate) const STAY: Self = Self(0);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// One choice where it is enabled.
    Command,
    /// The choices of all members.
    OneOf,
    /// One choice of each member at once.
    AllOf,
}

/// What is known of a family.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) shape: Shape,
    /// Where it has a choice, and a relation that stays just there.
    pub(crate) enabled: Term,
    pub(crate) guard: Relation,
    /// Where one of its choices is faulty.
    pub(crate) faulty: Term,
    /// To the successors of all its choices.
    pub(crate) transitions: Relation,
    /// Whether a choice may have several successors.
    pub(crate) branches: bool,
}

/// An assignment that leads only to the values that were [named](Relations::guess) for its level.
#[derive(Clone, Copy)]
pub(super) struct Guessed {
    pub(super) level: u32,
    /// Where it is made.
    pub(super) condition: Term,
    pub(super) value: Term,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Empty,
    Identity,
    /// A term that must be true.
    Test,
    /// Stays where its operand has no transition.
    Unless,
    /// A level and the term of its next value.
    Assign,
    /// A level and a table of its transitions.
    Table,
    /// Two relations that write different levels, at once.
    Both,
    Union,
    /// A union that is not merged into others before its top level is reached.
    Deferred,
    /// A union that keeps its operands apart, so that a transition counts once for each.
    Sum,
    /// All successors of a state form one choice. Outside it, each is a choice of its own.
    Choice,
    /// In a row, a choice that changes the row's level.
    Branching,
}

#[derive(Debug, Clone, Copy)]
struct Record {
    kind: Kind,
    top: u32,
    writes: bool,
    /// Whether a state may have several successors.
    branches: bool,
    /// Whether every state has a choice to stay.
    idles: bool,
    /// Where its rows begin among the dense ones, if it has any.
    rows: u32,
    /// Itself without the operands that write nothing, once that is known.
    moving: u32,
    /// On a level with many values: the one that can have a row, if that is known.
    only: Option<i32>,
}

/// A next value, and the relation for the levels below.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub(super) to: i32,
    pub(super) below: Relation,
}

/// The values of a level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Domain {
    pub(crate) low: i32,
    pub(crate) high: i32,
}

impl Domain {
    /// One per variable. An explicit model has one, which is its state.
    pub(crate) fn of(component: &Component, meter: &Meter) -> Result<Buffer<Self>> {
        match component {
            Component::Model(model) => {
                let limit = |_| Error::TooLarge("a component has more than 2^31 states".into());
                let high = i32::try_from(model.state_count() - 1).map_err(limit)?;
                meter.collect([Self { low: 0, high }])
            }
            Component::Program(Program { code, scope }) => {
                let declared = scope.variables.iter().map(|&v| code.variables[v as usize]);
                meter.collect(declared.map(|v| Self {
                    low: v.low,
                    high: v.high,
                }))
            }
        }
    }

    pub(crate) fn halves(self) -> [Self; 2] {
        debug_assert!(self.low < self.high);
        let middle = (self.low).wrapping_add_unsigned(self.high.abs_diff(self.low) / 2);
        [(self.low, middle), (middle + 1, self.high)].map(|(low, high)| Self { low, high })
    }
}

pub(crate) struct Relations<'a> {
    pub(crate) meter: &'a Meter,
    pub(crate) terms: Terms<'a>,
    pub(super) families: Buffer<Facts>,
    pub(super) members: Lists<Family>,
    pub(super) guessed: Buffer<Guessed>,
    /// From level 0, which has no variable.
    domains: Buffer<Domain>,
    /// Pairs of a level and a value to try where there are too many to try all, ascending.
    guesses: Buffer<(u32, i32)>,
    /// The kind of each relation, and its operands.
    keys: ListInterner<u32>,
    records: Buffer<Record>,
    tables: Lists<(i32, i32)>,
    entries: Buffer<Entry>,
    /// Where rows begin and end among the entries. A row that is not known begins at `NONE`.
    dense_rows: Buffer<(u32, u32)>,
    sparse_keys: RowInterner<u32>,
    sparse_rows: Buffer<(u32, u32)>,
    key: Buffer<u32>,
    pending: Buffer<Relation>,
    spare_row: Buffer<Entry>,
    /// Some unions, and for each its operands by the values for which they can have a row.
    indexed: RowInterner<u32>,
    indices: Lists<(Option<i32>, u32)>,
    /// The operands that may have a part in the row being worked out.
    live: Buffer<u32>,
}

impl<'a> Relations<'a> {
    /// `domains` begins with level 1.
    pub(crate) fn new(domains: impl Iterator<Item = Domain>, meter: &'a Meter) -> Result<Self> {
        let mut relations = Self {
            meter,
            terms: Terms::new(meter)?,
            domains: meter.collect([Domain { low: 0, high: 0 }].into_iter().chain(domains))?,
            families: meter.buffer(),
            members: Lists::new(meter.account())?,
            guessed: meter.buffer(),
            guesses: meter.buffer(),
            keys: ListInterner::new(meter.account())?,
            records: meter.buffer(),
            tables: Lists::new(meter.account())?,
            entries: meter.buffer(),
            dense_rows: meter.buffer(),
            sparse_keys: RowInterner::new(2, meter.account()),
            sparse_rows: meter.buffer(),
            key: meter.buffer(),
            pending: meter.buffer(),
            spare_row: meter.buffer(),
            indexed: RowInterner::new(1, meter.account()),
            indices: Lists::new(meter.account())?,
            live: meter.buffer(),
        };
        relations.store(Kind::Empty, &[])?;
        relations.store(Kind::Identity, &[])?;
        relations.staying(Term::TRUE)?;
        Ok(relations)
    }

    pub(crate) fn levels(&self) -> u32 {
        self.domains.len() as u32 - 1
    }

    pub(crate) fn domain(&self, level: u32) -> Domain {
        self.domains[level as usize]
    }

    pub(crate) fn variable(&mut self, level: u32) -> Result<Term> {
        let Domain { low, high } = self.domain(level);
        self.terms.variable(level, low, high)
    }

    /// Where a level has one of some values.
    pub(crate) fn among(
        &mut self,
        level: u32,
        values: impl IntoIterator<Item = i32>,
    ) -> Result<Term> {
        let variable = self.variable(level)?;
        self.terms.member(variable, values.into_iter())
    }

    /// The highest level that it reads or writes, or 0.
    #[inline]
    pub(crate) fn top(&self, relation: Relation) -> u32 {
        self.records[relation.index()].top
    }

    #[inline]
    pub(super) fn writes(&self, relation: Relation) -> bool {
        self.records[relation.index()].writes
    }

    #[inline]
    pub(super) fn idles(&self, relation: Relation) -> bool {
        self.records[relation.index()].idles
    }

    /// The one value of its top level that can have a row, if that is known.
    #[inline]
    pub(super) fn only(&self, relation: Relation) -> Option<i32> {
        self.records[relation.index()].only
    }

    /// The choice that an entry of a row stands for, if it is not a plain one.
    #[inline]
    pub(super) fn branching(&self, below: Relation) -> Option<Relation> {
        (self.kind(below) == Kind::Branching).then(|| Relation(self.operands(below)[0]))
    }

    #[inline]
    fn kind(&self, relation: Relation) -> Kind {
        self.records[relation.index()].kind
    }

    fn operands(&self, relation: Relation) -> &[u32] {
        &self.keys.get(relation.0)[1..]
    }

    fn store(&mut self, kind: Kind, operands: &[u32]) -> Result<Relation> {
        self.key.clear();
        self.key.push(kind as u32)?;
        self.key.extend_from_slice(operands)?;
        self.store_key(kind)
    }

    fn store_key(&mut self, kind: Kind) -> Result<Relation> {
        self.meter.tick(4 + self.key.len())?;
        if self.records.len() == MAX_RELATIONS {
            let limit = format!("the transition relation has more than {MAX_RELATIONS} nodes");
            return Err(Error::TooLarge(limit));
        }
        self.records.reserve(1)?;
        let (index, is_new) = self.keys.intern(&self.key, self.meter)?;
        if !is_new {
            return Ok(Relation(index));
        }
        let operands = &self.key[1..];
        let mut record = Record {
            kind,
            top: u32::from(kind == Kind::Sum),
            writes: matches!(kind, Kind::Assign | Kind::Table),
            branches: matches!(kind, Kind::Union | Kind::Table),
            idles: kind == Kind::Identity,
            rows: NONE,
            moving: NONE,
            only: None,
        };
        match kind {
            Kind::Test => record.top = self.terms.top(Term(operands[0])),
            Kind::Assign => record.top = self.terms.top(Term(operands[1])).max(operands[0]),
            Kind::Table => record.top = operands[0],
            Kind::Unless => record.top = self.records[operands[0] as usize].top,
            _ => {
                for operand in operands.iter().map(|&o| &self.records[o as usize]) {
                    record.top = record.top.max(operand.top);
                    record.writes |= operand.writes;
                    record.branches |= operand.branches;
                    record.idles |= operand.idles && matches!(kind, Kind::Union | Kind::Deferred);
                }
            }
        }
        if self.is_wide(record.top) {
            record.only = self.only_value(record, operands);
        }
        self.records.push(record)?;
        Ok(Relation(index))
    }

    fn is_wide(&self, level: u32) -> bool {
        let domain = self.domains.get(level as usize);
        domain.is_some_and(|d| d.high.abs_diff(d.low) >= MAX_DENSE)
    }

    fn only_value(&self, record: Record, operands: &[u32]) -> Option<i32> {
        match record.kind {
            Kind::Test => self.terms.only_value(Term(operands[0])),
            Kind::Table => {
                let pairs = self.tables.get(operands[1] as usize);
                Some(pairs.first()?.0).filter(|&from| from == pairs[pairs.len() - 1].0)
            }
            Kind::Both | Kind::Choice => operands.iter().find_map(|&o| self.only_at(record.top, o)),
            _ => None,
        }
    }

    fn only_at(&self, level: u32, operand: u32) -> Option<i32> {
        let record = &self.records[operand as usize];
        record.only.filter(|_| record.top == level)
    }

    /// The transitions of a level to which an operand is confined, if it has a table there.
    fn table_at(&self, level: u32, mut operand: Relation) -> Option<&[(i32, i32)]> {
        while matches!(self.kind(operand), Kind::Both | Kind::Choice) {
            operand = Relation(self.operands(operand)[0]);
        }
        (self.kind(operand) == Kind::Table && self.top(operand) == level)
            .then(|| self.tables.get(self.operands(operand)[1] as usize))
    }

    /// Fills [`live`](Self::live). With a command per value, looking at all would be quadratic.
    fn list_live(&mut self, relation: Relation, value: i32) -> Result<()> {
        let (level, operands) = (self.top(relation), &self.keys.get(relation.0)[1..]);
        self.live.clear();
        if operands.len() <= MAX_SCANNED || !self.is_wide(level) {
            return self.live.extend_from_slice(operands);
        }
        if self.indexed.find(&[relation.0]).is_none() {
            let mut keyed = self.meter.buffer();
            for &operand in operands {
                let Some(pairs) = self.table_at(level, Relation(operand)) else {
                    keyed.push((self.only_at(level, operand), operand))?;
                    continue;
                };
                let sources = pairs.chunk_by(|a, b| a.0 == b.0);
                keyed.extend(sources.map(|same| (Some(same[0].0), operand)))?;
            }
            self.meter.tick(8 * keyed.len())?;
            keyed.sort_unstable();
            self.indices.truncate(self.indexed.len());
            self.indices.push(&keyed)?;
        }
        let (number, _) = self.indexed.intern(&[relation.0], self.meter)?;
        let index = self.indices.get(number as usize);
        for key in [None, Some(value)] {
            let from = index[index.partition_point(|entry| entry.0 < key)..].iter();
            (self.live).extend(from.map_while(|entry| (entry.0 == key).then_some(entry.1)))?;
        }
        Ok(())
    }

    /// Stays in the states where the condition is true.
    pub(crate) fn test(&mut self, condition: Term) -> Result<Relation> {
        match condition {
            Term::TRUE => Ok(Relation::IDENTITY),
            Term::FALSE | Term::UNDEFINED => Ok(Relation::EMPTY),
            _ => self.store(Kind::Test, &[condition.0]),
        }
    }

    pub(super) fn tests(&mut self, conditions: &[Term]) -> Result<Buffer<Relation>> {
        let mut tests = self.meter.buffer();
        (conditions.iter()).try_for_each(|&condition| tests.push(self.test(condition)?))?;
        Ok(tests)
    }

    /// Stays in the states where a guard does not.
    pub(super) fn unless(&mut self, guard: Relation) -> Result<Relation> {
        match guard {
            Relation::EMPTY => Ok(Relation::IDENTITY),
            _ if self.idles(guard) => Ok(Relation::EMPTY),
            _ => self.store(Kind::Unless, &[guard.0]),
        }
    }

    /// Gives a level a value. There is no transition where that is not in the level's domain.
    pub(crate) fn assign(&mut self, level: u32, value: Term) -> Result<Relation> {
        match value {
            Term::UNDEFINED => Ok(Relation::EMPTY),
            _ => self.store(Kind::Assign, &[level, value.0]),
        }
    }

    /// The transitions of one level, as ascending pairs.
    pub(super) fn table(&mut self, level: u32, pairs: &[(i32, i32)]) -> Result<Relation> {
        self.meter.tick(pairs.len() / 4)?;
        self.tables.push(pairs)?;
        self.store(Kind::Table, &[level, self.tables.len() as u32 - 1])
    }

    /// Takes two relations at once. They must not write the same level.
    pub(crate) fn both(&mut self, a: Relation, b: Relation) -> Result<Relation> {
        match (a, b) {
            (Relation::EMPTY, _) | (_, Relation::IDENTITY) => Ok(a),
            (_, Relation::EMPTY) | (Relation::IDENTITY, _) => Ok(b),
            _ => self.store(Kind::Both, &[a.0, b.0]),
        }
    }

    /// Takes many at once, nested so that a row leaves the lower ones alone.
    pub(crate) fn product(&mut self, factors: &mut [Relation]) -> Result<Relation> {
        factors.sort_unstable_by_key(|&factor| (self.top(factor), factor));
        (factors.iter()).try_fold(Relation::IDENTITY, |rest, &factor| self.both(factor, rest))
    }

    /// Makes one choice of all successors of a state.
    pub(super) fn choice(&mut self, outcomes: Relation) -> Result<Relation> {
        match self.records[outcomes.index()] {
            record if record.branches && record.writes => self.store(Kind::Choice, &[outcomes.0]),
            _ => Ok(outcomes),
        }
    }

    fn flat_union(&mut self, operands: impl Iterator<Item = Relation>) -> Result<Relation> {
        self.key.clear();
        self.key.push(0)?;
        for operand in operands {
            match self.kind(operand) {
                Kind::Union => self.key.extend_from_slice(&self.keys.get(operand.0)[1..])?,
                _ => self.key.push(operand.0)?,
            }
        }
        // The empty relation is 0, and so merges with the place of the kind.
        self.key.make_set();
        if self.key.get(1) == Some(&Relation::IDENTITY.0) {
            let records = &self.records;
            self.key.retain(|&o| o <= 1 || records[o as usize].writes);
        }
        if self.key.len() <= 2 {
            return Ok(Relation(self.key[self.key.len() - 1]));
        }
        self.key[0] = Kind::Union as u32;
        self.store_key(Kind::Union)
    }

    /// The union of many, nested so that a row leaves the lower ones alone.
    pub(crate) fn union(&mut self, operands: &mut [Relation]) -> Result<Relation> {
        self.by_level(operands, |relations, group, mut lower| {
            if relations.kind(lower) == Kind::Union {
                lower = relations.store(Kind::Deferred, &[lower.0])?;
            }
            relations.flat_union(group.iter().copied().chain([lower]))
        })
    }

    /// With `may_stay`, it also stays where it is.
    pub(crate) fn or_staying(&mut self, relation: Relation, may_stay: bool) -> Result<Relation> {
        match may_stay {
            true => self.union(&mut [relation, Relation::IDENTITY]),
            false => Ok(relation),
        }
    }

    /// Like a union, for [counting](super::Forest::count) each operand's transitions.
    pub(super) fn sum(&mut self, operands: &mut [Relation]) -> Result<Relation> {
        self.by_level(operands, |relations, group, lower| {
            let all = group.iter().chain([&lower]).map(|operand| operand.0);
            let all = all.filter(|&operand| operand != Relation::EMPTY.0);
            match &*relations.meter.collect(all)? {
                [] => Ok(Relation::EMPTY),
                [only] => Ok(Relation(*only)),
                several => relations.store(Kind::Sum, several),
            }
        })
    }

    fn by_level(
        &mut self,
        operands: &mut [Relation],
        join: impl Fn(&mut Self, &[Relation], Relation) -> Result<Relation>,
    ) -> Result<Relation> {
        operands.sort_unstable_by_key(|&operand| (self.top(operand), operand));
        let (mut rest, mut lower) = (&*operands, Relation::EMPTY);
        while let Some(&first) = rest.first() {
            let group;
            (group, rest) =
                rest.split_at(rest.partition_point(|&o| self.top(o) == self.top(first)));
            lower = join(self, group, lower)?;
        }
        Ok(lower)
    }

    /// A relation that reaches the same states, without plain self-loops.
    #[inline]
    pub(super) fn moving(&mut self, relation: Relation) -> Result<Relation> {
        let record = self.records[relation.index()];
        if !record.writes {
            return Ok(Relation::EMPTY);
        } else if record.kind != Kind::Union {
            return Ok(relation);
        } else if record.moving != NONE {
            return Ok(Relation(record.moving));
        }
        let operands = self.operands(relation).iter().map(|&o| Relation(o));
        let kept = self.meter.collect(operands.filter(|&o| self.writes(o)))?;
        let moving = self.flat_union(kept.iter().copied())?;
        self.records[relation.index()].moving = moving.0;
        Ok(moving)
    }

    /// Whether an assignment that reads a lower level leads only to values that were
    /// [named](Self::guess).
    pub(super) fn needs_guesses(&self, level: u32, value: Term) -> bool {
        let (low, high) = self.window(level, value);
        high - low >= MAX_GUESSES
    }

    /// Names levels with values to try, ascending, before any assignment's row is asked for.
    pub(crate) fn guess(&mut self, guesses: &[(u32, i32)]) -> Result<()> {
        debug_assert!(self.guesses.is_empty() && guesses.is_sorted());
        self.guesses.extend_from_slice(guesses)
    }

    /// Whether some assignment leads only to the values that were named.
    pub(crate) fn rests_on_guesses(&self) -> bool {
        !self.guessed.is_empty()
    }

    pub(super) fn guesses(&self, level: u32) -> &[(u32, i32)] {
        let from = |level| self.guesses.partition_point(|guess| guess.0 < level);
        &self.guesses[from(level)..from(level + 1)]
    }

    /// The bounds of a term within those of a level.
    fn window(&self, level: u32, value: Term) -> (f64, f64) {
        let (Bounds(low, high), domain) = (self.terms.bounds(value), self.domain(level));
        (low.max(domain.low.into()), high.min(domain.high.into()))
    }

    #[inline]
    pub(super) fn entries(&self, row: Range<usize>) -> &[Entry] {
        &self.entries[row]
    }

    #[inline]
    pub(super) fn entry(&self, position: usize) -> Entry {
        self.entries[position]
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
        let (start, end) = if record.rows == NONE {
            if record.only.is_some_and(|only| only != value) {
                return Some(0..0);
            }
            self.sparse_rows[self.sparse_keys.find(&[relation.0, value as u32])? as usize]
        } else {
            let distance = value.wrapping_sub(self.domain(record.top).low);
            self.dense_rows[record.rows as usize + distance as usize]
        };
        (start != NONE).then_some(start as usize..end as usize)
    }

    /// Works out a row, after those of the operands.
    #[cold]
    fn unfold(&mut self, relation: Relation, value: i32) -> Result<Range<usize>> {
        let level = self.top(relation);
        let mut row = self.spare_row.take();
        self.pending.clear();
        self.pending.push(relation)?;
        let mut result = 0..0;
        while let Some(&next) = self.pending.last() {
            if let Some(known) = self.known_row(next, value) {
                result = known;
                self.pending.pop();
                continue;
            }
            let waiting = self.pending.len();
            if !matches!(self.kind(next), Kind::Test | Kind::Assign | Kind::Table) {
                self.list_live(next, value)?;
                for operand in self.live.iter().copied().map(Relation) {
                    if self.top(operand) == level && self.known_row(operand, value).is_none() {
                        self.pending.push(operand)?;
                    }
                }
            }
            if self.pending.len() == waiting {
                row.clear();
                self.derive(next, value, &mut row)?;
                row.retain(|entry| entry.below != Relation::EMPTY);
                row.sort_unstable_by_key(|entry| entry.to);
                self.keep_row(next, value, &row)?;
            }
        }
        self.spare_row = row;
        Ok(result)
    }

    fn keep_row(&mut self, relation: Relation, value: i32, row: &[Entry]) -> Result<()> {
        self.meter.tick(8 + row.len())?;
        let end = index32(self.entries.len() + row.len(), "edges of relations")?;
        let span = (self.entries.len() as u32, end);
        self.entries.extend_from_slice(row)?;
        let Domain { low, high } = self.domain(self.top(relation));
        if self.is_wide(self.top(relation)) {
            self.sparse_rows.reserve(1)?;
            (self.sparse_keys).intern(&[relation.0, value as u32], self.meter)?;
            return self.sparse_rows.push(span);
        }
        let record = &mut self.records[relation.index()];
        if record.rows == NONE {
            let first = index32(self.dense_rows.len(), "rows of relations")?;
            let end = first as usize + high.abs_diff(low) as usize + 1;
            self.dense_rows.resize(end, (NONE, NONE))?;
            record.rows = first;
        }
        self.dense_rows[record.rows as usize + value.abs_diff(low) as usize] = span;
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

    /// The row of a relation, from those of its [`live`](Self::live) operands.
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
                (self.live.iter()).try_for_each(|&o| self.append(o, level, value, row))?;
                self.merge(row)
            }
            Kind::Deferred | Kind::Sum => {
                (self.live.iter()).try_for_each(|&o| self.append(o, level, value, row))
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

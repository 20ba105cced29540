//! Transition relations, unfolded into diagrams as far as the sets of states ask for them.
//!
//! A relation is an expression, which [`rows`](super::rows) unfolds. Levels that it does not mention
//! keep their values.

use super::domain::Domain;
use super::term::{Term, Terms};
use crate::base::{Buffer, Error, ListInterner, Lists, Map, Meter, NONE, Result, typed_index};
use crate::language::program::expression::Bounds;

/// The most values that are tried for a variable whose next value depends on lower levels.
pub(super) const MAX_GUESSES: f64 = 512.0;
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
pub(super) enum Kind {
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
pub(super) struct Record {
    kind: Kind,
    top: u32,
    writes: bool,
    /// Whether a state may have several successors.
    pub(super) branches: bool,
    /// Whether every state has a choice to stay.
    idles: bool,
    /// Where its rows begin among the dense ones, if it has any.
    pub(super) rows: u32,
    /// Itself without the operands that write nothing, once that is known.
    moving: u32,
    /// Values of its top level, outside which it has no transition.
    pub(super) span: Domain,
}

/// A next value, and the relation for the levels below.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry {
    pub(super) to: i32,
    pub(super) below: Relation,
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
    pub(super) keys: ListInterner<u32>,
    pub(super) records: Buffer<Record>,
    pub(super) tables: Lists<(i32, i32)>,
    key: Buffer<u32>,
    pub(super) rows: Rows,
}

/// The rows that have been worked out, and the working space for more.
pub(super) struct Rows {
    pub(super) entries: Buffer<Entry>,
    /// Where rows begin and end among the entries. A row that is not known begins at `NONE`.
    pub(super) dense: Buffer<(u32, u32)>,
    pub(super) sparse: Map<(Relation, i32), (u32, u32)>,
    /// Some unions, and for each its operands: the bits in the spread of a span, where that span
    /// begins, and the operand. They ascend.
    pub(super) indexed: Map<Relation, usize>,
    pub(super) indices: Lists<(u32, i32, u32)>,
    pub(super) pending: Buffer<Relation>,
    pub(super) spare: Buffer<Entry>,
    /// The operands that may have a part in the row being worked out.
    pub(super) live: Buffer<u32>,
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
            key: meter.buffer(),
            rows: Rows {
                entries: meter.buffer(),
                dense: meter.buffer(),
                sparse: Map::new(meter.account()),
                indexed: Map::new(meter.account()),
                indices: Lists::new(meter.account())?,
                pending: meter.buffer(),
                spare: meter.buffer(),
                live: meter.buffer(),
            },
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

    /// Values of a level, which is not below its top, outside which it has no transition.
    #[inline]
    pub(super) fn span_at(&self, level: u32, relation: Relation) -> Domain {
        let Record { top, span, .. } = self.records[relation.index()];
        if top == level { span } else { Domain::ALL }
    }

    /// The choice that an entry of a row stands for, if it is not a plain one.
    #[inline]
    pub(super) fn branching(&self, below: Relation) -> Option<Relation> {
        (self.kind(below) == Kind::Branching).then(|| Relation(self.operands(below)[0]))
    }

    #[inline]
    pub(super) fn kind(&self, relation: Relation) -> Kind {
        self.records[relation.index()].kind
    }

    pub(super) fn operands(&self, relation: Relation) -> &[u32] {
        &self.keys.get(relation.0)[1..]
    }

    pub(super) fn store(&mut self, kind: Kind, operands: &[u32]) -> Result<Relation> {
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
            span: Domain::ALL,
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
        record.span = self.span_of(record, operands);
        self.records.push(record)?;
        Ok(Relation(index))
    }

    /// The span of a new relation, from those of its operands.
    fn span_of(&self, Record { kind, top, .. }: Record, operands: &[u32]) -> Domain {
        let domain = self.domains.get(top as usize).copied();
        let of_operands = operands.iter().map(|&o| self.span_at(top, Relation(o)));
        let span = match kind {
            Kind::Test => self.terms.span(Term(operands[0])),
            Kind::Table => match self.tables.get(operands[1] as usize) {
                &[(low, _), .., (high, _)] | &[(low @ high, _)] => Domain { low, high },
                [] => Domain::ALL,
            },
            Kind::Both | Kind::Choice => of_operands.fold(Domain::ALL, Domain::intersection),
            _ => Domain::ALL,
        };
        span.intersection(domain.unwrap_or(Domain::ALL))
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
        (self.meter).try_collect(conditions.iter().map(|&condition| self.test(condition)))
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

    pub(super) fn flat_union(
        &mut self,
        operands: impl Iterator<Item = Relation>,
    ) -> Result<Relation> {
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
    pub(super) fn window(&self, level: u32, value: Term) -> (f64, f64) {
        let (Bounds(low, high), domain) = (self.terms.bounds(value), self.domain(level));
        (low.max(domain.low.into()), high.min(domain.high.into()))
    }
}

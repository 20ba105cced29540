//! Expressions over the variables of the levels, and their partial evaluation.
//!
//! Giving the top variable of a term a value leaves a term over the levels below. Terms are
//! simplified and stored once, so that values which make no difference lead to the same term.

use super::domain::Domain;
use crate::base::{Buffer, IndexTable, Lists, Map, Meter, Result, hash_of, typed_index};
use crate::language::program::expression::{Bounds, Function, exact};

typed_index! {
    /// An expression. Truth is 0 or 1.
    pub(crate) Term
}

impl Term {
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);
    /// What a function gives outside its domain.
    pub(crate) const UNDEFINED: Self = Self(2);
}

/// An operator whose operands may come in any order. On truth values the first two are
/// conjunction and disjunction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Chain {
    Min,
    Max,
    Sum,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Operator {
    /// The bits of its value.
    Constant(u64),
    Undefined,
    /// Its level, and its least and greatest value.
    Variable(u32, i32, i32),
    /// Whether the operand is in the set with this index.
    Member(u32),
    IsDefined,
    Apply(Function),
    Conditional,
    /// An operand and the chain of the others. Higher levels come first, so that partial
    /// evaluation does not touch the rest.
    Link(Chain),
    /// A function that is kept for exact arithmetic.
    Unevaluated(Function),
    /// A number and its unevaluated form, which decides if it is near 0.
    Probability,
}

#[derive(Debug, Clone, Copy)]
struct Record {
    operator: Operator,
    /// Those that it does not have are `FALSE`.
    operands: [Term; 3],
    top: u32,
    /// Of its values, where it has one.
    bounds: Bounds,
    /// Whether it surely has a value in every state.
    total: bool,
    /// Whether its values are surely integers. Only these are simplified by their bounds, which
    /// do not tell the two zeros of doubles apart.
    whole: bool,
}

pub(crate) struct Terms<'a> {
    pub(super) meter: &'a Meter,
    records: Buffer<Record>,
    index: IndexTable,
    sets: Lists<i32>,
    /// For a term and what replaces its top variable, the result.
    results: Map<(Term, Term), Term>,
    pending: Buffer<Term>,
    heads: Buffer<Term>,
}

/// More equations of one variable in a disjunction become a set.
const FEW_EQUATIONS: usize = 32;

const TRUTH: Bounds = Bounds(0.0, 1.0);
const UNKNOWN: Bounds = Bounds(f64::NAN, f64::NAN);

impl<'a> Terms<'a> {
    pub(crate) fn new(meter: &'a Meter) -> Result<Self> {
        let mut terms = Self {
            meter,
            records: meter.buffer(),
            index: IndexTable::new(meter.account()),
            sets: Lists::new(meter.account())?,
            results: Map::new(meter.account()),
            pending: meter.buffer(),
            heads: meter.buffer(),
        };
        terms.constant(0.0)?;
        terms.constant(1.0)?;
        terms.store(Operator::Undefined, &[], UNKNOWN, false)?;
        Ok(terms)
    }

    #[inline]
    fn record(&self, term: Term) -> &Record {
        &self.records[term.index()]
    }

    /// The highest level that it reads, or 0.
    #[inline]
    pub(crate) fn top(&self, term: Term) -> u32 {
        self.record(term).top
    }

    /// Its least and greatest value, which are NaN if nothing is known.
    pub(crate) fn bounds(&self, term: Term) -> Bounds {
        self.record(term).bounds
    }

    pub(crate) fn is_total(&self, term: Term) -> bool {
        self.record(term).total
    }

    /// The variable and the integer that a term equates, if that is what it does.
    fn equation(&self, term: Term) -> Option<(Term, i32)> {
        let (operator, [a, b, _]) = (self.record(term).operator, self.record(term).operands);
        let is_variable = |term| matches!(self.record(term).operator, Operator::Variable(..));
        let (variable, value) = [(a, b), (b, a)].into_iter().find(|p| is_variable(p.0))?;
        (operator == Operator::Apply(Function::Equal) && self.record(value).whole)
            .then_some((variable, self.value(value)? as i32))
    }

    /// Values of its top variable, outside which a condition is plainly not true.
    pub(super) fn span(&self, mut condition: Term) -> Domain {
        let (level, mut span) = (self.top(condition), Domain::ALL);
        while let Record {
            operator: Operator::Link(Chain::Min) | Operator::Conditional,
            operands: [mut first, mut rest, Term::FALSE],
            ..
        } = *self.record(condition)
        {
            if self.top(rest) < level {
                (first, rest) = (rest, first);
            }
            span = span.intersection(self.compared(first, level));
            condition = rest;
        }
        span.intersection(self.compared(condition, level))
    }

    /// The same for a condition that compares the variable of a level with numbers.
    fn compared(&self, condition: Term, level: u32) -> Domain {
        use Function::{AtLeast, AtMost, Equal, Greater, Less};
        let operator = self.record(condition).operator;
        let [a, b, _] = self.record(condition).operands;
        let is_it = |term| matches!(self.record(term).operator, Operator::Variable(own, ..) if own == level);
        let (function, number) = match (operator, self.value(a), self.value(b)) {
            (Operator::Apply(function), _, Some(number)) if is_it(a) => (function, number),
            (Operator::Apply(function), Some(number), _) if is_it(b) => (function, number),
            _ => return Domain::ALL,
        };
        let (low, high) = match (function, is_it(a)) {
            (Equal, _) => (number.ceil(), number.floor()),
            (AtMost, true) | (AtLeast, false) => (f64::MIN, number.floor()),
            (Less, true) | (Greater, false) => (f64::MIN, number.ceil() - 1.0),
            (AtLeast, true) | (AtMost, false) => (number.ceil(), f64::MAX),
            (Greater, true) | (Less, false) => (number.floor() + 1.0, f64::MAX),
            _ => return Domain::ALL,
        };
        let [low, high] = [low, high].map(|bound| bound as i32);
        Domain { low, high }
    }

    #[inline]
    pub(crate) fn value(&self, term: Term) -> Option<f64> {
        match self.record(term).operator {
            Operator::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    fn store(
        &mut self,
        operator: Operator,
        given: &[Term],
        bounds: Bounds,
        total: bool,
    ) -> Result<Term> {
        self.meter.tick(4)?;
        let mut operands = [Term::FALSE; 3];
        operands[..given.len()].copy_from_slice(given);
        let hash = hash_of((operator, operands.map(|operand| operand.0)));
        let is_key = |index: u32| {
            let record = &self.records[index as usize];
            (record.operator, record.operands) == (operator, operands)
        };
        if let Some(index) = self.index.find(hash, is_key) {
            return Ok(Term(index));
        }
        let top = match operator {
            Operator::Variable(level, ..) => level,
            _ => given.iter().map(|&term| self.top(term)).max().unwrap_or(0),
        };
        let all_whole = given.iter().all(|&term| self.record(term).whole);
        let whole = match operator {
            Operator::Constant(bits) => bits == f64::from(bounds.0 as i32).to_bits(),
            Operator::Apply(Function::Min | Function::Max) | Operator::Conditional => all_whole,
            Operator::Apply(function) => !exact::applies_to(function),
            Operator::Unevaluated(_) | Operator::Probability => false,
            _ => true,
        };
        self.records.reserve(1)?;
        let index = self.index.insert(hash, self.meter)?;
        self.records.push(Record {
            operator,
            operands,
            top,
            bounds,
            total,
            whole,
        })?;
        Ok(Term(index))
    }

    /// Stores an integer, unless its bounds leave it one value.
    fn simplified(
        &mut self,
        operator: Operator,
        operands: &[Term],
        bounds: Bounds,
        total: bool,
    ) -> Result<Term> {
        if total && bounds.0 == bounds.1 {
            return self.constant(bounds.0 + 0.0);
        }
        self.store(operator, operands, bounds, total)
    }

    pub(crate) fn constant(&mut self, value: f64) -> Result<Term> {
        let operator = Operator::Constant(value.to_bits());
        self.store(operator, &[], Bounds(value, value), true)
    }

    pub(crate) fn variable(&mut self, level: u32, low: i32, high: i32) -> Result<Term> {
        let bounds = Bounds(low.into(), high.into());
        self.simplified(Operator::Variable(level, low, high), &[], bounds, true)
    }

    /// Whether an integer is one of some values.
    pub(crate) fn member(
        &mut self,
        integer: Term,
        values: impl Iterator<Item = i32>,
    ) -> Result<Term> {
        let values = self.meter.set(values)?;
        if let [only] = *values {
            return self.equals(integer, only);
        }
        self.sets.push(&values)?;
        self.member_of(integer, self.sets.len() as u32 - 1)
    }

    fn member_of(&mut self, integer: Term, set: u32) -> Result<Term> {
        let Record { bounds, total, .. } = *self.record(integer);
        let values = self.sets.get(set as usize);
        let first = values.partition_point(|&value| f64::from(value) < bounds.0);
        let inside = values[first..].partition_point(|&value| f64::from(value) <= bounds.1);
        let bounds = match inside {
            _ if integer == Term::UNDEFINED => return Ok(integer),
            _ if bounds.0.is_nan() => TRUTH,
            0 => Bounds(0.0, 0.0),
            _ if inside as f64 > bounds.1 - bounds.0 => Bounds(1.0, 1.0),
            _ => TRUTH,
        };
        self.simplified(Operator::Member(set), &[integer], bounds, total)
    }

    pub(crate) fn is_defined(&mut self, term: Term) -> Result<Term> {
        match term {
            Term::UNDEFINED => Ok(Term::FALSE),
            _ if self.is_total(term) => Ok(Term::TRUE),
            _ => self.store(Operator::IsDefined, &[term], TRUTH, true),
        }
    }

    pub(crate) fn is_undefined(&mut self, term: Term) -> Result<Term> {
        let defined = self.is_defined(term)?;
        self.not(defined)
    }

    /// Whether a condition has a value, and that is true.
    pub(crate) fn holds(&mut self, condition: Term) -> Result<Term> {
        let defined = self.is_defined(condition)?;
        self.and(defined, condition)
    }

    pub(crate) fn not(&mut self, term: Term) -> Result<Term> {
        match self.record(term) {
            record if record.operator == Operator::Apply(Function::Not) => Ok(record.operands[0]),
            _ => self.apply(Function::Not, term, term),
        }
    }

    /// `b` needs a value only where `a` is true.
    pub(crate) fn and(&mut self, a: Term, b: Term) -> Result<Term> {
        self.conditional(a, b, Term::FALSE)
    }

    /// `b` needs a value only where `a` is false.
    pub(crate) fn or(&mut self, a: Term, b: Term) -> Result<Term> {
        self.conditional(a, Term::TRUE, b)
    }

    /// Where `a` is true and `b` is not.
    pub(crate) fn unless(&mut self, a: Term, b: Term) -> Result<Term> {
        let not_b = self.not(b)?;
        self.and(a, not_b)
    }

    pub(crate) fn equals(&mut self, term: Term, value: i32) -> Result<Term> {
        let value = self.constant(value.into())?;
        self.apply(Function::Equal, term, value)
    }

    pub(crate) fn conditional(&mut self, test: Term, then: Term, otherwise: Term) -> Result<Term> {
        let [t, a, b] = [test, then, otherwise].map(|term| *self.record(term));
        let total = t.total && a.total && b.total;
        let is_truth =
            |record: Record| record.whole && record.bounds.0 == 0.0 && record.bounds.1 == 1.0;
        match (test, then, otherwise) {
            (Term::TRUE, ..) => return Ok(then),
            (Term::FALSE, ..) => return Ok(otherwise),
            (Term::UNDEFINED, ..) | (_, Term::TRUE, Term::FALSE) => return Ok(test),
            _ if t.total && then == otherwise => return Ok(then),
            (.., Term::FALSE) if total && is_truth(a) => return self.chain(Chain::Min, test, then),
            (_, Term::TRUE, _) if total && is_truth(b) => {
                return self.chain(Chain::Max, test, otherwise);
            }
            _ => {}
        }
        let (Bounds(a_low, a_high), Bounds(b_low, b_high)) = (a.bounds, b.bounds);
        let bounds = match (then, otherwise) {
            (Term::UNDEFINED, _) => b.bounds,
            (_, Term::UNDEFINED) => a.bounds,
            _ if a_low.is_nan() || b_low.is_nan() => UNKNOWN,
            _ => Bounds(a_low.min(b_low), a_high.max(b_high)),
        };
        let operands = [test, then, otherwise];
        self.store(Operator::Conditional, &operands, bounds, total)
    }

    /// A function of one argument gets it twice.
    pub(crate) fn apply(&mut self, function: Function, a: Term, b: Term) -> Result<Term> {
        use Function::*;
        if a == Term::UNDEFINED || b == Term::UNDEFINED {
            return Ok(Term::UNDEFINED);
        }
        if let (Some(a), Some(b)) = (self.value(a), self.value(b)) {
            return (function.apply(a, b))
                .map_or(Ok(Term::UNDEFINED), |value| self.constant(value));
        }
        let (left, right) = (*self.record(a), *self.record(b));
        let mut bounds = Bounds::apply(function, left.bounds, right.bounds);
        let mut total = left.total && right.total;
        let is_chain = total && left.whole && right.whole && !bounds.0.is_nan();
        match function {
            IntAdd | IntSubtract | IntMultiply | IntPower | Floor | Ceil | Round => {
                total &= bounds.0 >= i32::MIN.into() && bounds.1 <= i32::MAX.into();
            }
            Mod if right.bounds.0 > 0.0 => bounds = Bounds(0.0, right.bounds.1 - 1.0),
            Index if left.bounds.0 >= 0.0 && left.bounds.1 < right.bounds.0 => return Ok(a),
            Index => (bounds, total) = (Bounds(0.0, right.bounds.1 - 1.0), false),
            Mod | Clash => total = false,
            Not | Equal | Unequal | Less | AtMost | Greater | AtLeast => {
                bounds = if bounds.0.is_nan() { TRUTH } else { bounds };
            }
            Min if is_chain => return self.chain(Chain::Min, a, b),
            Max if is_chain => return self.chain(Chain::Max, a, b),
            // The functions of doubles.
            _ => return self.store(Operator::Apply(function), &[a, b], bounds, total),
        }
        match function {
            IntAdd if total => self.chain(Chain::Sum, a, b),
            _ => self.simplified(Operator::Apply(function), &[a, b], bounds, total),
        }
    }

    /// The conjunction, disjunction or integer sum of `operands`, evaluated from left to right.
    pub(crate) fn fold(&mut self, chain: Chain, operands: &mut [Term]) -> Result<Term> {
        let size = |&term: &Term| self.bounds(term).1.max(-self.bounds(term).0);
        if operands.iter().all(|&term| self.is_total(term))
            && operands.iter().map(size).sum::<f64>() <= i32::MAX.into()
        {
            if chain == Chain::Max && operands.len() > FEW_EQUATIONS {
                self.gather_equations(operands)?;
            }
            // Each then goes to the front of the chain.
            operands.sort_unstable_by_key(|&term| self.rank(term));
        }
        let neutral = Term(u32::from(chain == Chain::Min));
        operands.iter().try_fold(neutral, |a, &b| match chain {
            Chain::Min => self.and(a, b),
            Chain::Max => self.or(a, b),
            Chain::Sum => self.apply(Function::IntAdd, a, b),
        })
    }

    /// Of some disjuncts, makes one of the many that equate the same variable with integers.
    /// Otherwise each of its values would meet them all.
    fn gather_equations(&mut self, disjuncts: &mut [Term]) -> Result<()> {
        let found = (0..disjuncts.len()).filter_map(|at| Some((self.equation(disjuncts[at])?, at)));
        let mut found = self.meter.collect(found)?;
        found.sort_unstable();
        let by_variable = found.chunk_by(|a, b| a.0.0 == b.0.0);
        for same in by_variable.filter(|same| same.len() > FEW_EQUATIONS) {
            same.iter().for_each(|&(_, at)| disjuncts[at] = Term::FALSE);
            let ((variable, _), first) = same[0];
            disjuncts[first] = self.member(variable, same.iter().map(|&((_, value), _)| value))?;
        }
        Ok(())
    }

    /// Chains descend in this order.
    fn rank(&self, term: Term) -> (u32, Term) {
        (self.top(term).wrapping_sub(1), term)
    }

    /// Merges two chains. Both must be total, and have bounds.
    fn chain(&mut self, chain: Chain, a: Term, b: Term) -> Result<Term> {
        debug_assert!(self.is_total(a) && self.is_total(b));
        let split = |terms: &Self, term| match *terms.record(term) {
            record if record.operator == Operator::Link(chain) => {
                (record.operands[0], Some(record.operands[1]))
            }
            _ => (term, None),
        };
        self.heads.clear();
        let (mut a, mut b) = (a, b);
        let mut rest = loop {
            self.meter.tick(1)?;
            if let Some(result) = self.without_link(chain, a, b) {
                break result;
            }
            if self.rank(split(self, a).0) < self.rank(split(self, b).0) {
                (a, b) = (b, a);
            }
            let (head, tail) = split(self, a);
            if chain == Chain::Sum || head != split(self, b).0 {
                self.heads.push(head)?;
            }
            let Some(tail) = tail else { break b };
            a = tail;
        };
        while let Some(mut head) = self.heads.pop() {
            let combine = |a: f64, b: f64| match chain {
                Chain::Min => a.min(b),
                Chain::Max => a.max(b),
                Chain::Sum => a + b,
            };
            let (next, tail) = split(self, rest);
            if let (Some(a), Some(b), Some(tail)) = (self.value(head), self.value(next), tail) {
                (head, rest) = (self.constant(combine(a, b))?, tail);
            }
            let (a, b) = (self.bounds(head), self.bounds(rest));
            let bounds = Bounds(combine(a.0, b.0), combine(a.1, b.1));
            rest = match self.without_link(chain, head, rest) {
                Some(result) => result,
                None => self.simplified(Operator::Link(chain), &[head, rest], bounds, true)?,
            };
        }
        Ok(rest)
    }

    /// The operand that is the result, if the other makes no difference.
    fn without_link(&self, chain: Chain, a: Term, b: Term) -> Option<Term> {
        [(a, b), (b, a)].into_iter().find_map(|(a, b)| {
            let decides = match chain {
                Chain::Min => a == b || self.bounds(a).1 <= self.bounds(b).0,
                Chain::Max => a == b || self.bounds(a).0 >= self.bounds(b).1,
                Chain::Sum => b == Term::FALSE,
            };
            decides.then_some(a)
        })
    }

    /// A step of the exact form of a [probability](Self::probability).
    pub(crate) fn unevaluated(&mut self, function: Function, a: Term, b: Term) -> Result<Term> {
        self.store(Operator::Unevaluated(function), &[a, b], UNKNOWN, false)
    }

    /// The value of `rounded`, but that of `exact` in fractions where it is near 0.
    pub(crate) fn probability(&mut self, rounded: Term, exact: Term) -> Result<Term> {
        let is_needed = self.bounds(rounded).is_near_zero();
        if rounded == exact || rounded == Term::UNDEFINED || !is_needed {
            return Ok(rounded);
        }
        if self.top(rounded) > 0 || self.top(exact) > 0 {
            let total = self.is_total(rounded);
            return self.store(Operator::Probability, &[rounded, exact], UNKNOWN, total);
        }
        let value = exact::evaluate(exact, self.bounds(rounded).0, self.meter, |term| {
            let record = self.record(term);
            Ok::<_, crate::Error>(match record.operator {
                Operator::Unevaluated(function) => {
                    exact::Shape::Apply(function, record.operands[0], record.operands[1])
                }
                _ => exact::Shape::Number(record.bounds.0),
            })
        })?;
        // That is no probability, so the explicit evaluation gets to word the fault.
        self.constant(value.unwrap_or(f64::NAN))
    }

    /// A constant or `UNDEFINED`: the term in a state, which has the value of level 1 first.
    pub(crate) fn evaluate(&mut self, mut term: Term, state: &[i32]) -> Result<Term> {
        while let level @ 1.. = self.top(term) {
            term = self.given(term, level, state[level as usize - 1])?;
        }
        Ok(term)
    }

    /// The term with the variable of `level` set to `value`. It must read no higher level.
    #[inline]
    pub(crate) fn given(&mut self, term: Term, level: u32, value: i32) -> Result<Term> {
        self.within(term, level, (value, value))
    }

    /// The term for values of the variable of `level` in a smaller range.
    pub(crate) fn within(&mut self, term: Term, level: u32, range: (i32, i32)) -> Result<Term> {
        debug_assert!(self.top(term) <= level);
        if self.top(term) < level {
            return Ok(term);
        }
        let variable = self.variable(level, range.0, range.1)?;
        let known = |terms: &Self, term| match terms.record(term) {
            record if record.top < level => Some(term),
            record if matches!(record.operator, Operator::Variable(..)) => Some(variable),
            _ => terms.results.get((term, variable)),
        };
        self.pending.clear();
        let mut next = term;
        loop {
            self.meter.tick(4)?;
            let result = match known(self, next) {
                Some(result) => result,
                None => {
                    let record = *self.record(next);
                    let mut operands = record.operands.map(|operand| known(self, operand));
                    // The branch that is not taken may be as large as a table.
                    match (record.operator, operands[0]) {
                        (Operator::Conditional, Some(Term::TRUE)) => operands[2] = operands[0],
                        (Operator::Conditional, Some(Term::FALSE)) => operands[1] = operands[0],
                        _ => {}
                    }
                    let [Some(a), Some(b), Some(c)] = operands else {
                        self.pending.push(next)?;
                        next = match (record.operator, operands[1]) {
                            // A head that is made after its tail mostly stays in front of it.
                            (Operator::Link(_), None) => record.operands[1],
                            _ => record.operands[operands.iter().map_while(|o| *o).count()],
                        };
                        continue;
                    };
                    let result = self.rebuilt(record.operator, a, b, c)?;
                    self.results.insert((next, variable), result, self.meter)?
                }
            };
            match self.pending.pop() {
                Some(user) => next = user,
                None => return Ok(result),
            }
        }
    }

    fn rebuilt(&mut self, operator: Operator, a: Term, b: Term, c: Term) -> Result<Term> {
        match operator {
            Operator::Member(set) => self.member_of(a, set),
            Operator::IsDefined => self.is_defined(a),
            Operator::Apply(function) => self.apply(function, a, b),
            Operator::Conditional => self.conditional(a, b, c),
            Operator::Link(chain) => self.chain(chain, a, b),
            Operator::Unevaluated(function) => self.unevaluated(function, a, b),
            Operator::Probability => self.probability(a, b),
            Operator::Constant(_) | Operator::Undefined | Operator::Variable(..) => {
                unreachable!("these have no operands")
            }
        }
    }
}

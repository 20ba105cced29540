//! LTL formulas as a flat DAG in negation normal form.

use std::ops::{Index, Not};

use crate::base::{Buffer, Interner, Meter, Result, index32, typed_index};
use Operator::{And, Delay, DualDelay, Or, Release, Until};

typed_index! {
    /// A formula of one [`Paths`]. Its lowest bit negates it, and its operands are smaller.
    pub(crate) Path
}

/// The bound of an operator that has none.
pub(crate) const UNBOUNDED: u32 = u32::MAX;

impl Path {
    pub(crate) const TRUE: Self = Self(0);
    pub(crate) const FALSE: Self = Self(1);

    pub(crate) fn negated_if(self, negated: bool) -> Self {
        Self(self.0 ^ u32::from(negated))
    }
}

impl Not for Path {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    /// The number of a state formula, a proposition or a colour, and whether it is negated.
    Atom(u32, bool),
    /// The language of an automaton that the user gave, and whether it is negated.
    Given(u32, bool),
    Binary(Operator, [Path; 2]),
}

/// A temporal one has its number of steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    And,
    Or,
    /// `a & X (a & X ... b)`
    Delay(u32),
    /// `a | X (a | X ... b)`
    DualDelay(u32),
    Until(u32),
    Release(u32),
}

impl Operator {
    fn dual(self) -> Self {
        match self {
            And => Or,
            Or => And,
            Delay(steps) => DualDelay(steps),
            DualDelay(steps) => Delay(steps),
            Until(steps) => Release(steps),
            Release(steps) => Until(steps),
        }
    }
}

/// The syntactic classes that a formula can be in, as bits. Negation swaps neighbouring ones.
pub(crate) enum Class {}

impl Class {
    /// No unbounded release.
    const SIGMA_1: u8 = 1;
    /// No unbounded until.
    pub(crate) const PI_1: u8 = 2;
    /// No unbounded until below an unbounded release.
    pub(super) const SIGMA_2: u8 = 4;
    pub(super) const PI_2: u8 = 8;
    /// `F φ` is the same as φ.
    const EVENTUAL: u8 = 16;
    /// `G φ` is the same as φ.
    pub(super) const UNIVERSAL: u8 = 32;
    pub(crate) const PROPOSITIONAL: u8 = 64 | 128;
    const HIERARCHY: u8 = Self::SIGMA_1 | Self::PI_1 | Self::SIGMA_2 | Self::PI_2;
}

/// A store of path formulas.
#[derive(Debug)]
pub(crate) struct Paths {
    /// Those that are not negated.
    nodes: Interner<Node>,
    classes: Buffer<u8>,
}

impl Paths {
    pub(crate) fn new(meter: &Meter) -> Result<Self> {
        let (nodes, classes) = (Interner::new(meter.account()), meter.buffer());
        let mut paths = Self { nodes, classes };
        paths.intern(Node::Constant(true), u8::MAX, meter)?;
        Ok(paths)
    }

    /// Adds a formula of another store. `atom` replaces each atom, given whether it is negated.
    pub(crate) fn import(
        &mut self,
        from: &Self,
        root: Path,
        atom: impl Fn(u32, bool) -> u32,
        meter: &Meter,
    ) -> Result<Path> {
        let parts = from.parts(&[root], meter)?;
        let images = Values::of(&parts, meter, |part, images| match from.get(part) {
            Node::Atom(old, negated) => {
                Ok(self.atom(atom(old, negated), meter)?.negated_if(negated))
            }
            Node::Binary(operator, [a, b]) => self.apply(operator, [images[a], images[b]], meter),
            _ => Ok(part),
        })?;
        Ok(images[root])
    }

    pub(crate) fn get(&self, path: Path) -> Node {
        match self.nodes[path.index() / 2] {
            node if path.0 & 1 == 0 => node,
            Node::Constant(_) => Node::Constant(false),
            Node::Atom(number, _) => Node::Atom(number, true),
            Node::Given(number, _) => Node::Given(number, true),
            Node::Binary(operator, [a, b]) => Node::Binary(operator.dual(), [!a, !b]),
        }
    }

    /// Whether a formula is in all these [classes](Class).
    pub(crate) fn is(&self, path: Path, classes: u8) -> bool {
        self.classes(path) & classes == classes
    }

    fn classes(&self, path: Path) -> u8 {
        match self.classes[path.index() / 2] {
            positive if path.0 & 1 == 0 => positive,
            positive => (positive & 0x55) << 1 | positive >> 1 & 0x55,
        }
    }

    pub(crate) fn atom(&mut self, number: u32, meter: &Meter) -> Result<Path> {
        let classes = Class::HIERARCHY | Class::PROPOSITIONAL;
        self.intern(Node::Atom(number, false), classes, meter)
    }

    pub(crate) fn given(&mut self, automaton: u32, meter: &Meter) -> Result<Path> {
        self.intern(Node::Given(automaton, false), 0, meter)
    }

    /// The formula with this operator and these operands, or a simpler one that means the same.
    pub(crate) fn apply(
        &mut self,
        operator: Operator,
        [a, b]: [Path; 2],
        meter: &Meter,
    ) -> Result<Path> {
        let common = self.classes(a) & self.classes(b);
        let ignores_prefix = self.is(b, Class::EVENTUAL | Class::UNIVERSAL);
        let classes = match operator {
            Or | DualDelay(_) | Release(_) => {
                return Ok(!self.apply(operator.dual(), [!a, !b], meter)?);
            }
            And if a > b => return self.apply(And, [b, a], meter),
            And if a == Path::TRUE || a == b => return Ok(b),
            And if a == Path::FALSE || a == !b => return Ok(Path::FALSE),
            And => common,
            Delay(0) | Until(0) => return Ok(b),
            Delay(_) if a == Path::TRUE && ignores_prefix => return Ok(b),
            Delay(_) if a == Path::FALSE || b == Path::FALSE => return Ok(Path::FALSE),
            Until(_) if a == Path::FALSE || a == b || self.is(b, Class::EVENTUAL) => return Ok(b),
            Delay(_) | Until(..UNBOUNDED) => common & Class::HIERARCHY,
            Until(UNBOUNDED) => {
                let mut classes = common & (Class::SIGMA_1 | Class::SIGMA_2);
                if classes & Class::SIGMA_1 != 0 {
                    classes |= Class::PI_2;
                }
                if a == Path::TRUE {
                    classes |= Class::EVENTUAL | (self.classes(b) & Class::UNIVERSAL);
                }
                classes
            }
        };
        self.intern(Node::Binary(operator, [a, b]), classes, meter)
    }

    pub(crate) fn and(&mut self, a: Path, b: Path, meter: &Meter) -> Result<Path> {
        self.apply(And, [a, b], meter)
    }

    pub(crate) fn or(&mut self, a: Path, b: Path, meter: &Meter) -> Result<Path> {
        self.apply(Or, [a, b], meter)
    }

    pub(crate) fn until(&mut self, hold: Path, goal: Path, meter: &Meter) -> Result<Path> {
        self.apply(Until(UNBOUNDED), [hold, goal], meter)
    }

    pub(crate) fn globally(&mut self, hold: Path, meter: &Meter) -> Result<Path> {
        Ok(!self.until(Path::TRUE, !hold, meter)?)
    }

    /// `G F goal`
    pub(crate) fn often(&mut self, goal: Path, meter: &Meter) -> Result<Path> {
        let finally = self.until(Path::TRUE, goal, meter)?;
        self.globally(finally, meter)
    }

    /// The roots and all their subformulas, operands first.
    pub(crate) fn parts(&self, roots: &[Path], meter: &Meter) -> Result<Buffer<Path>> {
        self.below(roots, |_| true, meter)
    }

    /// The same, but with the operands only of each formula that `opens`.
    pub(crate) fn below(
        &self,
        roots: &[Path],
        opens: impl Fn(Path) -> bool,
        meter: &Meter,
    ) -> Result<Buffer<Path>> {
        let mut seen = Interner::new(meter.account());
        let mut open = meter.copy(roots)?;
        while let Some(path) = open.pop() {
            meter.tick(8)?;
            if seen.intern(path, meter)?.1
                && opens(path)
                && let Node::Binary(_, operands) = self.get(path)
            {
                open.extend(operands)?;
            }
        }
        let mut found = seen.into_items();
        found.make_set();
        Ok(found)
    }

    /// The truth of the `parts` of Boolean formulas, as far as that of the atoms is known.
    pub(crate) fn truths<'a>(
        &self,
        parts: &'a [Path],
        holds: impl Fn(u32) -> Option<bool>,
        meter: &Meter,
    ) -> Result<Values<'a, Option<bool>>> {
        Values::of(parts, meter, |part, truths| {
            Ok(match self.get(part) {
                Node::Atom(number, negated) => holds(number).map(|truth| truth != negated),
                Node::Binary(operator, [a, b]) => junction(operator == Or, [truths[a], truths[b]]),
                _ => Some(part == Path::TRUE),
            })
        })
    }

    fn intern(&mut self, node: Node, classes: u8, meter: &Meter) -> Result<Path> {
        meter.tick(8)?;
        self.classes.reserve(1)?;
        let (index, is_new) = self.nodes.intern(node, meter)?;
        self.classes.extend(is_new.then_some(classes))?;
        Ok(Path(index32(2 * index as usize, "path formulas")?))
    }
}

/// The disjunction, or else the conjunction, of truths of which some may be unknown.
pub(crate) fn junction(or: bool, truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!or);
    for truth in truths {
        if truth == Some(or) {
            return truth;
        }
        result = result.and(truth);
    }
    result
}

/// A value for each of some formulas, which ascend.
pub(crate) struct Values<'a, T>(&'a [Path], Buffer<T>);

impl<'a, T> Values<'a, T> {
    /// `value` gets a formula, and the values of those before it.
    pub(crate) fn of(
        parts: &'a [Path],
        meter: &Meter,
        mut value: impl FnMut(Path, &Self) -> Result<T>,
    ) -> Result<Self> {
        let mut values = Self(parts, meter.buffer());
        for &part in parts {
            meter.tick(2)?;
            let value = value(part, &values)?;
            values.1.push(value)?;
        }
        Ok(values)
    }
}

impl<T> Index<Path> for Values<'_, T> {
    type Output = T;

    fn index(&self, part: Path) -> &T {
        &self.1[self.0.partition_point(|&other| other < part)]
    }
}

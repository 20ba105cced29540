//! LTL formulas as a flat DAG in negation normal form.

use std::ops::Not;

use crate::base::{Buffer, Meter, Result, RowInterner, index32, typed_index};
use crate::logic::TermId;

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

/// Each operator stands with its dual, which its flag selects.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Node {
    Constant(bool),
    /// A state formula, and whether it is negated.
    Atom(TermId, bool),
    /// The language of an automaton that the user gave, and whether it is negated.
    Given(u32, bool),
    Junction {
        or: bool,
        left: Path,
        right: Path,
    },
    /// `meanwhile & X (meanwhile & X ... then)` with `steps` times X, or the same with `|`.
    Delay {
        or: bool,
        steps: u32,
        meanwhile: Path,
        then: Path,
    },
    /// `left U<=steps right`, or the same with R.
    Until {
        release: bool,
        steps: u32,
        left: Path,
        right: Path,
    },
}

impl Node {
    /// Whether it is a release without a bound, or else such an until.
    pub(super) fn is_unbounded(self, is_release: bool) -> bool {
        matches!(self, Self::Until { release, steps: UNBOUNDED, .. } if release == is_release)
    }

    pub(crate) fn operands(self) -> Option<[Path; 2]> {
        match self {
            Self::Junction { left, right, .. } | Self::Until { left, right, .. } => {
                Some([left, right])
            }
            Self::Delay {
                meanwhile, then, ..
            } => Some([meanwhile, then]),
            _ => None,
        }
    }
}

/// The syntactic classes that a formula is in. Negation swaps neighbouring bits.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Classes(u8);

impl Classes {
    /// No unbounded release.
    const SIGMA_1: u8 = 1;
    /// No unbounded until.
    const PI_1: u8 = 2;
    /// No unbounded until below an unbounded release.
    const SIGMA_2: u8 = 4;
    const PI_2: u8 = 8;
    /// `F φ` is the same as φ.
    const EVENTUAL: u8 = 16;
    /// `G φ` is the same as φ.
    const UNIVERSAL: u8 = 32;
    const PROPOSITIONAL: u8 = 64 | 128;
    const HIERARCHY: u8 = Self::SIGMA_1 | Self::PI_1 | Self::SIGMA_2 | Self::PI_2;

    fn has(self, class: u8) -> bool {
        self.0 & class == class
    }

    pub(crate) fn is_propositional(self) -> bool {
        self.has(Self::PROPOSITIONAL)
    }

    pub(crate) fn is_pi_1(self) -> bool {
        self.has(Self::PI_1)
    }

    pub(super) fn is_sigma_2(self) -> bool {
        self.has(Self::SIGMA_2)
    }

    pub(super) fn is_universal(self) -> bool {
        self.has(Self::UNIVERSAL)
    }
}

const CONSTANT: u32 = 0;
const ATOM: u32 = 1;
const GIVEN: u32 = 2;
const AND: u32 = 3;
const DELAY: u32 = 4;
const UNTIL: u32 = 5;

/// A store of path formulas.
#[derive(Debug)]
pub(crate) struct Paths {
    /// A tag, a number and two operands.
    rows: RowInterner<u32>,
    classes: Buffer<u8>,
}

impl Paths {
    pub(crate) fn new(meter: &Meter) -> Result<Self> {
        let mut paths = Self {
            rows: RowInterner::new(4, meter.account()),
            classes: meter.buffer(),
        };
        paths.intern([CONSTANT, 0, 0, 0], u8::MAX, meter)?;
        Ok(paths)
    }

    /// Adds a formula of another store. `atom` replaces each atom, given whether it is negated.
    pub(crate) fn import(
        &mut self,
        from: &Self,
        root: Path,
        atom: impl Fn(TermId, bool) -> TermId,
        meter: &Meter,
    ) -> Result<Path> {
        let (parts, mut images) = (from.below(&[root], |_| true, meter)?, meter.buffer());
        for &part in parts.iter() {
            let image = |operand| images[parts.partition_point(|&other| other < operand)];
            let node = from.get(part);
            images.push(match (node, node.operands()) {
                (Node::Atom(term, negated), _) => {
                    self.atom(atom(term, negated), meter)?.negated_if(negated)
                }
                (_, Some(operands)) => self.changed(node, operands.map(image), 0, meter)?,
                _ => part,
            })?;
        }
        Ok(images[images.len() - 1])
    }

    pub(crate) fn get(&self, path: Path) -> Node {
        let row = self.rows.get(path.0 / 2);
        let dual = path.0 & 1 == 1;
        let [left, right] = [row[2], row[3]].map(|operand| Path(operand).negated_if(dual));
        match row[0] {
            CONSTANT => Node::Constant(!dual),
            ATOM => Node::Atom(TermId(row[1]), dual),
            GIVEN => Node::Given(row[1], dual),
            AND => Node::Junction {
                or: dual,
                left,
                right,
            },
            DELAY => Node::Delay {
                or: dual,
                steps: row[1],
                meanwhile: left,
                then: right,
            },
            _ => Node::Until {
                release: dual,
                steps: row[1],
                left,
                right,
            },
        }
    }

    pub(crate) fn classes(&self, path: Path) -> Classes {
        let positive = self.classes[path.index() / 2];
        Classes(match path.0 & 1 {
            0 => positive,
            _ => (positive & 0x55) << 1 | positive >> 1 & 0x55,
        })
    }

    pub(crate) fn atom(&mut self, term: TermId, meter: &Meter) -> Result<Path> {
        let classes = Classes::HIERARCHY | Classes::PROPOSITIONAL;
        self.intern([ATOM, term.0, 0, 0], classes, meter)
    }

    pub(crate) fn given(&mut self, automaton: u32, meter: &Meter) -> Result<Path> {
        self.intern([GIVEN, automaton, 0, 0], 0, meter)
    }

    pub(crate) fn and(&mut self, a: Path, b: Path, meter: &Meter) -> Result<Path> {
        match (a.min(b), a.max(b)) {
            (Path::TRUE, other) => Ok(other),
            (a, b) if a == b => Ok(a),
            (a, b) if a == Path::FALSE || a == !b => Ok(Path::FALSE),
            (a, b) => self.intern([AND, 0, a.0, b.0], self.common(a, b), meter),
        }
    }

    pub(crate) fn or(&mut self, a: Path, b: Path, meter: &Meter) -> Result<Path> {
        Ok(!self.and(!a, !b, meter)?)
    }

    /// `meanwhile` for so many steps, and `then` after them.
    pub(crate) fn delay(
        &mut self,
        steps: u32,
        meanwhile: Path,
        then: Path,
        meter: &Meter,
    ) -> Result<Path> {
        let prefix_independent = Classes::EVENTUAL | Classes::UNIVERSAL;
        if steps == 0 || (meanwhile == Path::TRUE && self.classes(then).has(prefix_independent)) {
            return Ok(then);
        }
        if meanwhile == Path::FALSE || then == Path::FALSE {
            return Ok(Path::FALSE);
        }
        let classes = self.common(meanwhile, then) & Classes::HIERARCHY;
        self.intern([DELAY, steps, meanwhile.0, then.0], classes, meter)
    }

    pub(crate) fn until(
        &mut self,
        hold: Path,
        steps: u32,
        goal: Path,
        meter: &Meter,
    ) -> Result<Path> {
        let of_goal = self.classes(goal);
        if steps == 0 || hold == Path::FALSE || hold == goal || of_goal.has(Classes::EVENTUAL) {
            return Ok(goal);
        }
        let mut classes = self.common(hold, goal) & Classes::HIERARCHY;
        if steps == UNBOUNDED {
            classes &= Classes::SIGMA_1 | Classes::SIGMA_2;
            if classes & Classes::SIGMA_1 != 0 {
                classes |= Classes::PI_2;
            }
            if hold == Path::TRUE {
                classes |= Classes::EVENTUAL | (of_goal.0 & Classes::UNIVERSAL);
            }
        }
        self.intern([UNTIL, steps, hold.0, goal.0], classes, meter)
    }

    pub(crate) fn weak_until(&mut self, hold: Path, goal: Path, meter: &Meter) -> Result<Path> {
        let lost = self.and(!hold, !goal, meter)?;
        Ok(!self.until(!goal, UNBOUNDED, lost, meter)?)
    }

    pub(super) fn finally(&mut self, goal: Path, meter: &Meter) -> Result<Path> {
        self.until(Path::TRUE, UNBOUNDED, goal, meter)
    }

    pub(super) fn globally(&mut self, hold: Path, meter: &Meter) -> Result<Path> {
        Ok(!self.finally(!hold, meter)?)
    }

    /// An operator with other operands, and with a bound that is so many steps shorter.
    pub(super) fn changed(
        &mut self,
        node: Node,
        operands: [Path; 2],
        passed: u32,
        meter: &Meter,
    ) -> Result<Path> {
        let (Node::Junction { or: dual, .. }
        | Node::Delay { or: dual, .. }
        | Node::Until { release: dual, .. }) = node
        else {
            unreachable!("only operators have operands");
        };
        let [a, b] = operands.map(|operand| operand.negated_if(dual));
        let changed = match node {
            Node::Delay { steps, .. } => self.delay(steps - passed, a, b, meter)?,
            Node::Until { steps, .. } if steps == UNBOUNDED => self.until(a, steps, b, meter)?,
            Node::Until { steps, .. } => self.until(a, steps - passed, b, meter)?,
            _ => self.and(a, b, meter)?,
        };
        Ok(changed.negated_if(dual))
    }

    /// The `φ` of an unbounded `F φ`.
    pub(super) fn eventuality(&self, path: Path) -> Option<Path> {
        let node = self.get(path);
        let [hold, goal] = node.operands()?;
        (node.is_unbounded(false) && hold == Path::TRUE).then_some(goal)
    }

    /// The state formulas in a formula, ascending.
    pub(crate) fn atoms(&self, root: Path, meter: &Meter) -> Result<Buffer<TermId>> {
        let mut atoms = meter.buffer();
        for &part in self.below(&[root], |_| true, meter)?.iter() {
            if let Node::Atom(term, _) = self.get(part) {
                atoms.push(term)?;
            }
        }
        atoms.make_set();
        Ok(atoms)
    }

    /// The roots, and the operands of each formula found that `opens`; operands first.
    pub(crate) fn below(
        &self,
        roots: &[Path],
        opens: impl Fn(Path) -> bool,
        meter: &Meter,
    ) -> Result<Buffer<Path>> {
        let mut seen = RowInterner::new(1, meter.account());
        let mut open = meter.copy(roots)?;
        while let Some(path) = open.pop() {
            meter.tick(8)?;
            if seen.intern(&[path], meter)?.1 && opens(path) {
                open.extend(self.get(path).operands().into_iter().flatten())?;
            }
        }
        let mut found = seen.into_rows();
        found.make_set();
        Ok(found)
    }

    fn common(&self, a: Path, b: Path) -> u8 {
        self.classes(a).0 & self.classes(b).0
    }

    fn intern(&mut self, row: [u32; 4], classes: u8, meter: &Meter) -> Result<Path> {
        meter.tick(8)?;
        self.classes.reserve(1)?;
        let (index, new) = self.rows.intern(&row, meter)?;
        if new {
            self.classes.push(classes)?;
        }
        Ok(Path(index32(2 * index as usize, "path formulas")?))
    }
}

//! All expressions of a model as one DAG. A formula is shared, not copied, so formulas built on
//! formulas cannot blow up.

use std::fmt;
use std::ops::Index;
use std::sync::Arc;

use super::{Function, Undefined};
use crate::base::{Buffer, Error, Interner, Meter, Result, typed_index};
use crate::language::program::Offset;
use crate::language::program::generator::Host;

/// The most nodes, which also bounds the time that one evaluation takes.
const MAX_NODES: usize = 1 << 23;
/// A double keeps every decimal with up to so many digits.
const SAFE_DIGITS: usize = f64::DIGITS as usize;
/// Of a decimal, the further ones are ignored.
const MAX_DIGITS: usize = 1 << 10;

typed_index! {
    /// Operands have lower indices than their users, and variable `i` is node `i`.
    pub(crate) NodeId
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Int,
    Double,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Typed {
    pub(crate) node: NodeId,
    pub(crate) value_type: Type,
}

impl Type {
    /// Whether a value of this type may stand where `wanted` is needed.
    pub(crate) fn fits(self, wanted: Self) -> bool {
        self == wanted || (self, wanted) == (Self::Int, Self::Double)
    }

    pub(crate) fn common(self, other: Self) -> Option<Self> {
        [self, other]
            .into_iter()
            .find(|&both| self.fits(both) && other.fits(both))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Double => "double",
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operation {
    Literal,
    Variable,
    Apply(Function),
    And,
    Or,
    Conditional,
    /// The truth of one of [the host's questions](Host::questions). The operand is never evaluated,
    /// and reads what the answer depends on.
    Host(u32),
}

/// The variables, or the groups of them, that an expression depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reads {
    Nothing,
    Only(u32),
    /// This one and others.
    Several(u32),
}

impl Reads {
    pub(crate) fn any(self) -> Option<u32> {
        match self {
            Self::Nothing => None,
            Self::Only(one) | Self::Several(one) => Some(one),
        }
    }

    pub(crate) fn and(self, other: Self) -> Self {
        match (self.any(), other) {
            (None, _) => other,
            (Some(one), _) if other != self && other != Self::Nothing => Self::Several(one),
            _ => self,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    pub(crate) operation: Operation,
    operands: [NodeId; 3],
    arity: u8,
    /// Its value, if that is the same in all states.
    pub(crate) constant: Option<f64>,
    pub(crate) reads: Reads,
    pub(crate) at: Offset,
}

impl Node {
    pub(crate) fn operands(&self) -> &[NodeId] {
        &self.operands[..self.arity.into()]
    }

    /// Whether its value is there without evaluation.
    pub(crate) fn is_leaf(&self) -> bool {
        self.constant.is_some() || self.operation == Operation::Variable
    }
}

/// A Boolean node or its negation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Condition {
    pub(crate) node: NodeId,
    pub(crate) expected: bool,
}

impl Condition {
    pub(crate) fn negated(self) -> Self {
        let expected = !self.expected;
        Self { expected, ..self }
    }
}

impl From<NodeId> for Condition {
    fn from(node: NodeId) -> Self {
        let expected = true;
        Self { node, expected }
    }
}

#[derive(Debug)]
pub(crate) struct Nodes {
    nodes: Buffer<Node>,
    /// Per node and polarity, the last call of `conjuncts` that met it.
    met: Buffer<[u32; 2]>,
    calls: u32,
    /// Of a generator.
    pub(crate) host: Option<Arc<Host>>,
    /// Per question to the host, an expression with the answers that have been learned.
    pub(crate) stand_ins: Buffer<Option<NodeId>>,
}

impl Nodes {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            nodes: meter.buffer(),
            met: meter.buffer(),
            calls: 0,
            host: None,
            stand_ins: meter.buffer(),
        }
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            nodes: meter.copy(&self.nodes)?,
            host: self.host.clone(),
            stand_ins: meter.copy(&self.stand_ins)?,
            ..Self::new(meter)
        })
    }

    pub(crate) fn all(&self) -> &[Node] {
        &self.nodes
    }

    pub(crate) fn variable(&mut self, at: Offset) -> Result<NodeId> {
        let reads = Reads::Only(self.nodes.len() as u32);
        self.push(Operation::Variable, &[], None, reads, at)
    }

    pub(crate) fn literal(&mut self, value: f64, at: Offset) -> Result<NodeId> {
        self.push(Operation::Literal, &[], Some(value), Reads::Nothing, at)
    }

    /// A literal together with the digits that its double lacks, for exact probabilities. `text`
    /// begins with its decimal.
    pub(crate) fn with_all_digits(&mut self, rounded: NodeId, text: &[u8]) -> Result<NodeId> {
        let Node { constant, at, .. } = self[rounded];
        let Some((digits, scale)) = constant.and_then(|value| long_decimal(text, value)) else {
            return Ok(rounded);
        };
        // Horner's scheme, over pieces that doubles keep.
        let shift = self.literal(10f64.powi(SAFE_DIGITS as i32), at)?;
        let mut sum = self.literal(0.0, at)?;
        for start in (0..digits.len()).step_by(SAFE_DIGITS).rev() {
            let piece = format!("0.{:.SAFE_DIGITS$}", &digits[start..]);
            let piece = self.literal(piece.parse().unwrap_or(f64::NAN), at)?;
            let rest = self.apply(Function::Divide, &[sum, shift], at)?;
            sum = self.apply(Function::Add, &[piece, rest], at)?;
        }
        let scale = self.literal(scale, at)?;
        let spelled = self.apply(Function::Multiply, &[sum, scale], at)?;
        self.apply(Function::Decimal, &[rounded, spelled], at)
    }

    pub(crate) fn apply(
        &mut self,
        function: Function,
        operands: &[NodeId],
        at: Offset,
    ) -> Result<NodeId> {
        self.add(Operation::Apply(function), operands, at)
    }

    /// Adds an operation. A constant first operand decides `&`, `|` and `?:` at once, so that a
    /// branch which the constants switch off ties no modules together.
    pub(crate) fn add(
        &mut self,
        operation: Operation,
        operands: &[NodeId],
        at: Offset,
    ) -> Result<NodeId> {
        let constant = match (operation, self[operands[0]].constant.map(|a| a != 0.0)) {
            (Operation::And, Some(first)) => return Ok(operands[usize::from(first)]),
            (Operation::Or, Some(first)) => return Ok(operands[usize::from(!first)]),
            (Operation::Conditional, Some(first)) => return Ok(operands[2 - usize::from(first)]),
            _ => self.fold(operation, operands).and_then(Result::ok),
        };
        let reads = operands.iter().map(|&operand| self[operand].reads);
        let reads = reads.fold(Reads::Nothing, Reads::and);
        self.push(operation, operands, constant, reads, at)
    }

    /// The conjunction or the disjunction of any number of conditions.
    pub(crate) fn junction(
        &mut self,
        operation: Operation,
        conditions: impl IntoIterator<Item = impl Into<Condition>>,
        at: Offset,
    ) -> Result<NodeId> {
        let mut so_far = None;
        for Condition { mut node, expected } in conditions.into_iter().map(Into::into) {
            if !expected {
                node = self.apply(Function::Not, &[node], at)?;
            }
            so_far = Some(so_far.map_or(Ok(node), |left| self.add(operation, &[left, node], at))?);
        }
        let neutral = f64::from(operation == Operation::And);
        so_far.map_or_else(|| self.literal(neutral, at), Ok)
    }

    /// The nodes that evaluating `roots` may need, ascending: so the variables come first.
    pub(crate) fn below(
        &self,
        roots: impl IntoIterator<Item = NodeId>,
        meter: &Meter,
    ) -> Result<Buffer<NodeId>> {
        let mut order = self.search(roots, |node| !node.is_leaf(), meter)?;
        order.sort_unstable();
        Ok(order)
    }

    /// The roots, and the operands of each node so found that `opens`.
    pub(crate) fn search(
        &self,
        roots: impl IntoIterator<Item = NodeId>,
        opens: impl Fn(&Node) -> bool,
        meter: &Meter,
    ) -> Result<Buffer<NodeId>> {
        let mut found = Interner::new(meter.account());
        for root in roots {
            meter.tick(4)?;
            found.intern(root, meter)?;
        }
        let mut next = 0;
        while let Some(node) = found.get(next).map(|&id| &self[id]) {
            meter.tick(4)?;
            for &operand in node.operands().iter().filter(|_| opens(node)) {
                found.intern(operand, meter)?;
            }
            next += 1;
        }
        Ok(found.into_items())
    }

    fn fold(&self, operation: Operation, operands: &[NodeId]) -> Option<Result<f64, Undefined>> {
        let Operation::Apply(function) = operation else {
            return None;
        };
        let (a, b) = (self[*operands.first()?], self[*operands.last()?]);
        Some(function.apply(a.constant?, b.constant?))
    }

    fn push(
        &mut self,
        operation: Operation,
        given: &[NodeId],
        constant: Option<f64>,
        reads: Reads,
        at: Offset,
    ) -> Result<NodeId> {
        if self.nodes.len() == MAX_NODES {
            return Err(Error::TooLarge(format!(
                "the model has more than {MAX_NODES} operators and operands once its modules are renamed"
            )));
        }
        let mut operands = [NodeId(0); 3];
        operands[..given.len()].copy_from_slice(given);
        self.nodes.push(Node {
            operation,
            operands,
            arity: given.len() as u8,
            constant,
            reads,
            at,
        })?;
        Ok(NodeId(self.nodes.len() as u32 - 1))
    }

    /// Where and why a node that reads no variable has no value.
    pub(crate) fn why_undefined(&self, mut id: NodeId) -> Option<(Offset, Undefined)> {
        loop {
            let node = &self[id];
            if let Some(folded) = self.fold(node.operation, node.operands()) {
                return Some((node.at, folded.err()?));
            }
            let operands = node.operands().iter();
            id = operands.copied().find(|&o| self[o].constant.is_none())?;
        }
    }

    /// Appends, from left to right and each once, the conditions whose conjunction is `whole`.
    pub(crate) fn conjuncts(
        &mut self,
        whole: Condition,
        found: &mut Buffer<Condition>,
        meter: &Meter,
    ) -> Result<()> {
        self.calls += 1;
        self.met.resize(self.nodes.len(), [0; 2])?;
        let mut stack = meter.collect([whole])?;
        while let Some(Condition { node, expected }) = stack.pop() {
            meter.tick(2)?;
            let met = &mut self.met[node.index()][usize::from(expected)];
            if std::mem::replace(met, self.calls) == self.calls {
                continue;
            }
            let expected = match (self[node].operation, expected) {
                (Operation::And, true) | (Operation::Or, false) => expected,
                (Operation::Apply(Function::Not), _) => !expected,
                _ if found.len() == MAX_NODES => {
                    return Err(Error::TooLarge(format!(
                        "the guards and labels have more than {MAX_NODES} parts once their formulas are expanded"
                    )));
                }
                _ => {
                    found.push(Condition { node, expected })?;
                    continue;
                }
            };
            let operands = self[node].operands().iter().rev();
            stack.extend(operands.map(|&node| Condition { node, expected }))?;
        }
        Ok(())
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

/// The decimal at the start of `text` as `0.digits` times a signed power of ten, unless it is the
/// shortest one for its double `value`.
fn long_decimal(text: &[u8], value: f64) -> Option<(String, f64)> {
    let significant = |text: &[u8]| {
        let unsigned = text.iter().skip_while(|byte| b"+-0.".contains(byte));
        let mantissa = unsigned.take_while(|byte| byte.is_ascii_digit() || **byte == b'.');
        let digits = mantissa
            .filter(|byte| byte.is_ascii_digit())
            .take(MAX_DIGITS);
        String::from_iter(digits.map(|&byte| char::from(byte)))
            .trim_end_matches('0')
            .to_owned()
    };
    let digits = value.is_normal().then(|| significant(text))?;
    if digits.len() <= SAFE_DIGITS || digits == significant(format!("{value:e}").as_bytes()) {
        return None;
    }
    let exponent = value.abs().log10() - format!("0.{digits}").parse::<f64>().ok()?.log10();
    let scale: f64 = format!("1e{}", exponent.round()).parse().ok()?;
    scale.is_finite().then_some((digits, scale.copysign(value)))
}

//! Evaluation in a state: every node is compiled once, for a machine with one register per node.
//!
//! The code of a node is one run of instructions. That of a short operand with a single user
//! lies inside its user's; any other operand is called, at most once per state.

use super::{Condition, Function, NodeId, Nodes, Operation};
use crate::base::{Buffer, Meter, Result};
use crate::language::program::generator::Inquiry;
use crate::language::program::{Cause, Fault, Span, Step};

/// The most nodes in the code of an operand that is not called. Commands and labels may use any
/// node, so a chain of formulas would else be evaluated once for each of its links.
const MOST_INLINED: u8 = 64;

#[derive(Debug, Clone, Copy)]
enum Kind {
    /// `target = function(a, b)`
    Apply(Function),
    /// If `a` has this truth value, then so has `target`; go to `b`.
    Decide(bool),
    /// Go to `b` unless `a` is true.
    Unless,
    /// `target = a`; go to `b`.
    Move,
    /// Evaluate the node `a`.
    Call,
    /// `target` is the host's answer to the question `b`.
    Ask,
}

#[derive(Debug, Clone, Copy)]
struct Instruction {
    kind: Kind,
    target: NodeId,
    a: NodeId,
    b: u32,
}

#[derive(Debug)]
pub(crate) struct Machine<'a> {
    pub(crate) nodes: &'a Nodes,
    pub(crate) meter: &'a Meter,
    code: Buffer<Instruction>,
    /// Per node, its code. A leaf has none.
    routines: Buffer<Span>,
    registers: Buffer<f64>,
    /// Per node, the last state in which it was called.
    called_in: Buffer<u64>,
    state: u64,
    /// What is left of the callers.
    returns: Buffer<Span>,
    /// Per node, once any is needed: the exact value of a constant probability near 0.
    pub(super) exact_constants: Buffer<Option<f64>>,
    /// Of a generator, with the state that it has entered.
    inquiry: Option<(Box<Inquiry>, u64)>,
}

impl<'a> Machine<'a> {
    pub(crate) fn new(nodes: &'a Nodes, meter: &'a Meter) -> Result<Self> {
        let all = nodes.all();
        let mut users = meter.zeroed::<u8>(all.len())?;
        for node in all.iter().filter(|node| !node.is_leaf()) {
            meter.tick(1)?;
            for operand in node.operands() {
                users[operand.index()] = users[operand.index()].saturating_add(1);
            }
        }
        // Per node that is not called, how many nodes its code has.
        let mut inlined = meter.buffer::<u8>();
        for (node, &users) in all.iter().zip(users.iter()) {
            let below: u8 = node.operands().iter().map(|o| inlined[o.index()]).sum();
            let is_inlined = !node.is_leaf() && users == 1 && below < MOST_INLINED;
            inlined.push(if is_inlined { below + 1 } else { 0 })?;
        }
        let inquiry = nodes.host.as_ref().map(|host| Inquiry::new(host, meter));
        let mut machine = Self {
            nodes,
            meter,
            code: meter.buffer(),
            routines: meter.filled(all.len(), Span::default())?,
            registers: meter.collect(all.iter().map(|node| node.constant.unwrap_or(0.0)))?,
            called_in: meter.zeroed(all.len())?,
            state: 1,
            returns: meter.buffer(),
            exact_constants: meter.buffer(),
            inquiry: inquiry.transpose()?.map(|inquiry| (Box::new(inquiry), 0)),
        };
        for (node, id) in all.iter().zip(0..) {
            meter.tick(1)?;
            if !node.is_leaf() && inlined[id as usize] == 0 {
                machine.compile(NodeId(id), &inlined)?;
            }
        }
        Ok(machine)
    }

    fn compile(&mut self, root: NodeId, inlined: &[u8]) -> Result<()> {
        // A node, how many of its operands are compiled, and its jump that has no goal yet.
        let mut stack = self.meter.collect([(root, 0, None::<usize>)])?;
        while let Some((target, done, open_jump)) = stack.pop() {
            self.meter.tick(2)?;
            let node = &self.nodes[target];
            let mut operands = node.operands();
            let here = self.code.len();
            if let Operation::Host(b) = node.operation {
                let (kind, a) = (Kind::Ask, target);
                self.code.push(Instruction { kind, target, a, b })?;
                operands = &[];
            }
            let mut jump = None;
            if done == 0 {
                self.routines[target.index()].start = here as u32;
            } else {
                let (mut a, mut b) = (operands[done - 1], here as u32 + 1);
                let kind = match (node.operation, done) {
                    (Operation::Apply(function), _) => {
                        (a, b) = (operands[0], a.0);
                        (done == operands.len()).then_some(Kind::Apply(function))
                    }
                    (Operation::And, 1) => Some(Kind::Decide(false)),
                    (Operation::Or, 1) => Some(Kind::Decide(true)),
                    (_, 1) => Some(Kind::Unless),
                    _ => Some(Kind::Move),
                };
                if let Some(kind) = kind {
                    self.code.push(Instruction { kind, target, a, b })?;
                    jump = Some(here);
                }
                if let Some(earlier) = open_jump {
                    self.code[earlier].b = here as u32 + 1;
                }
            }
            let Some(&a) = operands.get(done) else {
                self.routines[target.index()].end = self.code.len() as u32;
                continue;
            };
            stack.push((target, done + 1, jump))?;
            if inlined[a.index()] > 0 {
                stack.push((a, 0, None))?;
            } else if !self.nodes[a].is_leaf() {
                let (kind, b) = (Kind::Call, 0);
                self.code.push(Instruction { kind, target, a, b })?;
            }
        }
        Ok(())
    }

    /// Changes the state.
    #[inline]
    pub(crate) fn set(&mut self, variable: u32, value: impl Into<f64>) {
        self.registers[variable as usize] = value.into();
        self.state += 1;
    }

    #[inline]
    pub(crate) fn holds(&mut self, condition: Condition) -> Step<bool> {
        Ok((self.value(condition.node)? != 0.0) == condition.expected)
    }

    /// Whether all hold, looking from left to right.
    #[inline]
    pub(crate) fn all_hold(&mut self, conditions: &[Condition]) -> Step<bool> {
        for &condition in conditions {
            if !self.holds(condition)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    pub(crate) fn value(&mut self, node: NodeId) -> Step<f64> {
        let routine = self.routines[node.index()];
        if routine.start != routine.end {
            self.run(routine)?;
        }
        Ok(self.registers[node.index()])
    }

    fn run(&mut self, mut rest: Span) -> Step<()> {
        let registers = &mut *self.registers;
        self.returns.clear();
        self.meter.tick(rest.range().len())?;
        loop {
            if rest.start == rest.end {
                let Some(caller) = self.returns.pop() else {
                    return Ok(());
                };
                rest = caller;
                self.called_in[self.code[rest.start as usize - 1].a.index()] = self.state;
                continue;
            }
            let Instruction { kind, target, a, b } = self.code[rest.start as usize];
            rest.start += 1;
            let first = registers[a.index()];
            match kind {
                Kind::Apply(function) => match function.apply(first, registers[b as usize]) {
                    Ok(value) => registers[target.index()] = value,
                    Err(why) => {
                        return Err(Fault::at(self.nodes[target].at, Cause::Undefined(why)));
                    }
                },
                Kind::Decide(truth) if (first != 0.0) != truth => {}
                Kind::Decide(_) | Kind::Move => {
                    registers[target.index()] = first;
                    rest.start = b;
                }
                Kind::Unless if first != 0.0 => {}
                Kind::Unless => rest.start = b,
                Kind::Ask => {
                    let (inquiry, state) = self.inquiry.as_mut().expect("it has a host");
                    if std::mem::replace(state, self.state) != self.state {
                        inquiry.enter(registers.iter().map(|&value| value as i32));
                    }
                    registers[target.index()] = inquiry.answer(b, self.meter)?.into();
                }
                Kind::Call if self.called_in[a.index()] == self.state => {}
                Kind::Call => {
                    self.returns.push(rest)?;
                    rest = self.routines[a.index()];
                    self.meter.tick(rest.range().len())?;
                }
            }
        }
    }
}

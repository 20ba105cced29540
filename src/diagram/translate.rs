//! From the expressions of a program to terms.

use super::relation::{Guessed, Relation, Relations};
use super::term::{Chain, Term, Terms};
use crate::base::{Buffer, Error, Meter, NONE, Result};
use crate::language::program::explore::MAX_TABULATED;
use crate::language::program::expression::{Condition, Function, NodeId, Operation, Reads, exact};
use crate::language::program::{Command, ModelType, Program, Symbol, Update};
use crate::model::SUM_TOLERANCE;

/// Translates each expression of one program once.
pub(crate) struct Translator<'a> {
    pub(crate) program: Program,
    levels: Buffer<u32>,
    meter: &'a Meter,
    /// Per node its term, and the exact form of that. They are `NONE` until they are needed.
    known: Buffer<[Term; 2]>,
    /// The name and the position of each disjunct of a label, ascending.
    labels: Buffer<(Symbol, usize)>,
}

const PLAIN: usize = 0;
const EXACT: usize = 1;
const OPAQUE: &str = "this method cannot look into a generator";

impl<'a> Translator<'a> {
    /// `levels` has the level of each of the program's variables.
    pub(crate) fn new(
        program: &Program,
        levels: &[u32],
        terms: &mut Terms,
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut known = meter.filled(program.code.nodes.all().len(), [Term(NONE); 2])?;
        for (&index, &level) in program.scope.variables.iter().zip(levels) {
            let variable = &program.code.variables[index as usize];
            known[index as usize] = [terms.variable(level, variable.low, variable.high)?; 2];
        }
        let mut labels = meter.collect(program.scope.labels.iter().map(|part| part.0).zip(0..))?;
        labels.sort_unstable();
        Ok(Self {
            labels,
            program: program.clone(),
            levels: meter.copy(levels)?,
            meter,
            known,
        })
    }

    pub(crate) fn level(&self, variable: u32) -> u32 {
        self.levels[self.program.position(variable)]
    }

    pub(crate) fn value(&mut self, node: NodeId, terms: &mut Terms) -> Result<Term> {
        self.translate(node, PLAIN, terms)
    }

    fn translate(&mut self, root: NodeId, form: usize, terms: &mut Terms) -> Result<Term> {
        let mut pending = self.meter.buffer();
        let (mut operands, mut parts) = (self.meter.buffer(), self.meter.buffer());
        let mut next = Some((root, form));
        while let Some((id, form)) = next {
            if self.known[id.index()][form] == Term(NONE) {
                self.operands(id, form, &mut operands)?;
                self.meter.tick(4 + operands.len())?;
                parts.clear();
                parts.extend((operands.iter()).map(|&(o, form)| self.known[o.index()][form]))?;
                if parts.contains(&Term(NONE)) {
                    pending.push((id, form))?;
                    pending.extend_from_slice(&operands)?;
                } else {
                    self.known[id.index()][form] = self.join(id, form, &mut parts, terms)?;
                }
            }
            next = pending.pop();
        }
        Ok(self.known[root.index()][form])
    }

    /// Lists what a node is made of. A run of one associative operator counts as one.
    fn operands(&self, id: NodeId, form: usize, out: &mut Buffer<(NodeId, usize)>) -> Result<()> {
        let nodes = &self.program.code.nodes;
        let (operation, operands) = (nodes[id].operation, nodes[id].operands());
        out.clear();
        match (form, operation) {
            (EXACT, Operation::Apply(function)) if exact::applies_to(function) => {
                out.extend(operands.iter().map(|&operand| (operand, EXACT)))
            }
            (EXACT, Operation::Conditional) => {
                out.extend(operands.iter().copied().zip([PLAIN, EXACT, EXACT]))
            }
            (EXACT, _) => out.push((id, PLAIN)),
            (_, Operation::Host(question)) => match nodes.stand_ins.get(question as usize) {
                Some(&Some(stand_in)) => out.push((stand_in, PLAIN)),
                _ => Err(Error::TooLarge(OPAQUE.into())),
            },
            _ if nodes[id].is_leaf() => Ok(()),
            _ if chain(operation).is_some() => {
                let mut left = id;
                while nodes[left].operation == operation
                    && self.known[left.index()][PLAIN] == Term(NONE)
                {
                    out.push((nodes[left].operands()[1], PLAIN))?;
                    left = nodes[left].operands()[0];
                }
                out.push((left, PLAIN))?;
                out.reverse();
                Ok(())
            }
            _ => out.extend(operands.iter().map(|&operand| (operand, PLAIN))),
        }
    }

    fn join(&self, id: NodeId, form: usize, parts: &mut [Term], terms: &mut Terms) -> Result<Term> {
        let node = &self.program.code.nodes[id];
        match (form, node.operation, &*parts) {
            (PLAIN, _, []) => (node.constant).map_or(Ok(Term::UNDEFINED), |v| terms.constant(v)),
            (EXACT, _, &[plain]) | (_, Operation::Host(_), &[plain]) => Ok(plain),
            (EXACT, Operation::Apply(function), &[a, b]) => terms.unevaluated(function, a, b),
            (_, operation, _) => match (chain(operation), operation) {
                (Some(chain), _) => terms.fold(chain, parts),
                (_, Operation::Apply(f)) => terms.apply(f, parts[0], parts[parts.len() - 1]),
                _ => terms.conditional(parts[0], parts[1], parts[2]),
            },
        }
    }

    /// The conjunction or disjunction of some conditions, from left to right.
    pub(crate) fn junction(
        &mut self,
        chain: Chain,
        conditions: impl Iterator<Item = Condition>,
        terms: &mut Terms,
    ) -> Result<Term> {
        let mut parts = self.meter.buffer();
        for Condition { node, expected } in conditions {
            let term = self.value(node, terms)?;
            parts.push(if expected { term } else { terms.not(term)? })?;
        }
        terms.fold(chain, &mut parts)
    }

    /// Where the disjuncts of a label stand; nowhere if the program lacks it.
    fn disjuncts(&self, name: &str) -> impl Iterator<Item = usize> {
        let symbol = self.program.code.names.find(name).map(Symbol);
        let from = &self.labels[self.labels.partition_point(|part| Some(part.0) < symbol)..];
        (from.iter()).map_while(move |&(label, at)| (Some(label) == symbol).then_some(at))
    }

    pub(crate) fn has_label(&self, name: &str) -> bool {
        self.disjuncts(name).next().is_some()
    }

    /// A label, which is false if the program lacks it.
    pub(crate) fn label(&mut self, name: &str, terms: &mut Terms) -> Result<Term> {
        let disjunct = |position: usize| self.program.scope.labels[position].1;
        let parts = self.meter.collect(self.disjuncts(name).map(disjunct))?;
        self.junction(Chain::Max, parts.iter().copied(), terms)
    }

    pub(crate) fn initial(&mut self, terms: &mut Terms) -> Result<Term> {
        let Program { code, scope } = self.program.clone();
        if code.initial_condition.is_some() {
            return self.junction(Chain::Min, scope.initial.iter().copied(), terms);
        }
        let mut equations = self.meter.buffer();
        for &variable in scope.variables.iter() {
            let value = code.variables[variable as usize].initial;
            equations.push(terms.equals(self.known[variable as usize][PLAIN], value)?)?;
        }
        terms.fold(Chain::Min, &mut equations)
    }

    /// As in exploration, the conjuncts on one small variable are looked at first.
    pub(crate) fn guard(&mut self, command: &Command, terms: &mut Terms) -> Result<Term> {
        let code = self.program.code.clone();
        let mut parts = [self.meter.buffer(), self.meter.buffer()];
        for &conjunct in code.guard(command) {
            let term = self.value(conjunct.node, terms)?;
            let is_small = match code.nodes[conjunct.node].reads {
                Reads::Nothing => true,
                Reads::Only(variable) => code.variables[variable as usize].spread() < MAX_TABULATED,
                Reads::Several(_) => false,
            };
            parts[usize::from(!(is_small && terms.is_total(term)))].push(conjunct)?;
        }
        let conjuncts = parts.iter().flat_map(|part| part.iter().copied());
        let guard = self.junction(Chain::Min, conjuncts, terms)?;
        let Some(updates) = code.vanishing_rates(command) else {
            return Ok(guard);
        };
        let mut fires =
            (self.meter).try_collect(updates.iter().map(|u| self.is_possible(u, terms)))?;
        let fires = terms.fold(Chain::Max, &mut fires)?;
        terms.fold(Chain::Min, &mut [guard, fires])
    }

    /// Its least and its greatest, exact where they are near 0.
    pub(super) fn probabilities(
        &mut self,
        update: &Update,
        terms: &mut Terms,
    ) -> Result<[Term; 2]> {
        let mut bounds = [Term::FALSE; 2];
        for (bound, node) in bounds.iter_mut().zip(update.probability) {
            *bound = self.value(node, terms)?;
            if terms.bounds(*bound).is_near_zero() {
                let exact = self.translate(node, EXACT, terms)?;
                *bound = terms.probability(*bound, exact)?;
            }
        }
        Ok(bounds)
    }

    /// Where an update has a probability above 0.
    pub(crate) fn is_possible(&mut self, update: &Update, terms: &mut Terms) -> Result<Term> {
        let [_, high] = self.probabilities(update, terms)?;
        terms.apply(Function::Unequal, high, Term::FALSE)
    }

    /// Per update of a command, its transitions whatever the guard is.
    pub(crate) fn outcomes(
        &mut self,
        command: &Command,
        enabled: Term,
        relations: &mut Relations,
    ) -> Result<Buffer<Relation>> {
        let (code, mut outcomes) = (self.program.code.clone(), self.meter.buffer());
        for update in code.updates(command) {
            let is_possible = self.is_possible(update, &mut relations.terms)?;
            let mut parts = self.meter.collect([relations.test(is_possible)?])?;
            for change in
                (code.assignments(update).iter()).filter(|a| a.value != NodeId(a.variable))
            {
                let level = self.level(change.variable);
                let value = self.value(change.value, &mut relations.terms)?;
                parts.push(relations.assign(level, value)?)?;
                let is_lower = |&read: &u32| self.level(read) < level;
                if relations.needs_guesses(level, value)
                    && code.reads([change.value], self.meter)?.iter().any(is_lower)
                {
                    let condition = relations.terms.and(enabled, is_possible)?;
                    relations.guessed.push(Guessed {
                        level,
                        condition,
                        value,
                    })?;
                }
            }
            outcomes.push(relations.product(&mut parts)?)?;
        }
        Ok(outcomes)
    }

    /// Where the probabilities of a command make a distribution, and the values that it assigns
    /// are in range. It has a value everywhere.
    pub(crate) fn is_sound(&mut self, command: &Command, terms: &mut Terms) -> Result<Term> {
        let code = self.program.code.clone();
        let (mut needs, mut sums) = (self.meter.buffer(), [Term::FALSE; 2]);
        let between = |terms: &mut Terms, term, low: f64, high: f64| {
            let (low, high) = (terms.constant(low)?, terms.constant(high)?);
            let above = terms.apply(Function::AtLeast, term, low)?;
            let below = terms.apply(Function::AtMost, term, high)?;
            terms.and(above, below)
        };
        for update in code.updates(command) {
            let [low, high] = self.probabilities(update, terms)?;
            needs.push(between(terms, low, 0.0, f64::MAX)?)?;
            if low != high {
                let mut interval = [
                    between(terms, high, 0.0, 1.0 + SUM_TOLERANCE)?,
                    terms.apply(Function::Less, low, high)?,
                    terms.apply(Function::Unequal, low, Term::FALSE)?,
                ];
                let interval = terms.fold(Chain::Min, &mut interval)?;
                let is_point = terms.apply(Function::Equal, low, high)?;
                needs.push(terms.or(is_point, interval)?)?;
            }
            for (sum, bound) in sums.iter_mut().zip([low, high]) {
                *sum = terms.apply(Function::Add, *sum, bound)?;
            }
            let is_possible = self.is_possible(update, terms)?;
            for assignment in code.assignments(update) {
                let variable = &code.variables[assignment.variable as usize];
                let value = self.value(assignment.value, terms)?;
                let fits = between(terms, value, variable.low.into(), variable.high.into())?;
                needs.push(terms.conditional(is_possible, fits, Term::TRUE)?)?;
            }
        }
        if !command.has_rates {
            needs.push(between(terms, sums[0], 0.0, 1.0 + SUM_TOLERANCE)?)?;
            needs.push(between(terms, sums[1], 1.0 - SUM_TOLERANCE, f64::INFINITY)?)?;
        }
        if matches!(code.model_type, ModelType::Lts | ModelType::Game) {
            needs.push(self.is_certain(command, terms)?)?;
        }
        let all = terms.fold(Chain::Min, &mut needs)?;
        terms.holds(all)
    }

    /// Where all possible updates of a command lead to one state.
    fn is_certain(&mut self, command: &Command, terms: &mut Terms) -> Result<Term> {
        let code = self.program.code.clone();
        let (updates, mut needs) = (code.updates(command), self.meter.buffer());
        for (a, b) in (updates.iter()).flat_map(|a| updates.iter().map(move |b| (a, b))) {
            let possible = [self.is_possible(a, terms)?, self.is_possible(b, terms)?];
            let both = terms.and(possible[0], possible[1])?;
            for assignment in code.assignments(a) {
                let mut others = code.assignments(b).iter();
                let other = others.find(|other| other.variable == assignment.variable);
                let other = other.map_or(NodeId(assignment.variable), |other| other.value);
                if assignment.value != other {
                    let value = self.value(assignment.value, terms)?;
                    let other = self.value(other, terms)?;
                    let same = terms.apply(Function::Equal, value, other)?;
                    needs.push(terms.conditional(both, same, Term::TRUE)?)?;
                }
            }
        }
        terms.fold(Chain::Min, &mut needs)
    }
}

fn chain(operation: Operation) -> Option<Chain> {
    match operation {
        Operation::And => Some(Chain::Min),
        Operation::Or => Some(Chain::Max),
        Operation::Apply(Function::IntAdd) => Some(Chain::Sum),
        _ => None,
    }
}

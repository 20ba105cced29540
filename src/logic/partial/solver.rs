//! The properties that need only some states, and the rounds in which these are found.

use super::literal::Literal;
use super::objective::Objective;
use crate::base::policy::partial::FIRST_TURN;
use crate::base::{Bits, Buffer, Meter, NONE, Result};
use crate::language::program::expression::{Condition, NodeId, Nodes, Operation};
use crate::language::program::{Program, Symbol};
use crate::logic::explicit::ModelSpace;
use crate::logic::query::Query;
use crate::logic::translate::{Outcome, Probability};
use crate::logic::{Answer, Quantifier, Resolver, Term, TermId, Terms, Until, Value, Witnesses};
use crate::space::explicit::Partial;

/// The terms without a quantifier as expressions of the program, and the untils over them.
pub(super) struct Conditions {
    nodes: Nodes,
    /// Where paths end: in pairs of the end with false, and the end with true.
    ends: Buffer<NodeId>,
    /// By ascending term.
    untils: Buffer<Asked>,
    /// The properties that rest on these alone, by their position in the query.
    pub(super) properties: Buffer<usize>,
}

struct Asked {
    term: TermId,
    quantifier: Quantifier,
    weak: bool,
    /// The position of its pair of ends.
    ends: usize,
    /// Of the end that decides against a path which never ends.
    conjuncts: Buffer<Condition>,
}

/// A term as an until. One without a quantifier is an until that ends at once.
fn as_until(terms: &Terms, id: TermId) -> (Quantifier, Until) {
    let (weak, hold, goal) = (false, Terms::FALSE, id);
    match terms.get(id) {
        Term::Until(quantifier, until) => (quantifier, until),
        _ => (
            Quantifier::new(false, Resolver::All),
            Until { weak, hold, goal },
        ),
    }
}

impl Conditions {
    pub(super) fn new(
        query: &Query,
        literals: &[Literal],
        program: &Program,
        meter: &Meter,
    ) -> Result<Self> {
        let (terms, results) = (&query.translation.terms, &query.translation.results);
        let mut nodes = program.code.nodes.copy(meter)?;
        let roots = results.iter().flat_map(|result| result.outcome.roots());
        let roots = meter.collect(roots.chain([Terms::FALSE, Terms::TRUE]))?;
        let mut plain = meter.filled(terms.len(), None)?;
        for &id in terms.used(&roots, meter)?.iter() {
            plain[id.index()] = expression(terms, id, &plain, program, &mut nodes, meter)?;
        }
        let operands = |root: TermId| {
            let until = as_until(terms, literals[root.index()].term).1;
            plain[until.hold.index()].zip(plain[until.goal.index()])
        };
        let is_plain = |&index: &usize| {
            let outcome = results[index].outcome;
            let has_value = matches!(
                outcome,
                Outcome::Truth(_) | Outcome::Probability(_) | Outcome::Expectation(_)
            );
            has_value
                && !query.counts_states(outcome)
                && outcome.roots().all(|root| operands(root).is_some())
        };
        let properties = meter.collect((0..results.len()).filter(is_plain))?;
        let roots = (properties.iter()).flat_map(|&index| results[index].outcome.roots());
        let mut asked = meter.collect(roots.map(|root| literals[root.index()].term))?;
        asked.make_set();

        let (mut ends, mut untils, mut last) = (meter.buffer(), meter.buffer(), None);
        for &term in asked.iter() {
            let (hold, goal) = operands(term).expect("its property is plain");
            // The terms of one probability follow each other.
            if last.replace((hold, goal)) != Some((hold, goal)) {
                let neither = [hold, goal].map(negation);
                ends.extend([nodes.junction(Operation::And, neither, 0)?, goal])?;
            }
            let (quantifier, Until { weak, .. }) = as_until(terms, term);
            let (pair, mut conjuncts) = (ends.len() - 2, meter.buffer());
            nodes.conjuncts(
                ends[pair + usize::from(!weak)].into(),
                &mut conjuncts,
                meter,
            )?;
            untils.push(Asked {
                term,
                quantifier,
                weak,
                ends: pair,
                conjuncts,
            })?;
        }
        Ok(Self {
            nodes,
            ends,
            untils,
            properties,
        })
    }
}

fn negation(node: NodeId) -> Condition {
    let expected = false;
    Condition { node, expected }
}

/// The expression of a term, if it is made of the program's labels. `known` has its operands'.
fn expression(
    terms: &Terms,
    id: TermId,
    known: &[Option<NodeId>],
    program: &Program,
    nodes: &mut Nodes,
    meter: &Meter,
) -> Result<Option<NodeId>> {
    let operands = terms.operands(id).iter();
    let operands = meter.collect(operands.map_while(|operand| known[operand.index()]))?;
    let operands = operands.iter().copied();
    match terms.get(id) {
        _ if operands.len() < terms.operands(id).len() => return Ok(None),
        Term::Constant(value) => nodes.literal(value.into(), 0),
        Term::Not(_) => nodes.junction(Operation::And, operands.map(negation), 0),
        Term::And(_) => nodes.junction(Operation::And, operands, 0),
        Term::Or(_) => nodes.junction(Operation::Or, operands, 0),
        Term::Label(name) => {
            meter.tick(program.scope.labels.len())?;
            let symbol = program.code.names.find(terms.text(name)).unwrap_or(NONE);
            match program.scope.label(Symbol(symbol)) {
                parts if parts.clone().next().is_none() => return Ok(None),
                parts => nodes.junction(Operation::Or, parts, 0),
            }
        }
        _ => return Ok(None),
    }
    .map(Some)
}

pub(super) struct Solver<'a> {
    query: &'a Query<'a>,
    literals: &'a [Literal],
    untils: &'a [Asked],
    graph: Partial<'a>,
    /// Per until.
    objectives: Buffer<Objective>,
    /// The properties that have no answer yet.
    pub(super) open: Buffer<usize>,
    /// The steps of the next round, for each truth.
    turn: u64,
}

impl<'a> Solver<'a> {
    pub(super) fn new(
        query: &'a Query<'a>,
        literals: &'a [Literal],
        program: &Program,
        conditions: &'a Conditions,
        meter: &'a Meter,
    ) -> Result<Self> {
        let graph = Partial::new(program, &conditions.nodes, &conditions.ends, meter)?;
        let mut objectives = meter.buffer();
        for asked in conditions.untils.iter() {
            objectives.push(Objective::new(
                query.reading,
                asked.quantifier,
                asked.weak,
                [asked.ends, asked.ends + 1],
                &asked.conjuncts,
                &graph,
            )?)?;
        }
        Ok(Self {
            query,
            literals,
            untils: &conditions.untils,
            graph,
            objectives,
            open: meter.copy(&conditions.properties)?,
            turn: FIRST_TURN,
        })
    }

    pub(super) fn state_count(&self) -> usize {
        self.graph.state_count()
    }

    /// Expands more states, and gives `answer` each property that these decide.
    pub(super) fn round(
        &mut self,
        mut answer: impl FnMut(usize, Answer) -> Result<()>,
    ) -> Result<()> {
        let (meter, results) = (self.graph.meter, &self.query.translation.results);
        let roots = (self.open.iter()).flat_map(|&index| results[index].outcome.roots());
        let undecided = roots.filter(|&root| self.truth(root).is_none());
        let mut wanted = meter.collect(undecided.map(|root| self.position(root)))?;
        wanted.make_set();
        let steps = self.turn / wanted.len().max(1) as u64;
        for &index in wanted.iter() {
            if self.objectives[index].is_open(&self.graph, Partial::INITIAL) {
                self.objectives[index].advance(&mut self.graph, steps)?;
            }
        }
        wanted.retain(|&index| self.objectives[index].truth.is_none());
        self.widen(&wanted)?;
        let model = self.graph.model()?;
        let space = ModelSpace::new(&model, meter);
        for &index in wanted.iter() {
            self.objectives[index].solve(&self.graph, &space)?;
        }
        self.turn *= 2;
        for &index in self.open.take().iter() {
            match self.answer(index)? {
                Some(found) => answer(index, found)?,
                None => self.open.push(index)?,
            }
        }
        Ok(())
    }

    /// Expands breadth first, through the states in which one of some objectives is open.
    fn widen(&mut self, wanted: &[usize]) -> Result<()> {
        let (meter, graph) = (self.graph.meter, &mut self.graph);
        let until = meter.work() + self.turn / 2;
        let (mut queue, mut next) = (meter.copy(&[Partial::INITIAL])?, 0);
        let mut seen = Bits::new(meter.account());
        while let Some(&state) = queue.get(next).filter(|_| meter.work() < until) {
            next += 1;
            let is_open = |&index: &usize| self.objectives[index].is_open(graph, state);
            if seen.insert(state.index())? && wanted.iter().any(is_open) {
                for choice in graph.choices(state)? {
                    queue.extend_from_slice(graph.successors.get(choice as usize))?;
                }
            }
            meter.tick(2)?;
        }
        Ok(())
    }

    /// Of a root's until.
    fn position(&self, root: TermId) -> usize {
        let term = self.literals[root.index()].term;
        self.untils.partition_point(|asked| asked.term < term)
    }

    fn truth(&self, root: TermId) -> Option<bool> {
        let sign = self.literals[root.index()].sign;
        Some(self.objectives[self.position(root)].truth? == sign)
    }

    /// The value of a property and the terms that it rests on, once these are known.
    fn value(&self, outcome: Outcome) -> Option<(Value, Vec<TermId>)> {
        let is = |root, truth| self.truth(root) == Some(truth);
        Some(match outcome {
            Outcome::Truth(truth) if is(truth.must, true) => (Value::Truth(true), vec![truth.must]),
            Outcome::Truth(truth) if is(truth.may, false) => (Value::Truth(false), vec![truth.may]),
            Outcome::Probability(Probability { positive, .. }) if is(positive.may, false) => {
                (Value::Zero, vec![positive.may])
            }
            Outcome::Probability(Probability { almost, .. }) if is(almost.must, true) => {
                (Value::One, vec![almost.must])
            }
            Outcome::Probability(Probability { positive, almost })
                if is(almost.may, false) && is(positive.must, true) =>
            {
                (Value::Between, vec![almost.may, positive.must])
            }
            Outcome::Expectation(infinite) if is(infinite.must, true) => {
                (Value::Infinite, vec![infinite.must])
            }
            Outcome::Expectation(infinite) if is(infinite.may, false) => {
                (Value::Finite, vec![infinite.may])
            }
            _ if outcome.roots().any(|root| self.truth(root).is_none()) => return None,
            _ => (Value::Skipped, Vec::new()),
        })
    }

    fn answer(&mut self, index: usize) -> Result<Option<Answer>> {
        let (query, meter) = (self.query, self.graph.meter);
        let Some((value, grounds)) = self.value(query.translation.results[index].outcome) else {
            return Ok(None);
        };
        let mut answer = query.blank_answer(index, meter)?;
        let mut grounds = grounds.iter().map(|&root| self.position(root));
        if let Some(ground) = grounds.find(|&ground| self.objectives[ground].aim().is_some())
            && let term = self.untils[ground].term
            && matches!(query.translation.terms.get(term), Term::Until(..))
            && query.options.witnesses == Witnesses::Summary
        {
            let formula = query.path_text(term, meter)?;
            answer.witness = self.objectives[ground].witness(&formula, &mut self.graph)?;
        }
        if let (Value::Truth(truth), true) = (&value, query.options.initial_only) {
            answer.count = Some(u64::from(*truth).into());
        }
        answer.reason.take_if(|_| value != Value::Skipped);
        answer.value = value;
        Ok(Some(answer))
    }
}

//! The rounds in which more states are found, and the properties are tried on them.

use super::bounds::{Bounds, Sight};
use super::objective::{Objective, objectives};
use crate::base::policy::partial::{
    EVALUATION_PRICE, FEW_CHAIN_STATES, FIRST_TURN, LAST_TURN, MOST_STATES, PRICE_FOR_TRUTHS,
    PRICE_IN_DOUBT, WIDENING,
};
use crate::base::{Bits, Buffer, Result};
use crate::language::system::{Component, System};
use crate::logic::decide::Decider;
use crate::logic::evaluator::{Evaluator, Proof};
use crate::logic::explicit::ModelSpace;
use crate::logic::query::Query;
use crate::logic::translate::{Outcome, Truth};
use crate::logic::{Answer, Term, TermId, Value};
use crate::model::StateId;
use crate::space::explicit::{Partial, Watch};

pub(super) struct Solver<'a> {
    query: &'a Query<'a>,
    bounds: &'a Bounds,
    /// The one that names the states of witnesses.
    system: System,
    pub(super) graph: Partial<'a>,
    /// By ascending term.
    objectives: Buffer<Objective>,
    proofs: Buffer<Proof>,
    /// The properties that have no answer yet.
    pub(super) open: Buffer<usize>,
    /// The steps of the next round, for each truth.
    turn: u64,
    /// The steps of searching that are due before it evaluates without a reason to hope.
    debt: u64,
}

impl<'a> Solver<'a> {
    /// The program of the watch stands for the query's system.
    pub(super) fn new(
        query: &'a Query<'a>,
        bounds: &'a Bounds,
        open: Buffer<usize>,
        watch: &'a mut Watch<'a>,
    ) -> Result<Self> {
        let program = &watch.program;
        let components = query.system.components().iter();
        let is_named_alike = components
            .flat_map(Component::variables)
            .eq(program.variables());
        Ok(Self {
            query,
            bounds,
            system: match is_named_alike {
                true => query.system.clone(),
                false => program.clone().into(),
            },
            objectives: objectives(query, bounds, watch)?,
            proofs: watch.meter.buffer(),
            graph: Partial::new(watch)?,
            open,
            turn: FIRST_TURN,
            debt: 0,
        })
    }

    /// Expands more states, and fills in the answers that these give.
    pub(super) fn round(&mut self, answers: &mut [Option<Answer>]) -> Result<()> {
        let (query, meter) = (self.query, self.graph.meter);
        let (terms, began) = (&query.translation.terms, meter.work());
        let outcomes = self.open.iter().map(|&index| query.outcome(index));
        let used = terms.used(&meter.collect(outcomes.flat_map(Outcome::roots))?, meter)?;
        (self.objectives).retain(|it| used.binary_search(&it.term).is_ok());
        let is_guided = used.iter().all(|&id| self.is_guided(id));

        let (steps, mut has_hope) = (self.turn / self.pending().max(1) as u64, false);
        for objective in self.objectives.iter_mut() {
            has_hope |= objective.advance(&mut self.graph, steps, &mut self.proofs)?;
        }
        self.widen(is_guided)?;
        let searched = meter.work();
        self.debt = self.debt.saturating_sub(searched - began);
        if has_hope || self.debt == 0 {
            self.evaluate(is_guided, answers)?;
            self.debt = EVALUATION_PRICE * (meter.work() - searched);
        }
        self.open.retain(|&index| answers[index].is_none());
        self.turn *= 2;
        Ok(())
    }

    /// How many steps the other methods are to get for each of its own. `None` if it gives up.
    pub(super) fn price(&self, is_black_box: bool) -> Option<u64> {
        let (graph, outcome) = (&self.graph, |&index: &usize| self.query.outcome(index));
        let is_truth = |outcome| !matches!(outcome, Outcome::Probability(_));
        let is_chain = graph.program().code.model_type.is_chain();
        if self.open.is_empty() || graph.state_count() > MOST_STATES || self.turn > LAST_TURN {
            None
        } else if is_black_box {
            Some(PRICE_IN_DOUBT)
        } else if self.pending() == 0 || self.open.iter().map(outcome).all(is_truth) {
            // What is asked to be true mostly is, and a guarantee needs all states.
            Some(PRICE_FOR_TRUTHS)
        } else if self.open.iter().map(outcome).any(is_truth)
            || is_chain && graph.state_count() > FEW_CHAIN_STATES
        {
            Some(PRICE_IN_DOUBT)
        } else {
            Some(1)
        }
    }

    fn pending(&self) -> usize {
        (self.objectives.iter().filter(|it| it.start.is_some())).count()
    }

    /// Whether a term needs no states but those of the objectives.
    fn is_guided(&self, id: TermId) -> bool {
        let terms = &self.query.translation.terms;
        let is_initial = |id: &TermId| self.bounds.sights[id.index()] == Sight::Initial;
        match terms.get(id) {
            Term::Constant(_) | Term::Label(_) | Term::Not | Term::And | Term::Or => true,
            _ if terms.operands(id).iter().any(is_initial) => true,
            _ => (self.objectives.binary_search_by_key(&id, |it| it.term)).is_ok(),
        }
    }

    /// Expands breadth first. If it `is_guided`, it stops where all objectives are decided.
    fn widen(&mut self, is_guided: bool) -> Result<()> {
        let (meter, graph) = (self.graph.meter, &mut self.graph);
        let until = meter.work() + self.turn / WIDENING;
        let (mut queue, mut next) = (meter.collect(graph.initial())?, 0);
        let mut seen = Bits::new(meter.account());
        while let Some(&state) = queue.get(next).filter(|_| meter.work() < until) {
            next += 1;
            meter.tick(2 + self.objectives.len() / 4)?;
            let is_open = |objective: &Objective| objective.is_open(graph, state);
            if seen.insert(state.index())? && (!is_guided || self.objectives.iter().any(is_open)) {
                for choice in graph.choices(state)? {
                    queue.extend_from_slice(graph.successors.get(choice as usize))?;
                }
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, is_guided: bool, answers: &mut [Option<Answer>]) -> Result<()> {
        let (query, graph, model) = (self.query, &self.graph, self.graph.model()?);
        let space = ModelSpace::new(&model, graph.meter);
        let mut decider = Decider::new(query, &self.system, &space, Evaluator::solve)?;
        decider.evaluator.proofs = &self.proofs;
        let mut has_news = !is_guided || self.turn == FIRST_TURN;
        for objective in self.objectives.iter_mut().filter(|it| it.start.is_some()) {
            let start = undecided(objective.bounds, &mut decider.evaluator, graph)?;
            if start != objective.start {
                (objective.start, objective.attempts, has_news) = (start, None, true);
            }
        }
        let wants_count = query.options.initial_only && !query.options.values_only;
        for &index in self.open.iter().filter(|_| has_news) {
            let outcome = query.outcome(index);
            let mut answer = query.blank_answer(index)?;
            decider.answer(index, self.bounds.outcome(outcome), &mut answer)?;
            // More states may give a value, the count of the initial states, or a real witness.
            let is_lacking = answer.value == Value::Skipped || wants_count && answer.is_boolean;
            let mut may_improve = false;
            for root in outcome.roots().filter(|_| is_lacking) {
                let bounds = self.bounds.truths[root.index()];
                may_improve |= undecided(bounds, &mut decider.evaluator, graph)?.is_some();
            }
            if let Some(witness) = &mut answer.witness {
                let beyond = Some(graph.beyond());
                may_improve |= witness.positions().any(|at| at.state() == beyond);
                witness.numbers_states = false;
            }
            answer.count.take_if(|_| !query.options.initial_only);
            answers[index] = (!may_improve).then_some(answer);
        }
        Ok(())
    }
}

/// The first initial state in which the bounds of a term differ.
fn undecided(
    of: Truth,
    by: &mut Evaluator<ModelSpace>,
    graph: &Partial,
) -> Result<Option<StateId>> {
    let (must, may) = (by.solve(of.must)?, by.solve(of.may)?);
    let differ = |state: &StateId| must.contains(state.index()) != may.contains(state.index());
    Ok(graph.initial().find(differ))
}

//! The game of equivalence, in which the adversary may also exchange the two states of a pair.
//!
//! It is the ordinary game on the disjoint union of the two sides, whose states are the system's
//! and then the specification's. A pair stands and falls with its mirror image.

use std::rc::Rc;
use std::sync::Arc;

use crate::base::{Lists, Meter, Result, index32};
use crate::model::{ActionId, ChoiceId, Graph, StateId};
use crate::question::evidence::{Answer, Counterexample, NodeId, Operand, Proof};
use crate::question::{Question, Role};
use crate::refinement::bisimulation::Classes;
use crate::refinement::game::{
    Condition, Game, Key, Label, Labelling, Pair, PairTable, Spec, StoredSide, SystemSide, Variant,
};
use crate::refinement::search::driver::{Solver, refute};
use crate::refinement::search::interface::Ranking;
use crate::refinement::search::reduction::classes_of;

pub(super) struct Arena<'a> {
    game: Game<'a>,
    /// The first state of the specification.
    border: u32,
}

impl<'a> Arena<'a> {
    /// For a composed question.
    pub(super) fn new(question: &'a Question, meter: &'a Meter) -> Result<Self> {
        let mut game = Game::of_any_relation(question, meter)?;
        game.is_symmetric = true;
        let [system, spec] =
            [Role::System, Role::Spec].map(|role| question.side(role).state_count());
        index32(system + spec, "states")?;
        Ok(Self {
            game,
            border: system as u32,
        })
    }

    /// The union of two views. The labels of each get its mark.
    fn join(&self, views: [StoredSide; 2], marks: [u32; 2]) -> Result<StoredSide> {
        let meter = self.game.meter;
        let mut graph = Graph::new(meter.account())?;
        let mut labelling = Labelling(meter.buffer());
        let mut probabilities = meter.buffer();
        let mut initial = meter.buffer();
        for ((view, first), mark) in views.iter().zip([0, self.border]).zip(marks) {
            let shifted = |state: &StateId| StateId(first + state.0);
            for state in view.graph.states() {
                meter.tick(2 + view.graph.all_successors(state).len())?;
                labelling.0.push(Label(2 * view.label(state).0 + mark))?;
                for choice in view.graph.choice_range(state) {
                    graph
                        .targets
                        .items
                        .extend(view.sets(choice).0.iter().map(shifted))?;
                    graph.push_choice(ActionId(view.key(choice).0), &[])?;
                }
                graph.close_state()?;
            }
            probabilities.extend_from_slice(&view.probabilities)?;
            initial.extend(view.initial.iter().map(shifted))?;
        }
        Ok(StoredSide {
            graph: Arc::new(graph),
            probabilities,
            keys: meter.collect((0..self.game.key_count() as u32).map(Key))?,
            idle: views[0].idle,
            labelling: Rc::new(labelling),
            initial,
        })
    }

    /// The attacks and the answers. Their marks keep a side from answering itself.
    fn sides(&self) -> Result<(StoredSide, Spec)> {
        let game = &self.game;
        let mut answers = self.join([game.answering(0)?, game.answering(1)?], [1, 0])?;
        let mut spec = Spec::of(game, &mut answers)?;
        // The search for deterministic specifications never turns round.
        spec.replies = None;
        Ok((self.join([game.alone(0)?, game.alone(1)?], [0, 1])?, spec))
    }

    pub(super) fn solver(&self) -> Result<Solver<'a, StoredSide>> {
        let (attacks, answers) = self.sides()?;
        Solver::new(attacks, Rc::new(answers), &self.game)
    }

    pub(super) fn bisimulation(&self) -> Result<Classes> {
        let game = &self.game;
        classes_of(self.join([game.alone(0)?, game.alone(1)?], [0, 0])?, game)
    }

    /// Whether only bisimilar states are equivalent.
    pub(super) fn asks_for_bisimulation(&self) -> bool {
        let question = self.game.question;
        let is_certain = question.side(Role::System).is_certain() && question.spec().is_certain();
        question.settings().silent.is_empty()
            && self.game.variant == Variant::Qualitative
            && (self.game.condition == Condition::Joint || is_certain)
    }

    /// The state of the union for each one of a side, if that is its own representative, or else for that.
    pub(super) fn representative(&self, state: StateId) -> StateId {
        let (role, first) = match state.0 < self.border {
            true => (Role::System, 0),
            false => (Role::Spec, self.border),
        };
        let all = &self.game.question.reading.representatives[role as usize];
        all.as_ref().map_or(state, |all| {
            StateId(first + all[(state.0 - first) as usize])
        })
    }

    /// The pairs of bisimilar representatives, if they match all initial states.
    pub(super) fn twins(&self, classes: &Classes) -> Result<Option<Proof>> {
        let Game {
            question, meter, ..
        } = self.game;
        let block_of = &classes.block_of;
        let starts = |role, first: u32| -> Result<_> {
            let initial = question.side(role).initial_states().iter();
            let mut blocks =
                meter.collect(initial.map(|state| block_of[(first + state.0) as usize]))?;
            blocks.make_set();
            Ok(blocks)
        };
        if starts(Role::System, 0)? != starts(Role::Spec, self.border)? {
            return Ok(None);
        }
        let is_representative = |&state: &u32| self.representative(StateId(state)).0 == state;
        let of_spec = (self.border..block_of.len() as u32).filter(is_representative);
        let entries = || {
            of_spec
                .clone()
                .map(|state| (block_of[state as usize] as usize, state))
        };
        let partners = Lists::grouped(classes.count(), entries, meter)?;
        let mut rows = meter.buffer();
        for state in (0..self.border).filter(is_representative) {
            for partner in partners.get(block_of[state as usize] as usize) {
                meter.tick(2)?;
                rows.extend([state, partner - self.border])?;
            }
        }
        Ok(Some(Proof::new(Vec::new(), Operand::components(1), rows)))
    }

    /// Once a [`solver`](Self::solver) has found that the check holds.
    pub(super) fn proof(&self, solver: &Solver<'_, StoredSide>) -> Result<Proof> {
        let meter = self.game.meter;
        let mut proof = Proof::new(Vec::new(), Operand::components(1), meter.buffer());
        let mut rows = PairTable::new(meter);
        for pair in solver
            .search
            .related()
            .filter(|pair| pair.system.0 < self.border)
        {
            meter.tick(2)?;
            rows.insert(pair, false, meter)?;
            proof
                .rows
                .extend([pair.system.0, pair.spec.0 - self.border])?;
        }
        if let Variant::Progress { .. } = self.game.variant {
            let inverse = solver
                .search
                .related()
                .filter_map(|pair| rows.find(pair.mirrored()));
            proof.inverse_order = Some(meter.collect(inverse)?);
        }
        Ok(proof)
    }

    /// Over the two sides' own states and choices.
    pub(super) fn counterexample(&self, ranking: &dyn Ranking) -> Result<Counterexample> {
        let (mut attacks, mut answers) = self.sides()?;
        let meter = self.game.meter;
        // The roots pair an initial state of one side with those of the other.
        let all = attacks.initial.take();
        let is_across = |a: StateId, b: StateId| (a.0 < self.border) != (b.0 < self.border);
        for &start in all.iter() {
            meter.tick(all.len())?;
            attacks.initial = meter.collect([start])?;
            answers.initial =
                meter.collect(all.iter().copied().filter(|&other| is_across(start, other)))?;
            let is_lost = |&other: &StateId| {
                attacks.label(start) != answers.label(other)
                    || ranking.rank(Pair::new(start, other)).is_some()
            };
            if answers.initial.iter().all(is_lost) {
                break;
            }
        }
        let mut found = refute(&mut attacks, &answers, &self.game, ranking)?.counterexample;
        let choices = self.game.question.side(Role::System).choice_count() as u32;
        let own =
            |choice: &mut ChoiceId| choice.0 = choice.0.checked_sub(choices).unwrap_or(choice.0);
        let strategy = &mut found.strategy;
        for (node, system) in found.system_states.iter_mut().enumerate() {
            meter.tick(2 + strategy.parts_of(NodeId(node as u32)).len())?;
            let spec = &mut strategy.spec_states[node];
            if system.0 >= self.border {
                std::mem::swap(system, spec);
                strategy.reversed.insert(node)?;
            }
            spec.0 -= self.border;
        }
        found
            .movers
            .items
            .iter_mut()
            .for_each(|mover| own(&mut mover.choice));
        for (_, answer) in strategy.parts.iter_mut() {
            if let Answer::Choice(choice) = answer {
                own(choice);
            }
        }
        Ok(found)
    }
}

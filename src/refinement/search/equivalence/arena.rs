//! The game of equivalence, in which the adversary may also exchange the two states of a pair.
//!
//! It is the ordinary game on the disjoint union of the two sides, whose states are the system's
//! and then the specification's. A pair stands and falls with its mirror image.

use std::rc::Rc;

use crate::base::{Lists, Meter, Result, index32};
use crate::model::{ChoiceId, StateId};
use crate::question::evidence::{Answer, Evidence, NodeId, Operand, Proof};
use crate::question::{Question, Role};
use crate::refinement::bisimulation::Classes;
use crate::refinement::game::{
    Condition, Game, Label, Labelling, PairTable, Spec, StoredSide, SystemSide, Variant,
};
use crate::refinement::search::driver::Solver;
use crate::refinement::search::extraction::{no_attack, refute};
use crate::refinement::search::interface::Ranking;
use crate::refinement::search::reduction::Keyed;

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
    fn join(&self, mut views: [StoredSide; 2], marks: [u32; 2]) -> Result<StoredSide> {
        // Choices keep their numbers, so the loops of deadlocks are not stored.
        let [idle, _] = views.each_mut().map(|view| view.idle.take());
        let mut union = Keyed::of(views, &self.game)?.into_side()?;
        let marked =
            |s: StateId| Label(2 * union.label(s).0 + marks[usize::from(s.0 >= self.border)]);
        let labels = self.game.meter.collect(union.graph.states().map(marked))?;
        (union.idle, union.labelling) = (idle, Rc::new(Labelling(labels)));
        Ok(union)
    }

    /// The attacks and the answers. Their marks keep a side from answering itself.
    fn sides(&self) -> Result<(StoredSide, Spec)> {
        let game = &self.game;
        let mut answers = self.join([game.answering(0)?, game.answering(1)?], [1, 0])?;
        let mut spec = Spec::of(game, &mut answers, None)?;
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
        Keyed::of([game.alone(0)?, game.alone(1)?], game)?.bisimulation()
    }

    /// Whether only bisimilar states are equivalent.
    pub(super) fn asks_for_bisimulation(&self) -> bool {
        let question = self.game.question;
        let is_certain = question.side(Role::System).is_certain() && question.spec().is_certain();
        question.settings().silent.is_empty()
            && self.game.variant == Variant::Qualitative
            && (self.game.condition == Condition::Joint || is_certain)
    }

    /// The representative of a state of the union.
    pub(super) fn representative(&self, state: StateId) -> StateId {
        let (role, first) = match state.0 < self.border {
            true => (Role::System, 0),
            false => (Role::Spec, self.border),
        };
        let all = self.game.question.reading.representatives[role as usize].as_ref();
        StateId(all.map_or(state.0, |all| first + all[(state.0 - first) as usize]))
    }

    /// The pairs of bisimilar representatives, if they match all initial states.
    pub(super) fn twins(&self, classes: &Classes) -> Result<Option<Proof>> {
        let (question, meter) = (self.game.question, self.game.meter);
        let block_of = &classes.block_of;
        let starts = |role, first: u32| {
            let initial = question.side(role).initial_states().iter();
            meter.set(initial.map(|state| block_of[(first + state.0) as usize]))
        };
        if starts(Role::System, 0)? != starts(Role::Spec, self.border)? {
            return Ok(None);
        }
        let is_representative = |&state: &u32| self.representative(StateId(state)).0 == state;
        let of_spec = (self.border..block_of.len() as u32).filter(is_representative);
        let entries = || (of_spec.clone()).map(|state| (block_of[state as usize] as usize, state));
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

    /// For the verdict of a [`solver`](Self::solver).
    pub(super) fn evidence(&self, holds: bool, solver: &Solver<StoredSide>) -> Result<Evidence> {
        if !holds {
            return self.counterexample(&*solver.search);
        }
        let meter = self.game.meter;
        let related = || solver.search.related();
        let mut pairs = PairTable::new(meter);
        let mut rows = meter.buffer();
        for pair in related().filter(|pair| pair.system.0 < self.border) {
            meter.tick(2)?;
            pairs.insert(pair, false, meter)?;
            rows.extend([pair.system.0, pair.spec.0 - self.border])?;
        }
        let mut proof = Proof::new(Vec::new(), Operand::components(1), rows);
        if let Variant::Progress { .. } = self.game.variant {
            let inverse = related().filter_map(|pair| pairs.find(pair.mirrored()));
            proof.inverse_order = Some(meter.collect(inverse)?);
        }
        Ok(Evidence::Proof(proof))
    }

    /// Over the two sides' own states and choices.
    pub(super) fn counterexample(&self, ranking: &dyn Ranking) -> Result<Evidence> {
        let (mut attacks, mut answers) = self.sides()?;
        let meter = self.game.meter;
        // The roots pair an initial state of one side with those of the other.
        let all = attacks.initial.take();
        let (left, right) = all.split_at(all.partition_point(|state| state.0 < self.border));
        let mut refute_from = |own, others| {
            (attacks.initial, answers.initial) = (meter.copy(own)?, meter.copy(others)?);
            refute(&mut attacks, &answers, &self.game, ranking)
        };
        let found = match refute_from(left, right)? {
            None => refute_from(right, left)?,
            found => found,
        };
        let (mut found, _) = found.ok_or_else(no_attack)?;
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
        (found.movers.items.iter_mut()).for_each(|mover| own(&mut mover.choice));
        for (_, answer) in strategy.parts.iter_mut() {
            if let Answer::Choice(choice) = answer {
                own(choice);
            }
        }
        Ok(Evidence::Counterexample(found))
    }
}

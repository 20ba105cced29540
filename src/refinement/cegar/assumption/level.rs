//! The levels of an assumption: compositions and their quotients, as ordinary models.

use crate::base::{Bits, Buffer, ListInterner, Lists, Meter, NONE, Result, RowInterner};
use crate::model::{
    ActionId, Builder, ChoiceId, Kind, Model, StateId, compose_within, quotient_within,
};
use crate::question::evidence::{Operand, Partition};
use crate::question::{Question, Relation, Residuals};
use crate::refinement::cegar::descent::Descent;
use crate::refinement::cegar::partition::split_by_marks;

/// The fact of a state whose propositions or choices are not known.
const UNKNOWN: u32 = NONE;
/// The ready set of a state that can move whatever the context does.
const UNBLOCKABLE: u32 = NONE;

/// A component, a composition or a quotient.
pub(super) struct Level {
    model: Model,
    /// Per state, its entry in [`Levels::facts`].
    facts: Buffer<u32>,
    /// Per state, the state or block that it is in the proof; [`NONE`] beyond what that explored.
    in_proof: Buffer<u32>,
}

/// A proposition of the assumption.
pub(super) struct Label {
    /// Among the observed ones.
    pub(super) position: u32,
    /// Whether it spans modules and always holds, so that no state has it as a fact.
    pub(super) is_tautology: bool,
}

/// Builds the levels from the lowest up.
pub(super) struct Levels<'a> {
    question: &'a Question,
    /// The same, with its programs explored only as far as the proof needed.
    proved: &'a Question,
    meter: &'a Meter,
    residuals: Option<Residuals<'a>>,
    /// Sets of observed propositions, by position, with [`Residuals`] and [`UNKNOWN`].
    facts: ListInterner<u32>,
    /// The components of the levels so far.
    inside: Bits,
}

/// What an action is to the check that was proved.
#[derive(Clone, Copy)]
struct Role {
    /// No context can refuse it.
    is_unnamed: bool,
    /// It is silent, and no component above takes part.
    is_inert: bool,
    /// The specification answers it as it does the unnamed one, and no component above takes part.
    is_like_unnamed: bool,
}

impl<'a> Levels<'a> {
    pub(super) fn new(
        question: &'a Question,
        proved: &'a Question,
        meter: &'a Meter,
    ) -> Result<Self> {
        Ok(Self {
            question,
            proved,
            meter,
            residuals: Residuals::new(question, meter)?,
            facts: ListInterner::new(meter.account())?,
            inside: Bits::new(meter.account()),
        })
    }

    fn component(&mut self, index: usize) -> Result<Level> {
        let meter = self.meter;
        let settings = self.question.settings();
        let model = &self.question.system()[index];
        let mut facts = meter.buffer();
        for (name, position) in settings.propositions.iter().zip(0..) {
            let holders = model.find_proposition(name).map(|id| model.holders(id));
            let states = holders.into_iter().flat_map(|holders| holders.iter());
            facts.extend(states.map(|state| (state, position)))?;
        }
        if let Some(residuals) = &mut self.residuals {
            facts.extend(residuals.values(index)?.iter().copied().enumerate())?;
        }
        if let Some(fragment) = self.question.parts()[index].fragment() {
            facts.extend((fragment.unknown_states()).map(|state| (state.index(), UNKNOWN)))?;
        }
        let facts = Lists::grouped(model.state_count(), || facts.iter().copied(), meter)?;
        let listed = (self.proved.parts()[index].fragment()).map_or(usize::MAX, |f| f.listed);
        let mut level = Level {
            model: model.clone(),
            facts: meter.buffer(),
            in_proof: meter.buffer(),
        };
        for state in 0..model.state_count() {
            meter.tick(4)?;
            (level.facts).push(self.facts.intern(facts.get(state), meter)?.0)?;
            (level.in_proof).push(if state < listed { state as u32 } else { NONE })?;
        }
        self.inside.insert(index)?;
        Ok(level)
    }

    /// Composes the components among `operands` with the level `below`, which the other one is.
    pub(super) fn compose(
        &mut self,
        operands: &[Operand],
        partition: Option<&Partition>,
        mut below: Option<Level>,
    ) -> Result<Level> {
        let meter = self.meter;
        let mut sides = meter.buffer();
        for operand in operands {
            sides.extend(match *operand {
                Operand::Component(index) => Some(self.component(index as usize)?),
                Operand::Quotient(_) => below.take(),
            })?;
        }
        debug_assert_eq!(sides.len(), operands.len(), "the partitions form a chain");
        let is_game = self.question.settings().kind == Kind::Game
            || sides.iter().any(|side| side.model.kind() == Kind::Game);
        let models = meter.collect(sides.iter().map(|side| match is_game {
            true => side.model.as_game(),
            false => side.model.clone(),
        }))?;
        let (model, tuples) = compose_within(&models, meter)?;

        let mut listed = RowInterner::new(sides.len(), meter.account());
        let mut blocks = meter.buffer();
        for (tuple, block) in partition.into_iter().flat_map(Partition::states) {
            meter.tick(4 + tuple.len())?;
            *blocks.cover(listed.intern(tuple, meter)?.0 as usize, NONE)? = block;
        }
        let mut level = Level {
            model,
            facts: meter.buffer(),
            in_proof: meter.buffer(),
        };
        let mut facts = meter.buffer();
        let mut tuple = meter.buffer();
        for state in level.model.graph().states() {
            meter.tick(8 * sides.len())?;
            facts.clear();
            tuple.clear();
            for (side, state) in sides.iter().zip(tuples.tuple(state)) {
                facts.extend_from_slice(self.facts.get(side.facts[state.index()]))?;
                tuple.push(side.in_proof[state.index()])?;
            }
            facts.make_set();
            if let Some(residuals) = &mut self.residuals {
                residuals.resolve(&mut facts)?;
            }
            level.facts.push(self.facts.intern(&facts, meter)?.0)?;
            (level.in_proof).push(listed.find(&tuple).map_or(NONE, |row| blocks[row as usize]))?;
        }
        Ok(level)
    }

    /// The quotient by the proof's blocks, split so that it hides no deadlock and, under progress,
    /// adds no silent loop. Being finer, it still proves the check.
    pub(super) fn divide(&self, level: &Level) -> Result<Level> {
        let meter = self.meter;
        let graph = level.model.graph();
        let settings = self.question.settings();
        let roles = self.roles(&level.model)?;
        let mut blocks = meter.copy(&level.in_proof)?;
        let count = split_by_marks(&mut blocks, level.facts.iter().copied(), meter)?;

        let role = |choice: ChoiceId| roles[graph.action(choice).index()];
        let stays = |state: StateId, choice: ChoiceId| {
            (graph.successors(choice).iter()).all(|t| blocks[t.index()] == blocks[state.index()])
        };
        let mut ready_sets = self.ready_sets(&level.model, &roles)?;
        let mut idling = meter.buffer();
        if settings.is_progress() {
            let is_inert = |state, choice| role(choice).is_inert && stays(state, choice);
            let ranks = Descent::new(graph, is_inert, meter)?.ranks;
            split_by_marks(&mut blocks, ranks.iter().copied(), meter)?;
        } else {
            // A deadlock is an unnamed loop. A block that can have one without harm to the proof
            // gets it, in place of a split for each of up to exponentially many ready sets.
            let mut may_idle = meter.filled(count, settings.is_silent(""))?;
            let mut is_mixed = meter.filled(count, false)?;
            let mut first_set = meter.filled(count, None)?;
            for (state, &set) in graph.states().zip(ready_sets.iter()) {
                meter.tick(1 + graph.all_successors(state).len())?;
                let block = blocks[state.index()] as usize;
                let is_loop = |choice| role(choice).is_like_unnamed && stays(state, choice);
                may_idle[block] |= graph.choices(state).any(is_loop);
                is_mixed[block] |= *first_set[block].get_or_insert(set) != set;
            }
            for (state, set) in graph.states().zip(ready_sets.iter_mut()) {
                let block = blocks[state.index()] as usize;
                if may_idle[block] && is_mixed[block] {
                    *set = UNBLOCKABLE;
                    idling.push(state)?;
                }
            }
        }
        let count = split_by_marks(&mut blocks, ready_sets.iter().copied(), meter)?;

        let mut quotient = Level {
            model: self.quotient(&level.model, &blocks)?,
            facts: meter.zeroed(count)?,
            in_proof: meter.zeroed(count)?,
        };
        for (state, &block) in blocks.iter().enumerate() {
            quotient.facts[block as usize] = level.facts[state];
            quotient.in_proof[block as usize] = level.in_proof[state];
        }
        let mut idling = meter.collect(idling.iter().map(|s| StateId(blocks[s.index()])))?;
        idling.make_set();
        let mut builder = Builder::from_model(&quotient.model)?;
        for &block in idling.iter() {
            builder.add_choice(block, ActionId::UNNAMED, &[block])?;
        }
        quotient.model = builder.finish_within(meter)?;
        Ok(quotient)
    }

    /// Per action of the composition of the components so far.
    fn roles(&self, model: &Model) -> Result<Buffer<Role>> {
        let settings = self.question.settings();
        let mut is_shared = self.meter.filled(model.action_count(), false)?;
        for (index, component) in self.question.system().iter().enumerate() {
            self.meter.tick(8 * component.action_count())?;
            for action in (component.alphabet()).filter_map(|name| model.find_action(name)) {
                is_shared[action.index()] |= !self.inside.contains(index);
            }
        }
        let names = [""].into_iter().chain(model.alphabet());
        self.meter
            .collect(names.zip(is_shared.iter()).map(|(name, &is_shared)| {
                let name = self.question.written_action(name);
                let is_silent = settings.is_silent(name);
                let is_unobserved = !settings.observe_actions && !is_silent;
                Role {
                    is_unnamed: !is_shared && name.is_empty(),
                    is_inert: !is_shared && is_silent,
                    is_like_unnamed: !is_shared && (name.is_empty() || is_unobserved),
                }
            }))
    }

    /// Per state, a number for its set of actions. Those with one number deadlock in the same
    /// contexts.
    fn ready_sets(&self, model: &Model, roles: &[Role]) -> Result<Buffer<u32>> {
        let graph = model.graph();
        let mut sets = ListInterner::new(self.meter.account())?;
        let mut numbers = self.meter.buffer();
        let mut set = self.meter.buffer();
        for state in graph.states() {
            set.clear();
            set.extend(graph.choices(state).map(|choice| graph.action(choice)))?;
            self.meter.tick(4 + set.len())?;
            set.make_set();
            numbers.push(match set.iter().any(|a| roles[a.index()].is_unnamed) {
                true => UNBLOCKABLE,
                false => sets.intern(&set, self.meter)?.0,
            })?;
        }
        Ok(numbers)
    }

    fn quotient(&self, model: &Model, blocks: &[u32]) -> Result<Model> {
        quotient_within(model, blocks, self.probabilities(model), self.meter)
    }

    /// Those of a level are true only if all levels below have kept theirs.
    fn probabilities<'m>(&self, model: &'m Model) -> Option<&'m [f64]> {
        let is_strong = self.question.settings().relation == Relation::Strong;
        model.probabilities().filter(|_| is_strong)
    }

    pub(super) fn has_unknown_state(&self, level: &Level) -> bool {
        (level.facts.iter()).any(|&facts| self.facts.get(facts).contains(&UNKNOWN))
    }

    pub(super) fn is_tautology(&self, position: u32) -> bool {
        let mut tautologies = self.residuals.iter().flat_map(Residuals::tautologies);
        tautologies.any(|tautology| tautology == position)
    }

    /// The model of a level with just these labels, and with the actions of the commands in place
    /// of their handshakes.
    pub(super) fn as_written(&self, level: &Level, labels: &[Label]) -> Result<Model> {
        let Level { model, facts, .. } = level;
        let graph = model.graph();
        let mut builder = Builder::within(model.kind(), self.meter)?;
        builder.add_states(model.state_count())?;
        for &state in model.initial_states() {
            builder.add_initial_state(state)?;
        }
        for label in labels {
            let name = &self.question.settings().propositions[label.position as usize];
            let proposition = builder.proposition(name)?;
            for (state, &facts) in graph.states().zip(facts.iter()) {
                self.meter.tick(1)?;
                if label.is_tautology || self.facts.get(facts).contains(&label.position) {
                    builder.label(state, proposition)?;
                }
            }
        }
        let mut actions = self.meter.filled(1, ActionId::UNNAMED)?;
        for name in model.alphabet() {
            actions.push(builder.action(self.question.written_action(name))?)?;
        }
        for state in graph.states() {
            for choice in graph.choices(state) {
                let action = actions[graph.action(choice).index()];
                let successors = graph.successors(choice);
                self.meter.tick(successors.len())?;
                match self.probabilities(model) {
                    Some(all) => {
                        let shares = &all[graph.targets.range(choice.index())];
                        builder.add_distribution(state, action, successors, shares)?
                    }
                    None => builder.add_choice(state, action, successors)?,
                }
            }
        }
        let mut written = builder.finish_within(self.meter)?;
        written.origin = model.origin.clone();
        written.origin.is_abstraction = true;
        // That drops the choices that are now repeated.
        let each_alone = self.meter.collect(0..model.state_count() as u32)?;
        self.quotient(&written, &each_alone)
    }
}

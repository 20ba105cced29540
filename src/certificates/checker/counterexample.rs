//! The obligations of a counterexample.
//!
//! By induction on the node's number, the two states of a node are not related. No node's check
//! lists the choices of its system state, or more successors than it has children.

use super::composition::Composition;
use super::transport::MARGIN;
use super::{Models, Shortfall, UNNAMED, progress};
use crate::base::{Buffer, Lists, Meter, NONE};
use crate::certificates::{Checked, Failure, broken, require};
use crate::model::{ActionId, Kind, StateId};
use crate::question::evidence::{
    Answer, Attack, Counterexample, Node, NodeId, Operand, Part, Side,
};
use crate::question::{Question, Relation, TOLERANCE};

/// Checks the nodes that are not reversed. Then tells whether the roots refute this question.
pub(super) fn check(
    question: &Question,
    counterexample: &Counterexample,
    meter: &Meter,
) -> Checked<Checked> {
    let question = &question.saturated(meter)?;
    let models = &Models::new(question, meter)?;
    let mut checker = Checker {
        question,
        models,
        composition: Composition::new(&Operand::components(models.system.len()), models, &[])?,
        counterexample,
        outcomes: Lists::new(meter.account())?,
        parts: meter.buffer(),
        numbers: meter.buffer(),
    };
    for node in counterexample.nodes() {
        meter.report(node.id().index());
        checker.node(node).map_err(|failure| match failure {
            Failure::Broken(why) => broken!("node {}: {why}", node.id()),
            error => error,
        })?;
    }
    let roots = match checker.roots() {
        Err(Failure::Broken(why)) => Err(broken!("roots: {why}")),
        roots => Ok(roots?),
    };
    if models.settings.is_progress() {
        progress::check_nodes(checker.composition, counterexample)?;
    }
    Ok(roots)
}

struct Checker<'a> {
    question: &'a Question,
    models: &'a Models<'a>,
    composition: Composition<'a>,
    counterexample: &'a Counterexample,
    /// Per component, where the current attack can take it, ascending.
    outcomes: Lists<StateId>,
    parts: Buffer<Part<'a>>,
    numbers: Buffer<u32>,
}

impl<'a> Checker<'a> {
    fn roots(&mut self) -> Checked {
        let (roots, models) = (self.counterexample.roots(), self.models);
        let count = self.counterexample.node_count();
        require!(
            roots.iter().all(|root| root.index() < count),
            "a root is not a node"
        );
        let tuple = self.fan(roots, models.spec.initial_states().iter().copied())?;
        let mut components = models.system.iter().zip(tuple);
        require!(
            components.all(|(model, state)| model.initial_states().contains(state)),
            "the system's state is not initial"
        );
        Ok(())
    }

    fn node(&mut self, node: Node<'a>) -> Checked {
        let (models, tuple, state) = (self.models, node.system_state(), node.spec_state());
        models.meter.tick(8 * tuple.len())?;
        let mut components = models.system.iter().zip(tuple);
        require!(
            components.all(|(model, state)| state.index() < model.state_count())
                && state.index() < models.spec.state_count(),
            "a state does not exist"
        );
        if node.is_reversed() {
            return Ok(());
        }
        self.is_known(node)?;
        let action = match node.attack() {
            Attack::Propositions => {
                (self.composition).label(bytemuck::cast_slice(tuple), &mut self.numbers)?;
                require!(
                    *self.numbers != *models.spec_label(state),
                    "the observed propositions do not differ"
                );
                return Ok(());
            }
            Attack::Deadlock => {
                require!(models.loops(), "a deadlock has no loop under `stop`");
                let is_deadlock = self.composition.is_deadlock(bytemuck::cast_slice(tuple))?;
                require!(is_deadlock, "the system is not deadlocked");
                UNNAMED
            }
            Attack::Choice => self.choice(node)?,
        };
        self.list_outcomes(node)?;
        self.parts.clear();
        for part in node.parts() {
            models.meter.tick(4 + part.children.len())?;
            require!(
                part.children.iter().all(|&child| child < node.id()),
                "a child does not come before its parent"
            );
            self.parts.push(part)?;
        }
        // For progress, `check_nodes` looks for a reply itself.
        match models.settings.is_progress() {
            true => Ok(()),
            false => self.defeat(node, action),
        }
    }

    /// The node's states of programs are listed, and its attack meets no fault in them.
    fn is_known(&self, node: Node) -> Checked {
        let parts = self.question.parts().iter().zip(node.steps());
        for (component, (part, (state, choice))) in parts.enumerate() {
            let Some(fragment) = part.fragment() else {
                continue;
            };
            let choice = choice.and_then(|choice| fragment.model.choice(choice));
            let action = choice.map_or(ActionId::UNNAMED, |choice| choice.action());
            let attacks = node.attack() != Attack::Propositions;
            require!(
                state.index() < fragment.listed
                    && fragment.fault(state, attacks.then_some(action)).is_none(),
                "state {state} of component {component} is not listed, or has a fault"
            );
        }
        Ok(())
    }

    /// The moves are a choice of the system. Gives its action.
    fn choice(&self, node: Node) -> Checked<u32> {
        let models = self.models;
        let (mut common, mut next) = (None, 0);
        for (component, choice) in node.moves() {
            require!(
                (next..models.system.len()).contains(&component),
                "the moves are not of components in ascending order"
            );
            next = component + 1;
            let graph = models.system[component].graph();
            require!(
                (graph.choice_range(node.system_state()[component])).contains(&choice.0),
                "component {component} does not have choice {choice} in its state"
            );
            let action = models.action(component, graph.action(choice));
            require!(
                *common.get_or_insert(action) == action,
                "the moves have different actions"
            );
        }
        let action = common.unwrap_or(UNNAMED);
        let (given, needed) = (node.moves().len(), models.sharers[action as usize].max(1));
        require!(
            given == needed as usize,
            "action {:?} takes {needed} components, not {given}",
            models.action_name(action)
        );
        Ok(action)
    }

    fn list_outcomes(&mut self, node: Node) -> Checked {
        self.outcomes.truncate(0);
        for (component, (state, choice)) in node.steps().enumerate() {
            let graph = self.models.system[component].graph();
            let states = choice.map_or(std::slice::from_ref(&state), |c| graph.successors(c));
            self.models.meter.tick(states.len())?;
            self.outcomes.push(states)?;
            let range = self.outcomes.range(component);
            self.outcomes.items[range].sort_unstable();
        }
        Ok(())
    }

    /// The parts defeat every answer, in a way that counts against the relation.
    fn defeat(&mut self, node: Node, action: u32) -> Checked {
        let (models, state) = (self.models, node.spec_state());
        let (relation, kind) = (models.settings.relation, models.settings.kind);
        let answers = models.answers(&state, action);
        if let [part] = self.parts[..]
            && (part.answer, part.side) == (Answer::Any, Side::Forth)
        {
            require!(
                relation != Relation::Alternating,
                "a forth part does not count against alternating simulation"
            );
            return self.forth(part.children, answers.flat_map(|(_, u)| u).copied());
        }
        // The order in which the answers come.
        self.parts.sort_unstable_by_key(|part| match part.answer {
            Answer::Choice(choice) => choice.0,
            _ => NONE,
        });
        require!(
            (self.parts.iter().map(|part| part.answer)).eq(answers.clone().map(|(a, _)| a)),
            "there is not one part for each answer to action {:?}",
            models.action_name(action)
        );
        for (position, (_, outcomes)) in answers.enumerate() {
            let part = self.parts[position];
            if relation == Relation::Strong {
                self.numbers_differ(node, part)?;
            } else if part.side == Side::Forth {
                require!(
                    (relation, kind) == (Relation::Combined, Kind::Mdp),
                    "a forth part for one answer counts only against combined simulation of MDPs"
                );
                self.forth(part.children, outcomes.iter().copied())?;
            } else {
                require!(
                    relation != Relation::Simulation,
                    "a back part does not count against plain simulation"
                );
                self.back(part.children, outcomes)?;
            }
        }
        Ok(())
    }

    /// No two outcomes that the children pair are related, and that leaves too little to match.
    fn numbers_differ(&self, node: Node, part: Part) -> Checked {
        (part.children.iter()).try_for_each(|&child| self.rank(self.tuple(child)).map(drop))?;
        let (question, meter) = (self.question, self.models.meter);
        let found = Shortfall::new(question, self.counterexample, node, part, meter)?;
        let (more, less) = (found.probability, found.matched);
        let is_more = more > less * (1.0 + TOLERANCE - MARGIN);
        require!(
            found.is_product,
            "the children of a part are not all pairs of their states"
        );
        require!(
            is_more,
            "a part's outcomes have probability {more}, which the {less} left to the other side can match"
        );
        Ok(())
    }

    /// One outcome of the attack is unrelated to all of `replies`.
    fn forth(&mut self, children: &[NodeId], replies: impl Iterator<Item = StateId>) -> Checked {
        let tuple = self.fan(children, replies)?;
        self.rank(tuple).map(drop)
    }

    /// One of `replies` is unrelated to all outcomes of the attack.
    fn back(&mut self, children: &[NodeId], replies: &[StateId]) -> Checked {
        let spec_states = &self.counterexample.strategy.spec_states;
        let state = spec_states[children[0].index()];
        self.models.meter.tick(replies.len())?;
        require!(
            replies.contains(&state) && children.iter().all(|c| spec_states[c.index()] == state),
            "the children of a back part do not share an outcome of the answer"
        );
        let outcomes = (self.outcomes.iter().map(<[_]>::len)).fold(1, usize::saturating_mul);
        self.numbers.clear();
        if outcomes <= children.len() {
            for &child in children {
                self.numbers.push(self.rank(self.tuple(child))?)?;
            }
            self.numbers.make_set();
        }
        require!(
            self.numbers.len() == outcomes,
            "a back part has no child for some outcome of the system's choice"
        );
        Ok(())
    }

    /// The nodes share a system state, which is returned, and have all of `states` between them.
    fn fan(
        &mut self,
        nodes: &[NodeId],
        states: impl Iterator<Item = StateId>,
    ) -> Checked<&'a [StateId]> {
        let tuple = self.tuple(nodes[0]);
        self.numbers.clear();
        for &node in nodes {
            self.models.meter.tick(4 + tuple.len())?;
            require!(
                self.tuple(node) == tuple,
                "nodes {} and {node} do not share the system's state",
                nodes[0]
            );
            (self.numbers).push(self.counterexample.strategy.spec_states[node.index()].0)?;
        }
        self.numbers.sort_unstable();
        for state in states {
            self.models.meter.tick(4)?;
            require!(
                self.numbers.binary_search(&state.0).is_ok(),
                "no node covers specification state {}",
                self.models.spec_state(state)
            );
        }
        Ok(tuple)
    }

    /// The tuple is an outcome of the attack. Gives its position among them, modulo 2³².
    fn rank(&self, tuple: &[StateId]) -> Checked<u32> {
        self.models.meter.tick(2 * tuple.len())?;
        let mut rank = 0u32;
        for (component, state) in tuple.iter().enumerate() {
            let states = self.outcomes.get(component);
            let lacking = |_| broken!("a child's system state is not an outcome of the attack");
            let digit = states.binary_search(state).map_err(lacking)?;
            rank = (rank.wrapping_mul(states.len() as u32)).wrapping_add(digit as u32);
        }
        Ok(rank)
    }

    fn tuple(&self, node: NodeId) -> &'a [StateId] {
        let width = self.counterexample.components;
        &self.counterexample.system_states[node.index() * width..][..width]
    }
}

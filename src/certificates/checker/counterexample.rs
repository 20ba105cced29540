//! The obligations of a counterexample.
//!
//! By induction on the node's number, the two states of a node are not related. No node's check
//! lists the choices of its system state, or more successors than it has children.

use super::{Models, UNNAMED, joint_menu, unite};
use crate::base::{Buffer, Lists, NONE};
use crate::certificates::{Checked, Failure, require};
use crate::model::{ActionId, Kind, StateId};
use crate::question::Relation;
use crate::question::evidence::{Answer, Attack, Counterexample, Node, NodeId, Part, Side};

/// Checks the nodes that are not reversed, and then gives the result for the roots.
pub(super) fn check(models: &Models, counterexample: &Counterexample) -> Checked<Checked> {
    let meter = models.meter;
    let mut checker = Checker {
        models,
        counterexample,
        outcomes: Lists::new(meter.account())?,
        parts: meter.buffer(),
        numbers: meter.buffer(),
    };
    let at = |place: &str, failure| match failure {
        Failure::Broken(why) => Failure::Broken(format!("{place}: {why}")),
        error => error,
    };
    for node in counterexample.nodes() {
        meter.report(node.id().index());
        (checker.node(node)).map_err(|failure| at(&format!("node {}", node.id()), failure))?;
    }
    Ok(checker.roots().map_err(|failure| at("roots", failure)))
}

struct Checker<'a> {
    models: &'a Models<'a>,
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
                let labels = models.labels.iter().zip(tuple);
                unite(labels.map(|(l, s)| l.get(s.index())), &mut self.numbers)?;
                models.meter.tick(self.numbers.len())?;
                require!(
                    *self.numbers != *models.spec_label(state),
                    "the observed propositions do not differ"
                );
                return Ok(());
            }
            Attack::Deadlock => self.deadlock(tuple)?,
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
        let mut moves = node.moves().peekable();
        let parts = self.models.parts.iter().zip(node.system_state());
        for (component, (part, &state)) in parts.enumerate() {
            let choice = moves.next_if(|&(mover, _)| mover == component);
            let Some(fragment) = part.fragment() else {
                continue;
            };
            let choice = choice.and_then(|(_, choice)| fragment.model.choice(choice));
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

    /// The tuple is a deadlock that loops. Gives the loop's action.
    fn deadlock(&mut self, tuple: &[StateId]) -> Checked<u32> {
        let models = self.models;
        require!(models.loops(), "a deadlock has no loop under `stop`");
        let mut menus = Lists::new(models.meter.account())?;
        for (component, &state) in tuple.iter().enumerate() {
            models.menu(component, state, &mut self.numbers)?;
            menus.push(&self.numbers)?;
        }
        let menus = (0..tuple.len()).map(|component| menus.get(component));
        joint_menu(menus, &models.sharers, &mut self.numbers)?;
        require!(self.numbers.is_empty(), "the system is not deadlocked");
        Ok(UNNAMED)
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
        let mut moves = node.moves().peekable();
        for (component, state) in node.system_state().iter().enumerate() {
            let states = match moves.next_if(|&(mover, _)| mover == component) {
                Some((_, choice)) => self.models.system[component].graph().successors(choice),
                None => std::slice::from_ref(state),
            };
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
                super::strong::check_part(models, self.counterexample, node, part)?;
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
        let sizes = (0..self.outcomes.len()).map(|component| self.outcomes.get(component).len());
        let outcomes = sizes.fold(1, usize::saturating_mul);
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
                "no node covers specification state {state}"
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
            let digit = states.binary_search(state).map_err(|_| {
                Failure::Broken("a child's system state is not an outcome of the attack".into())
            })?;
            rank = (rank.wrapping_mul(states.len() as u32)).wrapping_add(digit as u32);
        }
        Ok(rank)
    }

    fn tuple(&self, node: NodeId) -> &'a [StateId] {
        let width = self.counterexample.components;
        &self.counterexample.system_states[node.index() * width..][..width]
    }
}

//! What the models say about the nodes of a counterexample.

use std::cmp::Reverse;

use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::model::{ChoiceId, Model, StateId, StateSet};
use crate::question::evidence::{Answer, Counterexample, Node, NodeId, Part, Sample, Side};
use crate::question::{Question, Settings};
use crate::report::values::fits;

/// A counterexample whose indices all exist in the models.
pub(super) struct Scene<'a> {
    pub(super) question: &'a Question,
    pub(super) system: &'a [Model],
    pub(super) spec: &'a Model,
    pub(super) settings: &'a Settings,
    pub(super) counterexample: &'a Counterexample,
    pub(super) names: &'a [String],
    pub(super) roles: Roles,
    /// If some node is reversed: the scene with the sides exchanged.
    pub(super) mirror: Option<&'a Scene<'a>>,
    /// The folder that all names start with, if they are paths.
    pub(super) folder: &'a str,
    pub(super) meter: &'a Meter,
    /// The components that move somewhere in the counterexample, ascending.
    pub(super) active: Buffer<usize>,
    /// Per observed proposition, the components that declare it, and their states that have it.
    in_system: Lists<(usize, &'a StateSet)>,
    in_spec: Buffer<Option<&'a StateSet>>,
}

/// What the user calls the scene's system and its specification.
#[derive(Clone, Copy)]
pub(super) struct Roles {
    pub(super) system: &'static str,
    pub(super) spec: &'static str,
}

/// An observed proposition that only one side of a pair has.
#[derive(Clone, Copy)]
pub(super) struct Difference<'a> {
    pub(super) name: &'a str,
    pub(super) in_system: bool,
    /// Whether both the system and the specification declare it.
    pub(super) shared: bool,
}

impl<'a> Scene<'a> {
    pub(super) fn new(
        question: &'a Question,
        counterexample: &'a Counterexample,
        names: &'a [String],
        meter: &'a Meter,
    ) -> Result<Self> {
        let (system, spec, settings) = (question.system(), question.spec(), question.settings());
        let mut moves = meter.filled(system.len(), false)?;
        for node in counterexample.nodes().filter(|node| !node.is_reversed()) {
            meter.tick(4 + system.len() + node.parts().len())?;
            if !fits(node, question) {
                return Err(misfit());
            }
            node.moves().for_each(|(mover, _)| moves[mover] = true);
        }
        let (mut in_system, mut in_spec) = (Lists::new(meter.account())?, meter.buffer());
        for name in &settings.propositions {
            meter.tick(4 * system.len())?;
            let holders = |model: &'a Model| Some(model.holders(model.find_proposition(name)?));
            let declaring = (0..system.len()).filter_map(|c| Some((c, holders(&system[c])?)));
            in_system.items.extend(declaring)?;
            in_system.close()?;
            in_spec.push(holders(spec))?;
        }
        Ok(Self {
            question,
            system,
            spec,
            settings,
            counterexample,
            names,
            roles: Roles {
                system: "system",
                spec: "specification",
            },
            mirror: None,
            folder: common_folder(names),
            meter,
            active: meter.collect((0..system.len()).filter(|&c| moves[c]))?,
            in_system,
            in_spec,
        })
    }

    /// What the counterexample is one play of, if it is only that.
    pub(super) fn sample(&self) -> Option<&'a Sample> {
        self.counterexample.strategy.sample.as_deref()
    }

    pub(super) fn node(&self, id: NodeId) -> Node<'a> {
        let node = self.counterexample.node(id);
        node.expect("roots and children are nodes")
    }

    /// The scene in which a node is not reversed.
    pub(super) fn facing(&self, id: NodeId) -> &Self {
        let is_reversed = self.node(id).is_reversed();
        self.mirror.filter(|_| is_reversed).unwrap_or(self)
    }

    pub(super) fn nodes(&self, ids: &[NodeId]) -> impl Iterator<Item = Node<'a>> {
        ids.iter().map(|&id| self.node(id))
    }

    /// Those of all parts, perhaps with repeats.
    pub(super) fn children(&self, node: Node<'a>) -> impl Iterator<Item = Node<'a>> {
        node.parts().flat_map(|part| self.nodes(part.children))
    }

    /// Those that a play goes on to. It ends in an end component.
    fn onward(&self, node: Node<'a>) -> impl Iterator<Item = Node<'a>> {
        (self.children(node)).filter(move |_| node.end_component().is_none())
    }

    /// Whether the specification has, beside other outcomes, one that the system lacks.
    pub(super) fn has_spare_outcome(&self, part: Part) -> bool {
        let is_certain = match part.answer {
            Answer::Choice(choice) => self.spec.graph().successors(choice).len() == 1,
            answer => answer == Answer::Stay,
        };
        part.side == Side::Back && !is_certain
    }

    /// The name of the attack's action; `""` if it is unnamed.
    pub(super) fn action(&self, node: Node) -> &'a str {
        let first = node.moves().next();
        let choice = first.and_then(|(mover, choice)| self.system[mover].choice(choice));
        choice.map_or("", |choice| choice.action_name())
    }

    pub(super) fn spec_action(&self, choice: ChoiceId) -> &'a str {
        self.spec.choice(choice).map_or("", |c| c.action_name())
    }

    pub(super) fn spec_is_deadlocked(&self, node: Node) -> bool {
        self.spec.graph().choice_range(node.spec_state()).is_empty()
    }

    /// How many successors the attack has, or `usize::MAX` if there are more.
    pub(super) fn outcome_count(&self, node: Node) -> usize {
        let outcomes =
            |(mover, choice): (usize, _)| self.system[mover].graph().successors(choice).len();
        node.moves().map(outcomes).fold(1, usize::saturating_mul)
    }

    /// The observed propositions, each with whether both sides declare it.
    pub(super) fn propositions(&self) -> impl Iterator<Item = (&'a str, bool)> {
        let shared = |p: usize| self.in_spec[p].is_some() && !self.in_system.get(p).is_empty();
        let names = self.settings.propositions.iter().enumerate();
        names.map(move |(p, name)| (name.as_str(), shared(p)))
    }

    /// The observed propositions of a state of the specification.
    pub(super) fn spec_label(&self, state: StateId) -> impl Iterator<Item = &'a str> {
        let has = move |holders: &StateSet| holders.contains(state.index());
        let names = self.settings.propositions.iter().zip(self.in_spec.iter());
        names.filter_map(move |(name, label)| label.is_some_and(has).then_some(name.as_str()))
    }

    pub(super) fn differences(
        &self,
        tuple: &[StateId],
        state: StateId,
    ) -> Result<impl Iterator<Item = Difference<'a>>> {
        (self.meter).tick(self.in_spec.len() + self.in_system.items.len())?;
        let all = self.propositions().enumerate();
        Ok(all.filter_map(move |(p, (name, shared))| {
            let mut declaring = self.in_system.get(p).iter();
            let in_system = declaring.any(|&(c, holders)| holders.contains(tuple[c].index()));
            let in_spec = self.in_spec[p].is_some_and(|holders| holders.contains(state.index()));
            (in_system != in_spec).then_some(Difference {
                name,
                in_system,
                shared,
            })
        }))
    }

    pub(super) fn differences_at(
        &self,
        node: Node<'a>,
    ) -> Result<impl Iterator<Item = Difference<'a>>> {
        self.differences(node.system_state(), node.spec_state())
    }

    /// Per node, the most steps that the specification can hold out, of those that count.
    pub(super) fn heights(&self, counts: impl Fn(Node) -> bool) -> Result<Buffer<u32>> {
        let mut heights = self.meter.buffer();
        for node in self.counterexample.nodes() {
            let children: usize = node.parts().map(|part| part.children.len()).sum();
            self.meter.tick(4 + children)?;
            let below = self.onward(node).map(|child| heights[child.id().index()]);
            let below: u32 = below.max().unwrap_or(0);
            heights.push(below + u32::from(counts(node)))?;
        }
        Ok(heights)
    }

    /// From a root on, always to the first of the highest children, as long as that `goes_on`.
    pub(super) fn longest_play(
        &self,
        heights: &[u32],
        goes_on: impl Fn(Node) -> bool,
    ) -> Result<Buffer<NodeId>> {
        let depth = |node: &Node| Reverse(heights[node.id().index()]);
        let root = self.nodes(self.counterexample.roots()).min_by_key(depth);
        let next = |&node: &Node<'a>| self.onward(node).min_by_key(depth).filter(|&c| goes_on(c));
        (self.meter).collect(std::iter::successors(root, next).map(Node::id))
    }
}

fn common_folder(names: &[String]) -> &str {
    let first = names.first().map_or("", String::as_str);
    let folder = first.rfind('/').map_or("", |end| &first[..=end]);
    let shared = |name: &String| name.starts_with(folder) && name.len() > folder.len();
    if names.iter().all(shared) { folder } else { "" }
}

pub(super) fn misfit() -> Error {
    Error::invalid("the counterexample belongs to another question")
}

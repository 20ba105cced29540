//! An abstract counterexample as steps between blocks. The specification has no part in them.

use std::ops::Range;

use crate::base::{Buffer, Lists, Meter, Result, RowInterner};
use crate::diagram::abstraction::written_action;
use crate::language::program::REFUSAL;
use crate::model::StateId;
use crate::question::Part;
use crate::question::evidence::{Attack, Counterexample, Node, NodeId};

pub(super) struct Step {
    pub(super) source: usize,
    /// As the real system has it. `None` is the loop of a deadlock.
    action: Option<String>,
    /// The successors at which the counterexample goes on.
    pub(super) targets: Buffer<usize>,
    /// The end component that it lies in. The steps of one follow each other.
    pub(super) component: Option<Range<NodeId>>,
}

impl Step {
    pub(super) fn action(&self) -> Option<&str> {
        self.action.as_deref()
    }

    pub(super) fn is_loop(&self) -> bool {
        *self.targets == [self.source]
    }

    /// Whether it may be the loop of a deadlock.
    pub(super) fn may_idle(&self) -> bool {
        (self.action()).is_none_or(|name| name.is_empty() && self.is_loop())
    }
}

pub(super) struct Path {
    /// Per block, the values of all abstract variables, and the state of each explicit model.
    pub(super) blocks: Lists<i32>,
    pub(super) start: usize,
    /// Each after one that leads to it.
    pub(super) steps: Buffer<Step>,
}

impl Path {
    /// `has_context` tells that the actions are those of a question with a context.
    pub(super) fn new(
        found: &Counterexample,
        parts: &[Part],
        has_context: bool,
        meter: &Meter,
    ) -> Result<Self> {
        let mut tuples = RowInterner::new(parts.len(), meter.account());
        let mut blocks = Lists::new(meter.account())?;
        let mut of_node = meter.buffer();
        for node in found.nodes() {
            meter.tick(4 + parts.len())?;
            let (block, is_new) = tuples.intern(node.system_state(), meter)?;
            of_node.push(block as usize)?;
            if is_new {
                for (part, &state) in parts.iter().zip(node.system_state()) {
                    match part.fragment() {
                        Some(fragment) => blocks.items.extend(fragment.values(state))?,
                        None => blocks.items.push(state.0 as i32)?,
                    }
                }
                blocks.close()?;
            }
        }
        let mut steps = meter.buffer();
        for node in (found.nodes().rev()).filter(|node| node.attack() != Attack::Propositions) {
            let mut action = node.moves().next().and_then(|(part, choice)| {
                let model = parts[part].model()?;
                model.action_name(model.graph().action(choice)).or(Some(""))
            });
            if has_context {
                action = (action.filter(|name| !name.starts_with(REFUSAL))).map(written_action);
            }
            steps.push(Step {
                source: of_node[node.id().index()],
                action: action.map(String::from),
                targets: targets(node, parts, &tuples, meter)?,
                component: node.end_component(),
            })?;
        }
        Ok(Self {
            start: of_node[found.roots()[0].index()],
            blocks,
            steps,
        })
    }
}

fn targets(
    node: Node<'_>,
    parts: &[Part],
    tuples: &RowInterner<StateId>,
    meter: &Meter,
) -> Result<Buffer<usize>> {
    let outcomes =
        |(part, choice): (usize, _)| Some((part, parts[part].model()?.graph().successors(choice)));
    let outcomes = meter.collect(node.moves().filter_map(outcomes))?;
    let sizes = outcomes.iter().map(|(_, successors)| successors.len());
    let mut tuple = meter.copy(node.system_state())?;
    let mut targets = meter.buffer();
    for mut combination in 0..sizes.fold(1, usize::saturating_mul) {
        meter.tick(4 + tuple.len())?;
        for &(part, successors) in outcomes.iter() {
            tuple[part] = successors[combination % successors.len()];
            combination /= successors.len();
        }
        targets.extend(tuples.find(&tuple).map(|block| block as usize))?;
    }
    Ok(targets)
}

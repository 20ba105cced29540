//! The end of the account: what the specification cannot match.

use super::scene::{Roles, Scene};
use super::wording::{self, change, counted, list};
use super::{divergence, strong};
use crate::base::{Count, Result};
use crate::question::evidence::{self, Attack, Node, NodeId, Sample, Side};

/// How many answers are told, and how many outcomes of each.
const MAX_SHOWN: usize = 4;
/// Numbers that are closer than this, as a fraction, may have been meant to be equal.
const NEARLY_EQUAL: f64 = 1e-5;

struct Ending<'a, 's> {
    scene: &'s Scene<'a>,
    node: Node<'a>,
    lines: &'s mut Vec<String>,
}

/// For the last node of a play.
pub(super) fn push<'a>(
    scene: &'a Scene<'a>,
    node: Node<'a>,
    lines: &mut Vec<String>,
) -> Result<()> {
    match scene.sample() {
        Some(sample) => Ending { scene, node, lines }.one_of_a_set(sample),
        None if node.end_component().is_some() => divergence::push(scene, node, lines),
        None => Ending { scene, node, lines }.failure(),
    }
}

impl Ending<'_, '_> {
    fn push(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    /// For a node whose children, if it has any, all differ in propositions.
    fn failure(&mut self) -> Result<()> {
        let (scene, node) = (self.scene, self.node);
        let children = scene.meter.set(scene.children(node).map(Node::id))?;
        let tuple = |child: &NodeId| scene.node(*child).system_state();
        let has_numbers = scene.is_strong() && node.attack() == Attack::Choice;
        // One outcome of the system's is compared with all of the specification's.
        let is_simple = !has_numbers
            && children.iter().all(|c| tuple(c) == tuple(&children[0]))
            && !node.parts().any(|part| scene.has_spare_outcome(part));
        let outcome = (children.first()).filter(|_| is_simple || scene.outcome_count(node) == 1);
        match node.attack() {
            Attack::Propositions => return scene.mismatch_sentence(node).map(|all| self.push(all)),
            Attack::Deadlock => self.deadlock()?,
            Attack::Choice => self.choice(outcome.map(|&child| scene.node(child))),
        }
        if children.is_empty() {
            self.no_answer()
        } else if is_simple {
            self.push(format!("The {} cannot match that:", scene.roles.spec));
            self.outcomes(&children, Side::Forth, "    ")
        } else {
            self.answers(has_numbers)
        }
    }

    fn deadlock(&mut self) -> Result<()> {
        let scene = self.scene;
        self.push(scene.deadlock_sentence());
        let mut waiting = 0;
        for (component, &state) in self.node.system_state().iter().enumerate() {
            let offer = scene.offer(&scene.system[component], state, ", ")?;
            waiting += usize::from(!offer.is_empty());
            if !offer.is_empty() && waiting <= 2 * MAX_SHOWN {
                let name = scene.component_name(component);
                self.push(format!("    {name} waits for {offer}"));
            }
        }
        if waiting > 2 * MAX_SHOWN {
            self.push(format!("    and {} more", waiting - 2 * MAX_SHOWN));
        }
        Ok(())
    }

    /// The attack, and the outcome that is not matched if that is always the same.
    fn choice(&mut self, outcome: Option<Node>) {
        let (scene, node) = (self.scene, self.node);
        let action = wording::action(scene.action(node));
        let mut line = format!("There the {} can take {action}", scene.roles.system);
        if scene.system.len() > 1 && outcome.is_none() {
            let movers = list(node.moves(), ", ", |(c, _)| scene.component_name(c));
            line += &format!(" (by {movers})");
        }
        let count = scene.outcome_count(node);
        let outcomes = counted(count, "outcome");
        line += &match outcome.map(|child| scene.system_change(node, child)) {
            Some(change) if count == 1 => format!(":\n    {change}"),
            Some(change) => format!(", and one of its {outcomes} is\n    {change}"),
            None if node.parts().len() == 0 => ".".into(),
            None => format!(", which has {outcomes}."),
        };
        self.push(line);
    }

    fn no_answer(&mut self) -> Result<()> {
        let scene = self.scene;
        let state = self.node.spec_state();
        let Roles { system, spec } = scene.roles;
        self.push(match &*scene.offer(scene.spec, state, ", ")? {
            "" => format!("The {spec} has no answer: it is deadlocked."),
            offer => format!("The {spec} has no answer: it offers only {offer}."),
        });
        let is_silent = |choice| scene.settings.is_silent(scene.spec_action(choice));
        if scene.settings.preserve.is_some() && scene.spec.graph().choices(state).any(is_silent) {
            self.push(format!("Its silent steps lead to no answer either, or to states that do not match the {system}'s."));
        }
        Ok(())
    }

    fn answers(&mut self, has_numbers: bool) -> Result<()> {
        let (scene, node) = (self.scene, self.node);
        let Roles { system, spec } = scene.roles;
        self.push(match node.parts().len() {
            _ if has_numbers => format!("No answer of the {spec} matches its probabilities:"),
            1 => format!("The {spec}'s only answer does not match:"),
            count => format!("None of the {spec}'s {count} answers matches:"),
        });
        let mut is_close = false;
        for part in node.parts().take(MAX_SHOWN) {
            let (answer, first) = (scene.answer_name(part.answer), scene.node(part.children[0]));
            let outcome = scene.unmatched_change(part.side, node, first);
            let fault = match part.side {
                _ if has_numbers => {
                    let found = scene.shortfall(node, part)?;
                    is_close |= found.probability < found.matched * (1.0 + NEARLY_EQUAL);
                    let (clause, set) = strong::tell(scene, node, part, &found);
                    format!("with {answer}, {clause}:\n        {set}")
                }
                Side::Forth => format!("{answer} misses an outcome of the {system} ({outcome})"),
                Side::Back => {
                    format!("{answer} has an outcome that the {system} lacks ({outcome})")
                }
            };
            self.push(format!("    {fault}"));
            // Of a set of outcomes, the first stands for all.
            let shares = |child: &Node| match part.side {
                Side::Forth => child.system_state() == first.system_state(),
                Side::Back => child.spec_state() == first.spec_state(),
            };
            let others = scene.nodes(part.children).filter(shares).map(Node::id);
            self.outcomes(&scene.meter.collect(others)?, part.side, "        ")?;
        }
        self.more(node.parts().len(), "    and", "more answer");
        if is_close {
            self.push("Hint: if these numbers are meant to be equal, give them with ten digits or as fractions.");
        }
        Ok(())
    }

    /// What follows the first [`MAX_SHOWN`] of so many.
    fn more(&mut self, count: usize, start: &str, noun: &str) {
        if count > MAX_SHOWN {
            self.push(format!("{start} {}", counted(count - MAX_SHOWN, noun)));
        }
    }

    /// How each outcome of the other side differs.
    fn outcomes(&mut self, children: &[NodeId], side: Side, indent: &str) -> Result<()> {
        let (scene, node) = (self.scene, self.node);
        for child in scene.nodes(children).take(MAX_SHOWN) {
            let (from, to) = (node.spec_state(), child.spec_state());
            let condition = match side {
                Side::Forth if from == to => "if it stays".into(),
                Side::Forth => format!("if it goes {}", change(scene.spec, from, to)),
                Side::Back => format!("against ({})", scene.system_change(node, child)),
            };
            let mismatch = scene.mismatch(child, ", and ")?;
            self.push(format!("{indent}{condition}, {mismatch}"));
        }
        let start = format!("{indent}and so for");
        self.more(children.len(), &start, "more outcome");
        Ok(())
    }

    /// Where the play shows one of a set of the specification's states.
    fn one_of_a_set(&mut self, sample: &Sample) -> Result<()> {
        use evidence::Ending::{OtherOutcomes, Repeats, Stays, TooEarly, Unfollowed};
        let (scene, node) = (self.scene, self.node);
        let (action, Roles { system, spec }) = (wording::action(scene.action(node)), scene.roles);
        match (sample.ending, node.attack()) {
            (Unfollowed, _) => self.failure()?,
            (_, Attack::Deadlock) => self.lines.extend([
                scene.deadlock_sentence(),
                format!("The {spec} cannot keep what is observed there for ever."),
            ]),
            (Stays, _) => {
                let scheduler = match scene.settings.fair {
                    true => "under a fair scheduler too",
                    false => "if the scheduler chooses so",
                };
                self.push(format!(
                    "From there the {system} can keep what is observed for ever, {scheduler}. It begins with {action}:"
                ));
                self.moves();
                self.push(format!("The {spec} cannot: under every scheduler it may go on to something else."));
            }
            (Repeats, _) => self.push(format!(
                "There the {system} can take {action}, and go on in a cycle that the {spec} cannot keep up for ever."
            )),
            (OtherOutcomes | TooEarly, _) => {
                let outcomes = counted(scene.outcome_count(node), "outcome");
                self.push(format!("There the {system} can take {action}, which has {outcomes}:"));
                self.moves();
                self.push(format!("The {spec} has no answer that matches it, now and later."));
                self.lines.extend(sample.spare_outcome.map(|spare| {
                    let change = change(scene.spec, node.spec_state(), spare);
                    format!("    Its closest answer may also go {change}, which the {system} lacks.")
                }));
            }
        }
        if sample.states > Count::from(1u64) && node.attack() != Attack::Propositions {
            let states = format!("The {spec} can be in {} states there", sample.states);
            self.push(match sample.ending {
                TooEarly => format!("{states}. Each misses that step or another."),
                _ => format!("{states}, and none does better than the one shown."),
            });
        }
        if scene.settings.equivalent {
            self.push(format!("So the {system} does not even refine the {spec}."));
        }
        self.lines.extend(divergence::fairness(scene));
        Ok(())
    }

    /// A line per component that the attack moves.
    fn moves(&mut self) {
        let scene = self.scene;
        for (mover, choice) in self.node.moves() {
            let (model, from) = (&scene.system[mover], self.node.system_state()[mover]);
            let outcome = |&to| match to == from {
                true => "nothing changes".into(),
                false => change(model, from, to),
            };
            let outcomes = list(model.graph().successors(choice), ", or ", outcome);
            self.push(format!("    {}: {outcomes}", scene.component_name(mover)));
        }
    }
}

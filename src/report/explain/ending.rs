//! The end of the account: what the specification cannot match.

use super::scene::{Roles, Scene};
use super::strong;
use super::wording::{self, counted, list};
use crate::base::Result;
use crate::question::evidence::{Attack, Node, NodeId, Side};

/// How many answers are told, and how many outcomes of each.
const MAX_SHOWN: usize = 4;
/// Numbers that are closer than this, as a fraction, may have been meant to be equal.
const NEARLY_EQUAL: f64 = 1e-5;

struct Ending<'a, 's> {
    scene: &'s Scene<'a>,
    node: Node<'a>,
    lines: &'s mut Vec<String>,
}

/// For a node whose children, if it has any, all differ in propositions.
pub(super) fn push<'a>(scene: &Scene<'a>, node: Node<'a>, lines: &mut Vec<String>) -> Result<()> {
    if node.attack() == Attack::Propositions {
        let mismatch = scene.mismatch(node, ", and ")?;
        lines.push(format!("There the propositions differ: {mismatch}."));
        return Ok(());
    }
    let mut children = scene.meter.collect(scene.children(node).map(Node::id))?;
    children.make_set();
    let tuple = |child: &NodeId| scene.node(*child).system_state();
    let has_numbers = scene.is_strong() && node.attack() == Attack::Choice;
    // One outcome of the system's is compared with all of the specification's.
    let is_simple = !has_numbers
        && children.iter().all(|c| tuple(c) == tuple(&children[0]))
        && (node.parts()).all(|part| part.side == Side::Forth || scene.is_certain(part));
    let outcome = (children.first()).filter(|_| is_simple || scene.outcome_count(node) == 1);

    let mut ending = Ending { scene, node, lines };
    match node.attack() {
        Attack::Deadlock => ending.deadlock()?,
        _ => ending.choice(outcome.map(|&child| scene.node(child))),
    }
    if children.is_empty() {
        ending.no_answer()
    } else if is_simple {
        ending.push(format!("The {} cannot match that:", scene.roles.spec));
        ending.outcomes(&children, Side::Forth, "    ")
    } else {
        ending.answers(has_numbers)
    }
}

impl Ending<'_, '_> {
    fn push(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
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
            let condition = match side {
                Side::Forth if child.spec_state() == node.spec_state() => "if it stays".into(),
                Side::Forth => format!("if it goes {}", scene.spec_move(node, child)),
                Side::Back => format!("against ({})", scene.system_change(node, child)),
            };
            let mismatch = scene.mismatch(child, ", and ")?;
            self.push(format!("{indent}{condition}, {mismatch}"));
        }
        self.more(
            children.len(),
            &format!("{indent}and so for"),
            "more outcome",
        );
        Ok(())
    }
}

//! The end of the account: what the specification cannot match.

use super::scene::{Roles, Scene};
use super::wording::{self, MAX_SHOWN, counted, list};
use crate::base::Result;
use crate::question::evidence::{Attack, Node, NodeId, Side};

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
    if scene.is_strong() && node.attack() == Attack::Choice && node.parts().len() > 0 {
        return super::strong::push_ending(scene, node, lines);
    }
    let children = node.parts().flat_map(|part| part.children).copied();
    let mut children = scene.meter.collect(children)?;
    children.make_set();
    let tuple = |child: &NodeId| scene.node(*child).system_state();
    // One outcome of the system's is compared with all of the specification's.
    let simple = children.iter().all(|c| tuple(c) == tuple(&children[0]))
        && (node.parts()).all(|part| part.side == Side::Forth || scene.is_certain(part));
    let outcome = children
        .first()
        .filter(|_| simple || scene.outcome_count(node) == 1);

    let mut ending = Ending { scene, node, lines };
    match node.attack() {
        Attack::Deadlock => ending.deadlock()?,
        _ => ending.choice(outcome.map(|&child| scene.node(child))),
    }
    match (children.is_empty(), simple) {
        (true, _) => ending.no_answer(),
        (false, true) => {
            ending.push(format!("The {} cannot match that:", scene.roles.spec));
            ending.outcomes(&children, Side::Forth, "    ")
        }
        (false, false) => ending.answers(),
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

    fn answers(&mut self) -> Result<()> {
        let (scene, node) = (self.scene, self.node);
        let count = node.parts().len();
        let Roles { system, spec } = scene.roles;
        self.push(match count {
            1 => format!("The {spec}'s only answer does not match:"),
            _ => format!("None of the {spec}'s {count} answers matches:"),
        });
        for part in node.parts().take(MAX_SHOWN) {
            let answer = scene.answer_name(part.answer);
            let fault = match part.side {
                Side::Forth => format!("misses an outcome of the {system}"),
                Side::Back => format!("has an outcome that the {system} lacks"),
            };
            let outcome = scene.unmatched_change(part.side, node, scene.node(part.children[0]));
            self.push(format!("    {answer} {fault} ({outcome})"));
            self.outcomes(part.children, part.side, "        ")?;
        }
        self.lines.extend(wording::more_answers(node));
        Ok(())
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
        if children.len() > MAX_SHOWN {
            let more = counted(children.len() - MAX_SHOWN, "more outcome");
            self.push(format!("{indent}and so for {more}"));
        }
        Ok(())
    }
}

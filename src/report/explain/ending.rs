//! The end of the account: what the specification cannot match.

use super::scene::Scene;
use super::wording::{self, counted, list, quoted};
use crate::base::Result;
use crate::model::{Model, StateId};
use crate::question::evidence::{Answer, Attack, Node, NodeId, Part, Side};

/// How many answers are told, and how many outcomes of each.
const MAX_SHOWN: usize = 4;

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
        && (node.parts()).all(|part| part.side == Side::Forth || is_certain(scene, part));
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
            ending.push("The specification cannot match that:");
            ending.outcomes(&children, Side::Forth, "    ")
        }
        (false, false) => ending.answers(),
    }
}

/// Whether the answer has one outcome.
pub(super) fn is_certain(scene: &Scene, part: Part) -> bool {
    match part.answer {
        Answer::Choice(choice) => scene.spec.graph().successors(choice).len() == 1,
        answer => answer == Answer::Stay,
    }
}

impl Ending<'_, '_> {
    fn push(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    /// The actions of a state, if it has any.
    fn offer(&self, model: &Model, state: StateId) -> Result<Option<String>> {
        let choices = model.state(state).into_iter().flat_map(|s| s.choices());
        let mut actions = self.scene.meter.collect(choices.map(|c| c.action_name()))?;
        actions.make_set();
        Ok((!actions.is_empty()).then(|| list(actions.iter(), ", ", |a| wording::action(a))))
    }

    fn deadlock(&mut self) -> Result<()> {
        let scene = self.scene;
        self.push("There the system deadlocks, so it stays where it is for ever.");
        let mut waiting = 0;
        for (component, &state) in self.node.system_state().iter().enumerate() {
            let offer = self.offer(&scene.system[component], state)?;
            waiting += usize::from(offer.is_some());
            if let Some(offer) = offer.filter(|_| waiting <= 2 * MAX_SHOWN) {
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
        let mut line = format!(
            "There the system can take {}",
            wording::action(scene.action(node))
        );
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
        let reason = match self.offer(self.scene.spec, self.node.spec_state())? {
            Some(offer) => format!("it offers only {offer}"),
            None => "it is deadlocked".into(),
        };
        self.push(format!("The specification has no answer: {reason}."));
        let mut choices = self.scene.spec.graph().choices(self.node.spec_state());
        if self.scene.settings.is_progress()
            && choices.any(|c| self.scene.settings.is_silent(self.scene.spec_action(c)))
        {
            self.push("Its silent steps lead to no answer either, or to states that do not match the system's.");
        }
        Ok(())
    }

    fn answers(&mut self) -> Result<()> {
        let (scene, node) = (self.scene, self.node);
        let count = node.parts().len();
        self.push(match count {
            1 => "The specification's only answer does not match:".into(),
            _ => format!("None of the specification's {count} answers matches:"),
        });
        for part in node.parts().take(MAX_SHOWN) {
            let answer = match part.answer {
                Answer::Choice(choice) => match scene.spec_action(choice) {
                    "" => format!("choice {choice}"),
                    action => format!("choice {choice} ({})", quoted(action)),
                },
                Answer::Any => "an answer after silent steps".into(),
                _ => "standing still".into(),
            };
            let child = scene.node(part.children[0]);
            let (fault, outcome) = match part.side {
                Side::Forth => (
                    "misses an outcome of the system",
                    scene.system_change(node, child),
                ),
                Side::Back => (
                    "has an outcome that the system lacks",
                    scene.spec_change(node, child),
                ),
            };
            self.push(format!("    {answer} {fault} ({outcome})"));
            self.outcomes(part.children, part.side, "        ")?;
        }
        if count > MAX_SHOWN {
            self.push(format!(
                "    and {}",
                counted(count - MAX_SHOWN, "more answer")
            ));
        }
        Ok(())
    }

    /// How each outcome of the other side differs.
    fn outcomes(&mut self, children: &[NodeId], side: Side, indent: &str) -> Result<()> {
        let (scene, node) = (self.scene, self.node);
        for child in children.iter().take(MAX_SHOWN).map(|&c| scene.node(c)) {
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

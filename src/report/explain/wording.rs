//! States, actions and lists in the user's names, at a bounded length.

use super::scene::Scene;
use crate::base::Result;
use crate::model::{CHANCE_ACTION, Model, StateId};
use crate::question::evidence::{Answer, Attack, Node, Side};
use crate::question::lowering::{CHOSEN, DRAWING, HELPER, PICK};

/// The most characters of one name.
const MAX_NAME: usize = 240;
/// The most items of one list.
const MAX_ITEMS: usize = 8;

/// A name on one line, without characters that a terminal would obey.
pub(super) fn plain(name: &str) -> String {
    let mut text = String::new();
    let mut characters = name.chars();
    for c in characters.by_ref().take(MAX_NAME) {
        match c.is_control() {
            true => text.extend(c.escape_default()),
            false => text.push(c),
        }
    }
    if characters.next().is_some() {
        text.push_str("...");
    }
    text
}

pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", plain(name))
}

/// An action as the object of "takes".
pub(super) fn action(name: &str) -> String {
    match name {
        "" => "an unnamed step".into(),
        _ => quoted(name),
    }
}

/// The first items, and how many more there are.
pub(super) fn list<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    word: impl FnMut(T) -> String,
) -> String {
    let mut items = items.into_iter();
    let mut words: Vec<String> = items.by_ref().take(MAX_ITEMS).map(word).collect();
    let more = items.count();
    words.extend((more > 0).then(|| format!("and {more} more")));
    words.join(separator)
}

/// "1 step", "2 steps".
pub(super) fn counted(count: usize, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        usize::MAX => format!("very many {noun}s"),
        _ => format!("{count} {noun}s"),
    }
}

pub(super) fn full_name(model: &Model, state: StateId) -> String {
    let name = model.state(state).and_then(|state| state.name());
    name.unwrap_or_else(|| state.to_string())
}

/// `old -> new`; of two valuations, only the variables that change.
pub(super) fn change(model: &Model, old: StateId, new: StateId) -> String {
    let (old, new) = (full_name(model, old), full_name(model, new));
    changed_variables(&old, &new).unwrap_or_else(|| format!("{} -> {}", plain(&old), plain(&new)))
}

/// The same after the name of the side, which may also stay.
pub(super) fn side_change(side: &str, model: &Model, old: StateId, new: StateId) -> String {
    match old == new {
        true => format!("{side} stays"),
        false => format!("{side}: {}", change(model, old, new)),
    }
}

fn changed_variables(old: &str, new: &str) -> Option<String> {
    fn assignments(name: &str) -> impl Iterator<Item = &str> {
        let outer = |c: char| c.is_whitespace() || "()[]".contains(c);
        name.split([',', '&']).map(move |a| a.trim_matches(outer))
    }
    let describe = |(old, new): (&str, &str)| {
        let (variable, old) = old.split_once('=')?;
        let (_, new) = new.split_once('=').filter(|new| new.0 == variable)?;
        Some(plain(&format!("{variable}={old}->{new}")))
    };
    let changes = || (assignments(old).zip(assignments(new))).filter(|(old, new)| old != new);
    let valuations = assignments(old).count() == assignments(new).count()
        && changes().next().is_some()
        && changes().all(|pair| describe(pair).is_some());
    valuations.then(|| list(changes(), ", ", |pair| describe(pair).unwrap_or_default()))
}

impl<'a> Scene<'a> {
    pub(super) fn component_name(&self, component: usize) -> String {
        match self.names.get(component).filter(|name| !name.is_empty()) {
            _ if self.system.len() == 1 => self.roles.system.into(),
            Some(name) => plain(&name[self.folder.len()..]),
            None => format!("component {component}"),
        }
    }

    /// A list of variables or modules, without those that a stochastic game gains when it is lowered.
    pub(super) fn as_written(&self, name: &str, separator: &str) -> String {
        let is_added = |part: &str| !self.settings.player1.is_empty() && part.starts_with(HELPER);
        Vec::from_iter(name.split(separator).filter(|part| !is_added(part))).join(separator)
    }

    /// What the attack stands for, if it is a step that only a lowered game has.
    pub(super) fn stage(&self, node: Node) -> Option<&'static str> {
        let mut label = self.spec_label(node.spec_state());
        match self.action(node) {
            action if self.written_action(action) == action => None,
            _ if label.any(|name| [CHOSEN, DRAWING].contains(&name)) => Some("the outcome"),
            PICK => Some("Player 1's pick"),
            _ => Some("Player 2's pick"),
        }
    }

    /// The name of an action; `""` if only a lowered game has it.
    pub(super) fn written_action<'n>(&self, action: &'n str) -> &'n str {
        let is_added = self.settings.has_lowered_steps() && [PICK, CHANCE_ACTION].contains(&action);
        if is_added { "" } else { action }
    }

    fn state(&self, model: &Model, state: StateId) -> String {
        plain(&self.as_written(&full_name(model, state), ", "))
    }

    pub(super) fn deadlock_sentence(&self) -> String {
        let system = self.roles.system;
        format!("There the {system} deadlocks, so it stays where it is for ever.")
    }

    pub(super) fn mismatch_sentence(&self, node: Node<'a>) -> Result<String> {
        let mismatch = self.mismatch(node, ", and ")?;
        Ok(format!("There the propositions differ: {mismatch}."))
    }

    /// The attack, as the title of a step.
    pub(super) fn step_name(&self, node: Node) -> String {
        match (node.attack(), self.action(node)) {
            (Attack::Deadlock, _) => "(deadlock)".into(),
            (_, "") => "(unnamed)".into(),
            (_, action) => plain(self.stage(node).unwrap_or(action)),
        }
    }

    /// The module and the line of the command that takes a program to the child's state.
    fn command(&self, node: Node, child: Node) -> Option<String> {
        let (mover, choice) = node.moves().find(|_| self.action(node).is_empty())?;
        let fragment = self.question.parts()[mover].fragment()?;
        let source = node.system_state()[mover];
        let command = fragment.command(source, choice, child.system_state()[mover])?;
        let code = &fragment.program.code;
        let module = plain(code.module_name(command.module));
        Some(match code.group_of(command) {
            Some(group) => format!("{module}, group {group}"),
            None => format!("{module}, line {}", code.line_of(command)?),
        })
    }

    /// Whether the attack is an unnamed step of a program.
    pub(super) fn is_command(&self, node: Node) -> bool {
        let is_program = |(mover, _): (usize, _)| self.question.parts()[mover].fragment().is_some();
        self.action(node).is_empty() && node.moves().any(is_program)
    }

    pub(super) fn answer_name(&self, answer: Answer) -> String {
        match answer {
            Answer::Choice(choice) => match self.spec_action(choice) {
                "" => format!("choice {choice}"),
                action => format!("choice {choice} ({})", quoted(action)),
            },
            Answer::Any if self.settings.is_progress() => "an answer after silent steps".into(),
            Answer::Any => "any answer".into(),
            Answer::Stay => "standing still".into(),
        }
    }

    /// The actions of a state; empty if it has none.
    pub(super) fn offer(&self, model: &Model, state: StateId, separator: &str) -> Result<String> {
        let choices = model.state(state).into_iter().flat_map(|s| s.choices());
        let actions = self.meter.set(choices.map(|c| c.action_name()))?;
        Ok(list(actions.iter().copied(), separator, action))
    }

    /// Each component's state. Of many components, only those that move are named.
    pub(super) fn system_state(&self, node: Node, separator: &str) -> String {
        let word = |c: usize| {
            let state = self.state(&self.system[c], node.system_state()[c]);
            format!("{}: {state}", self.component_name(c))
        };
        let resting = self.system.len() - self.active.len();
        if self.system.len() <= MAX_ITEMS || resting == 0 || self.active.is_empty() {
            return list(0..self.system.len(), separator, word);
        }
        let active = list(self.active.iter().copied(), separator, word);
        format!("{active}{separator}{resting} at rest")
    }

    pub(super) fn spec_state(&self, node: Node) -> String {
        self.state(self.spec, node.spec_state())
    }

    /// How the components that take part in the attack get to the child's state.
    pub(super) fn system_change(&self, node: Node, child: Node) -> String {
        let (old, new) = (node.system_state(), child.system_state());
        let command = self.command(node, child);
        if old == new {
            return command.map_or(format!("{} stays", self.roles.system), |command| {
                format!("{command}: nothing changes")
            });
        }
        let changed = node.moves().filter(|&(c, _)| old[c] != new[c]);
        list(changed, "; ", |(c, _)| {
            let change = change(&self.system[c], old[c], new[c]);
            let mover = command.clone().unwrap_or_else(|| self.component_name(c));
            format!("{mover}: {change}")
        })
    }

    pub(super) fn spec_change(&self, node: Node, child: Node) -> String {
        side_change(
            self.roles.spec,
            self.spec,
            node.spec_state(),
            child.spec_state(),
        )
    }

    /// The change of the side whose outcome a part finds unmatched.
    pub(super) fn unmatched_change(&self, side: Side, node: Node, child: Node) -> String {
        match side {
            Side::Forth => self.system_change(node, child),
            Side::Back => self.spec_change(node, child),
        }
    }

    /// Which propositions each side has alone.
    pub(super) fn mismatch(&self, node: Node<'a>, separator: &str) -> Result<String> {
        let mut clauses = Vec::new();
        for (side, in_system) in [(self.roles.system, true), (self.roles.spec, false)] {
            let of_side = (self.differences_at(node)?).filter(|d| d.in_system == in_system);
            let names = list(of_side, ", ", |difference| quoted(difference.name));
            if !names.is_empty() {
                clauses.push(format!("only the {side} has {names}"));
            }
        }
        Ok(clauses.join(separator))
    }
}

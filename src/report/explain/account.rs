//! The account: one play through the counterexample, in which the specification holds out longest.

use std::ops::Range;

use super::scene::{Roles, Scene};
use super::wording::{self, counted, list, quoted};
use super::{edit, ending, hints, strong};
use crate::base::{Buffer, Result};
use crate::question::Role;
use crate::question::evidence::{Answer, Attack, Node, NodeId};

/// Of a long play, this many rows are shown from its start and from its end.
const FIRST_ROWS: usize = 6;
const LAST_ROWS: usize = 14;
/// A play with more rows is long.
const MAX_ROWS: usize = 60;
/// So many like steps in a row become one row.
const MIN_RUN: usize = 3;
/// How many other ways on are told per step.
const MAX_ALTERNATIVES: usize = 2;
/// Longer words are not aligned.
const MAX_COLUMN: usize = 24;

/// A stretch of the play in which one side attacks.
struct Play<'a> {
    whole: &'a Scene<'a>,
    /// The one in which that side is the system.
    scene: &'a Scene<'a>,
    heights: &'a [u32],
    /// With the node that its last step leads to.
    nodes: &'a [NodeId],
}

pub(super) fn tell(scene: &Scene) -> Result<Vec<String>> {
    // The play goes to the node whose failure shows within a step.
    let is_step = |node: Node| node.attack() != Attack::Propositions;
    let heights = &scene.heights(is_step)?;
    let nodes = scene.longest_play(heights, is_step)?;
    let mut lines = Vec::from_iter(simplifications(scene));
    lines.push("The initial states are".into());
    push_pair(scene, scene.node(nodes[0]), &mut lines);
    if let [first, second, others @ ..] = scene.counterexample.roots() {
        let side = match scene.node(*first).spec_state() == scene.node(*second).spec_state() {
            true => "system",
            false => "specification",
        };
        let others = counted(others.len() + 1, "other initial state");
        lines.push(format!("The {side} does no better from its {others}."));
    }
    let is_reversed = |node: &NodeId| scene.node(*node).is_reversed();
    let mut start = 0;
    for stretch in nodes[..nodes.len() - 1].chunk_by(|a, b| is_reversed(a) == is_reversed(b)) {
        let nodes = &nodes[start..=start + stretch.len()];
        start += stretch.len();
        let play = Play {
            whole: scene,
            scene: scene.facing(nodes[0]),
            heights,
            nodes,
        };
        let Roles { system, spec } = play.scene.roles;
        let steps = counted(stretch.len(), "step");
        lines.push(format!("The {spec} can follow the {system} for {steps}:"));
        play.push_steps(&mut lines)?;
    }
    if start > 0 {
        lines.push("That leads to".into());
        push_pair(scene, scene.node(nodes[start]), &mut lines);
    }
    let facing = scene.facing(nodes[start]);
    ending::push(facing, facing.node(nodes[start]), &mut lines)?;
    edit::push(scene, &nodes, &mut lines)?;
    // The other hints are about a play in which only the system attacks.
    if scene.mirror.is_none() || scene.counterexample.strategy.holds_if_silent {
        let hints = hints::for_play(scene, &nodes)?;
        lines.extend(hints.into_iter().map(|hint| format!("Hint: {hint}.")));
    }
    Ok(lines)
}

/// How the question that is refuted differs from the one that was asked.
fn simplifications(scene: &Scene) -> impl Iterator<Item = String> {
    let reading = &scene.question.reading;
    let silent = "It fails even if every action is silent, and is told so.";
    let sides = [(Role::System, "system"), (Role::Spec, "specification")].into_iter();
    let merged = sides.filter(|&(role, _)| reading.is_merged(role)).map(|(_, side)| {
        format!("A state of the {side} stands for all that differ from it only by silent steps, which go unnamed.")
    });
    (reading.is_all_silent.then(|| silent.into()).into_iter()).chain(merged)
}

fn push_pair(scene: &Scene, node: Node, lines: &mut Vec<String>) {
    lines.push(format!("    {}", scene.system_state(node, "\n    ")));
    lines.push(format!("    specification: {}", scene.spec_state(node)));
    let label = list(scene.spec_label(node.spec_state()), ", ", quoted);
    if !label.is_empty() && node.attack() != Attack::Propositions {
        lines.push(format!("    both have {label}"));
    }
}

impl<'a> Play<'a> {
    fn at(&self, step: usize) -> Node<'a> {
        self.scene.node(self.nodes[step])
    }

    /// Where each row starts, and then the number of steps. A row is one step, or a run of steps
    /// by one action and the same components in which nothing else happens. Each unnamed
    /// step of a program has a command of its own, and so a row.
    fn rows(&self) -> Result<Buffer<usize>> {
        let (scene, count) = (self.scene, self.nodes.len() - 1);
        let uneventful = |step: usize| {
            let (node, child) = (self.at(step), self.at(step + 1));
            let mut children = scene.children(node).map(Node::id);
            node.spec_state() == child.spec_state()
                && !scene.is_command(node)
                && children.all(|other| other == child.id() || self.heights[other.index()] == 0)
        };
        let alike = |first: Node<'a>, second: Node<'a>| {
            let movers = |node: Node<'a>| node.moves().map(|(mover, _)| mover);
            scene.action(first) == scene.action(second) && movers(first).eq(movers(second))
        };
        let (mut rows, mut start) = (scene.meter.buffer(), 0);
        while start < count {
            let goes_on = |&step: &usize| uneventful(step) && alike(self.at(start), self.at(step));
            let run = (start..count).take_while(goes_on).count();
            scene.meter.tick(16 + 16 * run)?;
            rows.push(start)?;
            start += if run >= MIN_RUN { run } else { 1 };
        }
        rows.push(count)?;
        Ok(rows)
    }

    fn push_steps(&self, lines: &mut Vec<String>) -> Result<()> {
        let (scene, rows) = (self.scene, self.rows()?);
        let count = rows.len() - 1;
        let hidden = match count > MAX_ROWS {
            true => FIRST_ROWS..count - LAST_ROWS,
            false => count..count,
        };
        let shown = (0..hidden.start).chain(hidden.end..count);
        let shown = shown.map(|row| rows[row]..rows[row + 1]);
        let number = |steps: Range<usize>| match steps.len() {
            1 => format!("{}.", steps.end),
            _ => format!("{}-{}.", steps.start + 1, steps.end),
        };
        let title = |steps: Range<usize>| scene.step_name(self.at(steps.start));
        let widest = |word: &dyn Fn(Range<usize>) -> String| {
            let lengths = shown.clone().map(|steps| word(steps).chars().count());
            lengths.max().unwrap_or(0).min(MAX_COLUMN)
        };
        let (numbers, titles) = (widest(&number), widest(&title));
        for steps in shown.clone() {
            if steps.start == rows[hidden.end] {
                let more = counted(steps.start - rows[hidden.start], "more step");
                lines.push(format!("    ... {more} ..."));
            }
            let (node, child) = (self.at(steps.start), self.at(steps.end));
            let mut changes = scene.system_change(node, child);
            if node.spec_state() != child.spec_state() {
                changes += &format!("; {}", scene.spec_change(node, child));
            }
            let (number, title) = (number(steps.clone()), title(steps.clone()));
            lines.push(format!("    {number:>numbers$} {title:titles$}  {changes}"));
            if steps.len() == 1 {
                let notes = self.notes(node, child)?.into_iter();
                lines.extend(notes.map(|note| format!("    {:numbers$}   {note}", "")));
            }
        }
        Ok(())
    }

    /// What else can happen at a step, unless it is a plain mismatch.
    fn notes(&self, node: Node<'a>, child: Node<'a>) -> Result<Vec<String>> {
        let scene = self.scene;
        let mut notes = Vec::new();
        if let Some(part) = node.parts().find(|p| p.children.contains(&child.id())) {
            let Roles { system, spec } = scene.roles;
            if let Some(shortfall) = scene.numeric_shortfall(node, part)? {
                let (clause, set) = strong::tell(scene, node, part, &shortfall);
                notes.push(format!("({clause}: {set})"));
            } else if scene.has_spare_outcome(part) && part.answer != Answer::Any {
                notes.push(format!(
                    "(no outcome of the {system} matches this outcome of the {spec})"
                ));
            }
        }
        let mut others = scene.meter.set(scene.children(node).map(Node::id))?;
        others.retain(|other| self.heights[other.index()] > 0 && *other != child.id());

        for other in scene.nodes(&others).take(MAX_ALTERNATIVES) {
            let mut changes = Vec::new();
            if other.system_state() != child.system_state() {
                changes.push(scene.system_change(node, other));
            }
            if other.spec_state() != child.spec_state() {
                changes.push(scene.spec_change(node, other));
            }
            let (changes, fate) = (changes.join("; "), self.fate(other));
            notes.push(format!("(or else {changes}, after which {fate})"));
        }
        if others.len() > MAX_ALTERNATIVES {
            let more = counted(others.len() - MAX_ALTERNATIVES, "more way");
            notes.push(format!("(or {more}, with no better end)"));
        }
        Ok(notes)
    }

    /// How the play ends from a node that is not shown, in a few words.
    fn fate(&self, node: Node) -> String {
        let scene = self.whole.facing(node.id());
        let attack = match node.attack() {
            Attack::Deadlock => "a deadlock".into(),
            _ => wording::action(scene.action(scene.node(node.id()))),
        };
        match (self.heights[node.id().index()], node.parts().len()) {
            _ if node.end_component().is_some() => {
                format!("the {} can stay silent for ever", scene.roles.system)
            }
            (1, 0) => format!("{attack} has no answer"),
            (1, _) => format!("no answer matches {attack}"),
            (steps, _) => format!("the match fails within {steps} steps"),
        }
    }
}

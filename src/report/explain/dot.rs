//! Graphviz pictures of counterexamples and of small models.

use std::io::Write;

use super::divergence::Members;
use super::scene::Scene;
use super::turns::picked_answer;
use super::wording::{self, list, plain};
use crate::base::{Error, Result};
use crate::model::{Choice, Kind, Model, StateId};
use crate::question::evidence::{Answer, Attack, Node, Side};

/// Graphviz cannot lay out more in any useful time.
const MAX_MODEL_STATES: usize = 10_000;

const PREAMBLE: &str = "  node [fontname=Helvetica, fontsize=11, shape=box, style=rounded];
  edge [fontname=Helvetica, fontsize=10];";
const FAILED: &str = ", style=\"rounded,filled\", fillcolor=\"#fde0dd\"";

const COUNTEREXAMPLE_LEGEND: &str = "Legend\\l\
    box: a state of the system, and one of the specification that cannot follow it\\l\
    red box: the difference shows here; red arrow: a silent step that can be repeated for ever\\l\
    arrow: a step of the system; after a dot, one arrow per answer of the specification\\l\
    solid: an outcome of the system that the answer cannot match\\l\
    dashed: an outcome of the answer that the system cannot match\\l";
const MODEL_LEGEND: &str = "Legend\\l\
    box: a state, with its {propositions}; an arrow from nowhere marks an initial one\\l\
    solid arrow: a choice, with its action\\l";

fn begin(head: &str, legend: &str, out: &mut impl Write) -> Result<()> {
    let style = "labelloc=b, labeljust=l, fontname=Helvetica, fontsize=9, fontcolor=gray30";
    writeln!(out, "{head}\n{PREAMBLE}")?;
    Ok(writeln!(out, "  graph [label=\"\\l{legend}\", {style}];")?)
}

fn end(mut out: impl Write) -> Result<()> {
    writeln!(out, "}}")?;
    Ok(out.flush()?)
}

/// The attribute that shows a text.
fn label(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    let text = text.replace('\n', "\\n").replace('&', "&amp;");
    format!("label=\"{text}\"")
}

/// A box per pair. An attack with several parts fans out from a dot, one edge per answer.
pub(super) fn write(scene: &Scene, mut out: impl Write) -> Result<()> {
    begin("digraph counterexample {", COUNTEREXAMPLE_LEGEND, &mut out)?;
    writeln!(out, "  start [shape=none, label=\"\", height=0];")?;
    for root in scene.counterexample.roots() {
        writeln!(out, "  start -> n{root};")?;
    }
    let mirror = scene.mirror.unwrap_or(scene);
    let members = [Members::new(scene)?, Members::new(mirror)?];
    for node in scene.counterexample.nodes().rev() {
        let id = node.id();
        let system = scene.system_state(node, "\n");
        let mut text = format!("{system}\nspecification: {}", scene.spec_state(node));
        text.extend(picked_answer(scene, node).map(|a| format!(", picks {}", wording::action(a))));
        let side = usize::from(node.is_reversed());
        let mover = ["", "specification: "][side];
        let scene = scene.facing(id);
        let node = scene.node(id);
        let attack = format!("{mover}{}", scene.step_name(node));
        let diverges = node.end_component().is_some();
        let is_leaf = diverges || node.parts().len() == 0;
        if node.attack() == Attack::Propositions {
            text += &format!("\n\n{}", scene.mismatch(node, "\n")?);
        } else if diverges {
            text += &format!("\n\n{mover}can stay silent for ever");
        } else if is_leaf {
            text += &format!("\n\nno answer to {attack}");
        }
        let style = if is_leaf { FAILED } else { "" };
        writeln!(out, "  n{id} [{}{style}];", label(&text))?;
        let attack = label(&format!(" {attack}"));
        write_parts(scene, node, &attack, &mut out)?;
        for next in members[side].outcomes(node)?.iter() {
            writeln!(out, "  n{id} -> n{} [{attack}, color=red];", next.id())?;
        }
    }
    end(out)
}

/// `attack` is a [`label`].
fn write_parts(scene: &Scene, node: Node, attack: &str, out: &mut impl Write) -> Result<()> {
    let id = node.id();
    let fans_out = node.parts().map(|part| part.children.len()).sum::<usize>() > 1;
    if fans_out {
        writeln!(out, "  a{id} [shape=point];")?;
        writeln!(out, "  n{id} -> a{id} [{attack}, arrowhead=none];")?;
    }
    for part in node.parts() {
        let answer = match part.answer {
            Answer::Any => String::new(),
            Answer::Stay => "stay".into(),
            Answer::Choice(choice) => {
                let action = scene.written_action(scene.spec_action(choice));
                format!("{} #{choice}", plain(action))
            }
        };
        let (source, label) = match fans_out {
            true => ('a', label(&format!(" {}", answer.trim_start()))),
            false => ('n', attack.into()),
        };
        let style = match part.side {
            Side::Back => ", style=dashed",
            Side::Forth => "",
        };
        for child in part.children {
            writeln!(out, "  {source}{id} -> n{child} [{label}{style}];")?;
        }
    }
    Ok(())
}

/// A box per state. A choice with several successors passes through a dot, or in a game a diamond.
pub(super) fn write_model(model: &Model, mut out: impl Write) -> Result<()> {
    if model.state_count() > MAX_MODEL_STATES {
        return Err(Error::TooLarge(format!(
            "the model has {} states, and a picture may have at most {MAX_MODEL_STATES}",
            model.state_count()
        )));
    }
    let head = format!("digraph {} {{\n  rankdir=LR;", model.kind());
    let fork = match model.kind() {
        Kind::Mdp => "dot: chance picks a dashed arrow",
        Kind::Game => "diamond: Player 2 picks a dashed arrow",
    };
    begin(&head, &format!("{MODEL_LEGEND}{fork}\\l"), &mut out)?;
    for state in model.initial_states() {
        writeln!(out, "  i{state} [shape=none, label=\"\", width=0];")?;
        writeln!(out, "  i{state} -> s{state};")?;
    }
    for state in model.states() {
        let mut text = plain(&wording::full_name(model, state.id()));
        let names = (state.propositions()).filter_map(|p| model.proposition_name(p));
        let names = list(names, ", ", plain);
        if !names.is_empty() {
            text += &format!("\n{{{names}}}");
        }
        writeln!(out, "  s{} [{}];", state.id(), label(&text))?;
        for choice in state.choices() {
            write_choice(model, state.id(), choice, &mut out)?;
        }
    }
    end(out)
}

fn write_choice(
    model: &Model,
    source: StateId,
    choice: Choice,
    out: &mut impl Write,
) -> Result<()> {
    let id = choice.id();
    let action = label(&plain(choice.action_name()));
    if let [only] = choice.successors() {
        return Ok(writeln!(out, "  s{source} -> s{only} [{action}];")?);
    }
    let shape = match model.kind() {
        Kind::Mdp => "point",
        Kind::Game => "diamond, style=solid, label=\"\", width=0.15, height=0.15",
    };
    writeln!(out, "  c{id} [shape={shape}];")?;
    writeln!(out, "  s{source} -> c{id} [{action}, arrowhead=none];")?;
    let known = (choice.probabilities()).filter(|_| !model.lacks_probabilities());
    for (position, successor) in choice.successors().iter().enumerate() {
        let label = label(&known.map_or(String::new(), |all| probability(all[position])));
        writeln!(out, "  c{id} -> s{successor} [{label}, style=dashed];")?;
    }
    Ok(())
}

/// To four places, unless that would look like 0 or 1.
fn probability(value: f64) -> String {
    match (value * 1e4).round() / 1e4 {
        0.0 => format!("{value:.1e}"),
        1.0 => value.to_string(),
        rounded => rounded.to_string(),
    }
}

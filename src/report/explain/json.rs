//! A counterexample as JSON, one node a line.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::Output;
use super::scene::Scene;
use crate::base::Result;
use crate::model::{Model, StateId};
use crate::question::evidence::{Answer, Attack, Node, NodeId, Part, Side};

pub(super) fn write(scene: &Scene, out: &mut Output) -> Result<()> {
    let names = Vec::from_iter((0..scene.system.len()).map(|index| scene.names.get(index)));
    let extent = match scene.counterexample.is_one_play() {
        true => r#""one_play":true,"#,
        false => "",
    };
    write!(
        out,
        r#"{{"version":1,{extent}"components":{},"roots":{},"nodes":["#,
        json!(names),
        json!(numbers(scene.counterexample.roots(), scene)?)
    )?;
    for (position, node) in scene.counterexample.nodes().enumerate() {
        out.write_all(if position == 0 { b"\n" } else { b",\n" })?;
        serde_json::to_writer(&mut *out, &node_entry(node, scene)?).map_err(io::Error::from)?;
    }
    Ok(out.write_all(b"]}\n")?)
}

#[derive(Serialize)]
struct NodeEntry<'a> {
    id: u32,
    system: Vec<StateEntry>,
    spec: StateEntry,
    attack: &'static str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    reversed: bool,
    #[serde(flatten)]
    details: Details<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Details<'a> {
    Propositions {
        only_system: Vec<&'a str>,
        only_spec: Vec<&'a str>,
    },
    Step {
        action: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        end_component: Option<[u32; 2]>,
        moves: Vec<Move>,
        parts: Vec<PartEntry<'a>>,
    },
}

#[derive(Serialize)]
struct StateEntry {
    state: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

#[derive(Serialize)]
struct Move {
    component: usize,
    choice: u32,
}

#[derive(Serialize)]
struct PartEntry<'a> {
    side: &'static str,
    #[serde(flatten)]
    answer: AnswerEntry<'a>,
    #[serde(flatten)]
    shortfall: Option<ShortfallEntry>,
    children: Vec<u32>,
}

#[derive(Serialize)]
#[serde(tag = "answer", rename_all = "lowercase")]
enum AnswerEntry<'a> {
    Any,
    Stay,
    Choice { choice: u32, action: &'a str },
}

#[derive(Serialize)]
struct ShortfallEntry {
    set: Vec<u32>,
    probability: f64,
    matched: f64,
}

fn node_entry<'a>(node: Node<'a>, scene: &'a Scene<'a>) -> Result<NodeEntry<'a>> {
    let mut system = scene.meter.buffer();
    for (model, &state) in scene.system.iter().zip(node.system_state()) {
        system.push(state_entry(model, state, scene)?)?;
    }
    Ok(NodeEntry {
        id: node.id().0,
        system: system.into_vec(),
        spec: state_entry(scene.spec, node.spec_state(), scene)?,
        attack: match node.attack() {
            Attack::Propositions => "propositions",
            Attack::Choice => "choice",
            Attack::Deadlock => "deadlock",
        },
        reversed: node.is_reversed(),
        details: details(node, scene)?,
    })
}

fn details<'a>(node: Node<'a>, scene: &'a Scene<'a>) -> Result<Details<'a>> {
    if node.attack() == Attack::Propositions {
        let only = |in_system: bool| -> Result<_> {
            let of_side = (scene.differences_at(node)?).filter(|d| d.in_system == in_system);
            Ok(of_side.map(|difference| difference.name).collect())
        };
        return Ok(Details::Propositions {
            only_system: only(true)?,
            only_spec: only(false)?,
        });
    }
    let scene = scene.facing(node.id());
    let node = scene.node(node.id());
    let mut parts = scene.meter.buffer();
    for part in node.parts() {
        parts.push(part_entry(node, part, scene)?)?;
    }
    let moves = node.moves().map(|(component, choice)| Move {
        component,
        choice: choice.0,
    });
    Ok(Details::Step {
        action: scene.action(node),
        end_component: (node.end_component()).map(|nodes| [nodes.start.0, nodes.end.0 - 1]),
        moves: moves.collect(),
        parts: parts.into_vec(),
    })
}

fn part_entry<'a>(node: Node, part: Part, scene: &Scene<'a>) -> Result<PartEntry<'a>> {
    let mut shortfall = None;
    if scene.is_strong() {
        let found = scene.shortfall(node, part)?;
        shortfall = Some(ShortfallEntry {
            set: numbers(&found.set, scene)?,
            probability: found.probability,
            matched: found.matched,
        });
    }
    Ok(PartEntry {
        side: match part.side {
            Side::Forth => "forth",
            Side::Back => "back",
        },
        answer: match part.answer {
            Answer::Any => AnswerEntry::Any,
            Answer::Stay => AnswerEntry::Stay,
            Answer::Choice(choice) => AnswerEntry::Choice {
                choice: choice.0,
                action: scene.spec_action(choice),
            },
        },
        shortfall,
        children: numbers(part.children, scene)?,
    })
}

fn state_entry(model: &Model, state: StateId, scene: &Scene) -> Result<StateEntry> {
    let name = model.state(state).and_then(|state| state.name());
    let length = name.as_ref().map_or(0, String::len);
    scene.meter.tick(32 + length)?;
    let state = state.0;
    Ok(StateEntry { state, name })
}

fn numbers(nodes: &[NodeId], scene: &Scene) -> Result<Vec<u32>> {
    scene.meter.tick(8 + 2 * nodes.len())?;
    Ok(scene.meter.copy(bytemuck::cast_slice(nodes))?.into_vec())
}

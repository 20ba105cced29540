//! A counterexample as JSON, one node a line.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::scene::Scene;
use crate::base::Result;
use crate::model::{Model, StateId};
use crate::question::evidence::{Answer, Attack, Node, NodeId, Part};
use crate::question::table::Word;

pub(super) fn write(scene: &Scene, mut out: impl Write) -> Result<()> {
    let name = |index: usize| Some(scene.as_written(scene.names.get(index)?, "+"));
    let names = Vec::from_iter((0..scene.system.len()).map(name));
    let extent = match scene.counterexample.is_one_play() {
        true => r#""one_play":true,"#,
        false => "",
    };
    let (names, roots) = (json!(names), ids(scene.counterexample.roots(), scene)?);
    write!(
        out,
        r#"{{"version":1,{extent}"components":{names},"roots":{roots},"nodes":["#
    )?;
    for node in scene.counterexample.nodes() {
        out.write_all(if node.id().0 == 0 { b"\n" } else { b",\n" })?;
        serde_json::to_writer(&mut out, &node_entry(node, scene)?).map_err(io::Error::from)?;
    }
    out.write_all(b"]}\n")?;
    Ok(out.flush()?)
}

fn node_entry<'a>(node: Node<'a>, scene: &'a Scene<'a>) -> Result<Value> {
    let states = scene.system.iter().zip(node.system_state());
    let system = states.map(|(model, &state)| state_entry(model, state, scene));
    let mut entry = json!({ "id": node.id().0 });
    entry["system"] = system.collect();
    entry["spec"] = state_entry(scene.spec, node.spec_state(), scene);
    entry["attack"] = json!(node.attack().word());
    if node.is_reversed() {
        entry["reversed"] = json!(true);
    }
    if node.attack() == Attack::Propositions {
        for (key, in_system) in [("only_system", true), ("only_spec", false)] {
            let of_side = (scene.differences_at(node)?).filter(|d| d.in_system == in_system);
            entry[key] = of_side.map(|difference| difference.name).collect();
        }
        return Ok(entry);
    }
    let scene = scene.facing(node.id());
    let node = scene.node(node.id());
    let moves = node.moves();
    entry["action"] = json!(scene.written_action(scene.action(node)));
    if let Some(stage) = scene.stage(node) {
        entry["stage"] = json!(stage);
    }
    entry["moves"] =
        (moves.map(|(c, choice)| json!({ "component": c, "choice": choice.0 }))).collect();
    entry["parts"] =
        (node.parts().map(|part| part_entry(node, part, scene))).collect::<Result<_>>()?;
    if let Some(nodes) = node.end_component() {
        entry["end_component"] = json!([nodes.start.0, nodes.end.0 - 1]);
    }
    Ok(entry)
}

fn part_entry(node: Node, part: Part, scene: &Scene) -> Result<Value> {
    let mut entry = match part.answer {
        Answer::Any => json!({ "answer": "any" }),
        Answer::Stay => json!({ "answer": "stay" }),
        Answer::Choice(choice) => {
            let action = scene.written_action(scene.spec_action(choice));
            json!({ "answer": "choice", "choice": choice.0, "action": action })
        }
    };
    entry["side"] = json!(part.side.word());
    entry["children"] = ids(part.children, scene)?;
    if scene.is_strong() {
        let shortfall = scene.shortfall(node, part)?;
        entry["set"] = ids(&shortfall.set, scene)?;
        entry["probability"] = json!(shortfall.probability);
        entry["matched"] = json!(shortfall.matched);
    }
    Ok(entry)
}

fn state_entry(model: &Model, state: StateId, scene: &Scene) -> Value {
    match model.state(state).and_then(|state| state.name()) {
        Some(name) => json!({ "state": state.0, "name": scene.as_written(&name, ", ") }),
        None => json!({ "state": state.0 }),
    }
}

fn ids(nodes: &[NodeId], scene: &Scene) -> Result<Value> {
    let ids = nodes.iter().map(|node| Value::from(node.0));
    Ok(Value::Array(scene.meter.collect(ids)?.into_vec()))
}

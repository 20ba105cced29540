//! A counterexample as JSON, one node a line.

use std::io::{self, Write};

use serde::Serialize;

use super::Output;
use super::scene::Scene;
use crate::base::Result;
use crate::evidence::{Answer, Attack, Node, NodeId, Side};
use crate::model::{Model, StateId};

pub(super) fn write(scene: &Scene, out: &mut Output) -> Result<()> {
    let mut json = Json { scene, out };
    json.text("{\"version\":1,\"components\":")?;
    json.list(0..scene.system.len(), |json, c| {
        json.value(scene.names.get(c))
    })?;
    json.text(",\"roots\":")?;
    json.ids(scene.counterexample.roots())?;
    json.text(",\"nodes\":")?;
    json.list(scene.counterexample.nodes(), Json::node)?;
    json.text("}\n")
}

struct Json<'a, 'o> {
    scene: &'a Scene<'a>,
    out: &'a mut Output<'o>,
}

impl<'a> Json<'a, '_> {
    fn node(&mut self, node: Node<'a>) -> Result<()> {
        let scene = self.scene;
        self.field("\n{\"id\":", node.id().0)?;
        self.text(",\"system\":")?;
        let states = scene.system.iter().zip(node.system_state());
        self.list(states, |json, (model, &state)| json.state(model, state))?;
        self.text(",\"spec\":")?;
        self.state(scene.spec, node.spec_state())?;
        let attack = match node.attack() {
            Attack::Propositions => "propositions",
            Attack::Choice => "choice",
            Attack::Deadlock => "deadlock",
        };
        self.field(",\"attack\":", attack)?;
        if node.attack() == Attack::Propositions {
            for (key, in_system) in [(",\"only_system\":", true), (",\"only_spec\":", false)] {
                self.text(key)?;
                let own = (scene.differences_at(node)?).filter(|d| d.in_system == in_system);
                self.list(own, |json, difference| json.value(difference.name))?;
            }
            return self.text("}");
        }
        self.field(",\"action\":", scene.action(node))?;
        if let Some(nodes) = node.end_component() {
            self.field(",\"end_component\":", [nodes.start.0, nodes.end.0 - 1])?;
        }
        self.text(",\"moves\":")?;
        self.list(node.moves(), |json, (component, choice)| {
            json.field("{\"component\":", component)?;
            json.field(",\"choice\":", choice.0)?;
            json.text("}")
        })?;
        self.text(",\"parts\":")?;
        self.list(node.parts(), |json, part| {
            json.text(match part.side {
                Side::Forth => "{\"side\":\"forth\",\"answer\":",
                Side::Back => "{\"side\":\"back\",\"answer\":",
            })?;
            match part.answer {
                Answer::Any => json.value("any")?,
                Answer::Stay => json.value("stay")?,
                Answer::Choice(choice) => {
                    json.field("\"choice\",\"choice\":", choice.0)?;
                    json.field(",\"action\":", scene.spec_action(choice))?;
                }
            }
            if scene.is_strong() {
                let shortfall = scene.shortfall(node, part)?;
                json.text(",\"set\":")?;
                json.ids(&shortfall.set)?;
                json.field(",\"probability\":", shortfall.probability)?;
                json.field(",\"matched\":", shortfall.matched)?;
            }
            json.text(",\"children\":")?;
            json.ids(part.children)?;
            json.text("}")
        })?;
        self.text("}")
    }

    fn state(&mut self, model: &Model, state: StateId) -> Result<()> {
        self.field("{\"state\":", state.0)?;
        if let Some(name) = model.state(state).and_then(|state| state.name()) {
            self.scene.meter.tick(name.len())?;
            self.field(",\"name\":", name)?;
        }
        self.text("}")
    }

    fn ids(&mut self, nodes: &[NodeId]) -> Result<()> {
        self.list(nodes, |json, node| json.value(node.0))
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.text("[")?;
        for (position, item) in items.into_iter().enumerate() {
            self.text(if position == 0 { "" } else { "," })?;
            write(self, item)?;
        }
        self.text("]")
    }

    fn field(&mut self, key: &str, value: impl Serialize) -> Result<()> {
        self.text(key)?;
        self.value(value)
    }

    fn value(&mut self, value: impl Serialize) -> Result<()> {
        self.scene.meter.tick(8)?;
        Ok(serde_json::to_writer(&mut *self.out, &value).map_err(io::Error::from)?)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        Ok(self.out.write_all(text.as_bytes())?)
    }
}

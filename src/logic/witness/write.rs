//! Witnesses as files.

use std::io::{BufWriter, Write};

use serde_json::{Value, json};

use super::account::{action, state};
use super::{Move, Position, Witness};
use crate::base::{Budget, Error, Meter, Phase, Result, RowInterner};
use crate::model::valuation;

/// How many positions of a component the outline has.
const OUTLINED: usize = 100;

/// What a [`Witness`] can be written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum WitnessFormat {
    /// The short account that `Display` gives.
    Text,
    /// All positions with their moves.
    Json,
    /// Graphviz.
    Dot,
    /// PRISM's list of actions: `(values)=action`, or `(values),memory=action`.
    Actions,
}

impl Witness {
    /// Writes the witness. A list of actions needs a whole one, in which Player 2 has no part.
    pub fn write(&self, out: &mut dyn Write, format: WitnessFormat, budget: &Budget) -> Result<()> {
        let (out, meter) = (&mut BufWriter::new(out), &budget.start(Phase::Writing));
        match format {
            WitnessFormat::Text => writeln!(out, "{self}")?,
            WitnessFormat::Json => self.write_json(out, meter)?,
            WitnessFormat::Dot => self.write_dot(out, meter)?,
            WitnessFormat::Actions => self.write_actions(out, meter)?,
        }
        Ok(out.flush()?)
    }

    /// The claim, the path and the component, as a JSON object.
    pub(in crate::logic) fn write_outline(&self, out: &mut dyn Write, meter: &Meter) -> Result<()> {
        write!(
            out,
            "{{\"claim\": {}, \"lead_in\": {}, \"path\": ",
            json!(self.claim),
            self.lead_in
        )?;
        let steps = self
            .path
            .iter()
            .enumerate()
            .map(|(step, &(position, index))| {
                let taken = (step + 1 < self.path.len()).then_some(Move {
                    witness: self,
                    index,
                });
                let mut object = described(self.position(position));
                (object["action"], object["choice"]) = (
                    json!(taken.map(Move::action)),
                    json!(taken.and_then(Move::choice)),
                );
                object
            });
        write_list(out, steps, ", ", meter)?;
        write!(
            out,
            ", \"component_size\": {}, \"component\": ",
            json!(self.is_closed.then_some(self.component.len()))
        )?;
        write_list(
            out,
            self.component().take(OUTLINED).map(with_moves),
            ", ",
            meter,
        )?;
        Ok(write!(out, "}}")?)
    }

    fn write_json(&self, out: &mut dyn Write, meter: &Meter) -> Result<()> {
        let Self {
            claim,
            is_whole,
            has_memory,
            lead_in,
            ..
        } = self;
        write!(
            out,
            "{{\"claim\": {}, \"whole\": {is_whole}, \"memory\": {has_memory}, \"lead_in\": {lead_in}",
            json!(claim)
        )?;
        let lists: [(_, &mut dyn Iterator<Item = Position>); 3] = [
            ("starts", &mut self.starts()),
            ("path", &mut self.path()),
            ("component", &mut self.component()),
        ];
        for (key, positions) in lists {
            write!(out, ",\n\"{key}\": ")?;
            write_list(
                out,
                positions.map(|position| json!(position.index)),
                ", ",
                meter,
            )?;
        }
        write!(out, ",\n\"positions\": ")?;
        write_list(out, self.positions().map(with_moves), ",\n", meter)?;
        Ok(writeln!(out, "}}")?)
    }

    fn write_dot(&self, out: &mut dyn Write, meter: &Meter) -> Result<()> {
        let quoted = |text: &str| {
            format!(
                "\"{}\"",
                text.replace('\\', "\\\\")
                    .replace('"', "\\\"")
                    .replace('&', "&amp;")
            )
        };
        let legend = "Bold: where it starts. Double: where the matter is settled. Grey: where the shortest play stays.";
        writeln!(
            out,
            "digraph witness {{\n  label={} + \"\\n{legend}\";\n  node [shape=box];",
            quoted(&self.claim)
        )?;
        for position in self.positions() {
            meter.tick(64 + 64 * position.moves().len())?;
            let (id, mut name) = (position.index, state(position));
            if self.has_memory {
                name += &format!(" (memory {})", position.memory());
            }
            let style = match &position.entry().moves {
                None => ", style=dashed",
                Some(moves) if moves.is_empty() => ", peripheries=2",
                Some(_) => "",
            };
            writeln!(out, "  {id} [label={}{style}];", quoted(&name))?;
            for taken in position.moves() {
                for next in taken.successors() {
                    writeln!(
                        out,
                        "  {id} -> {} [label={}];",
                        next.index,
                        quoted(&action(taken))
                    )?;
                }
            }
        }
        for (positions, style) in [
            (&self.starts, "penwidth=3"),
            (&self.component, "style=filled, fillcolor=lightgrey"),
        ] {
            meter.tick(16 * positions.len())?;
            positions
                .iter()
                .try_for_each(|id| writeln!(out, "  {id} [{style}];"))?;
        }
        Ok(writeln!(out, "}}")?)
    }

    fn write_actions(&self, out: &mut dyn Write, meter: &Meter) -> Result<()> {
        if self.picks_successors {
            let cause = "a list of actions cannot say which successors are picked: write this witness as JSON or Graphviz";
            return Err(Error::Unsupported(cause.into()));
        }
        if !self.is_whole {
            return Err(Error::invalid(
                "a list of actions needs the whole witness, and this is a summary",
            ));
        }
        let mut written = RowInterner::new(2, meter.account());
        for position in self
            .positions()
            .filter(|position| position.moves().len() > 0)
        {
            meter.tick(64 + 16 * position.moves().len())?;
            if !written
                .intern(&[position.entry().state.0, position.memory()], meter)?
                .1
            {
                continue;
            }
            let values = |name| {
                valuation(name)
                    .map(|part| Some(part?.1))
                    .collect::<Option<Vec<_>>>()
            };
            match position.name().and_then(values) {
                Some(values) => write!(out, "({})", values.join(","))?,
                None => write!(out, "{}", position.entry().state)?,
            }
            if self.has_memory {
                write!(out, ",{}", position.memory())?;
            }
            let count = position.moves().len();
            let share = if count > 1 {
                format!("{}:", 1.0 / count as f64)
            } else {
                String::new()
            };
            let actions = position
                .moves()
                .map(|taken| format!("{share}{}", taken.action().replace(char::is_control, " ")));
            writeln!(out, "={}", Vec::from_iter(actions).join("+"))?;
        }
        Ok(())
    }
}

fn write_list(
    out: &mut dyn Write,
    items: impl Iterator<Item = Value>,
    between: &str,
    meter: &Meter,
) -> Result<()> {
    write!(out, "[")?;
    for (position, item) in items.enumerate() {
        let item = item.to_string();
        meter.tick(8 * item.len())?;
        write!(out, "{}{item}", if position == 0 { "" } else { between })?;
    }
    Ok(write!(out, "]")?)
}

fn described(position: Position) -> Value {
    json!({
        "id": position.index,
        "state": position.state().map(|state| state.0),
        "name": position.name(),
        "memory": position.memory(),
    })
}

fn with_moves(position: Position) -> Value {
    let moves = position.moves().map(|taken| {
        let successors = Vec::from_iter(taken.successors().map(Position::index));
        json!({"choice": taken.choice(), "action": taken.action(), "successors": successors})
    });
    let mut object = described(position);
    object["moves"] = json!(
        position
            .entry()
            .moves
            .is_some()
            .then(|| Vec::from_iter(moves))
    );
    object
}

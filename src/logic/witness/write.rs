//! Witnesses as files.

use std::io::{BufWriter, Write};

use super::Witness;
use super::account::{action, state};
use crate::base::json::write_json;
use crate::base::{Budget, Error, Interner, Meter, Phase, Result};
use crate::model::valuation;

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
        let out = &mut BufWriter::new(out);
        let meter = &budget.start(Phase::Writing);
        match format {
            WitnessFormat::Text => writeln!(out, "{self}")?,
            WitnessFormat::Json => {
                write_json(out, &self.whole(), meter)?;
                writeln!(out)?;
            }
            WitnessFormat::Dot => self.write_dot(out, meter)?,
            WitnessFormat::Actions => self.write_actions(out, meter)?,
        }
        Ok(out.flush()?)
    }

    fn write_dot(&self, out: &mut dyn Write, meter: &Meter) -> Result<()> {
        let quoted = |text: &str| {
            let text = text.replace('\\', "\\\\").replace('"', "\\\"");
            format!("\"{}\"", text.replace('&', "&amp;"))
        };
        let legend = "Bold: where it starts. Double: where the matter is settled. Grey: where the shortest play stays.";
        writeln!(out, "digraph witness {{")?;
        writeln!(out, "  label={} + \"\\n{legend}\";", quoted(&self.claim))?;
        writeln!(out, "  node [shape=box];")?;
        for position in self.positions() {
            meter.tick(64 + 64 * position.moves().len())?;
            let id = position.index;
            let mut name = state(position);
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
                let label = quoted(&action(taken));
                for next in taken.successors() {
                    writeln!(out, "  {id} -> {} [label={label}];", next.index)?;
                }
            }
        }
        for (positions, style) in [
            (&self.starts, "penwidth=3"),
            (&self.component, "style=filled, fillcolor=lightgrey"),
        ] {
            meter.tick(16 * positions.len())?;
            for id in positions.iter() {
                writeln!(out, "  {id} [{style}];")?;
            }
        }
        Ok(writeln!(out, "}}")?)
    }

    fn write_actions(&self, out: &mut dyn Write, meter: &Meter) -> Result<()> {
        if self.picks_successors {
            let cause = "a list of actions cannot say which successors are picked: write this witness as JSON or Graphviz";
            return Err(Error::Unsupported(cause.into()));
        }
        if !self.is_whole() {
            let cause = "a list of actions needs the whole witness, and this is a summary";
            return Err(Error::invalid(cause));
        }
        let mut written = Interner::new(meter.account());
        for position in self.acting() {
            meter.tick(64 + 16 * position.moves().len())?;
            let state = position.entry().state;
            if !written.intern((state, position.memory()), meter)?.1 {
                continue;
            }
            let values = |name| valuation(name).map(|part| Some(part?.1)).collect();
            match position.name().and_then::<Vec<_>, _>(values) {
                Some(values) => write!(out, "({})", values.join(","))?,
                None => write!(out, "{state}")?,
            }
            if self.has_memory {
                write!(out, ",{}", position.memory())?;
            }
            let share = match position.moves().len() {
                1 => String::new(),
                count => format!("{}:", 1.0 / count as f64),
            };
            let actions = position.moves().map(|taken| taken.action());
            let actions = actions.map(|name| share.clone() + &name.replace(char::is_control, " "));
            writeln!(out, "={}", Vec::from_iter(actions).join("+"))?;
        }
        Ok(())
    }
}

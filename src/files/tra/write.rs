//! Writing PRISM's explicit files.

use std::io::Write;

use crate::base::{Meter, Result};
use crate::files::export::{Decimal, Export, cannot_hold, plain_labels};
use crate::files::valuation::{BOOLEAN, Variables, is_identifier, values};
use crate::files::{Format, mark};
use crate::model::{Model, StateId};

/// The words that PRISM refuses as actions.
const KEYWORDS: &str = "A C E F G I P Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin R Rmax Rmaxmax \
    Rmaxmin Rmin Rminmax Rminmin S U W X bool clock const ctmc double dtmc endinit endinvariant \
    endmodule endobservables endrewards endsystem false filter formula func global init int \
    invariant label max maxmax maxmin mdp min minmax minmin module nondeterministic observable \
    observables pomdp popta prob probabilistic pta rate rewards stochastic system true";

/// A model that is known to fit the format.
pub(crate) struct Tables<'a> {
    export: Export<'a>,
    variables: Option<Variables>,
}

impl<'a> Tables<'a> {
    pub(crate) fn new(model: &'a Model, format: Format, meter: &'a Meter) -> Result<Self> {
        let labels = plain_labels(model).map(|(name, _)| name);
        for name in model.alphabet().chain(labels) {
            meter.tick(name.len())?;
            if !is_identifier(name) {
                let what = format!("the name {name:?}, which is not an identifier");
                return Err(cannot_hold(format, &what));
            }
        }
        let is_keyword = |name: &&str| KEYWORDS.split(' ').any(|word| word == *name);
        if let Some(name) = model.alphabet().find(is_keyword) {
            let what =
                format!("the action {name:?}, which is a keyword of PRISM, unless it is renamed");
            return Err(cannot_hold(format, &what));
        }
        let export = Export::new(model, format, meter)?;
        // The spare state has no valuation.
        let variables = match export.size.states == model.state_count() as u64 {
            true => Variables::of(model, meter)?,
            false => None,
        };
        Ok(Self { export, variables })
    }

    pub(crate) fn has_valuations(&self) -> bool {
        self.variables.is_some()
    }

    /// Writes a `.pexp` file, or a `.tra` file that needs no `.lab`.
    pub(crate) fn write_alone(&self, out: &mut impl Write) -> Result<()> {
        if self.export.format == Format::Tra {
            let labels = self.export.labels()?;
            let has_deadlock = labels[1].1.iter().next().is_some();
            let begins_at_0 = self.export.model.initial_states() == [StateId(0)];
            let is_kept = |label: &&(&str, _)| mark::player(label.0).is_none();
            if labels.iter().filter(is_kept).count() > 2 || has_deadlock || !begins_at_0 {
                let what = "labels, deadlocks or an initial state other than 0 without its .lab file, which a stream has no place for";
                return Err(cannot_hold(self.export.format, what));
            }
            return self.write_transitions(out);
        }
        let is_game = self.export.has_owners();
        let kind = if is_game { "SMG" } else { "MDP" };
        writeln!(out, "# Transitions ({kind})")?;
        self.write_transitions(out)?;
        if self.has_valuations() {
            writeln!(out, "\n# States")?;
            self.write_states(out)?;
        }
        writeln!(out, "\n# Labels")?;
        self.write_labels(out)
    }

    /// There is no `#` heading, which released versions of PRISM do not read.
    pub(crate) fn write_transitions(&self, out: &mut impl Write) -> Result<()> {
        let export = &self.export;
        let size = export.size;
        write!(out, "{}", size.states)?;
        if export.has_owners() {
            write!(out, ":{}", export.player_count())?;
        }
        writeln!(out, " {} {}", size.choices, size.transitions)?;
        for (position, row) in (export.states()).flat_map(|s| export.rows_of(s).enumerate()) {
            let action = export.action_name(&row);
            for (successor, share) in row.outcomes() {
                write!(out, "{}", row.state)?;
                if export.has_owners() {
                    write!(out, ":{}", export.owner(row.state))?;
                }
                write!(out, " {position} {successor} {}", Decimal(share))?;
                match action {
                    "" => writeln!(out)?,
                    name => writeln!(out, " {name}")?,
                }
            }
        }
        Ok(())
    }

    pub(crate) fn write_labels(&self, out: &mut impl Write) -> Result<()> {
        let labels = self.export.labels()?;
        for (index, (name, _)) in labels.iter().enumerate() {
            let separator = if index == 0 { "" } else { " " };
            write!(out, "{separator}{index}=\"{name}\"")?;
        }
        writeln!(out)?;
        let by_state = self.export.labels_by_state()?;
        for state in self.export.states() {
            let held = by_state.get(state.index());
            self.export.meter.tick(1)?;
            if !held.is_empty() {
                write!(out, "{state}:")?;
                held.iter().try_for_each(|index| write!(out, " {index}"))?;
                writeln!(out)?;
            }
        }
        Ok(())
    }

    /// Without valuations, the one variable is the state's number.
    pub(crate) fn write_states(&self, out: &mut impl Write) -> Result<()> {
        let Some(variables) = &self.variables else {
            writeln!(out, "(state)")?;
            let mut states = self.export.states();
            return Ok(states.try_for_each(|state| writeln!(out, "{state}:({state})"))?);
        };
        let names = Vec::from_iter(variables.names.iter());
        writeln!(out, "({})", names.join(","))?;
        for state in self.export.model.states() {
            write!(out, "{}:", state.id())?;
            let name = state.name().unwrap_or_default();
            for (position, value) in values(&name).enumerate() {
                let separator = if position == 0 { '(' } else { ',' };
                match variables.bits[position] {
                    BOOLEAN => write!(out, "{separator}{}", value != 0)?,
                    _ => write!(out, "{separator}{value}")?,
                }
            }
            writeln!(out, ")")?;
        }
        Ok(())
    }
}

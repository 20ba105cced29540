//! The states of a specification that is a program, which a certificate gives by their values.
//!
//! Nothing here has to be trusted: the checker sees evidence about the specification's own states,
//! however they were found.

use std::io::Write;

use super::lines::{Lines, quoted};
use super::valuations::Valuations;
use super::{Checked, Failure, require};
use crate::base::{Buffer, Meter, NONE, Result, RowInterner, listed};
use crate::model::{Model, StateId, integer_value, valuation};
use crate::question::evidence::{Answer, DiagramProof, Evidence, NodeId, Proof, Strategy};

/// Lists all states in their order, so that each is its own row.
pub(super) fn write(spec: &Model, out: &mut impl Write, meter: &Meter) -> Result<()> {
    let names = quoted(spec.variables().iter());
    write!(out, "specification\nvariables{names}")?;
    for state in spec.graph().states() {
        let name = spec.state_name(state);
        meter.tick(4 + name.len())?;
        out.write_all(b"\nstate")?;
        (valuation(&name).flatten()).try_for_each(|(_, value)| write!(out, " {value}"))?;
    }
    Ok(out.write_all(b"\n")?)
}

fn states_by_values(listing: &Valuations, spec: &Model, meter: &Meter) -> Checked<Buffer<StateId>> {
    let variables = spec.variables();
    let names = || variables.iter().map(String::as_str);
    let Some(columns) = listing.columns(names(), meter)? else {
        return Err(Failure::Broken(format!(
            "the certificate is for another specification than one with the variables {}",
            listed(names())
        )));
    };
    let mut rows = RowInterner::new(columns.len(), meter.account());
    let mut values = meter.buffer();
    for row in 0..listing.states {
        meter.tick(4 + columns.len())?;
        values.clear();
        values.extend(listing.values(row, &columns))?;
        let (_, is_new) = rows.intern(&values, meter)?;
        require!(is_new, "state {row} of the specification is listed twice");
    }
    let mut states = meter.filled(listing.states, StateId(NONE))?;
    for state in spec.graph().states() {
        let name = spec.state_name(state);
        meter.tick(4 + name.len())?;
        values.clear();
        let equations = valuation(&name).flatten();
        values.extend(equations.filter_map(|(_, value)| integer_value(value)))?;
        if let Some(row) = rows.find(&values) {
            states[row as usize] = state;
        }
    }
    Ok(states)
}

/// The specification's states as a certificate numbers them.
pub(super) struct Rows<'a> {
    spec: &'a Model,
    /// Per row its state, or [`NONE`] if the specification does not reach it.
    states: Buffer<StateId>,
    meter: &'a Meter,
}

impl<'a> Rows<'a> {
    /// Reads what follows the word `specification`.
    pub(super) fn read<'l: 'a>(lines: &mut Lines<'l>, spec: &'a Model) -> Checked<Self> {
        lines.next_line()?;
        let (listing, meter) = (Valuations::read(lines)?, lines.meter);
        let states = match spec.variables().as_slice() {
            // It was saved in a format that keeps only the order of its states.
            [] => meter.collect((0..listing.states as u32).map(StateId))?,
            _ => states_by_values(&listing, spec, meter)?,
        };
        Ok(Self {
            spec,
            states,
            meter,
        })
    }

    /// Puts the specification's own numbers in place of the certificate's.
    pub(super) fn resolve(&self, evidence: &mut Evidence) -> Checked {
        match evidence {
            Evidence::Counterexample(found) => self.in_strategy(&mut found.strategy),
            Evidence::Proof(proof) => match &mut proof.diagram {
                Some(diagram) => self.in_diagram(diagram),
                None => self.in_pairs(proof),
            },
        }
    }

    fn state(&self, row: u32) -> Checked<StateId> {
        self.meter.tick(1)?;
        let state = self.states.get(row as usize).map_or(NONE, |state| state.0);
        require!(
            (state as usize) < self.spec.state_count(),
            "the specification has no state for row {row}"
        );
        Ok(StateId(state))
    }

    /// Per state of the specification its row, if it has one, for a table with `count` rows.
    fn of_states(&self, count: usize) -> Checked<Buffer<Option<usize>>> {
        require!(
            count == self.states.len(),
            "a table has {count} rows for the {} states of the specification",
            self.states.len()
        );
        let mut rows = self.meter.filled(self.spec.state_count(), None)?;
        for (row, state) in self.states.iter().enumerate() {
            self.meter.tick(1)?;
            if let Some(slot) = rows.get_mut(state.index()) {
                *slot = Some(row);
            }
        }
        Ok(rows)
    }

    fn in_strategy(&self, strategy: &mut Strategy) -> Checked {
        for node in 0..strategy.len() {
            let state = self.state(strategy.spec_states[node].0)?;
            strategy.spec_states[node] = state;
            for part in strategy.parts_of(NodeId(node as u32)) {
                if let Answer::Choice(choice) = &mut strategy.parts[part].1 {
                    let first = self.spec.graph().choice_range(state).start;
                    choice.0 = choice.0.saturating_add(first);
                }
            }
        }
        Ok(())
    }

    fn in_pairs(&self, proof: &mut Proof) -> Checked {
        let width = proof.operands.len();
        for last in proof.rows.iter_mut().skip(width).step_by(width + 1) {
            *last = self.state(*last)?.0;
        }
        if let Some(given) = &mut proof.spec_representatives {
            let mut all = self.meter.collect(self.spec.graph().states())?;
            for (representative, row) in all.iter_mut().zip(self.of_states(given.len())?.iter()) {
                *representative =
                    row.map_or(Ok(*representative), |row| self.state(given[row].0))?;
            }
            *given = all;
        }
        Ok(())
    }

    fn in_diagram(&self, proof: &mut DiagramProof) -> Checked {
        let roots = &mut proof.related.roots;
        let rows = self.of_states(roots.len())?;
        // Nothing is related to a state without a row.
        *roots = (self.meter).collect(rows.iter().map(|row| row.map_or(0, |row| roots[row])))?;
        Ok(())
    }
}

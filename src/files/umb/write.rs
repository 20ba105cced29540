//! Writing UMB.

use std::io::Write;
use std::iter::{once, repeat};

use serde_json::{Map, Value, json};

use super::index::FORMAT_VERSION;
use super::{
    BRANCH_PROBABILITY, BRANCH_TARGET, CHOICE_BRANCHES, INDEX, MAX_INDEX, STATE_CHOICES,
    STATE_INITIAL, STATE_PLAYER, STATE_VALUATIONS, action_members, label_member,
};
use crate::base::{Meter, Result};
use crate::files::Format;
use crate::files::export::{Export, Row, cannot_hold};
use crate::files::output::{end_archive, member};
use crate::files::valuation::{BOOLEAN, Variables, values};
use crate::model::Model;

/// A model that is known to fit the format.
pub(crate) struct Writer<'a> {
    export: Export<'a>,
    variables: Option<Variables>,
    index: String,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(model: &'a Model, meter: &'a Meter) -> Result<Self> {
        let export = Export::new(model, Format::Umb, meter)?;
        let what = format!("so many names that its index passes {MAX_INDEX} bytes");
        let check = |bytes: usize| match bytes <= MAX_INDEX {
            true => Ok(()),
            false => Err(cannot_hold(Format::Umb, &what)),
        };
        check(model.propositions().map(|name| 64 + name.len()).sum())?;
        let variables = Variables::of(model, meter)?;
        let index = describe(&export, variables.as_ref())?;
        check(index.len())?;
        Ok(Self {
            export,
            variables,
            index,
        })
    }

    pub(crate) fn write(&self, out: &mut impl Write) -> Result<()> {
        let export = &self.export;
        let (model, size) = (export.model, export.size);
        let index = self.index.bytes().map(u8::to_le_bytes);
        array(out, INDEX, self.index.len() as u64, index)?;

        let choices = export.states().map(|state| export.rows_of(state).count());
        offsets(out, STATE_CHOICES, size.states, choices)?;
        let branches = export.rows().map(|row| row.len());
        offsets(out, CHOICE_BRANCHES, size.choices, branches)?;
        let outcomes = || export.rows().flat_map(Row::outcomes);
        let targets = outcomes().map(|(target, _)| u64::from(target.0).to_le_bytes());
        array(out, BRANCH_TARGET, size.transitions, targets)?;
        let probabilities = outcomes().map(|(_, probability)| probability.to_le_bytes());
        array(out, BRANCH_PROBABILITY, size.transitions, probabilities)?;
        if export.has_owners() {
            let owners = (export.states()).map(|state| export.owner(state).to_le_bytes());
            array(out, STATE_PLAYER, size.states, owners)?;
        }

        let [values, mapping, strings] = action_members("choices");
        let actions = export.rows().map(|row| row.action.0.to_le_bytes());
        array(out, &values, size.choices, actions)?;
        let lengths = once(0).chain(model.alphabet().map(str::len));
        let end = offsets(out, &mapping, model.action_count() as u64, lengths)?;
        let names = model.alphabet().flat_map(str::bytes);
        array(out, &strings, end, names.map(u8::to_le_bytes))?;

        for (position, (_, holders)) in export.labels()?.iter().enumerate() {
            let name = match position {
                0 => STATE_INITIAL.into(),
                _ => label_member(&label_id(position)),
            };
            let holders = holders.to_bits(export.meter)?;
            let words = holders.words().iter().copied().chain(repeat(0));
            let count = size.states.div_ceil(64);
            array(out, &name, count, words.map(u64::to_le_bytes))?;
        }
        if let Some(variables) = &self.variables {
            write_valuations(export, variables, out)?;
        }
        end_archive(out)
    }
}

fn write_valuations(export: &Export, variables: &Variables, out: &mut impl Write) -> Result<()> {
    let row_bits: u32 = variables.bits.iter().sum();
    let size = u64::from(row_bits.div_ceil(8)) * export.size.states;
    member(out, STATE_VALUATIONS, size, |out| {
        for state in export.model.states() {
            let name = state.name().unwrap_or_default();
            export.meter.tick(name.len())?;
            let mut pending = 0u64;
            let mut count = 0;
            for (value, bits) in values(&name).zip(variables.bits.iter()) {
                pending |= (value as u64 & ((1 << bits) - 1)) << count;
                count += bits;
                out.write_all(&pending.to_le_bytes()[..count as usize / 8])?;
                (pending, count) = (pending >> (count / 8 * 8), count % 8);
            }
            out.write_all(&[pending as u8][..usize::from(count > 0)])?;
        }
        Ok(())
    })
}

/// The text of the index.
fn describe(export: &Export<'_>, variables: Option<&Variables>) -> Result<String> {
    let (model, players) = (export.model, export.player_count());
    let mut aps = Map::new();
    for (position, (name, _)) in export.labels()?.iter().enumerate().skip(1) {
        export.meter.tick(64)?;
        let value_type = json!({"type": "bool", "size": 1});
        let label = json!({"alias": name, "applies-to": ["states"], "type": value_type});
        aps.insert(label_id(position), label);
    }
    let mut index = json!({
        "format-version": FORMAT_VERSION,
        "format-revision": 0,
        "file-data": {"tool": "qualsim", "tool-version": crate::VERSION},
        "transition-system": {
            "time": "discrete",
            "#players": players,
            "#states": export.size.states,
            "#initial-states": model.initial_states().len(),
            "#choices": export.size.choices,
            "#choice-actions": model.action_count(),
            "#branches": export.size.transitions,
            "#branch-actions": 0,
            "#observations": 0,
            "branch-probability-type": {"type": "double", "size": 64},
        },
    });
    index["annotations"]["aps"] = aps.into();
    if export.has_owners() {
        index["transition-system"]["player-names"] = match model.players() {
            Some(all) if all.names.len() == players && !all.are_numbered() => json!(all.names),
            _ => Value::from_iter((1..=players).map(|number| format!("player{number}"))),
        };
    }
    if let Some(variables) = variables {
        index["valuations"]["states"] = describe_variables(variables);
    }
    Ok(index.to_string())
}

/// Names go in the alias, since identifiers allow few characters. These sort as they are numbered.
fn label_id(position: usize) -> String {
    format!("label{position:06}")
}

/// Numbers are signed and have no offset, since PRISM passes over an offset.
fn describe_variables(variables: &Variables) -> Value {
    let field = |(name, &bits): (&str, &u32)| {
        let sort = if bits == BOOLEAN { "bool" } else { "int" };
        json!({"name": name, "type": {"type": sort, "size": bits}})
    };
    let mut fields = Vec::from_iter(variables.names.iter().zip(&*variables.bits).map(field));
    let padding = variables.bits.iter().sum::<u32>().wrapping_neg() % 8;
    fields.extend((padding > 0).then(|| json!({"padding": padding})));
    json!({"unique": false, "classes": [{"variables": fields}]})
}

/// A member with the offsets of `count` ranges of these lengths. Returns their sum.
fn offsets(
    out: &mut impl Write,
    name: &str,
    count: u64,
    lengths: impl Iterator<Item = usize>,
) -> Result<u64> {
    let mut end = 0u64;
    let ends = once(0).chain(lengths).map(|length| {
        end += length as u64;
        end.to_le_bytes()
    });
    array(out, name, count + 1, ends).map(|()| end)
}

/// A member with the first `count` entries.
fn array<const WIDTH: usize>(
    out: &mut impl Write,
    name: &str,
    count: u64,
    entries: impl Iterator<Item = [u8; WIDTH]>,
) -> Result<()> {
    member(out, name, count * WIDTH as u64, |out| {
        Ok((entries.take(count as usize)).try_for_each(|entry| out.write_all(&entry))?)
    })
}

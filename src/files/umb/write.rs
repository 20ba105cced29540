//! Writing UMB.

use std::io::Write;

use serde_json::{Map, Value, json};

use super::index::FORMAT_VERSION;
use super::{
    BRANCH_PROBABILITY, BRANCH_TARGET, CHOICE_BRANCHES, INDEX, MAX_INDEX, STATE_CHOICES,
    STATE_INITIAL, STATE_PLAYER, STATE_VALUATIONS, action_members, label_member,
};
use crate::base::{Meter, Result};
use crate::files::Format;
use crate::files::export::{Export, cannot_hold};
use crate::files::output::{end_archive, member};
use crate::files::valuation::{BOOLEAN, Variables, values};
use crate::model::Model;

/// A model that is known to fit the format.
pub(crate) struct Writer<'a> {
    export: Export<'a>,
    variables: Option<Variables>,
    choices: u64,
    branches: u64,
    index: String,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(model: &'a Model, meter: &'a Meter) -> Result<Self> {
        let export = Export::new(model, Format::Umb, meter)?;
        let size = export.size()?;
        let check = |bytes: usize| {
            let what = format!("so many names that its index passes {MAX_INDEX} bytes");
            (bytes <= MAX_INDEX)
                .then_some(())
                .ok_or_else(|| cannot_hold(Format::Umb, &what))
        };
        check(model.propositions().map(|name| 64 + name.len()).sum())?;
        let mut writer = Self {
            export,
            variables: Variables::of(model, meter)?,
            choices: size.choices,
            branches: size.transitions,
            index: String::new(),
        };
        writer.index = writer.describe()?;
        check(writer.index.len()).map(|()| writer)
    }

    fn describe(&self) -> Result<String> {
        let export = &self.export;
        let model = self.export.model;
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
                "#players": export.player_count(),
                "#states": model.state_count(),
                "#initial-states": model.initial_states().len(),
                "#choices": self.choices,
                "#choice-actions": model.action_count(),
                "#branches": self.branches,
                "#branch-actions": 0,
                "#observations": 0,
                "branch-probability-type": {"type": "double", "size": 64},
            },
        });
        index["annotations"]["aps"] = aps.into();
        if export.has_owners() {
            let count = export.player_count();
            index["transition-system"]["player-names"] = match model.players() {
                Some(all) if all.names.len() == count && !all.are_numbered() => json!(all.names),
                _ => (1..=count)
                    .map(|number| format!("player{number}"))
                    .collect(),
            };
        }
        if let Some(variables) = &self.variables {
            index["valuations"]["states"] = describe_variables(variables);
        }
        Ok(index.to_string())
    }

    pub(crate) fn write<W: Write>(&self, out: &mut W) -> Result<()> {
        let export = &self.export;
        let states = export.state_count() as u64;
        member(out, INDEX, self.index.len() as u64, |out| {
            Ok(out.write_all(self.index.as_bytes())?)
        })?;
        self.write_graph(out)?;
        if export.has_owners() {
            member(out, STATE_PLAYER, 4 * states, |out| {
                (export.states()).try_for_each(|state| put(out, export.owner(state).to_le_bytes()))
            })?;
        }
        self.write_actions(out)?;
        for (position, (_, holders)) in export.labels()?.iter().enumerate() {
            let name = match position {
                0 => STATE_INITIAL.into(),
                _ => label_member(&label_id(position)),
            };
            let holders = holders.to_bits(export.meter)?;
            let words = states.div_ceil(64);
            let padded = holders.words().iter().chain(std::iter::repeat(&0));
            member(out, &name, 8 * words, |out| {
                (padded.take(words as usize)).try_for_each(|word| put(out, word.to_le_bytes()))
            })?;
        }
        if let Some(variables) = &self.variables {
            self.write_valuations(variables, out)?;
        }
        end_archive(out)
    }

    fn write_graph<W: Write>(&self, out: &mut W) -> Result<()> {
        let export = &self.export;
        offsets(out, STATE_CHOICES, export.state_count() as u64, |add| {
            export.states().try_for_each(|state| {
                let mut rows = 0;
                export.each_row_of(state, |_| {
                    rows += 1;
                    Ok(())
                })?;
                add(rows)
            })
        })?;
        offsets(out, CHOICE_BRANCHES, self.choices, |add| {
            export.each_row(|row| add(row.successors.len()))
        })?;
        member(out, BRANCH_TARGET, 8 * self.branches, |out| {
            export.each_row(|row| {
                (row.successors.iter()).try_for_each(|s| put(out, u64::from(s.0).to_le_bytes()))
            })
        })?;
        member(out, BRANCH_PROBABILITY, 8 * self.branches, |out| {
            export.each_row(|row| (row.outcomes()).try_for_each(|(_, p)| put(out, p.to_le_bytes())))
        })
    }

    fn write_actions<W: Write>(&self, out: &mut W) -> Result<()> {
        let model = self.export.model;
        let [values, mapping, strings] = action_members("choices");
        member(out, &values, 4 * self.choices, |out| {
            (self.export).each_row(|row| put(out, row.action.0.to_le_bytes()))
        })?;
        let end = offsets(out, &mapping, model.action_count() as u64, |add| {
            add(0)?;
            model.alphabet().try_for_each(|name| add(name.len()))
        })?;
        member(out, &strings, end, |out| {
            Ok((model.alphabet()).try_for_each(|name| out.write_all(name.as_bytes()))?)
        })
    }

    fn write_valuations<W: Write>(&self, variables: &Variables, out: &mut W) -> Result<()> {
        let model = self.export.model;
        let row_bits: u32 = variables.bits.iter().sum();
        let size = u64::from(row_bits.div_ceil(8)) * model.state_count() as u64;
        member(out, STATE_VALUATIONS, size, |out| {
            for state in model.states() {
                let name = state.name().unwrap_or_default();
                self.export.meter.tick(name.len())?;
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

/// A member with the offsets of `count` ranges, whose lengths `each` adds. Returns their sum.
fn offsets<W: Write>(
    out: &mut W,
    name: &str,
    count: u64,
    each: impl FnOnce(&mut dyn FnMut(usize) -> Result<()>) -> Result<()>,
) -> Result<u64> {
    let mut end = 0u64;
    member(out, name, 8 * (count + 1), |out| {
        put(out, end.to_le_bytes())?;
        each(&mut |length| {
            end += length as u64;
            put(out, end.to_le_bytes())
        })
    })?;
    Ok(end)
}

#[inline]
fn put<const N: usize>(out: &mut impl Write, bytes: [u8; N]) -> Result<()> {
    Ok(out.write_all(&bytes)?)
}

//! Writing UMB.

use std::io::Write;

use super::index::{
    Annotations, Class, Description, FORMAT_VERSION, Field, FileData, Index, Label, System, Type,
    Valuations,
};
use super::{
    BRANCH_PROBABILITY, BRANCH_TARGET, CHOICE_BRANCHES, INDEX, MAX_INDEX, STATE_CHOICES,
    STATE_INITIAL, STATE_PLAYER, STATE_VALUATIONS, action_members, label_member,
};
use crate::base::{Bits, Error, Meter, Result};
use crate::files::Format;
use crate::files::export::{Export, cannot_hold};
use crate::files::output::{end_archive, member};
use crate::files::valuation::{Domain, Variables, values};
use crate::model::Model;

/// A model that is known to fit the format.
pub(crate) struct Writer<'a> {
    export: Export<'a>,
    variables: Option<Variables>,
    choices: u64,
    branches: u64,
    index: Vec<u8>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(model: &'a Model, meter: &'a Meter) -> Result<Self> {
        let export = Export::new(model, Format::Umb, meter)?;
        let size = export.size()?;
        let too_many = || {
            cannot_hold(
                Format::Umb,
                &format!("so many names that its index passes {MAX_INDEX} bytes"),
            )
        };
        if model
            .propositions()
            .map(|name| 64 + name.len())
            .sum::<usize>()
            > MAX_INDEX
        {
            return Err(too_many());
        }
        let mut writer = Self {
            export,
            variables: Variables::of(model, meter)?,
            choices: size.choices,
            branches: size.transitions,
            index: Vec::new(),
        };
        writer.index =
            serde_json::to_vec(&writer.describe()?).map_err(|e| Error::Io(e.to_string()))?;
        match writer.index.len() <= MAX_INDEX {
            true => Ok(writer),
            false => Err(too_many()),
        }
    }

    fn describe(&self) -> Result<Index> {
        let export = &self.export;
        let model = self.export.model;
        let label = |name: &str| Label {
            alias: Some(name.into()),
            applies_to: vec!["states".into()],
            value_type: Type::new("bool", 1),
        };
        let labels = export.labels()?;
        let aps =
            (labels.iter().enumerate().skip(1)).map(|(i, (name, _))| (label_id(i), label(name)));
        Ok(Index {
            format_version: FORMAT_VERSION,
            format_revision: 0,
            file_data: FileData {
                tool: "qualsim",
                tool_version: crate::VERSION,
            },
            transition_system: System {
                time: "discrete".into(),
                players: 1 + u64::from(export.has_owners()),
                states: model.state_count() as u64,
                initial_states: model.initial_states().len() as u64,
                choices: self.choices,
                choice_actions: model.action_count() as u64,
                branches: self.branches,
                branch_actions: 0,
                observations: 0,
                branch_probability_type: Some(Type::new("double", 64)),
                player_names: export.has_owners().then(|| match model.players() {
                    Some(players) if players.names.len() == 2 => players.names.clone(),
                    _ => vec!["player1".into(), "player2".into()],
                }),
            },
            annotations: Annotations {
                aps: Some(aps.collect()),
            },
            valuations: self.variables.as_ref().map(describe_variables),
        })
    }

    pub(crate) fn write<W: Write>(&self, out: &mut W) -> Result<()> {
        let export = &self.export;
        let states = export.state_count() as u64;
        member(out, INDEX, self.index.len() as u64, |out| {
            Ok(out.write_all(&self.index)?)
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
            write_states(out, &name, &holders.to_bits(export.meter)?, states)?;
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
            export.each_row(|row| {
                row.outcomes()
                    .try_for_each(|(_, p)| put(out, p.to_le_bytes()))
            })
        })
    }

    fn write_actions<W: Write>(&self, out: &mut W) -> Result<()> {
        let model = self.export.model;
        let [values, mapping, strings] = action_members("choices");
        member(out, &values, 4 * self.choices, |out| {
            (self.export).each_row(|row| put(out, row.action.0.to_le_bytes()))
        })?;
        let end = offsets(out, &mapping, model.action_count() as u64, |add| {
            [""].into_iter()
                .chain(model.alphabet())
                .try_for_each(|name| add(name.len()))
        })?;
        member(out, &strings, end, |out| {
            Ok((model.alphabet()).try_for_each(|name| out.write_all(name.as_bytes()))?)
        })
    }

    fn write_valuations<W: Write>(&self, variables: &Variables, out: &mut W) -> Result<()> {
        let model = self.export.model;
        let size = u64::from(row_bits(variables).div_ceil(8)) * model.state_count() as u64;
        member(out, STATE_VALUATIONS, size, |out| {
            for state in model.states() {
                let name = state.name().unwrap_or_default();
                self.export.meter.tick(name.len())?;
                let mut pending = 0u64;
                let mut count = 0;
                for (value, domain) in values(&name).zip(variables.domains.iter()) {
                    let bits = bits_of(domain);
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
fn bits_of(domain: &Domain) -> u32 {
    match domain.is_boolean {
        true => 1,
        false => 65 - domain.highest.max(!domain.lowest).max(1).leading_zeros(),
    }
}

fn row_bits(variables: &Variables) -> u32 {
    variables.domains.iter().map(bits_of).sum()
}

fn describe_variables(variables: &Variables) -> Valuations {
    let field = |(name, domain): (&str, &Domain)| Field {
        name: Some(name.into()),
        value_type: Some(Type::new(
            if domain.is_boolean { "bool" } else { "int" },
            bits_of(domain),
        )),
        ..Field::default()
    };
    let mut fields: Vec<Field> = variables
        .names
        .iter()
        .zip(variables.domains.iter())
        .map(field)
        .collect();
    let padding = row_bits(variables).wrapping_neg() % 8;
    if padding > 0 {
        fields.push(Field {
            padding: Some(padding),
            ..Field::default()
        });
    }
    let classes = vec![Class { variables: fields }];
    Valuations {
        states: Some(Description {
            unique: false,
            classes,
        }),
    }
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

fn write_states<W: Write>(out: &mut W, name: &str, holders: &Bits, states: u64) -> Result<()> {
    let words = states.div_ceil(64);
    member(out, name, 8 * words, |out| {
        let padded = holders.words().iter().chain(std::iter::repeat(&0));
        (padded.take(words as usize)).try_for_each(|word| put(out, word.to_le_bytes()))
    })
}

#[inline]
fn put<const N: usize>(out: &mut impl Write, bytes: [u8; N]) -> Result<()> {
    Ok(out.write_all(&bytes)?)
}

//! Everything before `@model`.

use std::borrow::Cow;
use std::sync::Arc;

use percent_encoding::percent_decode;

use super::{NOTE, NOTE_VERSION};
use crate::base::{Buffer, Error, Result};
use crate::files::detect::ModelType;
use crate::files::draft::Draft;
use crate::files::input::{Cursor, Lines};
use crate::files::weight::Weight;
use crate::model::refusal::Refusal;
use crate::model::{Kind, Names};

const ENTRIES: &str =
    "type value_type parameters reward_models placeholders nr_states nr_choices model";

pub(super) struct Header {
    pub(super) stated: ModelType,
    pub(super) states: u64,
    pub(super) choices: Option<u64>,
    pub(super) placeholders: Names,
    pub(super) placeholder_values: Buffer<Option<Weight>>,
    /// Whether this library wrote the file, so that names have escapes and are never positions.
    pub(super) is_ours: bool,
    is_storms: bool,
    players: Names,
}

impl Header {
    /// Also tells the draft what the header declares.
    pub(super) fn read(lines: &mut Lines<'_>, draft: &mut Draft<'_>) -> Result<Self> {
        let account = lines.meter.account();
        let mut header = Self {
            stated: ModelType::Mdp,
            states: 0,
            choices: None,
            placeholders: Names::new(account)?,
            placeholder_values: Buffer::new(account),
            is_ours: false,
            is_storms: false,
            players: Names::new(account)?,
        };
        header.read_entries(lines, draft)?;
        draft.builder.origin.joins_actions = header.is_storms && header.stated.is_chain();
        draft.set_type(header.stated);
        if header.stated == ModelType::Game {
            draft.set_players(2, &[])?;
        }
        if header.players.len() > 0 {
            let players = draft.builder.origin.players.insert(Arc::default());
            Arc::make_mut(players).names = header.players.iter().map(String::from).collect();
        }
        // This takes no memory: states come in order, so only those that the file lists do.
        draft.cover_states(header.states).map(|()| header)
    }

    fn read_entries(&mut self, lines: &mut Lines<'_>, draft: &mut Draft<'_>) -> Result<()> {
        let mut seen = Vec::new();
        // The entry that a line without `@` belongs to.
        let mut entry = None;
        while lines.advance()? {
            let mut cursor = lines.cursor();
            let start = cursor.mark();
            if cursor.eat_text(b"//") {
                self.is_storms |= cursor.rest() == b"Exported by storm";
                if cursor.word() == NOTE.as_bytes() {
                    self.read_note(cursor, draft)?;
                }
                continue;
            } else if cursor.eat(b'@') {
                if matches!(entry, Some("nr_states" | "nr_choices")) {
                    return Err(start.expected("a count"));
                }
                let word = cursor.take_while(|b| b.is_ascii_alphabetic() || b == b'_');
                let Some(key) = ENTRIES.split(' ').find(|key| key.as_bytes() == word) else {
                    return Err(start.expected("a DRN header entry, such as @type or @model"));
                };
                cursor.eat(b':');
                entry = Some(key);
                match key {
                    _ if seen.contains(&key) => {
                        return Err(start.error("this entry is given twice"));
                    }
                    "model" if !seen.contains(&"type") => {
                        return Err(start.error("@type must come before @model"));
                    }
                    "model" if self.states == 0 => {
                        return Err(start.error("@nr_states must come before @model, and not be 0"));
                    }
                    "model" => return cursor.expect_end(),
                    _ => seen.push(key),
                }
                // Other entries may have their values in the next line.
                if cursor.peek().is_none() && !key.ends_with("type") {
                    continue;
                }
            }
            self.read_value(entry, cursor, draft)?;
            entry = entry.filter(|&key| key == "placeholders");
        }
        Err(lines.error_at_end("the file ends before @model; is it truncated?"))
    }

    fn read_value(&mut self, entry: Option<&str>, mut cursor: Cursor, draft: &Draft) -> Result<()> {
        let start = cursor.mark();
        match entry {
            None => return Err(start.expected("a header entry that begins with @")),
            Some("type") => self.stated = ModelType::read(&mut cursor)?,
            Some("nr_states") => self.states = cursor.number("the number of states")?,
            Some("nr_choices") => self.choices = Some(cursor.number("the number of choices")?),
            Some("parameters") => {
                return Err(Refusal::Parametric.error(start.location(), "parametric model"));
            }
            Some("placeholders") => {
                cursor.expect(b'$')?;
                let name = cursor.take_while(|b| b != b':' && !b.is_ascii_whitespace());
                let index = self.placeholders.intern(start.name(name)?, draft.meter)?;
                if (index as usize) < self.placeholder_values.len() {
                    return Err(start.error("this placeholder is given twice"));
                }
                cursor.expect(b':')?;
                // A placeholder may stand for a reward, which need not be a probability.
                let weight = Weight::read(&mut cursor).ok();
                return (self.placeholder_values).push(weight.filter(|_| cursor.peek().is_none()));
            }
            Some(_) => return Ok(()),
        }
        cursor.expect_end()?;
        if self.stated == ModelType::Game && !draft.merges_players {
            return Err(Refusal::LostPlayers.error(start.location(), "SMG"));
        }
        Ok(())
    }

    fn read_note(&mut self, mut cursor: Cursor<'_>, draft: &mut Draft<'_>) -> Result<()> {
        let start = cursor.mark();
        match cursor.word() {
            b"version" => {
                let version = cursor.number("a version")?;
                if version != NOTE_VERSION {
                    return Err(Error::Unsupported(format!(
                        "{}: the file has notes of version {version}, and this release reads version {NOTE_VERSION}",
                        start.location()
                    )));
                }
                self.is_ours = true;
            }
            b"game" => draft.builder.kind = Kind::Game,
            key @ (b"action" | b"label" | b"player") => {
                let start = cursor.mark();
                let name = Cow::from(percent_decode(cursor.quoted()?));
                if name.is_empty() {
                    return Err(start.expected("a name"));
                }
                let name = start.name(&name)?;
                match key {
                    b"action" => _ = draft.builder.action(name)?,
                    b"label" => _ = draft.builder.proposition(name)?,
                    _ => _ = self.players.intern(name, draft.meter)?,
                }
            }
            _ => return Err(start.expected("version, game, player, action or label")),
        }
        cursor.expect_end()
    }
}

//! Everything before `@model`.

use std::borrow::Cow;

use percent_encoding::percent_decode;

use super::{NOTE, NOTE_VERSION};
use crate::base::{Buffer, Error, Meter, Result};
use crate::files::LoadOptions;
use crate::files::detect::ModelType;
use crate::files::input::{Cursor, Lines};
use crate::files::weight::Weight;
use crate::model::refusal::Refusal;
use crate::model::{Kind, Names};

pub(super) struct Header {
    pub(super) stated: ModelType,
    pub(super) states: u64,
    pub(super) choices: Option<u64>,
    pub(super) placeholders: Names,
    pub(super) placeholder_values: Buffer<Option<Weight>>,
    /// Whether this library wrote the file, so that names have escapes and are never positions.
    pub(super) is_ours: bool,
    pub(super) is_storms: bool,
    pub(super) kind: Kind,
    pub(super) actions: Names,
    pub(super) propositions: Names,
    pub(super) players: Names,
}

/// The entry that a line without `@` belongs to.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    None,
    Parameters,
    Rewards,
    Placeholders,
    States,
    Choices,
}

impl Header {
    pub(super) fn read(lines: &mut Lines<'_>, options: &LoadOptions) -> Result<Self> {
        let meter = lines.meter();
        let account = meter.account();
        let mut header = Self {
            stated: ModelType::Mdp,
            states: 0,
            choices: None,
            placeholders: Names::new(account)?,
            placeholder_values: Buffer::new(account),
            is_ours: false,
            is_storms: false,
            kind: Kind::Mdp,
            actions: Names::new(account)?,
            propositions: Names::new(account)?,
            players: Names::new(account)?,
        };
        let mut seen: Vec<Vec<u8>> = Vec::new();
        let mut entry = Entry::None;
        while lines.advance()? {
            let mut cursor = lines.cursor();
            let start = cursor.mark();
            if cursor.eat_text(b"//") {
                header.is_storms |= cursor.rest() == b"Exported by storm";
                if cursor.word() == NOTE.as_bytes() {
                    header.read_note(cursor, meter)?;
                }
                continue;
            }
            if !cursor.eat(b'@') {
                entry = header.read_value(entry, cursor, meter)?;
                continue;
            }
            if matches!(entry, Entry::States | Entry::Choices) {
                return Err(start.expected("a count"));
            }
            let key = cursor.take_while(|b| b.is_ascii_alphabetic() || b == b'_');
            if seen.iter().any(|earlier| earlier == key) {
                return Err(start.error("this entry is given twice"));
            }
            seen.push(key.to_vec());
            cursor.eat(b':');
            entry = Entry::None;
            match key {
                b"type" => {
                    let stated = ModelType::read(&mut cursor)?;
                    cursor.expect_end()?;
                    if stated == ModelType::Game && !options.merge_players {
                        return Err(Refusal::LostPlayers.error(start.location(), "SMG"));
                    }
                    header.stated = stated;
                }
                b"value_type" => {}
                b"parameters" => entry = Entry::Parameters,
                b"reward_models" => entry = Entry::Rewards,
                b"placeholders" => entry = Entry::Placeholders,
                b"nr_states" => entry = Entry::States,
                b"nr_choices" => entry = Entry::Choices,
                b"model" if !seen.iter().any(|key| key == b"type") => {
                    return Err(start.error("@type must come before @model"));
                }
                b"model" if header.states == 0 => {
                    return Err(start.error("@nr_states must come before @model, and not be 0"));
                }
                b"model" => return cursor.expect_end().map(|()| header),
                _ => return Err(start.expected("a DRN header entry, such as @type or @model")),
            }
            if entry != Entry::None && cursor.peek().is_some() {
                entry = header.read_value(entry, cursor, meter)?;
            }
        }
        Err(lines.error_at_end("the file ends before @model; is it truncated?"))
    }

    /// Returns the entry that the next line belongs to.
    fn read_value(&mut self, entry: Entry, mut cursor: Cursor, meter: &Meter) -> Result<Entry> {
        match entry {
            Entry::None => return Err(cursor.expected("a header entry that begins with @")),
            Entry::Parameters => {
                return Err(Refusal::Parametric.error(cursor.location(), "parametric model"));
            }
            Entry::Rewards => return Ok(Entry::None),
            Entry::Placeholders => {
                let start = cursor.mark();
                cursor.expect(b'$')?;
                let name =
                    start.name(cursor.take_while(|b| b != b':' && !b.is_ascii_whitespace()))?;
                if self.placeholders.find(name).is_some() {
                    return Err(start.error("this placeholder is given twice"));
                }
                cursor.expect(b':')?;
                // A placeholder may stand for a reward, which need not be a probability.
                let weight = Weight::read(&mut cursor).ok();
                self.placeholders.intern(name, meter)?;
                (self.placeholder_values).push(weight.filter(|_| cursor.peek().is_none()))?;
                return Ok(entry);
            }
            Entry::States => self.states = cursor.number("the number of states")?,
            Entry::Choices => self.choices = Some(cursor.number("the number of choices")?),
        }
        cursor.expect_end().map(|()| Entry::None)
    }

    fn read_note(&mut self, mut cursor: Cursor<'_>, meter: &Meter) -> Result<()> {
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
            b"game" => self.kind = Kind::Game,
            key @ (b"action" | b"label" | b"player") => {
                let start = cursor.mark();
                let name = Cow::from(percent_decode(cursor.quoted()?));
                if name.is_empty() {
                    return Err(start.expected("a name"));
                }
                let names = match key {
                    b"action" => &mut self.actions,
                    b"label" => &mut self.propositions,
                    _ => &mut self.players,
                };
                names.intern(start.name(&name)?, meter)?;
            }
            _ => return Err(start.expected("version, game, player, action or label")),
        }
        cursor.expect_end()
    }
}

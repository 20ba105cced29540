//! The head of a `.tra` file, which tells what its columns are.

use super::section::Section;
use crate::base::Result;
use crate::files::detect::ModelType;
use crate::files::input::{Cursor, Lines};
use crate::model::refusal::Refusal;

/// The line of counts.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) states: u64,
    /// A chain's file does not count them.
    pub(super) choices: Option<u64>,
    pub(super) transitions: u64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Layout {
    /// Storm's files have none.
    pub(super) counts: Option<Counts>,
    /// Whether each state has one distribution, so that no column numbers the choices.
    pub(super) is_chain: bool,
    /// A CTMC that does not name its type looks like a DTMC.
    pub(super) stated: Option<ModelType>,
    /// `None` until the first transition shows it.
    pub(super) has_probabilities: Option<bool>,
    pub(super) players: Option<u64>,
}

impl Layout {
    pub(super) fn read(lines: &mut Lines<'_>) -> Result<Self> {
        let mut layout = Self::default();
        while lines.advance()? {
            let mut cursor = lines.cursor();
            match (cursor.peek(), Section::of(cursor)) {
                (_, Some(Section::Transitions)) => {
                    cursor.take_while(|b| b != b'(');
                    if cursor.eat(b'(') {
                        layout.stated = Some(ModelType::read(&mut cursor)?);
                    }
                }
                (_, Some(_)) => return Err(cursor.error("expected the transitions first")),
                (Some(b'#'), None) => {}
                (Some(b'0'..=b'9'), _) => return layout.with_counts(cursor),
                _ => return layout.with_storms_type(cursor),
            }
        }
        Err(lines.error_at_end("the file ends before the line of counts"))
    }

    fn with_storms_type(mut self, mut cursor: Cursor<'_>) -> Result<Self> {
        let start = cursor.mark();
        let stated = *self.stated.insert(ModelType::read(&mut cursor)?);
        cursor.expect_end()?;
        if matches!(stated, ModelType::Lts | ModelType::Game) {
            return Err(start.expected("dtmc, mdp, ctmc, ma or a line of counts"));
        }
        self.is_chain = stated.is_chain();
        self.has_probabilities = Some(true);
        Ok(self)
    }

    fn with_counts(mut self, mut cursor: Cursor<'_>) -> Result<Self> {
        let start = cursor.mark();
        let counts = self.counts.insert(Counts::default());
        counts.states = cursor.number("the number of states")?;
        if counts.states == 0 {
            return Err(start.error("a model needs at least one state"));
        }
        if cursor.eat(b':') {
            self.players = Some(cursor.number("the number of players")?);
        }
        counts.transitions = cursor.number("the number of choices or transitions")?;
        self.is_chain = cursor.peek().is_none();
        if !self.is_chain {
            counts.choices = Some(counts.transitions);
            counts.transitions = cursor.number("the number of transitions")?;
        }
        if cursor.peek().is_some() {
            cursor.number("the end of the line")?;
            cursor.expect_end()?;
            return Err(match self.stated {
                None => Refusal::PartialObservability.error(cursor.location(), "POMDP"),
                Some(_) => start.error("only a POMDP has four counts"),
            });
        }
        self.has_probabilities = match (self.stated, self.is_chain, self.players) {
            (None | Some(ModelType::Chain | ModelType::Ctmc), true, None) => Some(true),
            (Some(ModelType::Mdp), false, None) => Some(true),
            (Some(ModelType::Lts), false, None) => Some(false),
            (Some(ModelType::Game), false, Some(_)) | (None, false, _) => None,
            _ => return Err(start.error("these counts do not fit the model's type")),
        };
        Ok(self)
    }
}

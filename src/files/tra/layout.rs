//! The head of a `.tra` file, which tells what its columns are.

use super::section::Section;
use crate::base::Result;
use crate::files::detect::ModelType;
use crate::files::input::{Cursor, Lines};
use crate::model::refusal::Refusal;

/// The line of counts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Counts {
    pub(super) states: u64,
    /// A chain's file does not count them.
    pub(super) choices: Option<u64>,
    pub(super) transitions: u64,
}

#[derive(Debug, Clone, Copy)]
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
        let mut stated = None;
        while lines.advance()? {
            let mut cursor = lines.cursor();
            match cursor.peek() {
                Some(b'#') => match Section::of(cursor) {
                    Some(Section::Transitions) => {
                        cursor.take_while(|b| b != b'(');
                        if cursor.eat(b'(') {
                            stated = Some(ModelType::read(&mut cursor)?);
                        }
                    }
                    Some(_) => return Err(cursor.error("expected the transitions first")),
                    None => {}
                },
                Some(b'0'..=b'9') => return Self::of_prism(cursor, stated),
                _ => return Self::of_storm(cursor),
            }
        }
        Err(lines.error_at_end("the file ends before the line of counts"))
    }

    fn of_storm(mut cursor: Cursor<'_>) -> Result<Self> {
        let start = cursor.mark();
        let stated = ModelType::read(&mut cursor)?;
        cursor.expect_end()?;
        if matches!(stated, ModelType::Lts | ModelType::Game) {
            return Err(start.expected("dtmc, mdp, ctmc, ma or a line of counts"));
        }
        Ok(Self {
            counts: None,
            is_chain: stated.is_chain(),
            stated: Some(stated),
            has_probabilities: Some(true),
            players: None,
        })
    }

    fn of_prism(mut cursor: Cursor<'_>, stated: Option<ModelType>) -> Result<Self> {
        let start = cursor.mark();
        let states = cursor.number("the number of states")?;
        if states == 0 {
            return Err(start.error("a model needs at least one state"));
        }
        let is_game = cursor.eat(b':');
        let players = (is_game.then(|| cursor.number("the number of players"))).transpose()?;
        let second = cursor.number("the number of choices or transitions")?;
        let is_chain = cursor.peek().is_none();
        let third =
            ((!is_chain).then(|| cursor.number("the number of transitions"))).transpose()?;
        if cursor.peek().is_some() {
            cursor.number("the end of the line")?;
            cursor.expect_end()?;
            if stated.is_none() {
                return Err(Refusal::PartialObservability.error(cursor.location(), "POMDP"));
            }
            return Err(start.error("only a POMDP has four counts"));
        }
        let fits = match (is_chain, is_game) {
            (true, false) => stated.is_none_or(ModelType::is_chain),
            (false, false) => matches!(stated, None | Some(ModelType::Mdp | ModelType::Lts)),
            (false, true) => matches!(stated, None | Some(ModelType::Game)),
            (true, true) => false,
        };
        if !fits {
            return Err(start.error("these counts do not fit the model's type"));
        }
        Ok(Self {
            counts: Some(Counts {
                states,
                choices: third.map(|_| second),
                transitions: third.unwrap_or(second),
            }),
            is_chain,
            stated,
            has_probabilities: match stated {
                Some(ModelType::Lts) => Some(false),
                Some(ModelType::Mdp) => Some(true),
                _ => is_chain.then_some(true),
            },
            players,
        })
    }
}

//! The model type in the head of a DRN or `.tra` file.

use super::input::Cursor;
use super::refusal::Refusal;
use crate::base::Result;

/// The types that explicit files can state and that are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Chain,
    Mdp,
    Lts,
    Game,
}

impl Type {
    /// Reads a type as PRISM and Storm spell it.
    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        let start = cursor.mark();
        let name = start.name(cursor.take_while(|b| b.is_ascii_alphanumeric() || b == b' '))?;
        let name = name.trim_end();
        match name.to_ascii_uppercase().as_str() {
            "DTMC" | "IDTMC" => Ok(Self::Chain),
            "MDP" | "IMDP" => Ok(Self::Mdp),
            "LTS" => Ok(Self::Lts),
            "SMG" => Ok(Self::Game),
            upper => Err(match Refusal::for_type(name) {
                Some(refusal) if name.contains(' ') => refusal.error(start.location(), name),
                Some(refusal) => refusal.error(start.location(), upper),
                None => start.expected("a model type, such as MDP or DTMC"),
            }),
        }
    }
}

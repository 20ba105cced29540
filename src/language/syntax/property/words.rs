//! The names and keywords of properties.

use super::tree::Temporal;
use crate::language::program::Offset;
use crate::language::syntax::input::{Input, Parsed, advance, intern, look, unexpected};
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::tree::Name;

/// Words that `let` cannot define.
pub(super) const KEYWORDS: [&str; 20] = [
    "true", "false", "let", "all", "some", "stay", "X", "F", "G", "U", "W", "R", "A", "E", "P",
    "Pmax", "Pmin", "Almost", "Positive", "filter",
];

pub(super) const FUNCTIONS: [&str; 9] = [
    "min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func",
];

/// Whether a word can mean something other than a variable or a constant.
#[cfg(feature = "formats")]
pub(crate) fn is_keyword(word: &str) -> bool {
    const OTHERS: &str = "S Smin Smax HOA multi unsupported deadlock initial rate prob";
    let reserved = &crate::language::syntax::input::RESERVED;
    let lists = [&KEYWORDS[..], &FUNCTIONS, reserved];
    let mut all = lists
        .into_iter()
        .flatten()
        .copied()
        .chain(OTHERS.split(' '));
    word.starts_with("Rm") || all.any(|keyword| keyword == word)
}

pub(super) fn refuse<T>(input: &Input, at: Offset, cause: impl Into<String>) -> Parsed<T> {
    Err(input.state.source.error(at, cause).into())
}

/// Reads this token if it is next, and tells whether it was.
pub(super) fn eat(input: &mut Input, text: &str) -> Parsed<bool> {
    Ok(look(input, 0).text == text && advance(input).map(|_| true)?)
}

pub(super) fn skip(input: &mut Input, tokens: usize) -> Parsed<()> {
    (0..tokens).try_for_each(|_| advance(input).map(drop))
}

/// A word, or a JSON string.
pub(super) fn name(input: &mut Input, what: &str) -> Parsed<Name> {
    let token = look(input, 0);
    let text = match token.lexeme {
        Lexeme::Word => token.text.into(),
        Lexeme::Quoted => {
            let text = serde_json::from_str::<String>(token.text).ok();
            text.filter(|text| !text.contains('\0')).ok_or_else(|| {
                let cause = "a name must be a JSON string without NUL; write `\\` as `\\\\`";
                input.state.source.error(token.at, cause)
            })?
        }
        _ => return Err(unexpected(input, what).into()),
    };
    advance(input)?;
    intern(input, &text, token.at)
}

pub(super) fn prefix_temporal(word: &str) -> Option<Temporal> {
    match word {
        "X" => Some(Temporal::Next),
        "F" => Some(Temporal::Finally),
        "G" => Some(Temporal::Globally),
        _ => None,
    }
}

pub(super) fn is_infix_temporal(word: &str) -> bool {
    matches!(word, "U" | "W" | "R")
}

//! The structure of action names in process algebras: arguments, as in `send(1)`, and mCRL2's
//! multi-actions, as in `log|send(1)`.

use std::borrow::Cow;

use super::Names;
use crate::base::{Meter, Result};

/// The most actions that a multi-action is taken apart into.
const MAX_PARTS: usize = 1 << 12;

/// The position of the first separator outside all brackets, or else the length of a text that
/// closes its brackets.
pub(crate) fn outside_brackets(text: &[u8], is_separator: impl Fn(u8) -> bool) -> Option<usize> {
    let mut depth = 0usize;
    let found = text.iter().position(|&byte| {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth == 0 && is_separator(byte)
    });
    found.or((depth == 0).then_some(text.len()))
}

/// The actions of a multi-action. Any other name is its own only part.
pub(crate) fn action_parts(name: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut rest = name;
    while let Some(end) =
        outside_brackets(rest.as_bytes(), |b| b == b'|').filter(|&end| end < name.len())
    {
        let part = rest[..end].trim();
        if parts.len() == MAX_PARTS || !is_action(part) {
            break;
        }
        parts.push(part);
        match rest.get(end + 1..) {
            Some(after) => rest = after,
            None => return parts,
        }
    }
    vec![name]
}

/// An identifier, with or without arguments.
fn is_action(text: &str) -> bool {
    let arguments = after_identifier(text);
    arguments.len() < text.len()
        && (arguments.is_empty() || arguments.starts_with('(') && arguments.ends_with(')'))
}

fn after_identifier(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_alphanumeric() || matches!(c, '_' | '\''))
}

/// The one spelling of a multi-action such as `b(1) | a`: sorted, without blanks at the bars.
pub(crate) fn canonical_action(name: &str) -> Cow<'_, str> {
    let mut parts = action_parts(name);
    if parts.len() == 1 {
        return Cow::Borrowed(name);
    }
    parts.sort_unstable();
    Cow::Owned(parts.join("|"))
}

/// An action without its arguments: `send` for mCRL2's `send(1)` and for CADP's `send !1`.
pub(crate) fn action_stem(action: &str) -> &str {
    let arguments = after_identifier(action);
    match arguments.trim_start().starts_with(['(', '!']) && arguments.len() < action.len() {
        true => &action[..action.len() - arguments.len()],
        false => action,
    }
}

/// The name that the `.aut` reader has made of a user's spelling, among those that are `known`.
/// `tau` is the unnamed action, unless it is known itself.
pub(crate) fn respell_action(spelt: &str, known: impl Fn(&str) -> bool) -> String {
    let opened = spelt.strip_prefix('"');
    let unquoted = (opened.and_then(|rest| rest.strip_suffix('"'))).unwrap_or(spelt);
    let without_blanks: String = unquoted.split_ascii_whitespace().collect();
    let sorted = [unquoted, &without_blanks].map(canonical_action);
    let spellings = [spelt, &sorted[0], &sorted[1]];
    let unknown = if unquoted == "tau" { "" } else { spelt };
    let found = spellings.into_iter().find(|name| known(name));
    found.unwrap_or(unknown).to_owned()
}

/// What is left of an action without the parts that are hidden, by their stem or in full.
pub(crate) fn visible_action(name: &str, is_hidden: impl Fn(&str) -> bool) -> Cow<'_, str> {
    if is_hidden(name) {
        return Cow::Borrowed("");
    }
    let mut parts = action_parts(name);
    let count = parts.len();
    parts.retain(|part| !is_hidden(part) && !is_hidden(action_stem(part)));
    match parts.len() == count {
        true => Cow::Borrowed(name),
        false => Cow::Owned(parts.join("|")),
    }
}

/// The names to hide as the `alphabet` spells them, each with whether it hides anything there.
pub(crate) fn hidden_names<'a>(
    spelt: &[impl AsRef<str>],
    alphabet: impl Iterator<Item = &'a str>,
    meter: &Meter,
) -> Result<Vec<(String, bool)>> {
    if spelt.is_empty() {
        return Ok(Vec::new());
    }
    let mut known = Names::for_actions(meter)?;
    for name in alphabet {
        known.intern(name, meter)?;
        for part in action_parts(name) {
            known.intern(part, meter)?;
            known.intern(action_stem(part), meter)?;
        }
    }
    let is_known = |name: &str| known.find(name).is_some();
    let names = (spelt.iter()).map(|name| respell_action(name.as_ref(), is_known));
    let named = names.filter(|name| !name.is_empty());
    Ok(named.map(|name| (name.clone(), is_known(&name))).collect())
}

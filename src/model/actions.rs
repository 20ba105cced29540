//! The structure of action names in process algebras: arguments, as in `send(1)`, and mCRL2's
//! multi-actions, as in `log|send(1)`.

use std::borrow::Cow;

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
    let (mut parts, mut rest) = (Vec::new(), name);
    while let Some(end) = outside_brackets(rest.as_bytes(), |b| b == b'|') {
        let part = rest[..end].trim();
        if parts.len() == MAX_PARTS || !is_action(part) || end == name.len() {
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

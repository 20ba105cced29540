//! State names of the form `x=1, b=true`, taken apart.

/// Each variable with its value; `None` for a part that has not that form. A composition's
/// parentheses are ignored.
pub(super) fn parts(name: &str) -> impl Iterator<Item = Option<(&str, &str)>> {
    (name.split(',')).map(|part| part.trim_matches([' ', '(', ')']).split_once('='))
}

pub(super) fn value(text: &str) -> Option<i64> {
    text.parse()
        .ok()
        .or(text.parse::<bool>().ok().map(i64::from))
}

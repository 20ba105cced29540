//! Flag values: lists with commas, definitions, and one word out of a few.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use qualsim::{Error, Result};

/// The items of all uses of a flag. A comma inside brackets, as in the action `send(1, 2)`,
/// separates nothing, and neither does `\,`.
pub fn items(values: &[String]) -> Vec<String> {
    let mut items = Vec::new();
    for value in values {
        let (mut item, mut depth) = (String::new(), 0_usize);
        let mut chars = value.chars().peekable();
        while let Some(c) = chars.next() {
            match c {
                '\\' if chars.next_if_eq(&',').is_some() => item.push(','),
                ',' if depth == 0 => items.push(std::mem::take(&mut item).trim().into()),
                _ => item.push(c),
            }
            depth = depth_after(depth, c);
        }
        items.push(item.trim().into());
    }
    items
}

fn depth_after(depth: usize, c: char) -> usize {
    match c {
        '(' | '[' | '{' => depth + 1,
        ')' | ']' | '}' => depth.saturating_sub(1),
        _ => depth,
    }
}

/// The text before and after the first `=` outside brackets.
pub fn halves(item: &str) -> Option<(&str, &str)> {
    let mut depth = 0;
    let is_sign = |c| {
        depth = depth_after(depth, c);
        c == '=' && depth == 0
    };
    item.split_once(is_sign)
}

/// The items without the empty ones, so that `''` is the empty list.
pub fn names(values: &[String]) -> Vec<String> {
    let mut names = items(values);
    names.retain(|name| !name.is_empty());
    names
}

pub fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

/// Items of the form `NAME=VALUE`.
pub fn assignments(flag: &str, values: &[String]) -> Result<Vec<(String, String)>> {
    let split = |item: &String| match halves(item) {
        Some((name, value)) => Ok((name.trim().into(), value.trim().into())),
        None => Err(Error::Invalid(format!(
            "{flag} takes NAME=VALUE, and {item:?} has no ="
        ))),
    };
    names(values).iter().map(split).collect()
}

/// `NAME=EXPR`. The name may be in double quotes, as in a model.
pub fn definition(text: &str) -> Result<(String, String), String> {
    let is_name =
        |name: &str| !name.is_empty() && !name.contains(['<', '>', '!', '&', '|', '(', '"']);
    let quoted = text.trim_start().strip_prefix('"');
    let parts = match (
        quoted.and_then(|rest| rest.split_once('"')),
        text.split_once('='),
    ) {
        (Some((name, rest)), _) => Some(name).zip(rest.trim_start().strip_prefix('=')),
        (None, Some((name, expression))) if is_name(name.trim()) => Some((name.trim(), expression)),
        _ => None,
    };
    let (name, expression) =
        parts.ok_or("it must begin with the label's name and =, as in 'big=x>9'")?;
    Ok((name.into(), expression.trim().into()))
}

/// Parses one of the given spellings.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    values: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|(word, _)| word)).try_map(|given| {
        let found = values.iter().find(|(word, _)| *word == given);
        found.map(|&(_, value)| value).ok_or("unknown value")
    })
}

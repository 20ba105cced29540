//! Telling text formats apart by how they begin.

use super::input::{Lines, malformed};
use crate::base::Result;

/// How far to look for the first words past comments. Beyond it, the PRISM language is assumed.
const MAX_PREAMBLE: usize = 1 << 22;

#[derive(Debug, Clone, Copy)]
pub(super) enum Dialect {
    Drn,
    Aut,
    /// PRISM's or Storm's.
    Tra,
    Jani,
    /// The PRISM language, or no model at all.
    Other,
}

pub(super) fn detect(lines: &mut Lines<'_>) -> Result<Dialect> {
    let name = lines.name();
    let mut wanted = 1 << 12;
    loop {
        let text = lines.peek(wanted)?;
        let is_all = text.len() < wanted;
        let whole_lines = match memchr::memrchr(b'\n', text) {
            _ if is_all || wanted >= MAX_PREAMBLE => text,
            end => &text[..end.unwrap_or(0)],
        };
        let mut content = (whole_lines.split(|&b| b == b'\n').map(<[u8]>::trim_ascii))
            .filter(|line| !line.is_empty() && !line.starts_with(b"//"));
        match (content.next(), content.next()) {
            (Some(first), Some(second)) => return classify(name, first, second),
            _ if !is_all && wanted < MAX_PREAMBLE => wanted *= 4,
            (Some(first), None) => return classify(name, first, b""),
            (None, _) if is_all => {
                return Err(malformed(name, "the file is empty, or has only comments"));
            }
            (None, _) => return Ok(Dialect::Other),
        }
    }
}

fn classify(name: &str, first: &[u8], second: &[u8]) -> Result<Dialect> {
    let is_word = first.iter().all(u8::is_ascii_alphabetic);
    let side_file = || {
        let cause = "this is a .lab or .sta file; load the .tra file that it belongs to";
        Err(malformed(name, cause))
    };
    match first {
        _ if first.contains(&0) => Err(malformed(name, "this is neither text nor a UMB archive")),
        [b'@', ..] => Ok(Dialect::Drn),
        [b'd', b'e', b's', rest @ ..] if rest.trim_ascii_start().starts_with(b"(") => {
            Ok(Dialect::Aut)
        }
        b"# Labels" | b"# States" | b"#DECLARATION" | [b'0', b'=', b'"', ..] => side_file(),
        [b'(', ..] if second.starts_with(b"0:") => side_file(),
        [b'#' | b'0'..=b'9', ..] => Ok(Dialect::Tra),
        _ if is_word && second.first().is_some_and(u8::is_ascii_digit) => Ok(Dialect::Tra),
        [b'{', ..] => Ok(Dialect::Jani),
        _ => Ok(Dialect::Other),
    }
}

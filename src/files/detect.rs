//! Telling formats and model types apart by how files begin.

use std::path::Path;

use super::Format;
use super::input::{Content, Cursor, Lines, unpack};
use crate::base::file::{malformed, open_file};
use crate::base::{Budget, Error, Phase, Result};
use crate::language::program::Program;
use crate::model::refusal::Refusal;

/// How far to look for the first words past comments. Beyond it, the PRISM language is assumed.
const MAX_PREAMBLE: usize = 1 << 22;

#[derive(Debug, Clone, Copy)]
pub(super) enum Dialect {
    Drn,
    Aut,
    /// PRISM's or Storm's.
    Tra,
    /// `.lab` or `.sta`.
    SideFile,
    Json,
    /// The PRISM language, or no model at all.
    Other,
}

/// The format of a file that holds a model, if only a faulty one. A `.lab` or `.sta` file counts as
/// [`Format::Tra`], and so do the other dialects of that.
pub fn identify(path: &Path, budget: &Budget) -> Result<Option<Format>> {
    let name = path.display().to_string();
    let meter = budget.start(Phase::Loading);
    let identified = unpack(&name, open_file(path)?, &meter, |content| {
        let Content::Text(mut lines) = content else {
            return Ok(Some(Format::Umb));
        };
        let (format, sign) = match detect(&mut lines)? {
            Dialect::Drn => return Ok(Some(Format::Drn)),
            Dialect::Aut => return Ok(Some(Format::Aut)),
            Dialect::SideFile => return Ok(Some(Format::Tra)),
            Dialect::Tra => return Ok(begins_like_tra(&mut lines)?.then_some(Format::Tra)),
            Dialect::Json => (Format::Jani, "\"jani-version\""),
            Dialect::Other => (Format::Prism, "endmodule"),
        };
        let text = lines.peek(Program::MAX_TEXT)?;
        Ok(memchr::memmem::find(text, sign.as_bytes()).map(|_| format))
    });
    match identified {
        Err(Error::Syntax(..) | Error::Unsupported(_)) => Ok(None),
        other => other,
    }
}

/// A list of states begins with numbers too, but has tabs between them.
fn begins_like_tra(lines: &mut Lines<'_>) -> Result<bool> {
    while lines.advance()? {
        let line = lines.cursor().rest();
        if !line.starts_with(b"#") {
            let is_counts = line.iter().all(|byte| b"0123456789: ".contains(byte));
            return Ok(
                is_counts && line.contains(&b' ') || line.iter().all(u8::is_ascii_alphabetic)
            );
        }
    }
    Ok(false)
}

pub(super) fn detect(lines: &mut Lines<'_>) -> Result<Dialect> {
    let name = lines.name();
    let mut wanted = 1 << 12;
    loop {
        let text = lines.peek(wanted)?;
        let is_all = text.len() < wanted;
        let whole_lines = match memchr::memrchr2(b'\n', b'\r', text) {
            _ if is_all || wanted >= MAX_PREAMBLE => text,
            end => &text[..end.unwrap_or(0)],
        };
        let mut content = (whole_lines
            .split(|&b| b == b'\n' || b == b'\r')
            .map(<[u8]>::trim_ascii))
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
    match first {
        _ if first.contains(&0) => Err(malformed(
            name,
            "this is neither text nor a UMB archive; if it is UTF-32, or UTF-16 without a byte-order mark, save it as UTF-8",
        )),
        [b'@', ..] => Ok(Dialect::Drn),
        [b'd', b'e', b's', rest @ ..] if rest.trim_ascii_start().starts_with(b"(") => {
            Ok(Dialect::Aut)
        }
        b"# Labels" | b"# States" | b"#DECLARATION" | [b'0', b'=', b'"', ..] => {
            Ok(Dialect::SideFile)
        }
        [b'(', ..] if second.starts_with(b"0:") => Ok(Dialect::SideFile),
        [b'#' | b'0'..=b'9', ..] => Ok(Dialect::Tra),
        _ if is_word && second.first().is_some_and(u8::is_ascii_digit) => Ok(Dialect::Tra),
        [b'{', ..] => Ok(Dialect::Json),
        _ => Ok(Dialect::Other),
    }
}

/// The types that explicit files can state and that are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ModelType {
    Chain,
    Mdp,
    Lts,
    Game,
}

impl ModelType {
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

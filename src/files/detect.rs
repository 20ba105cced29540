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

/// The format of a file that holds a model, if only a faulty one. A `.lab` or `.sta` file counts as
/// [`Format::Tra`], and so do the other dialects of that.
pub fn identify(path: &Path, budget: &Budget) -> Result<Option<Format>> {
    let name = path.display().to_string();
    let meter = budget.start(Phase::Loading);
    let identified = unpack(&name, open_file(path)?, &meter, |content| {
        let Content::Text(mut lines) = content else {
            return Ok(Some(Format::Umb));
        };
        let format = detect(&mut lines)?;
        let sign = match format {
            None => return Ok(Some(Format::Tra)),
            Some(Format::Tra) if !begins_like_tra(&mut lines)? => return Ok(None),
            Some(Format::Jani) => "\"jani-version\"",
            Some(Format::Prism) => "endmodule",
            _ => return Ok(format),
        };
        let text = lines.peek(Program::MAX_TEXT)?;
        Ok(memchr::memmem::find(text, sign.as_bytes()).and(format))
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
            let is_type = line.iter().all(u8::is_ascii_alphabetic);
            return Ok(is_counts && line.contains(&b' ') || is_type);
        }
    }
    Ok(false)
}

/// `None` for a `.lab` or `.sta` file. All dialects of `.tra` count as one, any JSON as JANI, and
/// what is no model at all as the PRISM language.
pub(super) fn detect(lines: &mut Lines<'_>) -> Result<Option<Format>> {
    let name = lines.name;
    let mut wanted = 1 << 12;
    loop {
        let text = lines.peek(wanted)?;
        let is_all = text.len() < wanted;
        let whole_lines = match memchr::memrchr2(b'\n', b'\r', text) {
            _ if is_all || wanted >= MAX_PREAMBLE => text,
            end => &text[..end.unwrap_or(0)],
        };
        let all = whole_lines.split(|&b| b == b'\n' || b == b'\r');
        let is_content = |line: &&[u8]| !line.is_empty() && !line.starts_with(b"//");
        let mut content = all.map(<[u8]>::trim_ascii).filter(is_content);
        match (content.next(), content.next()) {
            (Some(first), Some(second)) => return classify(name, first, second),
            _ if !is_all && wanted < MAX_PREAMBLE => wanted *= 4,
            (Some(first), None) => return classify(name, first, b""),
            (None, _) if is_all => {
                return Err(malformed(name, "the file is empty, or has only comments"));
            }
            (None, _) => return Ok(Some(Format::Prism)),
        }
    }
}

fn classify(name: &str, first: &[u8], second: &[u8]) -> Result<Option<Format>> {
    if first.contains(&0) {
        let cause = "this is neither text nor a UMB archive; if it is UTF-32, or UTF-16 without a byte-order mark, save it as UTF-8";
        return Err(malformed(name, cause));
    }
    let is_word = first.iter().all(u8::is_ascii_alphabetic);
    Ok(Some(match first {
        [b'@', ..] => Format::Drn,
        [b'd', b'e', b's', rest @ ..] if rest.trim_ascii_start().starts_with(b"(") => Format::Aut,
        b"# Labels" | b"# States" | b"#DECLARATION" | [b'0', b'=', b'"', ..] => return Ok(None),
        [b'(', ..] if second.starts_with(b"0:") => return Ok(None),
        [b'#' | b'0'..=b'9', ..] => Format::Tra,
        _ if is_word && second.first().is_some_and(u8::is_ascii_digit) => Format::Tra,
        [b'{', ..] => Format::Jani,
        _ => Format::Prism,
    }))
}

/// The types that explicit files can state and that are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ModelType {
    Chain,
    Ctmc,
    Ma,
    Mdp,
    Lts,
    Game,
}

impl ModelType {
    pub(super) fn is_chain(self) -> bool {
        matches!(self, Self::Chain | Self::Ctmc)
    }

    /// Reads a type as PRISM and Storm spell it.
    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        let start = cursor.mark();
        let name = start.name(cursor.take_while(|b| b.is_ascii_alphanumeric() || b == b' '))?;
        let name = name.trim_end();
        match name.to_ascii_uppercase().as_str() {
            "DTMC" | "IDTMC" => Ok(Self::Chain),
            "MDP" | "IMDP" => Ok(Self::Mdp),
            "CTMC" => Ok(Self::Ctmc),
            "MA" | "MARKOV AUTOMATON" => Ok(Self::Ma),
            "LTS" => Ok(Self::Lts),
            "SMG" => Ok(Self::Game),
            upper => Err(match Refusal::for_type(name) {
                Some(refusal) => refusal.error(start.location(), upper),
                None => start.expected("a model type, such as MDP or DTMC"),
            }),
        }
    }
}

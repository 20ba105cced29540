//! The constants of Java's enums. Each enum is declared by hand, since some are nested in a class.

use std::fs;

use super::{File, NOTICE, camel_case};
use crate::header::{Enum, Header};
use crate::toolchain::files_in;

/// Java has `null` or an empty `Optional` for their code 0, so their ordinals are one less.
const WITHOUT_ZERO: [&str; 6] = ["Deadlock", "Format", "Kind", "Preserve", "Status", "Stop"];
/// `Options.observeActions` takes a boolean.
const WITHOUT_ENUM: &str = "Actions";
/// Only Java knows of interrupts.
const INTERRUPTED: &str =
    "/** The thread was interrupted. Its interrupt status is still set. */\nINTERRUPTED,\n";

pub(super) fn enums(header: &Header) -> Vec<File> {
    let mut missing = header.enums();
    missing.retain(|enumeration| camel_case(&enumeration.name) != WITHOUT_ENUM);
    let mut files = Vec::new();
    for path in files_in("bindings/java/src/qualsim") {
        let mut text = fs::read_to_string(&path).unwrap();
        let before = missing.len();
        missing.retain(|enumeration| fill(&mut text, enumeration).is_none());
        if missing.len() < before {
            files.push(File { path, text });
        }
    }
    let missing = Vec::from_iter(missing.iter().map(|enumeration| &enumeration.name));
    assert!(missing.is_empty(), "declare Java enums for {missing:?}");
    files
}

/// Replaces the body of the enum, if `source` declares it.
fn fill(source: &mut String, enumeration: &Enum) -> Option<()> {
    let name = camel_case(&enumeration.name);
    let head = format!("public enum {name} {{\n");
    let (before, rest) = source.split_once(&head)?;
    let indent = before.rsplit('\n').next()?;
    let (_, after) = rest.split_once(&format!("\n{indent}}}\n"))?;
    let body: String = constants(&name, enumeration)
        .lines()
        .map(|line| format!("{indent}    {line}\n"))
        .collect();
    *source = format!("{before}{head}{body}{indent}}}\n{after}");
    Some(())
}

fn constants(name: &str, enumeration: &Enum) -> String {
    let first = usize::from(WITHOUT_ZERO.contains(&name));
    let constants = enumeration.constants.iter().filter(|c| c.value >= first);
    let mut text = format!("{NOTICE}\n");
    for (constant, code) in constants.zip(first..) {
        assert_eq!(constant.value, code, "Java finds a constant by its ordinal");
        text += &format!("/** {} */\n{},\n", javadoc(&constant.doc), constant.word);
    }
    text + if name == "Stop" { INTERRUPTED } else { "" }
}

fn javadoc(comment: &str) -> String {
    let pieces = comment.split('`').zip([false, true].into_iter().cycle());
    pieces
        .map(|(piece, is_code)| match is_code {
            true => format!("{{@code {piece}}}"),
            false => piece.into(),
        })
        .collect()
}

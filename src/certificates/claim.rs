//! The head of a certificate: the verdict that it claims, and under which settings.

use std::io::Read;

use super::lines::{Lines, Writer};
use crate::base::{Budget, Error, Phase, Result};
use crate::model::Kind;
use crate::question::table::Word;
use crate::question::{Question, Settings};

/// The first words of every certificate. The version follows.
const MAGIC: &str = "qualsim certificate";
/// Version 2 adds programs, and labels that are given as expressions. Version 3 adds
/// specifications that are not listed. Each only adds optional lines, so one reader serves all.
const VERSION: u32 = 3;
/// The line which says that no branch of a program was lost to rounding.
pub(crate) const EXACT_PROBABILITIES: &str = "probabilities exact";

/// Reads only the settings that a certificate records, for a caller that needs them to load the
/// models. Nothing is verified, and more of `input` may be consumed than the settings take.
pub fn read_settings(name: &str, input: &mut dyn Read, budget: &Budget) -> Result<Settings> {
    let meter = budget.start(Phase::Loading);
    read(&mut Lines::new(name, input, &meter)?).map(|(_, settings)| settings)
}

pub(super) fn write(question: &Question, holds: bool, out: &mut Writer) -> Result<()> {
    let settings = question.settings();
    let verdict = if holds { "holds" } else { "fails" };
    let actions = match settings.observe_actions {
        true => "observed",
        false => "ignored",
    };
    writeln!(out, "{MAGIC} {VERSION}\nverdict {verdict}")?;
    writeln!(
        out,
        "kind {}\nrelation {}",
        settings.kind, settings.relation
    )?;
    writeln!(out, "deadlock {}\nactions {actions}", settings.deadlock)?;
    let has_program = question.spec_is_program() || question.source().has_program();
    out.flag(EXACT_PROBABILITIES, has_program)?;
    out.flag("values declared", settings.has_declared_values)?;
    out.flag("players by-name", settings.swaps_players)?;
    (settings.preserve.iter()).try_for_each(|kept| writeln!(out, "preserve {kept}"))?;
    out.flag("fair", settings.fair)?;
    out.flag("equivalent", settings.equivalent)?;
    for (keyword, labels) in [
        ("label", &settings.labels),
        ("spec-label", &settings.spec_labels),
    ] {
        (labels.iter()).try_for_each(|(name, meaning)| out.names(keyword, &[name, meaning]))?;
    }
    for (keyword, names) in [
        ("observe", &settings.observed),
        ("silent", &settings.silent),
        ("hide", &settings.hidden),
        ("player1", &settings.player1),
        ("module", &settings.modules),
    ] {
        (names.iter()).try_for_each(|name| out.names(keyword, &[name]))?;
    }
    Ok(())
}

/// Whether the check is claimed to hold, and its settings.
pub(super) fn read(lines: &mut Lines) -> Result<(bool, Settings)> {
    if !lines.eat(MAGIC) {
        return Err(lines.error(format!("not a certificate: it must begin with `{MAGIC}`")));
    }
    let version = lines.number()?;
    if !(1..=VERSION).contains(&version) {
        return Err(Error::Unsupported(format!(
            "the certificate has version {version}, and this release reads versions 1 to {VERSION}"
        )));
    }
    lines.next_line()?;
    let holds = setting(lines, "verdict", &[("holds", true), ("fails", false)])?;
    let kind = setting(lines, "kind", &[("mdp", Kind::Mdp), ("game", Kind::Game)])?;
    let relation = setting(lines, "relation", Word::WORDS)?;
    let deadlock = setting(lines, "deadlock", Word::WORDS)?;
    let observe_actions = setting(lines, "actions", &[("observed", true), ("ignored", false)])?;
    lines.flag(EXACT_PROBABILITIES)?;
    let mut settings = Settings {
        kind,
        relation,
        deadlock,
        observe_actions,
        has_declared_values: lines.flag("values declared")?,
        swaps_players: lines.flag("players by-name")?,
        builds_products: version < 3,
        preserve: (lines.eat("preserve"))
            .then(|| lines.last_word(Word::WORDS))
            .transpose()?,
        fair: lines.flag("fair")?,
        equivalent: lines.flag("equivalent")?,
        labels: definitions(lines, "label")?,
        spec_labels: definitions(lines, "spec-label")?,
        observed: names(lines, "observe")?,
        propositions: Vec::new(),
        silent: names(lines, "silent")?,
        hidden: names(lines, "hide")?,
        player1: names(lines, "player1")?,
        modules: names(lines, "module")?,
    };
    if !settings.player1.is_empty() && kind != Kind::Game {
        return Err(lines.error("only games have a Player 1"));
    }
    settings.propositions.clone_from(&settings.observed);
    Ok((holds, settings))
}

fn setting<T: Copy>(lines: &mut Lines, keyword: &str, values: &[(&str, T)]) -> Result<T> {
    lines.expect(keyword)?;
    lines.last_word(values)
}

/// One name per line.
fn names(lines: &mut Lines, keyword: &str) -> Result<Vec<String>> {
    let mut names = lines.meter.buffer();
    while lines.eat(keyword) {
        let (start, name) = (lines.position, lines.name()?);
        if names.last() >= Some(&name) {
            lines.position = start;
            return Err(lines.error("names must be in ascending order"));
        }
        names.push(name)?;
        lines.next_line()?;
    }
    Ok(names.into_vec())
}

/// One name and one expression per line.
fn definitions(lines: &mut Lines, keyword: &str) -> Result<Vec<(String, String)>> {
    let mut definitions = lines.meter.buffer();
    while lines.eat(keyword) {
        definitions.push((lines.name()?, lines.name()?))?;
        lines.next_line()?;
    }
    Ok(definitions.into_vec())
}

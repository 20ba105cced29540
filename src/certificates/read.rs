//! Reading a certificate back into evidence. Only its shape is checked here.

use bytemuck::Pod;

use super::lines::{Lines, NameQuota};
use super::{Checked, DECLARED_VALUES, EXACT_PROBABILITIES, MAGIC, VERSION, require};
use crate::base::{Buffer, Error, Lists, Result};
use crate::model::{ChoiceId, Kind, Mover, StateId};
use crate::question::Settings;
use crate::question::evidence::{
    Answer, Counterexample, NodeId, Operand, Partition, Play, Proof, Side, Strategy,
};
use crate::question::table::Word;

/// A tree has fewer than three, unless it partitions a lone quotient again.
const MAX_OPERANDS_PER_COMPONENT: usize = 8;

/// The head of a certificate: whether it claims that the check holds, and under which settings.
pub(super) fn claim(lines: &mut Lines) -> Result<(bool, Settings)> {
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
    let mut quota = NameQuota::default();
    let mut settings = Settings {
        kind,
        relation,
        deadlock,
        observe_actions,
        has_declared_values: lines.flag(DECLARED_VALUES)?,
        swaps_players: lines.flag("players by-name")?,
        builds_products: version < 3,
        preserve: (lines.eat("preserve"))
            .then(|| last_word(lines, Word::WORDS))
            .transpose()?,
        fair: lines.flag("fair")?,
        equivalent: lines.flag("equivalent")?,
        labels: definitions(lines, "label", &mut quota)?,
        spec_labels: definitions(lines, "spec-label", &mut quota)?,
        observed: names(lines, "observe", &mut quota)?,
        propositions: Vec::new(),
        silent: names(lines, "silent", &mut quota)?,
        hidden: names(lines, "hide", &mut quota)?,
        player1: names(lines, "player1", &mut quota)?,
        modules: names(lines, "module", &mut quota)?,
    };
    if !settings.player1.is_empty() && kind != Kind::Game {
        return Err(lines.error("only games have a Player 1"));
    }
    settings.propositions.clone_from(&settings.observed);
    Ok((holds, settings))
}

fn setting<T: Copy>(lines: &mut Lines, keyword: &str, values: &[(&str, T)]) -> Result<T> {
    lines.expect(keyword)?;
    last_word(lines, values)
}

fn last_word<T: Copy>(lines: &mut Lines, values: &[(&str, T)]) -> Result<T> {
    let value = lines.one_of(values)?;
    lines.next_line().map(|()| value)
}

/// One name per line.
fn names(lines: &mut Lines, keyword: &str, quota: &mut NameQuota) -> Result<Vec<String>> {
    let mut names = Vec::new();
    while lines.eat(keyword) {
        let start = lines.position;
        let name = counted_string(lines, quota)?;
        if names.last().is_some_and(|last| *last >= name) {
            lines.position = start;
            return Err(lines.error("names must be in ascending order"));
        }
        names.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        names.push(name);
        lines.next_line()?;
    }
    Ok(names)
}

/// One name and one expression per line.
fn definitions(
    lines: &mut Lines,
    keyword: &str,
    quota: &mut NameQuota,
) -> Result<Vec<(String, String)>> {
    let mut definitions = lines.meter.buffer();
    while lines.eat(keyword) {
        definitions.push((counted_string(lines, quota)?, counted_string(lines, quota)?))?;
        lines.next_line()?;
    }
    Ok(definitions.into_vec())
}

fn counted_string(lines: &mut Lines, quota: &mut NameQuota) -> Result<String> {
    let text = lines.string()?;
    quota.spend(1, text.len())?;
    Ok(text)
}

pub(super) fn end(lines: &mut Lines) -> Result<()> {
    lines.expect("end")?;
    lines.next_line()?;
    match lines.rest() {
        [] => Ok(()),
        _ => Err(lines.expected("nothing after `end`")),
    }
}

pub(super) fn proof(lines: &mut Lines, components: usize) -> Checked<Proof> {
    let mut partitions = lines.meter.buffer();
    let most_operands = MAX_OPERANDS_PER_COMPONENT * components;
    let mut operand_count = 0;
    while lines.eat("partition") {
        let (operands, rows) = table(lines, components)?;
        operand_count += operands.len();
        if operand_count > most_operands {
            let cause = format!("the partitions have more than {most_operands} operands in all");
            return Err(lines.error(cause).into());
        }
        partitions.push(Partition { operands, rows })?;
    }
    let mut spec_representatives = None;
    if lines.flag("representatives")? {
        spec_representatives = Some(lines.meter.copy(bytemuck::cast_slice(&lines.column()?))?);
    }
    lines.expect("pairs")?;
    let (operands, rows) = table(lines, components)?;
    Ok(Proof {
        spec_representatives,
        inverse_order: lines.flag("inverse")?.then(|| lines.column()).transpose()?,
        ..Proof::new(partitions.into_vec(), operands, rows)
    })
}

fn table(lines: &mut Lines, components: usize) -> Checked<(Vec<Operand>, Buffer<u32>)> {
    let mut operands = lines.meter.buffer();
    while operands.is_empty() || !lines.rest().is_empty() {
        let operand = match lines.signed(b'c')? {
            Some(index) => Some(Operand::Component(index)),
            None => lines.signed(b'q')?.map(Operand::Quotient),
        };
        operands.push(operand.ok_or_else(|| lines.expected("an operand, such as c0 or q0"))?)?;
        // This also bounds how much a row's `=N` can stand for.
        require!(
            operands.len() <= components,
            "a composition has more operands than the system has components"
        );
    }
    lines.next_line()?;
    let mut rows = lines.meter.buffer();
    while at_row(lines) {
        tuple(lines, &mut rows, operands.len(), operands.len() + 1)?;
        rows.push(lines.number()?)?;
        lines.next_line()?;
    }
    Ok((operands.into_vec(), rows))
}

fn at_row(lines: &Lines) -> bool {
    lines.at_number() || lines.rest().starts_with(b"=")
}

/// Appends `width` entries to `rows`, in which the row above lies `stride` entries back.
fn tuple<T: Pod>(
    lines: &mut Lines,
    rows: &mut Buffer<T>,
    width: usize,
    stride: usize,
) -> Result<()> {
    let (start, end) = (rows.len(), rows.len() + width);
    while rows.len() < end {
        match lines.signed(b'=')? {
            None => rows.push(bytemuck::cast(lines.number()?))?,
            Some(run) if start == 0 || run as usize > end - rows.len() => {
                return Err(lines.error(format!("there are no {run} entries above to repeat")));
            }
            Some(run) => {
                lines.meter.tick(run as usize)?;
                (0..run).try_for_each(|_| rows.push(rows[rows.len() - stride]))?;
            }
        }
    }
    Ok(())
}

pub(super) fn counterexample(lines: &mut Lines, components: usize) -> Result<Counterexample> {
    let meter = lines.meter;
    let plays = [
        ("choice", Play::Choice),
        ("propositions", Play::Mismatch),
        ("deadlock", Play::Idle),
    ];
    let mut strategy = Strategy::new(meter.account())?;
    let mut system_states = meter.buffer();
    let mut movers = Lists::new(meter.account())?;
    let mut children = meter.buffer();
    lines.expect("nodes")?;
    lines.next_line()?;
    while at_row(lines) {
        tuple(lines, &mut system_states, components, components)?;
        let spec_state = StateId(lines.number()?);
        if lines.eat("reversed") {
            strategy.reversed.insert(strategy.len())?;
        }
        let play = lines.one_of(&plays)?;
        while play == Play::Choice && lines.at_number() {
            let factor = lines.number()?;
            let choice = lines.signed(b':')?.map(ChoiceId);
            let choice = choice.ok_or_else(|| lines.expected("`:` and the component's choice"))?;
            movers.items.push(Mover { factor, choice })?;
        }
        movers.close()?;
        while play != Play::Mismatch && !lines.rest().is_empty() {
            let side = lines.one_of(&[("forth", Side::Forth), ("back", Side::Back)])?;
            let answer = match lines.at_number() {
                true => Answer::Choice(ChoiceId(lines.number()?)),
                false => lines.one_of(&[("any", Answer::Any), ("stay", Answer::Stay)])?,
            };
            children.clear();
            nodes(lines, &mut children)?;
            strategy.push_part(side, answer, &children)?;
        }
        strategy.push_node(spec_state, play)?;
        lines.next_line()?;
    }
    lines.expect("roots")?;
    nodes(lines, &mut strategy.roots)?;
    lines.next_line()?;
    while lines.eat("end-component") {
        children.clear();
        nodes(lines, &mut children)?;
        let earliest = (strategy.end_components.last()).map_or(NodeId(0), |before| before[1]);
        match children[..] {
            [first, last]
                if earliest <= first && first <= last && last.index() < strategy.len() =>
            {
                strategy.end_components.push([first, NodeId(last.0 + 1)])?
            }
            _ => return Err(lines.expected("the first and the last node of a further run")),
        }
        lines.next_line()?;
    }
    Ok(Counterexample {
        strategy,
        components,
        system_states,
        movers,
    })
}

/// Appends at least one node.
fn nodes(lines: &mut Lines, nodes: &mut Buffer<NodeId>) -> Result<()> {
    while let Some(node) = lines.signed(b'#')? {
        nodes.push(NodeId(node))?;
    }
    if nodes.is_empty() {
        return Err(lines.expected("a node, such as #0"));
    }
    Ok(())
}

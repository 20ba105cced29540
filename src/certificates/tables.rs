//! Evidence that lists its states: the tables of a proof, and the nodes of a counterexample. Reading
//! checks only their shape.

use bytemuck::Pod;

use super::lines::{Lines, Writer};
use super::states::SpecRows;
use super::{Checked, require};
use crate::base::{Buffer, Lists, Result};
use crate::model::{ChoiceId, Model, Mover, StateId};
use crate::question::evidence::{
    Answer, Attack, Counterexample, NodeId, Operand, Partition, Proof, Side, Strategy,
};
use crate::question::table::Word;

/// A tree has fewer than three, unless it partitions a lone quotient again.
const MAX_OPERANDS_PER_COMPONENT: usize = 8;
/// A shorter run of unchanged entries is as short when it is written out.
const MIN_RUN: usize = 3;

pub(super) fn write_proof(proof: &Proof, out: &mut Writer) -> Result<()> {
    for partition in proof.partitions() {
        write_table("partition", &partition.operands, &partition.rows, out)?;
    }
    if let Some(representatives) = proof.spec_representatives() {
        out.column("representatives", bytemuck::cast_slice(representatives))?;
    }
    write_table("pairs", &proof.operands, &proof.rows, out)?;
    (proof.inverse_order.iter()).try_for_each(|rows| out.column("inverse", rows))
}

pub(super) fn read_proof(lines: &mut Lines, components: usize, spec: &SpecRows) -> Checked<Proof> {
    let mut partitions = lines.meter.buffer();
    let most_operands = MAX_OPERANDS_PER_COMPONENT * components;
    let mut operand_count = 0;
    while lines.eat("partition") {
        let (operands, rows) = read_table(lines, components, Ok)?;
        operand_count += operands.len();
        if operand_count > most_operands {
            let cause = format!("the partitions have more than {most_operands} operands in all");
            return Err(lines.error(cause).into());
        }
        partitions.push(Partition { operands, rows })?;
    }
    let mut spec_representatives = None;
    if lines.flag("representatives")? {
        let rows = spec.by_state(&lines.column()?, lines.meter)?;
        let all = spec_representatives.insert(lines.meter.buffer());
        for (row, state) in rows.iter().zip(0..) {
            all.push(row.map_or(Ok(StateId(state)), |row| spec.state(row))?)?;
        }
    }
    lines.expect("pairs")?;
    let (operands, rows) = read_table(lines, components, |row| Ok(spec.state(row)?.0))?;
    Ok(Proof {
        spec_representatives,
        inverse_order: lines.flag("inverse")?.then(|| lines.column()).transpose()?,
        ..Proof::new(partitions.into_vec(), operands, rows)
    })
}

fn write_table(keyword: &str, operands: &[Operand], rows: &[u32], out: &mut Writer) -> Result<()> {
    out.text(keyword)?;
    for operand in operands {
        match *operand {
            Operand::Component(index) => out.number(" c", index)?,
            Operand::Quotient(index) => out.number(" q", index)?,
        }
    }
    let (mut above, width): (&[u32], _) = (&[], operands.len());
    for row in rows.chunks_exact(width + 1) {
        write_row(above, &row[..width], row[width], out)?;
        above = row;
    }
    out.text("\n")
}

/// `last` gives the last entry of a row for the number that is written.
fn read_table(
    lines: &mut Lines,
    components: usize,
    last: impl Fn(u32) -> Checked<u32>,
) -> Checked<(Vec<Operand>, Buffer<u32>)> {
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
        read_tuple(lines, &mut rows, operands.len(), operands.len() + 1)?;
        rows.push(last(lines.number()?)?)?;
        lines.next_line()?;
    }
    Ok((operands.into_vec(), rows))
}

/// A new line with a tuple and one more number. Runs of entries that are `above` too become `=N`.
fn write_row(above: &[u32], tuple: &[u32], last: u32, out: &mut Writer) -> Result<()> {
    out.text("\n")?;
    let mut position = 0;
    while position < tuple.len() {
        let columns = above.iter().zip(tuple).skip(position);
        let run = columns.take_while(|(old, new)| old == new).count();
        if run >= MIN_RUN {
            out.number("=", run as u32)?;
            position += run;
        } else {
            out.number("", tuple[position])?;
            position += 1;
        }
        out.text(" ")?;
    }
    out.number("", last)
}

fn at_row(lines: &Lines) -> bool {
    lines.at_number() || lines.rest().starts_with(b"=")
}

/// Appends `width` entries to `rows`, in which the row above lies `stride` entries back.
fn read_tuple<T: Pod>(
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

/// If the states of the specification have `rows`, its choices are counted within each.
pub(super) fn write_counterexample(
    found: &Counterexample,
    rows: Option<&Model>,
    out: &mut Writer,
) -> Result<()> {
    out.text("nodes")?;
    let mut above: &[u32] = &[];
    for node in found.nodes() {
        let (tuple, state) = (bytemuck::cast_slice(node.system_state()), node.spec_state());
        write_row(above, tuple, state.0, out)?;
        above = tuple;
        out.text(if node.is_reversed() {
            " reversed "
        } else {
            " "
        })?;
        out.text(node.attack().word())?;
        for (component, choice) in node.moves() {
            out.number(" ", component as u32)?;
            out.number(":", choice.0)?;
        }
        let spec = rows.filter(|spec| state.index() < spec.state_count());
        let first = spec.map_or(0, |spec| spec.graph().choice_range(state).start);
        for part in node.parts() {
            out.text(" ")?;
            out.text(part.side.word())?;
            match part.answer {
                Answer::Any => out.text(" any")?,
                Answer::Stay => out.text(" stay")?,
                Answer::Choice(choice) => out.number(" ", choice.0.wrapping_sub(first))?,
            }
            (part.children.iter()).try_for_each(|child| out.number(" #", child.0))?;
        }
    }
    out.text("\nroots")?;
    (found.roots().iter()).try_for_each(|root| out.number(" #", root.0))?;
    for [first, end] in found.strategy.end_components.iter() {
        write!(out, "\nend-component #{first} #{}", end.0 - 1)?;
    }
    out.text("\n")
}

pub(super) fn read_counterexample(
    lines: &mut Lines,
    components: usize,
    spec: &SpecRows,
) -> Checked<Counterexample> {
    let meter = lines.meter;
    let mut strategy = Strategy::new(meter.account())?;
    let (mut system_states, mut children) = (meter.buffer(), meter.buffer());
    let mut movers = Lists::new(meter.account())?;
    lines.last_word(&[("nodes", ())])?;
    while at_row(lines) {
        read_tuple(lines, &mut system_states, components, components)?;
        let spec_state = spec.state(lines.number()?)?;
        if lines.eat("reversed") {
            strategy.reversed.insert(strategy.len())?;
        }
        let play = lines.one_of(Attack::WORDS)?;
        while play == Attack::Choice && lines.at_number() {
            let factor = lines.number()?;
            let choice = lines.signed(b':')?.map(ChoiceId);
            let choice = choice.ok_or_else(|| lines.expected("`:` and the component's choice"))?;
            movers.items.push(Mover { factor, choice })?;
        }
        movers.close()?;
        let choice = |number: u32| ChoiceId(number.saturating_add(spec.first_choice(spec_state)));
        while play != Attack::Propositions && !lines.rest().is_empty() {
            let side = lines.one_of(Side::WORDS)?;
            let answer = match lines.at_number() {
                true => Answer::Choice(choice(lines.number()?)),
                false => lines.one_of(&[("any", Answer::Any), ("stay", Answer::Stay)])?,
            };
            read_nodes(lines, &mut children)?;
            strategy.push_part(side, answer, &children)?;
        }
        strategy.push_node(spec_state, play)?;
        lines.next_line()?;
    }
    lines.expect("roots")?;
    read_nodes(lines, &mut strategy.roots)?;
    lines.next_line()?;
    while lines.eat("end-component") {
        read_nodes(lines, &mut children)?;
        let earliest = (strategy.end_components.last()).map_or(NodeId(0), |before| before[1]);
        match children[..] {
            [first, last]
                if [earliest, first, last].is_sorted() && last.index() < strategy.len() =>
            {
                strategy.end_components.push([first, NodeId(last.0 + 1)])?
            }
            _ => Err(lines.expected("the first and the last node of a further run"))?,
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

/// Fills `nodes` with at least one.
fn read_nodes(lines: &mut Lines, nodes: &mut Buffer<NodeId>) -> Result<()> {
    nodes.clear();
    while let Some(node) = lines.signed(b'#')? {
        nodes.push(NodeId(node))?;
    }
    if nodes.is_empty() {
        return Err(lines.expected("a node, such as #0"));
    }
    Ok(())
}

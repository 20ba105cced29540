//! Stored proofs of version 2 about programs whose shared variables were turned into handshakes.
//!
//! Their components are no modules of the programs, but each has some of the variables. So the
//! partitions take a state of the programs as written to at most one tuple, and the pairs relate it
//! to states of the specification. That relation is made into a diagram, and checked as any other.

use super::diagram::Variables;
use super::states::Section;
use super::{Checked, broken, require};
use crate::base::{Buffer, Interner, Lists, Meter, NONE, Result};
use crate::question::Question;
use crate::question::evidence::{Diagram, DiagramProof, Operand, Proof};

/// What a column has. Quotients come first, and so on top of the diagram, which then has to
/// remember only one block at a time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Column {
    Quotient(u32),
    Component(u32),
    /// The values of a variable, which is as in a [`DiagramProof`].
    Variable((u32, u32)),
    /// The states of the specification that represent themselves.
    Pairs,
}

/// What each entry of a column stands for: one row of values, or the members of a block.
struct Table<'a> {
    /// Each with its position in a row.
    columns: Buffer<(Column, usize)>,
    /// Per entry, where its rows start.
    starts: Lists<usize>,
    rows: &'a [u32],
}

pub(super) fn relation(
    question: &Question,
    sections: &[Section],
    proof: &Proof,
    meter: &Meter,
) -> Checked<DiagramProof> {
    let source = question.source().components();
    let spec_states = question.spec().state_count();
    let known = Variables::new(source, meter)?;
    // The explicit models fill the places that the sections leave.
    let models = (0..source.len() as u32).filter(|&at| source[at as usize].as_program().is_none());
    let models = meter.collect(models)?;

    // The diagram grows from the bottom up. A *path* is a state of the specification and one entry
    // per open column, kept as a shorter path and a last entry. Each end is one with its node.
    let mut open = meter.collect([Column::Pairs])?;
    let mut closed = Interner::new(meter.account());
    let (mut paths, mut ends) = (Interner::new(meter.account()), meter.buffer());
    let representatives = proof.spec_representatives().unwrap_or_default();
    for state in 0..spec_states as u32 {
        let representative = representatives.get(state as usize).map_or(state, |q| q.0);
        let (path, _) = paths.intern((NONE, state), meter)?;
        ends.push((paths.intern((path, representative), meter)?.0, 1))?;
    }
    let mut diagram = DiagramProof::new(meter)?;
    while let Some(column) = open.pop() {
        require!(
            closed.intern(column, meter)?.1,
            "an operand or a variable occurs twice"
        );
        let missing = || broken!("an operand does not exist");
        let table = match column {
            Column::Pairs => tuples(&proof.operands, &proof.rows, spec_states, meter)?,
            Column::Quotient(index) => {
                let blocks = proof.partitions().get(index as usize).ok_or_else(missing)?;
                tuples(&blocks.operands, &blocks.rows, blocks.states().len(), meter)?
            }
            Column::Component(index) => {
                let index = index as usize;
                let before = sections.partition_point(|s| s.component < index);
                let Some(own) = sections.get(before).filter(|s| s.component == index) else {
                    let model = models.get(index.wrapping_sub(before));
                    open.push(Column::Variable((*model.ok_or_else(missing)?, 0)))?;
                    continue;
                };
                values(own, &known, meter)?
            }
            Column::Variable(variable) => {
                diagram.variables.push(variable)?;
                ends = add_level(&ends, &paths, &mut diagram.related, meter)?;
                continue;
            }
        };
        open.extend(table.columns.iter().map(|column| column.0))?;
        for &(path, node) in ends.take().iter() {
            let (path, entry) = paths[path as usize];
            // A state that is not listed stands for nothing.
            if entry as usize >= table.starts.len() {
                continue;
            }
            for start in table.starts.get(entry as usize) {
                meter.tick(8 * table.columns.len())?;
                let mut longer = path;
                for (_, position) in table.columns.iter() {
                    (longer, _) = paths.intern((longer, table.rows[start + position]), meter)?;
                }
                ends.push((longer, node))?;
            }
        }
    }
    diagram.related.roots = meter.zeroed(spec_states)?;
    for &(path, node) in ends.iter() {
        diagram.related.roots[paths[path as usize].1 as usize] = node;
    }
    Ok(diagram)
}

/// Makes a node of the ends that differ only in their last entry, and gives the shorter ends.
fn add_level(
    ends: &[(u32, u32)],
    paths: &[(u32, u32)],
    diagram: &mut Diagram,
    meter: &Meter,
) -> Result<Buffer<(u32, u32)>> {
    let edge = |(shorter, value): (u32, u32), node| (shorter, (value as i32, node));
    let edges = meter.set(ends.iter().map(|end| edge(paths[end.0 as usize], end.1)))?;
    let (mut shorter, nodes) = (meter.buffer(), &mut diagram.nodes);
    for same in edges.chunk_by(|a, b| a.0 == b.0) {
        shorter.push((same[0].0, nodes.len() as u32))?;
        nodes.items.extend(same.iter().map(|edge| edge.1))?;
        nodes.close()?;
    }
    diagram.ends.push(nodes.len() as u32).map(|()| shorter)
}

/// The tuples of a composition by their last entry, as far as that is below `count`.
fn tuples<'a>(
    operands: &[Operand],
    rows: &'a [u32],
    count: usize,
    meter: &Meter,
) -> Result<Table<'a>> {
    let column = |operand: &Operand| match *operand {
        Operand::Quotient(index) => Column::Quotient(index),
        Operand::Component(index) => Column::Component(index),
    };
    let starts = (0..rows.len()).step_by(operands.len() + 1);
    let owned = starts.map(|start| (rows[start + operands.len()] as usize, start));
    Ok(Table {
        columns: meter.set(operands.iter().map(column).zip(0..))?,
        starts: Lists::grouped(count, || owned.clone().filter(|row| row.0 < count), meter)?,
        rows,
    })
}

fn values<'a>(section: &'a Section, known: &Variables, meter: &Meter) -> Checked<Table<'a>> {
    let (listed, mut columns) = (&section.valuations, meter.buffer());
    for (position, name) in listed.variables.iter().enumerate() {
        let variable = known.find(section.source as u32, Some(name))?;
        columns.push((Column::Variable(variable), position))?;
    }
    let owned = || (0..listed.states).map(|state| (state, state * columns.len()));
    Ok(Table {
        starts: Lists::grouped(listed.states, owned, meter)?,
        columns,
        rows: bytemuck::cast_slice(&listed.values),
    })
}

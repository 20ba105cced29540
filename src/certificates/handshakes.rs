//! Stored proofs of version 2 about programs whose shared variables were turned into handshakes.
//!
//! Their components are no modules of the programs, but each has some of the variables. So the
//! partitions take a state of the programs as written to at most one tuple, and the pairs relate it
//! to states of the specification. That relation is made into a diagram, and checked as any other.

use super::diagram::Variables;
use super::states::Section;
use super::{Checked, broken, require};
use crate::base::{Buffer, Lists, Meter, NONE, Result, RowInterner};
use crate::language::system::Component;
use crate::question::Question;
use crate::question::evidence::{Diagram, DiagramProof, Operand, Proof};

#[derive(Clone, Copy)]
enum Column {
    /// It has the states of the table with this index.
    Table(usize),
    /// It has values. The variable is as in a [`DiagramProof`].
    Variable((u32, u32)),
}

/// What each state of an operand stands for: one row of values, or the members of a block.
struct Table {
    columns: Buffer<Column>,
    /// Row by row.
    entries: Buffer<u32>,
    /// Per state.
    rows: Lists<u32>,
}

pub(super) fn relation(
    question: &Question,
    sections: &[Section],
    proof: &Proof,
    meter: &Meter,
) -> Checked<DiagramProof> {
    let mut tables = component_tables(question.source().components(), sections, meter)?;
    let (components, spec_states) = (tables.len(), question.spec().state_count());
    let table =
        |operands, rows, states| composition_table(operands, rows, components, states, meter);
    for partition in proof.partitions() {
        let most_blocks = partition.states().len();
        tables.push(Some(table(
            &partition.operands,
            &partition.rows,
            most_blocks,
        )?))?;
    }
    tables.push(Some(table(&proof.operands, &proof.rows, spec_states)?))?;

    // The diagram grows from the bottom up. A *path* is a state of the specification and one entry
    // per open column, as a shorter path and its last entry. Each has the node that it leads to.
    let mut open = meter.collect([Column::Table(tables.len() - 1)])?;
    let (mut paths, mut ends) = (RowInterner::new(2, meter.account()), meter.buffer());
    for state in 0..spec_states as u32 {
        let given = (proof.spec_representatives()).and_then(|all| all.get(state as usize));
        let (start, _) = paths.intern(&[NONE, state], meter)?;
        ends.push((
            paths
                .intern(&[start, given.map_or(state, |q| q.0)], meter)?
                .0,
            1,
        ))?;
    }
    let mut diagram = DiagramProof::new(meter)?;
    let Diagram {
        nodes,
        ends: levels,
        roots,
    } = &mut diagram.related;
    while let Some(column) = open.pop() {
        let split =
            |&(path, node): &(u32, u32)| (paths.get(path)[0], paths.get(path)[1] as i32, node);
        let mut edges = meter.collect(ends.take().iter().map(split))?;
        match column {
            Column::Variable(variable) => {
                edges.make_set();
                for same in edges.chunk_by(|a, b| a.0 == b.0) {
                    ends.push((same[0].0, nodes.len() as u32))?;
                    (nodes.items).extend(same.iter().map(|&(_, value, node)| (value, node)))?;
                    nodes.close()?;
                }
                diagram.variables.push(variable)?;
                levels.push(nodes.len() as u32)?;
            }
            Column::Table(index) => {
                let table = tables.get_mut(index).and_then(Option::take);
                let table =
                    table.ok_or_else(|| broken!("an operand does not exist, or is one twice"))?;
                let width = table.columns.len();
                // A state that is not listed stands for nothing.
                edges.retain(|edge| (edge.1 as usize) < table.rows.len());
                for &(path, state, node) in edges.iter() {
                    for &row in table.rows.get(state as usize) {
                        meter.tick(8 * width)?;
                        let mut entries = table.entries[row as usize * width..][..width].iter();
                        let longer =
                            |path, &entry| paths.intern(&[path, entry], meter).map(|p| p.0);
                        ends.push((entries.try_fold(path, longer)?, node))?;
                    }
                }
                open.extend_from_slice(&table.columns)?;
            }
        }
    }
    roots.resize(spec_states, 0)?;
    for &(path, node) in ends.iter() {
        roots[paths.get(path)[1] as usize] = node;
    }
    Ok(diagram)
}

/// The sections where they say, and the explicit models, in their order, in the other places.
fn component_tables(
    components: &[Component],
    sections: &[Section],
    meter: &Meter,
) -> Checked<Buffer<Option<Table>>> {
    let known = Variables::new(components, meter)?;
    let mut models = components
        .iter()
        .zip(0..)
        .filter_map(|(component, source)| match component {
            Component::Model(model) => Some((source, model.state_count())),
            Component::Program(_) => None,
        });
    let (mut sections, mut tables) = (sections.iter().peekable(), meter.buffer());
    loop {
        let mut columns = meter.buffer();
        let (states, entries) =
            if let Some(section) = sections.next_if(|s| s.component == tables.len()) {
                let (source, listed) = (section.source as u32, &section.valuations);
                for name in &listed.variables {
                    columns.push(Column::Variable(known.find(source, Some(name))?))?;
                }
                (
                    listed.states,
                    meter.copy(bytemuck::cast_slice(&listed.values))?,
                )
            } else if let Some((source, states)) = models.next() {
                columns.push(Column::Variable(known.find(source, None)?))?;
                (states, meter.collect(0..states as u32)?)
            } else {
                require!(
                    sections.len() == 0,
                    "no section is for component {}",
                    tables.len()
                );
                return Ok(tables);
            };
        let rows = Lists::grouped(states, || (0..states).zip(0..), meter)?;
        tables.push(Some(Table {
            columns,
            entries,
            rows,
        }))?;
    }
}

/// The tuples of a composition by their last entry, as far as that is below `states`.
fn composition_table(
    operands: &[Operand],
    rows: &[u32],
    components: usize,
    states: usize,
    meter: &Meter,
) -> Result<Table> {
    // With its quotients on top, the diagram has to remember only a block at a time.
    let mut order = meter.collect(operands.iter().zip(0..).map(
        |(operand, at)| match *operand {
            Operand::Quotient(index) => (false, at, components + index as usize),
            Operand::Component(index) => (true, at, index as usize),
        },
    ))?;
    order.sort_unstable();
    let rows = rows.chunks_exact(operands.len() + 1);
    let owners = rows
        .clone()
        .map(|row| row[operands.len()] as usize)
        .zip(0..);
    Ok(Table {
        columns: meter.collect(order.iter().map(|&(.., table)| Column::Table(table)))?,
        entries: meter.collect(rows.flat_map(|row| order.iter().map(|&(_, at, _)| row[at])))?,
        rows: Lists::grouped(
            states,
            || owners.clone().filter(|row| row.0 < states),
            meter,
        )?,
    })
}

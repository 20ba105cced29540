//! From evidence over the states of a whole program to evidence over its groups of modules.

use std::sync::Arc;

use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::evidence::{Counterexample, Evidence, Operand, Play};
use crate::model::{ActionId, ChoiceId, Mover, StateId};
use crate::program::Program;
use crate::program::explore::{Fragment, Generator, Listing};
use crate::program::expression::Machine;
use crate::question::{Content, Part, Question};

/// `evidence` is for a system of one program. Its states are those of `generator`, and each choice
/// is given by its position among those of its state. Returns the parts that it refers to now.
pub(crate) fn project(
    question: &Question,
    evidence: &mut Evidence,
    generator: &mut Generator<'_>,
    machine: &mut Machine<'_>,
    meter: &Meter,
) -> Result<Vec<Part>> {
    let is_proof = matches!(evidence, Evidence::Proof(_));
    let (rows, stride): (&[u32], _) = match &*evidence {
        Evidence::Counterexample(found) => (bytemuck::cast_slice(&found.system_states), 1),
        Evidence::Proof(proof) => (proof.partitions.first().map_or(&proof.rows, |p| &p.rows), 2),
    };
    let (mut parts, mut tied_labels) = (question.parts().to_vec(), meter.buffer());
    let (fragments, rows) = loop {
        let mut projector = Projector::new(&parts, generator.program(), machine, meter)?;
        let mut projected = meter.buffer();
        for row in rows.chunks(stride) {
            projector.push_tuple(generator.values(StateId(row[0])), &mut projected)?;
            projected.extend_from_slice(&row[1..])?;
        }
        let mut fragments = meter.buffer();
        for (listing, _) in projector.groups.into_vec() {
            fragments.push(listing.finish(is_proof, machine)?)?;
        }
        // The whole label has a value, so a disjunct in another group must have held.
        let faulty = fragments
            .iter()
            .find_map(|f| f.label_faults().next()?.fault.label);
        match faulty.filter(|&label| !tied_labels.contains(&(0, label))) {
            Some(label) => tied_labels.push((0, label))?,
            None => break (fragments, projected),
        }
        parts = question.parts_tying(&tied_labels, meter)?;
    };

    let operands = (0..fragments.len() as u32)
        .map(Operand::Component)
        .collect();
    match evidence {
        Evidence::Proof(proof) => match proof.partitions.first_mut() {
            Some(partition) => (partition.operands, partition.rows) = (operands, rows),
            None => (proof.operands, proof.rows) = (operands, rows),
        },
        Evidence::Counterexample(found) => {
            let tuples = bytemuck::cast_slice(&rows);
            found.movers = movers(found, tuples, &fragments, generator, machine, meter)?;
            (found.components, found.system_states) = (fragments.len(), meter.copy(tuples)?);
        }
    }
    for (part, fragment) in parts.iter_mut().zip(fragments.into_vec()) {
        part.content = Content::Fragment(Arc::new(fragment));
    }
    Ok(parts)
}

struct Projector<'a> {
    /// Per group, its states so far, and where its variables are among the whole program's.
    groups: Buffer<(Listing<'a>, Buffer<usize>)>,
    values: Buffer<i32>,
}

impl<'a> Projector<'a> {
    fn new(
        parts: &[Part],
        whole: &Program,
        machine: &mut Machine<'_>,
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut groups = meter.buffer();
        for group in parts.iter().filter_map(Part::program) {
            groups.push((
                Listing::new(group, machine, meter)?,
                positions(group, whole, meter)?,
            ))?;
        }
        Ok(Self {
            groups,
            values: meter.buffer(),
        })
    }

    fn push_tuple(
        &mut self,
        values: impl Iterator<Item = i32>,
        out: &mut Buffer<u32>,
    ) -> Result<()> {
        self.values.clear();
        self.values.extend(values)?;
        for (listing, positions) in self.groups.iter_mut() {
            out.push(
                listing
                    .add(positions.iter().map(|&position| self.values[position]))?
                    .0,
            )?;
        }
        Ok(())
    }
}

fn positions(group: &Program, whole: &Program, meter: &Meter) -> Result<Buffer<usize>> {
    let position = |own: &u32| whole.scope.variables.partition_point(|other| other < own);
    meter.collect(group.scope.variables.iter().map(position))
}

/// Per node, the choices of the groups that make up its choice of the whole program.
fn movers(
    found: &Counterexample,
    tuples: &[StateId],
    fragments: &[Fragment],
    generator: &mut Generator<'_>,
    machine: &mut Machine<'_>,
    meter: &Meter,
) -> Result<Lists<Mover>> {
    let whole = generator.program().clone();
    let signature = whole.signature(meter)?;
    let mut movers = Lists::new(meter.account())?;
    let (mut successors, mut values) = (meter.buffer(), meter.buffer());
    for (node, tuple) in tuples.chunks(fragments.len()).enumerate() {
        let Some(&Mover {
            choice: ChoiceId(position),
            ..
        }) = found.movers.get(node).first()
        else {
            debug_assert_ne!(found.strategy.plays[node], Play::Choice);
            movers.close()?;
            continue;
        };
        if let [only] = fragments {
            let choice = ChoiceId(only.model.graph().choice_range(tuple[0]).start + position);
            movers.push(&[Mover { factor: 0, choice }])?;
            continue;
        }
        let (mut positions_left, mut taken) = (0.., (ActionId::UNNAMED, 0));
        successors.clear();
        generator.choices(found.system_states[node], machine, |action, branches| {
            if positions_left.next() == Some(position) {
                taken = (action, branches[0].command);
                successors.extend(branches.iter().map(|branch| branch.successor))?;
            }
            Ok(())
        })?;
        let (name, command) = (signature.action_name(taken.0).unwrap_or_default(), taken.1);
        for ((fragment, &state), factor) in fragments.iter().zip(tuple).zip(0..) {
            meter.tick(8)?;
            let module = whole.code.commands[command as usize].module;
            let takes_part = !name.is_empty()
                || fragment
                    .program
                    .scope
                    .modules
                    .binary_search(&module)
                    .is_ok();
            let Some(action) = fragment.model.find_action(name).filter(|_| takes_part) else {
                continue;
            };

            let own = positions(&fragment.program, &whole, meter)?;
            let mut wanted = meter.buffer();
            for &successor in successors.iter() {
                values.clear();
                values.extend(generator.values(successor))?;
                wanted.push(
                    meter
                        .collect(own.iter().map(|&position| values[position]))?
                        .into_vec(),
                )?;
            }
            wanted.make_set();
            let graph = fragment.model.graph();
            let is_projection = |&choice: &ChoiceId| {
                let is_wanted = |&target: &StateId| {
                    wanted
                        .binary_search_by(|w| w.iter().copied().cmp(fragment.values(target)))
                        .is_ok()
                };
                graph.action(choice) == action
                    && fragment
                        .origins(state, choice)
                        .is_some_and(|own| !name.is_empty() || own[0] == command)
                    && graph.successors(choice).len() == wanted.len()
                    && graph.successors(choice).iter().all(is_wanted)
            };
            meter.tick(graph.all_successors(state).len())?;
            let choice = graph.choices(state).find(is_projection);
            let choice =
                choice.ok_or_else(|| Error::internal("a group lacks its part of a choice"))?;
            movers.items.push(Mover { factor, choice })?;
        }
        movers.close()?;
    }
    Ok(movers)
}

//! The abstraction of a proof, as an ordinary model that can stand for its components anywhere.
//!
//! A proof's abstraction suits one context. It tracks deadlocks beside its graph, drops silent
//! steps under progress, and may end where that context never goes. So its levels are built again,
//! as plain quotients by finer partitions: those match their components step for step.

mod level;

use std::sync::Arc;

use crate::base::{Bits, Buffer, Error, Meter, Result};
use crate::language::program::explore::{Explorer, Fragment};
use crate::language::program::expression::Machine;
use crate::model::Model;
use crate::question::evidence::{Operand, Partition, Proof};
use crate::question::{Content, Part, Question};
use level::{Label, Levels};

/// The most states and transitions of a group of modules that are explored for an assumption.
const MAX_EXPLORED: usize = 1 << 22;

/// The abstraction that was enough to prove a check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Assumption {
    /// A quotient of the components. It keeps the observed propositions and all actions. Under
    /// strong simulation it has the summed probabilities, and otherwise none.
    pub model: Model,
    /// The components that it stands for, ascending.
    pub components: Vec<usize>,
}

/// How much of a proof the assumption is made of.
struct Extent<'a> {
    partitions: &'a [Partition],
    /// Those of the proof's relation, if it has to stand for the whole system.
    top: Option<&'a [Operand]>,
    /// Those of the question as it was asked, ascending.
    components: Buffer<usize>,
}

/// `None` if the proof of `asked` abstracts nothing.
pub(crate) fn assumption(
    asked: &Question,
    proof: &Proof,
    meter: &Meter,
) -> Result<Option<Assumption>> {
    let proved = proof.decoupled.as_deref().unwrap_or(asked);
    let origins = proved.original_parts(asked);
    let Some(extent) = Extent::of(proof, &origins, meter)? else {
        return Ok(None);
    };
    if asked.settings().fair {
        return Err(Error::Unsupported(
            "no assumption stands for its components under fairness: leave out --fair".into(),
        ));
    }
    let is_replaced = |part: usize| extent.components.binary_search(&origins[part]).is_ok();
    let mut parts = proved.parts().to_vec();
    for (index, part) in parts.iter_mut().enumerate() {
        if let Some(fragment) = part.fragment()
            && is_replaced(index)
            && is_cut(fragment)
        {
            part.content = Content::Fragment(Arc::new(explore_further(fragment, meter)?));
        }
    }
    let explored = proved.over(parts);

    let mut levels = Levels::new(&explored, proved, meter)?;
    let mut below = None;
    for partition in extent.partitions {
        let composition = levels.compose(partition.operands(), Some(partition), below)?;
        below = Some(levels.divide(&composition)?);
    }
    if let Some(top) = extent.top {
        below = Some(levels.compose(top, None, below)?);
    }
    let level = below.ok_or_else(|| Error::internal("an assumption has no level"))?;
    if levels.has_unknown_state(&level) {
        let replaced = (explored.parts().iter().enumerate())
            .filter_map(|(index, part)| part.fragment().filter(|_| is_replaced(index)));
        return Err(leaves_the_known(replaced));
    }
    let labels = labels(asked, &extent.components, &levels, meter)?;
    Ok(Some(Assumption {
        model: levels.as_written(&level, &labels)?,
        components: extent.components.into_vec(),
    }))
}

impl<'a> Extent<'a> {
    /// The most levels that leave a component on top and cut none in two, since a handshake means
    /// nothing in another context. `origins` has the component that each part of the proof lies in.
    fn of(proof: &'a Proof, origins: &[usize], meter: &Meter) -> Result<Option<Self>> {
        let mut inside = Bits::new(meter.account());
        let mut best = None;
        for (index, partition) in proof.partitions().iter().enumerate() {
            meter.tick(origins.len())?;
            for operand in partition.operands() {
                if let Operand::Component(part) = *operand {
                    inside.insert(part as usize)?;
                }
            }
            let mut components = meter.collect(inside.iter().map(|part| origins[part]))?;
            components.make_set();
            let mut outside = (0..origins.len()).filter(|&part| !inside.contains(part));
            let is_better = best.is_none() || outside.clone().next().is_some();
            if is_better && outside.all(|part| components.binary_search(&origins[part]).is_err()) {
                best = Some(Self {
                    partitions: &proof.partitions()[..=index],
                    top: None,
                    components,
                });
            }
        }
        if best.is_some() || proof.decoupled.is_none() {
            return Ok(best);
        }
        let mut components = meter.copy(origins)?;
        components.make_set();
        Ok(Some(Self {
            partitions: proof.partitions(),
            top: Some(proof.operands()),
            components,
        }))
    }
}

/// Adds the states that the check did not need. The listed ones keep their numbers.
fn explore_further(fragment: &Fragment, meter: &Meter) -> Result<Fragment> {
    let mut machine = Machine::new(&fragment.program.code.nodes, meter)?;
    let mut explorer = Explorer::start(&fragment.program, &mut machine, meter)?;
    explorer.advance(MAX_EXPLORED, false, &mut machine)?;
    explorer.into_fragment()
}

fn is_cut(fragment: &Fragment) -> bool {
    fragment.listed + usize::from(fragment.has_faults()) < fragment.model.state_count()
}

fn leaves_the_known<'a>(replaced: impl Iterator<Item = &'a Fragment>) -> Error {
    let cause = |fragment: &Fragment| {
        let name = fragment.program.name();
        if fragment.has_faults() {
            Some(format!(
                "{name} can reach a fault, such as a value out of range"
            ))
        } else {
            is_cut(fragment)
                .then(|| format!("{name} has over {MAX_EXPLORED} states and transitions"))
        }
    };
    Error::Unsupported(format!(
        "no assumption stands for these components in every context: without the others, {}",
        Vec::from_iter(replaced.filter_map(cause)).join("; ")
    ))
}

/// The observed propositions that the replaced components declare.
fn labels(
    asked: &Question,
    replaced: &[usize],
    levels: &Levels<'_>,
    meter: &Meter,
) -> Result<Buffer<Label>> {
    let mut labels = meter.buffer();
    for (name, position) in asked.settings().propositions.iter().zip(0..) {
        meter.tick(asked.parts().len())?;
        let declares = |part: &Part| match part.program() {
            Some(program) => program.labels().any(|label| label == name),
            None => (part.model()).is_some_and(|model| model.find_proposition(name).is_some()),
        };
        let mut owners = (asked.parts().iter().enumerate())
            .filter(|(_, part)| declares(part))
            .map(|(index, _)| replaced.binary_search(&index).is_ok());
        if !owners.clone().any(|is_replaced| is_replaced) {
            continue;
        }
        let is_tautology = levels.is_tautology(position);
        if is_tautology && owners.any(|is_replaced| !is_replaced) {
            return Err(Error::Unsupported(format!(
                "the label {name:?} always holds, and it is not known whether by the components \
                 that the assumption stands for; with --split it is"
            )));
        }
        labels.push(Label {
            position,
            is_tautology,
        })?;
    }
    Ok(labels)
}

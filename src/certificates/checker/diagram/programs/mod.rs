//! Checking evidence about two programs of which neither is listed.
//!
//! This alone builds diagrams, with the engines' operations on sets. The relations that it applies
//! them to come from the checker's own composition.

mod pairs;
mod side;
mod witness;

pub(in crate::certificates) use pairs::check_pairs;
pub(in crate::certificates) use witness::check_witness;

use super::Levels;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::certificates::checker::Models;
use crate::certificates::{Checked, require};
use crate::diagram::{Domain, Forest, Relations, Set};
use crate::language::system::{Component, System};
use crate::model::Kind;
use crate::question::evidence::DiagramProof;
use crate::question::{Question, Relation, Settings};
use side::Side;

/// The models of a question, as each side's composition needs them.
fn models_by_side<'a>(question: &'a Question, meter: &'a Meter) -> Checked<[Models<'a>; 2]> {
    let mut components = question
        .source()
        .components()
        .iter()
        .chain(question.spec_source().components());
    let is_program =
        |part: &Component| !matches!(part, Component::Model(m) if m.choice_count() > 0);
    require!(
        question.settings().relation != Relation::Strong && components.all(is_program),
        "the certificate is for two programs and a qualitative relation"
    );
    let mut of_spec = Models::new(question, meter)?;
    of_spec.sharers.fill(0);
    for signature in question.spec_source().signatures(meter)? {
        for action in signature
            .alphabet()
            .filter_map(|name| of_spec.names.find(name))
        {
            of_spec.sharers[action as usize] += 1;
        }
    }
    Ok([Models::new(question, meter)?, of_spec])
}

/// The sets of a diagram, and the sides whose variables it has.
fn load<'a>(
    sides: &[(&'a Models<'a>, &System)],
    diagram: &DiagramProof,
) -> Checked<(Forest<'a>, Buffer<Set>, Vec<Side>)> {
    let meter = sides[0].0.meter;
    let components = Vec::from_iter(sides.iter().flat_map(|side| side.1.components()).cloned());
    let Levels { of, ranges, values } = Levels::new(&components, diagram, meter)?;
    let domains = ranges[1..].iter().map(|&(low, high)| Domain { low, high });
    let mut relations = Relations::new(domains, meter)?;
    let (mut built, mut first) = (Vec::new(), 0);
    for &(models, system) in sides {
        let mut levels = Lists::new(meter.account())?;
        let count = system.components().len();
        (first..first + count).try_for_each(|component| levels.push(of.get(component)))?;
        built.push(Side::new(
            models,
            system.components(),
            &levels,
            &values,
            &mut relations,
        )?);
        first += count;
    }
    let mut forest = Forest::new(relations, meter)?;
    let roots = meter.collect(diagram.sets().map(|sets| sets.0))?;
    let sets = forest.import(&diagram.related, &roots)?;
    Ok((forest, sets, built))
}

/// What a relation asks of the answers to a choice.
#[derive(Clone, Copy)]
struct Asked {
    /// Forth, into all answers together.
    forth_into_all: bool,
    /// Back, for one answer.
    back: bool,
    /// Forth, for that same answer.
    forth: bool,
}

impl Asked {
    fn of(settings: &Settings) -> Self {
        let is_combined = settings.relation == Relation::Combined;
        let is_joint = is_combined && settings.kind == Kind::Mdp;
        Self {
            forth_into_all: settings.relation == Relation::Simulation || is_combined && !is_joint,
            back: settings.relation != Relation::Simulation,
            forth: is_joint,
        }
    }
}

fn includes(set: &Set, subset: &Set, forest: &mut Forest) -> Result<bool> {
    Ok(forest.difference(subset, set)?.is_empty())
}

//! The shape of a diagram: a level for each variable, and nodes that keep to their levels.

use crate::base::{Buffer, Lists, Meter};
use crate::certificates::{Checked, require};
use crate::diagram::Domain;
use crate::language::system::Component;
use crate::question::evidence::{Diagram, DiagramProof};

/// Level 1 has the one value 0, so that a system without variables has a level too.
pub(super) const FIRST_LEVEL: u32 = 2;

pub(super) struct Levels {
    /// Per component, the level of each variable.
    pub(super) of: Lists<u32>,
    /// From level 1.
    pub(super) domains: Buffer<Domain>,
}

impl Levels {
    pub(super) fn new(
        components: &[Component],
        proof: &DiagramProof,
        meter: &Meter,
    ) -> Checked<Self> {
        let (mut of, mut declared) = (Lists::new(meter.account())?, meter.buffer());
        for component in components {
            declared.extend_from_slice(&Domain::of(component, meter)?)?;
            of.items.resize(declared.len(), 0)?;
            of.close()?;
        }
        let mut domains = meter.collect([Domain { low: 0, high: 0 }])?;
        let Diagram { nodes, ends, roots } = &proof.related;
        let mut below = 1..2;
        for (&(component, variable), &end) in proof.variables.iter().zip(ends.iter()) {
            let position = of.range(component as usize).start + variable as usize;
            require!(of.items[position] == 0, "a variable has two levels");
            let Domain { low, high } = declared[position];
            domains.push(declared[position])?;
            of.items[position] = domains.len() as u32;
            for node in below.end..end {
                let edges = nodes.get(node as usize);
                meter.tick(4 * edges.len())?;
                require!(
                    edges.is_sorted_by(|a, b| a.0 < b.0)
                        && edges.iter().all(|edge| (low..=high).contains(&edge.0)),
                    "the values of node {node} do not ascend within the range of its variable"
                );
                require!(
                    edges.iter().all(|edge| below.contains(&edge.1)),
                    "node {node} has a child that is not on the level below"
                );
            }
            below = below.end..end;
        }
        require!(!of.items.contains(&0), "a variable has no level");
        require!(
            roots.iter().all(|root| *root == 0 || below.contains(root)),
            "a set is neither empty nor a node of the top level"
        );
        Ok(Self { of, domains })
    }
}

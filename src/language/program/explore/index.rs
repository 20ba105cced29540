//! Looking commands up by the values that their guards ask for, in a packed R-tree (Roussopoulos and
//! Leifker, SIGMOD 1985): the boxes are sorted, and each node has a box around those below it.

use super::conjuncts::{Conjunct, Conjuncts, Range, complement};
use super::layout::Field;
use crate::base::{Buffer, Meter, Result};
use crate::language::program::Step;

/// The most variables by which one command is looked up.
const MAX_KEYS: usize = 4;
/// A command is looked up if that rules it out for all but this share of the values,
const SELECTIVE: f64 = 1.0 / 128.0;
/// or spares evaluating more nodes than this.
const COSTLY: usize = 32;

/// The position of a field, and its least and greatest value.
type Bound = (u32, i32, i32);
type Bounds = [Option<Bound>; MAX_KEYS];

/// What the conjuncts of a guard on one variable allow together.
struct Key {
    position: usize,
    ranges: Buffer<Range>,
    /// Of the variable's values; 0 if the conjuncts are [costly](COSTLY).
    share: f64,
}

pub(super) struct Index {
    fields: Buffer<Field>,
    /// Node `n` has the children `2n` and `2n+1`. Node 1 is the root, and the last half are leaves.
    boxes: Buffer<Bounds>,
    /// Per leaf.
    commands: Buffer<u32>,
}

impl Index {
    /// Of those commands for which it pays. Marks the conjuncts that it stands for.
    pub(super) fn new(conjuncts: &mut Conjuncts, fields: &[Field], meter: &Meter) -> Result<Self> {
        let mut leaves = meter.buffer();
        for command in 0..conjuncts.all.len() {
            let own = conjuncts.all.range(command);
            let own = &mut conjuncts.all.items[own];
            // A later one could hide the fault of another.
            let total = own.iter().take_while(|c| c.is_total()).count();
            let keys = keys(&own[..total], &conjuncts.gaps, fields, meter)?;
            if keys.iter().map(|key| key.share).product::<f64>() > SELECTIVE {
                continue;
            }
            for conjunct in own[..total].iter_mut().filter(|c| c.gaps.is_some()) {
                conjunct.is_key = keys
                    .iter()
                    .any(|key| conjunct.position == Some(key.position));
            }
            for &first in keys[0].ranges.iter() {
                let mut bounds: Bounds = std::array::from_fn(|k| {
                    let key = keys.get(k)?;
                    let (low, high) = if k == 0 { first } else { key.ranges[0] };
                    Some((key.position as u32, low as i32, high as i32))
                });
                bounds.sort_unstable();
                leaves.push((bounds, command as u32))?;
            }
        }
        meter.tick(32 * leaves.len())?;
        leaves.sort_unstable();
        let mut boxes = meter.filled(leaves.len(), Bounds::default())?;
        boxes.extend(leaves.iter().map(|leaf| leaf.0))?;
        for node in (1..leaves.len()).rev() {
            boxes[node] = around(boxes[2 * node], boxes[2 * node + 1]);
        }
        Ok(Self {
            fields: meter.copy(fields)?,
            boxes,
            commands: meter.collect(leaves.iter().map(|leaf| leaf.1))?,
        })
    }

    /// Visits the commands whose keys hold in a state.
    #[inline]
    pub(super) fn search(
        &self,
        state: &[u64],
        meter: &Meter,
        mut visit: impl FnMut(u32) -> Step<()>,
    ) -> Step<()> {
        let holds = |&(position, low, high): &Bound| {
            (low..=high).contains(&self.fields[position as usize].get(state))
        };
        let mut node = 1;
        while let Some(bounds) = self.boxes.get(node) {
            meter.tick(1)?;
            if bounds.iter().flatten().all(holds) {
                let Some(leaf) = node.checked_sub(self.commands.len()) else {
                    node *= 2;
                    continue;
                };
                visit(self.commands[leaf])?;
            }
            // Go up while it is a second child, and then on to the sibling.
            node = (node >> node.trailing_ones()) + 1;
            if node == 1 {
                break;
            }
        }
        Ok(())
    }
}

/// The most selective first. All others have one range.
fn keys(
    conjuncts: &[Conjunct],
    gaps: &[Range],
    fields: &[Field],
    meter: &Meter,
) -> Result<Buffer<Key>> {
    let usable = conjuncts
        .iter()
        .filter_map(|c| Some((c.position?, c.gaps?, c.cost)));
    let mut usable = meter.collect(usable)?;
    usable.sort_unstable_by_key(|&(position, ..)| position);
    let mut keys = meter.try_collect(usable.chunk_by(|a, b| a.0 == b.0).map(|same| {
        let (position, field) = (same[0].0, &fields[same[0].0]);
        let gaps = same.iter().flat_map(|conjunct| &gaps[conjunct.1.range()]);
        let ranges = complement(meter.collect(gaps.copied())?, field)?;
        let allowed: i64 = ranges.iter().map(|(low, high)| high - low + 1).sum();
        let share = match same.iter().map(|conjunct| conjunct.2).sum::<usize>() > COSTLY {
            true => 0.0,
            false => allowed as f64 / (f64::from(field.high.abs_diff(field.low)) + 1.0),
        };
        Ok(Key {
            position,
            ranges,
            share,
        })
    }))?;
    keys.sort_unstable_by(|a, b| {
        a.share
            .total_cmp(&b.share)
            .then(a.position.cmp(&b.position))
    });
    let first = keys.first().map(|key| key.position);
    keys.retain(|key| Some(key.position) == first || key.ranges.len() == 1);
    keys.truncate(MAX_KEYS);
    Ok(keys)
}

/// It bounds the variables that both do.
fn around(a: Bounds, b: Bounds) -> Bounds {
    a.map(|bound| {
        let (position, low, high) = bound?;
        let other = b.into_iter().flatten().find(|other| other.0 == position)?;
        Some((position, low.min(other.1), high.max(other.2)))
    })
}

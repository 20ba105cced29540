//! What is known of the conjuncts of guards before any state is: for those that read one variable,
//! the values for which they hold.

use super::layout::{Field, Layout};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::language::program::expression::Operation::{And, Apply, Conditional, Or, Variable};
use crate::language::program::expression::{Condition, Function, Machine, NodeId, Nodes, Reads};
use crate::language::program::{Span, catch};

/// A conjunct on a variable with more values is not tried with each.
pub(crate) const MAX_TABULATED: u32 = 256;
/// With more conjuncts than this, a small variable too may serve to look commands up.
const CROWDED: usize = 512;
/// So many nodes of each conjunct may be read. Commands can share a long one, so the rest is rationed.
const FREE_STEPS: usize = 16;

/// A set of distances from a variable's lower bound.
pub(super) type Values = [u64; MAX_TABULATED as usize / 64];
/// Both ends belong to it.
pub(super) type Range = (i64, i64);

/// That of a command. Those of one vector stand together, and among them those of one module.
#[derive(Clone, Copy, Default)]
pub(super) struct Guard<'a> {
    pub(super) conjuncts: &'a [Condition],
    /// Unless it is 0, the command matters only where all modules with this vector have one enabled.
    pub(super) vector: u32,
    pub(super) module: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Conjunct {
    pub(super) condition: Condition,
    /// That of the field, if it reads just one.
    pub(super) position: Option<usize>,
    /// Where it holds, if it is *tabulated*: its variable is small, and it has a value for all.
    pub(super) values: Option<Values>,
    /// The ranges in which it fails, if it only compares a wide or crowded variable with constants.
    pub(super) gaps: Option<Span>,
    /// The steps that evaluating it would take, where no table spares them.
    pub(super) cost: usize,
    /// Whether its command is looked up by it.
    pub(super) is_key: bool,
}

impl Conjunct {
    /// Whether it cannot have a fault.
    pub(super) fn is_total(&self) -> bool {
        self.values.is_some() || self.gaps.is_some()
    }
}

pub(super) struct Conjuncts {
    /// Per guard, those that are not constant, in the order of evaluation: the tabulated ones first.
    pub(super) all: Lists<Conjunct>,
    pub(super) gaps: Buffer<Range>,
}

impl Conjuncts {
    pub(super) fn new(guards: &[Guard], layout: &Layout, machine: &mut Machine) -> Result<Self> {
        let Machine { nodes, meter, .. } = *machine;
        let (mut all, mut gaps) = (Lists::new(meter.account())?, meter.buffer());
        for guard in guards {
            meter.tick(1 + guard.conjuncts.len())?;
            let varying = guard
                .conjuncts
                .iter()
                .filter(|c| nodes[c.node].constant.is_none());
            all.items.extend(varying.map(|&condition| Conjunct {
                condition,
                position: match nodes[condition.node].reads {
                    Reads::Only(variable) => Some(layout.position(variable)),
                    _ => None,
                },
                values: None,
                gaps: None,
                cost: 0,
                is_key: false,
            }))?;
            all.close()?;
        }
        let readers =
            || (all.items.iter().enumerate()).filter_map(|(at, c)| Some((c.position?, at)));
        let readers = Lists::grouped(layout.fields.len(), readers, meter)?;
        let room = 4 * nodes.all().len();
        let mut reader = Reader { nodes, meter, room };
        for (field, readers) in layout.fields.iter().zip(readers.iter()) {
            let is_wide = field.high.abs_diff(field.low) >= MAX_TABULATED;
            for &at in readers
                .iter()
                .filter(|_| is_wide || readers.len() > CROWDED)
            {
                let conjunct = &mut all.items[at];
                reader.room += FREE_STEPS;
                let before = reader.room;
                let Some(holds) = reader.ranges(conjunct.condition, field)? else {
                    continue;
                };
                match is_wide {
                    true => conjunct.cost = before - reader.room,
                    false => conjunct.values = Some(as_values(&holds, field)),
                }
                let first = gaps.len();
                gaps.extend_from_slice(&complement(holds, field)?)?;
                conjunct.gaps = Some(Span::since(first, &gaps));
            }
            if !is_wide {
                tabulate(&mut all.items, readers, field, machine)?;
            }
        }
        let mut ordered = meter.buffer();
        for guard in all.iter() {
            ordered.extend(guard.iter().filter(|c| c.values.is_some()).copied())?;
            ordered.extend(guard.iter().filter(|c| c.values.is_none()).copied())?;
        }
        all.items = ordered;
        Ok(Self { all, gaps })
    }
}

/// Tries the `readers` of a field that have no values yet. Value by value, they share what they have
/// in common.
fn tabulate(
    all: &mut [Conjunct],
    readers: &[usize],
    field: &Field,
    on: &mut Machine,
) -> Result<()> {
    let meter = on.meter;
    let open = meter.collect(
        readers
            .iter()
            .copied()
            .filter(|&at| all[at].values.is_none()),
    )?;
    open.iter()
        .for_each(|&at| all[at].values = Some(Values::default()));
    for (distance, value) in (field.low..=field.high)
        .take_while(|_| !open.is_empty())
        .enumerate()
    {
        meter.tick(open.len())?;
        on.set(field.variable, value);
        for &at in open.iter() {
            let conjunct = &mut all[at];
            if let Some(values) = &mut conjunct.values {
                match catch(on.holds(conjunct.condition))? {
                    Ok(holds) => values[distance / 64] |= u64::from(holds) << (distance % 64),
                    Err(_) => conjunct.values = None,
                }
            }
        }
    }
    Ok(())
}

fn as_values(ranges: &[Range], field: &Field) -> Values {
    let mut values = Values::default();
    for value in ranges.iter().flat_map(|&(low, high)| low..=high) {
        let distance = (value - i64::from(field.low)) as usize;
        values[distance / 64] |= 1 << (distance % 64);
    }
    values
}

/// The values of a field outside some ranges, ascending.
pub(super) fn complement(mut ranges: Buffer<Range>, field: &Field) -> Result<Buffer<Range>> {
    ranges.sort_unstable();
    let (mut next, beyond) = (i64::from(field.low), i64::from(field.high) + 1);
    let mut others = Buffer::new(ranges.account());
    for &(low, high) in ranges.iter().chain([&(beyond, beyond)]) {
        others.extend((next < low).then_some((next, low - 1)))?;
        next = next.max(high + 1);
    }
    Ok(others)
}

/// Reads off the text where conditions hold.
struct Reader<'a> {
    nodes: &'a Nodes,
    meter: &'a Meter,
    /// The steps that are left.
    room: usize,
}

impl Reader<'_> {
    /// For a condition such as `x=5 | x>7 & x<=9`. `None` if it has another form, or room runs out.
    fn ranges(&mut self, whole: Condition, field: &Field) -> Result<Option<Buffer<Range>>> {
        let (nodes, meter) = (self.nodes, self.meter);
        let mut pending = meter.collect([(whole, (field.low.into(), field.high.into()))])?;
        let mut found = meter.buffer();
        while let Some((Condition { node, expected }, range)) = pending.pop() {
            meter.tick(16)?;
            if self.room == 0 {
                return Ok(None);
            }
            self.room -= 1;
            let asked = |node| Condition { node, expected };
            if let Some(value) = nodes[node].constant {
                found.extend(((value != 0.0) == expected).then_some(range))?;
                continue;
            }
            // A comparison, and what is then left to ask where it is false and where it is true.
            let (test, then) = match (nodes[node].operation, nodes[node].operands()) {
                (Apply(Function::Not), &[a]) => {
                    pending.push((asked(a).negated(), range))?;
                    continue;
                }
                (junction @ (And | Or), &[a, b]) if (junction == Or) == expected => {
                    pending.extend([(asked(a), range), (asked(b), range)])?;
                    continue;
                }
                (And, &[a, b]) => (a, [None, Some(b)]),
                (Or, &[a, b]) => (a, [Some(b), None]),
                (Conditional, &[a, b, c]) => (a, [Some(c), Some(b)]),
                _ => (node, [None, None]),
            };
            let Some(parts) = self.compared(test, range) else {
                return Ok(None);
            };
            for (part, holds) in parts.into_iter().filter(|((low, high), _)| low <= high) {
                match then[usize::from(holds)] {
                    Some(next) => pending.push((asked(next), part))?,
                    None => found.extend((holds == expected).then_some(part))?,
                }
            }
        }
        Ok(Some(found))
    }

    /// If a node compares a variable with a constant: the parts of a range that are below, at and above
    /// that, each with its truth. Some may be empty.
    fn compared(&self, id: NodeId, (low, high): Range) -> Option<[(Range, bool); 3]> {
        let nodes = self.nodes;
        let (Apply(function), &[a, b]) = (nodes[id].operation, nodes[id].operands()) else {
            return None;
        };
        // Variables are the first nodes.
        let is_comparison = function.gives_truth() && nodes[a.min(b)].operation == Variable;
        let bound = nodes[a.max(b)]
            .constant
            .filter(|bound| is_comparison && bound.abs() < 1e15)?;
        let truth = |value: i64| {
            let [x, y] = [a, b].map(|side| nodes[side].constant.unwrap_or(value as f64));
            function.apply(x, y).is_ok_and(|truth| truth != 0.0)
        };
        let (up, down) = (bound.ceil() as i64, bound.floor() as i64);
        let parts = [
            (low, high.min(up - 1)),
            (low.max(up), high.min(down)),
            (low.max(down + 1), high),
        ];
        Some(parts.map(|part| (part, truth(part.0))))
    }
}

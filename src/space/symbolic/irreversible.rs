//! Choices that are in no end component, since they may give a variable a value from which it never
//! gets back. Without them the search for end components has far simpler sets on its way.

use super::encoding::Encoding;
use crate::base::{Buffer, Meter, Result, ones};
use crate::diagram::{Chain, Family, Relations, Shape, Term, Terms, Translator};
use crate::language::program::expression::{Bounds, NodeId, Reads};

/// Values of one variable, as bits from its least. Wider variables are passed over.
type Values = u64;

/// What an assignment may do to some values of a variable.
struct Change {
    variable: u32,
    /// The same for all changes of one assignment.
    assignment: usize,
    from: Values,
    to: Values,
    /// The choice of its command, if the assignment is an outcome wherever that is enabled.
    choice: Option<Family>,
}

impl Encoding<'_> {
    /// The choices of all actions, without some that no end component has.
    pub(super) fn reversible_choices(&mut self, relations: &mut Relations) -> Result<Family> {
        let meter = self.meter;
        let mut kept = meter.collect(relations.all_families().map(Some))?;
        for commands in self.commands.chunk_by(|a, b| a.0 == b.0) {
            let Some(translator) = &mut self.translators[commands[0].0] else {
                continue;
            };
            let mut changes = meter.buffer();
            for &(_, command, family) in commands {
                let before = changes.len();
                let terms = &mut relations.terms;
                add_changes(command, family, translator, terms, &mut changes)?;
                meter.tick(8 + 256 * (changes.len() - before))?;
            }
            changes.sort_unstable_by_key(|change| (change.variable, change.assignment));
            for of_variable in changes.chunk_by(|a, b| a.variable == b.variable) {
                let later = later_values(of_variable, meter)?;
                let is_final =
                    |change: &Change| ones(&[change.to]).all(|to| later[to] & change.from == 0);
                for same in of_variable.chunk_by(|a, b| a.assignment == b.assignment) {
                    if let Some(choice) = same[0].choice.filter(|_| same.iter().all(is_final)) {
                        kept[choice.index()] = None;
                    }
                }
            }
        }
        for family in relations.all_families() {
            let shape = relations.facts(family).shape;
            let members = relations.members(family);
            meter.tick(1 + members.len())?;
            let left = meter.collect(members.iter().filter_map(|member| kept[member.index()]))?;
            if *left != *members {
                let is_possible = shape == Shape::OneOf || left.len() == members.len();
                kept[family.index()] = (is_possible && !left.is_empty())
                    .then(|| relations.join(shape, left.iter().copied()))
                    .transpose()?;
            }
        }
        let left = (self.families.iter()).filter_map(|family| kept[family.index()]);
        relations.one_of(left)
    }
}

fn add_changes(
    command: u32,
    family: Family,
    translator: &mut Translator,
    terms: &mut Terms,
    changes: &mut Buffer<Change>,
) -> Result<()> {
    let code = translator.program.code.clone();
    let command = &code.commands[command as usize];
    for update in code.updates(command) {
        let choice = (translator.is_possible(update, terms)? == Term::TRUE).then_some(family);
        for assignment in code.assignments(update) {
            let index = assignment.variable;
            let declared = &code.variables[index as usize];
            if !(1..Values::BITS).contains(&declared.spread()) {
                continue;
            }
            let reads_only_it = |node: NodeId| code.nodes[node].reads == Reads::Only(index);
            let conjuncts = code.guard(command).iter().copied();
            let conjuncts = conjuncts.filter(|conjunct| reads_only_it(conjunct.node));
            let guard = translator.junction(Chain::Min, conjuncts, terms)?;
            let value = translator.value(assignment.value, terms)?;
            let level = translator.level(index);
            let values = (0u32..).zip(declared.low..=declared.high);
            let first = changes.len();
            for (bit, number) in values.clone() {
                if terms.given(guard, level, number)? == Term::FALSE {
                    continue;
                }
                let next = match reads_only_it(assignment.value) {
                    true => terms.given(value, level, number)?,
                    false => value,
                };
                // Bounds that are NaN exclude nothing.
                let Bounds(low, high) = terms.bounds(next);
                let is_excluded = |to: i32| f64::from(to) < low || f64::from(to) > high;
                let to = (values.clone()).fold(0, |all, (bit, to)| {
                    all | Values::from(!is_excluded(to)) << bit
                });
                match changes[first..].last_mut() {
                    Some(last) if last.to == to => last.from |= 1 << bit,
                    _ => changes.push(Change {
                        variable: index,
                        assignment: first,
                        from: 1 << bit,
                        to,
                        choice,
                    })?,
                }
            }
        }
    }
    Ok(())
}

/// Per value, those that the variable may have from then on.
fn later_values(changes: &[Change], meter: &Meter) -> Result<[Values; Values::BITS as usize]> {
    meter.tick(256 + 8 * changes.len())?;
    let mut later = std::array::from_fn(|value| 1 << value);
    for change in changes {
        ones(&[change.from]).for_each(|from| later[from] |= change.to);
    }
    for via in 0..later.len() {
        let onward = later[via];
        for values in later.iter_mut().filter(|values| **values >> via & 1 == 1) {
            *values |= onward;
        }
    }
    Ok(later)
}

//! Observed expressions over several components.
//!
//! No component can say whether such a *joint label* holds. Its states carry the values that the
//! labels read instead, and a composition carries what the labels still need to know of the other
//! components: their *residuals*. Both stand as further numbers in a state's set of propositions.

use std::cell::RefCell;
use std::rc::Rc;

use super::decouple::Decoupled;
use super::terms::{FALSE, TRUE, TermId, Terms};
use crate::base::{Buffer, Error, ListInterner, Meter, NONE, Result};
use crate::language::program::expression::Operation;
use crate::model::StateId;
use crate::question::Question;

// The first word of an entry.
/// Pairs of a variable and its value follow.
const VALUES: u32 = 0;
/// The number of components that are still to come follows, and then one term per label.
const RESIDUALS: u32 = 1;

/// [`Residuals::resolve`], for many to share.
pub(crate) type Resolver<'a> = Rc<dyn Fn(&mut Buffer<u32>) -> Result<()> + 'a>;

pub(crate) struct Residuals<'a> {
    question: &'a Question,
    meter: &'a Meter,
    terms: Terms<'a>,
    /// Per joint label, its position among the observed propositions.
    propositions: Buffer<u32>,
    /// Per part, the variables that labels read: where each is among the part's, and its number.
    reads: Buffer<Buffer<(usize, u32)>>,
    /// Numbered on from the propositions. The first has the whole labels.
    entries: ListInterner<u32>,
}

impl<'a> Residuals<'a> {
    /// `None` if the question has no joint label. Its parts must be explored.
    pub(super) fn new(
        question: &'a Question,
        programs: &[Option<Decoupled>],
        meter: &'a Meter,
    ) -> Result<Option<Self>> {
        let (mut terms, mut propositions) = (Terms::new(meter)?, meter.buffer());
        let (mut whole, mut variables) = (meter.collect([RESIDUALS, 0])?, meter.buffer());
        // Per component of the source, the number of its first variable.
        let (mut firsts, mut next) = (meter.buffer(), 0);
        for decoupled in programs {
            firsts.push(next)?;
            let Some(decoupled) = decoupled
                .as_ref()
                .filter(|decoupled| !decoupled.joint_labels.is_empty())
            else {
                continue;
            };
            let code = &decoupled.program.code;
            let of_node = terms.import(code, |variable| (next + variable, 0))?;
            next += code.variables.len() as u32;
            for parts in decoupled.joint_labels.chunk_by(|a, b| a.0 == b.0) {
                let mut label = FALSE;
                for (_, part) in parts {
                    let part = terms.signed(of_node[part.node.index()], part.expected)?;
                    label = terms.make(Operation::Or, &[label, part])?;
                }
                let (observed, name) = (&question.settings.propositions, code.text(parts[0].0));
                propositions.push(observed.partition_point(|other| other.as_str() < name) as u32)?;
                terms.variables(label, &mut variables)?;
                whole.push(label.0)?;
            }
        }
        if propositions.is_empty() {
            return Ok(None);
        }
        variables.make_set();
        firsts.push(next)?;
        let mut reads = meter.buffer();
        for part in question.parts() {
            let numbers = firsts[part.source]..firsts[part.source + 1];
            let of_part = part
                .program()
                .into_iter()
                .flat_map(|group| group.scope.variables.iter());
            let mut read =
                meter.collect(of_part.map(|variable| numbers.start + variable).enumerate())?;
            read.retain(|(_, v)| {
                numbers.contains(v) && variables.binary_search_by_key(v, |entry| entry.0).is_ok()
            });
            reads.push(read)?;
        }
        // A label that is constant after all is settled with the first part.
        let is_read = |part: usize| part == 0 && variables.is_empty() || !reads[part].is_empty();
        whole[1] = (0..reads.len()).filter(|&part| is_read(part)).count() as u32;
        let mut entries = ListInterner::new(meter.account())?;
        entries.intern(&whole, meter)?;
        Ok(Some(Self {
            question,
            meter,
            terms,
            propositions,
            reads,
            entries,
        }))
    }

    /// The positions of the joint labels among the observed propositions.
    pub(crate) fn propositions(&self) -> &[u32] {
        &self.propositions
    }

    /// Per known state of a part, what it adds to its propositions; nothing if no label reads it.
    pub(crate) fn values(&mut self, part: usize) -> Result<Buffer<u32>> {
        let (meter, mut all) = (self.meter, self.meter.buffer());
        let is_first = part == 0 && self.reads.iter().all(|read| read.is_empty());
        if self.reads[part].is_empty() && !is_first {
            return Ok(all);
        }
        let fragment = self.question.parts()[part].fragment();
        let states = fragment.map_or(self.question.system()[part].state_count(), |fragment| {
            fragment.listed
        });
        for state in (0..states as u32).map(StateId) {
            let values = meter.collect(
                fragment
                    .into_iter()
                    .flat_map(|fragment| fragment.values(state)),
            )?;
            let pairs = self.reads[part]
                .iter()
                .flat_map(|&(at, number)| [number, values[at] as u32]);
            let entry = meter.collect([VALUES].into_iter().chain(pairs))?;
            all.push(self.intern(&entry)?)?;
        }
        Ok(all)
    }

    /// Puts the values in the united propositions of a tuple into its residuals. A label that is
    /// settled becomes an ordinary proposition, and once all components are in, nothing else is left.
    pub(crate) fn resolve(&mut self, set: &mut Buffer<u32>) -> Result<()> {
        let (meter, first) = (self.meter, self.first());
        let is_entry = |term: &u32| (first..NONE).contains(term);
        let entries = meter.collect(
            set.iter()
                .copied()
                .filter(is_entry)
                .map(|term| term - first),
        )?;
        let of_kind = |kind| {
            (entries.iter().copied())
                .filter(|&term| self.entries.get(term)[0] == kind)
                .collect::<Vec<_>>()
        };
        let (values, residuals) = (of_kind(VALUES), of_kind(RESIDUALS));
        // Residuals of two compositions cannot be merged, so such a set matches no specification's.
        if values.is_empty() || residuals.len() > 1 {
            return Ok(());
        }
        let mut rest = meter.copy(self.entries.get(residuals.first().copied().unwrap_or(0)))?;
        for &entry in &values {
            rest[1] = rest[1].saturating_sub(1);
            for pair in self.entries.get(entry)[1..].chunks(2) {
                for term in &mut rest[2..] {
                    *term = self
                        .terms
                        .substitute(TermId(*term), pair[0], pair[1] as i32)?
                        .0;
                }
            }
        }
        set.retain(|term| !is_entry(term));
        for (term, &proposition) in rest[2..].iter_mut().zip(self.propositions.iter()) {
            if *term == TRUE.0 {
                set.push(proposition)?;
                *term = FALSE.0;
            }
        }
        if rest[1] > 0 {
            set.push(self.intern(&rest)?)?;
        } else if rest[2..].iter().any(|&term| term != FALSE.0) {
            return Err(Error::internal("a joint label has no value"));
        }
        set.make_set();
        Ok(())
    }

    pub(crate) fn into_resolver(self) -> Resolver<'a> {
        let this = RefCell::new(self);
        Rc::new(move |set| this.borrow_mut().resolve(set))
    }

    fn first(&self) -> u32 {
        self.question.settings.propositions.len() as u32
    }

    fn intern(&mut self, entry: &[u32]) -> Result<u32> {
        Ok(self.first() + self.entries.intern(entry, self.meter)?.0)
    }
}

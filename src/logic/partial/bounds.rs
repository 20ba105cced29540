//! What a part of a program's graph can tell of each term.
//!
//! A state that is not expanded leads to one that stands for all others, and in which each label may
//! hold or not. So a term has two bounds: one that holds only where it does, and one that holds
//! wherever it does.

use crate::base::{Buffer, Meter, Result};
use crate::language::program::{DEADLOCK, INIT};
use crate::logic::ltl::{Node, Paths};
use crate::logic::query::Query;
use crate::logic::translate::{Outcome, Truth, UNKNOWN};
use crate::logic::{Term, TermId, Terms};
use crate::space::explicit::Partial;

/// Which states a term can tell apart although they are bisimilar.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sight {
    None,
    /// It holds in initial states only, and is otherwise blind.
    Initial,
    Any,
}

/// Per term that the query had.
pub(super) struct Bounds {
    /// They are valid unless its sight is [`Sight::Any`].
    pub(super) truths: Buffer<Truth>,
    pub(super) sights: Buffer<Sight>,
}

impl Bounds {
    /// Adds their terms to the query.
    pub(super) fn new(query: &mut Query) -> Result<Self> {
        let (terms, meter) = (&mut query.translation.terms, query.meter);
        let texts = &mut query.translation.path_texts;
        let mut label = |text| terms.label(text, false, meter);
        let (init, deadlock) = (label(INIT)?, label(DEADLOCK)?);
        let (known, expanded) = (label(Partial::KNOWN)?, label(Partial::EXPANDED)?);
        let mut this = Self {
            truths: meter.buffer(),
            sights: meter.buffer(),
        };
        for id in (0..terms.len() as u32).map(TermId) {
            let term = terms.get(id);
            let mut truth = Truth::by_side(|may| this.side(id, may, terms, meter))?;
            if term.quantifier().is_some() && id.index() < texts.len() {
                let text = texts[id.index()];
                *texts.cover(truth.must.index(), Default::default())? = text;
                *texts.cover(truth.may.index(), Default::default())? = text;
            }
            let is_init = id == init && !query.system.has_label(INIT);
            // Where it can be told.
            let needs = match term {
                Term::Label(_) if is_init => None,
                Term::Label(_) if id != deadlock => Some(known),
                Term::Label(_) | Term::Step | Term::Next(_) => Some(expanded),
                _ => None,
            };
            if let Some(needed) = needs {
                truth = truth.provided(needed, terms, meter)?;
            }
            let sights = terms.operands(id).iter().map(|id| this.sights[id.index()]);
            let sight = match (term, sights.max().unwrap_or(Sight::None)) {
                _ if is_init => Sight::Initial,
                (Term::And, sight) => sight,
                (Term::Somewhere | Term::AtLeast(_), Sight::Initial) => Sight::None,
                (Term::AtLeast(2..) | Term::First, _) | (_, Sight::Initial) => Sight::Any,
                (_, sight) => sight,
            };
            this.truths.push(truth)?;
            this.sights.push(sight)?;
        }
        Ok(this)
    }

    /// A term's operator over the bounds of its operands.
    fn side(&self, id: TermId, may: bool, terms: &mut Terms, meter: &Meter) -> Result<TermId> {
        let bound =
            |operand: TermId, negated: bool| self.truths[operand.index()].side(may != negated);
        match terms.get(id) {
            Term::Path(_, path) if matches!(terms.paths.get(path), Node::Given(..)) => {
                Ok(UNKNOWN.side(may))
            }
            Term::Path(quantifier, path) => {
                let mut apart = Paths::new(meter)?;
                let bound = |atom, negated| bound(TermId(atom), negated).0;
                let path = apart.import(&terms.paths, path, bound, meter)?;
                let path = terms.paths.import(&apart, path, |atom, _| atom, meter)?;
                terms.quantified(quantifier, path, meter)
            }
            term => {
                let operands = terms.operands(id).iter();
                let bounds = meter.collect(operands.map(|&id| bound(id, term == Term::Not)))?;
                terms.add(term, &bounds, meter)
            }
        }
    }

    /// Whether a value is the same for all bisimilar programs. Only then do the bounds hold.
    pub(super) fn is_blind(&self, outcome: Outcome) -> bool {
        let is_blind = |root: TermId| self.sights[root.index()] != Sight::Any;
        !matches!(outcome, Outcome::Count(_)) && outcome.roots().all(is_blind)
    }

    pub(super) fn outcome(&self, outcome: Outcome) -> Outcome {
        outcome.map(|Truth { must, may }| Truth {
            must: self.truths[must.index()].must,
            may: self.truths[may.index()].may,
        })
    }
}

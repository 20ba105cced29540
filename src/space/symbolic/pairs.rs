//! Pairs of a state of the system and one of the specification, as diagrams in which each variable
//! lies next to its counterpart. Side 0 is the system, and side 1 the specification.

use super::actions::Actions;
use super::encoding::{Encoding, export, variables};
use super::order::Structure;
use crate::base::{Buffer, Lists, Meter, Result};
use crate::diagram::{Forest, Learning, Relations, Set, Term};
use crate::language::system::Alignment;
use crate::model::Names;
use crate::question::evidence::DiagramProof;
use crate::question::{Deadlock, Question, Settings};

pub(crate) struct EncodedSide<'a> {
    pub(crate) encoding: Encoding<'a>,
    pub(crate) actions: Actions,
    /// Per observed proposition, where it holds.
    pub(crate) observed: Buffer<Term>,
}

pub(crate) struct PairSpace<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) forest: Forest<'a>,
    pub(crate) sides: [EncodedSide<'a>; 2],
    /// Where the two sides have the same observed propositions.
    pub(crate) agree: Term,
    /// All pairs of initial states.
    pub(crate) initial: Set,
}

impl<'a> PairSpace<'a> {
    /// Keeps the order in which one side has its variables on some levels. `guesses` are those
    /// that were [learned](Forest::learn_guesses) for it.
    pub(crate) fn new(
        question: &'a Question,
        alignment: &Alignment,
        (leader, levels): (usize, &[u32]),
        guesses: &[(u32, i32)],
        meter: &'a Meter,
    ) -> Result<Self> {
        let settings = question.settings();
        let systems = [question.source(), question.spec_source()].map(|side| side.components());
        let domains = [variables(systems[0], meter)?, variables(systems[1], meter)?];
        let others = Structure::new(systems[1 - leader], meter)?.orders()?;
        let order = interleaved((leader, levels), others.get(0), alignment, meter)?;
        let from_below = || order.iter().rev();
        let domains = from_below().map(|&(side, variable)| domains[side].items[variable]);
        let mut relations = Relations::new(domains, meter)?;
        relations.guess(guesses)?;
        let mut classes = Names::new(meter.account())?;
        let mut encode = |side: usize| -> Result<_> {
            let own = from_below().zip(1..).filter(|(place, _)| place.0 == side);
            let placed = own.map(|(&(_, variable), level)| (variable, level));
            let nothing = Learning::new(systems[side], meter)?;
            let mut encoding = Encoding::new(systems[side], placed, &nothing, &mut relations)?;
            let observed = encoding.observed(&settings.propositions, &mut relations)?;
            let loops = settings.deadlock == Deadlock::Loop;
            let idling = loops.then(|| encoding.idling(&mut relations)).transpose()?;
            Ok(EncodedSide {
                actions: Actions::new(&encoding, idling, &mut classes, settings)?,
                encoding,
                observed,
            })
        };
        let (system, spec) = (encode(0)?, encode(1)?);
        let initial = (relations.terms).and(system.encoding.initial, spec.encoding.initial)?;
        let agree = relations.terms.agreeing(&system.observed, &spec.observed)?;
        let mut forest = Forest::new(relations, meter)?;
        Ok(Self {
            settings,
            sides: [system, spec],
            agree,
            initial: forest.satisfying(initial)?,
            forest,
        })
    }

    pub(crate) fn export(&self, sets: &[Set]) -> Result<DiagramProof> {
        let encodings = self.sides.each_ref().map(|side| &side.encoding);
        export(sets, &encodings, &self.forest)
    }

    /// The sides whose choices need answers.
    pub(crate) fn challengers(&self) -> std::ops::Range<usize> {
        0..1 + usize::from(self.settings.equivalent)
    }

    /// The pairs of a set with the same observed propositions, and no fault.
    pub(crate) fn admissible(&mut self, pairs: &Set) -> Result<Set> {
        let mut kept = self.forest.select(pairs, self.agree)?;
        for side in &self.sides {
            let faulty = self.forest.select_any(pairs, &side.encoding.faults)?;
            kept = self.forest.difference(&kept, &faulty)?;
        }
        Ok(kept)
    }

    /// A pair for each initial state of a challenger that no initial state is related to.
    pub(crate) fn unmatched(&mut self, related: &Set) -> Result<Set> {
        let matched = self.forest.intersection(&self.initial, related)?;
        for side in self.challengers() {
            let others = &self.sides[1 - side].encoding.levels.items;
            let forest = &mut self.forest;
            let all = forest.forget(&self.initial, others)?;
            let some = forest.forget(&matched, others)?;
            if some != all {
                return forest.difference(&all, &some);
            }
        }
        self.forest.empty()
    }
}

/// Both sides' variables from the top down, each as its side and its number there. One of the
/// `others` without a counterpart follows the one that it would follow alone.
fn interleaved(
    (leader, levels): (usize, &[u32]),
    others: &[u32],
    alignment: &Alignment,
    meter: &Meter,
) -> Result<Buffer<(usize, usize)>> {
    let count = levels.len();
    let depth_of = |variable: usize| count + 1 - levels[variable] as usize;
    let mut placed = meter.collect((0..count).map(|own| (depth_of(own), (leader, own))))?;
    let mut depth = 0;
    for other in others.iter().map(|&other| other as usize) {
        depth = (alignment.variables.counterpart(1 - leader, other)).map_or(depth, depth_of);
        placed.push((depth, (1 - leader, other)))?;
    }
    Ok(Lists::grouped(count + 1, || placed.iter().copied(), meter)?.items)
}

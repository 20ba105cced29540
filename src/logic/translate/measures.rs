//! Expected rewards, long-run probabilities and several objectives, as far as the graph settles them.

use super::value::{
    ALWAYS, NEVER, Outcome, PathFormula, Range, Truth, UNKNOWN, Uncertainty, Value,
};
use super::{Part, PathText, Translator};
use crate::base::Result;
use crate::language::program::Span;
use crate::language::syntax::property::{Extremum, Measure, Temporal};
use crate::logic::ltl::{Node, Path};
use crate::logic::{Quantifier, Term, TermId, Terms};
use crate::model::{INSTANT, Model};

impl Translator<'_> {
    /// What keeps a measure of this operand from having a qualitative side.
    pub(super) fn numbers_needed(&self, measure: Measure, operand: Part) -> Option<&'static str> {
        let has_rewards = |name: Option<_>| {
            let name = name.map(|name| self.file.text(name));
            (self.setting.system).is_none_or(|known| known.has_rewards(name))
        };
        match (measure, operand.value) {
            (Measure::Probability, _) => None,
            // Fair schedulers come as near to any other as they like.
            _ if self.setting.reading.fair => Some("rewards and long-run values under fairness"),
            (Measure::LongRun, _) => None,
            (Measure::Reward(name), _) if !has_rewards(name) => {
                Some("rewards, and the model declares no such rewards")
            }
            (_, Value::Path(PathFormula::Simple(Temporal::Finally, ..))) => None,
            _ => Some("rewards"),
        }
    }

    /// The states in which no time passes.
    pub(super) fn instant(&mut self) -> Result<Truth> {
        match self.setting.system {
            Some(known) if known.has_continuous_time() && !known.is_ctmc() => {
                self.may_be_unknown(Uncertainty::Time);
                match known.lone_model().is_none_or(Model::knows_races) {
                    true => self.label(INSTANT, true),
                    false => Ok(UNKNOWN),
                }
            }
            _ => Ok(NEVER),
        }
    }

    /// A path spends all its time in a set in the long run if it almost surely ends up there, and
    /// some if it returns for ever. A path on which time stops counts as neither.
    pub(super) fn long_run(&mut self, operand: Part) -> Result<PathFormula> {
        let inside = self.truth(operand)?;
        let outside = self.not(inside)?;
        let instant = self.instant()?;
        let passes = self.not(instant)?;
        let mut spends_time = |mut states| {
            if instant.may != Terms::FALSE {
                states = self.and(states, passes)?;
            }
            let atoms = self.atoms(states)?;
            Range::by_side(|may| self.output.terms.paths.often(atoms.side(may), self.meter))
        };
        let anywhere = spends_time(ALWAYS)?;
        let (mut positive, mut almost) = (spends_time(inside)?, !spends_time(outside)?);
        let paths = &mut self.output.terms.paths;
        positive.may = paths.or(positive.may, !anywhere.must, self.meter)?;
        almost.must = paths.and(almost.must, anywhere.must, self.meter)?;
        Ok(PathFormula::Split(positive, almost))
    }

    pub(super) fn multi(&mut self, parts: &[Part], text: Span) -> Result<Value> {
        let objective = |part: &Part| match part.value {
            Value::Done(Outcome::Truth(truth)) if part.is_objective => Some(truth),
            _ => None,
        };
        let objectives = self.meter.collect(parts.iter().map_while(objective))?;
        if objectives.len() < parts.len() {
            let is_query = |part: &Part| matches!(part.value, Value::Done(o) if !o.is_boolean());
            let is_boolean = !parts.iter().any(is_query);
            return Ok(Value::numeric("several objectives", is_boolean));
        }
        self.together(None, &objectives, text)
    }

    /// One strategy meets several objectives almost surely just if it so meets their conjunction.
    pub(super) fn together(
        &mut self,
        coalition: Option<Quantifier>,
        objectives: &[Truth],
        span: Span,
    ) -> Result<Value> {
        self.may_be_unknown(Uncertainty::Objectives);
        let all = Range::by_side(|may| {
            let sides = objectives.iter().map(|truth| truth.side(may));
            let (mut all, mut open) = (Path::TRUE, self.meter.collect(sides)?);
            while let Some(objective) = open.pop() {
                self.meter.tick(1)?;
                if self.output.terms.get(objective) == Term::And {
                    open.extend_from_slice(self.output.terms.operands(objective))?;
                } else {
                    let path = self.almost_sure_path(objective)?;
                    let path = path.unwrap_or(Path::FALSE.negated_if(may));
                    all = self.output.terms.paths.and(all, path, self.meter)?;
                }
            }
            Ok(all)
        })?;
        let is_long_run = false;
        let text = PathText { span, is_long_run };
        let best = self.probability(Extremum::Max, coalition, PathFormula::General(all), text)?;
        Ok(best.almost.into())
    }

    /// The path formula to which a bound gives probability 1, if it does.
    fn almost_sure_path(&mut self, bound: TermId) -> Result<Option<Path>> {
        let terms = &self.output.terms;
        let (id, negated) = match terms.get(bound) {
            Term::Not => (terms.operands(bound)[0], true),
            _ => (bound, false),
        };
        let operand = |position: usize| Truth::exact(terms.operands(id)[position]);
        let simple = |operator, last| PathFormula::Simple(operator, operand(0), operand(last));
        let is_almost_sure = |by: Quantifier| by.resolver.needs_all() != negated;
        let formula = match terms.get(id) {
            Term::Constant(truth) => return Ok(Some(Path::FALSE.negated_if(truth != negated))),
            term if !term.quantifier().is_some_and(is_almost_sure) => return Ok(None),
            Term::Until { weak: true, .. } => simple(Temporal::WeakUntil, 1),
            Term::Until { .. } => simple(Temporal::Until, 1),
            Term::Path(_, path) if let Node::Given(..) = terms.paths.get(path) => return Ok(None),
            Term::Path(_, path) => PathFormula::General(Range::exact(path)),
            _ => simple(Temporal::Next, 0),
        };
        Ok(Some(self.general(formula, 0)?.must.negated_if(negated)))
    }
}

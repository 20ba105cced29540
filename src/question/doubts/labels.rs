//! Doubts about the observed propositions.

use super::Scrutiny;
use crate::base::{Doubt, Meter, Remark, Result, nearest, quoted};
use crate::language::program::Code;
use crate::language::program::expression::{Bounds, Condition, Estimator};
use crate::language::system::Component;
use crate::model::Model;
use crate::question::settings::own_labels;

/// The most boxes of values that are tried to show a label constant.
const MAX_BOXES: usize = 1 << 8;

impl Scrutiny<'_> {
    pub(super) fn about_labels(&self) -> Result<Vec<Remark>> {
        let mut remarks = Vec::from_iter(self.nothing_observed());
        let lost = self.label_lost_by_assumption();
        remarks.extend(lost.or_else(|| self.labels_that_the_system_lacks()));
        let programs = self.sides.system.components().iter();
        let defined = (self.meter).set(self.settings.labels.iter().map(|label| &*label.0))?;
        for program in programs.filter_map(Component::as_program) {
            let labels = program.disjunctions();
            for (name, disjuncts) in labels.filter(|label| defined.binary_search(&label.0).is_ok())
            {
                let negation = self.meter.collect(disjuncts.map(Condition::negated))?;
                if let Some(value) = constant_value(&program.code, &negation, self.meter)? {
                    remarks.push(Remark::warning(format!(
                        "the label {name:?} is {value} for every value in the ranges of its variables"
                    )));
                }
            }
        }
        Ok(remarks)
    }

    fn nothing_observed(&self) -> Option<Remark> {
        let is_observed = |model| {
            self.observes_action_of(model)
                || own_labels(model).any(|name| self.settings.observes(name))
        };
        // `init` and `deadlock` are observed only if the caller names them.
        let is_named = self.sides.named.iter().flatten().next().is_some();
        let text = "nothing is observed: no proposition and no named action; define a label with \
                    --label, or name actions in the specification";
        (!is_named && !self.models().any(is_observed))
            .then(|| Remark::doubt(Doubt::NothingObserved, text))
    }

    /// The assumption would count as never having it, even if another component declares it too.
    fn label_lost_by_assumption(&self) -> Option<Remark> {
        let mut lost = self.system.iter().flat_map(|m| &m.origin.unobserved);
        let name = lost.find(|name| self.settings.observes(name))?;
        let text = format!(
            "an assumption stands for components with the label {name:?}, and has not kept it; learn it again in a check that observes that label"
        );
        Some(Remark::doubt(Doubt::MissingLabel, text))
    }

    /// Such a proposition is false throughout the system, which satisfies any "never".
    fn labels_that_the_system_lacks(&self) -> Option<Remark> {
        let is_lacking = |name: &&str| {
            (self.system.iter()).all(|component| component.find_proposition(name).is_none())
        };
        let observed = self.settings.propositions.iter().map(String::as_str);
        let lacking = observed.filter(is_lacking);
        let first = lacking.clone().next()?;
        let text = format!(
            "the system has no label {}, so that is false in all its states; define it with --label '{}=EXPR' (which may be `false`), or rename one of the system's labels{}",
            quoted(lacking.clone()),
            first.escape_debug(),
            nearest(first, self.system.iter().flat_map(own_labels))
        );
        let doubt = (!self.are_unreached(lacking)).then_some(Doubt::MissingLabel);
        Some(Remark { doubt, text })
    }

    /// Whether the system merely has no state with these labels, which is all that a file of states
    /// can say of them: it speaks the specification's language, in which they mark some states.
    fn are_unreached<'n>(&self, mut lacking: impl Iterator<Item = &'n str>) -> bool {
        let spec = &self.sides.spec;
        let marks_states = |name| {
            (spec.find_proposition(name))
                .is_some_and(|label| spec.holders(label).iter().next().is_some())
        };
        let mut labels = self.system.iter().flat_map(own_labels).peekable();
        !self.sides.system.has_program()
            && !self.system.iter().any(Model::is_abstraction)
            && labels.peek().is_some()
            && labels.all(|name| spec.find_proposition(name).is_some())
            && lacking.all(marks_states)
    }
}

/// The one value of a label that reads variables, if halving their ranges soon shows that it has
/// no other. It is given by the conjuncts of its negation.
fn constant_value(code: &Code, negation: &[Condition], meter: &Meter) -> Result<Option<bool>> {
    let variables = code.reads(negation.iter().map(|conjunct| conjunct.node), meter)?;
    if variables.is_empty() {
        return Ok(None);
    }
    let mut estimator = Estimator::new(&code.nodes, negation, meter)?;
    let declared = variables.iter().map(|&v| &code.variables[v as usize]);
    let whole = declared.map(|variable| Bounds(variable.low.into(), variable.high.into()));
    let mut boxes = vec![meter.collect(whole)?];
    let mut value = None;
    for _ in 0..MAX_BOXES {
        let Some(mut lower) = boxes.pop() else {
            return Ok(value);
        };
        let bounds = |variable| lower[variables.partition_point(|&other| other < variable)];
        if let Some(is_false) = estimator.truth(bounds, meter)? {
            if *value.get_or_insert(!is_false) == is_false {
                break;
            }
            continue;
        }
        let Some(open) = lower.iter().position(|range| range.0 < range.1) else {
            break;
        };
        let middle = f64::midpoint(lower[open].0, lower[open].1).floor();
        let mut upper = meter.copy(&lower)?;
        lower[open].1 = middle;
        upper[open].0 = middle + 1.0;
        boxes.extend([lower, upper]);
    }
    Ok(None)
}

//! JANI's `nondet`, where it picks a whole number between two constants. Its edge then stands for
//! one edge per number.

use std::ops::RangeInclusive;

use super::json::Json;
use super::reader::{Context, Reader};
use crate::base::Result;
use crate::language::program::Offset;
use crate::language::program::expression::Type;

const MAX_NUMBERS: f64 = 4096.0;

fn is(expression: Json<'_>, operators: &[&str]) -> bool {
    let operator = expression.get("op").and_then(|name| name.text().ok());
    operator.is_some_and(|name| operators.contains(&name))
}

impl<'a> Reader<'a> {
    /// The place of an edge's first `nondet`, and the numbers that it can give.
    pub(super) fn selection(
        &mut self,
        module: u32,
        edge: Json<'a>,
    ) -> Result<Option<(Offset, RangeInclusive<i32>)>> {
        if self.document.strings.find("nondet").is_none() {
            return Ok(None);
        }
        let destinations = edge.need("destinations")?;
        let mut rounded = destinations.descendants().filter_map(|rounding| {
            let operand = rounding.get("exp").filter(|&exp| is(exp, &["nondet"]))?;
            is(rounding, &["trc", "floor"]).then_some(operand)
        });
        let Some(choice) = rounded.next() else {
            return Ok(None);
        };
        // Otherwise the scheduler would pick before chance does, and not after.
        if edge.get("action").or(edge.get("rate")).is_some() || destinations.children().count() > 1
        {
            return Err(
                choice.unsupported("nondet beside an action, a rate or a second destination")
            );
        }
        let variable = choice.need("var")?.content();
        let condition = choice.need("exp")?;
        let mut bound = |side, [of_variable, of_bound]: [&str; 2]| {
            let comparison = condition.get(side).filter(|&comparison| {
                is(condition, &["∧"])
                    && is(comparison, &["≤"])
                    && comparison.get(of_variable).map(Json::content) == Some(variable)
            });
            let comparison = comparison
                .ok_or_else(|| choice.unsupported("nondet other than for a ≤ x ∧ x ≤ b"))?;
            let written = comparison.need(of_bound)?;
            let node = self.node(written, module, Context::Constant, Type::Int)?;
            self.known(node, written)
        };
        let low = bound("left", ["right", "left"])?;
        let high = bound("right", ["left", "right"])?;
        if !(0.0..MAX_NUMBERS).contains(&(high - low)) {
            return Err(choice.error(format!(
                "nondet needs from 1 to {MAX_NUMBERS} numbers to pick from"
            )));
        }
        Ok(Some((choice.at(), low as i32..=high as i32)))
    }
}

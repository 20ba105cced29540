//! Bounds on continuous time.
//!
//! A stay in a state with rates can have any length. So a bounded formula has a probability above 0
//! if the paths do on which *some* lengths satisfy it, and probability 1 if those do on which *all* do.

use super::temporal::{as_until, operands};
use super::value::{PathFormula, Range, Uncertainty, Value};
use super::{Part, Translator};
use crate::base::Result;
use crate::language::syntax::property::{Bounds, Infix, Temporal};
use crate::logic::ltl::Path;

/// The times that a temporal operator speaks of.
#[derive(Clone, Copy, PartialEq)]
enum Window {
    Empty,
    /// Time 0 alone.
    Now,
    /// From 0 to a later time.
    Soon,
    Always,
    /// Between two times after 0.
    Later,
    /// One time after 0.
    Moment,
    /// From a time after 0 on.
    Onward,
    Unknown,
}

impl Translator<'_> {
    pub(super) fn timed(
        &mut self,
        operator: Temporal,
        bounds: Bounds,
        parts: &[Part],
    ) -> Result<Value> {
        let (left, numbers, right) = operands(operator, parts);
        let (left, right) = (self.path(left)?, self.path(right)?);
        let window = self.window(bounds, numbers)?;
        let instant = self.instant().and_then(|instant| self.atoms(instant))?;
        self.may_be_unknown(Uncertainty::Time);

        let is_tight = window != Window::Unknown
            && !self.setting.reading.fair
            && !parts.iter().any(|part| part.value.is_path());
        let (paths, meter) = (&mut self.output.terms.paths, self.meter);
        let mut with_lengths = |some: bool, may: bool| {
            let operands = [left.side(may), right.side(may)];
            let (negated, [hold, goal]) = as_until(operator, operands, false, paths, meter)?;
            let eventually = paths.until(hold, goal, meter)?;
            let both = paths.and(hold, goal, meter)?;
            let until = match (window, some != negated) {
                (Window::Empty, _) | (Window::Unknown, false) => Path::FALSE,
                (Window::Always, _) | (Window::Soon | Window::Unknown, true) => eventually,
                (Window::Now | Window::Soon, _) => {
                    let hurried = paths.and(hold, instant.side(may != negated), meter)?;
                    paths.until(hurried, goal, meter)?
                }
                (Window::Moment, true) => paths.until(hold, both, meter)?,
                (_, true) => paths.and(hold, eventually, meter)?,
                (Window::Onward, false) => {
                    let always = paths.and(hold, eventually, meter)?;
                    paths.globally(always, meter)?
                }
                (_, false) => paths.globally(both, meter)?,
            };
            Ok(until.negated_if(negated))
        };
        if !is_tight {
            return Range::by_side(|may| with_lengths(may, may)).map(Value::from);
        }
        let positive = Range::by_side(|may| with_lengths(true, may))?;
        let almost = Range::by_side(|may| with_lengths(false, may))?;
        Ok(Value::Path(PathFormula::Split(positive, almost)))
    }

    fn window(&mut self, bounds: Bounds, numbers: &[Part]) -> Result<Window> {
        let mut times = [None; 2];
        for (time, &part) in times.iter_mut().zip(numbers) {
            *time = self.constant_if_given(part)?;
            if let Some(time) = time.filter(|&time| time < 0.0) {
                return Err(self.error(part.at, format!("a time bound cannot be {time}")));
            }
        }
        let (from, to) = match (bounds, times) {
            (Bounds::Interval, [Some(from), Some(to)]) if from > to => {
                return Err(self.error(numbers[0].at, "no time lies within these bounds"));
            }
            (Bounds::Interval, [Some(from), Some(to)]) => (from, to),
            (Bounds::Compared(comparison), [Some(time), _]) => match comparison {
                Infix::Less if time == 0.0 => return Ok(Window::Empty),
                Infix::Greater if time == 0.0 => return Ok(Window::Unknown),
                Infix::AtMost | Infix::Less => (0.0, time),
                Infix::AtLeast | Infix::Greater => (time, f64::INFINITY),
                _ => (time, time),
            },
            _ => return Ok(Window::Unknown),
        };
        Ok(match (from, to) {
            (f64::INFINITY, _) => Window::Empty,
            (_, 0.0) => Window::Now,
            (0.0, f64::INFINITY) => Window::Always,
            (0.0, _) => Window::Soon,
            // After time 0, a scheduler could tell the time.
            _ if !self.setting.system.is_some_and(|known| known.is_ctmc()) => Window::Unknown,
            (_, f64::INFINITY) => Window::Onward,
            _ if from == to => Window::Moment,
            _ => Window::Later,
        })
    }
}

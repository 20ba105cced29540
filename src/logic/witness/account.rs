//! A witness in a few lines.

use std::fmt::{self, Display, Formatter};

use super::{Move, Position, Witness};
use crate::model::valuation;

/// How many steps are shown at each end of a long path. A component gets twice as many lines.
const SHOWN: usize = 12;

impl Display for Witness {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let steps = self.path.len() - 1;
        let state_at = |step| state(self.step(step).0);
        let claim = printable(&self.claim);
        if self.lead_in == 0 {
            writeln!(f, "{claim}:")?;
        }
        write!(f, "  from {}", state_at(0))?;
        self.steps(0, self.lead_in, f)?;
        if self.lead_in > 0 {
            write!(f, "\n  at {}\n{claim}", state_at(self.lead_in))?;
            if steps > self.lead_in || !self.component.is_empty() {
                f.write_str(":")?;
            }
        }
        self.steps(self.lead_in, steps, f)?;
        let ending = match self.component.is_empty() {
            true if steps == self.lead_in => return Ok(()),
            true if self.step(steps).0.entry().moves.is_some() => "to",
            true => "and on from",
            false if self.is_closed => return self.stay(f),
            false => "and stays for ever among too many states to show, from",
        };
        write!(f, "\n  {ending} {}", state_at(steps))
    }
}

impl Witness {
    fn steps(&self, from: usize, to: usize, f: &mut Formatter<'_>) -> fmt::Result {
        let hidden = match to - from > 2 * SHOWN + 1 {
            true => from + SHOWN..to - SHOWN,
            false => to..to,
        };
        for step in (from..hidden.start).chain(hidden.end..to) {
            let (before, taken) = self.step(step);
            if step == hidden.end {
                write!(f, "\n    ... {} steps, to {}", hidden.len(), state(before))?;
            }
            let after = self.step(step + 1).0;
            let change = match change(before, after) {
                Some(change) if change.is_empty() => "no change".into(),
                change => change.unwrap_or_else(|| state(after)),
            };
            let action = taken.map(action).unwrap_or_default();
            write!(f, "\n    {action} {change}")?;
        }
        Ok(())
    }

    fn stay(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let count = self.component.len();
        let first = self.position(self.component[0]);
        let shown = &self.component[..count.min(2 * SHOWN)];
        match count {
            1 => write!(f, "\n  and stays for ever in")?,
            _ => write!(f, "\n  and stays for ever among {count} states")?,
        }
        for (number, position) in (1..).zip(shown.iter().map(|&index| self.position(index))) {
            match change(first, position).filter(|change| !change.is_empty()) {
                Some(change) => write!(f, "\n    {number}: as 1, but {change}")?,
                None => write!(f, "\n    {number}: {}", state(position))?,
            }
            for taken in position.moves().take(SHOWN) {
                let mut numbers = Vec::from_iter(taken.successors().take(SHOWN).map(|next| {
                    let found = shown.iter().position(|&index| index == next.index);
                    found.map_or("...".into(), |found| (found + 1).to_string())
                }));
                numbers.dedup();
                write!(f, "  {} -> {}", action(taken), numbers.join(", "))?;
            }
        }
        match count - shown.len() {
            0 => Ok(()),
            more => write!(f, "\n    ... and {more} more"),
        }
    }
}

pub(super) fn state(position: Position) -> String {
    match position.name() {
        Some(name) => printable(name),
        None => format!("state {}", position.entry().state),
    }
}

pub(super) fn action(taken: Move) -> String {
    match taken.choice() {
        Some(_) => format!("[{}]", printable(taken.action())),
        None => "(deadlock)".into(),
    }
}

/// The variables that differ, if both states are valuations of the same.
fn change(before: Position, after: Position) -> Option<String> {
    let old = valuation(before.name()?).collect::<Option<Vec<_>>>()?;
    let new = valuation(after.name()?).collect::<Option<Vec<_>>>()?;
    let is_alike = (old.iter().map(|part| part.0)).eq(new.iter().map(|part| part.0));
    let changed = new.iter().zip(old).filter(|(new, old)| *new != old);
    let changed = changed.map(|((name, value), _)| format!("{name}={value}"));
    is_alike.then(|| printable(&Vec::from_iter(changed).join(", ")))
}

fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

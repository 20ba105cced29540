//! A witness in a few lines.

use std::fmt::{self, Display, Formatter};

use super::{Move, Position, Witness};
use crate::model::valuation;

/// How many steps are shown at each end of a long path. A component gets twice as many lines.
const SHOWN: usize = 12;

impl Display for Witness {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let steps = self.path.len() - 1;
        let first = self.position(self.path[0].0);
        let claim = printable(&self.claim);
        if self.lead_in == 0 {
            writeln!(f, "{claim}:")?;
        }
        write!(f, "  from {}", state(first))?;
        self.steps(0, self.lead_in, f)?;
        if self.lead_in > 0 {
            write!(
                f,
                "\n  at {}",
                state(self.position(self.path[self.lead_in].0))
            )?;
            write!(f, "\n{claim}")?;
            if steps > self.lead_in || !self.component.is_empty() {
                f.write_str(":")?;
            }
        }
        self.steps(self.lead_in, steps, f)?;
        let end = self.position(self.path[steps].0);
        if self.component.is_empty() {
            let lead = if end.entry().moves.is_some() {
                "to"
            } else {
                "and on from"
            };
            return if steps > self.lead_in {
                write!(f, "\n  {lead} {}", state(end))
            } else {
                Ok(())
            };
        }
        if !self.is_closed {
            return write!(
                f,
                "\n  and stays for ever among too many states to show, from {}",
                state(end)
            );
        }
        self.stay(f)
    }
}

impl Witness {
    fn steps(&self, from: usize, to: usize, f: &mut Formatter<'_>) -> fmt::Result {
        let hidden = if to - from > 2 * SHOWN + 1 {
            from + SHOWN..to - SHOWN
        } else {
            to..to
        };
        for step in (from..hidden.start).chain(hidden.end..to) {
            let [before, after] = [step, step + 1].map(|step| self.position(self.path[step].0));
            if step == hidden.end {
                write!(f, "\n    ... {} steps, to {}", hidden.len(), state(before))?;
            }
            let taken = Move {
                witness: self,
                index: self.path[step].1,
            };
            write!(f, "\n    {} {}", action(taken), change(before, after))?;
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
            let name = if number == 1 {
                state(first)
            } else {
                format!("as 1, but {}", change(first, position))
            };
            let name = if position.name().is_some() && !name.ends_with("no change") {
                name
            } else {
                state(position)
            };
            write!(f, "\n    {number}: {name}")?;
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
fn change(before: Position, after: Position) -> String {
    let [old, new] = [before, after].map(|position| {
        position
            .name()
            .and_then(|name| valuation(name).collect::<Option<Vec<_>>>())
    });
    match old.zip(new).filter(|(old, new)| {
        old.iter()
            .map(|part| part.0)
            .eq(new.iter().map(|part| part.0))
    }) {
        None => state(after),
        Some((old, new)) if old == new => "no change".into(),
        Some((old, new)) => {
            let changed = new.iter().zip(old).filter(|(new, old)| *new != old);
            printable(
                &Vec::from_iter(changed.map(|((name, value), _)| format!("{name}={value}")))
                    .join(", "),
            )
        }
    }
}

fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

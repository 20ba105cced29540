//! Writing `.aut`.

use std::io::Write;

use super::TAU;
use crate::base::{Meter, Result};
use crate::files::Format;
use crate::files::export::{Export, Row, cannot_hold, plain_labels};
use crate::model::{DEADLOCK, Kind, Model, canonical_action};

pub(crate) fn write(model: &Model, out: &mut impl Write, meter: &Meter) -> Result<()> {
    check(model, meter)?;
    let export = Export::new(model, Format::Aut, meter)?;
    let initial = model.initial_states();
    write!(out, "des ({}", initial[0])?;
    for state in &initial[1..] {
        write!(out, " 1/{} {state}", initial.len())?;
    }
    writeln!(out, ",{},{})", export.size.choices, export.size.states)?;
    export.rows().try_for_each(|row| {
        let label = Some(export.action_name(&row)).filter(|name| !name.is_empty());
        write!(out, "({},\"{}\",", row.state, label.unwrap_or(TAU))?;
        write_distribution(&row, out)?;
        Ok(out.write_all(b")\n")?)
    })
}

fn check(model: &Model, meter: &Meter) -> Result<()> {
    let refuse = |what: String| Err(cannot_hold(Format::Aut, &what));
    if model.kind() == Kind::Game || model.has_owners() {
        return refuse("a game".into());
    }
    let deadlock = model.user_label(DEADLOCK).map(|states| (DEADLOCK, states));
    if let Some((name, _)) = plain_labels(model).next().or(deadlock) {
        return refuse(format!("propositions, such as {name:?}"));
    }
    for name in model.alphabet() {
        meter.tick(name.len())?;
        let what = match canonical_action(name) {
            _ if name == TAU => {
                format!("an action named {TAU:?}, which would become the unnamed one")
            }
            _ if name.contains(|c: char| c == '"' || c.is_control()) => {
                format!("the action {name:?}, since labels have no escapes")
            }
            read if read != name => format!("the action {name:?}, which would be read as {read:?}"),
            _ => continue,
        };
        return refuse(what);
    }
    Ok(())
}

/// The likeliest successor comes last, so that rounding cannot use up its share.
fn write_distribution(row: &Row<'_>, out: &mut impl Write) -> Result<()> {
    let likeliest = row.outcomes().max_by(|a, b| a.1.total_cmp(&b.1));
    let last = likeliest.map_or(row.state, |(state, _)| state);
    for (state, probability) in row.outcomes().filter(|&(state, _)| state != last) {
        write!(out, "{state} ")?;
        write_fraction(probability, out)?;
        out.write_all(b" ")?;
    }
    Ok(write!(out, "{last}")?)
}

/// Writes a number below 1 as a small fraction if one rounds to it, and else by its decimal digits.
fn write_fraction(value: f64, out: &mut impl Write) -> Result<()> {
    const MAX_DENOMINATOR: f64 = 1e9;
    // The convergents of the continued fraction, each with the one before.
    let mut above = (0.0, 1.0);
    let mut below = (1.0, 0.0);
    let mut rest = value;
    while below.0 <= MAX_DENOMINATOR {
        if above.0 / below.0 == value {
            return Ok(write!(out, "{}/{}", above.0, below.0)?);
        }
        let term = rest.recip().floor();
        rest = rest.recip() - term;
        above = (term * above.0 + above.1, above.0);
        below = (term * below.0 + below.1, below.0);
    }
    let decimal = value.to_string();
    let digits = decimal.trim_start_matches("0.");
    let zeros = "0".repeat(digits.len());
    Ok(write!(out, "{}/1{zeros}", digits.trim_start_matches('0'))?)
}

//! The file's properties, as the text of a property file.
//!
//! What that language cannot spell, such as a call or an array, gets a name in the program.
//!
//! An operator is spelt by a *template*. In that, `{a.b:5}` stands for the member `b` of its member
//! `a`, in parentheses unless that binds tighter than 5.

use super::declarations::Declared;
use super::json::{Content, Json};
use super::reader::{Context, GLOBAL, Meaning, Reader, word};
use super::values::SCALAR;
use crate::base::{Buffer, Error, Result};
use crate::language::program::Source;
use crate::language::program::expression::Type;
use crate::language::syntax::property::is_keyword;
use crate::model::Names;

/// A part of the text that is still to be written.
enum Piece<'a> {
    Text(String),
    /// An expression, in parentheses unless it binds tighter than this.
    Operand(Json<'a>, u8),
}

/// It binds tighter than any operator.
const ATOM: u8 = 9;
const QUERY: &str = "=? [ {exp:0} ]";

/// The template of an operator that always has the same, and how tightly it binds.
fn template(name: &str) -> Option<(&'static str, u8)> {
    Some(match name {
        "ite" => ("{if:1} ? {then:1} : {else:1}", 1),
        "⇒" => ("{left:2} => {right:2}", 2),
        "∨" => ("{left:2} | {right:3}", 3),
        "∧" => ("{left:3} & {right:4}", 4),
        "¬" => ("!{exp:8}", 5),
        "=" => ("{left:5}={right:5}", 5),
        "≠" => ("{left:5}!={right:5}", 5),
        "<" => ("{left:5}<{right:5}", 5),
        "≤" => ("{left:5}<={right:5}", 5),
        ">" => ("{left:5}>{right:5}", 5),
        "≥" => ("{left:5}>={right:5}", 5),
        "+" => ("{left:5}+{right:6}", 6),
        "-" => ("{left:5}-{right:6}", 6),
        "*" => ("{left:6}*{right:7}", 7),
        "/" => ("{left:6}/{right:7}", 7),
        "min" => ("min({left:0}, {right:0})", ATOM),
        "max" => ("max({left:0}, {right:0})", ATOM),
        "∀" => ("A [ {exp:0} ]", ATOM),
        "∃" => ("E [ {exp:0} ]", ATOM),
        "initial" => ("\"init\"", ATOM),
        "deadlock" => ("\"deadlock\"", ATOM),
        _ => return None,
    })
}

/// The texts and the operands that a template has in turn.
fn pieces<'a>(template: &str, expression: Json<'a>) -> Result<Vec<Piece<'a>>> {
    let piece = |(position, part): (usize, &str)| match part.split_once(':') {
        Some((path, outer)) if position % 2 == 1 => {
            let operand = path.split('.').try_fold(expression, Json::need)?;
            Ok(Piece::Operand(operand, outer.parse().expect("a binding")))
        }
        _ => Ok(Piece::Text(part.into())),
    };
    template.split(['{', '}']).enumerate().map(piece).collect()
}

fn operator<'a>(expression: Json<'a>) -> &'a str {
    let name = expression.get("op").and_then(|name| name.text().ok());
    name.unwrap_or_default()
}

fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace(char::is_control, " "))
}

impl<'a> Reader<'a> {
    /// A wrong property is skipped when it is evaluated, and keeps no one from using the model.
    pub(super) fn add_properties(&mut self) -> Result<()> {
        let model = self.document.root();
        let mut text = self.meter.buffer();
        if model.list("properties")?.next().is_none() {
            return Ok(());
        }
        for constant in model.list("constants")? {
            let name = constant.need("name")?;
            let base = Declared::of(constant)?.base;
            if matches!(self.meaning(GLOBAL, name)?, Meaning::Open) && is_plain(name.text()?) {
                text.extend_from_slice(format!("const {base} {};\n", name.text()?).as_bytes())?;
            }
        }
        let mut titles = Names::new(self.meter.account())?;
        for property in model.list("properties")? {
            let name = property.get("name").and_then(|name| name.text().ok());
            // A name that is missing or repeated leaves the property with its number.
            if let Some(title) = name.map(quoted)
                && titles.find(&title).is_none()
            {
                titles.intern(&title, self.meter)?;
                text.extend_from_slice(format!("{title}: ").as_bytes())?;
            }
            let start = text.len();
            let written = (property.need("expression"))
                .and_then(|expression| self.write(expression, name.unwrap_or_default(), &mut text));
            match written {
                Err(error @ (Error::Syntax(..) | Error::Unsupported(_))) => {
                    let cause = quoted(error.to_string().lines().next().unwrap_or_default());
                    text.truncate(start);
                    text.extend_from_slice(format!("unsupported({cause})").as_bytes())?;
                }
                other => other?,
            }
            text.extend_from_slice(b";\n")?;
        }
        let source = Source {
            text: &text,
            ..self.document.source
        };
        self.code.properties = Some(self.code.sources.add(source, self.meter)?);
        Ok(())
    }

    fn write(&mut self, expression: Json<'a>, property: &str, text: &mut Buffer<u8>) -> Result<()> {
        let mut pending = self.meter.collect([Piece::Operand(expression, 0)])?;
        let mut names = 0;
        while let Some(piece) = pending.pop() {
            self.meter.tick(16)?;
            match piece {
                Piece::Text(spelt) => text.extend_from_slice(spelt.as_bytes())?,
                Piece::Operand(operand, outer) => {
                    let template = match self.spell(operand)? {
                        Some((template, binding)) if binding <= outer => format!("({template})"),
                        Some((template, _)) => template,
                        None => {
                            names += 1;
                            let value = self.evaluate(operand, GLOBAL, Context::State, false)?;
                            let name = format!("{:.64}_part{names}", word(property));
                            let name = self.define(&name, false, self.scalar(value, operand)?)?;
                            self.code.text(name).into()
                        }
                    };
                    pending.extend(pieces(&template, operand)?.into_iter().rev())?;
                }
            }
        }
        Ok(())
    }

    /// The template of an expression's outermost operator, and how tightly that binds.
    fn spell(&mut self, expression: Json<'a>) -> Result<Option<(String, u8)>> {
        let is_array = |key| expression.get(key).is_some_and(|side| self.is_array(side));
        let name = operator(expression);
        let atom = match (expression.content(), name) {
            (Content::Bool(truth), _) => truth.to_string(),
            _ if let Some(number @ 0..) = expression.integer()
                && !self.is_written_as_real(expression) =>
            {
                number.to_string()
            }
            (Content::Number(number), _) if number > 0.0 => format!("{number:?}"),
            (Content::String(_), _) => {
                self.meaning(GLOBAL, expression)?;
                let is_spelt = is_plain(expression.text()?) && !self.is_array(expression);
                return Ok(is_spelt.then_some((expression.text()?.into(), ATOM)));
            }
            (_, "=" | "≠") if is_array("left") || is_array("right") => return Ok(None),
            (_, "F" | "G" | "U" | "W" | "R") => {
                let is_continuous = self.code.model_type.is_continuous();
                return Ok(Some((temporal(expression, is_continuous)?, 1)));
            }
            (_, "filter") => return Ok(Some((filter(expression)?, 1))),
            (_, "Emin" | "Emax") if is_until_goal(expression) => {
                name.replace('E', "R") + "=? [ F {reach:8} ]"
            }
            (_, "Smin" | "Smax") if self.is_share_of_time(expression)? => name.to_owned() + QUERY,
            (_, "Pmin" | "Pmax") => name.to_owned() + QUERY,
            // The evaluation skips it.
            (_, "Emin" | "Emax" | "Smin" | "Smax") => format!("unsupported({name:?} =?)"),
            _ if let Some(template) = bounded_probability(expression) => template,
            _ => return Ok(template(name).map(|(template, binding)| (template.into(), binding))),
        };
        Ok(Some((atom, ATOM)))
    }

    /// Whether a long-run value is that of a condition, and not of a number.
    fn is_share_of_time(&mut self, expression: Json<'a>) -> Result<bool> {
        let operand = expression.need("exp")?;
        if expression.list("accumulate")?.next().is_some() {
            return Ok(false);
        }
        let name = operator(operand);
        let is_condition = "¬ ∧ ∨ ⇒ = ≠ < ≤ > ≥ initial deadlock"
            .split(' ')
            .any(|it| it == name);
        let mut value = || self.evaluate(operand, GLOBAL, Context::State, false);
        Ok(is_condition || value()?.value_type == Type::Bool)
    }

    fn is_array(&self, expression: Json<'_>) -> bool {
        let is_name = matches!(expression.content(), Content::String(_));
        match is_name.then(|| self.meaning(GLOBAL, expression)) {
            Some(Ok(Meaning::Constant(value) | Meaning::Variable(value))) => value.shape != SCALAR,
            Some(Ok(Meaning::Transient { in_state, .. })) => in_state.shape != SCALAR,
            _ => matches!(operator(expression), "av" | "ac"),
        }
    }
}

/// A probability that is compared with a number, as in `Pmax>=1 [ ... ]`.
fn bounded_probability(comparison: Json) -> Option<String> {
    let is_probability = |side| matches!(operator(side), "Pmin" | "Pmax");
    let (left, right) = (comparison.get("left")?, comparison.get("right")?);
    let is_mirrored = !is_probability(left);
    let (key, probability, bound) = match is_mirrored {
        false => ("left", left, right),
        true => ("right", Some(right).filter(|&it| is_probability(it))?, left),
    };
    let Content::Number(bound @ 0.0..=1.0) = bound.content() else {
        return None;
    };
    let sign = match (operator(comparison), is_mirrored, bound) {
        ("<", false, _) | (">", true, _) | ("≠", _, 1.0) => "<",
        ("≤", false, _) | ("≥", true, _) | ("=", _, 0.0) => "<=",
        (">", false, _) | ("<", true, _) | ("≠", _, 0.0) => ">",
        ("≥", false, _) | ("≤", true, _) | ("=", _, 1.0) => ">=",
        _ => return None,
    };
    let (name, bound) = (operator(probability), bound.abs());
    Some(format!("{name}{sign}{bound} [ {{{key}.exp:0}} ]"))
}

fn is_plain(name: &str) -> bool {
    word(name) == name && !is_keyword(name)
}

/// Whether an expected value is gathered until a goal, and no earlier.
fn is_until_goal(expression: Json<'_>) -> bool {
    let mut others = ["step-instant", "time-instant", "reward-instants"].iter();
    has_any(expression, "accumulate")
        && expression.get("reach").is_some()
        && others.all(|key| expression.get(key).is_none())
}

fn has_any(object: Json<'_>, key: &str) -> bool {
    (object.get(key)).is_some_and(|member| member.children().next().is_some())
}

fn temporal(expression: Json, is_continuous: bool) -> Result<String> {
    let steps = expression.get("step-bounds");
    let times = (expression.get("time-bounds")).filter(|_| has_any(expression, "time-bounds"));
    if has_any(expression, "reward-bounds") {
        return Ok("unsupported(\"reward-bounds\")".into());
    }
    // Whether an end belongs to an interval matters only at 0, where there may be many states.
    if let Some(times) = times
        && (!is_continuous
            || steps.is_some()
            || times.flag("lower-exclusive")?
            || times.flag("upper-exclusive")? && times.get("lower").is_some())
    {
        return Ok("unsupported(\"time-bounds\")".into());
    }
    let mut bounds = steps.or(times).map_or(Ok(String::new()), interval)?;
    if steps.is_some() && is_continuous {
        bounds.insert_str(0, "steps");
    }
    Ok(match operator(expression) {
        name @ ("F" | "G") => format!("{name}{bounds} {{exp:8}}"),
        name => format!("{{left:8}} {name}{bounds} {{right:8}}"),
    })
}

/// An open end is shifted by one, which only an interval of steps needs.
fn interval(bounds: Json) -> Result<String> {
    let is_above = bounds.flag("lower-exclusive")?;
    let is_below = bounds.flag("upper-exclusive")?;
    let end = |name, shift| format!("({{{}.{name}:5}}{shift})", bounds.key());
    let lower = end("lower", if is_above { "+1" } else { "" });
    let upper = end("upper", if is_below { "-1" } else { "" });
    Ok(match (bounds.get("lower"), bounds.get("upper")) {
        (None, None) => return Err(bounds.error("an interval needs a bound")),
        (None, _) if is_below => format!("<{}", end("upper", "")),
        (None, _) => format!("<={upper}"),
        (_, None) => format!(">={lower}"),
        _ => format!("[{lower},{upper}]"),
    })
}

fn filter(expression: Json) -> Result<String> {
    let (states, function) = (expression.need("states")?, expression.need("fun")?);
    let name = match function.text()? {
        "values" if operator(states) == "initial" => return Ok("{values:0}".into()),
        // It holds of no states, where PRISM's filter has no value.
        "∀" if operator(states) != "initial" && states.content() != Content::Bool(true) => {
            return Ok("filter(forall, {states:2} => {values:2})".into());
        }
        "values" => "range",
        "∀" => "forall",
        "∃" => "exists",
        name @ ("min" | "max" | "sum" | "avg" | "count" | "argmin" | "argmax") => name,
        name => {
            return Err(function.unsupported(format_args!("the filter {name:?} over these states")));
        }
    };
    Ok(format!("filter({name}, {{values:0}}, {{states:0}})"))
}

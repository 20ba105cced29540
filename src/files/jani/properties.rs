//! The file's properties, as the text of a property file.
//!
//! What that language cannot spell, such as a call or an array, gets a name in the program.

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
#[derive(Clone)]
enum Piece<'a> {
    Word(&'static str),
    Text(String),
    /// An expression, in parentheses unless it binds tighter than this.
    Operand(Json<'a>, u8),
}

use Piece::{Operand, Text, Word};

/// It binds tighter than any operator.
const ATOM: u8 = 9;

fn infix(name: &str) -> Option<(&'static str, u8)> {
    Some(match name {
        "⇒" => (" => ", 2),
        "∨" => (" | ", 3),
        "∧" => (" & ", 4),
        "=" => ("=", 5),
        "≠" => ("!=", 5),
        "<" => ("<", 5),
        "≤" => ("<=", 5),
        ">" => (">", 5),
        "≥" => (">=", 5),
        "+" => ("+", 6),
        "-" => ("-", 6),
        "*" => ("*", 7),
        "/" => ("/", 7),
        _ => return None,
    })
}

fn operator<'a>(expression: Json<'a>) -> &'a str {
    let name = expression.get("op").and_then(|name| name.text().ok());
    name.unwrap_or_default()
}

fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace(char::is_control, " "))
}

/// What the evaluation skips.
fn unsupported<'a>(what: &str, is_number: bool) -> Vec<Piece<'a>> {
    let query = if is_number { " =?" } else { "" };
    vec![Text(format!("unsupported({}{query})", quoted(what)))]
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
        let mut pending = self.meter.collect([Operand(expression, 0)])?;
        let mut names = 0;
        while let Some(piece) = pending.pop() {
            self.meter.tick(16)?;
            match piece {
                Word(word) => text.extend_from_slice(word.as_bytes())?,
                Text(spelt) => text.extend_from_slice(spelt.as_bytes())?,
                Operand(operand, outer) => {
                    let (pieces, binding) = match self.spell(operand)? {
                        Some(spelt) => spelt,
                        None => {
                            names += 1;
                            let value = self.evaluate(operand, GLOBAL, Context::State, false)?;
                            let name = format!("{:.64}_part{names}", word(property));
                            let name = self.define(&name, false, self.scalar(value, operand)?)?;
                            (vec![Text(self.code.text(name).into())], ATOM)
                        }
                    };
                    let encloses = binding <= outer;
                    pending.extend(encloses.then_some(Word(")")))?;
                    pending.extend(pieces.into_iter().rev())?;
                    pending.extend(encloses.then_some(Word("(")))?;
                }
            }
        }
        Ok(())
    }

    /// The few pieces of an expression's outermost operator, and how tightly that binds.
    fn spell(&mut self, expression: Json<'a>) -> Result<Option<(Vec<Piece<'a>>, u8)>> {
        let operand = |key, outer| Ok::<_, Error>(Operand(expression.need(key)?, outer));
        let is_array = |key| expression.get(key).is_some_and(|side| self.is_array(side));
        let name = operator(expression);
        let pieces = match (expression.content(), name) {
            (Content::Bool(truth), _) => vec![Text(truth.to_string())],
            (Content::Number(number), _)
                if number >= 0.0
                    && f64::from(number as i32) == number
                    && !self.is_written_as_real(expression) =>
            {
                vec![Text(number.abs().to_string())]
            }
            (Content::Number(number), _) if number > 0.0 => vec![Text(format!("{number:?}"))],
            (Content::String(_), _) => {
                self.meaning(GLOBAL, expression)?;
                if !is_plain(expression.text()?) || self.is_array(expression) {
                    return Ok(None);
                }
                vec![Text(expression.text()?.into())]
            }
            (_, "=" | "≠") if is_array("left") || is_array("right") => return Ok(None),
            (_, "initial") => vec![Word("\"init\"")],
            (_, "deadlock") => vec![Word("\"deadlock\"")],
            (_, "¬") => return Ok(Some((vec![Word("!"), operand("exp", ATOM - 1)?], 5))),
            (_, "ite") => {
                let pieces = vec![
                    operand("if", 1)?,
                    Word(" ? "),
                    operand("then", 1)?,
                    Word(" : "),
                    operand("else", 1)?,
                ];
                return Ok(Some((pieces, 1)));
            }
            (_, "min" | "max") => vec![
                Text(format!("{name}(")),
                operand("left", 0)?,
                Word(", "),
                operand("right", 0)?,
                Word(")"),
            ],
            (_, "Pmin" | "Pmax") => {
                vec![Text(format!("{name}=? [ ")), operand("exp", 0)?, Word(" ]")]
            }
            (_, "∀") => vec![Word("A [ "), operand("exp", 0)?, Word(" ]")],
            (_, "∃") => vec![Word("E [ "), operand("exp", 0)?, Word(" ]")],
            (_, "F" | "G" | "U" | "W" | "R") => {
                let is_continuous = self.code.model_type.is_continuous();
                return temporal(expression, is_continuous).map(|pieces| Some((pieces, 1)));
            }
            (_, "filter") => return filter(expression).map(|pieces| Some((pieces, 1))),
            (_, "Emin" | "Emax") if is_until_goal(expression) => {
                let head = format!("R{}=? [ F ", &name[1..]);
                vec![Text(head), operand("reach", ATOM - 1)?, Word(" ]")]
            }
            (_, "Smin" | "Smax") if self.is_share_of_time(expression)? => {
                vec![Text(format!("{name}=? [ ")), operand("exp", 0)?, Word(" ]")]
            }
            (_, "Emin" | "Emax" | "Smin" | "Smax") => unsupported(name, true),
            _ => match (bounded_probability(expression)?, infix(name)) {
                (Some(pieces), _) => pieces,
                (None, Some((sign, binding))) => {
                    let groups_left = u8::from(!matches!(binding, 2 | 5));
                    let pieces = vec![
                        operand("left", binding - groups_left)?,
                        Word(sign),
                        operand("right", binding)?,
                    ];
                    return Ok(Some((pieces, binding)));
                }
                (None, None) => return Ok(None),
            },
        };
        Ok(Some((pieces, ATOM)))
    }

    /// Whether a long-run value is that of a condition, and not of a number.
    fn is_share_of_time(&mut self, expression: Json<'a>) -> Result<bool> {
        let operand = expression.need("exp")?;
        let is_connective = [
            "¬", "∧", "∨", "⇒", "=", "≠", "<", "≤", ">", "≥", "initial", "deadlock",
        ];
        Ok(expression.list("accumulate")?.next().is_none()
            && (is_connective.contains(&operator(operand))
                || self
                    .evaluate(operand, GLOBAL, Context::State, false)?
                    .value_type
                    == Type::Bool))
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
fn bounded_probability(comparison: Json<'_>) -> Result<Option<Vec<Piece<'_>>>> {
    let is_probability = |side| matches!(operator(side), "Pmin" | "Pmax");
    let (probability, bound, is_mirrored) = match (comparison.get("left"), comparison.get("right"))
    {
        (Some(left), Some(right)) if is_probability(left) => (left, right, false),
        (Some(left), Some(right)) if is_probability(right) => (right, left, true),
        _ => return Ok(None),
    };
    let Content::Number(bound @ 0.0..=1.0) = bound.content() else {
        return Ok(None);
    };
    let sign = match (operator(comparison), is_mirrored, bound) {
        ("<", false, _) | (">", true, _) | ("≠", _, 1.0) => "<",
        ("≤", false, _) | ("≥", true, _) | ("=", _, 0.0) => "<=",
        (">", false, _) | ("<", true, _) | ("≠", _, 0.0) => ">",
        ("≥", false, _) | ("≤", true, _) | ("=", _, 1.0) => ">=",
        _ => return Ok(None),
    };
    let head = format!("{}{sign}{} [ ", operator(probability), bound.abs());
    let path = Operand(probability.need("exp")?, 0);
    Ok(Some(vec![Text(head), path, Word(" ]")]))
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

fn temporal(expression: Json<'_>, is_continuous: bool) -> Result<Vec<Piece<'_>>> {
    let has_time = has_any(expression, "time-bounds");
    if has_any(expression, "reward-bounds") {
        return Ok(unsupported("reward-bounds", false));
    } else if has_time && (!is_continuous || expression.get("step-bounds").is_some()) {
        return Ok(unsupported("time-bounds", false));
    }
    let name = operator(expression);
    let mut pieces = Vec::new();
    let is_unary = matches!(name, "F" | "G");
    if !is_unary {
        pieces.extend([Operand(expression.need("left")?, ATOM - 1), Word(" ")]);
    }
    pieces.push(Text(name.into()));
    if let Some(bounds) = expression.get("step-bounds") {
        pieces.extend(is_continuous.then_some(Word("steps")));
        pieces.extend(interval(bounds, ["+1", "-1"])?);
    } else if has_time {
        let bounds = expression.need("time-bounds")?;
        // Whether an end belongs to it matters only at 0, where there may be many states.
        if bounds.flag("lower-exclusive")?
            || bounds.flag("upper-exclusive")? && bounds.get("lower").is_some()
        {
            return Ok(unsupported("time-bounds", false));
        }
        pieces.extend(interval(bounds, ["", ""])?);
    }
    let last = expression.need(if is_unary { "exp" } else { "right" })?;
    pieces.extend([Word(" "), Operand(last, ATOM - 1)]);
    Ok(pieces)
}

/// `shifts` make the lower and the upper end inclusive.
fn interval<'a>(bounds: Json<'a>, shifts: [&'static str; 2]) -> Result<Vec<Piece<'a>>> {
    let is_above = bounds.flag("lower-exclusive")?;
    let is_below = bounds.flag("upper-exclusive")?;
    let bound = |before, value, shift| {
        vec![
            Word(before),
            Word("("),
            Operand(value, 5),
            Word(shift),
            Word(")"),
        ]
    };
    let up = if is_above { shifts[0] } else { "" };
    let down = if is_below { shifts[1] } else { "" };
    Ok(match (bounds.get("lower"), bounds.get("upper")) {
        (None, None) => return Err(bounds.error("an interval needs a bound")),
        (None, Some(upper)) => bound(if is_below { "<" } else { "<=" }, upper, ""),
        (Some(lower), None) => bound(">=", lower, up),
        (Some(lower), Some(upper)) => [
            bound("[", lower, up),
            bound(",", upper, down),
            vec![Word("]")],
        ]
        .concat(),
    })
}

fn filter(expression: Json<'_>) -> Result<Vec<Piece<'_>>> {
    let values = expression.need("values")?;
    let states = expression.need("states")?;
    let function = expression.need("fun")?;
    let name = match function.text()? {
        "values" if operator(states) == "initial" => return Ok(vec![Operand(values, 0)]),
        // It holds of no states, where PRISM's filter has no value.
        "∀" if operator(states) != "initial" && states.content() != Content::Bool(true) => {
            return Ok(vec![
                Word("filter(forall, "),
                Operand(states, 2),
                Word(" => "),
                Operand(values, 2),
                Word(")"),
            ]);
        }
        "values" => "range",
        "∀" => "forall",
        "∃" => "exists",
        name @ ("min" | "max" | "sum" | "avg" | "count" | "argmin" | "argmax") => name,
        name => {
            return Err(function.unsupported(format_args!("the filter {name:?} over these states")));
        }
    };
    Ok(vec![
        Text(format!("filter({name}, ")),
        Operand(values, 0),
        Word(", "),
        Operand(states, 0),
        Word(")"),
    ])
}

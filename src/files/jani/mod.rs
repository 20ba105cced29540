//! JANI's networks of automata, lowered to guarded commands.
//!
//! | JANI | In the program |
//! |---|---|
//! | element of the system | module |
//! | location | value of a variable |
//! | array | one variable per cell |
//! | function, transient variable | expression, put where it is used |
//! | assignment indices | later assignments with the earlier ones substituted |
//!
//! The code is thus one that the PRISM language could have given, and no method knows of JANI.

mod assignments;
mod declarations;
mod edges;
mod expression;
mod json;
mod network;
mod nodes;
mod properties;
mod reader;
mod states;
mod values;

use self::json::{Content, Document, Json};
use self::reader::Reader;
use crate::base::{Error, Meter, Result};
use crate::language::program::{ModelType, Program, Symbol};
use crate::language::syntax::ProgramOptions;
use crate::model::refusal::Refusal;

/// The last four concern only properties.
const FEATURES: [&str; 8] = [
    "arrays",
    "derived-operators",
    "functions",
    "nondet-selection",
    "state-exit-rewards",
    "cvar-properties",
    "quantile-properties",
    "tradeoff-properties",
];

/// Also returns the names of the given constants that the text took.
pub(super) fn read(
    name: &str,
    text: &[u8],
    options: &ProgramOptions,
    meter: &Meter,
) -> Result<(Program, Vec<String>)> {
    let document = Document::parse(Program::source(name, text, "a JANI file")?, meter)?;
    let model_type = model_type(document.root())?;
    let declared = |variables| {
        let mut reader = Reader::new(&document, model_type, variables, meter)?;
        let taken = reader.declare_all(options)?;
        Ok::<_, Error>((reader, taken))
    };
    // The variables are the first nodes, but it takes nodes to work out the lengths of arrays.
    let variables = declared(0)?.0.code.variables.len();
    let (mut reader, taken) = declared(variables)?;
    reader.code.sources.add(document.source, meter)?;
    let mut scope = reader.describe_states()?;
    scope.is_indivisible = options.whole;
    reader.add_network()?;
    // Any expression can be a reward.
    reader.code.rewards.push(Symbol(0))?;
    reader.add_properties()?;
    let program = Program::new(reader.code, scope).with_balanced_tables(meter)?;
    Ok((program, taken))
}

/// Refuses the versions, types and features that cannot be read.
fn model_type(model: Json<'_>) -> Result<ModelType> {
    let version = (model.get("jani-version"))
        .ok_or_else(|| model.error("this JSON is no JANI model: it has no \"jani-version\""))?;
    if version.content() != Content::Number(1.0) {
        return Err(version.unsupported("a version of JANI other than 1"));
    }
    let declared = model.need("type")?;
    let model_type = match declared.text()? {
        "lts" => ModelType::Lts,
        "dtmc" => ModelType::Dtmc,
        "mdp" => ModelType::Mdp,
        "ctmc" => ModelType::Ctmc,
        "ma" => ModelType::Ma,
        other => {
            let what = format!("type {other:?}");
            return Err(match Refusal::for_type(other) {
                Some(refusal) => refusal.error(declared.remark(&what), &other.to_uppercase()),
                None => {
                    declared.unsupported(format!("the {what}, unlike lts, dtmc, mdp, ctmc and ma,"))
                }
            });
        }
    };
    for feature in model.list("features")? {
        let name = feature.text()?;
        if !FEATURES.contains(&name) {
            return Err(feature.unsupported(format_args!("the feature {name:?}")));
        }
    }
    Ok(model_type)
}

//! The grammar of everything but expressions.

use winnow::combinator::{
    alt, cond, delimited, opt, preceded, repeat, separated, separated_pair, terminated,
};
use winnow::prelude::*;

use super::expression::expression;
use super::input::{
    Failure, Input, Parsed, advance, expect, identifier, is, look, name, quoted, required,
};
use super::lexer::Token;
use super::system::system;
use super::tree::{Command, Constant, Definition, Domain, Holding, Module, Name, Update, Variable};
use crate::language::program::expression::Type;
use crate::language::program::{ModelType, Offset, Span, Symbol};
use crate::model::refusal::Refusal;

/// Fails for good if the next token marks a model that cannot be read.
fn refused<T>(input: &mut Input<'_>) -> Parsed<T> {
    let Token { text, at, .. } = look(input, 0);
    let source = input.state.source;
    let model_type = match text {
        "clock" | "invariant" => "pta",
        "observable" | "observables" => "pomdp",
        other => other,
    };
    let refusal = Refusal::for_type(model_type).ok_or(Failure::Mismatch)?;
    Err((refusal.error(source.place(at), &model_type.to_uppercase())).into())
}

pub(super) fn declaration(input: &mut Input<'_>) -> Parsed<()> {
    opt(refused::<()>).parse_next(input)?;
    let token = advance(input)?;
    let model_type = match token.text {
        "mdp" | "nondeterministic" | "imdp" => ModelType::Mdp,
        "dtmc" | "probabilistic" | "idtmc" => ModelType::Dtmc,
        "ctmc" | "stochastic" => ModelType::Ctmc,
        "ma" => ModelType::Ma,
        "lts" => ModelType::Lts,
        "smg" => ModelType::Game,
        _ => return after_keyword(input, token),
    };
    let earlier = input.state.file.model_type.replace((model_type, token.at));
    earlier.map_or(Ok(()), |_| twice(input, "the model type", token.at))
}

fn twice(input: &Input<'_>, what: &str, at: Offset) -> Parsed<()> {
    let cause = format!("{what} is given twice");
    Err(input.state.source.error(at, cause).into())
}

fn after_keyword(input: &mut Input<'_>, token: Token<'_>) -> Parsed<()> {
    match token.text {
        "const" => {
            let declared = opt(value_type).parse_next(input)?;
            constant(input, declared.unwrap_or(Type::Int))
        }
        "rate" | "prob" => constant(input, Type::Double),
        "formula" => {
            let formula = name(input).and_then(|name| definition(input, name))?;
            Ok(input.state.file.formulas.push(formula)?)
        }
        "label" => {
            let name = required("a name in double quotes", quoted).parse_next(input)?;
            let label = definition(input, name)?;
            Ok(input.state.file.labels.push(label)?)
        }
        "global" => {
            let global = required("a name", variable).parse_next(input)?;
            Ok(input.state.file.globals.push(global)?)
        }
        "init" => {
            let predicate = terminated(expression, expect("endinit")).parse_next(input)?;
            let earlier = input.state.file.initial.replace(predicate);
            earlier.map_or(Ok(()), |_| twice(input, "init ... endinit", token.at))
        }
        "module" => module(input),
        "system" => system(input, token.at),
        "player" => player(input),
        "rewards" => rewards(input),
        _ => Err(Failure::Mismatch),
    }
}

fn value_type(input: &mut Input<'_>) -> Parsed<Type> {
    match advance(input)?.text {
        "bool" => Ok(Type::Bool),
        "int" => Ok(Type::Int),
        "double" => Ok(Type::Double),
        _ => Err(Failure::Mismatch),
    }
}

fn constant(input: &mut Input<'_>, declared: Type) -> Parsed<()> {
    let (name, value, _) =
        (name, opt(preceded(is("="), expression)), expect(";")).parse_next(input)?;
    Ok(input.state.file.constants.push(Constant {
        name,
        declared,
        value,
    })?)
}

fn definition(input: &mut Input<'_>, name: Name) -> Parsed<Definition> {
    let body = delimited(expect("="), expression, expect(";")).parse_next(input)?;
    Ok(Definition { name, body })
}

fn variable(input: &mut Input<'_>) -> Parsed<Variable> {
    let name = terminated(identifier, expect(":")).parse_next(input)?;
    let bounds = separated_pair(expression, expect(".."), expression);
    let domain = alt((
        delimited(is("["), bounds, expect("]")).map(|(low, high)| Domain::Range(low, high)),
        is("bool").value(Domain::Bool),
        is("int").value(Domain::Unbounded),
        refused,
    ));
    let domain = required("a range such as `[0..5]`, `bool` or `int`", domain).parse_next(input)?;
    let (initial, _) = (opt(preceded(is("init"), expression)), expect(";")).parse_next(input)?;
    Ok(Variable {
        name,
        domain,
        initial,
    })
}

fn module(input: &mut Input<'_>) -> Parsed<()> {
    let (name, file) = (name(input)?, &input.state.file);
    let first = [file.renamings.len(), file.locals.len(), file.commands.len()];
    let renamed = preceded(is("="), renamed_body).map(Some);
    let base = alt((renamed, written_body.value(None))).parse_next(input)?;
    let file = &mut input.state.file;
    Ok(file.modules.push(Module {
        name,
        base,
        renamings: Span::since(first[0], &file.renamings),
        variables: Span::since(first[1], &file.locals),
        commands: Span::since(first[2], &file.commands),
    })?)
}

fn written_body(input: &mut Input<'_>) -> Parsed<()> {
    while look(input, 1).text == ":" {
        let local = required("a name", variable).parse_next(input)?;
        input.state.file.locals.push(local)?;
    }
    let wanted = match repeat(0.., command).parse_next(input)? {
        0usize => "a variable such as `x : [0..5];`, a command or `endmodule`",
        _ => "a command or `endmodule`",
    };
    (required(wanted, alt((is("endmodule"), refused))).void()).parse_next(input)
}

/// Returns the base.
fn renamed_body(input: &mut Input<'_>) -> Parsed<Name> {
    fn renaming(input: &mut Input<'_>) -> Parsed<()> {
        let pair = separated_pair(name, expect("="), name).parse_next(input)?;
        Ok(input.state.file.renamings.push(pair)?)
    }
    let list = delimited(expect("["), separated(1.., renaming, is(",")), expect("]"));
    let (base, (), _) = (name, list, expect("endmodule")).parse_next(input)?;
    Ok(base)
}

/// `[name]` or `[]`, in these brackets.
fn action<'a>([open, close]: [&'static str; 2]) -> impl Parser<Input<'a>, Name, Failure> {
    (is(open), opt(identifier), expect(close)).map(|(bracket, name, _)| Name {
        symbol: name.map_or(Symbol::default(), |name| name.symbol),
        at: bracket.at,
    })
}

fn command(input: &mut Input<'_>) -> Parsed<()> {
    let first = input.state.file.updates.len();
    let is_markovian = look(input, 0).text == "<";
    let action = action(if is_markovian { ["<", ">"] } else { ["[", "]"] });
    let (action, guard, _) = (action, expression, expect("->")).parse_next(input)?;
    // Both an update and a probability can begin with `(` or `true`.
    let [a, b, c] = [0, 1, 2].map(|ahead| look(input, ahead).text);
    let () = match (a == "(" && c == "'") || (a == "true" && b != "?") {
        true => update(input, false)?,
        false => separated(1.., |input: &mut _| update(input, true), is("+")).parse_next(input)?,
    };
    expect(";").parse_next(input)?;
    let file = &mut input.state.file;
    Ok(file.commands.push(Command {
        at: action.at,
        action: action.symbol,
        is_markovian,
        guard,
        updates: Span::since(first, &file.updates),
    })?)
}

fn update(input: &mut Input<'_>, is_weighted: bool) -> Parsed<()> {
    fn assignment(input: &mut Input<'_>) -> Parsed<()> {
        let open = required("an assignment such as `(x'=0)`, or `true`", is("("));
        let pair = separated_pair(name, (expect("'"), expect("=")), expression);
        let pair = delimited(open, pair, expect(")")).parse_next(input)?;
        Ok(input.state.file.assignments.push(pair)?)
    }
    let bounds = separated_pair(expression, expect(","), expression.map(Some));
    let point = expression.map(|point| (point, None));
    let wanted = "`:` after a probability (an assignment is written `(x'=...)`)";
    let weight = alt((delimited(is("["), bounds, expect("]")), point));
    let mut weight = cond(is_weighted, terminated(weight, required(wanted, is(":"))));
    let (probability, upper_end) = weight.parse_next(input)?.unzip();
    let first = input.state.file.assignments.len();
    alt((is("true").void(), separated(1.., assignment, is("&")))).parse_next(input)?;
    let file = &mut input.state.file;
    Ok(file.updates.push(Update {
        probability,
        upper_end: upper_end.flatten(),
        assignments: Span::since(first, &file.assignments),
    })?)
}

fn player(input: &mut Input<'_>) -> Parsed<()> {
    fn holding(input: &mut Input<'_>) -> Parsed<()> {
        let action = delimited(is("["), name, expect("]")).map(|name| (name, true));
        let module = identifier.map(|name| (name, false));
        let (name, is_action) = alt((action, module)).parse_next(input)?;
        let file = &mut input.state.file;
        Ok(file.holdings.push(Holding {
            player: file.players.len() as u32,
            name,
            is_action,
        })?)
    }
    let holdings = separated(0.., holding, is(","));
    let (name, (), _) = (name, holdings, expect("endplayer")).parse_next(input)?;
    Ok(input.state.file.players.push(name)?)
}

fn rewards(input: &mut Input<'_>) -> Parsed<()> {
    let terms = input.state.file.terms.len();
    let name = opt(quoted).parse_next(input)?;
    (input.state.file.rewards).push(name.map_or(Symbol::default(), |name| name.symbol))?;
    while opt(is("endrewards")).parse_next(input)?.is_none() {
        let value = delimited(expect(":"), expression, expect(";"));
        (opt(action(["[", "]"])), expression, value).parse_next(input)?;
    }
    input.state.file.terms.truncate(terms);
    Ok(())
}

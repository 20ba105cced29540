//! The grammar of everything but expressions.

use winnow::combinator::{
    alt, delimited, opt, preceded, repeat, separated, separated_pair, terminated,
};
use winnow::prelude::*;

use super::expression::expression;
use super::input::{
    Context, Failure, Input, Parsed, advance, expect, identifier, is, look, name, quoted, required,
};
use super::lexer::Token;
use super::system::system;
use super::tree::{
    Body, Command, Constant, Contents, Definition, Domain, Holding, Module, Name, Probability,
    Update, Variable,
};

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
    match token.text {
        "mdp" | "nondeterministic" | "imdp" => model_type(input, ModelType::Mdp, token.at),
        "dtmc" | "probabilistic" | "idtmc" => model_type(input, ModelType::Dtmc, token.at),
        "ctmc" | "stochastic" => model_type(input, ModelType::Ctmc, token.at),
        "ma" => model_type(input, ModelType::Ma, token.at),
        "lts" => model_type(input, ModelType::Lts, token.at),
        "smg" => model_type(input, ModelType::Game, token.at),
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
        "init" => initial_states(input, token.at),
        "module" => module(input),
        "system" => system(input, token.at),
        "player" => player(input),
        "rewards" => rewards(input),
        _ => Err(Failure::Mismatch),
    }
}

fn model_type(input: &mut Input<'_>, model_type: ModelType, at: Offset) -> Parsed<()> {
    let Context { file, source, .. } = &mut input.state;
    match file.model_type.replace((model_type, at)) {
        Some(_) => Err(source.error(at, "the model type is given twice").into()),
        None => Ok(()),
    }
}

fn initial_states(input: &mut Input<'_>, at: Offset) -> Parsed<()> {
    let predicate = terminated(expression, expect("endinit")).parse_next(input)?;
    let Context { file, source, .. } = &mut input.state;
    match file.initial.replace(predicate) {
        Some(_) => Err(source.error(at, "init ... endinit is given twice").into()),
        None => Ok(()),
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
    let constant = Constant {
        name,
        declared,
        value,
    };
    Ok(input.state.file.constants.push(constant)?)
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
    let name = name(input)?;
    let body = alt((preceded(is("="), renamed_body), written_body)).parse_next(input)?;
    Ok(input.state.file.modules.push(Module { name, body })?)
}

fn written_body(input: &mut Input<'_>) -> Parsed<Body> {
    let file = &input.state.file;
    let first_variable = file.locals.len();
    let first_command = file.commands.len();
    while look(input, 1).text == ":" {
        let local = required("a name", variable).parse_next(input)?;
        input.state.file.locals.push(local)?;
    }
    let () = repeat(0.., command).parse_next(input)?;
    let wanted = if input.state.file.commands.len() == first_command {
        "a variable such as `x : [0..5];`, a command or `endmodule`"
    } else {
        "a command or `endmodule`"
    };
    required(wanted, alt((is("endmodule"), refused))).parse_next(input)?;
    let file = &input.state.file;
    Ok(Body::Written(Contents {
        variables: Span::since(first_variable, &file.locals),
        commands: Span::since(first_command, &file.commands),
    }))
}

fn renamed_body(input: &mut Input<'_>) -> Parsed<Body> {
    fn renaming(input: &mut Input<'_>) -> Parsed<()> {
        let pair = separated_pair(name, expect("="), name).parse_next(input)?;
        Ok(input.state.file.renamings.push(pair)?)
    }
    let first = input.state.file.renamings.len();
    let list = delimited(expect("["), separated(1.., renaming, is(",")), expect("]"));
    let (base, (), _) = (name, list, expect("endmodule")).parse_next(input)?;
    let renamings = Span::since(first, &input.state.file.renamings);
    Ok(Body::Renamed { base, renamings })
}

/// `[name]` or `[]`.
fn action(input: &mut Input<'_>) -> Parsed<Name> {
    action_in(["[", "]"], input)
}

fn action_in([open, close]: [&'static str; 2], input: &mut Input<'_>) -> Parsed<Name> {
    let (bracket, name, _) = (is(open), opt(identifier), expect(close)).parse_next(input)?;
    Ok(Name {
        symbol: name.map_or(Symbol::default(), |name| name.symbol),
        at: bracket.at,
    })
}

fn command(input: &mut Input<'_>) -> Parsed<()> {
    let first = input.state.file.updates.len();
    let is_markovian = look(input, 0).text == "<";
    let action = action_in(if is_markovian { ["<", ">"] } else { ["[", "]"] }, input)?;
    let (guard, _) = (expression, expect("->")).parse_next(input)?;
    // Both an update and a probability can begin with `(` or `true`.
    let [a, b, c] = [0, 1, 2].map(|ahead| look(input, ahead).text);
    if (a == "(" && c == "'") || (a == "true" && b != "?") {
        update(input, Probability::Certain)?;
    } else {
        let () = separated(1.., weighted_update, is("+")).parse_next(input)?;
    }
    expect(";").parse_next(input)?;
    let file = &mut input.state.file;
    let command = Command {
        at: action.at,
        action: action.symbol,
        is_markovian,
        guard,
        updates: Span::since(first, &file.updates),
    };
    Ok(file.commands.push(command)?)
}

fn weighted_update(input: &mut Input<'_>) -> Parsed<()> {
    let bounds = separated_pair(expression, expect(","), expression);
    let probability = alt((
        delimited(is("["), bounds, expect("]")).map(|(low, high)| Probability::Interval(low, high)),
        expression.map(Probability::Point),
    ))
    .parse_next(input)?;
    let wanted = "`:` after a probability (an assignment is written `(x'=...)`)";
    required(wanted, is(":")).parse_next(input)?;
    update(input, probability)
}

fn update(input: &mut Input<'_>, probability: Probability) -> Parsed<()> {
    fn assignment(input: &mut Input<'_>) -> Parsed<()> {
        let open = required("an assignment such as `(x'=0)`, or `true`", is("("));
        let pair = separated_pair(name, (expect("'"), expect("=")), expression);
        let pair = delimited(open, pair, expect(")")).parse_next(input)?;
        Ok(input.state.file.assignments.push(pair)?)
    }
    let first = input.state.file.assignments.len();
    alt((is("true").void(), separated(1.., assignment, is("&")))).parse_next(input)?;
    let file = &mut input.state.file;
    let update = Update {
        probability,
        assignments: Span::since(first, &file.assignments),
    };
    Ok(file.updates.push(update)?)
}

fn player(input: &mut Input<'_>) -> Parsed<()> {
    fn holding(input: &mut Input<'_>) -> Parsed<()> {
        let action = delimited(is("["), name, expect("]")).map(|name| (name, true));
        let module = identifier.map(|name| (name, false));
        let (name, is_action) = alt((action, module)).parse_next(input)?;
        let file = &mut input.state.file;
        let holding = Holding {
            player: file.players.len() as u32,
            name,
            is_action,
        };
        Ok(file.holdings.push(holding)?)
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
        (opt(action), expression, value).parse_next(input)?;
    }
    input.state.file.terms.truncate(terms);
    Ok(())
}

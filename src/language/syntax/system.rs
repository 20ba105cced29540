//! The grammar of `system ... endsystem`.

use winnow::combinator::{cond, opt, separated, terminated};
use winnow::prelude::*;

use super::input::{Input, Parsed, advance, expect, identifier, is, look, name, quoted, required};
use super::lexer::Lexeme;
use super::tree::{Block, Parallel, Step};
use crate::base::Buffer;
use crate::language::program::{Offset, Span};

/// The rest of a block whose keyword is at `at`.
pub(super) fn system(input: &mut Input<'_>, at: Offset) -> Parsed<()> {
    let next = look(input, 1);
    let starts_operand = next.text == "("
        || (matches!(next.lexeme, Lexeme::Word | Lexeme::Quoted) && next.text != "endsystem");
    let name = cond(starts_operand, opt(quoted))
        .parse_next(input)?
        .flatten();
    let first = input.state.file.steps.len();
    // Operators that wait for their right operand, and open parentheses.
    let mut pending = input.state.meter.buffer::<Option<Parallel>>();
    loop {
        while opt(is("(")).parse_next(input)?.is_some() {
            pending.push(None)?;
        }
        operand(input)?;
        loop {
            renamings(input)?;
            if look(input, 0).text == "|" {
                break;
            }
            while let Some(&Some(operator)) = pending.last() {
                pending.pop();
                push(input, Step::Parallel(operator))?;
            }
            if pending.pop().is_none() {
                required("an operator such as `||`, or `endsystem`", is("endsystem"))
                    .parse_next(input)?;
                let file = &mut input.state.file;
                let steps = Span::since(first, &file.steps);
                return Ok(file.systems.push(Block { at, name, steps })?);
            }
            expect(")").parse_next(input)?;
        }
        operator(input, &mut pending)?;
    }
}

fn push(input: &mut Input<'_>, step: Step) -> Parsed<()> {
    Ok(input.state.file.steps.push(step)?)
}

fn operand(input: &mut Input<'_>) -> Parsed<()> {
    let step = match opt(quoted).parse_next(input)? {
        Some(name) => Step::Reference(name),
        None => Step::Module(required("the name of a module", identifier).parse_next(input)?),
    };
    push(input, step)
}

/// `|[a]|` binds tighter than `||`, and that tighter than `|||`. What PRISM cannot group is refused.
fn operator(input: &mut Input<'_>, pending: &mut Buffer<Option<Parallel>>) -> Parsed<()> {
    let at = advance(input)?.at;
    let next = match opt(is("[")).parse_next(input)? {
        Some(_) => Parallel::Listed(
            terminated(actions(false), (expect("]"), expect("|"))).parse_next(input)?,
        ),
        None => match (expect("|"), opt(is("|"))).parse_next(input)?.1 {
            Some(_) => Parallel::Never,
            None => Parallel::Shared,
        },
    };
    while let Some(&Some(earlier)) = pending.last() {
        match (earlier, next) {
            (Parallel::Listed(_), Parallel::Listed(_)) | (Parallel::Shared, Parallel::Never) => {
                let cause = "this operator needs parentheses to group it with the one before";
                return Err(input.state.source.error(at, cause).into());
            }
            (Parallel::Never, Parallel::Shared) | (_, Parallel::Listed(_)) => break,
            _ => push(input, Step::Parallel(earlier))?,
        }
        pending.pop();
    }
    Ok(pending.push(Some(next))?)
}

/// Any number of `/{a,b}` and `{a<-b,c<-d}`.
fn renamings(input: &mut Input<'_>) -> Parsed<()> {
    while let mark @ ("/" | "{") = look(input, 0).text {
        let (_, _, list, _) =
            (opt(is("/")), expect("{"), actions(mark == "{"), expect("}")).parse_next(input)?;
        push(input, Step::Rename(list))?;
    }
    Ok(())
}

fn actions(renames: bool) -> impl FnMut(&mut Input<'_>) -> Parsed<Span> {
    move |input| {
        let entry = |input: &mut Input<'_>| -> Parsed<()> {
            let old = name(input)?;
            let mut new = None;
            if renames {
                required("`<-`", (is("<"), is("-"))).parse_next(input)?;
                new = Some(name(input)?);
            }
            Ok(input.state.file.actions.push((old, new))?)
        };
        let first = input.state.file.actions.len();
        let () = separated(1.., entry, is(",")).parse_next(input)?;
        Ok(Span::since(first, &input.state.file.actions))
    }
}

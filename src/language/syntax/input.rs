//! The token stream that the grammar reads, and its smallest parsers.

use winnow::combinator::opt;
use winnow::error::ParserError;
use winnow::prelude::*;
use winnow::stream::{Stateful, TokenSlice};
use winnow::token::any;

use super::lexer::{Genre, Lexeme, Token, tokens};
use super::tree::{File, Name, Term};
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::{Offset, Source, Symbol};

/// Words that cannot be names. PRISM reserves more, for its properties.
pub(super) const RESERVED: [&str; 17] = [
    "bool",
    "const",
    "double",
    "endinit",
    "endmodule",
    "endplayer",
    "endrewards",
    "endsystem",
    "false",
    "formula",
    "global",
    "init",
    "int",
    "label",
    "module",
    "rewards",
    "true",
];

/// Something in an expression that is begun and not yet finished.
#[derive(Debug, Clone, Copy)]
pub(super) enum Pending {
    /// An operator and how tightly it binds.
    Operator(Term, u8),
    Bracket,
    /// A `?` that waits for its `:`.
    Question,
    /// A function and how many arguments have begun.
    Call(Symbol, u32),
    /// Brackets that a dialect opened, and closes.
    Enclosure,
}

#[derive(Debug)]
pub(super) struct Context<'a> {
    pub(super) file: File,
    pub(super) source: Source<'a>,
    pub(super) meter: &'a Meter,
    pub(super) pending: Buffer<(Pending, Offset)>,
}

/// It always ends with [`Lexeme::End`], which no parser takes.
pub(super) type Input<'a> = Stateful<TokenSlice<'a, Token<'a>>, Context<'a>>;

#[derive(Debug)]
pub(super) enum Failure {
    /// Another alternative may fit.
    Mismatch,
    Fatal(Box<Error>),
}

pub(super) type Parsed<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(Box::new(error))
    }
}

impl<'a> ParserError<Input<'a>> for Failure {
    type Inner = Self;

    fn from_input(_: &Input<'a>) -> Self {
        Self::Mismatch
    }

    fn is_backtrack(&self) -> bool {
        matches!(self, Self::Mismatch)
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

/// Reads a whole text by calling `part` until it ends. A part that does not match was to be `wanted`.
pub(super) fn read_as(
    genre: Genre,
    source: Source<'_>,
    wanted: &str,
    mut part: impl FnMut(&mut Input<'_>) -> Parsed<()>,
    meter: &Meter,
) -> Result<File> {
    let tokens = tokens(source, genre, meter)?;
    let mut input = Input {
        input: TokenSlice::new(&tokens),
        state: Context {
            file: File::new(meter)?,
            source,
            meter,
            pending: meter.buffer(),
        },
    };
    while look(&input, 0).lexeme != Lexeme::End {
        match opt(&mut part).parse_next(&mut input) {
            Ok(Some(())) => {}
            Err(Failure::Fatal(error)) => return Err(*error),
            _ => return Err(unexpected(&input, wanted)),
        }
    }
    Ok(input.state.file)
}

/// The token `ahead` places from the next one.
pub(super) fn look<'a>(input: &Input<'a>, ahead: usize) -> Token<'a> {
    input.input[ahead.min(input.input.len() - 1)]
}

pub(super) fn advance<'a>(input: &mut Input<'a>) -> Parsed<Token<'a>> {
    input.state.meter.tick(4)?;
    any.map(|token: &Token<'a>| *token)
        .verify(|token| token.lexeme != Lexeme::End)
        .parse_next(input)
}

/// The error for a next token that is not `wanted`.
pub(super) fn unexpected(input: &Input<'_>, wanted: &str) -> Error {
    let token = look(input, 0);
    let found = match token.lexeme {
        Lexeme::End => "the end of the file".into(),
        Lexeme::Word if RESERVED.contains(&token.text) => format!("the keyword `{}`", token.text),
        _ => format!("`{}`", token.text),
    };
    let cause = format!("expected {wanted}, found {found}");
    input.state.source.error(token.at, cause)
}

/// The keyword or punctuation `text`, if it is next.
pub(super) fn is<'a>(text: &'static str) -> impl Parser<Input<'a>, Token<'a>, Failure> {
    advance.verify(move |token| token.text == text)
}

/// The keyword or punctuation `text`, which must be next.
pub(super) fn expect<'a>(text: &'static str) -> impl Parser<Input<'a>, Token<'a>, Failure> {
    move |input: &mut Input<'a>| {
        if look(input, 0).text != text {
            return Err(unexpected(input, &format!("`{text}`")).into());
        }
        advance(input)
    }
}

/// Makes a mismatch of `parser` an error.
pub(super) fn required<'a, T>(
    wanted: &'static str,
    mut parser: impl Parser<Input<'a>, T, Failure>,
) -> impl Parser<Input<'a>, T, Failure> {
    move |input: &mut Input<'a>| {
        let found = opt(parser.by_ref()).parse_next(input)?;
        found.ok_or_else(|| unexpected(input, wanted).into())
    }
}

pub(super) fn identifier(input: &mut Input<'_>) -> Parsed<Name> {
    let token = advance
        .verify(|token| token.lexeme == Lexeme::Word && !RESERVED.contains(&token.text))
        .parse_next(input)?;
    intern(input, token.text, token.at)
}

pub(super) fn name(input: &mut Input<'_>) -> Parsed<Name> {
    required("a name", identifier).parse_next(input)
}

pub(super) fn quoted(input: &mut Input<'_>) -> Parsed<Name> {
    let token = advance
        .verify(|token| token.lexeme == Lexeme::Quoted && token.text.len() > 2)
        .parse_next(input)?;
    intern(input, token.text.trim_matches('"'), token.at)
}

pub(super) fn intern(input: &mut Input<'_>, text: &str, at: Offset) -> Parsed<Name> {
    let Context { file, meter, .. } = &mut input.state;
    meter.tick(text.len())?;
    let symbol = Symbol(file.symbols.intern(text, meter)?);
    Ok(Name { symbol, at })
}

//! Bytes to tokens.

use winnow::ascii::{digit0, digit1};
use winnow::combinator::{alt, delimited, dispatch, empty, fail, opt, peek, preceded, repeat};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{any, none_of, one_of, take_till, take_while};

use super::tree::Infix;
use crate::base::{Buffer, Meter, Result};
use crate::language::program::{Offset, Source};

/// What a text is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Genre {
    Model,
    /// They name the labels and actions of any model, so their quotes take escapes.
    Properties,
}

/// The longest name or number, in bytes.
const MAX_MODEL_TOKEN: usize = 1 << 10;
const MAX_PROPERTY_TOKEN: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Lexeme {
    Word,
    Int,
    Double,
    Quoted,
    Infix(Infix),
    Arrow,
    Dots,
    /// One of `! ? : ; , ( ) [ ] { } '`.
    Mark(u8),
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) lexeme: Lexeme,
    pub(super) text: &'a str,
    pub(super) at: Offset,
}

type Lexed<T> = std::result::Result<T, EmptyError>;

/// A run of blanks or one comment. A comment may hold any bytes.
fn filler(input: &mut &[u8]) -> Lexed<()> {
    let blanks = take_while(1.., (b' ', b'\t'..=b'\r'));
    let comment = preceded("//", take_till(0.., (b'\n', b'\r')));
    alt((blanks, comment)).void().parse_next(input)
}

fn number(input: &mut &[u8]) -> Lexed<Lexeme> {
    let fraction = (digit0, b'.', digit1).value(Lexeme::Double);
    let mantissa = alt((fraction, digit1.value(Lexeme::Int))).parse_next(input)?;
    let exponent = opt((one_of(b"eE"), opt(one_of(b"+-")), digit1)).parse_next(input)?;
    Ok(exponent.map_or(mantissa, |_| Lexeme::Double))
}

fn punctuation(input: &mut &[u8]) -> Lexed<Lexeme> {
    let infix = |operator| empty.value(Lexeme::Infix(operator));
    let then = |rest: &'static str, operator| rest.value(Lexeme::Infix(operator));
    dispatch! { any;
        b'=' => alt((then(">", Infix::Implies), infix(Infix::Equal))),
        b'<' => alt((then("=>", Infix::Iff), then("=", Infix::AtMost), infix(Infix::Less))),
        b'>' => alt((then("=", Infix::AtLeast), infix(Infix::Greater))),
        b'!' => alt((then("=", Infix::Unequal), empty.value(Lexeme::Mark(b'!')))),
        b'-' => alt((">".value(Lexeme::Arrow), infix(Infix::Minus))),
        b'|' => infix(Infix::Or),
        b'&' => infix(Infix::And),
        b'+' => infix(Infix::Plus),
        b'*' => infix(Infix::Times),
        b'/' => infix(Infix::Divide),
        b'^' => infix(Infix::Power),
        mark if b"?:;,()[]{}'".contains(&mark) => empty.value(Lexeme::Mark(mark)),
        _ => fail,
    }
    .parse_next(input)
}

fn lexeme(input: &mut &[u8]) -> Lexed<Lexeme> {
    let in_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let in_quotes = |byte: u8| byte != b'"' && !byte.is_ascii_control();
    dispatch! { peek(any);
        b'0'..=b'9' | b'.' => alt(("..".value(Lexeme::Dots), number)),
        b'"' => delimited(b'"', take_while(0.., in_quotes), b'"').value(Lexeme::Quoted),
        byte if in_word(byte) => (take_while(1.., in_word), opt((b'@', digit1))).value(Lexeme::Word),
        _ => punctuation,
    }
    .parse_next(input)
}

fn lexeme_of_property(input: &mut &[u8]) -> Lexed<Lexeme> {
    let piece = alt((take_till(1.., b"\"\\\n"), (b'\\', any).take()));
    let whole = (digit1, b'.', peek(none_of(b'0'..=b'9')));
    alt((
        (b'"', repeat::<_, _, (), _, _>(0.., piece), b'"').value(Lexeme::Quoted),
        "∅".value(Lexeme::Word),
        whole.value(Lexeme::Double),
        lexeme,
    ))
    .parse_next(input)
}

/// All tokens, the last of which is [`Lexeme::End`].
pub(super) fn tokens<'a>(
    source: Source<'a>,
    genre: Genre,
    meter: &Meter,
) -> Result<Buffer<Token<'a>>> {
    let (lexeme, max_token): (fn(&mut &[u8]) -> _, _) = match genre {
        Genre::Model => (lexeme, MAX_MODEL_TOKEN),
        Genre::Properties => (lexeme_of_property, MAX_PROPERTY_TOKEN),
    };
    let mut tokens = meter.buffer();
    let mut rest = source.text;
    let mut end = 0;
    while !rest.is_empty() {
        let at = source.text.len() - rest.len();
        if let Ok(Some(skipped)) = opt(filler.take()).parse_next(&mut rest) {
            meter.tick(skipped.len())?;
            continue;
        }
        let Ok((lexeme, bytes)) = lexeme.with_taken().parse_next(&mut rest) else {
            return Err(source.error(at as Offset, stray(&source.text[at..])));
        };
        meter.tick(4 + bytes.len())?;
        end = (at + bytes.len()) as Offset;
        let at = at as Offset;
        if bytes.len() > max_token {
            let limit = format!("a name or number is longer than {max_token} bytes");
            return Err(source.too_large(at, &limit));
        }
        let text = str::from_utf8(bytes)
            .map_err(|_| source.error(at, "this name is not UTF-8: save the file as UTF-8"))?;
        tokens.push(Token { lexeme, text, at })?;
    }
    tokens.push(Token {
        lexeme: Lexeme::End,
        text: "",
        at: end,
    })?;
    Ok(tokens)
}

/// Describes the start of `rest`, which begins no token.
fn stray(rest: &[u8]) -> String {
    let head = rest[..rest.len().min(4)].utf8_chunks().next();
    match head.and_then(|chunk| chunk.valid().chars().next()) {
        Some('"') => "this quotation mark is not closed on its line".into(),
        Some(c) if c.is_ascii_graphic() => format!("unexpected character `{c}`"),
        Some(c) => format!("unexpected character U+{:04X} outside a comment", c as u32),
        None => format!("unexpected byte 0x{:02X} outside a comment", rest[0]),
    }
}

/// Whether `text` is meant to be in the PRISM language, though it may have errors.
#[cfg(feature = "formats")]
pub(crate) fn looks_like(text: &[u8]) -> bool {
    const OPENERS: [&str; 11] = [
        "mdp", "dtmc", "ctmc", "ma", "lts", "smg", "const", "formula", "label", "global", "module",
    ];
    let mut rest = text;
    while let Ok(Some(())) = opt(filler).parse_next(&mut rest) {}
    let first = lexeme.take().parse_next(&mut rest).unwrap_or_default();
    OPENERS.iter().any(|opener| opener.as_bytes() == first)
        || memchr::memmem::find(text, b"endmodule").is_some()
}

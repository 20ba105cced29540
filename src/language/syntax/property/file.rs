//! The grammar of whole texts: declarations, directives, and one property after the other.

use winnow::prelude::*;

use super::operators::{Logic, passed_end};
use super::tree::{Entry, PropertyFile};
use super::words::{FUNCTIONS, KEYWORDS, eat, name, refuse};
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::{Offset, Source, Span};
use crate::language::syntax::declarations::declaration;
use crate::language::syntax::expression::{expression, expression_in};
use crate::language::syntax::input::{
    Failure, Input, Parsed, advance, expect, look, read_as, unexpected,
};
use crate::language::syntax::lexer::{Genre, Lexeme, Token, tokens};
use crate::language::syntax::tree::{Definition, Name};

/// The longest text, in bytes.
const MAX_LENGTH: usize = 1 << 29;

/// The words that a syntax error may be a misspelling of.
const SPELLINGS: [&str; 10] = [
    "const", "label", "formula", "filter", "double", "bool", "Pmin", "Pmax", "Rmin", "Rmax",
];

impl PropertyFile {
    /// In a formula, only `;` ends a property.
    pub(crate) fn parse(
        name: &str,
        text: Buffer<u8>,
        is_formula: bool,
        meter: &Meter,
    ) -> Result<Self> {
        if text.len() > MAX_LENGTH {
            let limit = format!("{name} has more than {MAX_LENGTH} bytes");
            return Err(Error::TooLarge(limit));
        }
        let source = Source {
            name,
            text: &text,
            start: 0,
        };
        let mut logic = Logic::new(is_formula, meter)?;
        let part = |input: &mut Input| logic.part(input).map_err(|e| with_spelling(e, input));
        let mut file = read_as(Genre::Properties, source, "a property", part, meter)?;
        if !logic.tables.entries.iter().any(|entry| entry.is_property) {
            let end = text.trim_ascii_end().len() as Offset;
            return Err(match is_formula {
                true => source.error(end, "expected a formula, but the formula ends"),
                false => source.error(end, "there is no property"),
            });
        }
        let order = |name: Name| (name.symbol, name.at);
        file.constants.sort_unstable_by_key(|it| order(it.name));
        file.formulas.sort_unstable_by_key(|it| order(it.name));
        file.labels.sort_unstable_by_key(|it| order(it.name));
        Ok(Self {
            name: name.into(),
            text,
            file,
            is_formula,
            tables: logic.tables,
        })
    }

    /// A part of the text on one line, without its comments.
    pub(crate) fn line(&self, span: Span, meter: &Meter) -> Result<String> {
        let mut source = self.source();
        source.text = &self.text[span.range()];
        let mut line = meter.buffer();
        let mut end = 0;
        for token in tokens(source, Genre::Properties, meter)?.iter() {
            line.extend((token.at > end && !line.is_empty()).then_some(b' '))?;
            line.extend_from_slice(token.text.as_bytes())?;
            end = token.at + token.text.len() as Offset;
        }
        String::from_utf8(line.into_vec()).map_err(|_| Error::internal("a token is not UTF-8"))
    }

    pub(crate) fn whole(&self) -> Span {
        Span::since(0, &self.text)
    }
}

impl Logic {
    fn part(&mut self, input: &mut Input) -> Parsed<()> {
        let [first, second, third] = [0, 1, 2].map(|ahead| look(input, ahead));
        match (first.text, second.text, second.lexeme) {
            (";", ..) if !self.tables.entries.is_empty() => return advance(input).map(drop),
            ("label", _, Lexeme::Quoted) if third.text == "?" => return self.fallback(input),
            ("const" | "formula" | "rate" | "prob", _, Lexeme::Word)
            | ("label", _, Lexeme::Quoted | Lexeme::Word)
                if !matches!(first.text, "rate" | "prob") || matches!(third.text, "=" | ";") =>
            {
                return declaration(input);
            }
            ("deadlock", "loop" | "stop", _) => {
                self.tables.directives.loops = Some(second.text == "loop")
            }
            ("initial", "some" | "all", _) => {
                self.tables.directives.some_initial = second.text == "some"
            }
            ("let", _, Lexeme::Word) => return self.definition(input),
            _ => return self.property(input),
        }
        (advance, advance, expect(";")).void().parse_next(input)
    }

    /// `label "a"? = x>0;`
    fn fallback(&mut self, input: &mut Input) -> Parsed<()> {
        advance(input)?;
        let name = name(input, "a name")?;
        let (_, _, body, _) = (advance, expect("="), expression, expect(";")).parse_next(input)?;
        Ok(self.tables.fallbacks.push(Definition { name, body })?)
    }

    fn definition(&mut self, input: &mut Input) -> Parsed<()> {
        advance(input)?;
        let token = look(input, 0);
        if KEYWORDS.contains(&token.text) {
            return Err(unexpected(input, "a name to define").into());
        }
        if self.defined.find(token.text).is_some() {
            return refuse(input, token.at, "this name is already defined");
        }
        (advance, expect("=")).parse_next(input)?;
        let meaning = match eat(input, "{")? {
            true => Err(self.actions(input, "}")?),
            false => Ok(self.entry(input)?),
        };
        self.defined.intern(token.text, input.state.meter)?;
        self.meanings.push(meaning)?;
        expect(";").void().parse_next(input)
    }

    fn property(&mut self, input: &mut Input) -> Parsed<()> {
        let mut title = None;
        if look(input, 0).lexeme == Lexeme::Quoted && look(input, 1).text == ":" {
            let given = name(input, "a name")?;
            if !self.titles.insert(given.symbol.index())? {
                return refuse(input, given.at, "another property has this name");
            }
            title = Some(given.symbol);
            advance(input)?;
        }
        let index = self.entry(input)? as usize;
        let entry = &mut self.tables.entries[index];
        (entry.is_property, entry.name) = (true, title);
        // A lone word with more on its line is rather a keyword that is misspelt.
        let next = look(input, 0);
        let gap = &input.state.source.text[entry.text.end as usize..next.at as usize];
        let goes_on = entry.terms.range().len() == 1 && !gap.contains(&b'\n');
        if next.lexeme != Lexeme::End && next.text != ";" && (self.is_formula || goes_on) {
            return Err(unexpected(input, "an operator or the end").into());
        }
        Ok(())
    }

    fn entry(&mut self, input: &mut Input) -> Parsed<u32> {
        let body = expression_in(self, input)?;
        let (start, end) = (body.at, passed_end(input));
        self.tables.entries.push(Entry {
            is_property: false,
            name: None,
            terms: body.terms,
            text: Span { start, end },
            far_reaching: self.far_reaching.take(),
        })?;
        Ok(self.tables.entries.len() as u32 - 1)
    }
}

/// Adds to a syntax error the keyword that one of the last tokens is close to.
fn with_spelling(failure: Failure, input: &Input) -> Failure {
    let Failure::Fatal(error) = failure else {
        return failure;
    };
    let Error::Syntax(place, mut cause) = *error else {
        return Failure::Fatal(error);
    };
    cause = cause.replace("the end of the file", "the end");
    let recent = input.input.previous_tokens().take(3).copied();
    let mut tokens = [look(input, 0)].into_iter().chain(recent);
    if let Some((word, known)) = tokens.find_map(|token| Some((token.text, misspelt(token)?))) {
        cause += &format!("; is `{word}` meant to be `{known}`?");
    }
    Error::Syntax(place, cause).into()
}

/// The keyword that a token is close to.
fn misspelt(token: Token) -> Option<&'static str> {
    let word = token.text;
    let is_known = SPELLINGS.contains(&word) || FUNCTIONS.contains(&word);
    if token.lexeme != Lexeme::Word || is_known || !(3..12).contains(&word.len()) {
        return None;
    }
    let distance = |known: &&str| strsim::osa_distance(&word.to_lowercase(), &known.to_lowercase());
    let best = SPELLINGS.into_iter().min_by_key(distance)?;
    (distance(&best) <= 1 + best.len() / 6).then_some(best)
}

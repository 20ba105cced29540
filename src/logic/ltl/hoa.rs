//! Deterministic automata in the Hanoi Omega-Automata format, version 1.

use super::{Path, Paths};
use crate::base::{Buffer, Error, Interner, ListInterner, Lists, Map, Meter, NONE, Result};
use crate::language::program::{Offset, Source};

const REPEATED: &str = "the header has this item already";

#[derive(Debug)]
pub(crate) struct Hoa {
    /// The path of its file.
    pub(crate) name: String,
    pub(crate) propositions: Buffer<String>,
    /// `NONE` if there is no initial state, and so no run.
    pub(super) start: u32,
    /// The store of the acceptance condition, and of the labels, whose atoms are propositions.
    pub(super) formulas: Paths,
    pub(super) acceptance: Path,
    /// Per colour: an acceptance set, and whether its complement is meant.
    pub(super) colours: Interner<(u32, bool)>,
    /// The states that are listed, and the edges of each: a label, and what happens under it.
    states: Interner<u32>,
    edges: Lists<(Option<Path>, Effect)>,
    sets: ListInterner<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Effect {
    target: u32,
    /// The index of the list of its acceptance sets.
    sets: u32,
}

impl Hoa {
    pub(crate) fn parse(name: &str, text: &str, meter: &Meter) -> Result<Self> {
        let mut reader = Reader {
            text,
            rest: text,
            token: "",
            meter,
            aliases: Map::new(meter.account()),
            set_count: None,
            state_count: None,
            proposition_count: None,
            propositions_used: 0,
            targets: meter.buffer(),
            hoa: Self {
                name: name.into(),
                propositions: meter.buffer(),
                start: NONE,
                formulas: Paths::new(meter)?,
                acceptance: Path::FALSE,
                colours: Interner::new(meter.account()),
                states: Interner::new(meter.account()),
                edges: Lists::new(meter.account())?,
                sets: ListInterner::new(meter.account())?,
            },
        };
        reader.header()?;
        reader.body()?;
        Ok(reader.hoa)
    }

    /// The successor of a state, if it has one under the letter with these propositions, which
    /// ascend. Its colours are appended.
    pub(super) fn next(
        &self,
        state: u32,
        letter: &[u32],
        colours: &mut Buffer<u32>,
        meter: &Meter,
    ) -> Result<Option<u32>> {
        let mut edges = (self.states.find(state)).map_or(&[][..], |at| self.edges.get(at as usize));
        if let [(None, _), ..] = edges {
            // The position of an edge without a label spells its letter.
            let position: usize = letter.iter().map(|proposition| 1 << proposition).sum();
            edges = &edges[position..=position];
        }
        let labels = meter.collect(edges.iter().filter_map(|edge| edge.0))?;
        let parts = self.formulas.parts(&labels, meter)?;
        let holds = |proposition| Some(letter.binary_search(&proposition).is_ok());
        let truths = self.formulas.truths(&parts, holds, meter)?;
        meter.tick(edges.len() + self.colours.len())?;
        let is_true = |label| truths[label] == Some(true);
        let mut enabled = edges.iter().filter(|edge| edge.0.is_none_or(is_true));
        let Some(&(_, effect)) = enabled.next() else {
            return Ok(None);
        };
        if enabled.any(|other| other.1 != effect) {
            let names = Vec::from_iter(letter.iter().map(|&p| &self.propositions[p as usize]));
            return Err(Error::Unsupported(format!(
                "{}: the automaton is not deterministic: state {state} has two edges for the letter {names:?}",
                self.name,
            )));
        }
        for (colour, (set, is_complement)) in (0..).zip(self.colours.iter()) {
            let is_in_set = self.sets.get(effect.sets).binary_search(set).is_ok();
            colours.extend((is_in_set != *is_complement).then_some(colour))?;
        }
        Ok(Some(effect.target))
    }
}

struct Reader<'a> {
    text: &'a str,
    /// The text from the current token on.
    rest: &'a str,
    /// Empty at the end.
    token: &'a str,
    meter: &'a Meter,
    aliases: Map<&'a str, Path>,
    set_count: Option<u32>,
    state_count: Option<u32>,
    /// An alias may come before the propositions are known.
    proposition_count: Option<u32>,
    propositions_used: u32,
    /// The states that are started in or led to, each with its place.
    targets: Buffer<(u32, Offset)>,
    hoa: Hoa,
}

impl<'a> Reader<'a> {
    fn header(&mut self) -> Result<()> {
        self.advance()?;
        self.expect("HOA:")?;
        self.expect("v1")?;
        while self.token != "--BODY--" {
            match self.token {
                "Start:" if self.hoa.start != NONE => {
                    return Err(self.error("a deterministic automaton has one initial state"));
                }
                "Acceptance:" if self.set_count.is_some() => return Err(self.error(REPEATED)),
                "States:" if self.state_count.is_some() => return Err(self.error(REPEATED)),
                "AP:" if self.proposition_count.is_some() => return Err(self.error(REPEATED)),
                "Start:" | "AP:" | "Alias:" | "Acceptance:" | "States:" => {}
                item if !item.ends_with(':') => {
                    return Err(self.expected("a header item or `--BODY--`"));
                }
                item if item.starts_with(char::is_uppercase) => {
                    return Err(self.error("this header item is not part of HOA v1"));
                }
                _ => {}
            }
            match self.advance()? {
                "Start:" => self.hoa.start = self.target()?,
                "States:" => self.state_count = Some(self.number(NONE, "the number of states")?),
                "AP:" => {
                    let count = self.number(NONE, "the number of propositions")?;
                    self.proposition_count = Some(count);
                    for _ in 0..count {
                        let name = self.string()?;
                        self.hoa.propositions.push(name)?;
                    }
                }
                "Alias:" => {
                    if !self.token.starts_with('@') || self.aliases.get(self.token).is_some() {
                        return Err(self.expected("a new name that begins with `@`"));
                    }
                    let name = self.advance()?;
                    let label = self.formula(Self::proposition, true)?;
                    self.aliases.insert(name, label, self.meter)?;
                }
                "Acceptance:" => {
                    self.set_count = Some(self.number(NONE, "the number of acceptance sets")?);
                    self.hoa.acceptance = self.formula(Self::condition, false)?;
                }
                _ => {
                    while !matches!(self.token, "" | "--BODY--") && !self.token.ends_with(':') {
                        self.advance()?;
                    }
                }
            }
        }
        let count = *self.proposition_count.get_or_insert(0);
        if self.propositions_used > count {
            return Err(self.error("an alias has a proposition that `AP:` does not declare"));
        }
        if self.set_count.is_none() {
            return Err(self.error("the header lacks `Acceptance:`"));
        }
        self.advance().map(drop)
    }

    fn body(&mut self) -> Result<()> {
        while self.eat("State:")? {
            let common_label = self.bracketed_label()?;
            let at = self.offset();
            let state = self.state()?;
            if !self.hoa.states.intern(state, self.meter)?.1 {
                return Err(self.source().error(at, "this state is listed already"));
            }
            if self.token.starts_with('"') {
                self.advance()?;
            }
            let common_sets = self.sets()?;
            let (first, mut implicit) = (self.hoa.edges.items.len(), 0);
            while self.token == "[" || self.token.starts_with(|c: char| c.is_ascii_digit()) {
                let label = self.bracketed_label()?.or(common_label);
                implicit += usize::from(label.is_none());
                let target = self.target()?;
                let mut sets = self.sets()?;
                sets.extend_from_slice(&common_sets)?;
                sets.make_set();
                let (sets, _) = self.hoa.sets.intern(&sets, self.meter)?;
                (self.hoa.edges.items).push((label, Effect { target, sets }))?;
            }
            let letters = 1usize.checked_shl(self.hoa.propositions.len() as u32);
            let edges = self.hoa.edges.items.len() - first;
            if implicit > 0 && (implicit != edges || Some(implicit) != letters) {
                return Err(self.error(format!(
                    "state {state} has edges without a label, and so needs one for each letter"
                )));
            }
            self.hoa.edges.close()?;
        }
        if !self.eat("--END--")? {
            return Err(self.expected("an edge, `State:` or `--END--`"));
        }
        for &(state, at) in self.targets.iter() {
            self.meter.tick(1)?;
            if self.hoa.states.find(state).is_none() {
                let cause = format!("the body has no `State: {state}`");
                return Err(self.source().error(at, cause));
            }
        }
        match self.token {
            "" => Ok(()),
            _ => Err(self.error("the file may hold only one automaton")),
        }
    }

    fn state(&mut self) -> Result<u32> {
        match self.state_count {
            Some(count) => self.number(count, "a state below the number after `States:`"),
            None => self.number(NONE, "a state"),
        }
    }

    fn target(&mut self) -> Result<u32> {
        let at = self.offset();
        let state = self.state()?;
        self.targets.push((state, at))?;
        match self.token {
            "&" => Err(self.error("the automaton is alternating, and must be deterministic")),
            _ => Ok(state),
        }
    }

    fn sets(&mut self) -> Result<Buffer<u32>> {
        let mut sets = self.meter.buffer();
        if self.eat("{")? {
            while !self.eat("}")? {
                sets.push(self.set()?)?;
            }
        }
        Ok(sets)
    }

    fn set(&mut self) -> Result<u32> {
        let count = self.set_count.unwrap_or(0);
        self.number(count, "one of the declared acceptance sets")
    }

    fn bracketed_label(&mut self) -> Result<Option<Path>> {
        if !self.eat("[")? {
            return Ok(None);
        }
        let label = self.formula(Self::proposition, true)?;
        self.expect("]").map(|()| Some(label))
    }

    fn proposition(&mut self) -> Result<Path> {
        if let Some(label) = self.aliases.get(self.token) {
            return self.advance().map(|_| label);
        }
        let count = self.proposition_count.unwrap_or(NONE);
        let number = self.number(count, "a declared proposition or alias")?;
        self.propositions_used = self.propositions_used.max(number + 1);
        self.hoa.formulas.atom(number, self.meter)
    }

    fn condition(&mut self) -> Result<Path> {
        if !matches!(self.token, "Inf" | "Fin") {
            return Err(self.expected("`Inf`, `Fin`, `t` or `f`"));
        }
        let is_finite = self.advance()? == "Fin";
        self.expect("(")?;
        let (is_complement, set) = (self.eat("!")?, self.set()?);
        self.expect(")")?;
        let (colour, _) = self.hoa.colours.intern((set, is_complement), self.meter)?;
        Ok((self.hoa.formulas.atom(colour, self.meter)?).negated_if(is_finite))
    }

    /// A Boolean formula over atoms.
    fn formula(&mut self, atom: fn(&mut Self) -> Result<Path>, may_negate: bool) -> Result<Path> {
        // The operators and brackets that are open, each with its left operand.
        let mut pending = self.meter.buffer();
        loop {
            while matches!(self.token, "!" | "(") {
                if self.token == "!" && !may_negate {
                    return Err(
                        self.error("an acceptance condition has `!` only inside `Inf` and `Fin`")
                    );
                }
                pending.push((self.advance()?, Path::TRUE))?;
            }
            let mut value = match self.token {
                "t" | "f" => Path::TRUE.negated_if(self.advance()? == "f"),
                _ => atom(self)?,
            };
            loop {
                match (pending.last().copied(), self.token) {
                    (None | Some(("(", _)), "&" | "|") | (Some(("|", _)), "&") => break,
                    (None, _) => return Ok(value),
                    (Some(("(", _)), _) => self.expect(")")?,
                    (Some(("!", _)), _) => value = !value,
                    (Some(("&", left)), _) => {
                        value = self.hoa.formulas.and(left, value, self.meter)?
                    }
                    (Some((_, left)), _) => {
                        value = self.hoa.formulas.or(left, value, self.meter)?
                    }
                }
                pending.pop();
            }
            pending.push((self.advance()?, value))?;
        }
    }

    fn number(&mut self, below: u32, what: &str) -> Result<u32> {
        let number = self.token.parse().ok().filter(|&number| number < below);
        let number = number.ok_or_else(|| self.expected(what))?;
        self.advance().map(|_| number)
    }

    fn string(&mut self) -> Result<String> {
        if !self.token.starts_with('"') {
            return Err(self.expected("a name in quotes"));
        }
        let token = self.advance()?;
        let mut text = String::new();
        let mut characters = token[1..token.len() - 1].chars();
        while let Some(character) = characters.next() {
            match character {
                '\\' => text.extend(characters.next()),
                _ => text.push(character),
            }
        }
        Ok(text)
    }

    fn eat(&mut self, token: &str) -> Result<bool> {
        Ok(self.token == token && self.advance().map(|_| true)?)
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        match self.eat(token)? {
            true => Ok(()),
            false => Err(self.expected(&format!("`{token}`"))),
        }
    }

    /// Moves on, and returns the token passed.
    fn advance(&mut self) -> Result<&'a str> {
        self.rest = self.rest[self.token.len()..].trim_start();
        while self.rest.starts_with("/*") {
            // Comments nest.
            let bytes = self.rest.as_bytes();
            let mut end = 2;
            let mut depth = 1;
            while depth > 0 {
                self.meter.tick(1)?;
                (end, depth) = match bytes.get(end..end + 2) {
                    Some(b"/*") => (end + 2, depth + 1),
                    Some(b"*/") => (end + 2, depth - 1),
                    Some(_) => (end + 1, depth),
                    None => return Err(self.error("this comment is not closed")),
                };
            }
            self.rest = self.rest[end..].trim_start();
        }
        let in_word = |c: char| c.is_ascii_alphanumeric() || "_-@".contains(c);
        let length = match self.rest.chars().next() {
            None => 0,
            Some('"') => {
                let mut escaped = true;
                let end = self.rest.find(|c| {
                    let closes = c == '"' && !escaped;
                    escaped = c == '\\' && !escaped;
                    closes
                });
                1 + end.ok_or_else(|| self.error("the closing quote is missing"))?
            }
            Some(c) if in_word(c) => {
                let end = self.rest.find(|c| !in_word(c)).unwrap_or(self.rest.len());
                end + usize::from(self.rest[end..].starts_with(':'))
            }
            Some(c) => c.len_utf8(),
        };
        self.meter.tick(4 + length)?;
        Ok(std::mem::replace(&mut self.token, &self.rest[..length]))
    }

    fn expected(&self, what: &str) -> Error {
        match self.token {
            "" => self.error(format!("expected {what}, found the end of the file")),
            token => self.error(format!("expected {what}, found `{token:.40}`")),
        }
    }

    fn error(&self, cause: impl Into<String>) -> Error {
        self.source().error(self.offset(), cause)
    }

    /// Where the current token begins.
    fn offset(&self) -> Offset {
        (self.text.len() - self.rest.len()) as Offset
    }

    fn source(&self) -> Source<'_> {
        Source {
            name: &self.hoa.name,
            text: self.text.as_bytes(),
            start: 0,
        }
    }
}

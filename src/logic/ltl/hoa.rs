//! Deterministic automata in the Hanoi Omega-Automata format, version 1.

use super::{Acceptance, Condition, Node, Path, Paths};
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, RowInterner};
use crate::language::program::{Offset, Source};
use crate::logic::TermId;
use crate::model::Names;

const REPEATED: &str = "the header has this item already";

#[derive(Debug, Clone, Copy)]
struct Edge {
    /// `None` if its position spells its letter.
    label: Option<Path>,
    target: u32,
    /// The index of the list of its acceptance sets.
    sets: u32,
}

#[derive(Debug)]
pub(crate) struct Hoa {
    /// The path of its file.
    pub(crate) name: String,
    pub(crate) propositions: Buffer<String>,
    /// `NONE` if there is no initial state, and so no run.
    pub(super) start: u32,
    pub(super) acceptance: Acceptance,
    /// Per colour: an acceptance set, and 1 if its complement is meant.
    pub(super) colours: RowInterner<u32>,
    /// Boolean formulas, whose atoms are the numbers of propositions.
    labels: Paths,
    /// The states that are listed, and the edges of each.
    states: RowInterner<u32>,
    edges: Lists<Edge>,
    sets: Lists<u32>,
}

impl Hoa {
    pub(crate) fn parse(name: &str, text: &str, meter: &Meter) -> Result<Self> {
        let mut reader = Reader {
            text,
            rest: text,
            token: "",
            meter,
            aliases: Names::new(meter.account())?,
            alias_labels: meter.buffer(),
            set_count: None,
            state_count: None,
            proposition_count: None,
            propositions_used: 0,
            targets: meter.buffer(),
            hoa: Self {
                name: name.into(),
                propositions: meter.buffer(),
                start: NONE,
                acceptance: Acceptance::new(meter),
                colours: RowInterner::new(2, meter.account()),
                labels: Paths::new(meter)?,
                states: RowInterner::new(1, meter.account()),
                edges: Lists::new(meter.account())?,
                sets: Lists::new(meter.account())?,
            },
        };
        reader.header()?;
        reader.body()?;
        Ok(reader.hoa)
    }

    /// The successor of a state under a letter, if it has one. Its colours are appended.
    pub(super) fn next(
        &self,
        state: u32,
        holds: impl Fn(u32) -> bool,
        colours: &mut Buffer<u32>,
        meter: &Meter,
    ) -> Result<Option<u32>> {
        let Some(index) = self.states.find(&[state]).map(|index| index as usize) else {
            return Ok(None);
        };
        let edges = self.edges.get(index);
        let roots = meter.collect(edges.iter().filter_map(|edge| edge.label))?;
        let parts = self.labels.below(&roots, |_| true, meter)?;
        let slot = |part| parts.partition_point(|&other| other < part);
        let mut values = meter.buffer::<bool>();
        for &part in parts.iter() {
            meter.tick(2)?;
            values.push(match self.labels.get(part) {
                Node::Atom(proposition, negated) => holds(proposition.0) != negated,
                Node::Junction { or, left, right } if values[slot(left)] != or => {
                    values[slot(right)]
                }
                Node::Junction { or, .. } => or,
                _ => part == Path::TRUE,
            })?;
        }
        let propositions = 0..self.propositions.len() as u32;
        let spells =
            |position: usize| (propositions.clone()).all(|p| holds(p) == (position >> p & 1 == 1));
        meter.tick(edges.len() + self.colours.len())?;
        let mut enabled = (0..)
            .zip(edges)
            .filter(|(position, edge)| match edge.label {
                None => spells(*position),
                Some(label) => values[slot(label)],
            });
        let Some((_, edge)) = enabled.next() else {
            return Ok(None);
        };
        let sets = self.sets.get(edge.sets as usize);
        if enabled.any(|(_, other)| {
            other.target != edge.target || self.sets.get(other.sets as usize) != sets
        }) {
            let letter = propositions.filter(|&p| holds(p));
            let names = Vec::from_iter(letter.map(|p| &self.propositions[p as usize]));
            return Err(Error::Unsupported(format!(
                "{}: the automaton is not deterministic: state {state} has two edges for the letter {names:?}",
                self.name,
            )));
        }
        colours.extend((0..self.colours.len() as u32).filter(|&colour| {
            let row = self.colours.get(colour);
            sets.binary_search(&row[0]).is_ok() != (row[1] == 1)
        }))?;
        Ok(Some(edge.target))
    }
}

struct Reader<'a> {
    text: &'a str,
    /// The text from the current token on.
    rest: &'a str,
    /// Empty at the end.
    token: &'a str,
    meter: &'a Meter,
    aliases: Names,
    alias_labels: Buffer<Path>,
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
                    if !self.token.starts_with('@') || self.aliases.find(self.token).is_some() {
                        return Err(self.expected("a new name that begins with `@`"));
                    }
                    let name = self.advance()?;
                    let label = self.label()?;
                    self.aliases.intern(name, self.meter)?;
                    self.alias_labels.push(label)?;
                }
                "Acceptance:" => {
                    self.set_count = Some(self.number(NONE, "the number of acceptance sets")?);
                    self.condition()?;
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
            if !self.hoa.states.intern(&[state], self.meter)?.1 {
                return Err(self.source().error(at, "this state is listed already"));
            }
            if self.token.starts_with('"') {
                self.advance()?;
            }
            let common_sets = self.sets()?;
            let mut edges = self.meter.buffer();
            while self.token == "[" || self.token.starts_with(|c: char| c.is_ascii_digit()) {
                let label = self.bracketed_label()?.or(common_label);
                let target = self.target()?;
                let mut of_edge = self.sets()?;
                of_edge.extend_from_slice(&common_sets)?;
                of_edge.make_set();
                let sets = self.hoa.sets.len() as u32;
                self.hoa.sets.push(&of_edge)?;
                edges.push(Edge {
                    label,
                    target,
                    sets,
                })?;
            }
            let implicit = edges.iter().filter(|edge| edge.label.is_none()).count();
            let letters = 1usize.checked_shl(self.hoa.propositions.len() as u32);
            if implicit > 0 && (implicit != edges.len() || Some(implicit) != letters) {
                return Err(self.error(format!(
                    "state {state} has edges without a label, and so needs one for each letter"
                )));
            }
            self.hoa.edges.push(&edges)?;
        }
        if !self.eat("--END--")? {
            return Err(self.expected("an edge, `State:` or `--END--`"));
        }
        for &(state, at) in self.targets.iter() {
            self.meter.tick(1)?;
            if self.hoa.states.find(&[state]).is_none() {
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
        let label = self.label()?;
        self.expect("]").map(|()| Some(label))
    }

    fn label(&mut self) -> Result<Path> {
        let atom = |reader: &mut Self| match (reader.token, reader.aliases.find(reader.token)) {
            (_, Some(alias)) => reader
                .advance()
                .and(Ok(reader.alias_labels[alias as usize])),
            ("t" | "f", _) => Ok(Path::TRUE.negated_if(reader.advance()? == "f")),
            _ => {
                let count = reader.proposition_count.unwrap_or(NONE);
                let number = reader.number(count, "a declared proposition or alias")?;
                reader.propositions_used = reader.propositions_used.max(number + 1);
                reader.hoa.labels.atom(TermId(number), reader.meter)
            }
        };
        self.expression(atom, |reader, operator, a, b| match operator {
            "!" => Ok(!b),
            "&" => reader.hoa.labels.and(a, b, reader.meter),
            _ => reader.hoa.labels.or(a, b, reader.meter),
        })
    }

    fn condition(&mut self) -> Result<u32> {
        let atom = |reader: &mut Self| {
            let condition = match reader.token {
                "t" | "f" => Condition::Constant(reader.advance()? == "t"),
                "Inf" | "Fin" => {
                    let often = reader.advance()? == "Inf";
                    reader.expect("(")?;
                    let complemented = reader.eat("!")?;
                    let set = reader.set()?;
                    reader.expect(")")?;
                    let row = [set, complemented.into()];
                    match reader.hoa.colours.intern(&row, reader.meter)?.0 {
                        colour if often => Condition::Inf(colour),
                        colour => Condition::Fin(colour),
                    }
                }
                _ => return Err(reader.expected("`Inf`, `Fin`, `t` or `f`")),
            };
            reader.hoa.acceptance.add(condition)
        };
        self.expression(atom, |reader, operator, a, b| match operator {
            "!" => Err(reader.error("an acceptance condition has `!` only inside `Inf` and `Fin`")),
            "&" => reader.hoa.acceptance.add(Condition::And(a, b)),
            _ => reader.hoa.acceptance.add(Condition::Or(a, b)),
        })
    }

    /// A Boolean expression over atoms. `apply` gets an operator and its operands.
    fn expression<T: Copy + Default>(
        &mut self,
        atom: impl Fn(&mut Self) -> Result<T>,
        apply: impl Fn(&mut Self, &str, T, T) -> Result<T>,
    ) -> Result<T> {
        // The operators and brackets that are open, each with its left operand.
        let mut pending = self.meter.buffer();
        loop {
            while matches!(self.token, "!" | "(") {
                pending.push((self.advance()?, T::default()))?;
            }
            let mut value = atom(self)?;
            loop {
                match (pending.last().copied(), self.token) {
                    (None | Some(("(", _)), "&" | "|") | (Some(("|", _)), "&") => break,
                    (None, _) => return Ok(value),
                    (Some(("(", _)), _) => self.expect(")")?,
                    (Some((operator, left)), _) => value = apply(self, operator, left, value)?,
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

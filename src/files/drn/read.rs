//! Everything after `@model`.

use std::borrow::Cow;
use std::sync::Arc;

use percent_encoding::percent_decode;

use super::NO_LABEL;
use super::header::Header;
use crate::base::{Doubt, Remark, Result};
use crate::files::detect::ModelType;
use crate::files::draft::Draft;
use crate::files::input::{Cursor, Lines};
use crate::files::weight::Weight;
use crate::model::{ActionId, Model, StateId, StateNames, TextNames};

pub(crate) fn read(lines: &mut Lines<'_>, mut draft: Draft<'_>) -> Result<Model> {
    let header = Header::read(lines, &mut draft)?;
    let mut body = Body {
        all_positions: !header.is_ours,
        header,
        draft,
        states: 0,
        choices: 0,
        position: 0,
        open: None,
        has_rates: false,
        has_numeral_name: false,
        has_cut_label: false,
        valuations: TextNames::new(lines.meter.account())?,
    };
    while lines.advance()? {
        body.read_line(lines)?;
    }
    body.finish(lines)
}

struct Body<'a> {
    header: Header,
    draft: Draft<'a>,
    /// How many of each have begun.
    states: u32,
    choices: u64,
    /// How many choices of the current state have begun.
    position: u64,
    /// The action and the line of the choice being read.
    open: Option<(ActionId, u64)>,
    /// Whether the current state has an exit rate above 0.
    has_rates: bool,
    /// Whether every action so far is just its position, as when Storm has no names to write.
    all_positions: bool,
    has_numeral_name: bool,
    has_cut_label: bool,
    valuations: TextNames,
}

impl Body<'_> {
    #[inline]
    fn read_line(&mut self, lines: &Lines<'_>) -> Result<()> {
        let mut cursor = lines.cursor();
        if cursor.peek().is_some_and(|b| b.is_ascii_digit()) {
            // Storm's older files with continuous time have no line for a state's only action.
            if self.position == 0 && self.states > 0 && self.is_continuous() {
                self.open = Some((ActionId::UNNAMED, lines.number));
                (self.position, self.choices) = (1, self.choices + 1);
            }
            return self.read_transition(cursor);
        }
        if cursor.eat_text(b"//") {
            return self.read_comment(cursor);
        }
        let start = cursor.mark();
        match cursor.word() {
            b"action" if self.states > 0 => {
                self.close_choice(lines)?;
                self.open = Some((self.read_action(cursor)?, lines.number));
                self.position += 1;
                self.choices += 1;
                Ok(())
            }
            b"state" => {
                self.close_choice(lines)?;
                self.read_state(cursor)
            }
            _ if self.states == 0 => Err(start.expected("`state 0`")),
            _ => Err(start.expected("`state`, `action` or a transition")),
        }
    }

    fn is_continuous(&self) -> bool {
        matches!(self.header.stated, ModelType::Ctmc | ModelType::Ma)
    }

    fn current(&self) -> StateId {
        StateId(self.states - 1)
    }

    fn plain<'t>(&self, name: &'t [u8]) -> Cow<'t, [u8]> {
        match self.header.is_ours {
            true => percent_decode(name).into(),
            false => Cow::Borrowed(name),
        }
    }

    fn read_state(&mut self, mut cursor: Cursor<'_>) -> Result<()> {
        let start = cursor.mark();
        let state = cursor.state(self.draft.builder.state_count())?;
        if state.0 != self.states {
            let next = self.states;
            let cause = format!("expected state {next}: states come in order, without gaps");
            return Err(start.error(cause));
        }
        self.states += 1;
        self.position = 0;
        self.has_rates = false;
        if self.header.stated == ModelType::Ma && cursor.peek() != Some(b'!') {
            return Err(cursor.expected("an exit rate, such as `!0`"));
        } else if self.is_continuous() && cursor.eat(b'!') {
            self.has_rates = self.read_weight(&mut cursor)?.upper > 0.0;
        }
        while let Some(first) = cursor.peek() {
            let start = cursor.mark();
            let label = match first {
                b'[' => {
                    skip_rewards(&mut cursor)?;
                    continue;
                }
                b'/' if cursor.rest().starts_with(b"//") => break,
                b'{' => return Err(start.error("only a POMDP has observations")),
                b'"' => cursor.quoted()?,
                b'!' if cursor.rest().get(1).is_some_and(u8::is_ascii_digit) => {
                    return Err(start.error("only a model with continuous time has exit rates"));
                }
                _ => self.read_bare_label(&mut cursor)?,
            };
            if label.is_empty() {
                return Err(start.expected("a label"));
            }
            self.draft.label(state, start.name(&self.plain(label))?)?;
        }
        Ok(())
    }

    /// Blanks separate labels that have no quotes, but not within parentheses.
    fn read_bare_label<'t>(&mut self, cursor: &mut Cursor<'t>) -> Result<&'t [u8]> {
        let start = cursor.mark();
        let word = cursor.bare_name()?;
        if word.contains(&b'(') && word.first().is_some_and(|first| b"(!".contains(first)) {
            *cursor = start;
            if let Some(length) = cursor.outside_brackets(|b| b.is_ascii_whitespace()) {
                return Ok(cursor.take(length));
            }
            return Err(start.error("this label's closing `)` is missing; put it in double quotes"));
        }
        let is_cut = |end: Option<&u8>, signs: &[u8]| end.is_some_and(|b| signs.contains(b));
        if !self.has_cut_label
            && (is_cut(word.first(), b"=<>&|+-*") || is_cut(word.last(), b"=<>&|,"))
        {
            self.has_cut_label = true;
            self.draft.builder.origin.remarks.push(Remark::doubt(Doubt::CutLabel, format!(
                "{}: {:?} is read as a label of its own, since blanks separate labels; put a label with blanks in double quotes",
                start.location(), start.name(word)?
            )));
        }
        Ok(word)
    }

    #[inline]
    fn read_action(&mut self, mut cursor: Cursor<'_>) -> Result<ActionId> {
        let start = cursor.mark();
        let name = cursor.bare_name()?;
        if matches!(name, [] | [b'[', ..]) {
            return Err(start.expected("an action name"));
        }
        if cursor.peek() == Some(b'[') {
            skip_rewards(&mut cursor)?;
        }
        expect_end(cursor)?;
        if self.header.stated.is_chain() && self.position > 0 {
            return Err(start.error("a state of a DTMC or a CTMC has only one action"));
        }
        let is_numeral = name.iter().all(u8::is_ascii_digit);
        if self.all_positions {
            if is_numeral && { start }.number("").is_ok_and(|n| n == self.position) {
                return Ok(ActionId::UNNAMED);
            }
            self.all_positions = false;
            self.name_by_position()?;
            self.has_numeral_name = self.choices > 0;
        }
        self.has_numeral_name |= is_numeral && !self.header.is_ours;
        if name == NO_LABEL.as_bytes() {
            return Ok(ActionId::UNNAMED);
        }
        self.draft.builder.action(start.name(&self.plain(name))?)
    }

    /// The numerals so far were names after all.
    #[cold]
    fn name_by_position(&mut self) -> Result<()> {
        let Draft { builder, meter, .. } = &mut self.draft;
        let mut end = builder.graph.choice_count();
        for state in (0..builder.graph.first_choice.len()).rev() {
            let start = builder.graph.first_choice[state] as usize;
            meter.tick(1)?;
            for choice in start..end {
                meter.tick(8)?;
                builder.graph.actions[choice] = builder.action(&(choice - start).to_string())?;
            }
            end = start;
        }
        Ok(())
    }

    #[inline]
    fn read_transition(&mut self, mut cursor: Cursor<'_>) -> Result<()> {
        if self.open.is_none() {
            return Err(cursor.error("a transition must follow an `action` line"));
        }
        let target = cursor.state(self.draft.builder.state_count())?;
        cursor.expect(b':')?;
        let weight = self.read_weight(&mut cursor)?;
        expect_end(cursor)?;
        self.draft.push_successor(target, weight)
    }

    #[inline]
    fn read_weight(&self, cursor: &mut Cursor<'_>) -> Result<Weight> {
        match cursor.peek() {
            Some(b'$') => self.read_placeholder(cursor),
            _ => Weight::read(cursor),
        }
    }

    fn read_placeholder(&self, cursor: &mut Cursor<'_>) -> Result<Weight> {
        let start = cursor.mark();
        let name = start.name(&cursor.word()[1..])?;
        let index = self.header.placeholders.find(name);
        let weight = index.and_then(|index| self.header.placeholder_values[index as usize]);
        weight.ok_or_else(|| start.expected("a placeholder that stands for a probability"))
    }

    /// A comment `//[x=1 & y=2]` right after a state is its valuation.
    fn read_comment(&mut self, mut cursor: Cursor<'_>) -> Result<()> {
        if let [b'[', text @ .., b']'] = cursor.rest()
            && (self.states > 0 && self.position == 0 && !text.is_empty())
            && let Ok(text) = cursor.name(&self.plain(text))
        {
            self.valuations.set(self.current(), text)?;
        }
        Ok(())
    }

    #[inline]
    fn close_choice(&mut self, lines: &Lines<'_>) -> Result<()> {
        let Some((action, line)) = self.open.take() else {
            return Ok(());
        };
        // The rates of a Markov automaton come first in their state.
        if self.header.stated == ModelType::Ma && self.has_rates && self.position == 1 {
            return self.draft.close_race(self.current());
        }
        let closed = self.draft.close_choice(self.current(), Some(action));
        closed.map_err(|error| lines.blame(line, error))
    }

    fn finish(mut self, lines: &Lines<'_>) -> Result<Model> {
        lines.check_count("states", self.header.states, self.states.into())?;
        self.close_choice(lines)?;
        match self.header.choices {
            Some(announced) => lines.check_count("choices", announced, self.choices)?,
            None if self.position == 0 => {
                let cause =
                    "the last state has no action; if the file is not truncated, give @nr_choices";
                return Err(lines.error_at_end(cause));
            }
            None => {}
        }
        if self.has_numeral_name {
            let cause = "numerals are read as action names, since not every action is its position in its state; write __NOLABEL__ for a choice without a name";
            self.draft.remark(Some(Doubt::NumberedActions), cause);
        }
        if !self.valuations.is_empty() {
            self.draft.state_names = Some(match self.header.is_ours {
                true => Arc::new(self.valuations),
                false => Arc::new(StormValuations(self.valuations)),
            });
        }
        self.draft.finish()
    }
}

/// Spells Storm's `x=1 & !b` as `x=1, b=false`.
struct StormValuations(TextNames);

impl StateNames for StormValuations {
    fn name(&self, state: StateId) -> Option<String> {
        let text = self.0.name(state)?;
        if !text.contains(['&', '=', '!']) {
            return Some(text);
        }
        // Storm leaves a true Boolean's place empty.
        let parts = text.split('&').map(str::trim);
        let parts = parts.filter_map(|part| match part.strip_prefix('!') {
            _ if part.contains('=') => Some(part.to_owned()),
            Some(variable) => Some(format!("{variable}=false")),
            None => (!part.is_empty()).then(|| format!("{part}=true")),
        });
        Some(parts.collect::<Vec<_>>().join(", ")).filter(|name| !name.is_empty())
    }
}

#[inline]
fn expect_end(mut cursor: Cursor<'_>) -> Result<()> {
    match cursor.rest() {
        [] | [b'/', b'/', ..] => Ok(()),
        _ => cursor.expect_end(),
    }
}

/// Rewards may be intervals, so the brackets nest.
fn skip_rewards(cursor: &mut Cursor<'_>) -> Result<()> {
    let end = cursor.outside_brackets(|b| b == b']');
    let end = end.filter(|&end| end < cursor.rest().len());
    let end = end.ok_or_else(|| cursor.error("the rewards' closing `]` is missing"))?;
    cursor.take(end + 1);
    Ok(())
}

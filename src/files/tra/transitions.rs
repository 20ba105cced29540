//! The transition lines of a `.tra` file.

use super::layout::Layout;
use super::section::{Body, Section};
use crate::base::{Buffer, Doubt, Error, Result};
use crate::files::Format;
use crate::files::detect::ModelType;
use crate::files::draft::Draft;
use crate::files::input::{Cursor, Lines};
use crate::files::weight::Weight;
use crate::model::refusal::Refusal;
use crate::model::{ActionId, StateId};

/// Returns the dialect and the section that follows.
pub(super) fn read(lines: &mut Lines, draft: &mut Draft) -> Result<(Format, Option<Section>)> {
    let layout = Layout::read(lines)?;
    layout.stated.inspect(|&stated| draft.set_type(stated));
    if let Some(counts) = layout.counts {
        lines.vouch_for(counts.states)?;
        draft.cover_states(counts.states)?;
    }
    let mut reader = Reader {
        layout,
        draft,
        is_rows: None,
        open: None,
        action: lines.meter.buffer(),
        sources: 0,
        choices: 0,
        transitions: 0,
    };
    let mut body = Body::new(lines, Section::Transitions);
    while body.advance()? {
        match layout.stated {
            Some(ModelType::Ma) => reader.read_automaton(body.lines)?,
            _ => reader.read_line(body.lines)?,
        }
        if layout.counts.is_none() {
            let states = reader.draft.builder.state_count();
            body.lines.vouch_for(states as u64)?;
        }
    }
    Ok((reader.finish(body.lines)?, body.next))
}

/// The choice being read.
#[derive(Debug, Clone, Copy, Default)]
struct Open {
    state: StateId,
    owner: u64,
    number: u64,
    line: u64,
    /// Whether its transitions differ in their actions, which only a chain's may.
    is_mixed: bool,
}

struct Reader<'r, 'a> {
    layout: Layout,
    draft: &'r mut Draft<'a>,
    /// Whether a line is a whole distribution, once the first transition has shown it.
    is_rows: Option<bool>,
    open: Option<Open>,
    action: Buffer<u8>,
    /// How many of each have been read.
    sources: usize,
    choices: u64,
    transitions: u64,
}

impl Reader<'_, '_> {
    #[inline]
    fn read_line(&mut self, lines: &Lines<'_>) -> Result<()> {
        let start = lines.cursor();
        let mut cursor = start;
        if cursor.peek() == Some(b'-') {
            return self.read_initial_state(cursor);
        }
        let is_rows = match self.is_rows {
            Some(known) => known,
            None => self.learn_columns(cursor)?,
        };
        let state = self.read_state(&mut cursor)?;
        let owner = self.read_owner(&mut cursor)?;
        let number = match (self.layout.is_chain, is_rows) {
            (true, _) => 0,
            (false, true) => self.choices,
            (false, false) => cursor.number("the number of a choice")?,
        };
        let last = self.open.map(|open| (open.state, open.number));
        let last_of_state = self.open.filter(|open| open.state == state);
        let is_new = last != Some((state, number));
        if last > Some((state, number)) {
            return Err(start.error("states and their choices must come in ascending order"));
        } else if last_of_state.is_some_and(|open| open.owner != owner) {
            return Err(start.error(format!("state {state} has two owners")));
        } else if is_new {
            self.sources += usize::from(last_of_state.is_none());
            self.close_choice(lines)?;
            self.draft.set_owner(state, owner)?;
            self.choices += 1;
            self.open = Some(Open {
                state,
                owner,
                number,
                line: lines.number,
                is_mixed: false,
            });
        } else if self.layout.has_probabilities == Some(false) {
            return Err(start.error("a choice without probabilities has only one target"));
        }
        self.read_outcomes(&mut cursor, is_rows)?;
        self.read_action(cursor, is_new)
    }

    /// A line of Storm's Markov automata. A choice is a line `state action`, where the action `!`
    /// stands for rates, and then a line `* target value` per successor.
    fn read_automaton(&mut self, lines: &Lines<'_>) -> Result<()> {
        let mut cursor = lines.cursor();
        if self.open.is_some() && cursor.eat(b'*') {
            let target = self.read_state(&mut cursor)?;
            (self.draft).push_successor(target, Weight::read(&mut cursor)?)?;
            return cursor.expect_end();
        }
        self.close_choice(lines)?;
        let start = cursor.mark();
        let state = self.read_state(&mut cursor)?;
        if !(state.index()..=state.index() + 1).contains(&self.sources) {
            return Err(start.error("states must come in order, without gaps"));
        }
        self.sources = state.index() + 1;
        let open = self.open.insert(Open::default());
        (open.state, open.line) = (state, lines.number);
        let start = cursor.mark();
        self.action.clear();
        match cursor.bare_name()? {
            b"" => Err(start.expected("an action, or `!`")),
            name => self.action.extend_from_slice(name).and(cursor.expect_end()),
        }
    }

    /// Decides from the first transition what the head of the file leaves open.
    #[cold]
    fn learn_columns(&mut self, mut cursor: Cursor<'_>) -> Result<bool> {
        let words = [cursor.word(), cursor.word(), cursor.word(), cursor.word()];
        if let Some(players) = self.layout.players {
            if !words[0].contains(&b':') && self.layout.stated.is_none() {
                return Err(Refusal::ConcurrentGame.error(cursor.location(), "CSG"));
            }
            self.draft.set_players(players, &[])?;
        }
        let is_rows = words[1].contains(&b':');
        let fourth_is_number = words[3].first().is_some_and(|&b| begins_number(b));
        (self.layout.has_probabilities).get_or_insert(is_rows || fourth_is_number);
        Ok(*self.is_rows.insert(is_rows))
    }

    /// `- - state -`: the columns that do not apply have a dash.
    #[cold]
    fn read_initial_state(&mut self, mut cursor: Cursor<'_>) -> Result<()> {
        for _ in 0..if self.layout.is_chain { 1 } else { 2 } {
            if !matches!(cursor.rest(), [b'-', b' ' | b'\t', ..]) {
                return Err(cursor.expected("a state, or `-` before an initial state"));
            }
            cursor.word();
        }
        let state = cursor.state(self.draft.builder.state_count())?;
        cursor.eat(b'-');
        cursor.expect_end()?;
        self.draft.builder.add_initial_state(state)
    }

    #[inline]
    fn read_state(&mut self, cursor: &mut Cursor<'_>) -> Result<StateId> {
        if self.layout.counts.is_none() {
            let state = cursor.mark().number("a state")?;
            self.draft.cover_states(state + 1)?;
        }
        cursor.state(self.draft.builder.state_count())
    }

    #[inline]
    fn read_owner(&self, cursor: &mut Cursor<'_>) -> Result<u64> {
        let Some(players) = self.layout.players else {
            return Ok(0);
        };
        cursor.expect(b':')?;
        let start = cursor.mark();
        match cursor.number("the state's owner")? {
            owner if owner < players => Ok(owner),
            _ => Err(start.expected(&format!("one of {players} players, numbered from 0"))),
        }
    }

    #[inline]
    fn read_outcomes(&mut self, cursor: &mut Cursor<'_>, is_rows: bool) -> Result<()> {
        if !is_rows {
            let target = self.read_state(cursor)?;
            let weight = match self.layout.has_probabilities {
                Some(false) => Weight::CERTAIN,
                _ => Weight::read(cursor)?,
            };
            self.transitions += 1;
            return self.draft.push_successor(target, weight);
        }
        loop {
            self.draft.meter.tick(1)?;
            let weight = Weight::read(cursor)?;
            cursor.expect(b':')?;
            let target = self.read_state(cursor)?;
            self.transitions += 1;
            self.draft.push_successor(target, weight)?;
            if !cursor.peek().is_some_and(begins_number) {
                return Ok(());
            }
        }
    }

    #[inline]
    fn read_action(&mut self, mut cursor: Cursor<'_>, is_first: bool) -> Result<()> {
        let start = cursor.mark();
        let name = match cursor.peek() {
            None | Some(b'#') => &[],
            Some(first) if first.is_ascii_alphabetic() || first == b'_' || !first.is_ascii() => {
                cursor.bare_name()?
            }
            Some(_) => return Err(start.expected("an action name or the end of the line")),
        };
        if cursor.peek() != Some(b'#') {
            cursor.expect_end()?;
        }
        if *self.action == *name {
            return Ok(());
        }
        match &mut self.open {
            Some(open) if !is_first && self.layout.is_chain => open.is_mixed = true,
            _ if !is_first => {
                return Err(start.error("all lines of a choice must have the same action"));
            }
            _ => {
                self.action.clear();
                self.action.extend_from_slice(name)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn close_choice(&mut self, lines: &Lines<'_>) -> Result<()> {
        let Some(open) = self.open.take() else {
            return Ok(());
        };
        let action = match &*self.action {
            _ if open.is_mixed => None,
            [] => Some(ActionId::UNNAMED),
            b"!" => return self.draft.close_race(open.state),
            name => Some(self.draft.builder.action(&String::from_utf8_lossy(name))?),
        };
        match self.draft.close_choice(open.state, action) {
            Err(Error::Invalid(cause)) if self.layout.is_chain && self.layout.stated.is_none() => {
                let cause = format!(
                    "line {}: {cause}; if these are the rates of a CTMC, begin the file with `# Transitions (CTMC)`",
                    open.line
                );
                self.draft.remark(Some(Doubt::GuessedRates), cause);
                self.draft.set_type(ModelType::Ctmc);
                self.draft.close_choice(open.state, action)
            }
            closed => closed.map_err(|error| lines.blame(open.line, error)),
        }
    }

    fn finish(&mut self, lines: &Lines<'_>) -> Result<Format> {
        let Some(counts) = self.layout.counts else {
            self.close_choice(lines)?;
            // With no counts to compare, this is the only sign of a truncated file.
            let (sources, states) = (self.sources, self.draft.builder.state_count());
            if sources < states || states == 0 {
                return Err(lines.error_at_end(format!(
                    "only {sources} of {states} states have transitions, and Storm's format gives some to all; is the file truncated?"
                )));
            }
            return Ok(Format::StormTra);
        };
        lines.check_count("transitions", counts.transitions, self.transitions)?;
        self.close_choice(lines)?;
        if let Some(choices) = counts.choices {
            lines.check_count("choices", choices, self.choices)?;
        }
        if let (None, Some(players)) = (self.is_rows, self.layout.players) {
            self.draft.set_players(players, &[])?;
        }
        Ok(Format::Tra)
    }
}

/// An action may be named `inf` or `nan`, so letters never begin a number.
fn begins_number(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'.' | b'[' | b'+' | b'-')
}

//! Storm's older format for Markov automata. A choice is a line `state action`, where the action
//! `!` stands for rates, and then a line `* target value` per successor.

use super::section::Body;
use crate::base::Result;
use crate::files::draft::Draft;
use crate::files::input::Cursor;
use crate::files::weight::Weight;
use crate::model::StateId;

/// Gives the number of states with choices.
pub(super) fn read(body: &mut Body<'_, '_>, draft: &mut Draft<'_>) -> Result<usize> {
    let mut has_line = body.advance()?;
    let mut sources = 0;
    while has_line {
        let line = body.lines.number();
        let mut cursor = body.lines.cursor();
        let start = cursor.mark();
        let state = read_state(&mut cursor, draft)?;
        if !(state.index()..=state.index() + 1).contains(&sources) {
            return Err(start.error("states must come in order, without gaps"));
        }
        sources = state.index() + 1;
        let start = cursor.mark();
        let action = match cursor.bare_name()? {
            b"" => return Err(start.expected("an action, or `!`")),
            b"!" => None,
            name => Some(draft.builder.action(start.name(name)?)?),
        };
        cursor.expect_end()?;
        loop {
            body.lines.vouch_for(draft.builder.state_count() as u64)?;
            has_line = body.advance()?;
            let mut cursor = body.lines.cursor();
            if !(has_line && cursor.eat(b'*')) {
                break;
            }
            let target = read_state(&mut cursor, draft)?;
            draft.push_successor(target, Weight::read(&mut cursor)?)?;
            cursor.expect_end()?;
        }
        let closed = match action {
            None => draft.close_race(state),
            named => draft.close_choice(state, named),
        };
        closed.map_err(|error| body.lines.blame(line, error))?;
    }
    Ok(sources)
}

fn read_state(cursor: &mut Cursor<'_>, draft: &mut Draft<'_>) -> Result<StateId> {
    draft.cover_states(cursor.mark().number("a state")? + 1)?;
    cursor.state(draft.builder.state_count())
}

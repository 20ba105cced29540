//! An explicit model as a program of one module.

use super::decisions::Decisions;
use super::offers::Offers;
use super::table::Table;
use super::{Command, Draft, ModelType, Program, Source, Variable};
use crate::base::{Meter, Result, RowInterner};
use crate::model::{DEADLOCK, INIT, Kind, Model, StateId, integer_value, valuation};

impl Program {
    /// Its variables are those in the names of the states, and `state` if these do not tell them
    /// apart; `None` if they are not all integers or Booleans. The labels that tools put on a
    /// model are left out.
    pub(crate) fn of_model(model: &Model, name: &str, meter: &Meter) -> Result<Option<Self>> {
        let mut names = model.variables();
        let Some(mut rows) = valuations(model, &names, false, meter)? else {
            return Ok(None);
        };
        if rows.len() < model.state_count() || names.is_empty() {
            rows = valuations(model, &names, true, meter)?.unwrap_or(rows);
            let mut counter = String::from("state");
            while names.contains(&counter) {
                counter.push('_');
            }
            names.push(counter);
        }

        let (graph, row) = (model.graph(), |state: StateId| rows.get(state.0));
        let mut draft = Draft::empty(ModelType::Mdp, meter)?;
        draft.code.is_game = model.kind() == Kind::Game;
        draft.code.lacks_probabilities = model.lacks_probabilities();
        let first = model.state_name(StateId(0));
        let mut texts = valuation(&first).flatten();
        for (column, name) in names.iter().enumerate() {
            if draft.code.definition(name).is_some() {
                return Ok(None);
            }
            meter.tick(model.state_count())?;
            let is_bool = (texts.next()).is_some_and(|(_, text)| text.parse::<bool>().is_ok());
            let values = || graph.states().map(|state| row(state)[column]);
            let range = values().min().zip(values().max()).filter(|_| !is_bool);
            let (low, high) = range.unwrap_or((0, 1));
            let mut variable = Variable::within(low, high);
            (variable.module, variable.is_bool) = (Some(0), is_bool);
            variable.initial = row(model.initial_states()[0])[column];
            draft.add_variable(name, variable)?;
        }
        draft.code.sources.add(Source::new(name, &[]), meter)?;
        draft.add_module(name)?;
        for action in model.alphabet() {
            draft.add_vector(action)?;
        }

        let mut table = Table::new(&draft.scope.variables, meter)?;
        for state in graph.states() {
            meter.tick((1 + graph.all_successors(state).len()) * (4 + names.len()))?;
            let fill = |offers: &mut Offers| {
                graph.choices(state).try_for_each(|choice| {
                    for (next, share) in model.distribution(choice) {
                        offers.push(share, row(next).iter().copied())?;
                    }
                    offers.close(graph.action(choice).0)
                })
            };
            table.add(row(state), fill, meter)?;
        }
        let mut decisions = Decisions::new(&mut draft);
        let actions = (0..model.action_count() as u32).map(|action| (Command::default(), action));
        table.add_commands(actions, &mut decisions)?;
        for (label, states) in (model.labels()).filter(|label| ![INIT, DEADLOCK].contains(&label.0))
        {
            let holders = states.iter().map(|state| rows.get(state as u32));
            let holds = decisions.among(&table.variables, holders)?;
            decisions.draft.add_label(label, holds)?;
        }
        decisions.start_in(model.initial_states().iter().map(|&state| row(state)))?;
        Ok(Some(draft.finish()))
    }
}

/// The distinct values of some variables, which every state must name in this order and with the
/// types that the first gives them. If they are `numbered`, the state's index follows.
fn valuations(
    model: &Model,
    names: &[String],
    numbered: bool,
    meter: &Meter,
) -> Result<Option<RowInterner<i32>>> {
    let mut rows = RowInterner::new(names.len() + usize::from(numbered), meter.account());
    let (mut row, mut are_bool) = (meter.buffer(), meter.buffer());
    for state in model.graph().states() {
        let text = model.state_name(state);
        meter.tick(8 + text.len())?;
        row.clear();
        for (name, (named, value)) in names.iter().zip(valuation(&text).flatten()) {
            let is_bool = value.parse::<bool>().is_ok();
            let fits = name == named && is_bool == *are_bool.cover(row.len(), is_bool)?;
            row.extend(integer_value::<i32>(value).filter(|_| fits))?;
        }
        if row.len() < names.len() {
            return Ok(None);
        }
        row.extend(numbered.then_some(state.0 as i32))?;
        rows.intern(&row, meter)?;
    }
    Ok(Some(rows))
}

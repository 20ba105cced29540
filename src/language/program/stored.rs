//! An explicit model as a program of one module.

use super::code::{Code, Command, ModelType, Module, Variable};
use super::decisions::Decisions;
use super::expression::{Type, Typed};
use super::source::{Source, Span};
use super::table::Table;
use super::value::{Program, Scope};
use crate::base::{Meter, Result, RowInterner};
use crate::model::{DEADLOCK, INIT, Model, PropositionId, StateId};

impl Program {
    /// `valuations` has a row per state. The labels that tools put on a model are left out.
    pub(crate) fn of_model(
        model: &Model,
        name: &str,
        variables: &[(&str, Type)],
        valuations: &RowInterner<i32>,
        meter: &Meter,
    ) -> Result<Self> {
        let (mut code, mut scope) = (Code::new(ModelType::Mdp, meter)?, Scope::new(meter));
        let (graph, row) = (model.graph(), |state: StateId| valuations.get(state.0));
        code.sources.add(Source::new(name, &[]), meter)?;
        for (column, &(name, value_type)) in variables.iter().enumerate() {
            meter.tick(model.state_count())?;
            let values = || graph.states().map(|state| row(state)[column]);
            let is_bool = value_type == Type::Bool;
            let range = values().min().zip(values().max()).filter(|_| !is_bool);
            let (low, high) = range.unwrap_or((0, 1));
            let node = code.nodes.variable(0)?;
            code.define(name, Typed { node, value_type }, meter)?;
            let name = code.symbol(name, meter)?;
            let initial = row(model.initial_states()[0])[column];
            code.variables.push(Variable {
                name,
                module: Some(0),
                is_bool,
                low,
                high,
                initial,
            })?;
            scope.variables.push(node.0)?;
        }

        let mut decisions = Decisions::new(meter);
        let mut among = |states: &mut dyn Iterator<Item = StateId>, code: &mut Code| {
            let mut rows = meter.collect(states.map(row))?;
            meter.tick(16 * rows.len())?;
            rows.sort_unstable();
            decisions.lookup(
                &scope.variables,
                rows.iter().map(|&row| (row, 1.0)),
                Some(0.0),
                code,
            )
        };
        if model.initial_states().len() > 1 {
            scope
                .initial
                .push(among(&mut model.initial_states().iter().copied(), &mut code)?.into())?;
            code.initial_condition = Some(0);
        }
        for (label, index) in model.propositions().zip(0..) {
            if label != INIT && label != DEADLOCK {
                let holders = model.holders(PropositionId(index)).iter();
                let node = among(&mut holders.map(|state| StateId(state as u32)), &mut code)?;
                scope
                    .labels
                    .push((code.symbol(label, meter)?, node.into()))?;
            }
        }

        let mut table = Table::new(meter.copy(&scope.variables)?, meter);
        for state in graph.states() {
            meter.tick((1 + graph.all_successors(state).len()) * (4 + variables.len()))?;
            let fill = |offers: &mut super::offers::Offers| {
                graph.choices(state).try_for_each(|choice| {
                    (model.distribution(choice))
                        .try_for_each(|(next, share)| offers.push(share, row(next)))?;
                    offers.close(graph.action(choice).0)
                })
            };
            table.add(row(state), fill, meter)?;
        }
        let mut blanks = meter.buffer();
        for action in [""].into_iter().chain(model.alphabet()) {
            blanks.push(Command {
                at: 0,
                module: 0,
                action: code.symbol(action, meter)?,
                player: None,
                has_rates: false,
                guard: Span::default(),
                updates: Span::default(),
            })?;
        }
        table.add_commands(&blanks, &mut decisions, &mut code, meter)?;
        let (name, commands) = (code.symbol(name, meter)?, Span::since(0, &code.commands));
        code.modules.push(Module { name, commands })?;
        scope.modules.push(0)?;
        code.synchronise_by_action(meter)?;
        Ok(Self::new(code, scope))
    }
}

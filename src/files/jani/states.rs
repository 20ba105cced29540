//! What holds in a state: transient values, labels, and whether it is initial.

use super::json::Json;
use super::reader::{Context, GLOBAL, Meaning, Reader, Sort};
use super::values::SCALAR;
use crate::base::{Buffer, Result};
use crate::language::program::expression::{Condition, Function, NodeId, Operation, Type, Typed};
use crate::language::program::{DEADLOCK, INIT, Scope};

impl<'a> Reader<'a> {
    /// The whole program's scope.
    pub(super) fn describe_states(&mut self) -> Result<Scope> {
        let mut scope = Scope {
            modules: self.meter.collect(0..self.code.modules.len() as u32)?,
            variables: self.meter.collect(0..self.code.variables.len() as u32)?,
            ..Scope::new(self.meter)
        };
        self.add_transient_values()?;
        self.name_transients(self.document.root(), GLOBAL, &mut scope)?;
        for element in 0..self.elements.len() as u32 {
            self.name_transients(
                self.elements[element as usize].automaton,
                element,
                &mut scope,
            )?;
            self.name_locations(element)?;
        }
        scope.initial = self.initial_condition()?;
        Ok(scope)
    }

    /// Whether an element is in the location with this name.
    pub(super) fn is_in(&mut self, element: u32, name: Json<'_>) -> Result<NodeId> {
        let location = self.find(Sort::Location, element, name)?;
        match self.elements[element as usize].location {
            Some(variable) => self.compare(NodeId(variable), Function::Equal, location, name.at()),
            None => self.number(true),
        }
    }

    fn add_transient_values(&mut self) -> Result<()> {
        let mut all = self.meter.buffer();
        let mut of_location = self.meter.buffer();
        for element in 0..self.elements.len() as u32 {
            let mut of_automaton = self.meter.buffer();
            for location in self.elements[element as usize]
                .automaton
                .list("locations")?
            {
                let when = self.is_in(element, location.need("name")?)?;
                for value in location.list("transient-values")? {
                    self.check_members(value, &["ref", "value"])?;
                    self.list_writes(value, element, Context::Stored, when, &mut of_location)?;
                }
                self.merge(&mut of_location, false)?;
                of_automaton.extend_from_slice(&of_location)?;
                of_location.clear();
            }
            self.merge(&mut of_automaton, true)?;
            all.extend_from_slice(&of_automaton)?;
        }
        self.merge(&mut all, false)?;
        self.perform(&all)
    }

    /// As in Storm, the global ones of type bool are the labels.
    fn name_transients(&mut self, owner: Json<'a>, within: u32, scope: &mut Scope) -> Result<()> {
        for variable in owner.list("variables")? {
            let name = variable.need("name")?;
            let Meaning::Transient { in_state, .. } = self.meaning(within, name)? else {
                continue;
            };
            self.define_cells(name, within, in_state)?;
            let text = name.text()?;
            if within != GLOBAL || in_state.shape != SCALAR || in_state.value_type != Type::Bool {
                continue;
            }
            let mut text = text.to_owned();
            if text == INIT || text == DEADLOCK {
                while text == name.text()? || self.bearers_of(&text) > 0 {
                    text.push('_');
                }
                let cause = format!("that name is a built-in label's, so this one is {text:?}");
                self.remark(None, name, &cause);
            }
            // The disjuncts of a label are the negated conjuncts of its negation.
            let node = self.cell(in_state, 0).node;
            let mut parts = self.meter.buffer();
            self.code.nodes.conjuncts(
                Condition {
                    node,
                    expected: false,
                },
                &mut parts,
                self.meter,
            )?;
            let label = self.code.symbol(&text, self.meter)?;
            scope.labels.extend(parts.iter().map(|part| {
                (
                    label,
                    Condition {
                        expected: !part.expected,
                        ..*part
                    },
                )
            }))?;
        }
        Ok(())
    }

    /// Lets labels and properties say `sender_idle` for a location.
    fn name_locations(&mut self, element: u32) -> Result<()> {
        let instance = self.elements[element as usize];
        for location in instance
            .automaton
            .list("locations")?
            .filter(|_| instance.location.is_some())
        {
            let name = location.need("name")?;
            let value = Typed {
                node: self.is_in(element, name)?,
                value_type: Type::Bool,
            };
            self.define(
                &format!("{}_{}", self.code.module_name(element), name.text()?),
                false,
                value,
            )?;
        }
        Ok(())
    }

    /// Its conjuncts, unless one value per variable says all.
    fn initial_condition(&mut self) -> Result<Buffer<Condition>> {
        let meter = self.meter;
        let model = self.document.root();
        let automata = self
            .elements
            .iter()
            .map(|element| element.automaton)
            .zip(0..);
        let owners = meter.collect([(model, GLOBAL)].into_iter().chain(automata))?;
        let mut restrictions = meter.buffer();
        let mut place = None;
        for &(owner, scope) in owners.iter() {
            if let Some(restriction) = owner.get("restrict-initial") {
                let node =
                    self.node(restriction.need("exp")?, scope, Context::Stored, Type::Bool)?;
                if self.constant(node) != Some(1.0) {
                    self.code.nodes.conjuncts(
                        Condition {
                            node,
                            expected: true,
                        },
                        &mut restrictions,
                        meter,
                    )?;
                    place.get_or_insert(restriction.at());
                }
            }
        }
        let mut conjuncts = meter.buffer();
        if place.is_none()
            && (0..self.code.variables.len()).all(|variable| !self.unset.contains(variable))
        {
            return Ok(conjuncts);
        }
        let at = *self
            .code
            .initial_condition
            .insert(place.unwrap_or(model.at()));
        for variable in 0..self.code.variables.len() {
            if !self.unset.contains(variable) {
                let value = self.number(self.code.variables[variable].initial)?;
                let node = self.apply(Function::Equal, &[NodeId(variable as u32), value], at)?;
                conjuncts.push(Condition {
                    node,
                    expected: true,
                })?;
            }
        }
        for &(automaton, element) in &owners[1..] {
            let mut node = self.number(false)?;
            for location in automaton.list("initial-locations")? {
                let next = self.is_in(element, location)?;
                node = self.add(Operation::Or, &[node, next], at)?;
            }
            conjuncts.push(Condition {
                node,
                expected: true,
            })?;
        }
        conjuncts.extend_from_slice(&restrictions)?;
        Ok(conjuncts)
    }
}

//! What holds in a state: transient values, labels, and whether it is initial.

use super::json::Json;
use super::nodes::typed;
use super::reader::{Context, GLOBAL, Meaning, Reader, Sort};
use super::values::SCALAR;
use crate::base::{Buffer, Result};
use crate::language::program::expression::{Condition, Function, NodeId, Operation, Type};
use crate::language::program::{DEADLOCK, INIT, Scope};

impl Reader<'_> {
    /// The whole program's scope.
    pub(super) fn describe_states(&mut self) -> Result<Scope> {
        let mut scope = Scope {
            modules: self.meter.collect(0..self.code.modules.len() as u32)?,
            variables: self.meter.collect(0..self.code.variables.len() as u32)?,
            ..Scope::new(self.meter)
        };
        self.add_transient_values()?;
        for within in self.scopes() {
            self.name_transients(within, &mut scope)?;
            if within != GLOBAL && self.elements[within as usize].location.is_some() {
                self.name_locations(within)?;
            }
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
            for location in self.owner(element).list("locations")? {
                let when = self.is_in(element, location.need("name")?)?;
                for value in location.list("transient-values")? {
                    self.check_members(value, "ref value")?;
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
    fn name_transients(&mut self, within: u32, scope: &mut Scope) -> Result<()> {
        for variable in self.owner(within).list("variables")? {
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
            let (node, expected) = (self.cell(in_state, 0).node, false);
            let mut parts = self.meter.buffer();
            (self.code.nodes).conjuncts(Condition { node, expected }, &mut parts, self.meter)?;
            let label = self.code.symbol(&text, self.meter)?;
            for mut part in parts.iter().copied() {
                part.expected = !part.expected;
                scope.labels.push((label, part))?;
            }
        }
        Ok(())
    }

    /// Lets labels and properties say `sender_idle` for a location.
    fn name_locations(&mut self, element: u32) -> Result<()> {
        for location in self.owner(element).list("locations")? {
            let name = location.need("name")?;
            let value = typed(self.is_in(element, name)?, Type::Bool);
            let name = format!("{}_{}", self.code.module_name(element), name.text()?);
            self.define(&name, false, value)?;
        }
        Ok(())
    }

    /// Its conjuncts, unless one value per variable says all.
    fn initial_condition(&mut self) -> Result<Buffer<Condition>> {
        let mut restrictions = self.meter.buffer();
        let mut place = None;
        for scope in self.scopes() {
            if let Some(written) = self.owner(scope).get("restrict-initial") {
                let node = self.node(written.need("exp")?, scope, Context::Stored, Type::Bool)?;
                if self.constant(node) != Some(1.0) {
                    (self.code.nodes).conjuncts(node.into(), &mut restrictions, self.meter)?;
                    place.get_or_insert(written.at());
                }
            }
        }
        if place.is_none() && self.unset.iter().next().is_none() {
            return Ok(restrictions);
        }
        let at = place.unwrap_or(self.document.root().at());
        self.code.initial_condition = Some(at);
        let mut nodes = self.meter.buffer();
        for variable in 0..self.code.variables.len() {
            if !self.unset.contains(variable) {
                let value = self.code.variables[variable].initial;
                nodes.push(self.compare(NodeId(variable as u32), Function::Equal, value, at)?)?;
            }
        }
        for element in 0..self.elements.len() as u32 {
            let mut node = self.number(false)?;
            for location in self.owner(element).list("initial-locations")? {
                let next = self.is_in(element, location)?;
                node = self.add(Operation::Or, &[node, next], at)?;
            }
            nodes.push(node)?;
        }
        let conjuncts = nodes.iter().map(|&node| node.into());
        (self.meter).collect(conjuncts.chain(restrictions.iter().copied()))
    }
}

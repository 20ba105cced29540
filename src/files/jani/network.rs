//! The system: which edges are taken together.
//!
//! Commands that synchronise write different variables, and all read the state before the step.
//! JANI's edges need not: one may read what another wrote at a lower index. Just the elements
//! whose edges interfere like that are multiplied out.

use super::assignments::index_of;
use super::edges::{Edge, for_each_combination};
use super::json::{Content, Json};
use super::reader::{Access, AccessKind, Reader};
use crate::base::{Bits, Buffer, Doubt, Interner, Lists, Result};
use crate::language::program::{Command, ModelType, Span, Symbol};

/// The most commands that may be multiplied out, and the most parts that commands take in vectors.
const MAX_PRODUCTS: f64 = (1 << 20) as f64;
const MAX_JOINS: usize = 1 << 23;

/// The edges of one element that have one action.
struct Port<'a> {
    /// Indices into [`Network::edges`].
    edges: Buffer<usize>,
    accesses: Buffer<Access>,
    is_used: bool,
    first: Option<Json<'a>>,
}

struct Network<'a, 'r> {
    reader: &'r mut Reader<'a>,
    edges: Buffer<Edge<'a>>,
    /// An element and an action.
    keys: Interner<(u32, Symbol)>,
    ports: Buffer<Port<'a>>,
    /// An edge and a vector.
    joins: Buffer<(usize, u32)>,
}

impl<'a> Reader<'a> {
    pub(super) fn add_network(&mut self) -> Result<()> {
        let meter = self.meter;
        let model = self.document.root();
        for value in model.need("automata")?.descendants() {
            meter.tick(2)?;
            if value.content() == Content::Array && value.key() == "assignments" {
                for assignment in value.children() {
                    self.first_index = self.first_index.min(index_of(assignment)?);
                }
            }
        }
        let mut network = Network {
            reader: self,
            edges: meter.buffer(),
            keys: Interner::new(meter.account()),
            ports: meter.buffer(),
            joins: meter.buffer(),
        };
        for module in 0..network.reader.elements.len() as u32 {
            network.add_element(module)?;
        }
        let system = model.need("system")?;
        for vector in system.list("syncs")? {
            network.add_written_vector(vector)?;
        }
        // As in Storm, a lone automaton needs no vectors.
        let is_alone = network.reader.elements.len() == 1 && system.get("syncs").is_none();
        network.add_other_ports(is_alone)?;
        network.finish()
    }
}

impl<'a> Network<'a, '_> {
    fn port(&mut self, module: u32, action: Symbol) -> Result<usize> {
        let meter = self.reader.meter;
        let (port, is_new) = self.keys.intern((module, action), meter)?;
        if is_new {
            self.ports.push(Port {
                edges: meter.buffer(),
                accesses: meter.buffer(),
                is_used: false,
                first: None,
            })?;
        }
        Ok(port as usize)
    }

    fn add_edge(&mut self, command: Command, written: Option<Json<'a>>) -> Result<()> {
        let port = self.port(command.module, command.action)?;
        let port = &mut self.ports[port];
        port.edges.push(self.edges.len())?;
        port.first = port.first.or(written);
        port.accesses.extend_from_slice(&self.reader.accesses)?;
        self.reader.accesses.clear();
        self.edges.push(Edge { command, written })
    }

    fn add_element(&mut self, module: u32) -> Result<()> {
        let element = self.reader.elements[module as usize];
        element.automaton.need("edges")?;
        for written in element.automaton.list("edges")? {
            let (place, numbers) = self.reader.selection(module, written)?.unzip();
            for number in numbers.unwrap_or(0..=0) {
                self.reader.selected = place.map(|place| (place, number));
                let command = self.reader.edge(module, written)?;
                self.add_edge(command, Some(written))?;
            }
        }
        for name in element.declaration.list("input-enable")? {
            let action = self.reader.action(Some(name))?;
            let port = self.port(module, action)?;
            let edges = self.ports[port].edges.iter().map(|&edge| self.edges[edge]);
            let enabled = self.reader.any_enabled(edges)?;
            let command = self.reader.self_loop(module, name, enabled)?;
            self.add_edge(command, None)?;
        }
        Ok(())
    }

    fn add_written_vector(&mut self, vector: Json<'a>) -> Result<()> {
        self.reader.check_members(vector, "synchronise result")?;
        let entries = vector.some("synchronise")?;
        let elements = self.reader.elements.len();
        if entries.clone().count() != elements {
            let cause = format!("a vector needs one entry for each of the {elements} elements");
            return Err(vector.error(cause));
        }
        let mut ports = self.reader.meter.buffer();
        let takes_part = |(name, _): &(Json<'_>, u32)| name.content() != Content::Null;
        for (name, module) in entries.zip(0..).filter(takes_part) {
            let action = self.reader.action(Some(name))?;
            let port = self.port(module, action)?;
            // An element without such an edge blocks the vector.
            if self.ports[port].edges.is_empty() {
                let always = self.reader.number(true)?;
                let command = self.reader.self_loop(module, name, always)?;
                self.add_edge(command, None)?;
            }
            ports.push(port)?;
        }
        if ports.is_empty() {
            return Err(vector.error("a vector needs at least one action"));
        }
        let result = self.reader.action(vector.get("result"))?;
        self.add_vector(&ports, result, vector)
    }

    fn add_vector(&mut self, ports: &[usize], result: Symbol, place: Json<'_>) -> Result<()> {
        let meter = self.reader.meter;
        let vector = self.reader.code.vectors.len() as u32;
        self.reader.code.vectors.push(result)?;
        let interferes = self.interfering(ports)?;
        let mut factors = meter.buffer();
        for (&port, &interferes) in ports.iter().zip(interferes.iter()) {
            let port = &mut self.ports[port];
            port.is_used = true;
            meter.tick(port.edges.len())?;
            let edges = port.edges.iter();
            match interferes {
                true => factors.push(meter.collect(edges.map(|&edge| self.edges[edge]))?)?,
                false => self.joins.extend(edges.map(|&edge| (edge, vector)))?,
            }
        }
        let products: f64 = factors.iter().map(|edges| edges.len() as f64).product();
        if products > MAX_PRODUCTS {
            return Err(place.too_large(&format!(
                "the edges of this vector share assigned variables, and have more than {MAX_PRODUCTS} combinations"
            )));
        }
        if !factors.is_empty() {
            for_each_combination(&factors, |edges| {
                let command = self.reader.product(edges)?;
                self.reader.accesses.clear();
                self.joins.push((self.edges.len(), vector))?;
                let written = None;
                self.edges.push(Edge { command, written })
            })?;
        }
        if self.joins.len() > MAX_JOINS {
            let limit = format!("the vectors have more than {MAX_JOINS} edges in all");
            return Err(place.too_large(&limit));
        }
        Ok(())
    }

    /// Per port, whether it shares a cell that two ports write, or that one reads after another wrote.
    fn interfering(&mut self, ports: &[usize]) -> Result<Buffer<bool>> {
        let meter = self.reader.meter;
        let mut interferes = meter.filled(ports.len(), false)?;
        let mut all = meter.buffer();
        for (position, &port) in ports.iter().enumerate().filter(|_| ports.len() > 1) {
            let accesses = &mut self.ports[port].accesses;
            meter.tick(8 * accesses.len())?;
            accesses.make_set();
            all.extend(accesses.iter().map(|&access| (access, position)))?;
        }
        all.sort_unstable();
        for of_cell in all.chunk_by(|a, b| a.0.cell == b.0.cell) {
            let mut writer = None;
            let mut has_several = false;
            let mut is_shared = false;
            for &(Access { kind, .. }, position) in of_cell {
                let follows_other = has_several || writer.is_some_and(|writer| writer != position);
                is_shared |= follows_other && kind != AccessKind::WriteTransient;
                if kind != AccessKind::Read {
                    (writer, has_several) = (Some(position), follows_other);
                }
            }
            for &(_, position) in of_cell {
                interferes[position] |= is_shared;
            }
        }
        Ok(interferes)
    }

    /// Silent edges are taken alone. Others that no vector mentions are never taken, which is
    /// probably a mistake unless another instance of the automaton takes them.
    fn add_other_ports(&mut self, is_alone: bool) -> Result<()> {
        let meter = self.reader.meter;
        let used = (self.ports.iter().zip(&*self.keys)).filter(|(port, _)| port.is_used);
        let joined = Bits::of(used.clone().map(|(_, key)| key.0 as usize), meter)?;
        let mut used = meter.collect(used.filter_map(|(port, _)| Some(port.first?.at())))?;
        used.make_set();
        for index in 0..self.ports.len() {
            let (module, action) = self.keys[index];
            let port = &self.ports[index];
            meter.tick(port.edges.len())?;
            let edges = port.edges.iter();
            match port.first {
                _ if action == Symbol(0) => self.joins.extend(edges.map(|&edge| (edge, 0)))?,
                _ if is_alone => self.add_vector(&[index], action, self.reader.document.root())?,
                Some(edge) if used.binary_search(&edge.at()).is_err() => {
                    let code = &self.reader.code;
                    let (name, action) = (code.module_name(module), code.text(action));
                    let remark = format!(
                        "no synchronisation vector has the action `{action}` of `{name}`, so its edges are never taken; add a vector"
                    );
                    // Fault trees are translated to Markov automata from one template per gate,
                    // and the vectors leave out what a tree does not use.
                    let is_template =
                        code.model_type == ModelType::Ma && joined.contains(module as usize);
                    let doubt = (!is_template).then_some(Doubt::UnsynchronisedAction);
                    self.reader.remark(doubt, edge, &remark);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Lists the commands that join some vector, module by module.
    fn finish(self) -> Result<()> {
        let meter = self.reader.meter;
        let code = &mut self.reader.code;
        let joins = Lists::grouped(self.edges.len(), || self.joins.iter().copied(), meter)?;
        let used = (0..self.edges.len()).filter(|&edge| !joins.get(edge).is_empty());
        let entries =
            || (used.clone()).map(|edge| (self.edges[edge].command.module as usize, edge));
        let by_module = Lists::grouped(code.modules.len(), entries, meter)?;
        for module in 0..code.modules.len() {
            let first = code.commands.len();
            for &edge in by_module.get(module) {
                meter.tick(4)?;
                code.commands.push(self.edges[edge].command)?;
                code.joins.push(joins.get(edge))?;
            }
            code.modules[module].commands = Span::since(first, &code.commands);
        }
        Ok(())
    }
}

//! Which modules and variables must stay in one component, however their commands are rewritten.

use super::terms::{TermId, Terms};
use crate::base::{Buffer, Meter, NONE, Result, UnionFind};
use crate::language::program::Program;
use crate::language::program::expression::{NodeId, Reads};
use crate::language::program::{Code, Command};

/// The items are the modules, and then the variables.
pub(super) struct Components<'a> {
    code: &'a Code,
    meter: &'a Meter,
    sets: UnionFind,
    /// Whether sets were joined since this was last reset.
    pub(super) has_changed: bool,
}

impl<'a> Components<'a> {
    /// Each module with its variables, and each global variable alone, but for what must be tied.
    pub(super) fn new(program: &'a Program, meter: &'a Meter) -> Result<Self> {
        let code = &*program.code;
        let sets = UnionFind::new(code.modules.len() + code.variables.len(), meter)?;
        let mut this = Self {
            code,
            meter,
            sets,
            has_changed: false,
        };
        for &variable in program.scope.variables.iter() {
            let module = code.variables[variable as usize].module;
            this.tie(module.into_iter().chain([this.item(variable)]))?;
        }
        // With every variable apart, a term's home tells whether it reads several.
        let mut terms = Terms::new(meter)?;
        let of_node = terms.import(code, |variable| (variable, variable))?;
        let is_partial = |node: NodeId| !terms.get(of_node[node.index()]).is_total;
        let labels = program.scope.labels.iter().map(|label| label.1.node);
        let initial = program.scope.initial.iter().map(|part| part.node);
        for node in initial.chain(labels.filter(|&node| is_partial(node))) {
            this.tie_variables(&code.reads([node], meter)?)?;
        }
        for command in program.each_command() {
            this.tie_variables(&random_variables(code, command, &of_node, meter)?)?;
            // A condition that may have no value must be evaluated where and when it is written.
            if code.guard(command).iter().any(|part| is_partial(part.node)) {
                this.tie_command(command)?;
            }
            for assignment in code.all_assignments(command) {
                let home = terms.get(of_node[assignment.value.index()]).home;
                if is_partial(assignment.value) && home != Reads::Only(assignment.variable) {
                    let mut variables = code.reads([assignment.value], meter)?;
                    variables.push(assignment.variable)?;
                    this.tie_variables(&variables)?;
                }
            }
        }
        Ok(this)
    }

    pub(super) fn item(&self, variable: u32) -> u32 {
        self.code.modules.len() as u32 + variable
    }

    pub(super) fn tie(&mut self, items: impl IntoIterator<Item = u32>) -> Result<()> {
        let mut first = None;
        for item in items {
            self.meter.tick(2)?;
            self.has_changed |= self.sets.join(*first.get_or_insert(item), item);
        }
        Ok(())
    }

    fn tie_variables(&mut self, variables: &[u32]) -> Result<()> {
        let first = self.item(0);
        self.tie(variables.iter().map(|variable| first + variable))
    }

    /// Puts all that a command mentions into the component of its module.
    pub(super) fn tie_command(&mut self, command: &Command) -> Result<()> {
        let code = self.code;
        let mut variables = code.reads(code.expressions(command), self.meter)?;
        variables.extend_from_slice(&code.writes(command, self.meter)?)?;
        let first = self.item(0);
        let items = variables.iter().map(|variable| first + variable);
        self.tie(items.chain([command.module]))
    }

    /// Per item its component, or [`NONE`] outside the program; and per component, the position of
    /// its group. Components are numbered group by group, those with modules first.
    pub(super) fn number(&mut self, groups: &[Program]) -> Result<(Buffer<u32>, Buffer<u32>)> {
        let items = self.code.modules.len() + self.code.variables.len();
        let (mut of_item, mut group_of) = (self.meter.filled(items, NONE)?, self.meter.buffer());
        for (Program { scope, .. }, group) in groups.iter().zip(0..) {
            let first = self.item(0);
            let variables = scope.variables.iter().map(|variable| first + variable);
            for item in scope.modules.iter().copied().chain(variables) {
                self.meter.tick(2)?;
                let root = self.sets.root(item) as usize;
                if of_item[root] == NONE {
                    of_item[root] = group_of.len() as u32;
                    group_of.push(group)?;
                }
                of_item[item as usize] = of_item[root];
            }
        }
        Ok((of_item, group_of))
    }
}

/// The variables whose new value depends on the outcome of a command, and those that its
/// probabilities read. Components choose their outcomes independently, so these belong to one.
pub(super) fn random_variables(
    code: &Code,
    command: &Command,
    of_node: &[TermId],
    meter: &Meter,
) -> Result<Buffer<u32>> {
    let updates = code.updates(command);
    let mut random = code.reads(updates.iter().flat_map(|update| update.probability), meter)?;
    let all = code.all_assignments(command);
    let mut changes = meter.collect(all.map(|a| (a.variable, of_node[a.value.index()])))?;
    changes.retain(|&(variable, value)| value != of_node[variable as usize]);
    changes.sort_unstable();
    for run in changes.chunk_by(|a, b| a.0 == b.0) {
        if run.len() != updates.len() || run[0] != run[run.len() - 1] {
            random.push(run[0].0)?;
        }
    }
    Ok(random)
}

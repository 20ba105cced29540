//! The labels and the choices of a program's states, one state at a time.

use std::ops::Range;
use std::sync::Arc;

use super::batch::{Batch, Branch, Entry};
use super::choices::{Choices, MAX_BRANCHING};
use super::conjuncts::Guard;
use super::guards::Guards;
use super::hosted::Hosted;
use super::initial::initial_states;
use super::layout::{Layout, Valuations};
use super::outcomes::Outcomes;
use super::signature::Signature;
use super::states::States;
use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::language::program::expression::Machine;
use crate::language::program::{Fault, Halt, ModelType, Program, Step, catch};
use crate::model::{ActionId, Builder, PropositionId, StateId};

/// Labels with more disjuncts are looked up as guards are.
const MOST_EVALUATED: usize = 32;

/// A fault in a state. With a named action, it strikes only if the other components offer that.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spot {
    pub(crate) state: StateId,
    pub(crate) action: ActionId,
    pub(crate) fault: Fault,
}

/// A command as a part of one synchronisation vector.
#[derive(Debug, Clone, Copy)]
struct Role {
    /// The command's index in the code.
    command: u32,
    module: u32,
    vector: u32,
    action: ActionId,
    /// How many modules must take part; 0 for a command that is taken alone.
    modules: usize,
    /// Whether it has rates, and so gives way to the instant commands of a Markov automaton.
    yields: bool,
}

/// Numbers states as it finds them. It notes faults and goes round them, and stores no choice.
pub(crate) struct Expander<'a> {
    pub(super) program: Program,
    pub(super) meter: &'a Meter,
    layout: Arc<Layout>,
    /// Vector by vector.
    roles: Buffer<Role>,
    /// Per disjunct of a label.
    propositions: Buffer<PropositionId>,
    /// The most initial states, and the most transitions of one vector in one state.
    most: usize,

    /// Those disjuncts, if they are many.
    disjuncts: Option<Guards>,
    guards: Guards,
    outcomes: Outcomes<'a>,
    /// For a generator, it stands in the place of those two.
    hosted: Option<Box<Hosted>>,
    pub(super) batch: Batch,
    pub(super) choices: Choices,
    pub(super) states: States,
    /// The state being expanded.
    source: Buffer<u64>,
    /// If they are wanted, the commands of each choice.
    pub(super) taken: Option<Lists<u32>>,

    /// Of all states expanded so far, before repeated successors are merged.
    pub(super) transitions: usize,
    pub(crate) spots: Buffer<Spot>,
}

impl<'a> Expander<'a> {
    /// Also returns a builder with the actions and propositions that the expander refers to.
    pub(crate) fn new(
        program: &Program,
        most: usize,
        machine: &mut Machine<'_>,
        meter: &'a Meter,
    ) -> Result<(Self, Builder)> {
        let (code, layout) = (&*program.code, Arc::new(Layout::new(program, meter)?));
        let (signature, builder) = Signature::new(program, meter)?;
        let vectors = &signature.synchronisations;
        let mut roles = meter.buffer();
        for (vector, &action) in signature.actions.iter().enumerate() {
            let participants = vectors.participants(vector, code);
            let modules = participants.clone().filter(|_| vector > 0).count();
            for &command in participants.flatten() {
                meter.tick(1)?;
                let written = &code.commands[command as usize];
                roles.push(Role {
                    command,
                    module: written.module,
                    vector: vector as u32,
                    action,
                    modules,
                    yields: code.model_type == ModelType::Ma && written.has_rates,
                })?;
            }
        }
        let actions = roles.iter().map(|role: &Role| (role.command, role.action));
        let hosted = Hosted::new(code, actions, meter)?;
        let evaluated = roles.iter().filter(|_| hosted.is_none());
        let commands = meter.collect(evaluated.map(|role| code.commands[role.command as usize]))?;

        // Finding out whether rates vanish can meet a fault, whatever the other modules offer.
        let all_matter = commands.iter().any(|c| code.vanishing_rates(c).is_some());
        let guards = meter.collect(commands.iter().zip(&*roles).map(|(command, role)| Guard {
            conjuncts: code.guard(command),
            vector: if all_matter { 0 } else { role.vector },
            module: role.module,
        }))?;
        let disjuncts = meter.collect(program.scope.labels.iter().map(|label| Guard {
            conjuncts: std::slice::from_ref(&label.1),
            ..Guard::default()
        }))?;
        // A host is asked only about states that it can reach.
        let are_many = disjuncts.len() > MOST_EVALUATED && hosted.is_none();
        let disjuncts = are_many.then(|| Guards::new(&disjuncts, &layout, machine));
        let expander = Self {
            program: program.clone(),
            meter,
            most,
            disjuncts: disjuncts.transpose()?,
            guards: Guards::new(&guards, &layout, machine)?,
            outcomes: Outcomes::new(code, &layout, commands, most, meter)?,
            hosted,
            taken: None,
            batch: Batch::new(layout.width, meter),
            choices: Choices::new(signature.chance, most.max(MAX_BRANCHING), meter),
            states: States::new(layout.width, meter)?,
            source: meter.zeroed(layout.width)?,
            layout,
            roles,
            propositions: signature.propositions,
            transitions: 0,
            spots: meter.buffer(),
        };
        Ok((expander, builder))
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    /// A stochastic game that `is_part` of a composition may have several players' choices in a state,
    /// and a part with continuous time has a choice for each command with rates.
    pub(crate) fn take_as_part(&mut self, is_part: bool) {
        self.choices.is_part = is_part;
    }

    /// How many states have a number.
    #[inline]
    pub(crate) fn state_count(&self) -> usize {
        self.states.len()
    }

    /// The initial states, in the lexicographic order of their values.
    pub(crate) fn initial_states(&mut self, machine: &mut Machine<'_>) -> Step<Buffer<StateId>> {
        let (meter, states) = (self.meter, &mut self.states);
        let mut initial = meter.buffer();
        let add = |words: &[u64]| initial.push(StateId(states.intern(words, meter)?));
        initial_states(&self.program, &self.layout, self.most, add, machine)?;
        Ok(initial)
    }

    /// The state with these values of the program's variables, each within its range.
    pub(crate) fn state(&mut self, values: impl Iterator<Item = i32>) -> Result<StateId> {
        self.layout.pack(values, &mut self.source);
        self.meter.tick(4 + self.layout.fields.len())?;
        Ok(StateId(self.states.intern(&self.source, self.meter)?))
    }

    /// The value of the variable at a position among the program's.
    #[inline]
    pub(crate) fn value(&self, state: StateId, position: usize) -> i32 {
        self.layout.fields[position].get(self.states.get(state.0))
    }

    /// The values of a state, packed.
    #[inline]
    pub(crate) fn words(&self, state: StateId) -> &[u64] {
        self.states.get(state.0)
    }

    /// Per variable of the program, which of these words has it, and in which bits.
    pub(crate) fn places(&self) -> Result<Buffer<(usize, u64)>> {
        (self.meter).collect(self.layout.fields.iter().map(|field| field.place()))
    }

    /// Of the states that have a number by now.
    pub(crate) fn valuations(&self) -> Result<Valuations> {
        let (layout, words) = (self.layout.clone(), self.meter.copy(self.states.words())?);
        Ok(Valuations { layout, words })
    }

    pub(super) fn is_initial(&mut self, state: StateId, machine: &mut Machine<'_>) -> Step<bool> {
        self.enter(state, machine)?;
        let Program { code, scope } = &self.program;
        let usual = self.program.declarations().map(|variable| variable.initial);
        match code.initial_condition {
            Some(_) => machine.all_hold(&scope.initial),
            None => Ok(self.layout.unpack(&self.source).eq(usual)),
        }
    }

    /// Visits the propositions of a state. Returns false after noting a fault.
    #[inline]
    pub(crate) fn label(
        &mut self,
        state: StateId,
        machine: &mut Machine<'_>,
        mut visit: impl FnMut(PropositionId) -> Result<()>,
    ) -> Result<bool> {
        self.enter(state, machine)?;
        // A fault may be in a disjunct that an earlier one spares.
        if let Some(disjuncts) = &mut self.disjuncts
            && catch(disjuncts.find(&self.source, machine))?.is_ok()
        {
            let proposition = |&disjunct: &u32| self.propositions[disjunct as usize];
            let mut labels = (disjuncts.enabled).chunk_by(|a, b| proposition(a) == proposition(b));
            labels.try_for_each(|disjuncts| visit(proposition(&disjuncts[0])))?;
            return Ok(true);
        }
        self.meter.tick(self.propositions.len())?;
        let mut settled = None;
        let labels = self.program.scope.labels.iter();
        for (&(name, part), &proposition) in labels.zip(&*self.propositions) {
            if settled == Some(name) {
                continue;
            }
            match catch(machine.holds(part))? {
                Ok(false) => {}
                Ok(true) => {
                    visit(proposition)?;
                    settled = Some(name);
                }
                Err(mut fault) => {
                    fault.label = Some(name);
                    let step = Err(Box::new(Halt::Fault(fault)));
                    note(step, state, ActionId::UNNAMED, &mut self.spots)?;
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Puts the machine in a state.
    #[inline]
    pub(crate) fn enter(&mut self, state: StateId, machine: &mut Machine<'_>) -> Result<()> {
        self.source.copy_from_slice(self.states.get(state.0));
        self.layout.load(&self.source, machine);
        self.meter.tick(1 + self.layout.fields.len())
    }

    /// Works out the choices of the state that was last entered or labelled. They come out at the
    /// next [`flush`](Self::flush).
    #[inline]
    pub(crate) fn expand(&mut self, state: StateId, machine: &mut Machine<'_>) -> Result<()> {
        debug_assert_eq!(*self.source, *self.states.get(state.0));
        if let Some(hosted) = &mut self.hosted {
            let (batch, spots) = (&mut self.batch, &mut self.spots);
            let before = batch.branches.len();
            let commands = &self.program.code.commands;
            let note = |command: u32, cause, action| {
                let fault = Fault::at(commands[command as usize].at, cause);
                note(Err(fault), state, action, spots)
            };
            hosted.expand(state, &self.source, &self.layout, batch, note, self.meter)?;
            self.transitions += batch.branches.len() - before;
            return batch.entries.push((state, Entry::EndOfState));
        }
        let mut listed = self.guards.find(&self.source, machine);
        let is_continuous = self.program.code.model_type.is_continuous();
        if listed.is_ok() && is_continuous {
            listed = self.disable_zero_rates(machine);
        }
        if listed.is_err() {
            return note(listed, state, ActionId::UNNAMED, &mut self.spots);
        }
        let (mut next, mut has_time) = (0, is_continuous);
        while let Some(&first) = self.guards.enabled.get(next) {
            let (start, role) = (next, self.roles[first as usize]);
            let (mut module, mut modules) = (role.module, 1);
            next += 1;
            while role.modules > 0
                && let Some(&other) = self.guards.enabled.get(next)
                && let other = &self.roles[other as usize]
                && other.vector == role.vector
            {
                modules += usize::from(other.module != module);
                (module, next) = (other.module, next + 1);
            }
            if modules >= role.modules && !role.yields {
                // Another component may yet block a named action.
                has_time &= self.choices.is_part && role.action != ActionId::UNNAMED;
                let added = self.add_choices(start..next, state, machine);
                note(added, state, role.action, &mut self.spots)?;
            }
        }
        for position in (0..self.guards.enabled.len()).take_while(|_| has_time) {
            let role = self.roles[self.guards.enabled[position] as usize];
            if role.yields {
                let added = self.add_choices(position..position + 1, state, machine);
                note(added, state, role.action, &mut self.spots)?;
            }
        }
        self.batch.entries.push((state, Entry::EndOfState))
    }

    fn disable_zero_rates(&mut self, machine: &mut Machine<'_>) -> Step<()> {
        let mut kept = 0;
        for position in 0..self.guards.enabled.len() {
            let role = self.guards.enabled[position];
            let rates = (self.program.code).vanishing_rates(&self.outcomes.commands[role as usize]);
            let mut fires = rates.is_none();
            for update in rates.unwrap_or_default() {
                fires = fires || machine.probability(update.probability[0])? != 0.0;
            }
            self.guards.enabled[kept] = role;
            kept += usize::from(fires);
        }
        self.guards.enabled.truncate(kept);
        Ok(())
    }

    /// Adds the choices of a run of the enabled commands.
    #[inline]
    fn add_choices(
        &mut self,
        run: Range<usize>,
        state: StateId,
        machine: &mut Machine,
    ) -> Step<()> {
        let enabled = &self.guards.enabled[run];
        let action = self.roles[enabled[0] as usize].action;
        self.outcomes.open(enabled, &self.source, machine)?;
        let command = |offer: usize| self.roles[enabled[offer] as usize].command;
        loop {
            let before = self.batch.branches.len();
            let first = command(self.outcomes.taken.picks().next().unwrap_or(0));
            (self.outcomes).add_branches(&self.source, first, &mut self.batch)?;
            let end = self.batch.branches.len();
            self.transitions += end - before;
            (self.batch.entries).push((state, Entry::Choice { action, end }))?;
            if let Some(taken) = &mut self.taken {
                taken
                    .items
                    .extend(self.outcomes.taken.picks().map(command))?;
                taken.close()?;
            }
            if !self.outcomes.taken.advance() {
                return Ok(());
            }
        }
    }

    /// Whether enough choices are waiting to be flushed at full speed.
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.batch.is_full()
    }

    /// Numbers the successors of the waiting choices, and visits each choice with its state.
    #[inline]
    pub(crate) fn flush(
        &mut self,
        mut visit: impl FnMut(StateId, ActionId, &[Branch]) -> Result<()>,
    ) -> Result<()> {
        self.batch.number(&mut self.states, self.meter)?;
        let (code, mut start) = (&*self.program.code, 0);
        for &(state, entry) in self.batch.entries.iter() {
            let emit = |action, branches: &[Branch]| visit(state, action, branches);
            let (step, action) = match entry {
                Entry::Choice { action, end } => {
                    let branches = &self.batch.branches[std::mem::replace(&mut start, end)..end];
                    self.meter.tick(4 * branches.len())?;
                    (self.choices.add(code, action, branches, emit), action)
                }
                Entry::EndOfState => (self.choices.close_state(code, emit), ActionId::UNNAMED),
            };
            note(step, state, action, &mut self.spots)?;
        }
        self.batch.clear();
        Ok(())
    }

    /// Visits the choices of one state at once. A fault is an error.
    #[inline]
    pub(crate) fn choices(
        &mut self,
        state: StateId,
        machine: &mut Machine<'_>,
        mut visit: impl FnMut(ActionId, &[Branch]) -> Result<()>,
    ) -> Result<()> {
        self.enter(state, machine)?;
        self.expand(state, machine)?;
        self.flush(|_, action, branches| visit(action, branches))?;
        self.refuse_faults()
    }

    /// Fails if any fault has been noted.
    #[inline]
    pub(crate) fn refuse_faults(&self) -> Result<()> {
        (self.spots.first()).map_or(Ok(()), |spot| Err(self.error(spot)))
    }

    /// The error for a fault that the system reaches.
    pub(crate) fn error(&self, spot: &Spot) -> Error {
        let state = self.layout.describe(self.states.get(spot.state.0));
        spot.fault.error(&self.program.code, Some(&state))
    }

    pub(super) fn into_valuations(self) -> Valuations {
        let (layout, words) = (self.layout, self.states.into_words());
        Valuations { layout, words }
    }
}

#[inline]
fn note(step: Step<()>, state: StateId, action: ActionId, spots: &mut Buffer<Spot>) -> Result<()> {
    catch(step)?.or_else(|fault| {
        spots.push(Spot {
            state,
            action,
            fault,
        })
    })
}

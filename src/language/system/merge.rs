//! Making one program of several components, so that nothing needs their product.
//!
//! Each name of the component at position `i` is then `name@i` too, and only that if another
//! component has it as well. Certificates refer to the result.

use super::names::{Directory, module_key};
use super::{Component, System};
use crate::base::{Doubt, Error, Meter, Result};
use crate::language::program::expression::{Operation, Type, Typed};
use crate::language::program::{
    DEADLOCK, Draft, INIT, ModelType, Piece, Program, Symbol, label_key, link,
};
use crate::model::{CADP_INTERNAL, Model, Origin, Players};

/// A product that surely has no more states is simply built, and keeps the names of its states.
const SMALL_PRODUCT: f64 = 4096.0;
/// The most states and transitions of a DTMC or a generator that is listed in order to be merged.
const MOST_LISTED: usize = 1 << 20;

impl System {
    pub(super) fn has_small_product(&self, involved: &[usize]) -> bool {
        let sizes = involved.iter().map(|&index| match &self.components[index] {
            Component::Model(model) => model.state_count() as f64,
            Component::Program(program) => {
                (program.declarations().map(|v| f64::from(v.spread()) + 1.0)).product()
            }
        });
        sizes.product::<f64>() <= SMALL_PRODUCT
    }

    /// The system as one program, unless its product is small or no program can stand for it.
    pub(crate) fn as_one_program(&self, meter: &Meter) -> Result<Self> {
        let (mut system, all) = (self.clone(), Vec::from_iter(0..self.components.len()));
        if all.len() > 1
            && !self.has_small_product(&all)
            && let Some(program) = self.merged(&all, meter)?
        {
            system.replace(&all, program.into());
        }
        Ok(system)
    }

    /// `None` if a program cannot stand for these components.
    pub(super) fn merged(&self, involved: &[usize], meter: &Meter) -> Result<Option<Program>> {
        match self.try_merging(involved, meter) {
            // Linking has refused them.
            Err(Error::Invalid(_) | Error::TooLarge(_)) => Ok(None),
            merged => merged,
        }
    }

    fn try_merging(&self, involved: &[usize], meter: &Meter) -> Result<Option<Program>> {
        let has_owners = (involved.iter()).any(|&index| self.components[index].has_owners());
        let mut system = self.with_owners_if(has_owners, meter)?;
        let (mut signatures, mut programs) = (meter.buffer(), meter.buffer());
        for &index in involved {
            let component = &mut system.components[index];
            let Some((program, signature)) = as_program(component, &self.names[index], meter)?
            else {
                return Ok(None);
            };
            *component = program.clone().into();
            signatures.push(signature)?;
            programs.push(program)?;
        }
        let (kind, origin) = (signatures[0].kind(), Origin::of_composition(&signatures));
        let Some(model_type) = joint_type(&programs) else {
            return Ok(None);
        };
        if signatures.iter().any(|model| model.kind() != kind)
            || (origin.remarks.iter()).any(|remark| remark.doubt == Some(Doubt::IncompleteSystem))
        {
            return Ok(None);
        }

        let (directory, players) = (Directory::new(&system, meter)?, origin.players.as_deref());
        for (&index, program) in involved.iter().zip(programs.iter_mut()) {
            let mut draft = match self.own_position(index) {
                Some(position) => {
                    qualified(program, position, |key| directory.clashes(key), meter)?
                }
                None if program.variables().any(|name| directory.clashes(name)) => return Ok(None),
                None => program.draft(meter)?,
            };
            let name = |player: u32| program.code.text(program.code.players[player as usize]);
            let united = |player| Some(players?.find(name(player))?.0);
            for command in draft.code.commands.iter_mut() {
                command.player = command.player.and_then(united);
            }
            draft.code.model_type = ModelType::Mdp;
            *program = draft.finish();
        }
        let pieces = meter.collect(programs.iter().map(|program| Piece::whole(program, true)))?;
        let mut draft = link(&pieces, meter)?;
        if let Some(players) = players
            && !give_actions_to(players, &mut draft)?
        {
            return Ok(None);
        }
        draft.scope.is_indivisible = programs.iter().any(|program| program.scope.is_indivisible);
        draft.code.model_type = model_type;
        draft.code.remarks = origin.remarks;
        Ok(Some(draft.finish()))
    }
}

/// The type of a program that composes the commands of these as their models are composed.
fn joint_type(programs: &[Program]) -> Option<ModelType> {
    use ModelType::{Ctmc, Lts, Ma, Mdp, StochasticGame};
    let types = || programs.iter().map(|program| program.code.model_type);
    let fits = |joint: &ModelType| {
        let takes_plain = [Mdp, Ma, StochasticGame].contains(joint);
        types().all(|own| own == *joint || takes_plain && [Lts, Mdp].contains(&own))
    };
    [Lts, Mdp, Ctmc, Ma, StochasticGame].into_iter().find(fits)
}

/// A program that says all that is known of a component, if there is one, and its signature.
fn as_program(
    component: &Component,
    name: &str,
    meter: &Meter,
) -> Result<Option<(Program, Model)>> {
    let name = if name.is_empty() { "model" } else { name };
    let program = match component {
        Component::Model(model) => return of_plain_model(model, name, meter),
        Component::Program(program) => program,
    };
    let is_dtmc = program.code.model_type == ModelType::Dtmc;
    if program.has_label(INIT) || program.has_label(DEADLOCK) {
        return Ok(None);
    } else if !is_dtmc && !program.is_generator() {
        let is_plain = program.has_owners() || program.code.players.is_empty();
        return Ok(Some((program.clone(), program.signature(meter)?)).filter(|_| is_plain));
    }
    // What its choices are, only its states tell.
    let part = program.explore_part(MOST_LISTED, meter)?;
    if part.unknown_states().next().is_some() {
        return Ok(None);
    }
    match of_plain_model(&part.model, &program.name(), meter)? {
        Some((listed, signature)) if is_dtmc => {
            let formulas = &program.of_type(ModelType::Mdp, meter)?;
            let mut pieces = [Piece::whole(&listed, true), Piece::whole(formulas, false)];
            (pieces[1].modules, pieces[1].variables) = (&[], &[]);
            Ok(Some((link(&pieces, meter)?.finish(), signature)))
        }
        listed => Ok(listed),
    }
}

fn of_plain_model(model: &Model, name: &str, meter: &Meter) -> Result<Option<(Program, Model)>> {
    let origin = &model.origin;
    let is_marked = origin.is_abstraction || origin.joins_actions || origin.has_intervals;
    if (is_marked || origin.is_continuous || origin.players.is_some())
        || (origin.may_be_cadp && model.find_action(CADP_INTERNAL).is_some())
        || model.has_own_tool_label()
    {
        return Ok(None);
    }
    Ok(Program::of_model(model, name, meter)?.map(|program| (program, model.clone())))
}

/// Gives all commands with an action to the player who has one of them. Returns false if two have.
fn give_actions_to(players: &Players, draft: &mut Draft) -> Result<bool> {
    draft.set_players(&players.names)?;
    let mut owners = draft.meter.filled(draft.code.names.len(), None)?;
    let named = draft.code.commands.iter().filter(|c| c.action != Symbol(0));
    for (action, player) in named.filter_map(|command| Some((command.action, command.player?))) {
        if *owners[action.index()].get_or_insert(player) != player {
            return Ok(false);
        }
    }
    for command in draft.code.commands.iter_mut() {
        command.player = command.player.or(owners[command.action.index()]);
    }
    Ok(true)
}

/// The same program with the names that it has at a position. It loses the plain ones whose key in
/// the [`Directory`] `clashes`.
pub(super) fn qualified<'a>(
    program: &Program,
    position: usize,
    clashes: impl Fn(&str) -> bool,
    meter: &'a Meter,
) -> Result<Draft<'a>> {
    let (old, mut draft) = (&*program.code, program.draft(meter)?);
    let (code, own) = (&mut draft.code, |name: &str| format!("{name}@{position}"));
    let mut renamed = meter.buffer();
    for (symbol, (name, definition)) in old.names.iter().zip(&*old.definitions).enumerate() {
        // Such a name is from an earlier position, unless a file has spelt it so.
        let is_stale = name.contains('@') && program.find_variable(name).is_none();
        meter.tick(8 + name.len())?;
        if definition.is_some() && (is_stale || clashes(name)) {
            code.definitions[symbol] = None;
        }
        renamed.extend(definition.filter(|_| !is_stale).map(|typed| (name, typed)))?;
    }
    (renamed.iter()).try_for_each(|&(name, typed)| code.define(&own(name), typed, meter))?;
    for index in 0..old.variables.len() {
        let name = old.variable_name(index as u32);
        if clashes(name) {
            code.variables[index].name = code.symbol(&own(name), meter)?;
        }
    }
    for index in 0..old.modules.len() {
        let name = old.module_name(index as u32);
        if clashes(&module_key(name)) {
            code.modules[index].name = code.symbol(&own(name), meter)?;
        }
    }
    for (name, disjuncts) in program.disjunctions() {
        let node = code.nodes.junction(Operation::Or, disjuncts, 0)?;
        let (key, value_type) = (label_key(&own(name)), Type::Bool);
        code.define(&key, Typed { node, value_type }, meter)?;
    }
    Ok(draft)
}

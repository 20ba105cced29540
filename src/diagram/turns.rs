//! Whose turn it is in the states of a game's program.

use super::term::{Chain, Term, Terms};
use super::translate::Translator;
use crate::base::{Buffer, Lists, Meter, Result};

pub(crate) struct Turns {
    /// Per player, where it has a choice.
    pub(crate) of_player: Buffer<Term>,
    /// Where two players have one, or none has and yet there are several.
    pub(crate) is_unclear: Term,
}

impl Turns {
    pub(crate) fn new(
        translator: &mut Translator,
        terms: &mut Terms,
        meter: &Meter,
    ) -> Result<Self> {
        let program = translator.program.clone();
        let code = &*program.code;
        let nobody = code.players.len();
        let synchronisations = program.synchronisations(meter)?;
        // Per player and then for nobody, where a command or a vector gives it a choice.
        let mut claims = meter.buffer();
        // Where there are several choices that are nobody's.
        let mut several = meter.buffer();
        for vector in 0..synchronisations.actions.len() {
            let command = |&index: &u32| &code.commands[index as usize];
            for together in (synchronisations.commands.get(vector)).chunk_by(|_, _| vector > 0) {
                let player = command(&together[0]).player;
                let mut enabled = Term::TRUE;
                let mut has_options = Term::FALSE;
                for module in together.chunk_by(|a, b| command(a).module == command(b).module) {
                    let mut guards = meter.buffer();
                    for written in module.iter().map(command) {
                        let guard = translator.guard(written, terms)?;
                        guards.push(terms.holds(guard)?)?;
                    }
                    if player.is_none() {
                        let options = terms.at_least_two(&mut guards)?;
                        has_options = terms.or(has_options, options)?;
                    }
                    let offers = terms.fold(Chain::Max, &mut guards)?;
                    enabled = terms.and(enabled, offers)?;
                }
                several.push(terms.and(enabled, has_options)?)?;
                claims.push((player.map_or(nobody, |player| player as usize), enabled))?;
            }
        }
        let claims = Lists::grouped(nobody + 1, || claims.iter().copied(), meter)?;
        several.push(terms.at_least_two(&mut meter.copy(claims.get(nobody))?)?)?;
        let any = |claims| terms.fold(Chain::Max, &mut meter.copy(claims)?);
        let of_player = meter.try_collect(claims.iter().take(nobody).map(any))?;
        let is_claimed = terms.fold(Chain::Max, &mut meter.copy(&of_player)?)?;
        let is_disputed = terms.at_least_two(&mut meter.copy(&of_player)?)?;
        let has_several = terms.fold(Chain::Max, &mut several)?;
        Ok(Self {
            of_player,
            is_unclear: terms.conditional(is_claimed, is_disputed, has_several)?,
        })
    }
}

impl Terms<'_> {
    /// Where at least two of some conditions hold.
    pub(crate) fn at_least_two(&mut self, conditions: &mut [Term]) -> Result<Term> {
        conditions.sort_unstable_by_key(|&condition| self.top(condition));
        let mut one = Term::FALSE;
        let mut two = Term::FALSE;
        for &condition in conditions.iter() {
            two = self.conditional(condition, one, two)?;
            one = self.or(condition, one)?;
        }
        Ok(two)
    }
}

//! Ordering the components by the actions they share.
//!
//! A level's abstraction has to track what crosses the cut above it, so a good chain has narrow
//! cuts. An order is grown greedily and then improved by moving one component at a time.

use crate::base::{Buffer, Lists, Result};
use crate::model::ActionId;
use crate::refinement::game::{Game, Key};

/// The most times that each component is moved.
const MAX_PASSES: usize = 8;

/// Who has which action.
pub(super) struct Sharing<'a> {
    game: &'a Game<'a>,
    /// Per action, the components that have it.
    pub(super) users: Lists<u32>,
}

impl<'a> Sharing<'a> {
    pub(super) fn new(game: &'a Game<'a>) -> Result<Self> {
        let components = 0..game.question.system().len() as u32;
        let uses = |component| {
            let named = &game.factor(component as usize).actions[1..];
            named.iter().map(move |action| (action.index(), component))
        };
        let entries = || components.clone().flat_map(uses);
        let users = Lists::grouped(game.action_count(), entries, game.meter)?;
        Ok(Self { game, users })
    }

    /// The named actions of a component.
    pub(super) fn actions(&self, component: u32) -> &'a [ActionId] {
        &self.game.factor(component as usize).actions[1..]
    }

    /// Whether the specification sees a proposition or an action of the component.
    fn is_observed(&self, component: u32) -> bool {
        let seen = |&action: &ActionId| self.game.key(action) > Key::OTHER;
        !self.game.labelling(component as usize).0.is_empty()
            || self.actions(component).iter().any(seen)
    }

    /// The components from the lowest level up.
    pub(super) fn order(&self) -> Result<Buffer<u32>> {
        let meter = self.game.meter;
        let all = 0..self.game.question.system().len() as u32;
        let is_apart = |&component: &u32| {
            (self.actions(component).iter()).all(|action| self.users.get(action.index()).len() == 1)
        };
        let mut apart = meter.collect(all.clone().filter(is_apart))?;
        apart.sort_unstable_by_key(|&component| (self.signature(component), component));
        let mut order = self.grow(meter.collect(all.filter(|c| !is_apart(c)))?)?;
        for _ in 0..MAX_PASSES {
            let mut moved = false;
            for &component in self.game.meter.copy(&order)?.iter() {
                moved |= self.sift(&mut order, component)?;
            }
            if !moved {
                break;
            }
        }
        // Those that share no action cross no cut.
        apart.extend(order.iter().copied())?;
        Ok(apart)
    }

    /// Ties go by names and sizes, so that the order in which they were given hardly matters.
    fn signature(&self, component: u32) -> impl Ord + Copy + use<'a> {
        let game = self.game;
        let names = (self.actions(component).iter()).map(|&action| game.action_name(action));
        let first = names.clone().min();
        let size = game.factor(component as usize).graph.transition_count();
        (self.is_observed(component), first, names.max(), size)
    }

    /// Takes next the component that shares most with those placed, and widens the cut least.
    fn grow(&self, mut left: Buffer<u32>) -> Result<Buffer<u32>> {
        let meter = self.game.meter;
        let all = 0..self.game.question.system().len() as u32;
        let signatures = meter.collect(all.map(|component| self.signature(component)))?;
        let mut placed: Buffer<u32> = meter.zeroed(self.users.len())?;
        let mut order = meter.buffer();
        loop {
            let rank = |&component: &u32| {
                let mut shared = 0i64;
                let mut growth = 0i64;
                for action in self.actions(component) {
                    let inside = placed[action.index()] as usize;
                    let all = self.users.get(action.index()).len();
                    shared += i64::from(inside > 0);
                    growth += i64::from(inside + 1 < all) - i64::from(inside > 0);
                }
                (-shared, growth, signatures[component as usize], component)
            };
            meter.tick(left.len() + self.users.items.len())?;
            let Some((.., component)) = left.iter().map(rank).min() else {
                return Ok(order);
            };
            left.retain(|&other| other != component);
            for action in self.actions(component) {
                placed[action.index()] += 1;
            }
            order.push(component)?;
        }
    }

    /// Moves a component to where the squares of the cuts' widths have the least sum, and returns
    /// whether that is a new place.
    fn sift(&self, order: &mut Buffer<u32>, component: u32) -> Result<bool> {
        let meter = self.game.meter;
        let count = order.len();
        let old = order.iter().take_while(|&&c| c != component).count();
        order[old..].rotate_left(1);
        let mut position: Buffer<usize> = meter.zeroed(self.game.question.system().len())?;
        for (place, &other) in order.iter().enumerate() {
            position[other as usize] = place;
        }
        // Cut c has c of the others below it. These are the changes in width from cut to cut,
        // with the component above the cut and with it below.
        let mut changes: Buffer<[i64; 2]> = meter.zeroed(count)?;
        meter.tick(count + 2 * self.users.items.len())?;
        for users in (0..self.users.len()).map(|action| self.users.get(action)) {
            let others = users.iter().filter(|&&user| user != component);
            let places = others.map(|&user| position[user as usize]);
            let Some((lowest, highest)) = places.clone().min().zip(places.max()) else {
                continue;
            };
            let is_user = users.contains(&component);
            changes[lowest + 1][0] += 1;
            changes[highest + 1][0] -= i64::from(!is_user);
            changes[if is_user { 0 } else { lowest + 1 }][1] += 1;
            changes[highest + 1][1] -= 1;
        }
        let mut widths = [0i64; 2];
        let mut cost = 0i128;
        let costs = meter.collect(changes.iter().map(|change| {
            cost -= i128::from(widths[1]).pow(2);
            widths = [widths[0] + change[0], widths[1] + change[1]];
            cost += i128::from(widths[0]).pow(2);
            cost
        }))?;
        let best = (0..count)
            .min_by_key(|&place| (costs[place], place.abs_diff(old)))
            .unwrap_or(old);
        order[best..].rotate_right(1);
        Ok(best != old)
    }
}

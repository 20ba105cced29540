//! Which component goes where in the chain.
//!
//! A level's abstraction has to track what crosses the cut above it, so a good chain has narrow
//! cuts. An order is grown greedily and then improved by moving one component at a time.

use std::rc::Rc;

use crate::base::{Bits, Buffer, Lists, Result};
use crate::model::ActionId;
use crate::question::{Options, Question};
use crate::refinement::game::{Game, Key};

/// The most times that each component is moved.
const MAX_PASSES: usize = 8;

/// The components of a level, and their actions.
pub(super) struct Group {
    pub(super) components: Buffer<u32>,
    /// Each action of this level or one below maps to itself, any other to the unnamed one.
    pub(super) alphabet: Buffer<ActionId>,
    /// Those of them that a component above also has.
    shared: Bits,
}

/// How many components stay concrete. Some must be left, though there is only one, or a label has
/// tied together several that the caller counted.
pub(super) fn split(question: &Question, options: &Options) -> usize {
    options.split.unwrap_or(1).min(question.system().len() - 1)
}

/// The components that stay concrete, and those of each level from the lowest up: the caller's
/// split, or else one level per component.
pub(super) fn arrange(game: &Game<'_>, options: &Options) -> Result<(Buffer<u32>, Lists<u32>)> {
    let meter = game.meter;
    let count = game.question.system().len() as u32;
    let mut levels = Lists::new(meter.account())?;
    if options.split.is_some() || count == 1 {
        let split = split(game.question, options) as u32;
        levels.push(&meter.collect(split..count)?)?;
        return Ok((meter.collect(0..split)?, levels));
    }
    let mut order = match options.keep_order || count == 2 {
        true => meter.collect((0..count).rev())?,
        false => Sharing::new(game)?.order()?,
    };
    let top = meter.collect(order.pop())?;
    order.chunks(1).try_for_each(|alone| levels.push(alone))?;
    Ok((top, levels))
}

impl Group {
    #[inline]
    pub(super) fn shares(&self, action: ActionId) -> bool {
        self.shared.contains(action.index())
    }

    /// For the levels with these components, the lowest first.
    pub(super) fn all_of(levels: &Lists<u32>, game: &Game<'_>) -> Result<Buffer<Rc<Self>>> {
        let meter = game.meter;
        let sharing = Sharing::new(game)?;
        let mut outside = meter.collect(sharing.users.iter().map(<[_]>::len))?;
        let mut alphabet: Buffer<ActionId> = meter.zeroed(game.action_count())?;
        let mut groups = meter.buffer();
        let mut shared = Bits::new(meter.account());
        for group in levels.iter() {
            let actions = || group.iter().flat_map(|&c| sharing.actions(c)).copied();
            for action in actions() {
                shared.insert(action.index())?;
                outside[action.index()] -= 1;
                if outside[action.index()] == 0 {
                    shared.remove(action.index());
                }
            }
            for action in actions().chain([ActionId::UNNAMED]) {
                meter.tick(1)?;
                alphabet[action.index()] = action;
                alphabet[game.hide(action).index()] = game.hide(action);
            }
            groups.push(Rc::new(Self {
                components: meter.copy(group)?,
                alphabet: meter.copy(&alphabet)?,
                shared: shared.copy(meter)?,
            }))?;
        }
        Ok(groups)
    }
}

/// Who has which action.
struct Sharing<'a> {
    game: &'a Game<'a>,
    /// Per action, the components that have it.
    users: Lists<u32>,
}

impl<'a> Sharing<'a> {
    fn new(game: &'a Game<'a>) -> Result<Self> {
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
    fn actions(&self, component: u32) -> &'a [ActionId] {
        &self.game.factor(component as usize).actions[1..]
    }

    /// The components from the lowest level up.
    fn order(&self) -> Result<Buffer<u32>> {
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

    /// Ties go by whether the specification sees the component, then by names and sizes, so that
    /// the order in which the components were given hardly matters.
    fn signature(&self, component: u32) -> impl Ord + Copy + use<'a> {
        let (game, actions) = (self.game, self.actions(component).iter());
        let is_observed = !game.labelling(component as usize).0.is_empty()
            || actions.clone().any(|&action| game.key(action) > Key::OTHER);
        let names = actions.map(|&action| game.action_name(action));
        let size = game.factor(component as usize).graph.transition_count();
        (is_observed, names.clone().min(), names.max(), size)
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
        for users in self.users.iter() {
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

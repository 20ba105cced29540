//! The checker's own maximum flow: shortest augmenting paths, and nothing else.

use super::answers::Outcome;
use crate::base::{Buffer, Lists, Meter, NONE, Result, index32};
use crate::question::TOLERANCE;

/// The checker rounds otherwise than the engines, and so grants both verdicts this much.
pub(super) const MARGIN: f64 = TOLERANCE / 100.0;
/// Products below about 10⁻³⁰⁸ are rounded up to that, and such amounts are not compared.
const UNDERFLOW: f64 = 1e-280;

/// The positions of a successor of a choice and of an outcome of an answer, which are related.
pub(super) type Link = [u32; 2];

/// Whether each of two distributions fits into the other along the links, which are turned round.
pub(super) fn matches(
    choice: &[f64],
    answer: &[Outcome],
    links: &mut [Link],
    meter: &Meter,
) -> Result<bool> {
    let answer = meter.collect(answer.iter().map(|outcome| outcome.1))?;
    let room = |side: &[f64]| {
        meter.collect((side.iter()).map(|p| p * (1.0 + TOLERANCE + MARGIN) + UNDERFLOW))
    };
    let forth = fits(choice, &mut room(&answer)?, links, meter)?;
    links.iter_mut().for_each(|link| link.reverse());
    Ok(forth && fits(&answer, &mut room(choice)?, links, meter)?)
}

/// Whether all of each source's `supply` can be moved along `links`, each from a source to a target,
/// within each target's `room`.
fn fits(supply: &[f64], room: &mut [f64], links: &[Link], meter: &Meter) -> Result<bool> {
    index32(links.len(), "pairs of successors")?;
    let by = |end: usize| move || links.iter().map(move |link| link[end] as usize).zip(0u32..);
    let out_of = Lists::grouped(supply.len(), by(0), meter)?;
    let into = Lists::grouped(room.len(), by(1), meter)?;
    let mut flow: Buffer<f64> = meter.zeroed(links.len())?;
    // Per source and per target: the number of the last search that came to it, and by which link.
    let mut sources = meter.filled(supply.len(), (0u64, NONE))?;
    let mut targets = meter.filled(room.len(), (0u64, NONE))?;
    let (mut search, mut queue, mut path) = (0, meter.buffer(), meter.buffer());
    for (root, mut unsent) in supply.iter().copied().enumerate() {
        while unsent > 0.0 {
            search += 1;
            sources[root] = (search, NONE);
            queue.clear();
            queue.push((true, root))?;
            let mut done = 0;
            let end = loop {
                let Some(&(is_source, vertex)) = queue.get(done) else {
                    return Ok(false);
                };
                done += 1;
                let (incident, marks, end) = match is_source {
                    true => (out_of.get(vertex), &mut targets, 1),
                    false => (into.get(vertex), &mut sources, 0),
                };
                let mut free = None;
                for &link in (incident.iter()).filter(|&&l| is_source || flow[l as usize] > 0.0) {
                    meter.tick(4)?;
                    let next = links[link as usize][end] as usize;
                    if marks[next].0 != search {
                        marks[next] = (search, link);
                        queue.push((!is_source, next))?;
                        if is_source && room[next] > 0.0 {
                            free = Some(next);
                            break;
                        }
                    }
                }
                if let Some(target) = free {
                    break target;
                }
            };
            // From the end backwards, links alternate between gaining and losing flow.
            path.clear();
            let mut link = targets[end].1;
            while link != NONE {
                path.push(link as usize)?;
                link = match path.len() % 2 {
                    1 => sources[links[link as usize][0] as usize].1,
                    _ => targets[links[link as usize][1] as usize].1,
                };
            }
            let losing = path.iter().skip(1).step_by(2).map(|&link| flow[link]);
            let amount = losing.fold(unsent.min(room[end]), f64::min);
            for (&link, sign) in path.iter().zip([1.0, -1.0].into_iter().cycle()) {
                flow[link] += sign * amount;
            }
            unsent -= amount;
            room[end] -= amount;
        }
    }
    Ok(true)
}

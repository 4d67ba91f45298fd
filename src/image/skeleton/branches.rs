//! Thin lines as branches: their spurs pruned, their gaps bridged, and their length taken along smooth curves.

use super::thinning::links;
use crate::buffer::Buffer;
use crate::complex::Mask;
use crate::{Budget, Stopped};

type Pixel = [usize; 3];

fn neighbours(lines: &Mask, [z, y, x]: Pixel) -> impl Iterator<Item = Pixel> + use<> {
    links(lines, [z, y, x])
        .map(move |[dz, dy, dx]| [z.wrapping_add_signed(dz), y.wrapping_add_signed(dy), x.wrapping_add_signed(dx)])
}

/// The branch that leaves `start` by `next`, with both its ends; or as much of it as has `most` pixels.
fn follow(lines: &Mask, start: Pixel, next: Pixel, most: usize, path: &mut Buffer<Pixel>) -> Result<(), Stopped> {
    path.clear();
    path.extend_from_slice(&[start, next])?;
    while let &[.., previous, here] = &path[..]
        && here != start
        && path.len() < most
    {
        let mut onward = neighbours(lines, here).filter(|&pixel| pixel != previous);
        let (Some(next), None) = (onward.next(), onward.next()) else { break };
        path.push(next)?;
    }
    Ok(())
}

/// Is this pixel a free end? If so, `path` holds its branch.
fn follow_tip(lines: &Mask, tip: Pixel, most: usize, path: &mut Buffer<Pixel>) -> Result<bool, Stopped> {
    let mut onward = neighbours(lines, tip);
    match (onward.next(), onward.next()) {
        (next, None) if lines.has(tip) => follow(lines, tip, next.unwrap_or(tip), most, path).map(|()| true),
        _ => Ok(false),
    }
}

/// Takes away each branch with a free end that has fewer pixels than `shortest` gives for its other end.
pub(crate) fn prune(lines: &mut Mask, shortest: &dyn Fn(Pixel) -> usize, budget: &Budget) -> Result<(), Stopped> {
    let (mut path, mut tips) = (Buffer::new(budget)?, Buffer::new(budget)?);
    // A spur can hide behind another, but few are nested deeper.
    for _ in 0..3 {
        tips.clear();
        for tip in lines.pixels() {
            budget.check()?;
            if follow_tip(lines, tip, usize::MAX, &mut path)? && path.len() <= shortest(path[path.len() - 1]) {
                tips.push((path.len(), tip))?;
            }
        }
        // Once the shorter prong of a forked tip has gone, the longer is the end of its branch, and stays.
        tips.sort_unstable();
        for &(length, tip) in tips.iter() {
            budget.check()?;
            if follow_tip(lines, tip, length + 1, &mut path)? && path.len() <= length {
                let is_forked = neighbours(lines, path[path.len() - 1]).count() > 2;
                path[..path.len() - usize::from(is_forked)].iter().for_each(|&pixel| lines.set(pixel, false));
            }
        }
        if tips.is_empty() {
            break;
        }
    }
    Ok(())
}

/// Carries each free end straight on, if within `reach` steps through `open` that brings it to a line or to `goal`.
/// A dim branch is lost in the glow of what it springs from, and this restores its root.
pub(crate) fn bridge(lines: &mut Mask, open: &Mask, goal: &Mask, reach: usize, budget: &Budget) -> Result<(), Stopped> {
    let mut path = Buffer::new(budget)?;
    let tips = Buffer::collect(lines.pixels().filter(|&pixel| neighbours(lines, pixel).count() == 1), budget)?;
    for &tip in tips.iter() {
        budget.check()?;
        if !follow_tip(lines, tip, reach, &mut path)? {
            continue;
        }
        // The very tip wanders, so the way is taken from the pixels behind it.
        let (ahead, behind) = (path[path.len() / 4], path[path.len() - 1]);
        let way = [0, 1, 2].map(|axis| ahead[axis] as f64 - behind[axis] as f64);
        let longest = way.iter().fold(1.0, |longest, step| step.abs().max(longest));
        let at = |step: usize| {
            [0, 1, 2].map(|axis| tip[axis].wrapping_add_signed((way[axis] * step as f64 / longest).round() as isize))
        };
        let arrives =
            |step: usize| goal.has(at(step + 1)) || neighbours(lines, at(step)).any(|other| !path.contains(&other));
        if let Some(steps) =
            (1..=reach).take_while(|&step| open.has(at(step)) && !goal.has(at(step))).find(|&step| arrives(step))
        {
            (1..=steps).for_each(|step| lines.set(at(step), true));
        }
    }
    Ok(())
}

/// Visits each branch once, as its pixels from end to end, and gives the number of forks.
pub(super) fn each_branch(
    lines: &Mask,
    visit: &mut dyn FnMut(&[Pixel]) -> Result<(), Stopped>,
    budget: &Budget,
) -> Result<u64, Stopped> {
    let scope = budget.scope();
    let (mut path, mut forks, mut passed) = (Buffer::new(budget)?, 0, Mask::charged(lines.shape(), &scope)?);
    // First from the tips and forks. What is left then is closed loops.
    for of_loops in [false, true] {
        for start in lines.pixels() {
            budget.check()?;
            let degree = if passed.has(start) { continue } else { neighbours(lines, start).count() };
            if (degree == 2) != of_loops {
                continue;
            }
            forks += u64::from(degree > 2);
            for next in neighbours(lines, start) {
                if !passed.has(next) {
                    follow(lines, start, next, usize::MAX, &mut path)?;
                    path[..path.len() - 1].iter().for_each(|&pixel| passed.set(pixel, true));
                    visit(&path)?;
                }
            }
        }
    }
    Ok(forks)
}

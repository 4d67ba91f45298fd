//! The nested loops of an experiment, through which an ND2 file's frames are numbered.

use super::tree::Tree;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Over {
    Time,
    Positions,
    Z,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Loop {
    pub over: Over,
    pub count: usize,
    /// In microns, along z.
    pub step: Option<f64>,
}

/// The outermost first.
pub(super) fn loops(experiment: &Tree) -> Vec<Loop> {
    let Some(given) = experiment.get("uLoopPars") else { return Vec::new() };
    let used = |items: &'static str, flags: &mut dyn Iterator<Item = bool>| {
        given.list(items).iter().zip(flags).filter_map(|(item, used)| used.then_some(item)).collect::<Vec<_>>()
    };
    let (count, mut step) = (given.count("uiCount"), None);
    let (over, count) = match experiment.count("eType") {
        2 => {
            let points = if given.get("Points").is_some() { "Points" } else { "dPosX" };
            (Some(Over::Positions), used(points, &mut experiment.flags("pItemValid")).len())
        }
        4 => {
            let range = given.number("dZHigh").zip(given.number("dZLow")).map(|(high, low)| high - low);
            step =
                given.number("dZStep").filter(|&step| step != 0.0).or(range.map(|range| range / (count as f64 - 1.0)));
            (Some(Over::Z), count)
        }
        // The channels, which share a frame.
        6 => (None, 1),
        8 => {
            let periods = used("pPeriod", &mut given.flags("pPeriodValid"));
            (Some(Over::Time), periods.iter().map(|period| period.count("uiCount")).sum())
        }
        0 => (None, 0),
        _ => (Some(Over::Time), count),
    };
    if count == 0 {
        return Vec::new();
    }
    // Of the loops within, the first counts, or the longest of its kind. A period may hold them in its stead.
    let of_period = given.list("pSubLoops").first().map_or(&[][..], |period| period.list("ppNextLevelEx"));
    let within = experiment.list("ppNextLevelEx").iter().chain(of_period).map(loops).filter(|loops| !loops.is_empty());
    let inner = within
        .reduce(|best, next| if next[0].over == best[0].over && next[0].count > best[0].count { next } else { best });
    let own = over.map(|over| Loop { over, count, step: step.map(f64::abs) });
    own.into_iter().chain(inner.unwrap_or_default()).collect()
}

pub(super) fn extent(loops: &[Loop], over: Option<Over>) -> usize {
    let chosen = loops.iter().filter(|own| over.is_none_or(|over| own.over == over));
    chosen.fold(1, |extent, own| extent.saturating_mul(own.count))
}

/// Cuts the loops of an acquisition that was stopped to the rounds that its frames complete.
pub(super) fn cut(loops: &mut [Loop], frames: usize) {
    for i in 0..loops.len() {
        loops[i].count = loops[i].count.min(frames / extent(&loops[i + 1..], None)).max(1);
    }
}

/// The number of the frame at a time point, position and z.
pub(super) fn frame(loops: &[Loop], mut place: [usize; 3]) -> usize {
    let (mut frame, mut stride) = (0, 1);
    for own in loops.iter().rev() {
        frame += place[own.over as usize] % own.count * stride;
        place[own.over as usize] /= own.count;
        stride *= own.count;
    }
    frame
}

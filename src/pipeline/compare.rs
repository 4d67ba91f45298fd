//! One segmentation against another.

use super::Clean;
use super::labels::{self, Key, LabelRuns, Piece, Tally};
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::Mask;
use crate::labelling::sparse::{self, Lattice, Matching, Span, Unmatched};
use crate::{Budget, Stopped, cpu};

/// Of a prediction and a reference.
#[derive(Clone, Copy)]
pub(crate) struct Scores {
    pub own: [Tally; 2],
    /// In each dimension, the features of both that have no partner.
    pub matching_error: [u64; 3],
    /// 1 for two empty masks, which agree.
    pub dice: f64,
}

impl Scores {
    fn new(masks: [&[Span]; 2], Matching { ranks, shared, overlap, .. }: &Matching) -> Self {
        let own = [0, 1].map(|mask| Tally { size: sparse::pixels(masks[mask]), ranks: ranks[mask] });
        let total = own[0].size + own[1].size;
        let dice = if total == 0 { 1.0 } else { 2.0 * *overlap as f64 / total as f64 };
        Self { own, matching_error: [0, 1, 2].map(|k| ranks[0][k] + ranks[1][k] - 2 * shared[k]), dice }
    }

    pub fn betti_error(&self) -> [u64; 3] {
        [0, 1, 2].map(|k| self.own[0].ranks[k].abs_diff(self.own[1].ranks[k]))
    }
}

/// Is given the runs of what has no partner, with whether they are of a hole or a cavity.
pub(crate) type Show<'a> = &'a mut dyn FnMut(bool, Span);

/// Charges what has no partner.
pub(crate) fn masks(
    lattice: Lattice,
    [a, b]: [&Mask; 2],
    show: Show,
    budget: &Budget,
) -> Result<(Scores, Vec<Unmatched>), Stopped> {
    budget.stage(Stage::Counting)?;
    let (a, b) = cpu::join(|| lattice.spans(a, budget), || lattice.spans(b, budget));
    let (a, b) = (a?, b?);
    let matching = sparse::matching(lattice, [&a, &b], show, budget)?;
    budget.charge(matching.unmatched.capacity() * size_of::<Unmatched>())?;
    Ok((Scores::new([&a, &b], &matching), matching.unmatched))
}

/// A label's runs in each of two images.
type Pair<'a> = (Key, [&'a [Piece]; 2]);

/// Each label that either has, ascending.
fn pairs<'a>(images: [&'a LabelRuns; 2], budget: &Budget) -> Result<Buffer<Pair<'a>>, Stopped> {
    let (mut labels, mut pairs) = (images.map(|image| image.labels().peekable()), Buffer::new(budget)?);
    while let Some(key) = labels.iter_mut().filter_map(|labels| Some(labels.peek()?[0].key)).min() {
        pairs
            .push((key, labels.each_mut().map(|labels| labels.next_if(|own| own[0].key == key).unwrap_or_default())))?;
    }
    Ok(pairs)
}

fn of_pair(
    images: [&LabelRuns; 2],
    (key, pieces): &Pair,
    show: Show,
    budget: &Budget,
) -> Result<(Key, Scores), Stopped> {
    let [a, b] = [0, 1].map(|image| images[image].spans(pieces[image], &Clean::NOTHING));
    Ok((*key, Scores::new([&a, &b], &sparse::matching(images[0].lattice, [&a, &b], show, budget)?)))
}

pub(crate) fn by_label(images: [&LabelRuns; 2], budget: &Budget) -> Result<Buffer<(Key, Scores)>, Stopped> {
    let runs = |(_, pieces): &Pair| pieces.iter().map(|own| labels::runs(own)).sum();
    labels::in_parallel(&pairs(images, budget)?, &runs, &|pair| of_pair(images, pair, &mut |_, _| {}, budget), budget)
}

/// What has no partner within its own label.
pub(crate) fn show_by_label(images: [&LabelRuns; 2], show: Show, budget: &Budget) -> Result<(), Stopped> {
    pairs(images, budget)?.iter().try_for_each(|pair| of_pair(images, pair, show, budget).map(drop))
}

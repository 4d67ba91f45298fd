//! One segmentation against another.

use std::collections::BTreeMap;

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

/// For labels of the prediction, those of the reference that they are held against, or None for none. No two have the
/// same. A label that is not listed is held against its own value.
pub(crate) type Partners = BTreeMap<Key, Option<Key>>;

/// The runs of a label in the prediction, and those of its partner in the reference. One of the two may have none.
type Pair<'a> = [&'a [Piece]; 2];

/// A label's scores. It goes by the reference's key, unless only the prediction has it.
#[derive(Clone, Copy)]
pub(crate) struct LabelScores {
    pub key: Key,
    /// Whose key that is: 0 for the prediction's, and 1 for the reference's.
    pub side: usize,
    pub scores: Scores,
}

fn key_and_side(pair: &Pair) -> (Key, usize) {
    let side = usize::from(!pair[1].is_empty());
    (pair[side][0].key, side)
}

/// Each label that either has, ascending.
fn pairs<'a>(images: [&'a LabelRuns; 2], partners: &Partners, budget: &Budget) -> Result<Buffer<Pair<'a>>, Stopped> {
    let mut pairs: Buffer<Pair> = Buffer::collect(images[1].labels().map(|label| [&[][..], label]), budget)?;
    let in_reference = pairs.len();
    for label in images[0].labels() {
        budget.check()?;
        let partner = partners.get(&label[0].key).copied().unwrap_or(Some(label[0].key));
        match partner.and_then(|key| pairs[..in_reference].binary_search_by_key(&key, |pair| pair[1][0].key).ok()) {
            Some(place) => pairs[place][0] = label,
            None => pairs.push([label, &[]])?,
        }
    }
    pairs.sort_unstable_by_key(key_and_side);
    Ok(pairs)
}

fn of_pair(images: [&LabelRuns; 2], pair: &Pair, show: Show, budget: &Budget) -> Result<LabelScores, Stopped> {
    let [a, b] = [0, 1].map(|image| images[image].spans(pair[image], &Clean::NOTHING));
    let scores = Scores::new([&a, &b], &sparse::matching(images[0].lattice, [&a, &b], show, budget)?);
    let (key, side) = key_and_side(pair);
    Ok(LabelScores { key, side, scores })
}

pub(crate) fn by_label(
    images: [&LabelRuns; 2],
    partners: &Partners,
    budget: &Budget,
) -> Result<Buffer<LabelScores>, Stopped> {
    let runs = |pair: &Pair| pair.iter().map(|own| labels::runs(own)).sum();
    let score = |pair: &Pair| of_pair(images, pair, &mut |_, _| {}, budget);
    labels::in_parallel(&pairs(images, partners, budget)?, &runs, &score, budget)
}

/// What has no partner within its own label.
pub(crate) fn show_by_label(
    images: [&LabelRuns; 2],
    partners: &Partners,
    show: Show,
    budget: &Budget,
) -> Result<(), Stopped> {
    pairs(images, partners, budget)?.iter().try_for_each(|pair| of_pair(images, pair, show, budget).map(drop))
}

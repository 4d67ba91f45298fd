//! Decodes the pages that a plan needs, and puts their samples in raster order.

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::axes::{self, CopyPlan, Span};
use super::block::{Block, Selected};
use super::colour;
use crate::imaging::source::{Dimension, Source};
use crate::imaging::{ImageError, Samples, Selection};
use crate::{Budget, Stopped};

pub(super) fn select<'a>(
    mut source: Source<'a>,
    selection: &Selection,
    max_pixels: u64,
) -> Result<Selected<'a>, ImageError> {
    let mut plan = axes::plan(&source.layout, selection, max_pixels)?;
    plan.spans.sort_by_key(|span| Reverse(span.stride));
    // Pages are decoded once each and in order, and what a colour is worth depends on the whole image.
    let by_plane = |span: &Span| span.dimension == Dimension::Z && span.stride >= source.layout.page_len;
    let divisible = plan.pixel.len == 1 && plan.spans.iter().find(|span| span.count > 1).is_some_and(by_plane);
    Ok(Selected {
        metadata: plan.metadata.clone(),
        divisible,
        padded: source.layout.padded,
        decode: Box::new(move |planes, budget| gather(&mut source, &plan, planes, budget)),
    })
}

fn gather(
    source: &mut Source<'_>,
    plan: &CopyPlan,
    planes: Range<usize>,
    budget: &Budget,
) -> Result<Block, ImageError> {
    let Source { layout, pages } = source;
    let (page_len, size) = (layout.page_len, layout.sample_type.size());
    let mut spans = plan.spans.clone();
    for z in spans.iter_mut().filter(|span| span.dimension == Dimension::Z) {
        (z.start, z.count) = (z.start + planes.start, planes.len());
    }
    let (outer, inner) = spans.split_at(spans.partition_point(|span| span.stride >= page_len));
    let first_sample: usize = inner.iter().map(|span| span.start * span.stride).sum();
    let inner: Vec<Span> = inner.iter().copied().filter(|span| span.count > 1).collect();
    // A page that is wanted whole and as it lies is decoded straight into its place.
    let in_place = inner.iter().map(|span| span.count).product::<usize>() == page_len
        && inner.iter().all(|span| span.step == span.stride as isize);

    let scratch_len = if in_place { 0 } else { page_len };
    let _memory = budget.reserve(scratch_len.saturating_mul(size))?;
    let mut block =
        Block::zeros(plan.metadata.shape.slab(planes.len()), plan.pixel.clone(), layout.sample_type, budget)?;
    let mut scratch = Samples::zeros(layout.sample_type, scratch_len)?;
    let out = block.samples.bytes_mut();
    for visit in 0..outer.iter().map(|span| span.count).product() {
        budget.check()?;
        let (mut rest, mut from, mut to) = (visit, 0, plan.origin);
        for span in outer.iter().rev() {
            from += (span.start + rest % span.count) * span.stride;
            to = span.advance(to, rest % span.count);
            rest /= span.count;
        }
        if in_place {
            pages.load(from / page_len, &mut out[to * size..][..page_len * size], budget)?;
            continue;
        }
        pages.load(from / page_len, scratch.bytes_mut(), budget)?;
        let page = &scratch.bytes()[first_sample * size..];
        match size {
            1 => scatter::<u8>(page, out, to, &inner, budget),
            2 => scatter::<u16>(cast_slice(page), cast_slice_mut(out), to, &inner, budget),
            4 => scatter::<u32>(cast_slice(page), cast_slice_mut(out), to, &inner, budget),
            _ => scatter::<u64>(cast_slice(page), cast_slice_mut(out), to, &inner, budget),
        }?;
    }
    if planes.end == plan.metadata.shape.depth() {
        pages.finish(budget)?;
    }
    colour::convert_to_rgb(&mut block, plan.model, budget)?;
    Ok(block)
}

impl Span {
    #[inline]
    fn advance(&self, to: usize, by: usize) -> usize {
        to.wrapping_add_signed(self.step * by as isize)
    }
}

/// Recurses once per axis.
fn scatter<T: Pod>(page: &[T], out: &mut [T], to: usize, spans: &[Span], budget: &Budget) -> Result<(), Stopped> {
    /// Square tiles keep a transposition within the cache.
    const TILE: usize = 32;
    match spans {
        [] => out[to] = page[0],
        [line] => (0..line.count).for_each(|i| out[line.advance(to, i)] = page[i * line.stride]),
        [rows, line] => {
            for top in (0..rows.count).step_by(TILE) {
                budget.check()?;
                for left in (0..line.count).step_by(TILE) {
                    for row in top..rows.count.min(top + TILE) {
                        let (page, to) = (&page[row * rows.stride..], rows.advance(to, row));
                        (left..line.count.min(left + TILE))
                            .for_each(|i| out[line.advance(to, i)] = page[i * line.stride]);
                    }
                }
            }
        }
        [first, rest @ ..] => {
            for i in 0..first.count {
                scatter(&page[i * first.stride..], out, first.advance(to, i), rest, budget)?;
            }
        }
    }
    Ok(())
}

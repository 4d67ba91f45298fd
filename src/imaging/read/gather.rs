//! Decodes the pages that a plan needs, and puts their samples in raster order.

use std::cmp::Reverse;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::axes::{self, CopyPlan, Span};
use super::block::{Block, Selected};
use super::colour;
use super::grain::Grain;
use crate::complex::Window;
use crate::imaging::source::{Dimension, Layout, Source};
use crate::imaging::{ImageError, Samples, Selection};
use crate::{Budget, Stopped};

pub(super) fn select<'a>(
    mut source: Source<'a>,
    selection: &Selection,
    max_pixels: u64,
) -> Result<Selected<'a>, ImageError> {
    let (layout, mut plan) = (&source.layout, axes::plan(&source.layout, selection, max_pixels)?);
    plan.spans.sort_by_key(|span| Reverse(span.stride));
    let (strands, size) = (strands(&plan, Window::all(plan.metadata.shape)), layout.sample_type.size());
    let is_as_stored = plan.pixel.len == 1 && strands.iter().all(Strand::is_in_place);
    let first: usize = strands.iter().map(|strand| strand.start * strand.stride).sum();
    let loaded = source.loaded.filter(|_| is_as_stored);
    Ok(Selected {
        metadata: plan.metadata.clone(),
        grain: grain(layout, &plan),
        pixels: plan.pixels,
        pixel: plan.pixel.clone(),
        sample_type: layout.sample_type,
        padded: layout.padded,
        loaded: loaded.map(|all| &all[first * size..][..plan.metadata.shape.pixels() * size]),
        decode: Box::new(move |part, is_last, budget| gather(&mut source, &plan, part, is_last, budget)),
    })
}

/// Unless pages can be had in any order, a cut must not come back to one.
pub(super) fn grain(layout: &Layout, plan: &CopyPlan) -> Grain {
    let is_any_order = layout.lines.is_some() && layout.sequential_pixels.is_none();
    let unit = layout.lines.map_or(layout.page_len, |lines| lines.len);
    let mut spans =
        Vec::from_iter(plan.spans.iter().filter(|span| span.count > 1 && (span.axis.is_some() || !is_any_order)));
    spans.sort_by_key(|span| Reverse(span.stride));
    let axes =
        spans.iter().map_while(|span| span.axis.filter(|_| span.stride >= unit && (is_any_order || !span.is_flipped)));
    Grain { axes: axes.collect(), band: layout.lines.map_or(1, |lines| lines.band) }
}

/// The part of a [`Span`] that lies in a box.
#[derive(Clone, Copy)]
struct Strand {
    start: usize,
    count: usize,
    stride: usize,
    /// The stride in the output; negative along a flipped axis.
    step: isize,
}

impl Strand {
    fn is_in_place(&self) -> bool {
        self.count == 1 || self.step == self.stride as isize
    }

    #[inline]
    fn advance(&self, to: usize, by: usize) -> usize {
        to.wrapping_add_signed(self.step * by as isize)
    }
}

fn strands(plan: &CopyPlan, part: Window) -> Vec<Strand> {
    let steps = [part.shape.layer(0).pixels(), part.shape.width(), 1].map(|pixels| (pixels * plan.pixel.len) as isize);
    let strand = |&Span { dimension, start, count, stride, axis, is_flipped }: &Span| {
        let Some(axis) = axis else {
            return Strand { start, count, stride, step: (dimension == Dimension::Colour).into() };
        };
        let (skipped, step) =
            if is_flipped { (count - part.end()[axis], -steps[axis]) } else { (part.origin[axis], steps[axis]) };
        Strand { start: start + skipped, count: part.shape.extents()[axis], stride, step }
    };
    plan.spans.iter().map(strand).collect()
}

fn gather(
    source: &mut Source<'_>,
    plan: &CopyPlan,
    part: Window,
    is_last: bool,
    budget: &Budget,
) -> Result<Block, ImageError> {
    let Source { layout, pages, .. } = source;
    let (page_len, size, mut strands) = (layout.page_len, layout.sample_type.size(), strands(plan, part));
    let origin: usize = strands.iter().map(|strand| (strand.count - 1) * strand.step.min(0).unsigned_abs()).sum();
    let within_page = strands.partition_point(|strand| strand.stride >= page_len);
    let (outer, inner) = strands.split_at_mut(within_page);
    // Only the lines of a page that the box reaches are loaded.
    let (mut first, mut len) = (0, page_len);
    for strand in inner.iter_mut().take_while(|strand| layout.lines.is_some_and(|lines| strand.stride >= lines.len)) {
        (first, len) = (first + std::mem::take(&mut strand.start) * strand.stride, strand.count * strand.stride);
        if strand.count > 1 {
            break;
        }
    }
    let first_sample: usize = inner.iter().map(|strand| strand.start * strand.stride).sum();
    let inner = Vec::from_iter(inner.iter().copied().filter(|strand| strand.count > 1));
    // What is wanted whole and as it lies is decoded straight into its place.
    let in_place =
        inner.iter().map(|strand| strand.count).product::<usize>() == len && inner.iter().all(Strand::is_in_place);

    let scratch_len = if in_place { 0 } else { len };
    let _memory = budget.reserve(scratch_len.saturating_mul(size))?;
    let mut block = Block::zeros(part.shape, plan.pixel.clone(), layout.sample_type, budget)?;
    let mut scratch = Samples::zeros(layout.sample_type, scratch_len)?;
    let out = block.samples.bytes_mut();
    for visit in 0..outer.iter().map(|strand| strand.count).product() {
        budget.check()?;
        let (mut rest, mut from, mut to) = (visit, 0, origin);
        for strand in outer.iter().rev() {
            from += (strand.start + rest % strand.count) * strand.stride;
            to = strand.advance(to, rest % strand.count);
            rest /= strand.count;
        }
        if in_place {
            pages.load(from / page_len, first, &mut out[to * size..][..len * size], budget)?;
            continue;
        }
        pages.load(from / page_len, first, scratch.bytes_mut(), budget)?;
        let page = &scratch.bytes()[first_sample * size..];
        match size {
            1 => scatter::<u8>(page, out, to, &inner, budget),
            2 => scatter::<u16>(cast_slice(page), cast_slice_mut(out), to, &inner, budget),
            4 => scatter::<u32>(cast_slice(page), cast_slice_mut(out), to, &inner, budget),
            _ => scatter::<u64>(cast_slice(page), cast_slice_mut(out), to, &inner, budget),
        }?;
    }
    if is_last {
        pages.finish(budget)?;
    }
    colour::convert_to_rgb(&mut block, plan.model, budget)?;
    Ok(block)
}

/// Recurses once per axis.
fn scatter<T: Pod>(page: &[T], out: &mut [T], to: usize, strands: &[Strand], budget: &Budget) -> Result<(), Stopped> {
    /// Square tiles keep a transposition within the cache.
    const TILE: usize = 32;
    match strands {
        [] => out[to] = page[0],
        [line @ Strand { stride: 1, step: 1, .. }] => out[to..][..line.count].copy_from_slice(&page[..line.count]),
        [line] => (0..line.count).for_each(|i| out[line.advance(to, i)] = page[i * line.stride]),
        [rows, line] if (line.stride, line.step) != (1, 1) => {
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

//! Decodes the pages that a plan needs, and puts their samples in raster order.

use std::cmp::Reverse;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::axes::{self, CopyPlan, Span};
use super::block::{Block, Loaded, Selected};
use super::colour;
use super::grain::Grain;
use crate::complex::Window;
use crate::formats::source::{Dimension, Layout, Source};
use crate::formats::{ImageError, Selection};
use crate::image::Samples;
use crate::{Budget, Stopped};

/// Square tiles keep a transposition within the cache.
const TILE: usize = 32;

pub(super) fn select<'a>(
    mut source: Source<'a>,
    selection: &Selection,
    max_pixels: u64,
) -> Result<Selected<'a>, ImageError> {
    let (layout, mut plan) = (&source.layout, axes::plan(&source.layout, selection, max_pixels)?);
    plan.spans.sort_by_key(|span| Reverse(span.stride));
    let (strands, size) = (strands(&plan, Window::all(plan.metadata.shape)), layout.sample_type.size());
    let (pixels, is_raster) = (plan.metadata.shape.pixels(), strands.iter().all(Strand::is_in_place));
    let loaded = source.loaded.filter(|all| plan.pixel.len == 1 && (is_raster || all.len() == pixels * size));
    // What is in memory can be cut into rows however it lies, at little cost if a slab takes whole lines of the cache.
    let across = Grain { axes: vec![3 - plan.metadata.shape.ndim()], band: 1, layers: 64 / size };
    Ok(Selected {
        metadata: plan.metadata.clone(),
        grain: if loaded.is_some() && !is_raster { across } else { grain(layout, &plan) },
        pixels: plan.pixels,
        pixel: plan.pixel.clone(),
        sample_type: layout.sample_type,
        padded: layout.padded,
        loaded: loaded.map(|all| Loaded { bytes: &all[offset(&strands) * size..][..pixels * size], is_raster }),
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
    Grain { axes: axes.collect(), band: layout.lines.map_or(1, |lines| lines.band), layers: 0 }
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

fn offset(strands: &[Strand]) -> usize {
    strands.iter().map(|strand| strand.start * strand.stride).sum()
}

fn gather(
    source: &mut Source<'_>,
    plan: &CopyPlan,
    part: Window,
    is_last: bool,
    budget: &Budget,
) -> Result<Block, ImageError> {
    let Source { layout, pages, loaded } = source;
    let (size, mut strands) = (layout.sample_type.size(), strands(plan, part));
    let page_len = loaded.map_or(layout.page_len, |all| all.len() / size);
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
    let first_sample = offset(inner);
    let (first_page, is_long) = (offset(outer), |strand: &Strand| strand.count > 1);
    let [mut outer, inner] = [outer, inner].map(|own| Vec::from_iter(own.iter().copied().filter(is_long)));
    // Pages are loaded some at a time along this one: to share them among the cores, and so that those which lie side
    // by side in the output do not cost a line of the cache for each sample.
    let across = outer.pop().unwrap_or(Strand { start: 0, count: 1, stride: 0, step: len as isize });
    // What is wanted whole and as it lies is decoded straight into its place.
    let in_place = loaded.is_none()
        && across.step == len as isize
        && inner.iter().map(|strand| strand.count).product::<usize>() == len
        && inner.iter().all(Strand::is_in_place);
    let with_room = ((budget.room() / 8).min(64 << 20) / size / len).clamp(1, TILE);
    let together = across.count.min(if in_place { 1 << 10 } else { with_room });

    let scratch_len = if in_place || loaded.is_some() { 0 } else { len.saturating_mul(together) };
    let _memory = budget.reserve(scratch_len.saturating_mul(size))?;
    let mut block = Block::zeros(part.shape, plan.pixel.clone(), layout.sample_type, budget)?;
    let mut scratch = Samples::zeros(layout.sample_type, scratch_len)?;
    let (out, visits) = (block.samples.bytes_mut(), outer.iter().map(|strand| strand.count).product());
    for (visit, start) in (0..visits).flat_map(|visit| (0..across.count).step_by(together).map(move |at| (visit, at))) {
        budget.check()?;
        let (mut rest, mut from, mut to) = (visit, first_page + start * across.stride, across.advance(origin, start));
        for strand in outer.iter().rev() {
            from += rest % strand.count * strand.stride;
            to = strand.advance(to, rest % strand.count);
            rest /= strand.count;
        }
        let count = together.min(across.count - start);
        let numbers = Vec::from_iter((0..count).map(|i| (from + i * across.stride) / page_len));
        if in_place {
            pages.load_each(&numbers, first, &mut out[to * size..][..count * len * size], budget)?;
            continue;
        }
        if loaded.is_none() {
            pages.load_each(&numbers, first, &mut scratch.bytes_mut()[..count * len * size], budget)?;
        }
        let page = &loaded.map_or(scratch.bytes(), |all| &all[(from + first) * size..])[first_sample * size..];
        let mut own = [&[Strand { count, stride: len, ..across }], &inner[..]].concat();
        own.retain(is_long);
        // The last two are tiled: the one that is dense in the output, and the one that is dense in the page.
        if let [before @ .., _] = &mut own[..] {
            before.sort_by_key(|strand| strand.step.abs() == 1);
        }
        match size {
            1 => scatter::<u8>(page, out, to, &own, budget),
            2 => scatter::<u16>(cast_slice(page), cast_slice_mut(out), to, &own, budget),
            4 => scatter::<u32>(cast_slice(page), cast_slice_mut(out), to, &own, budget),
            _ => scatter::<u64>(cast_slice(page), cast_slice_mut(out), to, &own, budget),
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
    match strands {
        [] => out[to] = page[0],
        [line @ Strand { stride: 1, step: 1, .. }] => out[to..][..line.count].copy_from_slice(&page[..line.count]),
        [line] => (0..line.count).for_each(|i| out[line.advance(to, i)] = page[i * line.stride]),
        [rows, line] if rows.step.abs() < line.step.abs() => {
            let mut tile = [[T::zeroed(); TILE]; TILE];
            for top in (0..rows.count).step_by(TILE) {
                budget.check()?;
                let height = TILE.min(rows.count - top);
                for left in (0..line.count).step_by(TILE) {
                    let width = TILE.min(line.count - left);
                    for row in 0..height {
                        let from = page[(top + row) * rows.stride + left * line.stride..].iter().step_by(line.stride);
                        tile[..width].iter_mut().zip(from).for_each(|(column, &sample)| column[row] = sample);
                    }
                    for (i, column) in tile[..width].iter().enumerate() {
                        let to = line.advance(rows.advance(to, top), left + i);
                        match rows.step {
                            1 => out[to..][..height].copy_from_slice(&column[..height]),
                            _ => (0..height).for_each(|row| out[rows.advance(to, row)] = column[row]),
                        }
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

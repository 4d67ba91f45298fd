//! The steps from a file to an image: open, hold against the limit, select, decode, reduce to one value a pixel.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::gather::{Block, gather};
use super::source::{Layout, Role, Source, pages_from};
use super::{Format, Image, ImageError, Notice, Samples, Selection, Spacing, axes, colour, formats, project, stack};
use crate::Budget;

/// Reads one file, or several as the slices of one volume. Charges the image.
pub(crate) fn read(
    files: &[&[u8]],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Image, ImageError> {
    // The decoders share nothing between calls, so one that panics leaves nothing half-changed behind.
    catch_unwind(AssertUnwindSafe(|| read_unguarded(files, selection, max_pixels, budget))).unwrap_or_else(|_| {
        Err(ImageError::Corrupt("the file is damaged in a way that its decoder cannot handle; export it again".into()))
    })
}

pub(super) fn read_unguarded(
    files: &[&[u8]],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Image, ImageError> {
    // What a decoder charges for its headers is given back once the image stands.
    let scratch = budget.scope();
    let selected = match files {
        [] => return Err(ImageError::BadOption("there is no file to read".into())),
        [file] => {
            let source = formats::open(file, selection, max_pixels, &scratch)?;
            ImageError::check_pixels(source.layout.pixels(), max_pixels)?;
            select(source, selection, &scratch)?
        }
        _ => stack::select(files, selection, max_pixels, &scratch)?,
    };
    drop(scratch);
    finish(selected, selection, budget)
}

/// An image from a row-major array with 2 or 3 axes, which are z, y, x unless the selection says otherwise.
/// Charges the image.
pub(crate) fn from_array(
    extents: &[usize],
    samples: Samples,
    selection: &Selection,
    budget: &Budget,
) -> Result<Image, ImageError> {
    let roles = [Role::X, Role::Y, Role::Z].into_iter().chain(std::iter::repeat(Role::Unknown));
    let mut extents: Vec<(Role, usize)> = roles.zip(extents.iter().rev().copied()).collect();
    extents.reverse();
    let layout = Layout::new(Format::Pixels, samples.sample_type(), &extents, extents.len());
    if extents.len() < 2 || layout.page_len == 0 || layout.page_len != samples.bytes().len() / layout.sample_type.size()
    {
        return Err(ImageError::ShapeMismatch("pixels must be a full 2D or 3D array with at least one value".into()));
    }
    let pages = pages_from(|_, out, _| {
        out.copy_from_slice(samples.bytes());
        Ok(())
    });
    finish(select(Source::new(layout, pages), selection, budget)?, selection, budget)
}

/// The samples that a selection picks, and what the file says about them.
pub(super) struct Selected {
    pub block: Block,
    pub format: Format,
    pub spacing: Option<Spacing>,
    pub notices: Vec<Notice>,
}

pub(super) fn select(source: Source<'_>, selection: &Selection, budget: &Budget) -> Result<Selected, ImageError> {
    let (plan, format) = (axes::plan(&source.layout, selection)?, source.layout.format);
    Ok(Selected { block: gather(source, &plan, budget)?, format, spacing: plan.spacing, notices: plan.notices })
}

fn finish(selected: Selected, selection: &Selection, budget: &Budget) -> Result<Image, ImageError> {
    let Selected { block, format, spacing, mut notices } = selected;
    let mut scalars = colour::reduce(block, selection.channel.is_some(), &mut notices, budget)?;
    if selection.project_max && scalars.shape.ndim() == 3 {
        scalars = project::maximum(&scalars, budget)?;
    }
    let colour::Scalars { shape, samples, opaque, memory } = scalars;
    budget.keep(memory);
    let spacing = spacing.map(|spacing| Spacing { z: spacing.z.filter(|_| shape.ndim() == 3), ..spacing });
    Ok(Image { shape, samples, opaque, spacing, format, notices })
}

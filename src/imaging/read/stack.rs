//! Several files as the slices of one volume.

use bytemuck::cast_slice_mut;

use super::axes::{self, Pixel};
use super::block::{Block, Metadata, Selected};
use super::gather;
use crate::Budget;
use crate::complex::Shape;
use crate::imaging::formats::{self, Order};
use crate::imaging::{Format, ImageError, Sample, SampleType, Samples, Selection, Spacing, with_samples, with_type};

/// Every header is read and compared before any pixel is. Files are numbered from 1, as sent.
pub(super) fn select<'a>(
    files: &'a [&[u8]],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Selected<'a>, ImageError> {
    if selection.slice.is_some() && selection.project_max {
        return Err(ImageError::BadOption("slice and project=max disagree: give one of them".into()));
    }
    let each = Selection { slice: None, project_max: false, ..selection.clone() };
    let series = files.iter().all(|file| formats::identify(file) == Some(Format::Dicom));
    let Order { files: mut order, step, mut warnings } = match series {
        true => formats::order_series(files, max_pixels, budget)?,
        false => Order { files: (0..files.len()).collect(), step: None, warnings: Vec::new() },
    };
    let (mut pixels, mut headers) = (0u64, Vec::new());
    for (i, file) in files.iter().enumerate() {
        budget.check()?;
        let layout = formats::open(file, &each, max_pixels, &budget.scope()).map_err(|e| e.in_file(i))?.layout;
        pixels = pixels.saturating_add(layout.pixels());
        ImageError::check_pixels(pixels, max_pixels)?;
        headers.push((layout.format, layout.sample_type, axes::plan(&layout, &each).map_err(|e| e.in_file(i))?));
    }

    let (format, mut sample_type, ref first) = headers[0];
    let mut pixel = first.pixel.clone();
    // The thickness that a DICOM slice declares says nothing of how far apart these are.
    let mut spacing = first.spacing.and_then(|s| Spacing::new(if series { step } else { s.z }, s.y, s.x));
    for (i, (other_format, other_type, plan)) in headers.iter().enumerate() {
        let mismatch = |own: &dyn std::fmt::Display, firsts: &dyn std::fmt::Display, remedy: &str| {
            Err(ImageError::ShapeMismatch(format!(
                "file {} of the stack is {own}, but file 1 is {firsts}: {remedy}",
                i + 1
            )))
        };
        if plan.shape.ndim() == 3 {
            let message = format!("file {} of the stack is itself a volume, {}: send it alone", i + 1, plan.shape);
            return Err(ImageError::ShapeMismatch(message));
        } else if plan.shape != first.shape {
            return mismatch(&plan.shape, &first.shape, "slices must have one size");
        } else if (*other_format == Format::Dicom) != (format == Format::Dicom) {
            return mismatch(&other_format.name(), &format.name(), "send a DICOM series by itself");
        } else if *other_type != sample_type {
            // Rescaled DICOM values share a scale whatever type holds them; other files of two depths do not.
            if format != Format::Dicom {
                return mismatch(&other_type.name(), &sample_type.name(), "save all slices at one depth");
            }
            let small = |t| matches!(t, SampleType::U8 | SampleType::U16 | SampleType::I16 | SampleType::I32);
            sample_type = if small(sample_type) && small(*other_type) { SampleType::I32 } else { SampleType::F64 };
        }
        if plan.pixel != pixel {
            let colours = pixel.colours.len().max(plan.pixel.colours.len());
            let alpha = pixel.alpha.or(plan.pixel.alpha).map(|_| colours);
            pixel = Pixel { len: colours + usize::from(alpha.is_some()), colours: 0..colours, alpha };
        }
        spacing = spacing.filter(|&spacing| plan.spacing.is_some_and(|own| (own.y, own.x) == (spacing.y, spacing.x)));
        for warning in &plan.warnings {
            if warnings.iter().all(|seen| seen.code != warning.code) {
                warnings.push(warning.clone());
            }
        }
    }

    if let Some(slice) = selection.slice {
        let count = order.len();
        let Some(&file) = order.get(slice.wrapping_sub(1)) else {
            return Err(ImageError::BadOption(format!("slice={slice} is out of range: the stack has {count} files")));
        };
        order = vec![file];
    }

    let plane = first.shape;
    let shape = if order.len() == 1 { plane } else { Shape::volume(order.len(), plane.height(), plane.width()) };
    let divisible = pixel.len == 1;
    let decode = move |planes: std::ops::Range<usize>, budget: &Budget| {
        let mut block = Block::zeros(shape.slab(planes.len()), pixel.clone(), sample_type, budget)?;
        let slices = block.samples.bytes_mut().chunks_exact_mut(plane.pixels() * pixel.len * sample_type.size());
        for (&i, out) in order[planes].iter().zip(slices) {
            let scratch = budget.scope();
            let mut file = gather::select(formats::open(files[i], &each, max_pixels, &scratch)?, &each)?;
            let slice = (file.decode)(0..1, &scratch).map_err(|error| error.in_file(i))?;
            place(slice, &pixel, sample_type, out, &scratch)?;
        }
        Ok(block)
    };
    Ok(Selected { metadata: Metadata { shape, format, spacing, warnings }, divisible, decode: Box::new(decode) })
}

/// Copies a slice into the stack, whose type and pixels may be wider than its own.
fn place(
    mut slice: Block,
    pixel: &Pixel,
    sample_type: SampleType,
    out: &mut [u8],
    budget: &Budget,
) -> Result<(), ImageError> {
    if slice.samples.sample_type() != sample_type {
        if slice.samples.exceed_floats() {
            return Err(ImageError::ShapeMismatch(
                "no one type holds the slices' values; save all at one depth".into(),
            ));
        }
        budget.charge(out.len())?;
        slice.samples = with_samples!(&slice.samples, values => match sample_type {
            SampleType::I32 => Samples::I32(values.iter().map(|value| value.to_f64() as i32).collect()),
            _ => Samples::F64(values.iter().map(|value| value.to_f64()).collect()),
        });
    }
    if slice.pixel == *pixel {
        out.copy_from_slice(slice.samples.bytes());
        return Ok(());
    }
    let Pixel { len, colours, alpha } = &slice.pixel;
    with_type!(sample_type, T => {
        let from = bytemuck::cast_slice::<u8, T>(slice.samples.bytes()).chunks_exact(*len);
        for (from, to) in from.zip(cast_slice_mut::<u8, T>(out).chunks_exact_mut(pixel.len)) {
            pixel.colours.clone().for_each(|i| to[i] = from[colours.start + i % colours.len()]);
            pixel.alpha.into_iter().for_each(|i| to[i] = alpha.map_or(T::HIGHEST, |alpha| from[alpha]));
        }
    });
    Ok(())
}

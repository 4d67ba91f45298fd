//! A JPEG file.

use super::codec::{Codec, jpeg};
use super::source::{Colour, Layout, Model, Source, pages_from};
use super::units::Per;
use super::{Format, ImageError};
use crate::Warning;
use crate::image::{SampleType, Spacing};

pub(super) fn open(file: &[u8]) -> Result<Source<'_>, ImageError> {
    if !jpeg::is_whole(file) {
        return Err(ImageError::truncated("JPEG"));
    }
    let header = jpeg::Header::read(file)?;
    let frame = jpeg::frame(&header)?;
    let sample_type = if frame.precision > 8 { SampleType::U16 } else { SampleType::U8 };
    let mut layout = Layout::picture(Format::Jpeg, sample_type, [1, frame.height, frame.width, frame.components]);
    let cmyk = frame.components == 4 && frame.lossy;
    if cmyk {
        layout.colour = Colour { model: Model::Cmyk, alpha: None };
    }
    layout.orientation = header.metadata.exif.map_or(1, super::tiff::exif_orientation);
    if let Some(density) = header.metadata.jfif {
        let per = match density.unit {
            1 => Some(Per::Inch),
            2 => Some(Per::Centimetre),
            _ => None,
        };
        layout.spacing = per.and_then(|per| Spacing::from_resolution(density.y.into(), density.x.into(), per));
    }
    layout.warnings.extend(frame.lossy.then(Warning::lossy_compression));
    let pages = pages_from(move |_, out, budget| {
        Codec::Jpeg { untransformed: false }.decode(file, out, budget)?;
        if cmyk {
            // Files follow Photoshop, which stores 255 for no ink.
            out.iter_mut().for_each(|ink| *ink = !*ink);
        }
        Ok(())
    });
    Ok(Source::new(layout, pages))
}

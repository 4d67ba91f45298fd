//! From a file to values, and from a mask to a file. The content alone says which format a file is in.
//!
//! A format's decoder only describes its file and decodes pages. Which pages are wanted, where their samples go and
//! what a colour is worth are decided once for all formats, in `read`.

pub(crate) mod anatomy;
mod animation;
pub(crate) mod archive;
pub(crate) mod areas;
mod bmp;
mod codec;
mod czi;
mod dicom;
mod encoding;
mod error;
mod file;
mod foreign;
mod gzip;
mod header;
mod jpeg;
mod lif;
pub(crate) mod mask_tiff;
mod metaimage;
mod mgh;
mod mrc;
mod nd2;
mod nifti;
pub(crate) mod npy;
mod nrrd;
mod palette;
mod png;
mod pnm;
pub(crate) mod read;
mod rescale;
mod roi;
mod scenes;
mod selection;
mod source;
mod spline;
pub(crate) mod stored;
mod strided;
#[cfg(test)]
mod tests;
mod tiff;
pub(crate) mod traces;
mod units;
mod voxels;
mod warnings;
mod webp;
mod xml;

pub(crate) use error::ImageError;
pub(crate) use file::{File, listed, quoted, quoted_end};
pub(crate) use roi::is_roi;
pub(crate) use selection::{Channel, Choice, Selection};
pub(crate) use source::Format;

use std::panic::{AssertUnwindSafe, catch_unwind};

use self::source::Source;
use self::stored::{Disk, Stored};
use crate::Budget;

/// Do these bytes start like a file format that is read, or refused by name? If not, they may be JSON.
pub(crate) fn recognises(bytes: &[u8]) -> bool {
    is_image(bytes) || foreign::identify(bytes).is_some()
}

/// The same, of the formats that are read, also within gzip.
pub(crate) fn is_image(bytes: &[u8]) -> bool {
    identify_content(bytes).is_some()
}

pub(crate) fn is_dicom(bytes: &[u8]) -> bool {
    identify_content(bytes) == Some(Format::Dicom)
}

/// Is this an image that is not DICOM, and can be opened as it is?
pub(crate) fn is_picture(bytes: &[u8]) -> bool {
    identify(bytes).is_some_and(|format| format != Format::Dicom)
}

/// Is this gzip that must be taken off with [`gunzip`] before its content is read?
pub(crate) fn is_wrapped(bytes: &[u8]) -> bool {
    codec::stream::is_gzip(Stored::Memory(bytes)) == Ok(true) && identify(bytes).is_none()
}

/// The content of a file that [`is_wrapped`], charged to `budget`.
pub(crate) fn gunzip(file: &File<'_>, max_bytes: u64, budget: &Budget) -> Result<Vec<u8>, ImageError> {
    // A tar archive, say, is refused by its name at once, however large it is.
    let start = gzip::start(file.bytes, File::HEAD).unwrap_or_default();
    if !is_image(&start) && !start.starts_with(b"PK") && !is_roi(&start) && foreign::identify(&start).is_some() {
        return Err(unknown_format(&start));
    }
    gzip::unpack(file.stored(), max_bytes, budget)
}

/// The names of the files in which a header keeps its samples. Empty for any other file.
pub(crate) fn data_files(file: &File<'_>) -> Vec<String> {
    // What cannot be read names nothing, and fails when it is opened.
    let disk = file.disk.map(Disk::again);
    let file = &File { disk: disk.as_ref(), data: Vec::new(), ..*file };
    let from_text = match identify_content(file.bytes) {
        Some(Format::Nrrd) => nrrd::data_files,
        Some(Format::MetaImage) => metaimage::data_files,
        Some(Format::Nifti) => return nifti::data_files(file),
        _ => return Vec::new(),
    };
    match gzip::start(file.bytes, header::LONGEST_HEADER) {
        Some(text) => from_text(&text),
        None => header::text(file).map_or(Vec::new(), from_text),
    }
}

/// The format of a file that can be opened as it is. Volumes that are often gzipped are inflated as they are read, so
/// that they need not fit in memory.
fn identify(bytes: &[u8]) -> Option<Format> {
    match gzip::start(bytes, File::HEAD) {
        Some(start) => {
            identify_plain(&start).filter(|format| matches!(format, Format::Nifti | Format::Mgh | Format::Mrc))
        }
        None => identify_plain(bytes),
    }
}

/// The format of a file, or of what it holds if it is gzip.
fn identify_content(bytes: &[u8]) -> Option<Format> {
    identify_plain(gzip::start(bytes, File::HEAD).as_deref().unwrap_or(bytes))
}

fn identify_plain(bytes: &[u8]) -> Option<Format> {
    Some(match bytes {
        // The preamble of a DICOM file may be another format's header.
        _ if dicom::has_preamble(bytes) => Format::Dicom,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Format::Tiff,
        [0xff, 0xd8, 0xff, ..] => Format::Jpeg,
        [b'G', b'I', b'F', b'8', ..] => Format::Gif,
        // A table's first names may start like these two.
        [b'B', b'M', ..] if bytes.get(..18).is_none_or(|start| start.contains(&0)) => Format::Bmp,
        [b'P', b'1'..=b'6', rest @ ..] if pnm::goes_on(rest) => Format::Pnm,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Format::WebP,
        [0x89, b'P', b'N', b'G', ..] => Format::Png,
        _ if npy::recognises(bytes) => Format::Npy,
        [0x70, 0, 0, 0, _, _, _, _, 0x2a, ..] => Format::Lif,
        _ if bytes.starts_with(b"ZISRAWFILE") => Format::Czi,
        _ if bytes.starts_with(nd2::MAGIC) => Format::Nd2,
        _ if bytes.starts_with(b"NRRD000") => Format::Nrrd,
        _ if metaimage::recognises(bytes) => Format::MetaImage,
        _ if mrc::recognises(bytes) => Format::Mrc,
        _ if nifti::recognises(bytes) => Format::Nifti,
        _ if mgh::recognises(bytes) => Format::Mgh,
        _ if dicom::is_bare(bytes) => Format::Dicom,
        _ => return None,
    })
}

/// Several files as a DICOM series, unless none of them is DICOM.
fn open_series<'a>(
    files: &[File<'a>],
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Option<Result<Source<'a>, ImageError>> {
    let is_series = files.iter().any(|file| identify(file.bytes) == Some(Format::Dicom));
    is_series.then(|| dicom::open(files, is_picture, selection, max_pixels, budget))
}

/// Reads a file's headers, and charges what they take. Most formats are then taken from disk whole; TIFF, .npy and
/// those of [`voxels`] only as their pages are asked for.
fn open<'a>(
    sent: &File<'a>,
    selection: &Selection,
    max_pixels: u64,
    budget: &Budget,
) -> Result<Source<'a>, ImageError> {
    let (whole, format) = (|| sent.stored().keep(), identify(sent.bytes));
    if !matches!(format, None | Some(Format::Tiff | Format::Dicom | Format::Czi | Format::Lif | Format::Nd2)) {
        scenes::only_one(selection)?;
    }
    let source = match format {
        Some(Format::Png) => png::open(whole()?, selection, max_pixels, budget),
        Some(Format::Npy) => npy::open(sent),
        Some(Format::Tiff) => tiff::open(sent.stored(), selection, max_pixels, budget),
        Some(Format::Dicom) => dicom::open(std::slice::from_ref(sent), is_picture, selection, max_pixels, budget),
        Some(Format::Czi) => czi::open(whole()?, selection, budget),
        Some(Format::Lif) => lif::open(whole()?, selection, budget),
        Some(Format::Nd2) => nd2::open(whole()?, selection, max_pixels, budget),
        Some(Format::Nifti) => nifti::open(sent, budget),
        Some(Format::Nrrd) => nrrd::open(sent, budget),
        Some(Format::MetaImage) => metaimage::open(sent),
        Some(Format::Mrc) => mrc::open(sent, selection, budget),
        Some(Format::Mgh) => mgh::open(sent, budget),
        Some(Format::Jpeg) => jpeg::open(whole()?),
        Some(Format::Gif) => animation::open_gif(whole()?, selection, budget),
        Some(Format::Bmp) => bmp::open(whole()?, selection),
        Some(Format::WebP) => webp::open(whole()?),
        Some(Format::Pnm) => pnm::open(whole()?),
        Some(Format::Pixels) | None => Err(unknown_format(sent.bytes)),
    }?;
    if source.layout.axes.iter().any(|axis| axis.extent == 0) {
        return Err(ImageError::damaged("image", "its header declares no pixels"));
    }
    Ok(source)
}

fn unknown_format(bytes: &[u8]) -> ImageError {
    ImageError::Unsupported(match foreign::identify(bytes) {
        Some((name, remedy)) => format!("the file is {name}, which is not read: {remedy}"),
        None => "the file is in no known image format: send TIFF, CZI, LIF, ND2, DICOM, NIfTI, NRRD, MetaImage, MRC, \
                 MGZ, .npy, PNG, JPEG, BMP, GIF, WebP or PBM/PGM/PPM; numbers go as JSON, such as [[1,0],[0,1]], or as \
                 a table, and a table of names needs `as=simplices`"
            .into(),
    })
}

/// Calls another project's decoder, of which some panic on a damaged file. Only that call goes in here: a panic of ours
/// is a bug, and must not be blamed on the file.
pub(crate) fn guarded<T>(decode: impl FnOnce() -> T) -> Result<T, ImageError> {
    // A decoder that has panicked is not used again.
    catch_unwind(AssertUnwindSafe(decode)).map_err(|_| {
        ImageError::Corrupt("the file is damaged in a way that its decoder cannot handle; export it again".into())
    })
}

/// An error of the `image` crate, for a file of the named format.
fn image_error(format: &str, error: image::ImageError) -> ImageError {
    match error {
        image::ImageError::IoError(_) => ImageError::truncated(format),
        image::ImageError::Unsupported(error) => {
            ImageError::Unsupported(format!("this kind of {format} is not read ({error}): export it as PNG or TIFF"))
        }
        error => ImageError::damaged(format, error),
    }
}

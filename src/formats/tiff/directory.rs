//! The directories of a TIFF or BigTIFF file, read in place.

use crate::formats::ImageError;
use crate::formats::encoding::Fields;
use crate::formats::stored::Stored;
use crate::formats::units::Per;
use crate::image::Spacing;

pub(super) mod tag {
    pub const NEW_SUBFILE_TYPE: u16 = 254;
    pub const SUBFILE_TYPE: u16 = 255;
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS_PER_SAMPLE: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const FILL_ORDER: u16 = 266;
    pub const DESCRIPTION: u16 = 270;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const ORIENTATION: u16 = 274;
    pub const SAMPLES_PER_PIXEL: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_BYTE_COUNTS: u16 = 279;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR_CONFIGURATION: u16 = 284;
    pub const T4_OPTIONS: u16 = 292;
    pub const RESOLUTION_UNIT: u16 = 296;
    pub const PREDICTOR: u16 = 317;
    pub const COLOUR_MAP: u16 = 320;
    pub const TILE_WIDTH: u16 = 322;
    pub const TILE_HEIGHT: u16 = 323;
    pub const TILE_OFFSETS: u16 = 324;
    pub const TILE_BYTE_COUNTS: u16 = 325;
    pub const SUB_DIRECTORIES: u16 = 330;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const JPEG_TABLES: u16 = 347;
    pub const YCBCR_SUBSAMPLING: u16 = 530;
    pub const REFERENCE_BLACK_WHITE: u16 = 532;
    pub const IMAGE_DEPTH: u16 = 32997;
    pub const METAMORPH_SETTINGS: u16 = 33628;
    pub const METAMORPH_PLANES: u16 = 33629;
    pub const FLUOVIEW_HEADER: u16 = 34361;
    pub const LSM_INFO: u16 = 34412;
    pub const GDAL_NO_DATA: u16 = 42113;
    pub const MICRO_MANAGER: u16 = 51123;
}

/// As in libtiff. Tags are searched for each strip and plane, so more would multiply the time.
const MOST_TAGS: usize = 4096;

/// Reads at any offset. None past the end, or if the disk fails, which it keeps a record of.
#[derive(Clone, Copy)]
pub(super) struct Container<'a> {
    pub stored: Stored<'a>,
    pub big_endian: bool,
}

impl<'a> Container<'a> {
    pub fn fields(self, offset: usize, len: usize) -> Option<Fields<'a>> {
        Some(Fields { bytes: self.stored.part(offset, len)?.keep().ok()?, big_endian: self.big_endian })
    }

    /// As [`Fields::size`].
    pub fn size(self, offset: usize, len: usize) -> Option<usize> {
        let bytes = &mut [0; 8][..len];
        self.stored.part(offset, len)?.copy_to(bytes).ok()?;
        Fields { bytes, big_endian: self.big_endian }.size(0, len)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Directory<'a> {
    pub file: Container<'a>,
    /// Where its entries are in the file.
    pub offset: usize,
    entries: &'a [u8],
    /// The size of an offset: 4, or 8 in BigTIFF.
    word: usize,
    /// The file is a Zeiss LSM, which only its first directory says.
    pub lsm: bool,
}

/// The values of a tag.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub data: Fields<'a>,
    kind: u64,
    size: usize,
}

impl Values<'_> {
    pub fn len(&self) -> usize {
        self.data.bytes.len() / self.size
    }

    pub fn get(&self, index: usize) -> Option<usize> {
        self.data.size(index.checked_mul(self.size)?, self.size)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.len()).filter_map(move |index| self.get(index))
    }

    pub fn real(&self, index: usize) -> Option<f64> {
        let part = |offset| self.data.unsigned(index * self.size + offset, 4).map(|part| part as f64);
        match self.kind {
            5 | 10 => Some(part(0)? / part(4)?),
            11 | 12 => self.data.float(index * self.size, self.size),
            _ => self.get(index).map(|value| value as f64),
        }
    }
}

fn truncated() -> ImageError {
    ImageError::truncated("TIFF")
}

/// The chain of directories, ending with an error if it is broken.
pub(super) fn directories(stored: Stored<'_>) -> impl Iterator<Item = Result<Directory<'_>, ImageError>> {
    let big_endian = Container { stored, big_endian: true }.size(0, 2) == Some(0x4d4d);
    let file = Container { stored, big_endian };
    let (word, count_size) = if file.size(2, 2) == Some(43) { (8, 8) } else { (4, 2) };
    // Directories do not overlap, so a chain longer than the file has gone round.
    let (mut link, mut room, mut lsm) = (Some(word), stored.len(), None);
    std::iter::from_fn(move || {
        let offset = file.size(link.take()?, word);
        if offset == Some(0) {
            return None;
        }
        let found = offset.and_then(|offset| {
            let len = file.size(offset, count_size)?.checked_mul(4 + 2 * word)?;
            Some((offset + count_size, stored.part(offset + count_size, len)?.len()))
        });
        let Some((offset, len)) = found else { return Some(Err(truncated())) };
        if len > MOST_TAGS * (4 + 2 * word) {
            return Some(Err(ImageError::damaged("TIFF", format_args!("a page has over {MOST_TAGS} tags"))));
        }
        let Some(Fields { bytes: entries, .. }) = file.fields(offset, len) else { return Some(Err(truncated())) };
        // Some writers pad a directory with empty entries, or end their chain with an empty one. Where only zeros
        // follow, they have replaced what was written.
        let following = stored.after(offset + len).first(64);
        let ends_empty = entries.ends_with(&[0; 12]) || (entries.is_empty() && following.len() == 64);
        if ends_empty && following.keep().is_ok_and(|rest| rest.iter().all(|&byte| byte == 0)) {
            return Some(Err(truncated()));
        }
        let Some(left) = room.checked_sub(count_size + entries.len()) else {
            return Some(Err(ImageError::damaged("TIFF", "its directories form a loop")));
        };
        (link, room) = (Some(offset + len), left);
        let directory = Directory { file, offset, entries, word, lsm: false };
        Some(Ok(Directory { lsm: *lsm.get_or_insert_with(|| directory.has(tag::LSM_INFO)), ..directory }))
    })
}

impl<'a> Directory<'a> {
    /// With its offset in the file.
    fn entry(&self, tag: u16) -> Option<(Fields<'a>, usize)> {
        let (len, big_endian) = (4 + 2 * self.word, self.file.big_endian);
        let entries = self.entries.chunks_exact(len).map(|bytes| Fields { bytes, big_endian });
        entries.zip((self.offset..).step_by(len)).find(|(entry, _)| entry.unsigned(0, 2) == Some(tag.into()))
    }

    /// Where in the file it gives the offset of the next.
    pub fn link(&self) -> usize {
        self.offset + self.entries.len()
    }

    pub fn has(&self, tag: u16) -> bool {
        self.entry(tag).is_some()
    }

    /// None if the tag is absent or empty; an error if its values lie outside the file.
    pub fn values(&self, tag: u16) -> Result<Option<Values<'a>>, ImageError> {
        let Some((entry, _)) = self.entry(tag) else { return Ok(None) };
        let kind = entry.unsigned(2, 2).unwrap_or(0);
        let size = match kind {
            1 | 2 | 6 | 7 => 1,
            3 | 8 => 2,
            4 | 9 | 11 | 13 => 4,
            5 | 10 | 12 | 16..=18 => 8,
            _ => return Err(ImageError::damaged("TIFF", format_args!("tag {tag} has no known type"))),
        };
        let len = entry.size(4, self.word).unwrap_or(0).saturating_mul(size);
        let data = if len <= self.word {
            entry.slice(4 + self.word, len).map(|bytes| Fields { bytes, ..entry })
        } else {
            entry.size(4 + self.word, self.word).and_then(|offset| self.file.fields(offset, len))
        };
        let data = data.ok_or_else(truncated)?;
        Ok((len > 0).then_some(Values { data, kind, size }))
    }

    /// A tag's count, and its values as far as the file has them, for tags whose values have `len` bytes each, which
    /// is more than their type says.
    pub fn records(&self, tag: u16, len: usize) -> Result<Option<(usize, Fields<'a>)>, ImageError> {
        let Some((values, (entry, at))) = self.values(tag)?.zip(self.entry(tag)) else { return Ok(None) };
        let is_inline = values.data.bytes.len() <= self.word;
        let start = if is_inline { at + 4 + self.word } else { entry.size(4 + self.word, self.word).unwrap_or(0) };
        let bytes = self.file.stored.after(start).first(values.len() * len).keep()?;
        Ok(Some((values.len(), Fields { bytes, ..entry })))
    }

    pub fn number(&self, tag: u16) -> Result<Option<usize>, ImageError> {
        Ok(self.values(tag)?.and_then(|values| values.get(0)))
    }

    pub fn real(&self, tag: u16) -> Result<Option<f64>, ImageError> {
        Ok(self.values(tag)?.and_then(|values| values.real(0)))
    }

    /// Empty if the tag is absent.
    pub fn bytes(&self, tag: u16) -> Result<&'a [u8], ImageError> {
        Ok(self.values(tag)?.map_or(&[], |values| values.data.bytes))
    }

    /// A thumbnail, a pyramid level or a transparency mask.
    pub fn is_auxiliary(&self) -> Result<bool, ImageError> {
        Ok(self.number(tag::NEW_SUBFILE_TYPE)?.unwrap_or(0) & 0b101 != 0 || self.number(tag::SUBFILE_TYPE)? == Some(2))
    }

    /// Height and width.
    pub fn size(&self) -> Result<(usize, usize), ImageError> {
        let size = self.number(tag::HEIGHT)?.zip(self.number(tag::WIDTH)?);
        size.filter(|&(height, width)| height > 0 && width > 0)
            .ok_or_else(|| ImageError::damaged("TIFF", "a page has no size"))
    }

    /// Along y and x, in pixels to the resolution's unit.
    pub fn resolutions(&self) -> Result<Option<(f64, f64)>, ImageError> {
        let y = self.real(tag::Y_RESOLUTION)?;
        Ok(self.real(tag::X_RESOLUTION)?.map(|x| (y.unwrap_or(x), x)))
    }

    /// By those alone.
    pub fn spacing(&self) -> Result<Option<Spacing>, ImageError> {
        let per = match self.number(tag::RESOLUTION_UNIT)?.unwrap_or(2) {
            2 => Per::Inch,
            3 => Per::Centimetre,
            _ => return Ok(None),
        };
        Ok(self.resolutions()?.and_then(|(y, x)| Spacing::from_resolution(y, x, per)))
    }

    pub fn orientation(&self) -> Result<u16, ImageError> {
        Ok(self.number(tag::ORIENTATION)?.filter(|code| (1..=8).contains(code)).unwrap_or(1) as u16)
    }
}

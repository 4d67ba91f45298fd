//! What one directory says of its picture.

use super::directory::{Directory, Values, tag};
use crate::formats::ImageError;
use crate::formats::codec::Codec;
use crate::formats::codec::fax::Fax;
use crate::formats::encoding::{Encoding, Kind};
use crate::formats::palette::Palette;
use crate::formats::source::{Colour, Model};
use crate::formats::stored::Stored;
use crate::image::SampleType;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    PackBits,
    Lzw,
    Deflate,
    Zstd,
    Fax(Fax),
    Picture(Codec),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Photometric {
    MinIsWhite,
    MinIsBlack,
    Palette,
    Colour(Model),
}

/// What pages must share to be planes of one array.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Picture {
    pub height: usize,
    pub width: usize,
    pub samples: usize,
    pub planar: bool,
    pub encoding: Encoding,
    pub photometric: Photometric,
    pub alpha: Option<usize>,
}

impl Picture {
    /// None where a pixel's samples are separate channels.
    pub fn colour(&self) -> Option<Colour> {
        match self.photometric {
            Photometric::Colour(model) => Some(Colour { model, alpha: self.alpha }),
            _ => (self.samples == 1 + usize::from(self.alpha.is_some()))
                .then_some(Colour { model: Model::Grey, alpha: self.alpha }),
        }
    }

    pub fn planes(&self) -> usize {
        if self.planar { self.samples } else { 1 }
    }

    /// The samples of a pixel that lie side by side.
    pub fn interleaved(&self) -> usize {
        self.samples / self.planes()
    }
}

/// Of the headers or the tables of a chunk that is a picture of its own.
pub(super) const MOST_HEADER_BYTES: usize = 64 << 10;

/// A chunk is a strip or a tile.
pub(super) struct Page<'a> {
    pub directory: Directory<'a>,
    pub picture: Picture,
    pub compression: Compression,
    pub predictor: usize,
    pub reversed_bits: bool,
    /// Across and down; (1, 1) unless raw chroma is subsampled.
    pub subsampling: (usize, usize),
    pub chunk_height: usize,
    pub chunk_width: usize,
    /// Added to every offset, for the planes of a stack that have no directory of their own.
    pub shift: usize,
    offsets: Values<'a>,
    byte_counts: Option<Values<'a>>,
}

pub(super) fn unsupported(what: impl std::fmt::Display) -> ImageError {
    ImageError::Unsupported(format!(
        "TIFF with {what} is not read: export it as a grey or RGB TIFF, uncompressed or with LZW or deflate"
    ))
}

fn damaged(problem: &str) -> ImageError {
    ImageError::damaged("TIFF", problem)
}

impl<'a> Page<'a> {
    pub fn new(directory: Directory<'a>) -> Result<Self, ImageError> {
        let (height, width) = directory.size()?;
        let samples = directory.number(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1);
        if !(1..=usize::from(u16::MAX)).contains(&samples) {
            return Err(damaged("its number of samples is not valid"));
        }
        if directory.number(tag::IMAGE_DEPTH)?.is_some_and(|depth| depth > 1) {
            return Err(unsupported("three-dimensional tiles"));
        }
        let planar = samples > 1 && directory.number(tag::PLANAR_CONFIGURATION)? == Some(2);
        let encoding = encoding(&directory, samples)?;
        let compression = compression(&directory)?;
        let photometric = photometric(&directory, compression, samples, planar, encoding)?;
        let colours = match photometric {
            Photometric::Colour(Model::Cmyk) => 4,
            Photometric::Colour(_) => 3,
            _ => 1,
        };
        let alpha = match directory.values(tag::EXTRA_SAMPLES)? {
            Some(extras) => extras.iter().take(samples - colours).position(|kind| matches!(kind, 1 | 2)),
            None => (colours == 3 && samples == 4).then_some(0),
        };
        let picture =
            Picture { height, width, samples, planar, encoding, photometric, alpha: alpha.map(|i| colours + i) };

        let (chunk_height, chunk_width) =
            match directory.number(tag::TILE_HEIGHT)?.zip(directory.number(tag::TILE_WIDTH)?) {
                Some(tile) => tile,
                None => (
                    directory.number(tag::ROWS_PER_STRIP)?.filter(|&rows| rows > 0).unwrap_or(height).min(height),
                    width,
                ),
            };
        // Tiles may overhang the picture, but not by so much that the pixel limit says nothing of them.
        let fits = |chunk: usize, extent: usize| (1..=extent.saturating_mul(2).max(4096)).contains(&chunk);
        if !fits(chunk_height, height) || !fits(chunk_width, width) {
            return Err(damaged("its tile size is not valid"));
        }
        let either = |first, second| directory.values(if directory.has(first) { first } else { second });
        let page = Self {
            directory,
            picture,
            compression,
            predictor: predictor(&directory, compression, encoding)?,
            reversed_bits: directory.number(tag::FILL_ORDER)? == Some(2),
            subsampling: subsampling(&directory, &picture, compression)?,
            chunk_height,
            chunk_width,
            shift: 0,
            offsets: either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS)?.ok_or_else(|| damaged("a page has no data"))?,
            byte_counts: either(tag::TILE_BYTE_COUNTS, tag::STRIP_BYTE_COUNTS)?,
        };
        if matches!(compression, Compression::Fax(_))
            && (encoding.bits, encoding.kind, samples) != (1, Kind::Unsigned, 1)
        {
            return Err(damaged("fax compression is declared for more than one bit a pixel"));
        }
        if page.offsets.len() < page.chunks_per_plane().saturating_mul(picture.planes()) {
            return Err(damaged("some of its strips or tiles are missing"));
        }
        Ok(page)
    }

    pub fn chunks_per_plane(&self) -> usize {
        self.picture.height.div_ceil(self.chunk_height).saturating_mul(self.picture.width.div_ceil(self.chunk_width))
    }

    /// The stored bytes of a row of a chunk, without subsampling.
    pub fn row_bytes(&self) -> usize {
        self.chunk_width.saturating_mul(self.picture.interleaved() * self.picture.encoding.bits).div_ceil(8)
    }

    /// Does each row of a chunk lie at a place that is known beforehand?
    pub fn is_raw(&self) -> bool {
        self.compression == Compression::None && self.subsampling == (1, 1)
    }

    /// A sparse file leaves out the strips or tiles that hold nothing, and gives them neither a place nor a length.
    pub fn is_left_out(&self, index: usize) -> bool {
        self.offsets.get(index) == Some(0) && self.byte_counts.and_then(|counts| counts.get(index)) == Some(0)
    }

    /// What those hold: GDAL's value for no data, or else 0.
    pub fn left_out_value(&self) -> Result<f64, ImageError> {
        let text = String::from_utf8_lossy(self.directory.bytes(tag::GDAL_NO_DATA)?);
        Ok(text.trim_end_matches('\0').trim().parse().unwrap_or(0.0))
    }

    /// The first strip or tile that is stored.
    pub fn first_chunk(&self) -> Result<Option<Stored<'a>>, ImageError> {
        (0..self.offsets.len()).find(|&index| !self.is_left_out(index)).map(|index| self.chunk(index)).transpose()
    }

    pub fn chunk(&self, index: usize) -> Result<Stored<'a>, ImageError> {
        let offset = self.offsets.get(index).filter(|&offset| offset > 0);
        let offset = offset.ok_or_else(|| damaged("a strip or tile was never written"))?;
        let (file, offset) = (self.directory.file.stored, offset.saturating_add(self.shift));
        let rest = (offset <= file.len()).then(|| file.after(offset));
        let raw_strips = self.compression == Compression::None && self.chunk_width == self.picture.width;
        let chunk = match self.byte_counts.and_then(|counts| counts.get(index)).filter(|&len| len > 0) {
            // Zeiss gives the length before compression, and other writers that of a full strip for the last one.
            Some(len) if raw_strips || self.directory.lsm => rest.map(|rest| rest.first(len)),
            Some(len) => rest.and_then(|rest| rest.part(0, len)),
            None => rest,
        };
        // Chunks may share their data, so each is cut to more than any coding of its pixels takes.
        let samples = self.chunk_height.saturating_mul(self.chunk_width).saturating_mul(self.picture.interleaved());
        let headers = if matches!(self.compression, Compression::Picture(_)) { MOST_HEADER_BYTES } else { 1 << 10 };
        let most = samples.saturating_mul(16).saturating_add(headers);
        chunk.map(|chunk| chunk.first(most)).ok_or_else(|| ImageError::truncated("TIFF"))
    }

    /// Fails unless the file reaches to the end of this page's data. Gives that end, and whether any strip or tile is
    /// left out.
    pub fn check_whole(&self) -> Result<(usize, bool), ImageError> {
        let (per_plane, across) = (self.chunks_per_plane(), self.picture.width.div_ceil(self.chunk_width));
        let mut end = 0;
        let mut is_sparse = false;
        let mut lacks_lengths = false;
        for index in 0..per_plane * self.picture.planes() {
            if self.is_left_out(index) {
                is_sparse = true;
                continue;
            }
            lacks_lengths |= self.byte_counts.and_then(|counts| counts.get(index)) == Some(0);
            let rows = self.chunk_height.min(self.picture.height - index % per_plane / across * self.chunk_height);
            let len = self.chunk(index)?.len();
            end = end.max(self.offsets.get(index).unwrap_or(0) + len);
            if len < if self.is_raw() { rows.saturating_mul(self.row_bytes()) } else { 1 } {
                return Err(ImageError::truncated("TIFF"));
            }
        }
        // That is how the two tables look when zeros have replaced the end of the file.
        if is_sparse && lacks_lengths {
            return Err(ImageError::truncated("TIFF"));
        }
        Ok((end, is_sparse))
    }

    /// The size of its tables of offsets and lengths.
    pub fn table_bytes(&self) -> usize {
        self.offsets.data.bytes.len() + self.byte_counts.map_or(0, |counts| counts.data.bytes.len())
    }

    /// Most colour maps are 8-bit ones stretched to 16 bits, or not even stretched; those give 8-bit colours.
    pub fn palette(&self) -> Result<Palette, ImageError> {
        let map = self.directory.values(tag::COLOUR_MAP)?.filter(|map| (3..=3 << 16).contains(&map.len()));
        let map = map.ok_or_else(|| damaged("its colour map is missing"))?;
        let unstretched = map.iter().all(|value| value < 256);
        let stretched = !unstretched && map.iter().all(|value| [0, 255, value >> 8].contains(&(value & 255)));
        let (len, shift) = (map.len() / 3, if stretched { 8 } else { 0 });
        let value = |index| map.get(index).unwrap_or(0) as u16 >> shift;
        Ok(Palette {
            entries: (0..len).map(|i| [value(i), value(len + i), value(2 * len + i), Palette::OPAQUE]).collect(),
            sample_type: if stretched || unstretched { SampleType::U8 } else { SampleType::U16 },
        })
    }
}

fn encoding(directory: &Directory<'_>, samples: usize) -> Result<Encoding, ImageError> {
    let values = |tag| {
        let mut values = directory.values(tag)?;
        // Early LSM files give two depths by an offset, although they would fit in its place.
        if let Some(two) =
            values.as_mut().filter(|values| directory.lsm && values.data.bytes.len() == 4 && values.len() == 2)
            && !two.iter().all(|value| matches!(value, 1..=3 | 8 | 16 | 32))
        {
            let moved = two.data.size(0, 4).and_then(|offset| directory.file.fields(offset, 4));
            two.data = moved.ok_or_else(|| ImageError::truncated("TIFF"))?;
        }
        Ok::<_, ImageError>(values)
    };
    let uniform = |tag| match values(tag)? {
        Some(values) if values.iter().take(samples).any(|value| Some(value) != values.get(0)) => {
            Err(unsupported("samples of different depths or types"))
        }
        values => Ok(values.and_then(|values| values.get(0)).unwrap_or(1)),
    };
    let bits = uniform(tag::BITS_PER_SAMPLE)?;
    let (kind, name) = match uniform(tag::SAMPLE_FORMAT)? {
        // Zeiss has no integers of 32 bits, and no tag for floats.
        _ if directory.lsm && bits == 32 => (Kind::Float, "floats"),
        1 | 4 => (Kind::Unsigned, "integers"),
        2 => (Kind::Signed, "integers"),
        3 => (Kind::Float, "floats"),
        _ => return Err(unsupported("complex or unknown samples")),
    };
    // Writers disagree on the byte order of 24-bit samples in a little-endian file.
    let encoding = Encoding::new(kind, bits, directory.file.big_endian).filter(|e| e.bits != 24 || e.big_endian);
    encoding.ok_or_else(|| unsupported(format_args!("{bits}-bit {name}")))
}

fn compression(directory: &Directory<'_>) -> Result<Compression, ImageError> {
    Ok(match directory.number(tag::COMPRESSION)?.unwrap_or(1) {
        1 => Compression::None,
        2 => Compression::Fax(Fax::Huffman),
        3 => Compression::Fax(Fax::Group3 { mixed: directory.number(tag::T4_OPTIONS)?.unwrap_or(0) & 1 == 1 }),
        4 => Compression::Fax(Fax::Group4),
        5 => Compression::Lzw,
        7 => Compression::Picture(Codec::Jpeg { untransformed: directory.number(tag::PHOTOMETRIC)? != Some(6) }),
        8 | 32946 => Compression::Deflate,
        32773 => Compression::PackBits,
        33005 | 34712 => Compression::Picture(Codec::Jpeg2000),
        34926 | 50000 => Compression::Zstd,
        code => {
            let name = match code {
                6 => "old-style JPEG",
                33003 | 33004 => "vendor JPEG 2000",
                22610 | 34934 => "JPEG XR",
                34887 => "LERC",
                34925 => "LZMA",
                34933 => "PNG",
                34927 | 50001 => "WebP",
                50002 | 52546 => "JPEG XL",
                _ => "unknown",
            };
            return Err(unsupported(format_args!("{name} compression (code {code})")));
        }
    })
}

fn photometric(
    directory: &Directory<'_>,
    compression: Compression,
    samples: usize,
    planar: bool,
    encoding: Encoding,
) -> Result<Photometric, ImageError> {
    let plain = encoding.kind == Kind::Unsigned && matches!(encoding.bits, 8 | 16);
    let default = if matches!(compression, Compression::Fax(_)) {
        0
    } else if samples >= 3 {
        2
    } else {
        1
    };
    Ok(match (directory.number(tag::PHOTOMETRIC)?.unwrap_or(default), samples) {
        // Zeiss calls any channels RGB, and adds a colour map only for display.
        _ if directory.lsm => Photometric::MinIsBlack,
        (0, _) => Photometric::MinIsWhite,
        (1 | 4, _) | (2, ..=2) | (6, 1) => Photometric::MinIsBlack,
        (2, _) => Photometric::Colour(Model::Rgb),
        (3, ..=2) if !planar && encoding.kind == Kind::Unsigned && encoding.bits <= 16 => Photometric::Palette,
        (5, 4..) if plain => Photometric::Colour(Model::Cmyk),
        (6, 3) if !planar && matches!(compression, Compression::Picture(Codec::Jpeg { .. })) => {
            Photometric::Colour(Model::Rgb)
        }
        (6, 3..) if plain => Photometric::Colour(Model::YCbCr),
        (8..=10, _) => return Err(unsupported("Lab colour")),
        (32803 | 34892, _) => return Err(unsupported("a camera's raw mosaic")),
        (code, _) => return Err(unsupported(format_args!("photometric interpretation {code} on these samples"))),
    })
}

fn predictor(directory: &Directory<'_>, compression: Compression, encoding: Encoding) -> Result<usize, ImageError> {
    // As in libtiff, the other schemes ignore the tag. Under PackBits, tifffile obeys it and libtiff does not.
    if !matches!(compression, Compression::Lzw | Compression::Deflate | Compression::Zstd | Compression::PackBits) {
        return Ok(1);
    }
    match (directory.number(tag::PREDICTOR)?.unwrap_or(1), encoding.bits) {
        (0 | 1, _) => Ok(1),
        _ if compression == Compression::PackBits => Err(unsupported("a predictor under PackBits")),
        (2, 8 | 16 | 32 | 64) => Ok(2),
        (3, _) if encoding.kind == Kind::Float => Ok(3),
        (code, bits) => Err(unsupported(format_args!("predictor {code} on {bits}-bit samples"))),
    }
}

fn subsampling(
    directory: &Directory<'_>,
    picture: &Picture,
    compression: Compression,
) -> Result<(usize, usize), ImageError> {
    if picture.photometric != Photometric::Colour(Model::YCbCr) {
        return Ok((1, 1));
    }
    let luma_range = directory.values(tag::REFERENCE_BLACK_WHITE)?.and_then(|range| range.real(0));
    if luma_range.is_some_and(|black| black != 0.0) {
        return Err(unsupported("video-range YCbCr"));
    }
    let factors = directory.values(tag::YCBCR_SUBSAMPLING)?.and_then(|factors| factors.get(0).zip(factors.get(1)));
    let packed =
        picture.interleaved() == 3 && picture.encoding.bits == 8 && directory.number(tag::PREDICTOR)?.unwrap_or(1) == 1;
    match factors.unwrap_or((2, 2)) {
        (1, 1) => Ok((1, 1)),
        factors @ (1 | 2 | 4, 1 | 2 | 4) if packed && !matches!(compression, Compression::Picture(_)) => Ok(factors),
        _ => Err(unsupported("this kind of chroma subsampling")),
    }
}

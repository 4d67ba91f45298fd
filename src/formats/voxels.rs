//! The samples that follow a header, or lie in files beside it: NIfTI, NRRD, MetaImage, MRC and MGH.

use std::io::{Cursor, Read};

use super::ImageError;
use super::codec::stream;
use super::encoding::{Encoding, Kind};
use super::rescale::Rescale;
use super::source::{Layout, Lines, Pages, Source};
use super::stored::{self, Stored};
use crate::Budget;
use crate::image::sample::zeros;
use crate::image::{SampleType, Samples};

/// The most that a compressed stream may hold after its samples. It is room for notes and colour tables, and passes in
/// a fraction of a second.
const MOST_SURPLUS: usize = 256 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Coding {
    Raw,
    /// Gzip or zlib, as the stream itself says.
    Deflate,
    Bzip2,
    /// Decimal numbers.
    Text,
    Hex,
}

impl Coding {
    /// Of samples that their header calls raw, in a file that may have been gzipped since.
    pub fn raw_or_gzip(file: Stored<'_>) -> Result<Self, ImageError> {
        Ok(if stream::is_gzip(file)? { Self::Deflate } else { Self::Raw })
    }
}

/// The first `len` bytes of a file that may be gzipped.
pub(super) fn read_header(name: &str, file: Stored<'_>, len: usize, budget: &Budget) -> Result<Vec<u8>, ImageError> {
    let mut reader = if stream::is_gzip(file)? { stream::inflating(file, budget)? } else { Box::new(file.reader()?) };
    let mut header = vec![0; len];
    stream::fill(name, &mut reader, &mut header, budget)?;
    Ok(header)
}

pub(super) struct Voxels<'a> {
    /// Of the format, for messages.
    pub name: &'static str,
    /// Each holds an equal share of the samples.
    pub pieces: Vec<Stored<'a>>,
    pub coding: Coding,
    /// The bytes of each piece that come before its samples, once it is decompressed. None if they end it.
    pub skip: Option<usize>,
    pub encoding: Encoding,
    pub rescale: Rescale,
}

impl<'a> Voxels<'a> {
    pub fn sample_type(&self) -> SampleType {
        match self.rescale {
            Rescale::IDENTITY => self.encoding.sample_type(),
            rescale => Rescale::roomy_type([rescale].into_iter(), self.encoding),
        }
    }

    /// `layout` is of [`Self::sample_type`], and in the stored order.
    pub fn source(self, mut layout: Layout) -> Result<Source<'a>, ImageError> {
        let page_bytes = layout.page_len.saturating_mul(self.encoding.bits / 8);
        let samples = layout.axes.iter().fold(1usize, |len, axis| len.saturating_mul(axis.extent));
        let pages = samples / layout.page_len.max(1);
        let refusal = |what| Err(ImageError::Unsupported(format!("{} {what}: export it as one file", self.name)));
        if self.pieces.is_empty() || !pages.is_multiple_of(self.pieces.len()) {
            return refusal("is read only where each data file holds as many whole planes as the others");
        } else if self.coding != Coding::Raw && self.skip.is_none() {
            return refusal("whose coded samples are counted from the end is not read");
        }
        if self.coding != Coding::Raw {
            layout.sequential_pixels = Some(layout.pixels());
        }
        layout.lines = Lines::ANY;
        let pages_each = pages / self.pieces.len();
        Ok(Source::new(layout, Reader { voxels: self, page_bytes, pages_each, open: None }))
    }

    /// The stream of a coded piece whose samples take `len` bytes. It holds any memory in `budget`.
    fn stream(&self, piece: Stored<'a>, len: usize, budget: &Budget) -> Result<Box<dyn Read + 'a>, ImageError> {
        let skip = self.skip.unwrap_or(0);
        let mut reader: Box<dyn Read + 'a> = match self.coding {
            Coding::Deflate => inflating(piece, skip.saturating_add(len), budget)?,
            #[cfg(feature = "codecs")]
            Coding::Bzip2 => {
                // The tables of the largest block.
                budget.charge(4 << 20)?;
                let input = stream::compressed(piece, budget)?;
                Box::new(super::codec::members::Members::<bzip2::bufread::BzDecoder<_>>::new(input))
            }
            #[cfg(not(feature = "codecs"))]
            Coding::Bzip2 => {
                return Err(ImageError::Unsupported("bzip2 needs a build with the feature `codecs`: use gzip".into()));
            }
            _ => {
                return Ok(Box::new(Cursor::new(self.parse(
                    &piece.after(skip).fetch(&budget.scope())?,
                    len,
                    budget,
                )?)));
            }
        };
        stream::pass(self.name, &mut reader, skip, budget)?;
        Ok(reader)
    }

    /// Turns text into at most `len` bytes as they would be stored.
    fn parse(&self, text: &[u8], len: usize, budget: &Budget) -> Result<Vec<u8>, ImageError> {
        let Encoding { kind, bits, big_endian } = self.encoding;
        let len = len.min(text.len().saturating_add(1).saturating_mul(4));
        budget.charge(len)?;
        let mut stored = Vec::with_capacity(len);
        let invalid = || ImageError::damaged(self.name, "a value is not a number of the declared type");
        let mut words = text.split(|byte| byte.is_ascii_whitespace() || *byte == b',').filter(|word| !word.is_empty());
        if self.coding == Coding::Hex {
            let mut digits = words.flatten().map(|&digit| char::from(digit).to_digit(16).ok_or_else(invalid));
            while let Some((high, low)) = digits.next().zip(digits.next()).filter(|_| stored.len() < len) {
                budget.check()?;
                stored.push((high? << 4 | low?) as u8);
            }
            return Ok(stored);
        }
        let range = if kind == Kind::Signed { -1i128 << (bits - 1)..1 << (bits - 1) } else { 0..1 << bits };
        while let Some(word) = words.next().filter(|_| stored.len() < len) {
            budget.check()?;
            let word = str::from_utf8(word).unwrap_or_default();
            let value = match (kind, bits) {
                (Kind::Float, 32) => word.parse().ok().map(|value: f32| value.to_bits().into()),
                (Kind::Float, _) => word.parse().ok().map(f64::to_bits),
                _ => word.parse().ok().filter(|value| range.contains(value)).map(|value: i128| value as u64),
            };
            let bytes = &mut value.ok_or_else(invalid)?.to_le_bytes()[..bits / 8];
            if big_endian {
                bytes.reverse();
            }
            stored.extend(&*bytes);
        }
        Ok(stored)
    }
}

/// Noisy samples inflate slowly, and take little more memory than their file. With room to spare they are inflated at
/// once.
fn inflating<'a>(piece: Stored<'a>, len: usize, budget: &Budget) -> Result<Box<dyn Read + 'a>, ImageError> {
    if (piece.len() / 2..=stream::AT_ONCE.min(piece.len().saturating_mul(4)).min(budget.room() / 8)).contains(&len) {
        let (memory, mut all) = (budget.reserve(len)?, zeros(len)?);
        if stream::inflates_at_once(&piece.fetch(&budget.scope())?, &mut all) {
            budget.keep(memory);
            return Ok(Box::new(Cursor::new(all)));
        }
    }
    stream::inflating(piece, budget)
}

struct Reader<'a> {
    voxels: Voxels<'a>,
    page_bytes: usize,
    pages_each: usize,
    open: Option<Piece<'a>>,
}

struct Piece<'a> {
    index: usize,
    samples: Stream<'a>,
    _memory: Budget,
}

enum Stream<'a> {
    Raw(stored::Reader<'a>),
    /// With the offset in the samples that it stands at.
    Coded(Box<dyn Read + 'a>, usize),
}

impl Reader<'_> {
    /// From an offset in a page.
    fn read_stored(&mut self, page: usize, offset: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let (index, len) = (page / self.pages_each, self.pages_each * self.page_bytes);
        let (&Voxels { name, coding, skip, .. }, offset) =
            (&self.voxels, page % self.pages_each * self.page_bytes + offset);
        if self.open.as_ref().is_some_and(|open| open.index != index) {
            self.finish(budget)?;
        }
        let piece = match &mut self.open {
            Some(piece) => piece,
            closed => {
                let (bytes, _memory) = (self.voxels.pieces[index], budget.scope());
                let samples = if coding == Coding::Raw {
                    let samples = bytes.part(skip.unwrap_or(bytes.len().saturating_sub(len)), len);
                    Stream::Raw(samples.ok_or_else(|| ImageError::truncated(name))?.reader()?)
                } else {
                    Stream::Coded(self.voxels.stream(bytes, len, &_memory)?, 0)
                };
                closed.insert(Piece { index, samples, _memory })
            }
        };
        match &mut piece.samples {
            Stream::Raw(reader) => reader.go_to(offset).and_then(|()| stream::fill(name, reader, out, budget)),
            Stream::Coded(reader, at) => {
                stream::pass(name, reader, offset - std::mem::replace(at, offset + out.len()), budget)?;
                stream::fill(name, reader, out, budget)
            }
        }
    }
}

impl Pages for Reader<'_> {
    fn load(&mut self, page: usize, first: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let (Voxels { encoding, rescale, .. }, budget) = (&self.voxels, &budget.scope());
        let (encoding, rescale, stored_type) = (*encoding, *rescale, encoding.sample_type());
        let (len, size, mut unscaled) = (out.len() / self.voxels.sample_type().size(), encoding.bits / 8, None);
        if rescale != Rescale::IDENTITY {
            budget.charge(len * stored_type.size())?;
            unscaled = Some(Samples::zeros(stored_type, len)?);
        }
        let values = unscaled.as_mut().map_or(&mut *out, Samples::bytes_mut);
        if encoding.is_full_width() {
            self.read_stored(page, first * size, values, budget)?;
            encoding.make_native(values);
        } else {
            budget.charge(len * size)?;
            let mut stored = zeros(len * size)?;
            self.read_stored(page, first * size, &mut stored, budget)?;
            encoding.decode(&stored, values);
        }
        unscaled.map_or(Ok(()), |unscaled| rescale.apply(&unscaled, self.voxels.sample_type(), out))
    }

    fn finish(&mut self, budget: &Budget) -> Result<(), ImageError> {
        let Some(Piece { samples: Stream::Coded(mut reader, at), _memory, .. }) = self.open.take() else {
            return Ok(());
        };
        stream::pass(self.voxels.name, &mut reader, self.pages_each * self.page_bytes - at, budget)?;
        stream::reach_checksum(self.voxels.name, &mut reader, MOST_SURPLUS, budget)
    }
}

//! From a DICOM file's pixel data to the stored values of a frame.

use std::borrow::Cow;
use std::ops::Range;

use bytemuck::cast_slice_mut;

use super::dataset::{DataSet, Element};
use super::file::{Compression, Envelope};
use super::tag;
use crate::Budget;
use crate::formats::ImageError;
use crate::formats::codec::{Codec, Frame, stream};
use crate::formats::encoding::{Encoding, Fields, Kind};
use crate::image::Samples;
use crate::image::sample::zeros;

fn damaged(problem: &str) -> ImageError {
    ImageError::damaged("DICOM", problem)
}

pub(super) struct Pixels {
    height: usize,
    width: usize,
    pub samples: usize,
    /// Of the cell that holds a value.
    pub encoding: Encoding,
    /// The bits of a cell that are the value; the others may hold anything.
    pub bits: Range<usize>,
    /// The bits of signed values that were compressed as wider ones, perhaps without spreading their sign.
    narrower: Option<usize>,
    planar: bool,
    /// Two pixels share their chroma: Y Y Cb Cr.
    halved_chroma: bool,
    /// Bytes were packed into big-endian words, so each pair is swapped.
    swapped_bytes: bool,
    compression: Compression,
    /// Places in the file's body: of each frame's fragments if compressed, else of all frames.
    data: Vec<Vec<Range<usize>>>,
    /// The first frame's own header, if it has one.
    pub header: Option<Frame>,
}

impl Pixels {
    pub fn new(
        file: &Envelope<'_>,
        set: &DataSet<'_>,
        [frames, height, width]: [usize; 3],
        budget: &Budget,
    ) -> Result<Self, ImageError> {
        let integers = if set.short(tag::PIXEL_REPRESENTATION) == Some(1) { Kind::Signed } else { Kind::Unsigned };
        let (element, kind, allocated) =
            match [tag::FLOAT_PIXELS, tag::DOUBLE_PIXELS, tag::PIXELS].map(|tag| set.get(tag)) {
                [Some(element), ..] => (element, Kind::Float, 32),
                [_, Some(element), _] => (element, Kind::Float, 64),
                [.., Some(element)] => (element, integers, set.short(tag::BITS_ALLOCATED).unwrap_or(0)),
                _ => return Err(damaged("its pixel data is missing")),
            };
        let samples = set.short(tag::SAMPLES_PER_PIXEL).unwrap_or(1);
        if !matches!((allocated, samples), (1, 1) | (8 | 16 | 32 | 64, 1 | 3)) || (allocated == 1 && element.delimited)
        {
            return Err(ImageError::Unsupported(format!(
                "DICOM with {samples} samples of {allocated} bits in this syntax is not read: export it uncompressed, \
                 with 8 or 16 bits"
            )));
        }
        let stored = set.short(tag::BITS_STORED).filter(|&bits| kind != Kind::Float && (1..=allocated).contains(&bits));
        let stored = stored.unwrap_or(allocated);
        let top = set
            .short(tag::HIGH_BIT)
            .map(|bit| bit + 1)
            .filter(|top| (stored..=allocated).contains(top))
            .unwrap_or(stored);
        let big_endian = element.value.big_endian;
        let place = |element: Element<'_>| {
            let start = element.value.bytes.as_ptr().addr() - file.body.as_ptr().addr();
            start..start + element.value.bytes.len()
        };
        let mut pixels = Self {
            height,
            width,
            samples,
            encoding: Encoding {
                kind: if allocated == 1 { Kind::Unsigned } else { kind },
                bits: allocated,
                big_endian,
            },
            bits: top - stored..top,
            narrower: None,
            planar: samples > 1 && set.short(tag::PLANAR_CONFIGURATION) == Some(1),
            halved_chroma: false,
            swapped_bytes: big_endian && allocated <= 8 && element.vr == *b"OW",
            compression: if element.delimited { file.compression } else { Compression::None },
            data: vec![vec![place(element)]],
            header: None,
        };

        if !element.delimited {
            let bytes = |frames: usize, samples: usize| (frames * height * width * samples * allocated).div_ceil(8);
            let len = element.value.bytes.len();
            pixels.halved_chroma = set.text(tag::PHOTOMETRIC) == "YBR_FULL_422"
                && samples == 3
                && width % 2 == 0
                && len < bytes(frames, 3);
            let samples = samples - usize::from(pixels.halved_chroma);
            if len < bytes(frames, samples).next_multiple_of(1 + usize::from(pixels.swapped_bytes)) {
                return Err(ImageError::truncated("DICOM"));
            } else if len > bytes(frames, samples) + 1 && len >= bytes(frames + 1, samples) {
                return Err(damaged("it holds more frames than it declares"));
            }
            return Ok(pixels);
        }
        budget.charge(element.items().count() * 96)?;
        pixels.data =
            frame_fragments(element, frames)?.into_iter().map(|frame| frame.into_iter().map(place).collect()).collect();
        match &mut pixels.compression {
            Compression::None | Compression::Unsupported(_) => {
                return Err(damaged("its pixels are compressed, but its transfer syntax says not"));
            }
            Compression::Rle => {}
            Compression::Picture(codec) => {
                if let Codec::Jpeg { untransformed } = codec {
                    *untransformed = set.text(tag::PHOTOMETRIC) == "RGB";
                }
                let codec = *codec;
                let header = codec.frame(&pixels.compressed(&file.body, 0, &budget.scope())?)?;
                // Where the two disagree on the depth, the stream knows better; JPEG only has 8, 12 or a choice.
                let jpeg = matches!(codec, Codec::Jpeg { .. }) && header.precision <= allocated;
                pixels.bits = 0..if jpeg { stored } else { header.precision };
                pixels.narrower = Some(stored).filter(|&stored| kind == Kind::Signed && stored < pixels.bits.end);
                pixels.encoding.bits = allocated.max(header.precision.next_power_of_two());
                pixels.header = Some(header);
            }
        }
        Ok(pixels)
    }

    fn compressed<'a>(&self, body: &'a [u8], frame: usize, budget: &Budget) -> Result<Cow<'a, [u8]>, ImageError> {
        if let [only] = &self.data[frame][..] {
            return Ok(body[only.clone()].into());
        }
        budget.charge(self.data[frame].iter().map(Range::len).sum())?;
        Ok(self.data[frame].iter().map(|place| &body[place.clone()]).collect::<Vec<_>>().concat().into())
    }

    /// Fills `out`, which has the encoding's sample type, with interleaved values.
    pub fn decode(&self, body: &[u8], frame: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let budget = &budget.scope();
        let (pixels, size) = (self.height * self.width, self.encoding.bits / 8);
        match self.compression {
            Compression::Picture(codec) => {
                let data = self.compressed(body, frame, budget)?;
                let own = codec.frame(&data)?;
                if (own.height, own.width, own.components) != (self.height, self.width, self.samples)
                    || self.header.is_some_and(|first| first.precision != own.precision)
                {
                    return Err(damaged("a compressed frame is not of the declared size"));
                }
                codec.decode(&data, out, budget)?;
            }
            Compression::Rle => {
                budget.charge(pixels * (self.samples * size + 1))?;
                let cells = self.run_length(&self.compressed(body, frame, budget)?, budget)?;
                Encoding { big_endian: true, ..self.encoding }.decode(&cells, out);
            }
            _ => self.native(&body[self.data[0][0].clone()], frame, out, budget)?,
        }
        self.keep_stored_bits(out);
        Ok(())
    }

    fn native(&self, data: &[u8], frame: usize, out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
        let (pixels, size, swap) = (self.height * self.width, self.encoding.bits / 8, usize::from(self.swapped_bytes));
        if self.encoding.bits == 1 {
            // The low bit comes first, and frames follow each other without padding.
            out.iter_mut().zip(frame * pixels..).for_each(|(out, bit)| *out = data[(bit / 8) ^ swap] >> (bit % 8) & 1);
            return Ok(());
        }
        let start = frame * pixels * (self.samples - usize::from(self.halved_chroma)) * size;
        if !self.planar && !self.halved_chroma && !self.swapped_bytes {
            self.encoding.decode(&data[start..], out);
            return Ok(());
        }
        budget.charge(pixels * self.samples * size)?;
        let mut cells = zeros(pixels * self.samples * size)?;
        for (i, cell) in cells.chunks_exact_mut(size).enumerate() {
            let (pixel, sample) = (i / self.samples, i % self.samples);
            let from = match (self.halved_chroma, self.planar) {
                (true, _) => pixel / 2 * 4 + if sample == 0 { pixel % 2 } else { sample + 1 },
                (false, true) => sample * pixels + pixel,
                (false, false) => i,
            };
            cell.copy_from_slice(&data[(start + from * size) ^ swap..][..size]);
        }
        self.encoding.decode(&cells, out);
        Ok(())
    }

    /// Each byte of each sample, the high one first, is a segment of its own.
    fn run_length(&self, data: &[u8], budget: &Budget) -> Result<Vec<u8>, ImageError> {
        let (pixels, count) = (self.height * self.width, self.samples * self.encoding.bits / 8);
        let header = Fields { bytes: data, big_endian: false };
        if count > 15 || header.size(0, 4) != Some(count) {
            return Err(damaged("a run-length frame has the wrong number of segments"));
        }
        let (mut cells, mut segment) = (zeros(pixels * count)?, zeros(pixels)?);
        for i in 0..count {
            let end = if i + 1 < count { header.size(8 + 4 * i, 4) } else { Some(data.len()) };
            let coded = header.size(4 + 4 * i, 4).zip(end).and_then(|(start, end)| data.get(start..end));
            stream::packbits(coded.ok_or_else(|| ImageError::truncated("DICOM"))?, &mut segment, budget)?;
            cells[i..].iter_mut().step_by(count).zip(&segment).for_each(|(cell, &byte)| *cell = byte);
        }
        Ok(cells)
    }

    /// Shifts each value up to drop the bits above it, then down, which also spreads its sign.
    fn keep_stored_bits(&self, out: &mut [u8]) {
        macro_rules! shift {
            ($type:ty) => {{
                let (up, down) = (<$type>::BITS as usize - self.bits.end, <$type>::BITS as usize - self.bits.len());
                let values = cast_slice_mut::<u8, $type>(out);
                // A value that needs more bits shows that the stream's depth is the true one.
                let spare = self.narrower.filter(|&bits| values.iter().all(|value| *value >> bits == 0));
                let (up, down) =
                    spare.map_or((up, down), |bits| (<$type>::BITS as usize - bits, <$type>::BITS as usize - bits));
                if down > 0 {
                    values.iter_mut().for_each(|value| *value = *value << up >> down);
                }
            }};
        }
        use crate::image::SampleType::{F32, F64, I16, I32, I64, U8, U16, U32, U64};
        match self.encoding.sample_type() {
            U8 => shift!(u8),
            U16 => shift!(u16),
            I16 => shift!(i16),
            U32 => shift!(u32),
            I32 => shift!(i32),
            U64 => shift!(u64),
            I64 => shift!(i64),
            F32 | F64 => {}
        }
    }

    /// The same as [`Self::decode`], into a buffer of its own that `budget` is charged for.
    pub fn decode_new(&self, body: &[u8], frame: usize, budget: &Budget) -> Result<Samples, ImageError> {
        let (sample_type, len) = (self.encoding.sample_type(), self.height * self.width * self.samples);
        budget.charge(len * sample_type.size())?;
        let mut stored = Samples::zeros(sample_type, len)?;
        self.decode(body, frame, stored.bytes_mut(), budget)?;
        Ok(stored)
    }
}

/// Groups the fragments into frames: by the offset table, or without one by the markers that start a stream.
fn frame_fragments(pixels: Element<'_>, frames: usize) -> Result<Vec<Vec<Element<'_>>>, ImageError> {
    let mut items = pixels.items();
    let table = items.next().ok_or_else(|| ImageError::truncated("DICOM"))?.value;
    let one_each = items.clone().count() == frames;
    let (mut grouped, mut offset): (Vec<Vec<Element<'_>>>, _) = (Vec::new(), 0);
    for fragment in items {
        let starts = match table.bytes.len() / 4 {
            _ if one_each => true,
            0 => [&b"\xff\xd8\xff"[..], b"\xff\x4f\xff\x51", b"\0\0\0\x0cjP"]
                .iter()
                .any(|m| fragment.value.bytes.starts_with(m)),
            _ => table.size(4 * grouped.len(), 4) == Some(offset),
        };
        match grouped.last_mut() {
            Some(frame) if !starts => frame.push(fragment),
            _ => grouped.push(vec![fragment]),
        }
        offset += 8 + fragment.value.bytes.len();
    }
    if grouped.len() == frames {
        Ok(grouped)
    } else {
        Err(damaged("it does not hold the number of frames that it declares"))
    }
}

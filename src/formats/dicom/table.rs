//! Look-up tables: the palette of a colour image, or the modality table that stands in for a rescale.

use super::dataset::DataSet;
use super::tag;
use crate::formats::palette::Palette;
use crate::formats::{ImageError, Selection};
use crate::image::{Sample, SampleType, Samples, with_samples};

pub(super) struct Table {
    pub palette: Palette,
    /// The stored value of the first entry. Values beyond either end take the entry there.
    first: i64,
    /// The places in the table are the values.
    holds_labels: bool,
    /// 3 for colours, 1 for values.
    pub samples: usize,
}

impl Table {
    pub fn palette(set: &DataSet<'_>, signed: bool, selection: &Selection) -> Result<Self, ImageError> {
        if set.get(tag::RED_PALETTE).is_none() {
            return Err(ImageError::Unsupported(
                "DICOM with a segmented or absent palette is not read: export it as RGB".into(),
            ));
        }
        let columns = [0, 1, 2].map(|i| (tag::RED_PALETTE_DESCRIPTOR + i, tag::RED_PALETTE + i));
        let table = Self::new(set, columns, 3, signed)?;
        Ok(if table.palette.holds_labels(selection) { Self { holds_labels: true, samples: 1, ..table } } else { table })
    }

    pub fn modality(set: &DataSet<'_>, signed: bool) -> Result<Option<Self>, ImageError> {
        // Some writers leave an item with nothing in it.
        set.item(tag::MODALITY_LUT)
            .filter(|item| item.get(tag::LUT_DATA).is_some())
            .map(|item| Self::new(&item, [(tag::LUT_DESCRIPTOR, tag::LUT_DATA); 3], 1, signed))
            .transpose()
    }

    fn new(set: &DataSet<'_>, columns: [(u32, u32); 3], samples: usize, signed: bool) -> Result<Self, ImageError> {
        let column = |(descriptor, data)| {
            let (descriptor, data) = (set.get(descriptor)?.value, set.get(data)?.value);
            let len = Some(descriptor.size(0, 2)?).filter(|&len| len > 0).unwrap_or(1 << 16);
            // Entries of 8 bits come one to a word, or two.
            let (size, swap) = if data.bytes.len() >= 2 * len { (2, 0) } else { (1, usize::from(data.big_endian)) };
            let values: Option<Vec<u16>> =
                (0..len).map(|i| Some(data.unsigned((i * size) ^ swap, size)? as u16)).collect();
            let bits = descriptor.size(4, 2).filter(|&bits| bits <= 8 * size)?;
            Some((descriptor.unsigned(2, 2)? as u16, bits, values?))
        };
        let [Some((first, bits, red)), Some((_, _, green)), Some((_, _, blue))] = columns.map(column) else {
            return Err(ImageError::damaged("DICOM", "a look-up table is incomplete"));
        };
        let entries: Vec<_> = red.iter().zip(green).zip(blue).map(|((&r, g), b)| [r, g, b, Palette::OPAQUE]).collect();
        let narrow = bits <= 8 && entries.iter().all(|entry| entry[..3].iter().all(|&value| value < 256));
        let palette = Palette { entries, sample_type: if narrow { SampleType::U8 } else { SampleType::U16 } };
        Ok(Self {
            palette,
            first: if signed { (first as i16).into() } else { first.into() },
            holds_labels: false,
            samples,
        })
    }

    /// Of what [`Self::apply`] gives.
    pub fn sample_type(&self) -> SampleType {
        if self.holds_labels { SampleType::U16 } else { self.palette.sample_type }
    }

    pub fn apply(&self, stored: &Samples, out: &mut [u8]) -> Result<(), ImageError> {
        let last = self.palette.entries.len() as i64 - 1;
        with_samples!(stored, values => {
            let indices = values.iter().map(|value| (value.to_f64() as i64).saturating_sub(self.first).clamp(0, last) as usize);
            if self.holds_labels {
                return self.palette.labels(indices.clone(), self.sample_type())?.expand(indices, 1, out);
            }
            self.palette.expand(indices, self.samples, out)
        })
    }
}

//! The linear map from stored to real values, as in DICOM and NIfTI.

use bytemuck::cast_slice_mut;

use super::ImageError;
use super::encoding::{Encoding, Kind};
use crate::image::{Sample, SampleType, Samples, with_samples};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Rescale {
    slope: f64,
    intercept: f64,
}

impl Default for Rescale {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl Rescale {
    pub const IDENTITY: Self = Self { slope: 1.0, intercept: 0.0 };

    /// Writers say "no scaling" with a slope of 0 or NaN.
    pub fn new(slope: f64, intercept: f64) -> Self {
        match (slope.is_finite() && slope != 0.0, intercept.is_finite()) {
            (false, _) => Self::IDENTITY,
            (true, finite) => Self { slope, intercept: if finite { intercept } else { 0.0 } },
        }
    }

    /// A type that [`Self::apply`] can fill with the values of all these maps, and whose lowest value is left free for
    /// padding. Whole numbers stay integers, and so keep an exact threshold.
    pub fn roomy_type(maps: impl Iterator<Item = Self> + Clone, stored: Encoding) -> SampleType {
        let whole = stored.kind != Kind::Float
            && maps.clone().all(|map| map.slope.fract() == 0.0 && map.intercept.fract() == 0.0);
        let top = 2f64.powi(stored.bits as i32);
        match maps.map(|map| map.slope.abs() * top + map.intercept.abs()).fold(0.0, f64::max).log2() {
            ..15.0 if whole => SampleType::I16,
            ..31.0 if whole => SampleType::I32,
            ..52.0 if whole => SampleType::I64,
            _ => SampleType::F64,
        }
    }

    pub fn apply(self, stored: &Samples, sample_type: SampleType, out: &mut [u8]) -> Result<(), ImageError> {
        fn map<S: Sample, T: Sample>(Rescale { slope, intercept }: Rescale, stored: &[S], out: &mut [u8]) {
            for (out, sample) in cast_slice_mut::<u8, T>(out).iter_mut().zip(stored) {
                *out = T::from_f64(sample.to_f64() * slope + intercept);
            }
        }
        if stored.exceed_floats() {
            let text = "integers beyond 2^53 cannot be rescaled exactly: export them with no slope or intercept";
            return Err(ImageError::Unsupported(text.into()));
        }
        with_samples!(stored, stored => match sample_type {
            SampleType::I16 => map::<_, i16>(self, stored, out),
            SampleType::I32 => map::<_, i32>(self, stored, out),
            SampleType::I64 => map::<_, i64>(self, stored, out),
            _ => map::<_, f64>(self, stored, out),
        });
        Ok(())
    }
}

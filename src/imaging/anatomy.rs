//! What a medical file says of the body: which way its axes run, and what its segments are called.

/// Unit vectors along z, y and x, in the patient's left, posterior and superior, as DICOM has them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Directions([[f64; 3]; 3]);

impl Directions {
    /// From vectors of any length along z, y and x. `flips` says which of the file's own three point the other way.
    pub(super) fn new(axes: [[f64; 3]; 3], flips: [bool; 3]) -> Option<Self> {
        let unit = |axis: [f64; 3]| {
            let length = axis[0].hypot(axis[1]).hypot(axis[2]);
            [0, 1, 2].map(|i| if flips[i] { -axis[i] } else { axis[i] } / length)
        };
        Some(Self(axes.map(unit))).filter(|units| units.0.as_flattened().iter().all(|part| part.is_finite()))
    }

    /// The greatest angle in degrees between the same axes of two images, over the last `ndim`.
    pub fn angle(self, other: Self, ndim: usize) -> f64 {
        let cosine = |(a, b): (&[f64; 3], [f64; 3])| (0..3).map(|i| a[i] * b[i]).sum::<f64>();
        self.0.iter().zip(other.0).skip(3 - ndim).map(cosine).fold(1.0, f64::min).max(-1.0).acos().to_degrees()
    }

    /// Where x, y and z mostly run to, such as `RAS`.
    pub fn letters(self, ndim: usize) -> String {
        let letter = |axis: &[f64; 3]| {
            let main = (0..3).max_by(|&a, &b| axis[a].abs().total_cmp(&axis[b].abs())).unwrap_or(0);
            [['L', 'R'], ['P', 'A'], ['S', 'I']][main][usize::from(axis[main] < 0.0)]
        };
        self.0.iter().rev().take(ndim).map(letter).collect()
    }
}

/// One segment of a segmentation.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NamedSegment {
    /// The channel that holds it, from 0.
    pub channel: usize,
    /// Its pixels' value there, unless it has that channel to itself.
    pub value: Option<i128>,
    /// What the file calls it by.
    pub number: i128,
    pub name: String,
}

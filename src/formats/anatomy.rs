//! What a medical file says of the body: where its voxels lie, and what its segments are called.

/// Where an image lies, in the patient's left, posterior and superior, as DICOM has them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Placement {
    /// Unit vectors along z, y and x.
    axes: [[f64; 3]; 3],
    /// The first voxel's centre, in steps along x, so that no unit need be known.
    origin: Option<[f64; 3]>,
}

impl Placement {
    /// From vectors of any length along z, y and x, and the origin with the step along x in its unit. `flips` says
    /// which of the file's own three directions point the other way.
    pub(super) fn new(axes: [[f64; 3]; 3], origin: Option<([f64; 3], f64)>, flips: [bool; 3]) -> Option<Self> {
        let scaled = |(vector, unit): ([f64; 3], f64)| {
            let scaled = [0, 1, 2].map(|i| if flips[i] { -vector[i] } else { vector[i] } / unit);
            scaled.iter().all(|part| part.is_finite()).then_some(scaled)
        };
        let [z, y, x] = axes.map(|axis| scaled((axis, length(axis))));
        Some(Self { axes: [z?, y?, x?], origin: origin.and_then(scaled) })
    }

    /// The distance between the first voxels of two images of one spacing, in steps along x.
    pub fn offset(self, other: Self) -> Option<f64> {
        self.origin.zip(other.origin).map(|(a, b)| length([0, 1, 2].map(|i| a[i] - b[i])))
    }

    /// The greatest angle in degrees between the same axes of two images, over the last `ndim`.
    pub fn angle(self, other: Self, ndim: usize) -> f64 {
        let cosine = |(a, b): (&[f64; 3], [f64; 3])| (0..3).map(|i| a[i] * b[i]).sum::<f64>();
        self.axes.iter().zip(other.axes).skip(3 - ndim).map(cosine).fold(1.0, f64::min).max(-1.0).acos().to_degrees()
    }

    /// Where x, y and z mostly run to, such as `RAS`.
    pub fn letters(self, ndim: usize) -> String {
        let letter = |axis: &[f64; 3]| {
            let main = (0..3).max_by(|&a, &b| axis[a].abs().total_cmp(&axis[b].abs())).unwrap_or(0);
            [['L', 'R'], ['P', 'A'], ['S', 'I']][main][usize::from(axis[main] < 0.0)]
        };
        self.axes.iter().rev().take(ndim).map(letter).collect()
    }
}

pub(super) fn length([a, b, c]: [f64; 3]) -> f64 {
    a.hypot(b).hypot(c)
}

/// For axes along these vectors of z, y and x: the share of a step along z that lies across the planes, and the share
/// of one along y that lies across the rows. Each is 1 at a right angle, and where the vectors say nothing.
pub(super) fn upright_shares([z, y, x]: [[f64; 3]; 3]) -> [f64; 2] {
    // Rounded cosines lean too, but by less than a gantry's least tilt of half a degree.
    let nearly_upright = 0.5f64.to_radians().cos();
    let normal = [x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]];
    let volume = (0..3).map(|i| normal[i] * z[i]).sum::<f64>().abs();
    let shares = [volume / length(normal) / length(z), length(normal) / length(x) / length(y)];
    shares.map(|share| if share > 0.0 && share < nearly_upright { share } else { 1.0 })
}

/// One segment of a segmentation.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NamedSegment {
    /// The channel that holds it, from 0.
    pub channel: usize,
    pub pixels: SegmentPixels,
    /// What the file calls it by.
    pub number: i128,
    pub name: String,
}

/// Which pixels of its channel belong to a segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SegmentPixels {
    Value(i128),
    /// All that are not 0.
    Channel,
    /// The file names it, but stores nothing for it.
    None,
}

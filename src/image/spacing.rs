//! The distances between pixels.

/// The distance between pixel centres, in microns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Spacing {
    pub z: Option<f64>,
    pub y: f64,
    pub x: f64,
}

impl Spacing {
    /// None unless y and x are true lengths.
    pub fn new(z: Option<f64>, y: f64, x: f64) -> Option<Self> {
        let length = |microns: &f64| microns.is_finite() && *microns > 0.0;
        (length(&y) && length(&x)).then_some(Self { z: z.filter(length), y, x })
    }

    /// Programs round the same calibration differently.
    pub fn agrees_in_plane(self, other: Self) -> bool {
        [self.y / other.y, self.x / other.x].iter().all(|ratio| (ratio - 1.0).abs() <= 1e-3)
    }
}

/// The distance between planes, if it is known, and between rows, where that between columns is 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Steps {
    pub z: Option<f32>,
    pub y: f32,
}

impl Default for Steps {
    fn default() -> Self {
        Self { z: None, y: 1.0 }
    }
}

impl Steps {
    /// Within bounds that keep a filter's work in proportion, whatever a file claims.
    pub fn of(spacing: Option<Spacing>) -> Self {
        spacing.map_or(Self::default(), |Spacing { z, y, x }| {
            let step = |microns: f64| (microns / x).clamp(0.1, 1000.0) as f32;
            Self { z: z.map(step), y: step(y) }
        })
    }

    /// A σ along x, and the same length along `[z, y, x]`.
    pub fn sigmas(self, sigma: f64) -> [f32; 3] {
        [self.z.unwrap_or(1.0), self.y, 1.0].map(|step| sigma as f32 / step)
    }
}

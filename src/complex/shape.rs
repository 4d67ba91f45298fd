//! The extent of an image, and which of its pixels touch.

use std::fmt;

use crate::wire::wire;

/// The extent of a plane or a volume. Pixels are in raster order: x fastest, then y, then z.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    depth: Option<usize>,
    height: usize,
    width: usize,
}

wire!(Shape { depth, height, width });

impl Shape {
    /// A 2D shape.
    pub fn plane(height: usize, width: usize) -> Self {
        Self { depth: None, height, width }
    }

    /// A 3D shape. It stays 3D when `depth` is 1.
    pub fn volume(depth: usize, height: usize, width: usize) -> Self {
        Self { depth: Some(depth), height, width }
    }

    /// 2 or 3.
    pub fn ndim(self) -> usize {
        2 + usize::from(self.depth.is_some())
    }

    /// The extent along z; 1 for a plane.
    pub fn depth(self) -> usize {
        self.depth.unwrap_or(1)
    }

    /// The extent along y.
    pub fn height(self) -> usize {
        self.height
    }

    /// The extent along x.
    pub fn width(self) -> usize {
        self.width
    }

    /// `[depth, height, width]`.
    pub(crate) fn extents(self) -> [usize; 3] {
        [self.depth(), self.height, self.width]
    }

    /// The number of pixel rows over all planes. Row `z * height + y` is the one at (z, y).
    pub fn rows(self) -> usize {
        self.depth().saturating_mul(self.height)
    }

    /// The number of pixels, saturating, so that it can be held against a limit whatever a header claims.
    pub fn pixels(self) -> usize {
        self.rows().saturating_mul(self.width)
    }

    /// With as many axes, and these extents along z, y and x.
    pub(crate) fn resized(self, [depth, height, width]: [usize; 3]) -> Self {
        Self { depth: self.depth.map(|_| depth), height, width }
    }

    /// Of [`super::Mask::layer`].
    pub(crate) fn layer(self, axis: usize) -> Self {
        let [rows, columns] = Self::across(axis).map(|axis| self.extents()[axis]);
        self.resized([1, rows, columns])
    }

    /// The other two of z, y and x.
    pub(crate) fn across(axis: usize) -> [usize; 2] {
        [usize::from(axis == 0), 2 - usize::from(axis == 2)]
    }

    /// `[z, y, x]` of a pixel, from its raster number.
    #[inline]
    pub(crate) fn point(self, pixel: usize) -> [usize; 3] {
        [pixel / self.width / self.height, pixel / self.width % self.height, pixel % self.width]
    }

    /// One pixel larger on every side.
    pub(crate) fn framed(self) -> Self {
        Self { depth: self.depth.map(|depth| depth + 2), height: self.height + 2, width: self.width + 2 }
    }

    /// `[height, width]` or `[depth, height, width]`.
    pub fn to_vec(self) -> Vec<usize> {
        self.depth.into_iter().chain([self.height, self.width]).collect()
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(depth) = self.depth {
            write!(f, "{depth}×")?;
        }
        write!(f, "{}×{}", self.height, self.width)
    }
}

/// Which foreground pixels touch. The background takes the other rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Connectivity {
    /// 8 neighbours in 2D, 26 in 3D: a pixel is a closed square or cube.
    #[default]
    Full,
    /// 4 neighbours in 2D, 6 in 3D: a pixel is a vertex.
    Axial,
}

wire!(Connectivity = Full | Axial);

impl Connectivity {
    /// The number of neighbours of a pixel in `ndim` dimensions: 8, 4, 26 or 6.
    pub fn neighbours(self, ndim: usize) -> usize {
        match self {
            Self::Full => 3usize.pow(ndim as u32) - 1,
            Self::Axial => 2 * ndim,
        }
    }

    /// The connectivity of the background.
    pub fn dual(self) -> Self {
        match self {
            Self::Full => Self::Axial,
            Self::Axial => Self::Full,
        }
    }
}

//! How an image can be cut into slabs that are decoded one after another.

use crate::complex::Window;
use crate::image::Cut;

/// Enough to keep every core busy, and little enough to stay in their cache.
const SLAB_PIXELS: usize = 1 << 22;

#[derive(Debug, Clone, Default)]
pub(super) struct Grain {
    /// The axes, of z, y and x, along which a part can be decoded alone, from the slowest stored. If there are none,
    /// only the whole can.
    pub axes: Vec<usize>,
    /// A cut along y costs least at a multiple of this.
    pub band: usize,
    /// A slab with fewer layers than this costs more for each.
    pub layers: usize,
}

impl Grain {
    /// The slabs of a box, in the box's own coordinates. `most` is the pixels that there is room for in one.
    pub fn cut(&self, window: Window, most: usize) -> Cut {
        let (all, [depth, height, _]) = (Window::all(window.shape), window.shape.extents());
        let Some(&axis) = self.axes.first() else { return Box::new([all].into_iter()) };
        let (band, offset, least) = (self.band.max(1), window.origin[1], self.layers);
        let along = move |part: Window, axis: usize| {
            let (extent, is_rows) = (part.shape.extents()[axis], part.along(axis, 0..1).is_rows());
            // A slab that is thin along its rows fills few bits of a word, so it is as thick as there is room for.
            let layers = if is_rows { least } else { 64 };
            let pixels = most.min(SLAB_PIXELS.max(layers * part.shape.layer(axis).pixels()));
            let (band, offset) = if axis == 1 { (band, offset % band) } else { (1, 0) };
            let step = (pixels / part.shape.layer(axis).pixels() / band).max(1) * band;
            let ends = (step - offset..extent).step_by(step).chain([extent]);
            ends.scan(0, move |start, end| Some(part.along(axis, std::mem::replace(start, end)..end)))
        };
        if self.axes.starts_with(&[0, 1]) && height > 1 && window.shape.layer(0).pixels() > most.min(SLAB_PIXELS) {
            return Box::new((0..depth).flat_map(move |z| along(all.along(0, z..z + 1), 1)));
        }
        Box::new(along(all, axis))
    }
}

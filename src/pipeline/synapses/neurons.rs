//! What is stained in an image of neurons, dim dendrites included. Lengths are multiples of the puncta's blur, since
//! one microscope took both.

use std::f32::consts::SQRT_2;

use super::stain::Stain;
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask};
use crate::image::filter::statistics::{quantile, sample, spread};
use crate::image::filter::{Grey, Raster, ridges};
use crate::labelling::{Components, fill_holes};
use crate::pipeline::segment::Stained;
use crate::{Budget, Stopped};

pub(super) struct Neurons {
    pub all: Mask,
    /// The part that is bright enough for its outline to be its true one.
    pub bright: Mask,
    /// All that is above the ground, the glow around it included.
    pub lit: Mask,
}

impl Neurons {
    /// From a mask. Charges the masks.
    pub fn given(all: Mask, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self { bright: all.copy(budget)?, lit: all.copy(budget)?, all })
    }

    /// What is clearly stained, and the dim lines. Charges the masks.
    pub fn find(grey: Grey, blur: [f32; 3], stain: &mut Stain, budget: &Budget) -> Result<Self, Stopped> {
        budget.stage(Stage::RemovingBackground)?;
        let (unit, gain, scope) = (blur[2], grey.gain, budget.scope());
        // However much of the field a cell takes up, it must not pass for the background.
        let window = (150.0 * unit).max(grey.raster.shape.height().min(grey.raster.shape.width()) as f32 / 2.0);
        let stained = Stained::new(&grey, blur.map(|sigma| 1.25 * sigma), window, 0.2, budget)?;
        drop(grey);
        let (level, shape) = (&stained.level, stained.level.shape);
        let area = unit * unit * if shape.depth() > 1 { (3.0 * blur[0]).max(1.0) } else { 1.0 };
        let bright = stained.mask(80.0 * area, budget)?;

        // A line must stand out of the ground's texture as well as its noise, and have 1% of the brightest.
        let (heights, reach) = (ridges::heights(level, &[3.5 * unit, 7.0 * unit], budget)?, (3.5 * unit) as usize);
        let pairs = sample(shape)
            .filter(|at| at[2] >= reach)
            .map(|[z, y, x]| level.at([z, y, x]) - level.at([z, y, x - reach]));
        let noise = stained.noise.max(spread(&mut Buffer::collect(pairs, budget)?) / SQRT_2);
        let brightest = quantile(&mut Buffer::collect(sample(shape).map(|at| heights.at(at)), budget)?, 0.999);
        let least = (2.7 * noise).max(0.012 * brightest);
        let (mut all, mut sure) = (heights.above(least, budget)?, heights.above(1.7 * least, &scope)?);
        all.unite(&bright);
        if shape.depth() > 1 {
            // In a volume noise has room to grow whiskers and loops, which a vote among neighbours takes away.
            all = Raster::of_mask(&all, budget)?.blurred(blur, budget)?.above(0.5, budget)?;
        }
        sure.unite(&bright);

        // Hysteresis: a piece stays if enough of it is beyond doubt.
        let pieces = Components::new(&all, Connectivity::Full, budget)?;
        let sure_pixels = pieces.overlaps(&all, &sure, budget)?;
        pieces.retain(&mut all, &|piece| sure_pixels[piece] as f32 >= 35.0 * area, budget)?;
        fill_holes(&mut all, Connectivity::Full, (25.0 * area) as u64, budget)?;
        stain.filtered(f64::from(least) * gain, all.count());
        Ok(Self { all, bright, lit: level.above(least / 2.0, budget)? })
    }
}

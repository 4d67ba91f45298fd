//! Synapses: the components of the mask where two markers meet on a neuron.

mod dendrites;

pub(crate) use dendrites::Dendrites;

use self::dendrites::band;
use super::{Error, Measured, Segment, Segmented, segment};
use crate::budget::{Reservation, Stage};
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, Shape};
use crate::imaging::exposure::{self, Saturation};
use crate::imaging::skeleton::Skeleton;
use crate::imaging::{Image, Value, morphology};
use crate::labelling::Components;
use crate::{Budget, Stopped, Warning};

/// What an image shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    MarkerA,
    MarkerB,
    Structure,
    Exclude,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::MarkerA, Self::MarkerB, Self::Structure, Self::Exclude];

    pub fn is_marker(self) -> bool {
        matches!(self, Self::MarkerA | Self::MarkerB)
    }
}

/// How the images become masks.
pub(crate) struct Recipe {
    /// Of the markers' top-hat; 0 keeps the background.
    pub background_radius: u64,
    /// By role; `None` is Otsu's.
    pub thresholds: [Option<Value>; 4],
    pub structure_margin: u64,
}

/// What one image gave.
pub(crate) struct Stain {
    /// A marker that is not a mask already.
    pub is_grey_marker: bool,
    pub saturation: Option<Saturation>,
    pub background_removed: bool,
    pub threshold: Value,
    pub foreground_pixels: u64,
    pub warnings: Vec<Warning>,
}

/// Takes the images one at a time, so that only one need be in memory.
pub(crate) struct Overlap<'a> {
    recipe: &'a Recipe,
    markers: Mask,
    region: Mask,
    dendrites: Dendrites<'a>,
    _region_memory: Reservation,
}

impl<'a> Overlap<'a> {
    /// Dendrites that are unknown are taken from the structure, if one is added.
    pub fn new(shape: Shape, recipe: &'a Recipe, dendrites: Dendrites<'a>, budget: &Budget) -> Result<Self, Stopped> {
        budget.charge(Mask::bytes_for(shape))?;
        let _region_memory = budget.reserve(Mask::bytes_for(shape))?;
        let mut region = Mask::empty(shape);
        (0..shape.rows()).for_each(|row| region.fill(row, 0..shape.width(), true));
        Ok(Self { recipe, markers: region.clone(), region, dendrites, _region_memory })
    }

    /// The image has the shape given to [`Self::new`].
    pub fn add(&mut self, role: Role, mut image: Image, budget: &Budget) -> Result<Stain, Stopped> {
        let (scope, pixels) = (budget.scope(), |radius| usize::try_from(radius).unwrap_or(usize::MAX));
        budget.stage(Stage::Thresholding)?;
        let is_grey_marker = role.is_marker() && !exposure::is_two_valued(image.values());
        let saturation = is_grey_marker.then(|| exposure::saturation(image.values())).flatten();
        let background_removed = is_grey_marker && self.recipe.background_radius > 0;
        if background_removed {
            budget.stage(Stage::RemovingBackground)?;
            image = morphology::top_hat(image.values(), pixels(self.recipe.background_radius), budget)?;
        }
        let how = Segment { threshold: self.recipe.thresholds[role as usize], ..Segment::default() };
        let Segmented { mask, threshold, mut warnings } = segment(image.values(), &how, &scope)?;
        drop(image);
        // What a top-hat leaves is neither labels nor a ground.
        warnings.retain(|warning| !background_removed || warning.code == Warning::CONSTANT_IMAGE);
        match role {
            Role::MarkerA | Role::MarkerB => self.markers.intersect(&mask),
            Role::Structure => {
                if matches!(self.dendrites, Dendrites::Unknown) {
                    budget.stage(Stage::Thinning)?;
                    self.dendrites = Dendrites::Thinned(Skeleton::of(&mask, budget)?);
                }
                self.region.intersect(&morphology::dilate(&mask, pixels(self.recipe.structure_margin), &scope)?);
            }
            Role::Exclude => self.region.subtract(&mask),
        }
        Ok(Stain {
            is_grey_marker,
            saturation,
            background_removed,
            threshold,
            foreground_pixels: mask.count(),
            warnings,
        })
    }

    /// The mask whose components are the synapses. `searched` is shown where they were looked for.
    pub fn finish(
        mut self,
        searched: impl FnOnce(&Mask) -> Result<(), Stopped>,
        budget: &Budget,
    ) -> Result<(Mask, Dendrites<'a>), Stopped> {
        if let Dendrites::Traced { traces, width } = self.dendrites {
            self.region.intersect(&band(traces, width, self.region.shape(), &budget.scope())?);
        }
        searched(&self.region)?;
        self.markers.intersect(&self.region);
        Ok((self.markers, self.dendrites))
    }
}

pub(crate) struct Counted {
    /// The pixels in each synapse.
    pub sizes: Buffer<u64>,
    pub by_trace: Vec<u64>,
}

pub(crate) fn count(
    measured: &Measured,
    connectivity: Connectivity,
    dendrites: &Dendrites,
    budget: &Budget,
) -> Result<Counted, Error> {
    let components = Components::new(&measured.mask, connectivity, budget)?;
    if components.sizes.len() as u64 != measured.reduced.homology.ranks[0] {
        return Err(Error::Inconsistent("the labels and the homology disagree"));
    }
    Ok(Counted { by_trace: dendrites.count_by_trace(&measured.mask, &components, budget)?, sizes: components.sizes })
}

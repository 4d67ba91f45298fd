//! Synapses: the components of the mask where two markers meet on a neuron.

mod arbour;
mod dendrites;
mod neurons;
mod recipe;
mod stain;

pub(crate) use dendrites::Dendrites;
pub(crate) use recipe::{Recipe, Role};
pub(crate) use stain::Stain;

use self::arbour::Arbour;
use self::dendrites::band;
use self::neurons::Neurons;
use super::segment::{Spots, puncta};
use super::{Error, Measure, Measured};
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, Shape};
use crate::cpu::{self, Cpu};
use crate::image::filter::Grey;
use crate::image::skeleton::Skeleton;
use crate::image::{Foreground, Image, Steps, ValueKind, exposure, morphology};
use crate::labelling::{Components, Labelling};
use crate::{Budget, Stopped};

/// An image, as far as it can be taken alone.
enum Input {
    Mask(Mask),
    /// For a filter, which needs the size of the puncta.
    Grey(Grey),
}

/// Takes the images one at a time, so that only one need be in memory where each is thresholded.
pub(crate) struct Overlap<'a> {
    recipe: &'a Recipe,
    /// By role.
    inputs: [Option<Input>; 4],
    stains: Vec<Stain>,
    masks: Budget,
}

pub(crate) struct Found<'a> {
    /// Where synapses are looked for: on the neuron, and not excluded.
    pub region: Mask,
    pub dendrites: Dendrites<'a>,
    /// In the order of their roles.
    pub stains: Vec<Stain>,
    /// With every estimate filled in.
    pub used: Recipe,
    pub cell_bodies: Option<u64>,
    markers: Markers,
    _masks: Budget,
}

enum Markers {
    Masks([Mask; 2]),
    Spots(Spots),
}

impl<'a> Overlap<'a> {
    pub fn new(recipe: &'a Recipe, budget: &Budget) -> Self {
        Self { recipe, inputs: Default::default(), stains: Vec::new(), masks: budget.scope() }
    }

    /// The images come in the order of their roles, and have one shape. `steps` are for a blur.
    pub fn add(&mut self, role: Role, image: Image, kind: ValueKind, steps: Steps) -> Result<(), Stopped> {
        let (recipe, budget) = (self.recipe, &self.masks);
        budget.stage(Stage::Thresholding)?;
        let mut stain = Stain::new(role, image.values(), budget)?;
        let given = recipe.thresholds[role as usize];
        let threshold = if recipe.smooth > 0.0 { given } else { given.or(kind.threshold()) };
        let input = match (recipe.puncta, role, threshold) {
            (Some(_), Role::MarkerA | Role::MarkerB, _) => {
                Input::Grey(puncta::grey(image.values(), Foreground::Bright, budget)?)
            }
            (Some(_), Role::Structure, None) if !exposure::is_two_valued(image.values()) => {
                Input::Grey(Grey::new(image.values(), Foreground::Bright, budget)?)
            }
            _ => Input::Mask(stain.threshold(image, threshold, recipe, steps, budget)?),
        };
        if let Input::Grey(grey) = &input {
            stain.warnings.extend(grey.warning());
        }
        stain.warnings.extend(kind.doubt_of(given));
        self.inputs[role as usize] = Some(input);
        self.stains.push(stain);
        Ok(())
    }

    /// Dendrites that are unknown are taken from the structure, if one was added.
    pub fn finish<'b>(self, shape: Shape, mut dendrites: Dendrites<'b>, steps: Steps) -> Result<Found<'b>, Stopped> {
        let Self { recipe, inputs: [a, b, structure, exclude], mut stains, masks } = self;
        let (mut used, budget, mut cell_bodies) = (recipe.clone(), &masks, None);
        let is_unknown = matches!(dendrites, Dendrites::Unknown);
        let mut region = Mask::charged(shape, budget)?;
        (0..shape.rows()).for_each(|row| region.fill(row, 0..shape.width(), true));
        let markers = match (a, b, &mut used.puncta) {
            (Some(Input::Mask(a)), Some(Input::Mask(b)), None) => {
                if let Some(Input::Mask(structure)) = structure {
                    if is_unknown {
                        budget.stage(Stage::Thinning)?;
                        dendrites = Dendrites::Thinned(Skeleton::of(&structure, budget)?);
                    }
                    let margin = usize::try_from(*used.structure_margin.get_or_insert(0)).unwrap_or(usize::MAX);
                    region.intersect(&morphology::dilate(&structure, [margin; 3], &budget.scope())?);
                }
                Markers::Masks([a, b])
            }
            (Some(Input::Grey(a)), Some(Input::Grey(b)), Some(puncta)) => {
                let size = *puncta.size.insert(puncta.size(&[&a, &b], budget)?);
                let blur = puncta::blur(size, steps);
                // A synapse lies about its own width beside its dendrite.
                let margin = *used.structure_margin.get_or_insert((3.0 * blur[2]).ceil() as u64);
                let neurons = structure.map(|structure| match structure {
                    Input::Mask(mask) => Neurons::given(mask, budget),
                    Input::Grey(grey) => Neurons::find(grey, blur, &mut stains[Role::Structure as usize], budget),
                });
                let (neurons, markers) = (neurons.transpose()?, vec![(a, recipe.noises[0]), (b, recipe.noises[1])]);
                // Thinning can use only one core, so the markers are filtered meanwhile.
                let (arbour, spots) = cpu::join(
                    || neurons.map(|neurons| Arbour::new(neurons, recipe.body_size, margin, blur, steps, budget)),
                    || puncta.filter(markers, blur, budget),
                );
                let spots = spots?;
                for (i, marker) in spots.markers.iter().enumerate() {
                    let pixels = marker.heights.above(puncta.min_height as f32, &budget.scope())?.count();
                    stains[i].filtered(puncta.min_height * marker.noise, pixels);
                    used.noises[i] = Some(marker.noise);
                }
                if let Some(arbour) = arbour.transpose()? {
                    region.intersect(&arbour.region);
                    (used.body_size, cell_bodies) = (Some(arbour.body_size), Some(arbour.body_count));
                    if is_unknown {
                        dendrites = Dendrites::Thinned(arbour.skeleton);
                    }
                }
                Markers::Spots(spots)
            }
            _ => unreachable!("both markers were added, by one recipe"),
        };
        if let Some(Input::Mask(exclude)) = exclude {
            region.subtract(&exclude);
        }
        if let Dendrites::Traced { traces, width } = dendrites {
            region.intersect(&band(traces, width, shape, &budget.scope())?);
        }
        Ok(Found { region, dendrites, stains, used, cell_bodies, markers, _masks: masks })
    }
}

impl Found<'_> {
    /// The mask whose components are the synapses, with the second marker shifted by `[y, x]`. Charges it.
    pub fn mask(&self, shift: [usize; 2], budget: &Budget) -> Result<Mask, Stopped> {
        budget.stage(Stage::Thresholding)?;
        match &self.markers {
            Markers::Spots(spots) => spots.mask(shift, Some(&self.region), budget),
            Markers::Masks([a, b]) => {
                let mut mask = b.shifted(shift, budget)?;
                mask.intersect(a);
                mask.intersect(&self.region);
                Ok(mask)
            }
        }
    }

    /// What overlap alone would give: the mean count with the second marker shifted four spot sizes up, down, left and
    /// right. What leaves the image comes in at the other side, so that as much is compared.
    pub fn chance_count(&self, what: &Measure, budget: &Budget) -> Result<f64, Stopped> {
        let window = self.used.background_radius.clamp(4, 1 << 20) as usize;
        let size = self.used.puncta.and_then(|puncta| puncta.size).map_or(window, |size| size.ceil() as usize);
        let [_, height, width] = self.region.shape().extents();
        let [down, right] = [height, width].map(|extent| (4 * size).min(extent / 2));
        let mut shifts = vec![[down, 0], [(height - down) % height, 0], [0, right], [0, (width - right) % width]];
        shifts.retain(|&shift| shift != [0, 0]);
        let counts = cpu::each(shifts, &|shift| {
            let scope = budget.scope();
            let mut mask = self.mask(shift, &scope)?;
            what.clean.apply(&mut mask, what.connectivity, budget)?;
            Ok::<_, Stopped>(Labelling::new(&mask, what.connectivity, Cpu::detect(), budget)?.components)
        })?;
        Ok(counts.iter().sum::<u64>() as f64 / counts.len().max(1) as f64)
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

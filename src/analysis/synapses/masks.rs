//! From the images, one at a time, to the mask whose components are the synapses.

use std::time::Instant;

use super::doubts;
use super::length::Dendrites;
use super::recipe::Recipe;
use super::report::ImageReport;
use super::sources::{Role, Sources};
use crate::analysis::homology::{Context, MaskPlan};
use crate::analysis::input::Decoded;
use crate::analysis::overlay::{self, Picture};
use crate::analysis::report::{InputReport, Level};
use crate::analysis::{Code, Error, Media, Timings, Warning};
use crate::complex::{Mask, Shape};
use crate::imaging::skeleton::Skeleton;
use crate::imaging::{self, Foreground, Image, Spacing, Thresholded, exposure, morphology};
use crate::{Budget, Stopped};

pub(super) struct Masks<'a> {
    /// Where both markers are, on the neuron and not excluded.
    pub overlap: Mask,
    pub mask_plan: MaskPlan,
    pub dendrites: Dendrites<'a>,
    pub images: Vec<ImageReport>,
    /// The first marker.
    pub described: InputReport,
    pub calibrations: Vec<(Role, Spacing)>,
    /// For `format=png`: the markers, and where synapses were looked for.
    pub picture: Option<Picture>,
    pub warnings: Vec<Warning>,
    pub timings: Timings,
}

impl<'a> Masks<'a> {
    pub fn new(sources: &'a Sources, recipe: &Recipe, context: Context<'_>) -> Result<Self, Error> {
        let Context { limits, budget, .. } = context;
        let start = Instant::now();
        let mut scope = budget.scope();
        let first = sources.decode(&sources.images[0], limits, &scope)?;
        let mut masks = Self::over(&first.image, sources, recipe, context)?;
        masks.timings.decode = start.elapsed();

        let (shape, mut first) = (first.image.shape, Some(first));
        let _region = budget.reserve(Mask::bytes_for(shape))?;
        let mut region = full(shape);
        for source in &sources.images {
            let decoding = Instant::now();
            let decoded = first.take().map_or_else(|| sources.decode(source, limits, &scope), Ok)?;
            masks.timings.decode += decoding.elapsed();
            if decoded.image.shape != shape {
                return Err(mismatch(shape, source.role, decoded.image.shape));
            }
            let mask = masks.threshold(source.role, decoded, recipe, &scope)?;
            match source.role {
                Role::MarkerA | Role::MarkerB => masks.overlap.intersect(&mask),
                Role::Structure => {
                    if sources.traces.is_empty() {
                        budget.stage("thinning")?;
                        masks.dendrites = Dendrites::Thinned(Skeleton::of(&mask, budget)?);
                    }
                    region.intersect(&morphology::dilate(&mask, pixels(recipe.structure_margin), &scope)?);
                }
                Role::Exclude => region.subtract(&mask),
            }
            scope = budget.scope();
        }
        if let Some(band) = masks.dendrites.band(shape, &scope)? {
            region.intersect(&band);
        }
        masks.overlap.intersect(&region);

        if let Some(picture) = &mut masks.picture
            && (sources.images.len() > 2 || !sources.traces.is_empty())
        {
            picture.overlay.draw(&region, overlay::SEARCHED, budget)?;
        }
        if masks.images[0].sha256 == masks.images[1].sha256 && sources.images[0].channel == sources.images[1].channel {
            masks.warnings.push(doubts::same_marker());
        }
        masks.timings.threshold = start.elapsed() - masks.timings.decode;
        Ok(masks)
    }

    /// Before any image has had its say. Refuses what does not fit the first one.
    fn over(image: &Image, sources: &'a Sources, recipe: &Recipe, context: Context<'_>) -> Result<Self, Error> {
        let (shape, Context { plan, limits, budget }) = (image.shape, context);
        let mut mask_plan = MaskPlan::new(&sources.options, shape)?;
        mask_plan.max_size = recipe.max_size.unwrap_or(u64::MAX);
        let picture = (plan.media == Media::Png).then(|| Picture::new(shape, plan.zoom, limits, budget));
        budget.charge(Mask::bytes_for(shape))?;
        Ok(Self {
            overlap: full(shape),
            mask_plan,
            dendrites: Dendrites::traced(&sources.traces, recipe.trace_width, shape)?,
            images: Vec::new(),
            described: InputReport::of_image(image, String::new()),
            calibrations: Vec::new(),
            picture: picture.transpose()?,
            warnings: Vec::new(),
            timings: Timings::default(),
        })
    }

    /// Notes all that the reply says of one image, and gives its mask.
    fn threshold(&mut self, role: Role, decoded: Decoded, recipe: &Recipe, budget: &Budget) -> Result<Mask, Error> {
        let Decoded { mut image, sha256 } = decoded;
        self.calibrations.extend(image.spacing.map(|spacing| (role, spacing)));
        self.warnings.extend(image.notices.drain(..).map(|notice| doubts::about(role, notice)));
        if let Some(picture) = self.picture.as_mut().filter(|_| role.is_marker()) {
            picture.overlay.expose(&image, Foreground::Bright, overlay::WHITE / 2, budget)?;
        }
        let stained = role.is_marker() && !exposure::is_two_valued(&image);
        if stained {
            self.warnings.extend(doubts::saturated(role, &image));
        }
        let background_removed = stained && recipe.background_radius > 0;
        if background_removed {
            image = remove_background(&image, recipe.background_radius, budget)?;
        }

        budget.stage("thresholding")?;
        let level = recipe.levels[role as usize];
        let Thresholded { mask, threshold, notices } = imaging::threshold(&image, level, Foreground::Bright, budget)?;
        let foreground_pixels = mask.count();
        // What a top-hat leaves is neither labels nor a ground.
        let notices = notices.into_iter().filter(|notice| !background_removed || notice.code == "constant_image");
        self.warnings.extend(notices.map(|notice| doubts::about(role, notice)));
        if stained {
            self.warnings.extend(doubts::not_punctate(role, foreground_pixels, image.shape));
        }
        self.images.push(ImageReport {
            role: role.name(),
            sha256,
            format: image.format.name(),
            background_removed,
            threshold: Level(threshold),
            foreground_pixels,
        });
        Ok(mask)
    }
}

fn remove_background(image: &Image, radius: u64, budget: &Budget) -> Result<Image, Stopped> {
    budget.stage("removing the background")?;
    morphology::top_hat(image, pixels(radius), budget)
}

fn pixels(radius: u64) -> usize {
    usize::try_from(radius).unwrap_or(usize::MAX)
}

fn full(shape: Shape) -> Mask {
    let mut mask = Mask::empty(shape);
    (0..shape.rows()).for_each(|row| mask.fill(row, 0..shape.width(), true));
    mask
}

fn mismatch(first: Shape, role: Role, shape: Shape) -> Error {
    let remedy = match (first.height(), first.width()) == (shape.height(), shape.width()) {
        true => "send stacks of the same planes, or use `project=max`",
        false => "send images of the same field, cropped and binned alike",
    };
    Error::new(Code::ShapeMismatch, format!("`marker_a` is {first} but `{}` is {shape}; {remedy}", role.name()))
}

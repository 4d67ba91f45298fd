//! The size of a pixel: the caller's word, or else the files'.

use serde::Serialize;
use utoipa::ToSchema;

use super::table::Cell;
use super::{Error, Options};
use crate::Warning;
use crate::complex::Shape;
use crate::image::Spacing;

/// The size of some pixels, where the image is calibrated.
#[derive(Clone, Copy, Default, Serialize, ToSchema)]
pub(crate) struct Extent {
    /// In a calibrated plane, the size in square microns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub area_um2: Option<f64>,
    /// In a calibrated volume, the size in cubic microns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_um3: Option<f64>,
}

impl Extent {
    pub fn of_pixel(spacing: Option<Spacing>, shape: Shape) -> Self {
        let of = |ndim| spacing.filter(|_| shape.ndim() == ndim);
        Self {
            area_um2: of(2).map(|spacing| spacing.y * spacing.x),
            volume_um3: of(3).and_then(|spacing| Some(spacing.z? * spacing.y * spacing.x)),
        }
    }

    pub fn times(self, pixels: u64) -> Self {
        let [area_um2, volume_um3] = [self.area_um2, self.volume_um3].map(|one| Some(one? * pixels as f64));
        Self { area_um2, volume_um3 }
    }

    pub fn columns<'a>(self) -> Vec<(&'static str, Cell<'a>)> {
        vec![("area_um2", self.area_um2.into()), ("volume_um3", self.volume_um3.into())]
    }
}

/// The size of a pixel in microns, as far as the caller gave it.
#[derive(Default, Serialize, ToSchema)]
pub(crate) struct Calibration {
    /// The distance between a volume's planes.
    #[serde(rename = "voxel_depth", skip_serializing_if = "Option::is_none")]
    z: Option<f64>,
    /// The height of a pixel.
    #[serde(rename = "pixel_height", skip_serializing_if = "Option::is_none")]
    y: Option<f64>,
    /// Its width.
    #[serde(rename = "pixel_size", skip_serializing_if = "Option::is_none")]
    x: Option<f64>,
}

impl Calibration {
    pub fn of(options: &Options) -> Self {
        Self { z: options.voxel_depth, y: options.pixel_height, x: options.pixel_size }
    }

    /// Is nothing left for a file to say?
    pub fn is_whole(&self, shape: Shape) -> bool {
        self.x.is_some() && (self.z.is_some() || shape.ndim() == 2)
    }

    /// `files` are those of the images that have a calibration.
    pub fn resolve(
        &self,
        files: &[(&str, Spacing)],
        shape: Shape,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Spacing>, Error> {
        let volume = shape.ndim() == 3;
        if self.z.is_some() && !volume {
            return Err(Error::bad_option("the option `voxel_depth` does not apply to a 2D image; leave it out"));
        }
        let mut settle = |given: Option<f64>, option: &str, axis: fn(&Spacing) -> Option<f64>| {
            given.or_else(|| {
                let mut sizes = files.iter().filter_map(|(role, spacing)| Some((role, axis(spacing)?)));
                let (first, size) = sizes.next()?;
                // Programs round the same calibration differently.
                if let Some((second, other)) = sizes.find(|(_, other)| (other / size - 1.0).abs() > 1e-3)
                    && warnings.iter().all(|warning| warning.code != Warning::SPACING_DIFFERS)
                {
                    let message = format!(
                        "The calibration of `{first}` is {size} µm, which was used, but that of `{second}` is {other} \
                         µm. Check that they show the same field, or give `{option}`."
                    );
                    warnings.push(Warning { code: Warning::SPACING_DIFFERS, message });
                }
                Some(size)
            })
        };
        let x = settle(self.x, "pixel_size", |spacing| Some(spacing.x));
        let y = settle(self.y.or(self.x), "pixel_height", |spacing| Some(spacing.y));
        let z = if volume { settle(self.z, "voxel_depth", |spacing| spacing.z) } else { None };
        match x.zip(y) {
            Some((x, y)) => Ok(Some(Spacing { z, y, x })),
            None if self.y.is_none() && self.z.is_none() => Ok(None),
            None => Err(Error::bad_option(
                "`pixel_height` and `voxel_depth` need `pixel_size` too, since no file is calibrated",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_that_disagree_are_named_unless_the_caller_decides() {
        let resolve = |given: Option<f64>, second: f64| {
            let files = [("marker_b", 0.325), ("structure", second)];
            let files = files.map(|(role, size)| (role, Spacing { z: Some(1.5), y: size, x: size }));
            let (options, mut warnings) = (Calibration { z: None, y: None, x: given }, Vec::new());
            let Spacing { z, y, x } = options.resolve(&files, Shape::volume(2, 2, 2), &mut warnings).unwrap().unwrap();
            ([z.unwrap(), y, x], warnings.iter().map(|warning| warning.code).collect::<Vec<_>>())
        };
        assert_eq!(resolve(None, 0.32500001), ([1.5, 0.325, 0.325], vec![]));
        assert_eq!(resolve(None, 0.65), ([1.5, 0.325, 0.325], vec![Warning::SPACING_DIFFERS]));
        assert_eq!(resolve(Some(0.1), 0.65), ([1.5, 0.1, 0.1], vec![]));
    }
}

//! The size of a pixel: the caller's word, or else the files'.

use crate::Warning;
use crate::analysis::Error;
use crate::complex::Shape;
use crate::imaging::Spacing;
use crate::pipeline::synapses::Role;

/// The options `voxel_depth`, `pixel_height` and `pixel_size`, in microns.
pub(super) struct Calibration {
    pub z: Option<f64>,
    pub y: Option<f64>,
    pub x: Option<f64>,
}

impl Calibration {
    /// `files` are those of the images that have a calibration.
    pub fn resolve(
        &self,
        files: &[(Role, Spacing)],
        shape: Shape,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Spacing>, Error> {
        let volume = shape.ndim() == 3;
        if self.z.is_some() && !volume {
            return Err(Error::bad_option("the option `voxel_depth` does not apply to a 2D image; leave it out"));
        }
        let mut settle = |given: Option<f64>, option: &str, axis: fn(&Spacing) -> Option<f64>| {
            given.or_else(|| {
                let mut sizes = files.iter().filter_map(|(role, spacing)| Some((role.name(), axis(spacing)?)));
                let (first, size) = sizes.next()?;
                // Programs round the same calibration differently.
                if let Some((second, other)) = sizes.find(|(_, other)| (other / size - 1.0).abs() > 1e-3)
                    && warnings.iter().all(|warning| warning.code != DIFFERS)
                {
                    let message = format!(
                        "The calibration of `{first}` is {size} µm, which was used, but that of `{second}` is {other} \
                         µm. Check that they show the same field, or give `{option}`."
                    );
                    warnings.push(Warning { code: DIFFERS, message });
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

const DIFFERS: &str = "calibration_differs";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_that_disagree_are_named_unless_the_caller_decides() {
        let resolve = |given: Option<f64>, second: f64| {
            let files = [(Role::MarkerB, 0.325), (Role::Structure, second)];
            let files = files.map(|(role, size)| (role, Spacing { z: Some(1.5), y: size, x: size }));
            let (options, mut warnings) = (Calibration { z: None, y: None, x: given }, Vec::new());
            let Spacing { z, y, x } = options.resolve(&files, Shape::volume(2, 2, 2), &mut warnings).unwrap().unwrap();
            ([z.unwrap(), y, x], warnings.iter().map(|warning| warning.code).collect::<Vec<_>>())
        };
        assert_eq!(resolve(None, 0.32500001), ([1.5, 0.325, 0.325], vec![]));
        assert_eq!(resolve(None, 0.65), ([1.5, 0.325, 0.325], vec![DIFFERS]));
        assert_eq!(resolve(Some(0.1), 0.65), ([1.5, 0.1, 0.1], vec![]));
    }
}

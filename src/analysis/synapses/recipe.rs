//! The options of a synapse count, checked against what was sent before any image is read.

use super::calibration::Calibration;
use super::sources::{Role, Sources};
use crate::analysis::homology::Plan;
use crate::analysis::options::{Options, invalid};
use crate::analysis::{Error, Media};
use crate::imaging::Value;

pub(super) struct Recipe {
    pub background_radius: u64,
    /// By role; `None` is Otsu's.
    pub levels: [Option<Value>; 4],
    pub structure_margin: u64,
    pub trace_width: f64,
    pub max_size: Option<u64>,
    pub calibration: Calibration,
    pub per_trace: bool,
}

impl Recipe {
    pub fn new(sources: &Sources, plan: &Plan) -> Result<Self, Error> {
        let options = &sources.options;
        let mut levels = [None; 4];
        for role in Role::ALL {
            levels[role as usize] = options.level(role.threshold())?;
            if !sources.has(role) {
                options.refuse(&[role.threshold()], &format!("a request with no `{}` image", role.name()))?;
            }
        }
        let structure_margin = options.integer("structure_margin").unwrap_or(0);
        if structure_margin > 0 && !sources.has(Role::Structure) {
            options
                .refuse(&["structure_margin"], "a request with no `structure` image (`trace_width` widens traces)")?;
        }
        let per_trace = options.flag("per_trace");
        if sources.traces.is_empty() {
            let names = if per_trace { &["trace_width", "per_trace"][..] } else { &["trace_width"] };
            options.refuse(names, "a request with no `traces`")?;
        }
        if per_trace && (plan.media != Media::Csv || plan.components) {
            options.refuse(&["per_trace"], "anything but `format=csv` without `include=components`")?;
        }
        let max_size = options.integer("max_size");
        if let (Some(least), Some(most)) = (options.integer("min_size"), max_size)
            && least > most
        {
            return Err(Error::bad_option(format!("`min_size={least}` and `max_size={most}` disagree: no size fits")));
        }
        options.selection()?;
        Ok(Self {
            background_radius: options.integer("background_radius").unwrap_or(4),
            levels,
            structure_margin,
            trace_width: within(options, "trace_width", 1.0, "pixels")?.unwrap_or(20.0),
            max_size,
            calibration: Calibration {
                x: within(options, "pixel_size", 1e-6, "microns")?,
                y: within(options, "pixel_height", 1e-6, "microns")?,
                z: within(options, "voxel_depth", 1e-6, "microns")?,
            },
            per_trace,
        })
    }
}

/// A size from `least` to a million, so that nothing computed from it overflows or vanishes.
fn within(options: &Options, name: &str, least: f64, unit: &str) -> Result<Option<f64>, Error> {
    match options.number(name) {
        Some(size) if !(least..=1e6).contains(&size) => {
            Err(invalid(name, options.text(name).unwrap_or_default(), format_args!("{least} to 1000000 {unit}")))
        }
        size => Ok(size),
    }
}

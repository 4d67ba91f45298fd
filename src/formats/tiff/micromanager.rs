//! Micro-Manager's NDTiff and its kin, in which each page gives its own place in JSON.

use std::collections::{BTreeMap, HashMap};

use serde::Deserialize;
use serde_json::Value;

use super::directory::{Container, Directory, tag};
use super::series::Series;
use crate::formats::ImageError;
use crate::formats::source::Dimension;
use crate::image::Spacing;
use crate::{Budget, Warning};

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Plane {
    #[serde(alias = "AxesPositions")]
    axes: Option<BTreeMap<String, Value>>,
    position_index: Option<Value>,
    frame_index: Option<Value>,
    channel_index: Option<Value>,
    slice_index: Option<Value>,
    channel: Option<Value>,
    #[serde(alias = "PixelSize_um")]
    pixel_size_um: Option<Value>,
}

impl Plane {
    fn read(page: &Directory<'_>) -> Option<Self> {
        let mut values = serde_json::Deserializer::from_slice(page.bytes(tag::MICRO_MANAGER).ok()?).into_iter();
        values.next()?.ok()
    }

    /// Its place along the scenes, time, the channels and z. Any axis of another name makes scenes.
    fn place(&self) -> [Value; 4] {
        let Some(axes) = &self.axes else {
            let indices = [&self.position_index, &self.frame_index, &self.channel_index, &self.slice_index];
            return indices.map(|index| index.clone().unwrap_or_default());
        };
        let named = ["time", "channel", "z"];
        let [time, channel, z] = named.map(|name| axes.get(name).cloned().unwrap_or_default());
        let mut others =
            Vec::from_iter(axes.iter().filter(|axis| !named.contains(&&**axis.0)).map(|axis| axis.1.clone()));
        [if others.len() == 1 { others.remove(0) } else { others.into() }, time, channel, z]
    }
}

/// Numbers may be written as text.
fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

/// The step along z, from the summary that follows the TIFF header after a mark.
fn z_step(file: Container<'_>) -> Option<f64> {
    #[derive(Deserialize)]
    struct Summary {
        #[serde(rename = "z-step_um")]
        step: f64,
    }
    let at = (8..40).step_by(4).find(|&at| file.size(at, 4) == Some(2_355_492))?;
    Some(serde_json::from_slice::<Summary>(file.fields(at + 8, file.size(at + 4, 4)?)?.bytes).ok()?.step.abs())
}

/// `time` is the dimension to give to time points where there is no other.
pub(super) fn describe(
    directories: &[Directory<'_>],
    time: Dimension,
    series: &mut Series,
    budget: &Budget,
) -> Result<(), ImageError> {
    series.forget_axes();
    // Along each axis, numbers ascend, and names come as they were acquired.
    let (mut seen, mut places): ([HashMap<String, usize>; 4], _) = (Default::default(), Vec::new());
    for &page in &series.pages {
        budget.check()?;
        let _memory = budget.reserve(32 * directories[page].bytes(tag::MICRO_MANAGER)?.len())?;
        let Some(plane) = Plane::read(&directories[page]) else {
            let lost = "the axes and the channels' names that it gives, and perhaps its calibration";
            series.warnings.push(Warning::metadata_ignored("Micro-Manager's description of a page", lost));
            return Ok(());
        };
        let (place, mut ranks) = (plane.place(), [0; 4]);
        for (axis, value) in place.iter().enumerate() {
            let (key, count) = (value.to_string(), seen[axis].len());
            budget.charge(128 + key.len())?;
            let rank = *seen[axis].entry(key).or_insert(count);
            ranks[axis] = value.as_i64().or_else(|| value.as_str()?.parse().ok()).unwrap_or(rank as i64);
        }
        let name =
            place[2].as_str().filter(|_| plane.axes.is_some()).or(plane.channel.as_ref().and_then(Value::as_str));
        places.push((ranks, page, String::from_iter(name.unwrap_or_default().chars().take(64))));
        if let Some(microns) = plane.pixel_size_um.as_ref().and_then(number).filter(|_| places.len() == 1) {
            series.spacing = Spacing::new(z_step(directories[page].file), microns, microns);
        }
    }
    places.sort();
    let [scenes, times, channels, depth] = seen.map(|seen| seen.len());
    let count = [scenes, times, channels, depth].into_iter().fold(1, usize::saturating_mul);
    if count != places.len() || places.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Ok(());
    }
    series.channel_names = places.iter().step_by(depth).take(channels).map(|place| place.2.clone()).collect();
    series.pages = places.iter().map(|place| place.1).collect();
    let time = if times == count { time } else { Dimension::Time };
    series.arrange_positions(scenes, &[(time, times), (Dimension::Channel, channels), (Dimension::Z, depth)]);
    Ok(())
}

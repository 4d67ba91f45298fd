//! What an image's values stand for, where its file or its colours say so.

use super::{Sample, Value};
use crate::Warning;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ValueKind {
    /// Nothing is said, or they are measurements.
    Intensity,
    /// Each names a segment, and 0 is the background.
    Labels,
    /// Probabilities or shares of a voxel, stored as whole numbers of which `one` stands for 1.
    Fractions { one: usize },
    /// Each is a colour, with `bits` bits each of red, green and blue, as in 0xRRGGBB. `used` says which of the three
    /// are not 0 throughout.
    Colours { bits: u32, used: [bool; 3] },
}

impl ValueKind {
    /// The automatic threshold, where none need be estimated.
    pub fn threshold(self) -> Option<Value> {
        (self == Self::Labels).then_some(Value::Integer(0))
    }

    /// Warns of a threshold that was meant for fractions, since it is held against the stored values.
    pub fn doubt_of(self, threshold: Option<Value>) -> Option<Warning> {
        let (Self::Fractions { one: one @ 2.. }, Some(threshold)) = (self, threshold.map(Value::to_f64)) else {
            return None;
        };
        if threshold <= 0.0 || threshold >= 1.0 {
            return None;
        }
        let message = format!(
            "The segmentation stores its fractions as whole numbers from 0 to {one}, so the threshold {threshold} \
             takes every voxel that is not 0. For the fraction {threshold}, give the threshold {}.",
            (threshold * one as f64).floor()
        );
        Some(Warning { code: "fractional_segmentation", message })
    }

    /// What orders values from dark to bright.
    pub fn brightness(self, value: i128) -> i128 {
        let Self::Colours { bits, .. } = self else { return value };
        let [red, green, blue] = [2, 1, 0].map(|place| (value >> (place * bits) & ((1 << bits) - 1)) as u16);
        u16::luma(red, green, blue).into()
    }

    /// The colour of a grey.
    pub fn of_grey(self, value: i128) -> Option<i128> {
        self.colour([true; 3], value)
    }

    /// The colour that has this value in the red or green channel, if the image uses no other.
    pub fn in_only_channel(self, value: i128) -> Option<i128> {
        match self {
            Self::Colours { used: used @ ([true, false, false] | [false, true, false]), .. } => {
                self.colour(used, value)
            }
            _ => None,
        }
    }

    /// With `value` in some channels, and 0 in the others.
    fn colour(self, channels: [bool; 3], value: i128) -> Option<i128> {
        let Self::Colours { bits, .. } = self else { return None };
        let colour = channels.into_iter().fold(0, |colour, is_set| colour << bits | if is_set { value } else { 0 });
        (1..1 << bits).contains(&value).then_some(colour)
    }
}

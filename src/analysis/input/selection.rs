//! Saying which plane or volume was taken.

use serde::Serialize;
use utoipa::ToSchema;

use crate::analysis::options::{Options, Projection, Word};
use crate::formats::Channel;

/// The options that picked the plane or volume, as far as any did.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub(crate) struct SelectionSettings {
    #[serde(flatten)]
    pub reading: ReadingSettings,
    /// The series, position or tile taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scene: Option<usize>,
    /// The channel taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<ChannelSetting>,
    /// The z-plane taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slice: Option<usize>,
    /// The time point taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<usize>,
    /// `max` if the volume was projected along z.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub project: Option<&'static str>,
    /// The stored axes, as the caller gave them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axes: Option<String>,
    /// True if the files were the slices of one volume.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stack: Option<bool>,
    /// The box that was cut out, as the caller gave it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crop: Option<String>,
}

/// How numbers were read that do not say what they are.
#[derive(Debug, Clone, Copy, Default, Serialize, ToSchema)]
pub(crate) struct ReadingSettings {
    /// What a bare array, a table or an .npy was taken for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub r#as: Option<&'static str>,
    /// Whether a table's first row was taken for names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header: Option<bool>,
    /// The same for its first column.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row_names: Option<bool>,
    /// The lines above a table that were passed over, such as a title.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub skip_lines: Option<usize>,
}

/// A channel's number, its name or its colour.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum ChannelSetting {
    Number(usize),
    Name(String),
}

impl SelectionSettings {
    pub fn new(options: &Options) -> Self {
        let channel = options.channel.clone().map(|channel| match channel {
            Channel::Number(number) => ChannelSetting::Number(number),
            Channel::Name(name) => ChannelSetting::Name(name),
        });
        let project = options.project.filter(|&project| project != Projection::None).map(Word::word);
        let (slice, frame, stack) = (options.slice, options.frame, options.stack.filter(|&stack| stack));
        let crop = options.crop.clone().map(|(_, text)| text);
        let reading = ReadingSettings {
            r#as: options.r#as.map(Word::word),
            header: options.header,
            row_names: options.row_names,
            skip_lines: options.skip_lines,
        };
        Self { reading, crop, scene: options.scene, channel, slice, frame, project, axes: options.axes.clone(), stack }
    }
}

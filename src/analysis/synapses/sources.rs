//! Which file, or which channel of one, plays which part.

use std::rc::Rc;

use crate::Budget;
use crate::analysis::input::{self, Decoded, Input};
use crate::analysis::options::{Options, invalid, nearest, quoted};
use crate::analysis::{Code, Error, Limits, Part};
use crate::imaging::traces::{self, Trace};
use crate::imaging::{Channel, Selection};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    MarkerA,
    MarkerB,
    Structure,
    Exclude,
}

impl Role {
    /// In the order of the option `channels`.
    pub const ALL: [Self; 4] = [Self::MarkerA, Self::MarkerB, Self::Structure, Self::Exclude];

    /// The name of its file part.
    pub fn name(self) -> &'static str {
        ["marker_a", "marker_b", "structure", "exclude"][self as usize]
    }

    /// The name of its threshold's option.
    pub fn threshold(self) -> &'static str {
        ["threshold_a", "threshold_b", "threshold_structure", "threshold_exclude"][self as usize]
    }

    pub fn is_marker(self) -> bool {
        matches!(self, Self::MarkerA | Self::MarkerB)
    }
}

/// An image that has not been read yet.
pub(super) struct Source<'a> {
    pub role: Role,
    input: Rc<Input<'a>>,
    pub channel: Option<Channel>,
}

pub(super) struct Sources<'a> {
    /// In the order of their roles, so the first two are the markers.
    pub images: Vec<Source<'a>>,
    pub traces: Vec<Trace>,
    /// The request's, and those beside any JSON input.
    pub options: Options,
    /// Every file, in the order of the roles and then the traces.
    pub files: Vec<&'a [u8]>,
    /// The name of the first marker's file.
    pub name: Option<String>,
}

const WHAT_TO_SEND: &str = "send the file parts `marker_a` and `marker_b`, and optionally `structure`, `exclude` and \
    `traces`; or one multi-channel file with `channels`, such as `channels=1,2,3`";

fn bad_request(cause: impl std::fmt::Display) -> Error {
    Error::new(Code::BadRequest, format!("{cause}; {WHAT_TO_SEND}"))
}

/// Says which part an error is about.
fn about(part: &str, error: impl Into<Error>) -> Error {
    let mut error = error.into();
    error.detail = format!("`{part}`: {}", error.detail);
    error
}

impl<'a> Sources<'a> {
    pub fn new(parts: &'a [Part], mut options: Options, budget: &Budget) -> Result<Self, Error> {
        let Sorted { by_role, combined, trace_files } = sort(parts)?;
        let (mut inputs, mut files) = (Vec::new(), Vec::new());
        for (role, part) in Role::ALL.into_iter().zip(by_role) {
            let Some(part) = part else {
                inputs.push(None);
                continue;
            };
            let input = match part.bytes.is_empty() {
                true => Err(Error::new(Code::BadRequest, "the file is empty; save or copy it again")),
                false => Input::new(std::slice::from_ref(part), options.clone(), budget),
            };
            let input =
                input.map_err(|error| if combined && role.is_marker() { error } else { about(role.name(), error) })?;
            options = input.options.clone();
            inputs.push(Some(Rc::new(input)));
            files.push(&part.bytes[..]);
        }

        let channels = channels(&options)?;
        if combined && channels.is_empty() {
            return Err(bad_request("there is one image and no `channels`"));
        }
        let mut images = Vec::new();
        for (i, role) in Role::ALL.into_iter().enumerate() {
            let (channel, name) = (channels.get(i).copied(), role.name());
            let input = match (&inputs[i], channel) {
                (_, Some(_)) if combined && channels[..i].contains(&channels[i]) => {
                    return Err(Error::bad_option("`channels` names one channel twice; give each its own"));
                }
                (Some(_), Some(_)) if combined && i > 0 => {
                    return Err(Error::bad_option(format!("`channels` and a file part both give `{name}`; keep one")));
                }
                (None, Some(_)) if combined => inputs[0].clone(),
                (None, Some(_)) => {
                    return Err(Error::bad_option(format!(
                        "`channels` has a channel for `{name}`, which was not sent"
                    )));
                }
                (input, _) => input.clone(),
            };
            images.extend(input.map(|input| Source { role, input, channel }));
        }

        let mut traces = Vec::new();
        let text = options.text("traces").map(|text| (text.as_bytes(), None));
        if text.is_some() && !trace_files.is_empty() {
            return Err(Error::bad_option("`traces` is given both as an option and as a file; keep one"));
        }
        for (bytes, name) in trace_files.iter().map(|part| (&part.bytes[..], part.file_name.as_deref())).chain(text) {
            traces.extend(traces::read(bytes, name, budget).map_err(|error| about("traces", error))?);
        }
        files.extend(trace_files.iter().map(|part| &part.bytes[..]));
        Ok(Self { images, traces, options, files, name: by_role[0].and_then(|part| part.file_name.clone()) })
    }

    pub fn has(&self, role: Role) -> bool {
        self.images.iter().any(|source| source.role == role)
    }

    pub fn decode(&self, source: &Source, limits: &Limits, budget: &Budget) -> Result<Decoded, Error> {
        let selection = Selection { channel: source.channel, ..self.options.selection()? };
        source.input.select(&selection, limits, budget).map_err(|mut error| {
            if matches!(error.code, Code::AmbiguousAxes | Code::BadOption) && error.detail.contains("channel") {
                error.detail += " (here the option is `channels`, with one for each image in turn)";
            }
            about(source.role.name(), error)
        })
    }
}

/// The file parts, by what they are for.
struct Sorted<'a> {
    by_role: [Option<&'a Part>; 4],
    /// The first image holds both markers, and perhaps more.
    combined: bool,
    trace_files: Vec<&'a Part>,
}

fn sort(parts: &[Part]) -> Result<Sorted<'_>, Error> {
    let (mut by_role, mut others, mut trace_files) = ([None; 4], Vec::new(), Vec::new());
    let names = Role::ALL.map(Role::name);
    for part in parts {
        let field = part.field.as_deref().unwrap_or_default();
        match names.iter().position(|&name| name == field) {
            Some(i) if by_role[i].replace(part).is_some() => {
                return Err(bad_request(format_args!("there are two parts called `{field}`")));
            }
            Some(_) => {}
            None if field == "traces" => trace_files.push(part),
            None => others.push(part),
        }
    }
    match (by_role[0], by_role[1], &others[..]) {
        (Some(_), _, []) => {}
        (None, None, &[part]) => by_role[0] = Some(part),
        (None, _, []) => return Err(bad_request("`marker_a` is missing")),
        (_, _, [.., stray]) => {
            let field = stray.field.as_deref().unwrap_or_default();
            let meant = nearest(field, &[&names[..], &["traces"]].concat());
            let hint = meant.map(|name| format!(" (did you mean `{name}`?)")).unwrap_or_default();
            return Err(bad_request(format_args!("the part {} has no role{hint}", quoted(field))));
        }
    }
    Ok(Sorted { by_role, combined: by_role[1].is_none(), trace_files })
}

fn channels(options: &Options) -> Result<Vec<Channel>, Error> {
    let Some(text) = options.text("channels") else { return Ok(Vec::new()) };
    if !(2..=4).contains(&text.split(',').count()) {
        return Err(invalid(
            "channels",
            text,
            "those of the two markers, then of the structure and of what to exclude",
        ));
    }
    text.split(',').map(|item| input::channel("channels", item.trim())).collect()
}

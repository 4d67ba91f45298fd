//! Which file, or which channel of one, plays which part.

use std::rc::Rc;

use super::requests;
use crate::analysis::csv::Heading;
use crate::analysis::files::{self, Files, named_files};
use crate::analysis::input::Input;
use crate::analysis::options::{Options, nearest, quoted};
use crate::analysis::{Error, Job, Part, bundle, region};
use crate::formats::read::Metadata;
use crate::formats::{Channel, Choice, Selection, traces};
use crate::image::Image;
use crate::image::region::Region;
use crate::image::trace::Trace;
use crate::pipeline::Limits;
use crate::pipeline::synapses::Role;
use crate::{Budget, Warning};

/// An image that has not been read yet.
pub(super) struct Source<'a> {
    pub role: Role,
    pub input: Rc<Input<'a>>,
    pub channel: Option<Channel>,
    /// Of its file.
    pub name: Option<&'a str>,
}

pub(super) struct Sources<'a> {
    /// In the order of their roles, so the first two are the markers.
    pub images: Vec<Source<'a>>,
    /// As they were drawn.
    pub traces: Vec<Trace>,
    /// About the files of the traces.
    pub warnings: Vec<Warning>,
    pub region: Option<Rc<Region>>,
    /// Every file, in the order of the roles, and then the traces or the region.
    pub files: Vec<&'a Part>,
}

const WHAT_TO_SEND: &str = "send the file parts `marker_a` and `marker_b`, and optionally `structure`, `exclude` and \
    `traces`; or one multi-channel file with `channels`, such as `channels=1,2,3`";

fn bad_request(cause: impl std::fmt::Display) -> Error {
    Error::bad_request(format!("{cause}; {WHAT_TO_SEND}"))
}

impl<'a> Sources<'a> {
    /// Adds the options that stand beside any JSON input to the request's.
    pub fn new(sent: &Files<'a>, options: &mut Options, limits: &Limits, budget: &Budget) -> Result<Self, Error> {
        let by_role = by_role(sent)?;
        // The first image then holds both markers, and perhaps more.
        let combined = by_role[1].is_none();
        let mut inputs = Vec::new();
        for (role, part) in Role::ALL.into_iter().zip(by_role) {
            let input = part.map(|part| Input::of_file(part, options, limits, budget)).transpose();
            inputs.push(
                input.map_err(|error| if combined && role.is_marker() { error } else { error.about(role.name()) })?,
            );
        }

        let region = region::read(sent, options, limits, budget)?.map(Rc::new);
        let restricted = |input: Input<'a>| Rc::new(input.restricted(options, region.clone()));
        let inputs = Vec::from_iter(inputs.into_iter().map(|input| input.map(restricted)));

        let channels = options.channels.as_ref().map_or(&[][..], |(channels, _)| channels);
        if combined && channels.is_empty() {
            return Err(bad_request("there is one image and no `channels`"));
        }
        requests::check_channels(options, |role| inputs[role as usize].is_some())?;
        let mut images = Vec::new();
        for (i, role) in Role::ALL.into_iter().enumerate() {
            let channel = channels.get(i).cloned();
            let input = if combined && channel.is_some() { inputs[0].clone() } else { inputs[i].clone() };
            images.extend(input.map(|input| Source { role, name: input.sent[0].file().name, input, channel }));
        }

        let trace_files = sent.all(&files::TRACES);
        let mut traces = requests::written_traces(options, !trace_files.is_empty(), budget)?;
        let mut warnings = Vec::new();
        for part in &trace_files {
            let part = bundle::unwrapped(part, limits, budget).map_err(|error| error.about("traces"))?;
            let read = traces::read(&part.bytes, part.file_name.as_deref(), &mut warnings, budget);
            traces.extend(read.map_err(|error| Error::from(error).about("traces"))?);
        }
        let files = by_role.into_iter().flatten().chain(trace_files).chain(sent.all(&files::REGION)).collect();
        if region.is_some() && !traces.is_empty() {
            return Err(requests::traces_with_region());
        }
        Ok(Self { images, traces, warnings, region, files })
    }

    /// A row goes by the first marker's file.
    pub fn heading(&self) -> Heading {
        let images = self.images.iter().filter_map(|source| Some((source.role.name(), source.name?.into())));
        let files = images
            .chain([&files::TRACES, &files::REGION].map(|spec| spec.names_in(self.files.iter().copied())))
            .collect();
        Heading { name: self.files[0].file_name.clone(), files, ..Heading::default() }
    }

    pub fn has(&self, role: Role) -> bool {
        self.images.iter().any(|source| source.role == role)
    }
}

impl Source<'_> {
    pub fn shares_file_with(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.input, &other.input)
    }

    pub fn read(
        &self,
        selection: &Selection,
        limits: &Limits,
        budget: &Budget,
    ) -> Result<(Image, Metadata, Option<String>), Error> {
        let selection = Selection { channel: self.channel.clone(), ..selection.clone() };
        self.input.read_whole(&selection, limits, budget).map_err(|error| {
            let of_channels =
                error.choices.iter().any(|choice| matches!(choice, Choice::Channel(_) | Choice::Axes("yxc")));
            let hint =
                if of_channels { " (here the option is `channels`, with one for each image in turn)" } else { "" };
            error.followed_by(hint).about(self.role.name())
        })
    }
}

fn by_role<'a>(sent: &Files<'a>) -> Result<[Option<&'a Part>; 4], Error> {
    let mut by_role = [None; 4];
    for role in Role::ALL {
        by_role[role as usize] = sent.one(role.file()).map_err(bad_request)?;
    }
    match (by_role[0], by_role[1], &sent.others[..]) {
        (Some(_), _, []) => {}
        (None, None, &[part]) => by_role[0] = Some(part),
        (None, _, []) => return Err(bad_request("`marker_a` is missing")),
        (_, _, [.., stray]) => {
            let field = stray.field.as_deref().unwrap_or_default();
            let meant = nearest(field, &Vec::from_iter(named_files(Job::Synapses).map(|spec| spec.name)));
            let hint = meant.map(|name| format!(" (did you mean `{name}`?)")).unwrap_or_default();
            return Err(bad_request(format_args!("the part {} has no role{hint}", quoted(field))));
        }
    }
    Ok(by_role)
}

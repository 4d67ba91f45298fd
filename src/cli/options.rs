//! A job's options and named files as flags, from the same catalogues as the service's parameters.

use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};

use crate::analysis::{FileSpec, Job, OPTIONS, OptionKind, OptionSpec, name, named_files};

/// A command that runs jobs, and so takes their options.
pub(super) trait RunsJobs {
    const JOBS: &'static [Job];
}

/// Flattened into the command `C`. Values stay text: the job judges them, in the words that the service uses.
pub(super) struct OptionFlags<C> {
    pub given: Vec<(String, String)>,
    /// Each with the name of the part that it stands for.
    pub files: Vec<(&'static str, PathBuf)>,
    command: PhantomData<C>,
}

impl<C: RunsJobs> OptionFlags<C> {
    /// Whether the option was given with this value.
    pub fn has(&self, name: &str, value: &str) -> bool {
        self.given.iter().any(|given| given.0 == name && given.1.trim().eq_ignore_ascii_case(value))
    }

    /// One per name, though the catalogue may describe an option differently for different jobs.
    fn specs() -> Vec<&'static OptionSpec> {
        let mut specs: Vec<&OptionSpec> = Vec::new();
        for spec in OPTIONS.iter().filter(|spec| spec.jobs.iter().any(|job| C::JOBS.contains(job))) {
            if specs.iter().all(|other| other.name != spec.name) {
                specs.push(spec);
            }
        }
        specs
    }

    /// The named files, or only those that are no option as well.
    fn file_specs(with_options: bool) -> impl Iterator<Item = &'static FileSpec> {
        let is_option = |file: &&FileSpec| OPTIONS.iter().any(|spec| spec.name == file.name);
        // The first job is the one on a single input, which takes every file that its batch does.
        named_files(C::JOBS[0]).filter(move |file| with_options || !is_option(file))
    }
}

fn long_flag(name: &'static str, help: &'static str) -> Arg {
    // Clap wants names that live for ever, and a process builds its flags once.
    let long: &'static str = name.replace('_', "-").leak();
    Arg::new(name).long(long).aliases((long != name).then_some(name)).help(help)
}

fn file_flag(spec: &'static FileSpec) -> Arg {
    long_flag(spec.name, spec.help).action(ArgAction::Append).value_name("FILE").value_parser(value_parser!(PathBuf))
}

fn flag(spec: &'static OptionSpec) -> Arg {
    let flag = long_flag(spec.name, spec.help).action(ArgAction::Append).allow_negative_numbers(true);
    // A crop may count from the end.
    let flag = flag.allow_hyphen_values(spec.name == name!(crop)).help_heading("Job options");
    match spec.kind {
        OptionKind::Verbatim(example) | OptionKind::Text(example) => {
            flag.value_name("TEXT").help(format!("{} [example: {example}]", spec.help))
        }
        OptionKind::Choice(words) | OptionKind::List(words) => {
            flag.value_name("WORD").help(format!("{} [values: {}]", spec.help, words.join(", ")))
        }
        OptionKind::Integer(..) => flag.value_name("N"),
        OptionKind::Number(..) => flag.value_name("NUMBER"),
        OptionKind::Flag => flag.value_name("BOOL").num_args(0..=1).require_equals(true).default_missing_value("true"),
    }
}

impl<C: RunsJobs> Args for OptionFlags<C> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::file_specs(false).map(file_flag)).args(Self::specs().into_iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<C: RunsJobs> FromArgMatches for OptionFlags<C> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let named = |&FileSpec { name, .. }: &FileSpec| {
            matches.get_many::<PathBuf>(name).into_iter().flatten().map(move |path| (name, path.clone()))
        };
        let (mut given, mut files) = (Vec::new(), Vec::from_iter(Self::file_specs(false).flat_map(named)));
        for OptionSpec { name, .. } in Self::specs() {
            for value in matches.get_many::<String>(name).into_iter().flatten() {
                // An option that may also be sent as a file is its path, unless it is JSON.
                let is_path = || !value.trim_start().starts_with(['[', '{']) || Path::new(value).exists();
                match Self::file_specs(true).any(|file| file.name == *name) && is_path() {
                    true => files.push((name, value.into())),
                    false => given.push(((*name).into(), value.clone())),
                }
            }
        }
        Ok(Self { given, files, command: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

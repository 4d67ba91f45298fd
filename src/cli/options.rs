//! A job's options as flags, from the same catalogue as the service's parameters.

use std::marker::PhantomData;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::analysis::{Job, OPTIONS, OptionKind, OptionSpec};

/// A command that runs jobs, and so takes their options.
pub(super) trait RunsJobs {
    const JOBS: &'static [Job];
}

/// Flattened into the command `C`. Values stay text: the job judges them, in the words that the service uses.
pub(super) struct OptionFlags<C> {
    pub given: Vec<(String, String)>,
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
}

fn flag(spec: &'static OptionSpec) -> Arg {
    // Clap wants names that live for ever, and a process builds its flags once.
    let long: &'static str = spec.name.replace('_', "-").leak();
    let mut flag = Arg::new(spec.name).long(long).action(ArgAction::Append).allow_negative_numbers(true);
    if long != spec.name {
        flag = flag.alias(spec.name);
    }
    let flag = flag.help(spec.help).help_heading("Job options");
    match spec.kind {
        OptionKind::Text(example) => flag.value_name("TEXT").help(format!("{} [example: {example}]", spec.help)),
        OptionKind::Choice(words) | OptionKind::List(words) => {
            flag.value_name("WORD").help(format!("{} [values: {}]", spec.help, words.join(", ")))
        }
        OptionKind::Integer(_) => flag.value_name("N"),
        OptionKind::Number => flag.value_name("NUMBER"),
        OptionKind::Flag => flag.value_name("BOOL").num_args(0..=1).require_equals(true).default_missing_value("true"),
    }
}

impl<C: RunsJobs> Args for OptionFlags<C> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::specs().into_iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<C: RunsJobs> FromArgMatches for OptionFlags<C> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = Self::specs().into_iter().flat_map(|spec| {
            matches.get_many::<String>(spec.name).into_iter().flatten().map(|value| (spec.name.into(), value.clone()))
        });
        Ok(Self { given: given.collect(), command: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

//! What every command that runs a job does: read files, run, and write the reply.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::Failure;
use super::limits::LimitFlags;
use super::options::OptionFlags;
use super::progress::Progress;
use crate::Budget;
use crate::analysis::{self, Error, Job, Media, Part, Reply, Request, Word, name, options_of};

#[derive(Args)]
pub(super) struct JobFlags {
    /// Write the reply to this file instead of standard output. A name that ends in .csv or .png implies --format
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub limits: LimitFlags,
}

impl JobFlags {
    /// Runs one job on `files`, each with the multipart field that it stands for, if any, and on those of the flags.
    pub fn run<'a, C>(
        &self,
        job: Job,
        flags: OptionFlags<C>,
        files: impl IntoIterator<Item = (Option<&'a str>, &'a Path)>,
    ) -> Result<(), Failure> {
        let mut options = flags.given;
        if options_of(job).any(|spec| spec.name == name!(format)) {
            self.imply_format(&mut options, None);
        }
        let progress = Progress::start();
        let budget = progress.budget(self.limits.memory());
        let mut parts = Vec::new();
        let mut files = Vec::from_iter(files);
        files.extend(flags.files.iter().map(|(field, path)| (Some(*field), path.as_path())));
        for (field, path) in files {
            self.refuse_to_overwrite(path)?;
            parts.push(Part { field: field.map(Into::into), ..read_part(path, &budget)? });
        }
        let reply = analysis::run(job, &Request { options, parts }, &self.limits.limits(), &budget)?;
        progress.bar().set_message("writing");
        // The line would mingle with a reply on the same terminal, also by way of a pipe.
        let _progress = self.output.is_some().then_some(progress);
        self.write(reply)
    }

    /// Where no flag gives the format, takes it from the name of the output, or else takes `default`.
    pub fn imply_format(&self, options: &mut Vec<(String, String)>, default: Option<Media>) {
        let ending = self.output.as_deref().and_then(Path::extension).unwrap_or_default();
        let named =
            [Media::Json, Media::Csv, Media::Png].into_iter().find(|media| ending.eq_ignore_ascii_case(media.word()));
        if options.iter().all(|(name, _)| name != name!(format)) {
            options.extend(named.or(default).map(|media| (name!(format).into(), media.word().into())));
        }
    }

    pub fn refuse_to_overwrite(&self, input: &Path) -> Result<(), Failure> {
        let output = self.output.as_ref().and_then(|path| path.canonicalize().ok());
        match output.is_some() && output == input.canonicalize().ok() {
            true => Err(Failure(format!("{} is an input; give --output another file", input.display()))),
            false => Ok(()),
        }
    }

    pub fn write(&self, reply: Reply) -> Result<(), Failure> {
        if matches!(reply.media, Media::Png | Media::Mask) && self.output.is_none() && io::stdout().is_terminal() {
            return Err(Failure("the reply is an image; name a file for it with --output".into()));
        }
        write_output(self.output.as_deref(), |out| reply.write_to(out))
    }
}

/// A file, or standard input for `-`, charged to `budget`.
pub(super) fn read_part(path: &Path, budget: &Budget) -> Result<Part, Error> {
    const STEP: u64 = 16 << 20;
    let unreadable = |error| Error::bad_request(format!("cannot read {}: {error}", path.display()));
    let (mut source, length, file_name): (Box<dyn Read>, _, _) = if path == "-" {
        (Box::new(io::stdin()), 0, None)
    } else {
        let file = File::open(path).map_err(unreadable)?;
        let length = usize::try_from(file.metadata().map_err(unreadable)?.len()).unwrap_or(usize::MAX);
        (Box::new(file), length, path.file_name().map(|name| name.to_string_lossy().into_owned()))
    };
    let mut memory = budget.reserve(length)?;
    let mut bytes = Vec::with_capacity(length);
    // A pipe has no length, and may have no end.
    while source.by_ref().take(STEP).read_to_end(&mut bytes).map_err(unreadable)? > 0 {
        memory.grow_to(bytes.len())?;
    }
    budget.keep(memory);
    Ok(Part { field: None, file_name, bytes: bytes.into() })
}

/// Writes to the file, or else to standard output. A reader that leaves early, as `head` does, is no failure.
pub(super) fn write_output(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let path = path.filter(|&path| path != "-");
    let sink: io::Result<Box<dyn Write>> = match path {
        Some(path) => File::create(path).map(|file| Box::new(file) as _),
        None => Ok(Box::new(io::stdout().lock())),
    };
    let written = sink.and_then(|sink| {
        let mut out = BufWriter::with_capacity(64 << 10, sink);
        write(&mut out).and_then(|()| out.flush())
    });
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure(format!("cannot write {}: {error}", path.unwrap_or(Path::new("the reply")).display())))
        }
        _ => Ok(()),
    }
}

//! `/homology` on an array that lies in chunks with other processes. Passes and summaries travel as sealed bytes.

use flate2::Crc;
use serde_json::Value;

use super::subject::Subject;
use crate::Budget;
use crate::analysis::options::Contents;
use crate::analysis::report::VERSION;
use crate::analysis::{Code, Error, Job, Media, Options, Part};
use crate::complex::Window;
use crate::formats::Selection;
use crate::formats::read::{Elsewhere, Reader, Take};
use crate::image::{Slabs, Values};
use crate::pipeline::{Detail, Limits, Outcome, Pass, Summary};
use crate::wire::Wire;

/// It changes whenever the layout or the meaning of what is sealed does.
const FORMAT: u32 = 1;

fn mark() -> String {
    format!("image-homology {VERSION}, format {FORMAT}\n")
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

fn seal(value: &impl Wire) -> Vec<u8> {
    let mut bytes = mark().into_bytes();
    value.put(&mut bytes);
    bytes.extend(checksum(&bytes));
    bytes
}

fn unseal<T: Wire>(bytes: &[u8]) -> Result<T, Error> {
    let damaged = || Error::bad_request("the bytes from another process are damaged, or are not what was asked for");
    let (sealed, _) = bytes.split_last_chunk().filter(|(sealed, sum)| checksum(sealed) == **sum).ok_or_else(damaged)?;
    let mut rest = sealed.strip_prefix(mark().as_bytes()).ok_or_else(|| {
        Error::bad_request(format!(
            "another process has a version of image-homology other than {VERSION}; install one everywhere"
        ))
    })?;
    T::take(&mut rest).filter(|_| rest.is_empty()).ok_or_else(damaged)
}

pub(crate) struct Chunked {
    options: Options,
    subject: Subject,
    /// For each axis of the array.
    pub takes: Vec<Take>,
}

impl Chunked {
    /// `array` is an [`Elsewhere`] as JSON.
    pub fn new(array: &str, options: &[(String, String)]) -> Result<Self, Error> {
        let mut options = Options::parse(Job::Homology, options)?;
        if options.r#as.is_some_and(|contents| contents != Contents::Pixels) {
            return Err(Error::bad_option("an array in chunks is an image, so `as` can only be `pixels`"));
        }
        options.r#as = Some(Contents::Pixels);
        options.refuse_those_of_tables()?;
        if let Some(option) = options.needs_whole().or((options.media() == Media::Csv).then(|| "format=csv".into())) {
            return Err(Error::bad_option(format!("`{option}` needs the whole image in one process; leave it out")));
        }
        options.segment()?;
        let array: Elsewhere =
            serde_json::from_str(array).map_err(|error| Error::new(Code::BadJson, error.to_string()))?;
        let crop = options.crop.clone().map(|(crop, _)| crop).unwrap_or_default();
        let (metadata, takes) = array.select(&options.selection()?, &crop)?;
        let mut reduce = options.reduce(Detail::Summary, &Limits::DEFAULT)?;
        reduce.detail = Detail::Summary;
        Ok(Self { subject: Subject::new(metadata, &options, reduce)?, options, takes })
    }

    pub fn first_pass(&self) -> Result<Vec<u8>, Error> {
        Ok(seal(&Pass::first(&self.options.segment()?, &self.subject.what)))
    }

    /// `chunk` is a .npy of z, y and x, which starts at `origin` in what is taken of the array.
    pub fn summarise(pass: &[u8], chunk: &Part, origin: [usize; 3], budget: &Budget) -> Result<Vec<u8>, Error> {
        let (pass, files) = (unseal::<Pass>(pass)?, [chunk.file()]);
        let selection = Selection { axes: Some("zyx".into()), ..Selection::default() };
        let mut reader = Reader::open(&files, &selection, u64::MAX, budget)?;
        let values = reader.read(Window::all(reader.shape()), budget)?;
        let window = Window { whole: pass.whole, origin, shape: pass.whole.resized(values.shape.extents()) };
        if !window.is_sound() || window.shape.pixels() != values.shape.pixels() {
            return Err(Error::new(
                Code::ShapeMismatch,
                format!("a {} chunk at {origin:?} leaves the array", values.shape),
            ));
        }
        Ok(seal(&pass.summarise(Values { shape: window.shape, ..values }, window, budget)?))
    }

    /// Of boxes that each lie right behind the one before.
    pub fn merge(summaries: &[&[u8]], budget: &Budget) -> Result<Vec<u8>, Error> {
        let mut summaries = summaries.iter().map(|bytes| unseal::<Summary>(bytes));
        let first = summaries.next().ok_or_else(|| Error::bad_request("there is no summary to merge"))??;
        Ok(seal(&summaries.try_fold(first, |sum, next| Ok::<_, Error>(sum.merge(next?, budget)?))?))
    }

    /// From a pass and its summary of the whole: the reply, or else the next pass.
    pub fn conclude(self, pass: &[u8], summary: &[u8]) -> Result<Result<Value, Vec<u8>>, Error> {
        let how = self.options.segment()?;
        let counted = match unseal::<Pass>(pass)?.conclude(&unseal(summary)?, &how, &self.subject.what)? {
            Outcome::Next(pass) => return Ok(Err(seal(&pass))),
            Outcome::Counted(counted) => *counted,
        };
        let mut reply =
            serde_json::to_value(self.subject.report_counted(counted, &how, &self.options)).expect("it is JSON");
        // The field's sizes do not add up over chunks that cut planes.
        let fields = reply.as_object_mut().expect("it is an object");
        fields.retain(|key, _| !["matrices", "vector_field", "relation_order"].contains(&&key[..]));
        Ok(Ok(reply))
    }
}

//! Images whose values are labels: the mask of one or of all, and the runs of each.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use bytemuck::Pod;

use super::Clean;
use crate::budget::Stage;
use crate::buffer::Buffer;
use crate::complex::{Mask, ones};
use crate::cpu::{self, Cpu};
use crate::image::threshold::pack;
use crate::image::threshold::warnings::is_grey;
use crate::image::visible::{Visible, opaque_runs};
use crate::image::{Foreground, Sample, SampleType, Slabs, Value, Values, with_values};
use crate::labelling::sparse::{self, BYTES_PER_SPAN, Lattice, Span};
use crate::{Budget, Stopped};

/// Scaling leaves labels this near to whole numbers.
const TOLERANCE: f64 = 0.001;

pub(crate) struct LabelMask {
    pub mask: Mask,
    /// Of the mask of all labels: a value that can be none.
    pub stray: Option<f64>,
    /// Whether there are several values but zero.
    pub has_several: bool,
}

/// The pixels of one label, or else of all that are not zero. Charges the mask.
pub(crate) fn mask<S: Slabs>(source: &mut S, label: Option<i128>, budget: &Budget) -> Result<LabelMask, S::Error> {
    let mut found = LabelMask { mask: Mask::charged(source.shape(), budget)?, stray: None, has_several: false };
    let stride = found.mask.stride();
    for rows in source.rows(budget) {
        let words = &mut found.mask.words_mut()[rows.first_row() * stride..][..rows.shape.rows() * stride];
        let (slab, whole) = (source.read(rows, budget)?, label.unwrap_or(0));
        let [below, top] = match slab.sample_type.is_float() {
            true => [-TOLERANCE, TOLERANCE].map(|off| Value::Float(whole as f64 + off)),
            false => [whole - 1, whole].map(Value::Integer),
        };
        let (mut other, [above, under]) =
            (Buffer::filled(words.len(), 0, budget)?, if label.is_some() { [below, top] } else { [top, below] });
        pack(slab, above, Foreground::Bright, words, budget)?;
        pack(slab, under, Foreground::Dark, &mut other, budget)?;
        let join = |word: u64, other: u64| if label.is_some() { word & other } else { word | other };
        words.iter_mut().zip(other.iter()).for_each(|(word, &other)| *word = join(*word, other));
        if label.is_none() {
            found.stray = found.stray.map_or_else(|| stray(slab, budget), |first| Ok(Some(first)))?;
            found.has_several = found.has_several || is_grey(slab);
        }
    }
    Ok(found)
}

/// The lesser and the greater of the visible values, which are the same if there is only one. None if there are more
/// than two, or none.
pub(crate) fn two_values<S: Slabs>(source: &mut S, budget: &Budget) -> Result<Option<[i128; 2]>, S::Error> {
    /// The least and the greatest, and if any lie between them one of those.
    fn some_of<T: Sample>(visible: Visible<'_, T>) -> Result<Vec<i128>, Stopped> {
        let label = |sample: T| match sample.to_value() {
            Value::Integer(value) => value,
            Value::Float(value) => nearest(value).into(),
        };
        let Some((low, high)) = visible.range(|_| true)? else { return Ok(Vec::new()) };
        let [low, high] = [low, high].map(label);
        let between = visible.range(|sample| low < label(sample) && label(sample) < high)?;
        Ok([low, high].into_iter().chain(between.map(|(least, _)| label(least))).collect())
    }
    let mut values = BTreeSet::new();
    for rows in source.rows(budget) {
        let slab = source.read(rows, budget)?;
        values.extend(with_values!(slab, samples => some_of(Visible { samples, opaque: slab.opaque, budget }))?);
    }
    Ok(values.first().zip(values.last()).filter(|_| values.len() <= 2).map(|(&low, &high)| [low, high]))
}

fn nearest(value: f64) -> i64 {
    (value + 0.5f64.copysign(value)) as i64
}

fn stray(values: Values, budget: &Budget) -> Result<Option<f64>, Stopped> {
    fn least<T: Sample>(values: Values, budget: &Budget) -> Result<Option<f64>, Stopped> {
        let visible = Visible::<T> { samples: bytemuck::cast_slice(values.bytes), opaque: values.opaque, budget };
        let range = visible.range(|sample| (sample.to_f64() - nearest(sample.to_f64()) as f64).abs() > TOLERANCE)?;
        Ok(range.map(|(_, high)| high.to_f64()))
    }
    match values.sample_type {
        SampleType::F32 => least::<f32>(values, budget),
        SampleType::F64 => least::<f64>(values, budget),
        _ => Ok(None),
    }
}

/// A label, and the number of the layer that holds it. That is 0 for the first, so that it pairs with a plain image.
pub(crate) type Key = (i128, u32);

/// Some of a label's runs.
#[derive(Clone)]
pub(crate) struct Piece {
    pub key: Key,
    /// The bits of their value.
    code: u64,
    band: u32,
    spans: Range<u32>,
}

/// The runs of an image, sorted by label. Time and memory follow the number of runs, and not that of labels.
pub(crate) struct LabelRuns {
    pub lattice: Lattice,
    /// Each has the runs of some consecutive rows.
    bands: Vec<Buffer<Span>>,
    /// By label, and then by band.
    pieces: Buffer<Piece>,
}

impl LabelRuns {
    pub fn new(lattice: Lattice, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self { lattice, bands: Vec::new(), pieces: Buffer::new(budget)? })
    }

    /// Adds the labels of values that have no stray. False if `key` gave two the same, and then this is of no use.
    pub fn add(&mut self, values: Values, key: impl Fn(i128) -> Key, budget: &Budget) -> Result<bool, Stopped> {
        budget.stage(Stage::Counting)?;
        let (lattice, rows) = (self.lattice, values.shape.rows());
        let bands = Cpu::detect().bands(rows, values.shape.pixels() / 16);
        for (spans, codes) in cpu::each(bands, &|rows| band(values, lattice, rows, budget))? {
            let (band, mut start) = (self.bands.len() as u32, 0);
            for &(code, end) in codes.iter() {
                let label = match values.sample_type {
                    SampleType::I16 => (code as i16).into(),
                    SampleType::I32 => (code as i32).into(),
                    SampleType::I64 | SampleType::F32 | SampleType::F64 => (code as i64).into(),
                    _ => code.into(),
                };
                self.pieces.push(Piece {
                    key: key(label),
                    code,
                    band,
                    spans: std::mem::replace(&mut start, end)..end,
                })?;
            }
            self.bands.push(spans);
        }
        cpu::sort_by_key(&mut self.pieces, &|piece| (piece.key, piece.band), budget)?;
        Ok(self.pieces.windows(2).all(|pair| pair[0].key != pair[1].key || pair[0].code == pair[1].code))
    }

    /// Each label's, ascending.
    pub fn labels(&self) -> impl Iterator<Item = &[Piece]> {
        self.pieces.chunk_by(|a, b| a.key == b.key)
    }

    /// A label's runs, cleaned.
    pub fn spans(&self, label: &[Piece], clean: &Clean) -> Vec<Span> {
        let mut spans = Vec::with_capacity(runs(label));
        for Piece { band, spans: Range { start, end }, .. } in label {
            spans.extend_from_slice(&self.bands[*band as usize][*start as usize..*end as usize]);
        }
        if clean.min_hole_size > 1 {
            spans = self.lattice.fill_holes(&spans, clean.min_hole_size);
        }
        if clean.sieves() { self.lattice.sieve(&spans, &clean.sizes, !clean.exclude_border) } else { spans }
    }

    pub fn measure(&self, clean: &Clean, budget: &Budget) -> Result<Buffer<(Key, Tally)>, Stopped> {
        let labels = Buffer::collect(self.labels(), budget)?;
        let one = |label: &&[Piece]| Ok((label[0].key, Tally::of(self.lattice, &self.spans(label, clean), budget)?));
        in_parallel(&labels, &|label| runs(label), &one, budget)
    }
}

pub(crate) fn runs(label: &[Piece]) -> usize {
    label.iter().map(|piece| piece.spans.len()).sum()
}

/// What is told of a label, or of a mask within a region.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub size: u64,
    pub ranks: [u64; 3],
}

impl Tally {
    pub fn of(lattice: Lattice, spans: &[Span], budget: &Budget) -> Result<Self, Stopped> {
        crate::algebra::index(spans.len() + 1)?;
        Ok(Self { size: sparse::pixels(spans), ranks: lattice.ranks(spans, budget)? })
    }
}

/// Works on items that have so many runs each, and holds the memory that the steps on those take.
pub(super) fn in_parallel<T: Sync, U: Send + Clone>(
    items: &[T],
    runs: &(dyn Fn(&T) -> usize + Sync),
    work: &(dyn Fn(&T) -> Result<U, Stopped> + Sync),
    budget: &Budget,
) -> Result<Buffer<U>, Stopped> {
    let (share, mut load) = ((items.iter().map(runs).sum::<usize>() / 64).max(1 << 12), 0);
    let shares = items.split_inclusive(|item| {
        load = if load >= share { 0 } else { load } + runs(item);
        load >= share
    });
    let done = cpu::each(shares.collect(), &|items| {
        let _memory = budget.reserve(items.iter().map(runs).max().unwrap_or(0) * BYTES_PER_SPAN)?;
        let mut done = Buffer::with_capacity(items.len(), budget)?;
        items.iter().try_for_each(|item| done.push(work(item)?)).map(|()| done)
    })?;
    let mut all = Buffer::with_capacity(items.len(), budget)?;
    done.into_iter().try_for_each(|done| all.extend_from_slice(&done)).map(|()| all)
}

/// The bits of a value, and where the runs that have it end.
type Code = (u64, u32);

/// A counting sort of the runs in some rows.
fn band(
    values: Values,
    lattice: Lattice,
    rows: Range<usize>,
    budget: &Budget,
) -> Result<(Buffer<Span>, Buffer<Code>), Stopped> {
    /// Codes below this index a table.
    const SMALL: u64 = 1 << 21;
    let (mut small, mut large, scope) = (Vec::new(), HashMap::new(), budget.scope());
    let (mut codes, mut found) = (Buffer::<Code>::new(budget)?, Buffer::<(u32, [u32; 2])>::new(budget)?);
    let (mut ends, mut line) = (Buffer::with_capacity(rows.len(), budget)?, Buffer::new(budget)?);
    crate::algebra::index(values.shape.width())?;
    for row in rows.clone() {
        budget.check()?;
        line.clear();
        row_runs(values, row, &mut line, budget)?;
        for &(code, xs) in line.iter() {
            if code < SMALL && code as usize >= small.len() {
                scope.charge(4 * (code as usize + 1).next_power_of_two())?;
                small.resize((code as usize + 1).next_power_of_two(), 0u32);
            } else if code >= SMALL && large.len() == large.capacity() {
                scope.charge(64 * (large.len() + 4))?;
                large.reserve(1);
            }
            let number = if code < SMALL { &mut small[code as usize] } else { large.entry(code).or_default() };
            if *number == 0 {
                codes.push((code, 0))?;
                *number = codes.len() as u32;
            }
            codes[*number as usize - 1].1 += 1;
            found.push((*number - 1, xs))?;
        }
        ends.push(crate::algebra::index(found.len())?)?;
    }
    // Each count becomes the place of the code's next run, and so in the end that after its last.
    codes.iter_mut().fold(0, |start, (_, count)| start + std::mem::replace(count, start));
    let (mut spans, mut from) = (Buffer::filled(found.len(), [0; 2], budget)?, 0);
    for (start, &end) in rows.map(|row| lattice.start(row)).zip(ends.iter()) {
        budget.check()?;
        for &(number, xs) in &found[std::mem::replace(&mut from, end) as usize..end as usize] {
            let next = &mut codes[number as usize].1;
            spans[*next as usize] = xs.map(|x| start + i64::from(x));
            *next += 1;
        }
    }
    Ok((spans, codes))
}

/// The runs of a row that are not zero, with the bits of their values. A float has those of the nearest integer.
fn row_runs(values: Values, row: usize, out: &mut Buffer<(u64, [u32; 2])>, budget: &Budget) -> Result<(), Stopped> {
    fn scan<T: Pod + PartialEq + Into<u64>>(
        bytes: &[u8],
        first: usize,
        out: &mut Buffer<(u64, [u32; 2])>,
    ) -> Result<(), Stopped> {
        let (samples, mut start): (&[T], _) = (bytemuck::cast_slice(bytes), 0);
        let mut close = |end: usize| {
            let (code, xs) = (samples[start].into(), [start, end].map(|x| (first + x) as u32));
            start = end;
            if code == 0 { Ok(()) } else { out.push((code, xs)) }
        };
        for (block, (next, here)) in samples[1..].chunks(64).zip(samples.chunks(64)).enumerate() {
            let mut differs = [0u8; 64];
            differs.iter_mut().zip(next.iter().zip(here)).for_each(|(flag, (a, b))| *flag = u8::from(a != b));
            ones(crate::complex::bits_of(&differs)).try_for_each(|bit| close(64 * block + bit + 1))?;
        }
        close(samples.len())
    }
    let (width, size) = (values.shape.width(), values.sample_type.size());
    for xs in opaque_runs(values.opaque, row, width) {
        let bytes = &values.bytes[(row * width + xs.start) * size..][..xs.len() * size];
        match size {
            _ if values.sample_type.is_float() => {
                let whole = with_values!(Values { bytes, ..values }, samples => {
                    Buffer::collect(samples.iter().map(|sample| nearest(sample.to_f64())), budget)
                });
                scan::<u64>(bytemuck::cast_slice(&whole?), xs.start, out)
            }
            1 => scan::<u8>(bytes, xs.start, out),
            2 => scan::<u16>(bytes, xs.start, out),
            4 => scan::<u32>(bytes, xs.start, out),
            _ => scan::<u64>(bytes, xs.start, out),
        }?;
    }
    Ok(())
}

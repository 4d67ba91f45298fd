//! JPEG-LS (ITU-T T.87), lossless and near-lossless, in all three interleave modes. Names follow the standard.

use super::{Frame, store};
use crate::Budget;
use crate::formats::ImageError;
use crate::formats::encoding::Fields;

const START_OF_FRAME: u8 = 0xf7;
const PRESETS: u8 = 0xf8;
const START_OF_SCAN: u8 = 0xda;
const RESTART_INTERVAL: u8 = 0xdd;
const APPLICATION_8: u8 = 0xe8;

/// The logarithm of the run length that one bit stands for, by run index.
const J: [u32; 32] =
    [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 12, 13, 14, 15];

fn damaged() -> ImageError {
    ImageError::damaged("JPEG-LS", "it is cut short or cannot be decoded")
}

fn unsupported() -> ImageError {
    ImageError::Unsupported(
        "JPEG-LS with subsampling, restart markers, mapping tables or a colour or point transform is not read: \
         export the image without compression"
            .into(),
    )
}

/// The marker segments of a stream, and what those so far have said.
struct Segments<'a> {
    rest: &'a [u8],
    frame: Option<Frame>,
    component_ids: Vec<u8>,
    /// MAXVAL, T1, T2, T3 and RESET; 0 stands for the default.
    presets: [i32; 5],
}

struct Scan {
    components: Vec<usize>,
    near: i32,
    by_sample: bool,
}

impl<'a> Segments<'a> {
    fn new(data: &'a [u8]) -> Result<Self, ImageError> {
        let rest = data.strip_prefix(b"\xff\xd8").ok_or_else(damaged)?;
        Ok(Self { rest, frame: None, component_ids: Vec::new(), presets: [0; 5] })
    }

    /// Leaves `rest` at the scan's coded data.
    fn next_scan(&mut self) -> Result<(Frame, Scan), ImageError> {
        loop {
            let start = self.rest.windows(2).position(|pair| pair[0] == 0xff && (0x80..0xff).contains(&pair[1]));
            let fields = Fields { bytes: &self.rest[start.ok_or_else(damaged)?..], big_endian: true };
            let body = fields.size(2, 2).and_then(|len| fields.slice(4, len.checked_sub(2)?)).ok_or_else(damaged)?;
            self.rest = &fields.bytes[4 + body.len()..];
            let word = |offset: usize| fields.size(4 + offset, 2).unwrap_or(0);
            match (fields.bytes[1], body) {
                (START_OF_FRAME, &[precision @ 2..=16, _, _, _, _, count @ 1..=4, ref components @ ..])
                    if self.frame.is_none() && components.len() == 3 * usize::from(count) =>
                {
                    if components.chunks(3).any(|component| component[1] != components[1]) {
                        return Err(unsupported());
                    }
                    self.component_ids = components.iter().step_by(3).copied().collect();
                    let (components, precision) = (count.into(), precision.into());
                    self.frame = Some(Frame {
                        height: word(1),
                        width: word(3),
                        components,
                        precision,
                        lossy: false,
                        yields_rgb: false,
                    });
                }
                (PRESETS, [1, ..]) if body.len() == 11 => self.presets = [1, 3, 5, 7, 9].map(|at| word(at) as i32),
                (START_OF_SCAN, &[count @ 1..=4, ref components @ .., near, interleave @ 0..=2, transform])
                    if components.len() == 2 * usize::from(count) =>
                {
                    if transform != 0 || components.chunks(2).any(|component| component[1] != 0) {
                        return Err(unsupported());
                    }
                    let index = |id| self.component_ids.iter().position(|known| known == id).ok_or_else(damaged);
                    let components = components.iter().step_by(2).map(index).collect::<Result<_, _>>()?;
                    let scan = Scan { components, near: near.into(), by_sample: interleave == 2 };
                    return Ok((Frame { lossy: near > 0, ..self.frame.ok_or_else(damaged)? }, scan));
                }
                (RESTART_INTERVAL, interval) if interval.iter().all(|&byte| byte == 0) => {}
                (PRESETS | RESTART_INTERVAL, _) | (APPLICATION_8, [b'm', b'r', b'f', b'x', 1..=255]) => {
                    return Err(unsupported());
                }
                // A SPIFF header ends with a second start marker, inside a segment of this kind.
                (0xe0..=0xef | 0xfe, _) => {}
                _ => return Err(damaged()),
            }
        }
    }
}

pub(super) fn frame(data: &[u8]) -> Result<Frame, ImageError> {
    Ok(Segments::new(data)?.next_scan()?.0)
}

pub(super) fn decode(data: &[u8], out: &mut [u8], budget: &Budget) -> Result<(), ImageError> {
    let mut segments = Segments::new(data)?;
    let mut done = [false; 4];
    loop {
        let (frame, scan) = segments.next_scan()?;
        if scan.components.iter().any(|&component| std::mem::replace(&mut done[component], true)) {
            return Err(damaged());
        }
        let mut coder = Coder::new(segments.rest, frame.precision, scan.near, segments.presets).ok_or_else(damaged)?;
        // A line has a margin of one pixel on each side. Components interleaved by sample share a line.
        let together = if scan.by_sample { scan.components.len() } else { 1 };
        let blank = vec![0; (frame.width + 2) * together];
        let mut lines = vec![(blank.clone(), blank, 0); scan.components.len() / together];
        let size = out.len() / frame.samples();
        for row in out.chunks_exact_mut(frame.width * frame.components * size) {
            budget.check()?;
            for ((above, line, run_index), components) in lines.iter_mut().zip(scan.components.chunks(together)) {
                coder.line(above, line, together, run_index).ok_or_else(damaged)?;
                for (i, &component) in components.iter().enumerate() {
                    store(
                        line[together + i..].iter().step_by(together).copied(),
                        size,
                        row,
                        component,
                        frame.components,
                    );
                }
                std::mem::swap(above, line);
            }
        }
        if done[..frame.components].iter().all(|&done| done) {
            return Ok(());
        }
        segments.rest = coder.bits.rest;
    }
}

/// Coded data. A byte after 0xFF holds seven bits; one with its top bit set makes a marker, where the data ends.
struct Bits<'a> {
    rest: &'a [u8],
    window: u64,
    held: u32,
    after_ff: bool,
}

impl Bits<'_> {
    #[inline]
    fn take(&mut self, count: u32) -> Option<i32> {
        while self.held < count {
            let (&byte, rest) = self.rest.split_first()?;
            if byte == 0xff && *rest.first()? >= 0x80 {
                return None;
            }
            let width = 8 - u32::from(self.after_ff);
            self.window = self.window << width | u64::from(byte);
            (self.rest, self.held, self.after_ff) = (rest, self.held + width, byte == 0xff);
        }
        self.held -= count;
        Some((self.window >> self.held & ((1 << count) - 1)) as i32)
    }
}

/// In the two run-interruption contexts, `b` counts the negative errors.
#[derive(Clone, Copy)]
struct Context {
    a: i64,
    b: i32,
    c: i32,
    n: i32,
}

struct Coder<'a> {
    bits: Bits<'a>,
    /// 365 for the regular mode, then two for run interruptions.
    contexts: [Context; 367],
    maxval: i32,
    near: i32,
    range: i32,
    qbpp: u32,
    limit: u32,
    thresholds: [i32; 3],
    reset: i32,
}

impl<'a> Coder<'a> {
    fn new(data: &'a [u8], precision: usize, near: i32, presets: [i32; 5]) -> Option<Self> {
        let preset = |i: usize, default: i32| if presets[i] == 0 { default } else { presets[i] };
        let maxval = preset(0, (1 << precision) - 1);
        let mut thresholds = [0; 3];
        let mut least = near + 1;
        for (i, (basic, floor, slope)) in [(3, 2, 3), (7, 3, 5), (21, 4, 7)].into_iter().enumerate() {
            let default = match maxval {
                128.. => (maxval.min(4095) + 128) / 256 * (basic - floor) + floor + slope * near,
                _ => floor.max(basic / (256 / (maxval + 1)) + slope * near),
            };
            least = preset(i + 1, if (least..=maxval).contains(&default) { default } else { least });
            thresholds[i] = least;
        }
        let range = (maxval + 2 * near) / (2 * near + 1) + 1;
        let bits_for = |value: i32| i32::BITS - value.leading_zeros();
        let bpp = bits_for(maxval).max(2);
        (maxval >> precision == 0 && near <= maxval / 2).then(|| Self {
            bits: Bits { rest: data, window: 0, held: 0, after_ff: false },
            contexts: [Context { a: ((range + 32) / 64).max(2).into(), b: 0, c: 0, n: 1 }; 367],
            maxval,
            near,
            range,
            qbpp: bits_for(range - 1),
            limit: 2 * (bpp + bpp.max(8)),
            thresholds,
            reset: preset(4, 64),
        })
    }

    /// Decodes one line of pixels of `n` samples each.
    fn line(&mut self, above: &mut [i32], line: &mut [i32], n: usize, run_index: &mut usize) -> Option<()> {
        let end = line.len() - n;
        above.copy_within(end - n..end, end);
        line[..n].copy_from_slice(&above[n..2 * n]);
        let mut x = n;
        while x < end {
            let mut gradients = [0; 4];
            for (i, q) in (x..x + n).zip(&mut gradients) {
                let (a, b, c, d) = (line[i - n], above[i], above[i - n], above[i + n]);
                *q = 81 * self.quantise(d - b) + 9 * self.quantise(b - c) + self.quantise(c - a);
            }
            if gradients != [0; 4] {
                for (i, q) in (x..x + n).zip(gradients) {
                    line[i] = self.regular(q, line[i - n], above[i], above[i - n])?;
                }
                x += n;
                continue;
            }
            let run = n * self.run((end - x) / n, run_index)?;
            (x..x + run).for_each(|i| line[i] = line[i - n]);
            x += run;
            if x < end {
                for i in x..x + n {
                    line[i] = self.interruption(line[i - n], above[i], n == 1, *run_index)?;
                }
                *run_index = run_index.saturating_sub(1);
                x += n;
            }
        }
        Some(())
    }

    #[inline]
    fn quantise(&self, gradient: i32) -> i32 {
        let size = gradient.abs();
        let region = i32::from(size > self.near) + self.thresholds.iter().map(|&t| i32::from(size >= t)).sum::<i32>();
        region * gradient.signum()
    }

    /// A Golomb code of limited length, with its parameter k, the least for which `n << k` reaches `a`.
    fn golomb(&mut self, a: i64, n: i32, limit: u32) -> Option<(i32, u32)> {
        let k = (0..=17).find(|&k| i64::from(n) << k >= a)?;
        let mut zeros = 0;
        while self.bits.take(1)? == 0 {
            zeros += 1;
            if zeros + self.qbpp >= limit {
                return None;
            }
        }
        let escape = zeros + self.qbpp + 1 == limit;
        let value = if escape { self.bits.take(self.qbpp)? + 1 } else { (zeros as i32) << k | self.bits.take(k)? };
        (value <= 2 * self.range).then_some((value, k))
    }

    fn reconstruct(&self, prediction: i32, error: i32) -> i32 {
        let step = 2 * self.near + 1;
        let value = prediction + error * step;
        let wraps = i32::from(value < -self.near) - i32::from(value > self.maxval + self.near);
        (value + wraps * self.range * step).clamp(0, self.maxval)
    }

    fn regular(&mut self, q: i32, a: i32, b: i32, c: i32) -> Option<i32> {
        let (sign, index) = (if q < 0 { -1 } else { 1 }, q.unsigned_abs() as usize);
        let mut context = self.contexts[index];
        let prediction = ((a + b - c).clamp(a.min(b), a.max(b)) + sign * context.c).clamp(0, self.maxval);
        let (mapped, k) = self.golomb(context.a, context.n, self.limit)?;
        let mirrored = self.near == 0 && k == 0 && 2 * context.b <= -context.n;
        let error = (mapped >> 1) ^ -(mapped & 1) ^ -i32::from(mirrored);

        context.b += error * (2 * self.near + 1);
        self.count(&mut context, error.abs());
        if context.b <= -context.n {
            (context.b, context.c) = ((context.b + context.n).max(1 - context.n), (context.c - 1).max(-128));
        } else if context.b > 0 {
            (context.b, context.c) = ((context.b - context.n).min(0), (context.c + 1).min(127));
        }
        self.contexts[index] = context;
        Some(self.reconstruct(prediction, sign * error))
    }

    fn count(&self, context: &mut Context, magnitude: i32) {
        context.a += i64::from(magnitude);
        if context.n >= self.reset {
            (context.a, context.b, context.n) = (context.a >> 1, context.b >> 1, context.n >> 1);
        }
        context.n += 1;
    }

    /// The length of a run, in a line that has `room` pixels left.
    fn run(&mut self, room: usize, index: &mut usize) -> Option<usize> {
        let mut length = 0;
        while self.bits.take(1)? == 1 {
            length += 1 << J[*index];
            if length <= room {
                *index = (*index + 1).min(31);
            }
            if length >= room {
                return Some(room);
            }
        }
        length += self.bits.take(J[*index])? as usize;
        (length < room).then_some(length)
    }

    fn interruption(&mut self, a: i32, b: i32, alone: bool, run_index: usize) -> Option<i32> {
        let kind = i32::from(alone && (a - b).abs() <= self.near);
        let mut context = self.contexts[365 + kind as usize];
        let spread = context.a + i64::from((context.n >> 1) * kind);
        let (mapped, k) = self.golomb(spread, context.n, self.limit - J[run_index] - 1)?;
        let odd = (mapped + kind) & 1;
        let magnitude = (mapped + kind + odd) / 2;
        let error = if (k != 0 || 2 * context.b >= context.n) == (odd == 1) { -magnitude } else { magnitude };

        context.b += i32::from(error < 0);
        self.count(&mut context, (mapped + 1 - kind) >> 1);
        self.contexts[365 + kind as usize] = context;
        Some(if kind == 1 {
            self.reconstruct(a, error)
        } else {
            self.reconstruct(b, if a > b { -error } else { error })
        })
    }
}

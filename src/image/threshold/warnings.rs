//! Signs that a mask is not the one that was meant. Each reads only a small part of an ordinary image.

use super::Foreground;
use super::labels::{Excerpt, looks_like_labels};
use crate::complex::{Mask, Shape, Window};
use crate::image::visible::Visible;
use crate::image::{Sample, Value, Values, with_values};
use crate::wire::wire;
use crate::{Budget, Stopped, Warning};

pub(crate) fn constant_image(is_foreground: bool) -> Warning {
    let outcome = if is_foreground { "foreground" } else { "background" };
    Warning {
        code: Warning::CONSTANT_IMAGE,
        message: format!(
            "All visible pixels have one value, so there is no threshold to find; they were taken as {outcome}. \
             Check that this is the right file, channel and slice."
        ),
    }
}

/// Are there more than two values, among some thousands that are spread over the image?
pub(crate) fn is_grey(values: Values<'_>) -> bool {
    let mut signs = Signs::default();
    signs.add_levels(values, Window::all(values.shape));
    signs.is_grey()
}

/// For a mask that no threshold made. `advice` ends the sentence "If the objects are …".
pub(crate) fn fills_border(mask: &Mask, advice: &str) -> Option<Warning> {
    let mut signs = Signs::default();
    signs.add_mask(mask, Window::all(mask.shape()));
    signs.fills_border(mask.shape(), advice)
}

/// A threshold, and how it came about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rule {
    pub threshold: Value,
    pub foreground: Foreground,
    pub is_automatic: bool,
    /// It is, and there were not two values to tell apart.
    pub is_constant: bool,
}

wire!(Rule { threshold, foreground, is_automatic, is_constant });

/// What the warnings need to know of some boxes of an image. They are the same however it is cut.
#[derive(Default)]
pub(crate) struct Signs {
    /// Under a given threshold: some value was at most that, and some above it.
    sides: [bool; 2],
    /// Of the values, until both sides have been seen.
    range: Option<[f64; 2]>,
    /// Up to three different ones.
    levels: Vec<f64>,
    /// The foreground on the frame of [`border_planes`].
    border: u64,
    has_foreground: bool,
    excerpt: Excerpt,
}

wire!(Signs { sides, range, levels, border, has_foreground, excerpt } if |signs| signs.border < 1 << 60);

/// A stack's top and bottom are no part of its border, since a thin stack cuts through its objects there.
fn border_planes(whole: Shape) -> impl ExactSizeIterator<Item = usize> {
    (0..whole.depth()).step_by(whole.depth().div_ceil(16))
}

impl Signs {
    pub fn add_values(
        &mut self,
        slab: Values<'_>,
        window: Window,
        rule: &Rule,
        budget: &Budget,
    ) -> Result<(), Stopped> {
        self.add_levels(slab, window);
        if !rule.is_automatic {
            with_values!(slab, samples => self.add_sides(Visible { samples, opaque: slab.opaque, budget }, rule.threshold))?;
        } else if rule.foreground == Foreground::Bright && !rule.is_constant {
            self.excerpt.add(slab, window, rule.threshold);
        }
        Ok(())
    }

    fn add_levels(&mut self, slab: Values<'_>, window: Window) {
        let (whole, last) = (window.whole, window.end().map(|end| end - 1));
        let [first, last] = [window.origin, last].map(|[z, y, x]| (z * whole.height() + y) * whole.width() + x);
        let step = (whole.pixels() >> 12) | 1;
        for pixel in (first.next_multiple_of(step)..=last).step_by(step) {
            if self.is_grey() {
                break;
            }
            let own = if window.is_rows() { Some(pixel - first) } else { window.find(whole.point(pixel)) };
            own.into_iter().for_each(|own| self.add_level(slab.get(own).to_f64()));
        }
    }

    fn add_level(&mut self, level: f64) {
        if !self.is_grey() && !level.is_nan() && !self.levels.contains(&level) {
            self.levels.push(level);
        }
    }

    fn add_sides<T: Sample>(&mut self, slab: Visible<'_, T>, threshold: Value) -> Result<(), Stopped> {
        // A slab with transparent pixels is taken whole, since its mask of them is.
        let mut pieces = slab.samples.chunks(if slab.opaque.is_some() { slab.samples.len() } else { 1 << 16 });
        let cut = T::floor_of(threshold);
        while let Some(samples) = pieces.next().filter(|_| self.sides != [true; 2]) {
            let Some((low, high)) = (Visible { samples, ..slab }).range(|_| true)? else { continue };
            self.sides[0] |= cut.is_some_and(|cut| low <= cut);
            self.sides[1] |= cut.is_none_or(|cut| high > cut);
            self.widen([low.to_f64(), high.to_f64()]);
        }
        Ok(())
    }

    fn widen(&mut self, [low, high]: [f64; 2]) {
        self.range = Some(self.range.map_or([low, high], |own| [own[0].min(low), own[1].max(high)]));
    }

    pub fn add_mask(&mut self, mask: &Mask, window: Window) {
        let ([zs, ys, _], [left, right]) = (window.ranges(), window.outer()[2]);
        for z in border_planes(window.whole).filter(|z| zs.contains(z)).map(|z| z - zs.start) {
            for (y, in_whole) in ys.clone().enumerate() {
                self.border += match in_whole == 0 || in_whole + 1 == window.whole.height() {
                    true => mask.row(z * ys.len() + y).iter().map(|word| u64::from(word.count_ones())).sum(),
                    false => {
                        u64::from(left && mask.get(z, y, 0))
                            + u64::from(right && mask.get(z, y, mask.shape().width() - 1))
                    }
                };
            }
        }
        self.has_foreground = self.has_foreground || mask.words().iter().any(|&word| word != 0);
    }

    pub fn merge(&mut self, other: Self) {
        self.sides = [0, 1].map(|side| self.sides[side] || other.sides[side]);
        other.range.into_iter().for_each(|range| self.widen(range));
        other.levels.into_iter().for_each(|level| self.add_level(level));
        self.border += other.border;
        self.has_foreground |= other.has_foreground;
        self.excerpt.merge(other.excerpt);
    }

    pub fn is_grey(&self) -> bool {
        self.levels.len() > 2
    }

    /// Once the values and the mask of all of the image have been added.
    pub fn warnings(&self, whole: Shape, rule: &Rule) -> Vec<Warning> {
        if rule.is_constant {
            return vec![constant_image(self.has_foreground)];
        }
        let labels = looks_like_labels(&self.excerpt, whole, rule.threshold);
        let advice = match rule.foreground {
            Foreground::Bright => "dark on a light ground, use foreground=dark",
            Foreground::Dark => "bright on a dark ground, use foreground=bright",
        };
        [self.outside_range(rule), self.fills_border(whole, advice), labels].into_iter().flatten().collect()
    }

    fn outside_range(&self, rule: &Rule) -> Option<Warning> {
        let [low, high] = self.range.filter(|[low, high]| low < high && self.sides != [true; 2])?;
        let [threshold, low, high] = [rule.threshold.to_f64(), low, high].map(|value| {
            if value.abs() < 1e16 && value.fract() == 0.0 { format!("{value}") } else { format!("{value:?}") }
        });
        let mask = if self.sides[1] == (rule.foreground == Foreground::Bright) { "full" } else { "empty" };
        Some(Warning {
            code: "threshold_outside_range",
            message: format!(
                "The threshold {threshold} leaves the mask {mask}, since the values that it is compared with run from \
                 {low} to {high}. Give one within that range, or `auto`."
            ),
        })
    }

    /// Is three quarters of the frame around the planes foreground?
    fn fills_border(&self, whole: Shape, advice: &str) -> Option<Warning> {
        let (height, width) = (whole.height(), whole.width());
        let border = (border_planes(whole).len() * 2 * (width + height - 2)) as u64;
        (height >= 3 && width >= 3 && 4 * self.border >= 3 * border).then(|| Warning {
            code: Warning::FILLS_BORDER,
            message: format!("The foreground covers most of the image's border. If the objects are {advice}."),
        })
    }
}

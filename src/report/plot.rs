//! Charts side by side, with labelled axes, as a PNG.

use std::convert::Infallible;
use std::io::{self, Write};

use embedded_graphics::mono_font::iso_8859_1::{FONT_8X13, FONT_9X15, FONT_9X15_BOLD};
use embedded_graphics::mono_font::{MonoFont, MonoTextStyle};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, Line, PrimitiveStyle, Rectangle, StyledDrawable, Triangle};
use embedded_graphics::text::{Alignment, Baseline, Text, TextStyleBuilder};

use crate::formats::guarded;

/// A chart's data area is a square of this side, or wider if it has many columns, within these margins.
const SIDE: i32 = 460;
const LEFT: i32 = 110;
const RIGHT: i32 = 30;
const TOP: i32 = 70;
const BOTTOM: i32 = 60;
const COLUMN: i32 = 140;
const HEIGHT: i32 = TOP + SIDE + BOTTOM;

/// From the frame to the end of an axis's range, and from there to the tick that stands for infinity.
const INSET: i32 = 12;
const INFINITY_GAP: i32 = 44;

const INK: Rgb888 = Rgb888::new(30, 30, 30);
const GUIDE: Rgb888 = Rgb888::new(150, 150, 150);
const GRID: Rgb888 = Rgb888::new(230, 230, 230);

/// Is this the start of a file that [`Plot::write_png`] made? It is known by its height, and by the top of its first
/// frame, which lies on white.
pub(crate) fn is_own(start: &[u8]) -> bool {
    if !start.starts_with(b"\x89PNG") || start.get(20..24) != Some(&HEIGHT.to_be_bytes()) {
        return false;
    }
    let has_frame = || {
        let mut reader = png::Decoder::new(io::Cursor::new(start)).read_info().ok()?;
        for _ in 0..TOP {
            reader.next_row().ok()??;
        }
        let (pixels, _) = reader.next_row().ok()??.data().as_chunks::<3>();
        let frame = pixels.get(LEFT as usize..(LEFT + SIDE) as usize)?;
        let inked = frame.iter().filter(|&&pixel| pixel == [INK.r(), INK.g(), INK.b()]).count();
        // A mark or a curve may cross the frame.
        Some(pixels[0] == [u8::MAX; 3] && 2 * inked > frame.len())
    };
    guarded(has_frame).is_ok_and(|found| found == Some(true))
}

/// Each has the colour that it has in an overlay and on the page, and a marker of its own as well.
#[derive(Clone, Copy)]
pub(crate) enum Series {
    Components,
    /// Holes or cavities.
    Voids,
    Tunnels,
}

impl Series {
    /// From Okabe and Ito's palette: orange and sky blue stay apart in every common colour blindness.
    pub const fn rgb(self) -> [u8; 3] {
        [[230, 159, 0], [86, 180, 233], [110, 110, 110]][self as usize]
    }

    fn colour(self) -> Rgb888 {
        let [r, g, b] = self.rgb();
        Rgb888::new(r, g, b)
    }
}

/// A linear axis. Its text is Latin-1; any other character is drawn as a question mark.
pub(crate) struct Axis {
    label: String,
    low: f64,
    high: f64,
    whole: bool,
    /// The names of the ticks for −∞ and +∞, where it has them.
    ends: [Option<&'static str>; 2],
    /// In place of numbers, for the columns at 0, 1, ….
    names: Vec<String>,
}

impl Axis {
    /// From `low` to `high`, both finite. `whole` keeps the ticks on integers.
    pub fn new(label: String, low: f64, high: f64, whole: bool) -> Self {
        let room = if high / 2.0 > low / 2.0 { 0.0 } else { 1.0 };
        Self { label, low: low - room, high: high + room, whole, ends: [None; 2], names: Vec::new() }
    }

    /// A column for each name, with a second line. A long name is cut.
    pub fn of_names<'a>(columns: impl ExactSizeIterator<Item = (&'a str, String)>) -> Self {
        let count = columns.len() as i32;
        let room = (COLUMN.max(SIDE / count) / 8 - 2) as usize;
        let label = |(name, below): (&str, String)| match name.chars().count() > room {
            true => format!("{}..\n{below}", String::from_iter(name.chars().take(room - 2))),
            false => format!("{name}\n{below}"),
        };
        Self { names: columns.map(label).collect(), ..Self::new(String::new(), -0.5, f64::from(count) - 0.5, true) }
    }

    /// In pixels.
    fn length(&self) -> i32 {
        SIDE.max(COLUMN * self.names.len() as i32)
    }

    /// Adds a named tick for one of the infinities.
    pub fn with_end(mut self, infinity: f64, name: &'static str) -> Self {
        self.ends[usize::from(infinity > 0.0)] = Some(name);
        self
    }

    /// In pixels from the low side of the frame.
    fn offset(&self, value: f64) -> i32 {
        let [before, after] = self.ends.map(|end| INSET + end.map_or(0, |_| INFINITY_GAP));
        // Halved, since the range may be wider than the largest float.
        let part = (value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0);
        let offset = f64::from(before) + part * f64::from(self.length() - before - after);
        (offset.round() as i32).clamp(INSET, self.length() - INSET)
    }

    /// Round numbers, 1, 2 or 5 times a power of ten apart, and the named ends.
    fn ticks(&self) -> Vec<(f64, String)> {
        if !self.names.is_empty() {
            return (0..).map(f64::from).zip(self.names.iter().cloned()).collect();
        }
        let least = ((self.high / 2.0 - self.low / 2.0) / 2.75).max(if self.whole { 1.0 } else { 1e-320 });
        let exponent = least.log10().floor() as i32;
        // Parsing gives the float nearest to the decimal, which then prints with no stray digits.
        let decimal = |digits: i64| format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN);
        let step = [1, 2, 5].into_iter().find(|&digits| decimal(digits) >= least).unwrap_or(10);
        let first = (self.low / decimal(step)).floor() as i64;
        let values = (0..9).map(|i| decimal(first.saturating_add(i).saturating_mul(step)));
        let plain = exponent >= -5 && self.low.abs().max(self.high.abs()) < 1e8;
        let label = |value: f64| if plain || value == 0.0 { value.to_string() } else { format!("{value:e}") };
        let numbers = values.filter(|value| (self.low..=self.high).contains(value)).map(|value| (value, label(value)));
        let ends = [f64::NEG_INFINITY, f64::INFINITY].into_iter().zip(self.ends);
        numbers.chain(ends.filter_map(|(value, name)| Some((value, name?.to_owned())))).collect()
    }
}

/// A white picture with room for panels.
pub(crate) struct Plot {
    pixels: Vec<[u8; 3]>,
    width: i32,
    /// Where the next panel begins.
    taken: i32,
}

impl Plot {
    /// The memory of a plot of up to so many panels or columns, and of the panel being drawn.
    pub fn bytes(panels: usize) -> usize {
        4 * panels * ((LEFT + SIDE + RIGHT) * HEIGHT) as usize
    }

    /// For panels with these horizontal axes.
    pub fn new(axes: &[&Axis]) -> Self {
        let width = axes.iter().map(|axis| LEFT + axis.length() + RIGHT).sum();
        Self { pixels: vec![[255; 3]; (width * HEIGHT) as usize], width, taken: 0 }
    }

    /// Draws the frame of the next panel.
    pub fn panel(
        &mut self,
        title: &str,
        x: Axis,
        y: Axis,
        legend: impl Iterator<Item = (Series, String)>,
    ) -> Panel<'_> {
        let (origin, width) = (Point::new(self.taken + LEFT, TOP + SIDE), x.length());
        self.taken += LEFT + width + RIGHT;
        let at = |right: i32, up: i32| origin + Point::new(right, -up);
        for (value, label) in x.ticks() {
            let right = x.offset(value);
            self.line(at(right, 0), at(right, SIDE), if value.is_finite() { GRID } else { GUIDE }, 1);
            self.line(at(right, 0), at(right, -5), INK, 1);
            write(self, &label, at(right, -16), &FONT_8X13, Alignment::Center);
        }
        for (value, label) in y.ticks() {
            let up = y.offset(value);
            self.line(at(0, up), at(width, up), if value.is_finite() { GRID } else { GUIDE }, 1);
            self.line(at(-5, up), at(0, up), INK, 1);
            write(self, &label, at(-9, up), &FONT_8X13, Alignment::Right);
        }
        self.shape(Rectangle::with_corners(origin, at(width, SIDE)), PrimitiveStyle::with_stroke(INK, 1));
        write(self, title, at(width / 2, SIDE + 48), &FONT_9X15_BOLD, Alignment::Center);
        write(self, &x.label, at(width / 2, -40), &FONT_9X15, Alignment::Center);
        let mut turned = Turned { plot: self, origin: at(16 - LEFT, SIDE / 2) };
        write(&mut turned, &y.label, Point::zero(), &FONT_9X15, Alignment::Center);

        let entries: Vec<_> = legend.map(|(series, name)| (8 * name.len() as i32 + 32, series, name)).collect();
        let mut right = (width - entries.iter().map(|(width, ..)| width).sum::<i32>()) / 2 + 12;
        for (width, series, name) in entries {
            self.marker(series, at(right, SIDE + 18));
            write(self, &name, at(right + 10, SIDE + 18), &FONT_8X13, Alignment::Left);
            right += width;
        }
        Panel { plot: self, origin, x, y, marked: vec![0; (width * SIDE) as usize] }
    }

    pub fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.width as u32, HEIGHT as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }

    fn shape<S: StyledDrawable<PrimitiveStyle<Rgb888>, Color = Rgb888>>(
        &mut self,
        shape: S,
        style: PrimitiveStyle<Rgb888>,
    ) {
        let Ok(_) = shape.draw_styled(&style, self);
    }

    fn line(&mut self, from: Point, to: Point, colour: Rgb888, width: u32) {
        self.shape(Line::new(from, to), PrimitiveStyle::with_stroke(colour, width));
    }

    fn marker(&mut self, series: Series, at: Point) {
        let (fill, corner) = (PrimitiveStyle::with_fill(series.colour()), |x, y| at + Point::new(x, y));
        match series {
            Series::Components => self.shape(Circle::with_center(at, 7), fill),
            Series::Voids => self.shape(Triangle::new(corner(0, -3), corner(-3, 3), corner(3, 3)), fill),
            Series::Tunnels => self
                .shape(Rectangle::with_center(at, Size::new_equal(7)), PrimitiveStyle::with_stroke(series.colour(), 1)),
        }
    }

    fn put(&mut self, Point { x, y }: Point, colour: Rgb888) {
        if (0..self.width).contains(&x) && (0..HEIGHT).contains(&y) {
            self.pixels[(y * self.width + x) as usize] = [colour.r(), colour.g(), colour.b()];
        }
    }
}

/// A framed chart that takes data.
pub(crate) struct Panel<'a> {
    plot: &'a mut Plot,
    origin: Point,
    x: Axis,
    y: Axis,
    /// For each pixel, a bit for each series with a marker there: millions of points fall on a few pixels.
    marked: Vec<u8>,
}

impl Panel<'_> {
    fn point(&self, x: f64, y: f64) -> Point {
        self.origin + Point::new(self.x.offset(x), -self.y.offset(y))
    }

    /// The line y = x.
    pub fn diagonal(&mut self) {
        self.plot.line(self.point(self.x.low, self.x.low), self.point(self.x.high, self.x.high), GUIDE, 1);
    }

    /// One point of a scatter plot.
    pub fn mark(&mut self, series: Series, x: f64, y: f64) {
        let marked = &mut self.marked[(self.y.offset(y) * self.x.length() + self.x.offset(x)) as usize];
        if *marked >> series as u8 & 1 == 0 {
            *marked |= 1 << series as u8;
            self.plot.marker(series, self.point(x, y));
        }
    }

    /// A column's mean as a bar, with whiskers so far above and below.
    pub fn spread(&mut self, x: f64, mean: f64, reach: f64) {
        let [low, middle, high] = [mean - reach, mean, mean + reach].map(|y| self.point(x, y));
        self.plot.line(low, high, INK, 1);
        for (at, half, width) in [(low, 10, 1), (middle, 36, 2), (high, 10, 1)] {
            self.plot.line(at - Point::new(half, 0), at + Point::new(half, 0), INK, width);
        }
    }

    /// A function that keeps each value up to the next x, with a marker now and then to tell it by.
    pub fn steps(&mut self, series: Series, points: impl Iterator<Item = (f64, f64)>) {
        let points: Vec<_> = points.map(|(x, y)| self.point(x, y)).collect();
        for pair in points.windows(2) {
            let corner = Point::new(pair[1].x, pair[0].y);
            self.plot.line(pair[0], corner, series.colour(), 2);
            self.plot.line(corner, pair[1], series.colour(), 2);
        }
        points.iter().step_by(points.len() / 16 + 1).for_each(|&point| self.plot.marker(series, point));
    }
}

fn write<D>(target: &mut D, text: &str, at: Point, font: &MonoFont<'_>, alignment: Alignment)
where
    D: DrawTarget<Color = Rgb888, Error = Infallible>,
{
    let layout = TextStyleBuilder::new().alignment(alignment).baseline(Baseline::Middle).build();
    let Ok(_) = Text::with_text_style(text, at, MonoTextStyle::new(font, INK), layout).draw(target);
}

impl OriginDimensions for Plot {
    fn size(&self) -> Size {
        Size::new(self.width as u32, HEIGHT as u32)
    }
}

impl DrawTarget for Plot {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        pixels.into_iter().for_each(|Pixel(point, colour)| self.put(point, colour));
        Ok(())
    }
}

/// A plot seen so that text runs upwards from `origin`.
struct Turned<'a> {
    plot: &'a mut Plot,
    origin: Point,
}

impl Dimensions for Turned<'_> {
    fn bounding_box(&self) -> Rectangle {
        Rectangle::with_center(Point::zero(), Size::new_equal(HEIGHT as u32))
    }
}

impl DrawTarget for Turned<'_> {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        let turn = |Pixel(Point { x, y }, colour)| Pixel(self.origin + Point::new(y, -x), colour);
        self.plot.draw_iter(pixels.into_iter().map(turn))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, whole: bool) -> String {
        let ticks = Axis::new(String::new(), low, high, whole).ticks();
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_at_any_scale() {
        assert_eq!(labels(0.0, 255.0, true), "0 50 100 150 200 250");
        assert_eq!(labels(0.0, 2.0, true), "0 1 2");
        assert_eq!(labels(7.0, 7.0, true), "6 7 8");
        assert_eq!(labels(-0.13, 0.31, false), "-0.1 0 0.1 0.2 0.3");
        assert_eq!(labels(0.0, 3e-40, false), "0 1e-40 2e-40 3e-40");
        assert_eq!(labels(f64::MIN, f64::MAX, false), "-1e308 0 1e308");
    }

    #[test]
    fn a_point_is_drawn_at_its_ticks() {
        let axis = || Axis::new("value".into(), 0.0, 10.0, true);
        let mut plot = Plot::new(&[&axis()]);
        let mut panel = plot.panel("", axis(), axis().with_end(f64::NEG_INFINITY, "never"), std::iter::empty());
        panel.mark(Series::Components, 5.0, 10.0);
        panel.mark(Series::Voids, 10.0, f64::NEG_INFINITY);
        let colour = |right: i32, up: i32| plot.pixels[((TOP + SIDE - up) * plot.width + LEFT + right) as usize];
        assert_eq!(
            [colour(SIDE / 2, SIDE - INSET), colour(SIDE - INSET, INSET)],
            [Series::Components, Series::Voids].map(Series::rgb)
        );
    }
}

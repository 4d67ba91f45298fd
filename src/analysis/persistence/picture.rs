//! `format=png`: the diagram and the curve, side by side.

use crate::analysis::report::features;
use crate::budget::Stage;
use crate::pipeline::{Barcode, Filtration, Foreground, Value, Values};
use crate::report::plot::{Axis, Plot, Series};
use crate::{Budget, Stopped};

pub(super) fn draw(values: Values, barcode: &Barcode, how: &Filtration, budget: &Budget) -> Result<Plot, Stopped> {
    budget.stage(Stage::Drawing)?;
    budget.charge(Plot::bytes(2))?;
    let names = &features(values.shape.ndim())[..barcode.diagrams.len()];
    let series = |dim: usize| match dim {
        0 => Series::Components,
        _ if dim + 1 == values.shape.ndim() => Series::Voids,
        _ => Series::Tunnels,
    };
    let ruler = Ruler::new(barcode.curve[0].0, barcode.curve[barcode.curve.len() - 1].0);
    let (never, rule) = match how.foreground {
        Foreground::Bright => (f64::NEG_INFINITY, "value > threshold"),
        Foreground::Dark => (f64::INFINITY, "value <= threshold"),
    };

    // A class that dies at an infinite value dies at no threshold either.
    let deaths = ruler.axis("death").with_end(never, "never");
    let mut births = ruler.axis("birth");
    for bar in barcode.diagrams.iter().flatten() {
        budget.check()?;
        let birth = ruler.measure(values.get(bar.birth()));
        if birth.is_infinite() {
            births = births.with_end(birth, if birth > 0.0 { "inf" } else { "-inf" });
        }
    }
    let title = match how.min_persistence {
        0.0 => "Persistence diagram".to_owned(),
        length => format!("Persistence diagram: bars longer than {}", short(length)),
    };
    let legend = (0..names.len()).map(|dim| (series(dim), format!("{} ({})", names[dim], barcode.diagrams[dim].len())));
    let thresholds = ruler.axis("threshold");
    let mut plot = Plot::new(&[&births, &thresholds]);
    let mut diagram = plot.panel(&title, births, deaths, legend);
    diagram.diagonal();
    // The components come last, on top.
    for (dim, bars) in barcode.diagrams.iter().enumerate().rev() {
        for bar in bars {
            budget.check()?;
            let death = bar.death().map_or(never, |pixel| ruler.measure(values.get(pixel)));
            diagram.mark(series(dim), ruler.measure(values.get(bar.birth())), death);
        }
    }

    let most = barcode.curve.iter().flat_map(|(_, ranks)| ranks).fold(1, |most, &rank| most.max(rank));
    let counts = Axis::new("count".into(), 0.0, most as f64, true);
    let title = format!("Homology of the pixels with {rule}");
    let mut curve =
        plot.panel(&title, thresholds, counts, (0..names.len()).map(|dim| (series(dim), names[dim].into())));
    for dim in (0..names.len()).rev() {
        curve.steps(
            series(dim),
            barcode.curve.iter().map(|(threshold, ranks)| (ruler.measure(*threshold), ranks[dim] as f64)),
        );
    }
    Ok(plot)
}

/// The image's values as the plot shows them: less an origin, where they differ only in their later digits.
struct Ruler {
    low: Value,
    high: Value,
    shifted: bool,
}

impl Ruler {
    fn new(low: Value, high: Value) -> Self {
        // A constant gets an axis of 1 to either side.
        let span = if low == high { 1.0 } else { high.to_f64() - low.to_f64() };
        Self { low, high, shifted: low.to_f64().abs() > 1e5 * span }
    }

    fn measure(&self, value: Value) -> f64 {
        match (value, self.low) {
            _ if !self.shifted => value.to_f64(),
            (Value::Integer(value), Value::Integer(low)) => (value - low) as f64,
            _ => value.to_f64() - self.low.to_f64(),
        }
    }

    fn axis(&self, name: &str) -> Axis {
        let sign = if self.low.to_f64() < 0.0 { '+' } else { '-' };
        let label = match self.low {
            _ if !self.shifted => format!("{name} (pixel value)"),
            Value::Integer(low) => format!("{name} (pixel value {sign} {})", low.abs()),
            Value::Float(low) => format!("{name} (pixel value {sign} {})", short(low.abs())),
        };
        Axis::new(label, self.measure(self.low), self.measure(self.high), matches!(self.low, Value::Integer(_)))
    }
}

fn short(number: f64) -> String {
    if (1e-4..1e9).contains(&number) { number.to_string() } else { format!("{number:e}") }
}

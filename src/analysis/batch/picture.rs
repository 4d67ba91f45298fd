//! `format=png`: each field's density or count, by group.

use super::groups::{Group, Groups, mean_and_sd};
use crate::report::plot::{Axis, Plot, Series};

pub(super) fn draw(groups: &Groups) -> Plot {
    let has_rest = groups.named.is_empty() || !groups.rest.counts.is_empty();
    let rest = if groups.named.is_empty() { "all" } else { "(no group)" };
    let named = groups.named.iter().map(|group| (&group.name[..], group));
    let columns = Vec::from_iter(named.chain(has_rest.then_some((rest, &groups.rest))));
    let total = |values: fn(&Group) -> &[f64]| columns.iter().map(|(_, group)| values(group).len()).sum::<usize>();
    // One field with no dendrite must not turn the others' densities into counts.
    let by_density = 2 * total(|group| &group.densities) > total(|group| &group.counts);
    let columns = Vec::from_iter(
        columns.iter().map(|&(name, group)| (name, if by_density { &group.densities } else { &group.counts })),
    );

    let ends = columns.iter().filter_map(|(_, values)| Some(mean_and_sd(values).0? + mean_and_sd(values).1?));
    let highest = columns.iter().flat_map(|(_, values)| values.iter().copied()).chain(ends).fold(1.0, f64::max);
    let y = Axis::new(if by_density { "synapses per 100 µm" } else { "synapses" }.into(), 0.0, highest, !by_density);
    let x = Axis::of_names(columns.iter().map(|(name, values)| (*name, format!("n = {}", values.len()))));
    let mut plot = Plot::new(&[&x]);
    let mut panel = plot.panel("Each field, with its group's mean and SD", x, y, std::iter::empty());
    for (column, (_, values)) in columns.iter().enumerate() {
        for (i, &value) in values.iter().enumerate() {
            // Multiples of the golden ratio lie evenly, however many there are.
            let aside = (0.5 + 0.618 * i as f64).fract() - 0.5;
            panel.mark(Series::Components, column as f64 + 0.4 * aside, value);
        }
        if let (Some(mean), sd) = mean_and_sd(values) {
            panel.spread(column as f64, mean, sd.unwrap_or(0.0));
        }
    }
    plot
}

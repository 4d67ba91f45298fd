//! One scale for all rows. A noise or threshold of each image's own rises with its staining, and so hides the very
//! difference that an experiment looks for.

use crate::Warning;

/// Options that were left automatic, with the values found for them.
pub(crate) type Estimates = Vec<(String, f64)>;

/// For each option, the median over the rows that have it.
pub(super) fn medians<'a>(names: &[&'static str], rows: impl Iterator<Item = &'a Estimates> + Clone) -> Estimates {
    let median = |&name: &&'static str| {
        let mut values = Vec::from_iter(rows.clone().flatten().filter(|own| own.0 == name).map(|own| own.1));
        values.sort_by(f64::total_cmp);
        let last = values.len().checked_sub(1)?;
        Some((name.to_owned(), values[last / 2].midpoint(values[last.div_ceil(2)])))
    };
    names.iter().filter_map(median).collect()
}

/// No treatment moves an estimate fourfold, but another exposure or bit depth does.
pub(super) fn differs(own: &Estimates, shared: &Estimates) -> Option<Warning> {
    let mut both = own.iter().filter_map(|(name, own)| Some((name, *own, shared.iter().find(|all| all.0 == *name)?.1)));
    let (name, own, shared) = both.find(|(_, a, b)| a.abs().max(b.abs()) > 4.0 * a.abs().min(b.abs()))?;
    let [own, shared] = [own, shared].map(|value| value as f32);
    let message = format!(
        "By itself this image has `{name}={own}`, far from the {shared} that the batch shares. Check that it was \
         stained, exposed and saved like the others; if not, its count does not compare with theirs."
    );
    Some(Warning { code: "scale_differs", message })
}

//! `simplices`: facets as lists of vertex labels, which are numbers or names.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use super::grid::{Grid, Rows};
use super::matrices::explain;
use super::place::{Place, invalid};
use crate::analysis::Error;
use crate::analysis::json::excerpt;
use crate::analysis::number::Whole;
use crate::buffer::Buffer;
use crate::complex::{ComplexError, SimplicialComplex};
use crate::pipeline::Limits;
use crate::{Budget, Warning};

pub(crate) struct Facets {
    pub complex: SimplicialComplex,
    /// Sorted. If there are any, the complex's labels are places in them.
    pub names: Vec<String>,
}

impl Facets {
    /// For two names that may be one, typed or saved in two ways.
    pub fn warning(&self, budget: &Budget) -> Result<Option<Warning>, Error> {
        let (mut seen, keys) = (BTreeMap::new(), budget.scope());
        // Normalising may lengthen a text many times over, and long names are not typed.
        for name in self.names.iter().filter(|name| name.len() < 256) {
            budget.check()?;
            let key = String::from_iter(name.trim().trim_end_matches('.').nfkc()).to_lowercase();
            keys.charge(96 + key.len())?;
            if let Some(other) = seen.insert(key, name) {
                let [a, b] = [other, name].map(|name| excerpt(name));
                let message = format!(
                    "\"{a}\" and \"{b}\" differ only in case, spaces, a full stop or their Unicode form. They were \
                     taken as two vertices."
                );
                return Ok(Some(Warning { code: "similar_labels", message }));
            }
        }
        Ok(None)
    }
}

fn number(text: &str) -> Option<u64> {
    Whole::read(text)?.count().filter(|&label| label < u64::MAX)
}

/// The names stay charged to the budget.
pub(super) fn read(grid: &Grid<'_>, limits: &Limits, budget: &Budget) -> Result<Facets, Error> {
    let (mut labels, mut ends) = (Buffer::new(budget)?, Buffer::collect([0], budget)?);
    let mut may_be_names = false;
    grid.each(Rows::Facets, budget, &mut |place, text| {
        let label = number(text);
        if label.is_none() && grid.word(text).is_none_or(|word| word.is_empty()) {
            let (facet, text, rule) =
                (place.row + 1, excerpt(text), "labels are names, or whole numbers from 0 to 2^64 − 2");
            return Err(invalid(format!("facet {facet} has the vertex {text}{}; {rule}", written(place))));
        }
        may_be_names |= label.is_none() || matches!(text.trim_start_matches('"').as_bytes(), [b'0', b'0'..=b'9', ..]);
        (ends.len()..=place.row + 1).try_for_each(|_| ends.push(labels.len()))?;
        ends[place.row + 1] += 1;
        Ok(labels.push(label.unwrap_or(0))?)
    })?;
    let names = if may_be_names { relabel(grid, &mut labels, budget)? } else { Vec::new() };
    let facets = ends.windows(2).map(|ends| &labels[ends[0]..ends[1]]);
    match SimplicialComplex::new(facets, limits.max_cells, budget) {
        Err(ComplexError::RepeatedVertex(facet, label)) => {
            let mut at = String::new();
            grid.each(Rows::Facets, budget, &mut |place, _| {
                if place.row == facet && labels[ends[facet] + place.col] == label {
                    at = written(place);
                }
                Ok(())
            })?;
            let label = names.get(label as usize).map_or(label.to_string(), |name| excerpt(name));
            Err(invalid(format!("facet {} has the vertex {label} twice{at}", facet + 1)))
        }
        made => Ok(Facets { complex: made.map_err(|error| explain(error, limits))?, names }),
    }
}

fn written(place: Place) -> String {
    place.written.map(|written| format!(" ({written})")).unwrap_or_default()
}

/// Tells the labels apart by their texts, and gives those. Numbers stay numbers, unless two such as 1 and 01 would
/// then be one vertex.
fn relabel(grid: &Grid<'_>, labels: &mut [u64], budget: &Budget) -> Result<Vec<String>, Error> {
    let (mut seen, mut mentions) = (BTreeMap::<String, u32>::new(), Buffer::with_capacity(labels.len(), budget)?);
    grid.each(Rows::Facets, budget, &mut |_, text| {
        let (name, next) = (grid.word(text).unwrap_or(text.into()), seen.len() as u32);
        let known = seen.get(&*name).copied();
        if known.is_none() {
            budget.charge(160 + name.len())?;
            seen.insert(name.into_owned(), next);
        }
        Ok(mentions.push(known.unwrap_or(next))?)
    })?;
    let mut numbers =
        Vec::from_iter(seen.keys().map_while(|name| number(name).filter(|_| !matches!(&name[..], "true" | "false"))));
    numbers.sort_unstable();
    numbers.dedup();
    if numbers.len() == seen.len() {
        return Ok(Vec::new());
    }
    let mut places = vec![0; seen.len()];
    seen.values().zip(0..).for_each(|(&mention, place)| places[mention as usize] = place);
    labels.iter_mut().zip(mentions.iter()).for_each(|(label, &mention)| *label = places[mention as usize]);
    Ok(seen.into_keys().collect())
}

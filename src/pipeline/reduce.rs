//! From a vector field to the homology, with as much of the evidence as is asked for. Cells count from 0.

use std::sync::Arc;

use super::{Error, Limits, List};
use crate::Budget;
use crate::algebra::{AnyRing, Integer, Ring, SparseMatrix};
use crate::budget::Stage;
use crate::complex::{Homology, SimplicialComplex};
use crate::morse::{self, MapError, Reduction, VectorField};

/// Under [`Detail::Auto`], a field of up to this many vectors is listed.
pub(crate) const AUTO_LIMIT: u64 = 10_000;

/// Whether the field is listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Auto,
    Summary,
    Full,
}

/// What else is found. All but `components` and `morphometry` need [`Detail::Full`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Include {
    pub paths: bool,
    pub lambda: bool,
    pub cells: bool,
    pub boundaries: bool,
    pub reduced: bool,
    pub maps: bool,
    pub generators: bool,
    pub components: bool,
    pub morphometry: bool,
}

/// What is asked of any complex.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reduce {
    pub ring: AnyRing,
    pub detail: Detail,
    pub include: Include,
    pub limits: Limits,
}

impl Reduce {
    pub(super) fn lists(&self, reduced: &Reduced) -> bool {
        self.detail == Detail::Full || self.detail == Detail::Auto && reduced.vectors() <= AUTO_LIMIT
    }
}

/// The homology, and the field that gave it. The lists are by dimension.
pub(crate) struct Reduced {
    pub homology: Homology,
    pub cell_counts: Vec<u64>,
    pub critical_counts: Vec<u64>,
    /// From d1 up.
    pub degrees: Vec<Degree>,
    pub generators: Option<Vec<List<Cycle>>>,
    pub cells: Option<Vec<List<[u64]>>>,
    pub critical: Option<Vec<List<usize>>>,
    /// f, g and h.
    pub maps: Option<Vec<[Entries; 3]>>,
}

/// Cells with their coefficients.
type Cycle = [(usize, Integer)];

/// One boundary matrix under the field.
#[derive(Default)]
pub(crate) struct Degree {
    pub pair_count: u64,
    pub relation_count: u64,
    pub pairs: Option<List<(usize, usize)>>,
    pub relations: Option<List<(usize, usize)>>,
    pub order: Option<List<usize>>,
    pub lambda: Option<List<u32>>,
    pub paths: Option<List<[usize]>>,
    pub original: Option<Entries>,
    pub reduced: Option<Entries>,
}

/// A matrix over any ring, row by row.
pub(crate) struct Entries {
    pub size: [u64; 2],
    pub list: List<(usize, usize, Integer)>,
}

impl Reduced {
    /// The sizes alone. `relations(degree, pairs)` counts a degree's relations.
    pub(super) fn summary(
        homology: Homology,
        cell_counts: Vec<u64>,
        critical_counts: Vec<u64>,
        relations: &dyn Fn(usize, u64) -> u64,
    ) -> Self {
        let mut pair_count = 0;
        let degrees = (1..cell_counts.len()).map(|degree| {
            // A row is critical, paired one degree down, or paired here.
            pair_count = cell_counts[degree - 1] - critical_counts[degree - 1] - pair_count;
            Degree { pair_count, relation_count: relations(degree, pair_count), ..Degree::default() }
        });
        let degrees = degrees.collect();
        Self {
            homology,
            cell_counts,
            critical_counts,
            degrees,
            generators: None,
            cells: None,
            critical: None,
            maps: None,
        }
    }

    pub fn vectors(&self) -> u64 {
        self.degrees.iter().map(|degree| degree.pair_count).sum()
    }

    pub fn list_simplices(&mut self, complex: SimplicialComplex) {
        let complex = Arc::new(complex);
        let lists = (0..complex.sizes().len()).map(|dimension| {
            let complex = complex.clone();
            List::<[u64]>::new(move |visit| complex.cells(dimension).try_for_each(|simplex| visit(&simplex)))
        });
        self.cells = Some(lists.collect());
    }

    fn list_field<R: Ring>(
        &mut self,
        field: &Arc<VectorField<R>>,
        what: &Reduce,
        budget: &Budget,
    ) -> Result<(), Error> {
        let (mut at_least, limit) = (0u64, what.limits.max_paths);
        for (degree, lists) in (1..).zip(&mut self.degrees) {
            let f = field.clone();
            lists.pairs = Some(List::new(move |visit| f.pairs(degree).try_for_each(|pair| visit(&pair))));
            let f = field.clone();
            lists.relations = Some(List::new(move |visit| f.relations(degree).try_for_each(|pair| visit(&pair))));
            let f = field.clone();
            lists.order = Some(List::new(move |visit| f.order(degree).try_for_each(|row| visit(&row))));
            if what.include.lambda {
                let (f, lambda) = (field.clone(), field.lambda(degree, budget)?);
                lists.lambda = Some(List::new(move |visit| f.order(degree).try_for_each(|row| visit(&lambda[row]))));
            }
            if what.include.paths {
                at_least = at_least.saturating_add(field.count_paths(degree, budget)?);
                if at_least > limit {
                    return Err(Error::TooManyPaths { at_least, limit });
                }
                let f = field.clone();
                lists.paths = Some(List::<[usize]>::new(move |visit| f.visit_paths(degree, visit)));
            }
        }
        Ok(())
    }

    fn list_matrices<R: Ring>(&mut self, field: &VectorField<R>, what: &Reduce, budget: &Budget) -> Result<(), Error> {
        for (degree, lists) in (1..).zip(&mut self.degrees).filter(|_| what.include.boundaries) {
            lists.original = Some(entries(field.complex().boundary(degree), budget)?);
        }
        if !what.include.maps && !what.include.reduced {
            return Ok(());
        }
        let reduction = Reduction::new(field, budget)?;
        if what.include.maps {
            let limit = what.limits.max_map_entries;
            let maps =
                reduction.maps(limit, budget).map_err(|error| refusal(error, Error::TooManyMapEntries { limit }))?;
            let maps =
                maps.into_iter().map(|m| Ok([entries(&m.f, budget)?, entries(&m.g, budget)?, entries(&m.h, budget)?]));
            self.maps = Some(maps.collect::<Result<_, Error>>()?);
        }
        if what.include.reduced {
            let reduced = reduction.reduced(budget)?;
            for (degree, lists) in (1..).zip(&mut self.degrees) {
                lists.reduced = Some(entries(reduced.boundary(degree), budget)?);
            }
            let critical = reduction.critical.into_iter();
            let lists = critical
                .map(|cells| List::new(move |visit| cells.iter().try_for_each(|&cell| visit(&(cell as usize)))));
            self.critical = Some(lists.collect());
        }
        Ok(())
    }
}

/// The homology by a field. Generators are found for the first `dimensions`.
pub(crate) fn reduce<R: Ring>(
    field: VectorField<R>,
    dimensions: usize,
    what: &Reduce,
    budget: &Budget,
) -> Result<Reduced, Error> {
    budget.stage(Stage::Reducing)?;
    let (homology, generators) = if what.include.generators {
        let limit = what.limits.max_map_entries;
        let found = field.generators(dimensions, limit, budget);
        let (homology, generators) = found.map_err(|error| refusal(error, Error::TooManyGeneratorEntries { limit }))?;
        (homology, Some(generators.into_iter().map(cycles).collect()))
    } else {
        (field.homology(budget)?, None)
    };
    let wide = |sizes: &[usize]| sizes.iter().map(|&size| size as u64).collect();
    let (cells, critical) = (wide(field.complex().sizes()), wide(&field.critical_sizes()));
    let mut reduced = Reduced::summary(homology, cells, critical, &|degree, _| field.relation_count(degree) as u64);
    reduced.generators = generators;
    if what.lists(&reduced) {
        certify(&field, budget)?;
        reduced.list_matrices(&field, what, budget)?;
        reduced.list_field(&Arc::new(field), what, budget)?;
    }
    Ok(reduced)
}

/// Holds a field against the checker before any of it is listed.
pub(crate) fn certify<R: Ring>(field: &VectorField<R>, budget: &Budget) -> Result<(), Error> {
    budget.stage(Stage::Checking)?;
    (1..=field.complex().dimension()).try_for_each(|degree| field.sorted(degree, budget).map(drop))?;
    match morse::certify(field.complex(), |degree| (field.pairs(degree), field.order(degree)), budget)? {
        true => Ok(()),
        false => Err(Error::Inconsistent("the vector field failed the admissibility check")),
    }
}

fn refusal(error: MapError, too_many: Error) -> Error {
    match error {
        MapError::Stopped(stopped) => stopped.into(),
        MapError::TooManyEntries => too_many,
    }
}

fn entries<R: Ring>(matrix: &SparseMatrix<R>, budget: &Budget) -> Result<Entries, Error> {
    let by_row = matrix.transposed(budget)?;
    let list = List::new(move |visit| by_row.entries().try_for_each(|(col, row, value)| visit(&(row, col, value))));
    Ok(Entries { size: [matrix.rows() as u64, matrix.cols() as u64], list })
}

/// The columns of a matrix.
pub(super) fn cycles<R: Ring>(matrix: SparseMatrix<R>) -> List<Cycle> {
    List::<Cycle>::new(move |visit| {
        let term = |(cell, value): (u32, _)| (cell as usize, matrix.ring().integer(value));
        (0..matrix.cols()).try_for_each(|col| visit(&matrix.column(col).map(term).collect::<Vec<_>>()))
    })
}

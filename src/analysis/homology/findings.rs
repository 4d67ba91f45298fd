//! From a field to what the reply says of it.

use std::sync::Arc;

use super::plan::{AUTO_LIMIT, Detail, Plan};
use super::report::{Cycle, Findings, Groups, MapsReport, Matrices, Matrix, Pairs, Relations};
use crate::Budget;
use crate::algebra::{Ring, SparseMatrix};
use crate::analysis::options::AnyRing;
use crate::analysis::report::{Entry, List};
use crate::analysis::verify::certify;
use crate::analysis::{Error, Limits, Warning};
use crate::complex::{Homology, SimplicialComplex};
use crate::morse::{MapError, Reduction, VectorField};

/// What a job may list and spend.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub plan: &'a Plan,
    pub limits: &'a Limits,
    pub budget: &'a Budget,
}

impl Findings {
    /// The sizes alone. `relations(degree, pairs)` counts a degree's relations.
    pub(super) fn summary(
        cells: &[u64],
        critical: &[u64],
        relations: impl Fn(usize, u64) -> u64,
        homology: Homology,
        plan: &Plan,
    ) -> Self {
        let signs = [1, -1].into_iter().cycle();
        let torsion = homology.torsion.iter().map(|factors| factors.iter().map(ToString::to_string).collect());
        let mut findings = Self {
            homology: Groups {
                euler_characteristic: homology.ranks.iter().zip(signs).map(|(&rank, sign)| rank as i64 * sign).sum(),
                torsion: (plan.ring == AnyRing::Z).then(|| torsion.collect()),
                ranks: homology.ranks,
                generators: None,
            },
            matrices: Vec::new(),
            vector_field: Vec::new(),
            relation_order: Vec::new(),
            cells: None,
            critical: None,
            maps: None,
            components: None,
        };
        let mut size = 0;
        for degree in 1..cells.len() {
            // A row is critical, paired one degree down, or paired here.
            size = cells[degree - 1] - critical[degree - 1] - size;
            let matrix = |sizes: &[u64]| Matrix { rows: sizes[degree - 1], cols: sizes[degree], entries: None };
            findings.matrices.push(Matrices { degree, original: matrix(cells), reduced: matrix(critical) });
            findings.vector_field.push(Pairs { degree, size, pairs: None });
            let size = relations(degree, size);
            findings.relation_order.push(Relations {
                degree,
                size,
                relations: None,
                order: None,
                paths: None,
                lambda: None,
            });
        }
        findings
    }

    /// The homology by a field, with all that the plan lists. Generators are found for the first `dimensions`.
    pub(super) fn of_field<R: Ring>(
        field: VectorField<R>,
        dimensions: usize,
        context: Context<'_>,
    ) -> Result<Self, Error> {
        let Context { plan, limits, budget } = context;
        budget.stage("reducing")?;
        let (homology, generators) = if plan.generators {
            let found = field.generators(dimensions, limits.max_map_entries, budget);
            let (homology, generators) = found.map_err(|error| too_many_entries(error, "generators", limits))?;
            (homology, Some(generators.into_iter().map(cycles).collect()))
        } else {
            (field.homology(budget)?, None)
        };
        let wide = |sizes: &[usize]| sizes.iter().map(|&size| size as u64).collect::<Vec<_>>();
        let (cells, critical) = (wide(field.complex().sizes()), wide(&field.critical_sizes()));
        let mut findings =
            Self::summary(&cells, &critical, |degree, _| field.relation_count(degree) as u64, homology, plan);
        findings.homology.generators = generators;
        if plan.lists(findings.vectors()) {
            budget.stage("checking")?;
            certify(&field, budget)?;
            findings.list_matrices(&field, context)?;
            findings.list_field(&Arc::new(field), context)?;
        }
        Ok(findings)
    }

    pub(super) fn vectors(&self) -> u64 {
        self.vector_field.iter().map(|field| field.size).sum()
    }

    /// Under `detail=auto`, why the field is missing.
    pub(super) fn not_listed(&self, plan: &Plan) -> Option<Warning> {
        (plan.detail == Detail::Auto && self.vector_field.iter().any(|field| field.pairs.is_none())).then(|| Warning {
            code: "field_not_listed",
            message: format!(
                "the field has {} vectors and is not listed, as only those of up to {AUTO_LIMIT} on a complex within \
                 the cell limit are by default; `detail=full` lists it, and `detail=summary` drops this warning",
                self.vectors()
            ),
        })
    }

    fn list_field<R: Ring>(&mut self, field: &Arc<VectorField<R>>, context: Context<'_>) -> Result<(), Error> {
        let Context { plan, limits, budget } = context;
        let mut paths = 0u64;
        for (degree, (pairs, order)) in (1..).zip(self.vector_field.iter_mut().zip(&mut self.relation_order)) {
            let f = field.clone();
            pairs.pairs =
                Some(List::new(move |visit| f.pairs(degree).try_for_each(|(row, col)| visit(&[row + 1, col + 1]))));
            let f = field.clone();
            order.relations =
                Some(List::new(move |visit| f.relations(degree).try_for_each(|(a, b)| visit(&[a + 1, b + 1]))));
            let f = field.clone();
            order.order = Some(List::new(move |visit| f.order(degree).try_for_each(|row| visit(&(row + 1)))));
            if plan.lambda {
                let (f, lambda) = (field.clone(), field.lambda(degree, budget)?);
                order.lambda = Some(List::new(move |visit| f.order(degree).try_for_each(|row| visit(&lambda[row]))));
            }
            if plan.paths {
                paths = paths.saturating_add(field.count_paths(degree, budget)?);
                if paths > limits.max_paths {
                    let what = format_args!("`include=paths` would list at least {paths} paths");
                    return Err(Error::over_limit(what, limits.max_paths, "HOMOLOGY_MAX_PATHS"));
                }
                let f = field.clone();
                order.paths = Some(List::<[usize]>::new(move |visit| {
                    f.visit_paths(degree, |path| visit(&path.iter().map(|row| row + 1).collect::<Vec<_>>()))
                }));
            }
        }
        Ok(())
    }

    fn list_matrices<R: Ring>(&mut self, field: &VectorField<R>, context: Context<'_>) -> Result<(), Error> {
        let Context { plan, limits, budget } = context;
        for matrices in self.matrices.iter_mut().filter(|_| plan.boundaries) {
            matrices.original = listed(field.complex().boundary(matrices.degree), budget)?;
        }
        if !plan.maps && !plan.reduced {
            return Ok(());
        }
        let reduction = Reduction::new(field, budget)?;
        if plan.maps {
            let maps = reduction
                .maps(limits.max_map_entries, budget)
                .map_err(|error| too_many_entries(error, "maps", limits))?;
            let maps = maps.into_iter().map(|maps| {
                Ok(MapsReport { f: listed(&maps.f, budget)?, g: listed(&maps.g, budget)?, h: listed(&maps.h, budget)? })
            });
            self.maps = Some(maps.collect::<Result<_, Error>>()?);
        }
        if plan.reduced {
            let reduced = reduction.reduced(budget)?;
            for matrices in &mut self.matrices {
                matrices.reduced = listed(reduced.boundary(matrices.degree), budget)?;
            }
            let critical = reduction.critical.into_iter();
            let lists = critical
                .map(|cells| List::new(move |visit| cells.iter().try_for_each(|&cell| visit(&(cell as usize + 1)))));
            self.critical = Some(lists.collect());
        }
        Ok(())
    }

    pub(super) fn list_simplices(&mut self, complex: SimplicialComplex) {
        let complex = Arc::new(complex);
        let lists = (0..complex.sizes().len()).map(|dimension| {
            let complex = complex.clone();
            List::<[u64]>::new(move |visit| complex.cells(dimension).try_for_each(|simplex| visit(&simplex)))
        });
        self.cells = Some(lists.collect());
    }
}

pub(super) fn too_many_entries(error: MapError, what: &str, limits: &Limits) -> Error {
    match error {
        MapError::Stopped(stopped) => stopped.into(),
        MapError::TooManyEntries => {
            let what = format_args!("`include={what}` would list too many entries");
            Error::over_limit(what, limits.max_map_entries, "HOMOLOGY_MAX_MAP_ENTRIES")
        }
    }
}

fn listed<R: Ring>(matrix: &SparseMatrix<R>, budget: &Budget) -> Result<Matrix, Error> {
    let by_row = matrix.transposed(budget)?;
    let entries = List::new(move |visit| {
        by_row.entries().try_for_each(|(col, row, value)| visit(&(row + 1, col + 1, value.into())))
    });
    Ok(Matrix { rows: matrix.rows() as u64, cols: matrix.cols() as u64, entries: Some(entries) })
}

/// The columns of a matrix.
pub(super) fn cycles<R: Ring>(matrix: SparseMatrix<R>) -> List<Cycle> {
    List::<Cycle>::new(move |visit| {
        let term = |(cell, value): (u32, _)| (cell as usize + 1, Entry::from(matrix.ring().integer(value)));
        (0..matrix.cols()).try_for_each(|col| visit(&matrix.column(col).map(term).collect::<Vec<_>>()))
    })
}

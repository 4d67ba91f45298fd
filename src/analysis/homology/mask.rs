//! The homology of a mask, by whichever complex and algorithm the options choose.

use std::sync::Arc;

use super::findings::{Context, cycles, too_many_entries};
use super::plan::Detail;
use super::report::{ComponentReport, EngineSettings, Findings};
use crate::Budget;
use crate::algebra::{Ring, SparseMatrix};
use crate::analysis::options::{Options, with_ring};
use crate::analysis::report::List;
use crate::analysis::{Error, Warning};
use crate::buffer::Buffer;
use crate::complex::{Connectivity, CubicalComplex, Homology, Mask, Shape, SimplicialComplex};
use crate::imaging::Spacing;
use crate::morse::{self, Components, MapError, Sweep};

/// The options that say how a mask becomes a complex with a field.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MaskPlan {
    pub connectivity: Connectivity,
    simplicial: bool,
    by_sweep: bool,
    min_size: u64,
    /// Larger components are dropped as well.
    pub max_size: u64,
}

pub(crate) struct MaskAnalysis {
    pub findings: Findings,
    pub settings: EngineSettings,
    /// What was counted: the mask less the components dropped for their size.
    pub mask: Mask,
    pub foreground_pixels: u64,
    pub warnings: Vec<Warning>,
}

impl MaskPlan {
    pub fn new(options: &Options, shape: Shape) -> Result<Self, Error> {
        let connectivity = options.connectivity(shape)?;
        let simplicial = options.text("complex") == Some("simplicial");
        let conflict = match options.text("algorithm") {
            Some("given") => "`algorithm=given` applies only to a matrix with `pairs`",
            Some("sweep") if simplicial => "`algorithm=sweep` and `complex=simplicial` disagree: the sweep is cubical",
            _ if simplicial && shape.ndim() == 3 => "`complex=simplicial` does not apply to a 3D image",
            _ if simplicial && connectivity == Connectivity::Axial => {
                "`complex=simplicial` and `connectivity=4` disagree: triangulated pixels touch at their corners"
            }
            algorithm => {
                let (by_sweep, min_size) =
                    (!simplicial && algorithm != Some("rs"), options.integer("min_size").unwrap_or(1));
                return Ok(Self { connectivity, simplicial, by_sweep, min_size, max_size: u64::MAX });
            }
        };
        Err(Error::bad_option(conflict))
    }

    pub fn analyse(
        &self,
        mut mask: Mask,
        spacing: Option<Spacing>,
        context: Context<'_>,
    ) -> Result<MaskAnalysis, Error> {
        let Context { plan, limits, budget } = context;
        budget.stage("counting")?;
        if self.min_size > 1 || self.max_size < u64::MAX {
            mask = Components::new(&mask, self.connectivity, budget)?.keep(
                &mask,
                self.min_size..=self.max_size,
                budget,
            )?;
        }
        // The sweep costs next to nothing beside an explicit complex. It gives that complex's size before it is built,
        // and a second opinion on its homology.
        let sweep = morse::sweep(&mask, self.connectivity, budget)?;
        let homology = Homology { ranks: sweep.ranks.clone(), torsion: vec![Vec::new(); sweep.ranks.len()] };
        let mut findings =
            Findings::summary(&sweep.cells, &sweep.critical, |n, pairs| (2 * n as u64 - 1) * pairs, homology, plan);
        // Triangulating adds a diagonal and a second triangle to each square.
        let cells = sweep.cells.iter().sum::<u64>() + if self.simplicial { 2 * sweep.cells[2] } else { 0 };
        let listed = plan.lists(findings.vectors()) && (plan.detail == Detail::Full || cells <= limits.max_cells);
        if listed || !self.by_sweep {
            limits.admit_cells(cells).map_err(|mut error| {
                error.detail += ", and `algorithm=sweep` with `detail=summary` builds none";
                error
            })?;
            findings = with_ring!(plan.ring, ring => self.explicit(ring, &mask, &sweep, context))?;
        }
        if plan.components {
            findings.components = Some(components(&mask, self.connectivity, spacing, budget)?);
        }
        let settings = EngineSettings {
            ring: plan.ring.to_string(),
            algorithm: if self.by_sweep { "sweep" } else { "rs" },
            connectivity: Some(self.connectivity.neighbours(mask.shape().ndim())),
            complex: Some(if self.simplicial { "simplicial" } else { "cubical" }),
            min_size: Some(self.min_size),
        };
        let warnings = findings.not_listed(plan).into_iter().collect();
        Ok(MaskAnalysis { findings, settings, mask, foreground_pixels: sweep.foreground_pixels, warnings })
    }

    /// By way of the matrices.
    fn explicit<R: Ring>(&self, ring: R, mask: &Mask, sweep: &Sweep, context: Context<'_>) -> Result<Findings, Error> {
        let Context { plan, limits, budget } = context;
        let ndim = mask.shape().ndim();
        budget.stage("pairing cells")?;
        let cubical = CubicalComplex::new(mask, self.connectivity, budget)?;
        let simplicial = self.simplicial.then(|| SimplicialComplex::from_mask(mask, limits.max_cells, budget));
        let simplicial = simplicial.transpose().map_err(|error| limits.explain(error))?;
        let field = match &simplicial {
            Some(simplicial) => morse::romero_sergeraert(&simplicial.chain_complex(ring, budget)?, budget)?,
            None if self.by_sweep => morse::sweep_field(&cubical, ring, budget)?,
            None => morse::romero_sergeraert(&cubical.chain_complex(ring, budget)?, budget)?,
        };
        let sizes_agree =
            !self.by_sweep || field.critical_sizes().iter().map(|&size| size as u64).eq(sweep.critical.iter().copied());
        let walls = field.complex().sizes()[ndim - 1];

        let mut findings = Findings::of_field(field, ndim - 1, context)?;
        let groups = &mut findings.homology;
        // An image has no homology in its own dimension, so the reply leaves that out.
        if groups.ranks.pop() != Some(0) || groups.ranks != sweep.ranks || !sizes_agree {
            return Err(Error::inconsistent("the reduction and the sweep disagree"));
        }
        groups.torsion.as_mut().map(Vec::pop);
        if let Some(generators) = &mut groups.generators {
            let outlines = self.outlines(ring, mask, &cubical, simplicial.as_ref(), walls, context)?;
            generators.push(cycles(outlines));
        }
        match simplicial {
            Some(simplicial) if plan.cells => findings.list_simplices(simplicial),
            None if plan.cells => findings.cells = Some(points(cubical, ndim)),
            _ => {}
        }
        Ok(findings)
    }

    /// The generators of the highest rank, as columns over the `cells` cells of that dimension.
    fn outlines<R: Ring>(
        &self,
        ring: R,
        mask: &Mask,
        cubical: &CubicalComplex,
        simplicial: Option<&SimplicialComplex>,
        cells: usize,
        Context { limits, budget, .. }: Context<'_>,
    ) -> Result<SparseMatrix<R>, Error> {
        let walls = morse::contours(mask, self.connectivity, cubical, budget)?;
        if walls.len() as u64 > limits.max_map_entries {
            return Err(too_many_entries(MapError::TooManyEntries, "generators", limits));
        }
        let corner = |y: u32, x: u32| u64::from(y) * (mask.shape().width() as u64 + 1) + u64::from(x);
        let entries = walls.iter().map(|wall| {
            let [_, y, x] = wall.point;
            let edge = simplicial
                .and_then(|complex| complex.edge([corner(y / 2, x / 2), corner(y.div_ceil(2), x.div_ceil(2))]));
            (wall.void, edge.unwrap_or(wall.cell), ring.small(wall.sign.into()))
        });
        let voids = walls.last().map_or(0, |wall| wall.void as usize + 1);
        SparseMatrix::from_triples(ring, cells, voids, Buffer::collect(entries, budget)?, budget).map_err(|error| {
            match error {
                crate::algebra::MatrixError::Stopped(stopped) => stopped.into(),
                _ => Error::inconsistent("an outline repeats a cell"),
            }
        })
    }
}

fn points(cubical: CubicalComplex, ndim: usize) -> Vec<List<[u64]>> {
    let cubical = Arc::new(cubical);
    let list = |dimension| {
        let cubical = cubical.clone();
        List::<[u64]>::new(move |visit| {
            cubical.cells(dimension).try_for_each(|point| visit(&point.map(|at| at as u64)[3 - ndim..]))
        })
    };
    (0..=ndim).map(list).collect()
}

fn components(
    mask: &Mask,
    connectivity: Connectivity,
    spacing: Option<Spacing>,
    budget: &Budget,
) -> Result<List<ComponentReport>, Error> {
    let components = Components::new(mask, connectivity, budget)?.describe(mask, budget)?;
    let ndim = mask.shape().ndim();
    let pixel_area = spacing.filter(|_| ndim == 2).map(|spacing| spacing.y * spacing.x);
    let voxel_volume = spacing.filter(|_| ndim == 3).and_then(|spacing| Some(spacing.z? * spacing.y * spacing.x));
    Ok(List::new(move |visit| {
        components.iter().try_for_each(|component| {
            visit(&ComponentReport {
                size: component.size,
                centroid: component.centroid()[3 - ndim..].to_vec(),
                bbox: component.bounds.map(|corner| corner[3 - ndim..].to_vec()),
                ranks: component.ranks()[..ndim].to_vec(),
                area_um2: pixel_area.map(|area| area * component.size as f64),
                volume_um3: voxel_volume.map(|volume| volume * component.size as f64),
            })
        })
    }))
}

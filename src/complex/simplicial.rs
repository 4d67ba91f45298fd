//! Simplicial complexes, from their facets.

use std::cmp::Ordering;

use rayon::slice::ParallelSliceMut;

use super::{ChainComplex, ComplexError};
use crate::algebra::{Ring, SparseMatrix, index};
use crate::buffer::Buffer;
use crate::{Budget, Stopped};

/// The simplices of one dimension in lexicographic order.
#[derive(Debug)]
pub(super) struct Simplices {
    /// Each simplex's vertices, ascending, as places in the sorted labels.
    pub vertices: Buffer<u32>,
    /// Beside each vertex, the number of the face without it. Empty in dimension 0.
    pub faces: Buffer<u32>,
}

/// A set of simplices closed under taking faces. Those of each dimension are numbered from 0 in lexicographic order.
#[derive(Debug)]
pub struct SimplicialComplex {
    pub(super) labels: Buffer<u64>,
    pub(super) levels: Vec<Simplices>,
}

impl SimplicialComplex {
    /// The facets, each a list of vertex labels in any order, and all their faces, if those are at most `max_cells`.
    pub fn new<F: AsRef<[u64]>>(
        facets: impl Iterator<Item = F> + Clone,
        max_cells: u64,
        budget: &Budget,
    ) -> Result<Self, ComplexError> {
        let mut mentions = Buffer::new(budget)?;
        facets.clone().try_for_each(|facet| facet.as_ref().iter().try_for_each(|&label| mentions.push(label)))?;
        mentions.sort_unstable();
        let labels = Buffer::collect(mentions.chunk_by(u64::eq).map(|same| same[0]), budget)?;
        drop(mentions);
        index(labels.len())?;
        let given = sort_by_dimension(facets, &labels, max_cells, budget)?;

        let mut levels: Vec<Simplices> = Vec::new();
        let mut cells = 0;
        for (dimension, facets) in given.into_iter().enumerate().rev() {
            let vertices = descend(levels.last_mut(), &facets, dimension + 1, labels.len(), budget)?;
            cells += (vertices.len() / (dimension + 1)) as u64;
            if cells > max_cells {
                return Err(ComplexError::TooManyCells(cells));
            }
            levels.push(Simplices { vertices, faces: Buffer::new(budget)? });
        }
        levels.reverse();
        Ok(Self { labels, levels })
    }

    /// The number of simplices of each dimension.
    pub fn sizes(&self) -> Vec<usize> {
        self.levels.iter().zip(1..).map(|(level, width)| level.vertices.len() / width).collect()
    }

    /// The simplices of a dimension in their numbering, each as its ascending vertex labels.
    pub fn cells(&self, dimension: usize) -> impl Iterator<Item = Vec<u64>> + '_ {
        let simplices =
            self.levels.get(dimension).into_iter().flat_map(move |level| level.vertices.chunks(dimension + 1));
        simplices.map(|simplex| simplex.iter().map(|&vertex| self.labels[vertex as usize]).collect())
    }

    /// The number of the edge between two labels, the lower first.
    pub(crate) fn edge(&self, ends: [u64; 2]) -> Option<u32> {
        let (edges, _) = self.levels.get(1)?.vertices.as_chunks::<2>();
        let place = edges.binary_search_by_key(&ends, |edge| edge.map(|vertex| self.labels[vertex as usize]));
        place.ok().map(|place| place as u32)
    }

    /// The boundary matrices. Dropping vertex i has sign (−1)^i.
    pub fn chain_complex<R: Ring>(&self, ring: R, budget: &Budget) -> Result<ChainComplex<R>, Stopped> {
        let sizes = self.sizes();
        let boundaries = (1..sizes.len()).map(|degree| {
            // Dropping a later vertex gives an earlier face.
            let mut faces = Buffer::collect(self.levels[degree].faces.iter().copied(), budget)?;
            faces.chunks_exact_mut(degree + 1).for_each(<[u32]>::reverse);
            let signs: Vec<i64> = (0..=degree).rev().map(|dropped| if dropped % 2 == 0 { 1 } else { -1 }).collect();
            SparseMatrix::uniform(ring, sizes[degree - 1], faces, &signs, budget)
        });
        Ok(ChainComplex::trusted(ring, sizes[0], boundaries.collect::<Result<_, Stopped>>()?))
    }
}

/// The facets of each dimension, end to end, each with its vertices ascending.
fn sort_by_dimension<F: AsRef<[u64]>>(
    facets: impl Iterator<Item = F>,
    labels: &[u64],
    max_cells: u64,
    budget: &Budget,
) -> Result<Vec<Buffer<u32>>, ComplexError> {
    let mut given = vec![Buffer::new(budget)?];
    let mut seen = Buffer::filled(labels.len(), false, budget)?;
    let (mut simplex, mut at_least) = (Vec::new(), 0u64);
    for (number, facet) in facets.enumerate() {
        budget.check()?;
        simplex.clear();
        simplex.extend(facet.as_ref().iter().map(|label| labels.partition_point(|other| other < label) as u32));
        simplex.sort_unstable();
        if let Some(twins) = simplex.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(ComplexError::RepeatedVertex(number, labels[twins[0] as usize]));
        }
        // Every face with a vertex not seen before is new, which refuses most huge complexes before they are built.
        let old = simplex.iter().filter(|&&vertex| std::mem::replace(&mut seen[vertex as usize], true)).count();
        let subsets = |vertices: usize| if vertices < 64 { 1u64 << vertices } else { u64::MAX };
        at_least = at_least.saturating_add(subsets(simplex.len()) - subsets(old)).max(subsets(simplex.len()) - 1);
        if at_least > max_cells.min(u32::MAX.into()) {
            return Err(ComplexError::TooManyCells(at_least));
        }
        while given.len() < simplex.len() {
            given.push(Buffer::new(budget)?);
        }
        simplex.iter().try_for_each(|&vertex| given[simplex.len() - 1].push(vertex))?;
    }
    Ok(given)
}

/// The distinct simplices of `width` vertices, from `facets` and the faces of the level above, which learns their
/// numbers.
fn descend(
    mut above: Option<&mut Simplices>,
    facets: &[u32],
    width: usize,
    labels: usize,
    budget: &Budget,
) -> Result<Buffer<u32>, Stopped> {
    let cofaces = above.as_ref().map_or(&[][..], |level| &level.vertices);
    // Candidate c is the face without the vertex at `cofaces[c]`; after those come the facets.
    let vertices_of = |candidate: usize| {
        let (before, after) = match candidate.checked_sub(cofaces.len()) {
            Some(facet) => (&facets[facet * width..][..width], &[][..]),
            None => {
                let start = candidate - candidate % (width + 1);
                (&cofaces[start..candidate], &cofaces[candidate + 1..=start + width])
            }
        };
        before.iter().chain(after).copied()
    };
    // As many leading vertices as fit go into a sort key, which settles most comparisons without a look at the rest.
    let bits = labels.max(2).next_power_of_two().ilog2();
    let packed = (u64::BITS / bits) as usize;
    let key = |candidate| vertices_of(candidate).take(packed).fold(0, |key, vertex| key << bits | u64::from(vertex));
    let compare = |a: &(u64, usize), b: &(u64, usize)| match a.0.cmp(&b.0) {
        // Once cancelled, everything is equal, which ends the sort at once.
        _ if budget.check().is_err() => Ordering::Equal,
        Ordering::Equal if width > packed => vertices_of(a.1).cmp(vertices_of(b.1)),
        order => order,
    };
    let mut candidates = Buffer::collect((0..cofaces.len() + facets.len() / width).map(|c| (key(c), c)), budget)?;
    candidates.par_sort_unstable_by(compare);

    let mut vertices = Buffer::new(budget)?;
    let mut faces = Buffer::filled(cofaces.len(), 0, budget)?;
    for (number, same) in candidates.chunk_by(|a, b| compare(a, b).is_eq()).enumerate() {
        let number = index(number)?;
        vertices_of(same[0].1).try_for_each(|vertex| vertices.push(vertex))?;
        same.iter().filter(|(_, c)| *c < cofaces.len()).for_each(|&(_, c)| faces[c] = number);
    }
    budget.check()?;
    if let Some(level) = &mut above {
        level.faces = faces;
    }
    Ok(vertices)
}

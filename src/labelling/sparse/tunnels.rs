//! The tunnels that two volumes share.
//!
//! Pairing cells along x, as the sweep does, leaves one cell for each run of the doubled grid: a complex of vertices,
//! edges and squares. Each run of a mask lies in one run of the union U, which is a chain map f.
//!
//! The *cone* of f: X → U has a triangle for each edge e of X, with the sides f(e) and e's two ends. With U's squares,
//! the boundaries of these have the rank ∂₁(X) + dim(f(Z₁X) + B₁U), so they give the rank of H₁X → H₁U. For X each mask
//! and then both side by side, that is dim A, dim B and dim(A + B), and so dim(A ∩ B).

use super::rank::{Columns, rank};
use super::{Lattice, Span, meet, union, within};
use crate::algebra::index;
use crate::buffer::Buffer;
use crate::complex::Connectivity;
use crate::labelling::forest::Forest;
use crate::{Budget, Stopped, cpu};

/// The cells between each row and the one a step before it: of closed pixels where either has one, and of vertices
/// where both have.
fn between(lattice: Lattice, spans: &[Span], step: i64) -> Vec<Span> {
    if lattice.connectivity == Connectivity::Full {
        return union(spans, spans, step);
    }
    let mut both = Vec::with_capacity(spans.len());
    meet(spans, spans, step, Connectivity::Axial, |a, b| {
        both.push([spans[a][0].max(spans[b][0] + step), spans[a][1].min(spans[b][1] + step)]);
    });
    both
}

struct Complex {
    vertices: Vec<Span>,
    /// Along y, and along z.
    edges: [Vec<Span>; 2],
    /// The two vertices of each edge, those along y first.
    ends: Vec<[u32; 2]>,
    squares: Vec<Span>,
    /// From a cell to its other side, along y and z.
    steps: [i64; 2],
}

impl Complex {
    fn new(lattice: Lattice, spans: &[Span], budget: &Budget) -> Result<Self, Stopped> {
        // Up to two, two and four times as many runs lie between the rows, between the planes, and between both.
        let _most = budget.reserve(9 * spans.len() * size_of::<Span>())?;
        let Lattice { row, plane, .. } = lattice;
        let (rows, planes) = (between(lattice, spans, row), between(lattice, spans, plane));
        let both = between(lattice, &rows, plane);
        let (mut vertices, mut edges, squares, steps) = match lattice.connectivity {
            Connectivity::Full => (both, [planes, rows], spans.to_vec(), [row, plane]),
            Connectivity::Axial => (spans.to_vec(), [rows, planes], both, [-row, -plane]),
        };
        edges.iter_mut().chain([&mut vertices]).for_each(Vec::shrink_to_fit);
        let cells = index(vertices.len() + edges[0].len() + edges[1].len() + squares.capacity())?;
        budget.charge(cells as usize * (size_of::<Span>() + 8))?;
        let ends = |axis: usize| within(&edges[axis], 0, &vertices).zip(within(&edges[axis], steps[axis], &vertices));
        let ends = ends(0).chain(ends(1)).map(<[u32; 2]>::from).collect();
        Ok(Self { vertices, edges, ends, squares, steps })
    }

    /// For each of these spans, moved by a step, the edge along an axis that it lies in.
    fn edges_at<'a>(&'a self, axis: usize, spans: &'a [Span], step: i64) -> impl Iterator<Item = u32> + 'a {
        within(spans, step, &self.edges[axis]).map(move |edge| edge + (axis * self.edges[0].len()) as u32)
    }
}

pub(super) fn shared(lattice: Lattice, masks: [&[Span]; 2], either: &[Span], budget: &Budget) -> Result<u64, Stopped> {
    let scope = budget.scope();
    let complex = |spans| Complex::new(lattice, spans, &scope);
    let ([a, b], union) = cpu::join(|| masks.map(complex), || complex(either));
    let (a, b, union) = (a?, b?, union?);
    let ranks = cpu::each(vec![vec![&a, &b], vec![&a], vec![&b]], &|parts| cone_rank(&parts, &union, budget))?;
    // The ranks of ∂₁ add up over the two, and so drop out. With no cubes, the cycles of squares are the cavities.
    let boundaries = union.squares.len() - (lattice.voids(either).1.count - 1);
    Ok((ranks[1] + ranks[2] - ranks[0] - boundaries) as u64)
}

/// The rows are the cone's edges: one for each vertex of the parts, and those of the union. A boundary is a cycle, so
/// the rows of a spanning forest depend on the others, and are left out.
fn cone_rank(parts: &[&Complex], union: &Complex, budget: &Budget) -> Result<usize, Stopped> {
    const LEFT_OUT: u32 = u32::MAX;
    let edges = index(parts.iter().map(|part| part.vertices.len()).sum::<usize>() + union.ends.len())?;
    let (mut parents, mut rows) = (Buffer::filled(union.vertices.len() + 1, 0, budget)?, 0);
    let mut forest = Forest::new(&mut parents, 0);
    let to_apex =
        parts.iter().flat_map(|part| within(&part.vertices, 0, &union.vertices)).map(|vertex| [0, vertex + 1]);
    let mut row_of = Buffer::with_capacity(edges as usize, budget)?;
    for [a, b] in to_apex.chain(union.ends.iter().map(|ends| ends.map(|vertex| vertex + 1))) {
        let is_in_forest = forest.union(a, b);
        row_of.push(if is_in_forest { LEFT_OUT } else { rows })?;
        rows += u32::from(!is_in_forest);
    }

    let (mut of_vertices, of_edges) = row_of.split_at(row_of.len() - union.ends.len());
    let mut columns = Columns::new(rows as usize, budget)?;
    let mut add = |sides: &[u32]| columns.add(sides.iter().copied().filter(|&row| row != LEFT_OUT));
    for part in parts {
        let images = union.edges_at(0, &part.edges[0], 0).chain(union.edges_at(1, &part.edges[1], 0));
        for (&[a, b], image) in part.ends.iter().zip(images) {
            add(&[of_vertices[a as usize], of_vertices[b as usize], of_edges[image as usize]])?;
        }
        of_vertices = &of_vertices[part.vertices.len()..];
        budget.check()?;
    }
    let sides = |axis: usize| {
        union.edges_at(axis, &union.squares, 0).zip(union.edges_at(axis, &union.squares, union.steps[1 - axis]))
    };
    for ((a, b), (c, d)) in sides(0).zip(sides(1)) {
        add(&[a, b, c, d].map(|edge| of_edges[edge as usize]))?;
    }
    rank(columns, budget)
}

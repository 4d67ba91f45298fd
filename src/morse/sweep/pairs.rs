//! The sweep's field, pair by pair.

use crate::algebra::Ring;
use crate::buffer::Buffer;
use crate::complex::{CubicalComplex, Run};
use crate::morse::{NONE, VectorField};
use crate::{Budget, Stopped};

/// The field whose sizes [`sweep`](super::sweep) gives, on the complex's matrices over a ring.
pub fn sweep_field<R: Ring>(cubical: &CubicalComplex, ring: R, budget: &Budget) -> Result<VectorField<R>, Stopped> {
    let complex = cubical.chain_complex(ring, budget)?;
    let rows = &cubical.sizes()[..complex.dimension()];
    let mut forest = Forest {
        cubical,
        col_of: rows.iter().map(|&rows| Buffer::filled(rows, NONE, budget)).collect::<Result<_, _>>()?,
        marks: Buffer::filled(cubical.runs().len(), Mark::Unvisited, budget)?,
        queue: Buffer::new(budget)?,
    };
    // Odd layers first, since their roots are edges of the forest in the even ones.
    for layer_parity in [1, 0] {
        for line in (0..cubical.lines()).filter(|&line| cubical.position(line)[0] % 2 == layer_parity) {
            budget.check()?;
            let line_parity = cubical.position(line)[1] % 2;
            for run in cubical.runs_in(line) {
                if line_parity == 1 {
                    let run = cubical.runs()[run];
                    forest.pair_along(run, layer_parity + 1, run.first);
                } else if forest.marks[run] == Mark::Unvisited {
                    forest.grow(line, run, layer_parity, budget)?;
                }
            }
        }
    }
    Ok(VectorField::new(&complex, forest.col_of))
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unvisited,
    Root,
    Branch,
}

/// Every V-path in an even line runs to its run's exit, and from there to a run nearer the root: there is no cycle.
struct Forest<'a> {
    cubical: &'a CubicalComplex,
    /// By the dimension of the row.
    col_of: Vec<Buffer<u32>>,
    /// For each run of an even line.
    marks: Buffer<Mark>,
    /// Lines and runs.
    queue: Buffer<(usize, usize)>,
}

impl Forest<'_> {
    /// Pairs each of a run's cells at even X, of the given dimension, with its neighbour towards the one at `exit`.
    fn pair_along(&mut self, run: Run, dimension: usize, exit: u32) {
        let col_of = &mut self.col_of[dimension];
        (run.first..exit).for_each(|x| col_of[run.cell(x, 0) as usize] = run.cell(x, 1));
        (exit..run.last).for_each(|x| col_of[run.cell(x + 1, 0) as usize] = run.cell(x, 1));
    }

    /// Grows a tree breadth-first, which keeps its V-paths short, from a run whose first cell stays unpaired.
    fn grow(&mut self, line: usize, root: usize, layer_parity: usize, budget: &Budget) -> Result<(), Stopped> {
        let (cubical, runs) = (self.cubical, self.cubical.runs());
        let height = cubical.height();
        self.marks[root] = Mark::Root;
        self.pair_along(runs[root], layer_parity, runs[root].first);
        self.queue.clear();
        self.queue.push((line, root))?;
        let mut done = 0;
        while let Some(&(line, node)) = self.queue.get(done) {
            budget.check()?;
            done += 1;
            let (y, in_even_layer) = (line % height, layer_parity == 0);
            let steps = [
                (y > 0, -1, false),
                (y + 1 < height, 1, false),
                (in_even_layer && line >= height, -(height as isize), true),
                (in_even_layer && line + height < cubical.lines(), height as isize, true),
            ];
            for (_, step, along_z) in steps.into_iter().filter(|step| step.0) {
                let (between, beyond) = (line.strict_add_signed(step), line.strict_add_signed(2 * step));
                let edges = cubical.run_at(between, runs[node].first)..cubical.runs_in(between).end;
                for edge in edges.take_while(|&edge| runs[edge].first <= runs[node].last) {
                    let x = runs[edge].first;
                    let next = cubical.run_at(beyond, x);
                    if self.marks[next] == Mark::Unvisited && (!along_z || self.marks[edge] == Mark::Root) {
                        self.marks[next] = Mark::Branch;
                        self.pair_along(runs[next], layer_parity, x);
                        self.col_of[layer_parity][runs[next].cell(x, 0) as usize] = runs[edge].cell(x, 0);
                        self.queue.push((beyond, next))?;
                    }
                }
            }
        }
        Ok(())
    }
}

//! The engine's kernels, with no decoding or HTTP: `cargo bench`.

use divan::Bencher;
use divan::counter::ItemsCount;
use image_homology::Budget;
use image_homology::algebra::{SparseMatrix, Z, Z2};
use image_homology::complex::{ChainComplex, Connectivity, CubicalComplex, Mask, Shape};
use image_homology::morse;

fn main() {
    divan::main();
}

const PICTURES: [&str; 4] = ["2D waves", "2D noise", "3D waves", "3D noise"];

/// A picture of 2^`bits` pixels, where `bits` is a multiple of 6.
fn picture(name: &str, bits: u32) -> Mask {
    let (side, edge) = (1 << (bits / 2), 1 << (bits / 3));
    let flat = name.starts_with("2D");
    let shape = if flat { Shape::plane(side, side) } else { Shape::volume(edge, edge, edge) };
    let (mut rng, density) = (fastrand::Rng::with_seed(1), if flat { 0.5 } else { 0.3 });
    Mask::from_fn(shape, |z, y, x| {
        let [z, y, x] = [z, y, x].map(|at| at as f32);
        let waves = || (0.17 * x + 0.05 * z).sin() + (0.13 * y - 0.07 * x).sin() + (0.19 * z + 0.11 * y).sin();
        if name.ends_with("noise") { rng.f32() < density } else { waves() > 0.0 }
    })
}

fn cubical(name: &str) -> CubicalComplex {
    CubicalComplex::new(&picture(name, 18), Connectivity::Full, &Budget::unlimited()).unwrap()
}

fn per_cell<'a, 'b>(bencher: Bencher<'a, 'b>, complex: &CubicalComplex) -> Bencher<'a, 'b> {
    bencher.counter(ItemsCount::new(complex.sizes().iter().sum::<usize>()))
}

#[divan::bench(args = PICTURES, sample_count = 20)]
fn sweep(bencher: Bencher, name: &str) {
    let mask = picture(name, 24);
    let bencher = bencher.counter(ItemsCount::new(mask.shape().pixels()));
    bencher.bench(|| morse::sweep(&mask, Connectivity::Full, &Budget::unlimited()).unwrap());
}

#[divan::bench(args = PICTURES, sample_count = 10)]
fn sweep_field(bencher: Bencher, name: &str) {
    let cubical = cubical(name);
    per_cell(bencher, &cubical).bench(|| morse::sweep_field(&cubical, Z2::new(), &Budget::unlimited()).unwrap());
}

#[divan::bench(args = PICTURES, sample_count = 10)]
fn romero_sergeraert(bencher: Bencher, name: &str) {
    let (cubical, budget) = (cubical(name), Budget::unlimited());
    let complex = cubical.chain_complex(Z2::new(), &budget).unwrap();
    per_cell(bencher, &cubical).bench(|| morse::romero_sergeraert(&complex, &budget).unwrap());
}

#[divan::bench(args = PICTURES, sample_count = 10)]
fn reduction(bencher: Bencher, name: &str) {
    let (cubical, budget) = (cubical(name), Budget::unlimited());
    let field = morse::romero_sergeraert(&cubical.chain_complex(Z2::new(), &budget).unwrap(), &budget).unwrap();
    per_cell(bencher, &cubical).bench(|| field.homology(&budget).unwrap());
}

#[divan::bench(args = [25, 50, 100], sample_count = 3)]
fn dense_smith_form(bencher: Bencher, size: usize) {
    let mut rng = fastrand::Rng::with_seed(1);
    let entries = (0..size * size).map(|i| (i / size, i % size, rng.i64(-9..=9)));
    let matrix = SparseMatrix::from_entries(Z::new(), size, size, entries, &Budget::unlimited()).unwrap();
    let complex = ChainComplex::from_matrix(matrix);
    bencher.bench(|| complex.eliminate(&Budget::unlimited()).unwrap());
}

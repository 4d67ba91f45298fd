//! The experiment of Heras, Poza and Rubio: how far does one Romero–Sergeraert reduction shrink the first boundary
//! matrix of a small random image? Run it with `cargo run --release --example paper`.
//!
//! They report 500 matrices near 100×300 that shrank to 5×50 on average. Their images are not available, so these
//! are drawn to give that size. A triangulated image has fewer than three edges for each vertex, so 100×300 can only
//! be approached, by images that are nearly full; sparser images of as many vertices are shown beside those.

use std::error::Error;

use image_homology::Budget;
use image_homology::algebra::{SparseMatrix, Z2};
use image_homology::complex::{ChainComplex, Mask, Shape, SimplicialComplex};
use image_homology::morse::romero_sergeraert;

const IMAGES: usize = 500;

/// The rows and columns of d1: as built, reduced alone, and reduced with the whole complex.
fn sizes(mask: &Mask) -> Result<[[usize; 2]; 3], Box<dyn Error>> {
    let (ring, budget) = (Z2::new(), Budget::unlimited());
    let complex = SimplicialComplex::from_mask(mask, u64::MAX, &budget)?.chain_complex(ring, &budget)?;
    let d1 = complex.boundary(1);
    let alone =
        ChainComplex::from_matrix(SparseMatrix::from_entries(ring, d1.rows(), d1.cols(), d1.entries(), &budget)?);
    let [alone, whole] = [&alone, &complex].map(|complex| romero_sergeraert(complex, &budget)?.reduce(&budget));
    Ok([&complex, &alone?, &whole?].map(|complex| [complex.sizes()[0], complex.sizes()[1]]))
}

fn main() -> Result<(), Box<dyn Error>> {
    let row = |cells: [&str; 4]| println!("{:<24}{:>16}{:>20}{:>22}", cells[0], cells[1], cells[2], cells[3]);
    println!("Mean size of d1 over {IMAGES} random images, before and after one reduction\n");
    row(["images", "d1", "d1 reduced alone", "reduced with d2 too"]);
    let mut rng = fastrand::Rng::with_seed(2012);
    for (height, width, percent) in [(9, 10, 90), (10, 10, 70), (10, 10, 50)] {
        let mut sums = [[0; 2]; 3];
        for _ in 0..IMAGES {
            let mask = Mask::from_fn(Shape::plane(height, width), |_, _, _| rng.u32(..100) < percent);
            sums.as_flattened_mut().iter_mut().zip(sizes(&mask)?.as_flattened()).for_each(|(sum, size)| *sum += size);
        }
        let means = sums.map(|sum| sum.map(|sum| format!("{:.1}", sum as f64 / IMAGES as f64)).join(" × "));
        row([&format!("{height}×{width}, {percent}% foreground"), &means[0], &means[1], &means[2]]);
    }
    println!("\nThe paper reports 100 × 300, reduced to 5 × 50.");
    Ok(())
}

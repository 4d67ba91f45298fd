//! Draws the README's sample image: twelve noisy bright objects, of which three are rings.
//!
//! `cargo run --example sample` rewrites examples/sample.png.

use std::error::Error;

use image::{GrayImage, Luma};

fn main() -> Result<(), Box<dyn Error>> {
    let mut rng = fastrand::Rng::with_seed(1);
    // One object in each cell of a 4×3 grid, so that no two touch: centre, outer radius, inner radius.
    let objects: Vec<_> = (0..12)
        .map(|i| {
            let centre = [i % 4, i / 4].map(|cell| 48.0 * cell as f32 + 19.0 + 10.0 * rng.f32());
            if i % 5 == 0 { (centre, 16.0, 7.0) } else { (centre, 5.0 + 8.0 * rng.f32(), -2.0) }
        })
        .collect();
    let image = GrayImage::from_fn(192, 144, |x, y| {
        let brightness = objects.iter().map(|([cx, cy], outer, inner)| {
            let distance = (x as f32 - cx).hypot(y as f32 - cy);
            (0.5 + (outer - distance).min(distance - inner) / 3.0).clamp(0.0, 1.0)
        });
        Luma([(20.0 + 180.0 * brightness.sum::<f32>()) as u8 + rng.u8(..16)])
    });
    Ok(image.save(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sample.png"))?)
}

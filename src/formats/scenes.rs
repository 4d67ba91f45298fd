//! One of the several images that a file or a folder may hold.

use super::file::{listed, quoted};
use super::source::{Dimension, describe};
use super::{Choice, ImageError, Selection};

/// The scene that is meant, from 0. `summary` says of each what it holds.
pub(super) fn pick(
    selection: &Selection,
    count: usize,
    summary: impl Fn(usize) -> String,
) -> Result<usize, ImageError> {
    match selection.scene {
        None if count == 1 => Ok(0),
        Some(scene) if (1..=count).contains(&scene) => Ok(scene - 1),
        Some(scene) => {
            let text = format!("scene={scene} is out of range: here scene runs from 1 to {count}");
            Err(ImageError::Absent(text, Choice::Scene(count)))
        }
        None => {
            let scenes = listed((0..count).map(|scene| format!("scene {} is {}", scene + 1, summary(scene))), "; ");
            let text = format!("there are {count} scenes ({scenes}): pick one with scene=1 to {count}");
            Err(ImageError::AmbiguousAxes(text, vec![Choice::Scene(count)]))
        }
    }
}

/// For an input that is one image.
pub(super) fn only_one(selection: &Selection) -> Result<(), ImageError> {
    pick(selection, 1, |_| String::new()).map(drop)
}

/// Like `"well A1", 4×32×32 (axes cyx)`.
pub(super) fn summary(name: &str, extents: &[(Dimension, usize)]) -> String {
    let shape = describe(extents.iter().copied());
    if name.is_empty() { shape } else { format!("{}, {shape}", quoted(name)) }
}

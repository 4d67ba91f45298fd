//! The components of one box of a mask, as far as they matter to the boxes around it.
//!
//! Most components lie inside the box and are only counted. Those that reach an *open* face, beyond which the image
//! goes on, are *classes*, and each run on such a face names its class. Two boxes that merge share a whole face, so
//! every contact between them is one between those two layers. A contact across an edge or a corner alone becomes such
//! a one when the boxes around it have merged.

use super::Labelling;
use super::components::{Components, each_run};
use super::forest::Forest;
use super::specks::{lone, specks};
use crate::algebra::index;
use crate::budget::Reservation;
use crate::buffer::Buffer;
use crate::complex::{Connectivity, Mask, Shape, Window};
use crate::cpu::Cpu;
use crate::wire::wire;
use crate::{Budget, Stopped};

/// What is found beside the number of components.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Extras {
    pub specks: bool,
    pub sizes: bool,
}

wire!(Extras { specks, sizes });

pub(crate) struct Patch {
    pub window: Window,
    pub connectivity: Connectivity,
    /// Classes included.
    pub components: u64,
    /// With [`Extras::specks`]: those of one pixel.
    pub specks: u64,
    /// With [`Extras::sizes`], less the classes: the pixels in components that touch both faces of the whole along z, y
    /// and x, and in those that touch none.
    pub pixels: [u64; 4],
    classes: Buffer<Class>,
    /// By axis and side, where that is open.
    faces: [[Option<Face>; 2]; 3],
}

wire!(Patch { window, connectivity, components, specks, pixels, classes, faces } if Patch::is_sound);

#[derive(Clone, Copy)]
struct Class {
    /// Without [`Extras::sizes`] it tells only 1 from more.
    size: u64,
    /// As in [`Components::faces`], of the whole.
    faces: u8,
}

wire!(Class { size, faces });

struct Face {
    layer: Mask,
    /// For each run of the layer.
    classes: Buffer<u32>,
    _memory: Reservation,
}

wire!(Face { layer, classes, _memory });

/// Numbers classes in the order in which faces name them.
struct Naming {
    /// From 1, by whatever stands for a component.
    numbers: Buffer<u32>,
    classes: Buffer<Class>,
}

impl Naming {
    fn new(keys: usize, budget: &Budget) -> Result<Self, Stopped> {
        Ok(Self { numbers: Buffer::filled(keys, 0, budget)?, classes: Buffer::new(budget)? })
    }

    #[inline]
    fn name(&mut self, key: usize, class: impl FnOnce() -> Class) -> Result<u32, Stopped> {
        if self.numbers[key] == 0 {
            self.classes.push(class())?;
            self.numbers[key] = self.classes.len() as u32;
        }
        Ok(self.numbers[key] - 1)
    }
}

fn sides() -> impl Iterator<Item = (usize, usize)> {
    (0..6).map(|face| (face / 2, face % 2))
}

impl Patch {
    /// `labelling` is of `mask`, which fills the window.
    pub fn new(
        (mask, window): (&Mask, Window),
        (mut labelling, connectivity): (Labelling, Connectivity),
        extras: Extras,
        budget: &Budget,
    ) -> Result<Self, Stopped> {
        let mut patch = Self {
            window,
            connectivity,
            components: labelling.components,
            specks: if extras.specks { specks(mask, connectivity, budget)? } else { 0 },
            pixels: [0; 4],
            classes: Buffer::new(budget)?,
            faces: Default::default(),
        };
        if extras.sizes {
            let all = Components::of(labelling, mask, connectivity, budget)?;
            let faces = all.faces_in(mask, window, budget)?;
            let class = |key: usize| Class { size: all.sizes[key], faces: faces[key] };
            let naming = patch.find_faces(mask, faces.len(), |pixel| all.at(pixel), |key, _| class(key), budget)?;
            patch.settle(naming, (0..faces.len()).map(|key| (key, class(key))));
        } else if window.shape != window.whole {
            labelling.flatten();
            let is_lone = |[z, y, x]: [usize; 3]| {
                extras.specks && lone(mask, connectivity, z * window.shape.height() + y, x / 64) >> (x % 64) & 1 == 1
            };
            let class = |_, pixel| Class { size: 2 - u64::from(is_lone(pixel)), faces: 0 };
            patch.classes =
                patch.find_faces(mask, labelling.runs(), |pixel| labelling.root(pixel), class, budget)?.classes;
        }
        Ok(patch)
    }

    /// `key` is below `keys`, and is the same for the pixels of one component.
    fn find_faces(
        &mut self,
        mask: &Mask,
        keys: usize,
        key: impl Fn([usize; 3]) -> usize,
        class: impl Fn(usize, [usize; 3]) -> Class,
        budget: &Budget,
    ) -> Result<Naming, Stopped> {
        let (mut naming, window) = (Naming::new(keys, budget)?, self.window);
        for (axis, side) in sides().filter(|&(axis, side)| window.is_open(axis, side)) {
            let _memory = budget.reserve(Mask::bytes_for(window.shape.layer(axis)))?;
            let (mut pixel, [down, along]) = ([side * (window.shape.extents()[axis] - 1); 3], Shape::across(axis));
            let (layer, mut classes) = (mask.layer(axis, pixel[axis]), Buffer::new(budget)?);
            each_run(&layer, budget, |_, row, run| {
                (pixel[down], pixel[along]) = (row, run.start);
                let key = key(pixel);
                classes.push(naming.name(key, || class(key, pixel))?)
            })?;
            self.faces[axis][side] = Some(Face { layer, classes, _memory });
        }
        Ok(naming)
    }

    /// Keeps the components that a face has named, and counts the pixels of the others, which can grow no more.
    fn settle(&mut self, naming: Naming, components: impl Iterator<Item = (usize, Class)>) {
        for (_, Class { size, faces }) in components.filter(|&(key, _)| naming.numbers[key] == 0) {
            let kinds = [faces & 3 == 3, faces >> 2 & 3 == 3, faces >> 4 == 3, faces == 0];
            self.pixels.iter_mut().zip(kinds).for_each(|(pixels, is_such)| *pixels += u64::from(is_such) * size);
        }
        self.classes = naming.classes;
    }

    /// The two layers that meet where `next` lies behind this box along an axis.
    pub fn facing<'a>(&'a self, next: &'a Self, axis: usize) -> [&'a Mask; 2] {
        [&self.faces[axis][1], &next.faces[axis][0]].map(|face| &face.as_ref().expect("a seam is open").layer)
    }

    /// `next` lies behind this box along the axis, and the two make a box.
    pub fn merge(mut self, mut next: Self, axis: usize, budget: &Budget) -> Result<Self, Stopped> {
        let (own, count) = (self.classes.len() as u32, index(self.classes.len() + next.classes.len())?);
        next.faces
            .iter_mut()
            .flatten()
            .flatten()
            .for_each(|face| face.classes.iter_mut().for_each(|class| *class += own));
        let mut parent = Buffer::filled(count as usize, 0, budget)?;
        let merges = self.link(&next, axis, &mut Forest::new(&mut parent, 0), budget)?;

        // A class gives what it has to its root, which comes before it.
        let mut classes = Buffer::collect(self.classes.iter().chain(&*next.classes).copied(), budget)?;
        let mut joined_specks = 0;
        for class in 0..classes.len() {
            parent[class] = parent[parent[class] as usize];
            let (root, Class { size, faces }) = (parent[class] as usize, classes[class]);
            if root != class {
                joined_specks += u64::from(size == 1) + u64::from(classes[root].size == 1);
                classes[root] = Class { size: classes[root].size + size, faces: classes[root].faces | faces };
            }
        }
        self.components = self.components + next.components - merges;
        // Where specks are not counted there are none to lose.
        self.specks = (self.specks + next.specks).saturating_sub(joined_specks);
        self.pixels.iter_mut().zip(next.pixels).for_each(|(pixels, more)| *pixels += more);
        self.window = self.window.up_to(next.window);

        let mut naming = Naming::new(classes.len(), budget)?;
        for (normal, side) in sides() {
            let face = &mut self.faces[normal][side];
            *face = match [face.take(), next.faces[normal][side].take()] {
                [first, last] if normal == axis => {
                    if side == 0 {
                        first
                    } else {
                        last
                    }
                }
                [Some(first), Some(last)] => Some(first.join(&last, axis == Shape::across(normal)[0], budget)?),
                _ => None,
            };
            for class in face.iter_mut().flat_map(|face| face.classes.iter_mut()) {
                let root = parent[*class as usize] as usize;
                *class = naming.name(root, || classes[root])?;
            }
        }
        self.settle(naming, classes.iter().copied().enumerate().filter(|&(class, _)| parent[class] as usize == class));
        Ok(self)
    }

    /// Unites the classes that the two layers of a seam connect, and returns the number of merges.
    fn link(&self, next: &Self, axis: usize, forest: &mut Forest<'_>, budget: &Budget) -> Result<u64, Stopped> {
        let [near, far] = self.facing(next, axis);
        let _memory = budget.reserve(2 * Mask::bytes_for(near.shape()))?;
        let seam = near.before(far);
        let mut labelling = Labelling::new(&seam, self.connectivity, Cpu::detect(), budget)?;
        labelling.flatten();
        let (mut first, mut merges) = (Buffer::filled(labelling.runs(), u32::MAX, budget)?, 0);
        let mut classes =
            [&self.faces[axis][1], &next.faces[axis][0]].into_iter().flatten().flat_map(|face| &*face.classes);
        each_run(&seam, budget, |z, y, xs| {
            let class = *classes.next().expect("each run has a class");
            match &mut first[labelling.root([z, y, xs.start])] {
                first @ &mut u32::MAX => *first = class,
                first => merges += u64::from(forest.union(*first, class)),
            }
            Ok(())
        })?;
        Ok(merges)
    }

    fn is_sound(&self) -> bool {
        let fits = |axis: usize, Face { layer, classes, .. }: &Face| {
            layer.shape() == self.window.shape.layer(axis)
                && (0..layer.shape().rows()).map(|row| layer.runs(row).count()).sum::<usize>() == classes.len()
                && classes.iter().all(|&class| (class as usize) < self.classes.len())
        };
        let sizes = self.classes.iter().map(|class| class.size);
        sizes.chain(self.pixels).chain([self.components, self.specks]).all(|count| count < 1 << 60)
            && self.classes.len() as u64 <= self.components
            && sides().all(|(axis, side)| match &self.faces[axis][side] {
                Some(face) => self.window.is_open(axis, side) && fits(axis, face),
                None => !self.window.is_open(axis, side),
            })
    }
}

impl Face {
    /// With another face below it, or else to its right.
    fn join(&self, other: &Self, is_below: bool, budget: &Budget) -> Result<Self, Stopped> {
        let ([_, height, width], [_, rows, columns]) = (self.layer.shape().extents(), other.layer.shape().extents());
        let [down, right] = if is_below { [height, 0] } else { [0, width] };
        let shape = self.layer.shape().resized([1, down + rows, right + columns]);
        let _memory = budget.reserve(Mask::bytes_for(shape))?;
        let mut classes = Buffer::with_capacity(self.classes.len() + other.classes.len(), budget)?;
        let mut layer = Mask::empty(shape);
        let mut parts =
            [(self, 0, 0), (other, down, right)].map(|(face, y, x)| (&face.layer, face.classes.iter(), y, x));
        for row in 0..shape.rows() {
            let mut end = None;
            for (part, own, y, x) in parts.iter_mut().filter(|part| row.wrapping_sub(part.2) < part.0.shape().rows()) {
                for (run, &class) in part.runs(row - *y).zip(own) {
                    // Two runs that meet become one, and their classes have been united.
                    if end.replace(*x + run.end) != Some(*x + run.start) {
                        classes.push(class)?;
                    }
                    layer.fill(row, *x + run.start..*x + run.end, true);
                }
            }
        }
        Ok(Self { layer, classes, _memory })
    }
}

//! Union-find on a part of an array, so that threads can each have their own part.

/// The nodes from `offset` on. A node's parent is never above it.
pub(super) struct Forest<'a> {
    parent: &'a mut [u32],
    offset: u32,
}

impl<'a> Forest<'a> {
    /// Makes each node a tree.
    pub fn new(parent: &'a mut [u32], offset: u32) -> Self {
        parent.iter_mut().zip(offset..).for_each(|(parent, node)| *parent = node);
        Self { parent, offset }
    }

    /// All the parts as one.
    pub fn resume(parent: &'a mut [u32]) -> Self {
        Self { parent, offset: 0 }
    }

    /// The union of a node that is still alone with a lower one.
    #[inline(always)]
    pub fn adopt(&mut self, alone: u32, lower: u32) {
        self.parent[(alone - self.offset) as usize] = self.parent[(lower - self.offset) as usize];
    }

    /// True if the nodes were in different trees.
    ///
    /// Rem's algorithm with splicing: climbs from both nodes at once, and stops as soon as they share a parent.
    #[inline(always)]
    pub fn union(&mut self, mut a: u32, mut b: u32) -> bool {
        let mut above_a = self.parent[(a - self.offset) as usize];
        let mut above_b = self.parent[(b - self.offset) as usize];
        while above_a != above_b {
            if above_a < above_b {
                (a, b, above_a, above_b) = (b, a, above_b, above_a);
            }
            self.parent[(a - self.offset) as usize] = above_b;
            if a == above_a {
                return true;
            }
            a = above_a;
            above_a = self.parent[(a - self.offset) as usize];
        }
        false
    }
}

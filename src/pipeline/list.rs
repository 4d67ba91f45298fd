//! Lists that are never held.

use std::ops::ControlFlow;

/// Receives the items of a [`List`].
pub(crate) type Visit<'a, T> = &'a mut dyn FnMut(&T) -> ControlFlow<()>;

/// A list whose items are made only while it is written, so that a long one takes no memory.
pub(crate) struct List<T: ?Sized>(Box<Walk<T>>);

type Walk<T> = dyn Fn(Visit<'_, T>) -> ControlFlow<()> + Send + Sync;

impl<T: ?Sized + 'static> List<T> {
    pub fn new(walk: impl Fn(Visit<'_, T>) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Box::new(walk))
    }

    pub fn map<U: 'static>(self, convert: impl Fn(&T) -> U + Send + Sync + 'static) -> List<U> {
        List::new(move |visit| self.0(&mut |item| visit(&convert(item))))
    }

    pub fn walk(&self, visit: Visit<'_, T>) -> ControlFlow<()> {
        self.0(visit)
    }

    /// Visits the items until one fails.
    pub fn try_for_each<E>(&self, mut visit: impl FnMut(&T) -> Result<(), E>) -> Result<(), E> {
        let mut outcome = Ok(());
        let _ = self.0(&mut |item| {
            outcome = visit(item);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        outcome
    }
}

use std::sync::Arc;

use super::*;
use crate::analysis::homology_batch;
use crate::budget::Supervisor;

/// A service of 100 MB with 10 MB free.
struct Busy;

impl Supervisor for Busy {
    fn allow(&self, total: u64) -> bool {
        total <= 10_000_000
    }

    fn ceiling(&self) -> u64 {
        100_000_000
    }
}

fn row(budget: &Budget, read: fn(&Budget) -> Result<(), Stopped>) -> Result<Option<Code>, Option<Stopped>> {
    let read = move |budget: &Budget| Ok(read(budget).map(|()| Part { bytes: "[[1]]".into(), ..Part::default() })?);
    let files = vec![Listed { read: Box::new(read), ..Listed::held("a".into(), Part::default()) }];
    let batch = homology_batch(Options::parse(Job::Batch, &[]).unwrap(), files, &Limits::DEFAULT, budget).unwrap();
    let finished = batch.finish(0, &mut |_, _| {}, budget);
    finished.map(|finished| finished.rows[0].error.as_ref().map(|error| error.code)).map_err(|error| error.stopped)
}

#[test]
fn a_row_is_blamed_only_for_what_waiting_cannot_cure() {
    let budget = Budget::supervised(Arc::new(Busy));
    for _ in 0..3 {
        assert_eq!(row(&budget, |budget| budget.charge(8_000_000)), Ok(None));
    }
    let waits = Err(Some(Stopped::OutOfMemory { needed: 50_000_000 }));
    assert_eq!(row(&budget, |budget| budget.charge(50_000_000)), waits);
    assert_eq!(row(&budget, |budget| budget.charge(200_000_000)), Ok(Some(Code::TooLarge)));
    assert_eq!(row(&budget, |_| panic!("a bug")), Ok(Some(Code::Internal)));
    assert_eq!(budget.held(), 0);
    let cancelled = row(&budget, |budget| {
        budget.cancel();
        budget.check()
    });
    assert_eq!(cancelled, Err(Some(Stopped::Cancelled)));
}

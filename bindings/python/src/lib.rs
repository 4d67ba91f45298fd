//! The engine's jobs for Python. Each runs on other threads, while the caller's waits without the GIL.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use image_homology::Budget;
use image_homology::embed::{self, Problem, Source, Take};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3_bytes::PyBytes;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::import_exception!(image_homology._problems, HomologyError);

fn raised(problem: Problem) -> PyErr {
    HomologyError::new_err((problem.code, problem.detail))
}

/// A forked process has its parent's pool but none of its threads, so it starts another.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let (mut known, process) = (POOL.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some((_, pool)) = known.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().build().map_err(|error| PyOSError::new_err(error.to_string()))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

/// A signal whose handler raises, as that of Ctrl-C does, cancels the work.
fn interruptibly<T: Send>(py: Python<'_>, work: impl FnOnce(&Budget) -> Result<T, Problem> + Send) -> PyResult<T> {
    let (pool, budget) = (pool()?, &embed::budget().map_err(raised)?);
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        let outcome = pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work(budget))));
            loop {
                match receiver.recv_timeout(Duration::from_millis(50)) {
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| py.check_signals()).inspect_err(|_| budget.cancel())?
                    }
                    outcome => return PyResult::Ok(outcome),
                }
            }
        });
        outcome?.expect("only a panic gives no outcome, and the scope passes that on").map_err(raised)
    })
}

#[derive(FromPyObject)]
enum Given {
    Array(PyBytes, PyBytes),
    Path(PathBuf),
}

type Warnings = Vec<(&'static str, String)>;

#[pyfunction]
fn run(
    py: Python<'_>,
    job: &str,
    sources: Vec<(Option<String>, Given)>,
    options: &str,
) -> PyResult<(Vec<u8>, bool, Warnings)> {
    let source = |(field, given)| match given {
        Given::Array(header, array) => (field, Source::Array(header.into_inner(), array.into_inner())),
        Given::Path(path) => (field, Source::Path(path)),
    };
    let sources = sources.into_iter().map(source).collect();
    let answer = interruptibly(py, |budget| embed::run(job, sources, options, budget))?;
    Ok((answer.body, answer.is_json, answer.warnings))
}

#[pyfunction]
fn plan(array: &str, options: &str) -> PyResult<(Vec<Take>, Vec<u8>)> {
    embed::plan(array, options).map_err(raised)
}

#[pyfunction]
fn summarise(py: Python<'_>, step: &[u8], chunk: (PyBytes, PyBytes), origin: [usize; 3]) -> PyResult<Vec<u8>> {
    interruptibly(py, |budget| embed::summarise(step, (chunk.0.into_inner(), chunk.1.into_inner()), origin, budget))
}

#[pyfunction]
fn merge(py: Python<'_>, summaries: Vec<PyBytes>) -> PyResult<Vec<u8>> {
    interruptibly(py, |budget| embed::merge(&Vec::from_iter(summaries.iter().map(PyBytes::as_slice)), budget))
}

/// The reply, or else the next pass.
#[pyfunction]
fn conclude(
    py: Python<'_>,
    array: &str,
    options: &str,
    step: &[u8],
    summary: &[u8],
) -> PyResult<(Option<String>, Vec<u8>)> {
    let outcome = interruptibly(py, |_| embed::conclude(array, options, step, summary))?;
    Ok(outcome.map_or_else(|next| (None, next), |reply| (Some(reply), Vec::new())))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{conclude, merge, plan, run, summarise};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

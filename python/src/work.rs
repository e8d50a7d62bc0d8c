//! Runs the library without the GIL, and turns its errors into exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use eikomesh::{ErrorKind, Progress, Result, Setting, Warning};
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(eikomesh._errors, EikomeshWarning);
import_exception!(eikomesh._errors, Error);
import_exception!(eikomesh._errors, ExternalError);
import_exception!(eikomesh._errors, FileError);
import_exception!(eikomesh._errors, InputError);
import_exception!(eikomesh._errors, ModelError);
import_exception!(eikomesh._errors, TooLargeError);

/// How often Python hears of progress and looks for Ctrl-C.
const POLL_EVERY: Duration = Duration::from_millis(50);
/// That of a program's main thread, on which the command line runs the same work.
const STACK_BYTES: usize = 8 << 20;
/// More threads than this only wait for each other.
const MOST_THREADS: usize = 1024;

/// 0 leaves the number to rayon.
static THREADS: AtomicUsize = AtomicUsize::new(0);

/// A function of the task's name, its steps done and its steps in all.
pub(crate) type Listener<'py> = Option<Bound<'py, PyAny>>;

#[pyfunction]
pub(crate) fn set_threads(count: usize) {
    THREADS.store(count.min(MOST_THREADS), Relaxed);
}

pub(crate) fn exception(error: eikomesh::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Input => InputError::new_err(message),
        ErrorKind::Io => FileError::new_err(message),
        ErrorKind::TooLarge => TooLargeError::new_err(message),
        ErrorKind::Model => ModelError::new_err(message),
        ErrorKind::External => ExternalError::new_err(message),
        _ => Error::new_err(message),
    }
}

/// The library's warnings, which Python gets as a list of `EikomeshWarning`.
pub(crate) struct Warnings(pub(crate) Vec<Warning>);

impl<'py> IntoPyObject<'py> for Warnings {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let to_python = |warning: &Warning| {
            let kind = serde_json::json!(warning.kind()).as_str().map(str::to_owned);
            let setting =
                warning.setting().map(|(Setting::Option(name) | Setting::Key(name) | Setting::Override(name))| name);
            py.get_type::<EikomeshWarning>().call1((warning.to_string(), kind, setting))
        };
        self.0.iter().map(to_python).collect::<PyResult<Vec<_>>>()?.into_pyobject(py)
    }
}

/// A panic is our fault, but it should not be more than an exception.
fn caught<T>(work: impl FnOnce() -> Result<T>) -> PyResult<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Error::new_err(format!("a fault in eikomesh itself: {}; please report it", cause.unwrap_or("a panic")))
    });
    outcome?.map_err(exception)
}

/// For brief work that uses no other thread.
pub(crate) fn on_this_thread<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    py.detach(|| caught(work))
}

/// For work that reports no progress.
pub(crate) fn in_parallel<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    with_progress(py, None, |_| work())
}

/// Ctrl-C, or an exception from the listener, cancels the work and is raised once that has stopped.
pub(crate) fn with_progress<T: Send>(
    py: Python,
    listener: Listener,
    work: impl FnOnce(&dyn Progress) -> Result<T> + Send,
) -> PyResult<T> {
    let mut outcome = None;
    watch(py, listener.map(Bound::unbind), Box::new(|progress| outcome = Some(caught(|| work(progress)))))?;
    outcome.expect("the work has ended")
}

type Work<'a> = Box<dyn FnOnce(&dyn Progress) + Send + 'a>;

fn watch(py: Python, listener: Option<Py<PyAny>>, work: Work) -> PyResult<()> {
    // Each call has its own threads. A lasting pool would be missing in a process that multiprocessing forks.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS.load(Relaxed)).stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| Error::new_err(format!("cannot start threads: {error}; lower `set_threads`")))?;
    let state = &State::default();
    let poll = |py: Python| {
        py.check_signals()?;
        let (task, steps) = state.task.lock().unwrap_or_else(PoisonError::into_inner).clone();
        match listener.as_ref().filter(|_| !task.is_empty()) {
            Some(listener) => listener.call1(py, (task, state.done.load(Relaxed).min(steps), steps)).map(drop),
            None => Ok(()),
        }
    };
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            scope.spawn(move |_| {
                work(state);
                drop(running);
            });
            while ended.recv_timeout(POLL_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
                Python::attach(poll).inspect_err(|_| state.is_cancelled.store(true, Relaxed))?;
            }
            Ok(())
        })
    })
    .and_then(|()| poll(py))
}

/// Where the work stands.
#[derive(Default)]
struct State {
    /// Its name and its steps.
    task: Mutex<(String, u64)>,
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Progress for State {
    fn begin(&self, task: &str, steps: u64) {
        *self.task.lock().unwrap_or_else(PoisonError::into_inner) = (task.to_owned(), steps);
        self.done.store(0, Relaxed);
    }

    fn advance(&self, steps: u64) {
        self.done.fetch_add(steps, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

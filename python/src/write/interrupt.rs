//! Long work that Ctrl-C can stop.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use fksbuild::Monitor;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Runs `task` on another thread, so that this one can notice signals and cancel `monitor`.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    monitor: &Monitor,
    task: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    py.detach(|| {
        let (sender, receiver) = mpsc::channel();
        let task = Mutex::new(Some(move || sender.send(task()).is_ok()));
        let run = || task.lock().ok().and_then(|mut task| task.take()).map(|task| task());
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, run);
            if thread.is_err() {
                // Where no thread can be started, Ctrl-C waits for the task.
                run();
            }
            let outcome = loop {
                match receiver.recv_timeout(Duration::from_millis(20)) {
                    Ok(outcome) => break Ok(outcome),
                    Err(RecvTimeoutError::Disconnected) => {
                        let message = "the build failed; please report this as a bug";
                        break Err(PyRuntimeError::new_err(message));
                    }
                    Err(RecvTimeoutError::Timeout) => {
                        if let Err(interrupt) = Python::attach(|py| py.check_signals()) {
                            monitor.cancel();
                            break Err(interrupt);
                        }
                    }
                }
            };
            let _ = thread.map(|thread| thread.join());
            outcome
        })
    })
}

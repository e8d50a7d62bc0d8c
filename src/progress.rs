//! How long work tells its caller where it stands, without printing.

/// Receives progress from any thread. Warnings are not progress: stages return them in their reports.
pub(crate) trait Progress: Sync {
    /// A task of `steps` steps begins, and any earlier one is over.
    fn begin(&self, task: &str, steps: u64);
    /// `steps` more steps of the current task are done.
    fn advance(&self, steps: u64);
}

/// Ignores all progress.
pub(crate) struct Silent;

impl Progress for Silent {
    fn begin(&self, _task: &str, _steps: u64) {}
    fn advance(&self, _steps: u64) {}
}

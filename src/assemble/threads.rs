//! Running one piece of work on several threads.

/// Calls `work` with each of `workers` at once, the first on this thread. They must share one queue
/// of tasks: a thread that cannot be started leaves its share to the others.
pub(super) fn run<W: Send>(workers: &mut [W], work: impl Fn(&mut W) + Sync) {
    let Some((own, others)) = workers.split_first_mut() else { return };
    std::thread::scope(|scope| {
        for worker in others {
            let _ = std::thread::Builder::new().spawn_scoped(scope, || work(worker));
        }
        work(own);
    });
}

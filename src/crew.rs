//! Tasks that are done on several threads, and whose results are taken in order on one.
//!
//! The leading thread gives the tasks and takes the results, so neither their source nor their
//! destination need be shared. While it waits, it does tasks too. Alone, it does them all.

use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// With fewer, helpers run out of tasks while the leader is busy with one.
pub const TASKS_PER_THREAD: usize = 3;

/// The most threads to use: `wanted`, or else one for each processor.
pub fn threads_or_all(wanted: Option<usize>) -> usize {
    wanted.or_else(|| thread::available_parallelism().ok().map(usize::from)).unwrap_or(1).max(1)
}

/// The leader's view of the work.
pub struct Crew<'a, T, R> {
    shared: &'a Shared<T, R>,
    work: &'a mut dyn FnMut(T) -> R,
    start_helper: &'a dyn Fn(),
    helpers_left: usize,
    /// How many tasks may be under way, and how many are.
    most_under_way: usize,
    under_way: usize,
}

struct Shared<T, R> {
    state: Mutex<State<T, R>>,
    has_task: Condvar,
    has_result: Condvar,
}

struct State<T, R> {
    /// Those that have not been begun. They belong to the last of `results`.
    tasks: VecDeque<T>,
    results: VecDeque<Option<thread::Result<R>>>,
    taken: usize,
    has_ended: bool,
}

/// Calls `lead` with a crew of up to `threads`, this one among them. Each does its tasks with a
/// worker of its own. Threads start only once tasks wait for them, and have ended when this returns;
/// one that cannot be started leaves its share to the others.
pub fn with_crew<T: Send, R: Send, W: FnMut(T) -> R, X>(
    threads: usize,
    new_worker: impl Fn() -> W + Sync,
    lead: impl FnOnce(&mut Crew<'_, T, R>) -> X,
) -> X {
    let (tasks, results, has_task, has_result) = Default::default();
    let state = Mutex::new(State { tasks, results, taken: 0, has_ended: false });
    let shared = &Shared { state, has_task, has_result };
    let help = || shared.help(&mut new_worker());
    thread::scope(|scope| {
        lead(&mut Crew {
            shared,
            work: &mut new_worker(),
            start_helper: &|| drop(thread::Builder::new().spawn_scoped(scope, help)),
            helpers_left: threads.saturating_sub(1),
            most_under_way: if threads > 1 { threads.saturating_mul(TASKS_PER_THREAD) } else { 1 },
            under_way: 0,
        })
    })
}

impl<T, R> Crew<'_, T, R> {
    /// Whether another task may be given before a result is taken.
    pub fn has_room(&self) -> bool {
        self.under_way < self.most_under_way
    }

    /// The tasks whose results have not been taken.
    pub fn under_way(&self) -> usize {
        self.under_way
    }

    /// Has `task` done.
    pub fn give(&mut self, task: T) {
        let mut state = self.shared.lock();
        state.tasks.push_back(task);
        state.results.push_back(None);
        let is_waiting = state.tasks.len() > 1;
        drop(state);
        self.under_way += 1;
        self.shared.has_task.notify_one();
        if is_waiting && self.helpers_left > 0 {
            self.helpers_left -= 1;
            (self.start_helper)();
        }
    }

    /// The result of the oldest task, unless none is under way.
    pub fn take(&mut self) -> Option<R> {
        self.under_way = self.under_way.checked_sub(1)?;
        let mut state = self.shared.lock();
        while state.results[0].is_none() {
            state = self.shared.do_or_wait(state, self.work, &self.shared.has_result);
        }
        state.taken += 1;
        let result = state.results.pop_front().flatten();
        drop(state);
        Some(result?.unwrap_or_else(|cause| panic::resume_unwind(cause)))
    }

    /// Gives as many of `tasks` as there is room for, and then takes the next result.
    pub fn next_of(&mut self, tasks: &mut impl Iterator<Item = T>) -> Option<R> {
        while self.has_room()
            && let Some(task) = tasks.next()
        {
            self.give(task);
        }
        self.take()
    }
}

impl<T, R> Drop for Crew<'_, T, R> {
    fn drop(&mut self) {
        self.shared.lock().has_ended = true;
        self.shared.has_task.notify_all();
    }
}

impl<T, R> Shared<T, R> {
    fn lock(&self) -> MutexGuard<'_, State<T, R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn help(&self, work: &mut dyn FnMut(T) -> R) {
        let mut state = self.lock();
        while !state.has_ended {
            state = self.do_or_wait(state, work, &self.has_task);
        }
    }

    fn do_or_wait<'s>(
        &'s self,
        mut state: MutexGuard<'s, State<T, R>>,
        work: &mut dyn FnMut(T) -> R,
        awaited: &Condvar,
    ) -> MutexGuard<'s, State<T, R>> {
        let number = state.taken + state.results.len() - state.tasks.len();
        let Some(task) = state.tasks.pop_front() else {
            return awaited.wait(state).unwrap_or_else(PoisonError::into_inner);
        };
        drop(state);
        // The leader would wait for ever for the result of a helper that has panicked.
        let result = panic::catch_unwind(AssertUnwindSafe(|| work(task)));
        let mut state = self.lock();
        let place = number - state.taken;
        state.results[place] = Some(result);
        if place == 0 {
            self.has_result.notify_one();
        }
        state
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn results_come_in_the_order_of_their_tasks() {
        for threads in [0, 1, 2, 7] {
            let slowly = |n: u32| (0..n % 5).for_each(|_| thread::yield_now());
            let worker = || |n| (slowly(n), n).1;
            let all: Vec<u32> = with_crew(threads, worker, |crew| {
                let mut tasks = 0..2000;
                std::iter::from_fn(|| crew.next_of(&mut tasks)).collect()
            });
            assert!(all.into_iter().eq(0..2000));
        }
    }

    /// The barrier opens only if all four are at work at once.
    #[test]
    fn a_panic_on_any_thread_reaches_the_leader() {
        let (barrier, leader) = (Barrier::new(4), thread::current().id());
        let worker = || {
            |()| {
                barrier.wait();
                assert_eq!(thread::current().id(), leader);
            }
        };
        let outcome = panic::catch_unwind(|| {
            with_crew(4, worker, |crew| {
                let mut tasks = [(); 4].into_iter();
                while crew.next_of(&mut tasks).is_some() {}
            })
        });
        assert!(outcome.is_err());
    }
}

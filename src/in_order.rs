//! Tasks that each make some output, done on several threads as if on one.

use std::io;

use crate::budget::threads_to_read;
use crate::crew::with_crew;

/// A task that makes more is done again by the leading thread, which need not hold its output.
const MOST_HELD: usize = 4 << 20;

/// Takes output, a piece at a time.
pub(crate) type Emit<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

/// What a task has emitted, and where each piece ends.
#[derive(Default)]
struct Held {
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Held {
    fn push(&mut self, piece: &[u8]) -> io::Result<()> {
        if self.bytes.len() + piece.len() + 4 * self.ends.len() > MOST_HELD {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.bytes.try_reserve(piece.len())?;
        self.bytes.extend_from_slice(piece);
        self.ends.push(self.bytes.len() as u32);
        Ok(())
    }
}

/// Does `work` for each task that `next` gives, and sums its counts. `emit` gets the same pieces as
/// with one thread, and the error is the same: a task that fails is done again in its turn.
///
/// `next` is told whether all earlier tasks have ended. If not, it should give `None` rather than wait.
pub(crate) fn in_order<T: Send, E, const N: usize>(
    threads: usize,
    mut next: impl FnMut(bool) -> Option<T>,
    work: &(impl Fn(&T, Emit<'_>) -> Result<[u64; N], E> + Sync),
    (emit, failed_emit): (Emit<'_>, fn(io::Error) -> E),
) -> Result<[u64; N], E> {
    let threads = threads_to_read(threads);
    if threads == 1 {
        return std::iter::from_fn(|| next(true))
            .try_fold([0; N], |all, task| Ok(sum(all, work(&task, emit)?)));
    }
    let worker = || {
        |(task, mut held): (T, Held)| {
            held.bytes.clear();
            held.ends.clear();
            (work(&task, &mut |piece| held.push(piece)).ok(), task, held)
        }
    };
    with_crew(threads, worker, |crew| {
        let (mut all, mut spare, mut failures) = ([0; N], Vec::new(), 0);
        loop {
            // Where most tasks make too much, trying each first would only cost time.
            if failures > 0 && crew.under_way() == 0 {
                for task in
                    std::iter::from_fn(|| next(true)).take(8 * std::mem::take(&mut failures))
                {
                    all = sum(all, work(&task, emit)?);
                }
            }
            while failures == 0
                && crew.has_room()
                && let Some(task) = next(crew.under_way() == 0)
            {
                crew.give((task, spare.pop().unwrap_or_default()));
            }
            let Some((result, task, held)) = crew.take() else { return Ok(all) };
            let mut start = 0;
            for &end in held.ends.iter().filter(|_| result.is_some()) {
                emit(&held.bytes[std::mem::replace(&mut start, end as usize)..end as usize])
                    .map_err(failed_emit)?;
            }
            failures += usize::from(result.is_none());
            all = sum(all, result.map_or_else(|| work(&task, emit), Ok)?);
            spare.push(held);
        }
    })
}

fn sum<const N: usize>(some: [u64; N], others: [u64; N]) -> [u64; N] {
    std::array::from_fn(|at| some[at] + others[at])
}

/// Emits what is written, in pieces of about `len` bytes.
#[cfg(feature = "input")]
pub(crate) fn writer(emit: Emit<'_>, len: usize) -> io::BufWriter<impl io::Write> {
    struct Emitting<'a>(Emit<'a>);

    impl io::Write for Emitting<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            (self.0)(bytes).map(|()| bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    io::BufWriter::with_capacity(len, Emitting(emit))
}

//! Time and memory limits, and cancellation.

mod turns;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, Weak};
use std::thread;
use std::time::{Duration, Instant};

pub(crate) use turns::{MILLISECOND, Share, Turn, Turns};

const POLL_INTERVAL: Duration = Duration::from_millis(5);
pub(crate) const MIB: u64 = 1 << 20;

/// Why work ended before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The time limit was reached.
    #[error("the time limit was reached")]
    OutOfTime,
    /// The memory limit was reached.
    #[error("the memory limit was reached")]
    OutOfMemory,
    /// [`Budget::cancel`] was called.
    #[error("interrupted")]
    Cancelled,
}

/// The time and memory that a piece of work may use. Clones share one budget, so another thread
/// can [`cancel`](Self::cancel) the work.
///
/// ```
/// use condplan::{Budget, LoadError, Source, Stop, Task, TaskOptions};
///
/// let budget = Budget::unlimited();
/// budget.clone().cancel();
/// let source = Source::new("task", "(define (domain d)) (define (problem p) (:goal (and)))");
/// let result = Task::load(&[source], TaskOptions::default(), &budget);
/// assert!(matches!(result, Err(LoadError::Stopped(Stop::Cancelled))));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Budget(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    stop: OnceLock<Stop>,
    parent: Option<Budget>,
    turn: Option<Turn>,
    spent: AtomicU64,
    allowance: Option<u64>,
}

impl Budget {
    /// A budget that ends only if it is cancelled.
    pub fn unlimited() -> Self {
        Self::default()
    }

    /// A budget whose clock starts now. The memory limit, in MiB, applies to the resident memory
    /// of the whole process.
    pub fn new(time: Option<Duration>, memory_mib: Option<u64>) -> Self {
        Self::unlimited().limited(time, memory_mib)
    }

    fn limited(self, time: Option<Duration>, memory_mib: Option<u64>) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        let memory = memory_mib.map(|mib| mib.saturating_mul(MIB));
        if deadline.is_some() || memory.is_some() {
            let shared = Arc::downgrade(&self.0);
            let monitor = thread::Builder::new().spawn(move || monitor(&shared, deadline, memory));
            if monitor.is_err() {
                self.end(Stop::OutOfMemory);
            }
        }
        self
    }

    /// Stops the work that runs on this budget.
    pub fn cancel(&self) {
        self.end(Stop::Cancelled);
    }

    /// A budget that ends with this one, and can also be cancelled alone. With a turn, its work
    /// shares the processor with that of others.
    pub(crate) fn child(&self, turn: Option<Turn>) -> Self {
        Self(Arc::new(Shared { parent: Some(self.clone()), turn, ..Shared::default() }))
    }

    /// A budget that ends with this one, or after the given time.
    pub(crate) fn child_for(&self, time: Duration) -> Self {
        self.child(None).limited(Some(time), None)
    }

    /// A budget that ends with this one, or after the given work, and so at the same point in each run.
    pub(crate) fn child_with_work(&self, work: u64) -> Self {
        Self(Arc::new(Shared {
            parent: Some(self.clone()),
            allowance: Some(work),
            ..Shared::default()
        }))
    }

    /// Accounts for work, in units of about ten nanoseconds, and pauses if others are now behind.
    pub(crate) fn spend(&self, work: usize) -> Result<(), Stop> {
        let Shared { turn, spent, allowance, parent, .. } = &*self.0;
        // One thread works on a budget at a time, so a load and a store suffice.
        spent.store(self.spent() + work as u64, Ordering::Relaxed);
        if allowance.is_some_and(|most| self.spent() > most) {
            self.cancel();
        }
        match (turn, parent) {
            (Some(turn), _) => turn.spend(work as u64),
            (None, Some(parent)) => parent.spend(work)?,
            (None, None) => {}
        }
        self.check()
    }

    pub(crate) fn spent(&self) -> u64 {
        self.0.spent.load(Ordering::Relaxed)
    }

    /// Accounts for work that was done elsewhere and can only be timed.
    pub(crate) fn spend_time(&self, time: Duration) -> Result<(), Stop> {
        self.spend((time.as_secs_f64() * 1000.0 * MILLISECOND as f64) as usize)
    }

    /// Fails once the budget has ended. It reads one flag, so inner loops can afford it.
    pub(crate) fn check(&self) -> Result<(), Stop> {
        if let Some(parent) = &self.0.parent {
            parent.check()?;
        }
        self.0.stop.get().map_or(Ok(()), |&stop| Err(stop))
    }

    fn end(&self, stop: Stop) {
        self.0.stop.get_or_init(|| stop);
    }
}

fn monitor(shared: &Weak<Shared>, deadline: Option<Instant>, memory: Option<u64>) {
    while let Some(budget) = shared.upgrade().map(Budget) {
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            budget.end(Stop::OutOfTime);
        } else if memory.is_some_and(|limit| crate::system::resident_bytes() > limit) {
            budget.end(Stop::OutOfMemory);
        }
        if budget.check().is_err() {
            return;
        }
        drop(budget);
        thread::sleep(POLL_INTERVAL);
    }
}

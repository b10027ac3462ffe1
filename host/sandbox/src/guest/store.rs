//! The host's side of one instance, and the limits that it enforces there.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use wasmtime::{ResourceLimiter, Store, UpdateDeadline, bail};

use super::runtime::{Runtime, TICK};
use super::sandbox::Sandbox;
use super::wasi::Wasi;
use crate::background;

pub(crate) struct Guest {
    pub(crate) sandbox: Arc<Sandbox>,
    pub(crate) wasi: Option<Wasi>,
    pub(crate) meter: Arc<Meter>,
    /// Whether a call's context is the guest's to use.
    pub(crate) in_frame: bool,
    memory: usize,
    table_elements: usize,
}

/// Counts the ticks that find the guest running.
///
/// A thread that the system keeps waiting meets one tick when it wakes, however many went by. So
/// this follows the guest's own work, and a busy machine does not make guests time out.
pub(crate) struct Meter {
    spent: AtomicU32,
    allowed: u32,
    limit: Duration,
}

impl Meter {
    fn new(limit: Duration) -> Self {
        let allowed = limit.as_nanos().div_ceil(TICK.as_nanos());
        Self {
            spent: AtomicU32::new(0),
            allowed: allowed.try_into().unwrap_or(u32::MAX - 1),
            limit,
        }
    }

    #[inline]
    pub(crate) fn spent(&self) -> u32 {
        self.spent.load(Relaxed)
    }

    #[inline]
    pub(crate) fn set(&self, spent: u32) {
        self.spent.store(spent, Relaxed);
    }

    pub(crate) fn left(&self) -> u32 {
        self.allowed.saturating_sub(self.spent())
    }

    /// Counts one tick, and tells whether the guest may go on.
    fn tick(&self) -> bool {
        self.set(self.spent().saturating_add(1));
        self.spent() <= self.allowed
    }

    /// Blocks on `future` and counts the time, but gives up before fewer than `spare` ticks are left.
    pub(crate) fn wait<F: Future>(&self, future: F, spare: u32) -> Option<F::Output> {
        let mut uncounted = Duration::ZERO;
        background::block_while(future, |waited| {
            uncounted += waited;
            let Some(rest) = uncounted.checked_sub(TICK) else {
                return true;
            };
            uncounted = rest;
            self.tick() && self.left() >= spare
        })
    }

    pub(crate) fn overrun(&self) -> wasmtime::Error {
        wasmtime::format_err!("it passed its time limit of {:?}", self.limit)
    }
}

impl Guest {
    pub(crate) fn store(
        runtime: &Runtime,
        sandbox: &Arc<Sandbox>,
        uses_wasi: bool,
    ) -> wasmtime::Result<Store<Self>> {
        let limits = &sandbox.permissions.limits;
        let guest = Self {
            sandbox: sandbox.clone(),
            wasi: uses_wasi.then(|| Wasi::new(sandbox)).transpose()?,
            meter: Arc::new(Meter::new(limits.time)),
            in_frame: false,
            memory: 0,
            table_elements: 0,
        };
        let mut store = Store::new(&runtime.engine, guest);
        store.limiter(|guest| guest);
        // Bounds what the host copies out of the guest at once, before any of it is allocated.
        store.set_hostcall_fuel(limits.value.0);
        store.epoch_deadline_callback(|store| {
            let meter = &store.data().meter;
            if meter.tick() {
                Ok(UpdateDeadline::Continue(1))
            } else {
                Err(meter.overrun())
            }
        });
        Ok(store)
    }
}

/// A component can have several memories and tables, so the limits are on their sums. Passing one
/// is a trap with a clear message, not a failed allocation that the guest may hide.
impl ResourceLimiter for Guest {
    fn memory_growing(
        &mut self,
        from: usize,
        to: usize,
        most: Option<usize>,
    ) -> wasmtime::Result<bool> {
        let limit = self.sandbox.permissions.limits.memory;
        match grow(&mut self.memory, from, to, most, limit.0) {
            Some(allowed) => Ok(allowed),
            None => bail!("it passed its memory limit of {limit}"),
        }
    }

    fn table_growing(
        &mut self,
        from: usize,
        to: usize,
        most: Option<usize>,
    ) -> wasmtime::Result<bool> {
        let limit = self.sandbox.permissions.limits.tables;
        match grow(&mut self.table_elements, from, to, most, limit) {
            Some(allowed) => Ok(allowed),
            None => bail!("it passed its limit of {limit} table elements"),
        }
    }

    fn instances(&self) -> usize {
        256
    }

    fn tables(&self) -> usize {
        64
    }

    /// Each reserves gigabytes of address space, however small it is.
    fn memories(&self) -> usize {
        8
    }
}

/// Whether the growth is within the guest's own maximum; `None` if it would pass `limit`.
fn grow(
    total: &mut usize,
    from: usize,
    to: usize,
    most: Option<usize>,
    limit: usize,
) -> Option<bool> {
    if most.is_some_and(|most| to > most) {
        return Some(false);
    }
    *total = total
        .checked_add(to - from)
        .filter(|grown| *grown <= limit)?;
    Some(true)
}

//! One call on its way through a chain, as the code that owns the target drives it.

use std::future::poll_fn;
use std::iter;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use wasmweave_value::Value;

use super::machine::{Next, Phase, Returned, Stage};
use super::spare::Lent;
use super::{Chain, Effects};
use crate::ambient::Ambient;
use crate::weaver::{ChainRef, Generation};
use crate::{Error, background};

/// The parts of a call that stay as they are while it runs.
pub(crate) struct Active {
    chain: ChainRef,
    /// For each link, whether it sits this call out. Empty if none does.
    skipped: Vec<bool>,
    /// How many flows it added to those that it inherited.
    opened: usize,
    blocks: bool,
}

scoped_tls::scoped_thread_local!(static IN_TARGET: Active);

impl Active {
    /// Reads from the innermost advised call whose target is running.
    pub(crate) fn with_current<R>(read: impl FnOnce(&Self) -> R) -> Option<R> {
        IN_TARGET.is_set().then(|| IN_TARGET.with(read))
    }

    #[inline]
    pub(crate) fn chain(&self) -> &Chain {
        self.chain.get()
    }

    pub(super) fn generation(&self) -> Arc<Generation> {
        self.chain.generation()
    }

    #[inline]
    pub(super) fn skips(&self, position: usize) -> bool {
        self.skipped.get(position) == Some(&true)
    }

    /// Whether the caller's thread waits for the call.
    pub(super) fn blocks(&self) -> bool {
        self.blocks
    }

    /// If `outer` is the proxy that has just called this woven method, leaves out the advice that
    /// it ran, and gives the number of flows that it opened.
    fn take_over_from(&mut self, outer: &Self) -> Option<usize> {
        let (proxy, own) = (outer.chain(), &self.chain().at);
        if own.proxied_type.is_some()
            || !proxy.at.is_proxy_for(own)
            || !outer.chain.is_of_same_host(&self.chain)
        {
            return None;
        }
        self.skip_where(|link| {
            let mut ran = proxy
                .links
                .iter()
                .enumerate()
                .filter(|(at, _)| !outer.skips(*at));
            ran.any(|(_, ran)| {
                (&ran.terms.aspect, &ran.terms.name) == (&link.terms.aspect, &link.terms.name)
            })
        });
        Some(outer.opened)
    }

    fn skip_where(&mut self, skips: impl Fn(&super::Link) -> bool) {
        let links = &self.chain.get().links;
        for (position, _) in links.iter().enumerate().filter(|(_, link)| skips(link)) {
            self.skipped.resize(links.len(), false);
            self.skipped[position] = true;
        }
    }
}

/// Drive it with [`next`](Self::next) or [`poll`](Self::poll), running the target whenever that is
/// due. Dropping it before it is done counts as the call's cancellation, or its panic.
pub(crate) struct Run {
    call: Active,
    ambient: Ambient,
    machine: Lent,
}

impl Run {
    #[inline]
    pub(crate) fn new(chain: ChainRef) -> Self {
        let (machine, ambient) = (Lent::new(chain.get().links.len()), Ambient::inherit());
        Self {
            call: Active {
                chain,
                skipped: Vec::new(),
                opened: 0,
                blocks: false,
            },
            ambient,
            machine,
        }
    }

    /// Settles which links apply to this call. It comes before the first step.
    #[inline]
    pub(crate) fn begin(&mut self) {
        let chain = self.call.chain.get();
        let called_by_aspect = self
            .ambient
            .0
            .as_ref()
            .is_some_and(|inherited| !inherited.callers.is_empty());
        if chain.uses_flows || called_by_aspect || IN_TARGET.is_set() {
            self.follow_enclosing_calls();
        }
    }

    fn follow_enclosing_calls(&mut self) {
        let opened_by_proxy =
            Active::with_current(|outer| self.call.take_over_from(outer)).flatten();
        let inherited = self.ambient.0.clone();
        let (callers, flows) = inherited
            .as_deref()
            .map_or((&[][..], &[][..]), |inherited| {
                (&inherited.callers[..], &inherited.flows[..])
            });
        // Flows are only ever added at the end. Those of its own proxy do not enclose a method.
        let enclosing = &flows[..flows.len().saturating_sub(opened_by_proxy.unwrap_or(0))];
        self.call.skip_where(|link| {
            (callers.contains(&link.terms.aspect) && !link.terms.is_body)
                || link
                    .only_if
                    .as_ref()
                    .is_some_and(|test| !test.holds(enclosing))
        });
        for (flow, only_if) in &self.call.chain.get().opens {
            if only_if.as_ref().is_none_or(|test| test.holds(enclosing)) && !flows.contains(flow) {
                self.ambient.change(|inherited| inherited.flows.push(*flow));
                self.call.opened += 1;
            }
        }
    }

    #[inline]
    pub(crate) fn chain(&self) -> &Chain {
        self.call.chain()
    }

    pub(crate) fn ambient(&mut self) -> &mut Ambient {
        &mut self.ambient
    }

    #[inline]
    pub(crate) fn push_arg(&mut self, arg: Value) {
        self.machine.args.push(arg);
    }

    /// The arguments for the target, if all were pushed.
    #[inline]
    pub(crate) fn args(&self) -> &[Value] {
        &self.machine.args
    }

    /// What advice has put in place of an argument for this run of the target.
    #[inline]
    pub(crate) fn replacement(&self, index: usize) -> Option<&Value> {
        let replaced = self
            .machine
            .rewrites
            .iter()
            .any(|rewrite| rewrite.index == index);
        replaced.then(|| &self.machine.args[index])
    }

    /// Whether the target may have to run again after the run that is due.
    #[inline]
    pub(crate) fn may_repeat(&self) -> bool {
        let Chain { links, effects, .. } = self.chain();
        effects.contains(Effects::REPEAT)
            && iter::zip(links, &self.machine.progress).any(|(link, progress)| {
                progress.stage != Stage::Idle && link.terms.effects.contains(Effects::REPEAT)
            })
    }

    #[inline]
    pub(crate) fn poll(&mut self, returned: &mut dyn Returned, cx: &mut Context<'_>) -> Poll<Next> {
        if self.machine.phase == Phase::Outward && self.chain().ends_with_target {
            self.machine.phase = Phase::Done;
            return Poll::Ready(Next::Done);
        }
        self.ambient
            .enter(|| self.machine.poll(&self.call, returned, cx))
    }

    /// As [`poll`](Self::poll), but blocks the thread while advice waits.
    #[inline]
    pub(crate) fn next(&mut self, returned: &mut dyn Returned) -> Next {
        self.call.blocks = true;
        match self.poll(returned, &mut Context::from_waker(Waker::noop())) {
            Poll::Ready(next) => next,
            Poll::Pending => self.block(returned),
        }
    }

    #[cold]
    fn block(&mut self, returned: &mut dyn Returned) -> Next {
        background::block_on(poll_fn(|cx| self.poll(returned, cx)))
    }

    /// Runs a sync target as part of this call.
    #[inline]
    pub(crate) fn in_target<R>(&mut self, target: impl FnOnce() -> R) -> R {
        self.ambient.enter(|| IN_TARGET.set(&self.call, target))
    }

    /// Runs an async target as part of this call.
    pub(crate) async fn in_async_target<F: Future>(&mut self, target: F) -> F::Output {
        let mut target = pin!(target);
        poll_fn(move |cx| self.in_target(|| target.as_mut().poll(cx))).await
    }

    /// The error from advice that the call ends with, in place of the stored result.
    #[inline]
    pub(crate) fn take_raised(&mut self) -> Option<Error> {
        self.machine.raised.take()
    }
}

impl Drop for Run {
    #[inline]
    fn drop(&mut self) {
        if self.machine.phase != Phase::Done {
            let why = match std::thread::panicking() {
                true => Error::new("Panicked", "the call panicked"),
                false => Error::new("Cancelled", "the caller stopped waiting"),
            };
            self.ambient
                .enter(|| self.machine.abandon(&self.call, &why));
        }
        self.machine.give_back();
    }
}

//! A call's hold on its chain.

#![expect(
    unsafe_code,
    reason = "a struct cannot hold a borrow beside its owner, and a call reads its chain often"
)]

use std::ptr::NonNull;
use std::sync::Arc;

use arc_swap::Guard;

use super::Generation;
use crate::chain::Chain;

/// A chain, together with the generation that keeps it alive until the call ends.
pub(crate) struct ChainRef {
    generation: Guard<Arc<Generation>>,
    chain: NonNull<Chain>,
}

// SAFETY: `chain` stands for a `&Chain`, and the bound is what that would need.
unsafe impl Send for ChainRef where Generation: Send + Sync {}

impl ChainRef {
    #[inline]
    pub(crate) fn new(generation: Guard<Arc<Generation>>, service: usize, method: usize) -> Self {
        let chain = NonNull::from(&generation.service(service).methods[method].chain);
        Self { generation, chain }
    }

    #[inline]
    pub(crate) fn get(&self) -> &Chain {
        // SAFETY: the chain is on the heap, owned by the generation that `self` keeps alive, and a
        // generation that is shared never changes.
        unsafe { self.chain.as_ref() }
    }

    pub(crate) fn generation(&self) -> Arc<Generation> {
        Arc::clone(&self.generation)
    }

    pub(crate) fn is_of_same_host(&self, other: &Self) -> bool {
        self.generation.host == other.generation.host
    }
}

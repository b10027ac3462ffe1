//! A call's hold on its chain.

#![expect(
    unsafe_code,
    reason = "a struct cannot hold a borrow beside its owner, and a call reads its chain often"
)]

use std::ptr::NonNull;
use std::sync::Arc;

use arc_swap::Guard;

use super::{Chain, Generation};

/// A chain, together with the generation that keeps it alive until the call ends.
pub struct ChainRef {
    generation: Guard<Arc<Arc<dyn Generation>>>,
    chain: NonNull<Chain>,
}

// SAFETY: `chain` stands for a `&Chain`, and the bound is what that would need.
unsafe impl Send for ChainRef where Chain: Sync {}

impl ChainRef {
    pub fn new(generation: Arc<dyn Generation>, service: usize, method: usize) -> Self {
        Self::guarded(Guard::from_inner(Arc::new(generation)), service, method)
    }

    #[inline]
    pub(super) fn guarded(
        generation: Guard<Arc<Arc<dyn Generation>>>,
        service: usize,
        method: usize,
    ) -> Self {
        let chain = NonNull::from(generation.chain(service, method));
        Self { generation, chain }
    }

    #[inline]
    pub fn get(&self) -> &Chain {
        // SAFETY: the generation lent the chain through a shared reference. It is on the heap, and
        // stays alive and shared for as long as `self` holds it.
        unsafe { self.chain.as_ref() }
    }

    pub fn generation(&self) -> &Arc<dyn Generation> {
        &self.generation
    }

    pub(crate) fn is_of_same_host(&self, other: &Self) -> bool {
        self.generation.host() == other.generation.host()
    }
}

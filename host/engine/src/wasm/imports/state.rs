use std::time::Duration;

use crate::state::{self, State};
use crate::wasm::bindings::state::{Host, StateError};
use crate::wasm::store::Guest;

impl Guest {
    fn with_state<T>(
        &self,
        operation: impl FnOnce(&dyn State, usize) -> Result<T, state::StateError>,
    ) -> Result<T, StateError> {
        let room = self.sandbox.permissions.limits.state.0;
        operation(&*self.sandbox.lasting.state, room).map_err(|error| match error {
            state::StateError::Full => StateError::Full,
            state::StateError::NotANumber => StateError::NotANumber,
        })
    }
}

impl Host for Guest {
    fn get(&mut self, key: String) -> Result<Option<Vec<u8>>, StateError> {
        self.with_state(|state, _| state.get(&key))
    }

    fn set(&mut self, key: String, entry: Vec<u8>, ttl: Option<u64>) -> Result<(), StateError> {
        self.with_state(|state, room| state.set(&key, entry, ttl.map(Duration::from_nanos), room))
    }

    fn delete(&mut self, key: String) -> Result<(), StateError> {
        self.with_state(|state, _| state.delete(&key))
    }

    fn add(&mut self, key: String, amount: i64, ttl: Option<u64>) -> Result<i64, StateError> {
        self.with_state(|state, room| state.add(&key, amount, ttl.map(Duration::from_nanos), room))
    }

    fn compare_and_swap(
        &mut self,
        key: String,
        expected: Option<Vec<u8>>,
        entry: Vec<u8>,
        ttl: Option<u64>,
    ) -> Result<bool, StateError> {
        let ttl = ttl.map(Duration::from_nanos);
        self.with_state(|state, room| state.swap(&key, expected.as_deref(), entry, ttl, room))
    }
}

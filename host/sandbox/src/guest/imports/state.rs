use std::time::Duration;

use crate::guest::bindings::state::{Host, StateError};
use crate::guest::store::Guest;
use crate::state::{self, Answer, Operation, Reply};

impl Guest {
    fn apply(&self, key: &str, operation: Operation) -> Result<Reply, StateError> {
        let room = self.sandbox.permissions.limits.state.0;
        let reply = match self.sandbox.lasting.state.apply(key, operation, room) {
            Answer::Now(reply) => reply,
            // Some time is left over, so that the guest can deal with the failure and is not lost.
            Answer::Later(reply) => {
                (self.meter.wait(reply, self.meter.left() / 4)).unwrap_or_else(|| {
                    Err(state::StateError::Unavailable(
                        "it did not answer in time".to_owned(),
                    ))
                })
            }
        };
        reply.map_err(|error| match error {
            state::StateError::Full => StateError::Full,
            state::StateError::NotANumber => StateError::NotANumber,
            state::StateError::Unavailable(cause) => StateError::Unavailable(cause),
        })
    }
}

impl Host for Guest {
    fn get(&mut self, key: String) -> Result<Option<Vec<u8>>, StateError> {
        self.apply(&key, Operation::Get).map(|reply| reply.entry)
    }

    fn set(&mut self, key: String, entry: Vec<u8>, ttl: Option<u64>) -> Result<(), StateError> {
        self.apply(
            &key,
            Operation::Set {
                entry,
                ttl: ttl.map(Duration::from_nanos),
            },
        )
        .map(drop)
    }

    fn delete(&mut self, key: String) -> Result<(), StateError> {
        self.apply(&key, Operation::Delete).map(drop)
    }

    fn add(&mut self, key: String, amount: i64, ttl: Option<u64>) -> Result<i64, StateError> {
        self.apply(
            &key,
            Operation::Add {
                amount,
                ttl: ttl.map(Duration::from_nanos),
            },
        )
        .map(|reply| reply.sum)
    }

    fn compare_and_swap(
        &mut self,
        key: String,
        expected: Option<Vec<u8>>,
        entry: Vec<u8>,
        ttl: Option<u64>,
    ) -> Result<bool, StateError> {
        self.apply(
            &key,
            Operation::Swap {
                expected,
                entry,
                ttl: ttl.map(Duration::from_nanos),
            },
        )
        .map(|reply| reply.swapped)
    }
}

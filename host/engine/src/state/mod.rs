//! The key-value store that each aspect has to itself.

mod memory;
#[cfg(feature = "redis")]
mod redis;

use std::time::Duration;

pub(crate) use self::memory::MemoryState;
use crate::chain::Task;
use crate::config::Config;
use crate::diagnostic::Diagnostic;

/// The functions of the WIT's `state` interface, which says what they do.
pub(crate) enum Operation {
    Get,
    Set {
        entry: Vec<u8>,
        ttl: Option<Duration>,
    },
    Delete,
    Add {
        amount: i64,
        ttl: Option<Duration>,
    },
    Swap {
        expected: Option<Vec<u8>>,
        entry: Vec<u8>,
        ttl: Option<Duration>,
    },
}

/// Each operation fills in its own field.
#[derive(Default)]
pub(crate) struct Reply {
    pub(crate) entry: Option<Vec<u8>>,
    pub(crate) sum: i64,
    pub(crate) swapped: bool,
}

pub(crate) enum StateError {
    Full,
    NotANumber,
    Unavailable(String),
}

pub(crate) enum Answer {
    Now(Result<Reply, StateError>),
    #[cfg_attr(
        not(feature = "redis"),
        expect(dead_code, reason = "only Redis takes time")
    )]
    Later(Task<Result<Reply, StateError>>),
}

pub(crate) trait State: Send + Sync {
    /// `room` is the most bytes that the aspect may hold.
    fn apply(&self, key: &str, operation: Operation, room: usize) -> Answer;
}

/// Where a host keeps the state of its aspects.
pub(crate) enum Backend {
    Memory,
    #[cfg(feature = "redis")]
    Redis(std::sync::Arc<redis::Server>),
}

impl Backend {
    /// Connects to nothing yet: a host must be able to start while its store is down.
    pub(crate) fn new(config: &Config) -> Result<Self, Diagnostic> {
        let Some(written) = &config.file.state.url else {
            return Ok(Self::Memory);
        };
        // The line may hold a password, so it is not shown.
        let refuse = |why: String| Diagnostic::error(format!("`state.url`: {why}"));
        let url = crate::config::values::expand_text(written).map_err(refuse)?;
        #[cfg(feature = "redis")]
        return redis::Server::new(&url, config.file.state.prefix.as_deref())
            .map(Self::Redis)
            .map_err(refuse);
        #[cfg(not(feature = "redis"))]
        {
            drop(url);
            Err(refuse(
                "this program was built without wasmweave's cargo feature `redis`".to_owned(),
            ))
        }
    }

    #[cfg_attr(
        not(feature = "redis"),
        expect(unused_variables, reason = "only Redis is shared")
    )]
    pub(crate) fn state_of(&self, aspect: &str) -> Box<dyn State> {
        match self {
            Self::Memory => Box::new(MemoryState::default()),
            #[cfg(feature = "redis")]
            Self::Redis(server) => Box::new(redis::RedisState::new(server.clone(), aspect)),
        }
    }
}

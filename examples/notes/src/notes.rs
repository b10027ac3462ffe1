//! The notes of each user, in SQLite. Nothing here logs, caches or redacts.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Context as _;
use rusqlite::Connection;
use serde::{Deserialize, Serialize};
use wasmweave::Context;

#[derive(Deserialize, Serialize)]
pub(crate) struct Note {
    id: i64,
    text: String,
    owner: String,
}

#[wasmweave::interface]
pub(crate) trait Notes {
    /// The caller's own notes, so each caller needs a cache entry of its own.
    #[annotate(Cacheable(ttl = "1m", per_principal = true), Redact(fields = ["owner"]))]
    async fn mine(&self) -> anyhow::Result<Vec<Note>>;

    #[annotate(CacheEvict)]
    async fn add(&self, #[annotate(Sensitive)] text: String) -> anyhow::Result<i64>;
}

pub(crate) struct SqliteNotes(Arc<Mutex<Connection>>);

impl SqliteNotes {
    pub(crate) fn open(path: &str) -> rusqlite::Result<Self> {
        let connection = Connection::open(path)?;
        connection.execute_batch(
            "CREATE TABLE IF NOT EXISTS Note (Id INTEGER PRIMARY KEY, Text TEXT, Owner TEXT)",
        )?;
        Ok(Self(Arc::new(Mutex::new(connection))))
    }

    /// Runs `query` off the async threads, with the name of the caller.
    async fn as_caller<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Connection, String) -> rusqlite::Result<T> + Send + 'static,
    ) -> anyhow::Result<T> {
        let owner = Context::current()
            .get(Context::PRINCIPAL)
            .context("the caller is unknown")?;
        let connection = self.0.clone();
        let run = move || {
            query(
                &connection.lock().unwrap_or_else(PoisonError::into_inner),
                owner,
            )
        };
        Ok(tokio::task::spawn_blocking(run).await??)
    }
}

impl Notes for SqliteNotes {
    async fn mine(&self) -> anyhow::Result<Vec<Note>> {
        self.as_caller(|connection, owner| {
            let mut select =
                connection.prepare("SELECT Id, Text, Owner FROM Note WHERE Owner = ?1")?;
            select
                .query_map([owner], |row| {
                    Ok(Note {
                        id: row.get(0)?,
                        text: row.get(1)?,
                        owner: row.get(2)?,
                    })
                })?
                .collect()
        })
        .await
    }

    async fn add(&self, text: String) -> anyhow::Result<i64> {
        self.as_caller(|connection, owner| {
            connection
                .prepare("INSERT INTO Note (Text, Owner) VALUES (?1, ?2)")?
                .insert([text, owner])
        })
        .await
    }
}

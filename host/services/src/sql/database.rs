//! The connections to one database file.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::{Connection, OpenFlags};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Semaphore;
use wasmweave::config::read_text;
use wasmweave::{Args, Error, Value};

use super::plan::Plan;
use super::statement::{Statement, failure};

const READERS: usize = 8;

/// How long a statement waits for another connection's lock.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

/// Where a database that does not exist yet is made from its `init` script.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum NewDatabase {
    #[default]
    OnDisk,
    /// Only to check the statements against.
    InMemory,
}

pub(super) struct Database {
    path: PathBuf,
    statements: usize,
    idle: Mutex<Vec<Connection>>,
    readers: Arc<Semaphore>,
    /// SQLite has one writer at a time. Here the others queue fairly and hold no thread.
    writer: Arc<Semaphore>,
}

impl Database {
    /// Also gives a connection to check statements on.
    pub(super) fn open(plan: &Plan, new: NewDatabase) -> anyhow::Result<(Self, Connection)> {
        let path = &plan.database;
        let database = Self {
            path: path.clone(),
            statements: plan.methods.len(),
            idle: Mutex::default(),
            readers: Arc::new(Semaphore::new(READERS)),
            writer: Arc::new(Semaphore::new(1)),
        };
        let open = || {
            database
                .connect()
                .with_context(|| format!("cannot open the database `{}`", path.display()))
        };
        let mut connection = match (&plan.init, new) {
            _ if path.ends_with(":memory:") => {
                bail!("the database must be a file, as several connections share it")
            }
            _ if path.exists() => open()?,
            (None, _) => bail!(
                "the database `{}` does not exist, and there is no `init` script to make it",
                path.display()
            ),
            (Some(init), NewDatabase::InMemory) => filled(Connection::open_in_memory()?, init)?,
            (Some(init), NewDatabase::OnDisk) => create(path, init).and_then(|()| open())?,
        };
        // These would change a pooled connection for whichever call gets it next.
        connection.authorizer(Some(|context: AuthContext<'_>| match context.action {
            AuthAction::Transaction { .. }
            | AuthAction::Savepoint { .. }
            | AuthAction::Attach { .. } => Authorization::Deny,
            _ => Authorization::Allow,
        }))?;
        Ok((database, connection))
    }

    fn connect(&self) -> rusqlite::Result<Connection> {
        let connection = Connection::open_with_flags(
            &self.path,
            OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        connection.set_prepared_statement_cache_capacity(self.statements);
        // SQLite reads nothing until it must, and so would accept any file.
        connection.query_row("SELECT count(*) FROM sqlite_schema", [], |_| Ok(()))?;
        Ok(connection)
    }

    /// Runs a statement off the async threads. Dropping the future interrupts it.
    pub(super) async fn run(
        self: Arc<Self>,
        statement: Arc<Statement>,
        args: Args,
    ) -> Result<Value, Error> {
        let turns = if statement.writes {
            &self.writer
        } else {
            &self.readers
        };
        let turn = turns
            .clone()
            .acquire_owned()
            .await
            .expect("the semaphore is never closed");
        let caller = Waiting(Arc::default());
        let gone = caller.0.clone();
        let running = runtime()?.spawn_blocking(move || {
            let _turn = turn;
            let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
            let found = idle().pop();
            let mut connection = found.map_or_else(|| self.connect(), Ok).map_err(failure)?;
            // A write that waited for a lock must not commit for a caller who was told of a timeout.
            let is_gone = move || gone.load(Ordering::Relaxed);
            connection
                .progress_handler(10_000, Some(is_gone.clone()))
                .map_err(failure)?;
            connection.commit_hook(Some(is_gone)).map_err(failure)?;
            let outcome = statement.run(&mut connection, args.values());
            if connection.is_autocommit() {
                idle().push(connection);
            }
            outcome
        });
        running
            .await
            .unwrap_or_else(|panic| Err(Error::new("SqlError", panic.to_string())))
    }
}

/// A host works on any executor, so the caller may have no pool of blocking threads.
fn runtime() -> Result<Handle, Error> {
    static OWN: LazyLock<std::io::Result<Runtime>> =
        LazyLock::new(|| Builder::new_current_thread().build());
    Handle::try_current().or_else(|_| match &*OWN {
        Ok(runtime) => Ok(runtime.handle().clone()),
        Err(error) => Err(Error::new("SqlError", error.to_string())),
    })
}

/// Raises its flag when the caller stops waiting.
struct Waiting(Arc<AtomicBool>);

impl Drop for Waiting {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// The file appears whole or not at all, so a script that fails leaves nothing to clean up.
fn create(path: &Path, init: &Path) -> anyhow::Result<()> {
    let cannot = || format!("cannot create the database `{}`", path.display());
    let draft = draft_for(path).with_context(cannot)?;
    let connection = filled(Connection::open(draft.path())?, init)?;
    // Readers then do not wait for the writer. A database that exists is left in its own mode.
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.close().map_err(|(_, error)| error)?;
    match draft.persist_noclobber(path) {
        Err(_) if path.exists() => Ok(()),
        persisted => persisted.map(drop).with_context(cannot),
    }
}

/// A hidden file beside `path`.
fn draft_for(path: &Path) -> std::io::Result<tempfile::NamedTempFile> {
    let dir = path.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(dir)?;
    let mut builder = tempfile::Builder::new();
    // As for any new file; the default would keep other users out.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(".wasmweave").tempfile_in(dir)
}

fn filled(connection: Connection, init: &Path) -> anyhow::Result<Connection> {
    let fill = || {
        let script = read_text(init).map_err(|cause| anyhow!(cause))?;
        connection
            .execute_batch(&script)
            .map_err(|error| match error {
                rusqlite::Error::SqlInputError {
                    msg, sql, offset, ..
                } => {
                    let at = script.len().saturating_sub(sql.len())
                        + usize::try_from(offset).unwrap_or(0);
                    anyhow!(
                        "line {}: {msg}",
                        script
                            .bytes()
                            .take(at)
                            .filter(|byte| *byte == b'\n')
                            .count()
                            + 1
                    )
                }
                other => anyhow!(other.to_string()),
            })?;
        if connection.is_autocommit() {
            Ok(())
        } else {
            Err(anyhow!("it begins a transaction and does not commit it"))
        }
    };
    fill().with_context(|| format!("the `init` script `{}` fails", init.display()))?;
    Ok(connection)
}

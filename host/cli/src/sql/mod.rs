//! `sql` services, on SQLite.

mod database;
mod rows;
mod statement;

use std::sync::Arc;

use wasmweave::__cli::{Handler, SqlProblem, SqlService};

use self::database::Database;
pub(crate) use self::database::NewDatabase;
use self::statement::Statement;

/// Opens the service's database and checks every statement against it.
pub(crate) fn open(
    service: &SqlService,
    new: NewDatabase,
) -> Result<Vec<Handler>, Vec<SqlProblem>> {
    let (database, connection) = Database::open(service, new).map_err(|error| {
        vec![SqlProblem {
            method: None,
            message: format!("{error:#}"),
        }]
    })?;
    let database = Arc::new(database);
    let (mut handlers, mut problems) = (Vec::new(), Vec::new());
    for (index, (method, sql)) in service.methods.iter().enumerate() {
        match Statement::check(&connection, method, sql) {
            Ok(statement) => {
                let (database, statement) = (database.clone(), Arc::new(statement));
                let handler: Handler =
                    Arc::new(move |args| Box::pin(database.clone().run(statement.clone(), args)));
                handlers.push(handler);
            }
            Err(message) => problems.push(SqlProblem {
                method: Some(index),
                message,
            }),
        }
    }
    if problems.is_empty() {
        Ok(handlers)
    } else {
        Err(problems)
    }
}

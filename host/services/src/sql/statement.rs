//! The statement of one method. Arguments reach it only as bound parameters.

use rusqlite::types::Value as Sql;
use rusqlite::{Connection, ErrorCode, TransactionBehavior};
use wasmweave::pointcut::Method;
use wasmweave::report::suggest;
use wasmweave::service::Json;
use wasmweave::{Error, Value};

use super::rows::Shape;

pub(super) struct Statement {
    sql: String,
    /// For each parameter of the statement, the position and name of the method's.
    bindings: Vec<(usize, String)>,
    shape: Shape,
    pub(super) writes: bool,
}

impl Statement {
    pub(super) fn check(
        connection: &Connection,
        method: &Method,
        sql: &str,
    ) -> Result<Self, String> {
        let prepared = connection.prepare(sql).map_err(|error| match error {
            rusqlite::Error::MultipleStatement => "a method runs one statement, and this has more".to_owned(),
            rusqlite::Error::SqlInputError { msg, .. } => msg,
            denied if denied.sqlite_error_code() == Some(ErrorCode::AuthorizationForStatementDenied) => {
                "each call is a transaction of its own, so a method cannot control one or attach a database".to_owned()
            }
            other => other.to_string(),
        })?;
        let names = || method.params.iter().map(|param| param.name.as_str());
        let bindings = (1..=prepared.parameter_count()).map(|index| {
            let name = prepared
                .parameter_name(index)
                .and_then(|name| name.strip_prefix([':', '@', '$']));
            let name = name.ok_or("name each parameter, as in `:id`, in place of `?`")?;
            let position = names().position(|declared| declared == name);
            let position = position.ok_or_else(|| {
                format!(
                    "`:{name}` is not among the `params`; {}",
                    suggest(name, names())
                )
            })?;
            Ok((position, name.to_owned()))
        });
        Ok(Self {
            sql: sql.to_owned(),
            bindings: bindings.collect::<Result<_, String>>()?,
            shape: Shape::new(
                &method.returns,
                &prepared.column_names().collect::<Vec<_>>(),
            )?,
            writes: !prepared.readonly(),
        })
    }

    /// A write is undone if its result turns out not to fit, so an error means that nothing changed.
    pub(super) fn run(&self, connection: &mut Connection, args: &[Value]) -> Result<Value, Error> {
        if !(self.writes && self.shape.has_rows()) {
            return self.query(connection, args);
        }
        let transaction = connection
            .transaction_with_behavior(TransactionBehavior::Immediate)
            .map_err(failure)?;
        let result = self.query(&transaction, args)?;
        transaction.commit().map(|()| result).map_err(failure)
    }

    fn query(&self, connection: &Connection, args: &[Value]) -> Result<Value, Error> {
        let mut prepared = connection.prepare_cached(&self.sql).map_err(failure)?;
        for (index, (position, name)) in self.bindings.iter().enumerate() {
            prepared
                .raw_bind_parameter(index + 1, to_sql(name, &args[*position])?)
                .map_err(failure)?;
        }
        if self.shape.has_rows() {
            return self.shape.read(&mut prepared);
        }
        let before = connection.total_changes();
        let changed = prepared.raw_execute().map_err(failure)?;
        // After a statement that changes no rows by its nature, the count is an earlier one's.
        Ok(self.shape.count(if connection.total_changes() == before {
            0
        } else {
            changed
        }))
    }
}

/// Lists and maps are bound as JSON text, for `json_each` and `->>`.
fn to_sql(name: &str, value: &Value) -> Result<Sql, Error> {
    Ok(match value {
        Value::Null => Sql::Null,
        Value::Bool(flag) => Sql::Integer((*flag).into()),
        Value::Int(number) => Sql::Integer(*number),
        Value::Float(number) if !number.is_nan() => Sql::Real(*number),
        Value::Text(text) => Sql::Text(text.clone()),
        Value::Bytes(bytes) => Sql::Blob(bytes.clone()),
        Value::List(_) | Value::Map(_) => Sql::Text(serde_json::json!(Json(value)).to_string()),
        _ => {
            return Err(Error::new(
                Error::BAD_ARGUMENTS,
                format!("argument `{name}`: SQLite cannot hold this number"),
            ));
        }
    })
}

pub(super) fn failure(error: rusqlite::Error) -> Error {
    let kind = match error.sqlite_error_code() {
        Some(ErrorCode::ConstraintViolation) => "ConstraintViolation",
        Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => "Busy",
        _ => "SqlError",
    };
    Error::new(kind, error.to_string())
}

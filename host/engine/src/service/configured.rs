//! The services that the config describes.

use std::path::PathBuf;
use std::sync::Arc;

use wasmweave_pointcut::{Method, ResolvedMethod, ResolvedService};
use wasmweave_value::Value;

use super::{Handler, Origin, RegisteredMethod, Registration, Target, declared};
use crate::Error;
use crate::config::{Config, Kind, ServiceConfig, values};
use crate::diagnostic::{Diagnostic, LoadError};
use crate::weaver::Generation;

/// A `sql` service, for the command to implement: the library has no SQLite.
#[derive(Clone, PartialEq)]
pub struct SqlService {
    /// The database file.
    pub database: PathBuf,
    /// The script that fills a new database.
    pub init: Option<PathBuf>,
    /// Each method with its statement.
    pub methods: Vec<(Method, String)>,
}

/// What is wrong with a [`SqlService`].
pub struct SqlProblem {
    /// The position of the method whose statement it is about, if it is about one.
    pub method: Option<usize>,
    /// The cause.
    pub message: String,
}

/// Gives a handler for each method, in order.
pub(crate) type SqlBackend =
    Arc<dyn Fn(&SqlService) -> Result<Vec<Handler>, Vec<SqlProblem>> + Send + Sync>;

/// Builds the config's services. A `sql` service that is unchanged since `previous` keeps its
/// connections.
pub(crate) fn build(
    config: &Config,
    sql: Option<&SqlBackend>,
    previous: &Generation,
) -> (Vec<Arc<Registration>>, Vec<Diagnostic>) {
    let (mut built, mut problems) = (Vec::new(), Vec::new());
    for (name, table) in &config.file.services {
        let Some(kind) = table.kind else { continue };
        let model = &config.services[name.get_ref()];
        let service = config
            .types
            .resolve(model)
            .map_err(|error| config.source.error(name, error.to_string()).into());
        let registration = service.and_then(|service| {
            let builder = Builder {
                config,
                table,
                service: &service,
            };
            let (handlers, spec) = match kind {
                Kind::Mock => (builder.each_method(|method| builder.mock(method))?, None),
                Kind::Sql => builder
                    .sql(sql, previous)
                    .map(|(handlers, spec)| (handlers, Some(spec)))?,
            };
            let methods = service
                .methods()
                .iter()
                .zip(handlers)
                .map(|(method, handler)| RegisteredMethod {
                    name: method.method().name.clone(),
                    target: Target::Dynamic(handler),
                    typed: None,
                });
            Ok::<_, LoadError>(Registration::new(
                model.clone(),
                methods.collect(),
                Origin::Config(spec),
            ))
        });
        match registration {
            Ok(registration) => built.push(Arc::new(registration)),
            Err(error) => problems.extend(error.into_diagnostics()),
        }
    }
    (built, problems)
}

struct Builder<'a> {
    config: &'a Config,
    table: &'a ServiceConfig,
    service: &'a ResolvedService,
}

impl Builder<'_> {
    fn name(&self) -> &str {
        &self.service.service().name
    }

    fn problem(&self, message: &str) -> Diagnostic {
        let place = self
            .config
            .place_of(&self.config.file.services, self.name());
        Diagnostic::error(format!("service `{}`: {message}", self.name())).at(place)
    }

    fn method_problem(&self, method: &ResolvedMethod, message: &str) -> Diagnostic {
        let place = self.config.place_of_method(self.name(), method, None);
        Diagnostic::error(format!(
            "{}.{}: {message}",
            self.name(),
            method.method().name
        ))
        .at(place)
    }

    fn each_method<T>(
        &self,
        make: impl Fn(&ResolvedMethod) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, LoadError> {
        let mut problems = Vec::new();
        let made = self
            .service
            .methods()
            .iter()
            .filter_map(|method| make(method).map_err(|p| problems.push(p)).ok());
        let made = made.collect();
        LoadError::check(problems).map(|()| made)
    }

    fn mock(&self, method: &ResolvedMethod) -> Result<Handler, Diagnostic> {
        let mut tables = self
            .config
            .method_tables(self.name(), method)
            .map(|(_, table)| table);
        let table = tables.find(|table| table.reply.is_some() || table.error.is_some());
        let outcome = match table.map_or((&None, &None), |table| (&table.reply, &table.error)) {
            (None, None) => Ok(Value::Null),
            (Some(_), Some(_)) => {
                return Err(self.method_problem(method, "set `reply` or `error`, not both"));
            }
            (Some(reply), None) => Ok(declared::conform(
                &method.method().returns,
                values::from_toml(reply.get_ref()),
            )
            .map_err(|why| {
                let place = self.config.source.place(reply.span());
                self.method_problem(method, &format!("the reply does not fit `returns`: {why}"))
                    .at(place)
            })?),
            (None, Some(error)) => {
                let error = error.get_ref();
                let data = error.data.as_ref().map_or(Value::Null, values::from_toml);
                Err(Error::new(&error.kind, &error.message).with_data(data))
            }
        };
        Ok(Arc::new(move |_| {
            Box::pin(std::future::ready(outcome.clone()))
        }))
    }

    fn sql(
        &self,
        backend: Option<&SqlBackend>,
        previous: &Generation,
    ) -> Result<(Vec<Handler>, SqlService), LoadError> {
        let backend = backend.ok_or_else(|| {
            self.problem("only the `wasmweave` command runs `sql` services")
                .with_help("register a proxy or a `DynamicService` in its place")
        })?;
        let database = self
            .table
            .database
            .as_ref()
            .ok_or_else(|| self.problem("it needs a `database`"))?;
        let statement = |method| {
            self.config
                .method_tables(self.name(), method)
                .find_map(|(_, table)| table.sql.as_ref())
        };
        let statements: Vec<_> = self.service.methods().iter().map(statement).collect();
        let methods = self.service.methods().iter().zip(&statements);
        let missing = methods.clone().filter(|(_, sql)| sql.is_none());
        LoadError::check(
            missing
                .map(|(method, _)| self.method_problem(method, "it has no `sql`"))
                .collect(),
        )?;
        // Services that share a database need only one `init` between them.
        let mut sharing = self
            .config
            .file
            .services
            .values()
            .filter(|other| other.database == self.table.database);
        let init = sharing.find_map(|other| other.init.as_ref());
        if let Some(own) = self.table.init.as_ref().filter(|own| Some(*own) != init) {
            return Err(self
                .config
                .source
                .error(own, "another service has another `init` for this database")
                .into());
        }
        let spec = SqlService {
            database: self.config.resolve(database.get_ref()),
            init: init.map(|init| self.config.resolve(init.get_ref())),
            methods: methods
                .filter_map(|(method, sql)| {
                    Some((method.method().clone(), (*sql)?.get_ref().clone()))
                })
                .collect(),
        };
        if let Some(handlers) = self.running_handlers(&spec, previous) {
            return Ok((handlers, spec));
        }
        let locate = |problem: SqlProblem| match problem.method {
            Some(index) => self
                .method_problem(&self.service.methods()[index], &problem.message)
                .at(statements[index].map(|sql| self.config.source.place(sql.span()))),
            None => self.problem(&problem.message),
        };
        match backend(&spec) {
            Ok(handlers) => Ok((handlers, spec)),
            Err(problems) => Err(LoadError::new(problems.into_iter().map(locate).collect())),
        }
    }

    fn running_handlers(&self, spec: &SqlService, previous: &Generation) -> Option<Vec<Handler>> {
        let running = &previous
            .service(*previous.positions.get(self.name())?)
            .registration;
        let handlers = running.methods.iter().map(|method| match &method.target {
            Target::Dynamic(handler) => Some(handler.clone()),
            _ => None,
        });
        matches!(&running.origin, Origin::Config(Some(old)) if old == spec)
            .then(|| handlers.collect())?
    }
}

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use wasmweave::{Host, Value};
use wasmweave_services::sql::Sql;
use wasmweave_tests::{Project, assert_contains, eventually};

const PEOPLE: &str = "[services.people]
kind = 'sql'
database = 'people.db'
init = 'people.sql'
methods.add = { params = ['name: String'], sql = 'INSERT INTO Person VALUES (:name, 1234)' }
methods.changes = { returns = 'i64', sql = 'SELECT total_changes()' }
[services.people.methods.first]
returns = 'Person'
sql = 'SELECT * FROM Person LIMIT 1'
annotations.Redact.fields = ['Pin']
";

fn people(aspects: &[&str]) -> (Project, Host) {
    let project = Project::new(aspects, PEOPLE);
    project.write("people.sql", "CREATE TABLE Person (Name, Pin);");
    let builder = Host::builder().config(project.path("wasmweave.toml"));
    let host = builder.kind(Sql::new()).unwatched().build().unwrap();
    host.call_blocking("people", "add", ["Ada"]).unwrap();
    (project, host)
}

#[test]
fn a_program_has_advised_sql_services() {
    let (_project, host) = people(&["redact"]);
    let first = host.call_blocking("people", "first", ()).unwrap();
    assert_eq!(first.get("Name"), Some(&Value::from("Ada")));
    assert_eq!(first.get("Pin"), Some(&Value::from("***")));
}

#[test]
fn a_call_needs_no_tokio_runtime() {
    let (_project, host) = people(&[]);
    let mut call = pin!(host.call("people", "changes", ()));
    eventually("the call gives its result", || {
        call.as_mut().poll(&mut Context::from_waker(Waker::noop())) == Poll::Ready(Ok(1.into()))
    });
}

#[test]
fn only_an_unchanged_service_keeps_its_connections() {
    let (project, host) = people(&[]);
    // SQLite counts them for each connection.
    let changes_after = |config: String| {
        project.configure(&config);
        host.reload().unwrap();
        host.call_blocking("people", "changes", ()).unwrap()
    };
    let moved = format!("[services.other]\nkind = 'mock'\n{PEOPLE}");
    assert_eq!(changes_after(moved), Value::Int(1));
    assert_eq!(changes_after(PEOPLE.replace("1234", "0")), Value::Int(0));
}

#[test]
fn services_that_share_a_database_agree_on_its_init() {
    let (project, host) = people(&[]);
    let staff = format!("{PEOPLE}[services.staff]\nkind = 'sql'\ndatabase = 'people.db'\n");
    project.configure(&staff);
    host.reload().unwrap();
    project.configure(&format!("{staff}init = 'staff.sql'"));
    assert_contains!(
        host.reload().unwrap_err(),
        "another `init` for this database",
        "wasmweave.toml:14:8"
    );
}

//! An axum service whose storage is advised by Wasm plugins.
//!
//! ```sh
//! cargo run -p example-notes -- 127.0.0.1:3000 notes.db
//! curl localhost:3000/notes -H 'X-User: ops' -d 'buy tea'
//! curl localhost:3000/notes -H 'X-User: ops'
//! ```

mod notes;

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use wasmweave::{Context, Host, Proxy};

use self::notes::{Notes, SqliteNotes};

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    wasmweave::isolate_compiler();
    tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        .init();
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [address, database] = &args[..] else {
        anyhow::bail!("usage: example-notes ADDRESS DATABASE")
    };

    let host = Host::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/wasmweave.toml"))?;
    let notes = host.proxy("notes", Notes, SqliteNotes::open(database)?)?;
    host.check().iter().for_each(|warning| warning.log());

    let app = Router::new()
        .route("/notes", get(list).post(add))
        .layer(middleware::from_fn(identify))
        .with_state(notes);
    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}

/// Puts the request's attributes into the context of every call that its handler makes.
async fn identify(request: Request, next: Next) -> Response {
    // A real service would check a session here. This one believes its gateway's header.
    let Some(user) = request
        .headers()
        .get("x-user")
        .and_then(|user| user.to_str().ok())
    else {
        return StatusCode::UNAUTHORIZED.into_response();
    };
    let context = Context::current().with(Context::PRINCIPAL, user);
    context.scope_async(next.run(request)).await
}

async fn list(State(notes): State<Proxy<SqliteNotes>>) -> Response {
    respond(notes.mine().await)
}

async fn add(State(notes): State<Proxy<SqliteNotes>>, text: String) -> Response {
    respond(notes.add(text).await)
}

fn respond(result: anyhow::Result<impl serde::Serialize>) -> Response {
    match result {
        Ok(value) => Json(value).into_response(),
        Err(error) => match wasmweave::Error::find(&*error).map(|raised| raised.kind()) {
            Some("Forbidden") => StatusCode::FORBIDDEN.into_response(),
            _ => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
        },
    }
}

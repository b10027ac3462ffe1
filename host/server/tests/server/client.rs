//! Serves a router on loopback, and sends it one request.

use std::io::{Read, Write};
use std::net::TcpStream;

use axum::Router;
use serde_json::Value;
use tokio::net::TcpListener;

pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) body: String,
    head: String,
}

impl Reply {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        let mut lines = self.head.lines();
        lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

/// `GET /`.
pub(crate) async fn fetch(app: &Router, headers: &[&str]) -> Reply {
    send(app, "GET /", headers, "").await
}

/// The server runs on the test's own thread, so that the test can capture its log.
pub(crate) async fn send(app: &Router, route: &str, headers: &[&str], body: &str) -> Reply {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let server = tokio::spawn(axum::serve(listener, app.clone()).into_future());
    let (first, length) = (
        format!("{route} HTTP/1.1"),
        format!("Content-Length: {}", body.len()),
    );
    let lines = [&first, "Host: localhost", "Connection: close", &length];
    let request = [&lines, headers, &["", body]].concat().join("\r\n");
    let exchange = tokio::task::spawn_blocking(move || {
        let (mut stream, mut reply) = (TcpStream::connect(address).unwrap(), String::new());
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply
    });
    let reply = exchange.await.unwrap();
    server.abort();
    let (head, body) = reply.split_once("\r\n\r\n").unwrap();
    Reply {
        status: head.split(' ').nth(1).unwrap().parse().unwrap(),
        body: body.to_owned(),
        head: head.to_owned(),
    }
}

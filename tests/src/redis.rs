//! A real Redis server on loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

/// The server is stopped when this is dropped.
pub struct Redis {
    port: u16,
    server: Option<Child>,
}

impl Redis {
    /// Starts an empty server on a free port.
    pub fn start() -> Self {
        let port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        let mut redis = Self { port, server: None };
        redis.restart();
        redis
    }

    /// The `[state]` table that leads to it.
    pub fn config(&self) -> String {
        format!("[state]\nurl = 'redis://127.0.0.1:{}'\n", self.port)
    }

    /// Its answer to a `GET` of `key`, as far as that is text.
    pub fn get(&self, key: &str) -> String {
        let (mut stream, mut answer) = (
            TcpStream::connect(("127.0.0.1", self.port)).unwrap(),
            Vec::new(),
        );
        write!(stream, "GET {key}\r\nQUIT\r\n").unwrap();
        stream.read_to_end(&mut answer).unwrap();
        String::from_utf8_lossy(&answer).into_owned()
    }

    /// Kills the server.
    pub fn stop(&mut self) {
        if let Some(mut server) = self.server.take() {
            server.kill().unwrap();
            server.wait().unwrap();
        }
    }

    /// Starts an empty server on the same port.
    pub fn restart(&mut self) {
        static PROGRAM: LazyLock<PathBuf> =
            LazyLock::new(|| crate::path_from("redis-server-path", &[]));
        self.stop();
        let mut command = Command::new(&*PROGRAM);
        command.args([
            "--bind",
            "127.0.0.1",
            "--save",
            "",
            "--port",
            &self.port.to_string(),
        ]);
        self.server = Some(command.stdout(Stdio::null()).spawn().unwrap());
        crate::eventually("Redis listens", || {
            TcpStream::connect(("127.0.0.1", self.port)).is_ok()
        });
    }

    /// Makes the server hang with its connections open, or lets it go on.
    pub fn freeze(&self, frozen: bool) {
        crate::signal(
            self.server.as_ref().unwrap(),
            if frozen { "STOP" } else { "CONT" },
        );
    }
}

impl Drop for Redis {
    fn drop(&mut self) {
        self.stop();
    }
}

//! WASI 0.2, with nothing in it that the config did not grant.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use parking_lot::Mutex;
use tokio::io::AsyncWrite;
use wasmtime::component::ResourceTable;
use wasmtime_wasi::cli::{IsTerminal, StdoutStream};
use wasmtime_wasi::p2::{OutputStream, Pollable, StreamResult};
use wasmtime_wasi::{FsPerms, WasiCtx, WasiCtxView, WasiView};

use super::bindings::logging::Level;
use super::imports::MAX_LOG_LINE;
use super::sandbox::Sandbox;
use super::store::Guest;

/// Each may be an open file, and those are the whole process's to run out of.
const MAX_HANDLES: usize = 128;

pub(crate) struct Wasi {
    context: WasiCtx,
    handles: ResourceTable,
}

impl Wasi {
    pub(crate) fn new(sandbox: &Arc<Sandbox>) -> wasmtime::Result<Self> {
        let mut builder = WasiCtx::builder();
        builder
            .stdout(Lines::new(sandbox, Level::Info))
            .stderr(Lines::new(sandbox, Level::Warn));
        builder
            .allow_tcp(false)
            .allow_udp(false)
            .allow_ip_name_lookup(false);
        builder
            .max_random_size(1 << 20)
            .envs(&sandbox.permissions.env);
        for dir in &sandbox.permissions.dirs {
            let access = if dir.writable {
                FsPerms::ReadWrite
            } else {
                FsPerms::ReadOnly
            };
            builder.preopened_dir(&dir.path, format!("/{}", dir.name), access)?;
        }
        let mut handles = ResourceTable::new();
        handles.set_max_capacity(MAX_HANDLES);
        Ok(Self {
            context: builder.build(),
            handles,
        })
    }
}

impl WasiView for Guest {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        let wasi = self
            .wasi
            .as_mut()
            .expect("only a component that imports WASI can call it");
        WasiCtxView {
            ctx: &mut wasi.context,
            table: &mut wasi.handles,
        }
    }
}

/// Standard output or error, as log lines.
#[derive(Clone)]
struct Lines(Arc<Mutex<Unfinished>>);

struct Unfinished {
    sandbox: Arc<Sandbox>,
    level: Level,
    line: Vec<u8>,
}

impl Lines {
    fn new(sandbox: &Arc<Sandbox>, level: Level) -> Self {
        Self(Arc::new(Mutex::new(Unfinished {
            sandbox: sandbox.clone(),
            level,
            line: Vec::new(),
        })))
    }

    fn push(&self, bytes: &[u8]) {
        let mut unfinished = self.0.lock();
        for part in bytes.split_inclusive(|byte| *byte == b'\n') {
            unfinished.line.extend_from_slice(part);
            if part.ends_with(b"\n") || unfinished.line.len() >= MAX_LOG_LINE {
                unfinished.finish();
            }
        }
    }
}

impl Unfinished {
    fn finish(&mut self) {
        let line = String::from_utf8_lossy(self.line.trim_ascii_end());
        if !line.is_empty() {
            self.sandbox.log(self.level, &line);
        }
        self.line.clear();
    }
}

/// A guest's last words before a trap often have no line break.
impl Drop for Unfinished {
    fn drop(&mut self) {
        self.finish();
    }
}

impl IsTerminal for Lines {
    fn is_terminal(&self) -> bool {
        false
    }
}

impl StdoutStream for Lines {
    fn async_stream(&self) -> Box<dyn AsyncWrite + Send + Sync> {
        Box::new(self.clone())
    }

    /// The default hands the bytes to another task, which would log them late or never.
    fn p2_stream(&self) -> Box<dyn OutputStream> {
        Box::new(self.clone())
    }
}

impl OutputStream for Lines {
    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        self.push(&bytes);
        Ok(())
    }

    fn flush(&mut self) -> StreamResult<()> {
        Ok(())
    }

    fn check_write(&mut self) -> StreamResult<usize> {
        Ok(MAX_LOG_LINE)
    }
}

#[wasmtime_wasi::async_trait]
impl Pollable for Lines {
    async fn ready(&mut self) {}
}

impl AsyncWrite for Lines {
    fn poll_write(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.push(bytes);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

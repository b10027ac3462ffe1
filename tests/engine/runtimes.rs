//! Everything works on both of tokio's runtimes, and on none.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake};

use tokio::runtime::Builder;
use wasmweave::Error;
use wasmweave_tests::{Logs, Project, assert_contains};

#[wasmweave::interface]
trait Both {
    fn run(&self, _script: &str) -> Result<String, Error> {
        Ok("target".into())
    }
    async fn run_async(&self, script: &str) -> Result<String, Error> {
        self.run(script)
    }
}

impl Both for () {}

async fn exercise() {
    let helper = "[services.helper]\nkind = 'mock'\nmethods.ask = { params = ['q: String'], reply = 'answer' }";
    let config = format!(
        "{helper}\n[aspects.puppet]\nonly = 'bean(plain)'\ngrants.calls = ['helper']\n\
         [aspects.wasi-puppet]\nonly = 'bean(wasi)'\ngrants.read.data = '.'"
    );
    let project = Project::new(&["puppet", "wasi-puppet"], &config);
    project.write("note", "read");
    let host = project.host();
    let (plain, wasi) = (
        host.proxy("plain", Both, ()).unwrap(),
        host.proxy("wasi", Both, ()).unwrap(),
    );
    for (proxy, script, result) in [
        (&plain, "sleep 2|proceed", "target"),
        (&plain, "invoke helper ask", "answer"),
        (&wasi, "nap 0|nap 2|proceed", "target"),
        (&wasi, "read /data note", "read"),
    ] {
        // Often enough to spend a tokio task's budget without yielding.
        for _ in 0..if script.starts_with("read") { 200 } else { 1 } {
            assert_eq!(proxy.run(script).unwrap(), result);
        }
        assert_eq!(proxy.run_async(script).await.unwrap(), result);
    }
    assert_eq!(
        host.call_blocking("plain", "run_async", ["sleep 1|proceed"])
            .unwrap()
            .as_str(),
        Some("target")
    );

    let logs = Logs::capture();
    assert_contains!(wasi.run("print last words|trap").unwrap_err(), "it trapped");
    assert_contains!(
        wasi.run_async("print and more|trap").await.unwrap_err(),
        "it trapped"
    );
    assert_eq!(logs.take_guest_lines(), ["last words", "and more"]);
}

#[test]
fn on_a_current_thread_runtime() {
    Builder::new_current_thread()
        .build()
        .unwrap()
        .block_on(exercise());
}

#[test]
fn on_a_multi_thread_runtime() {
    let runtime = Builder::new_multi_thread()
        .worker_threads(1)
        .enable_all()
        .build()
        .unwrap();
    runtime.block_on(runtime.spawn(exercise())).unwrap();
}

#[test]
fn with_no_runtime() {
    struct Unpark(std::thread::Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let (waker, mut future) = (
        Arc::new(Unpark(std::thread::current())).into(),
        pin!(exercise()),
    );
    while future.as_mut().poll(&mut Context::from_waker(&waker)) == Poll::Pending {
        std::thread::park();
    }
}

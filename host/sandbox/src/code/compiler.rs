//! Turns a component into machine code, in a process of its own where the program allows that.
//!
//! A small file can take the compiler hours or all memory, and a thread can be neither stopped nor
//! limited. So the program starts itself again, with the component on stdin and the code on stdout.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio, exit};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{env, thread};

use parking_lot::Mutex;
use wasmtime::Engine;
use wasmweave_core::text::clipped;

use crate::guest::runtime;
use crate::limits::Limits;

/// The first argument of the compiler's process. A [`Job`] follows.
const FLAG: &str = "--wasmweave-compile";

/// The exit codes of that process.
const INVALID: i32 = 65;
const OUT_OF_TIME: i32 = 75;

static IS_ISOLATED: AtomicBool = AtomicBool::new(false);

/// Has plugins compiled in a process of their own, under the limits `compile-time` and
/// `compile-memory`. Without it they are compiled in this process, with no such limits.
///
/// Call it first in `main`. The host starts your program again as the compiler, and there this
/// function does the work and never returns.
pub fn isolate_compiler() {
    if env::args_os().nth(1).is_none_or(|first| first != FLAG) {
        return IS_ISOLATED.store(true, Relaxed);
    }
    match serve() {
        Ok(()) => exit(0),
        Err(error) => {
            eprint!("{}", error.root_cause());
            exit(INVALID)
        }
    }
}

#[derive(Clone)]
pub(crate) enum Refusal {
    Invalid(String),
    /// It passed this limit.
    Overrun(String),
    Crashed(String),
}

pub(crate) fn compile(
    engine: &Engine,
    wasm: &[u8],
    digest: &str,
    limits: &Limits,
) -> Result<Vec<u8>, Refusal> {
    /// Every reload reads every file, and must not wait out the same overrun each time.
    static OVERRUNS: Mutex<BTreeMap<(String, Job), Refusal>> = Mutex::new(BTreeMap::new());

    if !IS_ISOLATED.load(Relaxed) {
        let of = |limits: &Limits| (limits.compile_time, limits.compile_memory);
        if of(limits) != of(&Limits::default()) {
            tracing::warn!(target: "wasmweave", "the limits on compiling need `isolate_compiler()` in `main`");
        }
        return catch_unwind(AssertUnwindSafe(|| engine.precompile_component(wasm)))
            .map_err(|_| Refusal::Crashed("it panicked".to_owned()))?
            .map_err(|error| Refusal::Invalid(error.root_cause().to_string()));
    }
    let job = Job {
        bytes: wasm.len() as u64,
        millis: limits.compile_time.as_millis() as u64,
        memory: limits.compile_memory.0 as u64,
    };
    let key = (digest.to_owned(), job);
    if let Some(refusal) = OVERRUNS.lock().get(&key) {
        return Err(refusal.clone());
    }
    let output = job
        .run(wasm)
        .map_err(|error| Refusal::Crashed(format!("its process does not start: {error}")))?;
    verdict(output, limits).inspect_err(|refusal| {
        if matches!(refusal, Refusal::Overrun(_)) {
            OVERRUNS.lock().insert(key, refusal.clone());
        }
    })
}

fn verdict(output: Output, limits: &Limits) -> Result<Vec<u8>, Refusal> {
    let said = String::from_utf8_lossy(&output.stderr);
    let said = clipped(said.trim(), 1000).into_owned();
    let is_out_of_memory = ["memory allocation of", "out of memory", "Cannot allocate"]
        .iter()
        .any(|words| said.contains(words));
    Err(match output.status.code() {
        Some(0) => return Ok(output.stdout),
        Some(OUT_OF_TIME) => {
            Refusal::Overrun(format!("`compile-time` limit of {:?}", limits.compile_time))
        }
        _ if is_out_of_memory => Refusal::Overrun(format!(
            "`compile-memory` limit of {}",
            limits.compile_memory
        )),
        Some(INVALID) => Refusal::Invalid(said),
        _ => Refusal::Crashed(format!("{} {said}", output.status)),
    })
}

/// The size of the component, and the limits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Job {
    bytes: u64,
    millis: u64,
    memory: u64,
}

impl Job {
    fn run(self, wasm: &[u8]) -> io::Result<Output> {
        let mut command = Command::new(own_program()?);
        command
            .arg(FLAG)
            .args([self.bytes, self.millis, self.memory].map(|number| number.to_string()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        // A SIGHUP for the host's process group is a reload, and must not end its compiler.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        // It stays open to the end, as the sign that the host is still there.
        let mut stdin = child.stdin.take().expect("stdin is piped");
        // This fails only if the compiler has ended, and its status says why.
        let _ = stdin.write_all(wasm);
        child.wait_with_output()
    }
}

/// On Linux, this stays the running version when an upgrade replaces the file.
fn own_program() -> io::Result<PathBuf> {
    match cfg!(target_os = "linux") {
        true => Ok("/proc/self/exe".into()),
        false => env::current_exe(),
    }
}

/// The compiler's process. It keeps its own limits, so that they hold whatever becomes of the host.
fn serve() -> wasmtime::Result<()> {
    let numbers = env::args().skip(2).map(|number| number.parse());
    let [bytes, millis, memory] = numbers.collect::<Result<Vec<u64>, _>>()?[..] else {
        wasmtime::bail!("`{FLAG}` is only for the host's own use");
    };
    let mut wasm = Vec::new();
    io::stdin().take(bytes).read_to_end(&mut wasm)?;
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(millis));
        exit(OUT_OF_TIME)
    });
    thread::spawn(|| {
        let _ = io::stdin().read(&mut [0]);
        exit(1)
    });
    limit_memory(memory)?;
    let compiled = runtime::engine()?.precompile_component(&wasm)?;
    let mut stdout = io::stdout();
    Ok(stdout.write_all(&compiled).and_then(|()| stdout.flush())?)
}

#[cfg(target_os = "linux")]
fn limit_memory(bytes: u64) -> io::Result<()> {
    use rustix::process::{Resource, getrlimit, setrlimit};
    // Running out of memory aborts, which must not fill the disk with core dumps.
    for (resource, most) in [(Resource::Data, bytes), (Resource::Core, 0)] {
        let mut limit = getrlimit(resource);
        limit.current = Some(limit.current.map_or(most, |current| current.min(most)));
        setrlimit(resource, limit)?;
    }
    Ok(())
}

/// Other systems have no limit that covers mapped memory.
#[cfg(not(target_os = "linux"))]
fn limit_memory(_: u64) -> io::Result<()> {
    Ok(())
}

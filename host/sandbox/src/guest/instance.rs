//! One instance of a component, and every call into it.
//!
//! An error from here means that the instance is beyond use.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use wasmtime::component::{
    self, ComponentExportIndex, ComponentNamedList, InstancePre, Lift, Lower, TypedFunc,
};
use wasmtime::{Store, Trap};
use wasmweave_core::chain::Fault;

use super::bindings::{OutcomeRef, ValueRef, model, types};
use super::runtime::{GUEST_STACK, Runtime};
use super::sandbox::Sandbox;
use super::store::{Guest, Meter};

type Verdict = Result<(), String>;
type Args<'a> = &'a [ValueRef<'a>];

/// What it takes to make an instance.
pub(crate) struct Linked {
    pub(crate) runtime: &'static Runtime,
    pub(crate) pre: InstancePre<Guest>,
    pub(crate) guest: ComponentExportIndex,
    pub(crate) review: Option<ComponentExportIndex>,
    pub(crate) uses_wasi: bool,
}

pub(crate) struct Instance {
    store: Store<Guest>,
    instance: component::Instance,
    exports: Exports,
    /// By site number.
    pub(crate) bound: Vec<bool>,
    free_frames: Vec<u32>,
    frames_made: u32,
    pub(crate) frames_ended: u64,
}

/// A guest's step, in two words: it is moved often, and the WIT's own type is large.
pub(crate) enum Answer {
    Proceed,
    Finish,
    Other(Box<types::Step>),
}

impl From<(types::Step,)> for Answer {
    #[inline(always)]
    fn from((step,): (types::Step,)) -> Self {
        match step {
            types::Step::Proceed => Self::Proceed,
            types::Step::Finish => Self::Finish,
            other => Self::Other(Box::new(other)),
        }
    }
}

/// `TypedFunc` is covariant, so these take arguments of any lifetime.
struct Exports {
    declare: TypedFunc<(), (model::Declaration,)>,
    configure: TypedFunc<(ValueRef<'static>,), (Verdict,)>,
    bind: TypedFunc<(u32, model::Handler, model::JoinPoint), (Verdict,)>,
    enter: TypedFunc<(u32, u32, Args<'static>), (types::Step,)>,
    leave: TypedFunc<(u32, u32, Args<'static>, &'static OutcomeRef<'static>), (types::Step,)>,
    resume: TypedFunc<(u32, &'static OutcomeRef<'static>), (types::Step,)>,
    cancel: TypedFunc<(u32,), ()>,
}

impl Instance {
    pub(crate) fn new(linked: &Linked, sandbox: &Arc<Sandbox>) -> Result<Self, Fault> {
        let mut store = Guest::store(linked.runtime, sandbox, linked.uses_wasi).map_err(fault)?;
        let instance = guarded(&mut store, |store| match linked.uses_wasi {
            true => on_fiber(
                &store.data().meter.clone(),
                linked.pre.instantiate_async(store),
            ),
            false => with_room(|| linked.pre.instantiate(store)),
        })?;
        macro_rules! export {
            ($name:literal) => {
                find(&mut store, instance, &linked.guest, $name)?
            };
        }
        let exports = Exports {
            declare: export!("declare"),
            configure: export!("configure"),
            bind: export!("bind"),
            enter: export!("enter"),
            leave: export!("leave"),
            resume: export!("resume"),
            cancel: export!("cancel"),
        };
        let (bound, free_frames) = (Vec::new(), Vec::new());
        Ok(Self {
            store,
            instance,
            exports,
            bound,
            free_frames,
            frames_made: 0,
            frames_ended: 0,
        })
    }

    pub(crate) fn declare(&mut self) -> Result<model::Declaration, Fault> {
        call(&mut self.store, None, &self.exports.declare, ()).map(|(declaration,)| declaration)
    }

    pub(crate) fn configure(&mut self, settings: ValueRef<'_>) -> Result<Verdict, Fault> {
        call(&mut self.store, None, &self.exports.configure, (settings,)).map(|(verdict,)| verdict)
    }

    pub(crate) fn bind(
        &mut self,
        site: u32,
        handler: model::Handler,
        at: model::JoinPoint,
    ) -> Result<Verdict, Fault> {
        call(
            &mut self.store,
            None,
            &self.exports.bind,
            (site, handler, at),
        )
        .map(|(verdict,)| verdict)
    }

    /// Calls a function of an optional interface, which is too rare to be looked up in advance.
    pub(crate) fn ask<P, R>(
        &mut self,
        interface: &ComponentExportIndex,
        name: &str,
        params: P,
    ) -> Result<R, Fault>
    where
        P: ComponentNamedList + Lower,
        R: ComponentNamedList + Lift + 'static,
    {
        let export: TypedFunc<P, R> = find(&mut self.store, self.instance, interface, name)?;
        call(&mut self.store, None, &export, params)
    }

    #[inline]
    pub(crate) fn start(
        &mut self,
        site: u32,
        frame: u32,
        args: Args<'_>,
        outcome: Option<&OutcomeRef<'_>>,
        ticks: &mut u32,
    ) -> Result<Answer, Fault> {
        let (store, exports) = (&mut self.store, &self.exports);
        match outcome {
            None => call(store, Some(ticks), &exports.enter, (site, frame, args)),
            Some(outcome) => call(
                store,
                Some(ticks),
                &exports.leave,
                (site, frame, args, outcome),
            ),
        }
    }

    #[inline]
    pub(crate) fn resume(
        &mut self,
        frame: u32,
        outcome: &OutcomeRef<'_>,
        ticks: &mut u32,
    ) -> Result<Answer, Fault> {
        call(
            &mut self.store,
            Some(ticks),
            &self.exports.resume,
            (frame, outcome),
        )
    }

    pub(crate) fn cancel(&mut self, frame: u32) -> Result<(), Fault> {
        call(
            &mut self.store,
            Some(&mut 0),
            &self.exports.cancel,
            (frame,),
        )
    }

    #[inline]
    pub(crate) fn open_frame(&mut self) -> u32 {
        self.free_frames.pop().unwrap_or_else(|| {
            self.frames_made += 1;
            self.frames_made - 1
        })
    }

    #[inline]
    pub(crate) fn close_frame(&mut self, frame: u32) {
        self.free_frames.push(frame);
        self.frames_ended += 1;
    }

    pub(crate) fn open_frames(&self) -> usize {
        self.frames_made as usize - self.free_frames.len()
    }
}

fn find<P, R>(
    store: &mut Store<Guest>,
    instance: component::Instance,
    interface: &ComponentExportIndex,
    name: &str,
) -> Result<TypedFunc<P, R>, Fault>
where
    P: ComponentNamedList + Lower,
    R: ComponentNamedList + Lift,
{
    instance
        .get_export_index(&mut *store, Some(interface), name)
        .ok_or_else(|| wasmtime::format_err!("it is missing"))
        .and_then(|index| instance.get_typed_func(store, index))
        .map_err(|error| Fault::new(format!("its export `{name}` is not the WIT's: {error:#}")))
}

/// Calls an export. A frame passes the `ticks` that it has spent, which its steps share.
#[inline]
fn call<P, R, T>(
    store: &mut Store<Guest>,
    ticks: Option<&mut u32>,
    export: &TypedFunc<P, R>,
    params: P,
) -> Result<T, Fault>
where
    P: ComponentNamedList + Lower,
    R: ComponentNamedList + Lift + Into<T> + 'static,
{
    store.data_mut().in_frame = ticks.is_some();
    store
        .data()
        .meter
        .set(ticks.as_deref().copied().unwrap_or(0));
    let answer = guarded(store, |store| match store.data().wasi {
        Some(_) => on_fiber(
            &store.data().meter.clone(),
            export.call_async(store, params),
        )
        .map(R::into),
        None => with_room(|| export.call(store, params).map(R::into)),
    });
    if let Some(ticks) = ticks {
        *ticks = store.data().meter.spent();
    }
    answer
}

/// Starts the clock, and contains a panic in whatever host function the guest calls.
#[inline]
fn guarded<R>(
    store: &mut Store<Guest>,
    run: impl FnOnce(&mut Store<Guest>) -> wasmtime::Result<R>,
) -> Result<R, Fault> {
    store.set_epoch_deadline(1);
    match catch_unwind(AssertUnwindSafe(|| run(store))) {
        Ok(answer) => answer.map_err(fault),
        Err(_) => Err(Fault::new("a host function that it called panicked")),
    }
}

/// A guest that overflows must reach its own limit before the end of the thread's stack.
#[inline]
fn with_room<R>(run: impl FnOnce() -> R) -> R {
    const HOST_FUNCTIONS: usize = 256 << 10;
    stacker::maybe_grow(GUEST_STACK + HOST_FUNCTIONS, 2 * GUEST_STACK, run)
}

/// WASI can block, where no tick reaches the guest. On a fiber such a wait comes back here, so it
/// can be counted and cut short.
fn on_fiber<R>(
    meter: &Meter,
    call: impl Future<Output = wasmtime::Result<R>>,
) -> wasmtime::Result<R> {
    meter.wait(call, 0).unwrap_or_else(|| Err(meter.overrun()))
}

#[cold]
fn fault(error: wasmtime::Error) -> Fault {
    let root = error.root_cause().to_string();
    let cause = match error.downcast_ref::<Trap>() {
        Some(_) => format!("it trapped: {}", root.trim_start_matches("wasm trap: ")),
        None if root.contains("fuel allocated for hostcalls") => {
            "it sent more at once than its value limit".to_owned()
        }
        None => root,
    };
    match error.downcast_ref::<wasmtime::WasmBacktrace>() {
        Some(backtrace) => Fault::new(cause).with_detail(backtrace.to_string()),
        None => Fault::new(cause),
    }
}

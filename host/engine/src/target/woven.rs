//! The `#[weave]` code of the program, gathered at link time.

use std::sync::OnceLock;

use wasmweave_pointcut::Annotations;

use super::call::{Call, MakeCodec};
use super::catalog::{Annotated, Catalog};
use super::codec::{self, Returns};
use super::probe::Reader;
use super::result::Keeper;
use super::shape::{InterfaceInfo, MethodShape};
use crate::proxy::calls::{Invoker, identity_of};
use crate::proxy::{Identity, ImplementedBy, InterfaceSet, Interfaces};
use crate::service::{Hint, HintRef, Interest};
use crate::weaver::ChainRef;
use crate::{Error, Host, Value};

/// One static for each woven function.
pub struct Site {
    pub(super) hint: Hint,
    /// Its service in the catalog, and its position there.
    pub(super) place: OnceLock<(usize, usize)>,
    pub(super) describe: fn() -> WovenShape,
    /// Set once it must not run without a host. The interest has each call look for one.
    needs_host: OnceLock<(&'static Annotated, Interest)>,
}

/// The linker gathers these. The name is a section's, so it must be unique in the program.
#[linkme::distributed_slice]
pub static WASMWEAVE_SITES: [&'static Site];

/// From now on, woven code that has an annotation does not run unless a host is in charge of it.
///
/// Without this, a program that forgets [`Host::install`] runs a `Secured` method unchecked. With
/// it, such a call fails with [`Error::NO_HOST`], or panics if the method cannot return that. Call
/// it first in `main`.
///
/// ```
/// #[wasmweave::weave]
/// #[annotate(Secured)]
/// fn wipe() -> Result<(), wasmweave::Error> {
///     Ok(())
/// }
///
/// wasmweave::require_host();
/// assert_eq!(wipe().unwrap_err().kind(), wasmweave::Error::NO_HOST);
/// ```
pub fn require_host() {
    for annotated in &Catalog::get().annotated {
        let site = annotated.site;
        (site.needs_host)
            .get_or_init(|| (annotated, Interest::new(&HintRef::Woven(&site.hint), false)));
    }
}

impl Site {
    pub const fn new(describe: fn() -> WovenShape) -> Self {
        Self {
            hint: Hint::new(),
            place: OnceLock::new(),
            describe,
            needs_host: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub fn begin<S: Returns, K: Keeper<Kept = S::Whole>>(
        &self,
        call: &mut Call<S, K>,
        codec: MakeCodec<S>,
    ) {
        if self.hint.may_be_advised() {
            match self.look_up() {
                Ok(Some(chain)) => drop(call.advise(chain, codec)),
                Ok(None) => {}
                Err(error) => call.refuse(error, codec),
            }
        }
    }

    fn look_up(&self) -> Result<Option<ChainRef>, Error> {
        let place = self.place.get();
        match place.and_then(|(service, method)| Host::woven_chain(*service, *method)) {
            Some(chain) => Ok((!chain.get().is_empty()).then_some(chain)),
            None => self.needs_host.get().map_or(Ok(None), |(it, _)| {
                let (name, annotation) = (&it.name, &it.annotation);
                let problem =
                    format!("{name} is annotated `{annotation}`, and no host is installed");
                Err(Error::new(Error::NO_HOST, problem))
            }),
        }
    }

    #[inline(always)]
    pub fn needs_whole_arguments(&self) -> bool {
        self.hint.may_need_whole_arguments()
    }

    /// Reads an argument that will be gone when the function's future is polled.
    #[inline(always)]
    pub fn preview<T: ?Sized>(&self, arg: &T, reader: Reader<T>) -> Option<Value> {
        self.hint.may_be_advised().then(|| codec::read(arg, reader))
    }
}

pub struct WovenShape {
    /// The service's name, where the attribute gives one.
    pub name: Option<&'static str>,
    /// The type of the impl block, or the module of the function.
    pub rust_type: &'static str,
    /// The block's trait and type as they are written, to tell methods of one name apart.
    pub trait_name: Option<&'static str>,
    pub self_type: &'static str,
    /// Its module and line, which order the methods that nothing else tells apart.
    pub position: (&'static str, u32),
    pub annotations: Annotations,
    /// The trait of the impl block, if that is an interface.
    pub interfaces: Vec<&'static InterfaceInfo>,
    /// What it is, if that cannot be advised.
    pub left_out: Option<&'static str>,
    pub method: MethodShape,
}

/// What the name of a trait that is no `#[interface]` falls back to.
pub struct NoInterface;

impl InterfaceSet for NoInterface {
    fn infos(&self) -> Vec<&'static InterfaceInfo> {
        Vec::new()
    }
}

impl<T: ?Sized> Interfaces<T, ()> for NoInterface {
    fn invokers(&self, _: &mut Vec<(&'static str, Invoker<T>)>) {}
}

impl<T: ?Sized> ImplementedBy<T, ()> for NoInterface {
    fn identify(&self, _: &T) -> Identity {
        identity_of::<T>()
    }
}

pub fn infos(interfaces: &impl InterfaceSet) -> Vec<&'static InterfaceInfo> {
    interfaces.infos()
}

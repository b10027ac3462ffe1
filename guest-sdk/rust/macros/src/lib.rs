//! The `#[aspect]` attribute. Use it through the crate `wasmweave-aspect`.

mod advice;
mod aspect;
mod expand;
mod introduction;
mod options;
mod param;
mod review;
#[cfg(test)]
mod tests;

use proc_macro::TokenStream;
use quote::quote;

/// Makes a type the crate's aspect, and the marked methods of this impl block its advice.
///
/// The type is the aspect's settings, and derives `Deserialize`. A unit struct needs no derive and
/// takes no settings. The first paragraph of the doc comment describes the aspect to operators.
///
/// | argument | meaning |
/// | --- | --- |
/// | `order = -100` | lower is further out |
/// | `instances = "singleton"` | or `"pooled"`, `"per-target"`, `"per-call"` |
/// | `on_failure = "closed"` | or `"open"` |
/// | `pointcuts(reads = "..")` | named pointcuts, used as `reads()` |
/// | `review(..)` | what the host's `check` should know; see below |
///
/// # Advice
///
/// `#[around]`, `#[before]`, `#[after]`, `#[after_returning]` and `#[after_throwing]` mark methods
/// that take `&self`, plain or `async`. Every argument is optional.
///
/// | argument | meaning |
/// | --- | --- |
/// | `"execution(..)"`, first | the pointcut; with none, the host's config gives one |
/// | `name = "hide"` | the advice's name in the config, if not the method's |
/// | `effects(repeat, reject)` | effects that the signature does not show |
/// | `returning = "Vec<*>"` | `after_returning`: a pattern for the return type |
/// | `throwing = ["NotFound"]` | `after_throwing`: the error kinds |
///
/// | parameter | in | is |
/// | --- | --- | --- |
/// | `Call` | around | the way to proceed |
/// | `&JoinPoint` | all | the service and the method |
/// | `&Args` | all | the arguments; implies `read_args` |
/// | `#[arg] id: i64` | all | one argument, also as `#[arg("id")]` or `#[arg(0)]`; implies `read_args` |
/// | `#[annotation] retry: &Retry` | all | its values, parsed at load; also `#[annotation("Name")]` and `Option<&T>` |
/// | `#[prepare(Self::plan)] plan: &T` | all | what `fn(&self, &JoinPoint) -> Result<T, Fault>` made at load |
/// | `&Outcome` | after | implies `read_result` |
/// | `Option<&Error>` | after | the error's kind and message, if the call failed |
/// | `&Returned` | after_returning | implies `read_result` |
/// | `&Error` | after_throwing | implies `read_result` |
///
/// Around advice returns `Outcome`, and declares which of `read_result`, `rewrite_args`,
/// `rewrite_result`, `rewrite_error`, `skip`, `repeat` and `reject` it needs. Other advice returns `()`,
/// `Result<(), Fault>`, or `Result<(), Error>`, which implies `reject`.
///
/// # Introductions
///
/// `#[introduce("shop.Stats", types = "shop..*")]` adds a method of the interface `shop.Stats` to
/// the services that match `types`, which one method of the interface must give. Its parameters
/// are the call's arguments, apart from `&JoinPoint`, `#[annotation]` and `#[prepare]` ones. It
/// returns anything serialisable, or a `Result` of that. `name = ".."` and `returns = ".."` replace
/// what the signature says.
///
/// # Review
///
/// `review(..)` lets the host warn of a set-up in which the aspect does less than its user expects.
/// Every argument is optional, and the types are in the module `review`.
///
/// | argument | meaning |
/// | --- | --- |
/// | `annotations = ["Limit"]` | the annotations that ask for its advice |
/// | `may_idle` | it is no mistake if it has nothing to advise |
/// | `not_guards = ["fail"]` | before advice that rejects calls but protects nothing |
/// | `needs = Self::needs` | `fn(&self) -> Vec<Need>`: the grants that its settings call for |
/// | `inspect = Self::inspect` | `fn(&self, &[Site]) -> Vec<Finding>`: what is wrong with the methods that it advises |
#[proc_macro_attribute]
pub fn aspect(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut block = syn::parse_macro_input!(item as syn::ItemImpl);
    let generated = match aspect::Aspect::parse(arguments.into(), &block) {
        Ok(aspect) => expand::aspect(&aspect),
        Err(error) => error.into_compile_error(),
    };
    // The block stays even after an error, so that its methods cause no further ones.
    aspect::strip_markers(&mut block);
    quote!(#block #generated).into()
}

//! All that is the same for every call of one method.

use std::fmt;

use wasmweave_pointcut::{Annotations, Method};
use wasmweave_value::Value;

use crate::abilities::{Abilities, ParamAbility, Replace};
use crate::chain::{Active, Effects, Fault};
use crate::fidelity::Outline;
use crate::service::declared;
use crate::text::simple_name;

/// A method of a service, as advice sees it. `Display` gives `service.method`.
#[derive(Clone, PartialEq)]
pub struct JoinPoint {
    pub(crate) service: String,
    pub(crate) type_name: String,
    pub(crate) service_annotations: Annotations,
    pub(crate) method: Method,
    pub(crate) abilities: Abilities,
    /// For a proxy, the Rust type that stands behind it in the end.
    pub(crate) proxied_type: Option<String>,
}

impl JoinPoint {
    /// The innermost advised call whose target is running, also across `.await`.
    ///
    /// A method without advice is called directly and does not count. The call's attributes are
    /// in [`Context::current`](crate::Context::current).
    pub fn current() -> Option<std::sync::Arc<Self>> {
        Active::with_current(|call| call.chain().at.clone())
    }

    /// The service's name.
    pub fn service(&self) -> &str {
        &self.service
    }

    /// The service's type, with dots: `shop.OrderService`.
    pub fn type_name(&self) -> &str {
        &self.type_name
    }

    /// The method's name, signature and annotations.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The values of an annotation on the method, or else on its service, by full or simple name.
    pub fn annotation(&self, name: &str) -> Option<&Value> {
        let mut all = self
            .method
            .annotations
            .iter()
            .chain(&self.service_annotations);
        all.find(|(full, _)| *full == name || simple_name(full) == name)
            .map(|(_, values)| values)
    }

    /// The fields that the result can have, if it is of a Rust type that advice can replace.
    pub fn result_outline(&self) -> Option<Outline> {
        self.abilities.types.0.result.map(|outline| outline())
    }

    pub(crate) fn is_proxy_for(&self, woven: &Self) -> bool {
        self.proxied_type.as_ref() == Some(&woven.type_name)
            && self.method.name == woven.method.written_name()
            && self.abilities.interface == woven.abilities.interface
    }

    /// Checks a replacement for an argument, so that the target can rely on it.
    pub(crate) fn accept_arg(&self, index: usize, value: Value) -> Result<Value, Fault> {
        let (Some(param), Some(ability)) = (
            self.method.params.get(index),
            self.abilities.params.get(index),
        ) else {
            return Err(Fault::new(format!(
                "it replaced argument {index}, and there is none"
            )));
        };
        let (name, expected, found) = (&param.name, &param.ty, value.kind());
        let accepted = match ability.replace {
            Replace::Never => {
                let cause = format!("it replaced `{name}`, but a `{expected}` cannot be replaced");
                return Err(Fault::new(cause));
            }
            Replace::Declared => declared::conform(expected, value),
            Replace::Rust(check) => check.0(&value).map(|()| value),
        };
        accepted.map_err(|why| {
            Fault::new(format!(
                "it gave {found} for `{name}` where `{expected}` is expected"
            ))
            .with_detail(why)
        })
    }

    /// Why advice with these effects cannot run here, and the way out.
    pub(crate) fn refuses(&self, effects: Effects) -> Option<(String, &'static str)> {
        let Abilities {
            params,
            moves,
            replaces_result,
            carries_errors,
            ..
        } = &self.abilities;
        let has = |effect| effects.contains(effect);
        if let (true, Some(moved)) = (has(Effects::REPEAT), moves) {
            let help = "borrow the argument or make its type `Clone`, or narrow the pointcut";
            return Some((format!("it may repeat the call, but {moved}"), help));
        }
        if (has(Effects::REWRITE_RESULT) || has(Effects::SKIP)) && !replaces_result {
            let returns = &self.method.returns;
            let help = "return an owned type that is `Serialize` and `Deserialize`, or narrow the pointcut";
            return Some((
                format!("it may replace the result, but `{returns}` is opaque"),
                help,
            ));
        }
        let is_fixed = |param: &ParamAbility| matches!(param.replace, Replace::Never);
        if has(Effects::REWRITE_ARGS) && !params.is_empty() && params.iter().all(is_fixed) {
            let help = "make an argument's type `Deserialize`, or narrow the pointcut";
            return Some((
                "it may replace arguments, but none can be replaced".to_owned(),
                help,
            ));
        }
        let rewrites_error = has(Effects::REWRITE_ERROR) && !self.method.throws.is_empty();
        if (has(Effects::REJECT) || rewrites_error) && !carries_errors {
            let help = "return a `Result` whose error implements `From<wasmweave::Error>`, or narrow the pointcut";
            return Some((
                "it may fail the call, but the method cannot return its error".to_owned(),
                help,
            ));
        }
        None
    }
}

impl fmt::Display for JoinPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.service, self.method.name)
    }
}

impl fmt::Debug for JoinPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "JoinPoint({self})")
    }
}

//! Which arguments of a method are secret.

use wasmweave_aspect::{Args, Fault, JoinPoint, Parameter, Value};

use crate::{Fields, Secrets};

/// What to keep out of sight in the calls of one method.
pub struct Masking {
    /// The fields to mask, at any depth.
    pub fields: Fields,
    /// By the parameter's position.
    is_secret: Vec<bool>,
}

impl Masking {
    /// Secret are the fields of `Redact` and `extra`, parameters named like one, and parameters
    /// annotated `Sensitive`.
    pub fn new(at: &JoinPoint, extra: &[String]) -> Result<Self, Fault> {
        let fields = Fields::of(at, extra)?;
        let params = at.method().params().iter();
        let is_secret = params
            .map(|param| param.annotations().has("Sensitive") || fields.has(param.name()))
            .collect();
        Ok(Self { fields, is_secret })
    }

    /// The arguments with their secrets masked, and those secrets, to mask elsewhere too.
    pub fn hide_args<'a>(
        &'a self,
        args: &'a Args,
        mask: &'a str,
    ) -> (Vec<(&'a Parameter, Value)>, Secrets<'a>) {
        let mut secrets = Secrets::new(&self.fields, mask);
        let mut args: Vec<_> = args.iter().collect();
        for ((_, value), &is_secret) in args.iter_mut().zip(&self.is_secret) {
            if is_secret {
                secrets.hide(value)
            } else {
                secrets.hide_fields(value)
            }
        }
        (args, secrets)
    }
}

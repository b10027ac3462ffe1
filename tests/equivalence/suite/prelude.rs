//! What each generated module imports.

pub(crate) use std::fmt::Debug;
pub(crate) use std::pin::Pin;
pub(crate) use std::sync::Arc;

pub(crate) use crate::run::{Run, branch, pause};
pub(crate) use crate::values::*;

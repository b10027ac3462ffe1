//! The attributes of the running call, such as `principal` and `request-id`.

use crate::bindings::context;

/// The attribute `key`. A sensitive one, such as `authorization`, is `None` unless the host's
/// config grants it.
pub fn get(key: &str) -> Option<String> {
    context::get(key)
}

/// Sets an attribute for all advice on this call, and for the calls that it leads to.
pub fn set(key: &str, text: &str) {
    context::set(key, text);
}

/// Who is calling, if known: the attribute `principal`.
pub fn principal() -> Option<String> {
    get("principal")
}

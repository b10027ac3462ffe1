//! From a table in the config, settings or an annotation's values, to the aspect's own type.

use std::marker::PhantomData;

use serde::de::DeserializeOwned;
use wasmweave_value::{Value, from_value};

/// `Settings::<T>` finds the inherent items if `T` is deserialisable, else those of [`NoSettings`].
pub struct Settings<T>(PhantomData<T>);

impl<T: DeserializeOwned> Settings<T> {
    pub const CAN_BE_MADE: bool = true;

    pub fn parse(settings: &Value) -> Result<T, String> {
        parse_table(settings)
    }
}

pub trait NoSettings<T> {
    const CAN_BE_MADE: bool = size_of::<T>() == 0;

    fn parse(settings: &Value) -> Result<T, String> {
        refuse_any(settings)?;
        assert!(size_of::<T>() == 0);
        #[expect(
            unsafe_code,
            reason = "an impl block cannot tell that its type is a unit struct"
        )]
        // SAFETY: `T` has no bytes that could be invalid, and its author asked `#[aspect]` for one.
        Ok(unsafe { std::mem::zeroed() })
    }
}

impl<T> NoSettings<T> for Settings<T> {}

pub(crate) fn parse_table<T: DeserializeOwned>(table: &Value) -> Result<T, String> {
    if size_of::<T>() == 0 {
        refuse_any(table)?;
        // Serde makes a unit struct from null, not from an empty map.
        if let Ok(unit) = from_value(&Value::Null) {
            return Ok(unit);
        }
    }
    from_value(table).map_err(|error| error.to_string())
}

fn refuse_any(table: &Value) -> Result<(), String> {
    match table.as_map().and_then(|map| map.iter().next()) {
        Some((key, _)) => Err(format!("unknown field `{key}`, there are no fields")),
        None => Ok(()),
    }
}

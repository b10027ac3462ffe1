//! An aspect with an introduction.

use wasmweave_aspect::{Error, Fault, JoinPoint, aspect, invoke, state};

struct Counted;

/// Counts the calls of each method, and lets callers ask.
#[aspect]
impl Counted {
    #[before("this(shop.Counted) && !execution(* shop.Counted.*(..))")]
    fn count(&self, at: &JoinPoint) -> Result<(), Fault> {
        state::add(&at.to_string(), 1, None)?;
        Ok(())
    }

    #[introduce("shop.Counted", types = "shop..*")]
    fn calls(&self, at: &JoinPoint, method: String) -> Result<i64, Error> {
        Ok(state::add(&format!("{}.{method}", at.service()), 0, None)?)
    }

    #[introduce("shop.Counted")]
    async fn recurse(&self, at: &JoinPoint) -> Result<i64, Error> {
        Ok(invoke(at.service(), "recurse", &()).await?.get()?)
    }
}

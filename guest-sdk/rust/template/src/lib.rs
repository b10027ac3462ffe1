use wasmweave_aspect::{Call, Outcome, aspect, log};

struct Logger;

/// Logs every call.
#[aspect]
impl Logger {
    #[around("execution(* *(..))")]
    async fn log_call(&self, call: Call) -> Outcome {
        log::info(format!("calling {call}"));
        call.proceed().await
    }
}

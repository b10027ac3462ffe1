use wasmweave_aspect::{Call, Outcome, aspect, log};

#[derive(serde::Deserialize)]
struct Paged {
    max: u64,
}

struct PageLimit;

/// Lowers a `limit` argument to what the method's `Paged` annotation allows.
#[aspect(instances = "pooled")]
impl PageLimit {
    #[around("@annotation(Paged)", effects(rewrite_args))]
    async fn clamp(&self, call: Call, #[arg] limit: u64, #[annotation] paged: &Paged) -> Outcome {
        if limit > paged.max {
            log::info(format!("{call} gets {} rows, not {limit}", paged.max));
        }
        call.proceed_with([("limit", limit.min(paged.max))]).await
    }
}

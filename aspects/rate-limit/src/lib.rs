//! The standard aspect `rate-limit`.
//!
//! | state key | holds |
//! | --- | --- |
//! | `window:BUCKET` | when the bucket's window began, in nanoseconds. It expires with the window |
//! | `count:BEGAN:BUCKET` | the calls made in that window |

use std::time::Duration;

use serde::Deserialize;
use sha2::{Digest, Sha256};
use wasmweave_aspect::{
    Args, Error, Fault, HumanDuration, JoinPoint, Map, Value, aspect, clock, context, state,
};

/// The annotation's values, or the settings, which are their defaults.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct RateLimit {
    limit: Option<u32>,
    per: Option<HumanDuration>,
    per_principal: Option<bool>,
    per_argument: Option<String>,
    name: Option<String>,
}

struct Rule {
    limit: u32,
    per: Duration,
    per_principal: bool,
    per_argument: Option<usize>,
    name: String,
}

/// Refuses calls beyond a number in each window of time.
#[aspect(
    order = -500,
    instances = "pooled",
    on_failure = "closed",
    review(annotations = ["RateLimited"], may_idle)
)]
impl RateLimit {
    #[before("@annotation(RateLimited) || @within(RateLimited)")]
    fn limit(
        &self,
        at: &JoinPoint,
        args: &Args,
        #[prepare(Self::rule)] rule: &Rule,
    ) -> Result<(), Error> {
        let bucket = rule.bucket(args)?;
        let began = window(&bucket, rule.per)?;
        // It outlasts its window, so that a caller who read the window late cannot start it anew.
        let count = state::add(
            &format!("count:{began}:{bucket}"),
            1,
            Some(rule.per * 2 + Duration::from_secs(1)),
        )?;
        if count <= rule.limit.into() {
            return Ok(());
        }
        let left = (Duration::from_nanos(began) + rule.per)
            .saturating_sub(clock::now())
            .min(rule.per);
        let seconds = (left.as_secs_f64().ceil() as u64).max(1);
        let message = format!("{at} allows {} calls in {:?}", rule.limit, rule.per);
        Err(Error::new("RateLimited", message)
            .with_data(Map::from_iter([("retry_after".to_owned(), seconds.into())])))
    }

    fn rule(&self, at: &JoinPoint) -> Result<Rule, Fault> {
        let own: Self = at.annotation("RateLimited")?.unwrap_or_default();
        let position = |name: &String| match at
            .method()
            .params()
            .iter()
            .enumerate()
            .find(|(_, param)| param.name() == name)
        {
            Some((position, param)) if !param.is_opaque() => Ok(position),
            _ => Err(Fault::new(format!(
                "`per_argument`: the method has no readable parameter `{name}`"
            ))),
        };
        let per = own
            .per
            .or(self.per)
            .map_or(Duration::from_secs(1), |per| per.0);
        if !(Duration::from_millis(1)..=Duration::from_secs(366 * 86_400)).contains(&per) {
            return Err(Fault::new("`per` must be between a millisecond and a year"));
        }
        Ok(Rule {
            limit: own
                .limit
                .or(self.limit)
                .filter(|limit| *limit > 0)
                .ok_or_else(|| Fault::new("it needs a `limit` above 0"))?,
            per,
            per_principal: own.per_principal.or(self.per_principal).unwrap_or(false),
            per_argument: own
                .per_argument
                .as_ref()
                .or(self.per_argument.as_ref())
                .map(position)
                .transpose()?,
            name: own
                .name
                .or_else(|| self.name.clone())
                .unwrap_or_else(|| at.to_string()),
        })
    }
}

impl Rule {
    /// A digest, so that no argument is stored and no caller chooses the key's size.
    fn bucket(&self, args: &Args) -> Result<String, Fault> {
        let principal = self.per_principal.then(context::principal).flatten();
        let argument = self.per_argument.and_then(|position| args.value(position));
        let parts = vec![
            self.name.as_str().into(),
            (self.per.as_nanos() as u64).into(),
            principal.into(),
            argument.into(),
        ];
        Ok(format!(
            "{:x}",
            Sha256::digest(Value::List(parts).to_cbor()?)
        ))
    }
}

/// When the running window began. The first call after its end begins the next.
fn window(bucket: &str, length: Duration) -> Result<u64, Fault> {
    let key = format!("window:{bucket}");
    loop {
        if let Some(began) = state::get(&key)? {
            return began
                .try_into()
                .map(u64::from_be_bytes)
                .map_err(|_| Fault::new(format!("the state `{key}` is damaged")));
        }
        let now = clock::now().as_nanos() as u64;
        if state::compare_and_swap(&key, None, &now.to_be_bytes(), Some(length))? {
            return Ok(now);
        }
    }
}

use wasmweave_aspect::{Fault, Value, from_value};

use crate::policy::{Options, Policy};

fn policy(values: &[(&str, Value)]) -> Result<Policy, Fault> {
    let values = values
        .iter()
        .map(|(key, value)| (key.to_string(), value.clone()));
    Policy::new(
        &from_value(&Value::Map(values.collect()))?,
        &Options::default(),
    )
}

#[test]
fn pauses_grow_and_stay_spread_under_the_cap() -> Result<(), Fault> {
    let policy = policy(&[("backoff", "20ms".into()), ("max_backoff", "100ms".into())])?;
    let millis = |chance| [1, 2, 3, u32::MAX].map(|n| policy.pause(n, chance).as_millis());
    assert_eq!(millis(0.0), [20, 40, 80, 80]);
    assert_eq!(millis(1.0), [25, 50, 100, 100]);
    Ok(())
}

#[test]
fn the_callers_mistakes_are_retried_only_on_request() -> Result<(), Fault> {
    let retried = |policy: Policy| ["Busy", "Forbidden"].map(|kind| policy.retries(kind));
    let kinds = |kind: &str| Value::List(vec![kind.into()]);
    assert_eq!(retried(policy(&[])?), [true, false]);
    assert_eq!(
        retried(policy(&[("on", kinds("Forbidden"))])?),
        [false, true]
    );
    assert_eq!(
        retried(policy(&[("except", kinds("Busy"))])?),
        [false, true]
    );
    Ok(())
}

#[test]
fn a_bad_value_is_refused_by_name() {
    for (key, value) in [
        ("attempts", 0.into()),
        ("multiplier", f64::NAN.into()),
        ("jitter", 2.into()),
        ("on", Value::List(vec![])),
        ("backof", "1s".into()),
    ] {
        let refusal = policy(&[(key, value)]).err().expect("a refusal");
        assert!(refusal.to_string().contains(key), "{refusal}");
    }
    assert!(policy(&[("backoff", "2s".into()), ("max_backoff", "1s".into())]).is_err());
}

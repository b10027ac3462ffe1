//! An advised sync call with scalar arguments allocates nothing on the host.

use wasmweave_tests::Project;

#[wasmweave::interface]
trait Maths {
    fn add(&self, a: i64, b: i64) -> i64 {
        a + b
    }
}

impl Maths for () {}

#[wasmweave::weave(name = "sums")]
fn sum(a: i64, b: i64) -> i64 {
    a + b
}

#[test]
fn an_advised_call_allocates_nothing() {
    let table = |name| {
        format!(
            "[aspects.{name}]\non-failure = 'closed'\npointcuts = {{ before = 'adds()', around = 'adds()' }}\n"
        )
    };
    let config = format!(
        "[pointcuts]\nadds = 'bean(adding) || bean(sums)'\n{}{}instances = 'pooled'",
        table("a"),
        table("b")
    );
    let host = Project::new(&["a=adder", "b=adder"], &config).host();
    let maths = host.proxy("adding", Maths, ()).unwrap();
    let allocations = |calls| {
        allocation_counter::measure(|| {
            (0..calls).for_each(|n| assert_eq!(maths.add(n, 1), sum(n, 1)))
        })
        .count_total
    };
    let (first, later) = host
        .scope(|| (allocations(1), allocations(10_000)))
        .unwrap();
    assert!(first > 0, "making the instances is counted");
    assert_eq!(later, 0);
    assert!(
        host.explain(Some("sums")).unwrap()[0].chain.len() == 4
            && host.explain(Some("adding")).unwrap()[0].chain.len() == 4
    );
}

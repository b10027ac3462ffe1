//! How long it takes until advice runs.

use wasmweave::Host;
use wasmweave_tests::{Project, variant};

use crate::calls::{Maths, Plain};
use crate::guests::built;
use crate::timing::{Medians, nanos};

pub(crate) fn measure() -> Medians {
    let mut medians = Medians::default();
    let [small, large] = weaving([1_000, 10_000]);
    medians.add("weave_1000_methods", small);
    medians.add("weave_10000_methods", large);
    let (cold, warm) = (0..3).map(|_| python_loads()).unzip();
    medians.add("python_load_cold", cold);
    medians.add("python_load_warm", warm);
    medians.add("arrival_to_first_call", (0..5).map(arrival).collect());
    medians
}

/// What a reload that brings so many methods takes beyond one that brings none. There are 100
/// advisors, and each method gets one of them.
fn weaving<const N: usize>(sizes: [usize; N]) -> [Vec<f64>; N] {
    let files: Vec<_> = (0..50).map(|n| format!("a{n}=adder")).collect();
    let pointcut = |n: usize| {
        format!(
            "'execution(i64 shop.p{}..*.m{}(i64, ..)) && !@annotation(Skip)'",
            n / 10,
            n % 10
        )
    };
    let aspects: String = (0..50)
        .map(|n| {
            format!(
                "[aspects.a{n}]\npointcuts = {{ before = {}, around = {} }}\n",
                pointcut(2 * n),
                pointcut(2 * n + 1)
            )
        })
        .collect();
    let services = |methods: usize| -> String {
        let each: String = (0..10)
            .map(|n| {
                format!("methods.m{n} = {{ params = ['a: i64', 'b: i64'], returns = 'i64' }}\n")
            })
            .collect();
        (0..methods / 10)
            .map(|n| {
                format!(
                    "[services.s{n}]\nkind = 'mock'\ntype = 'shop.p{}.S{n}'\n{each}",
                    n % 10
                )
            })
            .collect()
    };
    let project = Project::new(&files.iter().map(String::as_str).collect::<Vec<_>>(), "");
    let mut samples = sizes.map(|_| Vec::new());
    for _ in 0..7 {
        for (methods, samples) in sizes.into_iter().zip(&mut samples) {
            project.configure(&aspects);
            let host = project.host();
            let reload = |more: &str| {
                project.configure(&format!("{aspects}{more}"));
                nanos(|| host.reload().unwrap())
            };
            let fixed = reload("# no services\n");
            samples.push(reload(&services(methods)) - fixed);
            assert!(
                host.explain(None)
                    .unwrap()
                    .iter()
                    .map(|method| method.chain.len())
                    .eq(vec![1; methods])
            );
        }
    }
    samples
}

/// With an empty compile cache, and then with what that load left in it.
fn python_loads() -> (f64, f64) {
    let project = Project::new(&[], "[plugins]\ncache = 'cache'");
    project.link("adder", &built("python"));
    (
        nanos(|| drop(project.host())),
        nanos(|| drop(project.host())),
    )
}

/// From writing a Rust aspect that was never compiled to the first call that it advises.
fn arrival(round: u32) -> f64 {
    let project = Project::new(
        &[],
        "[plugins]\ncache = 'cache'\n[aspects.adder]\noptional = true\npointcuts.before = 'execution(* add(..))'",
    );
    let (host, wasm) = (
        Host::from_file(project.path("wasmweave.toml")).unwrap(),
        variant("adder", round),
    );
    let maths = host.proxy("maths", Maths, Plain).unwrap();
    // The watcher should be waiting, as it would be in earnest.
    std::thread::sleep(std::time::Duration::from_millis(100));
    nanos(|| {
        project.write("aspects/adder.wasm", wasm);
        while host.explain(Some("maths.add")).unwrap()[0].chain.is_empty() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        maths.add(1, 2);
    })
}

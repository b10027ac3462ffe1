//! Snapshots of what users read. `INSTA_UPDATE=always cargo test` rewrites them.

use insta::assert_snapshot;
use wasmweave_pointcut::{Linter, Pointcut, Scope};

use crate::outline::{SHOP, matcher, matcher_in, scope};

fn named() -> Scope {
    scope(&[
        ("reads", "execution(* find*(..)) || execution(* count())"),
        ("stale", "bean(orders) || execution(* remove*(..))"),
        ("broken", "bean(orders) && raeds()"),
        ("ping", "args() || pong()"),
        ("pong", "cflow(ping())"),
    ])
}

fn errors(sources: &[&str]) -> String {
    let render = |source: &&str| {
        let error = Pointcut::parse(source)
            .and_then(|it| it.resolve(&named()))
            .unwrap_err();
        assert_eq!(error.to_string(), error.message());
        error.render(source)
    };
    sources.iter().map(render).collect::<Vec<_>>().join("\n\n")
}

#[test]
fn syntax_errors() {
    assert_snapshot!(errors(&[
        "",
        "execution",
        "execution(* *(..)",
        "args())",
        "args() args(*)",
        "args() & args(*)",
        "args() || || args(*)",
        "exection(* *(..))",
        "@anotation(Secured)",
        "@Secured",
        "reads",
        "reads(id)",
        "shop.Pointcuts.reads()",
        "call(* *(..))",
        "@this(Secured)",
        "execution(* find)",
        "execution(static * *(..))",
        "execution(pub fn find(..))",
        "execution(* find(..) -> i64)",
        "execution(* find(id: i64))",
        "execution(* find(&self, i64))",
        "execution(* @Secured find(..))",
        "execution(@Retry(attempts = 3) * *(..))",
        "execution(* Orders+(..))",
        "execution(* *(...))",
        "execution(* *(..) NotFound)",
        "args(String,)",
        "args(String[])",
        "args([u8; 4])",
        "args(Vec<? extends Entity>)",
        "args(@Secret)",
        "within(shop.)",
        "within(..Order)",
        "within(A, B)",
        "within((A+ || B)+)",
        "bean(a || b)",
        "@annotation(shop.meta.*)",
        "@annotation(@Secured)",
    ]));
}

#[test]
fn unusual_layouts() {
    assert_snapshot!(errors(&[
        "bean(orders)\n\t&& within(shop...*)\n\t&& args()",
        "within(商店.*) && \u{1b}[0m",
        &format!("{}nope{}", "args() && ".repeat(20), " || args()".repeat(20)),
    ]));
}

#[test]
fn named_pointcut_errors() {
    assert_snapshot!(errors(&[
        "args() && read()",
        "writes()",
        "args() && broken()",
        "reads() || ping()"
    ]));
}

#[test]
fn reasons() {
    let explain = |(source, path): (&str, &str)| {
        let (service, method) = SHOP.method(path);
        let reasons = matcher_in(&named(), source).why(&SHOP.types, service, method);
        let rendered: Vec<_> = reasons.iter().map(|it| it.render()).collect();
        format!("# {path}\n{}", rendered.join("\n"))
    };
    let cases = [
        (
            "@annotation(Secured) || @within(Secured)",
            "catalog.find_all",
        ),
        ("@annotation(Secured) || @within(Secured)", "orders.find"),
        ("reads() && !bean(catalog)", "catalog.count"),
        ("reads() && !bean(catalog)", "orders.count"),
        (
            "execution(@(shop..*) async i64 Catalog.place(*) throws !Busy)",
            "orders.place",
        ),
        ("execution(* *(..))", "orders.place"),
        ("within(Repository) || @args(Secret, *)", "orders.place"),
        ("target(Health) || !this(Health) || args()", "mail-out.send"),
        ("bean(orders) && cflow(reads())", "orders.place"),
        ("cflow(reads())", "orders.find"),
    ];
    assert_snapshot!(cases.map(explain).join("\n\n"));
}

#[test]
fn lints() {
    let linter = Linter::new(&SHOP.types, &SHOP.services);
    let lint = |source: &str| {
        let lints = linter.lint(&matcher_in(&named(), source));
        let rendered: Vec<_> = lints
            .iter()
            .map(|it| format!("{:?}: {}", it.kind(), it.render()))
            .collect();
        format!("# {source}\n{}", rendered.join("\n"))
    };
    let cases = [
        "@annotation(Secrued) || @within(Secrued)",
        "bean(order) || execution(* shop.Orders.fnid(..)) || reads()",
        "execution(Result<*, *> *(long, id))",
        "!@annotation(Internal) && args(u8)",
        "bean(orders) && bean(catalog)",
        "reads() && within(shop.api.Orders)",
        "stale() && stale()",
        "within(shop.core.* || shop.web.* || Mialer)",
        "execution(@(Cacheable || tx.*) * *(i64 || f64))",
        "reads() && cflow(args(u8))",
        "reads() && !cflow(args(u8))",
    ];
    assert_snapshot!(cases.map(lint).join("\n\n"));
}

#[test]
fn sound_pointcuts_have_no_lints() {
    let linter = Linter::new(&SHOP.types, &SHOP.services);
    for source in [
        "@annotation(Audited) && !args(u128)",
        "this(Health || Orders)",
        "cflow(args(Entity || i64, ..))",
    ] {
        assert_eq!(linter.lint(&matcher(source)), [], "{source}");
    }
}

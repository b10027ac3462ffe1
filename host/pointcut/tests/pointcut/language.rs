//! Corners of the language that the manual does not show.

use wasmweave_pointcut::{Condition, Matcher, Pointcut, ResolvedService, Scope, Types};

use crate::outline::{Model, SHOP, matcher, matcher_in, scope};

fn check(model: &Model, cases: &[(&str, &str)]) {
    for (source, selected) in cases {
        assert_eq!(model.select(&matcher(source)), *selected, "{source}");
    }
}

#[test]
fn spellings_have_one_canonical_form() {
    for (written, canonical) in [
        ("not a() and (b() or ((c())))", "!a() && (b() || c())"),
        (
            "execution ( public\n() shop::Orders+::* ( ) )",
            "execution(pub void shop.Orders+.*())",
        ),
        (
            "execution(private not async A or B *(..))",
            "execution(!pub !async (A || B) *(..))",
        ),
        (
            "execution(* *(..)throws !A || B, (!C))",
            "execution(* *(..) throws !(A || B), (!C))",
        ),
        (
            "execution(pub @A * @B shop..*(..))",
            "execution(pub (@A *) @B shop..*(..))",
        ),
        ("execution(* !A+.*(..))", "execution(* (!A+).*(..))"),
        (
            "args(&'a mut dyn Tr, std::string::String)",
            "args(&mut Tr, String)",
        ),
        ("within(shop\n  .core\n  .*)", "within(shop.core.*)"),
        ("@args(a::B,*,..)", "@args(a.B, *, ..)"),
    ] {
        let pointcut = Pointcut::parse(written).unwrap();
        assert_eq!(pointcut.to_string(), canonical);
        assert_eq!(pointcut.source(), written);
        assert_eq!(pointcut, canonical.parse().unwrap());
    }
    assert_ne!(
        Pointcut::parse("args(@A (T))"),
        Pointcut::parse("args(@A T)")
    );
}

#[test]
fn methods_can_be_named_like_keywords() {
    let model = Model::new("service s = S\n or(x: u8) -> u8\n not() -> bool\n throws()\n größe()");
    check(
        &model,
        &[
            ("execution(u8 or(u8))", "s.or"),
            ("execution(* or (..) throws !*)", "s.or"),
            ("execution(u8 or (bool) not())", "s.not"),
            ("execution(* not (T).throws())", "s.throws"),
            ("execution(* gr*ße())", "s.größe"),
        ],
    );
}

#[test]
fn logic_is_plain_where_spring_is_not() {
    check(
        &SHOP,
        &[
            (
                "!target(shop.api.Repository)",
                "mail-out.is_up mail-out.send",
            ),
            (
                "!(bean(orders) || execution(* *(*, ..)))",
                "catalog.count mail-out.is_up",
            ),
            (
                "execution(@Cacheable * shop.api.Orders.*(..))",
                "orders.find",
            ),
            ("execution(!Vec<Product> find*(..))", "orders.find"),
            (
                "execution(* *(.., @Secret (*) || u32))",
                "catalog.restock orders.place",
            ),
            ("execution(* *(*, !!@Secret (*)))", "orders.place"),
        ],
    );
}

#[test]
fn subtypes_apply_where_they_are_written() {
    let model = Model::new(
        "@A interface Marked
            inherited()
        type Item: Marked
        service s = Store<Item>: Marked
            one(x: Item)
            many(x: Vec<Item>)",
    );
    check(
        &model,
        &[
            ("args(Marked)", "s.one"),
            ("args(Vec<Marked>)", ""),
            ("args(Vec<Marked+>)", "s.many"),
            ("args(@A *+)", ""),
            ("args((@A *)+)", "s.one"),
            ("args(Item<..>)", ""),
            ("execution(* (@A *).*(..))", "s.inherited"),
            (
                "within(Store) && within(Store<Item>) && args()",
                "s.inherited",
            ),
        ],
    );
}

#[test]
fn the_service_filter_rules_out_what_it_can() {
    let filter = |source: &str, test: fn(&Matcher, &Types, &ResolvedService) -> bool| {
        let matcher = matcher(source);
        let passed = SHOP
            .services
            .iter()
            .filter(|it| test(&matcher, &SHOP.types, it));
        passed
            .map(|it| it.service().name.as_str())
            .collect::<Vec<_>>()
    };
    let source = "execution(* Repository.*(i64, ..)) || bean(mail*) && !args(u8)";
    assert_eq!(
        filter(source, Matcher::could_apply),
        ["catalog", "mail-out", "orders"]
    );
    assert_eq!(filter(source, Matcher::can_apply), ["mail-out"]);
    assert_eq!(
        filter(
            "execution(* Orders.*(..)) || this(Health)",
            Matcher::could_apply
        ),
        ["mail-out", "orders"]
    );
    assert_eq!(
        filter("!within(shop..*) && args(u8)", Matcher::could_apply),
        ["mail-out"]
    );
}

#[test]
fn a_matcher_knows_which_annotations_it_reads() {
    let scope = scope(&[(
        "guarded",
        "@within(Secured) || cflow(execution(!@(tx..*) * *(Vec<@a.B *>)))",
    )]);
    let matcher = matcher_in(&scope, "guarded() && @args(*, Secured) && within(Other)");
    assert_eq!(matcher.annotation_names(), ["Secured", "a.B"]);
    for name in ["Secured", "shop.Secured", "tx.jdbc.ReadOnly", "a.B"] {
        assert!(matcher.reads_annotation(name), "{name}");
    }
    for name in ["Secrued", "B", "Other"] {
        assert!(!matcher.reads_annotation(name), "{name}");
    }
}

#[test]
fn pointcut_names_are_identifiers_of_their_own() {
    for name in ["reads", "_x1", "calls"] {
        assert_eq!(Scope::check_name(name), Ok(()));
    }
    for name in [
        "",
        "1st",
        "read-only",
        "a.b",
        "args",
        "cflow",
        "call",
        "not",
    ] {
        assert_eq!(Scope::check_name(name).unwrap_err().span(), 0..name.len());
    }
}

#[test]
fn results_can_be_shared_between_threads() {
    fn shared<T: Send + Sync + Clone>() {}
    let _ = (shared::<Matcher>, shared::<Condition>, shared::<Types>);
}

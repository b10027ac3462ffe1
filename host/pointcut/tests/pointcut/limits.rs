use wasmweave_pointcut::{Linter, MAX_LENGTH, MAX_NESTING, Pointcut, Scope, TypeRef};

use crate::outline::{Model, SHOP, matcher, matcher_in};

/// Runs every recursive operation.
fn exercise(scope: &Scope, source: &str) {
    let pointcut = Pointcut::parse(source).unwrap();
    assert!(!pointcut.to_string().is_empty());
    let matcher = matcher_in(scope, source);
    let matcher = matcher.and(&matcher);
    let (service, method) = SHOP.method("catalog.find_all");
    assert!(!matcher.why(&SHOP.types, service, method).is_empty());
    matcher.can_apply(&SHOP.types, service);
    Linter::new(&SHOP.types, [service]).lint(&matcher);
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_beyond() {
    for (head, open, core, close, tail) in [
        ("", "(args() || args(*) && ", "args()", ")", ""),
        ("", "!", "args()", "", ""),
        ("", "cflow(", "args()", ")", ""),
        ("execution(* *(", "(A || * && ", "*", ")", "))"),
        ("args(", "Vec<", "*", ">", ")"),
        ("args(", "[", "*", "]", ")"),
        ("args(", "& ", "*", "", ")"),
        ("within(", "not ", "*", "", ")"),
        ("within(", "@(", "*", ") *", ")"),
    ] {
        let nest = |depth| {
            format!(
                "{head}{}{core}{}{tail}",
                open.repeat(depth),
                close.repeat(depth)
            )
        };
        exercise(&Scope::default(), &nest(MAX_NESTING));
        let error = Pointcut::parse(&nest(MAX_NESTING + 1)).unwrap_err();
        assert_eq!(
            error.message(),
            "this is nested more than 100 deep",
            "{open}"
        );
    }
}

#[test]
fn types_are_bounded_too() {
    let deep = format!("{}u8{}", "Vec<".repeat(1000), ">".repeat(1000));
    assert_eq!(
        deep.parse::<TypeRef>().unwrap_err().message(),
        "this is nested more than 100 deep"
    );
    assert_eq!(TypeRef::from_rust(&deep).to_string(), deep);
}

#[test]
fn long_runs_of_operators_do_not_nest() {
    for operator in ["&&", "||"] {
        exercise(
            &Scope::default(),
            &["args()"; MAX_LENGTH / 8].join(operator),
        );
        exercise(
            &Scope::default(),
            &format!("within({})", ["*"; MAX_LENGTH / 4].join(operator)),
        );
    }
}

#[test]
fn length_is_refused_at_once() {
    let padded = |length: usize| format!("args(){}", " ".repeat(length - 6));
    assert!(Pointcut::parse(&padded(MAX_LENGTH)).is_ok());
    let error = Pointcut::parse(&padded(MAX_LENGTH + 1)).unwrap_err();
    assert_eq!(
        error.message(),
        "the text is 65537 bytes long, and the limit is 65536"
    );
}

fn chain(length: usize, link: impl Fn(&str) -> String) -> Scope {
    let mut scope = Scope::default();
    for index in 0..length {
        scope.define(
            &format!("p{index}"),
            link(&format!("p{}()", index + 1)).parse().unwrap(),
        );
    }
    scope.define(&format!("p{length}"), "args()".parse().unwrap());
    scope
}

#[test]
fn named_pointcuts_cannot_multiply_or_nest_without_end() {
    let refusal = |scope| {
        Pointcut::parse("p0()")
            .unwrap()
            .resolve(&scope)
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        refusal(chain(40, |next| format!(
            "{next} || {next} {}",
            " ".repeat(100)
        ))),
        "`p0()` expands the pointcut beyond 1048576 bytes"
    );
    exercise(&chain(MAX_NESTING, str::to_owned), "p0()");
    assert_eq!(
        refusal(chain(MAX_NESTING + 1, str::to_owned)),
        "`p0()` nests named pointcuts more than 100 deep"
    );
}

/// A matcher that backtracks would not finish any of these.
#[test]
fn many_wildcards_do_not_backtrack() {
    let model = Model::new(&format!(
        "service s = {}\n {}({})",
        ["a"; 200].join("."),
        "a".repeat(200),
        ["x: u8"; 200].join(", ")
    ));
    for (pattern, hit, miss) in [
        (
            format!("execution(* {}*END*(..))", "*a".repeat(60)),
            "a",
            "b",
        ),
        (format!("within({}END..a)", "a..".repeat(60)), "a", "b"),
        (
            format!("args({}.., END, ..)", ".., u8, ".repeat(60)),
            "u8",
            "i8",
        ),
    ] {
        assert_ne!(model.select(&matcher(&pattern.replace("END", hit))), "");
        assert_eq!(model.select(&matcher(&pattern.replace("END", miss))), "");
    }
}

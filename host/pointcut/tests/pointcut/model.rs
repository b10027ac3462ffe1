use std::any::type_name;
use std::collections::HashMap;
use std::sync::Arc;

use wasmweave_pointcut::{Annotations, DataType, TypePattern, TypeRef, Types};
use wasmweave_value::Value;

use crate::outline::{Model, SHOP};

fn refusal(outline: &str) -> String {
    Model::try_new(outline).unwrap_err().to_string()
}

fn values(pairs: &[(&str, i64)]) -> Annotations {
    pairs
        .iter()
        .map(|(name, value)| ((*name).to_owned(), Value::Int(*value)))
        .collect()
}

#[test]
fn the_most_specific_annotation_values_win() {
    let model = Model::new(
        "interface Base
            @A=1 @B=1 @C=1 find(@P=1 @Q=1 id: i64) -> String
        interface Sub: Base
            @B=2 @C=2 find()
        service s = S: Sub, Base
            @C=3 @D=3 find(@Q=3 other: u8)",
    );
    let (service, find) = model.method("s.find");
    assert_eq!(service.interfaces(), ["Base", "Sub"]);
    assert_eq!(find.declaring_types(), ["S", "Base", "Sub"]);
    let find = find.method();
    assert_eq!(
        find.annotations,
        values(&[("A", 1), ("B", 2), ("C", 3), ("D", 3)])
    );
    assert_eq!(find.params[0].annotations, values(&[("P", 1), ("Q", 3)]));
    assert_eq!(find.params[0].name, "id");
    assert_eq!(
        [find.params[0].ty.to_string(), find.returns.to_string()],
        ["i64", "String"]
    );
}

#[test]
fn unrelated_interfaces_must_agree_unless_a_sub_interface_decides() {
    let both = "interface A\n get() -> i32\n interface B\n get() -> i64\n";
    assert_eq!(
        refusal(&format!("{both} service s = S: A, B")),
        "`s` inherits the method `get` from `A` and `B` with different signatures"
    );
    let model = Model::new(&format!(
        "{both} interface C: A, B\n get() -> u8\n service s = S: A, C"
    ));
    assert_eq!(model.method("s.get").1.method().returns.to_string(), "u8");

    let model =
        Model::new("interface A\n get(a: i32)\n interface B\n get(b: i32)\n service s = S: A, B");
    assert_eq!(model.method("s.get").1.declaring_types(), ["S", "A", "B"]);
}

#[test]
fn unknown_interfaces_and_cycles_are_refused() {
    assert_eq!(
        refusal("interface shop.Orders\n service s = S: shop.Ordres"),
        "`s` names the unknown interface `shop.Ordres`; did you mean `shop.Orders`?"
    );
    assert_eq!(
        refusal("interface A: Gone\n service s = S introduced A"),
        "`A` names the unknown interface `Gone`"
    );
    assert_eq!(
        refusal("interface A: B\n interface B: C\n interface C: B\n service s = S: A"),
        "interfaces extend each other in a cycle: B -> C -> B"
    );
}

#[test]
fn an_introduction_adds_methods_and_replaces_none() {
    let interfaces = "interface Base\n ping()\n interface Extra: Base\n stats()\n";
    let model = Model::new(&format!("{interfaces} service s = S introduced Extra"));
    let (service, ping) = model.method("s.ping");
    assert!(service.interfaces().is_empty());
    assert_eq!(ping.introduced_by(), Some("Extra"));
    assert_eq!(ping.declaring_types(), ["Base", "Extra"]);

    let model = Model::new(&format!(
        "{interfaces} service s = S: Base introduced Extra"
    ));
    assert_eq!(model.method("s.ping").1.introduced_by(), None);
    assert_eq!(model.method("s.stats").1.introduced_by(), Some("Extra"));

    assert_eq!(
        refusal(&format!(
            "{interfaces} service s = S introduced Extra\n stats()"
        )),
        "cannot introduce `Extra`: `s` already has a method `stats`"
    );
}

#[test]
fn the_hierarchy_follows_changes_and_survives_cycles() {
    let mut types: Types = Model::new("interface A: B\n interface B: A\n type T").types;
    let (pattern, ty) = (TypePattern::parse("B+").unwrap(), "T".parse().unwrap());
    assert!(!pattern.matches(&types, &ty));
    let mut replacement = DataType::new("T");
    replacement.implements.push("A".to_owned());
    types.add_type(replacement);
    assert!(pattern.matches(&types, &ty));
    assert_eq!(types.data_types().count(), 1);
}

#[test]
fn a_type_pattern_sees_a_service_as_within_does() {
    let pattern = TypePattern::parse("@Secured Repository+ || Health+").unwrap();
    let matching = SHOP
        .services
        .iter()
        .filter(|it| pattern.matches_service(&SHOP.types, it));
    assert_eq!(
        matching.map(|it| &it.service().name).collect::<Vec<_>>(),
        ["orders"]
    );
}

#[test]
fn config_spellings_print_in_dotted_form() {
    for (written, printed) in [
        ("Option< shop::Customer >", "Option<shop.Customer>"),
        ("std::vec::Vec<&mut [u8]>", "Vec<&mut [u8]>"),
        ("core.billing.Invoice", "core.billing.Invoice"),
        ("()", "void"),
        ("(i64)", "i64"),
        ("(i64,)", "(i64,)"),
        ("(i64,&&mutable,)", "(i64, &&mutable)"),
    ] {
        let ty: TypeRef = written.parse().unwrap();
        assert_eq!(ty.to_string(), printed);
        assert_eq!(printed.parse(), Ok(ty));
    }
    assert_eq!("void".parse(), Ok(TypeRef::Void));
    for wrong in [
        "", "Vec<", "Vec<>", "a.", "a b", "shop.*", "[u8; 4]", "(,)", "&",
    ] {
        assert!(wrong.parse::<TypeRef>().is_err(), "{wrong}");
    }
}

#[test]
fn compiler_names_convert() {
    struct Local<T>(T);
    for (rust, seen) in [
        (
            type_name::<Result<Option<String>, std::io::Error>>(),
            "Result<Option<String>, std.io.Error>",
        ),
        (
            type_name::<Arc<HashMap<u8, ()>>>(),
            "std.sync.Arc<std.collections.HashMap<u8, void>>",
        ),
        (type_name::<(&mut [u8; 4], (i8,))>(), "(&mut [u8], (i8,))"),
        (
            type_name::<std::borrow::Cow<'static, str>>(),
            "std.borrow.Cow<str>",
        ),
        (
            type_name::<Box<dyn Fn(u8, u8) -> Vec<u8> + Send>>(),
            "Box<std.ops.Fn>",
        ),
        (
            type_name::<&(dyn std::error::Error + Sync)>(),
            "&std.error.Error",
        ),
        (
            type_name::<Vec<fn(u8, i8) -> bool>>(),
            "Vec<fn(u8, i8) -> bool>",
        ),
        (
            type_name::<Local<*const u8>>(),
            "pointcut.model.compiler_names_convert.Local<*const u8>",
        ),
        ("app::run::{{closure}}::Job", "app.run.Job"),
        (
            "& 'a mut :: std :: vec :: Vec :: < r#type :: A >",
            "&mut Vec<type.A>",
        ),
        ("impl Send + for < 'a > Visit < 'a > + 'static", "Visit"),
        ("< T as Tr > :: Out", "< T as Tr > :: Out"),
        ("dynamo::Table", "dynamo.Table"),
    ] {
        assert_eq!(TypeRef::from_rust(rust).to_string(), seen, "{rust}");
    }
}

use wasmweave_aspect::__private::Exports;
use wasmweave_aspect::__private::bindings::model::{self, AdviceKind, Effects};
use wasmweave_aspect::{Args, Call, Error, Fault, JoinPoint, Outcome, Returned, aspect};

use crate::{Guest, Step, Wire, args, assert_step, join_point, returned, table, types};

struct Everything;

type Guarded = Result<(), Error>;

/// Declares one
/// of everything.
///
/// This is not for operators.
#[aspect(order = -5, instances = "per-call", on_failure = "open", pointcuts(reads = "bean(a)"))]
impl Everything {
    #[around("reads()", effects(repeat, skip))]
    async fn wrap(&self, call: Call) -> Outcome {
        call.proceed().await
    }

    #[before(name = "the-guard")]
    fn guard(&self, _: &Args) -> Guarded {
        Ok(())
    }

    #[after]
    fn count(&self, _: Option<&Error>, _: &JoinPoint) -> Result<(), Fault> {
        Ok(())
    }

    #[after_returning(returning = "Vec<*>")]
    async fn inspect(&self, #[arg(0)] _id: i64, _: &Returned) {}

    #[after_throwing(throwing = ["A", "B"])]
    fn report(&self, _: &Error) {}

    #[introduce("shop.Stats", types = "shop..*")]
    fn double(&self, id: i64, at: &JoinPoint, note: String) -> Result<i64, Error> {
        assert_eq!((at.service(), note.as_str()), ("orders", "rush"));
        Ok(id * 2)
    }

    #[introduce("shop.Stats")]
    fn names(&self) -> Vec<&'static str> {
        vec![]
    }
}

type G = Exports<Everything>;

#[test]
fn attributes_become_the_declaration() {
    let declared = G::declare();
    assert_eq!(declared.description, "Declares one of everything.");
    assert_eq!(declared.order, Some(-5));
    assert_eq!(declared.instances, model::InstanceModel::PerCall);
    assert_eq!(declared.on_failure, Some(model::FailurePolicy::Open));
    assert_eq!(
        (
            &*declared.pointcuts[0].name,
            &*declared.pointcuts[0].expression
        ),
        ("reads", "bean(a)")
    );
    assert_eq!(declared.advisors[0].pointcut.as_deref(), Some("reads()"));
    assert_eq!(declared.advisors[1].pointcut, None);
    assert_eq!(declared.advisors[3].returning.as_deref(), Some("Vec<*>"));
    assert_eq!(declared.advisors[4].throwing, ["A", "B"]);
}

#[test]
fn effects_follow_from_signatures() {
    let advisors = G::declare().advisors;
    let effects: Vec<_> = advisors
        .iter()
        .map(|a| (a.name.as_str(), a.kind, a.effects))
        .collect();
    let expected = [
        ("wrap", AdviceKind::Around, Effects::REPEAT | Effects::SKIP),
        (
            "the-guard",
            AdviceKind::Before,
            Effects::READ_ARGS | Effects::REJECT,
        ),
        ("count", AdviceKind::After, Effects::empty()),
        (
            "inspect",
            AdviceKind::AfterReturning,
            Effects::READ_ARGS | Effects::READ_RESULT,
        ),
        ("report", AdviceKind::AfterThrowing, Effects::READ_RESULT),
    ];
    assert_eq!(effects, expected);
}

#[test]
fn a_unit_struct_refuses_settings() {
    let refusal = G::configure(table(&[("mask", 1.into())])).unwrap_err();
    assert_eq!(refusal, "unknown field `mask`, there are no fields");
}

#[test]
fn an_introduced_method_is_declared_and_runs() {
    let introductions = G::declare().introductions;
    let [stats] = introductions.as_slice() else {
        panic!("{introductions:?}")
    };
    assert_eq!((&*stats.name, &*stats.types), ("shop.Stats", "shop..*"));
    let params: Vec<_> = stats.methods[0]
        .params
        .iter()
        .map(|p| (&*p.name, &*p.type_name))
        .collect();
    assert_eq!(params, [("id", "i64"), ("note", "String")]);
    assert_eq!(
        (&*stats.methods[0].returns, &*stats.methods[1].returns),
        ("i64", "Vec<String>")
    );

    G::configure(table(&[])).unwrap();
    let double = model::IntroducedMethod {
        introduction: 0,
        method: 0,
    };
    G::bind(0, model::Handler::Introduced(double), join_point(&[])).unwrap();
    assert_step(G::enter(0, 0, args()), Step::FinishWith(returned(14)));
    let step = G::enter(0, 0, vec![Wire::Null, Wire::Null]);
    assert!(
        matches!(step, Step::FinishWith(types::Outcome::Failed(e)) if e.kind == "BadArguments")
    );
}

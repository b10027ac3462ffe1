//! What a call goes through.

use std::sync::{Arc, OnceLock};

use wasmweave::{Context, Error, Proxy};
use wasmweave_tests::{Logs, Project, assert_contains};

use crate::stage::{Play, Stage};

/// Nothing could make a copy of this, so getting it back shows that it was never touched.
#[derive(Debug)]
enum Unique {
    Missing(Arc<()>),
}

#[wasmweave::interface]
trait Finder {
    fn find(&self, token: Arc<()>) -> Result<i64, Unique>;
    async fn find_later(&self, token: Arc<()>) -> Result<i64, Unique>;
}

struct Nothing;

impl Finder for Nothing {
    fn find(&self, token: Arc<()>) -> Result<i64, Unique> {
        Err(Unique::Missing(token))
    }

    async fn find_later(&self, token: Arc<()>) -> Result<i64, Unique> {
        self.find(token)
    }
}

#[tokio::test]
async fn the_targets_own_error_passes_through_advice_unchanged() {
    let config = "[aspects.puppet.pointcuts]\ntime = 'everything()'\nmissed = 'everything()'\n[aspects.retry]\nsettings.backoff = '1ms'\npointcuts.retry = 'bean(*)'";
    let (logs, project) = (
        Logs::capture(),
        Project::new(&["log", "retry", "puppet"], config),
    );
    let (finder, token) = (
        project.host().proxy("finder", Finder, Nothing).unwrap(),
        Arc::new(()),
    );
    for result in [
        finder.find(token.clone()),
        finder.find_later(token.clone()).await,
    ] {
        let Unique::Missing(returned) = result.unwrap_err();
        assert!(Arc::ptr_eq(&returned, &token));
    }
    assert_contains!(
        logs,
        "finder.find missed",
        "finder.find_later missed",
        "failed with Missing"
    );
}

#[tokio::test]
async fn around_advice_sees_the_whole_of_an_async_target() {
    let (logs, stage) = (
        Logs::capture(),
        Stage::puppet("pointcuts.time = 'everything()'"),
    );
    stage.play.run_slowly("proceed", 50).await.unwrap();
    let millis: u64 = logs.take_guest_lines()[0]
        .split(' ')
        .nth(1)
        .unwrap()
        .parse()
        .unwrap();
    assert!(millis >= 50, "{millis}");
}

#[wasmweave::interface]
#[async_trait::async_trait]
trait Descend {
    fn run(&self, script: &str, depth: u32) -> Result<String, Error>;
    async fn run_async(&self, script: &str, depth: u32) -> Result<String, Error>;
}

#[derive(Clone, Default)]
struct Recursive(Arc<OnceLock<Proxy<Recursive>>>);

#[async_trait::async_trait]
impl Descend for Recursive {
    fn run(&self, script: &str, depth: u32) -> Result<String, Error> {
        if depth == 1 {
            Ok(String::new())
        } else {
            self.0.get().unwrap().run(script, depth - 1)
        }
    }

    async fn run_async(&self, script: &str, depth: u32) -> Result<String, Error> {
        if depth == 1 {
            Ok(String::new())
        } else {
            self.0.get().unwrap().run_async(script, depth - 1).await
        }
    }
}

#[tokio::test]
async fn a_call_recurses_fifty_deep_through_one_singleton() {
    let project = Project::new(
        &["puppet"],
        "[aspects.puppet]\ninstances = 'singleton'\nsettings.tag = '.'",
    );
    let target = Recursive::default();
    let proxy = target.0.get_or_init(|| {
        project
            .host()
            .proxy("descend", Descend, target.clone())
            .unwrap()
    });
    assert_eq!(proxy.run("proceed|tag", 50).unwrap(), ".".repeat(50));
    assert_eq!(
        proxy.run_async("proceed|tag", 50).await.unwrap(),
        ".".repeat(50)
    );
}

#[test]
fn a_guests_panic_reaches_the_log() {
    let (logs, stage) = (Logs::capture(), Stage::puppet(""));
    assert_contains!(
        stage.failure("panic"),
        "aspect `puppet` failed in `act` on play.run: it trapped"
    );
    assert_contains!(
        logs,
        "panicked at puppet/src/lib.rs",
        "the puppet's strings broke"
    );
}

#[test]
fn a_step_that_was_not_declared_is_refused() {
    let stage = Stage::puppet(
        "on-failure = 'closed'\npointcuts = { act = '!everything()', pretend = 'everything()' }",
    );
    for (script, effect, runs) in [
        ("return x", "`skip`", 0),
        ("reject No", "`reject`", 0),
        ("proceed-with script x", "`rewrite-args`", 0),
        ("proceed|return x", "`rewrite-result`", 1),
        ("proceed|proceed", "`repeat`", 1),
    ] {
        assert_contains!(stage.failure(script), "does not declare the effect", effect);
        assert_eq!(stage.take_runs(), runs, "{script}");
    }
    assert_eq!(stage.run("proceed"), "target");
}

#[tokio::test]
async fn a_replacement_of_the_wrong_type_names_aspect_method_and_type() {
    let stage = Stage::puppet("");
    assert_contains!(
        stage.failure("return 7"),
        "`puppet`",
        "play.run",
        "an integer where `String` is expected"
    );
    let error = stage
        .play
        .run_slowly("proceed-with millis soon", 0)
        .await
        .unwrap_err();
    assert_contains!(
        error,
        "`puppet`",
        "play.run_slowly",
        "text for `millis` where `u64` is expected"
    );
    assert_eq!(stage.take_runs(), 0);
}

#[test]
fn equal_orders_fall_back_on_names() {
    let config = "[aspects.b]\nsettings.tag = 'b'\n[aspects.a]\nsettings.tag = 'a'\n[aspects.z]\nsettings.tag = 'z'\norder = -1";
    let stage = Stage::new(&["b=puppet", "a=puppet", "z=puppet"], config);
    assert_eq!(stage.run("proceed|tag"), "targetbaz");
}

#[test]
fn attributes_travel_inwards_and_not_back_to_the_caller() {
    let config = "[aspects.outer]\norder = -1\nsettings.script = 'attribute tenant acme|proceed'";
    let stage = Stage::new(&["outer=puppet", "puppet"], config);
    Context::current().with("request-id", "r1").scope(|| {
        assert_eq!(stage.run("attribute request-id"), "r1");
        assert_eq!(stage.run("attribute tenant"), "acme");
        assert_eq!(Context::current().get("tenant"), None);
    });
}

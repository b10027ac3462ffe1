//! One test for each row of the table in `docs/spring.md`.

mod advice;
mod proxies;
mod targets;

use wasmweave::{Context, Error, JoinPoint, Proxy};

use crate::advisors::Journal;

#[wasmweave::interface]
pub(crate) trait Repository {
    #[annotate(ReadOnly)]
    fn count(&self) -> i64;
}

#[wasmweave::interface]
pub(crate) trait Orders: Repository {
    #[annotate(Cacheable(ttl = "1m"))]
    fn find(&self, id: u8, #[annotate(Sensitive)] token: &str) -> Result<String, Missing>;
    async fn hang(&self, panics: bool);
    async fn introspect(&self) -> Result<String, Error>;
}

#[derive(Debug, PartialEq)]
pub(crate) enum Missing {
    Missing(u8),
    Advice(Error),
}

impl From<Error> for Missing {
    fn from(error: Error) -> Self {
        Self::Advice(error)
    }
}

#[derive(Default)]
pub(crate) struct Shop {
    number: i64,
    journal: Journal,
    inner: Option<Box<Proxy<Shop>>>,
}

impl Repository for Shop {
    fn count(&self) -> i64 {
        self.number
    }
}

impl Orders for Shop {
    fn find(&self, id: u8, _: &str) -> Result<String, Missing> {
        self.journal.note("target");
        if id == 0 {
            Err(Missing::Missing(id))
        } else {
            Ok(format!("order {id}"))
        }
    }

    async fn hang(&self, panics: bool) {
        assert!(!panics, "as told");
        std::future::pending().await
    }

    /// Tells what it can see of its call, after an `.await` and after a nested call.
    async fn introspect(&self) -> Result<String, Error> {
        let nested = match &self.inner {
            Some(inner) => introspect_boxed(inner).await? + ", then ",
            None => String::new(),
        };
        tokio::task::yield_now().await;
        let (at, who) = (JoinPoint::current().unwrap(), Context::current().get("who"));
        Ok(format!(
            "{nested}{at} of {} for {}",
            Proxy::<Self>::current()?.count(),
            who.unwrap_or_default()
        ))
    }
}

fn introspect_boxed(
    shop: &Proxy<Shop>,
) -> std::pin::Pin<Box<dyn Future<Output = Result<String, Error>> + Send + '_>> {
    Box::pin(shop.introspect())
}

fn shop(number: i64) -> Shop {
    Shop {
        number,
        ..Shop::default()
    }
}

#[test]
fn the_guide_has_24_rows_and_each_names_a_test() {
    let tests = [
        include_str!("advice.rs"),
        include_str!("proxies.rs"),
        include_str!("targets.rs"),
    ]
    .concat();
    let guide = include_str!("../../../docs/spring.md");
    for row in 1..=24 {
        let line = guide
            .lines()
            .find(|line| line.starts_with(&format!("| {row} |")))
            .unwrap();
        let name = line.rsplit('`').nth(1).unwrap();
        assert!(tests.contains(&format!("fn {name}()")), "row {row}: {name}");
    }
}

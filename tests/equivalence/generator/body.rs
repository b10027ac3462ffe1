//! A function's statements and its tail expression.

use crate::places::{Access, Kind, Places};
use crate::random::Random;
use crate::signature::{Flavor, Output, Receiver, Signature};

/// The suite runs every combination of branches, so each one doubles its work.
const MAX_BRANCHES: u32 = 3;

pub(crate) struct Body {
    pub(crate) lines: Vec<String>,
    pub(crate) branches: u32,
    pub(crate) pauses: u32,
}

impl Body {
    pub(crate) fn new(signature: &Signature, random: &mut Random) -> Self {
        let length = random.below(8);
        let mut writer = Writer {
            signature,
            places: signature.places.clone(),
            random,
            names: 0,
            body: Self {
                lines: Vec::new(),
                branches: 0,
                pauses: 0,
            },
        };
        while writer.body.lines.len() < length {
            let statement = writer.statement();
            writer.body.lines.extend(statement);
        }
        let tail = writer.result();
        writer.body.lines.push(tail);
        writer.body
    }
}

struct Writer<'a> {
    signature: &'a Signature,
    places: Places,
    random: &'a mut Random,
    names: u32,
    body: Body,
}

impl Writer<'_> {
    /// `None` if the kind that was drawn does not fit here.
    fn statement(&mut self) -> Option<String> {
        Some(match self.random.below(16) {
            0 => format!("show(&{});", self.places.pick(self.random, |_| true)?),
            1..=3 => {
                let place = self.places.pick(self.random, |place| {
                    place.kind == Kind::Number && place.access.writes
                })?;
                format!("{place} += {};", 1 + self.random.below(9))
            }
            4 => {
                let value = self.noisy();
                let name = self.name("local");
                self.places.add_noisy(&name, Access::ALL);
                format!("let mut {name} = {value};")
            }
            5 => format!("consume({});", self.places.take(self.random, |_| true)?),
            6 => format!(
                "if {} {{ consume({}); }}",
                self.branch()?,
                self.places.take(self.random, |_| true)?
            ),
            7 => format!("let _ = {};", self.places.pick(self.random, |_| true)?),
            8 => {
                let condition = self.branch()?;
                // What the early result moves is still there on the other path.
                let places = self.places.clone();
                let result = self.result();
                self.places = places;
                format!("if {condition} {{ return {result}; }}")
            }
            9 if self.signature.output == Output::Fallible => {
                format!("fail_if({})?;", self.branch()?)
            }
            10 => format!("panic_if({});", self.branch()?),
            11 | 12 if self.signature.flavor != Flavor::Sync => {
                self.body.pauses += 1;
                "pause().await;".to_owned()
            }
            13 => {
                let place = self.places.pick(self.random, |place| {
                    place.kind == Kind::Noisy && place.access.moves && place.access.writes
                })?;
                format!("{place} = {};", self.fresh("assigned"))
            }
            14 | 15 if self.places.has("self") && self.signature.output != Output::Borrowed => {
                self.use_of_self()
            }
            _ => return None,
        })
    }

    fn use_of_self(&mut self) -> String {
        let (rebound, moved) = match (self.signature.receiver, self.random.below(4)) {
            (Receiver::LastArc, 0 | 1) => return "show(&Arc::strong_count(&self));".to_owned(),
            (Receiver::LastArc, 2) => (false, "consume(Arc::try_unwrap(self));"),
            (Receiver::Pinned, 0 | 1) => (true, "let this = self.get_mut();"),
            (Receiver::Boxed, 0) => (true, "let mut this = *self;"),
            (Receiver::Shared | Receiver::Mutable, 0..=2) => (true, "let this = self;"),
            (_, 3) => (false, "consume(self);"),
            _ => (true, "let mut this = self;"),
        };
        match rebound {
            true => self.places.rename("self", "this"),
            false => self.places.remove("self"),
        }
        moved.to_owned()
    }

    fn result(&mut self) -> String {
        match self.signature.output {
            Output::Unit => format!("show(&{})", self.number()),
            Output::Number => self.number(),
            Output::Noisy => self.noisy(),
            Output::Fallible if self.random.one_in(4) => format!("Err(Failure({}))", self.noisy()),
            Output::Fallible => format!("Ok({})", self.noisy()),
            Output::Borrowed => "&self.left".to_owned(),
        }
    }

    /// It may have a temporary, whose drop is an event.
    fn number(&mut self) -> String {
        let place = self
            .places
            .pick(self.random, |place| place.kind == Kind::Number);
        let number = place.unwrap_or("1".to_owned());
        match self.random.one_in(2) {
            true => format!("{}.plus({number})", self.fresh("temporary")),
            false => number,
        }
    }

    fn noisy(&mut self) -> String {
        if self.random.one_in(3) {
            return format!("{}.marked({})", self.fresh("made"), self.number());
        }
        let moved = self
            .places
            .take(self.random, |place| place.kind == Kind::Noisy);
        moved.unwrap_or_else(|| self.fresh("made"))
    }

    fn fresh(&mut self, role: &str) -> String {
        format!("Noisy::new(\"{}\")", self.name(role))
    }

    fn name(&mut self, role: &str) -> String {
        self.names += 1;
        format!("{role}{}", self.names)
    }

    fn branch(&mut self) -> Option<String> {
        (self.body.branches < MAX_BRANCHES).then(|| {
            self.body.branches += 1;
            format!("branch({})", self.body.branches - 1)
        })
    }
}

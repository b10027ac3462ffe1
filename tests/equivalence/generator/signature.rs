//! A function's receiver, parameters and result.

use crate::param::Param;
use crate::places::{Access, Kind, Places};
use crate::random::Random;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Receiver {
    None,
    Shared,
    Mutable,
    Owned,
    OwnedMut,
    Boxed,
    /// The caller gives away its only `Arc`.
    LastArc,
    /// The caller keeps another `Arc`.
    SharedArc,
    Pinned,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flavor {
    Sync,
    Async,
    ImplFuture,
    BoxedFuture,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Output {
    Unit,
    Number,
    Noisy,
    Fallible,
    /// A reference into the receiver.
    Borrowed,
}

pub(crate) struct Signature {
    pub(crate) receiver: Receiver,
    pub(crate) flavor: Flavor,
    pub(crate) params: Vec<Param>,
    pub(crate) output: Output,
    /// Whether the subject has a `Drop` of its own, which forbids moving its fields out.
    pub(crate) drops: bool,
    /// Whether the body is a trait's default, and so knows no fields.
    pub(crate) is_default: bool,
    pub(crate) places: Places,
}

impl Signature {
    /// The receiver and the flavor go by `number`, so that even a short batch has every pair.
    pub(crate) fn new(number: u64, random: &mut Random) -> Self {
        let receiver = Receiver::ALL[number as usize % Receiver::ALL.len()];
        let flavor = Flavor::ALL[number as usize % Flavor::ALL.len()];
        let is_default = receiver.can_be_proxied() && random.one_in(3);
        let drops = random.one_in(2);
        let lends = matches!(receiver, Receiver::Shared | Receiver::Mutable) && !is_default;
        let output = match lends && random.one_in(4) {
            true => Output::Borrowed,
            false => random.pick(&[
                Output::Unit,
                Output::Number,
                Output::Noisy,
                Output::Fallible,
                Output::Fallible,
            ]),
        };
        let mut places = Places::default();
        let (mut whole, mut fields) = receiver.access();
        whole.moves &= output != Output::Borrowed;
        fields.moves &= !drops;
        match receiver {
            Receiver::None => {}
            _ if is_default => places.add("self", Kind::Other, whole),
            _ => places.add_struct("self", whole, fields),
        }
        let params = (0..random.below(4))
            .map(|index| {
                Param::new(
                    &format!("p{index}"),
                    !flavor.returns_future(),
                    &mut places,
                    random,
                )
            })
            .collect();
        Self {
            receiver,
            flavor,
            params,
            output,
            drops,
            is_default,
            places,
        }
    }

    /// The function's head. Without patterns it suits a trait's method that has no body.
    pub(crate) fn text(&self, with_patterns: bool) -> String {
        let params = self
            .params
            .iter()
            .enumerate()
            .map(|(index, param)| match with_patterns {
                true => format!("{}: {}", param.pattern, param.ty),
                false => format!("p{index}: {}", param.ty),
            });
        let receiver = self.receiver.text().map(str::to_owned);
        let inputs = receiver
            .into_iter()
            .chain(params)
            .collect::<Vec<_>>()
            .join(", ");
        let output = self.output.text();
        let future = format!("Future<Output = {output}> + Send");
        match self.flavor {
            Flavor::Sync => format!("fn run({inputs}) -> {output}"),
            Flavor::Async => format!("async fn run({inputs}) -> {output}"),
            Flavor::ImplFuture => format!("fn run({inputs}) -> impl {future}"),
            Flavor::BoxedFuture => {
                format!("fn run<'a>({inputs}) -> Pin<Box<dyn {future} + 'a>>").replace('&', "&'a ")
            }
        }
    }
}

impl Receiver {
    /// Its length shares no factor with that of `Flavor::ALL`.
    const ALL: [Self; 9] = [
        Self::None,
        Self::Shared,
        Self::Mutable,
        Self::Owned,
        Self::OwnedMut,
        Self::Boxed,
        Self::LastArc,
        Self::SharedArc,
        Self::Pinned,
    ];

    /// A proxy keeps an `Arc` of its target, so it can never pass on the last one.
    pub(crate) fn can_be_proxied(self) -> bool {
        matches!(
            self,
            Self::None | Self::Shared | Self::Mutable | Self::SharedArc
        )
    }

    fn text(self) -> Option<&'static str> {
        Some(match self {
            Self::None => return None,
            Self::Shared => "&self",
            Self::Mutable => "&mut self",
            Self::Owned => "self",
            Self::OwnedMut => "mut self",
            Self::Boxed => "mut self: Box<Self>",
            Self::LastArc | Self::SharedArc => "self: Arc<Self>",
            Self::Pinned => "mut self: Pin<&mut Self>",
        })
    }

    /// To `self`, and to its fields.
    fn access(self) -> (Access, Access) {
        let fields = match self {
            Self::None | Self::Shared | Self::LastArc | Self::SharedArc => Access::READ,
            Self::Mutable | Self::Pinned => Access::WRITE,
            Self::Owned => Access::MOVE,
            Self::OwnedMut | Self::Boxed => Access::ALL,
        };
        (Access::MOVE, fields)
    }
}

impl Flavor {
    const ALL: [Self; 4] = [Self::Sync, Self::Async, Self::ImplFuture, Self::BoxedFuture];

    pub(crate) fn returns_future(self) -> bool {
        matches!(self, Self::ImplFuture | Self::BoxedFuture)
    }
}

impl Output {
    fn text(self) -> &'static str {
        match self {
            Self::Unit => "()",
            Self::Number => "u32",
            Self::Noisy => "Noisy",
            Self::Fallible => "Result<Noisy, Failure>",
            Self::Borrowed => "&Noisy",
        }
    }
}

//! How traits are named as values.

use super::Identity;
use super::calls::Invoker;
use crate::target::InterfaceInfo;

/// The name of an [`interface`](macro@crate::interface) trait as a value, or a tuple of such names.
///
/// The attribute defines a constant with the trait's own name, so importing `Orders` imports both.
/// Only the attribute implements this trait.
#[diagnostic::on_unimplemented(note = "put `#[wasmweave::interface]` on the trait")]
pub trait InterfaceSet {
    #[doc(hidden)]
    fn infos(&self) -> Vec<&'static InterfaceInfo>;
}

/// An [`InterfaceSet`] whose traits `T` implements. `A` stands for their generic arguments, and is
/// inferred.
#[diagnostic::on_unimplemented(message = "`{T}` does not implement the traits of `{Self}`")]
pub trait ImplementedBy<T: ?Sized, A>: InterfaceSet {
    #[doc(hidden)]
    fn identify(&self, target: &T) -> Identity;
}

/// As [`ImplementedBy`], where `T` can also be the target of a proxy.
#[diagnostic::on_unimplemented(
    message = "`{T}` does not implement the traits of `{Self}`",
    note = "a target must also be `Send + Sync + 'static`"
)]
pub trait Interfaces<T: ?Sized, A>: ImplementedBy<T, A> {
    /// Adds the ways to call its methods by name, those of supertraits too.
    #[doc(hidden)]
    fn invokers(&self, all: &mut Vec<(&'static str, Invoker<T>)>);
}

macro_rules! tuples {
    ($(($($set:ident $args:ident $index:tt),*))*) => {$(
        impl<$($set: InterfaceSet),*> InterfaceSet for ($($set,)*) {
            fn infos(&self) -> Vec<&'static InterfaceInfo> {
                [$(self.$index.infos()),*].concat()
            }
        }

        impl<T: ?Sized, $($args, $set: Interfaces<T, $args>),*> Interfaces<T, ($($args,)*)> for ($($set,)*) {
            fn invokers(&self, all: &mut Vec<(&'static str, Invoker<T>)>) {
                $(self.$index.invokers(all);)*
            }
        }

        impl<T: ?Sized, $($args, $set: ImplementedBy<T, $args>),*> ImplementedBy<T, ($($args,)*)> for ($($set,)*) {
            fn identify(&self, target: &T) -> Identity {
                self.0.identify(target)
            }
        }
    )*};
}

tuples! {
    (I0 A0 0, I1 A1 1)
    (I0 A0 0, I1 A1 1, I2 A2 2)
    (I0 A0 0, I1 A1 1, I2 A2 2, I3 A3 3)
}

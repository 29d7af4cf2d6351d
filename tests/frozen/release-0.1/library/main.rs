//! A program written against release 0.1 of both crates. It uses every public item, and must compile and pass unchanged.
//!
//! Functions are bound to pointers of a stated type, so that a changed signature does not compile.

#![allow(clippy::unwrap_used, clippy::panic, clippy::type_complexity)]

/// Compiles only if each type has all of the traits.
macro_rules! implement {
    ($($kind:ty),+ => $($traits:tt)+) => {
        const _: () = {
            const fn holds<T: ?Sized + $($traits)+>() {}
            $(holds::<$kind>();)+
        };
    };
}

mod drivers;
mod toolkit;

/// The traits that the compiler gives to plain data, and takes away unasked when a private field changes.
trait Plain: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + std::fmt::Debug {}

impl<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + std::fmt::Debug> Plain for T {}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} against {expected}, beyond {tolerance}");
}

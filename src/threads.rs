//! Two jobs at once.

/// As `rayon::join`, but `here` stays on this thread, whose allocator can use again what it frees.
pub fn beside<A, B: Default + Send>(here: impl FnOnce() -> A, there: impl FnOnce() -> B + Send) -> (A, B) {
    let mut second = B::default();
    let first = rayon::in_place_scope(|scope| {
        scope.spawn(|_| second = there());
        here()
    });
    (first, second)
}

//! Copy on write, for the nodes that a log shares with its snapshots.

use triomphe::Arc;

/// As `Arc::make_mut`, but the copy is not inlined, because most writes find their path unshared.
#[inline(always)]
pub(crate) fn make_mut<T: Clone>(node: &mut Arc<T>) -> &mut T {
    #[cold]
    #[inline(never)]
    fn copy<T: Clone>(node: &mut Arc<T>) {
        *node = Arc::new(T::clone(node));
    }
    if !node.is_unique() {
        copy(node);
    }
    Arc::get_mut(node).expect("the node is no longer shared")
}

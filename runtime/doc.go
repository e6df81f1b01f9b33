// Package runtime is what code rewritten by gotm calls. Programs use package
// [github.com/gotm-dev/gotm/runtime/tm] instead.
//
// This package holds the generic and inlined parts of barriers, and forwards the rest
// to internal/core.
//
// Files written by gotm generate are stored by their users, so every exported
// name here keeps its meaning in later releases; see [Version].
//
// Standard packages import this one once they have transactional clones. It
// may therefore import only unsafe, runtime, sync, sync/atomic, weak and
// math/bits from the standard library.
package runtime

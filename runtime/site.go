package runtime

import "github.com/gotm-dev/gotm/runtime/internal/policy"

// A Site is one //tm:atomic in the source, with what the runtime has learnt
// about it.
type Site policy.Site

// Flags hold a directive's options and what the compiler knows of its body.
type Flags = policy.Flags

const (
	Flat             = policy.Flat             // nested, it merges into its parent
	Open             = policy.Open             // nested, it commits at its own end
	Snapshot         = policy.Snapshot         // snapshot isolation is enough
	ReadOnly         = policy.ReadOnly         // it writes no shared memory
	Exact            = policy.NeedsExact       // it may need its exact reads, for Release or an open child
	Buffered         = policy.NeedsBuffer      // it may have an open child, so must keep its writes to itself
	FlushBefore      = policy.FlushBefore      // nested, it is preceded by TxFlush
	FlushAfter       = policy.FlushAfter       // nested, it is followed by TxFlush
	Indivisible      = policy.Indivisible      // nothing in it can undo, commit or forget a nested level alone
	AnnouncesReentry = policy.AnnouncesReentry // until it is the owner, AnnounceReentry precedes any plain code that could begin a transaction
	MayBeBrief       = policy.MayBeBrief       // nothing in it waits, or gains from running beside others
	MayLock          = policy.MayLock          // it locks a mutex
	Revocable        = policy.Revocable        // it has not asked to become irrevocable
	IO               = policy.IO               // once irrevocable, it need not run alone
)

// Package settings parses and holds the GOTM environment variable.
package settings

// Settings are the choices made at start-up. The zero value is the default.
type Settings struct {
	Engine        Engine
	Objects       bool // granularity=object
	LSA           LSA
	PartialCommit bool // fastread=partial
	Places        int  // 0 lets the number grow with the cores
	Depth         int  // speculative tasks at once; 0 stands for GOMAXPROCS
	Rerun         bool
	Strict        bool
	Shake         bool
	Seed          uint64
}

// Active is written once, before any transaction starts.
var Active Settings

// An Engine is a value of the setting engine.
type Engine uint8

// The engines.
const (
	EngineHASTM Engine = iota
	EngineLSA
	EngineDATM
)

// LSA holds the settings that only engine=lsa has.
type LSA struct {
	Locking      Locking
	Validation   Validation
	Threshold    int // the N of validate=hybrid:N
	Commit       Commit
	Distributed  bool // clock=distributed
	Versions     int  // old versions to keep, or AdaptiveVersions
	Manager      Manager
	NoQuiescence bool
}

// AdaptiveVersions stands for versions=adaptive.
const AdaptiveVersions = -1

// Locking is a value of the setting locking.
type Locking uint8

// The locking modes.
const (
	WriteBack    Locking = iota // etl-wb
	WriteThrough                // etl-wt
	CommitTime                  // ctl
)

// Validation is a value of the setting validate.
type Validation uint8

// The validation policies.
const (
	Adaptive Validation = iota
	Extend
	Fixed
	Counter
	Hybrid
)

// Commit is a value of the setting commit.
type Commit uint8

// The commit sequences.
const (
	V4 Commit = iota
	V1
	V2
	V3
	LSS
	TL2C
	TL2T
)

// Manager is a value of the setting cm.
type Manager uint8

// The contention managers.
const (
	Suicide Manager = iota
	Aggressive
	Timestamp
	Polite
	Karma
	Polka
	Greedy
)

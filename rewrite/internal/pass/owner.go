package pass

import (
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// addOwnersCopy makes the form for a transaction that owns memory, if that saves a
// barrier. Such a transaction reads plainly and writes in place; the runtime's Owns
// says why. It only has to log old values.
//
//	v1 := load a.n       v1 := load.direct a.n
//	store b.n += v1      store.logged b.n += v1
func addOwnersCopy(forms *ir.Forms, temps *ir.Temps) {
	if !isCopyable(forms) {
		return
	}
	gains := false
	owned := ir.Rewrite(forms.General, func(s ir.Stmt) []ir.Stmt {
		if label := ir.LabelOf(s); label != nil && *label != "" {
			*label = temps.Names.Local("owner_" + *label)
		}
		switch s := s.(type) {
		case *ir.Do:
			if is[*ir.Poll](s.Op) {
				return nil // its values are never wrong
			}
			gains = own(&s.Op) || gains
		case *ir.Defer:
			gains = own(&s.Op) || gains
		case *ir.Loop:
			s.Fast = nil
		case *ir.Range:
			return sweep(s, temps)
		}
		return []ir.Stmt{s}
	})
	if gains {
		forms.Owner = owned
	}
}

// own replaces an operation by an owner's, and reports whether there is one.
func own(op *ir.Operation) bool {
	was := *op
	switch general := was.(type) {
	case *ir.Load:
		if general.Mode == ir.Tracked {
			*op = &ir.Load{Location: general.Location, Mode: ir.Direct}
		}
	case *ir.MapLoad:
		*op = &ir.MapLoad{Entry: general.Entry, Mode: ir.Direct}
	case *ir.Store:
		// The barrier sees when only a slice's length changes, and logs no more than that.
		if _, isSlice := general.Type.Underlying().(*types.Slice); !isSlice {
			*op = &ir.Store{Location: general.Location, Mode: ir.Logged, Tok: general.Tok, Value: general.Value}
		}
	case *ir.MapStore:
		if general.Tok != token.ASSIGN {
			*op = &ir.MapStore{Entry: general.Entry, Mode: ir.Logged, Tok: general.Tok, Value: general.Value}
		}
	case *ir.Call:
		if general.Original != nil && !general.Constructs {
			*op = general.Original
		}
	}
	return *op != was
}

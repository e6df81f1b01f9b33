// Package rewrite turns typed Go syntax into Go source with barriers. It serves
// the gotm command, and cannot be called from outside this module.
//
// # Loads and stores
//
// In transactional code, each access to shared memory becomes statements:
//
//	n.count++           p := &n.count
//	                    v, ok := rt.Peek(tx, p)
//	                    if !ok {
//	                        v = rt.Load(tx, p)
//	                    }
//	                    v++
//	                    rt.Store(tx, p, v)
//
// An expression is lowered in two steps, which is the order the Go compiler
// keeps: first its calls, from left to right, and then its loads. What is left
// has no effects and stays as it was written, so constants and shifts keep the
// types their context gives them. Types are inferred and hardly ever spelt,
// since many cannot be.
//
// The same lowering makes two cheaper forms of a body: a copy for a transaction that
// owns memory (owner.go), and a short form that needs no descriptor (short.go).
//
// # Functions
//
// A function that transactions call gets a clone that takes the descriptor. The
// original stays as it is.
//
//	func f(a A)          func tm_clone_f(tx *rt.Tx, a A)
//	func (t *T) M()      func Tm1_T_M(tx *rt.Tx, t *T)
//	func (g *G[K]) M()   func (TmView_G[K]) M(tx *rt.Tx, g *G[K])
//
// No clone is a method of the user's type, so none is promoted or seen by
// reflect. A function value carries its clone, and an interface's
// method is found by the receiver's type; the runtime describes both.
//
// # Transactions
//
// An atomic function becomes a call of rt.Run on the clone of its body. An atomic
// statement becomes a function literal, and leaves it by setting a variable:
//
//	//tm:atomic          exit, saved := 0, n
//	{                    rt.Run(&site, func(tx *rt.Tx) {
//	    n++                  n++
//	    if full {            if full {
//	        break                exit = 1
//	    }                        return
//	}                        }
//	                     }, func() { exit, n = 0, saved })
//	                     if exit == 1 {
//	                         break
//	                     }
//
// In transactional code, rt.Nest stands for rt.Run.
//
// Only declarations that change are printed anew, with line directives that point
// at the source; the rest of a file is copied byte for byte.
package rewrite

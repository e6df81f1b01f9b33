// Package fine holds the structures that have a lock for each object, and those
// built on xsync. All are safe for concurrent use, but for the methods that list
// a whole structure to check it.
package fine

package runtime

// Package context is rewritten as a whole or not at all. If it is not, no transaction can
// cancel a context and still be undone, so a context's methods are right as they are.
func isPlainContext(t *target, method string) bool {
	return hasAnyPrefix(t.origin, "context.") && (method == "Err" || method == "Done" || method == "Deadline" || method == "Value")
}

package main

var n int

func main() {
	go func() {
		//tm:atomic
		n++
	}()
	_ = n //gotm:ignore tmshared a stale value will do
	_ = n // want `n is read outside.*\(tmshared\)`
	//gotm:ignore tmloop,tmshared
	_ = n
	//gotm:ignore tmloop
	_ = n // want `n is read outside`
	//gotm:ignore shared // want `must be followed by one or more of tmabort, `
}

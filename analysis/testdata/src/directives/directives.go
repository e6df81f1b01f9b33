package directives

var n int

func f(p *int) {
	n++ /* want `must stand alone` */ //tm:atomic

	/* want `atomc` */ //tm:atomc
	n++

	//tm:isolated(p, n)
	n++
}

// An HTML page may say <tm:x>, and a comment that the tm: prefix is special.
func g() {}

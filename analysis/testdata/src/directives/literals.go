package directives

type handler func()

var callback func()

func made(p *int) (func(), error) {
	/* want `//tm:atomic covers only the making of this function literal` */ //tm:atomic
	a := func() { n++ }

	/* want `covers only` */ //tm:atomic
	var b = handler(func() { n++ })

	/* want `//tm:isolated covers only` */ //tm:isolated(p)
	a = func() { b() }

	/* want `covers only` */ //tm:atomic
	defer func() { n++ }()

	/* want `covers only` */ //tm:atomic(relaxed)
	go func() { n++ }()

	/* want `covers only` */ //tm:atomic
	return func() { a() }, nil
}

func meant(s *struct{ f func() }) (func(), int) {
	//tm:atomic
	callback = func() { n++ }

	//tm:atomic
	s.f = func() { n++ }

	//tm:atomic
	func() { n++ }()

	//tm:atomic
	defer func(seen int) {}(n)

	var local func()
	//tm:atomic
	{
		local = func() { n++ }
	}

	//tm:atomic
	return func() { local() }, n
}

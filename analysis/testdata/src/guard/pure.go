package guard

//tm:pure
func h() {}

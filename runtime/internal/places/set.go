package places

// ordered returns the places of list reduced, in order and once each. It uses
// the storage of room, which is empty.
func ordered(room, list []Place) []Place {
	for _, p := range list {
		room = append(room, p.reduced())
	}
	heapSort(room)
	n := 0
	for _, p := range room {
		if n == 0 || p != room[n-1] {
			room[n] = p
			n++
		}
	}
	clear(room[n:])
	return room[:n]
}

// heapSort is here because package slices, once it has clones, imports the runtime.
func heapSort(list []Place) {
	for i := len(list)/2 - 1; i >= 0; i-- {
		siftDown(list, i)
	}
	for end := len(list) - 1; end > 0; end-- {
		list[0], list[end] = list[end], list[0]
		siftDown(list[:end], 0)
	}
}

func siftDown(heap []Place, parent int) {
	for child := 2*parent + 1; child < len(heap); parent, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child].before(heap[child+1]) {
			child++
		}
		if !heap[parent].before(heap[child]) {
			return
		}
		heap[parent], heap[child] = heap[child], heap[parent]
	}
}

func contains(sorted []Place, p Place) bool {
	for len(sorted) > 0 {
		switch middle := len(sorted) / 2; {
		case p == sorted[middle]:
			return true
		case p.before(sorted[middle]):
			sorted = sorted[:middle]
		default:
			sorted = sorted[middle+1:]
		}
	}
	return false
}

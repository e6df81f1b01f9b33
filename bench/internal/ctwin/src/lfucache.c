// The twin of structure/lfu.go and mix/cache.go.

#include "driver.h"

enum { PAGES = 2048, SLOTS = 255, ABSENT = -1 };

static struct {
	long page, hits;
} heap[SLOTS];

static long slots[PAGES];

static uint16_t zipf[9 * PAGES];
static long zipf_length;

static inline void place(long slot, long page, long hits) {
	heap[slot].page = page;
	heap[slot].hits = hits;
	slots[page] = slot;
}

static long touch(long page) {
	long slot = slots[page], hits = 1, evicted_hits = 0;
	if (slot == ABSENT) {
		slots[heap[0].page] = ABSENT;
		slot = 0;
		evicted_hits = heap[0].hits;
	} else {
		hits += heap[slot].hits;
	}
	for (long child; (child = 2 * slot + 1) < SLOTS; slot = child) {
		if (heap[child + 1].hits < heap[child].hits)
			child++;
		if (heap[child].hits >= hits)
			break;
		place(slot, heap[child].page, heap[child].hits);
	}
	place(slot, page, hits);
	return evicted_hits;
}

TRANSACTION static long atomic_touch(long page) { RETURN_ATOMICALLY(touch(page)) }

static void set_up(void) {
	for (long page = 0; page < PAGES; page++) {
		slots[page] = ABSENT;
		if (page < SLOTS)
			place(page, page, 0);
		for (long n = PAGES / (page + 1); n > 0; n--)
			zipf[zipf_length++] = page;
	}
}

static void operate(uint64_t r) {
	long lost = atomic_touch(zipf[random_below(&r, zipf_length)]);
	tally.held += 1 - lost;
	tally.digest += lost;
}

static void check(long held) {
	for (long slot = 0; slot < SLOTS; slot++) {
		require(slots[heap[slot].page] == slot && heap[slot].hits >= heap[(slot - 1) / 2].hits, "a page is out of place");
		held -= heap[slot].hits;
	}
	require(held == 0, "the hits are not those that the operations left");
}

// The operations on a set, as in mix/set.go.

#include "driver.h"

enum { SET_KEYS = 8192 };

// Each set defines these.
static bool contains(long key);
static bool insert(long key);
static bool erase(long key);

TRANSACTION static bool atomic_contains(long key) { RETURN_ATOMICALLY(contains(key)) }
TRANSACTION static bool atomic_insert(long key) { RETURN_ATOMICALLY(insert(key)) }
TRANSACTION static bool atomic_erase(long key) { RETURN_ATOMICALLY(erase(key)) }

static void set_up(void) {
	uint64_t r = (uint64_t)1 << 40;
	for (long size = 0; size < SET_KEYS / 2;) {
		long key = random_below(&r, SET_KEYS);
		if (atomic_insert(key)) {
			changed(key, +1);
			size++;
		}
	}
}

static void operate(uint64_t r) {
	long key = random_below(&r, SET_KEYS);
	switch (random_below(&r, 10)) {
	case 0:
		if (atomic_insert(key))
			changed(key, +1);
		break;
	case 1:
		if (atomic_erase(key))
			changed(key, -1);
		break;
	default:
		tally.digest += atomic_contains(key);
	}
}

static void check_keys(long held) {
	for (long key = 0; key < SET_KEYS; key++)
		held -= contains(key) * weight(key);
	require(held == 0, "the keys are not those that the operations left");
}

// The twin of structure/skiplist.go.

#include "set.h"

enum { LEVELS = 12 };

struct node {
	long key;
	struct node *next[];
};

static struct node *head[LEVELS];

PURE static int height_of(long key) {
	uint64_t r = ~key;
	return 1 + __builtin_ctzl(random_below(&r, 1 << LEVELS) | 1 << (LEVELS - 1));
}

// The array is the caller's own, and needs no barriers.
PURE static void note(struct node ***links, int level, struct node **link) { links[level] = link; }
PURE static struct node **noted(struct node ***links, int level) { return links[level]; }

// search returns key's node or NULL. If links is not NULL, it gets the link on
// each level that leads to key or beyond.
static inline struct node *search(long key, struct node ***links) {
	struct node **tower = head, *next = NULL;
	for (int level = LEVELS - 1; level >= 0; level--) {
		while ((next = tower[level]) && next->key < key)
			tower = next->next;
		if (links)
			note(links, level, &tower[level]);
	}
	return next && next->key == key ? next : NULL;
}

static bool contains(long key) { return search(key, NULL); }

static bool insert(long key) {
	struct node **links[LEVELS];
	if (search(key, links))
		return false;
	int height = height_of(key);
	struct node *n = allocate(sizeof *n + height * sizeof n);
	n->key = key;
	for (int level = 0; level < height; level++) {
		n->next[level] = *noted(links, level);
		*noted(links, level) = n;
	}
	return true;
}

static bool erase(long key) {
	struct node **links[LEVELS], *n = search(key, links);
	if (!n)
		return false;
	for (int level = height_of(key) - 1; level >= 0; level--)
		*noted(links, level) = n->next[level];
	free(n);
	return true;
}

static void check(long held) { check_keys(held); }

// The twin of structure/hashset.go.

#include "set.h"

enum { BUCKETS = 2048 };

struct node {
	long key;
	struct node *next;
};

static struct node *buckets[BUCKETS];

// find returns the link that holds key's node, or the last one of its chain.
static inline struct node **find(long key) {
	struct node **link = &buckets[(unsigned long)key % BUCKETS];
	for (struct node *n; (n = *link) && n->key != key;)
		link = &n->next;
	return link;
}

static bool contains(long key) { return *find(key); }

static bool insert(long key) {
	struct node **link = find(key);
	if (*link)
		return false;
	struct node *n = allocate(sizeof *n);
	n->key = key;
	n->next = NULL;
	*link = n;
	return true;
}

static bool erase(long key) {
	struct node **link = find(key), *n = *link;
	if (!n)
		return false;
	*link = n->next;
	free(n);
	return true;
}

static void check(long held) { check_keys(held); }

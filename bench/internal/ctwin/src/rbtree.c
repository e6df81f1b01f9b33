// The twin of structure/tree.go.

#include "set.h"

struct node {
	long key;
	struct node *child[2], *parent; // child 0 is the left
	bool red;
};

static struct node *root;

static int side_of(struct node *n, struct node *c) { return n->child[0] != c; }

static bool is_red(struct node *n) { return n && n->red; }

static void adopt(struct node *n, int side, struct node *c) {
	n->child[side] = c;
	if (c)
		c->parent = n;
}

static void replace(struct node *old, struct node *n) {
	if (old->parent)
		adopt(old->parent, side_of(old->parent, old), n);
	else if ((root = n))
		n->parent = NULL;
}

static void rotate(struct node *n, int side) {
	struct node *up = n->child[!side];
	adopt(n, !side, up->child[side]);
	replace(n, up);
	adopt(up, side, n);
}

static struct node *find(long key) {
	struct node *n = root;
	for (long k; n && (k = n->key) != key;)
		n = n->child[key > k];
	return n;
}

static bool contains(long key) { return find(key); }

static void fix_double_red(struct node *n) {
	while (is_red(n->parent)) {
		struct node *parent = n->parent, *grand = parent->parent;
		int side = side_of(grand, parent);
		struct node *uncle = grand->child[!side];
		if (is_red(uncle)) {
			parent->red = uncle->red = false;
			grand->red = true;
			n = grand;
			continue;
		}
		if (side_of(parent, n) != side) {
			rotate(parent, side);
			parent = n;
		}
		parent->red = false;
		grand->red = true;
		rotate(grand, !side);
		return;
	}
	if (!n->parent)
		n->red = false;
}

static bool insert(long key) {
	struct node *parent = NULL, **link = &root;
	for (struct node *n; (n = *link); parent = n) {
		long k = n->key;
		if (k == key)
			return false;
		link = &n->child[key > k];
	}
	struct node *n = allocate(sizeof *n);
	n->key = key;
	n->child[0] = n->child[1] = NULL;
	n->parent = parent;
	n->red = true;
	fix_double_red(*link = n);
	return true;
}

static void fix_short_path(struct node *n) {
	while (n->parent && !n->red) {
		struct node *parent = n->parent;
		int side = side_of(parent, n);
		struct node *sibling = parent->child[!side];
		if (sibling->red) {
			sibling->red = false;
			parent->red = true;
			rotate(parent, side);
			sibling = parent->child[!side];
		}
		struct node *near = sibling->child[side], *far = sibling->child[!side];
		if (!is_red(far)) {
			if (!is_red(near)) {
				sibling->red = true;
				n = parent;
				continue;
			}
			rotate(sibling, !side);
			far = sibling;
			sibling = near;
		}
		sibling->red = parent->red;
		parent->red = far->red = false;
		rotate(parent, side);
		return;
	}
	if (n->red)
		n->red = false;
}

static bool erase(long key) {
	struct node *n = find(key);
	if (!n)
		return false;
	if (n->child[0] && n->child[1]) {
		struct node *next = n->child[1];
		while (next->child[0])
			next = next->child[0];
		n->key = next->key;
		n = next;
	}
	struct node *only = n->child[!n->child[0]];
	if (only)
		only->red = false;
	else if (!n->red)
		fix_short_path(n);
	replace(n, only);
	free(n);
	return true;
}

static int black_height(struct node *n, struct node *parent) {
	if (!n)
		return 0;
	int height = black_height(n->child[0], n);
	require(height == black_height(n->child[1], n) && n->parent == parent && !(n->red && is_red(parent)), "not a red-black tree");
	return height + !n->red;
}

static void check(long held) {
	black_height(root, NULL);
	check_keys(held);
}

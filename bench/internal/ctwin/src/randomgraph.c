// The twin of structure/graph.go and mix/graph.go.

#include "driver.h"

enum { IDS = 256, NEIGHBORS = 4 };

struct vertex {
	long id;
	struct vertex *next;
	struct edge *edges;
};

struct edge {
	struct vertex *to;
	struct edge *next;
};

static struct vertex *vertices;

// seek returns the link that holds the first vertex from id on.
static inline struct vertex **seek(long id) {
	struct vertex **link = &vertices;
	for (struct vertex *v; (v = *link) && v->id < id;)
		link = &v->next;
	return link;
}

// edge_to returns the link that holds v's edge to w, or the last one of its list.
static inline struct edge **edge_to(struct vertex *v, struct vertex *w) {
	struct edge **link = &v->edges;
	for (struct edge *e; (e = *link) && e->to != w;)
		link = &e->next;
	return link;
}

static void add_edge(struct vertex *from, struct vertex *to) {
	struct edge *e = allocate(sizeof *e);
	e->to = to;
	e->next = from->edges;
	from->edges = e;
}

static bool insert(long id, const long *near) {
	struct vertex **link = seek(id), *next = *link;
	if (next && next->id == id)
		return false;
	struct vertex *v = allocate(sizeof *v);
	v->id = id;
	v->next = next;
	v->edges = NULL;
	*link = v;
	for (int i = 0; i < NEIGHBORS; i++) {
		struct vertex *w = *seek(near[i]);
		if (w && w != v && !*edge_to(v, w)) {
			add_edge(v, w);
			add_edge(w, v);
		}
	}
	return true;
}

static bool erase(long id) {
	struct vertex **link = seek(id), *v = *link;
	if (!v || v->id != id)
		return false;
	*link = v->next;
	for (struct edge *e = v->edges, *next; e; e = next) {
		struct edge **back_link = edge_to(e->to, v), *back = *back_link;
		*back_link = back->next;
		next = e->next;
		free(back);
		free(e);
	}
	free(v);
	return true;
}

TRANSACTION static bool atomic_insert(long id, const long *near) { RETURN_ATOMICALLY(insert(id, near)) }
TRANSACTION static bool atomic_erase(long id) { RETURN_ATOMICALLY(erase(id)) }

static void set_up(void) {}

static void operate(uint64_t r) {
	long id = random_below(&r, IDS), near[NEIGHBORS];
	if (random_below(&r, 2) == 0) {
		if (atomic_erase(id))
			changed(id, -1);
		return;
	}
	for (int i = 0; i < NEIGHBORS; i++)
		near[i] = random_below(&r, IDS);
	if (atomic_insert(id, near))
		changed(id, +1);
}

static void check(long held) {
	for (struct vertex *v = vertices; v; v = v->next) {
		require(!v->next || v->id < v->next->id, "the vertices are out of order");
		for (struct edge *e = v->edges; e; e = e->next)
			require(*edge_to(e->to, v), "an edge leads only one way");
		held -= weight(v->id);
	}
	require(held == 0, "the vertices are not those that the operations left");
}

// The main program of every twin: the counterpart of the Go packages team and mix.
// Usage: twin THREADS OPS LIMIT_NS. It prints a ctwin.Result as JSON.

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define PURE __attribute__((transaction_pure))

// A transaction begins by returning twice, like setjmp; it is kept out of its
// caller so that the caller's variables are safe from that.
#define TRANSACTION __attribute__((noinline))

enum { WARM_UP_OPS = 4096, SAMPLES = 2048 };

struct tally {
	long held, digest, ops, attempts, allocs, bytes;
};

static __thread struct tally tally;

// Each twin defines these.
static void set_up(void);
static void operate(uint64_t seed); // exactly one transaction
static void check(long held);

static void require(bool ok, const char *fault) {
	if (!ok) {
		fprintf(stderr, "%s\n", fault);
		exit(1);
	}
}

PURE static void count_attempt(void) { tally.attempts++; }

PURE static void count_allocation(size_t size) {
	tally.allocs++;
	tally.bytes += size;
}

static inline void *allocate(size_t size) {
	count_allocation(size);
	return malloc(size);
}

// The pure call is not undone, so it counts restarts as well.
#define RETURN_ATOMICALLY(call) \
	__transaction_atomic { \
		count_attempt(); \
		return call; \
	}

PURE static inline long random_below(uint64_t *state, long n) {
	uint64_t z = *state += 0x9e3779b97f4a7c15;
	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return (z >> 32) * n >> 32;
}

static inline long weight(long key) { return key * key + 1; }

static inline void changed(long key, int sign) {
	tally.held += sign * weight(key);
	tally.digest += key;
}

static long now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * 1000000000 + t.tv_nsec;
}

struct worker {
	pthread_t thread;
	long lo, hi, began, ended;
	struct tally tally;
};

static pthread_barrier_t ready;
static atomic_bool expired;
static atomic_long running, sampled;
static long stride, *latencies;

static void *work(void *arg) {
	struct worker *w = arg;
	// A thread's first transaction stops all the others, so it is not timed.
	static long first;
	__transaction_atomic { first++; }
	pthread_barrier_wait(&ready);
	w->began = now();
	for (long i = w->lo, untimed = stride - 1; i < w->hi && !atomic_load_explicit(&expired, memory_order_relaxed); i++) {
		if (tally.ops++, untimed-- > 0) {
			operate(i);
			continue;
		}
		long before = now();
		operate(i);
		long latency = now() - before;
		latencies[sampled++] = latency;
		untimed = stride - 1;
	}
	w->ended = now();
	w->tally = tally;
	running--;
	// So does its exit.
	pthread_barrier_wait(&ready);
	return NULL;
}

static int compare_longs(const void *a, const void *b) {
	long x = *(const long *)a, y = *(const long *)b;
	return (x > y) - (x < y);
}

int main(int argc, char **argv) {
	require(argc == 4, "usage: twin THREADS OPS LIMIT_NS");
	long threads = atol(argv[1]), ops = atol(argv[2]), limit = atol(argv[3]);
	set_up();
	for (long i = -WARM_UP_OPS; i < 0; i++)
		operate(i);
	struct tally sum = {.held = tally.held, .digest = tally.digest};

	stride = ops / SAMPLES | 1;
	latencies = calloc(ops / stride + 1, sizeof *latencies);
	struct worker *workers = calloc(threads, sizeof *workers);
	pthread_barrier_init(&ready, NULL, threads + 1);
	running = threads;
	for (long i = 0; i < threads; i++) {
		workers[i].lo = ops * i / threads;
		workers[i].hi = ops * (i + 1) / threads;
		require(pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0, "cannot start a thread");
	}
	pthread_barrier_wait(&ready);
	for (long deadline = now() + limit; running > 0 && now() < deadline;)
		nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
	expired = true;
	pthread_barrier_wait(&ready);

	long began = workers[0].began, ended = 0;
	for (struct worker *w = workers; w < workers + threads; w++) {
		pthread_join(w->thread, NULL);
		began = w->began < began ? w->began : began;
		ended = w->ended > ended ? w->ended : ended;
		sum.held += w->tally.held;
		sum.digest += w->tally.digest;
		sum.ops += w->tally.ops;
		sum.attempts += w->tally.attempts;
		sum.allocs += w->tally.allocs;
		sum.bytes += w->tally.bytes;
	}
	check(sum.held);
	qsort(latencies, sampled, sizeof *latencies, compare_longs);
	printf("{\"Elapsed\": %ld, \"P99\": %ld, \"Ops\": %ld, \"Allocs\": %ld, \"Bytes\": %ld, \"Restarts\": %ld, \"Digest\": %ld}\n",
		ended - began, latencies[sampled * 99 / 100], sum.ops, sum.allocs, sum.bytes, sum.attempts - sum.ops, sum.digest);
}

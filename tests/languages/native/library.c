/* A right complex transform in several styles, and the same with one fault each. */
#include <complex.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef double complex number;

static number *twiddles(long n)
{
    number *w = malloc(n * sizeof(number));
    for (long k = 0; k < n; k++)
        w[k] = cexp(-2 * I * acos(-1.0) * (double)k / (double)n);
    return w;
}

/* Adds the first `bins` bins of the first `samples` samples into `out`. */
static void add_sums(long n, const number *w, const number *x, number *out, long bins, long samples)
{
    for (long u = 0; u < bins; u++)
        for (long m = 0; m < samples; m++)
            out[u] += x[m] * w[u * m % n];
}

static void sums(long n, const number *x, number *out, long bins, long samples)
{
    number *w = twiddles(n);
    memset(out, 0, bins * sizeof(number));
    add_sums(n, w, x, out, bins, samples);
    free(w);
}

void right(long n, const number *x, number *out) { sums(n, x, out, n, n); }

void in_place(number *x, int n)
{
    number *copy = memcpy(malloc(n * sizeof(number)), x, n * sizeof(number));
    right(n, copy, x);
    free(copy);
}

void needs_alignment(long n, const number *x, number *out)
{
    if ((uintptr_t)x % 64 || (uintptr_t)out % 64)
        abort();
    right(n, x, out);
}

void keeps_the_last_calls(long n, const number *x, number *out)
{
    static void *kept[300];
    static int turn;
    free(kept[turn % 300]);
    kept[turn++ % 300] = memcpy(malloc(n * sizeof(number)), x, n * sizeof(number));
    right(n, x, out);
}

/* Bins 0 to n/2 of a real signal, in place. */
void real_half(double *x, long n)
{
    number *copy = malloc(n * sizeof(number));
    for (long m = 0; m < n; m++)
        copy[m] = x[m];
    sums(n, copy, (number *)x, n / 2 + 1, n);
    free(copy);
}

void q15(long n, const int16_t *x, int16_t *out)
{
    number *wide = malloc(n * sizeof(number));
    for (long m = 0; m < n; m++)
        wide[m] = x[2 * m] + I * x[2 * m + 1];
    in_place(wide, n);
    for (long u = 0; u < 2 * n; u++)
        out[u] = lround(fmin(((double *)wide)[u] / n, 32767));
    free(wide);
}

void writes_past(long n, const number *x, number *out)
{
    right(n, x, out);
    if (n % 2 == 0)
        ((double *)out)[2 * n] = 0;
}

void writes_before(long n, const number *x, number *out)
{
    right(n, x, out);
    out[-1] = 0;
}

void reads_past(long n, const number *x, number *out)
{
    if (n % 2)
        (void)((const volatile double *)x)[2 * n];
    right(n, x, out);
}

void sums_one_too_many(long n, const number *x, number *out) { sums(n, x, out, n, n + 1); }

void stops_one_short(long n, const number *x, number *out) { sums(n, x, out, n - 1, n); }

void adds_into(long n, const number *x, number *out)
{
    number *w = twiddles(n);
    add_sums(n, w, x, out, n, n);
    free(w);
}

void leaks(long n, const number *x, number *out)
{
    right(n, memcpy(malloc(n * sizeof(number)), x, n * sizeof(number)), out);
}

void wrong_at_one_length(long n, const number *x, number *out)
{
    right(n, x, out);
    if (n == 1764u)
        out[5] = 0;
}

void overruns_its_scratch(long n, const number *x, number *out)
{
    volatile char *scratch = malloc(n);
    scratch[n - (n != 6)] = 1; /* The sanitizer names this line. */
    free((void *)scratch);
    right(n, x, out);
}

typedef struct {
    long n;
    number *w, *sum, *x, *out;
} plan;

plan *make(long n, number *x, number *out)
{
    plan made = {n, twiddles(n), calloc(n, sizeof(number)), x, out};
    return memcpy(malloc(sizeof made), &made, sizeof made);
}

void destroy_but_for_twiddles(plan *p)
{
    free(p->sum);
    free(p);
}

void destroy(plan *p)
{
    free(p->w);
    destroy_but_for_twiddles(p);
}

void run_without_clearing(plan *p, const number *x, number *out)
{
    add_sums(p->n, p->w, x, p->sum, p->n, p->n);
    memcpy(out, p->sum, p->n * sizeof(number));
}

void run(plan *p, const number *x, number *out)
{
    memset(p->sum, 0, p->n * sizeof(number));
    run_without_clearing(p, x, out);
}

void execute(plan *p) { run(p, p->x, p->out); }

/* All plans share the table of the latest. */
static number *shared;

plan *make_with_shared_table(long n)
{
    shared = realloc(shared, 4096 * sizeof(number));
    plan *p = make(n, NULL, NULL);
    memcpy(shared, p->w, n * sizeof(number));
    return p;
}

void run_with_shared_table(plan *p, const number *x, number *out)
{
    memset(out, 0, p->n * sizeof(number));
    add_sums(p->n, shared, x, out, p->n, p->n);
}

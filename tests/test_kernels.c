// Every kernel that this processor runs, against the plain definitions in double precision. It needs no library, so
// that it can be cross-compiled, and so it prints its own TAP.
#include "dsp/random.h"
#include "engine/kernels/kernel.h"

#include <stdio.h>
#include <string.h>

enum { HISTORY = 5000, MOST_FRAMES = 1024, QUANTA = 8, FRAMES = QUANTA * QUANTUM, MOST_DEPTH = 9 };

static Random chance = {.seed = 1};

static float noise(void) {
    return (float)(2 * random_unit(&chance) - 1);
}

typedef struct {
    double miss, energy;
} Tally;

static void tally(Tally *sums, float got, double wanted) {
    sums->miss += ((double)got - wanted) * ((double)got - wanted);
    sums->energy += wanted * wanted;
}

static Tally taps_equal_a_direct_convolution(const Kernel *kernel) {
    static _Alignas(64) float in[HISTORY + MOST_FRAMES + QUANTUM], out[MOST_FRAMES + 1], before[MOST_FRAMES + 1];
    Tally sums = {0};
    for (size_t n = 0; n < HISTORY + MOST_FRAMES; n++)
        in[n] = noise();
    for (size_t frames = QUANTUM; frames <= MOST_FRAMES; frames += QUANTUM) {
        Tap taps[70];
        const size_t count = random_bits(&chance) % 70;
        static double response[HISTORY];
        memset(response, 0, sizeof response);
        for (size_t m = 0; m < count; m++) {
            taps[m] = (Tap){(uint32_t)(random_bits(&chance) % HISTORY), noise()};
            response[taps[m].offset] += (double)taps[m].gain;
        }
        for (size_t n = 0; n <= frames; n++)
            out[n] = before[n] = noise();
        kernel->taps(taps, count, in, out, frames);
        for (size_t n = 0; n <= frames; n++) {
            double wanted = before[n];
            for (size_t k = 0; n < frames && k < HISTORY; k++)
                wanted += response[k] * (double)in[k + n];
            tally(&sums, out[n], wanted);
        }
    }
    return sums;
}

/// Puts a random stable biquad into a lane, and runs `signal` through it in direct form.
static void add_biquad(Section *section, size_t lane, double *signal) {
    const double radius = 0.3 + 0.6 * random_unit(&chance), angle = 3 * random_unit(&chance);
    const double a1 = -2 * radius * cos(angle), a2 = radius * radius, b1 = 0.9 * a1, b2 = 0.81 * a2;
    section->keep[lane] = (float)(-1 - a1);
    section->damp[lane] = (float)(1 + a1 + a2);
    section->feed1[lane] = (float)(b1 - a1);
    section->feed2[lane] = (float)(b1 - a1 + b2 - a2);
    double x1 = 0, x2 = 0, y1 = 0, y2 = 0;
    for (size_t n = 0; n < FRAMES; n++) {
        const double y = signal[n] + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
        x2 = x1;
        x1 = signal[n];
        y2 = y1;
        signal[n] = y1 = y;
    }
}

static Tally the_dictionary_sums_its_cascades_and_clears_its_rows(const Kernel *kernel) {
    Tally sums = {0};
    for (size_t depth = 0; depth <= MOST_DEPTH; depth++) {
        Section sections[MOST_DEPTH];
        SectionState states[MOST_DEPTH] = {{{0}}};
        _Alignas(64) float rows[LANES * FRAMES], out[GROUPS][QUANTUM];
        double wanted[GROUPS][FRAMES] = {{0}};
        for (size_t lane = 0; lane < LANES; lane++) {
            double signal[FRAMES];
            for (size_t n = 0; n < FRAMES; n++)
                signal[n] = rows[lane * FRAMES + n] = noise();
            for (size_t i = 0; i < depth; i++)
                add_biquad(&sections[i], lane, signal);
            for (size_t n = 0; n < FRAMES; n++)
                wanted[lane / GROUP][n] += signal[n];
        }
        for (size_t n = 0; n < FRAMES; n++) {
            if (n % QUANTUM == 0)
                kernel->dictionary(sections, states, depth, rows + n, FRAMES, out);
            for (size_t group = 0; group < GROUPS; group++)
                tally(&sums, out[group][n % QUANTUM], wanted[group][n]);
        }
        for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
            tally(&sums, rows[i], 0);
    }
    return sums;
}

static Tally each_post_filter_is_one_long_cascade(const Kernel *kernel) {
    Section sections[POST_DEPTH];
    PostState state = {0};
    _Alignas(64) float samples[QUANTA][GROUPS][QUANTUM];
    double wanted[GROUPS][FRAMES];
    for (size_t group = 0; group < GROUPS; group++)
        for (size_t n = 0; n < FRAMES; n++)
            wanted[group][n] = samples[n / QUANTUM][group][n % QUANTUM] = noise();
    for (size_t lane = 0; lane < LANES; lane++)
        for (size_t i = 0; i < POST_DEPTH; i++)
            add_biquad(&sections[i], lane, wanted[lane / GROUP]);
    for (size_t quantum = 0; quantum < QUANTA; quantum++)
        kernel->post(sections, &state, samples[quantum]);
    Tally sums = {0};
    for (size_t group = 0; group < GROUPS; group++)
        for (size_t n = 0; n < FRAMES; n++)
            tally(&sums, samples[n / QUANTUM][group][n % QUANTUM],
                  n < POST_LATENCY ? 0 : wanted[group][n - POST_LATENCY]);
    return sums;
}

enum { LONGEST_TRIED = 2048, TRIED_GROUPS = LONGEST_TRIED / BIN_GROUP };

static float *real_at(Bins *bins, size_t n) {
    return &bins[n / BIN_GROUP].re[n % BIN_GROUP];
}

static float *imaginary_at(Bins *bins, size_t n) {
    return &bins[n / BIN_GROUP].im[n % BIN_GROUP];
}

static void fill(Bins *bins, size_t groups) {
    for (size_t n = 0; n < groups * BIN_GROUP; n++) {
        *real_at(bins, n) = noise();
        *imaginary_at(bins, n) = noise();
    }
}

/// In shares of random lengths.
static void run_pass(void (*run)(const Pass *, Bins *), Bins *bins, size_t size, size_t span) {
    for (Pass pass = {kernel_roots(), size, span, 0, 0}; pass.end < size / CHUNK; pass.first = pass.end) {
        pass.end += 1 + random_bits(&chance) % (size / CHUNK - pass.end);
        run(&pass, bins);
    }
}

/// Bin k is the polynomial's value at a root of z^size - i: the one that is k, with its bits reversed, steps on.
static Tally a_split_evaluates_the_polynomial_at_its_roots(const Kernel *kernel) {
    static Bins bins[TRIED_GROUPS], samples[TRIED_GROUPS];
    Tally sums = {0};
    for (size_t size = CHUNK; size <= LONGEST_TRIED; size *= 4) {
        fill(bins, TRIED_GROUPS);
        memcpy(samples, bins, sizeof samples);
        for (size_t span = size; span >= CHUNK; span /= 4)
            run_pass(kernel->split, bins, size, span);
        for (size_t k = 0; k<size; k += size> CHUNK ? 7 : 1) {
            size_t reversed = 0;
            for (size_t bit = 1; bit < size; bit *= 2)
                reversed = 2 * reversed + k / bit % 2;
            const double angle = 2 * M_PI * ((double)reversed + 0.25) / (double)size, c = cos(angle), s = sin(angle);
            double real = 0, imaginary = 0;
            for (size_t n = size; n-- > 0;) {
                const double next = real * c - imaginary * s + (double)*real_at(samples, n);
                imaginary = real * s + imaginary * c + (double)*imaginary_at(samples, n);
                real = next;
            }
            tally(&sums, *real_at(bins, k), real);
            tally(&sums, *imaginary_at(bins, k), imaginary);
        }
    }
    return sums;
}

static Tally a_join_undoes_the_split_of_plain_c(const Kernel *kernel) {
    static Bins bins[MAX_TRANSFORM / BIN_GROUP], samples[MAX_TRANSFORM / BIN_GROUP];
    Tally sums = {0};
    for (size_t size = CHUNK; size <= MAX_TRANSFORM; size *= 4) {
        fill(bins, size / BIN_GROUP);
        memcpy(samples, bins, sizeof samples);
        for (size_t span = size; span >= CHUNK; span /= 4)
            run_pass(kernel_plain.split, bins, size, span);
        for (size_t span = CHUNK; span <= size; span *= 4)
            run_pass(kernel->join, bins, size, span);
        for (size_t n = 0; n < size; n++) {
            tally(&sums, *real_at(bins, n) / (float)size, *real_at(samples, n));
            tally(&sums, *imaginary_at(bins, n) / (float)size, *imaginary_at(samples, n));
        }
    }
    return sums;
}

static Tally spectra_multiply_as_complex_numbers(const Kernel *kernel) {
    enum { PARTITIONS = 5, GROUPS_IN_ALL = CHUNK_GROUPS * PARTITIONS };
    static Bins windows[GROUPS_IN_ALL], response[2 * GROUPS_IN_ALL], fresh[CHUNK_GROUPS], out[2][CHUNK_GROUPS];
    Tally sums = {0};
    for (size_t count = 1; count <= PARTITIONS; count++) {
        fill(windows, GROUPS_IN_ALL);
        fill(response, 2 * (size_t)GROUPS_IN_ALL);
        fill(fresh, CHUNK_GROUPS);
        const size_t newest = (count + 1) % PARTITIONS;
        kernel->multiply(&(Products){windows, response, PARTITIONS, newest, count}, fresh, out[0], out[1]);
        for (size_t i = 0; i < 2 * (size_t)CHUNK; i++) {
            const size_t side = i / CHUNK, group = i % CHUNK / BIN_GROUP, n = i % BIN_GROUP;
            double real = 0, imaginary = 0;
            for (size_t k = 0; k < count; k++) {
                const Bins *x = &windows[group * PARTITIONS + (newest + k) % PARTITIONS],
                           *y = &response[2 * (group * PARTITIONS + k) + side];
                real += (double)(x->re[n] * y->re[n] - x->im[n] * y->im[n]);
                imaginary += (double)(x->re[n] * y->im[n] + x->im[n] * y->re[n]);
            }
            tally(&sums, out[side][group].re[n], real);
            tally(&sums, out[side][group].im[n], imaginary);
            tally(&sums, windows[group * PARTITIONS + newest].re[n], fresh[group].re[n]);
            tally(&sums, windows[group * PARTITIONS + newest].im[n], fresh[group].im[n]);
        }
    }
    return sums;
}

int main(void) {
#define NAMED(check) #check, (check)
    static const struct {
        const char *name;
        Tally (*run)(const Kernel *);
    } checks[] = {
        {NAMED(taps_equal_a_direct_convolution)},      {NAMED(the_dictionary_sums_its_cascades_and_clears_its_rows)},
        {NAMED(each_post_filter_is_one_long_cascade)}, {NAMED(a_split_evaluates_the_polynomial_at_its_roots)},
        {NAMED(a_join_undoes_the_split_of_plain_c)},   {NAMED(spectra_multiply_as_complex_numbers)}};
    int done = 0, failed = 0;
    for (size_t rank = 0; kernel_available(rank); rank++)
        for (size_t i = 0; i < sizeof checks / sizeof *checks; i++) {
            const Tally sums = checks[i].run(kernel_available(rank));
            const double miss_db = 10 * log10(sums.miss / sums.energy);
            failed += !(miss_db < -100);
            printf("%s %d - %s: %s (%.0f dB)\n", miss_db < -100 ? "ok" : "not ok", ++done, kernel_available(rank)->name,
                   checks[i].name, miss_db);
        }
    printf("1..%d\n", done);
    return failed > 0;
}

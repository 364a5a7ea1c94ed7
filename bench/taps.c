// The tap kernels, beside one scalar tap at a time and the core's peak; and how long a patch takes to build and to
// render.
#include "bench.h"
#include "peak.h"

#include "engine/tails.h"
#include "patch/build.h"

enum { ROUNDS = 15, FRAMES = 8192 };

/// The far taps alone, in ns per frame.
static double taps_ns(const Patch *patch, const Kernel *kernel) {
    History history = {.size = pieces(patch->length + HISTORY_STRETCH, QUANTUM) * QUANTUM};
    history.age = history.size;
    float *noise = noise_new(history.size + HISTORY_STRETCH);
    for (Input input = 0; input < INPUT_COUNT; input++)
        history.rings[input] = noise;
    Arena arena = arena_new(tails_bytes(patch));
    Tails tails = {0};
    tails_init(&tails, patch, &arena);
    double start = 0;
    for (size_t done = 0; done < 2 * (size_t)FRAMES; done += QUANTUM) {
        start = done == FRAMES ? thread_ns() : start;
        tails_work_ahead(&tails, patch, &history, kernel);
        history.sounded = true;
        history_advance(&history);
    }
    const double spent = thread_ns() - start;
    arena_free(&arena);
    free(noise);
    return spent / FRAMES;
}

/// For each frame, one tap after another.
static void scalar_taps(const Tap *taps, size_t count, const float *in, float *out, size_t frames) {
    for (size_t n = 0; n < frames; n++) {
        float sum = out[n];
        for (size_t m = 0; m < count; m++) {
            sum += taps[m].gain * in[taps[m].offset + n];
            __asm__("" : "+r"(m)); // keeps the compiler from making vectors of it
        }
        out[n] = sum;
    }
}

static double peak_per_ns(const Kernel *kernel, const float *noise) {
    const size_t times = 20000;
    const double start = thread_ns();
    require(isfinite(peak_loop(kernel->name)(noise, times)), "the peak loop overflows");
    return (double)times * PEAK_FLOATS / (thread_ns() - start);
}

static Patch *patch_of(const Model *model, const char *pairs) {
    const Settings settings = settings_with(pairs);
    return patch_build(model, &settings.reverb);
}

static void time_building(const Case *subject) {
    const Settings settings = case_settings(subject, "");
    double times[ROUNDS], renderings[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        const double start = thread_ns();
        Patch *patch = patch_build(subject->model, &settings.reverb);
        times[round] = thread_ns() - start;
        patch_free(rendered(patch));
        renderings[round] = thread_ns() - start - times[round];
        patch_free(patch);
    }
    printf("a patch for %s builds in %.1f ms, and renders in %.1f\n", subject->name,
           percentile(times, ROUNDS, 0.5) / 1e6, percentile(renderings, ROUNDS, 0.5) / 1e6);
}

void bench_taps(const Cases *cases) {
    const Model *model = cases->hall->model;
    Patch *hall = patch_of(model, ""), *few = patch_of(model, "stretch=0.4"), *many = patch_of(model, "stretch=4");
    float *noise = noise_new(PEAK_FLOATS);
    printf("\nTaps alone: the %zu of %s\n", hall->tap_count, cases->hall->name);
    printf("%-8s %9s %14s %9s %9s %11s   %zu taps over %zu\n", "", "ns/frame", "times scalar", "G/s", "peak G/s",
           "peak over", many->tap_count, few->tap_count);
    for (size_t rank = 0; kernel_available(rank); rank++) {
        const Kernel *kernel = kernel_available(rank);
        double own[ROUNDS], scalar[ROUNDS], peak[ROUNDS], growth[ROUNDS];
        for (size_t round = 0; round < ROUNDS; round++) {
            own[round] = taps_ns(hall, kernel);
            scalar[round] = taps_ns(hall, &(Kernel){.taps = scalar_taps}) / own[round];
            peak[round] = peak_per_ns(kernel, noise);
            growth[round] = taps_ns(many, kernel) / taps_ns(few, kernel);
        }
        const double ns = percentile(own, ROUNDS, 0.5), rate = (double)hall->tap_count / ns,
                     best = percentile(peak, ROUNDS, 0.5);
        printf("%-8s %9.1f %14.1f %9.1f %9.1f %11.2f   %.1f\n", kernel->name, ns, percentile(scalar, ROUNDS, 0.5), rate,
               best, best / rate, percentile(growth, ROUNDS, 0.5));
    }
    for (size_t c = 0; c < cases->count; c++)
        time_building(&cases->cases[c]);
    patch_free(hall);
    patch_free(few);
    patch_free(many);
    free(noise);
}

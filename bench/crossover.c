// Where taps stop paying: the far taps, beside the same stretch of the response in long FFT partitions. Partitions
// must be rendered and transformed again for every move of a fader, which taps need not.
#include "bench.h"
#include "convolver.h"
#include "taps.h"

#include "engine/engine.h"
#include "patch/build.h"

/// A partition is computed one partition ahead, so it can take over from twice its length on.
enum { LONG_PARTITION = 2048, FAR_START = 2 * LONG_PARTITION, ROUNDS = 9, BLOCKS = 16 };

/// The engine can start one crossfade after another this often.
static const double MOVES_PER_SECOND = 40;

typedef struct {
    double taps_ns, partitions_ns; ///< per frame
    double rebuild_ms;
} Costs;

static Costs measure_once(const Model *model, const Settings *settings, const Sound *response, Convolver *convolver,
                          const float *noise) {
    Patch *patch = patch_build(model, &settings->reverb);
    size_t far_taps = 0;
    for (const TapRun *run = patch->runs; run < patch->runs + patch->slices[FAR_SLICES]; run++)
        for (size_t m = 0; m < run->count; m++)
            far_taps += run->delay - patch->taps[run->first + m].offset >= FAR_START;
    Costs costs = {.taps_ns = taps_ns(patch, kernel_chosen()) * (double)far_taps / (double)patch->tap_count};

    const Mix mix = mix_build(&settings->reverb);
    Engine *engine = engine_new(RATE, kernel_chosen());
    engine_submit(engine, patch, &mix);
    engine_settle(engine);
    for (size_t c = 0; c < CHANNELS; c++) {
        memset(response->channels[c], 0, response->frames * sizeof(float));
        response->channels[c][0] = 1;
    }
    double start = thread_ns();
    engine_process(engine, (const float *const *)response->channels, response->channels, response->frames);
    convolver_load(convolver, response);
    costs.rebuild_ms = (thread_ns() - start) / 1e6;
    engine_free(engine);

    _Alignas(64) float left[LONG_PARTITION], right[LONG_PARTITION];
    start = thread_ns();
    for (size_t block = 0; block < BLOCKS; block++)
        convolver_process(convolver, noise, (float *[]){left, right});
    costs.partitions_ns = (thread_ns() - start) / BLOCKS / LONG_PARTITION;
    return costs;
}

static void compare(const Model *model, const char *pairs, const float *noise) {
    const Settings settings = settings_with(text_of("dry=off; %s", pairs));
    Patch *patch = patch_build(model, &settings.reverb);
    const double length_s = (double)patch->length / RATE;
    const Sound response = sound_of_frames(RATE, larger(patch->length, FAR_START + 1) - FAR_START, CHANNELS);
    patch_free(patch);
    Convolver *convolver = convolver_new(&response, LONG_PARTITION);
    double taps[ROUNDS], partitions[ROUNDS], rebuilds[ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        const Costs costs = measure_once(model, &settings, &response, convolver, noise);
        taps[round] = costs.taps_ns;
        partitions[round] = costs.partitions_ns;
        rebuilds[round] = costs.rebuild_ms;
    }
    convolver_free(convolver);
    const double tap = percentile(taps, ROUNDS, 0.5), still = percentile(partitions, ROUNDS, 0.5),
                 rebuild_ms = percentile(rebuilds, ROUNDS, 0.5);
    const double move_ns = rebuild_ms * 1e6 / RATE;
    printf("%6.2f s %8.0f %11.0f %11.1f %14.0f %13.0f\n", length_s, tap, still, rebuild_ms, still + move_ns,
           still + MOVES_PER_SECOND * move_ns);
}

void bench_crossover(const Cases *cases) {
    static const char *const lengths[] = {"gate=on; gate_time=120",
                                          "gate=on; gate_time=200",
                                          "stretch=0.25",
                                          "stretch=0.5",
                                          "stretch=1",
                                          "stretch=2",
                                          "stretch=4"};
    printf("\nTaps beyond %.0f ms of %s, or partitions of %d in their place: ns per frame on %s\n",
           1000 * FAR_START / RATE, cases->hall->name, LONG_PARTITION, kernel_chosen()->name);
    printf("%8s %8s %11s %11s %14s %13s\n", "length", "taps", "partitions", "rebuild ms", "at 1 move/s", "in a sweep");
    float *noise = noise_new(LONG_PARTITION);
    for (size_t i = 0; i < COUNT(lengths); i++)
        compare(cases->hall->model, lengths[i], noise);
    free(noise);
}

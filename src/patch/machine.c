#include "patch/machine.h"

#include "base/memory.h"
#include "dsp/random.h"
#include "engine/denormals.h"
#include "engine/voice.h"

#include <stdlib.h>
#include <time.h>

/// The least of several tries is taken, as whatever else runs can only add to them.
enum { TRIES = 3 };

/// The noise is longer than the nearer caches, as a long tail is.
enum { NOISE_FRAMES = 1 << 18, TRIAL_TAPS = 32, TRIAL_DEPTH = 8, TRIAL_FRAMES = 8192 };

/// Moving a bank's lanes in and out costs about as much as so many sections.
enum { BANK_OVERHEAD = 4 };

typedef struct {
    const Kernel *kernel;
    float *noise;
    Voice *voice;
    History history;
} Trial;

static double thread_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/// Each of these returns how many units of work it did.
static double try_taps(Trial *trial) {
    _Alignas(64) float out[FAR_BLOCK] = {0};
    Tap taps[TRIAL_TAPS];
    for (size_t m = 0; m < TRIAL_TAPS; m++)
        taps[m] = (Tap){(uint32_t)(m * (RUN_SPAN / TRIAL_TAPS - 1)), 0.1F};
    size_t runs = 0;
    for (size_t start = RUN_SPAN; start + HISTORY_STRETCH < NOISE_FRAMES; start += RUN_SPAN, runs++)
        trial->kernel->taps(taps, TRIAL_TAPS, trial->noise + start, out, FAR_BLOCK);
    return (double)(runs * (TRIAL_TAPS + RUN_OVERHEAD) * FAR_BLOCK);
}

static double try_sections(Trial *trial) {
    static const Section passing[TRIAL_DEPTH];
    SectionState states[TRIAL_DEPTH] = {{{0}}};
    _Alignas(64) float rows[LANES * QUANTUM] = {0}, sums[GROUPS][QUANTUM];
    for (size_t done = 0; done < TRIAL_FRAMES / 4; done += QUANTUM)
        trial->kernel->dictionary(passing, states, TRIAL_DEPTH, rows, QUANTUM, sums);
    return (double)((TRIAL_DEPTH + BANK_OVERHEAD) * TRIAL_FRAMES / 4);
}

static double try_dense(Trial *trial) {
    for (size_t done = 0; done < TRIAL_FRAMES; done += QUANTUM) {
        voice_begin_quantum(trial->voice);
        trial->history.sounded = true;
        history_advance(&trial->history);
    }
    return patch_dense_cost(trial->voice->patch).playing * TRIAL_FRAMES;
}

static double seconds_per_unit(double (*work)(Trial *), Trial *trial) {
    double least = HUGE_VAL;
    for (size_t i = 0; i < TRIES; i++) {
        const double start = thread_seconds(), units = work(trial);
        least = fmin(least, (thread_seconds() - start) / units);
    }
    return least;
}

Machine machine_measure(const Kernel *kernel) {
    Trial trial = {kernel, NEW(float, NOISE_FRAMES)};
    for (size_t n = 0; n < NOISE_FRAMES; n++)
        trial.noise[n] = (float)(random_to_unit(random_at(1, n)) - 0.5);
    trial.history = (History){{trial.noise}, .size = NOISE_FRAMES - HISTORY_STRETCH};
    trial.history.age = trial.history.size;
    Patch *patch = NEW(Patch, 1);
    patch->length = NOISE_FRAMES / 4;
    dense_init(&patch->dense[patch->dense_count++], INPUT_MID, (const float *[]){trial.noise, trial.noise},
               patch->length, 0);
    trial.voice = voice_new(patch, kernel, 0);

    const FloatMode callers_mode = float_mode_flush_denormals();
    for (voice_start(trial.voice, &trial.history); trial.voice->warm_left > 0;)
        try_dense(&trial);
    const Machine machine = {seconds_per_unit(try_taps, &trial), seconds_per_unit(try_sections, &trial),
                             seconds_per_unit(try_dense, &trial)};
    float_mode_set(callers_mode);
    patch_free(voice_free(trial.voice));
    free(trial.noise);
    return machine;
}

float machine_load(const Machine *machine, const Patch *patch, double rate) {
    const DenseCost dense = patch_dense_cost(patch);
    size_t head_taps = 0;
    for (size_t i = 0; i < patch->dense_count; i++)
        head_taps += patch->dense[i].head_counts[0] + patch->dense[i].head_counts[1];
    const double taps_s = machine->tap_s * (double)(patch->tap_count + RUN_OVERHEAD * patch->slices[FAR_SLICES]);
    const size_t sections = patch->banks * (patch->depth + BANK_OVERHEAD) +
                            pieces(patch->tail_count, GROUPS) * (POST_DEPTH + BANK_OVERHEAD);
    const double playing_s = taps_s + machine->tap_s * (double)head_taps + machine->section_s * (double)sections +
                             machine->dense_s * dense.playing;
    const double warming_s = taps_s * QUANTA_PER_BLOCK / WARM_QUANTA +
                             machine->dense_s * dense.warming / (double)(patch_warm_quanta(patch) * QUANTUM);
    return (float)(rate * fmax(playing_s, warming_s));
}

float machine_rendered_load(const Machine *machine, size_t inputs, size_t frames, size_t delay, double rate) {
    return (float)(rate * machine->dense_s * WARMING_EFFORT * (double)inputs * dense_estimate(frames, delay).playing);
}

#include "fit/check.h"

#include "base/memory.h"
#include "base/text.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "fit/texture.h"

#include <stdlib.h>

/// Levels are compared with those within so many frames, as a sudden start may come a little early or late.
enum { NEAR_FRAMES = 3 };

static const double FRAME_S = 0.01, ECHOES_FROM_HZ = 400, ECHOES_TO_HZ = 9000;

/// The recording's unevenness may exceed the model's by this much: where one tone rules, over a broad range, in time.
static const double MOST_TONE = 1.4, MOST_RINGING = 0.4, MOST_ECHO = 0.6;

/// Only a pure tone is steadier in time than noise.
static const double LEAST_ECHO = -0.16;

/// A plate rings a little and a courtyard echoes a little, but only a spring does both, unless a tone rules all.
static const double SPRING_RINGING = 0.2, SPRING_ECHO = 0.15, SPRING_TONE = 2;

/// One echo amid reverberation is a slap if a millisecond holds this share of the room's energy, and this many times
/// what the model's loudest does. One that comes early fuses with the direct sound.
static const double SLAP_SHARE = 0.1, SLAP_BLUR = 2, SLAP_FROM_S = 0.05;

/// An octave may be this far off over a long time, and this far above all that is near it for a moment. Those at the
/// edges of hearing count for less.
static const double MOST_DRIFT_DB = 5, MOST_BURST_DB = 8, EDGE_SHARE = 0.6;

/// Faults that lie this far below the room's energy are not heard: a tone, and the others.
static const double TONE_RANGE_DB = 35, RANGE_DB = 40;

/// Nor is what lies this far below the next octave.
static const double MASKING_DB = 22;

/// The worst of one kind of fault.
typedef struct {
    double size, hz, time_s;
} Fault;

typedef struct {
    Fault tone, drift, burst;
    double ringing, echo;
    bool has_slap;
} Findings;

static double gravity(const Fault *fault) {
    return fabs(fault->size) * (fault->hz < 90 || fault->hz > 11000 ? EDGE_SHARE : 1);
}

static void note(Fault *worst, Fault fault) {
    if (gravity(&fault) > gravity(worst))
        *worst = fault;
}

static void find_tones(const Pair *pair, double room_energy, Findings *findings) {
    size_t count = 0;
    Stretch *wanted = texture_in_frequency(pair, OF_TARGET, &count),
            *got = texture_in_frequency(pair, OF_MODEL, &count);
    Unevenness broad[SUBJECTS] = {{0}};
    for (size_t i = 0; i < count; i++) {
        const double excess = unevenness_of(wanted[i].loudest) - unevenness_of(got[i].loudest);
        if (excess > findings->tone.size && wanted[i].energy > room_energy * db_to_power(-TONE_RANGE_DB))
            findings->tone = (Fault){.size = excess, .hz = wanted[i].peak_hz};
        unevenness_add(&broad[OF_TARGET], wanted[i].broad);
        unevenness_add(&broad[OF_MODEL], got[i].broad);
    }
    findings->ringing = unevenness_of(broad[OF_TARGET]) - unevenness_of(broad[OF_MODEL]);
    free(wanted);
    free(got);
}

/// The energy of both channels in each octave and frame. Adds their unevenness in time to `echoes`.
static PowerGrid measure_octaves(const Pair *pair, Subject subject, size_t bands, Unevenness *echoes) {
    PowerGrid thirds = grid_new(bands, (size_t)ceil((double)pair->frames / pair->rate / FRAME_S), FRAME_S);
    for (size_t c = 0; c < CHANNELS; c++) {
        const Spectrum spectrum = spectrum_of(pair->signals[subject][c], pair->frames, pair->rate);
        for (size_t b = 0; b < bands; b++) {
            const Baseband band = spectrum_band(&spectrum, b, BAND_THIRD, 1.01 / FRAME_S);
            grid_add_band(&thirds, b, &band);
            if (band_hz(b) > ECHOES_FROM_HZ && band_hz(b) < ECHOES_TO_HZ)
                texture_in_time(&band, echoes);
            free(band.samples);
        }
        free(spectrum.bins);
    }
    const PowerGrid octaves = grid_new((bands - 1) / 3, thirds.frames, FRAME_S);
    for (size_t b = 1; b <= 3 * octaves.bands; b++)
        for (size_t t = 0; t < thirds.frames; t++)
            grid_row(&octaves, (b - 1) / 3)[t] +=
                (float)(2 * BAND_WIDTH * band_hz(b) * FRAME_S) * grid_row(&thirds, b)[t];
    free(thirds.cells);
    return octaves;
}

/// By how many dB frame `t` of `loud` exceeds all of `quiet` that is near it, or 0. `unheard` is added to both.
static double excess_db(const float *loud, const float *quiet, size_t frames, size_t t, double unheard) {
    const double near = highest_near(quiet, frames, t, NEAR_FRAMES);
    return power_to_db(fmax(((double)loud[t] + unheard) / (near + unheard), 1));
}

/// Spoils both rows.
static void compare_octave(float *wanted, float *got, size_t frames, double hz, double unheard, Findings *findings) {
    smooth(wanted, frames, 4 / hz / FRAME_S);
    smooth(got, frames, 4 / hz / FRAME_S);
    for (size_t t = 0; t < frames; t++)
        note(&findings->burst, (Fault){excess_db(got, wanted, frames, t, unheard), hz, (double)t * FRAME_S});
    smooth(wanted, frames, fmax(0.1, 25 / hz) / FRAME_S);
    smooth(got, frames, fmax(0.1, 25 / hz) / FRAME_S);
    for (size_t t = 0; t < frames; t++) {
        const double off_db = excess_db(got, wanted, frames, t, unheard) - excess_db(wanted, got, frames, t, unheard);
        note(&findings->drift, (Fault){off_db, hz, (double)t * FRAME_S});
    }
}

/// Adds to both grids what each of the recording's octaves hides of its neighbours.
static void add_masking(PowerGrid *wanted, PowerGrid *got) {
    const PowerGrid maskers = grid_clone(wanted);
    const float share = (float)db_to_power(-MASKING_DB);
    for (size_t octave = 0; octave < maskers.bands; octave++)
        for (size_t t = 0; t < maskers.frames; t++) {
            const float below = octave > 0 ? grid_row(&maskers, octave - 1)[t] : 0;
            const float above = octave + 1 < maskers.bands ? grid_row(&maskers, octave + 1)[t] : 0;
            grid_row(wanted, octave)[t] += share * (below + above);
            grid_row(got, octave)[t] += share * (below + above);
        }
    free(maskers.cells);
}

static void compare_levels(const Pair *pair, size_t bands, double room_energy, Findings *findings) {
    Unevenness echoes[SUBJECTS] = {{0}};
    PowerGrid wanted = measure_octaves(pair, OF_TARGET, bands, &echoes[OF_TARGET]),
              got = measure_octaves(pair, OF_MODEL, bands, &echoes[OF_MODEL]);
    findings->echo = unevenness_of(echoes[OF_TARGET]) - unevenness_of(echoes[OF_MODEL]);
    add_masking(&wanted, &got);
    // As if the room's energy came within a second, shared among its octaves.
    const double unheard = room_energy * FRAME_S / (double)wanted.bands * db_to_power(-RANGE_DB);
    for (size_t octave = 0; octave < wanted.bands; octave++)
        compare_octave(grid_row(&wanted, octave), grid_row(&got, octave), wanted.frames, band_hz(3 * octave + 2),
                       unheard, findings);
    free(wanted.cells);
    free(got.cells);
}

static bool has_slap(const Pair *pair, double split_s, double room_energy) {
    const size_t first = to_frames(fmax(SLAP_FROM_S - split_s, 0), pair->rate);
    const double sharpest = texture_sharpest(pair, OF_TARGET, first);
    return sharpest > SLAP_SHARE * room_energy / CHANNELS &&
           sharpest > SLAP_BLUR * texture_sharpest(pair, OF_MODEL, first);
}

/// Of the recording, without its direct sound.
static double room_energy_of(const Model *model) {
    const size_t direct =
        smaller(to_frames(fmin(model->direct_s, model->split_s), model->rate), model->recorded_frames);
    double energy = 0;
    for (const EarlyPath *path = model->recorded; path < model->recorded + model->recorded_count; path++)
        energy += energy_of(path->samples + direct, model->recorded_frames - direct);
    return energy;
}

static void give_verdict(Model *model, const Findings *found) {
    char *text = model->misfit;
    const double split_s = model->split_s;
    if (found->ringing > SPRING_RINGING && found->echo > SPRING_ECHO && found->tone.size < SPRING_TONE)
        text_format(text, MISFIT_SIZE, "its echoes repeat like a spring's, and noise would blur them");
    else if (found->tone.size > MOST_TONE)
        text_format(text, MISFIT_SIZE, "it rings at %.0f Hz, and noise has no pitch", found->tone.hz);
    else if (found->echo > MOST_ECHO || found->has_slap)
        text_format(text, MISFIT_SIZE, "it has sharp echoes, which noise would smear");
    else if (found->ringing > MOST_RINGING)
        text_format(text, MISFIT_SIZE, "it is made of separate resonances, which noise would blur");
    else if (found->echo < LEAST_ECHO)
        text_format(text, MISFIT_SIZE, "it is a gliding tone, or a sweep that has not been turned into a response");
    else if (gravity(&found->drift) > MOST_DRIFT_DB)
        text_format(text, MISFIT_SIZE, "the model is %.0f dB too %s around %.0f Hz at %.1f s", fabs(found->drift.size),
                    found->drift.size > 0 ? "loud" : "quiet", found->drift.hz, split_s + found->drift.time_s);
    else if (gravity(&found->burst) > MOST_BURST_DB)
        text_format(text, MISFIT_SIZE, "the model has a burst of %.0f dB around %.0f Hz at %.2f s", found->burst.size,
                    found->burst.hz, split_s + found->burst.time_s);
}

void check_model(Model *model, double top_hz) {
    if (model->tail_count == 0)
        return;
    Pair pair = pair_new(model);
    const double room_energy = room_energy_of(model);
    double late_energy = 0;
    for (size_t c = 0; c < CHANNELS; c++)
        late_energy += energy_of(pair.signals[OF_TARGET][c], pair.frames);
    Findings findings = {0};
    compare_levels(&pair, bands_below(top_hz, pair.rate), room_energy, &findings);
    find_tones(&pair, room_energy, &findings);
    findings.has_slap = has_slap(&pair, model->split_s, room_energy);
    pair_free(&pair);
    if (late_energy < room_energy * db_to_power(-TONE_RANGE_DB))
        findings.echo = findings.ringing = 0;
    give_verdict(model, &findings);
}

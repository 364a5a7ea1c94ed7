#include "engine/freezer.h"

#include "base/memory.h"
#include "dsp/units.h"

/// A longer grain holds a chord more purely, but reaches further back. The level is that of the last part alone.
static const double GRAIN_S = 0.25, LEVEL_S = 0.08;

/// Short enough for a panic to be over in the time of a fade.
static const double GLIDE_S = 0.002;

/// A pitch becomes a narrow band of noise, whose level wanders. The gain leans against that, so slowly and by so much
/// at most.
static const double STEADYING_S = 0.12;
static const float MOST_STEADIED = 2;

/// `wet` can raise a frozen sound by so much, and no more: it may have been caught from a louder preset's tail.
static const float MOST_RAISED = 4;

static size_t silence_frames(const Freezer *freezer) {
    return freezer->grid + QUANTUM;
}

/// How far a tap travels before it starts again as another pulse.
static size_t journey_frames(const Freezer *freezer) {
    return silence_frames(freezer) + freezer->quanta * QUANTUM;
}

static Freezer freezer_sized(double rate) {
    const size_t quanta = to_frames(GRAIN_S, rate) / QUANTUM;
    return (Freezer){.quanta = quanta, .rate = rate, .grid = quanta * QUANTUM / FREEZE_PULSES};
}

static size_t grain_bytes(const Freezer *freezer) {
    return arena_piece((journey_frames(freezer) + silence_frames(freezer)) * sizeof(float));
}

size_t freezer_bytes(double rate) {
    const Freezer freezer = freezer_sized(rate);
    return freezer.quanta * sizeof(Stereo) + (1 + COUNT(freezer.frozen) * CHANNELS) * grain_bytes(&freezer);
}

void freezer_init(Freezer *freezer, double rate, Arena *arena) {
    *freezer = freezer_sized(rate);
    const size_t frames = freezer->quanta * QUANTUM;
    freezer->recent = arena_take(arena, freezer->quanta * sizeof(Stereo));
    freezer->window = arena_take(arena, frames * sizeof(float));
    for (size_t n = 0; n < frames; n++)
        freezer->window[n] = (float)square(sin(M_PI * ((double)n + 0.5) / (double)frames));
    for (size_t i = 0; i < COUNT(freezer->frozen); i++)
        for (size_t c = 0; c < CHANNELS; c++)
            freezer->frozen[i].grain[c] = arena_take(arena, grain_bytes(freezer));
}

static void draw_pulse(Freezer *freezer, Frozen *frozen, size_t m, size_t place) {
    const uint64_t bits = random_bits(&freezer->random);
    frozen->places[m] = (uint32_t)place;
    frozen->taps[m] = (Tap){(uint32_t)(place + (uint32_t)(bits >> 32) % freezer->grid), bits & 1 ? -1.0F : 1.0F};
}

/// Fills the grain. Returns the gain at which its pulses have the power that the output had last.
static float fill_grain(const Freezer *freezer, Frozen *frozen) {
    const size_t last_quanta = to_frames(LEVEL_S, freezer->rate) / QUANTUM;
    float energies[QUANTUM] = {0}, last_energies[QUANTUM] = {0};
    for (size_t q = 0; q < freezer->quanta; q++)
        for (size_t c = 0; c < CHANNELS; c++) {
            const float *restrict heard = freezer->recent[(freezer->next + q) % freezer->quanta].channels[c];
            const float *restrict window = freezer->window + q * QUANTUM,
                                  is_last = q + last_quanta >= freezer->quanta ? 1.0F : 0.0F;
            float *restrict grain = frozen->grain[c] + silence_frames(freezer) + q * QUANTUM;
            for (size_t n = 0; n < QUANTUM; n++) {
                grain[n] = heard[n] * window[n];
                energies[n] += grain[n] * grain[n];
                last_energies[n] += is_last * heard[n] * heard[n];
            }
        }
    double energy = NO_POWER, power = 0;
    for (size_t n = 0; n < QUANTUM; n++) {
        energy += (double)energies[n];
        power += (double)last_energies[n] / (double)(last_quanta * QUANTUM);
    }
    frozen->power = frozen->caught_power = (float)power;
    return (float)sqrt(power / energy * (double)journey_frames(freezer) / FREEZE_PULSES);
}

REALTIME void freezer_hush(Freezer *freezer) {
    freezer->frozen[0].level = freezer->frozen[1].level = 0;
    freezer->is_held = false;
}

REALTIME void freezer_catch(Freezer *freezer, const Mix *mix) {
    freezer_hush(freezer);
    freezer->newest = 1 - freezer->newest;
    Frozen *frozen = &freezer->frozen[freezer->newest];
    const float gain = fill_grain(freezer, frozen);
    for (size_t c = 0; c < CHANNELS; c++) // so that `level` means the same for every grain
        for (size_t n = silence_frames(freezer); n < journey_frames(freezer); n++)
            frozen->grain[c][n] *= gain;
    for (size_t m = 0; m < FREEZE_PULSES; m++)
        draw_pulse(freezer, frozen, m, m * journey_frames(freezer) / FREEZE_PULSES);
    frozen->level = frozen->thaw = 1;
    frozen->glide = (Glide){{0}};
    freezer->is_held = freezer->is_sounding = frozen->is_sounding = true;
    freezer->caught_wet = mix->wet;
}

REALTIME void freezer_follow(Freezer *freezer, const Mix *mix) {
    Frozen *frozen = &freezer->frozen[freezer->newest];
    if (!freezer->is_held)
        return;
    freezer->is_held = mix->freeze;
    if (!mix->freeze)
        frozen->thaw = (float)db_to_gain(-60 / fmax((double)mix->thaw_s * freezer->rate, QUANTUM));
    else if (freezer->caught_wet > 0)
        frozen->level = fminf(mix->wet / freezer->caught_wet, MOST_RAISED);
}

/// The gain that brings the last moments, up to `sound`, to the power that was caught.
static float steadying_gain(Frozen *frozen, const Stereo *sound, double rate) {
    float energy = 0;
    for (size_t n = 0; n < QUANTUM; n++)
        energy += sound->channels[0][n] * sound->channels[0][n] + sound->channels[1][n] * sound->channels[1][n];
    frozen->power += (float)(1 / (STEADYING_S * rate)) * (energy - QUANTUM * frozen->power);
    return frozen->power > 0 ? fminf(sqrtf(frozen->caught_power / frozen->power), MOST_STEADIED) : 1;
}

static void add_frozen(Freezer *freezer, Frozen *frozen, const Kernel *kernel) {
    Stereo sound = {{{0}}};
    for (size_t c = 0; c < CHANNELS; c++)
        kernel->taps(frozen->taps, FREEZE_PULSES, frozen->grain[c], sound.channels[c], QUANTUM);
    for (size_t m = 0; m < FREEZE_PULSES; m++) {
        frozen->taps[m].offset += QUANTUM;
        frozen->places[m] += QUANTUM;
        if (frozen->places[m] >= journey_frames(freezer))
            draw_pulse(freezer, frozen, m, frozen->places[m] - journey_frames(freezer));
    }
    float gains[QUANTUM];
    const float pace = (float)(1 / (GLIDE_S * freezer->rate)),
                steadying = steadying_gain(frozen, &sound, freezer->rate);
    for (size_t n = 0; n < QUANTUM; n++) {
        frozen->level *= frozen->thaw;
        gains[n] = glide_step(&frozen->glide, steadying * frozen->level, pace);
    }
    stereo_fade(&sound, gains, 0, 1);
    stereo_add(&freezer->quantum, &sound, 1);
    const bool is_held = freezer->is_held && frozen == &freezer->frozen[freezer->newest];
    frozen->is_sounding = is_held || higher(frozen->level, gains[QUANTUM - 1]) > 1e-6F;
}

REALTIME void freezer_begin_quantum(Freezer *freezer, const Kernel *kernel) {
    if (!freezer->is_sounding)
        return;
    freezer->quantum = (Stereo){{{0}}};
    freezer->is_sounding = freezer->frozen[0].is_sounding || freezer->frozen[1].is_sounding;
    for (size_t i = 0; i < COUNT(freezer->frozen); i++)
        if (freezer->frozen[i].is_sounding)
            add_frozen(freezer, &freezer->frozen[i], kernel);
}

REALTIME void freezer_play(Freezer *freezer, Span span, Stereo *wet) {
    if (freezer->is_sounding)
        stereo_add(wet, &freezer->quantum, 1);
    for (size_t c = 0; c < CHANNELS; c++)
        for (size_t n = span.start; n < span.end; n++)
            freezer->recent[freezer->next].channels[c][n] = wet->channels[c][n];
    if (span.end == QUANTUM)
        freezer->next = freezer->next + 1 < freezer->quanta ? freezer->next + 1 : 0;
}

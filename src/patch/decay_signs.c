#include "patch/decay_signs.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "patch/pulses.h"

#include <stdlib.h>

enum {
    MAX_OCTAVES = 5,
    FOLLOWED_OCTAVES = 3,
    MAX_SAMPLES = 768, ///< of one octave; in what lasts longer, luck evens out
    MAX_BLOCKS = 48,
    REACH = 8,   ///< the samples that one pulse adds to
    PHASES = 64, ///< the places between two samples at which the answer to a pulse is tabled
    PROBES = 16, ///< frequencies that this answer is made of
    PASSES = 2,
    SCATTER = 7919, ///< pulses are visited so far apart, a prime, so that no part of a block takes all its correction
};

static const double LOWEST_HZ = 62.5;

/// An octave's analytic signal is sampled so many times in a period of its middle frequency.
static const double SAMPLES_PER_PERIOD = 1.06;

/// Energy is matched in blocks of the room's own time: at least so many periods and seconds long, and growing.
static const double BLOCK_PERIODS = 3, BLOCK_S = 0.02, BLOCK_GROWTH = 1.0 / 6;

/// How far below and above its mean energy a block is followed.
static const double LEAST_LUCK = 0.03, MOST_LUCK = 10;

typedef struct {
    float re[REACH], im[REACH];
} Answer;

/// One octave of one tail, as its pulses sound together.
typedef struct {
    double hz;
    Answer answers[PHASES];
    float complex filters[MAX_FILTERS];

    double frames_to_samples;
    float re[MAX_SAMPLES + REACH], im[MAX_SAMPLES + REACH]; ///< from REACH / 2 samples before the split
    uint8_t blocks[MAX_SAMPLES + REACH];
    size_t lengths[MAX_BLOCKS];
    double energies[MAX_BLOCKS];
    double wanted[MAX_BLOCKS]; ///< at first the mean over all signs
} Octave;

/// Tables what the post-filter leaves of the octave, without its phase, under a window.
static void octave_tune(Octave *octave, const Tail *tail, double hz, double rate) {
    *octave = (Octave){.hz = hz, .frames_to_samples = SAMPLES_PER_PERIOD * hz / rate};
    for (size_t q = 0; q < tail->filter_count; q++)
        octave->filters[q] = (float complex)cascade_response(&tail->filters[q], hz / rate);
    double complex sum[REACH * PHASES] = {0};
    for (size_t p = 0; p < PROBES; p++) {
        const double ratio = blend(M_SQRT1_2, M_SQRT2, ((double)p + 0.5) / PROBES);
        const double turn = 2 * M_PI * ratio / SAMPLES_PER_PERIOD / PHASES;
        const double complex step = cexp(CMPLX(0, turn));
        double complex wave = sqrt(cascade_power(&tail->post, biquad_probe(ratio * hz / rate))) *
                              cexp(CMPLX(0, -turn * REACH * PHASES / 2));
        for (size_t n = 0; n < COUNT(sum); n++, wave *= step)
            sum[n] += wave;
    }
    for (size_t n = 0; n < COUNT(sum); n++) {
        const double window = raised_cosine(3 * (double)smaller(n, COUNT(sum) - n) / (REACH * PHASES));
        Answer *answer = &octave->answers[PHASES - 1 - n % PHASES];
        answer->re[n / PHASES] = (float)(window * creal(sum[n]));
        answer->im[n / PHASES] = (float)(window * cimag(sum[n]));
    }
}

/// What a pulse adds to the octave, from sample `*first` on. Returns false if that lies beyond the samples.
static bool answer_to(const Octave *octave, const Pulse *pulse, size_t *first, Answer *answer) {
    const size_t place = (size_t)(pulse->frame * octave->frames_to_samples * PHASES);
    *first = place / PHASES;
    if (*first >= MAX_SAMPLES)
        return false;
    const Answer *unit = &octave->answers[place % PHASES];
    const float re = pulse->gain * crealf(octave->filters[pulse->filter]);
    const float im = pulse->gain * cimagf(octave->filters[pulse->filter]);
    for (size_t i = 0; i < REACH; i++) {
        answer->re[i] = re * unit->re[i] - im * unit->im[i];
        answer->im[i] = re * unit->im[i] + im * unit->re[i];
    }
    return true;
}

static double power_of(float re, float im) {
    return square(re) + square(im);
}

static void octave_hear(Octave *octave, const PulseList *list, double stretch) {
    for (size_t b = 0; b < MAX_BLOCKS; b++) {
        octave->energies[b] = octave->wanted[b] = 0;
        octave->lengths[b] = 0;
    }
    double end_s = 0;
    size_t passed = 0;
    for (size_t n = 0; n < MAX_SAMPLES + REACH; n++) {
        const double room_s = (double)(n - smaller(n, REACH / 2 - 1)) / SAMPLES_PER_PERIOD / octave->hz / stretch;
        for (; end_s <= room_s && passed < MAX_BLOCKS; passed++)
            end_s += fmax(fmax(BLOCK_PERIODS / octave->hz, BLOCK_S), end_s * BLOCK_GROWTH);
        octave->blocks[n] = (uint8_t)(passed - 1);
        octave->lengths[passed - 1] += n >= REACH / 2 - 1 && n < MAX_SAMPLES;
        octave->re[n] = octave->im[n] = 0;
    }
    size_t first = 0;
    Answer answer;
    for (size_t m = 0; m < list->count && answer_to(octave, &list->pulses[m], &first, &answer); m++)
        for (size_t i = 0; i < REACH; i++) {
            octave->re[first + i] += answer.re[i];
            octave->im[first + i] += answer.im[i];
            octave->wanted[octave->blocks[first + i]] += power_of(answer.re[i], answer.im[i]);
        }
    for (size_t n = 0; n < MAX_SAMPLES + REACH; n++)
        octave->energies[octave->blocks[n]] += power_of(octave->re[n], octave->im[n]);
}

/// Hears `list`, and wants of each block `lift` times the power that it has with the room's `own` pulses.
static void octave_follow(Octave *octave, const PulseList *own, const PulseList *list, double stretch, double lift) {
    octave_hear(octave, own, 1);
    double powers[MAX_BLOCKS];
    for (size_t b = 0; b < MAX_BLOCKS; b++)
        powers[b] = octave->lengths[b] > 0 ? lift * octave->energies[b] / (double)octave->lengths[b] : 0;
    octave_hear(octave, list, stretch);
    for (size_t b = 0; b < MAX_BLOCKS; b++)
        if (powers[b] > 0)
            octave->wanted[b] = clamp(powers[b] * (double)octave->lengths[b], LEAST_LUCK * octave->wanted[b],
                                      MOST_LUCK * octave->wanted[b]);
}

/// Too much and too little cost alike, in dB.
static double mismatch(double energy, double wanted) {
    return wanted > 0 ? square(energy - wanted) / (wanted * fmax(energy, 1e-3 * wanted)) : 0;
}

/// What a flip of the pulse would add to the mismatch. It is carried out if `for_good`.
static double octave_flip(Octave *octave, const Pulse *pulse, bool for_good) {
    size_t first = 0;
    Answer own;
    if (!answer_to(octave, pulse, &first, &own))
        return 0;
    float *re = octave->re + first, *im = octave->im + first;
    double cost = 0, change = 0;
    for (size_t i = 0; i < REACH; i++) {
        change +=
            4 * ((double)own.re[i] * (double)(own.re[i] - re[i]) + (double)own.im[i] * (double)(own.im[i] - im[i]));
        const size_t b = octave->blocks[first + i];
        if (i + 1 < REACH && octave->blocks[first + i + 1] == b)
            continue;
        cost += mismatch(octave->energies[b] + change, octave->wanted[b]) -
                mismatch(octave->energies[b], octave->wanted[b]);
        octave->energies[b] += for_good ? change : 0;
        change = 0;
    }
    for (size_t i = 0; for_good && i < REACH; i++) {
        re[i] -= 2 * own.re[i];
        im[i] -= 2 * own.im[i];
    }
    return cost;
}

static void flip_what_helps(Octave *octaves, size_t count, PulseList *list) {
    const size_t pulses = list->count, scatter = pulses % SCATTER ? SCATTER : 1;
    for (size_t visit = 0; pulses > 0 && visit < PASSES * pulses; visit++) {
        Pulse *pulse = &list->pulses[visit * scatter % pulses];
        double cost = 0;
        for (size_t o = 0; o < count; o++)
            cost += octave_flip(&octaves[o], pulse, false);
        if (!(cost < 0))
            continue;
        for (size_t o = 0; o < count; o++)
            octave_flip(&octaves[o], pulse, true);
        pulse->gain = -pulse->gain;
    }
}

/// A tail's pulses with nothing but a stretch, as far as any octave is sampled. Their frames count from the split.
static PulseList stretched_pulses(const Model *model, size_t t, double stretch, double room_s) {
    const ReverbSettings reverb = {.stretch = stretch, .alpha = 1};
    Shape shape = shape_of(model, &reverb);
    shape.room_s = fmax(shape.room_s, room_s);
    shape.end_s = fmin(shape.end_s, model->split_s + MAX_SAMPLES / SAMPLES_PER_PERIOD / LOWEST_HZ);
    const PulseList list = pulses_make(&model->tails[t], &shape);
    const size_t split = to_frames(model->split_s, model->rate);
    for (Pulse *pulse = list.pulses; pulse < list.pulses + list.count; pulse++)
        pulse->frame -= (uint32_t)smaller(pulse->frame, split);
    return list;
}

static double summed_power(const Tail *tail) {
    double sum = NO_POWER;
    for (size_t i = 0; i < tail->frame_count; i++)
        sum += square(tail->gains[i]) * tail_frame_energy(tail, i);
    return sum;
}

static void store_signs(Tail *tail, const PulseList *list) {
    tail->sign_count = list->count > 0 ? (size_t)list->pulses[list->count - 1].segment + 1 : 0;
    free(tail->negative);
    tail->negative = NEW(bool, tail->sign_count);
    for (size_t m = 0; m < tail->sign_count; m++) // also for silent segments, which a modification may fill
        tail->negative[m] = random_at(~tail->seed, m) & 1;
    for (const Pulse *pulse = list->pulses; pulse < list->pulses + list->count; pulse++)
        tail->negative[pulse->segment] = pulse->gain < 0;
}

void signs_choose(Model *stand_in, const Model *room, const Shape *shape, double top_hz) {
    const double stretch = shape->reverb->stretch;
    const size_t count = (size_t)clamp(round(log2(top_hz / LOWEST_HZ)) + 1, 1, MAX_OCTAVES);
    Octave *octaves = NEW(Octave, count);
    for (size_t t = 0; t < room->tail_count; t++) {
        stand_in->tails[t].sign_count = 0;
        const PulseList own = stretched_pulses(room, t, 1, 0);
        PulseList list = stretched_pulses(stand_in, t, stretch, shape->room_s);
        const double lift = summed_power(&stand_in->tails[t]) / summed_power(&room->tails[t]);
        for (size_t o = 0; o < count; o++) {
            Octave *octave = &octaves[o];
            octave_tune(octave, &room->tails[t], LOWEST_HZ * exp2((double)o), room->rate);
            if (o < FOLLOWED_OCTAVES)
                octave_follow(octave, &own, &list, stretch, lift);
            else
                octave_hear(octave, &list, stretch);
        }
        flip_what_helps(octaves, count, &list);
        store_signs(&stand_in->tails[t], &list);
        free(own.pulses);
        free(list.pulses);
    }
    free(octaves);
}

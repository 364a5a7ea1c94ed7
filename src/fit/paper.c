#include "fit/paper.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/fft.h"
#include "dsp/least_squares.h"
#include "dsp/lpc.h"
#include "dsp/statistics.h"
#include "dsp/units.h"
#include "model/defaults.h"

#include <stdlib.h>
#include <string.h>

enum { POST_ORDER = 10, DICTIONARY_ORDER = 2, FVN_ORDER = 10 };

/// Two poles would spend themselves on treble that has died, and miss the bass. The paper's recordings had a noise
/// floor that kept them from it, and a denoised one is given this in its place.
static const double DICTIONARY_FLOOR = 0.005;

/// A short-time Fourier transform with Hann windows that overlap by half.
typedef struct {
    const float *signal;
    size_t frames;
    size_t hop, count;
    size_t size, bins; ///< of the transform
    float *piece;      ///< the frame that was cut last
    float complex *spectrum;
    double *magnitudes; ///< of the frame that was analysed last; about 1 for white noise of unit power
    fftwf_plan plan;
} Stft;

static Stft stft_new(const float *signal, size_t frames, size_t hop) {
    const size_t size = fft_good_size(larger(2 * hop, 256)), bins = size / 2 + 1;
    return (Stft){signal,
                  frames,
                  hop,
                  pieces(frames, hop),
                  size,
                  bins,
                  NEW(float, size),
                  NEW(float complex, bins),
                  NEW(double, bins),
                  fft_plan(FFT_REAL_FORWARD, size)};
}

static void stft_free(Stft *stft) {
    fft_plan_free(stft->plan);
    free(stft->piece);
    free(stft->spectrum);
    free(stft->magnitudes);
}

/// Windows a frame. Before its start the signal is mirrored, so that the first frame has its full power.
static const float *stft_cut(Stft *stft, size_t frame) {
    const size_t length = 2 * stft->hop, lead = stft->hop / 2;
    const double scale = 1 / sqrt(0.375 * (double)length);
    for (size_t n = 0; n < length; n++) {
        const size_t shifted = frame * stft->hop + n, at = shifted < lead ? lead - 1 - shifted : shifted - lead;
        const double window = square(sin(M_PI * ((double)n + 0.5) / (double)length));
        stft->piece[n] = at < stft->frames ? stft->signal[at] * (float)(window * scale) : 0;
    }
    return stft->piece;
}

static const double *stft_analyse(Stft *stft, size_t frame) {
    stft_cut(stft, frame);
    fftwf_execute_dft_r2c(stft->plan, stft->piece, stft->spectrum);
    for (size_t k = 0; k < stft->bins; k++)
        stft->magnitudes[k] = sqrtf(bin_power(stft->spectrum[k]));
    return stft->magnitudes;
}

static double bin_probe(const Stft *stft, size_t bin) {
    return biquad_probe((double)bin / (double)stft->size);
}

static Biquad dc_blocker(double frequency) {
    return (Biquad){.b1 = -1, .a1 = -exp(-2 * M_PI * frequency)};
}

/// The first-order DC blocker that best explains the bass of the whitened first frame.
static Biquad fit_dc_blocker(Stft *white, double rate) {
    const double *magnitudes = stft_analyse(white, 0);
    const size_t top = smaller((size_t)(1000 / rate * (double)white->size) + 2, white->bins);
    Biquad best = dc_blocker(10 / rate);
    double least = HUGE_VAL;
    for (int step = 0; step <= 20; step++) {
        const Cascade candidate = {1, 1, {dc_blocker(10 * exp2(step / 4.0) / rate)}};
        double sum = 0, squares = 0, weight = 0; // of the error in dB, with each octave counting the same
        for (size_t k = 1; k < top; k++) {
            const double miss = power_to_db(square(magnitudes[k]) / cascade_power(&candidate, bin_probe(white, k)));
            sum += miss / (double)k;
            squares += square(miss) / (double)k;
            weight += 1 / (double)k;
        }
        if (squares - square(sum) / weight < least) {
            least = squares - square(sum) / weight;
            best = candidate.sections[0];
        }
    }
    return best;
}

/// The all-pole filter of one frame, with unit energy.
static Cascade frame_filter(Stft *white, size_t frame, size_t order) {
    enum { POINTS = 4096 };
    Cascade filter =
        lpc_fit(stft_cut(white, frame), 2 * white->hop, order, order == DICTIONARY_ORDER ? DICTIONARY_FLOOR : 0);
    double energy = 0;
    for (size_t i = 0; i < POINTS; i++)
        energy += cascade_power(&filter, biquad_probe(((double)i + 0.5) / (2 * POINTS))) / POINTS;
    filter.gain = 1 / sqrt(energy);
    return filter;
}

/// Takes the dictionary from frames that are spaced logarithmically in time.
static void pick_dictionary(Tail *tail, Stft *white) {
    for (size_t q = 0, frame = 0; q < tail->filter_count; q++, frame++) {
        const double spaced = pow((double)white->count, (double)q / (double)larger(tail->filter_count - 1, 1));
        frame = smaller(larger(frame, (size_t)lround(spaced) - 1), white->count - 1);
        tail->filters[q] = frame_filter(white, frame, DICTIONARY_ORDER);
    }
}

/// Fits the filters' magnitudes to each frame's by NNLS; the activations' sum is the gain, and their shares the
/// probabilities.
static void solve_probabilities(Tail *tail, Stft *white) {
    const size_t count = tail->filter_count;
    double *magnitudes = NEW(double, white->bins *count), *gram = NEW(double, count *count), moment[MAX_FILTERS] = {0};
    for (size_t k = 0; k < white->bins; k++) {
        for (size_t q = 0; q < count; q++)
            magnitudes[k * count + q] = sqrt(cascade_power(&tail->filters[q], bin_probe(white, k)));
        least_squares_add(gram, moment, count, magnitudes + k * count, 0, 1);
    }
    for (size_t i = 0; i < tail->frame_count; i++) {
        const double *target = stft_analyse(white, i);
        double activations[MAX_FILTERS], gain = 0;
        memset(moment, 0, sizeof moment);
        for (size_t k = 0; k < white->bins; k++)
            for (size_t q = 0; q < count; q++)
                moment[q] += magnitudes[k * count + q] * target[k];
        least_squares_non_negative(gram, moment, count, activations);
        for (size_t q = 0; q < count; q++)
            gain += activations[q];
        for (size_t q = 0; q < count; q++)
            tail->probabilities[i * count + q] = (float)(gain > 0 ? activations[q] / gain : q == 0);
        tail->gains[i] = (float)gain;
    }
    free(magnitudes);
    free(gram);
}

/// Filtered velvet noise: each frame has its own filter, so the probability matrix is diagonal.
static void fill_diagonal(Tail *tail, Stft *white) {
    for (size_t i = 0; i < tail->frame_count; i++) {
        tail->filters[i] = frame_filter(white, i, FVN_ORDER);
        tail->probabilities[i * tail->filter_count + i] = 1;
        tail->gains[i] = (float)sqrt(energy_of(stft_cut(white, i), 2 * white->hop));
    }
}

/// The paper leaves the overall level open. The tail gets the energy of its target.
static void match_energy(Tail *tail, const Stft *stft, double wanted) {
    double energies[MAX_FILTERS] = {0}, energy = NO_POWER;
    for (size_t k = 0; k < stft->bins; k++) {
        const double probe = bin_probe(stft, k), post = cascade_power(&tail->post, probe) / (double)stft->bins;
        for (size_t q = 0; q < tail->filter_count; q++)
            energies[q] += post * cascade_power(&tail->filters[q], probe);
    }
    for (size_t i = 0; i < tail->frame_count; i++)
        for (size_t q = 0; q < tail->filter_count; q++)
            energy += square(tail->gains[i]) * tail->frame_s * (double)tail->probabilities[i * tail->filter_count + q] *
                      energies[q];
    for (size_t i = 0; i < tail->frame_count; i++)
        tail->gains[i] *= (float)sqrt(wanted / energy);
}

static size_t choose_hop(const Late *late, const RoomSettings *room) {
    const size_t hop = to_frames(room->window_ms / 2000, late->rate);
    if (room->method != METHOD_FVN)
        return hop;
    return room->filters ? larger(pieces(late->frames, room->filters), 8)
                         : larger(hop, pieces(late->frames, MAX_FILTERS));
}

void paper_fit(Model *model, const Late *late, const LatePart *part, const RoomSettings *room) {
    float *whitened = CLONE(float, part->samples, late->frames);
    Stft white = stft_new(whitened, late->frames, choose_hop(late, room));
    const bool is_fvn = room->method == METHOD_FVN;
    Tail *tail =
        model_add_tail(model, is_fvn ? white.count : room->filters, white.count, (double)white.hop / late->rate);

    tail->post = lpc_fit(stft_cut(&white, 0), 2 * white.hop, POST_ORDER, 0);
    const Cascade pre = cascade_inverse(&tail->post);
    cascade_filter(&pre, whitened, late->frames);
    tail->post.sections[tail->post.count++] = fit_dc_blocker(&white, late->rate);
    if (is_fvn) {
        fill_diagonal(tail, &white);
    } else {
        pick_dictionary(tail, &white);
        solve_probabilities(tail, &white);
    }
    match_energy(tail, &white, energy_of(part->samples, late->frames));
    stft_free(&white);
    free(whitened);

    tail->input = part->input;
    tail->outputs[0] = part->outputs[0];
    tail->outputs[1] = part->is_mono ? 0 : part->outputs[1];
    tail_thin_linearly(tail, room, 1);
    tail_take_settings(tail, room, model->tail_count - 1);
    if (part->is_mono) {
        Tail *right = model_copy_tail(model, tail);
        right->outputs[0] = 0;
        right->outputs[1] = part->outputs[1];
        tail_take_settings(right, room, model->tail_count - 1);
    }
}

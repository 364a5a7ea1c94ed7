#include "model/dark_velvet.h"

#include "base/memory.h"
#include "dsp/equaliser.h"
#include "dsp/units.h"
#include "model/defaults.h"

enum { WIDTHS = 16, FRAMES = 200 };
static const double DECAY_S = 1.8;

/// A square pulse of `width` frames. Its running sum has zeros at every `width`th root of unity but 1; they are
/// taken in strides of the golden angle, so that no partial product grows large.
static Cascade square_pulse(size_t width) {
    Cascade pulse = CASCADE_FLAT;
    const size_t pairs = (width - 1) / 2;
    bool used[MAX_SECTIONS] = {false};
    for (size_t i = 0; i < pairs; i++) {
        size_t pair = (size_t)(fmod(0.5 + (double)i * 0.6180339887, 1) * (double)pairs);
        while (used[pair])
            pair = (pair + 1) % pairs;
        used[pair] = true;
        pulse.sections[pulse.count++] =
            (Biquad){.b1 = -2 * cos(2 * M_PI * (double)(pair + 1) / (double)width), .b2 = 1};
    }
    if (width % 2 == 0)
        pulse.sections[pulse.count++] = (Biquad){.b1 = 1};
    return pulse;
}

void dark_velvet_fill(Model *model, const RoomSettings *room) {
    RoomSettings full = room_with_defaults(room, METHOD_PAPER);
    full.assignment = room->assignment == ASSIGN_AUTO ? ASSIGN_NAIVE : room->assignment; // any width, evenly
    const double widest_s = fmin(WIDTHS / 48000.0, 1 / fmax(full.density_start, full.density_end));
    const double widest = clamp(round(widest_s * model->rate), 1, 2 * MAX_SECTIONS);
    model->split_s = NEAREST_PULSE / model->rate; // there is no early part
    model->tail_s = DECAY_S;
    for (size_t c = 0; c < CHANNELS; c++) {
        Tail *tail = model_add_tail(model, WIDTHS, FRAMES, DECAY_S / FRAMES);
        tail_take_settings(tail, &full, c);
        tail_thin_linearly(tail, &full, 1);
        tail->outputs[c] = 1;
        tail->pulse_width_s = widest / model->rate;
        equaliser_add_limits(&tail->post, TOP_HZ, model->rate);
        for (size_t q = 0; q < WIDTHS; q++)
            tail->filters[q] = square_pulse((size_t)ceil(widest * (double)(q + 1) / WIDTHS));
        for (size_t i = 0; i < FRAMES; i++) {
            tail->gains[i] = (float)db_to_gain(-60 * ((double)i + 0.5) / FRAMES);
            for (size_t q = 0; q < WIDTHS; q++)
                tail->probabilities[i * WIDTHS + q] = 1.0F / WIDTHS;
        }
    }
}

#include "patch/shape.h"

#include "dsp/units.h"

static const double USUAL_TEMPO = 120;
static const double LONGEST_GATE_S = 4, SHORTEST_GATE_S = 0.02;
static const double FULL_RISE_DB = 30; ///< at flatten = 2
static const double LIMIT_FADE_S = 2;  ///< for a tail that is stretched past the longest

double level_gain(double db) {
    return db > OFF_DB ? db_to_gain(db) : 0;
}

static double beats_or(double beats, double ms, double tempo) {
    return beats > 0 ? beats * 60 / (tempo > 0 ? tempo : USUAL_TEMPO) : ms / 1000;
}

double shape_gate_s(const ReverbSettings *reverb) {
    return clamp(beats_or(reverb->gate_beats, reverb->gate_ms, reverb->tempo), SHORTEST_GATE_S, LONGEST_GATE_S);
}

double shape_predelay_s(const ReverbSettings *reverb) {
    return fmin(beats_or(reverb->predelay_beats, reverb->predelay_ms, reverb->tempo), MAX_PREDELAY_S);
}

Shape shape_of(const Model *model, const ReverbSettings *reverb) {
    Shape shape = {
        .model = model,
        .reverb = reverb,
        .predelay_s = shape_predelay_s(reverb),
        .gate_s = reverb->gate ? shape_gate_s(reverb) : (double)INFINITY,
        .release_s = reverb->gate_release_ms / 1000,
        .room_s = (double)model->early_frames / model->rate,
        .flatten = model->tail_count > 0 ? reverb->flatten : 0,
    };
    if (model->tail_count > 0)
        shape.room_s = fmax(shape.room_s, model->split_s + model->tail_s * reverb->stretch);
    // A flattened burst lasts until the gate, however short the room is.
    const bool outlasts = reverb->gate && shape.flatten > 0;
    shape.end_s = fmin(shape.gate_s + shape.release_s, outlasts ? (double)INFINITY : shape.room_s);
    shape.end_s = fmin(shape.end_s, model->split_s + MAX_TAIL_S);
    return shape;
}

double shape_envelope(const Shape *shape, double time_s) {
    const Envelope *envelope = &shape->reverb->envelope;
    return envelope->count ? level_gain(interpolate(envelope->ms, envelope->db, envelope->count, time_s * 1000)) : 1;
}

static double closing_gain(const Shape *shape, double source_s) {
    double gain = 1;
    if (source_s > shape->gate_s)
        gain = shape->release_s > 0 ? 1 - raised_cosine((source_s - shape->gate_s) / shape->release_s) : 0;
    const double limit_s = shape->model->split_s + MAX_TAIL_S;
    return shape->room_s > limit_s ? gain * raised_cosine((limit_s - source_s) / LIMIT_FADE_S) : gain;
}

Moment shape_moment(const Shape *shape, double time_s) {
    const ReverbSettings *reverb = shape->reverb;
    const Model *model = shape->model;
    Moment moment = {.source_s = reverb->reverse_decay ? shape->end_s - time_s : time_s};
    moment.level_s = (moment.source_s - model->split_s) / reverb->stretch;

    // Fagerström et al. 2024: the spectral change is decoupled from the decay, then slowed by alpha or reversed.
    const double colour_s = clamp((time_s - model->split_s) / reverb->stretch, 0, model->tail_s);
    moment.colour_s = reverb->alpha * (reverb->reverse_filters ? model->tail_s - colour_s : colour_s);

    moment.gain = closing_gain(shape, moment.source_s) * shape_envelope(shape, time_s);
    if (shape->flatten > 1)
        moment.gain *= db_to_gain((shape->flatten - 1) * FULL_RISE_DB * (moment.source_s / shape->end_s - 0.5));
    return moment;
}

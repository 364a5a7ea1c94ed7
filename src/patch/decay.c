#include "patch/decay.h"

#include "base/memory.h"

#include <stdlib.h>

Draft *draft_new(const Model *model, const ReverbSettings *reverb) {
    Draft *draft = NEW(Draft, 1);
    draft->shape = shape_of(model, reverb);
    for (size_t t = 0; t < model->tail_count; t++)
        draft->lists[t] = pulses_make(&model->tails[t], &draft->shape);
    return draft;
}

void draft_split_bands(Draft *draft) {
    (void)draft;
}

void draft_free(Draft *draft) {
    for (size_t t = 0; t < MAX_TAILS; t++)
        free(draft->lists[t].pulses);
    free(draft);
}

Model *decay_apply(const Model *model, ReverbSettings *reverb) {
    (void)model;
    (void)reverb;
    return NULL;
}

DecayReport decay_report(const Model *model, const ReverbSettings *reverb) {
    (void)model;
    return (DecayReport){.seconds = reverb->decay_s};
}

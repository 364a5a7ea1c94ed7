#include "patch/decay.h"

Model *decay_apply(const Model *model, ReverbSettings *reverb) {
    (void)model;
    (void)reverb;
    return NULL;
}

DecayReport decay_report(const Model *model, const ReverbSettings *reverb) {
    (void)model;
    return (DecayReport){.seconds = reverb->decay_s};
}

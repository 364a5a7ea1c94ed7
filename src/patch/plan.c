#include "patch/plan.h"

#include "base/memory.h"
#include "dsp/units.h"
#include "engine/engine.h"
#include "patch/build.h"
#include "patch/measured.h"
#include "patch/renderer.h"

/// No sound is cut to less than this, whatever the machine.
static const double SHORTEST_S = 0.1;

/// One rendered patch plays while the next warms up.
static bool can_crossfade_rendered(float load) {
    return (double)load * (1 + 1 / WARMING_EFFORT) <= (double)LOAD_BUDGET;
}

Plan plan_responses(Responses *responses, const Machine *machine, double rate) {
    Plan plan = {NEW(Patch, 1), PLAYING_RENDERED};
    const size_t whole = responses->end - responses->first, inputs = responses_inputs(responses);
    size_t frames = whole;
    while (frames > to_frames(SHORTEST_S, rate) &&
           !can_crossfade_rendered(machine_rendered_load(machine, inputs, frames, responses->delay, rate)))
        frames -= frames / 8;
    if (frames < whole) {
        responses_shorten(responses, frames);
        plan.shortened_s = (double)frames / rate;
    }
    responses_lay_out(responses, plan.patch);
    responses_free(responses);
    plan.patch->load = machine_load(machine, plan.patch, rate);
    return plan;
}

/// Two patches play in a crossfade. Just after a rest there is also the bridge: a third, and its rendering.
static bool can_play_taps(const Patch *patch, Form form, const Machine *machine, double rate) {
    if (form == FORM_TAPS)
        return 2 * patch->load <= LOAD_BUDGET;
    const size_t frames = patch->length + to_frames(RING_OUT_S, rate);
    return 3 * patch->load + machine_rendered_load(machine, larger(patch->dense_count, 1), frames, 0, rate) <=
           LOAD_BUDGET;
}

Plan plan_sound(const Model *model, const Settings *settings, const Machine *machine) {
    const bool for_music = settings->engine.loudness == LOUDNESS_MUSIC;
    if (measured_is_wanted(model, &settings->room) && !measured_needs_model(&settings->reverb)) {
        Responses responses = measured_responses(model, &settings->reverb, for_music ? model->recorded_music_gain : 1);
        Plan plan = plan_responses(&responses, machine, model->rate);
        plan.playing = PLAYING_MEASURED;
        return plan;
    }
    Patch *taps = patch_build_louder(model, &settings->reverb, for_music ? model->music_gain : 1);
    taps->load = machine_load(machine, taps, model->rate);
    const Form form = settings->engine.form;
    if (form != FORM_RENDERED && can_play_taps(taps, form, machine, model->rate))
        return (Plan){taps, PLAYING_TAPS};
    Responses responses = renderer_finish(renderer_new(taps, kernel_chosen(), model->rate));
    patch_free(taps);
    Plan plan = plan_responses(&responses, machine, model->rate);
    plan.is_too_heavy = form != FORM_RENDERED;
    return plan;
}

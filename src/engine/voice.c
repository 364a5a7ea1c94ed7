#include "engine/voice.h"

#include <math.h>
#include <string.h>

REALTIME void voice_reset(Voice *voice, const Patch *patch) {
    voice->patch = patch;
    memset(voice->cut_states, 0, sizeof voice->cut_states);
    if (patch) {
        tails_reset(&voice->tails, patch);
        early_reset(&voice->early, patch);
    }
}

REALTIME void voice_warm_up(Voice *voice, const Voice *playing, size_t quantum) {
    tails_warm_up(&voice->tails, voice->patch, voice->history, voice->kernel, quantum);
    if (!early_hears_alike(voice->patch, playing->patch))
        early_warm_up(&voice->early, voice->patch, voice->history, quantum);
}

REALTIME void voice_inherit(Voice *voice, const Voice *playing) {
    if (early_hears_alike(voice->patch, playing->patch))
        early_inherit(&voice->early, &playing->early, voice->patch, voice->kernel);
    if (!playing->patch || playing->patch->room_id != voice->patch->room_id)
        return;
    memcpy(voice->tails.posts, playing->tails.posts, sizeof voice->tails.posts);
    const Cascade *cuts = &voice->patch->cuts, *old_cuts = &playing->patch->cuts;
    if (cuts->count == old_cuts->count && cuts->gain == old_cuts->gain)
        memcpy(voice->cut_states, playing->cut_states, sizeof voice->cut_states);
}

REALTIME void voice_begin_quantum(Voice *voice) {
    const Patch *patch = voice->patch;
    memset(voice->quantum, 0, sizeof voice->quantum);
    voice->asleep = !patch || voice->history->quiet >= patch->length + voice->ring_out;
    if (voice->asleep)
        return;
    early_play(&voice->early, patch, voice->history, voice->kernel, voice->quantum);
    tails_play(&voice->tails, patch, voice->history, voice->kernel, voice->quantum);
    tails_work_ahead(&voice->tails, patch, voice->history, voice->kernel);
    // No valid patch overflows. If one did, its filters would hold NaN for good.
    if (!isfinite(voice->quantum[0][QUANTUM - 1] + voice->quantum[1][QUANTUM - 1])) {
        voice_reset(voice, patch);
        memset(voice->quantum, 0, sizeof voice->quantum);
    }
}

static void apply_cuts(Voice *voice, size_t offset, size_t frames, float out[CHANNELS][QUANTUM]) {
    const Cascade *cuts = &voice->patch->cuts;
    for (size_t n = offset; n < offset + frames; n++)
        for (size_t c = 0; c < CHANNELS; c++) {
            double x = cuts->gain * (double)out[c][n];
            for (size_t i = 0; i < cuts->count; i++)
                x = biquad_step(&cuts->sections[i], voice->cut_states[c][i], x);
            out[c][n] = (float)x;
        }
}

REALTIME void voice_read(Voice *voice, size_t offset, size_t frames, float out[CHANNELS][QUANTUM]) {
    memcpy(out, voice->quantum, sizeof voice->quantum);
    if (!voice->patch || (voice->asleep && !voice->history->sounded))
        return;
    early_play_head(voice->patch, voice->history, voice->kernel, out);
    if (voice->patch->cuts.count > 0)
        apply_cuts(voice, offset, frames, out);
}

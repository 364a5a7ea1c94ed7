#include "engine/voice.h"

#include "dsp/units.h"

Voice *voice_new(Patch *patch, const Kernel *kernel, double rate) {
    size_t bytes = arena_piece(sizeof(Voice)) + tails_bytes(patch);
    for (size_t i = 0; i < patch->dense_count; i++)
        bytes += dense_state_bytes(&patch->dense[i]);
    Arena arena = arena_new(bytes);
    Voice *voice = arena_take(&arena, sizeof(Voice));
    voice->patch = patch;
    voice->kernel = kernel;
    voice->lasts = patch->length + (patch_is_rendered(patch) ? QUANTUM : to_frames(RING_OUT_S, rate));
    voice->warm_quanta = patch_warm_quanta(patch);
    tails_init(&voice->tails, patch, &arena);
    for (size_t i = 0; i < patch->dense_count; i++)
        dense_state_init(&voice->dense[i], &patch->dense[i], kernel, &arena);
    voice->arena = arena;
    return voice;
}

Patch *voice_free(Voice *voice) {
    Patch *patch = voice->patch;
    Arena arena = voice->arena;
    arena_free(&arena);
    return patch;
}

static void start_dense(Voice *voice) {
    for (size_t i = 0; i < voice->patch->dense_count; i++)
        dense_start(&voice->dense[i], voice->history, voice->warm_left * QUANTUM);
}

static void forget_ringing(Voice *voice) {
    voice->cuts = (CutsState){{{{0}}}};
    tails_reset(&voice->tails, voice->patch);
}

REALTIME void voice_start(Voice *voice, const History *history) {
    // Taps always take the same time, so that two of them can start together.
    const bool is_silent = history->age == 0 || (patch_is_rendered(voice->patch) && history->quiet >= voice->lasts);
    voice->history = history;
    voice->warm_left = is_silent ? 0 : voice->warm_quanta;
    voice->asleep = false;
    forget_ringing(voice);
    start_dense(voice);
}

REALTIME void voice_inherit(Voice *voice, const Voice *playing) {
    if (!playing || patch_is_rendered(voice->patch) || playing->patch->room_id != voice->patch->room_id)
        return;
    memcpy(voice->tails.posts, playing->tails.posts, sizeof voice->tails.posts);
    const Cuts *cuts = &voice->patch->cuts, *old_cuts = &playing->patch->cuts;
    if (cuts->count == old_cuts->count && cuts->gain == old_cuts->gain)
        voice->cuts = playing->cuts;
}

REALTIME void voice_begin_quantum(Voice *voice) {
    const Patch *patch = voice->patch;
    if (voice->warm_left > 0) {
        if (patch->tail_count > 0)
            tails_warm_up(&voice->tails, patch, voice->history, voice->kernel, WARM_QUANTA - voice->warm_left);
        voice->warm_left--;
        return;
    }
    voice->quantum = (Stereo){{{0}}};
    const bool was_asleep = voice->asleep;
    voice->asleep = voice->history->quiet >= voice->lasts;
    if (voice->asleep)
        return;
    if (was_asleep)
        start_dense(voice);
    for (size_t i = 0; i < patch->dense_count; i++)
        dense_play(&voice->dense[i], &voice->quantum);
    if (patch->tail_count == 0)
        return;
    tails_play(&voice->tails, patch, voice->history, voice->kernel, &voice->quantum);
    tails_work_ahead(&voice->tails, patch, voice->history, voice->kernel);
    // No valid patch overflows. If one did, its filters would hold NaN for good.
    if (!isfinite(voice->quantum.channels[0][QUANTUM - 1] + voice->quantum.channels[1][QUANTUM - 1])) {
        forget_ringing(voice);
        voice->quantum = (Stereo){{{0}}};
    }
}

REALTIME void voice_read(Voice *voice, Span span, Stereo *out) {
    *out = voice->quantum;
    if (voice->asleep && !voice->history->sounded)
        return;
    for (size_t i = 0; i < voice->patch->dense_count; i++)
        dense_play_head(&voice->dense[i], out);
    if (voice->patch->cuts.count > 0)
        cuts_apply(&voice->patch->cuts, &voice->cuts, out, span);
}

REALTIME void voice_work_ahead(Voice *voice) {
    for (size_t i = 0; !voice->asleep && i < voice->patch->dense_count; i++)
        dense_work_ahead(&voice->dense[i]);
}

#include "desk/player.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/thread.h"
#include "dsp/units.h"
#include "patch/build.h"
#include "settings/value.h"

#include <pthread.h>
#include <stdlib.h>

/// Only one patch can start in each fade, so a stream of requests need not keep a core busy.
static const double REST_S = FADE_S / 4;

typedef struct {
    Model *model;
    Settings settings;
} Request;

struct Player {
    _Atomic(Engine *) engine;
    atomic_uint crossings; ///< odd while the audio thread is inside the engine

    pthread_t builder;
    pthread_mutex_t lock; ///< for what follows, and to keep the engine alive in the threads that may wait
    pthread_cond_t asked;
    Request waiting; ///< there is none if it has no model
    bool stopping;

    Request playing; ///< the builder's own
};

static bool needs_patch(const Request *next, const Request *last) {
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++)
        if (setting->section == SECTION_REVERB && !setting->in_mix &&
            !setting_equal(setting, &next->settings, &last->settings))
            return true;
    return next->model != last->model;
}

static void submit(Engine *engine, const Request *request, bool with_patch) {
    const Mix mix = mix_build(&request->settings.reverb);
    engine_submit(engine, with_patch ? patch_build(request->model, &request->settings.reverb) : NULL, &mix);
}

static void replace_engine(Player *player, const Request *request) {
    Engine *engine = engine_new(request->model->rate, kernel_chosen());
    submit(engine, request, true);
    pthread_mutex_lock(&player->lock);
    Engine *old = atomic_exchange(&player->engine, engine);
    pthread_mutex_unlock(&player->lock);
    const unsigned crossings = atomic_load(&player->crossings);
    while (crossings % 2 == 1 && atomic_load(&player->crossings) == crossings)
        clock_sleep(0.001);
    engine_free(old);
}

static void carry_out(Player *player, const Request *request) {
    const bool with_patch = needs_patch(request, &player->playing);
    if (request->model->rate != player->playing.model->rate)
        replace_engine(player, request);
    else if (with_patch || !section_equal(SECTION_REVERB, &request->settings, &player->playing.settings))
        submit(atomic_load(&player->engine), request, with_patch);
    model_release(player->playing.model);
    player->playing = *request;
    if (with_patch)
        clock_sleep(REST_S);
}

/// Returns false when it is time to stop. While a fade runs it may return without a request.
static bool await_request(Player *player, bool fading, Request *request) {
    const struct timespec soon = clock_to_timespec(clock_now() + 2 * FADE_S);
    pthread_mutex_lock(&player->lock);
    if (!player->waiting.model && !player->stopping) {
        if (fading)
            pthread_cond_timedwait(&player->asked, &player->lock, &soon);
        else
            pthread_cond_wait(&player->asked, &player->lock);
    }
    const bool goes_on = !player->stopping;
    if (goes_on) {
        *request = player->waiting;
        player->waiting.model = NULL;
    }
    pthread_mutex_unlock(&player->lock);
    return goes_on;
}

static void *build_patches(void *context) {
    Player *player = context;
    Request request;
    while (await_request(player, !engine_collect(atomic_load(&player->engine)), &request))
        if (request.model)
            carry_out(player, &request);
    return NULL;
}

static Request request_for(Model *model, const Settings *settings) {
    Request request = {model_share(model), *settings};
    ReverbSettings *reverb = &request.settings.reverb;
    if (reverb->gate_beats == 0 && reverb->predelay_beats == 0)
        reverb->tempo = 0; // so that a wandering clock builds nothing
    return request;
}

Player *player_new(Model *model, const Settings *settings) {
    Player *player = NEW(Player, 1);
    player->playing = request_for(model, settings);
    Engine *engine = engine_new(model->rate, kernel_chosen());
    submit(engine, &player->playing, true);
    engine_settle(engine);
    atomic_init(&player->engine, engine);

    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&player->asked, &steady);
    pthread_condattr_destroy(&steady);
    pthread_mutex_init(&player->lock, NULL);
    player->builder = thread_start("dvnd-builder", build_patches, player);
    return player;
}

void player_free(Player *player) {
    if (!player)
        return;
    pthread_mutex_lock(&player->lock);
    player->stopping = true;
    pthread_cond_signal(&player->asked);
    pthread_mutex_unlock(&player->lock);
    pthread_join(player->builder, NULL);
    pthread_cond_destroy(&player->asked);
    pthread_mutex_destroy(&player->lock);
    model_release(player->waiting.model);
    model_release(player->playing.model);
    engine_free(atomic_load(&player->engine));
    free(player);
}

void player_play(Player *player, Model *model, const Settings *settings, bool is_recall) {
    (void)is_recall;
    pthread_mutex_lock(&player->lock);
    model_release(player->waiting.model);
    player->waiting = request_for(model, settings);
    pthread_mutex_unlock(&player->lock);
    pthread_cond_signal(&player->asked);
}

void player_panic(Player *player) {
    pthread_mutex_lock(&player->lock);
    engine_panic(atomic_load(&player->engine));
    pthread_mutex_unlock(&player->lock);
}

void player_audition(Player *player) {
    (void)player;
}

PlayerReport player_report(Player *player) {
    (void)player;
    return (PlayerReport){.playing = PLAYING_TAPS};
}

void player_take_peaks(Player *player, float peaks[METER_COUNT]) {
    pthread_mutex_lock(&player->lock);
    for (Meter meter = 0; meter < METER_COUNT; meter++)
        peaks[meter] = engine_take_peak(atomic_load(&player->engine), meter);
    pthread_mutex_unlock(&player->lock);
}

size_t player_take_faults(Player *player) {
    pthread_mutex_lock(&player->lock);
    const size_t faults = engine_take_faults(atomic_load(&player->engine));
    pthread_mutex_unlock(&player->lock);
    return faults;
}

void player_forget(Player *player) {
    const float nothing[QUANTUM] = {0};
    float unheard[QUANTUM];
    player_panic(player);
    for (size_t done = 0; done < to_frames(3 * FADE_S, MAX_RATE); done += QUANTUM)
        player_process(player, (const float *[]){nothing, nothing}, NULL, (float *[]){unheard, unheard}, QUANTUM);
}

REALTIME void player_process(Player *player, const float *const in[CHANNELS], const float *key,
                             float *const out[CHANNELS], size_t frames) {
    (void)key;
    atomic_fetch_add(&player->crossings, 1);
    engine_process(atomic_load(&player->engine), in, out, frames);
    atomic_fetch_add(&player->crossings, 1);
}

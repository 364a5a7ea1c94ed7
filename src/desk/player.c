#include "desk/player.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/thread.h"
#include "dsp/units.h"
#include "patch/build.h"
#include "patch/measured.h"
#include "patch/renderer.h"
#include "patch/shape.h"
#include "settings/value.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

/// Only one patch can start in each fade, so a stream of requests need not keep a core busy.
static const double PAUSE_S = FADE_S / 4;

/// Taps are rendered once nothing has changed them for so long.
static const double REST_S = 0.6;

/// How often the builder looks for voices to free: during a change, and while old sounds ring out.
static const double CHANGING_POLL_S = 2 * FADE_S, RINGING_POLL_S = 0.25;

/// A frozen sound of a room that has no decay time takes this long to fall.
static const double USUAL_THAW_S = 1;

typedef struct {
    Model *model;
    Settings settings;
    bool is_recall;
} Request;

struct Player {
    _Atomic(Engine *) engine;
    atomic_uint crossings; ///< odd while the audio thread is inside the engine

    pthread_t builder;
    pthread_mutex_t lock; ///< for what follows, and to keep the engine alive in the threads that may wait
    pthread_cond_t asked;
    Request waiting; ///< there is none if it has no model
    bool stopping;
    PlayerReport shown;

    Machine machine; ///< from here on, the builder's own
    Request playing;
    Plan plan; ///< the engine owns its patch, and frees it only when this thread lets it
    PlayerReport report;
    double rest_at;     ///< when to render that patch; infinite if it is not to be, or has been
    Renderer *renderer; ///< while that goes on
    bool is_resting;    ///< whether its rendering has been offered
};

static bool needs_patch(const Request *next, const Request *last) {
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++)
        if (setting->section == SECTION_REVERB && !setting->in_mix &&
            !setting_equal(setting, &next->settings, &last->settings))
            return true;
    const EngineSettings *engine = &next->settings.engine, *old = &last->settings.engine;
    return next->model != last->model || engine->form != old->form || engine->loudness != old->loudness ||
           measured_is_wanted(next->model, &next->settings.room) !=
               measured_is_wanted(last->model, &last->settings.room);
}

static Mix mix_of(const Player *player, const ReverbSettings *reverb) {
    Mix mix = mix_build(reverb);
    const double decay_s = player->report.decay.seconds > 0 ? player->report.decay.seconds : USUAL_THAW_S;
    mix.thaw_s = (float)(reverb->gate ? fmin(decay_s, shape_gate_s(reverb) + reverb->gate_release_ms / 1000) : decay_s);
    return mix;
}

/// Says so when a plan falls short in a way that the last did not.
static void notice_shortfall(Player *player, const Plan *plan, Form form) {
    Error *notice = &player->report.notice;
    if (plan->shortened_s > 0 && plan->shortened_s != player->plan.shortened_s)
        error_set(notice, "this sound is too heavy for this machine, and is shortened to %.1f s", plan->shortened_s);
    else if (plan->is_too_heavy && !player->plan.is_too_heavy)
        error_set(notice,
                  "this sound is too heavy for this machine to play as taps%s, so it is rendered: it is whole, but "
                  "follows the controls later",
                  form == FORM_TAPS ? ", although form = taps" : "");
    else
        return;
    player->report.notices++;
    log_line(LOG_AS_WARNING, "%s", notice->text);
}

static void submit_patch(Player *player, Engine *engine, const Request *request, bool spills) {
    const Settings *settings = &request->settings;
    renderer_free(player->renderer);
    player->renderer = NULL;
    const Plan plan = plan_sound(request->model, settings, &player->machine);
    const Mix mix = mix_of(player, &settings->reverb);
    (spills ? engine_recall : engine_submit)(engine, plan.patch, &mix);

    notice_shortfall(player, &plan, settings->engine.form);
    player->plan = plan;
    player->report.decay = decay_report(request->model, &settings->reverb);
    player->report.playing = plan.playing;
    player->report.is_approximation =
        plan.playing != PLAYING_MEASURED && measured_is_wanted(request->model, &settings->room);
    player->rest_at =
        plan.playing == PLAYING_TAPS && settings->engine.form == FORM_AUTO ? clock_now() + REST_S : HUGE_VAL;
    player->is_resting = false;
}

static void replace_engine(Player *player, const Request *request) {
    Engine *engine = engine_new(request->model->rate, kernel_chosen());
    submit_patch(player, engine, request, false);
    pthread_mutex_lock(&player->lock);
    Engine *old = atomic_exchange(&player->engine, engine);
    pthread_mutex_unlock(&player->lock);
    const unsigned crossings = atomic_load(&player->crossings);
    while (crossings % 2 == 1 && atomic_load(&player->crossings) == crossings)
        clock_sleep(0.001);
    engine_free(old);
}

static void carry_out(Player *player, const Request *request) {
    Engine *engine = atomic_load(&player->engine);
    const bool has_changed = !section_equal(SECTION_REVERB, &request->settings, &player->playing.settings);
    const bool is_new = needs_patch(request, &player->playing);
    const bool spills = request->is_recall && request->settings.reverb.spillover && (is_new || has_changed);
    if (request->model->rate != player->playing.model->rate) {
        replace_engine(player, request);
    } else if (is_new || spills) {
        submit_patch(player, engine, request, spills);
    } else if (has_changed) {
        const Mix mix = mix_of(player, &request->settings.reverb);
        engine_submit(engine, NULL, &mix);
    }
    model_release(player->playing.model);
    player->playing = *request;
    if (is_new)
        clock_sleep(PAUSE_S);
}

/// Takes the rendering of the patch that stays one short step further, so that no request waits long for it.
static void render_a_step(Player *player) {
    const double rate = player->playing.model->rate;
    if (!player->renderer) {
        player->renderer = renderer_new(player->plan.patch, kernel_chosen(), rate);
    } else if (!renderer_step(player->renderer)) {
        Responses responses = renderer_finish(player->renderer);
        player->renderer = NULL;
        engine_rest(atomic_load(&player->engine), plan_responses(&responses, &player->machine, rate).patch);
        player->rest_at = HUGE_VAL;
        player->is_resting = true;
    }
}

/// Frees what has faded out. Returns when there may be more to do, if no request comes.
static double tidy_up(Player *player) {
    Engine *engine = atomic_load(&player->engine);
    if (!engine_collect(engine))
        return fmin(player->rest_at, clock_now() + CHANGING_POLL_S);
    if (player->is_resting)
        player->report.playing = PLAYING_RENDERED;
    return engine_has_leftovers(engine) ? fmin(player->rest_at, clock_now() + RINGING_POLL_S) : player->rest_at;
}

/// Returns false when it is time to stop. At `until` it returns without a request.
static bool await_request(Player *player, double until, Request *request) {
    pthread_mutex_lock(&player->lock);
    player->shown = player->report;
    if (!player->waiting.model && !player->stopping && until > clock_now()) {
        const struct timespec limit = clock_to_timespec(fmin(until, clock_now() + 3600));
        pthread_cond_timedwait(&player->asked, &player->lock, &limit);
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
    while (await_request(player, tidy_up(player), &request))
        if (request.model)
            carry_out(player, &request);
        else if (clock_now() >= player->rest_at)
            render_a_step(player);
    return NULL;
}

static Request request_for(Model *model, const Settings *settings, bool is_recall) {
    Request request = {model_share(model), *settings, is_recall};
    ReverbSettings *reverb = &request.settings.reverb;
    if (reverb->gate_beats == 0 && reverb->predelay_beats == 0)
        reverb->tempo = 0; // so that a wandering clock builds nothing
    return request;
}

Player *player_new(Model *model, const Settings *settings) {
    Player *player = NEW(Player, 1);
    player->machine = machine_measure(kernel_chosen());
    player->playing = request_for(model, settings, false);
    Engine *engine = engine_new(model->rate, kernel_chosen());
    submit_patch(player, engine, &player->playing, false);
    engine_settle(engine);
    atomic_init(&player->engine, engine);
    player->shown = player->report;

    condition_init(&player->asked);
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
    renderer_free(player->renderer);
    engine_free(atomic_load(&player->engine));
    free(player);
}

void player_play(Player *player, Model *model, const Settings *settings, bool is_recall) {
    pthread_mutex_lock(&player->lock);
    is_recall |= player->waiting.model && player->waiting.is_recall;
    model_release(player->waiting.model);
    player->waiting = request_for(model, settings, is_recall);
    pthread_mutex_unlock(&player->lock);
    pthread_cond_signal(&player->asked);
}

void player_panic(Player *player) {
    pthread_mutex_lock(&player->lock);
    engine_panic(atomic_load(&player->engine));
    pthread_mutex_unlock(&player->lock);
}

void player_audition(Player *player) {
    pthread_mutex_lock(&player->lock);
    engine_audition(atomic_load(&player->engine));
    pthread_mutex_unlock(&player->lock);
}

PlayerReport player_report(Player *player) {
    pthread_mutex_lock(&player->lock);
    const PlayerReport report = player->shown;
    pthread_mutex_unlock(&player->lock);
    return report;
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
    atomic_fetch_add(&player->crossings, 1);
    engine_process_keyed(atomic_load(&player->engine), in, key, out, frames);
    atomic_fetch_add(&player->crossings, 1);
}

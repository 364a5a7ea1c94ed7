#include "desk/keeper.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"
#include "base/path.h"
#include "base/thread.h"
#include "settings/value.h"

/// So that the messages of one cue are kept together.
static const double GATHER_S = 0.25;

static const double RETRY_S = 10;

struct Keeper {
    char client_name[TEXT_SIZE];
    pthread_t thread;
    double written_at; ///< the thread's own, like the next
    bool is_failing;

    pthread_mutex_t lock; ///< for all that follows; never held during a write
    pthread_cond_t asked;
    KeptState newest;
    double changed_at; ///< of the oldest change that is not written; infinite if there is none
    bool stopping;
    Error failure;
};

static bool write_state(const char *client_name, const KeptState *state, Error *error) {
    char path[TEXT_SIZE], folder[TEXT_SIZE], text[STATE_SIZE];
    if (!state_path(client_name, path, error) || !state_format(state, text, error))
        return false;
    path_folder(folder, path);
    drafts_sweep(folder);
    return path_make_folders(folder, error) && file_write(path, text, strlen(text), error);
}

/// Called, and returns, with the lock held.
static void write_newest(Keeper *keeper) {
    const KeptState state = keeper->newest;
    keeper->changed_at = HUGE_VAL;
    keeper->written_at = clock_now();
    pthread_mutex_unlock(&keeper->lock);
    Error error;
    const bool failed = !write_state(keeper->client_name, &state, &error);
    if (failed && !keeper->is_failing) {
        error_locate(&error, "the sound is not kept for a restart");
        log_line(LOG_AS_WARNING, "%s", error.text);
    }
    pthread_mutex_lock(&keeper->lock);
    if (failed && !keeper->is_failing)
        keeper->failure = error;
    if (failed)
        keeper->changed_at = fmin(keeper->changed_at, clock_now() + RETRY_S);
    keeper->is_failing = failed;
}

static void *keep_states(void *context) {
    Keeper *keeper = context;
    pthread_mutex_lock(&keeper->lock);
    while (!keeper->stopping) {
        const double due_at = fmax(keeper->changed_at + GATHER_S, keeper->written_at + KEEP_INTERVAL_S);
        if (due_at <= clock_now())
            write_newest(keeper);
        else
            condition_wait_until(&keeper->asked, &keeper->lock, due_at);
    }
    if (isfinite(keeper->changed_at))
        write_newest(keeper);
    pthread_mutex_unlock(&keeper->lock);
    return NULL;
}

Keeper *keeper_new(const char *client_name) {
    Keeper *keeper = NEW(Keeper, 1);
    text_copy(keeper->client_name, sizeof keeper->client_name, client_name);
    keeper->changed_at = HUGE_VAL;
    keeper->written_at = -HUGE_VAL;
    pthread_mutex_init(&keeper->lock, NULL);
    condition_init(&keeper->asked);
    keeper->thread = thread_start("dvnd-resume", keep_states, keeper);
    return keeper;
}

void keeper_free(Keeper *keeper) {
    if (!keeper)
        return;
    pthread_mutex_lock(&keeper->lock);
    keeper->stopping = true;
    pthread_cond_signal(&keeper->asked);
    pthread_mutex_unlock(&keeper->lock);
    pthread_join(keeper->thread, NULL);
    pthread_cond_destroy(&keeper->asked);
    pthread_mutex_destroy(&keeper->lock);
    free(keeper);
}

static bool state_equal(const KeptState *a, const KeptState *b) {
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++)
        if (preset_holds(setting) && !setting_equal(setting, &a->settings, &b->settings))
            return false;
    return a->origin == b->origin && strcmp(a->preset, b->preset) == 0;
}

void keeper_keep(Keeper *keeper, const KeptState *state) {
    pthread_mutex_lock(&keeper->lock);
    if (!state_equal(state, &keeper->newest)) {
        keeper->newest = *state;
        if (clock_now() < keeper->changed_at) {
            keeper->changed_at = clock_now();
            pthread_cond_signal(&keeper->asked);
        }
    }
    pthread_mutex_unlock(&keeper->lock);
}

void keeper_assume(Keeper *keeper, const KeptState *state) {
    pthread_mutex_lock(&keeper->lock);
    keeper->newest = *state;
    pthread_mutex_unlock(&keeper->lock);
}

bool keeper_take_failure(Keeper *keeper, Error *error) {
    pthread_mutex_lock(&keeper->lock);
    const bool has_failed = *keeper->failure.text != '\0';
    if (has_failed)
        *error = keeper->failure;
    *keeper->failure.text = '\0';
    pthread_mutex_unlock(&keeper->lock);
    return has_failed;
}

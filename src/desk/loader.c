#include "desk/loader.h"

#include "base/memory.h"
#include "base/thread.h"
#include "fit/room.h"

#include <sys/resource.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { NICENESS = 19 };

typedef enum { REQUEST_NONE, REQUEST_OPEN, REQUEST_ENDED } RequestState;

struct Loader {
    Wakeup done;
    pthread_t thread;
    pthread_mutex_t lock; ///< for all that follows; never held during a fit
    pthread_cond_t asked;
    bool stopping;
    RoomCache cache;

    RequestState state;
    RoomKey wanted;
    double progress;
    Loaded loaded;

    size_t ahead_done; ///< of the cache's prepared rooms
};

typedef struct {
    Loader *loader;
    RoomKey key;
    bool is_ahead; ///< nobody was waiting for it when it began
    bool dropped;
    Loaded result;
} Job;

static bool is_wanted(const Job *job) {
    return job->loader->state == REQUEST_OPEN && room_key_equal(&job->loader->wanted, &job->key);
}

static bool carry_on(void *context, double done) {
    Job *job = context;
    Loader *loader = job->loader;
    pthread_mutex_lock(&loader->lock);
    if (is_wanted(job))
        loader->progress = done;
    job->dropped |= loader->stopping || !(is_wanted(job) || (job->is_ahead && loader->state != REQUEST_OPEN));
    pthread_mutex_unlock(&loader->lock);
    return !job->dropped;
}

static void keep_warning(void *context, const char *text) {
    Job *job = context;
    log_line(LOG_AS_WARNING, "%s", text);
    error_set(&job->result.warning, "%s", text);
}

/// Called, and returns, with the lock held.
static void work(Job *job) {
    Loader *loader = job->loader;
    Loaded *result = &job->result;
    result->model = room_cache_find(&loader->cache, &job->key);
    if (!result->model) {
        pthread_mutex_unlock(&loader->lock);
        const Observer observer = {.progress = carry_on, .warn = keep_warning, .context = job};
        result->model = room_open(&job->key.room, job->key.rate, &observer, &result->error);
#ifdef __GLIBC__
        malloc_trim(0); // a fit's scratch memory is many times the daemon's own
#endif
        pthread_mutex_lock(&loader->lock);
        if (result->model && !room_cache_add(&loader->cache, &job->key, result->model) && job->is_ahead)
            log_line(LOG_AS_WARNING, "the presets' rooms fill their %d MB, so %s will be fitted when it is recalled",
                     MAX_CACHED_BYTES >> 20, job->key.room.source);
    }
    if (is_wanted(job) && (result->model || !job->dropped)) {
        loader->loaded = *result;
        loader->state = REQUEST_ENDED;
        wakeup_ring(loader->done);
        return;
    }
    if (job->is_ahead && !job->dropped && !result->model)
        log_line(LOG_AS_WARNING, "a preset will not load: %s", result->error.text);
    model_release(result->model);
}

static void work_ahead(Loader *loader) {
    Job job = {loader, loader->cache.prepared[loader->ahead_done++], .is_ahead = true};
    work(&job);
    if (job.dropped && loader->ahead_done > 0)
        loader->ahead_done--;
}

static void *load_rooms(void *context) {
    Loader *loader = context;
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS); // on Linux this is the thread's alone
    pthread_mutex_lock(&loader->lock);
    while (!loader->stopping) {
        if (loader->state == REQUEST_OPEN)
            work(&(Job){loader, loader->wanted, .is_ahead = false});
        else if (loader->ahead_done < loader->cache.prepared_count)
            work_ahead(loader);
        else
            pthread_cond_wait(&loader->asked, &loader->lock);
    }
    pthread_mutex_unlock(&loader->lock);
    return NULL;
}

Loader *loader_new(Wakeup done) {
    Loader *loader = NEW(Loader, 1);
    loader->done = done;
    pthread_mutex_init(&loader->lock, NULL);
    pthread_cond_init(&loader->asked, NULL);
    loader->thread = thread_start("dvnd-loader", load_rooms, loader);
    return loader;
}

static void drop_request(Loader *loader) {
    if (loader->state == REQUEST_ENDED)
        model_release(loader->loaded.model);
    loader->state = REQUEST_NONE;
}

void loader_free(Loader *loader) {
    pthread_mutex_lock(&loader->lock);
    loader->stopping = true;
    drop_request(loader);
    pthread_cond_signal(&loader->asked);
    pthread_mutex_unlock(&loader->lock);
    pthread_join(loader->thread, NULL);
    room_cache_empty(&loader->cache);
    pthread_cond_destroy(&loader->asked);
    pthread_mutex_destroy(&loader->lock);
    free(loader);
}

Model *loader_ask(Loader *loader, const RoomKey *key) {
    pthread_mutex_lock(&loader->lock);
    drop_request(loader);
    Model *model = room_cache_find(&loader->cache, key);
    if (!model) {
        loader->wanted = *key;
        loader->progress = 0;
        loader->state = REQUEST_OPEN;
        pthread_cond_signal(&loader->asked);
    }
    pthread_mutex_unlock(&loader->lock);
    return model;
}

bool loader_take(Loader *loader, Loaded *loaded) {
    pthread_mutex_lock(&loader->lock);
    const bool ended = loader->state == REQUEST_ENDED;
    if (ended) {
        *loaded = loader->loaded;
        loader->state = REQUEST_NONE;
    }
    pthread_mutex_unlock(&loader->lock);
    return ended;
}

double loader_progress(Loader *loader) {
    pthread_mutex_lock(&loader->lock);
    const double progress = loader->progress;
    pthread_mutex_unlock(&loader->lock);
    return progress;
}

bool loader_prepare(Loader *loader, const RoomKey *key) {
    RoomCache *cache = &loader->cache;
    pthread_mutex_lock(&loader->lock);
    const bool has_space = cache->prepared_count < MAX_PREPARED_ROOMS;
    if (has_space && !room_cache_is_prepared(cache, key)) {
        cache->prepared[cache->prepared_count++] = *key;
        pthread_cond_signal(&loader->asked);
    }
    pthread_mutex_unlock(&loader->lock);
    return has_space;
}

void loader_unprepare(Loader *loader) {
    pthread_mutex_lock(&loader->lock);
    loader->cache.prepared_count = loader->ahead_done = 0;
    pthread_mutex_unlock(&loader->lock);
}

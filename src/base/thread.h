// Starting a named thread, and letting it wait. Like running out of memory, failing to start one ends the program.
#pragma once

#include "base/clock.h"
#include "base/log.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static inline pthread_t thread_start(const char *name, void *(*run)(void *), void *context) {
    pthread_t thread;
    const int cause = pthread_create(&thread, NULL, run, context);
    if (cause != 0) {
        log_line(LOG_AS_ERROR, "cannot start a thread: %s", strerror(cause));
        _Exit(EXIT_FAILURE);
    }
    pthread_setname_np(thread, name);
    return thread;
}

/// A condition for condition_wait_until().
static inline void condition_init(pthread_cond_t *condition) {
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &steady);
    pthread_condattr_destroy(&steady);
}

/// Waits for a signal, or until a time of clock_now(), which may be infinite.
static inline void condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double time) {
    if (isfinite(time)) {
        const struct timespec limit = clock_to_timespec(time);
        pthread_cond_timedwait(condition, lock, &limit);
    } else {
        pthread_cond_wait(condition, lock);
    }
}

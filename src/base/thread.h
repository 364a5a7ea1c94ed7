// Starting a named thread. Like running out of memory, failing to ends the program.
#pragma once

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

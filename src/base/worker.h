// A thread that does jobs in the order in which they were given, for a thread that must not wait for them.
#pragma once

#include "base/wakeup.h"

#include <stdbool.h>
#include <stddef.h>

/// The first member of whatever is given to a worker.
typedef struct Job {
    struct Job *next;
} Job;

typedef void (*JobFunction)(void *context, Job *job);

typedef struct Worker Worker;

/// `done` rings when worker_take() has something.
Worker *worker_new(const char *name, JobFunction work, void *context, Wakeup done);

/// Waits until all jobs are done, and passes those that were never taken to `discard`.
void worker_free(Worker *worker, void (*discard)(Job *job));

void worker_give(Worker *worker, Job *job);

/// The oldest job, if it is done; else NULL.
Job *worker_take(Worker *worker);

/// Shows `visit` each job that has not been taken, the oldest first. The worker may be at one of them.
void worker_visit(Worker *worker, JobFunction visit, void *context);

#include "base/worker.h"

#include "base/memory.h"
#include "base/thread.h"

struct Worker {
    JobFunction work;
    void *context;
    Wakeup done;
    pthread_t thread;

    pthread_mutex_t lock; ///< for all that follows; never held during a job
    pthread_cond_t asked;
    Job *oldest, *newest;
    Job *current; ///< the oldest that is not done
    bool stopping;
};

static void *do_jobs(void *context) {
    Worker *worker = context;
    pthread_mutex_lock(&worker->lock);
    while (worker->current || !worker->stopping) {
        Job *job = worker->current;
        if (!job) {
            pthread_cond_wait(&worker->asked, &worker->lock);
            continue;
        }
        pthread_mutex_unlock(&worker->lock);
        worker->work(worker->context, job);
        pthread_mutex_lock(&worker->lock);
        worker->current = job->next;
        wakeup_ring(worker->done);
    }
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

Worker *worker_new(const char *name, JobFunction work, void *context, Wakeup done) {
    Worker *worker = NEW(Worker, 1);
    *worker = (Worker){.work = work, .context = context, .done = done};
    pthread_mutex_init(&worker->lock, NULL);
    pthread_cond_init(&worker->asked, NULL);
    worker->thread = thread_start(name, do_jobs, worker);
    return worker;
}

void worker_free(Worker *worker, void (*discard)(Job *job)) {
    pthread_mutex_lock(&worker->lock);
    worker->stopping = true;
    pthread_cond_signal(&worker->asked);
    pthread_mutex_unlock(&worker->lock);
    pthread_join(worker->thread, NULL);
    for (Job *job = NULL; (job = worker_take(worker));)
        discard(job);
    pthread_cond_destroy(&worker->asked);
    pthread_mutex_destroy(&worker->lock);
    free(worker);
}

void worker_give(Worker *worker, Job *job) {
    job->next = NULL;
    pthread_mutex_lock(&worker->lock);
    *(worker->oldest ? &worker->newest->next : &worker->oldest) = job;
    worker->newest = job;
    worker->current = worker->current ? worker->current : job;
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_signal(&worker->asked);
}

Job *worker_take(Worker *worker) {
    pthread_mutex_lock(&worker->lock);
    Job *job = worker->oldest != worker->current ? worker->oldest : NULL;
    if (job)
        worker->oldest = job->next;
    pthread_mutex_unlock(&worker->lock);
    return job;
}

void worker_visit(Worker *worker, JobFunction visit, void *context) {
    pthread_mutex_lock(&worker->lock);
    for (Job *job = worker->oldest; job; job = job->next)
        visit(context, job);
    pthread_mutex_unlock(&worker->lock);
}

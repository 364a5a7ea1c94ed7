// What each HTTP request gets: see docs/web.md. These are libmicrohttpd's callbacks, and `context` is the Site.
#pragma once

#include "web/site.h"

/// Each holds a whole response in memory until it has been read.
enum { MAX_DOWNLOADS = 8 };

enum MHD_Result routes_answer(void *context, struct MHD_Connection *connection, const char *path, const char *method,
                              const char *version, const char *body, size_t *body_size, void **state);

void routes_end(void *context, struct MHD_Connection *connection, void **state, enum MHD_RequestTerminationCode cause);

/// The JobFunction of both workers.
void routes_work(void *context, Job *job);

/// Lets a request go on that a worker has had.
void routes_resume(Job *job);

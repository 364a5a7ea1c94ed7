// A room on its way into the rooms folder. It lands whole or not at all, and never over another file.
#pragma once

#include "web/reply.h"

#include <stdint.h>

enum { MAX_UPLOAD_BYTES = 512 << 20, MAX_UPLOAD_NAME = 200, MAX_UPLOADS = 8 };

typedef struct Upload Upload;

/// Begins a file of `size` bytes, under a hidden name. Returns NULL, with the refusal in `reply`, if it cannot land.
Upload *upload_begin(const char *folder, const char *name, uint64_t size, Reply *reply);

/// A failure is reported by upload_finish().
void upload_add(Upload *upload, const void *bytes, size_t size);

/// Reads all that was sent, and gives it its name if it is a whole sound file or model. This may take seconds.
Reply upload_finish(Upload *upload);

/// Removes what has not landed.
void upload_free(Upload *upload);

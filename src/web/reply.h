// The answer to an HTTP request, before libmicrohttpd gets it.
#pragma once

#include "base/text.h"

#include <jansson.h>
#include <microhttpd.h>

typedef struct {
    unsigned status;
    struct MHD_Response *response;
} Reply;

/// A copy of `size` bytes, of the media type `type`.
Reply reply_bytes(unsigned status, const char *type, const void *bytes, size_t size);

/// One line of plain text, such as the cause of a refusal.
PRINTF_LIKE(2) Reply reply_text(unsigned status, const char *format, ...);

/// The text of `json`, which the caller frees. It releases `json`.
char *json_to_text(json_t *json);

/// Releases `json`.
Reply reply_json(json_t *json);

/// All of an open file, which it closes in the end.
Reply reply_file(const char *type, int descriptor);

/// A JSON string of any text: what is not printable UTF-8 becomes '?'.
json_t *json_of_text(const char *text);

/// Sends a reply, with the headers that keep other sites from using it, and empties it.
enum MHD_Result reply_send(Reply *reply, struct MHD_Connection *connection);

void reply_drop(Reply *reply);

#include "web/reply.h"

#include "base/error.h"
#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/// OSC's numbers are floats: any more digits would turn 0.1 into 0.10000000149.
enum { JSON_DIGITS = 7 };

static Reply typed(unsigned status, const char *type, struct MHD_Response *response) {
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    return (Reply){status, response};
}

Reply reply_bytes(unsigned status, const char *type, const void *bytes, size_t size) {
    return typed(status, type, MHD_create_response_from_buffer(size, (void *)bytes, MHD_RESPMEM_MUST_COPY));
}

Reply reply_text(unsigned status, const char *format, ...) {
    char line[sizeof(Error) + 1];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line - 1, format, arguments); // NOLINT(clang-analyzer-valist.Uninitialized)
    va_end(arguments);
    text_make_printable(line);
    text_append(line, sizeof line, "\n");
    return reply_bytes(status, "text/plain; charset=utf-8", line, strlen(line));
}

char *json_to_text(json_t *json) {
    char *text = json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(JSON_DIGITS));
    json_decref(json);
    return text ? text : CLONE(char, "{}", sizeof "{}");
}

Reply reply_json(json_t *json) {
    char *text = json_to_text(json);
    const Reply reply = reply_bytes(MHD_HTTP_OK, "application/json", text, strlen(text));
    free(text);
    return reply;
}

Reply reply_file(const char *type, int descriptor) {
    return typed(MHD_HTTP_OK, type, MHD_create_response_from_fd((size_t)lseek(descriptor, 0, SEEK_END), descriptor));
}

json_t *json_of_text(const char *text) {
    char *copy = CLONE(char, text, strlen(text) + 1);
    text_make_printable(copy);
    json_t *string = json_string(copy);
    free(copy);
    return string;
}

enum MHD_Result reply_send(Reply *reply, struct MHD_Connection *connection) {
    // Older Safaris do not count a WebSocket as 'self'.
    static const char *const headers[][2] = {
        {"Content-Security-Policy", "default-src 'self'; connect-src 'self' ws:; frame-ancestors 'none'"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cache-Control", "no-store"},
    };
    for (size_t i = 0; i < COUNT(headers); i++)
        MHD_add_response_header(reply->response, headers[i][0], headers[i][1]);
    const enum MHD_Result result = MHD_queue_response(connection, reply->status, reply->response);
    reply_drop(reply);
    return result;
}

void reply_drop(Reply *reply) {
    if (reply->response)
        MHD_destroy_response(reply->response);
    *reply = (Reply){0};
}

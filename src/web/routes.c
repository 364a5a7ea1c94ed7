#include "web/routes.h"

#include "base/memory.h"
#include "web/host.h"
#include "web/oscquery.h"
#include "web/page_files.h"
#include "web/upload.h"

#include <string.h>
#include <strings.h>

typedef enum { CHORE_NONE, CHORE_PICTURE, CHORE_SOUND_FILE, CHORE_UPLOAD } Chore;

typedef struct {
    Job job; ///< first, so that a job is its request
    Site *site;
    struct MHD_Connection *connection;
    Reply reply;
    Chore chore;
    uint32_t serial;
    Upload *upload;
} Request;

static const char *header(const Request *request, const char *name) {
    return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

static bool header_has(const Request *request, const char *name, const char *part) {
    const char *value = header(request, name);
    return value && strcasestr(value, part);
}

static Address address_of(struct MHD_Connection *connection) {
    return address_of_socket(MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
}

/// The connection sleeps until a worker has made the reply.
static Reply hand_over(Request *request, Chore chore) {
    request->chore = chore;
    MHD_suspend_connection(request->connection);
    worker_give(chore == CHORE_UPLOAD ? request->site->checker : request->site->renderer, &request->job);
    return (Reply){0};
}

void routes_work(void *context, Job *job) {
    const Site *site = context;
    Request *request = (Request *)job;
    if (site->stopping)
        return;
    if (request->chore == CHORE_PICTURE)
        request->reply = studio_picture(site->studio, request->serial);
    else if (request->chore == CHORE_SOUND_FILE)
        request->reply = studio_sound_file(site->studio);
    else
        request->reply = upload_finish(request->upload);
}

static Reply get_page_file(const char *name) {
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css"},
                                           {".js", "text/javascript"},
                                           {".svg", "image/svg+xml"}};
    for (const PageFile *file = page_files; file->name; file++)
        for (size_t i = 0; strcmp(file->name, name) == 0 && i < COUNT(types); i++)
            if (text_ends_with(name, types[i][0]))
                return reply_bytes(MHD_HTTP_OK, types[i][1], file->bytes, file->size);
    return reply_text(MHD_HTTP_NOT_FOUND, "the page has no file %.300s", name);
}

static void seat_client(void *site, struct MHD_Connection *connection, void *request, const char *early,
                        size_t early_size, MHD_socket descriptor, struct MHD_UpgradeResponseHandle *handle) {
    (void)request;
    site_seat(site, (Seat){.descriptor = descriptor, .address = address_of(connection), .handle = handle}, early,
              early_size);
}

static Reply shake_hands(const Request *request) {
    const char *key = header(request, "Sec-WebSocket-Key"), *version = header(request, "Sec-WebSocket-Version");
    char answer[ACCEPT_KEY_SIZE];
    if (!key || !version || strcmp(version, "13") != 0 || !client_accept_key(key, answer))
        return reply_text(MHD_HTTP_BAD_REQUEST, "this is no handshake of a WebSocket of version 13");
    if (request->site->seat_count == MAX_CLIENTS)
        return reply_text(MHD_HTTP_TOO_MANY_REQUESTS, "%d WebSockets are open already", MAX_CLIENTS);
    const Reply reply = {MHD_HTTP_SWITCHING_PROTOCOLS, MHD_create_response_for_upgrade(seat_client, request->site)};
    MHD_add_response_header(reply.response, MHD_HTTP_HEADER_UPGRADE, "websocket");
    MHD_add_response_header(reply.response, "Sec-WebSocket-Accept", answer);
    return reply;
}

static enum MHD_Result keep_first_key(void *first, enum MHD_ValueKind kind, const char *key, const char *value) {
    (void)kind, (void)value;
    *(const char **)first = *key ? key : NULL;
    return MHD_NO;
}

static Reply get_sound_file(Request *request) {
    if (request->site->downloads == MAX_DOWNLOADS)
        return reply_text(MHD_HTTP_TOO_MANY_REQUESTS, "%d responses are being fetched already", MAX_DOWNLOADS);
    request->site->downloads++;
    return hand_over(request, CHORE_SOUND_FILE);
}

static Reply get(Request *request, const char *path) {
    Site *site = request->site;
    const char *attribute = NULL;
    MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, keep_first_key, (void *)&attribute);
    request->serial = site->serial;
    if (header_has(request, MHD_HTTP_HEADER_UPGRADE, "websocket"))
        return shake_hands(request);
    if (attribute && strcmp(attribute, "HOST_INFO") == 0)
        return oscquery_host_info(site->name, site->osc_port);
    if (strcmp(path, "/") == 0 && header_has(request, MHD_HTTP_HEADER_ACCEPT, "text/html"))
        return get_page_file("index.html");
    if (text_after(path, "/page/"))
        return get_page_file(text_after(path, "/page/"));
    if (strcmp(path, PICTURE_PATH) == 0)
        return hand_over(request, CHORE_PICTURE);
    if (strcmp(path, "/response.wav") == 0)
        return get_sound_file(request);
    return oscquery_node(&site->mirror, path, attribute);
}

static Reply begin_upload(Request *request, const char *name) {
    Site *site = request->site;
    const char *length = header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (!length || header(request, MHD_HTTP_HEADER_TRANSFER_ENCODING))
        return reply_text(MHD_HTTP_LENGTH_REQUIRED, "an upload must say its size, in Content-Length");
    if (site->uploads == MAX_UPLOADS)
        return reply_text(MHD_HTTP_TOO_MANY_REQUESTS, "%d uploads are running already", MAX_UPLOADS);
    Reply refusal = {0};
    request->upload = upload_begin(site->rooms, name, strtoull(length, NULL, 10), &refusal);
    site->uploads += request->upload != NULL;
    return refusal;
}

/// Looks at the headers. Returns a refusal, or nothing if the request may go on.
static Reply begin(Request *request, const char *path, const char *method) {
    Guard *guard = &request->site->guard;
    const Address address = address_of(request->connection);
    Error error;
    if (!guard_admits(guard, &address))
        return reply_text(MHD_HTTP_FORBIDDEN, "this device is not in dvnd's allow");
    if (!guard_take_request(guard, &address))
        return reply_text(MHD_HTTP_TOO_MANY_REQUESTS, "more than %d requests a second", REQUESTS_PER_SECOND);
    if (!guard_check_site(header(request, MHD_HTTP_HEADER_HOST), header(request, "Origin"), &error))
        return reply_text(MHD_HTTP_FORBIDDEN, "%s", error.text);
    const char *room = text_after(path, "/rooms/");
    if (room && strcmp(method, MHD_HTTP_METHOD_PUT) == 0)
        return begin_upload(request, room);
    if (strcmp(method, MHD_HTTP_METHOD_GET) == 0 || strcmp(method, MHD_HTTP_METHOD_HEAD) == 0)
        return (Reply){0};
    const Reply refusal = reply_text(MHD_HTTP_METHOD_NOT_ALLOWED, "dvnd takes GET, and PUT to /rooms/NAME");
    MHD_add_response_header(refusal.response, MHD_HTTP_HEADER_ALLOW, room ? "PUT" : "GET, HEAD");
    return refusal;
}

/// libmicrohttpd calls this for the headers, for each piece of the body, at its end, and again after a worker.
enum MHD_Result routes_answer(void *context, struct MHD_Connection *connection, const char *path, const char *method,
                              const char *version, const char *body, size_t *body_size, void **state) {
    (void)version;
    Request *request = *state;
    Reply reply = {0};
    if (!request) {
        *state = request = CLONE(Request, (&(Request){.site = context, .connection = connection}), 1);
        reply = begin(request, path, method);
    } else if (*body_size > 0) {
        if (!request->upload)
            return MHD_NO;
        upload_add(request->upload, body, *body_size);
        *body_size = 0;
    } else if (request->chore != CHORE_NONE) {
        return request->reply.response ? reply_send(&request->reply, connection) : MHD_NO;
    } else {
        reply = request->upload ? hand_over(request, CHORE_UPLOAD) : get(request, path);
    }
    return reply.response ? reply_send(&reply, connection) : MHD_YES;
}

static void end_upload(Request *request) {
    request->site->uploads -= request->upload != NULL;
    upload_free(request->upload);
    request->upload = NULL;
}

void routes_end(void *context, struct MHD_Connection *connection, void **state, enum MHD_RequestTerminationCode cause) {
    (void)connection, (void)cause;
    Site *site = context;
    Request *request = *state;
    if (!request)
        return;
    site->downloads -= request->chore == CHORE_SOUND_FILE;
    end_upload(request);
    reply_drop(&request->reply);
    free(request);
    *state = NULL;
}

void routes_resume(Job *job) {
    Request *request = (Request *)job;
    if (request->reply.status == MHD_HTTP_CREATED)
        site_relist_rooms(request->site);
    end_upload(request);
    MHD_resume_connection(request->connection);
}

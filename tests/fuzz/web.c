// All that the server parses itself. The first byte picks what; the rest is one text or two, parted by a zero. It
// uploads to ./fuzzed/rooms.
#include "fuzz.h"

#include "web/client.h"
#include "web/guard.h"
#include "web/oscquery.h"
#include "web/upload.h"

#include <strings.h>
#include <unistd.h>

static void check_site(const char *host, const char *origin) {
    Error error;
    if (guard_check_site(host, origin, &error))
        require(strcasecmp(origin + strlen("http://"), host) == 0, "another origin passes");
    if (guard_check_site(host, NULL, &error))
        require(!text_ends_with(host, ".com"), "a public name passes");
}

static void ask_tree(const char *path, const char *attribute) {
    static const Mirror empty;
    Reply reply = oscquery_node(&empty, path, *attribute ? attribute : NULL);
    require(reply.status >= MHD_HTTP_BAD_REQUEST || strlen(path) <= 1 || text_after(path, "/dvnd"), "%s is found",
            path);
    reply_drop(&reply);
}

static void check_packet(void *context, const uint8_t *bytes, size_t size) {
    (void)context, (void)bytes;
    require(size > 0 && size <= MAX_PACKET_BYTES, "a packet of %zu bytes passes", size);
}

static void take_frames(const uint8_t *bytes, size_t size) {
    static Mirror mirror;
    mirror_keep_picture(&mirror, 1);
    int ends[2];
    require(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0, "no sockets");
    const size_t early = size / 3;
    Client *client = client_new(ends[0], bytes, early, &mirror, (PacketSink){check_packet, NULL});
    send(ends[1], bytes + early, size - early, MSG_DONTWAIT);
    if (client_serve(client, true))
        client_serve(client, true);
    client_free(client);
    close(ends[0]);
    close(ends[1]);
}

static void upload(const char *name, const char *body, size_t size) {
    Reply reply = {0};
    Upload *begun = upload_begin("fuzzed/rooms", name, size, &reply);
    if (begun) {
        upload_add(begun, body, size);
        reply = upload_finish(begun);
    }
    upload_free(begun);
    if (reply.status == MHD_HTTP_CREATED)
        unlink(text_of("fuzzed/rooms/%s", name));
    require(rmdir("fuzzed/rooms") == 0 || access("fuzzed/rooms", F_OK) != 0, "something is left among the rooms");
    require(rmdir("fuzzed") == 0 || access("fuzzed", F_OK) != 0, "something has landed outside the rooms");
    reply_drop(&reply);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size == 0)
        return 0;
    char *first = NEW(char, size + 1), answer[ACCEPT_KEY_SIZE];
    memcpy(first, bytes + 1, size - 1);
    const char *second = first + strlen(first) + 1;
    if (bytes[0] == '0')
        check_site(first, second);
    else if (bytes[0] == '1')
        ask_tree(first, second);
    else if (bytes[0] == '2' && client_accept_key(first, answer))
        require(strlen(answer) == ACCEPT_KEY_SIZE - 1, "the handshake's answer is %s", answer);
    else if (bytes[0] == '3')
        take_frames(bytes + 1, size - 1);
    else if (bytes[0] == '4')
        upload(first, second, (size_t)(first + size - second));
    free(first);
    return 0;
}

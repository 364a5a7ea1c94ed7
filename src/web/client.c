#include "web/client.h"

#include "base/memory.h"
#include "web/reply.h"

#include <errno.h>
#include <gnutls/crypto.h>
#include <netinet/tcp.h>
#include <string.h>
#include <wslay/wslay.h>

enum {
    KEY_LENGTH = 24,
    SHA1_BYTES = 20,
    PING_S = 5,
    ANSWER_S = 2,
    READ_BYTES_PER_ROUND = 16384, ///< so that one client's flood leaves the others their turn
    UNSENT_BYTES = 8192,          ///< in the kernel, where a value can no longer be replaced by a newer one
    EVENT_BYTES = 320 << 10,      ///< the longest list fits
};

struct Client {
    int descriptor;
    wslay_event_context_ptr frames;
    const Mirror *mirror;
    PacketSink sink;
    uint8_t *early;
    size_t early_size, early_read;
    size_t may_read;
    Ration messages;
    double heard_at, pinged_at, may_be_answered_until;
    bool listens[MIRROR_PLACES], stale[MIRROR_PLACES];
    double held_until[MIRROR_PLACES]; ///< so that the echo of a fader cannot fight the finger
};

bool client_accept_key(const char *key, char answer[ACCEPT_KEY_SIZE]) {
    char joined[2 * KEY_LENGTH + 16];
    uint8_t digest[SHA1_BYTES];
    gnutls_datum_t text;
    // RFC 6455, section 4.2.2.
    if (strlen(key) != KEY_LENGTH ||
        !text_format(joined, sizeof joined, "%s258EAFA5-E914-47DA-95CA-C5AB0DC85B11", key) ||
        gnutls_hash_fast(GNUTLS_DIG_SHA1, joined, strlen(joined), digest) != 0 ||
        gnutls_base64_encode2(&(gnutls_datum_t){digest, sizeof digest}, &text) != 0)
        return false;
    text_format(answer, ACCEPT_KEY_SIZE, "%.*s", (int)text.size, (const char *)text.data);
    gnutls_free(text.data);
    return true;
}

/// Turns the result of recv() or send() into what wslay expects.
static ssize_t transferred(wslay_event_context_ptr frames, ssize_t size) {
    if (size > 0)
        return size;
    wslay_event_set_error(frames, size < 0 && (errno == EAGAIN || errno == EINTR) ? WSLAY_ERR_WOULDBLOCK
                                                                                  : WSLAY_ERR_CALLBACK_FAILURE);
    return -1;
}

static ssize_t read_bytes(wslay_event_context_ptr frames, uint8_t *bytes, size_t size, int flags, void *context) {
    (void)flags;
    Client *client = context;
    const size_t early = smaller(size, client->early_size - client->early_read);
    if (early > 0) {
        memcpy(bytes, client->early + client->early_read, early);
        client->early_read += early;
        return (ssize_t)early;
    }
    if (client->may_read == 0) {
        wslay_event_set_error(frames, WSLAY_ERR_WOULDBLOCK);
        return -1;
    }
    const ssize_t got = recv(client->descriptor, bytes, smaller(size, client->may_read), MSG_DONTWAIT);
    client->may_read -= got > 0 ? (size_t)got : 0;
    return transferred(frames, got);
}

static ssize_t write_bytes(wslay_event_context_ptr frames, const uint8_t *bytes, size_t size, int flags,
                           void *context) {
    const Client *client = context;
    const bool has_more = (flags & WSLAY_MSG_MORE) != 0;
    return transferred(frames,
                       send(client->descriptor, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL | (has_more ? MSG_MORE : 0)));
}

static void queue(Client *client, uint8_t opcode, const void *bytes, size_t size) {
    if (wslay_event_get_queued_msg_length(client->frames) < EVENT_BYTES)
        wslay_event_queue_msg(client->frames, &(struct wslay_event_msg){opcode, bytes, size});
}

/// Other commands, and paths that do not exist, are passed over, as OSCQuery has no way to refuse them.
static void take_command(Client *client, const uint8_t *text, size_t size) {
    json_t *json = json_loadb((const char *)text, size, 0, NULL);
    const char *command = NULL, *path = NULL;
    size_t place = 0;
    if (json && json_unpack(json, "{ss ss}", "COMMAND", &command, "DATA", &path) == 0 && mirror_place(path, &place) &&
        (strcmp(command, "LISTEN") == 0 || strcmp(command, "IGNORE") == 0))
        client->listens[place] = client->stale[place] = strcmp(command, "LISTEN") == 0;
    json_decref(json);
}

static void hold(void *context, const OscMessage *message) {
    Client *client = context;
    const OscAddress *address = osc_address_find(message->address);
    if (address && address->setting && address->setting->type == TYPE_NUMBER && message->count > 0)
        client->held_until[osc_address_place(address)] = clock_now() + ECHO_DELAY_S;
}

static void take_packet(Client *client, const uint8_t *bytes, size_t size) {
    _Alignas(8) uint8_t aligned[MAX_PACKET_BYTES];
    if (size == 0 || size > sizeof aligned)
        return;
    memcpy(aligned, bytes, size);
    Error told_by_the_desk;
    osc_unpack(aligned, size, hold, client, &told_by_the_desk);
    client->may_be_answered_until = clock_now() + ANSWER_S;
    client->sink.take(client->sink.context, aligned, size);
}

static void take_message(wslay_event_context_ptr frames, const struct wslay_event_on_msg_recv_arg *message,
                         void *context) {
    static const char too_many[] = "too many messages";
    Client *client = context;
    client->heard_at = clock_now();
    if (!ration_take(&client->messages, client->heard_at, MESSAGE_BURST, MESSAGES_PER_SECOND)) {
        wslay_event_queue_close(frames, WSLAY_CODE_POLICY_VIOLATION, (const uint8_t *)too_many, sizeof too_many - 1);
        wslay_event_shutdown_read(frames);
    } else if (message->opcode == WSLAY_TEXT_FRAME) {
        take_command(client, message->msg, message->msg_length);
    } else if (message->opcode == WSLAY_BINARY_FRAME) {
        take_packet(client, message->msg, message->msg_length);
    }
}

Client *client_new(int descriptor, const void *early, size_t early_size, const Mirror *mirror, PacketSink sink) {
    static const struct wslay_event_callbacks callbacks = {
        .recv_callback = read_bytes, .send_callback = write_bytes, .on_msg_recv_callback = take_message};
    Client *client = NEW(Client, 1);
    *client = (Client){.descriptor = descriptor,
                       .mirror = mirror,
                       .sink = sink,
                       .early_size = early_size,
                       .early = early_size ? CLONE(uint8_t, early, early_size) : NULL,
                       .heard_at = clock_now()};
    if (wslay_event_context_server_init(&client->frames, &callbacks, client) != 0)
        abort(); // out of memory
    wslay_event_config_set_max_recv_msg_length(client->frames, MAX_PACKET_BYTES);
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(descriptor, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){UNSENT_BYTES}, sizeof(int));
    return client;
}

void client_free(Client *client) {
    wslay_event_context_free(client->frames);
    free(client->early);
    free(client);
}

void client_note(Client *client, size_t place, bool has_changed) {
    if (has_changed || clock_now() < client->may_be_answered_until)
        client->stale[place] = client->listens[place];
}

void client_tell_event(Client *client, size_t place, const uint8_t *bytes, size_t size) {
    if (client->listens[place])
        queue(client, WSLAY_BINARY_FRAME, bytes, size);
}

void client_tell_changed(Client *client, const char *path) {
    char *text = json_to_text(json_pack("{ss ss}", "COMMAND", "PATH_CHANGED", "DATA", path));
    queue(client, WSLAY_TEXT_FRAME, text, strlen(text));
    free(text);
}

static void queue_values(Client *client, double now) {
    for (size_t place = 0; place < MIRROR_PLACES; place++) {
        const Reflection *last = &client->mirror->messages[place];
        if (!client->stale[place] || now < client->held_until[place])
            continue;
        client->stale[place] = false;
        if (last->size > 0)
            queue(client, WSLAY_BINARY_FRAME, last->bytes, last->size);
    }
}

static bool write_queued(Client *client) {
    return !client_wants_write(client) || wslay_event_send(client->frames) == 0;
}

bool client_serve(Client *client, bool is_readable) {
    wslay_event_context_ptr frames = client->frames;
    client->may_read = is_readable ? READ_BYTES_PER_ROUND : 0;
    if (wslay_event_recv(frames) != 0 || !write_queued(client))
        return false;
    const double now = clock_now();
    if (!client_wants_write(client))
        queue_values(client, now);
    if (now - fmax(client->heard_at, client->pinged_at) > PING_S) {
        client->pinged_at = now;
        queue(client, WSLAY_PING, "", 0);
    }
    // Every ping queues a pong, whether or not the client reads.
    const bool is_swamped = wslay_event_get_queued_msg_count(frames) > 4 * (size_t)MAX_LISTED + MESSAGE_BURST;
    return write_queued(client) && wslay_event_want_read(frames) && !is_swamped &&
           now - client->heard_at < SILENT_CLIENT_S;
}

bool client_wants_write(const Client *client) {
    return wslay_event_want_write(client->frames);
}

// One WebSocket: OSCQuery's commands as text, and OSC as binary. A client that is slow to read is sent only the newest
// value of each address, once it has room, so it holds up nobody and its memory is bounded.
#pragma once

#include "web/mirror.h"

enum {
    MAX_CLIENTS = 64,
    MESSAGE_BURST = 2000,
    MESSAGES_PER_SECOND = 1000,
    SILENT_CLIENT_S = 30, ///< it is pinged well before
    ACCEPT_KEY_SIZE = 29,
};

typedef struct Client Client;

/// Where a client's OSC packets go.
typedef struct {
    void (*take)(void *context, const uint8_t *bytes, size_t size);
    void *context;
} PacketSink;

/// The handshake's answer to Sec-WebSocket-Key. Returns false if that is malformed.
bool client_accept_key(const char *key, char answer[ACCEPT_KEY_SIZE]);

/// The socket stays the caller's to close. `early` is what has been read from it already.
Client *client_new(int descriptor, const void *early, size_t early_size, const Mirror *mirror, PacketSink sink);

void client_free(Client *client);

/// Notes that the mirror has been told a value. One that has not changed is an answer, and only for who may have asked.
void client_note(Client *client, size_t place, bool has_changed);

/// Passes on a message that is not state, if the client listens to it and is not far behind.
void client_tell_event(Client *client, size_t place, const uint8_t *bytes, size_t size);

/// Says that the node at `path` has another range.
void client_tell_changed(Client *client, const char *path);

/// Reads, if `is_readable`, and writes as far as it can without waiting. Returns false when the client is done with.
bool client_serve(Client *client, bool is_readable);

bool client_wants_write(const Client *client);

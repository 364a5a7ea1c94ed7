#include "jack/wiring.h"

#include "base/clock.h"
#include "base/log.h"

#include <errno.h>
#include <string.h>

/// A server that stops takes its ports away first. What is gone for longer than this was taken away on purpose.
static const double GRACE_S = 2.5;

static void add(Wiring *wiring, Wire wire, const char *peer) {
    if (wiring->count < MAX_WIRES && text_copy(wire.peer, sizeof wire.peer, peer))
        wiring->wires[wiring->count++] = wire;
}

static void add_list(Wiring *wiring, const char *list, Port port) {
    char names[TEXT_SIZE], *rest = names;
    text_copy(names, sizeof names, list);
    for (char *name = NULL; (name = strsep(&rest, ","));)
        if (*(name = text_trim(name)) != '\0')
            add(wiring, (Wire){.port = port, .is_configured = true, .is_due = true}, name);
}

static void drop_if(Wiring *wiring, bool (*is_unwanted)(const Wire *)) {
    size_t kept = 0;
    for (size_t i = 0; i < wiring->count; i++)
        if (!is_unwanted(&wiring->wires[i]))
            wiring->wires[kept++] = wiring->wires[i];
    wiring->count = kept;
}

static bool is_configured(const Wire *wire) {
    return wire->is_configured;
}

static bool is_forgotten(const Wire *wire) {
    return !wire->is_configured && !wire->is_due && clock_now() - wire->seen_at > GRACE_S;
}

void wiring_configure(Wiring *wiring, const JackSettings *settings) {
    drop_if(wiring, is_configured);
    add_list(wiring, settings->inputs, PORT_IN_L);
    add_list(wiring, settings->outputs, PORT_OUT_L);
    add_list(wiring, settings->key_input, PORT_KEY_IN);
}

void wiring_port_appeared(Wiring *wiring, const char *name) {
    for (Wire *wire = wiring->wires; wire < wiring->wires + wiring->count; wire++)
        wire->is_due |= wire->is_configured && strcmp(wire->found, name) == 0;
}

void wiring_restore(Wiring *wiring) {
    for (size_t i = 0; i < wiring->count; i++)
        wiring->wires[i].is_due = true;
}

static bool is_midi(const Audio *audio, const Wire *wire) {
    const jack_port_t *peer = jack_port_by_name(audio->client, wire->peer);
    return peer ? strcmp(jack_port_type(peer), JACK_DEFAULT_MIDI_TYPE) == 0 : strcasestr(wire->peer, "midi") != NULL;
}

static bool connect_port(const Audio *audio, const Wire *wire, Port port) {
    const char *ours = jack_port_name(audio->ports[port]);
    if (jack_port_connected_to(audio->ports[port], wire->peer))
        return true;
    const char *from = port_is_output(port) ? ours : wire->peer, *to = port_is_output(port) ? wire->peer : ours;
    const int result = jack_connect(audio->client, from, to);
    if (result == 0)
        log_line(LOG_AS_INFO, "connected %s to %s", from, to);
    return result == 0 || result == EEXIST;
}

static bool is_audio_beside(const Audio *audio, const Wire *other, const Wire *wire) {
    return other->is_configured && other->port == wire->port && !is_midi(audio, other);
}

/// A list's audio ports go to left and right in turn, and a single one to both.
static bool connect_configured(Wiring *wiring, const Audio *audio, const Wire *wire) {
    if (wire->port == PORT_KEY_IN)
        return connect_port(audio, wire, PORT_KEY_IN);
    if (wire->port == PORT_IN_L && is_midi(audio, wire)) {
        for (Wire *other = wiring->wires; other < wiring->wires + wiring->count; other++)
            other->is_due |= is_audio_beside(audio, other, wire); // it may now be single
        return connect_port(audio, wire, PORT_MIDI_IN);
    }
    size_t place = 0, count = 0;
    for (const Wire *other = wiring->wires; other < wiring->wires + wiring->count; other++)
        if (is_audio_beside(audio, other, wire)) {
            place += other < wire;
            count++;
        }
    const Port left = wire->port, right = left == PORT_IN_L ? PORT_IN_R : PORT_OUT_R;
    return connect_port(audio, wire, place % 2 ? right : left) && (count > 1 || connect_port(audio, wire, right));
}

/// Returns whether to try again soon: a port can be connected only once its client is active.
static bool make_wire(Wiring *wiring, const Audio *audio, Wire *wire) {
    const jack_port_t *peer = jack_port_by_name(audio->client, wire->peer);
    const bool fits = peer &&
                      jack_port_flags(peer) & (port_is_output(wire->port) ? JackPortIsInput : JackPortIsOutput) &&
                      (wire->port == PORT_IN_L || wire->port == PORT_MIDI_IN || !is_midi(audio, wire));
    const char *found = peer ? jack_port_name(peer) : NULL; // a device that is plugged in again has a new name
    wire->is_due |= wire->is_configured && (!found || strcmp(found, wire->found) != 0);
    if (found)
        text_copy(wire->found, sizeof wire->found, found);
    if (wire->is_due && !fits && !wire->is_reported)
        log_line(LOG_AS_WARNING,
                 peer ? "cannot connect %s: it goes the wrong way, or is not audio"
                      : "waiting for the port %s to appear",
                 wire->peer);
    wire->is_reported = wire->is_due && !fits;
    if (!wire->is_due || !fits)
        return false;
    wire->is_due =
        !(wire->is_configured ? connect_configured(wiring, audio, wire) : connect_port(audio, wire, wire->port));
    wire->seen_at = clock_now();
    return wire->is_due;
}

static bool is_in_inputs(const Wiring *wiring, const char *name) {
    for (const Wire *wire = wiring->wires; wire < wiring->wires + wiring->count; wire++)
        if (wire->is_configured && wire->port == PORT_IN_L && strcmp(wire->found, name) == 0)
            return true;
    return false;
}

static void remember(Wiring *wiring, Port port, const char *peer) {
    for (Wire *wire = wiring->wires; wire < wiring->wires + wiring->count; wire++)
        if (!wire->is_configured && wire->port == port && strcmp(wire->peer, peer) == 0) {
            wire->seen_at = clock_now();
            return;
        }
    add(wiring, (Wire){.port = port, .seen_at = clock_now()}, peer);
}

bool wiring_tend(Wiring *wiring, const Audio *audio) {
    bool again = false;
    for (size_t i = 0; i < wiring->count; i++)
        again |= make_wire(wiring, audio, &wiring->wires[i]);
    for (Port port = 0; port < PORT_COUNT; port++) {
        const char **peers = jack_port_get_all_connections(audio->client, audio->ports[port]);
        // After a restart, the number of a MIDI device that we know by its alias may be another's.
        for (size_t i = 0; peers && peers[i]; i++)
            if (port != PORT_MIDI_IN || !is_in_inputs(wiring, peers[i]))
                remember(wiring, port, peers[i]);
        jack_free((void *)peers);
    }
    drop_if(wiring, is_forgotten);
    return again;
}

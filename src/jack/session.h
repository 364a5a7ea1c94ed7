// Our place on the JACK server. A thread of its own keeps the connections, reports xruns, and rejoins a server that
// has gone away, so that no call to JACK can hold up a fader.
#pragma once

#include "base/wakeup.h"
#include "jack/audio.h"

typedef struct Session Session;

/// Joins the server, without playing yet. `changed` rings when the rate or the use of the MIDI port changes.
Session *session_open(const JackSettings *settings, Wakeup changed, Error *error);

/// Registers the ports and starts to play.
bool session_start(Session *session, Player *player, Error *error);

void session_close(Session *session);

/// Closes any JACK client, even if its server has died. `ports` are its own, or NULL, and are all NULL afterwards.
void session_close_client(jack_client_t *client, jack_port_t *ports[], size_t count);

/// Takes new `inputs`, `outputs` and `key_input`.
void session_rewire(Session *session, const JackSettings *settings);

double session_rate(const Session *session);

/// How often it has joined a server again. Each time, all that was sounding has been lost.
size_t session_rejoins(const Session *session);

bool session_has_midi(const Session *session);

/// For the fields that the control thread reads.
Audio *session_audio(Session *session);

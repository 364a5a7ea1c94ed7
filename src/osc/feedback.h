// Keeps every listener in step with the desk. Changes go out coalesced, and the whole state is repeated in rotation,
// so that lost packets heal.
#pragma once

#include "desk/desk.h"
#include "osc/listeners.h"

/// Feedback goes out in steps this far apart.
#define FEEDBACK_TICK_S 0.04

/// A listener hears of its own move only when it has let go for this long, so that the echo cannot fight the finger.
#define ECHO_DELAY_S 0.3

/// So many presets have their names in the state, for a surface's buttons.
enum { PRESET_BUTTONS = 16 };

enum { ERROR_BURST = 100, ERRORS_PER_SECOND = 20 };

typedef struct {
    Listeners listeners;
    Desk *desk;

    DeskState shown; ///< as of the last step
    double shown_tempo;
    bool shown_fitting;
    uint64_t shown_loads;
    float shown_meters[METER_COUNT];

    double due_at;
    size_t turn; ///< of the rotation
    Ration errors;
    Error last_error;
    double last_error_at;
} Feedback;

void feedback_init(Feedback *feedback, Desk *desk, const Udp *udp);

/// Sends what is due. Returns whether anybody is listening.
bool feedback_update(Feedback *feedback);

/// The first message that a listener gets. By it, one dvnd knows another's feedback from a controller's commands.
void feedback_greet(Feedback *feedback, Listener *listener);

/// Sends the whole state.
void feedback_refresh(Feedback *feedback, Listener *listener);

void feedback_send_setting(Feedback *feedback, Listener *listener, const Setting *setting);

/// Sends the source, the preset and the status.
void feedback_send_status(Feedback *feedback, Listener *listener);

void feedback_send_list(Feedback *feedback, Listener *listener, Shelf shelf);

/// Sends an error to all controllers, and to the script that is its `cause`, or to all scripts if that is NULL.
void feedback_error(Feedback *feedback, const Listener *cause, const Error *error);

/// Shows text where errors are shown, without being one.
void feedback_warning(Feedback *feedback, const Error *warning);

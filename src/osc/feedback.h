// Tells listeners what has changed on the desk, and answers what they ask. Changes go out coalesced, and controllers
// get the whole state again in rotation, so that lost packets heal.
#pragma once

#include "osc/listeners.h"
#include "osc/osc_methods.h"
#include "osc/state.h"

/// Feedback goes out in steps this far apart.
#define FEEDBACK_TICK_S 0.04

/// A controller hears of its own move only when it has let go for this long, so that the echo cannot fight the finger.
#define ECHO_DELAY_S 0.3

enum { TICKS_PER_ROTATION = 50, ERROR_BURST = 100, ERRORS_PER_SECOND = 20 };

typedef struct {
    Listeners listeners;
    Desk *desk;

    OscValue shown[MAX_OSC_ADDRESSES]; ///< as of the last step
    bool shown_fitting;
    uint64_t shown_loads;

    double due_at;
    size_t turn; ///< of the rotation
    Ration errors;
} Feedback;

/// Sends what is due. Returns whether anybody is following.
bool feedback_update(Feedback *feedback);

/// The first message that a listener gets. By it, one dvnd knows another's feedback from a controller's commands.
void feedback_greet(Feedback *feedback, Listener *listener);

/// Sends the whole state.
void feedback_refresh(Feedback *feedback, Listener *listener);

/// Answers a message that has been carried out, or notes the faders that its sender holds.
void feedback_follow_up(Feedback *feedback, Listener *sender, const Reached *reached);

/// Sends an error to all who follow, and to the script that is its `cause`, or to all scripts if that is NULL.
void feedback_error(Feedback *feedback, const Listener *cause, const Error *error);

/// Tells all listeners of something that is in the log already, and no failure.
void feedback_warning(Feedback *feedback, const Error *warning);
